"""A temporary folder for the programs that work on files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from kermack.base.errors import InputError, system_reason
from kermack.base.messages import say


@contextmanager
def scratch(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A new folder that holds these files and nothing else."""
    try:
        # On Windows a virus scanner may hold a new file open, and that must not cost the document.
        with TemporaryDirectory(prefix="kermack-", ignore_cleanup_errors=True) as folder:
            for name, content in files.items():
                Path(folder, name).write_bytes(content)
            yield Path(folder)
    except OSError as error:
        hint = say("Free some space, or set TMPDIR to another folder.")
        message = say("the temporary folder cannot be used: {reason}", reason=system_reason(error))
        raise InputError(message, hint=hint) from None
