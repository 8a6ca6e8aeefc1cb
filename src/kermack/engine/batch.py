"""The arrays that a kernel fills, by their meanings. Runs lie along the second axis, or the only one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from kermack.engine.inputs import Array
from kermack.engine.kernel.job import Layout, RecordField, Status
from kermack.engine.lowering.plan import Plan

# A batch without its plan, which a worker of a cluster has no need to send.
Contents = tuple[Layout, Array, Array, Array]


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    plan: Plan
    layout: Layout
    records: Array  # runs by the entries of the layout, and by those that sliding has added for any run
    samples: Array  # outputs by runs by times
    log: Array  # time and cause, by runs by events

    @classmethod
    def empty(cls, plan: Plan, layout: Layout, runs: int, rows: int, capacity: int) -> Batch:
        samples = np.empty((runs, rows, layout.final.size)).transpose(2, 0, 1)
        log = np.empty((runs, capacity * layout.events.size, 2)).transpose(2, 0, 1)
        return cls(plan, layout, np.empty((runs, layout.size)), samples, log)

    @classmethod
    def joined(cls, batches: Sequence[Batch]) -> Batch:
        if len(batches) == 1:
            return batches[0]
        size = max(batch.records.shape[1] for batch in batches)
        return replace(
            batches[0],
            records=np.vstack([fitted(batch.records, size) for batch in batches]),
            samples=np.hstack([batch.samples for batch in batches]),
            log=np.hstack([batch.log for batch in batches]),
        )

    def overwritten(self, runs: NDArray[np.int64], other: Batch) -> Batch:
        """With another batch in place of some runs. It takes over the arrays of this one."""
        size = max(self.records.shape[1], other.records.shape[1])
        batch = replace(self, records=fitted(self.records, size))
        batch.records[runs] = fitted(other.records, size)
        batch.samples[:, runs], batch.log[:, runs] = other.samples, other.log
        return batch

    @property
    def contents(self) -> Contents:
        return self.layout, self.records, self.samples, self.log

    @property
    def detailed(self) -> bool:
        return self.layout.events.size > 0

    @property
    def status(self) -> Array:
        return self.records[:, self.layout.status.first]

    @property
    def end(self) -> Array:
        return self.records[:, self.layout.time.first]

    @property
    def steps(self) -> Array:
        return self.records[:, self.layout.steps.first]

    @property
    def failed(self) -> NDArray[np.bool_]:
        failed = self.status > Status.ENDED
        for position in self.plan.failing:
            failed |= ~np.isnan(self.slots[position])
        return failed

    @property
    def final(self) -> Array:
        return self._rows(self.layout.final)

    @property
    def peak_times(self) -> Array:
        return self._rows(self.layout.peak_times)

    @property
    def peak_values(self) -> Array:
        return self._rows(self.layout.peak_values)

    @property
    def events(self) -> Array:
        """How many each run had to list."""
        return self._rows(self.layout.events)[0, :]

    @property
    def streams(self) -> NDArray[np.uint64]:
        """Runs by words."""
        return self._rows(self.layout.stream).T.view(np.uint64)

    @property
    def slots(self) -> Array:
        """The banks `states` and `discrete` at the end."""
        return self.records[:, self.layout.states.first :].T

    def _rows(self, field: RecordField) -> Array:
        return self.records[:, field.first : field.first + field.size].T


def fitted(records: Array, size: int) -> Array:
    """Records for a plan with or without sliding, whose further slots are 0 until a run slides."""
    missing = size - records.shape[1]
    return np.pad(records, [(0, 0), (0, missing)]) if missing > 0 else np.ascontiguousarray(records[:, :size])
