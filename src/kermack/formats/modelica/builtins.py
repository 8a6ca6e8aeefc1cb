"""The functions of the language itself (sections 3.7 and 10.3 of the specification)."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial, reduce

import numpy as np

from kermack.base.messages import say
from kermack.formats.modelica import arrays
from kermack.formats.modelica.arrays import BadValue, Value, filled, mapped, numbers, only, scalar
from kermack.formats.modelica.frames import Frame
from kermack.formats.modelica.library import BUILT_IN
from kermack.formats.modelica.structure import INITIAL, TERMINAL
from kermack.formats.operations import wrong_count
from kermack.model.equations.unsorted import der
from kermack.model.expressions.nodes import (
    ONE,
    TIME,
    ZERO,
    Expr,
    Marker,
    Pre,
    Symbol,
    apply,
    choose,
    substitute,
    total,
)
from kermack.model.expressions.operations import NAMED
from kermack.model.model import present_names

REFUSED = {
    **dict.fromkeys(["connect", "cardinality", "inStream", "actualStream"], say("connectors")),
    **dict.fromkeys(["Clock", "previous", "hold", "subSample", "superSample", "interval"], say("clocks")),
    **dict.fromkeys(["String", "getInstanceName", "print"], say("strings")),
    **dict.fromkeys(["delay", "spatialDistribution"], say("delays")),
}


# The language lacks these, but their meaning is plain.
TOLERATED = ("log2", "asinh", "acosh", "atanh")


def _named(op: str, f: Frame, *args: Expr) -> Expr:
    if len(args) != NAMED[op].arity:
        raise BadValue(wrong_count(op, NAMED[op].arity, len(args)))
    return f.apply(op, *args)


def _div(f: Frame, x: Expr, y: Expr) -> Expr:
    return choose(f.apply("<", x / y, ZERO), f.apply("ceil", x / y), f.apply("floor", x / y))


def _pre(f: Frame, y: Expr) -> Expr:
    varying = set(present_names(y)) - f.work.structure.parameters - {TIME.name}
    return substitute(y, {Symbol(name): Pre(Symbol(name)) for name in varying})


# Of scalars; an array is taken element by element.
ELEMENTWISE: dict[str, Callable[..., Expr]] = {
    **{op: partial(_named, op) for op in (*BUILT_IN, *TOLERATED) if op not in ("min", "max")},
    "integer": lambda f, x: f.apply("floor", x),
    "Integer": lambda f, e: e,
    "div": _div,
    "rem": lambda f, x, y: x - _div(f, x, y) * y,
    "semiLinear": lambda f, x, positiveSlope, negativeSlope: choose(
        apply("noEvent", x >= 0), x * positiveSlope, x * negativeSlope
    ),
    "homotopy": lambda f, actual, simplified: actual,
    "smooth": lambda f, p, expr: expr,
    "noEvent": lambda f, expr: apply("noEvent", expr),
    "der": lambda f, expr: der(expr),
    "pre": _pre,
    "edge": lambda f, b: b & ~_pre(f, b),
    "change": lambda f, v: apply("!=", v, _pre(f, v)),
    "sample": lambda f, start, interval: Marker("sample", start, interval),
    "initial": lambda f: INITIAL,
    "terminal": lambda f: TERMINAL,
}


def _sizes(f: Frame, sizes: Sequence[Value]) -> list[int]:
    return [f.work.structure.whole(only(size)) for size in sizes]


def _size(f: Frame, A: Value, i: Value | None = None) -> Value:
    if i is None:
        return numbers(list(A.shape))
    if not 1 <= (axis := _sizes(f, [i])[0]) <= A.ndim:
        raise BadValue(say("{shape} has no dimension {axis}", shape=arrays.describe(A.shape), axis=axis))
    return numbers(A.shape[axis - 1])


def _extreme(op: str, f: Frame, x: Value, y: Value | None = None) -> Value:
    if y is not None:
        return mapped(partial(apply, op), x, y)
    return scalar(reduce(partial(apply, op), _having(x, x.size > 0).flat))


def _linspace(f: Frame, x1: Value, x2: Value, n: Value) -> Value:
    (count,) = arrays.checked(_sizes(f, [n]))
    return mapped(lambda k: only(x1) + (only(x2) - only(x1)) * k / (count - 1), numbers(list(range(count))))


def _cross(f: Frame, x: Value, y: Value) -> Value:
    a, b = _having(x, x.shape == (3,)), _having(y, y.shape == (3,))
    return arrays.stacked([scalar(a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2]) for k in range(3)])


def _having(value: Value, fits: bool) -> Value:
    if not fits:
        raise BadValue(say("this function cannot take {shape}", shape=arrays.describe(value.shape)))
    return value


WHOLE: dict[str, Callable[..., Value]] = {
    "size": _size,
    "ndims": lambda f, A: numbers(A.ndim),
    "fill": lambda f, s, *n: filled(_sizes(f, n), s),
    "zeros": lambda f, *n: filled(_sizes(f, n), scalar(ZERO)),
    "ones": lambda f, *n: filled(_sizes(f, n), scalar(ONE)),
    "identity": lambda f, n: arrays.identity(_sizes(f, [n])[0]),
    "diagonal": lambda f, v: mapped(
        Expr.__mul__, arrays.identity(_having(v, v.ndim == 1).size), filled(v.shape, v)
    ),
    "linspace": _linspace,
    "array": lambda f, *values: arrays.stacked(values),
    "cat": lambda f, k, A, *more: arrays.joined(_sizes(f, [k])[0] - 1, [A, *more]),
    "scalar": lambda f, A: _having(A, A.size == 1).reshape(()),
    "vector": lambda f, A: A.reshape(-1),
    "matrix": lambda f, A: _having(A, math.prod(A.shape[2:]) == 1).reshape((*A.shape, 1, 1)[:2]),
    "transpose": lambda f, A: np.swapaxes(_having(A, A.ndim >= 2), 0, 1),
    "outerProduct": lambda f, v1, v2: arrays.product(v1.reshape(-1, 1), v2.reshape(1, -1)),
    "cross": _cross,
    "skew": lambda f, x: arrays.stacked([_cross(f, unit, x) for unit in arrays.identity(3)]),
    "symmetric": lambda f, A: np.where(np.tri(len(_having(A, A.shape == A.shape[:1] * 2 != ()))), A.T, A),
    "sum": lambda f, A: scalar(total(A.flat)),
    "product": lambda f, A: scalar(math.prod(A.flat, start=ONE)),
    "min": partial(_extreme, "min"),
    "max": partial(_extreme, "max"),
}

BUILTINS = (*ELEMENTWISE, *WHOLE, *REFUSED)


_signature = cache(inspect.signature)


def call_builtin(name: str, frame: Frame, values: Sequence[Value], named: Mapping[str, Value]) -> Value:
    function = ELEMENTWISE.get(name) or WHOLE[name]
    try:
        arguments = _signature(function).bind(frame, *values, **named).args[1:]
    except TypeError:
        inputs = list(_signature(function).parameters.values())[1:]
        names = ", ".join("…" if x.kind is x.VAR_POSITIONAL else x.name for x in inputs)
        hint = say("Write {name}({names}).", name=name, names=names)
        raise BadValue(say("wrong arguments for '{name}'", name=name), hint=hint) from None
    if name in ELEMENTWISE:
        return mapped(partial(function, frame), *arguments)
    return WHOLE[name](frame, *arguments)
