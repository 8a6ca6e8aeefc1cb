"""The kinds of file that a figure is saved as. Checking a path imports no Matplotlib."""

from __future__ import annotations

import os

from kermack.base.errors import InputError
from kermack.base.files import PathLike, by_extension
from kermack.base.messages import say

# With no date in it, the same figure is the same file.
FORMATS: dict[str, dict[str, None]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def check_path(path: PathLike | None) -> None:
    """Refuse before the work of drawing."""
    if path is None:
        return
    if not isinstance(path, str | os.PathLike):
        message = say("a file's name was expected, not a {kind}", kind=type(path).__name__)
        raise InputError(message, hint=say("To draw on your own axes, write ax=…."))
    by_extension(path, FORMATS, say("a figure"))
