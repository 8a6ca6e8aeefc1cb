"""Errors and warnings that speak the user's language, with the place as fields."""

from __future__ import annotations

import difflib
import errno
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from kermack.base.messages import NOTHING, Message, about, joined, render, say, verbatim

# A longer line is shown as a window around the fault.
WIDEST_EXCERPT = 100

LATIN_TWINS = str.maketrans("АВЕКМНОРСТХІаеорсухіΑΒΕΙΚΜΝΟΡΤΧ", "ABEKMHOPCTXIaeopcyxiABEIKMNOPTX")
GREEK_NAMES = {
    code: unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
}

_gathering: ContextVar[list[Message] | None] = ContextVar("warnings", default=None)


@dataclass(frozen=True)
class Place:
    """A spot in a user's file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 1
    text: str = ""

    def __str__(self) -> str:
        return str(self.label)

    @property
    def label(self) -> Message:
        """`file` may be a message, as where it names a block of a diagram."""
        return joined(":", [self.file, *(str(n) for n in (self.line, self.column) if n)])

    def excerpt(self) -> list[str]:
        """The user's own line, with carets under the fault."""
        if not self.text.strip():
            return []
        skipped = max(0, self.column - WIDEST_EXCERPT // 2) if len(self.text) > WIDEST_EXCERPT else 0
        text = "".join(c if c.isprintable() else " " for c in self.text[skipped : skipped + WIDEST_EXCERPT])
        lines = [f"{self.line} | {text.rstrip()}"]
        if self.column:
            carets = "^" * max(1, min(self.length, WIDEST_EXCERPT // 2))
            lines.append(f"{' ' * len(str(self.line))} | {' ' * (self.column - 1 - skipped)}{carets}")
        return lines


class KermackError(Exception):
    """Something that the user can act on: what happened, where, and the way out.

    `message` and `hint` are English. Printed, the error is in the language of KERMACK_LANG.
    """

    def __init__(self, message: Message, place: Place | None = None, hint: Message = NOTHING) -> None:
        super().__init__(message, place, hint)
        self.message, self.place, self.hint = message, place, hint

    def __str__(self) -> str:
        return self.render()

    def render(self, lang: str | None = None) -> str:
        excerpt = self.place.excerpt() if self.place else []
        head = located(self.message, self.place).render(lang)
        return "\n  ".join([head, *excerpt, *render(self.hint, lang).splitlines()])


class InputError(KermackError):
    """A file, a name or a setting is wrong."""


class SolverError(KermackError):
    """The input was understood, but the computation failed."""


class KermackWarning(UserWarning):
    """The result stands, but may not be what the user meant."""

    def __str__(self) -> str:
        return render(self.args[0]) if self.args and isinstance(self.args[0], str) else super().__str__()


def located(message: Message, place: Place | None) -> Message:
    return about(place.label if place else "", message)


def warn(message: Message, place: Place | None = None) -> None:
    if (messages := _gathering.get()) is None:
        warnings.warn(KermackWarning(located(message, place)), stacklevel=3)
    else:
        messages.append(located(message, place))


@contextmanager
def gathered() -> Iterator[list[Message]]:
    """This thread's warnings go into a list. `warnings.catch_warnings` would take every thread's."""
    messages: list[Message] = []
    token = _gathering.set(messages)
    try:
        yield messages
    finally:
        _gathering.reset(token)


def system_reason(error: OSError) -> Message:
    """Why the system refused. It says so in English, whatever the user's language."""
    reasons: dict[int | None, Message] = {
        errno.EACCES: say("Permission denied"),
        errno.EEXIST: say("File exists"),
        errno.EISDIR: say("Is a directory"),
        errno.ENAMETOOLONG: say("File name too long"),
        errno.ENOENT: say("No such file or directory"),
        errno.ENOSPC: say("No space left on device"),
        errno.ENOTDIR: say("Not a directory"),
        errno.EROFS: say("Read-only file system"),
    }
    return reasons.get(error.errno) or verbatim(error.strerror or error)


def listing(names: Iterable[str], most: int = 12) -> Message:
    """Names joined by commas, cut short where there are many."""
    every = list(names)
    some = joined(", ", every[:most])
    return say("{some} and {count} more", some=some, count=len(every) - most) if every[most:] else some


def suggest(name: str, known: Iterable[str], otherwise: Message = NOTHING) -> Message:
    """A hint that names what a misspelt name probably meant."""
    name, names = str(name), list(known)
    for other in names:
        if other != name and other.translate(LATIN_TWINS) == name.translate(LATIN_TWINS):
            return say(
                "Did you mean '{name}'? It looks the same, but one of the two has a non-Latin letter.",
                name=other,
            )
    folded = {_folded(other): other for other in names}
    close = difflib.get_close_matches(_folded(name), folded, n=1)
    return say("Did you mean '{name}'?", name=folded[close[0]]) if close else otherwise


def _folded(name: str) -> str:
    """Without case, and with mu for μ: figures print the one for the other."""
    return name.casefold().translate(GREEK_NAMES)
