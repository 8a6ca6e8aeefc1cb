"""The one place where a kernel is called, whether it is deterministic or stochastic."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from kermack.engine import workers
from kermack.engine.batch import Batch, fitted
from kermack.engine.inputs import Array
from kermack.engine.kernel.job import KernelJob, Status
from kermack.engine.machine.compiler import Kernel
from kermack.engine.state import SolverState

Indices = NDArray[np.int64]
Progress = Callable[[int], None]

NO_RECORDS, NO_STREAMS = np.empty(0), np.empty(0, np.int64)


class Launch:
    """Fills a batch by taking the runs of a state to the last of `times`. A run may be tried many times."""

    def __init__(
        self, kernel: Kernel, state: SolverState, inputs: tuple[Array, Indices], times: Array, batch: Batch
    ) -> None:
        self.kernel, self.state, self.times, self.batch = kernel, state, times, batch
        self.inputs, self.places = inputs
        self.before = NO_RECORDS if state.records is None else fitted(state.records, batch.layout.size)
        streams = state.streams
        self.streams = NO_STREAMS if streams is None else np.ascontiguousarray(streams).view(np.int64)
        self.cancel = np.zeros(1, np.int64)

    def call(self, chosen: Indices, most_steps: int, fatal: Status = Status.ENDED) -> None:
        """In the calling thread, which Ctrl-C cannot interrupt meanwhile."""
        self._bound(chosen, most_steps, fatal)()

    def _bound(self, chosen: Indices, most_steps: int, fatal: Status) -> Callable[..., None]:
        state, batch = self.state, self.batch
        job: KernelJob[int, float, Indices, Array] = KernelJob(
            chosen=chosen,
            first=0,
            last=len(chosen),
            inputs=self.inputs,
            places=self.places,
            streams=self.streams,
            resumed=int(state.records is not None),
            before=self.before,
            start=state.start,
            stop=state.stop,
            times=self.times,
            rows=len(self.times),
            tolerance=state.tolerance,
            max_step=state.max_step,
            most_steps=most_steps,
            cancel=self.cancel,
            fatal=float(fatal),
            after=batch.records,
            samples=batch.samples.transpose(1, 2, 0),
            log=batch.log.transpose(1, 2, 0),
            capacity=batch.log.shape[2],
        )
        return self.kernel.bound(job)

    def share_out(
        self,
        chosen: Indices,
        most_steps: int,
        fatal: Status = Status.ENDED,
        *,
        threads: int,
        calls_a_thread: int,
        progress: Progress | None,
    ) -> None:
        width, call = self.kernel.width, self._bound(chosen, most_steps, fatal)
        workers.share_out(
            lambda first, last: call(first=first, last=last),
            lambda: self.cancel.fill(1),
            len(chosen),
            width * min(max(len(chosen) // (calls_a_thread * width * threads), 1), 256),
            threads,
            progress,
        )
