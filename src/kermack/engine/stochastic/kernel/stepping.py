"""What exact runs and leaps share: the main loop, instants, peaks, and the choice of a jump."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable

from kermack.engine.kernel.block import RunBlock
from kermack.engine.kernel.events import EventHandler
from kermack.engine.kernel.job import Status
from kermack.engine.kernel.routines import Routine
from kermack.engine.lowering.program import address
from kermack.engine.machine.control import Cell, loop, when
from kermack.engine.machine.lanes import Lanes, maximum, minimum, where
from kermack.engine.machine.vectors import UNROLLED, LaneVector, Stored, each
from kermack.engine.stochastic.kernel.generator import Generator
from kermack.engine.stochastic.scheme import Scheme

# A negative rate that would add up to fewer jumps than this in the whole run is only rounding.
NEGLIGIBLE = 1e-5


class JumpStepper:
    """Each lane is one run. It draws from its own stream alone, so no run depends on its neighbours."""

    def __init__(self, scheme: Scheme, block: RunBlock) -> None:
        self.scheme, self.block, self.job = scheme, block, block.job
        self.generator, self.events = Generator.seeded(self.job.streams, block.run), EventHandler(block)
        self.rates, self.changed = Routine(scheme.rates), Routine(scheme.changed)
        self.stale, self.peaked = (
            Routine([scheme.stale]),
            Routine([block.program.outputs[k] for k in scheme.peaked]),
        )
        layout, peaks = block.layout, len(scheme.peaked)
        self.peak_time = block.carried(layout.peak_times, Stored.filled(peaks, math.nan))
        self.peak = block.carried(layout.peak_values, Stored.filled(peaks, -math.inf))
        self.window = block.carried(layout.step_size, Cell(self.job.stop - self.job.start))
        self.least_rate = -NEGLIGIBLE / (self.job.stop - self.job.start)
        self.horizon, self.arrived = Cell(block.until), Cell(True)
        self.rounds, self.own_rounds = Cell(0, shared=True), Cell(0.0)

    def step(self, running: Lanes) -> None:
        """Move the running lanes on, not past `horizon`, and say by `arrive` which have met an instant.

        Only they may draw random numbers, so that where a stream stands does not depend on the neighbours.
        """
        raise NotImplementedError

    def solve(self) -> None:
        block, eventful = self.block, self.block.program.has_instants
        with loop() as only_while:
            if eventful:
                with when(self.arrived):
                    self.pass_instant(self.arrived.get())
            self.note_peaks()
            running = block.fine & block.unfinished
            only_while(running)
            self.step(running)
            if eventful:
                self.note_peaks()
            self.rounds.set(self.rounds + 1)
            self.own_rounds.set(self.rounds.to_real(), running)
            block.halt_if_cancelled_or_exhausted(self.rounds)
        self.finish()

    def pass_instant(self, mask: Lanes) -> None:
        block, assigned = self.block, self.scheme.assigned
        if assigned:
            block.discrete[address(self.scheme.uniform)[1]] = self.generator.uniform(mask)
        self.events.pass_through(mask)
        for k in assigned:
            block.halt(Status.STALLED, ~(block.y[k] >= 0))
        self.update_horizon(mask)

    def update_horizon(self, mask: Lanes) -> None:
        self.horizon.set(self.events.horizon(), mask)

    def valid(self, rates: LaneVector) -> Lanes:
        finite: Lanes = total(rates) < math.inf
        return finite & ~self.invalid(rates)

    def invalid(self, rates: LaneVector) -> Lanes:
        """Whether a rate is negative or not a number."""
        usable: Lanes = rates.fold(minimum, total(rates)) >= self.least_rate
        return ~usable

    def unsettled(self, t: Lanes, y: LaneVector) -> Lanes:
        return self.stale(t, states=y, **self.block.banks)[0].differs(0)

    def arrive(self, timed: Lanes, mask: Lanes) -> None:
        """An instant is due if time or a jump changed a condition. Jumps, however close, are no chatter."""
        jumped = self.unsettled(self.block.t, self.block.y)
        self.events.close_instants.set(0.0, mask & jumped)
        self.arrived.set(mask & (timed | jumped))

    def note_peaks(self, only: Iterable[int] | None = None) -> None:
        block = self.block
        values = self.peaked(block.t, states=block.y, **block.banks)
        for k in each(values.size) if only is None or values.size > UNROLLED else only:
            self.peak_time[k] = where(values[k] > self.peak[k], block.t, self.peak_time[k])
            self.peak[k] = maximum(values[k], self.peak[k])

    def finish(self) -> None:
        block = self.block
        final = block.outputs(block.t, block.y)
        block.write_rest(final)
        block.steps.set(block.steps + self.own_rounds)
        block.save({block.layout.final: final, block.layout.stream: self.generator.bits()})


def total(rates: LaneVector) -> Lanes:
    return rates.fold(operator.add, -0.0)  # adding -0 changes nothing, so the compiler drops it


def pick(rates: LaneVector, target: Lanes) -> Stored:
    """1 for the jump in whose stretch of the running total the target lies, and 0 for all others."""
    picked, before, reached = Stored(rates.size), Cell(-0.0), Cell(0.0)
    for j in each(rates.size):
        before.set(rates[j] + before)
        now = where(target < before, 1.0, 0.0)
        picked[j] = now - reached
        reached.set(now)
    return picked
