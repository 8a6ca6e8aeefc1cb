"""`sensitivity`: which parameters matter, locally (elasticities) and over ranges (Sobol indices)."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import Any

import numpy as np
from SALib.analyze import sobol as estimators
from SALib.sample import sobol as designs

from kermack.analysis import phrases
from kermack.analysis.arrays import Array
from kermack.analysis.dynamics import Dynamics
from kermack.analysis.phrases import NotApplicable, Part, Phrase, Relation, as_text, equal, say, valued
from kermack.analysis.reproduction import reproduction_in
from kermack.analysis.request import Ranges, accuracy, checked_ranges, starting, usual_ranges
from kermack.analysis.thresholds import elasticities
from kermack.analysis.typesetting import Block, Heading, Paragraph, Readable, Table, Title
from kermack.analysis.variants import CASES, INFECTIOUS, counting
from kermack.base.errors import InputError, SolverError, listing, suggest, warn
from kermack.engine.settings import resolve
from kermack.engine.sweeps import Sweep, sweep
from kermack.model.epidemiology.infection import Names, NoInfection, find_infection
from kermack.model.expressions.nodes import TIME, Symbol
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


@dataclass(frozen=True, repr=False)
class Sensitivity(Readable):
    """The result of `sensitivity`.

    `indices[outcome][parameter]` is there for those of "peak", "peak_time" and "final" that vary. It has
    `.first` and `.total`, each with `.value`, `.low` and `.high`. `elasticities` are those of R0, `ranges`
    are what was varied, and `runs` is how many runs it took.
    """

    model: Model
    elasticities: dict[str, float]
    indices: dict[str, dict[str, Effect]]
    ranges: dict[str, tuple[float, float]]
    runs: int
    _labels: dict[str, Phrase]
    _notes: list[Phrase]

    def to_dict(self) -> dict[str, Any]:
        """The same as plain data, as `kermack sensitivity --json` prints it."""
        return {
            "elasticities": self.elasticities,
            "indices": {
                key: {name: asdict(x) for name, x in row.items()} for key, row in self.indices.items()
            },
            "outcomes": {key: str(label) for key, label in self._labels.items()},
            "ranges": {name: list(ends) for name, ends in self.ranges.items()},
            "runs": self.runs,
        }

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [Title(self.model.name)]
        moving = sorted(self.elasticities.items(), key=lambda pair: -abs(pair[1]))
        if slopes := [(Symbol(name), e) for name, e in moving if e]:
            blocks.append(Heading(say("Elasticity of {R0}", R0=Symbol("R0"))))
            blocks.append(Table([say("parameter"), say("elasticity")], slopes))
        for key, label in self._labels.items():
            effects = sorted(self.indices.get(key, {}).items(), key=lambda pair: -pair[1].total.value)
            rows: list[list[Part]] = [[Symbol(name), _spelt(x.first), _spelt(x.total)] for name, x in effects]
            table = Table([say("parameter"), say("alone"), say("with interactions")], rows)
            blocks += [Heading(label), table if rows else Paragraph([say("It is the same in every run.")])]
        ranges = tuple(Relation((low, Symbol(name), high), "≤") for name, (low, high) in self.ranges.items())
        method = say(
            "These are Sobol indices: shares of the outcome's variance, with 95% intervals. They come from "
            "{runs} runs, with the parameters independent and uniform over {ranges}.",
            runs=self.runs,
            ranges=ranges,
        )
        return [*blocks, Heading(say("What was assumed")), Paragraph([method, *self._notes])]


@dataclass(frozen=True)
class Subject:
    """What is studied: the model to run, and the variables whose peak and last value count."""

    model: Model
    peaking: str
    ending: str
    who: Part
    notes: list[Phrase]


def _spelt(index: Index) -> str:
    return f"{round(index.value, 3) + 0.0:.3f} ± {index.high - index.value:.3f}"


def sensitivity(
    model: Model,
    vary: Ranges | None = None,
    *,
    of: str | None = None,
    infected: str | Sequence[str] | None = None,
    samples: int = 4096,
    seed: int = 0,
    threads: int | None = None,
    **settings: Any,
) -> Sensitivity:
    """Elasticities of R0, and Sobol indices of an outbreak's peak, peak time and final size.

    `vary` gives ranges by name; by default the parameters of the rates vary by 20%. With `of`, the
    outcomes are that variable's peak, peak time and last value. It takes `samples`, rounded up to a
    power of two, times two more than the count of parameters, in runs. `settings` are those of `simulate`.
    """
    model, settings = starting(model, settings)
    dynamics = Dynamics(model)
    ranges = checked_ranges(model, vary or usual_ranges(dynamics))
    problem = {"num_vars": len(ranges), "names": list(ranges), "bounds": list(map(list, ranges.values()))}
    count = _count(samples, len(ranges), seed)
    subject, stop = _subject(model, of, infected), _stop(model, settings)
    design = designs.sample(problem, count, calc_second_order=False, seed=seed)
    varied = dict(zip(ranges, design.T, strict=True))
    runs = sweep(subject.model, varied, times=[stop], threads=threads, **accuracy(settings))
    _check(runs, ranges, design)
    peak = runs.peaks[subject.peaking]
    outcomes = {"peak": peak.value, "peak_time": peak.time, "final": runs.final[subject.ending]}
    if of is None and (late := np.mean(outcomes["peak_time"] >= stop)):
        warn(f"{late:.1%} of the runs are still rising at t = {stop:g}; their peaks need a later stop")
    varying = {key: y for key, y in outcomes.items() if not np.ptp(y) <= CONSTANT * np.abs(y).max()}
    indices = {key: _indices(problem, y, seed) for key, y in varying.items()}
    slopes: dict[str, float] = {}
    with suppress(NotApplicable):
        slopes = elasticities(reproduction_in(dynamics, infected))
    return Sensitivity(model, slopes, indices, ranges, len(design), _labels(subject, stop), subject.notes)


def _count(samples: int, parameters: int, seed: int) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    if not isinstance(samples, Integral) or samples < FEWEST_SAMPLES:
        raise InputError(f"samples must be a whole number from {FEWEST_SAMPLES} up, not {samples!r}")
    count = 1 << (int(samples) - 1).bit_length()  # Sobol's points are balanced only in powers of two
    if count * (parameters + 2) > MOST_RUNS:
        message = f"that takes {count * (parameters + 2):,} runs, and the limit is {MOST_RUNS:,}"
        raise InputError(message, hint="Take fewer samples, or vary fewer parameters.")
    return count


def _subject(model: Model, of: str | None, infected: Names) -> Subject:
    if of is not None:
        if of not in model.outputs:
            hint = suggest(str(of), model.outputs, f"It has: {listing(model.outputs)}.")
            raise InputError(f"the model has no variable '{of}'", model.place, hint)
        return Subject(model, of, of, Symbol(of), [])
    try:
        infection = find_infection(model, infected)
    except NoInfection as refusal:
        hint = f"Name the variable to study, as in --of {next(iter(model.outputs), 'X')}."
        raise InputError(f"found no outbreak to measure: {refusal.message}", model.place, hint) from None
    who, notes = phrases.infectious(infection), phrases.counted(infection)
    return Subject(counting(model, infection), INFECTIOUS, CASES, who, notes)


def _labels(subject: Subject, stop: float) -> dict[str, Phrase]:
    who, time = subject.who, equal(TIME, stop)
    if subject.ending == CASES:
        final = say("Final size: new cases by {time}", time=time)
    else:
        final = say("{who} at {time}", who=who, time=time)
    return {"peak": say("Peak of {who}", who=who), "peak_time": say("Time of the peak"), "final": final}


def _stop(model: Model, settings: Any) -> float:
    start, stop = model.experiment.start, resolve(model, settings).stop
    given = "stop" in settings or "times" in settings or model.experiment.stop is not None
    return stop if given else start + PATIENCE * (stop - start)


def _check(runs: Sweep, ranges: Ranges, design: Array) -> None:
    """The estimators need every run of the design."""
    for k, error in runs.failures.items():
        where = as_text(valued(dict(zip(ranges, design[k].tolist(), strict=True))), "en")
        message = f"{len(runs.failures)} of {len(design)} runs failed; with {where}: {error.message}"
        raise SolverError(message, error.place, "Narrow the ranges.")


def _indices(problem: dict[str, Any], outcome: Array, seed: int) -> dict[str, Effect]:
    if not np.isfinite(outcome).all():
        raise SolverError("the outcome is not a finite number in some runs", hint="Narrow the ranges.")
    found = estimators.analyze(
        problem, outcome, calc_second_order=False, num_resamples=RESAMPLES, seed=seed + 1
    )

    def index(key: str, k: int) -> Index:
        value, margin = float(found[key][k]), float(found[f"{key}_conf"][k])
        return Index(value, value - margin, value + margin)

    return {name: Effect(index("S1", k), index("ST", k)) for k, name in enumerate(problem["names"])}
