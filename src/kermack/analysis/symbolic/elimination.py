"""Polynomial equations solved as by hand: factorise, take each factor in turn, eliminate a linear unknown.

Epidemic models nearly always yield to this, and far sooner than to a Gröbner basis, which is the last resort.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy

from kermack.analysis.symbolic.algebra import Algebra, NoFormula, Term

# An equation this long, in symbols, leads to no formula that anybody would read, and is slow to factorise.
LONGEST_EQUATION = 100

Solution = dict[Term, Term]


@dataclass(frozen=True)
class Strategy:
    unknowns: Sequence[Term]
    may_vanish: Callable[[Term], bool]
    roots: Callable[[Term, Term], list[Term]]  # of an irreducible polynomial in one unknown
    longest: int  # gives up at an equation that takes more symbols to write


def every_solution(equations: Sequence[Term], unknowns: Sequence[Term], signed: bool) -> list[Solution]:
    """All real solutions, if the coefficients are numbers; unless `signed`, some negative ones are skipped.

    An unknown that a solution leaves out is free. Some solutions may be repeated, or divide by zero.
    """

    def may_vanish(factor: Term) -> bool:
        weights = factor.as_coefficients_dict()
        # Terms of one sign vanish only all together, which a constant among them rules out.
        return signed or 1 not in weights or len({weight > 0 for weight in weights.values()}) == 2

    def roots(factor: Term, x: Term) -> list[Term]:
        return [root.evalf(40) for root in sympy.Poly(factor, x).real_roots()]

    return list(_solve(equations, Strategy(unknowns, may_vanish, roots, 4 * LONGEST_EQUATION), frozenset()))


def solution_through(equations: Sequence[Term], unknowns: Sequence[Term], algebra: Algebra) -> Solution:
    """The formulas of the one solution that is already known as numbers, in `algebra.values`."""

    def vanishes(factor: Term) -> bool:
        parts = [algebra.value(part) for part in sympy.Add.make_args(factor)]
        return abs(sum(parts)) <= 1e-8 * sum(map(abs, parts))

    def roots(factor: Term, x: Term) -> list[Term]:
        if sympy.degree(factor, x) != 2:
            raise NoFormula
        a, b, c = sympy.Poly(factor, x).all_coeffs()
        root = sympy.sqrt(sympy.factor(b) ** 2 - 4 * sympy.factor(a * c))
        both = [(sign * root - b) / (2 * a) for sign in (1, -1)]
        return [y for y in both if math.isclose(algebra.value(y), algebra.value(x), rel_tol=1e-6)]

    for solution in _solve(equations, Strategy(unknowns, vanishes, roots, LONGEST_EQUATION), frozenset()):
        if all(math.isclose(algebra.value(y), algebra.value(x), rel_tol=1e-6) for x, y in solution.items()):
            return solution
    raise NoFormula


@lru_cache(maxsize=1024)
def _factors(equation: Term) -> tuple[Term, ...]:
    """The irreducible factors of its numerator: none for a constant, and 0 for zero."""
    numerator, denominator = sympy.together(equation).as_numer_denom()
    weight, factors = sympy.factor_list(numerator)
    if weight == 0 or any(factor == 0 for factor, _ in factors):
        return (sympy.S.Zero,)
    return tuple(f for f, _ in factors if f not in sympy.Mul.make_args(denominator))


def _solve(
    equations: Sequence[Term], strategy: Strategy, nonzero: frozenset[Term], reduced: bool = False
) -> Iterator[Solution]:
    if any(equation.has(sympy.nan, sympy.zoo) for equation in equations):
        return
    if any(_size(equation) > strategy.longest for equation in equations):
        raise NoFormula
    choices = [
        [f for f in factors if f.has(*strategy.unknowns) and f not in nonzero and strategy.may_vanish(f)]
        for factors in dict.fromkeys(map(_factors, equations))
        # An equation that holds by the parameters' values, as (b - d) S = 0 does with b = d, says nothing.
        if not any(f == 0 or (not f.has(*strategy.unknowns) and strategy.may_vanish(f)) for f in factors)
    ]
    if not choices:
        yield {}
        return
    choices.sort(key=lambda factors: _effort(factors, strategy))
    first, rest = choices[0], [sympy.Mul(*factors) for factors in choices[1:]]
    for k, factor in enumerate(first):
        yield from _eliminate(factor, rest, strategy, nonzero.union(first[:k]), reduced and len(first) == 1)


def _size(term: Term) -> int:
    return sum(part.is_Symbol for part in sympy.preorder_traversal(term))


def _effort(factors: Sequence[Term], strategy: Strategy) -> tuple[int, int, int]:
    """Equations that neither branch nor divide by an unknown come first."""
    pivots = [_pivot(factor, strategy) for factor in factors]
    hardest = max((2 if p is None else int(p[1].has(*strategy.unknowns)) for p in pivots), default=0)
    return hardest, len(factors), sum(len(factor.args) for factor in factors)


def _pivot(factor: Term, strategy: Strategy) -> tuple[Term, Term, Term] | None:
    """An unknown x, with c and d, such that the factor is c x + d."""
    splits = [(x, factor.coeff(x), factor.coeff(x, 0)) for x in strategy.unknowns if _is_linear(factor, x)]
    return min(splits, key=lambda split: (split[1].has(*strategy.unknowns), len(split[1].args)), default=None)


def _is_linear(factor: Term, x: Term) -> bool:
    return bool(factor.has(x)) and not any(power.base == x for power in factor.atoms(sympy.Pow))


def _eliminate(
    factor: Term, rest: list[Term], strategy: Strategy, nonzero: frozenset[Term], reduced: bool
) -> Iterator[Solution]:
    present = [x for x in strategy.unknowns if factor.has(x)]
    if pivot := _pivot(factor, strategy):
        x, c, d = pivot
        value = -d / c
        divisors = frozenset(f for f in nonzero.union(_factors(c)) if not f.has(x))
        for solution in _solve([e.xreplace({x: value}) for e in rest], strategy, divisors):
            yield solution | {x: value.xreplace(solution)}
        if c.has(*strategy.unknowns):
            yield from _solve([c, d, *rest], strategy, nonzero)
    elif len(present) == 1 and not any(equation.has(*present) for equation in rest):
        for solution in _solve(rest, strategy, nonzero):
            yield from (solution | {present[0]: root} for root in strategy.roots(factor, present[0]))
    elif not reduced:
        unknowns = [x for x in strategy.unknowns if any(e.has(x) for e in (factor, *rest))]
        basis = sympy.groebner([factor, *rest], *unknowns, order="lex")
        yield from _solve(basis.exprs, strategy, nonzero, reduced=True)
    else:
        raise NoFormula
