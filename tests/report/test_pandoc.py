import os
import sys

import pytest

import kermack as km
from kermack.report import pandoc

pytestmark = pytest.mark.skipif(os.name == "nt", reason="its stand-ins are links and shell scripts")


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    """The wheel's program is for another processor. Gives the real one, and where the PATH would have it."""
    real = pandoc._program()
    (tmp_path / "files").mkdir()
    (tmp_path / "files/pandoc").write_bytes(b"\xcf\xfa\xed\xfe\x07\0\0\x01")
    (tmp_path / "files/pandoc").chmod(0o755)
    monkeypatch.setattr(pandoc, "package_folder", lambda name: tmp_path)
    monkeypatch.setattr(pandoc, "_program", pandoc._program.__wrapped__)
    monkeypatch.setenv("PATH", str(tmp_path))
    return real, tmp_path / "pandoc"


def test_a_pandoc_on_the_path_stands_in_for_one_that_cannot_start(on_path):
    real, place = on_path
    place.symlink_to(real)
    assert pandoc.read("word")["blocks"] == [{"t": "Para", "c": [{"t": "Str", "c": "word"}]}]


def test_with_only_an_old_pandoc_a_mac_is_told_of_rosetta(on_path, monkeypatch):
    _, place = on_path
    place.write_text("#!/bin/sh\necho pandoc 2.9.2")
    place.chmod(0o755)
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(km.InputError, match=r"(?s)is older.*Rosetta"):
        pandoc.read("word")
