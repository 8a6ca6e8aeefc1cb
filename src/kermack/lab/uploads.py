"""The files that the page has sent. They lie in a private folder, and are known only by their digests."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from kermack.base.errors import InputError
from kermack.base.files import replacing
from kermack.base.messages import say
from kermack.lab import limits

LONGEST_NAME = 60  # letters of up to four bytes, where a name may have 255
WINDOWS_DEVICES = r"(?i:con|prn|aux|nul|com\d|lpt\d)\s*(?:\.|$)"


@dataclass(frozen=True)
class Uploads:
    folder: Path

    def add(self, content: bytes) -> str:
        key = hashlib.sha256(content).hexdigest()
        if not (self.folder / key).exists():
            held = sum(path.stat().st_size for path in self.folder.glob("?" * len(key)))
            if held + len(content) > limits.ALL_UPLOADS:
                message = say(
                    "the lab holds its limit of {limit} MB of files", limit=limits.ALL_UPLOADS // limits.MB
                )
                raise InputError(message, hint=say("Start it again."))
            with replacing(self.folder / key) as file:
                file.write(content)
        return key

    def read(self, key: str) -> bytes:
        if not re.fullmatch(r"[0-9a-f]{64}", key) or not (self.folder / key).is_file():
            raise InputError(say("the lab does not have this file"), hint=say("Open it again."))
        return (self.folder / key).read_bytes()

    @contextmanager
    def scratch(self, name: str, content: bytes | None = None) -> Iterator[Path]:
        """A file of this name alone in the working folder, so that messages call it as its user does.

        The folder has an empty one around it, since a Modelica package looks for others beside itself.
        """
        path = Path(plain_name(name))
        with (
            TemporaryDirectory(dir=self.folder, ignore_cleanup_errors=True) as outer,
            chdir(mkdtemp(dir=outer)),
        ):
            if content is not None:
                path.write_bytes(content)
            yield path


def plain_name(name: str) -> str:
    """A label that is safe as a file's name on every system, and as an argument of a command."""
    if re.search(r"[/\\]", name) or not name.strip(". "):
        raise InputError(say("a file is known by its name alone, never by a path"))
    name = "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in name)[-LONGEST_NAME:]
    return f"_{name}" if re.match(f"[-~]|{WINDOWS_DEVICES}", name) else name
