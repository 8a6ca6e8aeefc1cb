"""Which variables make a model's own behaviour, and which only follow time or keep count."""

from __future__ import annotations

from collections import defaultdict

from kermack.base.graphs import Graph
from kermack.engine.derivatives import time_derivatives
from kermack.model.expressions.nodes import names_in
from kermack.model.model import Model, present_names


def essential(model: Model) -> list[str]:
    """The states that act back on themselves, or where there are none, all outputs. Clocks are left out.

    A clock is whatever changes at a fixed rate between events, as t / 7, floor(t) and a counter do.
    """
    fixed = {p.name for p in model.parameters}.difference(model.stepped)
    looped = _in_feedback(model) & model.rates.keys() & set(model.outputs)
    if states := [x for x, rate in model.rates.items() if x in looped and set(names_in(rate)) - fixed]:
        return states
    slopes = time_derivatives(model, model.outputs)
    return [x for x, slope in zip(model.outputs, slopes, strict=True) if set(names_in(slope)) - fixed]


def _needs(model: Model) -> dict[str, set[str]]:
    """What each variable's change depends on. To step a counter, or to reset a clock, is no feedback."""
    needs = defaultdict(set, {x: set(present_names(rate)) for x, rate in model.rates.items()})
    needs |= {d.name: set(present_names(d.value)) for d in model.derived}
    for event in model.events:
        for name, value in event.assignments:
            needs[name] |= set(names_in(event.condition, value)) - {name}
    return needs


def _in_feedback(model: Model) -> set[str]:
    """What is on a cycle, or on the way from one to another. No cycle is of derived variables alone."""
    needs = _needs(model)
    graph = Graph((other, name) for name, needed in needs.items() for other in needed)
    stored = (x for x in (*model.rates, *model.stepped) if x in needs)
    cyclic = [x for x in stored if x in needs[x] or needs[x] & graph.descendants([x])]
    return graph.descendants(cyclic) & graph.ancestors(cyclic)
