"""Equation and algorithm sections, as scalar equations and `When` clauses."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from kermack.base.errors import InputError, Place, warn
from kermack.base.messages import say
from kermack.formats.modelica import algorithms, arrays
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.arrays import BadValue, Value, mapped, scalar
from kermack.formats.modelica.branches import first_true
from kermack.formats.modelica.components import DeclaredVariable, variable
from kermack.formats.modelica.frames import Frame, located
from kermack.formats.modelica.references import iterations
from kermack.formats.modelica.scopes import Component
from kermack.formats.modelica.structure import INITIAL
from kermack.model.equations.unsorted import Equation
from kermack.model.expressions.nodes import ONE, ZERO, Expr, Number, Pre, Symbol, choose
from kermack.model.model import Event


class Case(NamedTuple):
    """One branch of a `when`. It is `initial` if it also acts while the start values are found."""

    place: Place
    triggers: Sequence[Expr]
    initial: bool
    equations: Sequence[Equation]
    effects: Sequence[Event]


@dataclass
class Body:
    equations: list[Equation] = field(default_factory=list)
    whens: list[list[Case]] = field(default_factory=list)

    def extend(self, other: Body) -> None:
        self.equations += other.equations
        self.whens += other.whens


def body_of(section: s.Section, frame: Frame) -> Body:
    return (_equations if section.keyword == "equation" else _algorithm)(section.body, frame)


def _equations(statements: Sequence[s.Statement], frame: Frame) -> Body:
    body = Body()
    for statement in statements:
        with located(statement.place):
            body.extend(_equation(statement, frame))
    return body


def _equation(statement: s.Statement, frame: Frame) -> Body:
    body = Body()
    match statement:
        case s.Equality(place, left, "=", right):
            for target, value in algorithms.pairs(left, right, frame):
                body.equations += _elementwise(frame.value(target), value, place)
        case s.Invocation():
            algorithms.perform(statement, frame)
        case s.Branching(_, "when", branches):
            body.whens.append([_case(branch, frame, _equations) for branch in branches])
        case s.Branching(_, _, branches, otherwise):
            bodies = [*(branch.body for branch in branches), otherwise]
            body = first_true(
                [b.condition for b in branches], bodies, frame, _equations, partial(_merged, frame)
            )
        case s.Loop(_, indices, inner):
            for each in iterations(indices, inner, frame):
                body.extend(_equations(inner, each))
        case _:
            hint = say(
                "Write '=' in an equation. ':=', 'while', 'break' and 'return' belong under 'algorithm'."
            )
            raise InputError(say("this is not an equation"), statement.place, hint)
    return body


def _elementwise(left: Value, right: Value, place: Place) -> list[Equation]:
    arrays.same_size(left, right)
    return [Equation(a, b, place) for a, b in zip(left.flat, right.flat, strict=True)]


def _merged(frame: Frame, condition: Expr, yes: Body, no: Body) -> Body:
    """Pairs the equations of two branches: by their left sides where those agree, and else in order."""
    if yes.whens or no.whens:
        raise BadValue(say("a 'when' can be inside an 'if' only if the condition is on parameters"))
    if len(yes.equations) != len(no.equations):
        message = say(
            "each branch of this 'if', and its 'else', needs as many equations; they have {one} and {other}"
        )
        raise BadValue(message.given(one=len(yes.equations), other=len(no.equations)))
    others = list(no.equations)
    partners = [_take(others, equation.left) for equation in yes.equations]
    if others and frame.work.structure.is_constant(condition):
        raise BadValue(say("the branches give different variables"))  # so the condition is decided at once
    pairs = [(a, b or others.pop(0)) for a, b in zip(yes.equations, partners, strict=True)]
    choice = partial(choose, condition)
    return Body([Equation(choice(a.left, b.left), choice(a.right, b.right), a.place) for a, b in pairs])


def _take(equations: list[Equation], left: Expr) -> Equation | None:
    return next((equations.pop(k) for k, e in enumerate(equations) if e.left is left), None)


def _case(branch: s.Branch, frame: Frame, run: Callable[[Sequence[s.Statement], Frame], Body]) -> Case:
    place, triggers = branch.condition.place, list(frame.value(branch.condition).flat)
    initial = _names_initial(branch.condition)
    triggers = [trigger for trigger in triggers if trigger is not INITIAL and not isinstance(trigger, Number)]
    inner = replace(frame, effects=[], guard=ONE)
    body = run(branch.body, inner)
    if body.whens:
        message = say("a 'when' cannot be inside another")
        raise InputError(message, body.whens[0][0].place, say("Join the conditions."))
    for equation in body.equations:
        if not isinstance(equation.left, Symbol) or equation.left.name in frame.work.structure.parameters:
            hint = say("Use reinit(x, value) for a state, and 'if' to switch between equations.")
            raise InputError(say("in a 'when', the left side must be a variable alone"), equation.place, hint)
    return Case(place, triggers, initial, body.equations, inner.effects)


def _names_initial(condition: s.Expression) -> bool:
    """Only `when initial()` and `when {…, initial(), …}` act at the start (section 8.6)."""
    match condition:
        case s.Form(_, "array", parts):
            return any(map(_names_initial, parts))
        case s.Chain(place, first, rest) if rest[0][0] == "or":
            if any(map(_names_initial, [first, *(part for _, part in rest)])):
                message = say("'initial() or …' does not act at the start; write {initial(), …} if it should")
                warn(message, place)
    return isinstance(condition, s.Invocation) and str(condition.function) == "initial"


def _algorithm(statements: Sequence[s.Statement], frame: Frame) -> Body:
    """Each assigned variable gets one equation, for its value at the end (section 11.1.2)."""
    whens = [x for x in statements if isinstance(x, s.Branching) and x.keyword == "when"]
    continuous = _targets([x for x in statements if all(x is not when for when in whens)], frame)
    frame = replace(frame, assigned={c: _opening(variable(c, frame), False) for c in continuous})
    frame.assigned.update({c: _opening(variable(c, frame), True) for c in _targets(whens, frame)})
    body, taken = Body(), set(continuous)
    for statement in statements:
        if not (isinstance(statement, s.Branching) and statement.keyword == "when"):
            algorithms.execute([statement], frame)
            continue
        targets = _targets([statement], frame)
        if not taken.isdisjoint(targets):
            hint = say("Assign it in one 'when', with 'elsewhen' for the other cases.")
            message = say("a variable assigned both in a 'when' and elsewhere")
            raise s.unsupported(message, statement.place, hint)
        taken.update(targets)
        body.whens.append([_case(branch, frame, partial(_outcome, targets)) for branch in statement.branches])
        frame.assigned.update({c: variable(c, frame).elements for c in targets})
    body.extend(_outcome(continuous, [], frame))
    return body


def _outcome(targets: dict[Component, Place], statements: Sequence[s.Statement], frame: Frame) -> Body:
    frame = replace(frame, assigned={**frame.assigned})
    algorithms.execute(statements, frame)
    sides = [(variable(c, frame).elements, frame.assigned[c], place) for c, place in targets.items()]
    return Body([equation for side in sides for equation in _elementwise(*side)])


def _targets(statements: Sequence[s.Statement], frame: Frame) -> dict[Component, Place]:
    lefts = [node.left for node in s.descendants(tuple(statements)) if isinstance(node, s.Equality)]
    parts = [part for left in lefts for part in (left.parts if isinstance(left, s.Form) else [left])]
    return {algorithms.target_of(p, frame): p.place for p in parts if isinstance(p, s.DottedName)}


def _opening(declared: DeclaredVariable, discrete: bool) -> Value:
    """A variable's value before the algorithm assigns it."""
    if discrete or declared.type.base != "Real" or "discrete" in declared.type.prefixes:
        return mapped(Pre, declared.elements)
    return arrays.filled(declared.shape, scalar(ZERO)) if declared.start is None else declared.start
