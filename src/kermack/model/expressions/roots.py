"""Values that only an equation defines, as expressions.

A `Root` is one of the unknowns at which every residual is zero, as Newton's method finds it from the guesses.
In `.kmk` text it is `root(k, u1, r1, g1, u2, r2, g2, …)`, with k from 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from kermack.model.expressions.nodes import (
    BoundVariable,
    Expr,
    Root,
    Substitution,
    Symbol,
    values_below,
    walk,
)

# Newton's method doubles its digits each round, so after a change this small only rounding is left.
CONVERGED = 1e-11
MOST_ROUNDS = 200
# A guess of 0 often has a singular Jacobian, as in x^2 = 2; the search then starts this far aside.
ASIDE = 1e-3


class System(NamedTuple):
    unknowns: tuple[Expr, ...]
    residuals: tuple[Expr, ...]
    guesses: tuple[Expr, ...]

    @classmethod
    def of(cls, root: Expr) -> System:
        return cls(root.args[1::3], root.args[2::3], root.args[3::3])

    def solution(self) -> list[Expr]:
        return [Root(k, *self) for k in range(len(self.unknowns))]


def solve_implicitly(names: Sequence[str], residuals: Sequence[Expr], guesses: Sequence[Expr]) -> list[Expr]:
    """Expressions for the names at which every residual is zero."""
    inner = [node.number for node in walk(residuals) if isinstance(node, BoundVariable)]
    first = max(inner, default=0) + 1
    unknowns = tuple(BoundVariable(first + k) for k in range(len(names)))
    bind = Substitution(dict(zip(map(Symbol, names), unknowns, strict=True)))
    return System(unknowns, tuple(map(bind, residuals)), tuple(guesses)).solution()


def outside_roots(node: Expr) -> Sequence[Expr]:
    """For `walk`: the arguments that have a value before any search begins."""
    return System.of(node).guesses if isinstance(node, Root) else values_below(node)
