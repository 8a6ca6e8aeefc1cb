"""Excel workbooks to rows of cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from itertools import islice

import openpyxl

from kermack.base.errors import InputError, Place, listing, suggest
from kermack.base.locks import FILTERING
from kermack.cases.grid import Grid, Row, as_text
from kermack.cases.notes import Note
from kermack.cases.numerals import is_number

# A workbook is a zip archive, and one that unpacks to more would take minutes to read.
LARGEST_UNPACKED = 128 * 2**20
MOST_CELLS = 3_000_000
CELL_TAG = re.compile(rb"<(?:\w{1,20}:)?c[\s/>]")


def read_workbook(data: bytes, name: str, sheet: str | None) -> Grid:
    try:
        sheets = _sheets(data, name, sheet)
    except InputError:
        raise
    except Exception:  # openpyxl lets out whatever its zip and XML parsers raise
        hint = "Open it in a spreadsheet program and save it as .xlsx or .csv."
        raise InputError("not an .xlsx workbook, or a damaged one", Place(name), hint) from None
    filled = [title for title, rows in sheets.items() if _holds_data(rows)] or list(sheets)[:1]
    if len(filled) != 1:
        hint = f"Choose one with --sheet: {listing(filled)}."
        raise InputError(f"{len(filled)} sheets hold data", Place(name), hint)
    return Grid(name, sheets[filled[0]], Note("a workbook, sheet '{title}'", title=filled[0]))


def _sheets(data: bytes, name: str, wanted: str | None) -> dict[str, list[Row]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            message = f"unpacks to more than the limit of {LARGEST_UNPACKED >> 20} MB"
            raise InputError(message, Place(name), "Save the sheet as .csv.")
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
                hint = suggest(wanted, book.sheetnames, f"Give --sheet one of: {listing(book.sheetnames)}.")
                raise InputError(f"no sheet '{wanted}'", Place(name), hint)
        sheets, cells = dict[str, list[Row]](), 0
        for sheet in chosen:
            sheet.reset_dimensions()  # many programs state a wrong size
            rows = sheets[sheet.title] = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                _check_cells(cells := cells + max(1, len(values)), name)  # empty ones are not in the file
                texts = [as_text(value) for value in values]
                rows.append(Row(line, texts if any(texts) else []))
        return sheets


def _check_cells(count: int, name: str) -> None:
    if count > MOST_CELLS:
        message = f"more than the limit of {MOST_CELLS:,} cells in a workbook"
        raise InputError(message, Place(name), "Save the sheet as .csv.")


def _holds_data(rows: list[Row]) -> bool:
    """A sheet of notes may hold a number or a date too, but not a column of them."""
    found = (cell for row in rows for cell in row.cells if is_number(cell) or cell[:4].isdecimal())
    return len(list(islice(found, 3))) == 3
