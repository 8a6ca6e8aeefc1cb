import importlib.util
import os
import tempfile
from pathlib import Path

import pytest


def pytest_configure(config):
    """Compiled code goes to a folder of this test run's own, which its workers share."""
    if "KERMACK_CACHE" not in os.environ:
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        os.environ["KERMACK_CACHE"] = folder.name
        config.add_cleanup(folder.cleanup)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def shared():
    """The folder of acceptance cases and public data, which is kept beside the clone."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("no folder 'shared' beside the clone")
    return folder


@pytest.fixture(scope="session")
def random_models():
    """The module `random_models.py` of this folder, which is not on the path."""
    spec = importlib.util.spec_from_file_location(
        "random_models", Path(__file__).with_name("random_models.py")
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
