"""Sobol indices of a peak, its time and a final value, by Saltelli's design, with the elasticities of R0."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from SALib.analyze import sobol as estimators
from SALib.sample import sobol as designs

from kermack.analysis.dynamics.arrays import Array
from kermack.analysis.dynamics.settings import Ranges, accuracy, checked_ranges, checked_settings
from kermack.analysis.dynamics.system import MOST_STATES, Dynamics
from kermack.analysis.dynamics.variants import CASES, INFECTIOUS, counting
from kermack.analysis.messages import NotApplicable, listed_values
from kermack.analysis.reproduction.next_generation import SIGNED, reproduction_in
from kermack.analysis.reproduction.thresholds import elasticities
from kermack.analysis.sensitivity.ranges import default_ranges
from kermack.base.errors import InputError, SolverError, listing, suggest, warn
from kermack.base.messages import say
from kermack.engine.settings import resolve
from kermack.engine.sweeps import Sweep, sweep
from kermack.model.epidemiology.infection import Infection, Names, NoInfection, find_infection
from kermack.model.model import Model

FEWEST_SAMPLES, MOST_RUNS = 64, 4_000_000
RESAMPLES = 200
# A span that suits the model's own values is lengthened so, for the slower outbreaks among the samples.
PATIENCE = 4
# An outcome whose spread is below this share of its size varies only by the solver's error.
CONSTANT = 1e-7


@dataclass(frozen=True)
class Index:
    """A share of an outcome's variance, with its 95% bootstrap interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Effect:
    first: Index  # of the parameter alone
    total: Index  # with all of its interactions


@dataclass(frozen=True)
class SensitivityData:
    model: Model
    target: str | Infection  # a variable, or else the outbreak of an infection
    stop: float
    elasticities: dict[str, float]
    indices: dict[str, dict[str, Effect]]
    ranges: dict[str, tuple[float, float]]
    runs: int


def sobol_indices(
    model: Model,
    vary: Ranges | None,
    of: str | None,
    infected: Names,
    samples: int,
    seed: int,
    threads: int | None,
    settings: Mapping[str, Any],
) -> SensitivityData:
    model, settings = checked_settings(model, settings)
    dynamics = Dynamics(model)
    ranges = checked_ranges(model, vary or default_ranges(dynamics))
    problem = {"num_vars": len(ranges), "names": list(ranges), "bounds": list(map(list, ranges.values()))}
    count = _count(samples, len(ranges), seed)
    target, stop = _target(model, of, infected), _stop(model, settings)
    if isinstance(target, str):
        measured, peaking, ending = model, target, target
    else:
        measured, peaking, ending = counting(model, target), INFECTIOUS, CASES
    design = designs.sample(problem, count, calc_second_order=False, seed=seed)
    varied = dict(zip(ranges, design.T, strict=True))
    runs = sweep(measured, varied, times=[stop], threads=threads, **accuracy(settings))
    _check(runs, ranges, design)
    peak = runs.peaks[peaking]
    outcomes = {"peak": peak.value, "peak_time": peak.time, "final": runs.final[ending]}
    if of is None and (late := np.mean(outcomes["peak_time"] >= stop)):
        warn(
            say(
                "{late:.1%} of the runs are still rising at t = {stop:g}; their peaks need a later stop",
                late=late,
                stop=stop,
            )
        )
    varying = {key: y for key, y in outcomes.items() if not np.ptp(y) <= CONSTANT * np.abs(y).max()}
    indices = {key: _indices(problem, y, seed) for key, y in varying.items()}
    slopes: dict[str, float] = {}
    with suppress(NotApplicable):
        slopes = elasticities(reproduction_in(dynamics, infected))
    return SensitivityData(model, target, stop, slopes, indices, ranges, len(design))


def _count(samples: int, parameters: int, seed: int) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(say("the seed must be a whole number from 0 up, not {seed!r}", seed=seed))
    if not isinstance(samples, Integral) or samples < FEWEST_SAMPLES:
        raise InputError(
            say(
                "samples must be a whole number from {fewest} up, not {samples!r}",
                fewest=FEWEST_SAMPLES,
                samples=samples,
            )
        )
    count = 1 << (int(samples) - 1).bit_length()  # Sobol's points are balanced only in powers of two
    if count * (parameters + 2) > MOST_RUNS:
        message = say(
            "that takes {count:,} runs, and the limit is {limit:,}",
            count=count * (parameters + 2),
            limit=MOST_RUNS,
        )
        raise InputError(message, hint=say("Take fewer samples, or vary fewer parameters."))
    return count


def _target(model: Model, of: str | None, infected: Names) -> str | Infection:
    if of is not None:
        if of not in model.outputs:
            hint = suggest(str(of), model.outputs, say("It has: {names}.", names=listing(model.outputs)))
            raise InputError(say("the model has no variable '{name}'", name=of), model.place, hint)
        return of
    try:
        return find_infection(model, infected)
    except NoInfection as refusal:
        hint = say("Name the variable to study, as in --of {name}.", name=next(iter(model.outputs), "X"))
        signed = len(model.states) in range(1, MOST_STATES) and not Dynamics(model).nonnegative
        message = say("found no outbreak to measure: {reason}", reason=SIGNED if signed else refusal.message)
        raise InputError(message, model.place, hint) from None


def _stop(model: Model, settings: Any) -> float:
    start, stop = model.experiment.start, resolve(model, settings).stop
    given = "stop" in settings or "times" in settings or model.experiment.stop is not None
    return stop if given else start + PATIENCE * (stop - start)


def _check(runs: Sweep, ranges: Ranges, design: Array) -> None:
    """The estimators need every run of the design."""
    for k, error in runs.failures.items():
        values = listed_values(dict(zip(ranges, design[k].tolist(), strict=True)))
        message = say(
            "{count} of {total} runs failed; with {values}: {reason}",
            count=len(runs.failures),
            total=len(design),
            values=values,
            reason=error.message,
        )
        raise SolverError(message, error.place, say("Narrow the ranges."))


def _indices(problem: dict[str, Any], outcome: Array, seed: int) -> dict[str, Effect]:
    if not np.isfinite(outcome).all():
        message = say("the outcome is not a finite number in some runs")
        raise SolverError(message, hint=say("Narrow the ranges."))
    found = estimators.analyze(
        problem, outcome, calc_second_order=False, num_resamples=RESAMPLES, seed=seed + 1
    )

    def index(key: str, k: int) -> Index:
        value, margin = float(found[key][k]), float(found[f"{key}_conf"][k])
        return Index(value, value - margin, value + margin)

    return {name: Effect(index("S1", k), index("ST", k)) for k, name in enumerate(problem["names"])}
