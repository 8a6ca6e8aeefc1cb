"""Files to take away. Each is made by the function behind the command that the page shows beside it."""

from __future__ import annotations

import base64
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import kermack as km
from kermack.base.messages import say
from kermack.lab import limits
from kermack.lab.jobs import Answer, data, documents, ensembles, runs
from kermack.lab.request import JobRequest


def _run(work: JobRequest) -> km.Run:
    return km.simulate(work.model, **work.settings)


# For each view, its result and the options of its figure.
RESULTS: dict[str, tuple[Callable[[JobRequest], Any], Callable[[JobRequest], dict[str, Any]]]] = {
    "curves": (_run, lambda work: {"vars": _shown(work), "log": _log(work)}),
    "phase": (_run, lambda work: {"phase": runs.plane(work)}),
    "analysis": (documents.analysed, lambda _: {}),
    "sweep": (
        lambda work: ensembles.swept(work, work.study),
        lambda work: {"vars": [work.fields.part("sweep").need("of", str)], "log": _log(work)},
    ),
    "bands": (
        lambda work: ensembles.sampled(work, work.study),
        lambda work: {"vars": _shown(work), "log": _log(work)},
    ),
    "data": (lambda work: data.study_of(work).record.pictured(None), lambda work: {"log": _log(work)}),
}


def download(work: JobRequest) -> Answer:
    what, extension = work.fields.need("what", str), work.fields.need("extension", str)
    if what not in WRITERS:
        raise km.InputError(say("there is no '{what}' to download", what=what))
    with work.uploads.scratch(work.origin.named(extension)) as path:
        WRITERS[what](work, path)
        return {"name": path.name, "content": base64.b64encode(path.read_bytes()).decode()}


def _model(work: JobRequest, path: Path) -> None:
    """The file keeps the sliders' values, and the span of time."""
    kept = {x: work.settings[x] for x in ("start", "stop", "interval", "tolerance") if x in work.settings}
    km.save(replace(work.model, experiment=replace(work.model.experiment, **kept)), path)


def _figure(work: JobRequest, path: Path) -> None:
    if _view(work) == "diagram":
        path.write_bytes(documents.drawn(work, path.suffix))
    else:
        result, options = RESULTS.get(_view(work), RESULTS["curves"])
        km.plot(result(work), path, lang=work.lang, **options(work))


def _numbers(work: JobRequest, path: Path) -> None:
    view = _view(work) if _view(work) in ("sweep", "bands", "data") else "curves"
    result = RESULTS[view][0](work)
    count = sum(result[name].size for name in result.names) if view in ("curves", "sweep") else 0
    if count > limits.MOST_SAVED_NUMBERS:
        words = say("{count:,} numbers are past the limit of {limit:,} for a download")
        message = words.given(count=count, limit=limits.MOST_SAVED_NUMBERS)
        raise km.InputError(message, hint=say("Ask for less, or use the command line."))
    result.save(path)


def _analysis(work: JobRequest, path: Path) -> None:
    documents.analysed(work).save(path, work.lang)


def _view(work: JobRequest) -> str:
    return work.fields.get("view", str) or "curves"


def _shown(work: JobRequest) -> list[str] | None:
    return work.shown if work.fields.each("shown", str) else None


def _log(work: JobRequest) -> bool:
    return bool(work.fields.get("log", bool))


WRITERS = {"model": _model, "figure": _figure, "numbers": _numbers, "analysis": _analysis}
