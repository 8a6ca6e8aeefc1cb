"""What the user asks for, checked before any work is done."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kermack.base.errors import InputError, suggest
from kermack.base.messages import say
from kermack.base.typed import finite
from kermack.engine.run import require_model
from kermack.engine.settings import resolve
from kermack.model.model import Model

Ranges = Mapping[str, tuple[float, float]]


ACCURACY = ("tolerance", "max_step", "method")
SETTINGS = ("start", "stop", "interval", "points", "times", *ACCURACY)


def checked_settings(model: Model, settings: Mapping[str, Any]) -> tuple[Model, dict[str, Any]]:
    """The model with the start time as its own, and the other settings of a run."""
    require_model(model)
    for name in settings:
        if name not in SETTINGS:
            hint = suggest(name, SETTINGS, say("Change a parameter with model.set."))
            raise InputError(say("unknown setting '{name}'", name=name), hint=hint)
    given: Any = {name: value for name, value in settings.items() if value is not None}
    start = finite(given.pop("start", model.experiment.start), say("the start"))
    model = replace(model, experiment=replace(model.experiment, start=start))
    if given:
        resolve(model, given)  # a bad setting is refused even if no run turns out to be needed
    return model, given


def accuracy(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that hold for a run at other times."""
    return {name: value for name, value in settings.items() if name in ACCURACY}


def checked_ranges(model: Model, ranges: Ranges) -> dict[str, tuple[float, float]]:
    if not isinstance(ranges, Mapping):
        message = say("the ranges to vary must be given by name")
        raise InputError(message, hint=say('For example: {"beta": (0.5, 2)}.'))
    checked = {}
    for name, ends in ranges.items():
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            low = high = math.nan
        if not (math.isfinite(high - low) and low < high):
            hint = say("Give two finite numbers, the smaller first.")
            raise InputError(say("{ends!r} is not a range for '{name}'", ends=ends, name=name), hint=hint)
        checked[model.settable(str(name))] = low, high
    return checked
