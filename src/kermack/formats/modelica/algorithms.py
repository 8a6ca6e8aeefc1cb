"""Algorithms and functions, run on expressions: what comes out is each variable's value as a formula."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kermack.base.errors import InputError, suggest
from kermack.base.messages import plural, say
from kermack.formats.modelica import arrays
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.arrays import BadValue, Value, only, scalar, stacked
from kermack.formats.modelica.branches import first_true
from kermack.formats.modelica.components import type_of, variable
from kermack.formats.modelica.effects import EFFECTS, cause
from kermack.formats.modelica.frames import Frame, located
from kermack.formats.modelica.references import contents, iterations, subscripted
from kermack.formats.modelica.scopes import Component, Definition, Scope
from kermack.formats.operations import wrong_count
from kermack.model.expressions.nodes import ONE, ZERO, Expr, Number
from kermack.model.model import Event

DEEPEST_CALLS = 25
# A `while` that depends on the state is written out this many times, and the run fails if it needs more.
MOST_OPEN_ROUNDS = 60
# Assigning an element copies its array, at about this many elements in the time of one step of the work.
COPIED_IN_A_STEP = 1000

Assigned = dict[Component | str, Value]


def call_function(definition: Definition, call: s.Invocation, frame: Frame) -> list[Value]:
    """The function's outputs."""
    if definition.syntax.kind != "function":
        raise s.unsupported(say("calling a {kind}", kind=definition.syntax.kind), call.place)
    inputs = {c.declaration.name: c for c in _locals(definition.inside, "input")}
    if len(call.arguments) > len(inputs):
        raise BadValue(wrong_count(str(call.function), len(inputs), len(call.arguments)))
    given: dict[Component, Value] = {}
    for name, argument in [*zip(inputs, call.arguments, strict=False), *call.named]:
        if name not in inputs or inputs[name] in given:
            message = say(
                "'{function}' has no input '{name}', or is given it twice", function=call.function, name=name
            )
            raise InputError(message, argument.place, suggest(name, inputs))
        given[inputs[name]] = frame.value(argument)
    for name, component in inputs.items():
        if component not in given and not component.modifier.value:
            raise BadValue(
                say("'{function}' needs a value for its input '{name}'", function=call.function, name=name)
            )
    if frame.calls >= DEEPEST_CALLS:
        raise BadValue(
            say("functions call each other more than {limit} deep; write a loop instead", limit=DEEPEST_CALLS)
        )
    return _outputs(definition.inside, given, frame)


def _locals(function: Scope, prefix: str = "") -> list[Component]:
    components = [member for member in function.members.values() if isinstance(member, Component)]
    return [c for c in components if not prefix or prefix in type_of(c).prefixes]


def _outputs(function: Scope, given: Mapping[Component, Value], caller: Frame) -> list[Value]:
    extra = {c: len(v) for c, v in given.items() if v.ndim > len(type_of(c).dimensions)}
    if extra:  # a function of scalars, called on arrays
        if len(set(extra.values())) > 1:
            raise BadValue(say("the arguments' sizes differ"))
        rounds = [{**given, **{c: given[c][k, ...] for c in extra}} for k in range(max(extra.values()))]
        return [
            stacked(column) for column in zip(*(_outputs(function, g, caller) for g in rounds), strict=True)
        ]
    frame = replace(caller, scope=function, indices={}, assigned={}, calls=caller.calls + 1, last=None)
    frame.assigned.update(given.items())
    for component in _locals(function):
        if component in given:
            _check_size(component, given[component], frame)
        elif type_of(component).base != "String":
            frame.assigned[component] = variable(component, frame).elements
    for scope in function.lineage():
        if scope.syntax.external:
            message = say("external functions")
            raise s.unsupported(message, scope.syntax.external, say("Write it as an algorithm."))
        for section in scope.syntax.sections:
            if section.keyword != "algorithm":
                message = say("a function cannot have equations")
                raise InputError(message, scope.syntax.place, say("Write 'algorithm'."))
            execute(section.body, replace(frame, scope=scope))
    return [contents(component, frame)[0] for component in _locals(function, "output")]


def _check_size(component: Component, value: Value, frame: Frame) -> None:
    sizes = [dimension.expression for dimension in type_of(component).dimensions]
    frame = replace(frame, scope=component.scope)
    if len(sizes) != value.ndim or any(
        not s.is_colon(size) and frame.work.structure.whole(frame.single(size)) != n
        for size, n in zip(sizes, value.shape, strict=True)
    ):
        shape = arrays.describe(value.shape)
        raise BadValue(say("'{name}' cannot take {shape}", name=component.declaration.name, shape=shape))


def execute(body: Sequence[s.Statement], frame: Frame) -> None:
    for statement in body:
        frame.work.spend(3, statement.place)
        gone = arrays.either(_flag("return", frame.assigned), _flag("break", frame.assigned))
        if gone is ONE:
            return
        with located(statement.place):
            if gone is ZERO:
                _step(statement, frame)
            else:
                branch = replace(frame.under(~gone), assigned={**frame.assigned})
                branch.assigned.update({"return": scalar(ZERO), "break": scalar(ZERO)})
                _step(statement, branch)
                frame.assigned.update(_merged(gone, frame.assigned, branch.assigned))


def _flag(jump: str, assigned: Assigned) -> Expr:
    return only(assigned[jump]) if jump in assigned else ZERO


