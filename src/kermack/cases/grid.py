"""Rows of cells, from a text file or a workbook, before anything is known of their meaning."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice, pairwise
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kermack.base.errors import InputError, Place
from kermack.base.files import from_cell
from kermack.base.source import Source, read_bytes
from kermack.cases.dates import is_date
from kermack.cases.notes import Note
from kermack.cases.numerals import is_number, numeral

MOST_ROWS = 2_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 20_000_000
# Enough lines to get well past any title and notes.
SAMPLE = 200

# In order of preference where two split a file equally well.
SEPARATORS = {
    "\t": "text separated by tabs",
    ";": "text separated by semicolons",
    "|": "text separated by bars",
    ",": "text separated by commas",
    "  ": "text separated by spaces",
    " ": "text separated by spaces",
}
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))

OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF": "a PDF file",
    b"\x1f\x8b": "a compressed file",
    b"PAR1": "a Parquet file",
}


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
    kind: str
    separator: str = ""
    epoch: int = 1900

    def __post_init__(self) -> None:
        check_size(self.name, len(self.rows), max((len(row.cells) for row in self.rows), default=0))


def check_size(name: str, rows: int, columns: int) -> None:
    """Short rows count as full ones, since they will be filled out."""
    sizes = (
        ("rows", rows, MOST_ROWS),
        ("columns", columns, MOST_COLUMNS),
        ("cells", rows * columns, MOST_CELLS),
    )
    for what, size, most in sizes:
        if size > most:
            hint = "Save the rows and columns that you need as a file of their own."
            raise InputError(f"more than the limit of {most:,} {what}", Place(name), hint)


def unsaved_formula(place: Place) -> InputError:
    hint = "Open the workbook in Excel or LibreOffice and save it, or write numbers in place of the formulas."
    return InputError("a formula here has no saved value", place, hint)


def read_grid(path: Path, sheet: str | None = None, encoding: str | None = None) -> Grid:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from kermack.cases.workbooks import read_workbook

        return read_workbook(data, str(path), sheet)
    for mark, what in OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"this is {what}", Place(str(path)), "Save the table as .xlsx or .csv.")
    if sheet is not None:
        raise InputError("a text file has no sheets", Place(str(path)), "Leave out --sheet.")
    try:
        content = data.decode(encoding) if encoding else data
    except (LookupError, ValueError, TypeError):
        hint = "Give --encoding a name such as utf-8, cp1251, cp866, koi8-r or shift_jis."
        raise InputError(f"cannot be read as '{encoding}'", Place(str(path)), hint) from None
    return split(Source.of(str(path), content))


def split(source: Source) -> Grid:
    if re.match(r"\s*(<[!?a-z]|\{|\[\s*[\[{])", source.text, re.IGNORECASE):
        hint = "Save the table as .csv or .xlsx; from a web site, download the raw file."
        raise InputError("this is HTML, XML or JSON, not a table", Place(source.name), hint)
    check_size(source.name, source.text.count("\n"), 1)
    # Excel's note of the separator, and Markdown's fences and rules.
    markup = re.compile(r'"?sep=.?"?\W*$|```|\|? ?:?-{3,}:? ?\|[-:| ]*$')
    lines = ["" if markup.match(line) else line for line in source.lines]
    separator = _separator(list(islice(filter(str.strip, lines), SAMPLE)))
    if separator:  # before any cell is made
        widths = [len(line.split(separator.strip(" ") or None)) for line in lines]
        check_size(source.name, len(lines), round(sum(widths) / len(lines)))
        check_size(source.name, 1, max(widths))
    rows: list[Row] = []
    try:
        rows.extend(_rows(lines, separator))
    except csv.Error:
        place = source.place(rows[-1].line + 1 if rows else 1)
        message = (
            f"a quotation mark is never closed, or a cell has over {csv.field_size_limit():,} characters"
        )
        raise InputError(message, place, "Close it or remove it.") from None
    return Grid(source.name, rows, Note(SEPARATORS.get(separator, "one column of text")), separator)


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


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    if separator.strip(" ") == "":
        for number, line in enumerate(lines, 1):
            cells = re.findall(r'"[^"]*"|[^ \t]+', line) if separator == " " else [line]
            cells = re.split(r"[ \t]{2,}|\t", line.strip()) if separator == "  " else cells
            yield Row(number, [clean(cell.strip().strip('"')) for cell in cells] if line.strip() else [])
        return
    reader = csv.reader((line + "\n" for line in [*lines, ""]), delimiter=separator, skipinitialspace=True)
    number = 1
    for cells in reader:
        if number <= len(lines) < reader.line_num:
            raise csv.Error
        blank = len(cells) == 1 and not lines[number - 1].strip()
        yield Row(number, [] if blank else [clean(from_cell(cell)) for cell in cells])
        number = reader.line_num + 1


def _separator(lines: list[str]) -> str:
    """The separator that leaves the most digits in cells that are whole numbers or dates."""
    splits = {s: [_cells(line, s) for line in lines] for s in SEPARATORS if any(s in line for line in lines)}
    # A header of words that has the same separator as every other line settles the matter.
    vouched = [
        s for s in "\t;|," if all(s in line for line in lines) and lines and not re.search(r"\d", lines[0])
    ]
    if vouched:
        below = "".join(lines[1:] or lines)
        splits = {s: rows for s, rows in splits.items() if s.strip(" ") and s in below}
    scores = {separator: _tidy_digits(rows) for separator, rows in splits.items()}
    # Spaces also free the digits of labels like "age 65", so against a real separator they must win clearly.
    marked = max((score for s, score in scores.items() if s.strip(" ")), default=0)
    scores = {s: score for s, score in scores.items() if s.strip(" ") or score > 1.25 * marked}
    whole = [_cells(line, "") for line in lines]
    unsplit = 0 if vouched else _tidy_digits(whole)
    for separator in sorted(scores, key=lambda s: -scores[s]):
        if scores[separator] < unsplit:
            break
        if separator in ("\t", ";", "|"):  # unlike commas and spaces, these are no part of any number
            return separator
        data = [row for row, (cell,) in zip(splits[separator], whole, strict=True) if _is_tidy(cell)]
        if len(data) <= len(lines) / 4 or _are_columns(data, splits[separator][0], separator):
            return separator
    return ""


def _are_columns(data: list[list[str]], header: list[str], separator: str) -> bool:
    """Whether lines like `1,250`, each a number as it stands, are really a time and a count."""
    if not all(row[0] for row in data):
        return True
    if {len(row) for row in data} != {2} or not all(re.fullmatch(r"[-+]?\d{1,15}", row[0]) for row in data):
        return False
    named = separator == "," and len(header) == 2 and header not in data
    return named or all(int(a[0]) < int(b[0]) for a, b in pairwise(data))


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(_rows([line[:100_000]], separator)).cells[:SAMPLE] or [""]
    except csv.Error:  # a quoted cell that goes on in the next line
        return [clean(cell) for cell in line.split(separator)[:SAMPLE]]


def _is_tidy(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _tidy_digits(rows: list[list[str]]) -> int:
    return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if _is_tidy(cell))
