"""What the page is told first: the catalogue, the Russian words, the limits, and what to open."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import kermack as km
from kermack import catalog, formats
from kermack.base import catalogues
from kermack.base.errors import gathered
from kermack.base.source import read_bytes
from kermack.catalog.outbreaks import OUTBREAKS
from kermack.engine.methods import CHOICES
from kermack.lab import limits
from kermack.lab.sources import Origin, as_kmk, loaded
from kermack.lab.uploads import Uploads, plain_name
from kermack.study.options import Topic, chosen
from kermack.study.results import Study
from kermack.study.types import SWITCH

# Choosing a sample outbreak also gives the model its population.
POPULATIONS = {"boarding_school": 763, "college_flu": 418}


@dataclass(frozen=True)
class LabArguments:
    """What the command line gave."""

    study: Study
    lang: str | None = None


def startup(arguments: LabArguments, uploads: Uploads) -> dict[str, Any]:
    return {
        "catalog": {name: km.load(catalog.FOLDER / f"{name}.kmk").description for name in catalog.names()},
        "outbreaks": {
            name: {"description": OUTBREAKS[name].description, "population": size}
            for name, size in POPULATIONS.items()
        },
        "readable": [extension for extension in formats.READERS if extension != ".txt"],
        "writable": list(formats.WRITERS),
        "methods": CHOICES,
        "reading": [
            {"name": x.name, "flag": x.flag, "example": x.example, "tick": x.type is SWITCH}
            for x in chosen(Topic.READING)
        ],
        "russian": catalogues.table("ru", "catalog", "lab"),
        "limits": {
            "upload": limits.LARGEST_UPLOAD,
            "text": limits.LONGEST_TEXT,
            "curves": limits.MOST_CURVES,
        },
        "opening": {**_first_work(arguments.study, uploads), "settings": arguments.study.settings},
        "lang": arguments.lang,
    }


def _first_work(study: Study, uploads: Uploads) -> dict[str, Any]:
    """A copy of the user's file if it stands alone. A package, or a model with groups, opens as text."""
    path, model = Path(str(study.sources[0])), study.loaded[0]
    with suppress(km.InputError), gathered():
        if path.suffix or path.name.lower() not in catalog.names():
            origin = Origin(path.name, file=uploads.add(read_bytes(path)), part=study.get("class_name"))
        else:
            origin = Origin(path.name.lower())
        if loaded(origin, uploads).set(study.changes) == model:
            changes = {model.settable(name): x for name, x in study.changes.items()}
            return {"source": vars(origin), "changes": changes}
    name = plain_name(f"{model.name.replace('/', '_')}.kmk")
    return {"source": vars(Origin(name, file=uploads.add(as_kmk(model, uploads).encode()))), "changes": {}}
