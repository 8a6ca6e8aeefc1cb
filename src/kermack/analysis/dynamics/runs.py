"""The runs that an analysis needs. They share one model, since compiling it is most of their cost."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from kermack.analysis.dynamics.arrays import Array, Values
from kermack.analysis.dynamics.settings import accuracy
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.dynamics.variants import CASES, counting
from kermack.base.errors import gathered
from kermack.engine.run import Run, finely, simulate
from kermack.engine.settings import resolve
from kermack.model.epidemiology.infection import Infection
from kermack.model.expressions.nodes import TIME, Number, Symbol, total
from kermack.model.model import Derived, Event, Model, Parameter

# A parameter: the run stops when the cases are this share of all that there have been.
STOP_SHARE = "stopping share"
TOLERANCE = 1e-10


class Runs:
    def __init__(self, dynamics: Dynamics, infection: Infection | None, settings: Any) -> None:
        self.dynamics, self.settings, self.model = dynamics, settings, dynamics.model
        self.start = dynamics.model.experiment.start
        if infection:
            model, cases = counting(dynamics.model, infection), total(map(Symbol, infection.infected))
            first = sum(model.values[name] for name in infection.infected)
            share = Symbol(STOP_SHARE)
            over = Event((share > 0) & (cases < share * (Symbol(CASES) + first)), outcome="stop")
            parameters = (*model.parameters, Parameter(STOP_SHARE, Number(0)))
            self.model = replace(model, parameters=parameters, events=(*model.events, over))

    @cached_property
    def stop(self) -> float:
        """Of the run that the user's settings describe."""
        return resolve(self.dynamics.model, self.settings).stop

    def at(self, times: Any) -> tuple[Run, Values]:
        """Fewer rows come back if the model ends itself."""
        return trajectory(
            self.dynamics, self.model, times=times, **{"tolerance": TOLERANCE, **accuracy(self.settings)}
        )

    def evenly(self, count: int) -> tuple[Array, Values]:
        run, values = self.at(np.linspace(self.start, self.stop, count))
        return run.time, values

    def finely(self, count: int) -> tuple[Array, Values]:
        """For a figure: with more times where the run is steep."""
        run, values = self.at(finely(self.at([self.stop])[0], count).time)
        return run.time, values


def trajectory(dynamics: Dynamics, model: Model, **settings: Any) -> tuple[Run, Values]:
    """A run, and along it the value of every name that the rates use, hidden or not."""
    columns: Mapping[str, str] = {
        x: f"shown {x}" if x.startswith("_") else x for x in (*dynamics.states, *model.stepped)
    }
    shown = tuple(Derived(column, Symbol(name)) for name, column in columns.items() if column != name)
    with gathered():  # nobody asked for this run, so its warnings are dropped
        run = simulate(replace(model, derived=model.derived + shown), **settings)
    along = {name: run[column] for name, column in columns.items()}
    return run, {**dynamics.nominal, **along, TIME.name: run.time}