def _merged(condition: Expr, yes: Assigned, no: Assigned) -> Assigned:
    unset = scalar(ZERO)  # only the flag of a jump can be missing from a branch
    both = {key: (yes.get(key, unset), no.get(key, unset)) for key in yes | no}
    return {key: a if a is b else arrays.chosen(condition, a, b) for key, (a, b) in both.items()}


def _step(statement: s.Statement, frame: Frame) -> None:
    match statement:
        case s.Equality(_, _, "=", _):
            message = say("an algorithm assigns with ':='")
            raise InputError(message, statement.place, say("Write ':=' for '='."))
        case s.Equality(_, left, _, right):
            for target, value in pairs(left, right, frame):
                _assign(target, value, frame)
        case s.Invocation():
            perform(statement, frame)
        case s.Branching(_, "when"):
            raise s.unsupported(say("'when' within a function or another statement"), statement.place)
        case s.Branching(_, _, branches, otherwise):
            bodies = [*(branch.body for branch in branches), otherwise]
            frame.assigned.update(first_true([b.condition for b in branches], bodies, frame, _apart, _merged))
        case s.Loop() | s.While():
            iterating = frame.iterating or frame.calls > 0 or isinstance(statement, s.While)
            for inner in _rounds(statement, replace(frame, iterating=iterating)):
                execute(statement.body, inner)
                if ONE in (_flag("return", frame.assigned), _flag("break", frame.assigned)):
                    break
            frame.assigned["break"] = scalar(ZERO)
        case s.ExitStatement(_, keyword):
            frame.assigned[keyword] = scalar(ONE)


def _apart(body: Sequence[s.Statement], frame: Frame) -> Assigned:
    branch = replace(frame, assigned={**frame.assigned})
    execute(body, branch)
    return branch.assigned


def _rounds(loop: s.Loop | s.While, frame: Frame) -> Iterator[Frame]:
    """A `while` whose condition is still open acts as a `break` on that condition."""
    if isinstance(loop, s.Loop):
        yield from iterations(loop.indices, loop.body, frame)
        return
    open_rounds = 0
    while open_rounds <= MOST_OPEN_ROUNDS:
        frame.work.spend(10, loop.place)
        done = arrays.either(_flag("break", frame.assigned), ~frame.condition(loop.condition))
        done = arrays.either(done, _flag("return", frame.assigned))
        if frame.work.structure.is_constant(done):
            done = Number(frame.work.structure.number(done))
        frame.assigned["break"] = scalar(done)
        open_rounds += not isinstance(done, Number)
        if open_rounds <= MOST_OPEN_ROUNDS:
            yield frame
    message = say("this loop needs more than the limit of {limit} rounds", limit=MOST_OPEN_ROUNDS)
    frame.cause(Event(~done, at_start=True, outcome="fail", message=message, place=loop.place))


def pairs(left: s.Expression, right: s.Expression, frame: Frame) -> list[tuple[s.Expression, Value]]:
    """Each target with its value: one, or several in `(a, b) = f(x)`."""
    if not isinstance(left, s.Form) or left.kind != "outputs":
        return [(left, frame.value(right))]
    function = frame.scope.find_class(right.function) if isinstance(right, s.Invocation) else None
    if not isinstance(function, Definition) or not isinstance(right, s.Invocation):
        raise BadValue(say("several names on the left need a call of a function on the right"))
    outputs = call_function(function, right, frame)
    if len(left.parts) > len(outputs):
        raise BadValue(
            plural(
                "'{name}' has only {count} output",
                "'{name}' has only {count} outputs",
                len(outputs),
                name=right.function,
            )
        )
    both = zip(left.parts, outputs, strict=False)
    return [(target, value) for target, value in both if not s.is_form(target, "omitted")]


def perform(call: s.Invocation, frame: Frame) -> None:
    """A call that stands alone."""
    name = str(call.function)
    if name in EFFECTS:
        cause(call, frame)
    elif isinstance(frame.scope.lookup(call.function.parts[0].name), Definition):
        pairs(s.Form(call.place, "outputs"), call, frame)
    else:
        frame.value(call)
        message = say("this is not an equation")
        raise InputError(message, call.place, say("An equation has '=' between two sides."))


def target_of(left: s.Expression, frame: Frame) -> Component:
    if isinstance(left, s.DottedName) and left.parts[0].name not in frame.indices:
        component, parts = frame.scope.resolve(left)
        if isinstance(component, Component) and len(parts) > 1:
            message = say("assigning to a part of a component")
            raise s.unsupported(message, left.place, say("Write an equation instead."))
        if isinstance(component, Component) and not variable(component, frame).is_parameter:
            return component
    raise InputError(say("only a variable can be assigned"), left.place)


def _assign(left: s.Expression, value: Value, frame: Frame) -> None:
    component = target_of(left, frame)
    old, axes = contents(component, frame)
    subscripts = left.parts[-1].subscripts if isinstance(left, s.DottedName) else ()
    if subscripts:
        frame.work.spend(old.size // COPIED_IN_A_STEP, left.place)
        positions = subscripted(np.arange(old.size).reshape(old.shape), axes, subscripts, frame)
        arrays.same_size(positions, value)
        new = old.flatten()
        new[positions.astype(int).ravel()] = value.ravel()
        value = new.reshape(old.shape)
    elif not (frame.calls and any(s.is_colon(size.expression) for size in type_of(component).dimensions)):
        arrays.same_size(old, value)
    frame.assigned[component] = value
