"""Batches of runs. A single run, a sweep and a fit's trial points all take this one path.

Each run first meets the lightest kernel. One that turns out stiff, or chatters at a threshold, goes back to
where the advance began, and stays from then on with a kernel that can deal with that. So what happens to a
run never depends on its neighbours.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.engine import methods, workers
from kermack.engine.batch import Batch
from kermack.engine.inputs import Array, Inputs
from kermack.engine.kernel.job import Status, Variant
from kermack.engine.kernels import explicit_method, kernel_for, layout_for, plan_for, width_for
from kermack.engine.launch import Indices, Launch, Progress
from kermack.engine.lowering.ceilings import with_gaps
from kermack.engine.lowering.factoring import TooDense
from kermack.engine.lowering.program import Program
from kermack.engine.machine.compiler import Kernel
from kermack.engine.state import SolverState
from kermack.model.model import Model

MOST_STEPS = 20_000_000
# The calling thread, which cannot be interrupted, takes about this many steps of one state: some 50 ms.
INLINE_STEPS = 2**21
WORTH_SORTING = 512


class Fallback(IntEnum):
    """What a run has been found to need. These are bits, and a run only gains them."""

    NONE = 0
    IMPLICIT = 1
    SLIDING = 2
    BOTH = 3


class _Advance(NamedTuple):
    times: Array
    threads: int | None
    most_steps: int
    capacity: int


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
        self._too_dense: set[Program] = set()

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
        """Whole runs, in one advance. `times` rise from `start` or later, and the last is the stop."""
        times = np.ascontiguousarray(times, float)
        state = self.begin(values, start, times[-1], tolerance, max_step=max_step, detailed=detailed)
        return self._advance(state, _Advance(times, threads, most_steps, capacity), progress)[0]

    def begin(
        self,
        values: ArrayLike,
        start: float,
        stop: float,
        tolerance: float = 1e-8,
        *,
        max_step: float = math.inf,
        detailed: bool = False,
    ) -> SolverState:
        """One run for each column of `values`, which has a row for each varied name.

        `detailed` runs find their peaks and list their events, at some cost.
        """
        columns = np.asarray(values, float)
        return SolverState(
            start=start,
            stop=stop,
            tolerance=tolerance,
            max_step=max_step,
            detailed=detailed,
            time=start,
            values=columns,
            records=None,
            streams=None,
            fallbacks=np.zeros(columns.shape[1], np.uint8),
        )

    def advance(
        self,
        state: SolverState,
        until: ArrayLike,
        threads: int | None = 1,
        most_steps: int = MOST_STEPS,
        *,
        capacity: int = 1,
        progress: Progress | None = None,
    ) -> tuple[SolverState, Batch]:
        """The runs at a later time, and what they did. One that has ended or failed stays as it is.

        `until` is that time, or the times of rows up to it. The batch has the peaks since the start, and
        the events of this advance, `capacity` of them at most for each run.
        """
        times = state.rows_until(until)
        batch, fallbacks = self._advance(state, _Advance(times, threads, most_steps, capacity), progress)
        return replace(state, time=float(times[-1]), records=batch.records, fallbacks=fallbacks), batch

    def _advance(
        self, state: SolverState, advance: _Advance, progress: Progress | None
    ) -> tuple[Batch, NDArray[np.uint8]]:
        fallbacks, batch = state.fallbacks.copy(), None
        for fallback in Fallback:  # a run that gives up moves to a later one
            runs = (fallbacks == fallback.value).nonzero()[0]
            if batch is None and len(runs) == state.runs:
                batch = part = self._launch(state, advance, fallback, progress)
                if batch.status.max(initial=0) <= Status.ENDED.value:
                    break
            elif runs.size:
                part = self._launch(state.reorder(runs), advance, fallback, None)
                batch = batch or Batch.empty(
                    part.plan, part.layout, state.runs, len(advance.times), advance.capacity
                )
                batch = batch.overwritten(runs, part)
            else:
                continue
            stiff = (part.status == Status.STIFF) | (part.status == Status.STALLED)
            fallbacks[runs[stiff & (self.method == "auto")]] |= Fallback.IMPLICIT.value
            fallbacks[runs[part.status == Status.CHATTERING]] |= Fallback.SLIDING.value
        assert batch is not None
        return batch, fallbacks

    def _launch(
        self, state: SolverState, advance: _Advance, fallback: Fallback, progress: Progress | None
    ) -> Batch:
        sliding, runs = bool(fallback & Fallback.SLIDING), state.runs
        plan = plan_for(self.model, self.outputs, sliding) if sliding else self.plan
        if (sliding, state.start) not in self._inputs:
            self._inputs[sliding, state.start] = Inputs(self.model, plan.inputs, self.varied, state.start)
        inputs = self._inputs[sliding, state.start].arrange(state.values)
        kernel, variant = self._kernel(plan.program, state, bool(fallback & Fallback.IMPLICIT))
        layout, chosen = layout_for(plan.program, variant), alike_together(state.values, kernel.width)
        batch = Batch.empty(plan, layout, runs, len(advance.times), advance.capacity)
        launch = Launch(kernel, state, inputs, advance.times, batch)
        size = (len(plan.inputs) + len(self.outputs)) * -(-runs // kernel.width)
        budget = min(INLINE_STEPS // (size + 1), advance.most_steps)
        if budget >= min(500, advance.most_steps):
            launch.call(chosen, budget)
            if budget == advance.most_steps or batch.status.max(initial=0) < Status.EXHAUSTED.value:
                return batch
            chosen = np.flatnonzero(batch.status == Status.EXHAUSTED)
        threads = advance.threads or workers.available()
        launch.share_out(chosen, advance.most_steps, threads=threads, calls_a_thread=64, progress=progress)
        return batch

    def _kernel(self, program: Program, state: SolverState, implicit: bool) -> tuple[Kernel, Variant]:
        """Where the factors of an implicit method would be too much code, `auto` keeps the explicit one."""
        auto, method = self.method == "auto", self.method
        if auto:
            usable = implicit and program not in self._too_dense
            method = methods.WHEN_STIFF if usable else explicit_method(program, state.tolerance)
        variant = Variant(method, auto and not implicit, state.detailed)
        try:
            return kernel_for(program, variant, width_for(program, state.runs)), variant
        except TooDense:
            if not auto:
                message = say(
                    "too many of the states act on each other for the method {method}", method=method
                )
                raise InputError(message, self.model.place, say("Try --method auto.")) from None
            self._too_dense.add(program)
            return self._kernel(program, state, implicit)


def alike_together(values: Array, width: int) -> Indices:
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
