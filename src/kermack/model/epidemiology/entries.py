"""What a change to a plain name, such as beta, means for its entries beta[child] and beta[adult]."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from kermack.base.errors import InputError, Place, listing, warn
from kermack.base.messages import say
from kermack.base.typed import finite
from kermack.model.expressions.nodes import TIME, ZERO, Call, Expr, Number, Reference, Symbol, names_in, total
from kermack.model.model import Derived, Model, Parameter, State, entries


def for_all_groups(model: Model, changes: Mapping[str, Expr], place: Place | None = None) -> dict[str, Expr]:
    """The changes, with each plain name's also given to the groups that are not named beside it."""
    warn_of_own_values(model, changes, place)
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
    given = {str(name): Number(finite(x, f"'{name}'")) for name, x in values.items()}
    reached = for_all_groups(model, given)
    return model.set({name: x.value for name, x in reached.items() if isinstance(x, Number)})


def warn_of_own_values(model: Model, changed: Collection[str], place: Place | None = None) -> None:
    """A change to R0 reaches beta[adult] = R0 * gamma, but cannot reach beta[child] = 2."""
    for name in (name for name in changed if not name.endswith("]")):
        _warn_of_lost_labels(model, name, changed, place)
        following = {name, *entries(model, name).values()}
        for x, value in model.start_order:
            if not isinstance(model.variables[x], State) and not following.isdisjoint(names_in(value)):
                following.add(x)
        families = {x.partition("[")[0] for x in following if x.endswith("]") and not x.startswith("_")}
        for plain in sorted(families.difference(changed)):
            own = [
                x
                for x in entries(model, plain).values()
                if x not in changed and {TIME.name}.issuperset(names_in(model.variables[x].value))
            ]
            if own:
                message = say(
                    "a group's own value does not follow '{name}', so the change leaves out {own}; "
                    "change '{plain}' itself to reach every group",
                    name=name,
                    own=listing(own),
                    plain=plain,
                )
                warn(message, place)


def _warn_of_lost_labels(model: Model, name: str, changed: Collection[str], place: Place | None) -> None:
    """Where beta[child] has been saved as beta_child, only beta_adult = beta still shows the groups."""
    endings = {p.name.removeprefix(name): p for p in model.parameters if p.name.startswith(name + "_")}
    parts = [p for ending, p in endings.items() if any(s.name.endswith(ending) for s in model.states)]
    own = [p.name for p in parts if isinstance(p.value, Number) and p.name not in changed]
    if own and any(p.value is Symbol(name) for p in parts):
        message = say("the change to '{name}' leaves out {own}; name each to change it too")
        warn(message.given(name=name, own=listing(own)), place)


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
