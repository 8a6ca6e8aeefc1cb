"""The stepping loop. Each lane is one run, with its own time, step size and error control."""

from __future__ import annotations

from kermack.engine.kernel.block import JobInCode, RunBlock, blocks
from kermack.engine.kernel.crossings import first_crossing
from kermack.engine.kernel.events import EventHandler
from kermack.engine.kernel.job import Status, Variant
from kermack.engine.kernel.peaks import Peaks
from kermack.engine.kernel.routines import Routine
from kermack.engine.kernel.step_size import StepSizeController
from kermack.engine.kernel.steppers import DenseOutput, Step, make_stepper
from kermack.engine.lowering.program import EPSILON, Program
from kermack.engine.machine.control import Cell, loop, when
from kermack.engine.machine.lanes import Lanes, everywhere, maximum, minimum, where
from kermack.engine.machine.vectors import LaneVector, Stored, entrywise

# Steps between checks for stiffness, the step limit and cancelling. A power of two.
CHECK_EVERY = 64
# A run is stiff if stability limits its step at so many checks in a row, with so many steps still to go.
STIFF_CHECKS, STEPS_LEFT = 2, 1000
# An output that is not a state may change faster than the steps show; its peak is sought in this many parts.
PEAK_WINDOWS = 256


def write(program: Program, variant: Variant, job: JobInCode) -> None:
    for block in blocks(program, variant.layout(program), job):
        Driver(block, variant).solve()


class Driver:
    def __init__(self, block: RunBlock, variant: Variant) -> None:
        program, job = block.program, block.job
        self.block, self.program, self.job, self.variant = block, program, job, variant
        self.stepper = make_stepper(variant.method, program.rates, block.banks)
        self.controller = StepSizeController(
            self.stepper, program.noise, job.tolerance, block.largest_at_start
        )
        self.events = EventHandler(block)
        self.peaks = Peaks(block) if variant.detailed else None
        self.margins = Routine(program.margins)
        self.h = block.carried(block.layout.step_size, Cell(0.0))
        self.slope, self.horizon = Stored.filled(block.y.size, 0.0), Cell(block.until)
        self.arrived, self.stiff_checks, self.rounds = Cell(True), Cell(0.0), Cell(0, shared=True)

    def solve(self) -> None:
        block, eventful = self.block, self.program.has_instants
        if not eventful:
            self.restart(self.arrived.get())
        with loop() as only_while:
            if eventful:
                with when(self.arrived):
                    self.events.pass_through(self.arrived.get())
                    self.restart(self.arrived.get())
            running = block.fine & block.unfinished
            only_while(running)
            self.try_step(running)
        self.finish()

    def restart(self, mask: Lanes) -> None:
        """Prepare to step from where the call begins, or from an instant."""
        block = self.block
        self.horizon.set(self.events.horizon(), mask)
        self.slope.set(self.stepper.f(block.t, block.y), mask)
        self.controller.restart(block.y, mask)
        first = self.controller.first_step(block.y, self.slope, self.job.stop - block.t)
        first = maximum(first, block.resolution(block.t)) if self.stepper.adaptive else self.job.max_step
        self.h.set(minimum(everywhere(first), self.job.max_step), self.h.equals(0))

    def try_step(self, running: Lanes) -> None:
        block, t = self.block, self.block.t.get()
        wanted = self.stepper.prepare(t, block.y, self.h.get(), self.controller.scale)
        lands = t + 1.000001 * wanted >= self.horizon
        end = where(lands, self.horizon, t + wanted)
        h = end - t
        step = self.stepper.step(t, block.y, self.slope, h)
        error = self.controller.error(step.error, block.y, step.y, t, h, t - self.job.start)
        accepted = running & (error <= 1)
        if self.stepper.adaptive:
            proposed = minimum(h * self.controller.factor(error), self.job.max_step)
            self.h.set(where(lands & accepted, maximum(proposed, self.h), proposed), running)
        new, end, crossed = self.record(step, end, accepted)
        self.controller.accept(block.y, new, accepted)
        self.slope.set(step.slope, accepted)
        block.t.set(end, accepted)
        self.arrived.set(accepted & (lands | crossed))
        block.steps.set(block.steps + 1, running)
        stalled = self.h <= 4 * EPSILON * abs(end) + 1e-300 if self.stepper.adaptive else ~accepted
        block.halt(Status.STALLED, running & stalled & ~(accepted & lands))
        self.rounds.set(self.rounds + 1)
        with when((self.rounds & (CHECK_EVERY - 1)).equals(0)):
            self.check_progress(step, h)

    def record(self, step: Step, end: Lanes, accepted: Lanes) -> tuple[LaneVector, Lanes, Lanes]:
        """Cut the step short at a crossing, and write its rows. Gives state, time and if it was cut."""
        block, crossed, share = self.block, everywhere(False), everywhere(1.0)
        new: LaneVector = step.y
        curve = step.curve() if self.program.margins or self.peaks else None
        if curve and self.program.margins:
            crossed, share = first_crossing(self.margins_at, len(self.program.margins), curve, accepted)
            end = where(share < 1, curve.time(share), end)
            new = entrywise(where, crossed, curve.state(share), step.y)
            if self.stepper.adaptive:  # instants that come ever faster need ever shorter steps to be seen
                self.h.set(
                    minimum(self.h, maximum(10 * share, 0.1) * curve.h), crossed & ~self.too_short(curve)
                )
        with when(accepted & block.due_before(end)):
            block.write_step(curve or step.curve(), end, accepted)
        if curve and self.peaks:
            self.peaks.follow(curve, share, end, self.peak_window(curve), accepted)
        return new, end, crossed

    def margins_at(self, t: Lanes, y: LaneVector) -> Stored:
        return self.margins(t, states=y, **self.block.banks)

    def too_short(self, curve: DenseOutput) -> Lanes:
        span: Lanes = self.job.stop - self.job.start
        return curve.h < 100 * self.block.resolution(curve.t) + 1e-12 * span

    def peak_window(self, curve: DenseOutput) -> Lanes:
        widest = everywhere(1.0 if self.stepper.order <= 5 else 0.25)
        if any(output.args for output in self.program.outputs):
            return minimum((self.job.stop - self.job.start) / PEAK_WINDOWS / curve.h, widest)
        return widest

    def check_progress(self, step: Step, h: Lanes) -> None:
        block = self.block
        if self.variant.detects_stiffness:
            rate = self.controller.stiffness(step.error, block.t, block.y, self.slope)
            slow = (h * rate > self.stepper.stability) & (self.job.stop - block.t > STEPS_LEFT * h)
            self.stiff_checks.set(where(slow, self.stiff_checks + 1, 0.0))
            block.halt(Status.STIFF, self.stiff_checks >= STIFF_CHECKS)
        block.halt_if_cancelled_or_exhausted(self.rounds)

    def finish(self) -> None:
        block = self.block
        final = block.outputs(block.t, block.y)
        block.write_rest(final)
        if self.peaks:
            self.peaks.touch(block.t.get(), final, block.status <= Status.ENDED)
        block.save({block.layout.final: final, **self.events.results()})
