"""A file to rows of cells, by the reader that its first bytes call for."""

from __future__ import annotations

from pathlib import Path

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.source import Source, read_bytes
from kermack.cases.delimited import split
from kermack.cases.grid import Grid

OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": say("this is an old or password-protected Excel workbook"),
    b"%PDF": say("this is a PDF file"),
    b"\x1f\x8b": say("this is a compressed file"),
    b"PAR1": say("this is a Parquet file"),
}


def read_grid(path: Path, sheet: str | None = None, encoding: str | None = None) -> Grid:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from kermack.cases.workbooks import read_workbook

        return read_workbook(data, str(path), sheet)
    for mark, what in OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(what, Place(str(path)), say("Save the table as .xlsx or .csv."))
    if sheet is not None:
        raise InputError(say("a text file has no sheets"), Place(str(path)), say("Leave out --sheet."))
    try:
        content = data.decode(encoding) if encoding else data
    except (LookupError, ValueError, TypeError):
        hint = say("Give --encoding a name such as utf-8, cp1251, cp866, koi8-r or shift_jis.")
        message = say("cannot be read as '{encoding}'", encoding=encoding)
        raise InputError(message, Place(str(path)), hint) from None
    return split(Source.of(str(path), content))
