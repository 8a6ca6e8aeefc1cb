"""Writing that either succeeds whole or leaves the old file as it was."""

from __future__ import annotations

import errno
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeVar

from kermack.base.errors import InputError, Place, system_reason
from kermack.base.messages import NOTHING, Message, say

T = TypeVar("T")

PathLike = str | os.PathLike[str]

HINTS: dict[int | None, Message] = {
    errno.ENOSPC: say("Free some space. What the file held before is untouched."),
    errno.EACCES: say("Close it if another program has it open, or write to another folder."),
}
# With apostrophes of its own in front too, or a reader could not tell those from the one that is added.
FORMULA = re.compile(r"'*\s*[-=+@]")


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A temporary file that takes the place of `path` once the block ends without an error."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".kermack-{os.urandom(6).hex()}.tmp")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe is written, never replaced
            with target.open("wb") as file:
                yield file
            return
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = HINTS.get(error.errno, NOTHING) if target.parent.is_dir() else say("Create its folder first.")
        message = say("cannot be written: {reason}", reason=system_reason(error))
        raise InputError(message, Place(str(path)), hint) from None


def by_extension(path: PathLike, table: Mapping[str, T], what: Message) -> T:
    """The row of `table` for this file's extension."""
    suffix = Path(path).suffix.lower()
    if suffix not in table:
        message = (
            say("cannot write {what} as '{suffix}'", what=what, suffix=suffix)
            if suffix
            else say("the name has no extension")
        )
        raise InputError(
            message, Place(str(path)), say("End the name with one of: {names}.", names=", ".join(table))
        )
    return table[suffix]


def as_cell(text: str) -> str:
    """A user's text for a CSV cell, which a spreadsheet must not take for a formula."""
    return f"'{text}" if FORMULA.match(text) else text


def from_cell(cell: str) -> str:
    """The text that `as_cell` was given."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell
