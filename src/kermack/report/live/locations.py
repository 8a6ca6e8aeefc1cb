"""The line of a document that a live block's error or warning is about."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from kermack.base.errors import InputError, KermackError, Place, SolverError, gathered, located, warn
from kermack.base.messages import Message
from kermack.report.document import MarkdownDocument
from kermack.report.tree import Node, Nodes


@contextmanager
def locating(document: MarkdownDocument, x: Node, earlier: Nodes) -> Iterator[None]:
    """A document with a wrong number is worse than none, so a fault here stops the build, at its line."""
    try:
        with gathered() as messages:
            yield
    except KermackError as error:
        kind = InputError if isinstance(error, InputError) else SolverError
        subjects = _subjects(error.message)
        if error.place:  # with a line of its own, the fault is in that file whatever it quotes
            subjects.insert(0 if error.place.line else len(subjects), Path(error.place.file).name)
        place = _place(document, x, earlier, subjects, getattr(error, "__notes__", ()))
        raise kind(located(error.message, error.place), place, error.hint) from None
    for message in dict.fromkeys(messages):
        warn(message, _place(document, x, earlier, _subjects(message)))


def _subjects(message: Message) -> list[str]:
    """The names and values that it is about: first as keys, and then anywhere in a line."""
    names = list(_texts(message))
    return [*(f"{name.removeprefix('--')}:" for name in names), *names]


def _texts(message: Message) -> Iterator[str]:
    for value in message.fields.values():
        if isinstance(value, Message):
            yield from _texts(value)
        elif isinstance(value, str) and value:
            yield value


def _place(
    document: MarkdownDocument, x: Node, earlier: Nodes, subjects: Sequence[str], read: Sequence[str] = ()
) -> Place:
    """Among declarations with the same words, the one that is as far along."""
    words = x["c"][1]
    twins = sum(other["c"][1] == words for other in earlier)
    places = document.places(f"`{words}`{{" if x["t"] == "Code" else f"{words}\n```")
    first = next(islice(places, twins, None), None) or document.place(words)
    if x["t"] == "Code" or not first.line:
        return first
    return document.source.place(first.line + _row(words.strip().split("\n"), subjects, read))


def _row(lines: Sequence[str], subjects: Sequence[str], read: Sequence[str]) -> int:
    """The line that was being read, or the only one with a subject. Failing that, the block's fence."""
    whole = _squeezed("".join(read))
    begun = [k for k, line in enumerate(lines) if line.strip() and whole.startswith(_squeezed(line))]
    if begun:
        return max(begun, key=lambda k: len(_squeezed(lines[k])))
    for subject in subjects:
        pattern = re.compile(rf"^(?!\s*#).*(?<!\w){re.escape(subject)}(?!\w)")
        if len(rows := [k for k, line in enumerate(lines) if pattern.match(line)]) == 1:
            return rows[0]
    return -1


def _squeezed(text: str) -> str:
    return "".join(text.lower().split())
