"""Users' files, read and decoded in one place however they were saved."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kermack.base.errors import InputError, Place, suggest, system_reason
from kermack.base.messages import say

LARGEST_FILE = 64 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True)
class Source:
    """Decoded text with plain line ends, and the name that errors call it by."""

    name: str
    text: str

    @classmethod
    def of(cls, name: str, content: bytes | str) -> Source:
        text = content if isinstance(content, str) else decode(content, name)
        return cls(name, re.sub(r"\r+\n|[\r\u2028\u2029\x85]", "\n", text).lstrip("\ufeff").rstrip("\x1a"))

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def place(self, line: int, column: int = 0, length: int = 1) -> Place:
        text = self.lines[line - 1] if 0 < line <= len(self.lines) else ""
        return Place(self.name, line, column, length, text)


def read_bytes(path: Path) -> bytes:
    """A file's content, or an error that says what stands in the way."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except FileNotFoundError:
        neighbours = [str(other) for other in path.parent.glob("*") if other.suffix == path.suffix]
        hint = suggest(str(path), neighbours, say("Check the name and the folder."))
        raise InputError(say("no such file"), Place(str(path)), hint) from None
    except OSError as error:
        message = say("cannot be read: {reason}", reason=system_reason(error))
        raise InputError(message, Place(str(path))) from None
    if len(data) > LARGEST_FILE:
        message = say("larger than the limit of {limit} MB", limit=LARGEST_FILE >> 20)
        raise InputError(message, Place(str(path)))
    return data


def decode(data: bytes, name: str) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, with or without a mark, or from a Windows code page."""
    marked = next((encoding for mark, encoding in MARKS.items() if data.startswith(mark)), None)
    try:
        text = data.decode(marked or _unmarked_encoding(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(say("not a text file, or a damaged one"), Place(name), say("Save it as UTF-8 text."))
    return text


def _unmarked_encoding(data: bytes) -> str:
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) // 16 > 4 * min(even, odd) - 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Russian words are whole runs of high bytes; Western accents sit among Latin letters.

    A model has too few letters for a statistical guess, and a guess must not change with a comment.
    """
    russian = len(re.findall(rb"[\xc0-\xff](?=[\xc0-\xff])", data))
    accented = len(re.findall(rb"[A-Za-z][\xc0-\xd6\xd8-\xff]|[\xc0-\xd6\xd8-\xff][A-Za-z]", data))
    times_signs = len(re.findall(rb"(?<![\xc0-\xff])\xd7(?![\xc0-\xff])", data))
    return "cp1252" if accented + times_signs > russian else "cp1251"
