"""What became of the infection in each run: how far it spread, and whether it died out early."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack.engine.batch import Batch
from kermack.engine.inputs import Array
from kermack.engine.run import Peak
from kermack.engine.stochastic.counts import MOST_INDIVIDUALS
from kermack.engine.stochastic.process import INFECTIONS
from kermack.engine.stochastic.sampler import Sampler
from kermack.engine.stochastic.statistics import distribution
from kermack.model.epidemiology.infection import Infection
from kermack.model.epidemiology.processes import Process, start_values
from kermack.model.expressions.evaluation import evaluate

Z = 1.959964  # for 95%


@dataclass(frozen=True, eq=False, repr=False)
class Outbreak:
    """What became of the infection. Each array has an entry for each run."""

    infected: tuple[str, ...]  # the compartments that are counted
    size: Array  # the first cases and all later infections
    peak: Peak[Array]  # of all the infected together
    early: NDArray[np.bool_]  # it died out, with at most `cutoff` cases
    ongoing: NDArray[np.bool_]  # someone, a vector or something shed is still infected at the stop
    cutoff: int

    def __repr__(self) -> str:
        return (
            f"<Outbreak: dies out early in {self.extinction:.1%} of runs, mean size {self.size.mean():.6g}>"
        )

    @property
    def extinction(self) -> float:
        """The chance of dying out early."""
        return float(self.early.mean())

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for that chance."""
        p, weight = self.extinction, Z**2 / len(self.early)
        half = math.sqrt(weight * (p * (1 - p) + weight / 4))
        return max((p + weight / 2 - half) / (1 + weight), 0), min((p + weight / 2 + half) / (1 + weight), 1)

    def summary(self) -> dict[str, Any]:
        (low, high), late = self.interval, ~self.early
        measures = {"size": self.size, "peak": self.peak.value, "peak_time": self.peak.time}
        return {
            "infected": self.infected,
            "extinction": {"value": self.extinction, "low": low, "high": high, "cutoff": self.cutoff},
            "ongoing": self.ongoing.mean(),
            "all": {name: distribution(x) for name, x in measures.items()},
            "major": {name: distribution(x[late]) for name, x in measures.items()} if late.any() else None,
        }


def outbreak_of(sampler: Sampler, batch: Batch) -> Outbreak | None:
    process, infection = sampler.process, sampler.process.infection
    if infection is None:
        return None
    model = process.original
    start = start_values(replace(model, experiment=replace(model.experiment, start=sampler.start)))
    seeds = round(sum(start[name] for name in infection.people))
    infections = batch.slots[batch.plan.positions[INFECTIONS]]
    pool = _susceptible(infection, start) or infections.max()
    # At R0 = 1 the largest outbreaks among n have some n^(2/3) cases; above it they have a share of n.
    cutoff = seeds + math.floor(pool ** (2 / 3) + 1e-9)
    ongoing = batch.slots[[batch.plan.positions[name] for name in infection.infected]].max(axis=0) > 0
    size, peak = seeds + infections, peak_of(sampler, batch, process.infected_output)
    return Outbreak(tuple(infection.people), size, peak, ~ongoing & (size <= cutoff), ongoing, cutoff)


def _susceptible(infection: Infection, start: dict[str, float]) -> float:
    """How many are at risk at the start, with those that are only a remainder such as N - I."""

    def room(process: Process, name: str) -> float:
        values = start | {driver: max(start[driver], 1) for driver in process.drivers}
        counts = range(1, int(MOST_INDIVIDUALS))
        full = bisect_left(counts, True, key=lambda n: evaluate(process.rate, values | {name: n}) <= 0)
        return max(full + 1 - start[name], 0) if full else 0

    remainders = {
        p.target: room(p, p.target) for p in infection.cases if p.target and p.crowded and not p.source
    }
    sizes = {p.source: start[p.source] for p in infection.cases if p.source and start[p.source] > 0}
    seeded, risks = start | dict.fromkeys(infection.infected, 1.0), dict.fromkeys(sizes, 0.0)
    for p in infection.cases:
        if p.source in risks:
            risks[p.source] += evaluate(p.rate, seeded)
    # Where the risk is unequal, as with a core group, the susceptible run out as they would among fewer.
    crowding = sum(risks[name] ** 2 / size for name, size in sizes.items())
    named = sum(risks.values()) ** 2 / crowding if crowding > 0 else sum(sizes.values())
    return named + sum(remainders.values())


def peak_of(sampler: Sampler, batch: Batch, output: int) -> Peak[Array]:
    row = sampler.scheme.peaked.index(output)
    return Peak(batch.peak_times[row], batch.peak_values[row])
