"""Start values as whole numbers of individuals."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from kermack.base.errors import InputError
from kermack.base.messages import joined, say
from kermack.engine.inputs import Array
from kermack.engine.stochastic.process import JumpProcess
from kermack.model.expressions.nodes import Number, names_in
from kermack.model.model import Model, Parameter

# Beyond this a real cannot count in ones.
MOST_INDIVIDUALS = 2.0**53
# The least population that a hint for scaling suggests.
SUGGESTED = 1000


@dataclass(frozen=True)
class Counts:
    """One case among several groups is a fraction in each, so each run deals such cases out anew."""

    values: dict[str, float]
    dealt: list[list[str]]  # compartments, each as its groups
    rest: dict[str, str]  # for each of those, the largest compartment of its group, which makes room

    @property
    def varied(self) -> list[str]:
        return list(dict.fromkeys([*self.rest.values(), *(name for names in self.dealt for name in names)]))

    def draw(self, uniforms: Array) -> Array:
        """The start values of `varied` by runs, from a row of uniform numbers for each of `dealt`."""
        drawn = {name: np.full(uniforms.shape[1], self.values[name]) for name in self.rest.values()}
        for names, uniform in zip(self.dealt, uniforms, strict=True):
            edges = np.cumsum([0, *(self.values[name] for name in names)])
            edges[-1] = round(edges[-1])
            for name, counts in zip(names, np.diff(np.floor(edges[:, None] + uniform), axis=0), strict=True):
                drawn[name] = counts
                if name in self.rest:
                    drawn[self.rest[name]] += self.values[name] - counts
        return np.reshape([drawn[name] for name in self.varied], (-1, uniforms.shape[1])).round().clip(0)


def start_counts(process: JumpProcess, start: float) -> Counts:
    model, known = process.model, process.model.values_at(start)
    values = {name: known[name] for name in process.counted}
    compartments = defaultdict(list)
    for name, value in values.items():
        compartments[name.partition("[")[0]].append(name)
        if not -1e-9 <= value < MOST_INDIVIDUALS:
            message = say(
                "{name} starts at {value:g}, and a stochastic run counts from 0 to {limit:.0e}",
                name=name,
                value=value,
                limit=MOST_INDIVIDUALS,
            )
            place = model.variables[name].place or model.place
            raise InputError(message, place, say("Give it another start value."))
    totals = {stem: sum(values[name] for name in names) for stem, names in compartments.items()}
    if sum(totals.values()) < 1.5 or not all(map(_whole, totals.values())):
        _refuse_fractions(model, values)
    largest = max(totals, key=lambda stem: totals[stem])
    dealt = [x for stem, x in compartments.items() if not all(_whole(values[name]) for name in x)]
    others = [names for names in dealt if names is not compartments[largest]]
    rest = {name: largest + name[name.index("[") :] for names in others for name in names}
    if others and values.keys() >= set(rest.values()):
        return Counts(values, others, rest)
    return Counts(values, dealt, {})


def _whole(value: float) -> bool:
    return math.isclose(value, round(value), rel_tol=1e-12, abs_tol=1e-9)


def _refuse_fractions(model: Model, values: dict[str, float]) -> None:
    broken = [name for name, value in values.items() if not _whole(value)]
    if not broken:
        return
    name = min(broken, key=lambda x: (bool(names_in(model.variables[x].value)), values[x]))
    place, size = model.variables[name].place or model.place, sum(values.values())
    message = say(
        "{name} starts at {value:.10g}, but a stochastic run counts whole individuals",
        name=name,
        value=values[name],
    )
    if size > 1.5:
        hint = say("Give a whole number: --set {name}={value}", name=name, value=max(round(values[name]), 1))
        raise InputError(message, place, hint)
    scale = max(SUGGESTED, 10 ** math.ceil(-math.log10(min(values[x] for x in broken)) - 1e-9))
    written = [x for x in values if values[x] and isinstance(model.variables[x].value, Number)]
    sizes = names_in(*(model.variables[x].value for x in values if x not in written))
    scaled = {x: model.values[x] for x in sizes if isinstance(model.variables[x], Parameter)}
    if not all(math.isclose(value, size) for value in scaled.values()):
        scaled, written = {}, [x for x in values if values[x]]
    flags = " ".join(
        f"--set {x}={round(v * scale)}" for x, v in (scaled | {x: values[x] for x in written}).items()
    )
    hints = [
        say("The start values are shares of a population. For {size:,} individuals: {flags}"),
        say("In Python, give the same to model.set."),
    ]
    if not scaled:
        hints += [
            say("A rate such as beta * S * I must then be divided by {size:,}, unless it is divided by N.")
        ]
    raise InputError(message, place, joined("\n", (hint.given(size=scale, flags=flags) for hint in hints)))
