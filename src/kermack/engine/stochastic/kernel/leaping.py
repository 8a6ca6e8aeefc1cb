"""Many jumps at once: trapezoidal tau-leaping, of second order in means and in variances.

A leap has two halves. The first uses the rates at its start, and the second those at its middle, carried
on as far again. The jumps that `leap_size` singles out come one at a time at
their own moments, and cut a leap short (as in Cao, Gillespie and Petzold, 2006).
"""

from __future__ import annotations

import math
import operator
from functools import partial, reduce

from kermack.engine.kernel.block import RunBlock
from kermack.engine.kernel.job import Status
from kermack.engine.kernel.routines import Routine
from kermack.engine.machine.control import Cell, count
from kermack.engine.machine.lanes import Lanes, maximum, minimum, where
from kermack.engine.machine.vectors import LaneVector, Stored, entrywise
from kermack.engine.stochastic.counts import MOST_INDIVIDUALS
from kermack.engine.stochastic.kernel.stepping import JumpStepper, pick, total
from kermack.engine.stochastic.kernel.windows import Windows
from kermack.engine.stochastic.scheme import END, TOLERANCE, Scheme
from kermack.model.expressions.nodes import TIME, Expr, apply

# A rate may change freely within a leap if that makes a difference of less than this times the tolerance
# to its expected number of jumps.
SLIGHT = 0.01


class TauLeaping(JumpStepper):
    def __init__(self, scheme: Scheme, block: RunBlock) -> None:
        super().__init__(scheme, block)
        self.rules, self.size = Routine(scheme.leaping), len(scheme.rates)
        self.windows = Windows(scheme, block, self.window, [_unsteadiness(scheme)]) if scheme.ranges else None
        self.halfway, self.goal, self.crosses = Cell(False), Cell(0.0), Cell(False)
        self.first_rates = Stored.filled(self.size, 0.0)

    def step(self, running: Lanes) -> None:
        """Half a leap."""
        block, t = self.block, self.block.t.get()
        block.write_instant(running)
        present = self.rates(t, states=block.y, **block.banks)
        valid = self.valid(present) & (block.y.largest() < MOST_INDIVIDUALS)
        block.halt(Status.STALLED, running & ~valid)
        running = running & valid
        rules = self.rules(
            t, states=block.y, rates=present, scalars=Stored.filled(2, self.job.tolerance), **block.banks
        )
        self.aim(self.job.tolerance / rules[self.size], running & ~self.halfway)
        end = where(self.halfway, self.goal, (t + self.goal) / 2)
        rates = Stored.of(entrywise(self.extrapolated, present, self.first_rates))
        self.first_rates.set(present)
        time, counts = self.draw(rates, LaneVector(self.size, rules.entry), end, running)
        y = self.changed(t, states=block.y, firings=counts)
        # Stocks are large beside what a leap takes, so an overdraft is all but impossible. It is drawn again.
        taken = running & (entrywise(_overdraft, block.y, y).largest() <= 0)
        block.y.set(y, taken)
        block.t.set(time, taken)
        self.arrive((time >= self.goal) & (self.crosses | (time >= self.horizon)), taken)
        self.halfway.set(taken & (time >= end) & (time < self.goal) & ~self.arrived)

    def aim(self, longest: Lanes, mask: Lanes) -> None:
        """Leaps end on every row, since nothing is known of the states within one."""
        block = self.block
        block.halt(Status.STALLED, mask & (block.t + longest <= block.t))
        if self.scheme.horizon_moves:
            self.update_horizon(mask)
        limit = where(block.due_before(self.horizon), block.row_time, self.horizon)
        goal = where(block.t + 1.001 * longest < limit, block.t + longest, limit)
        if self.windows:
            goal, crosses, _ = self.windows.next(goal, mask)
            self.crosses.set(crosses, mask)
        self.goal.set(goal, mask)

    def extrapolated(self, present: Lanes, first: Lanes) -> Lanes:
        return maximum(where(self.halfway, 2 * present - first, present), 0.0)

    def draw(self, rates: Stored, singly: LaneVector, end: Lanes, mask: Lanes) -> tuple[Lanes, Stored]:
        """The time reached, and how often each jump has happened by then."""
        t, rare = self.block.t.get(), Stored.of(entrywise(operator.mul, rates, singly))
        share, wait = self.generator.uniform_and_exponential(mask)
        time = minimum(t + wait / abs(total(rare)), end)
        counts = pick(rare, where(time < end, share * total(rare), math.nan))
        means = Stored.of(entrywise(lambda x: where(mask, x * (time - t), 0.0), rates - rare))
        for j in count(0, self.size):
            counts[j] += self.generator.poisson(means[j])
        return time, counts


def _overdraft(old: Lanes, new: Lanes) -> Lanes:
    return where(new < old, -new, 0.0)


def _unsteadiness(scheme: Scheme) -> Expr:
    """The most that time alone changes any rate in the window, as a share of what is allowed."""
    shares = [(x.high - x.low) / (x.size + SLIGHT / (END - TIME)) for x in scheme.ranges]
    return reduce(partial(apply, "max"), shares) / TOLERANCE
