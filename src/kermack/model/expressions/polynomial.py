"""Polynomials over expressions, to tell whether two ways of writing a rate are one rate."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from kermack.model.expressions.nodes import Expr

Monomial = frozenset[tuple[Expr, int]]
Polynomial = Mapping[Monomial, float]
Fingerprint = frozenset[tuple[Monomial, str]]

UNIT: Monomial = frozenset()

# 0.1 + 0.2 - 0.3 leaves this much of its terms, and is meant as nothing.
ROUNDING = 1e-14


def added(terms: Iterable[tuple[Monomial, float]]) -> Polynomial:
    sums: dict[Monomial, float] = {}
    for monomial, weight in terms:
        both = sums.get(monomial, 0.0) + weight
        sums[monomial] = 0.0 if abs(both) < ROUNDING * abs(weight) else both
    return {monomial: weight for monomial, weight in sums.items() if weight}


def joined(*groups: Iterable[tuple[Expr, int]]) -> tuple[tuple[Expr, int], ...]:
    """The factors of a product with their powers, each once, in order of first use."""
    powers: dict[Expr, int] = {}
    for group in groups:
        for factor, power in group:
            powers[factor] = powers.get(factor, 0) + power
    return tuple((factor, power) for factor, power in powers.items() if power)


def multiplied(a: Polynomial, b: Polynomial) -> Polynomial:
    return added((frozenset(joined(m, n)), x * y) for m, x in a.items() for n, y in b.items())


def fingerprint(polynomial: Polynomial) -> Fingerprint:
    """Equal for polynomials that are equal but for rounding."""
    return frozenset((monomial, f"{weight:.14e}") for monomial, weight in polynomial.items())
