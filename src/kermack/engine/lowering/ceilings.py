"""A state that nears a ceiling is as hard to follow as one that nears zero.

In dn/dt = g (N - n), the gap N - n may fall to 1e-25 and come back, while n cannot differ from N by less
than its rounding. So the gap becomes a hidden state of its own, as S is beside I.
"""

from __future__ import annotations

from dataclasses import replace

from kermack.engine.lowering.dependence import factors
from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.nodes import Expr, Symbol, names_in, substitute, walk
from kermack.model.model import Model, State

GAP = "_gap of "


def with_gaps(model: Model) -> Model:
    fixed = {p.name for p in model.parameters} - set(model.stepped)
    assigned = {name for event in model.events for name, _ in event.assignments}
    rates, gaps = dict(model.rates), []
    for name, rate in model.rates.items():
        if (
            rate.op in ("*", "/", "neg")
            and name not in assigned
            and (gap := _gap(rate, name, fixed)) is not None
        ):
            rates[name] = substitute(rate, {gap: Symbol(GAP + name)})
            gaps.append(State(GAP + name, gap, derivative(gap, Symbol(name)) * rates[name]))
    if not gaps:
        return model
    return replace(model, states=(*(replace(s, rate=rates[s.name]) for s in model.states), *gaps), flows=())


def _gap(rate: Expr, name: str, fixed: set[str]) -> Expr | None:
    """A factor that is a straight line in the state alone, if anything else can turn the state round."""
    for factor in walk([rate], below=factors):
        if factor.op == "-" and set(names_in(factor)) - fixed == {name}:
            straight = all(node.op in ("", "+", "-", "*", "/", "neg") for node in walk([factor]))
            if straight and name not in names_in(derivative(factor, Symbol(name))):
                return factor if set(names_in(rate)) - fixed - {name} else None
    return None
