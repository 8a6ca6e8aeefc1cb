"""Where the page's model comes from: the catalogue, an uploaded file, or the editor."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePath

import kermack as km
from kermack import catalog
from kermack.base.errors import gathered, warn
from kermack.base.messages import Message, say
from kermack.base.source import Source
from kermack.lab import limits
from kermack.lab.uploads import Uploads, plain_name

# People write these themselves. Any other format is shown, and edited, as .kmk text.
EDITABLE = (".kmk", ".txt", ".mo")


@dataclass(frozen=True)
class Origin:
    """Edited `text` comes before an uploaded `file`. With neither, `name` is in the catalogue."""

    name: str
    file: str | None = None
    text: str | None = None
    part: str | None = None  # which of a Modelica file's models

    @property
    def editable(self) -> bool:
        return PurePath(self.name).suffix.lower() in EDITABLE

    @property
    def text_name(self) -> str:
        """The name under which the editor's text is read and saved."""
        return plain_name(self.name if self.editable else f"{PurePath(self.name).stem}.kmk")

    @property
    def argument(self) -> str:
        """MODEL on the command line."""
        return plain_name(self.name) if self.text is None else self.text_name

    def named(self, extension: str) -> str:
        """The name of a file that is made from the model."""
        return PurePath(self.argument).stem + extension


def loaded(origin: Origin, uploads: Uploads) -> km.Model:
    model, said = _loaded(origin, uploads)
    for message in said:
        warn(message)
    return model


@lru_cache(16)
def _loaded(origin: Origin, uploads: Uploads) -> tuple[km.Model, list[Message]]:
    with gathered() as messages:
        if origin.text is None and origin.file is None:
            if origin.name not in catalog.names():
                raise km.InputError(say("the catalogue has no model '{name}'", name=origin.name))
            with uploads.scratch(origin.name):
                model = km.load(origin.name)
        else:
            with uploads.scratch(origin.argument, _content(origin, uploads)) as path:
                model = km.load(path, origin.part)
    return model, messages


def _content(origin: Origin, uploads: Uploads) -> bytes:
    if origin.text is None:
        return uploads.read(origin.file or "")
    if len(origin.text) > limits.LONGEST_TEXT:
        raise km.InputError(
            say("the text is longer than the editor's limit of {limit:,} letters", limit=limits.LONGEST_TEXT)
        )
    return origin.text.encode(errors="replace")


def text_of(origin: Origin, uploads: Uploads) -> str:
    """What the editor shows. A file of text is shown even if it is broken, so that it can be mended."""
    if origin.text is not None:
        return origin.text
    if origin.file and origin.editable:
        return Source.of(origin.argument, uploads.read(origin.file)).text
    return as_kmk(_loaded(origin, uploads)[0], uploads)


def as_kmk(model: km.Model, uploads: Uploads) -> str:
    with uploads.scratch("model.kmk") as path:
        km.save(model, path)
        return path.read_text("utf-8")
