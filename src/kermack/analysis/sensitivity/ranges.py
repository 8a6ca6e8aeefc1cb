"""The ranges over which parameters vary, where the user gives none."""

from __future__ import annotations

import math

from kermack.analysis.dynamics.arrays import rounded
from kermack.analysis.dynamics.settings import Ranges
from kermack.analysis.dynamics.system import Dynamics
from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.model.expressions.nodes import ONE, Call, Number, Symbol, names_in, walk

# Without a range, each parameter varies by this share of its value to either side.
SPREAD = 0.2


def default_ranges(dynamics: Dynamics) -> Ranges:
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
        hint = say("Give a number in its rates a name, or give a range for a start value.")
        raise InputError(say("the model has no parameter to vary"), model.place, hint)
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
