"""A report's folder. It keeps a digest of each file that it was given, and so knows the user's edits."""

from __future__ import annotations

import json
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from kermack.base.errors import InputError, Place, system_reason
from kermack.base.files import replacing
from kermack.base.messages import say

RECORD = ".kermack-report.json"


def in_the_way(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """The user's own files that would have to change. An edited one may stay while its source is the same."""
    written = _record(folder)
    return [
        name
        for name, content in files.items()
        if is_edited(folder, name) and _digest(content) not in (written.get(name), _present(folder / name))
    ]


def is_edited(folder: Path, name: str) -> bool:
    return _present(folder / name) not in (None, _record(folder).get(name))


def update(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write those that the user has not edited. The record follows each, in case the next one fails."""
    for name, content in files.items():
        if is_edited(folder, name) and _present(folder / name) != _digest(content):
            continue
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = say("cannot be a folder: {reason}", reason=system_reason(error))
            raise InputError(message, Place(str(error.filename))) from None
        record = json.dumps(_record(folder) | {name: _digest(content)}, indent=1).encode()
        for path, data in ((folder / name, content), (folder / RECORD, record)):
            with replacing(path) as file:
                file.write(data)


def _present(path: Path) -> str | None:
    """The digest of what is there, or None if nothing is."""
    try:
        if path.is_file():
            return _digest(path.read_bytes())
        return "not a file" if path.exists() or path.is_symlink() else None
    except OSError as error:
        message = say("cannot be read: {reason}", reason=system_reason(error))
        raise InputError(message, Place(str(path))) from None


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()


def _record(folder: Path) -> dict[str, str]:
    """Without one, every file counts as the user's."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
