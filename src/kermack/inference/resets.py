"""Counters that an event resets, such as the C of `every 7 : C = 0`.

A row at the time of an event shows what the event left, which for a counter is nothing. So the model is
made to remember what each such quantity was just before its last reset, and when that was.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.nodes import (
    TIME,
    ZERO,
    Call,
    Expr,
    Number,
    Pre,
    Symbol,
    choose,
    names_in,
    substitute,
    walk,
)
from kermack.model.model import Event, Model, Parameter

NEVER = Number(-1e300)


@dataclass(frozen=True)
class Reset:
    """The names of a quantity's value just before its last reset, and of that reset's time.

    It is `scheduled` if its events depend on time alone, and so may be meant to fall on the rows.
    """

    before: str
    time: str
    scheduled: bool


def remembering(model: Model, names: Sequence[str]) -> tuple[Model, dict[str, Reset]]:
    """The model with that memory, and the `Reset` of each of these variables that has one."""
    if not model.events:
        return model, {}
    expand, events, resets = model.expansion(), list(model.events), {}
    moving = {name for name, rate in model.rates.items() if rate is not ZERO}
    acting = set(names_in(*map(expand, model.rates.values())))
    effects = [_resetting(model, event, moving, acting) for event in events]
    for name in names:
        whole = expand(Symbol(name))
        causes = [k for k, effect in enumerate(effects) if _forgets(whole, effect, moving)]
        if not causes:
            continue
        scheduled = moving.isdisjoint(names_in(*(expand(events[k].condition) for k in causes)))
        reset = resets[name] = Reset(f"{name} before", f"{name} reset", scheduled)
        again = Call("noEvent", TIME.equals(Symbol(reset.time)))  # a second reset at the same instant
        kept = choose(again, Symbol(reset.before), Pre(Symbol(name)))
        for k in causes:
            memory = (reset.before, kept), (reset.time, TIME)
            events[k] = replace(events[k], assignments=(*events[k].assignments, *memory))
    added = [Parameter(name, NEVER) for reset in resets.values() for name in (reset.before, reset.time)]
    return replace(model, parameters=(*model.parameters, *added), events=tuple(events)), resets


def _resetting(model: Model, event: Event, moving: set[str], acting: set[str]) -> dict[Expr, Expr]:
    """The assignments that could reset a count. New first cases, or a new rate, do not."""
    expand, effect = model.expansion(), dict[Expr, Expr]()
    for name, value in event.assignments:
        earlier = {node: expand(node.args[0]) for node in walk([expand(value)]) if isinstance(node, Pre)}
        value = substitute(expand(value), earlier)
        if name in moving:
            resets = value is ZERO or name not in acting
        else:  # it may mark where a running total stood
            resets = not moving.isdisjoint(names_in(value))
        if resets:
            effect[Symbol(name)] = value
    return effect


def _forgets(expr: Expr, effect: dict[Expr, Expr], moving: set[str]) -> bool:
    """Whether the expression follows some state, and after these assignments owes nothing to it."""
    after = substitute(expr, effect)
    return after is not expr and any(
        name not in names_in(after)
        or derivative(after, Symbol(name)) is ZERO is not derivative(expr, Symbol(name))
        for name in moving.intersection(names_in(expr))
    )
