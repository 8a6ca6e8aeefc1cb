"""Which events may fire at one moment, for the formats that then take them in an order of their own."""

from __future__ import annotations

from collections.abc import Callable

from kermack.model.expressions.nodes import TIME, Expr, Number
from kermack.model.model import Event

# The time, states and parameters on which an expression depends, through any derived variables.
Sources = Callable[[Expr], set[str]]


def may_coincide(a: Event, b: Event, sources: Sources) -> bool:
    """Other than by chance: they have one condition, or both keep to the clock or fire at the start."""
    dates = [_date(event.condition) for event in (a, b)]
    if None not in dates:
        return dates[0] == dates[1]
    timed = (event.at_start or TIME.name in sources(event.condition) for event in (a, b))
    return a.condition is b.condition or all(timed)


def _date(condition: Expr) -> float | None:
    """The 5 of t >= 5."""
    numbers = (x.value for x in condition.args if isinstance(x, Number))
    return next(numbers, None) if TIME in condition.args else None
