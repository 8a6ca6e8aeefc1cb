"""The least and the greatest that an expression can be while only time passes: interval arithmetic.

The bounds hold however narrow a pulse is, and close in on the value as the window shrinks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

from kermack.engine.lowering.dependence import Property
from kermack.model.expressions.nodes import TIME, Expr, apply, choose
from kermack.model.expressions.operations import EVERYWHERE, OPERATIONS


class Range(NamedTuple):
    low: Expr
    high: Expr

    @property
    def size(self) -> Expr:
        return apply("max", self.high, -self.low)


class Unbounded(Exception):
    """The operation has no rule here."""


def bounds_until(end: Expr) -> Property[Range]:
    """Each expression's range from the present time to `end`."""

    def rule(node: Expr, below: Sequence[Range]) -> Range:
        if node is TIME:
            return Range(TIME, end)
        if all(low is high for low, high in below):
            return Range(node, node)
        if node.op not in RULES:
            raise Unbounded(node)
        return RULES[node.op](*below)

    return Property(rule)


def _hull(*values: Expr) -> Range:
    distinct = dict.fromkeys(values)
    return Range(*(reduce(partial(apply, op), distinct) for op in ("min", "max")))


def _corners(op: str, *args: Range) -> Range:
    """For an operation that only rises or only falls with each argument."""
    return _hull(*(apply(op, *corner) for corner in product(*args)))


def _within(op: str, least: float, most: float, x: Range) -> Range:
    return _corners(op, Range(*(apply("min", apply("max", end, least), most) for end in x)))


def _unless(pole: Expr, x: Range) -> Range:
    return Range(choose(pole, -math.inf, x.low), choose(pole, math.inf, x.high))


def _abs(x: Range) -> Range:
    return Range(apply("max", apply("max", x.low, -x.high), 0), x.size)


def _quotient(a: Range, b: Range) -> Range:
    plain = _corners("/", a, b)
    return plain if b.low is b.high else _unless((b.low < 0) & (b.high >= 0), plain)


def _power(x: Range, y: Range) -> Range:
    whole = y.low.equals(y.high) & y.low.equals(apply("floor", y.low))
    x = Range(*(choose(whole, end, apply("max", end, 0)) for end in x))
    nearest_zero = apply("min", apply("max", x.low, 0), x.high)
    return _hull(*(base**power for base in (*x, nearest_zero) for power in y))


def _passes(x: Range, point: float, period: float) -> Expr:
    before, after = (apply("floor", (end - point) * (1 / period)) for end in x)
    return before < after


def _wave(op: str, crest: float, x: Range) -> Range:
    ends = _corners(op, x)
    trough, top = (_passes(x, point, math.tau) for point in (crest + math.pi, crest))
    return Range(choose(trough, -1, ends.low), choose(top, 1, ends.high))


def _difference(a: Range, b: Range) -> Range:
    return Range(a.low - b.high, a.high - b.low)


def _equal(a: Range, b: Range) -> Range:
    if a == b:  # asks whether it is a number
        return Range(a.low.equals(a.low), a.low.equals(a.low))
    return Range((a.high <= b.low) & (b.high <= a.low), (a.low <= b.high) & (b.low <= a.high))


def _truth(x: Range) -> Range:
    """Whether it is true throughout, and whether it may be."""
    return Range((x.low > 0) | (x.high < 0), x.low | x.high)


def _not(x: Range) -> Range:
    return Range(~_truth(x).high, ~_truth(x).low)


def _choice(condition: Range, yes: Range, no: Range) -> Range:
    if condition.low is condition.high:
        return Range(*(choose(condition.low, a, b) for a, b in zip(yes, no, strict=True)))
    surely, maybe = _truth(condition)
    ends = zip(yes, _hull(*yes, *no), no, strict=True)
    return Range(*(choose(surely, a, choose(maybe, either, b)) for a, either, b in ends))


def _rising(op: str, *args: Range) -> Range:
    return Range(*(apply(op, *ends) for ends in zip(*args, strict=True)))


def _monotone(op: str) -> Callable[..., Range]:
    operation = OPERATIONS[op]
    if operation.domain != EVERYWHERE:
        return partial(_within, op, *operation.domain)
    return partial(_rising if operation.trend > 0 else _corners, op)


RULES: dict[str, Callable[..., Range]] = {
    **{op: _monotone(op) for op, operation in OPERATIONS.items() if operation.trend},
    **{op: partial(_corners, op) for op in ("*", "<", "<=", ">", ">=")},
    "-": _difference,
    "/": _quotient,
    "^": _power,
    "abs": _abs,
    "cosh": lambda x: _rising("cosh", _abs(x)),
    "sin": partial(_wave, "sin", math.pi / 2),
    "cos": partial(_wave, "cos", 0),
    "tan": lambda x: _unless(_passes(x, math.pi / 2, math.pi), _rising("tan", x)),
    "mod": lambda a, b: _difference(a, _corners("*", b, _rising("floor", _quotient(a, b)))),
    "==": _equal,
    "!=": lambda a, b: _not(_equal(a, b)),
    "and": lambda a, b: _rising("and", _truth(a), _truth(b)),
    "or": lambda a, b: _rising("or", _truth(a), _truth(b)),
    "not": _not,
    "if": _choice,
}
