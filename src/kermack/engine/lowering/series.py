"""The Taylor series of the solution, by the recurrences of automatic differentiation (Jorba and Zou, 2005).

With its conditions frozen, a model of sums, products and waves is analytic. Its series of any order then
costs less than the stages of a Runge-Kutta method, and is its own dense output.

Each term of order k is linear in other terms of order k, apart from sums a₁ bₖ₋₁ + … + aₖ₋₁ b₁ over lower
orders. So one piece of code serves every order. Beside the program's banks it reads `terms` (the states',
of order k), `values` (at the step's start), `sums` (those sums) and `scalars` (the numbers below).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from kermack.engine.lowering.dependence import CLOCK, DISCRETE, Property, variability
from kermack.engine.lowering.program import slot
from kermack.model.expressions.nodes import TIME, ZERO, Call, Expr, Marker, Number, choose, walk

ANALYTIC = ("", "+", "-", "neg", "if", "*", "/", "exp", "sin", "cos")
# A series is two copies of the rates to compile, where a Runge-Kutta method is one.
MOST_OPERATIONS = 10_000

# The series is in units of a time u, so that its terms neither overflow nor vanish.
# These are u / (k + 1), the term of order k of the time, k, and 1 / k.
STRIDE, TICK, ORDER, PER_ORDER = (slot("scalars", k) for k in range(4))


@dataclass(frozen=True)
class Product:
    """The columns of two series whose sum over lower orders is needed. `brief`: the first ends at order 1."""

    left: int
    right: int
    brief: bool


class Series:
    """A table has a row for each order from 1: the states' terms, and then those of other factors.

    `opening` gives the bank `values` and the states of row 1. `recurrence` gives the rest of row k and the
    states of row k + 1. Laid end to end, each fills one stretch of memory.
    """

    def __init__(self, rates: Sequence[Expr]) -> None:
        self._variability, rates = Property(variability), _without_powers(rates)
        self._terms: dict[Expr, Expr] = {slot("states", k): slot("terms", k) for k in range(len(rates))}
        self._columns = {(state, False): k for k, state in enumerate(self._terms)}
        self._terms[TIME] = TICK
        self._values: dict[Expr, int] = {}
        self.products: dict[Product, Expr] = {}
        for node in walk(rates):
            for each in _with_partner(node):
                if each.args and each not in self._terms and self._variability(each) != DISCRETE:
                    self._terms[each] = self._next(each)
        self.width = len(self._columns)
        factors = [self._term(x) * (ORDER if weighted else 1) for x, weighted in self._columns][len(rates) :]
        self.recurrence = [*factors, *(self._term(rate) * STRIDE for rate in rates)]
        self.opening = [*self._values, *(rate * STRIDE for rate in rates)]

    def _term(self, node: Expr) -> Expr:
        return self._terms.get(node, ZERO)

    def _value(self, node: Expr) -> Expr:
        return slot("values", self._values.setdefault(node, len(self._values))) if node.args else node

    def _lower(self, a: Expr, b: Expr, weighted: bool = False) -> Expr:
        """The sum of aⱼ bₖ₋ⱼ, or of j aⱼ bₖ₋ⱼ, for j from 1 to k - 1."""
        if DISCRETE in (self._variability(a), self._variability(b)):
            return ZERO
        left, right = (self._columns.setdefault(x, len(self._columns)) for x in ((a, weighted), (b, False)))
        return self.products.setdefault(
            Product(left, right, self._variability(a) == CLOCK), slot("sums", len(self.products))
        )

    def _scaled(self, factor: Expr, term: Expr) -> Expr:
        return ZERO if term is ZERO else self._value(factor) * term

    def _next(self, node: Expr) -> Expr:
        term, scaled = self._term, self._scaled
        match node.op, node.args:
            case "+", [a, b]:
                return _plus(term(a), term(b))
            case "-", [a, b]:
                return _plus(term(a), -term(b))
            case "neg", [a]:
                return -term(a)
            case "if", [condition, a, b]:
                return choose(self._value(condition), term(a), term(b))
            case "*", [a, b]:
                return _plus(_plus(self._lower(a, b), scaled(a, term(b))), scaled(b, term(a)))
            case "/", [a, b]:
                return scaled(1 / b, term(a) - _plus(self._lower(b, node), scaled(node, term(b))))
        (a,) = node.args
        slope = node if node.op == "exp" else Call("cos" if node.op == "sin" else "sin", a)
        change = _plus(self._lower(a, slope, weighted=True) * PER_ORDER, scaled(slope, term(a)))
        return -change if node.op == "cos" else change


def has_series(rates: Sequence[Expr]) -> bool:
    variabilities = Property(variability)
    moving = [node for node in walk(_without_powers(rates)) if variabilities(node) != DISCRETE]
    return 0 < len(rates) + len(moving) <= MOST_OPERATIONS and all(
        node.op in ANALYTIC and (node.op != "if" or variabilities(node.args[0]) == DISCRETE)
        for node in moving
    )


def _with_partner(node: Expr) -> Sequence[Expr]:
    """A sine's series needs the cosine's, and the reverse."""
    return [Call(op, *node.args) for op in ("sin", "cos")] if node.op in ("sin", "cos") else [node]


def _without_powers(rates: Sequence[Expr]) -> list[Expr]:
    plain: dict[Expr, Expr] = {}
    for node in walk(rates):
        match node.op, [plain[arg] for arg in node.args]:
            case "^", [base, Number(power)] if power.is_integer() and 0 < abs(power) <= 8:
                product = reduce(Expr.__mul__, [base] * int(abs(power)))
                plain[node] = product if power > 0 else 1 / product
            case _, args:
                plain[node] = node.with_args(*args)
    return [plain[rate] for rate in rates]


def _plus(a: Expr, b: Expr) -> Expr:
    """A sum, fused with a product where it has one."""
    if a is not ZERO and b is not ZERO:
        for x, y in ((a, b), (b, a)):
            if y.op == "*":
                return Marker("fma", *y.args, x)
            if y.op == "neg" and y.args[0].op == "*":
                return Marker("fma", -y.args[0].args[0], y.args[0].args[1], x)
    return a + b
