"""Rows of cells, from a text file or a workbook, before anything is known of their meaning."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, timedelta
from numbers import Real
from typing import NamedTuple

import numpy as np

from kermack.base.errors import InputError, Place
from kermack.base.messages import Message, say
from kermack.cases.numerals import numeral

MOST_ROWS = 2_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 20_000_000
# Enough lines to get well past any title and notes.
SAMPLE = 200

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))

# In the place of a formula that no spreadsheet program has worked out yet.
UNSAVED = "#FORMULA!"
EPOCHS = {1900: date(1899, 12, 30), 1904: date(1904, 1, 1)}  # day 0 in each of Excel's systems of dates


class Merged(str):
    """A cell that is merged with the one above it, and so repeats its text."""


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """`kind` says how it was saved. An empty line is a row with no cells. Day numbers count from `epoch`."""

    name: str
    rows: list[Row]
    kind: Message
    separator: str = ""
    epoch: int = 1900

    def __post_init__(self) -> None:
        check_size(self.name, len(self.rows), max((len(row.cells) for row in self.rows), default=0))


def check_size(name: str, rows: int, columns: int) -> None:
    """Short rows count as full ones, since they will be filled out."""
    sizes = (
        (say("more than the limit of {limit:,} rows"), rows, MOST_ROWS),
        (say("more than the limit of {limit:,} columns"), columns, MOST_COLUMNS),
        (say("more than the limit of {limit:,} cells"), rows * columns, MOST_CELLS),
    )
    for message, size, most in sizes:
        if size > most:
            hint = say("Save the rows and columns that you need as a file of their own.")
            raise InputError(message.given(limit=most), Place(name), hint)


def unsaved_formula(place: Place) -> InputError:
    hint = say(
        "Open the workbook in Excel or LibreOffice and save it, or write numbers in place of the formulas."
    )
    return InputError(say("a formula here has no saved value"), place, hint)


def clean(text: str) -> str:
    """The text with plain digits and single plain spaces."""
    if not text.isascii():
        # A raised figure marks a footnote, and must not become one more digit.
        raised = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹])", "^", text.translate(INVISIBLE))
        text = unicodedata.normalize("NFKC", raised)
    return " ".join(text.split())


def as_text(value: object) -> str:
    """The cell for a value from a workbook or from Python."""
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, timedelta | np.timedelta64):  # a time since some start, in days
        return numeral(float(np.timedelta64(value) / np.timedelta64(1, "D")))
    if isinstance(value, Real) and not isinstance(value, bool):
        return "inf" if isinstance(value, int) and value.bit_length() > 1000 else numeral(float(value))
    return clean(str(value))
