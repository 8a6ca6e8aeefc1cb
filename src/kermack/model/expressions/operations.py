"""Every operation that an expression can call, declared once.

Like compiled code, the values are NaN or infinity where they are undefined, and never raise.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Protocol

import numpy as np


class Symbolic(Protocol):
    """What a derivative is written with: Python's arithmetic, and `x.call("cos")` for cos(x)."""

    def call(self, op: str, *others: Any) -> Symbolic: ...
    def __neg__(self) -> Symbolic: ...
    def __add__(self, other: Any) -> Symbolic: ...
    def __sub__(self, other: Any) -> Symbolic: ...
    def __mul__(self, other: Any) -> Symbolic: ...
    def __truediv__(self, other: Any) -> Symbolic: ...
    def __pow__(self, other: Any) -> Symbolic: ...
    def __radd__(self, other: float) -> Symbolic: ...
    def __rsub__(self, other: float) -> Symbolic: ...
    def __rmul__(self, other: float) -> Symbolic: ...
    def __rtruediv__(self, other: float) -> Symbolic: ...


# From the call itself, its arguments, and their derivatives.
Derivative = Callable[[Symbolic, Sequence[Symbolic], Sequence[Symbolic]], Symbolic]


class Smoothness(Enum):
    SMOOTH = "has every derivative inside its domain"
    KINKED = "is continuous, with corners"
    JUMPING = "has jumps"


SMOOTH, KINKED, JUMPING = Smoothness
EVERYWHERE = (-math.inf, math.inf)


@dataclass(frozen=True)
class Operation:
    arity: int
    value: Callable[..., float]
    derivative: Derivative | None  # None if it is constant between its jumps
    smoothness: Smoothness = SMOOTH
    arrays: Callable[..., Any] | None = None  # the value for arrays, if NumPy has it
    trend: int = 0  # 1 if it rises with every argument, and -1 if it falls
    domain: tuple[float, float] = EVERYWHERE  # of a function of one argument

    def __call__(self, *args: float) -> float:
        try:
            return float(self.value(*args))
        except OverflowError:
            return math.inf
        except (ValueError, ZeroDivisionError):
            return math.nan


def _function(
    value: Callable[[float], float],
    arrays: Callable[..., Any] | None,
    slope: Callable[[Symbolic, Symbolic], Symbolic],
    trend: int = 0,
    domain: tuple[float, float] = EVERYWHERE,
    smoothness: Smoothness = SMOOTH,
) -> Operation:
    """A function f of one argument x. `slope` gives its derivative from x and f."""
    return Operation(1, value, lambda f, x, dx: slope(x[0], f) * dx[0], smoothness, arrays, trend, domain)


def _logarithm(log: Callable[[float], float], arrays: Callable[..., Any], base: float) -> Operation:
    def value(x: float) -> float:
        return log(x) if x else -math.inf

    return _function(value, arrays, lambda x, f: 1 / (math.log(base) * x), 1, (0, math.inf))


def _whole(rounding: Callable[[float], int], arrays: Callable[..., Any]) -> Operation:
    return Operation(1, lambda x: rounding(x) if math.isfinite(x) else x, None, JUMPING, arrays, trend=1)


def _truth(arity: int, test: Callable[..., bool], arrays: Callable[..., Any]) -> Operation:
    return Operation(arity, test, None, JUMPING, lambda *args: 1.0 * arrays(*args))


def _extreme(wins: str, test: Callable[[float, float], bool], arrays: Callable[..., Any]) -> Operation:
    return Operation(
        2,
        lambda a, b: a if test(a, b) or math.isnan(a) else b,
        lambda f, x, dx: x[0].call(wins, x[1]).call("noEvent").call("if", *dx),
        KINKED,
        arrays,
        trend=1,
    )


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _power(a: float, b: float) -> float:
    return math.inf if a == 0 and b < 0 else math.pow(a, b)


def _power_slope(f: Symbolic, x: Sequence[Symbolic], dx: Sequence[Symbolic]) -> Symbolic:
    return x[1] * x[0] ** (x[1] - 1) * dx[0] + f * x[0].call("log") * dx[1]


def _angle_slope(f: Symbolic, x: Sequence[Symbolic], dx: Sequence[Symbolic]) -> Symbolic:
    return (x[1] * dx[0] - x[0] * dx[1]) / (x[0] ** 2 + x[1] ** 2)


