"""Model files: one row for each format, and one module or folder behind it.

A reader is `read(content: bytes, file: str, name: str | None) -> Model`, where `name` picks among
several models in the file. A writer is `write(model: Model, …) -> bytes`. Both are imported on first use.
"""

from __future__ import annotations

import os
import pkgutil
from pathlib import Path

from kermack.base.errors import InputError, Place
from kermack.base.files import PathLike, by_extension, replacing
from kermack.base.messages import say
from kermack.base.source import read_bytes
from kermack.model.model import Model

READERS = {
    ".kmk": "kmk.reader:read",
    ".txt": "kmk.reader:read",
    ".mo": "modelica.reader:read",
    ".xcos": "xcos.reader:read",
    ".zcos": "xcos.reader:read",
    ".xml": "sbml.reader:read",
    ".sbml": "sbml.reader:read",
}

WRITERS = {
    ".kmk": "kmk.writer:write",
    ".mo": "modelica.writer:write",
    ".xcos": "xcos.writer:write_plain",
    ".zcos": "xcos.writer:write_zipped",
    ".xml": "sbml.writer:write",
    ".sbml": "sbml.writer:write",
    ".tex": "tex:write",
    ".py": "script:write",
}


def read(path: Path, name: str | None = None) -> Model:
    """The model in a file, or in a folder that is a Modelica package."""
    if os.path.isfile(path / "package.mo"):
        path /= "package.mo"
    content = read_bytes(path)
    if path.suffix.lower() not in READERS:
        hint = say("A model's file name ends with one of: {names}.", names=", ".join(READERS))
        raise InputError(say("not a kind of model file that Kermack reads"), Place(str(path)), hint)
    reader = pkgutil.resolve_name(f"{__name__}.{READERS[path.suffix.lower()]}")
    model: Model = reader(content, str(path), name)
    return model


def save(model: Model, path: PathLike, *, mblock: bool = False) -> None:
    """Write a model as .kmk, .mo, .xcos, .zcos, .xml (SBML), .tex or .py (a SciPy script), by the extension.

    With `mblock`, a diagram is one Modelica block. A file that exists is replaced only by a whole one.
    """
    if not isinstance(model, Model):
        hint = say("Call it as km.save(model, path). A result has its own .save(path).")
        raise InputError(say("a model was expected, not a {kind}", kind=type(model).__name__), hint=hint)
    writer = by_extension(path, WRITERS, say("a model"))
    if mblock and not writer.startswith("xcos"):
        message = say("only a diagram has an MBLOCK form")
        raise InputError(message, Place(str(path)), say("End the name with .zcos."))
    write = pkgutil.resolve_name(f"{__name__}.{writer}")
    content = write(model, mblock=True) if mblock else write(model)
    with replacing(path) as file:
        file.write(content)
