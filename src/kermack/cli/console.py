"""The process's own streams, which may have any encoding, be full, or lose their reader."""

from __future__ import annotations

import codecs
import errno
import io
import os
import select
import sys
import unicodedata
from pathlib import Path
from typing import Any

SPELLED = "kermack.spelled"
SIGNS = {"→": "->", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+-", "∞": "inf", "²": "^2", "³": "^3"}
SIGNS |= {**dict.fromkeys("−–—", "-"), **dict.fromkeys("×·", "*"), **dict.fromkeys("«»“”", '"')}


def prepare() -> None:
    """What the console's encoding lacks is spelt out, so that printing never fails."""
    codecs.register_error(SPELLED, _spell)
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # closed by the caller, or a program with no console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            if stream is getattr(sys, f"__{name}__"):
                setattr(sys, name, stream := _buffered(stream))
            unset = codecs.lookup(stream.encoding).name == "ascii"  # no locale, and most likely UTF-8
            stream.reconfigure(encoding="utf-8" if unset else None, errors=SPELLED)


def _buffered(stream: io.TextIOWrapper) -> io.TextIOWrapper:
    """A buffer writes on after a short write. Under PYTHONUNBUFFERED there is none, and the rest is lost."""
    stream.flush()
    raw: Any = getattr(stream.buffer, "raw", stream.buffer)
    if isinstance(raw, io.FileIO):  # all but a console of Windows
        raw = _Blocking(raw.fileno(), "w", closefd=False)
    elif raw is not stream.buffer:
        return stream
    return io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, line_buffering=True)


class _Blocking(io.FileIO):
    """Waits for room, even in a pipe that the program at its other end has made non-blocking."""

    def write(self, content: Any) -> int:
        while (count := super().write(content)) is None:
            select.select([], [self], [])
        return count


def _spell(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    if unicodedata.category(letter) == "Cs":  # a byte of a file's name that Python could not decode
        return bytes([ord(letter) % 256]), error.start + 1
    name = unicodedata.name(letter, "")
    if name.startswith("GREEK SMALL LETTER"):
        return name.split()[-1].lower().replace("lamda", "lambda"), error.start + 1
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return SIGNS.get(letter) or unaccented or ascii(letter)[1:-1], error.start + 1


def reader_left(error: OSError) -> bool:
    """As after `| head`. Windows reports it as an invalid argument."""
    return error.errno == errno.EPIPE or (
        os.name == "nt" and error.errno == errno.EINVAL and not error.filename
    )


def drop_unwritten() -> None:
    """Python flushes both streams as it exits, and would complain of a dead one once more."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
