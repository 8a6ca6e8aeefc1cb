"""Text files to rows of cells, whatever separates them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import islice, pairwise

from kermack.base.errors import InputError, Place
from kermack.base.files import from_cell
from kermack.base.messages import say
from kermack.base.source import Source
from kermack.cases.dates import is_date
from kermack.cases.grid import SAMPLE, Grid, Row, check_size, clean
from kermack.cases.numerals import is_number

# In order of preference where two split a file equally well.
SEPARATORS = {
    "\t": say("text separated by tabs"),
    ";": say("text separated by semicolons"),
    "|": say("text separated by bars"),
    ",": say("text separated by commas"),
    "  ": say("text separated by spaces"),
    " ": say("text separated by spaces"),
}


def split(source: Source) -> Grid:
    if re.match(r"\s*(<[!?a-z]|\{|\[\s*[\[{])", source.text, re.IGNORECASE):
        hint = say("Save the table as .csv or .xlsx; from a web site, download the raw file.")
        raise InputError(say("this is HTML, XML or JSON, not a table"), Place(source.name), hint)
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
        message = say(
            "a quotation mark is never closed, or a cell has over {limit:,} characters",
            limit=csv.field_size_limit(),
        )
        raise InputError(message, place, say("Close it or remove it.")) from None
    return Grid(source.name, rows, SEPARATORS.get(separator, say("one column of text")), separator)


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
