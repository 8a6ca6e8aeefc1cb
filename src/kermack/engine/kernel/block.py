"""The runs that share the lanes: where each stands, the writing of its rows, and its record."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TypeVar

from kermack.engine.kernel.job import KernelJob, Layout, RecordField, Status
from kermack.engine.kernel.routines import Routine
from kermack.engine.kernel.steppers import DenseOutput
from kermack.engine.lowering.program import SIGNALS, SIMULTANEOUS, Program
from kermack.engine.machine.control import Cell, Memory, count, loop, when
from kermack.engine.machine.lanes import Lanes, lane_numbers, maximum, minimum, site, where
from kermack.engine.machine.vectors import LaneVector, Stored, each

JobInCode = KernelJob[Lanes, Lanes, Memory, Memory]
Carried = TypeVar("Carried", Cell, Stored)


def blocks(program: Program, layout: Layout, job: JobInCode) -> Iterator[RunBlock]:
    """The outermost loop of every kernel. Spare lanes repeat the last run."""
    for first in count(job.first, job.last, site.width):
        yield RunBlock(program, layout, job, job.chosen[minimum(first + lane_numbers(), job.last - 1)])


class RunBlock:
    """Whatever must outlast a call is made with `carried`, and has a field in the layout."""

    def __init__(self, program: Program, layout: Layout, job: JobInCode, run: Lanes) -> None:
        self.program, self.layout, self.job, self.run = program, layout, job, run
        self.resumed, self.until = job.resumed.differs(0), job.times[job.rows - 1]
        self._record, self._carried = Stored(layout.size), dict[RecordField, Lanes | LaneVector]()
        with when(self.resumed):
            for k in count(0, layout.size):
                self._record[k] = (job.before + k)[run * layout.size]
        n, m = len(program.rates), program.discrete
        y = self._inputs(0, n)
        self.largest_at_start = abs(y).largest()
        self.y, self.discrete = (
            self.carried(layout.states, y),
            self.carried(layout.discrete, self._inputs(n, m)),
        )
        self.banks = {
            "discrete": self.discrete,
            "constants": self._inputs(n + m, program.constants),
            "signals": Stored.filled(len(SIGNALS), job.start),
        }
        self.t, self.steps = self.carried(layout.time, Cell(job.start)), self.carried(layout.steps, Cell(0.0))
        self.status = self.carried(layout.status, Cell(float(Status.FINE)))
        self.row, self.row_time = Cell(0), Cell(job.times[0])
        self._outputs = Routine(program.outputs)

    def _inputs(self, offset: int, size: int) -> Stored:
        inputs, places = self.job.inputs, self.job.places + 2 * offset
        return Stored.of(LaneVector(size, lambda k: inputs[places[2 * k] + self.run * places[2 * k + 1]]))

    def carried(self, field: RecordField, variable: Carried) -> Carried:
        """The variable, which holds its first value. A resumed run finds it as the last call left it."""
        self._carried[field] = variable
        with when(self.resumed):
            if isinstance(variable, Cell):
                variable.set(self._record[field.first])
            else:
                variable.set(self._record.part(*field))
        return variable

    def save(self, results: Mapping[RecordField, Lanes | LaneVector]) -> None:
        """Write the record, from what is carried and from these results."""
        job, size, parts = self.job, self.layout.size, {**self._carried, **results}
        assert sum(field.size for field in parts) == size, "a field of the record is left unwritten"
        for field, part in parts.items():
            values = part if isinstance(part, LaneVector) else Stored.listing(part)
            assert values.size == field.size
            self._record.part(*field).set(values)
        for k in count(0, size):
            (job.after + k)[self.run * size] = self._record[k]
        with when((self.status > Status.ENDED) & (self.status <= job.fatal)):
            job.cancel[0] = 1

    @property
    def unfinished(self) -> Lanes:
        return self.t < self.until

    @property
    def fine(self) -> Lanes:
        return self.status.equals(Status.FINE)

    def halt(self, status: Status, mask: Lanes) -> None:
        self.status.set(float(status), mask & self.fine)

    def halt_if_cancelled_or_exhausted(self, rounds: Lanes) -> None:
        self.halt(Status.CANCELLED, self.unfinished & self.job.cancel.signal().differs(0))
        self.halt(Status.EXHAUSTED, self.unfinished & (rounds >= self.job.most_steps))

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
