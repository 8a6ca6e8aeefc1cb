"""Rates of change as variables of a result, for those who ask for `der(x)` or `dx/dt`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import Message, say
from kermack.model.expressions.calculus import rate_of_change
from kermack.model.expressions.nodes import ONE, TIME, Expr, Symbol
from kermack.model.model import Derived, Model

SPELLINGS = re.compile(r"der\s*\((.+)\)|d\((.+)\)\s*/\s*dt|d(.+?)\s*/\s*dt|(.+)['′]")


def with_derivatives(model: Model, names: Iterable[str]) -> tuple[Model, list[str]]:
    """The model with a variable `der(x)` for each name that means one, and the names as it has them."""
    found = []
    for name in names:
        if isinstance(name, str) and name not in model.variables and (spelt := SPELLINGS.fullmatch(name)):
            model, (inner,) = with_derivatives(model, [spelt[spelt.lastindex or 0].strip()])
            if (name := f"der({inner})") not in model.variables:
                model = replace(model, derived=(*model.derived, Derived(name, _derivative(model, inner))))
        found.append(name)
    return model, found


def _derivative(model: Model, name: str) -> Expr:
    if name not in model.outputs:
        message = say("the result has no variable '{name}' to differentiate", name=name)
        raise InputError(message, model.place, not_an_output(model, model.outputs, name))
    return model.rates[name] if name in model.rates else time_derivatives(model, [name])[0]


def not_an_output(model: Model, names: Sequence[str], name: str) -> Message:
    """The hint for a name that is not among those of a result."""
    if name in model.values.keys() - model.outputs:
        return say("'{name}' is a parameter, which does not change.", name=name)
    return suggest(name, names, say("It has: {names}.", names=listing(names, 30)))


def time_derivatives(model: Model, names: Iterable[str]) -> list[Expr]:
    """Between events, and in terms of states, parameters and time."""
    expand = model.expansion()
    rates: dict[Expr, Expr] = {TIME: ONE} | {Symbol(x): expand(rate) for x, rate in model.rates.items()}
    return [rate_of_change(expand(Symbol(name)), rates) for name in names]
