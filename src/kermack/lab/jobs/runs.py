"""One run, as curves over time or in a phase plane. These follow the sliders, so they do little else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import kermack as km
from kermack.base.errors import gathered
from kermack.base.messages import say
from kermack.lab import limits
from kermack.lab.jobs import Answer
from kermack.lab.jobs.numbers import finite, packed
from kermack.lab.request import JobRequest
from kermack.model.expressions.nodes import names_in

POINTS, ORBIT_POINTS = 1001, 4001
# These first variables are sent even if they are hidden, so that a pinned run has them when they are shown.
SPARE = 8
MOST_EVENTS = 40
ARROWS = (21, 15)


def curves(work: JobRequest) -> Answer:
    return _trajectory(work, km.simulate(work.model, **work.plotted(POINTS).settings), work.shown)


def phase(work: JobRequest) -> Answer:
    run, names = km.simulate(work.model, **work.plotted(ORBIT_POINTS).settings), plane(work)
    trajectory = _trajectory(work, run, [*names, *work.shown])
    pinned = work.fields.part("pinned")  # the ends of other runs, which the axes must also reach
    spans = [_span(np.append(run[name], pinned.each(name, float))) for name in names]
    return trajectory | {"plane": names, "spans": spans, "field": _field(work, names, spans)}


def plane(work: JobRequest) -> list[str]:
    names = work.fields.each("plane", str)
    if len(names) != 2 or names[0] == names[1]:
        raise km.InputError(say("a phase plane needs two different variables"))
    return names


def check_rows(rows: int) -> None:
    if rows > limits.MOST_PLOTTED_ROWS:
        message = say(
            "{rows:,} rows are past the plot's limit of {limit:,}", rows=rows, limit=limits.MOST_PLOTTED_ROWS
        )
        raise km.InputError(message, hint=say("Give a longer interval, or none."))


def _trajectory(work: JobRequest, run: km.Run, shown: Sequence[str]) -> Answer:
    check_rows(len(run.time))
    names = dict.fromkeys([*shown, *run.names[:SPARE]])
    return {
        "time": packed(run.time),
        "curves": {name: packed(run[name]) for name in names},
        "peaks": {name: [finite(run.peaks[name].time), finite(run.peaks[name].value)] for name in names},
        "events": [event.time for event in run.events] if len(run.events) <= MOST_EVENTS else [],
    }


def _span(values: NDArray[Any]) -> tuple[float, float]:
    """The axis of a population reaches down to 0."""
    known = values[np.isfinite(values)]
    low, high = float(known.min(initial=0)), float(known.max(initial=0))
    margin = 0.1 * (high - low) or 1.0
    return low - margin * (low < 0), high + margin


def _field(work: JobRequest, names: list[str], spans: list[tuple[float, float]]) -> Answer | None:
    """The direction of motion, if the two variables alone decide it. One Euler step of 1 is the slope."""
    model = work.model
    if model.events or not set(names) <= model.rates.keys():
        return None
    expand, fixed = model.expansion(), {p.name for p in model.parameters}
    if set(names_in(*(expand(model.rates[name]) for name in names))) - fixed - set(names):
        return None
    grid = {x: np.linspace(*span, 2 * n + 1)[1::2] for x, span, n in zip(names, spans, ARROWS, strict=True)}
    with gathered():  # warnings would be about steps that no one takes
        held = model.set({name: x for name, x in model.values_at(work.start).items() if name in fixed})
        steps = km.sweep(held, grid, grid=True, start=0, stop=1, points=2, method="euler")
    at = [steps.values[name] for name in names]
    slopes = [steps.final[name] - x for name, x in zip(names, at, strict=True)]
    return dict(zip(("x", "y", "dx", "dy"), map(packed, [*at, *slopes]), strict=True))
