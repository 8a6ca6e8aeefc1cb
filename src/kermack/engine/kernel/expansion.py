"""The terms of a Taylor series, worked out order by order."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from kermack.engine.kernel.routines import Routine
from kermack.engine.lowering.series import Series
from kermack.engine.machine.control import Cell, Index, count
from kermack.engine.machine.lanes import Lanes, fma, minimum
from kermack.engine.machine.vectors import LaneVector, Stored
from kermack.model.expressions.nodes import Expr

# So many sums grow side by side, each in a register.
SUMS_AT_ONCE = 6


class Expansion:
    def __init__(self, rates: Sequence[Expr], order: int) -> None:
        self.series, self.order = Series(rates), order
        self.opening, self.recurrence = Routine(self.series.opening), Routine(self.series.recurrence)

    def __call__(self, t: Lanes, y: Stored, unit: Lanes, banks: dict[str, Stored]) -> list[LaneVector]:
        """The states' terms from order 0 on, with the time in this unit."""
        n, width, values = y.size, self.series.width, len(self.series.opening) - y.size
        table = Stored(values + self.order * width)

        def row(k: Index) -> Stored:
            return table.part(k * width + (values - width), width)

        self.opening(t, table, states=y, scalars=Stored.listing(unit), **banks)
        tick = Cell(unit)
        for k in count(1, self.order):
            order = k.to_real()
            numbers = Stored.listing(unit * (1 / (order + 1)), tick, order, 1 / order)
            sums = self._sums(row, k)
            self.recurrence(
                t,
                row(k).part(n, width),
                states=y,
                terms=row(k),
                values=table,
                sums=sums,
                scalars=numbers,
                **banks,
            )
            tick.set(0.0)
        return [y, *(row(k).part(0, n) for k in range(1, self.order + 1))]

    def _sums(self, row: Callable[[Index], Stored], k: Lanes) -> Stored:
        """Each product's sum over the orders below k."""
        sums = Stored(len(self.series.products))
        for brief in (False, True):
            alike = [(i, x) for i, x in enumerate(self.series.products) if x.brief == brief]
            for first in range(0, len(alike), SUMS_AT_ONCE):
                growing = [(i, product, Cell(0.0)) for i, product in alike[first : first + SUMS_AT_ONCE]]
                for j in count(1, minimum(k, 2) if brief else k):
                    low, high = row(j), row(k - j)
                    for _, product, total in growing:
                        total.set(fma(low[product.left], high[product.right], total))
                for i, _, total in growing:
                    sums[i] = total
        return sums
