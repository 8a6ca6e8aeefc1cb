"""Batches of runs. A single run, a sweep and a fit's trial points all take this one path.

Each run first meets the lightest kernel. One that turns out stiff, or chatters at a threshold, begins again
in a kernel that can deal with that; so what happens to a run never depends on its neighbours.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kermack.engine import methods, workers
from kermack.engine.batch import Batch
from kermack.engine.inputs import Array, Inputs
from kermack.engine.kernel.job import Status, Variant
from kermack.engine.kernels import explicit_method, kernel_for, plan_for, width_for
from kermack.engine.lowering.ceilings import with_gaps
from kermack.engine.lowering.factoring import TooDense
from kermack.model.model import Model

MOST_STEPS = 20_000_000
# The calling thread, which cannot be interrupted, takes about this many steps of one state: some 50 ms.
INLINE_STEPS = 2**21
WORTH_SORTING = 512

Runs = NDArray[np.int64]
Progress = Callable[[int], None]


@dataclass(frozen=True)
class Task:
    values: Array
    times: Array
    start: float
    tolerance: float
    max_step: float
    most_steps: int
    threads: int
    detailed: bool
    capacity: int
    progress: Progress | None


class Solver:
    def __init__(
        self,
        model: Model,
        varied: Sequence[str] = (),
        outputs: Sequence[str] | None = None,
        method: str = "auto",
    ) -> None:
        self.model, self.varied, self.method = with_gaps(model), tuple(varied), method
        self.outputs = model.outputs if outputs is None else tuple(outputs)
        self.plan = plan_for(self.model, self.outputs)
        self._inputs: dict[tuple[bool, float], Inputs] = {}

    def solve(
        self,
        values: ArrayLike,
        times: ArrayLike,
        start: float = 0.0,
        tolerance: float = 1e-8,
        threads: int | None = 1,
        most_steps: int = MOST_STEPS,
        *,
        max_step: float = math.inf,
        detailed: bool = False,
        capacity: int = 1,
        progress: Progress | None = None,
    ) -> Batch:
        """Solve one run for each column of `values`, at `times` that rise from `start` or later."""
        arrays = np.asarray(values, float), np.ascontiguousarray(times, float)
        threads = threads or workers.available()
        task = Task(*arrays, start, tolerance, max_step, most_steps, threads, detailed, capacity, progress)
        return self._attempt(task, Variant(self.method, self.method == "auto", detailed), sliding=False)

    def _attempt(self, task: Task, variant: Variant, sliding: bool) -> Batch:
        batch = self._call(task, variant, sliding)
        if batch.status.max(initial=0) <= Status.ENDED:
            return batch
        stiff = np.flatnonzero((batch.status == Status.STIFF) | (batch.status == Status.STALLED))
        chattering = np.flatnonzero(batch.status == Status.CHATTERING)
        if variant.detects_stiffness and stiff.size:
            part = replace(task, values=task.values[:, stiff], progress=None)
            try:
                again = self._attempt(
                    part, replace(variant, method=methods.WHEN_STIFF, detects_stiffness=False), sliding
                )
            except TooDense:
                again = self._attempt(part, replace(variant, detects_stiffness=False), sliding)
            batch.take(stiff, again)
        if not sliding and chattering.size:
            part = replace(task, values=task.values[:, chattering], progress=None)
            batch.take(chattering, self._attempt(part, variant, sliding=True))
        return batch

    def _call(self, task: Task, variant: Variant, sliding: bool) -> Batch:
        plan = plan_for(self.model, self.outputs, sliding) if sliding else self.plan
        if (sliding, task.start) not in self._inputs:
            self._inputs[sliding, task.start] = Inputs(self.model, plan.inputs, self.varied, task.start)
        inputs, layout = self._inputs[sliding, task.start].arrange(task.values)
        runs = task.values.shape[1]
        width = width_for(plan.program, runs)
        if variant.method == "auto":
            variant = replace(variant, method=explicit_method(plan.program, task.tolerance))
        kernel = kernel_for(plan.program, variant, width)
        batch = Batch.empty(plan, runs, len(task.times), task.detailed, task.capacity)
        cancel = np.zeros(1, np.int64)
        before = (runs, *map(_address, (inputs, layout, task.times)), len(task.times))
        before += (task.start, task.tolerance, task.max_step)
        after = (*map(_address, (cancel, batch.samples, batch.summary, batch.log)), task.capacity)

        def work(chosen: Runs, first: int, last: int, most_steps: int) -> None:
            workspace = np.empty(kernel.workspace + 8)
            aligned = -(-_address(workspace) // 64) * 64
            kernel.call(first, last, _address(chosen), *before, most_steps, *after, aligned)

        chosen, size = alike_together(task.values, width), len(plan.inputs) + len(self.outputs)
        budget = min(INLINE_STEPS // (size * -(-runs // width) + 1), task.most_steps)
        if budget >= min(500, task.most_steps):
            work(chosen, 0, runs, budget)
            if budget == task.most_steps or batch.status.max(initial=0) < Status.EXHAUSTED:
                return batch
            chosen = np.flatnonzero(batch.status == Status.EXHAUSTED)
        block = width * min(max(len(chosen) // (64 * width * task.threads), 1), 256)
        workers.share_out(
            lambda first, last: work(chosen, first, last, task.most_steps),
            lambda: cancel.fill(1),
            len(chosen),
            block,
            task.threads,
            task.progress,
        )
        return batch


def alike_together(values: Array, width: int) -> Runs:
    """An order in which neighbours have like values, so take like steps and seldom wait for each other."""
    names, runs = values.shape
    bins = int(min(runs / width, 2**16 - 1) ** (1 / max(names, 1)))
    if runs < WORTH_SORTING or bins < 2:
        return np.arange(runs)
    key = np.zeros(runs, np.uint16)
    with np.errstate(all="ignore"):  # whatever comes of odd values, the result is some order
        for row in values:
            key *= bins
            key += ((row - row.min()) * (0.999 * bins / np.ptp(row))).astype(np.uint16)
    return np.argsort(key, kind="stable").astype(np.int64, copy=False)


def _address(array: NDArray[Any]) -> int:
    return array.ctypes.data
