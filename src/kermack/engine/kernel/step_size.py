"""Error control: whether a step is good enough, and how long the next may be.

The error of each state is judged against that state's own size, however small. An absolute tolerance would
lose the last few infected of a deep trough, and with them the next wave.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence

from kermack.engine.kernel.routines import Routine
from kermack.engine.kernel.steppers import Stepper
from kermack.engine.machine.control import Cell, when
from kermack.engine.machine.elementary import rough_root
from kermack.engine.machine.lanes import Lanes, everywhere, maximum, minimum, where
from kermack.engine.machine.vectors import LaneVector, Stored, entrywise, moved
from kermack.model.expressions.nodes import ZERO, Expr

# Near the end of floating point; a state below it becomes zero.
UNDERFLOW = 1e-290
# A state that starts from zero has no size yet. Until it has, it counts as this share of the largest.
ZERO_START = 1e-20
# At a jump that was not located, no step is short enough in relative terms. So once steps are this share
# of the time gone by, no state counts as smaller than ROUGH of the largest.
TINY_STEP, ROUGH = 1e-10, 1e-3
# The next step aims at this share of the longest that the error allows, within these factors of the last.
SAFETY, SHRINK, GROW = 0.85, 0.2, 6.0


class StepSizeController:
    def __init__(self, stepper: Stepper, noise: Sequence[Expr], tolerance: Lanes, largest: Lanes) -> None:
        """`noise` is the rounding error of each state's rate, and `largest` the largest start value."""
        self.stepper, self.tolerance = stepper, tolerance
        self.noise = Routine(noise) if any(x is not ZERO for x in noise) else None
        self.size = where(largest > 0, largest, 1.0)
        self.floor, self.near_zero = Stored.filled(len(noise), UNDERFLOW), Cell(True)

    def restart(self, y: Stored, mask: Lanes) -> None:
        near_zero = maximum(ZERO_START * self.size, UNDERFLOW)
        self.floor.set(entrywise(lambda x, old: where(x.equals(0), near_zero, old), y, self.floor), mask)
        self.near_zero.set(True)

    def first_step(self, y: Stored, slope: Stored, span: Lanes) -> Lanes:
        pace = (abs(slope) / (abs(y) + 0.01 * self.size)).largest()
        if self.stepper.predicts_step:
            return minimum(1 / pace, 0.1 * span)
        return minimum(rough_root(everywhere(self.tolerance), self.stepper.order) / pace, 0.01 * span)

    def scale(self, old: LaneVector, new: LaneVector, least: Lanes | float = 0.0) -> LaneVector:
        sizes = entrywise(lambda a, b, floor: maximum(abs(a), abs(b)) + (floor + least), old, new, self.floor)
        return self.tolerance * sizes

    def error(self, estimate: LaneVector, old: Stored, new: Stored, t: Lanes, h: Lanes, gone: Lanes) -> Lanes:
        """The largest error as a share of what is allowed; NaN if any is NaN."""
        scale = self.scale(old, new, where(h < TINY_STEP * gone, ROUGH * self.size, 0.0))
        if self.noise:
            scale = moved(scale, h, self.noise(t, states=old, **self.stepper.banks))
        shares = Stored.of(abs(estimate) / scale)
        total = shares.fold(operator.add, 0.0)
        return where(total.equals(total), shares.largest(), total)

    def factor(self, error: Lanes) -> Lanes:
        factor = minimum(
            maximum(SAFETY * rough_root(minimum(error, 1e30), -self.stepper.order), SHRINK), GROW
        )
        return where(error <= 1, GROW, factor) if self.stepper.predicts_step else factor

    def accept(self, y: Stored, new: LaneVector, mask: Lanes) -> None:
        y.set(entrywise(lambda x: where(abs(x) < UNDERFLOW, 0.0, x), new), mask)
        with when(self.near_zero):
            self.floor.set(entrywise(lambda x, floor: where(abs(x) > floor, UNDERFLOW, floor), y, self.floor))
            self.near_zero.set(self.floor.largest() > UNDERFLOW)

    def stiffness(self, estimate: LaneVector, t: Lanes, y: Stored, slope: Stored) -> Lanes:
        """The fastest rate of the model. Where that limits the step, the error points along it."""
        scale = Stored.of(self.scale(y, y))
        nudge = (1e-7 / self.tolerance / (abs(estimate) / scale).largest()) * estimate
        return (abs(self.stepper.f(t, y + nudge) - slope) / scale).largest() * self.tolerance / 1e-7
