"""Documents written for a release keep building, with the same numbers. A sample is never edited."""

import math
import re
from pathlib import Path

import kermack as km
from kermack.report import settings
from kermack.report.live import declarations, exhibits

STORED = Path(__file__).parents[1] / "stored"


def test_the_document_of_the_first_release(built, tmp_path):
    made = built(km.render, STORED / "0.1" / "report.md", tmp_path / "report.pdf", slides=False)
    text, final = made.text, 16 * math.exp(-2)
    assert made.warnings == []
    assert made.sheets[0].get_size() == (612, 792)
    assert made.pages[0].endswith("release 0.1 First author Second author An institute A date")
    for words in [
        f"Values: 0.5; k = 0.5, x(0) = 16; 0.5; {16 / math.e:.3g}; {16 * math.exp(-4):.2g}; 16; 0.",
        "References: pic. 1.1; grid 1.1; (1.1); prog. 1.1; part 1; 1.1; [1].",
        "Picture 1.1: Decay at the rate 0.5",
        f"x 16 0 {final:.4g}",
        f"k = 2 16 0 {16 * math.exp(-8):.4g}",
        f"x(0) = 4 4 0 {4 * math.exp(-2):.4g}",
        f"Steps: 2; 3; {final:.4g}.",  # each of Euler's steps halves x
        "Difference: 0.",
        "Analysis: 4; 4; 0.1; −1; 75; 75;",
        "Weekly: 9.",
        f"Fit: {math.log(2):.2g};",
        "Reading An entry of a file An entry of the front matter",
    ]:
        assert words in text
    assert "speaker" not in text


def test_the_document_of_the_second_release(built, tmp_path):
    """Each has 4 contacts, or 3 without work. 120 were born in 12 days."""
    made = built(km.render, STORED / "0.2" / "report.md", tmp_path / "report.pdf")
    assert made.warnings == []
    for words in [
        "Groups: 2; 1.5.",
        f"Steps: 16. Lines: {16 * math.exp(-2):.4g}.",
        "At rest: 75.",
        "Fit: 10; 10; 10.",
        "Time Median Lower limit Upper limit 13 10 4 17 14 10 4 17",
    ]:
        assert words in made.text


def test_every_key_is_in_a_stored_document():
    text = "".join(path.read_text(encoding="utf-8") for path in STORED.glob("*/report.md"))
    keys = [*declarations.KEYS, *settings.WORDS]
    assert [key for key in keys if not re.search(rf"^{key}: |\b{key}=", text, re.M)] == []
    assert {*exhibits.FIGURES, *exhibits.TABLES, *exhibits.PASSAGES} == set(re.findall("show: (.*)", text))