# What is written with a sign or a keyword.
OPERATORS = {
    "+": Operation(2, operator.add, lambda f, x, dx: dx[0] + dx[1], arrays=np.add, trend=1),
    "-": Operation(2, operator.sub, lambda f, x, dx: dx[0] - dx[1], arrays=np.subtract),
    "*": Operation(2, operator.mul, lambda f, x, dx: dx[0] * x[1] + x[0] * dx[1], arrays=np.multiply),
    "/": Operation(2, _divide, lambda f, x, dx: (dx[0] - f * dx[1]) / x[1], arrays=np.divide),
    "^": Operation(2, _power, _power_slope, arrays=np.float_power),
    "neg": Operation(1, operator.neg, lambda f, x, dx: -dx[0], arrays=np.negative, trend=-1),
    "<": _truth(2, operator.lt, np.less),
    "<=": _truth(2, operator.le, np.less_equal),
    ">": _truth(2, operator.gt, np.greater),
    ">=": _truth(2, operator.ge, np.greater_equal),
    "==": _truth(2, operator.eq, np.equal),
    "!=": _truth(2, operator.ne, np.not_equal),
    "and": _truth(2, lambda a, b: bool(a and b), np.logical_and),
    "or": _truth(2, lambda a, b: bool(a or b), np.logical_or),
    "not": _truth(1, operator.not_, np.logical_not),
    "if": Operation(
        3,
        lambda test, yes, no: yes if test else no,
        lambda f, x, dx: x[0].call("if", *dx[1:]),
        JUMPING,
        np.where,
    ),
    # Its argument, with the comparisons in it taken as they come, never frozen or located.
    "noEvent": Operation(1, operator.pos, lambda f, x, dx: dx[0], arrays=np.positive, trend=1),
}

# The functions that C's mathematics library has under the same name. The engine calls them there.
ELEMENTARY = {
    "log": _logarithm(math.log, np.log, math.e),
    "log10": _logarithm(math.log10, np.log10, 10),
    "log2": _logarithm(math.log2, np.log2, 2),
    "exp": _function(math.exp, np.exp, lambda x, f: f, trend=1),
    "sin": _function(math.sin, np.sin, lambda x, f: x.call("cos")),
    "cos": _function(math.cos, np.cos, lambda x, f: -x.call("sin")),
    "tan": _function(math.tan, np.tan, lambda x, f: 1 + f**2),
    "asin": _function(math.asin, np.asin, lambda x, f: 1 / (1 - x**2).call("sqrt"), 1, (-1, 1)),
    "acos": _function(math.acos, np.acos, lambda x, f: -1 / (1 - x**2).call("sqrt"), -1, (-1, 1)),
    "atan": _function(math.atan, np.atan, lambda x, f: 1 / (1 + x**2), trend=1),
    "sinh": _function(math.sinh, np.sinh, lambda x, f: x.call("cosh"), trend=1),
    "cosh": _function(math.cosh, np.cosh, lambda x, f: x.call("sinh")),
    "tanh": _function(math.tanh, np.tanh, lambda x, f: 1 - f**2, trend=1),
    "asinh": _function(math.asinh, np.asinh, lambda x, f: 1 / (x**2 + 1).call("sqrt"), trend=1),
    "acosh": _function(math.acosh, np.acosh, lambda x, f: 1 / (x**2 - 1).call("sqrt"), 1, (1, math.inf)),
    "atanh": _function(math.atanh, np.atanh, lambda x, f: 1 / (1 - x**2), 1, (-1, 1)),
    "atan2": Operation(2, math.atan2, _angle_slope, arrays=np.atan2),
}

# What users can call by name.
NAMED = {
    **ELEMENTARY,
    "sqrt": _function(math.sqrt, np.sqrt, lambda x, f: 0.5 / f, 1, (0, math.inf)),
    "abs": _function(abs, np.abs, lambda x, f: x.call("sign"), smoothness=KINKED),
    "sign": Operation(
        1, lambda x: x if math.isnan(x) else (x > 0) - (x < 0), None, JUMPING, np.sign, trend=1
    ),
    "floor": _whole(math.floor, np.floor),
    "ceil": _whole(math.ceil, np.ceil),
    "mod": Operation(
        2,
        lambda a, b: a - b * math.floor(a / b),
        lambda f, x, dx: dx[0] - (x[0] / x[1]).call("floor") * dx[1],
        JUMPING,
        np.mod,
    ),
    "min": _extreme("<", operator.lt, np.minimum),
    "max": _extreme(">", operator.gt, np.maximum),
}
SYNONYMS = {"ln": "log", "lg": "log10", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "tg": "tan"}

OPERATIONS = OPERATORS | NAMED
