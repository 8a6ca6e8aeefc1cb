"""The linear algebra of a stiff step, written out for the model's own pattern of non-zero entries."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

from kermack.engine.lowering.dependence import Property, has_gaps
from kermack.engine.lowering.program import slot
from kermack.model.expressions.calculus import jacobian
from kermack.model.expressions.nodes import TIME, ZERO, Expr, choose, total

MOST_OPERATIONS = 100_000

SHIFT = slot("scalars", 0)


class TooDense(Exception):
    """The factors would take more code than can be compiled in reasonable time."""


@dataclass(frozen=True)
class Factoring:
    """`factors` is a bank: the LU factors of SHIFT - J. `solution` then solves for the bank `right`."""

    factors: list[Expr]
    solution: list[Expr]
    time_slopes: list[Expr]


def factorise(rates: Sequence[Expr]) -> Factoring:
    """The diagonal is always the pivot. That is safe for a short step, and error control refuses others."""
    n, steep = len(rates), Property(has_gaps)

    def finite(slope: Expr) -> Expr:
        """The slope of sqrt(x) is infinite at 0. Leaving it out costs that step its order, not the run."""
        return choose(abs(slope) < 1e300, slope, 0) if steep(slope) else slope

    slopes = jacobian(rates, [*(slot("states", k) for k in range(n)), TIME])
    rows = [{j: -finite(x) for j, x in row.items() if j < n} for row in slopes]
    for k, row in enumerate(rows):
        row[k] = SHIFT + row.get(k, ZERO)
    factors: list[Expr] = []

    def kept(value: Expr) -> Expr:
        factors.append(value)
        return slot("factors", len(factors) - 1)

    x: list[Expr] = [slot("right", k) for k in range(n)]
    upper = []
    for k, inverse, multipliers in _eliminate(rows):
        for i, multiplier in multipliers.items():
            x[i] -= kept(multiplier) * x[k]
        upper.append((k, kept(inverse), {j: kept(entry) for j, entry in rows[k].items()}))
    for k, inverse, row in reversed(upper):
        x[k] = (x[k] - total(entry * x[j] for j, entry in row.items())) * inverse
    return Factoring(factors, x, [finite(row.get(n, ZERO)) for row in slopes])


def _eliminate(rows: list[dict[int, Expr]]) -> list[tuple[int, Expr, dict[int, Expr]]]:
    """Each pivot with its inverse and its multipliers, the one that fills in least first (Markowitz)."""
    columns: list[set[int]] = [set() for _ in rows]
    for i, row in enumerate(rows):
        for j in row.keys() - {i}:
            columns[j].add(i)

    def cost(k: int) -> int:
        return (len(rows[k]) - 1) * len(columns[k])

    waiting = sorted((cost(k), k) for k in range(len(rows)))
    pivots, work = [], 0
    while waiting:
        expected, k = heapq.heappop(waiting)
        if cost(k) > expected:
            heapq.heappush(waiting, (cost(k), k))
            continue
        if (work := work + cost(k)) > MOST_OPERATIONS:
            raise TooDense
        inverse = 1 / rows[k].pop(k)
        multipliers = {i: rows[i].pop(k) * inverse for i in sorted(columns[k])}
        for j, entry in rows[k].items():
            columns[j] = (columns[j] | multipliers.keys()) - {j, k}
            for i, multiplier in multipliers.items():
                rows[i][j] = rows[i].get(j, ZERO) - multiplier * entry
        pivots.append((k, inverse, multipliers))
    return pivots
