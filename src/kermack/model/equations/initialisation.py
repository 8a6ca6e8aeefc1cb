"""Start values, from initial equations and `start` attributes.

Conditions are taken in order of strength, and each is kept if it determines something new: fixed
starts, initial equations, the other starts, and at last zero. This is what OpenModelica does with
too few conditions or too many.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kermack.base.errors import InputError, listing, warn
from kermack.base.messages import say
from kermack.model.equations.matching import Matching, components
from kermack.model.equations.solving import solve
from kermack.model.equations.unsorted import Equation, Equations, Unknown
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import ZERO, Expr, Pre, Substitution, Symbol, walk
from kermack.model.model import Model, present_names

# Start values are often typed to six digits or so.
AGREEMENT = 1e-6


class InitialValues(NamedTuple):
    values: dict[str, Expr]
    redundant: list[Equation]
    loose: list[Unknown]  # their `start` was used, though it is not fixed
    missing: list[Unknown]  # nothing gave them a value, so they start at zero


def initialise(system: Equations, sought: Sequence[Unknown], solved: Mapping[str, Expr]) -> InitialValues:
    """Values for the states and held unknowns, given those of all other unknowns in terms of them."""
    names = {u.name for u in sought}
    expand = _expansion(system, names, solved)
    others = [u for u in system.unknowns if u.name not in names]
    matching = Matching(u.name for u in sought)

    def start_of(unknown: Unknown) -> Equation:
        start = ZERO if unknown.start is None else unknown.start
        return Equation(Symbol(unknown.name), start, unknown.place).rewritten(expand)

    def adopted(unknown: Unknown) -> bool:
        return len(matching.giver) < len(names) and not matching.add(start_of(unknown))

    required = [start_of(u) for u in (*sought, *others) if u.fixed]
    required += [equation.rewritten(expand) for equation in system.initial]
    required.sort(key=lambda equation: not isinstance(equation.left, Symbol))
    redundant = [equation for equation in required if matching.add(equation)]
    copies = [u for u in others if _is_copy(expand(Symbol(u.name)), names)]
    loose = [u for u in (*sought, *copies) if u.start is not None and not u.fixed and adopted(u)]
    missing = [u for u in sought if u.start is None and not u.fixed and adopted(u)]
    if unmatched := matching.unmatched():
        message = say("nothing gives a start value to {names}", names=listing(unmatched))
        raise InputError(message, system.place)
    guesses = {u.name: u.start for u in sought if u.start is not None}
    values = {name: value for block in matching.blocks() for name, value in solve(block, guesses).items()}
    return InitialValues(values, redundant, loose, missing)


def check_redundant(model: Model, equations: Sequence[Equation]) -> None:
    known = model.values_at(model.experiment.start) if equations else {}
    for equation in equations:
        left, right = evaluate(equation.left, known), evaluate(equation.right, known)
        if not math.isclose(left, right, rel_tol=AGREEMENT, abs_tol=AGREEMENT**2):
            message = say(
                "the initial conditions contradict each other: here {left:.7g} must equal {right:.7g}",
                left=left,
                right=right,
            )
            raise InputError(message, equation.place or model.place, say("Remove this one, or correct it."))
        warn(say("this initial condition is redundant; it agrees with the others"), equation.place)


def _expansion(system: Equations, sought: set[str], solved: Mapping[str, Expr]) -> Substitution:
    """Makes whatever depends on the sought names show it. At the start, pre(x) is x."""
    values = {p.name: p.value for p in system.parameters} | dict(solved)
    roots = [*values.values(), *(side for e in system.initial for side in (e.left, e.right))]
    plain = Substitution({node: node.args[0] for node in walk(roots) if isinstance(node, Pre)})
    needs = {name: present_names(plain(value)) for name, value in values.items()}
    expand = Substitution({})
    dependent = set(sought)
    for name, *circle in components({name: [x for x in used if x in needs] for name, used in needs.items()}):
        if not circle and not dependent.isdisjoint(needs[name]):
            dependent.add(name)
            expand.done[Symbol(name)] = expand(plain(values[name]))
    expand.done |= {node: expand(name) for node, name in list(plain.done.items()) if isinstance(node, Pre)}
    return expand


def _is_copy(value: Expr, names: set[str]) -> bool:
    value = value.args[0] if value.op == "neg" else value
    return isinstance(value, Symbol) and value.name in names
