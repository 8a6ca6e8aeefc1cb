"""Named changes to a model, run side by side against the model as it is."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from kermack.analysis.dynamics.variants import CASES, INFECTIOUS, counting
from kermack.base.errors import InputError, KermackError, Place, listing, suggest, warn
from kermack.base.files import PathLike
from kermack.base.messages import say
from kermack.base.source import Source, read_bytes
from kermack.engine import tables
from kermack.engine.inputs import Array
from kermack.engine.run import Peak, Run, require_model, simulate
from kermack.engine.settings import Options, resolve
from kermack.formats.kmk.amendments import amended, sections
from kermack.model.epidemiology.entries import set_in_all_groups
from kermack.model.epidemiology.infection import Infection, Names, NoInfection, find_infection
from kermack.model.model import Model

if TYPE_CHECKING:
    import pandas

BASELINE = "baseline"
MOST_SCENARIOS = 200
# Two runs of one model differ by up to so many tolerances: in a total or a peak, and anywhere on a curve.
NOISE, CURVE_NOISE = 10, 100
# A looser tolerance than this must not hide a true effect.
LOOSEST = 1e-6

Change = str | Source | Mapping[str, float] | Model


@dataclass(frozen=True)
class Outcome:
    """What one scenario comes to.

    `cases` are the infections during the run, and `averted` how many fewer they are than the baseline's.
    `peak` is the `.value` and `.time` of the most infectious at once, and `peak_change` its rise over the
    baseline's.
    """

    cases: float
    averted: float
    peak: Peak[float]
    peak_change: float


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """The result of `scenarios`. `result["lockdown"]` is a run, and iterating gives the names.

    `runs` and `outcomes` are by name, with "baseline" first. A model with no infection has no outcomes.
    Otherwise each run also has the variables "infectious now" and "cases so far".
    """

    runs: dict[str, Run]
    outcomes: dict[str, Outcome]
    infection: Infection | None

    def __getitem__(self, name: str) -> Run:
        if name not in self.runs:
            hint = suggest(str(name), self.runs, say("There are: {names}.", names=listing(self.runs)))
            raise InputError(say("there is no scenario '{name}'", name=name), hint=hint)
        return self.runs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.runs)

    def __repr__(self) -> str:
        return f"<Scenarios of {self[BASELINE].model.name}: {listing(self.runs)}>"

    def to_pandas(self) -> pandas.DataFrame:
        """A table by time, with columns such as "I (lockdown)"."""
        return tables.frame(self._columns()).set_index("time")

    def save(self, path: PathLike) -> None:
        """Write a column for each variable of each scenario, as .csv, .tsv or .json."""
        tables.save(self, path)

    def _columns(self) -> dict[str, Array]:
        time = np.unique(np.concatenate([run.time for run in self.runs.values()]))
        columns = {"time": time}
        for scenario, run in self.runs.items():
            for name in run:
                column = columns[f"{name} ({scenario})"] = np.full(len(time), np.nan)
                column[np.searchsorted(time, run.time)] = run[name]
        return columns

    def summary(self) -> dict[str, Any]:
        rows = {name: run.summary() for name, run in self.runs.items()}
        for name, outcome in self.outcomes.items():
            rows[name] = vars(outcome) | {"peak": vars(outcome.peak)} | rows[name]
        return {"scenarios": rows}


def scenarios(
    model: Model,
    changes: PathLike | Mapping[str, Change],
    *,
    infected: str | Sequence[str] | None = None,
    **options: Unpack[Options],
) -> Scenarios:
    """Run the model as it is, and with each named change.

    A change is lines of `.kmk`, such as "while 20 <= t < 50 : beta = 0.4 * beta"; or new values, such as
    {"beta": 0.2}; or a whole model. `changes` may also be a file with a [name] above the lines of each.
    `infected` names the infected compartments, if they are not found. The settings are `simulate`'s.
    """
    require_model(model)
    if isinstance(changes, str | os.PathLike):
        model, changes = read_scenarios(model, changes)
    if not isinstance(changes, Mapping) or not 0 < len(changes) <= MOST_SCENARIOS:
        hint = say('For example: {"milder": "beta = 0.5 * beta"}, or a file with [milder] above that line.')
        raise InputError(say("from 1 to {limit} named scenarios are needed", limit=MOST_SCENARIOS), hint=hint)
    if BASELINE in changes:
        message = say("'{baseline}' is the model as it is", baseline=BASELINE)
        raise InputError(message, hint=say("Give that scenario another name."))
    models = {BASELINE: model}
    for name, change in changes.items():
        with _naming(name):
            models[str(name)] = _changed(model, str(name), change)
    settings = resolve(model, options, models.values())
    shared: Options = {**options, "start": settings.start, "stop": settings.stop}
    infection, runs = _infection(model, infected), {}
    for name, changed in models.items():
        with _naming(name):
            own = replace(changed, experiment=model.experiment)
            if infection:
                own = _counting(own, infection, named=infected is not None)
            runs[name] = simulate(own, **shared)
    outcomes = {name: _outcome(run, runs[BASELINE]) for name, run in runs.items() if infection}
    for name in list(runs)[1:]:
        _caution(name, runs[name], runs[BASELINE])
    return Scenarios(runs, outcomes, infection)


def read_scenarios(model: Model, path: PathLike) -> tuple[Model, dict[str, Change]]:
    """The model with the lines that come before any heading, and the lines under each."""
    common, named = sections(Source.of(os.fspath(path), read_bytes(Path(path))))
    if not named:
        hint = say("Put a heading such as [lockdown] above the lines of each.")
        raise InputError(say("there is no scenario in this file"), Place(common.name), hint)
    return amended(model, common), dict(named)


def _source_name(scenario: str) -> str:
    """What stands for a file's name in errors, where a scenario is given as text."""
    return say("scenario {name}", name=scenario).render()


