import pytest

from kermack.loading.cases import read_cases


@pytest.fixture
def read(tmp_path):
    """Reads text, or bytes, as a case file."""

    def read(content, **options):
        path = tmp_path / "cases.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_cases(path, **options)

    return read
