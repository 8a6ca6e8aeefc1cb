"""Windows of time, short enough that the rates are known closely and no condition on time changes unseen."""

from __future__ import annotations

from collections.abc import Sequence

from kermack.engine.kernel.block import RunBlock
from kermack.engine.kernel.routines import Routine
from kermack.engine.lowering.program import SIMULTANEOUS
from kermack.engine.machine.control import Cell, loop
from kermack.engine.machine.lanes import Lanes, everywhere, maximum, minimum
from kermack.engine.machine.vectors import Stored
from kermack.engine.stochastic.scheme import Scheme
from kermack.model.expressions.nodes import Expr

# Bounds can stay in doubt where a margin only touches zero. A window below this share of the run is
# judged by the margins at its end alone.
NARROW = 1e-6


class Windows:
    """`measures[0]` grows with a window's length, and must not pass 1. The rest are the caller's."""

    def __init__(self, scheme: Scheme, block: RunBlock, length: Cell, measures: Sequence[Expr]) -> None:
        self.block, self.measures = block, Routine(measures)
        self.least_margins, self.margins = Routine(scheme.margins), Routine(block.program.margins)
        self.span, self.length = block.job.stop - block.job.start, length

    def next(self, limit: Lanes, mask: Lanes) -> tuple[Lanes, Lanes, list[Lanes]]:
        """The window's end, whether a condition has just changed there, and its measures."""
        block, t = self.block, self.block.t.get()
        shortest = maximum(block.resolution(t), SIMULTANEOUS**2 * self.span)
        with loop() as only_while:
            end = minimum(t + maximum(self.length, shortest), limit)
            scalars = Stored.filled(2, end)
            scalars[1] = block.job.tolerance
            measures = self.measures(t, states=block.y, scalars=scalars, **block.banks)
            crosses = self.may_cross(scalars)
            too_long = mask & (crosses | ~(measures[0] <= 1)) & (self.length > shortest)
            only_while(too_long)
            self.length.set((end - t) / 2, too_long)
        aim = minimum(0.5 * (end - t) / abs(measures[0]), 2 * maximum(self.length, shortest))
        self.length.set(minimum(aim, self.span), mask)
        return end, crosses, [measures[k] for k in range(measures.size)]

    def may_cross(self, scalars: Stored) -> Lanes:
        block, end = self.block, scalars[0]
        if not self.margins.exprs:
            return everywhere(False)
        least = self.least_margins(block.t, states=block.y, scalars=scalars, **block.banks).fold(minimum, 0.0)
        last = self.margins(end, states=block.y, **block.banks).fold(minimum, 0.0)
        wide: Lanes = end - block.t > NARROW * self.span
        return (wide & (least < 0)) | (last < 0)
