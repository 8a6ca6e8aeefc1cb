"""Any range of runs of a process. Run k of a seed is the same wherever, and with whatever, it is drawn."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kermack.engine.batch import Batch
from kermack.engine.inputs import Array, Inputs
from kermack.engine.kernel.job import WORDS, KernelJob, Status
from kermack.engine.kernels import REMEMBERED, Structure, width_for
from kermack.engine.launch import Indices, Launch, Progress
from kermack.engine.machine.compiler import Kernel, compiled
from kermack.engine.state import SolverState, Streams
from kermack.engine.stochastic.counts import start_counts
from kermack.engine.stochastic.process import JumpProcess
from kermack.engine.stochastic.scheme import Scheme, lower

UNLIMITED = 2**62
# A run that dies out leaves its lane idle while its neighbours go on. So where a few cases meet a large
# population, every run is first tried for a few jumps, and those that last are then drawn side by side.
FEW_CASES, LARGE_POPULATION, FEW_JUMPS = 5, 1000, 128


@dataclass(frozen=True)
class _Key:
    process: JumpProcess = field(compare=False)
    key: object


class Sampler:
    """Exact if `tolerance` is 0; else it leaps."""

    def __init__(self, process: JumpProcess, seed: int, start: float, tolerance: float = 0.0) -> None:
        self.process, self.seed, self.start, self.tolerance = process, seed, start, tolerance
        self.counts = start_counts(process, start)
        changes = tuple(tuple(jump.changes.items()) for jump in process.jumps)
        self.scheme = _scheme(_Key(process, (Structure.of(process.model).key, changes)), tolerance > 0)

    def draw(
        self,
        first: int,
        runs: int,
        times: Array,
        threads: int = 1,
        most_steps: int = UNLIMITED,
        progress: Progress | None = None,
    ) -> Batch:
        """Whole runs, in one advance. Once one has failed, the rest are cancelled."""
        state = self.begin(first, runs, float(times[-1]))
        return self.advance(state, times, threads, most_steps, progress, all_or_none=True)[1]

    def begin(self, first: int, runs: int, stop: float) -> SolverState:
        """The runs numbered from `first`."""
        words = [self._words(1 + k, first, runs)[:, 0] for k in range(len(self.counts.dealt))]
        uniforms = np.reshape([(word >> np.uint64(32)) * 2.0**-32 for word in words], (-1, runs))
        return SolverState(
            start=self.start,
            stop=stop,
            tolerance=self.tolerance,
            max_step=math.inf,
            detailed=True,
            time=self.start,
            values=self.counts.draw(uniforms),
            records=None,
            streams=self._words(0, first, runs),
            fallbacks=np.zeros(runs, np.uint8),
        )

    def advance(
        self,
        state: SolverState,
        until: ArrayLike,
        threads: int = 1,
        most_steps: int = UNLIMITED,
        progress: Progress | None = None,
        *,
        all_or_none: bool = False,
    ) -> tuple[SolverState, Batch]:
        """As `Solver.advance`. The wait for a jump has no memory, so it is drawn anew after each stop."""
        scheme, runs, times = self.scheme, state.runs, state.rows_until(until)
        kernel = _kernel(scheme, width_for(scheme.plan.program, runs))
        batch = Batch.empty(scheme.plan, scheme.layout, runs, len(times), 0)
        launch = Launch(kernel, state, self._arranged(state.values), times, batch)
        share_out = partial(launch.share_out, threads=threads, calls_a_thread=16)
        chosen, fatal = np.arange(runs, dtype=np.int64), Status.EXHAUSTED if all_or_none else Status.ENDED
        if state.records is None and runs > kernel.width and most_steps > FEW_JUMPS and self._may_die_out():
            share_out(chosen, FEW_JUMPS, min(fatal, Status.UNSETTLED), progress=None)
            chosen = chosen[batch.status == Status.EXHAUSTED]
            if progress:
                progress(runs - len(chosen))
        share_out(chosen, most_steps, fatal, progress=progress)
        return replace(state, time=float(times[-1]), records=batch.records, streams=batch.streams), batch

    def _may_die_out(self) -> bool:
        counts, infection = self.counts.values, self.process.infection
        if self.tolerance or not infection or sum(counts.values()) < LARGE_POPULATION:
            return False
        return sum(counts.get(name, 0) for name in infection.hosts) <= FEW_CASES

    def _words(self, purpose: int, first: int, runs: int) -> Streams:
        """Philox is a function of a counter, so a run's four words need none of the earlier ones."""
        generator = np.random.Philox(key=self.seed, counter=(purpose << 128) + first)
        return generator.random_raw(WORDS * runs).reshape(runs, WORDS)

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(self.process.model, self.scheme.plan.inputs, self.counts.varied, self.start)

    def _arranged(self, values: Array) -> tuple[Array, Indices]:
        inputs, places = self._inputs.arrange(values)
        for name in self.counts.values:
            place, stride = places[self.scheme.plan.positions[name]]
            counts = inputs[place : place + (values.shape[1] if stride else 1)]
            counts[:] = abs(counts.round())
        return inputs, places


@lru_cache(REMEMBERED)
def _scheme(known: _Key, leaping: bool) -> Scheme:
    return lower(known.process, leaping)


@lru_cache(REMEMBERED)
def _kernel(scheme: Scheme, width: int) -> Kernel:
    def write(job: KernelJob[Any, Any, Any, Any]) -> None:
        from kermack.engine.stochastic.kernel import driver

        driver.write(scheme, job)

    return compiled(f"jumps {scheme.digest}", KernelJob, width, write)
