"""Many runs: a sweep of one value, and the bands of a stochastic model."""

from __future__ import annotations

from typing import Any

import numpy as np

import kermack as km
from kermack.engine.stochastic.statistics import quantiles
from kermack.lab import limits
from kermack.lab.jobs import Answer
from kermack.lab.jobs.numbers import finite, packed
from kermack.lab.jobs.runs import check_rows
from kermack.lab.request import JobRequest
from kermack.study.options import Topic
from kermack.study.results import SEED, Study

POINTS = 301
SINGLE_RUNS = 5


def sweep(work: JobRequest) -> Answer:
    runs, (name, values) = swept(work, work.plotted(POINTS)), sweep_values(work)
    check_rows(len(runs.time))
    if len(runs.failures) == len(runs):
        raise runs.failures[0]
    of = work.fields.part("sweep").need("of", str)
    return {
        "time": packed(runs.time),
        "name": name,
        "of": of,
        "levels": values,
        "curves": [packed(row) for row in runs[of]],
        "peaks": [finite(x) for x in runs.peaks[of].value],
        "finals": [finite(x) for x in runs.final[of]],
    }


def sweep_values(work: JobRequest) -> tuple[str, list[float]]:
    fields = work.fields.part("sweep")
    ends, count = (fields.need("low", float), fields.need("high", float)), limits.MOST_SWEEP_RUNS
    values = np.linspace(*ends, fields.whole("count", 2, count))
    return fields.need("name", str), [float(f"{x:.15g}") for x in values]


def swept(work: JobRequest, study: Study) -> km.Sweep:
    name, values = sweep_values(work)
    return study.having(vary={name: values}).sweep


def bands(work: JobRequest) -> Answer:
    """Of the same runs as in the figure that is downloaded."""
    from kermack.figures.samples import taking_off

    runs = sampled(work, work.plotted(POINTS))
    check_rows(len(runs.time))
    major = taking_off(runs)
    return {
        "time": packed(runs.time),
        "bands": {x: [packed(row) for row in quantiles(runs[x][major])] for x in work.shown},
        "all": bool(major.all()),
        "extinction": runs.outbreak and runs.outbreak.extinction,
        "singles": {x: [packed(row) for row in runs[x][major][:SINGLE_RUNS]] for x in work.shown},
    }


def sample_size(work: JobRequest) -> dict[str, Any]:
    runs = work.fields.part("bands").whole("runs", 2, limits.MOST_SAMPLE_RUNS)
    return {"seed": SEED, **work.options(Topic.SAMPLING), "runs": runs}


def sampled(work: JobRequest, study: Study) -> km.Sample:
    size, done = sample_size(work), 0

    def advance(more: int) -> None:
        nonlocal done
        work.report((done := done + more) / size["runs"])

    return study.having(**size).sampled(advance)
