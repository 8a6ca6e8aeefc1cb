"""Runs that have stopped at one time, as data: all that a solver or a sampler needs to go on with them.

    state = solver.begin(values, start=0, stop=14)
    for day in range(1, 15):
        state, batch = solver.advance(state, day)
        state = state.reorder(resampled(batch.final))

A state is never changed, so it can be advanced twice, with the same result, or be sent to another process.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kermack.engine.inputs import Array
from kermack.engine.kernel.job import WORDS

Streams = NDArray[np.uint64]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SolverState:
    """Runs stand at `time` as at their stop: its events have fired, and `t > time` is not yet true."""

    start: float
    stop: float
    tolerance: float
    max_step: float
    detailed: bool  # peaks are followed
    time: float
    values: Array  # the parameters and start values that differ between runs, by runs
    records: Array | None  # runs by the entries of a `Layout`; None until the first advance
    streams: Streams | None  # runs by WORDS, if they draw random numbers
    fallbacks: NDArray[np.uint8]  # each run's `solver.Fallback`

    @property
    def runs(self) -> int:
        return int(self.values.shape[1])

    def reorder(self, indices: ArrayLike) -> SolverState:
        """The state whose run k is run `indices[k]` of this one. Runs may be left out or repeated.

        Random streams stay with the places and do not follow the runs, so copies of a run part at once.
        """
        indices = np.asarray(indices)
        return replace(
            self,
            values=self.values.take(indices, axis=1),
            records=None if self.records is None else self.records.take(indices, axis=0),
            streams=None if self.streams is None else _resized(self.streams, len(indices), self.time),
            fallbacks=self.fallbacks.take(indices),
        )

    def rows_until(self, until: ArrayLike) -> Array:
        """The times of an advance's rows, from one time or from several that rise."""
        times = np.ascontiguousarray(until, float)
        if times[-1] > self.stop or (self.records is not None and times[0] < self.time):
            raise ValueError(f"these runs can only go from t = {self.time} to t = {self.stop}")
        return times


def _resized(streams: Streams, runs: int, time: float) -> Streams:
    """New places get streams that follow from all the present ones, so none repeats one that was dropped."""
    if runs <= len(streams):
        return streams[:runs]
    key = int.from_bytes(hashlib.sha256(streams.tobytes() + float(time).hex().encode()).digest()[:16])
    words = np.random.Philox(key=key).random_raw(WORDS * (runs - len(streams)))
    return np.concatenate([streams, words.reshape(-1, WORDS)])