@contextmanager
def _naming(scenario: str) -> Iterator[None]:
    try:
        yield
    except KermackError as error:
        if scenario == BASELINE or (error.place and error.place.file == _source_name(scenario)):
            raise
        kind = InputError if isinstance(error, InputError) else type(error)
        message = say("{message} (scenario {name})", message=error.message, name=scenario)
        raise kind(message, error.place, error.hint) from None


def _changed(model: Model, name: str, change: Change) -> Model:
    if isinstance(change, Model):
        return change
    if isinstance(change, Mapping):
        return set_in_all_groups(model, change)
    if not isinstance(change, str | Source):
        raise InputError(
            say("a change is text, {{name: value}} or a model, not a {kind}", kind=type(change).__name__)
        )
    return amended(model, Source.of(_source_name(name), change) if isinstance(change, str) else change)


def _infection(model: Model, infected: Names = None) -> Infection | None:
    try:
        return find_infection(model, infected)
    except NoInfection:
        return None


def _counting(model: Model, baseline: Infection, named: bool) -> Model:
    """Unless the user named them, the infected compartments that a scenario adds count too."""
    views = [view for view in (baseline, None if named else _infection(model)) if view]
    known = {name for view in views for name in view.infected}
    infectious = {name for view in views for name in view.infectious}
    if not (infected := [name for name in model.rates if name in known]):
        message = say("no infection was found in this model")
        raise InputError(message, model.place, say("Use the baseline's names."))
    own = find_infection(model, infected)
    if baseline.ecology.alternating:  # new values must not change whose cases are counted
        own = replace(own, counted=tuple(baseline.people))
    return counting(model, own, [name for name in own.people if name in infectious])


def _outcome(run: Run, baseline: Run) -> Outcome:
    cases, peak = run.final[CASES], run.peaks[INFECTIOUS]
    averted = _excess(baseline.final[CASES], cases, run)
    return Outcome(cases, averted, peak, _excess(peak.value, baseline.peaks[INFECTIOUS].value, run))


def _tolerance(run: Run) -> float:
    return min(run.settings.tolerance, LOOSEST)


def _excess(a: float, b: float, run: Run) -> float:
    """a - b, or 0 if that is only the solver's error."""
    return 0.0 if math.isclose(a, b, rel_tol=NOISE * _tolerance(run)) else a - b


def _caution(scenario: str, run: Run, baseline: Run) -> None:
    """A slip in a scenario most often leaves a sound model, in which nothing has changed."""
    flows, known = run.model.flows, baseline.model.rates
    unfed = {flow.source for flow in flows} - {flow.target for flow in flows} - set(known)
    if empty := [name for name in run.names if name in unfed and not run.peaks[name].value]:
        hint = suggest(empty[0], known, say("The model has: {names}.", names=listing(known)))
        warn(
            say(
                "in scenario {scenario}, '{name}' is a new compartment that stays empty. {hint}",
                scenario=scenario,
                name=empty[0],
                hint=hint,
            )
        )
    elif _alike(run, baseline):
        hint = say("Check its values, and that its conditions are met before the stop.")
        warn(say("scenario {scenario} changes nothing. {hint}", scenario=scenario, hint=hint))


def _alike(run: Run, baseline: Run) -> bool:
    if not np.array_equal(run.time, baseline.time) or not {*baseline.names} <= {*run.names}:
        return False
    if CASES in run.names and _excess(run.final[CASES], baseline.final[CASES], run):
        return False
    curves = ([np.append(x[name], x.peaks[name].value) for x in (run, baseline)] for name in baseline.names)
    return all(abs(a - b).max() <= CURVE_NOISE * _tolerance(run) * abs(b).max() for a, b in curves)
