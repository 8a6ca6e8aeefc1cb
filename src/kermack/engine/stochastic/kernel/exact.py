"""Every jump at its own moment: Gillespie's direct method (1977).

Where rates change with time, candidates come at a constant rate that is sure to be higher, and each is
kept with the chance that makes up the difference (thinning: Lewis and Shedler, 1979). That is exact too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from kermack.engine.kernel.block import RunBlock
from kermack.engine.kernel.job import Status
from kermack.engine.kernel.routines import Routine
from kermack.engine.kernel.steppers import DenseOutput
from kermack.engine.machine.control import loop, when
from kermack.engine.machine.lanes import Lanes, any_of, everywhere, minimum, where
from kermack.engine.machine.vectors import Stored
from kermack.engine.stochastic.kernel.stepping import JumpStepper, pick, total
from kermack.engine.stochastic.kernel.windows import Windows
from kermack.engine.stochastic.scheme import END, Scheme, ceiling
from kermack.model.expressions.nodes import TIME

# Random numbers are drawn for this many jumps at once, since one loop that does both runs out of registers.
# A power of two.
AHEAD = 128
# A window holds at most this many candidates on average: enough that it seldom ends without one.
CANDIDATES = 16


@dataclass(frozen=True)
class Proposal:
    """The next jump, which stands only if it comes before `end`."""

    time: Lanes
    y: Stored
    end: Lanes
    crosses: Lanes  # a condition on time changes at the end
    rates: Stored
    tried: Lanes  # when those were taken


class DirectMethod(JumpStepper):
    def __init__(self, scheme: Scheme, block: RunBlock) -> None:
        super().__init__(scheme, block)
        self.shares, self.waits = Stored(AHEAD), Stored(AHEAD)
        most = ceiling(scheme.ranges)
        self.windows = (
            Windows(scheme, block, self.window, [most * (END - TIME) * (1 / CANDIDATES), most])
            if scheme.ranges
            else None
        )

    @property
    def turn(self) -> Lanes:
        """The place of this round's random numbers. A run takes one pair a round, whatever others do."""
        return self.rounds & (AHEAD - 1)

    def step(self, running: Lanes) -> None:
        """Jump on for as long as no run needs more than that, and then see to the one that does."""
        block, began = self.block, self.block.t.get()
        with when(self.turn.equals(0)):
            self.generator.fill(self.shares, self.waits, running)
        idle = where(running, 0.0, math.nan)  # added to a number, it fails every comparison
        limit = minimum(self.horizon, block.row_time) + idle
        # Counts are never negative, so in mass action the signs of the rates are known before the loop.
        known_signs = bool(self.scheme.coefficients) and not self.windows
        last_turn = (
            where(any_of(running & self.has_invalid_coefficient()), 0, AHEAD - 1)
            if known_signs
            else AHEAD - 1
        )
        with loop() as only_while:
            jump = self.propose(running, idle)
            late = jump.time >= (
                minimum(jump.end, limit) if self.windows or self.scheme.horizon_moves else limit
            )
            special = late | self.unsettled(jump.time, jump.y)
            if not known_signs:
                special |= self.invalid(jump.rates)
            only_while(~any_of(special) & (self.turn < last_turn))
            block.y.set(jump.y)
            block.t.set(jump.time, running if self.windows else None)
            self.note_peaks(self.scheme.rising)
            self.rounds.set(self.rounds + 1)
        valid = self.valid(jump.rates)
        block.halt(Status.STALLED, running & ~valid)
        block.t.set(where(running, jump.tried, began))
        self.complete(jump, running & valid)

    def has_invalid_coefficient(self) -> Lanes:
        """Whether a coefficient is negative or not finite, so that every jump must be looked at."""
        coefficients = Routine(self.scheme.coefficients)(self.block.t, **self.block.banks)
        return ~((coefficients.fold(minimum, 0.0) >= 0) & (total(coefficients) < math.inf))

    def propose(self, running: Lanes, idle: Lanes) -> Proposal:
        block, t = self.block, self.block.t.get()
        share, wait = self.shares[self.turn], self.waits[self.turn]
        if self.scheme.horizon_moves:
            self.update_horizon(running)
        if self.windows:
            end, crosses, (_, most) = self.windows.next(self.horizon.get(), running)
            time = tried = minimum(t + wait / abs(most), end)
            rates = self.rates(time, states=block.y, **block.banks)
            rates[0] += 0 * most  # no bound, no rate
        else:
            end, crosses, tried = self.horizon.get(), everywhere(False), t
            rates = self.rates(t, states=block.y, **block.banks)
            most = total(rates)
            time = t + wait / abs(most)
        y = self.changed(t, states=block.y, firings=pick(rates, (share + idle) * most))
        return Proposal(time, y, end, crosses, rates, tried)

    def complete(self, jump: Proposal, mask: Lanes) -> None:
        block, time, jumps = self.block, minimum(jump.time, jump.end), jump.time < jump.end
        with when(mask & block.due_before(time)):
            block.write_step(DenseOutput(time, everywhere(1.0), [block.y]), time, mask)
        block.y.set(jump.y, mask & jumps)
        block.t.set(time, mask)
        self.arrive(~jumps & (jump.crosses | (time >= self.horizon)), mask)
