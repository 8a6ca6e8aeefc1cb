"""Case counts: reading them, the model's prediction of them, and a fit."""

from __future__ import annotations

import json
import re
from functools import lru_cache
from typing import Any

import numpy as np

import kermack as km
from kermack.base.errors import warn
from kermack.base.messages import say
from kermack.cases.series import opening
from kermack.catalog.outbreaks import OUTBREAKS
from kermack.lab.jobs import Answer
from kermack.lab.jobs.numbers import finite, packed
from kermack.lab.jobs.runs import check_rows
from kermack.lab.request import JobRequest
from kermack.lab.uploads import Uploads
from kermack.study.options import Topic
from kermack.study.results import Study


def cases(work: JobRequest) -> Answer:
    """The rows in the model's time, where dates count in days from one interval before the first."""
    found = cases_of(work)
    times = (found.times - found.times[0]).astype(float) + found.spans[0] if found.dated else found.times
    return {
        "series": found.names[0],
        "time": packed(times),
        "counts": packed(found.values),
        "origin": str(opening(found)) if found.dated else None,
        "notes": found.notes,
        "observe": _likely_meaning(found, work.written),
    }


def cases_of(work: JobRequest) -> km.Cases:
    data = work.fields.part("data")
    reading = json.dumps(work.options(Topic.READING))  # as text, to be a key of the cache
    return _read(data.need("name", str), data.get("file", str), reading, work.uploads)


@lru_cache(4)
def _read(name: str, file: str | None, reading: str, uploads: Uploads) -> km.Cases:
    if file is None and name not in OUTBREAKS:
        raise km.InputError(say("there is no sample outbreak '{name}'", name=name))
    with uploads.scratch(name, uploads.read(file) if file else None) as path:
        found = km.read_cases(path if file else name, **json.loads(reading))
    check_rows(len(found))
    if len(found.names) > 1:
        raise km.InputError(
            say("the lab shows one series at a time"), hint=say("Give --column {name}.", name=found.names[0])
        )
    return found


def _likely_meaning(found: km.Cases, model: km.Model) -> str:
    """Only a first suggestion, which the page shows in a field."""
    series = found.names[0]
    if series in model.outputs:
        return series
    infected = next((name for name in ("I", "i") if name in model.outputs), None)
    if infected is None:
        return model.outputs[0] if model.outputs else ""
    if series in found.cumulative:
        return f"total({infected})"
    counted = found.incident or found.accumulated or re.search(r"(?i)new|incid|нов", series)
    return f"new({infected})" if counted else infected


def question(work: JobRequest) -> dict[str, Any]:
    asked = work.options(Topic.FITTING, Topic.PREDICTION)
    if "observe" not in asked:
        raise km.InputError(say("say what the data measure"), hint=say("For example: I, new(I) or total(I)."))
    return asked


def study_of(work: JobRequest) -> Study:
    return work.study.having(data=cases_of(work), **question(work))


def prediction(work: JobRequest) -> Answer:
    """With nothing to estimate, a fit only scores the model as the sliders have it."""
    found = cases_of(work)
    _compare_sizes(found, work.model)
    score = work.study.having(data=found, observe=question(work)["observe"], noise="normal").fit
    known = np.isfinite(score.residuals[found.names[0]]) | ~np.isfinite(found.values)
    return {
        "predicted": packed(np.where(known | (score.rmse == 0), score.fitted[found.names[0]], np.nan)),
        "rmse": finite(score.rmse),
    }


def _compare_sizes(found: km.Cases, model: km.Model) -> None:
    whole, most = sum(model.values[name] for name in model.rates), np.nanmax(found.values)
    if "N" in model.values and most > whole:
        warn(
            say(
                "the data reach {most:g}, but the model's whole population is {whole:g}; set N and the start",
                most=most,
                whole=whole,
            )
        )


def fit(work: JobRequest) -> Answer:
    if not work.options(Topic.FITTING).get("estimate"):
        raise km.InputError(say("choose what to estimate"))
    study = study_of(work)
    best, found = study.fit, study.estimated

    def interval(estimate: Any) -> list[float | None]:
        return [finite(estimate.value), finite(estimate.low), finite(estimate.high)]

    return {
        "estimates": {name: interval(found.estimates[name]) for name in best.estimates},
        "R0": interval(found.R0) if found.R0 else None,
        "rmse": finite(best.rmse),
        "aic": finite(best.aic),
        "noise": best.noise,
    }
