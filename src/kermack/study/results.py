"""A study with its results. Each is computed once, when it is first wanted."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.base.errors import InputError, SolverError
from kermack.base.messages import say
from kermack.base.typed import finite
from kermack.engine.run import Run, column, including, simulate
from kermack.model.model import Model
from kermack.study.description import Description
from kermack.study.options import Topic

if TYPE_CHECKING:
    from kermack.analysis.comparisons.differences import Comparison
    from kermack.analysis.comparisons.scenarios import Scenarios
    from kermack.engine.stochastic.result import Sample
    from kermack.engine.sweeps import Sweep
    from kermack.figures.explanation.analysis import Analysis
    from kermack.inference.forecast import Prediction
    from kermack.inference.ranking import Ranked
    from kermack.inference.results import Fit, Posterior
    from kermack.study.fitting import Estimation

# Each run of a parameter study is a curve in its figure and a row in its table.
MOST_RUNS = 200
MOST_AHEAD = 14
# A document must come out the same each time that it is built.
SEED = 1
# The other settings are for a solver of equations, and exact stochastic runs have no use for them.
SPAN = ("start", "stop", "interval", "points", "times")


class Study(Description):
    """All but the comparison is of the first source. With `estimate`, that is the fitted model."""

    @cached_property
    def models(self) -> list[Model]:
        """With the span in them, so that start values and their labels are those of the study's start."""
        models = self.loaded
        span: dict[str, Any] = {
            x: finite(self.settings[x], x) for x in ("start", "stop") if x in self.settings
        }
        if span:
            models = [replace(x, experiment=replace(x.experiment, **span)) for x in models]
        if self.get("from_equilibrium"):
            from kermack.analysis.equilibria.search import at_equilibrium

            return list(map(at_equilibrium, models))
        return models

    @cached_property
    def model(self) -> Model:
        return self.estimated.model if self.get("estimate") else self.models[0]

    @cached_property
    def run(self) -> Run:
        return simulate(self.model, **self.settings)

    @cached_property
    def sweep(self) -> Sweep:
        """One name at a time."""
        from kermack.engine.sweeps import sweep

        if not (vary := self.get("vary")):
            hint = say(
                "Write a line such as `vary: beta = 0.5, 1, 2`, or `vary: beta = 0.5:2:4` for 4 values."
            )
            raise InputError(say("'{key}' gives no values to run", key="vary"), hint=hint)
        if sum(np.size(values) for values in vary.values()) > MOST_RUNS:
            message = say("more than the limit of {limit} runs in a parameter study", limit=MOST_RUNS)
            raise InputError(message, hint=say("For more, use `kermack sweep`."))
        return sweep(self.model, vary, one_at_a_time=len(vary) > 1, **self.settings)

    @cached_property
    def analysis(self) -> Analysis:
        from kermack.figures.explanation.analysis import analyze

        return analyze(self.model, **self.given(Topic.INFECTION), **self.settings)

    @cached_property
    def bifurcation(self) -> Analysis:
        from kermack.figures.explanation.analysis import analyze

        if not (ranges := self.get("ranges")):
            hint = say("Write a line such as `vary: beta = 0:2`.")
            raise InputError(say("'{key}' gives no range", key="vary"), hint=hint)
        return analyze(self.model, vary=ranges, **self.given(Topic.INFECTION), **self.settings)

    @cached_property
    def sample(self) -> Sample:
        return self.sampled()

    def sampled(self, progress: Callable[[int], None] | None = None) -> Sample:
        from kermack.engine.stochastic.sampling import sample

        asked = {"seed": SEED, **self.given(Topic.SAMPLING, Topic.INFECTION), **self.sample_settings}
        return sample(self.model, progress=progress, **asked)

    @property
    def sample_settings(self) -> dict[str, Any]:
        """A method and a tolerance that were set for the equations say nothing of stochastic runs."""
        own = self.get("method") in ("exact", "leap")
        return {name: x for name, x in self.settings.items() if own or name in SPAN}

    @cached_property
    def scenarios(self) -> Scenarios:
        from kermack.analysis.comparisons.scenarios import read_scenarios, scenarios

        file, typed = self.get("scenarios"), self.get("scenario") or {}
        model, filed = read_scenarios(self.model, file) if file else (self.model, {})
        for name in filed.keys() & typed.keys():
            raise InputError(say("the file has a scenario '{name}' too", name=name), hint=say("Rename one."))
        if not (filed or typed):
            hint = say("Add a line such as `scenario: milder: beta = 0.5`, or `scenarios: plans.txt`.")
            raise InputError(say("no scenario is given"), hint=hint)
        return scenarios(model, filed | typed, **self.given(Topic.INFECTION), **self.settings)

    def scenarios_with(self, names: Sequence[str]) -> tuple[Scenarios, list[str]]:
        """With the derivatives among these names, and the names as the runs have them."""
        runs, spelt = dict(self.scenarios.runs), []
        for name in names:
            found = name
            for scenario, run in runs.items():
                with suppress(InputError):  # a scenario may add a variable that the others lack
                    runs[scenario], (found,) = including(run, [name])
            every, baseline = (
                [*dict.fromkeys(x for run in runs.values() for x in run)],
                next(iter(runs.values())),
            )
            if found not in every:
                column(including(baseline, [name])[0].model, every, name)
            spelt.append(found)
        return replace(self.scenarios, runs=runs), spelt

    @cached_property
    def comparison(self) -> Comparison:
        from kermack.analysis.comparisons.differences import compare

        return compare(*self.models, **self.settings)

    @cached_property
    def ranking(self) -> list[Ranked[Fit]]:
        """The first model's fits, one for each noise."""
        from kermack.study.fitting import ranked

        return ranked(self, self.models[:1])

    @property
    def fit(self) -> Fit:
        return self.ranking[0].fit

    @cached_property
    def record(self) -> Estimation:
        """The fit, with its posterior and its forecast if they were asked for."""
        from kermack.study.fitting import Estimation, completed

        if not self.get("posterior") and self.get("forecast") is None:
            return Estimation(self.fit, ranking=self.ranking)
        if (record := completed(self, self.ranking)).failed:
            hint = say("It gives no posterior and no forecast. `kermack fit` shows where the search stopped.")
            raise SolverError(say("the fit failed"), self.fit.model.place, hint)
        return record

    @property
    def estimated(self) -> Fit | Posterior:
        """Whichever gives the estimates."""
        return (self.record.posterior if self.get("posterior") else None) or self.fit


def rows_ahead(forecast: Prediction) -> range:
    """As many as a table can show, evenly spaced up to the last."""
    future = range(len(forecast.fit.cases), len(forecast.times))
    return future[:: -max(1, math.ceil(len(future) / MOST_AHEAD))][::-1]
