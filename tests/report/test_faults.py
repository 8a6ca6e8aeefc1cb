"""A full disk, a program that never ends, and documents that no one would write."""

import errno
import random
from contextlib import suppress
from pathlib import Path

import pytest

import kermack as km
from kermack.report import pandoc
from kermack.report.live.declarations import KEYS, declare, lines_of
from kermack.report.markup import pictures
from kermack.report.paths import Finder
from kermack.study.results import Study

SAMPLE = Path(__file__).parents[1] / "stored" / "0.1" / "report.md"
PIECES = r"""$ $$ \over \left( \right) { } & \\ ^ _ x 1,5 % \begin{cases} \end{cases} \tag{*} {#eq:a} @eq:a
[@a] # - > | ` ``` ::: {.columns} {.notes} ![ ](image/plot.png) [^1] [^1]: <b> </b> <table> \newpage \ref{a}
я --- \[ \]"""


def test_a_full_disk_is_named_and_the_old_file_stays(render, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "doc.md").write_text("Words")
    (tmp_path / "doc.pdf").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(km.InputError, match="temporary folder cannot be used: No space"):
        km.render(tmp_path / "doc.md")
    assert (tmp_path / "doc.pdf").read_text() == "old"


def test_pandoc_is_stopped_at_its_limits(monkeypatch):
    note = "[^1] " * 200 + "\n\n[^1]: " + "w" * 1000
    with pytest.raises(km.InputError, match="grows past the limit"):
        pandoc.run("--from=markdown", "--to=json", content=note.encode(), most=100_000)
    monkeypatch.setattr(pandoc, "MOST_SECONDS", 0.1)
    with pytest.raises(km.InputError, match=r"within 0\.1 s"):
        pandoc.read("*word* " * 250_000)


def test_an_image_counts_as_often_as_it_is_shown(render, tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "MOST_BYTES", 2 * (tmp_path / "image" / "plot.png").stat().st_size)
    with pytest.raises(km.InputError, match="images pass the limit"):
        render("![](image/plot.png) " * 3)


@pytest.mark.parametrize("suffix", [".pdf", ".docx", ".html", ".pptx"])
def test_jumbled_markup_builds(render, suffix):
    chance, pieces = random.Random(suffix), [*PIECES.split(), *[" ", "\n", "\n\n"] * 4]
    assert "Opening" in render("Opening\n\n" + "".join(chance.choices(pieces, k=250)), suffix).text


def test_a_jumbled_block_is_read_or_refused():
    chance, words, read = random.Random(1), SAMPLE.read_text(encoding="utf-8").split(), 0
    values = ["sir", "k = 1", "k = 1:2:3", "1", "\0", "../a", "=", ",", "[", "1e999", "report/decay.mo"]
    for _ in range(2000):
        block = "\n".join(
            f"{key}: {chance.choice(chance.choice([words, values]))}" for key in chance.sample(KEYS, 2)
        )
        with suppress(km.InputError):
            read += bool(declare(lines_of(block), Study(), {}, Finder(SAMPLE.parent, SAMPLE.parent)))
    assert 0 < read < 2000
