"""What the user asks for, checked before any work is done."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kermack.analysis.arrays import rounded
from kermack.analysis.dynamics import Dynamics
from kermack.base.errors import InputError, suggest
from kermack.base.typed import finite
from kermack.engine.run import require_model
from kermack.engine.settings import resolve
from kermack.model.expressions.nodes import ONE, Call, Number, Symbol, names_in, walk
from kermack.model.model import Model

Ranges = Mapping[str, tuple[float, float]]

# Without a range, each parameter varies by this share of its value to either side.
SPREAD = 0.2

ACCURACY = ("tolerance", "max_step", "method")
SETTINGS = ("start", "stop", "interval", "points", "times", *ACCURACY)


def starting(model: Model, settings: Mapping[str, Any]) -> tuple[Model, dict[str, Any]]:
    """The model with the start time as its own, and the other settings of a run."""
    require_model(model)
    for name in settings:
        if name not in SETTINGS:
            hint = suggest(name, SETTINGS, "Change a parameter with model.set.")
            raise InputError(f"unknown setting '{name}'", hint=hint)
    given: Any = {name: value for name, value in settings.items() if value is not None}
    start = finite(given.pop("start", model.experiment.start), "the start")
    model = replace(model, experiment=replace(model.experiment, start=start))
    if given:
        resolve(model, given)  # a bad setting is refused even if no run turns out to be needed
    return model, given


def accuracy(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that hold for a run at other times."""
    return {name: value for name, value in settings.items() if name in ACCURACY}


def checked_ranges(model: Model, ranges: Ranges) -> dict[str, tuple[float, float]]:
    if not isinstance(ranges, Mapping):
        raise InputError("the ranges to vary must be given by name", hint='For example: {"beta": (0.5, 2)}.')
    checked = {}
    for name, ends in ranges.items():
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            low = high = math.nan
        if not (math.isfinite(high - low) and low < high):
            hint = "Give two finite numbers, the smaller first."
            raise InputError(f"{ends!r} is not a range for '{name}'", hint=hint)
        checked[model.settable(str(name))] = low, high
    return checked


def usual_ranges(dynamics: Dynamics) -> Ranges:
    """For the parameters that are given as numbers and are not the size of the population."""
    model = dynamics.model
    events = [
        x for event in model.events for x in (event.condition, *(value for _, value in event.assignments))
    ]
    used = dynamics.sources([*names_in(*dynamics.rates.values(), *events), *dynamics.states])
    parts = set(walk(model.expressions()))
    ranges = {}
    for p in model.parameters:
        x = p.value.value if isinstance(p.value, Number) else 0
        if x and p.name in used and not p.name.startswith("_") and not _is_population(dynamics, p.name):
            low, high = sorted(rounded(x * (1 + sign * SPREAD)) for sign in (-1, 1))
            share = x <= 1 and Call("-", ONE, Symbol(p.name)) in parts
            ranges[p.name] = low, min(high, 1.0) if share else high
    if not ranges:
        hint = "Give a number in its rates a name, or give a range for a start value."
        raise InputError("the model has no parameter to vary", model.place, hint)
    return ranges


def _is_population(dynamics: Dynamics, name: str) -> bool:
    """Whether it equals the sum of the states, and is used as N is: in I / N, N - S or a start value."""
    N = Symbol(name)
    as_total = any(
        (node.op == "/" and node.args[1] is N) or (node.op == "-" and node.args[0] is N)
        for node in walk(dynamics.model.expressions())
    )
    return math.isclose(dynamics.model.values[name], dynamics.start.sum()) and (
        as_total or dynamics.scale > 10
    )
