"""The files that a document names. It may be someone else's, so it reaches only those in its own folder."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from kermack.base.errors import InputError
from kermack.base.messages import say

ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://|[/\\]{2}")
LONGEST_PATH = 1000


@dataclass(frozen=True)
class Finder:
    home: Path  # the document's folder, from which paths count
    root: Path  # nothing outside this folder is read

    def find(self, name: str) -> Path | None:
        """The file of this name, as Windows would find it: by either slash, and in any case."""
        if ADDRESS.match(name):
            raise InputError(say("a file is not fetched from the network; save it beside the document"))
        for spelling in dict.fromkeys([name, unquote(name)]) if len(name) <= LONGEST_PATH else ():
            with suppress(OSError, ValueError):
                if path := self._existing(spelling.replace("\\", "/")):
                    return path
        return None

    def _existing(self, name: str) -> Path | None:
        home, root = (Path(os.path.realpath(folder)) for folder in (self.home, self.root))
        # The name is judged before the disk is asked: on Windows, merely looking at a share connects to it.
        path = root
        for part in _inside(Path(os.path.normpath(home / name)), root).parts:
            path = _entry(path, part)
        _inside(Path(os.path.realpath(path)), root)  # a link may lead out
        return self.home / os.path.relpath(path, home) if path.is_file() else None


def _inside(path: Path, root: Path) -> Path:
    if not path.is_relative_to(root):
        raise InputError(
            say("the file is outside the document's folder; move it there, or give a wider --root")
        )
    return path.relative_to(root)


def _entry(folder: Path, name: str) -> Path:
    if os.path.lexists(folder / name):
        return folder / name
    return next((x for x in folder.iterdir() if x.name.casefold() == name.casefold()), folder / name)
