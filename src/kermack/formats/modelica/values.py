"""The value of an expression: an array of the model's own expressions, with every call written out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce

import numpy as np

from kermack.base.errors import InputError, suggest
from kermack.base.messages import joined, say
from kermack.formats.modelica import arrays, library
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.algorithms import call_function
from kermack.formats.modelica.arrays import BadValue, Value, mapped, numbers, scalar, stacked
from kermack.formats.modelica.branches import first_true
from kermack.formats.modelica.builtins import BUILTINS, REFUSED, call_builtin
from kermack.formats.modelica.frames import Frame
from kermack.formats.modelica.references import iterations, value_of
from kermack.formats.modelica.scopes import Builtin, Component, Definition
from kermack.model.expressions.nodes import Expr

# The specification lets a range reach its end though rounding leaves the last step just short.
RANGE_SLACK = 1e-10
REDUCTIONS: dict[str, Callable[[Expr, Expr], Expr]] = {"sum": Expr.__add__, "product": Expr.__mul__}


def evaluate(expression: s.Expression, frame: Frame) -> Value:
    value = _evaluate(expression, frame)
    is_made_here = not isinstance(expression, s.DottedName | s.Chain)
    frame.work.spend(max(1, value.size) if is_made_here else 1, expression.place)
    return value


def _evaluate(expression: s.Expression, frame: Frame) -> Value:
    match expression:
        case s.Literal(place, str()):
            raise s.unsupported(say("strings, other than descriptions, units and messages"), place)
        case s.Literal(_, number):
            return scalar(number)
        case s.DottedName():
            return value_of(expression, frame)
        case s.Chain(_, first, rest):
            value = frame.value(first)
            for op, operand in rest:
                value = _operate(op, value, frame.value(operand), frame)
                frame.work.spend(value.size if value.ndim else 0, operand.place)
            return value
        case s.Invocation():
            return _invoked(expression, frame)
        case s.Comprehension(_, body, indices):
            inner = s.Comprehension(body.place, body, indices[:-1]) if indices[:-1] else body
            return stacked([each.value(inner) for each in iterations(indices[-1:], body, frame)])
        case s.Form(_, kind, parts):
            if kind not in FORMS:
                message = say("brackets with commas can only take the outputs of a function: (a, b) = f(x)")
                raise BadValue(message)
            return FORMS[kind](parts, frame)


def _operate(op: str, a: Value, b: Value, frame: Frame) -> Value:
    match op:
        case "*":
            return _product(a, b, frame)
        case "^" if a.ndim == 2 and not b.ndim:
            (times,) = arrays.checked([frame.work.structure.whole(b.item())])
            return reduce(partial(_product, frame=frame), [a] * times, arrays.identity(len(a)))
        case "and" | "or":
            return mapped(arrays.both if op == "and" else arrays.either, a, b)
        case "+" | "-":
            arrays.same_size(a, b)
        case _ if not op.startswith(".") and (b.ndim or (a.ndim and op != "/")):
            if op in "/^":
                raise BadValue(say("'{op}' cannot take an array here; write '.{op}'", op=op))
            raise BadValue(say("'{op}' cannot take an array here", op=op))
    return mapped(partial(frame.apply, "!=" if op == "<>" else op.lstrip(".")), a, b)


def _product(a: Value, b: Value, frame: Frame) -> Value:
    if a.ndim and b.ndim and a.shape[-1] == len(b):
        frame.work.spend(a.size * math.prod(b.shape[1:]), frame.scope.syntax.place)
    return arrays.product(a, b)


def _choice(parts: Sequence[s.Expression], frame: Frame) -> Value:
    conditions, values = parts[:-1:2], [*parts[1::2], parts[-1]]
    return first_true(conditions, values, frame, lambda part, inner: inner.value(part), arrays.chosen)


def _range(parts: Sequence[s.Expression], frame: Frame) -> Value:
    first, *steps, last = (frame.work.structure.number(frame.single(part)) for part in parts)
    step = steps[0] if steps else 1
    if not step or not math.isfinite(span := (last - first) / step):
        raise BadValue(say("the step of this range is zero, or too small"))
    (count,) = arrays.checked([max(0, math.floor(span + RANGE_SLACK) + 1)])
    return numbers(first + step * np.arange(count))


def _last(_: object, frame: Frame) -> Value:
    if frame.last is None:
        raise BadValue(say("'end' has a value only in a subscript"))
    return numbers(frame.last)


FORMS: dict[str, Callable[[Sequence[s.Expression], Frame], Value]] = {
    "if": _choice,
    "range": _range,
    "last": _last,
    "+": lambda parts, f: f.value(parts[0]),
    "-": lambda parts, f: mapped(Expr.__neg__, f.value(parts[0])),
    "not": lambda parts, f: mapped(Expr.__invert__, f.value(parts[0])),
    "array": lambda parts, f: stacked([f.value(part) for part in parts]),
    "row": lambda parts, f: arrays.joined(1, [f.value(part) for part in parts], least=2),
    "matrix": lambda parts, f: arrays.joined(0, [f.value(part) for part in parts], least=2),
}


def _invoked(call: s.Invocation, frame: Frame) -> Value:
    name = str(call.function)
    own = frame.scope.lookup(call.function.parts[0].name)
    if name not in BUILTINS or isinstance(own, Definition):
        meaning = _function(call, frame)
        if isinstance(meaning, Definition):
            if outputs := call_function(meaning, call, frame):
                return outputs[0]
            raise BadValue(say("'{name}' has no output", name=name))
        name = library.FUNCTIONS[meaning.path]
    if name in REFUSED:
        raise s.unsupported(joined(" ", [REFUSED[name], f"('{name}')"]), call.place)
    match call.arguments:
        case [s.Comprehension(_, body, indices)] if name in REDUCTIONS:
            if terms := [each.value(body) for each in iterations(indices, body, frame)]:
                frame.work.spend(sum(term.size for term in terms), call.place)
                return reduce(partial(mapped, REDUCTIONS[name]), terms)
    values = [frame.value(argument) for argument in call.arguments]
    if name not in ("size", "ndims"):
        frame.work.spend(sum(value.size for value in values), call.place)
    return call_builtin(name, frame, values, {key: frame.value(argument) for key, argument in call.named})


def _function(call: s.Invocation, frame: Frame) -> Definition | Builtin:
    name = str(call.function)
    if len(call.function.parts) == 1 and frame.scope.first_of(call.function) is None:
        known = [*BUILTINS, *(x for scope in frame.scope.outwards() for x in scope.members)]
        hint = {"ln": say("Write log."), "pow": say("Write a^b.")}.get(name) or suggest(name, known)
        raise InputError(say("unknown function '{name}'", name=name), call.place, hint)
    meaning, _ = frame.scope.resolve(call.function)
    if isinstance(meaning, Component) and len(call.function.parts) > 1:
        message = say("a function reached through a component")
        raise s.unsupported(message, call.place, say("Name its class instead."))
    if isinstance(meaning, Component) or meaning == Builtin("time"):
        hint = say("Write {name} alone for its present value, or put '*' before the bracket.", name=name)
        raise InputError(say("'{name}' is a variable, not a function", name=name), call.place, hint)
    if isinstance(meaning, Builtin) and meaning.path not in library.FUNCTIONS:
        message = say("the function {path}", path=meaning.path)
        raise s.unsupported(message, call.place, suggest(meaning.path, library.FUNCTIONS))
    return meaning
