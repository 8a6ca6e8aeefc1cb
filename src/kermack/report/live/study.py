"""Models and how to run them, with each result computed once, when it is first wanted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.base.errors import InputError
from kermack.base.typed import finite
from kermack.engine.run import Run, simulate
from kermack.engine.sweeps import Sweep, sweep
from kermack.loading import load
from kermack.model.model import Model

if TYPE_CHECKING:
    from kermack.analysis.comparisons.differences import Comparison
    from kermack.analysis.comparisons.scenarios import Scenarios
    from kermack.cases.series import Cases
    from kermack.engine.stochastic.result import Sample
    from kermack.figures.explanation.analysis import Analysis
    from kermack.inference.results import Fit

# Each run of a parameter study is a curve in its figure and a row in its table.
MOST_RUNS = 200
# A document must come out the same each time that it is built.
SEED = 1
SPAN = ("start", "stop", "interval", "points")


@dataclass(frozen=True, eq=False)
class Study:
    """All but the comparison is of the first source. With `estimate`, that is the fitted model."""

    sources: Sequence[Model | str] = ()
    class_name: str | None = None
    changes: Mapping[str, float] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)  # for `simulate`
    at_equilibrium: bool = False
    infected: str | None = None
    vary: Mapping[str, Sequence[float]] = field(default_factory=dict)  # one name at a time
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # for `analyze`
    sampling: Mapping[str, Any] = field(default_factory=dict)  # for `sample`
    scenario_file: str | None = None
    scenario_lines: Sequence[tuple[str, str]] = ()  # each with its scenario's name
    data: Any = None
    reading: Mapping[str, Any] = field(default_factory=dict)  # for `read_cases`
    fitting: Mapping[str, Any] = field(default_factory=dict)  # for `fit`

    @property
    def changed(self) -> bool:
        """Whether the model has other values than its source gives it."""
        return bool(self.changes or self.at_equilibrium or self.fitting.get("estimate"))

    @cached_property
    def models(self) -> list[Model]:
        if not self.sources:
            raise InputError(
                "no model is named", hint="Add a line such as `model: sir`, here or in a block above."
            )
        span: dict[str, Any] = {
            name: finite(self.settings[name], name) for name in ("start", "stop") if name in self.settings
        }
        loaded = [x if isinstance(x, Model) else load(x, self.class_name) for x in self.sources]
        # With the span in the model, its start values and their labels are those of the study's own start.
        models = [replace(x, experiment=replace(x.experiment, **span)).set(self.changes) for x in loaded]
        if self.at_equilibrium:
            from kermack.analysis.equilibria.search import at_equilibrium

            return list(map(at_equilibrium, models))
        return models

    @cached_property
    def model(self) -> Model:
        return self.fit.model if self.fitting.get("estimate") else self.models[0]

    @cached_property
    def run(self) -> Run:
        return simulate(self.model, **self.settings)

    @cached_property
    def sweep(self) -> Sweep:
        if not self.vary:
            hint = "Write a line such as `vary: beta = 0.5, 1, 2`, or `vary: beta = 0.5:2:4` for 4 values."
            raise InputError("'vary' gives no values to run", hint=hint)
        if sum(np.size(values) for values in self.vary.values()) > MOST_RUNS:
            hint = "For more, use `kermack sweep`."
            raise InputError(f"more than the limit of {MOST_RUNS} runs in a parameter study", hint=hint)
        return sweep(self.model, self.vary, one_at_a_time=len(self.vary) > 1, **self.settings)

    @cached_property
    def analysis(self) -> Analysis:
        from kermack.figures.explanation.analysis import analyze

        return analyze(self.model, infected=self.infected, **self.settings)

    @cached_property
    def bifurcation(self) -> Analysis:
        from kermack.figures.explanation.analysis import analyze

        if not self.ranges:
            raise InputError("'vary' gives no range", hint="Write a line such as `vary: beta = 0:2`.")
        return analyze(self.model, infected=self.infected, vary=self.ranges, **self.settings)

    @cached_property
    def sample(self) -> Sample:
        """A method and a tolerance that were set for the equations say nothing of these runs."""
        from kermack.engine.stochastic.sampling import sample

        own = self.settings.get("method") in ("exact", "leap")
        settings = {name: x for name, x in self.settings.items() if own or name in SPAN}
        return sample(self.model, infected=self.infected, **{"seed": SEED, **self.sampling, **settings})

    @cached_property
    def scenarios(self) -> Scenarios:
        from kermack.analysis.comparisons.scenarios import read_scenarios, scenarios

        file, typed = self.scenario_file, dict[str, str]()
        model, changes = read_scenarios(self.model, file) if file else (self.model, {})
        for name, line in self.scenario_lines:
            if name in changes:
                raise InputError(f"the file has a scenario '{name}' too", hint="Rename one.")
            typed[name] = f"{typed[name]}\n{line}" if name in typed else line
        if not (changes or typed):
            hint = "Add a line such as `scenario: milder: beta = 0.5`, or `scenarios: plans.txt`."
            raise InputError("no scenario is given", hint=hint)
        return scenarios(model, {**changes, **typed}, infected=self.infected, **self.settings)

    @cached_property
    def comparison(self) -> Comparison:
        from kermack.analysis.comparisons.differences import compare

        return compare(*self.models, **self.settings)

    @cached_property
    def cases(self) -> Cases:
        from kermack.cases.series import Cases
        from kermack.loading.cases import read_cases

        if self.data is None:
            raise InputError("no data are named", hint="Add a line such as `data: flu.csv`.")
        if isinstance(self.data, Cases):
            return self.data
        observed = self.fitting.get("observe")
        columns = {"column": list(observed)} if isinstance(observed, Mapping) else {}
        return read_cases(self.data, **{**self.reading, **columns})

    @cached_property
    def fit(self) -> Fit:
        from kermack.inference.fitting import fit

        shared = {name: x for name, x in self.settings.items() if name in ("start", "tolerance")}
        asked = {**shared, **self.fitting}
        if isinstance(observed := asked.get("observe"), Mapping) and self.cases is not self.data:
            if len(self.cases.names) < len(observed):
                raise InputError("a column is observed twice", hint="Give each one --observe.")
            asked["observe"] = dict(
                zip(self.cases.names, observed.values(), strict=True)
            )  # as the file spells them
        return fit(self.models[0], self.cases, **asked)
