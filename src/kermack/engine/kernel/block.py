"""Where each run of a block stands, and the writing of its rows."""

from __future__ import annotations

import math
from typing import Any

from kermack.engine.kernel.job import Status
from kermack.engine.kernel.routines import Routine
from kermack.engine.kernel.steppers import DenseOutput
from kermack.engine.lowering.program import SIGNALS, SIMULTANEOUS, Program
from kermack.engine.machine.control import Cell, loop
from kermack.engine.machine.lanes import Lanes, maximum, where
from kermack.engine.machine.vectors import LaneVector, Stored, each


class RunBlock:
    def __init__(self, program: Program, job: Any, run: Lanes) -> None:
        self.program, self.job, self.run = program, job, run
        n, m = len(program.rates), program.discrete
        self.y, self.discrete, self.constants = (
            self._inputs(0, n),
            self._inputs(n, m),
            self._inputs(n + m, program.constants),
        )
        self.banks = {
            "discrete": self.discrete,
            "constants": self.constants,
            "signals": Stored.filled(len(SIGNALS), job.start),
        }
        self.t, self.stop, self.status = Cell(job.start), job.times[job.rows - 1], Cell(float(Status.FINE))
        self.row, self.row_time = Cell(0), Cell(job.times[0])
        self._outputs = Routine(program.outputs)

    def _inputs(self, offset: int, size: int) -> Stored:
        layout = self.job.layout + 2 * offset
        return Stored.of(
            LaneVector(size, lambda k: self.job.inputs[layout[2 * k] + self.run * layout[2 * k + 1]])
        )

    @property
    def fine(self) -> Lanes:
        return self.status.equals(Status.FINE)

    def halt(self, status: Status, mask: Lanes) -> None:
        self.status.set(float(status), mask & self.fine)

    def resolution(self, t: Lanes) -> Lanes:
        return SIMULTANEOUS * maximum(abs(t), abs(self.job.start))

    def outputs(self, t: Lanes, y: LaneVector) -> Stored:
        return self._outputs(t, states=y, **self.banks)

    def due_before(self, end: Lanes) -> Lanes:
        """A row at the very end of a step waits for the events there."""
        return self.row_time < end - self.resolution(end)

    def write_step(self, curve: DenseOutput, end: Lanes, mask: Lanes) -> None:
        per_step = 1 / curve.h
        with loop() as only_while:
            time = self.row_time.get()
            self._write(
                self.outputs(time, curve.state((time - curve.t) * per_step)), mask & self.due_before(end)
            )
            only_while(mask & self.due_before(end))

    def write_instant(self, mask: Lanes) -> None:
        with loop() as only_while:
            due = mask & (self.row_time <= self.t + self.resolution(self.t)) & (self.row < self.job.rows - 1)
            only_while(due)
            self._write(self.outputs(self.t, self.y), due)

    def write_rest(self, final: Stored) -> None:
        """The last row, and NaN for those that a run did not reach."""
        whole = self.fine | self.status.equals(Status.ENDED)
        with loop() as only_while:
            reached = whole & (self.row_time <= self.t + self.resolution(self.t))
            more = self.row < self.job.rows - 1
            self._write(LaneVector(final.size, lambda k: where(reached, final[k], math.nan)), more)
            only_while(more)

    def _write(self, values: LaneVector, due: Lanes) -> None:
        """Every lane writes its next row, with no branch. Those not yet due will write it again."""
        job = self.job
        place = (self.run * job.rows + self.row) * values.size
        for k in each(values.size):
            (job.samples + k)[place] = values[k]
        self.row.set(self.row + 1, due)
        self.row_time.set(job.times[self.row.get()])

    def summarise(self, *parts: LaneVector | Lanes) -> None:
        vectors = [part if isinstance(part, LaneVector) else Stored.listing(part) for part in parts]
        place, offset = self.run * sum(vector.size for vector in vectors), 0
        for vector in vectors:
            for k in each(vector.size):
                (self.job.summary + (offset + k))[place] = vector[k]
            offset += vector.size
