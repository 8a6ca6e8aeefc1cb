"""Small tables of numbers with labels, from a file however it was saved."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from kermack.base.errors import InputError, Place
from kermack.base.files import PathLike
from kermack.base.messages import NOTHING, Message, say
from kermack.cases import numerals
from kermack.cases.files import read_grid
from kermack.cases.grid import UNSAVED, Merged, Row, unsaved_formula
from kermack.cases.headings import WHOLE, words

# More than the contacts of 200 groups fill, or 30 parameters at 5,000 times.
MOST_CELLS = 200_000
# What a spreadsheet writes for a failed formula or a narrow column, such as #DIV/0! or #N/A, is no comment.
FAILED_CELL = re.compile(r"#(?:[\w/]+[!?]|N/A|Н/Д|#{2,})")
UNIT = re.compile(r"[-–—]?|\[.*\]|\(.*\)")


@dataclass(frozen=True)
class LabelledTable:
    """The rows of a table, all of one width, and the `remarks` around them: titles, units and notes."""

    name: str
    rows: list[Row]
    separator: str
    remarks: Sequence[Row] = ()

    def place(self, row: Row) -> Place:
        return Place(self.name, row.line, text=(self.separator or "  ").join(row.cells))

    def error(self, message: Message, row: Row, hint: Message = NOTHING) -> InputError:
        return InputError(message, self.place(row), hint)

    def numbers(self, rows: Sequence[Row], columns: Sequence[int], counts: bool = False) -> list[list[float]]:
        """NaN where a cell is empty. `counts`: these are people, so 1,204 is no fraction."""
        for row in rows if counts else ():
            if any(isinstance(row.cells[k], Merged) for k in columns):
                message = say("this size is merged with the one above")
                raise self.error(message, row, say("Give each group its own."))
        cells = {row.cells[k] for row in rows for k in columns}
        mark = numerals.proven_mark(cells) or self._unproven_mark(cells, rows, counts)
        return [[self._number(row.cells[k], mark, row) for k in columns] for row in rows]

    def _unproven_mark(self, cells: set[str], rows: Sequence[Row], counts: bool) -> str:
        marks = {mark for cell in filter(numerals.two_way, cells) for mark in ".," if mark in cell}
        if len(marks) < 2 and not (counts and marks == {"."}):
            return "," if marks == {","} and not counts else "."
        row, cell = next((row, x) for row in rows for x in row.cells if x in cells and numerals.two_way(x))
        hint = say("Write the numbers with no mark between the thousands.")
        raise self.error(say("'{cell}' may be a whole number or a fraction", cell=cell), row, hint)

    def _number(self, cell: str, mark: str, row: Row) -> float:
        if (value := numerals.number(cell, mark)) is None:
            raise self.error(say("'{cell}' is not a number", cell=cell[:40]), row)
        return value / 100 if cell.endswith("%") else value


def read_labelled(path: PathLike) -> LabelledTable:
    grid = read_grid(Path(path))
    rows = [row for row in grid.rows if any(row.cells) and not _is_comment(row)]
    separator = grid.separator
    if rows and all(len(row.cells) == 1 for row in rows) and sum("," in row.cells[0] for row in rows) > 1:
        # Lines such as 10,6 are each a number, but a table here has two columns at least.
        rows = [Row(row.line, [cell.strip() for cell in row.cells[0].split(",")]) for row in rows]
        separator = ","
    for row in rows:
        if UNSAVED in row.cells and not is_total(row.cells[0]):
            raise unsaved_formula(Place(grid.name, row.line))
    rows = _without_units(_without_notes(rows))
    if not rows:
        raise InputError(say("there is no table in this file"), Place(grid.name))
    width = max(len(row.cells) for row in rows)
    if len(rows) * width > MOST_CELLS:
        raise InputError(say("more than the limit of {limit:,} cells", limit=MOST_CELLS), Place(grid.name))
    if _lacks_corner(rows, width):
        rows[0] = Row(rows[0].line, ["", *rows[0].cells])
    padded = [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]
    used = [k for k in range(width) if any(row.cells[k] for row in padded)]
    rows = [Row(row.line, [row.cells[k] for k in used]) for row in padded]
    lines = {row.line for row in rows}
    return LabelledTable(grid.name, rows, separator, [row for row in grid.rows if row.line not in lines])


def is_total(label: str) -> bool:
    return bool(
        re.fullmatch(f"{WHOLE}|(row |col(umn)? )?(sums?|totals?)|total \\w+|summe|сумма", words(label))
    )


def plain_label(label: str) -> str:
    """The same for labels that differ only in case, spaces or the kind of dash."""
    return re.sub("[–—−‐‑]", "-", "".join(label.casefold().split()))


def _lacks_corner(rows: list[Row], width: int) -> bool:
    """R writes no cell above the names of rows. A header is as short if remarks at the right have none."""
    top, body = rows[0].cells, [row.cells for row in rows[1:]]
    if len(top) != width - 1 or not top[0] or not all(len(cells) == width and cells[-1] for cells in body):
        return False
    numbered = all(cells[0].isdecimal() for cells in body) and not any(map(numerals.is_number, top))
    return all(numerals.is_number(cells[-1]) for cells in body) or (
        numbered and not numerals.is_number(body[0][1])
    )


def _is_comment(row: Row) -> bool:
    first, *others = row.cells
    return first.startswith("#") and not (FAILED_CELL.fullmatch(first) and any(others))


def _without_units(rows: list[Row]) -> list[Row]:
    """A row under the header may hold only units in brackets, and dashes where there is none."""
    if len(rows) < 3 or any(map(numerals.is_number, rows[0].cells)):
        return rows
    cells = rows[1].cells
    label_alone = len(cells[0]) > 1 and all(len(cell) <= 1 for cell in cells[1:])  # as in [0-4], with no size
    return rows if label_alone or not all(map(UNIT.fullmatch, cells)) else [rows[0], *rows[2:]]


def _without_notes(rows: list[Row]) -> list[Row]:
    """Titles and footnotes hold no number. A row that may be data with a slip in it is never one."""
    numeric = [k for k, row in enumerate(rows) if any(map(numerals.is_number, row.cells))]
    if not numeric:
        return rows
    first, last = numeric[0], numeric[-1]
    while first and (rows[first - 1].line + 1 == rows[first].line or first == numeric[0]):
        first -= 1
    headers = [k for k in range(first, numeric[0]) if sum(map(bool, rows[k].cells)) > 1]
    if headers:
        first = next((k for k in headers if _heads(rows[k], rows[numeric[0]])), headers[0])
    while first < numeric[0] and _is_note(rows[first], rows[first + 1]):
        first += 1
    while last + 1 < len(rows) and not _is_note(rows[last + 1], rows[last]):
        last += 1
    return rows[first : last + 1]


def _heads(header: Row, row: Row) -> bool:
    """Whether each number has a name above it. A row of names for groups of columns has gaps."""
    pairs = zip_longest(header.cells[1:], row.cells[1:], fillvalue="")
    return all(name for name, cell in pairs if numerals.is_number(cell))


def _is_note(row: Row, neighbour: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    apart = abs(row.line - neighbour.line) > 1
    return len(filled) == 1 and (apart or ":" in filled[0] or filled[0].count(" ") > 1)
