"""Values are NumPy arrays of expressions; a scalar has no dimensions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack.base.errors import KermackError
from kermack.base.messages import Message, say
from kermack.model.expressions.nodes import ONE, ZERO, Expr, Number, apply, choose, total

Value = NDArray[Any]

LARGEST_ARRAY, MOST_DIMENSIONS = 100_000, 16


class BadValue(KermackError):
    """A value of the wrong size or kind. The evaluator adds the place."""


def scalar(item: object) -> Value:
    value = np.empty((), object)
    value[()] = item
    return value


def numbers(values: Any) -> Value:
    return mapped(Number, np.asarray(values, dtype=object))


def only(value: Value) -> Expr:
    if value.ndim:
        raise BadValue(say("a single value is needed here, not {shape}", shape=describe(value.shape)))
    item: Expr = value.item()
    return item


def describe(shape: Sequence[int]) -> Message:
    return say("an array of size {size}", size=list(map(int, shape))) if shape else say("a single value")


def checked(shape: Sequence[int]) -> tuple[int, ...]:
    if any(size < 0 for size in shape):
        raise BadValue(say("a size cannot be negative"))
    if len(shape) > MOST_DIMENSIONS:
        raise BadValue(say("an array cannot have more than {limit} dimensions", limit=MOST_DIMENSIONS))
    if math.prod(max(size, 1) for size in shape) > LARGEST_ARRAY:
        raise BadValue(
            say("{shape} is past the limit of {limit:,} elements", shape=describe(shape), limit=LARGEST_ARRAY)
        )
    return tuple(shape)


def filled(shape: Sequence[int], value: Value) -> Value:
    return np.broadcast_to(value, checked([*shape, *value.shape]))


def mapped(function: Callable[..., object], *values: Value) -> Value:
    """The function of each element. A scalar goes with every element of the others."""
    shapes = list(dict.fromkeys(value.shape for value in values if value.ndim))
    if not shapes:
        return scalar(function(*(value[()] for value in values)))
    if len(shapes) > 1:
        same_size(*(value for value in values if value.ndim))
    result = np.empty(shapes[0], object)
    for index in np.ndindex(shapes[0]):
        result[index] = function(*(value[index if value.ndim else ()] for value in values))
    return result


def chosen(condition: Expr, yes: Value, no: Value) -> Value:
    """`if` for each element. In a loop over an array few of them differ, so only those are visited."""
    same_size(yes, no)
    result, differing = no.copy(), np.asarray(yes != no)
    result[differing] = mapped(choose, scalar(condition), yes[differing], no[differing])
    return result


def same_size(*values: Value) -> None:
    for value in values:
        if value.shape != values[0].shape:
            one, other = describe(values[0].shape), describe(value.shape)
            raise BadValue(say("sizes differ: {one} and {other}", one=one, other=other))


def stacked(values: Sequence[Value]) -> Value:
    same_size(*values)
    checked([len(values), *(values[0].shape if values else ())])
    return np.stack(values) if values else np.empty(0, object)


def joined(axis: int, values: Sequence[Value], least: int = 1) -> Value:
    """Concatenation; values with too few dimensions get more, of size 1."""
    ndim = max(least, *(value.ndim for value in values))
    grown = [value.reshape(value.shape + (1,) * (ndim - value.ndim)) for value in values]
    if not 0 <= axis < ndim or len({v.shape[:axis] + v.shape[axis + 1 :] for v in grown}) > 1:
        raise BadValue(say("these arrays do not fit together"))
    checked([sum(value.size for value in values)])
    return np.concatenate(grown, axis)


def product(a: Value, b: Value) -> Value:
    """Modelica's `*`: by a scalar, or between vectors and matrices."""
    if not a.ndim or not b.ndim:
        return mapped(lambda x, y: x * y, a, b)
    if max(a.ndim, b.ndim) > 2 or a.shape[-1] != b.shape[0]:
        message = say("cannot multiply {one} by {other}", one=describe(a.shape), other=describe(b.shape))
        raise BadValue(message)
    result = np.empty(checked(a.shape[:-1] + b.shape[1:]), object)
    for i in np.ndindex(a.shape[:-1]):
        for j in np.ndindex(b.shape[1:]):
            result[i + j] = total(x * y for x, y in zip(a[i], b[(slice(None), *j)], strict=True))
    return result


def identity(size: int) -> Value:
    checked([size, size])
    return numbers(np.eye(size))


def both(a: Expr, b: Expr) -> Expr:
    return b if a is ONE else a if b is ONE else a & b


def either(a: Expr, b: Expr) -> Expr:
    return ONE if ONE in (a, b) else b if a is ZERO else a if b is ZERO else apply("or", a, b)
