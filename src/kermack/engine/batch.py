"""The arrays that a kernel fills, and what their rows mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kermack.engine.inputs import Array
from kermack.engine.kernel.job import Status
from kermack.engine.lowering.plan import Plan

HEAD = 3  # status, time, steps


@dataclass(frozen=True)
class Batch:
    plan: Plan
    samples: Array  # outputs by runs by times
    summary: Array
    log: Array
    detailed: bool

    @classmethod
    def empty(cls, plan: Plan, runs: int, rows: int, detailed: bool, capacity: int) -> Batch:
        program, outputs = plan.program, len(plan.program.outputs)
        size = HEAD + outputs + detailed * (2 * outputs + 1) + len(program.rates) + program.discrete
        log = np.empty((2, runs, capacity * detailed))
        samples, summary = np.empty((runs, rows, outputs)).transpose(2, 0, 1), np.empty((runs, size)).T
        return cls(plan, samples, summary, log, detailed)

    @classmethod
    def joined(cls, batches: Sequence[Batch]) -> Batch:
        if len(batches) == 1:
            return batches[0]
        samples, summary, log = map(
            np.hstack, zip(*((b.samples, b.summary, b.log) for b in batches), strict=True)
        )
        return cls(batches[0].plan, samples, summary, log, batches[0].detailed)

    def take(self, runs: NDArray[np.int64], other: Batch) -> None:
        """Replace some runs by those of another batch, whose plan may have further slots at the end."""
        self.samples[:, runs], self.log[:, runs] = other.samples, other.log
        self.summary[:, runs] = other.summary[: len(self.summary)]

    @property
    def status(self) -> Array:
        return self.summary[0, :]

    @property
    def end(self) -> Array:
        return self.summary[1, :]

    @property
    def steps(self) -> Array:
        return self.summary[2, :]

    @property
    def failed(self) -> NDArray[np.bool_]:
        failed = self.status > Status.ENDED
        for position in self.plan.failing:
            failed |= ~np.isnan(self.slots[position])
        return failed

    @property
    def final(self) -> Array:
        return self._part(0)

    @property
    def peak_times(self) -> Array:
        return self._part(1)

    @property
    def peak_values(self) -> Array:
        return self._part(2)

    @property
    def entries(self) -> Array:
        """How many events each run had to list."""
        return self.summary[HEAD + 3 * len(self.samples), :]

    @property
    def slots(self) -> Array:
        """The banks `states` and `discrete` at the end."""
        return self.summary[HEAD + len(self.samples) + self.detailed * (2 * len(self.samples) + 1) :]

    def _part(self, k: int) -> Array:
        return self.summary[HEAD + k * len(self.samples) :][: len(self.samples)]
