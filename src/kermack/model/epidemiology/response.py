"""How a rate responds to the first few individuals of each compartment: its terms of lowest order.

The rate is expanded about a population in which only the flow's source is occupied. In
`beta * S * (I + eps * A) / (S + I + A + R)`, with S as the source, that leaves a multiple of I and one of A,
however small eps is: a divisor dilutes a term, and never removes it.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np

from kermack.model.expressions.nodes import (
    COMPARISONS,
    CONDITIONS,
    TIME,
    Expr,
    Number,
    Symbol,
    names_in,
    summands,
    walk,
)
from kermack.model.expressions.operations import OPERATIONS
from kermack.model.expressions.polynomial import UNIT, Polynomial, added, multiplied
from kermack.model.expressions.vectorised import Values, Vector

# In a product of two longer sums, each term is paired with the other's first alone.
MOST_TERMS = 10_000


class Response:
    """A rate's lowest terms in the `compartments`. The time and the source each have a row of `values`."""

    def __init__(self, rate: Expr, compartments: Collection[str], source: str | None, values: Values) -> None:
        self._source, self._values = source, values
        self._terms: dict[Expr, Polynomial] = {}
        self._totals: set[Expr] = set()
        for node in walk([rate], below=_operands):
            if isinstance(node, Symbol) and node.name in compartments:
                self._terms[node] = {frozenset([(node, 1)]): 1.0}
            elif any(x in self._terms for x in _operands(node)):
                self._terms[node] = self._expanded(node)
        self._lowest = self._of(rate)

    @property
    def spontaneous(self) -> bool:
        """Whether the rate is positive with the source alone."""
        return _constant(self._lowest) > 0

    @property
    def drivers(self) -> frozenset[str]:
        """The compartments of its positive terms. Beside a term in I, one in I * R only changes how fast."""
        gains = {
            frozenset(x for x, _ in term) for term, weight in self._lowest.items() if term and weight > 0
        }
        alone = {x for term in gains if len(term) == 1 for x in term}
        return frozenset(names_in(*alone, *(x for term in gains if alone.isdisjoint(term) for x in term)))

    def _of(self, node: Expr) -> Polynomial:
        return self._terms[node] if node in self._terms else added([(UNIT, self._typical(node))])

    def _typical(self, node: Expr) -> float:
        """Of a part that reads no compartment but the source: a positive value, if it ever has one."""
        if isinstance(node, Number):
            return node.value
        if isinstance(node, Symbol) and isinstance(value := self._values[node.name], float):
            return value
        values = Vector([node])(self._values, np.shape(self._values[TIME.name]))
        values = values[np.isfinite(values)]
        return float(values.max() if (values > 0).any() else values.min(initial=0.0))

    def _factor(self, node: Expr) -> Polynomial:
        """A head count that includes the source, as in contacts that grow with N, is no cause of a flow."""
        return added([(UNIT, _constant(self._of(node)))]) if node in self._totals else self._of(node)

    def _expanded(self, node: Expr) -> Polynomial:
        match node.op, node.args:
            case "+" | "-", _:
                parts = summands(node)
                counted = {x.name if isinstance(x, Symbol) and plus else "" for x, plus in parts}
                if self._source in counted and "" not in counted:
                    self._totals.add(node)
                return _sum([(self._of(x), 1 if plus else -1) for x, plus in parts])
            case "neg", [x]:
                return _sum([(self._of(x), -1)])
            case "*" | "and", [a, b]:
                return _product(self._factor(a), self._factor(b))
            case "/", [a, b]:
                return _product(self._factor(a), _power(self._of(b), -1))
            case "^", [a, b]:
                base, exponent = self._factor(a), self._of(b)
                growth = _constant(base) - 1 if _constant(base) > 0 else 0
                return _sum([(_power(base, _constant(exponent)), 1), (_varying(exponent), growth)])
            case "if", [condition, yes, no]:
                difference = _sum([(self._of(yes), 1), (self._of(no), -1)])
                return _sum([(self._of(no), 1), (_product(self._of(condition), difference), 1)])
            case "root", _:
                return added((term, 1.0) for x in node.args if x in self._terms for term in self._terms[x])
        return _function(
            node.op, [self._of(x) if node.op in CONDITIONS else self._factor(x) for x in node.args]
        )


def _operands(node: Expr) -> Sequence[Expr]:
    return [x for x, _ in summands(node)] if node.op in ("+", "-") else node.args


def _constant(terms: Polynomial) -> float:
    return terms.get(UNIT, 0.0)


def _varying(terms: Polynomial) -> Polynomial:
    return {term: weight for term, weight in terms.items() if term}


def _sum(parts: Sequence[tuple[Polynomial, float]]) -> Polynomial:
    return added((term, k * weight) for terms, k in parts if k for term, weight in terms.items())


def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    if _constant(a) or _constant(b):
        return _sum([(a, _constant(b)), (_varying(b), _constant(a))])
    if len(a) * len(b) <= MOST_TERMS:
        return multiplied(a, b)
    pairs = ((a, b), (b, a))
    return _sum([(multiplied(x, dict([next(iter(y.items()))])), 1) for x, y in pairs])


def _power(base: Polynomial, exponent: float) -> Polynomial:
    if not (x := _constant(base)):  # a divisor, such as another population's size, is never empty
        return base if exponent > 0 else {UNIT: 1.0}
    return _linear(
        OPERATIONS["^"](x, exponent), [(base, exponent * OPERATIONS["^"](x, exponent - 1) or exponent)]
    )


def _function(op: str, args: Sequence[Polynomial]) -> Polynomial:
    """Its value, and the direction in which each argument moves it."""
    first = [_constant(x) for x in args]
    value = OPERATIONS[op](*first)
    if op in COMPARISONS:
        sign = {"<": -1, ">": 1}.get(op[0], 0)
        return _linear(value, [(args[0], sign), (args[1], -sign)])
    falls = OPERATIONS[op].trend < 0 or op in ("not", "cos") or (op in ("abs", "cosh") and first[0] < 0)
    return _linear(value, [(x, -1 if falls else 1) for x in args])


def _linear(value: float, slopes: Sequence[tuple[Polynomial, float]]) -> Polynomial:
    """Past the range of numbers, as in a steep logistic switch, only the signs are kept."""
    parts = [({UNIT: 1.0}, value), *((_varying(x), slope) for x, slope in slopes)]
    return _sum([(x, k if math.isfinite(k) else math.copysign(1, k)) for x, k in parts if not math.isnan(k)])
