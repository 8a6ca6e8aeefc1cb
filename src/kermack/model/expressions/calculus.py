"""Exact derivatives of expressions. Conditions and whole parts count as constant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from kermack.model.expressions.linear import solve_linear
from kermack.model.expressions.nodes import (
    ONE,
    ZERO,
    Call,
    Expr,
    Reference,
    Root,
    Substitution,
    values_below,
    walk,
)
from kermack.model.expressions.roots import System


def derivative(expr: Expr, variable: Expr) -> Expr:
    return rate_of_change(expr, {variable: ONE})


def rate_of_change(expr: Expr, rates: Mapping[Expr, Expr]) -> Expr:
    """How fast `expr` changes while each key of `rates` changes at its rate and all else rests."""
    known: dict[Expr, Expr] = {}
    for node in walk([expr], rates, values_below):
        known[node] = _chain(node, [rates.get(arg, known.get(arg, ZERO)) for arg in node.args])
    return rates[expr] if expr in rates else known[expr]


def jacobian(exprs: Sequence[Expr], variables: Iterable[Expr]) -> list[dict[int, Expr]]:
    """For each expression, its non-zero derivatives by the variables' positions."""
    known: dict[Expr, dict[int, Expr]] = {variable: {j: ONE} for j, variable in enumerate(variables)}
    for node in walk(exprs, known, values_below):
        rows = [known.get(arg, {}) for arg in node.args]
        columns = sorted({j for row in rows for j in row})
        entries = {j: _chain(node, [row.get(j, ZERO) for row in rows]) for j in columns}
        known[node] = {j: entry for j, entry in entries.items() if entry is not ZERO}
    return [known[expr] for expr in exprs]


def newton_step(system: System) -> list[Expr]:
    """What one round of Newton's method takes away from each unknown."""
    return _through_jacobian(system, system.residuals)


def _through_jacobian(system: System, right: Sequence[Expr]) -> list[Expr]:
    rows = jacobian(system.residuals, system.unknowns)
    return solve_linear([[row.get(j, ZERO) for j in range(len(rows))] for row in rows], right)


def _chain(node: Expr, slopes: Sequence[Expr]) -> Expr:
    """The derivative of a node, given those of its arguments."""
    if all(slope is ZERO for slope in slopes):
        return ZERO
    if isinstance(node, Call):
        rule = node.operation.derivative
        return ZERO if rule is None else cast(Expr, rule(node, node.args, slopes))
    if isinstance(node, Root):  # the implicit function theorem
        system = System.of(node)
        at_root = Substitution(dict(zip(system.unknowns, system.solution(), strict=True)))
        return -at_root(_through_jacobian(system, slopes[2::3])[node.position])
    if isinstance(node, Reference):
        return ZERO
    raise ValueError(f"{node!r} has no derivative")
