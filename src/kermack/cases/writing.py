"""Columns to CSV, TSV or a workbook. A user's text stays text, and a missing value stays empty."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, BinaryIO

from numpy.typing import NDArray

from kermack.base.errors import InputError, Place
from kermack.base.files import PathLike, as_cell, by_extension, replacing
from kermack.base.messages import say
from kermack.cases.numerals import numeral

Columns = list[tuple[str, NDArray[Any]]]

# The separator of each kind of file; a workbook has none.
FORMATS = {".csv": ",", ".tsv": "\t", ".xlsx": ""}
# Excel has no more rows than this, and no calendar that is right before this day.
MOST_SHEET_ROWS = 1_048_576
FIRST_SHEET_DATE = date(1900, 3, 1)


def write_tables(path: PathLike, tables: Mapping[str, Columns]) -> None:
    """A workbook gets a sheet for each table, and a text file the first table alone."""
    separator = by_extension(path, FORMATS, say("a table"))
    if not separator and any(len(columns[0][1]) >= MOST_SHEET_ROWS for columns in tables.values()):
        message = say("a sheet holds at most {limit:,} rows", limit=MOST_SHEET_ROWS)
        raise InputError(message, Place(str(path)), say("Save it as .csv."))
    with replacing(path) as file:
        if separator:
            file.write(delimited(next(iter(tables.values())), separator).encode(errors="replace"))
        else:
            _write_workbook(tables, file)


def delimited(columns: Columns, separator: str = ",") -> str:
    """With every digit, and 1.204 as 1.2040, which no one takes for a thousand and more."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(as_cell(name) for name, _ in columns)
    writer.writerows([numeral(x) if isinstance(x, float) else x for x in row] for row in _rows(columns))
    return text.getvalue()


def plain(values: NDArray[Any]) -> list[Any]:
    """Python's own dates and numbers: whole where they are whole, and None where they are missing."""
    if values.dtype.kind != "f":
        return list(values.tolist())
    return [None if x != x else int(x) if x.is_integer() and abs(x) < 1e15 else x for x in values.tolist()]


def for_json(values: NDArray[Any]) -> list[Any]:
    return list(map(str, values)) if values.dtype.kind == "M" else plain(values)


def _rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    return zip(*(plain(values) for _, values in columns), strict=True)


def _write_workbook(tables: Mapping[str, Columns], file: BinaryIO) -> None:
    import openpyxl
    from openpyxl.cell.cell import Cell

    def cell(sheet: Any, value: Any) -> Any:
        too_early = isinstance(value, date) and value < FIRST_SHEET_DATE
        if not (isinstance(value, str) or too_early or value in (math.inf, -math.inf)):
            return value
        text = Cell(sheet, 1, 1, value="".join(c if c.isprintable() else " " for c in str(value)))
        text.data_type = "s"  # or one that begins with = would be a formula
        return text

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, columns in tables.items():
        sheet = book.create_sheet(title)
        sheet.column_dimensions["A"].width = 12
        for row in (tuple(name for name, _ in columns), *_rows(columns)):
            sheet.append([cell(sheet, value) for value in row])
    content = io.BytesIO()  # an archive that fails half way complains again when it is collected
    book.save(content)
    file.write(content.getvalue())
