"""The highest value of each output and its time, found between the samples too."""

from __future__ import annotations

from functools import reduce

from kermack.engine.kernel.block import RunBlock
from kermack.engine.kernel.steppers import DenseOutput
from kermack.engine.machine.control import Cell, count, loop, when
from kermack.engine.machine.lanes import Lanes, fma, maximum, minimum, where
from kermack.engine.machine.vectors import Stored, dot

# From five evenly spaced values, less the first, to the coefficients of u, u², u³ and u⁴.
POWERS = [
    [16, -12, 16 / 3, -1],
    [-208 / 3, 76, -112 / 3, 22 / 3],
    [96, -128, 224 / 3, -16],
    [-128 / 3, 64, -128 / 3, 32 / 3],
]
# A later peak wins only if it is higher by this many tolerances, so that a cycle reports its first.
DISTINCT = 300
# Across a jump or a kink, as inside noEvent, the curve through five values overshoots. It gives itself away
# by a coefficient of u⁴ that is over this many times their range.
ROUGH = 2


class Peaks:
    def __init__(self, block: RunBlock) -> None:
        layout, size = block.layout, len(block.program.outputs)
        self.outputs, self.distinct = block.outputs, DISTINCT * block.job.tolerance
        self.value = block.carried(layout.peak_values, Stored.filled(size, -1e308))
        self.time = block.carried(layout.peak_times, Stored.filled(size, float("nan")))

    def touch(self, t: Lanes, values: Stored, mask: Lanes) -> None:
        for i in count(0, values.size):
            self._offer(i, values[i], t, t, mask)

    def follow(self, curve: DenseOutput, share: Lanes, end: Lanes, widest: Lanes, mask: Lanes) -> None:
        """Go along a step up to this share of it, which is the time `end`, in windows no wider than given."""
        low, since, going = Cell(0.0), Cell(curve.t), Cell(mask)
        with loop() as only_while:
            only_while(going)
            high = minimum(low + widest, share)
            until = where(high < share, curve.time(high), end)
            shares = [fma(k / 4, high - low, low) for k in range(5)]
            values = [self.outputs(curve.time(u), curve.state(u)) for u in shares]
            for i in count(0, self.value.size):
                self._window(i, values, since.get(), until, going.get())
            going.set(going & (high < share))
            low.set(high)
            since.set(until)

    def _window(self, i: Lanes, values: list[Stored], since: Lanes, until: Lanes, mask: Lanes) -> None:
        best, nearest = Cell(values[0][i]), Cell(0.0)
        lowest = reduce(minimum, (x[i] for x in values))
        for k in range(1, 5):
            nearest.set(k / 4, values[k][i] > best)
            best.set(values[k][i], values[k][i] > best)
        a, b, c, d = (dot(row, [x - values[0] for x in values[1:]])[i] for row in POWERS)
        # The top is within an eighth of the window of some sample, and the curvature bounds the rest.
        with when(mask & (best + abs(b) + abs(c) + abs(d) > self.value[i])):
            u, least, most = Cell(nearest), maximum(nearest - 0.25, 0.0), minimum(nearest + 0.25, 1.0)
            for _ in count(0, 4):
                slope, bend = a + u * (2 * b + u * (3 * c + u * 4 * d)), 2 * b + u * (6 * c + u * 12 * d)
                u.set(minimum(maximum(u - slope / bend, least), most), bend < 0)
            top = values[0][i] + u * (a + u * (b + u * (c + u * d)))
            higher = (top > best) & u.differs(nearest) & (abs(d) < ROUGH * (best - lowest))
            u.set(nearest, ~higher)
            time = where(u < 1, fma(u, until - since, since), until)
            self._offer(i, where(higher, top, best), time, since, mask)

    def _offer(self, i: Lanes, value: Lanes, time: Lanes, since: Lanes, mask: Lanes) -> None:
        best = self.value[i]
        needed = where(self.time[i] >= since, best, fma(self.distinct, abs(best), best))
        self.value[i] = where(mask & (value > needed), value, best)
        self.time[i] = where(mask & (value > needed), time, self.time[i])
