"""What a user names, made into a `Model` or `Cases`: a file, a built-in, and tables that go with a model."""

from __future__ import annotations

import os
from pathlib import Path

from kermack import catalog, formats
from kermack.base.errors import InputError, Place, suggest
from kermack.base.files import PathLike
from kermack.base.messages import say
from kermack.model.model import Model


def load(model: PathLike, name: str | None = None) -> Model:
    """A model from a file, or from the catalogue by name. `name` picks among several in one file."""
    if not isinstance(model, str | os.PathLike):
        message = say("a file or a built-in name was expected, not a {type}", type=type(model).__name__)
        hint = say(
            "Use km.from_function(f, start, parameters)." if callable(model) else 'Try km.load("sir").'
        )
        raise InputError(message, hint=hint)
    path = Path(model)
    if path.suffix or len(path.parts) != 1 or (path / "package.mo").is_file():
        return formats.read(path, name)
    if (key := path.name.lower()) in catalog.names():
        from kermack.formats.kmk import reader

        return reader.read((catalog.FOLDER / f"{key}.kmk").read_bytes(), key, name)
    if path.is_file():
        return formats.read(path, name)
    files = [other.name for other in Path().iterdir() if other.suffix in formats.READERS]
    known = say("The catalogue has: {names}.", names=", ".join(catalog.names()))
    hint = suggest(path.name, [*catalog.names(), *files], known)
    raise InputError(say("no such file or built-in model"), Place(str(path)), hint)


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        message = say("a model was expected, not a {type}", type=type(model).__name__)
        raise InputError(message, hint=say("Make one with km.load."))
