"""To SymPy and back, tree to tree: no text is ever parsed.

SymPy sees only ratios of polynomials. Any other part, such as exp(-mu * tau), is one opaque symbol to
it, and comes back as its author wrote it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, TypeVar

import sympy
from sympy.matrices.exceptions import NonInvertibleMatrixError
from sympy.polys.polyerrors import BasePolynomialError

from kermack.analysis.symbolic.time_limit import OutOfTime, within
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import ONE, PI, Expr, Number, Symbol, apply, names_in, total, walk
from kermack.model.expressions.operations import OPERATIONS

T = TypeVar("T")

Term = Any  # SymPy has no types

# For each piece of symbolic work, in seconds of processor time.
TIME_LIMIT = 3.0
HIGHEST_POWER = 8

ARITHMETIC: dict[str, Callable[..., Term]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": lambda a, b: a**b,
    "neg": lambda a: -a,
    "noEvent": lambda a: a,
}


class NoFormula(Exception):
    """The answer has no closed form that these methods reach."""


class SymbolicBudget:
    """Runs symbolic work under the time limit, and remembers whether any of it was cut short."""

    def __init__(self) -> None:
        self.timed_out = False

    def __call__(self, work: Callable[[], T]) -> T | None:
        try:
            return within(TIME_LIMIT, work)
        except OutOfTime:
            self.timed_out = True
        except (NoFormula, BasePolynomialError, NonInvertibleMatrixError, RecursionError, OverflowError):
            pass
        return None


def rational(value: float) -> Term:
    """The fraction that a float was meant to be: 3/10 for 0.1 + 0.2, and 1/3 for 1 / 3."""
    if not math.isfinite(value):
        raise NoFormula
    for meant in (Fraction(f"{value:.10g}"), Fraction(value).limit_denominator(10**6)):
        if math.isclose(meant, value, rel_tol=2e-15):
            return sympy.Rational(meant)
    return sympy.Rational(Fraction(f"{value:.15g}"))


class Algebra:
    """One problem's symbols. `values` decide the signs in a formula, and `unknowns` may not be opaque."""

    def __init__(self, values: Mapping[str, float], unknowns: Collection[str] = ()) -> None:
        self.values, self.unknowns = values, set(unknowns)
        self._terms: dict[Expr, Term] = {}
        self._meanings: dict[Term, Expr] = {}
        self._numbers: dict[Term, float] = {}

    def term(self, expr: Expr) -> Term:
        for node in walk([expr], self._terms, lambda node: node.args if _is_arithmetic(node) else ()):
            if isinstance(node, Number) and node is not PI:
                self._terms[node] = rational(node.value)
            elif _is_arithmetic(node):
                self._terms[node] = ARITHMETIC[node.op](*(self._terms[arg] for arg in node.args))
            elif node.args and self.unknowns.intersection(names_in(node)):
                raise NoFormula
            else:
                name = node.name if isinstance(node, Symbol) else f"\uffff{len(self._meanings)}"
                self._terms[node] = sympy.Symbol(name)
                self._meanings[self._terms[node]] = node
        return self._terms[expr]

    def value(self, term: Term) -> float:
        if term not in self._numbers:
            if term in self._meanings:
                self._numbers[term] = evaluate(self._meanings[term], self.values)
            elif term.is_Add or term.is_Mul:
                self._numbers[term] = (sum if term.is_Add else math.prod)(map(self.value, term.args))
            elif term.is_Pow:
                self._numbers[term] = OPERATIONS["^"](*map(self.value, term.args))
            else:
                self._numbers[term] = float(term) if term.is_Rational else math.nan
        return self._numbers[term]

    def tidy(self, term: Term) -> Expr:
        """The shortest of a few ways to write it."""
        whole = sympy.factor(term)
        forms = [whole, whole.replace(lambda part: part.is_Add and len(part.args) > 3, _grouped)]
        if term.is_Add:
            parts = sympy.Add(*map(sympy.factor, term.args))
            forms += [parts, sympy.factor_terms(parts)]
        return min(map(self.expr, forms), key=length)

    def expr(self, term: Term) -> Expr:
        if term in self._meanings:
            return self._meanings[term]
        if term.is_Add:
            gains = [part for part in term.as_ordered_terms() if not part.could_extract_minus_sign()]
            losses = [-part for part in term.as_ordered_terms() if part.could_extract_minus_sign()]
            gains.sort(key=lambda part: part != 1)
            return reduce(lambda rest, part: rest - self.expr(part), losses, total(map(self.expr, gains)))
        if isinstance(term, sympy.log):
            return apply("log", self.expr(term.args[0]))
        if term.is_Mul or term.is_Pow or term.is_Rational:
            return self._product(term)
        raise NoFormula

    def _product(self, term: Term) -> Expr:
        weight, rest = term.as_coeff_Mul()
        above: list[Expr] = []
        below: list[Expr] = []
        for factor in sorted(rest.as_ordered_factors(), key=lambda f: f.as_base_exp()[0].is_Add):
            base, power = factor.as_base_exp()
            if base.is_Add and power.is_Integer:
                unit = self._unit(base)
                base, weight = sympy.Add(*(part / unit for part in base.args)), weight * unit**power
            if base != 1:
                (above if power > 0 else below).append(_raised(self.expr(base), abs(power)))
        size = abs(weight)
        reciprocal = size.p == 1 < size.q < 1e7  # then x / 2 and x / 7 read better, but 0.1 * x does too
        if reciprocal and (above or below) and ((size.q <= 4 and above) or not _is_short(size)):
            below.insert(0, Number(size.q))
        else:
            above.insert(0, Number(float(f"{float(size):.12g}")))
        ratio = math.prod(above, start=ONE) / math.prod(below, start=ONE)
        return -ratio if weight < 0 else ratio

    def _unit(self, bracket: Term) -> Term:
        """What to take out of a bracket, to get (1 - p) and (x + 0.1), not (p - 1) and (10 x + 1)."""
        weights = [abs(part.as_coeff_Mul()[0]) for part in bracket.args]
        named = [abs(part.as_coeff_Mul()[0]) for part in bracket.args if not part.is_Number]
        unit = max(named)
        decimal = unit > 4 and all(_is_short(weight / unit) for weight in weights)
        negative = (self.value(bracket) or bracket.as_coeff_Add()[0]) < 0
        return (unit if decimal else sympy.Integer(1)) * (-1 if negative else 1)


def _grouped(bracket: Term) -> Term:
    """As gains less losses, each factorised: a b - (c + d) (e + f) is how thresholds are written by hand."""
    losses = sympy.Add(*(-part for part in bracket.args if part.could_extract_minus_sign()))
    if not losses:
        return bracket
    return sympy.factor(bracket + losses) + sympy.Mul(-1, sympy.factor(losses), evaluate=False)


def _is_arithmetic(node: Expr) -> bool:
    if node.op == "^":
        power = node.args[1]
        return isinstance(power, Number) and abs(power.value) in range(HIGHEST_POWER + 1)
    return node.op in ARITHMETIC


def _is_short(number: Term) -> bool:
    return bool(Fraction(f"{float(number):.6g}") == Fraction(number.p, number.q))


def _raised(base: Expr, power: Term) -> Expr:
    if power == sympy.S.Half:
        return apply("sqrt", base)
    return base ** float(power)


def length(expr: Expr) -> int:
    """How many names and numbers it takes to write."""
    counts: dict[Expr, int] = {}
    for node in walk([expr]):
        counts[node] = sum(counts[arg] for arg in node.args) or 1
    return counts[expr]
