"""Case counts: reading them, the model's prediction of them, and a fit."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

import numpy as np

import kermack as km
from kermack.base.errors import warn
from kermack.cases.series import opening
from kermack.catalog.outbreaks import OUTBREAKS
from kermack.lab.jobs import Answer
from kermack.lab.jobs.numbers import finite, packed
from kermack.lab.jobs.runs import check_rows
from kermack.lab.uploads import Uploads
from kermack.lab.work import Work

# The keywords of `read_cases` that the page offers, and their flags.
READING = {
    **{name: f"--{name}" for name in ("column", "time", "where", "transform", "dates", "decimal")},
    **{name: f"--{name}" for name in ("weeks", "gaps", "sheet", "encoding")},
    **{"since": "--from", "until": "--to"},
}


def cases(work: Work) -> Answer:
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


def reading(work: Work) -> dict[str, str]:
    fields = work.fields.part("data").part("reading")
    return {name: text for name in READING if (text := (fields.get(name, str) or "").strip())}


def cases_of(work: Work) -> km.Cases:
    data = work.fields.part("data")
    return _read(data.need("name", str), data.get("file", str), tuple(reading(work).items()), work.uploads)


@lru_cache(4)
def _read(name: str, file: str | None, given: tuple[tuple[str, str], ...], uploads: Uploads) -> km.Cases:
    options: dict[str, Any] = dict(given)
    if "where" in options:
        column, equals, value = options["where"].partition("=")
        if not equals:
            raise km.InputError("--where: expected COLUMN=VALUE", hint="For example: region=North")
        options["where"] = {column.strip(): value.strip()}
    if file is None and name not in OUTBREAKS:
        raise km.InputError(f"there is no sample outbreak '{name}'")
    with uploads.scratch(name, uploads.read(file) if file else None) as path:
        found = km.read_cases(path if file else name, **options)
    check_rows(len(found))
    if len(found.names) > 1:
        raise km.InputError("the lab shows one series at a time", hint=f"Give --column {found.names[0]}.")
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


def question(work: Work) -> dict[str, Any]:
    data = work.fields.part("data")
    if not (observe := (data.get("observe", str) or "").strip()):
        raise km.InputError("say what the data measure", hint="For example: I, new(I) or total(I).")
    return {"observe": observe, **{x: work.settings[x] for x in ("start", "tolerance") if x in work.settings}}


def prediction(work: Work) -> Answer:
    """With nothing to estimate, a fit only scores the model as the sliders have it."""
    found = cases_of(work)
    _compare_sizes(found, work.model)
    score = km.fit(work.model, found, noise="normal", **question(work))
    known = np.isfinite(score.residuals[found.names[0]]) | ~np.isfinite(found.values)
    return {
        "predicted": packed(np.where(known | (score.rmse == 0), score.fitted[found.names[0]], np.nan)),
        "rmse": finite(score.rmse),
    }


def _compare_sizes(found: km.Cases, model: km.Model) -> None:
    whole, most = sum(model.values[name] for name in model.rates), np.nanmax(found.values)
    if "N" in model.values and most > whole:
        warn(f"the data reach {most:g}, but the model's whole population is {whole:g}; set N and the start")


def fitted(work: Work) -> km.Fit:
    data = work.fields.part("data")
    noise, estimate = data.get("noise", str), data.each("estimate", str)
    return km.fit(work.model, cases_of(work), estimate=estimate, noise=noise, **question(work))


def fit(work: Work) -> Answer:
    if not work.fields.part("data").each("estimate", str):
        raise km.InputError("choose what to estimate")
    best = fitted(work)

    def interval(estimate: Any) -> list[float | None]:
        return [finite(estimate.value), finite(estimate.low), finite(estimate.high)]

    return {
        "estimates": {name: interval(estimate) for name, estimate in best.estimates.items()},
        "R0": interval(best.R0) if best.R0 else None,
        "rmse": finite(best.rmse),
        "aic": finite(best.aic),
        "noise": best.noise,
    }
