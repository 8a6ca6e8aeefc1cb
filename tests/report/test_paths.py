"""A document reaches the files in its own folder, and no others."""

import os
import re

import pytest
from PIL import Image

import kermack as km
from kermack.report.paths import Finder


@pytest.fixture
def talk(tmp_path):
    """A folder for a document, with a picture, a model and a bibliography outside it."""
    Image.new("RGB", (9, 9), "red").save(tmp_path / "red.png")
    (tmp_path / "m.kmk").write_text("k = 41\ndx/dt = k")
    (tmp_path / "a.bib").write_text("@book{a, title = {Private}}")
    (tmp_path / "talk").mkdir()
    return tmp_path / "talk"


def test_no_spelling_leads_out(talk):
    names = ["../red.png", r"..\red.png", "%2e%2e/red.png", "a/../../red.png", str(talk.parent / "red.png")]
    if os.name != "nt":
        (talk / "link").symlink_to(talk.parent)
        names.append("LINK/red.png")
    for name in names:
        with pytest.raises(km.InputError, match="outside"):
            Finder(talk, talk).find(name)
        assert Finder(talk, talk.parent).find(name).samefile(talk.parent / "red.png")


def test_files_outside_need_a_wider_root(talk, built):
    text = "---\nbibliography: ../a.bib\ncsl: ../a.csl\n---\n\n![](../red.png) [@a]\n"
    (talk / "a.md").write_text(text)
    made = built(km.render, talk / "a.md", talk / "a.html")
    assert sum("outside the document's folder" in warning for warning in made.warnings) == 3
    assert not re.search("Private|data:image", made.text)

    (talk / "a.md").write_text(f"{text}\nIs `k`{{.kermack model=../m.kmk}}")
    with pytest.raises(km.InputError, match=r"a\.md:8: \.\./m\.kmk: the file is outside"):
        km.render(talk / "a.md")
    made = built(km.render, talk / "a.md", talk / "a.html", root=talk.parent)
    assert all(words in made.text for words in ["Private", "data:image", "Is 41"])


def test_a_bare_name_is_not_looked_for_in_the_working_folder(talk, monkeypatch):
    (talk.parent / "notes").write_text("k = 41\ndx/dt = k")
    (talk / "a.md").write_text("`k`{.kermack model=notes}")
    monkeypatch.chdir(talk.parent)
    with pytest.raises(km.InputError, match="no such file"):
        km.render(talk / "a.md")


def test_a_drawing_cannot_link_to_a_file_or_an_address(talk, built, server):
    address, asked = server
    links = [talk.parent / "red.png", f"../..{talk.parent.as_posix()}/red.png", f"{address}/red.png"]
    for k, link in enumerate(links):
        image = f'<image width="9" height="9" href="{link}"/>'
        (talk / f"{k}.svg").write_text(
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9">{image}</svg>'
        )
    (talk / "a.md").write_text("![](0.svg) ![](1.svg) ![](2.svg)")
    made = built(km.render, talk / "a.md")
    assert ["links to another image" in warning for warning in made.warnings] == [True] * 3
    assert asked == []
