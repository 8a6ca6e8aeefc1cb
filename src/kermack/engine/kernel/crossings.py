"""The first moment within a step at which a margin turns negative, even if it turns back again."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from kermack.engine.kernel.steppers import DenseOutput
from kermack.engine.machine.control import Cell, loop, when
from kermack.engine.machine.lanes import Lanes, fma, maximum, minimum, where
from kermack.engine.machine.vectors import LaneVector, Stored, dot, each, entrywise

# From five evenly spaced values to the Bernstein coefficients of the quartic through them. The quartic
# lies between the least and the greatest of these, and falls throughout if they do.
BERNSTEIN = [
    [-13 / 12, 4, -3, 4 / 3, -1 / 4],
    [13 / 18, -32 / 9, 20 / 3, -32 / 9, 13 / 18],
    [-1 / 4, 4 / 3, -3, 4, -13 / 12],
]
# A dip that hides between the values of so narrow a window is shallower than the tolerance.
NARROWEST = 2.0**-10
PRECISION = 1e-14
MOST_TRIES = 100

Margins = Callable[[Lanes, LaneVector], Stored]


def first_crossing(margins: Margins, size: int, curve: DenseOutput, mask: Lanes) -> tuple[Lanes, Lanes]:
    """Whether there is one, and the share of the step at which it has just happened (else 1)."""
    low, high, width = Cell(0.0), Cell(1.0), Cell(1.0)
    searching, found = Cell(mask), Cell(False)
    falling = Stored.filled(size, 0.0)

    def at(u: Lanes) -> Stored:
        return margins(curve.time(u), curve.state(u))

    with loop() as only_while:
        high.set(minimum(low + width, 1.0), searching)
        values = [at(fma(k / 4, high - low, low)) for k in range(5)]
        crosses, unclear = _judge(values, falling, searching.get(), width <= NARROWEST)
        clear = ~crosses & ~unclear
        found.set(crosses & ~unclear, searching)
        searching.set(searching & ~found & ~(clear & (high >= 1)))
        low.set(high, searching & clear)
        width.set(width * where(clear, 2.0, 0.5))
        only_while(searching)

    def deepest(u: Lanes) -> Lanes:
        return entrywise(lambda x, counts: where(counts > 0, x, 1e300), at(u), falling).fold(minimum, 1e300)

    with when(found):
        _locate(deepest, low, high, found.get())
    return found.get(), where(found, high, 1.0)


def _judge(values: list[Stored], falling: Stored, mask: Lanes, narrow: Lanes) -> tuple[Lanes, Lanes]:
    """Whether a margin ends below zero, and whether one may do anything but stay above or fall once."""
    crosses, unclear = Cell(False), Cell(False)
    for i in each(falling.size):
        first, last = values[0][i], values[-1][i]
        inner = [dot(row, values)[i] for row in BERNSTEIN]
        dips = minimum(minimum(inner[0], inner[1]), inner[2]) < 0
        falls = last < 0
        for a, b in pairwise([first, *inner, last]):
            falls &= b <= a
        unclear.set(unclear | ((dips | (last < 0)) & ~falls & ~narrow))
        crosses.set(crosses | (last < 0))
        falling[i] = where(mask, where(last < 0, 1.0, 0.0), falling[i])
    return crosses.get(), unclear.get()


def _locate(f: Callable[[Lanes], Lanes], low: Cell, high: Cell, mask: Lanes) -> None:
    """The Illinois method. `high` stays where f is negative."""
    above, below = Cell(maximum(f(low.get()), 0.0)), Cell(f(high.get()))
    side, tries = Cell(0.0), Cell(0, shared=True)
    with loop() as only_while:
        wide = mask & (high - low > PRECISION) & (tries < MOST_TRIES)
        only_while(wide)
        # Keeping off the ends makes a good guess land on the far side, so that the bracket closes.
        share = minimum(maximum(above / (above - below), 1 / 1024), 1023 / 1024)
        u = fma(share, high - low, low)
        u = minimum(maximum(u, low + PRECISION / 2), high - PRECISION / 2)
        value = f(u)
        past = value < 0
        above.set(where(past, where(side < 0, above / 2, above), value), wide)
        below.set(where(past, value, where(side > 0, below / 2, below)), wide)
        side.set(where(past, -1.0, 1.0))
        high.set(u, wide & past)
        low.set(u, wide & ~past)
        tries.set(tries + 1)
