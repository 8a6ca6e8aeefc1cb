"""What a change to a plain name, such as beta, means for its entries beta[child] and beta[adult]."""

from __future__ import annotations

from collections.abc import Mapping

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.typed import finite
from kermack.model.expressions.nodes import ZERO, Call, Expr, Number, Reference, Symbol, names_in, total
from kermack.model.model import Derived, Model, Parameter, entries


def for_all_groups(model: Model, changes: Mapping[str, Expr], place: Place | None = None) -> dict[str, Expr]:
    """The changes, with each plain name's also given to the groups that are not named beside it."""
    found: dict[str, Expr] = {}
    for name, value in changes.items():
        parts = {} if name in model.totals else entries(model, name)
        if parts:
            check_change(model, name, value, place)
            found |= dict.fromkeys(parts.values(), value)
        if not parts or (name in model.variables and not is_summary(model, name)):
            found[model.settable(name)] = value
    return found | {name: value for name, value in changes.items() if name in found}


def set_in_all_groups(model: Model, values: Mapping[str, float]) -> Model:
    """As `Model.set`, but a plain name also reaches the groups that have a value of their own."""
    given = {name: Number(finite(x, f"'{name}'")) for name, x in values.items() if entries(model, name)}
    reached = {name: x.value for name, x in for_all_groups(model, given).items() if isinstance(x, Number)}
    return model.set(reached | {name: x for name, x in values.items() if name not in given})


def check_change(model: Model, name: str, value: Expr, place: Place | None) -> None:
    """500 doses a day are not 500 in each group, but half as many are half as many in each."""
    if scales_with_size(model, name) and not _is_multiple(value, name):
        first = next(iter(entries(model, name).values()))
        hint = say(
            "Give each group's value, as in {first}; in a scenario, {name} = 0.5 * {name} scales them all.",
            first=first,
            name=name,
        )
        raise InputError(say("'{name}' depends on the size of each group", name=name), place, hint)


def is_summary(model: Model, name: str) -> bool:
    """Whether the name is the sum or the mean of its entries."""
    whole = model.variables.get(name)
    return isinstance(whole, Derived) and not {*entries(model, name).values()}.isdisjoint(
        names_in(whole.value)
    )


def scales_with_size(model: Model, name: str) -> bool:
    """Whether its entries are numbers of people, or parameters that are computed from such numbers."""
    waiting, seen = [name], set()
    while waiting:
        plain = waiting.pop().partition("[")[0]
        if plain not in seen and (parts := entries(model, plain).values()):
            seen.add(plain)
            if plain in model.variables and model.variables[plain].value is total(map(Symbol, parts)):
                return True
            waiting += names_in(*(v.value for x in parts if isinstance(v := model.variables[x], Parameter)))
    return False


def _is_multiple(value: Expr, name: str) -> bool:
    match value:
        case Call("*", [a, b]) if name not in names_in(a):
            return a is ZERO or _is_multiple(b, name)
        case Call("*" | "/", [a, b]) if name not in names_in(b):
            return _is_multiple(a, name)
        case Call("+" | "-", [a, b]) | Call("if", [_, a, b]):
            return _is_multiple(a, name) and _is_multiple(b, name)
        case Reference(_, [a]):
            return _is_multiple(a, name)
    return value is ZERO or value is Symbol(name)
