"""What happens at an instant: conditions are brought up to date and events fire, until nothing changes."""

from __future__ import annotations

from kermack.engine.kernel.block import RunBlock
from kermack.engine.kernel.job import RecordField, Status
from kermack.engine.kernel.routines import Routine
from kermack.engine.lowering.program import FIRST_ROUND, INITIAL, LEAVING, Assignments, address
from kermack.engine.machine.control import Cell, count, loop, when
from kermack.engine.machine.lanes import Lanes, everywhere, maximum, minimum, where
from kermack.engine.machine.vectors import Stored, entrywise
from kermack.model.expressions.nodes import Expr, Symbol

MOST_ROUNDS = 200
# Chatter is more instants in a row than there are surfaces, each this share of the time gone after the last.
SPARE, CLOSE = 4, 1e-9


class EventHandler:
    def __init__(self, block: RunBlock) -> None:
        self.block, self.program = block, block.program
        self.lists = block.layout.events.size > 0
        self.watched = Routine(self.program.watched) if self.lists and self.program.watched else None
        self.last = Cell(where(block.resumed, block.t, float("-inf")))
        self.close_instants, self.entries = Cell(0.0), Cell(0)
        self.paused = Cell(block.resumed, shared=True)  # between arriving and leaving

    def results(self) -> dict[RecordField, Lanes]:
        return {self.block.layout.events: self.entries.to_real()} if self.lists else {}

    def pass_through(self, mask: Lanes) -> None:
        """Arrive, write the rows of this very time, and leave. A call stops before it leaves."""
        block = self.block
        before = self.watched and self.watched(block.t, **block.banks)
        initial = self.last.equals(float("-inf"))
        again = block.t - self.last <= 2 * block.resolution(block.t)
        for phase in count(0, 2):
            arriving = phase.equals(0)
            self._signal(LEAVING, again | ~arriving)
            self._signal(INITIAL, initial & arriving)
            self._settle(mask & block.fine & where(arriving, ~self.paused, block.unfinished))
            block.write_instant(mask & arriving & (block.status <= Status.ENDED))
        self.paused.set(False)
        if before:
            self._list(before, mask & ~initial)
        self._notice_chatter(mask)

    def horizon(self) -> Lanes:
        """The next instant that is known ahead, or the end of the call."""
        block, until = self.block, everywhere(self.block.until)
        if self.program.horizon is None:
            return until
        time = maximum(self.value(self.program.horizon), block.t + block.resolution(block.t))
        return where(time < until - block.resolution(until), time, until)

    def value(self, expr: Expr) -> Lanes:
        return Routine([expr])(self.block.t, states=self.block.y, **self.block.banks)[0]

    def _signal(self, signal: Symbol, truth: Lanes | bool) -> None:
        value = where(truth, 1.0, 0.0) if isinstance(truth, Lanes) else float(truth)
        self.block.banks["signals"][address(signal)[1]] = value

    def _settle(self, mask: Lanes) -> None:
        block = self.block
        changing, rounds = Cell(mask), Cell(0, shared=True)
        self._signal(FIRST_ROUND, True)
        self._assign(self.program.opening, mask)
        with loop() as only_while:
            only_while(changing & (rounds < MOST_ROUNDS))
            old = Stored.of(block.discrete)
            for group in self.program.round:
                self._assign(group, changing.get())
            changing.set(changing & (entrywise(_change, old, block.discrete).largest() > 0))
            self._signal(FIRST_ROUND, False)
            self._signal(INITIAL, False)
            rounds.set(rounds + 1)
        for group in self.program.closing:
            self._assign(group, mask)
        block.halt(Status.ENDED, mask & self.value(self.program.ended).differs(0))
        block.halt(Status.UNSETTLED, changing)

    def _assign(self, assignments: Assignments, mask: Lanes) -> None:
        banks = {"states": self.block.y, **self.block.banks}
        values = Routine([value for _, value in assignments])(self.block.t, **banks)
        for k, (target, _) in enumerate(assignments):
            bank, index = address(target)
            banks[bank][index] = where(mask, values[k], banks[bank][index])

    def _list(self, before: Stored, mask: Lanes) -> None:
        assert self.watched
        block, job = self.block, self.block.job
        after = self.watched(block.t, **block.banks)
        for k in count(0, after.size):
            changed = mask & (_change(before[k], after[k]) > 0)
            with when(changed):
                place = block.run * job.capacity + minimum(self.entries.get(), job.capacity - 1)
                job.log[2 * place] = block.t
                (job.log + 1)[2 * place] = k.to_real()
                self.entries.set(self.entries + 1, changed)

    def _notice_chatter(self, mask: Lanes) -> None:
        block, start = self.block, self.block.job.start
        close = block.t - self.last <= CLOSE * maximum(block.t - start, 1e-3 * (block.job.stop - start))
        self.close_instants.set(where(close, self.close_instants + 1, 0.0), mask)
        self.last.set(block.t, mask)
        block.halt(Status.CHATTERING, self.close_instants > len(self.program.margins) + SPARE)


def _change(old: Lanes, new: Lanes) -> Lanes:
    return where(old.differs(new) & (old.equals(old) | new.equals(new)), 1.0, 0.0)
