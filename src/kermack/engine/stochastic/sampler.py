"""Any range of runs of a process. Run k of a seed is the same wherever, and with whatever, it is drawn."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack.engine import workers
from kermack.engine.batch import Batch
from kermack.engine.inputs import Array, Inputs
from kermack.engine.kernel import job
from kermack.engine.kernels import REMEMBERED, Structure, width_for
from kermack.engine.machine.compiler import Kernel, compiled
from kermack.engine.solver import Progress
from kermack.engine.stochastic.counts import start_counts
from kermack.engine.stochastic.process import JumpProcess
from kermack.engine.stochastic.scheme import Scheme, lower

ARGUMENTS = {
    **job.ARGUMENTS,
    "seeds": "wholes",  # four words for each run
    "sifting": "whole",  # whether runs that need more than `most_steps` will be drawn again
}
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
        """The runs numbered from `first`, at `times` that rise to the stop."""
        plan, width = self.scheme.plan, width_for(self.scheme.plan.program, runs)
        kernel, batch = _kernel(self.scheme, width), Batch.empty(plan, runs, len(times), True, 0)
        inputs, layout = self._inputs(first, runs)
        cancel = np.zeros(1, np.int64)
        common = {
            **{"runs": runs, "inputs": inputs, "layout": layout, "seeds": self._words(0, first, runs)},
            **{"times": np.ascontiguousarray(times, float), "rows": len(times), "start": self.start},
            **{"tolerance": self.tolerance, "cancel": cancel},
            **{"samples": batch.samples, "summary": batch.summary},
        }

        def solve(chosen: NDArray[np.int64], progress: Progress | None, **limits: int) -> None:
            def work(begin: int, end: int) -> None:
                _call(kernel, common | limits | {"chosen": chosen, "first": begin, "last": end})

            block = width * min(max(len(chosen) // (16 * width * threads), 1), 256)
            workers.share_out(work, lambda: cancel.fill(1), len(chosen), block, threads, progress)

        chosen = np.arange(runs, dtype=np.int64)
        if runs > width and most_steps > FEW_JUMPS and self._may_die_out():
            solve(chosen, None, most_steps=FEW_JUMPS, sifting=True)
            chosen = chosen[batch.status == job.Status.EXHAUSTED]
            if progress:
                progress(runs - len(chosen))
        solve(chosen, progress, most_steps=most_steps)
        return batch

    def _may_die_out(self) -> bool:
        counts, infection = self.counts.values, self.process.infection
        if self.tolerance or not infection or sum(counts.values()) < LARGE_POPULATION:
            return False
        return sum(counts.get(name, 0) for name in infection.hosts) <= FEW_CASES

    def _words(self, stream: int, first: int, runs: int) -> NDArray[np.uint64]:
        """Philox is a function of a counter, so a run's four words need none of the earlier ones."""
        return np.random.Philox(key=self.seed, counter=(stream << 128) + first).random_raw(4 * runs)

    def _inputs(self, first: int, runs: int) -> tuple[Array, NDArray[np.int64]]:
        plan, streams = self.scheme.plan, range(1, len(self.counts.dealt) + 1)
        uniforms = [(self._words(stream, first, runs)[::4] >> np.uint64(32)) * 2.0**-32 for stream in streams]
        drawn = self.counts.draw(np.reshape(uniforms, (-1, runs)))
        arranger = Inputs(self.process.model, plan.inputs, list(drawn), self.start)
        inputs, layout = arranger.arrange(np.reshape(list(drawn.values()), (-1, runs)))
        for name in self.counts.values:
            place, stride = layout[plan.positions[name]]
            counts = inputs[place : place + (runs if stride else 1)]
            counts[:] = abs(counts.round())
        return inputs, layout


def _call(kernel: Kernel, arguments: Mapping[str, Any]) -> None:
    plain = {name: x.ctypes.data if isinstance(x, np.ndarray) else x for name, x in arguments.items()}
    workspace = np.empty(kernel.workspace + 8)
    aligned = -(-workspace.ctypes.data // 64) * 64
    kernel.call(*(plain.get(name, 0) for name in ARGUMENTS), aligned)


@lru_cache(REMEMBERED)
def _scheme(known: _Key, leaping: bool) -> Scheme:
    return lower(known.process, leaping)


@lru_cache(REMEMBERED)
def _kernel(scheme: Scheme, width: int) -> Kernel:
    def write(job: Any) -> None:
        from kermack.engine.stochastic.kernel import driver

        driver.write(scheme, job)

    return compiled(f"jumps {scheme.digest}", ARGUMENTS, width, write)
