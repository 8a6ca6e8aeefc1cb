"""The values in a `.zcos` file's dictionary, which is a Java object stream.

Only data is read, and only of the classes that Scilab writes. The tags are those of Java's object
serialization protocol.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass

from kermack.base.errors import KermackError
from kermack.base.messages import say

# A text, a number, or a list; a matrix is the list of its entries, column by column.
Value = str | float | list["Value"]

MAGIC = b"\xac\xed\x00\x05"
NULL, REFERENCE, CLASS, OBJECT, STRING, ARRAY = range(0x70, 0x76)
BLOCK, END, LONG_BLOCK, LONG_STRING = 0x77, 0x78, 0x7A, 0x7C
FIRST_HANDLE = 0x7E0000
WRITES_ITSELF, EXTERNAL = 0x01, 0x04

PRIMITIVES = {"B": "b", "C": "H", "D": "d", "F": "f", "I": "i", "J": "q", "S": "h", "Z": "?"}
TYPES = "org.scilab.modules.types.Scilab"
LISTS = {TYPES + name for name in ("List", "TList", "MList")}
MATRICES = {TYPES + name for name in ("String", "Double", "Integer", "Boolean")}
KNOWN = {*LISTS, *MATRICES, "java.util.ArrayList", "java.lang.String", "com.mxgraph.util.mxPoint"}

# A ScilabList, which extends ArrayList, with no items and no name.
EMPTY_DICTIONARY = (
    MAGIC
    + b"sr\x00#org.scilab.modules.types.ScilabList\x5f\x89\xec\x2b\x56\x68\xf1\xed\x0c\x00\x00x"
    + b"r\x00\x13java.util.ArrayList\x78\x81\xd2\x1d\x99\xc7\x61\x9d\x03\x00\x01I\x00\x04sizexp"
    + b"w\x08\x00\x00\x00\x00\x00\x00\x00\x00px"
)

DEEPEST = 100
# Arrays may share rows, so a small stream can stand for a vast matrix.
MOST_VALUES = 2_000_000


class StreamError(KermackError):
    """Says what is wrong with the stream."""


@dataclass
class _Class:
    name: str
    flags: int = 0
    fields: str = ""


def read_dictionary(data: bytes) -> list[Value]:
    if not data.startswith(MAGIC):
        raise StreamError(say("it is not a Java object stream"))
    return _as_list(_Stream(data).value(0))


class _Stream:
    def __init__(self, data: bytes) -> None:
        self.data, self.at, self.values = data, len(MAGIC), 0
        self.handles: list[Value | _Class] = []

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self.data) - self.at:
            raise StreamError(say("it ends too early"))
        self.at += size
        return self.data[self.at - size : self.at]

    def unsigned(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def text(self, size: int = 2) -> str:
        """Java writes a zero as two bytes, and each half of a surrogate pair by itself."""
        try:
            halves = (
                self.take(self.unsigned(size)).replace(b"\xc0\x80", b"\0").decode("utf-8", "surrogatepass")
            )
        except UnicodeDecodeError:
            raise StreamError(say("a text in it is damaged")) from None
        return (
            halves
            if halves.isascii()
            else halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        )

    def count(self, values: int) -> None:
        self.values += values
        if self.values > MOST_VALUES:
            raise StreamError(say("it holds more than {limit:,} values", limit=MOST_VALUES))

    def value(self, depth: int) -> Value:
        found = self.item(depth)
        if isinstance(found, _Class):
            raise StreamError(say("a class stands where a value should"))
        return found

    def item(self, depth: int) -> Value | _Class:
        if depth > DEEPEST:
            raise StreamError(say("it is nested more than {limit} deep", limit=DEEPEST))
        self.count(1)
        tag = self.unsigned(1)
        if tag == NULL:
            return []
        if tag == REFERENCE and (handle := self.unsigned(4) - FIRST_HANDLE) in range(len(self.handles)):
            return self.handles[handle]
        if tag in (STRING, LONG_STRING):
            self.handles.append(self.text(2 if tag == STRING else 8))
            return self.handles[-1]
        if tag == CLASS:
            return self.description(depth + 1)
        if tag in (OBJECT, ARRAY) and isinstance(kind := self.item(depth + 1), _Class):
            # The handle is filled last, so that no value can come to hold itself.
            handle = len(self.handles)
            self.handles.append([])
            self.handles[handle] = (self.array if tag == ARRAY else self.instance)(kind, depth + 1)
            return self.handles[handle]
        raise StreamError(say("it is damaged at byte {position}", position=self.at))

    def description(self, depth: int) -> _Class:
        kind = _Class(self.text())
        element = kind.name.lstrip("[")
        if element not in PRIMITIVES and element.removeprefix("L").removesuffix(";") not in KNOWN:
            raise StreamError(
                say("it holds the Java class {name!r}, which Scilab does not write", name=kind.name[:80])
            )
        self.take(8)  # the class's version
        self.handles.append(kind)
        kind.flags = self.unsigned(1)
        for _ in range(self.unsigned(2)):
            kind.fields += chr(self.unsigned(1))
            self.text()
            if kind.fields[-1] not in PRIMITIVES:
                self.item(depth)
        self.body(depth)
        self.item(depth)  # the superclass
        return kind

    def array(self, kind: _Class, depth: int) -> Value:
        length, code = self.unsigned(4), PRIMITIVES.get(kind.name[1:])
        self.count(length)
        if code is None:
            return [self.value(depth) for _ in range(length)]
        return list(map(float, struct.unpack(f">{length}{code}", self.take(length * struct.calcsize(code)))))

    def instance(self, kind: _Class, depth: int) -> Value:
        if not kind.flags & EXTERNAL:
            for code in kind.fields:
                self.count(1)
                _ = self.take(struct.calcsize(PRIMITIVES[code])) if code in PRIMITIVES else self.item(depth)
            return self.body(depth) if kind.flags & WRITES_ITSELF else []
        parts = self.body(depth)
        if kind.name in LISTS:
            return parts[:-1]  # the last is the variable's name
        rows = [_as_list(row) for row in _as_list(parts[0])] if parts else []
        self.count(sum(map(len, rows)))
        return [entry for column in zip(*rows, strict=False) for entry in column]

    def body(self, depth: int) -> list[Value]:
        """The objects up to the end mark, without the raw bytes among them."""
        parts = []
        while (tag := self.unsigned(1)) != END:
            if tag in (BLOCK, LONG_BLOCK):
                self.count(1)
                self.take(self.unsigned(1 if tag == BLOCK else 4))
            else:
                self.at -= 1
                parts.append(self.value(depth))
        return parts


def _as_list(value: Value) -> list[Value]:
    if not isinstance(value, list):
        raise StreamError(say("a list in it is damaged"))
    return value
