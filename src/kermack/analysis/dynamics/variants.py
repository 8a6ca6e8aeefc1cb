"""Changed copies of a model, for the runs that an analysis needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from kermack.analysis.dynamics.system import Dynamics
from kermack.model.epidemiology.infection import Infection
from kermack.model.expressions.nodes import ZERO, Expr, Number, Start, Substitution, Symbol, total
from kermack.model.model import Derived, Model, State

# With spaces, so that no model has them already.
INFECTIOUS, CASES = "infectious now", "cases so far"


def rewritten(model: Model, replacements: Mapping[Expr, Expr]) -> Model:
    """With these parts of its rates replaced."""
    swap = Substitution(replacements)
    return replace(
        model,
        states=tuple(s if s.rate is None else replace(s, rate=swap(s.rate)) for s in model.states),
        derived=tuple(replace(d, value=swap(d.value)) for d in model.derived),
        flows=tuple(replace(flow, rate=swap(flow.rate)) for flow in model.flows),
    )


def started_at(dynamics: Dynamics, state: Mapping[str, float]) -> Model:
    """The same rates from another start: unlike with `Model.set`, N = S(0) + I(0) does not follow."""
    model = dynamics.model
    followers = {name: x for name, x in model.values.items() if dynamics.sources([name]) & set(state)}
    starts: dict[Expr, Expr] = {Start(Symbol(name)): Number(model.values[name]) for name in state}
    return rewritten(model, starts).set(followers | dict(state))


def counting(model: Model, infection: Infection, infectious: Sequence[str] = ()) -> Model:
    """With the outputs `CASES`, and `INFECTIOUS`: the sum of the infection's own, unless others are given."""
    cases = State(CASES, ZERO, total(process.flow.rate for process in infection.cases))
    now = Derived(INFECTIOUS, total(map(Symbol, infectious or infection.infectious)))
    return replace(model, states=(*model.states, cases), derived=(*model.derived, now))
