"""What the page needs to lay out a model: its text, its sliders and its curves' names."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import kermack as km
from kermack.lab import limits
from kermack.lab.jobs import Answer
from kermack.lab.jobs.numbers import finite
from kermack.lab.request import JobRequest
from kermack.lab.sources import text_of
from kermack.model.expressions.nodes import Number, Symbol, names_in, walk
from kermack.model.expressions.notation import show

POPULATIONS = ("N", "n", "population")
# A rate is tried up to a few times its value, but the first few cases up to a great many more.
RATE_REACH, START_REACH = 3, 50
SHARE_WORDS = re.compile(
    r"(?i)\b(share|fraction|proportion|probability|coverage|efficacy|доля|вероятность|охват)\b"
)
# More curves than this are hard to tell apart; the user can ask for them.
USUAL_CURVES = 12


def text(work: JobRequest) -> Answer:
    written = text_of(work.origin, work.uploads)
    return {"text": written if len(written) <= limits.LONGEST_TEXT else None, "name": work.origin.text_name}


def outline(work: JobRequest) -> Answer:
    model, outputs = work.written, work.written.outputs
    shown = [x for x in model.experiment.shown if x in outputs] or [x for x in model.rates if x in outputs]
    return {
        "name": model.name,
        "description": model.description,
        "sliders": list(sliders(model))[: limits.MOST_SLIDERS],
        "outputs": [{"name": x, "description": model.variables[x].description} for x in outputs],
        "shown": (shown or outputs)[:USUAL_CURVES],
        "plane": model.experiment.phase or [*dict.fromkeys([*_plane(model), *outputs])][:2],
        "start": model.experiment.start,
        "stop": model.experiment.stop,
    }


def _plane(model: km.Model) -> list[str]:
    states = [name for name in model.rates if name in model.outputs]
    return ["S", "I"] if {"S", "I"} <= set(states) else states


def sliders(model: km.Model) -> Iterator[Answer]:
    whole = sum(abs(x) for name in model.rates if math.isfinite(x := model.values[name]))
    shares = _shares(model)
    for variable in (*model.parameters, *model.states):
        name, value = variable.name, model.values[variable.name]
        if name.startswith("_"):
            continue
        state, follows = name in model.rates, bool(names_in(variable.value))
        high = _rounded_up(
            _start_reach(value, whole, bool(model.flows)) if state else RATE_REACH * abs(value)
        )
        population = not state and name in POPULATIONS and value > 0
        yield {
            "name": name,
            "state": state,
            "description": variable.description,
            "unit": "" if variable.unit == "1" else variable.unit,
            "value": finite(value),
            "written": show(variable.value)[:200],
            "follows": follows,
            "population": population,
            "low": -high if value < 0 else 0,
            "high": min(high, 1) if name in shares else high,
            "share": name in shares,
        }


def _shares(model: km.Model) -> set[str]:
    """Parameters that end at 1: those written as `1 - p`, or `p * N` in a start value, or so described."""
    found = {p.name for p in model.parameters if SHARE_WORDS.search(p.description)}
    for x in walk(model.expressions()):
        if x.op == "-" and x.args[0] is Number(1) and isinstance(share := x.args[1], Symbol):
            found.add(share.name)
    for x in walk([state.value for state in model.states]):
        factors = {factor.name for factor in x.args if isinstance(factor, Symbol)}
        if x.op == "*" and factors.intersection(POPULATIONS):
            found |= factors.difference(POPULATIONS)
    return {p.name for p in model.parameters if p.name in found and 0 <= model.values[p.name] <= 1}


def _start_reach(value: float, whole: float, compartments: bool) -> float:
    return min(whole if compartments else RATE_REACH * whole, START_REACH * abs(value) or math.inf)


def _rounded_up(reach: float) -> float:
    """The next of 1, 2, 3, 5, 10, 20, …, which make round ends and round steps."""
    if not 1e-290 < reach < 1e305:
        return 1.0
    power = math.floor(math.log10(reach))
    return next(end for digit in (1, 2, 3, 5, 10) if (end := float(f"{digit}e{power}")) >= reach * (1 - 1e-9))
