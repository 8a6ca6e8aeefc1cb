"""Excel workbooks to rows of cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from itertools import islice

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple

from kermack.base.errors import InputError, Place, listing, suggest
from kermack.base.locks import FILTERING
from kermack.base.messages import plural, say
from kermack.cases.grid import UNSAVED, Grid, Merged, Row, as_text
from kermack.cases.numerals import is_number

# A workbook is a zip archive, and one that unpacks to more would take minutes to read.
LARGEST_UNPACKED = 128 * 2**20
MOST_CELLS = 3_000_000
CELL_TAG = re.compile(rb"<(?:\w{1,20}:)?c[\s/>]")
FORMULA = re.compile(
    rb'<(?:\w{1,20}:)?c(?P<tag>[^<>]{0,200}?\sr="(?P<at>[A-Z]{1,3}\d{1,7})"[^<>]{0,200})>\s*'
    rb"<(?:\w{1,20}:)?f\b[^<>]*(?:(?<=/)>|>[^<]*</[\w:]+>)\s*(?:<(?:\w{1,20}:)?v>(?P<value>[^<]*))?"
)
MERGED = re.compile(rb'<(?:\w{1,20}:)?mergeCell ref="([A-Z]{1,3}\d{1,7}):([A-Z]{1,3}\d{1,7})"')


def read_workbook(data: bytes, name: str, sheet: str | None) -> Grid:
    try:
        sheets, epoch = _sheets(data, name, sheet)
    except InputError:
        raise
    except Exception:  # openpyxl lets out whatever its zip and XML parsers raise
        hint = say("Open it in a spreadsheet program and save it as .xlsx or .csv.")
        raise InputError(say("not an .xlsx workbook, or a damaged one"), Place(name), hint) from None
    filled = [title for title, rows in sheets.items() if _holds_data(rows)] or list(sheets)[:1]
    if len(filled) != 1:
        hint = say("Choose one with --sheet: {names}.", names=listing(filled))
        message = plural("{count} sheet holds data", "{count} sheets hold data", len(filled))
        raise InputError(message, Place(name), hint)
    return Grid(name, sheets[filled[0]], say("a workbook, sheet '{title}'", title=filled[0]), epoch=epoch)


def _sheets(data: bytes, name: str, wanted: str | None) -> tuple[dict[str, list[Row]], int]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            message = say("unpacks to more than the limit of {limit} MB", limit=LARGEST_UNPACKED >> 20)
            raise InputError(message, Place(name), say("Save the sheet as .csv."))
        # Counting the tags takes a second, and parsing them a minute.
        parts = (archive.read(member) for member in archive.infolist() if "worksheets/" in member.filename)
        tags = (tag for part in parts for tag in CELL_TAG.finditer(part))
        _check_cells(sum(1 for _ in islice(tags, MOST_CELLS + 1)), name)
    with FILTERING, warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", module="openpyxl"
        )  # about styles and extensions, which hold no data
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if wanted is not None:
            chosen = [sheet for sheet in book.worksheets if sheet.title.casefold() == wanted.casefold()]
            if not chosen:
                known = say(
                    "Give {option} one of: {names}.", option="--sheet", names=listing(book.sheetnames)
                )
                hint = suggest(wanted, book.sheetnames, known)
                raise InputError(say("no sheet '{title}'", title=wanted), Place(name), hint)
        sheets, cells = dict[str, list[Row]](), 0
        for sheet in chosen:
            sheet.reset_dimensions()  # many programs state a wrong size
            rows = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                _check_cells(cells := cells + max(1, len(values)), name)  # empty ones are not in the file
                rows.append(Row(line, [as_text(value) for value in values]))
            # A sheet that is read row by row tells neither of merged cells nor of formulas.
            with sheet._get_source() as source:  # type: ignore[attr-defined]
                xml = source.read()
            _mark_unsaved(rows, xml, bool(book.calculation and book.calculation.fullCalcOnLoad))
            _fill_merged(rows, xml, name)
            sheets[sheet.title] = [row if any(row.cells) else Row(row.line, []) for row in rows]
        return sheets, 1904 if book.epoch.year == 1904 else 1900


def _mark_unsaved(rows: list[Row], xml: bytes, recalculated: bool) -> None:
    """openpyxl saves no value with a formula. XlsxWriter saves 0 with each, and asks for a recalculation."""
    formulas = [(x["at"], x["value"], b't="str"' in x["tag"]) for x in FORMULA.finditer(xml)]
    zeros = recalculated and all(value == b"0" for _, value, _ in formulas)
    for at, value, is_text in formulas:
        if zeros or not (value or is_text):
            line, column = coordinate_to_tuple(at.decode())
            _put(rows, line, column, UNSAVED)
    last = [row for row in rows if any(row.cells)][-2:]
    if [set(row.cells) <= {"", UNSAVED} for row in last] == [False, True] and not last[1].cells[0]:
        last[1].cells.clear()  # totals with no label


def _fill_merged(rows: list[Row], xml: bytes, name: str) -> None:
    """Downwards only: a title stays one cell, and the header's own rules carry a name to the right."""
    filled = 0
    for found in MERGED.finditer(xml):
        (top, column), (bottom, _) = (coordinate_to_tuple(corner.decode()) for corner in found.groups())
        text = "".join(rows[top - 1].cells[column - 1 : column]) if top <= len(rows) else ""
        for line in range(top + 1, min(bottom, len(rows)) + 1):
            _check_cells(filled := filled + 1, name)
            if text and any(rows[line - 1].cells):
                _put(rows, line, column, Merged(text))


def _put(rows: list[Row], line: int, column: int, text: str) -> None:
    cells = rows[line - 1].cells
    cells += [""] * (column - len(cells))
    cells[column - 1] = text


def _check_cells(count: int, name: str) -> None:
    if count > MOST_CELLS:
        message = say("more than the limit of {limit:,} cells in a workbook", limit=MOST_CELLS)
        raise InputError(message, Place(name), say("Save the sheet as .csv."))


def _holds_data(rows: list[Row]) -> bool:
    """A sheet of notes may hold a number or a date too, but not a column of them."""
    cells = (cell for row in rows for cell in row.cells)
    found = (cell for cell in cells if is_number(cell) or cell[:4].isdecimal() or cell == UNSAVED)
    return len(list(islice(found, 3))) == 3
