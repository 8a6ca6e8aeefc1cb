"""Gaussian elimination on expressions."""

from __future__ import annotations

from collections.abc import Sequence

from kermack.model.expressions.nodes import ZERO, Expr, Number, choose, total


def solve_linear(matrix: Sequence[Sequence[Expr]], right: Sequence[Expr]) -> list[Expr]:
    """The x with `matrix` x = `right`. A singular matrix gives expressions that divide by zero.

    A non-zero number is taken as the pivot where a column has one. Elsewhere the expressions
    themselves choose the largest, since a pivot that depends on the state can pass through zero.
    """
    n = len(right)
    rows = [[*row, b] for row, b in zip(matrix, right, strict=True)]
    for k in range(n):
        _bring_pivot(rows, k)
        for row in rows[k + 1 :]:
            if row[k] is not ZERO:
                factor = row[k] / rows[k][k]
                pairs = zip(row[k + 1 :], rows[k][k + 1 :], strict=True)
                row[k:] = [ZERO, *(a - factor * b for a, b in pairs)]
    x: list[Expr] = [ZERO] * n
    for k in reversed(range(n)):
        x[k] = (rows[k][n] - total(rows[k][j] * x[j] for j in range(k + 1, n))) / rows[k][k]
    return x


def _bring_pivot(rows: list[list[Expr]], k: int) -> None:
    sizes = {
        i: abs(entry.value) if isinstance(entry, Number) else 0.0
        for i in range(k, len(rows))
        if (entry := rows[i][k]) is not ZERO
    }
    best = max(sizes, key=sizes.__getitem__, default=k)
    rows[k], rows[best] = rows[best], rows[k]
    if sizes.get(best):
        return
    for i in range(k + 1, len(rows)):
        if rows[i][k] is not ZERO:
            larger = abs(rows[i][k]) > abs(rows[k][k])
            pairs = list(zip(rows[k], rows[i], strict=True))
            rows[k] = [choose(larger, b, a) for a, b in pairs]
            rows[i] = [choose(larger, a, b) for a, b in pairs]
