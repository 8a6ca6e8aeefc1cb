"""A sample in blocks of runs: to spread them over a Dask cluster, or to drop their rows as they come."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from kermack.engine.batch import Batch, Contents
from kermack.engine.inputs import Array
from kermack.engine.kernel.job import Status
from kermack.engine.launch import Progress
from kermack.engine.stochastic.process import as_process
from kermack.engine.stochastic.sampler import Sampler
from kermack.model.epidemiology.infection import Names
from kermack.model.model import Model

# The rows of one block hold at most about this many numbers.
MOST_VALUES, LEAST_RUNS = 2**23, 64


@dataclass(frozen=True)
class SampleRequest:
    """Which runs to draw, and where."""

    sampler: Sampler
    runs: int
    times: Array
    keep_rows: bool
    threads: int
    client: Any

    def draw(self, most_steps: int, progress: Progress | None) -> Batch:
        """After a block with a failed run, no more are drawn."""
        if self.keep_rows and self.client is None:
            return self.sampler.draw(0, self.runs, self.times, self.threads, most_steps, progress)
        batches = []
        for batch in (
            self._here(most_steps, progress) if self.client is None else self._away(most_steps, progress)
        ):
            batches.append(batch)
            if batch.status.max() > Status.ENDED:
                break
        return Batch.joined(batches)

    def _blocks(self, most_runs: int) -> Iterator[tuple[int, int]]:
        size = min(
            max(MOST_VALUES // (len(self.times) * len(self.sampler.process.outputs) + 1), LEAST_RUNS),
            most_runs,
        )
        return ((first, min(size, self.runs - first)) for first in range(0, self.runs, size))

    def _here(self, most_steps: int, progress: Progress | None) -> Iterator[Batch]:
        for block in self._blocks(self.runs):
            yield _last_row(self.sampler.draw(*block, self.times, self.threads, most_steps, progress))

    def _away(self, most_steps: int, progress: Progress | None) -> Iterator[Batch]:
        from kermack.engine import cluster

        sampler, process = self.sampler, self.sampler.process
        common = (
            process.named,
            (sampler.seed, sampler.start, sampler.tolerance),
            self.times,
            most_steps,
            self.keep_rows,
        )
        tasks = ((block, *common) for block in self._blocks(cluster.block_size(self.client, self.runs)))
        for contents in cluster.spread(self.client, _contents, process.original, tasks):
            batch = Batch(sampler.scheme.plan, *contents)
            if progress:
                progress(len(batch.end))
            yield batch


def _contents(
    model: Model,
    block: tuple[int, int],
    infected: Names,
    settings: tuple[int, float, float],
    times: Array,
    most_steps: int,
    keep_rows: bool,
) -> Contents:
    """What a worker does."""
    batch = Sampler(as_process(model, infected), *settings).draw(*block, times, most_steps=most_steps)
    return (batch if keep_rows else _last_row(batch)).contents


def _last_row(batch: Batch) -> Batch:
    return replace(batch, samples=batch.samples[:, :, -1:].copy())
