"""A diagram file, zipped or plain, opened to its XML and its dictionary of values."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.source import decode
from kermack.formats.xcos.files.java import StreamError, Value, read_dictionary

CONTENT, DICTIONARY = "content.xml", "dictionary/dictionary.ser"

# Scilab takes about 2 kB and 20 elements for a block.
LARGEST_PART = 32 * 2**20
MOST_ELEMENTS = 500_000

AGAIN = say("Copy the file again, or open it in Xcos and save it anew.")


def unpack(content: bytes, file: str) -> tuple[Element, list[Value]]:
    """The first bytes tell the two kinds apart: many a `.xcos` file is zipped."""
    if not content.startswith(b"PK"):
        return _parse(content, file), []
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if CONTENT not in archive.namelist():
                hint = say("If a diagram is inside this archive, unpack it first.")
                message = say("not an Xcos diagram: the archive has no {name}", name=CONTENT)
                raise InputError(message, Place(file), hint)
            root = _parse(_member(archive, CONTENT, file), file)
            stream = _member(archive, DICTIONARY, file) if DICTIONARY in archive.namelist() else None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError):
        raise InputError(say("the zip archive is truncated or damaged"), Place(file), AGAIN) from None
    try:
        return root, [] if stream is None else read_dictionary(stream)
    except StreamError as error:
        message = say("the diagram's dictionary cannot be read: {error}", error=error.message)
        raise InputError(message, Place(file), AGAIN) from None


def _member(archive: zipfile.ZipFile, name: str, file: str) -> bytes:
    # Other methods unpack without a bound, and Scilab never uses them.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        message = say("{name} is packed by a method that Xcos does not use", name=name)
        raise InputError(message, Place(file), AGAIN)
    with archive.open(name) as member:
        data = member.read(LARGEST_PART + 1)
    if len(data) > LARGEST_PART:
        message = say(
            "{name} unpacks to more than the limit of {limit} MB", name=name, limit=LARGEST_PART >> 20
        )
        raise InputError(message, Place(file))
    return data


def _parse(content: bytes, file: str) -> Element:
    if len(content) > LARGEST_PART:
        message = say("larger than the limit of {limit} MB for a diagram", limit=LARGEST_PART >> 20)
        raise InputError(message, Place(file))
    if content.count(b"<") > 2 * MOST_ELEMENTS:
        message = say("the diagram has more than the limit of {limit:,} elements", limit=MOST_ELEMENTS)
        raise InputError(message, Place(file))
    # Scilab on Windows has written its code page with no declaration, so the bytes decide.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", decode(content, file).lstrip("\ufeff").rstrip("\x1a"))
    if not text.lstrip().startswith("<"):
        raise InputError(
            say("not an Xcos diagram") if text.strip() else say("the file is empty"), Place(file), AGAIN
        )
    try:
        root: Element = fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        message = say("the XML declares a document type or entities, which no Xcos diagram does")
        hint = say("If this is a saved web page, download the raw file.")
        raise InputError(message, Place(file), hint) from None
    except ParseError as error:
        message = say("the XML is truncated or damaged: {reason}", reason=str(error).partition(":")[0])
        raise InputError(message, Place(file, error.position[0], error.position[1] + 1), AGAIN) from None
    if root.tag != "XcosDiagram":
        message = say("not an Xcos diagram: the XML begins with <{tag}>", tag=root.tag[:40])
        raise InputError(message, Place(file))
    return root
