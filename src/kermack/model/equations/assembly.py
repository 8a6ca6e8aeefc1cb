"""From equations in any form and order to a `Model`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from kermack.base.errors import InputError, listing, warn
from kermack.base.messages import say
from kermack.model.equations.initialisation import InitialValues, check_redundant, initialise
from kermack.model.equations.iteration import between_events, discrete_part
from kermack.model.equations.matching import components
from kermack.model.equations.reduction import Reduction
from kermack.model.equations.solving import solve
from kermack.model.equations.unsorted import Equations, Unknown
from kermack.model.expressions.nodes import Expr, Pre, Substitution, Symbol, walk
from kermack.model.model import Derived, Model, Parameter, State, present_names


def assemble(system: Equations, *, expect_fixed: bool = False) -> Model:
    """The model that the equations define. `expect_fixed`: warn of start values that are only guesses."""
    reduction = Reduction(system)
    states = [reduction.declared.get(name, Unknown(name)) for name in reduction.states]
    solved, inline = _solved(reduction)
    system = reduction.system.rewritten(inline)
    start = initialise(system, [*_as_in(system, states), *system.held], solved)
    _check_resets(system, solved)
    discrete, plain = discrete_part(system, solved, set(reduction.states)), between_events(system)
    held = (Parameter(u.name, start.values[u.name], **_labels(u)) for u in system.held)
    derived = (
        Derived(u.name, plain(solved[u.name]), **_labels(u)) for u in system.unknowns if u.name in solved
    )
    model = Model(
        system.name,
        (*system.parameters, *held, *discrete.parameters),
        tuple(
            State(u.name, start.values[u.name], plain(inline(Symbol(reduction.rates[u.name]))), **_labels(u))
            for u in states
        ),
        (*derived, *discrete.derived),
        events=discrete.events,
        experiment=system.experiment,
        description=system.description,
        file=system.file,
    )
    check_redundant(model, start.redundant)
    _warn_of_assumptions(start, set(reduction.states), expect_fixed)
    return model


def _solved(reduction: Reduction) -> tuple[dict[str, Expr], Substitution]:
    """The values of the declared unknowns that are not states, and what replaces each derivative."""
    guesses = {u.name: u.start for u in reduction.system.unknowns if u.start is not None}
    values: dict[str, Expr] = {}
    for block in reduction.matching.blocks():
        values |= solve(block, guesses)
    rates = {name: value for name, value in values.items() if name not in reduction.declared}
    inline = Substitution({})
    for (name,) in components({x: [y for y in present_names(rates[x]) if y in rates] for x in rates}):
        inline.done[Symbol(name)] = inline(rates[name])
    for node in walk(reduction.system.expressions()):
        if isinstance(node, Pre) and isinstance(x := node.args[0], Symbol) and x.name in rates:
            message = say("pre({name}) is not supported", name=x.name)
            raise InputError(message, reduction.place, say("Give the rate a name."))
    return {name: inline(value) for name, value in values.items() if name not in rates}, inline


def _as_in(system: Equations, unknowns: Sequence[Unknown]) -> list[Unknown]:
    rewritten = {u.name: u for u in system.unknowns}
    return [rewritten.get(u.name, replace(u, place=system.place)) for u in unknowns]


def _labels(unknown: Unknown) -> dict[str, Any]:
    return {"description": unknown.description, "unit": unknown.unit, "place": unknown.place}


def _check_resets(system: Equations, derived: Collection[str]) -> None:
    for event in system.every_event:
        for name, _ in event.assignments:
            if name in derived:
                message = say(
                    "only a state can be reset, and an equation gives '{name}' at all times", name=name
                )
                raise InputError(message, event.place or system.place, say("Reset what it is computed from."))


def _warn_of_assumptions(start: InitialValues, states: set[str], expect_fixed: bool) -> None:
    if missing := [u for u in start.missing if u.name in states]:
        warn(
            say("no start value for {names}: taken as 0", names=listing(u.name for u in missing)),
            missing[0].place,
        )
    if expect_fixed and (loose := [u for u in start.loose if not u.name.startswith("_")]):
        names = listing(u.name for u in loose)
        warn(
            say("start without fixed = true for {names}: taken as the initial value", names=names),
            loose[0].place,
        )
