"""Which runs a sweep makes. A grid is never written out whole, so it may have any size."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kermack.base.errors import InputError, listing
from kermack.base.messages import say
from kermack.engine.inputs import Array
from kermack.engine.settings import Options, Settings, resolve
from kermack.model.model import Model

# Where no stop is given, it is chosen from this many of the runs.
EXAMPLES = 9


@dataclass(frozen=True)
class SweepDesign:
    kind: Literal["list", "grid", "one at a time"]
    given: dict[str, Array]

    @classmethod
    def of(
        cls, model: Model, values: Mapping[str, ArrayLike], grid: bool, one_at_a_time: bool
    ) -> SweepDesign:
        if not hasattr(values, "items"):
            message = say("the values must be given by name, not as a {kind}", kind=type(values).__name__)
            raise InputError(message, hint=say('For example: {"beta": [0.5, 1, 2]}.'))
        if grid and one_at_a_time:
            message = say("a sweep is either a grid or one at a time")
            raise InputError(message, hint=say("Choose one of the two."))
        given = {model.settable(name): _numbers(name, x) for name, x in values.items()}
        if not given or len(given) < len(values.keys()):
            message = say("a sweep varies one name or more, each once")
            raise InputError(message, hint=say("For example: --vary beta=1,2"))
        if grid or one_at_a_time:
            return cls("grid" if grid else "one at a time", given)
        if len({len(x) for x in given.values()} - {1}) > 1:
            sizes = (say("{size} of {name}", size=len(x), name=name) for name, x in given.items())
            hint = say("Give a value of each for every run, or grid=True for all combinations.")
            raise InputError(say("the lists differ in length: {sizes}", sizes=listing(sizes)), hint=hint)
        return cls("list", dict(zip(given, np.broadcast_arrays(*given.values()), strict=True)))

    @property
    def runs(self) -> int:
        sizes = [len(x) for x in self.given.values()]
        return math.prod(sizes) if self.kind == "grid" else max(sizes) if self.kind == "list" else sum(sizes)

    def parts(self, first: int = 0, last: int | None = None) -> list[dict[str, Array]]:
        """These runs in order. Each part sets some of the names, with a value of each for every run."""
        last = self.runs if last is None else min(last, self.runs)
        if self.kind == "list":
            return [{name: x[first:last] for name, x in self.given.items()}]
        if self.kind == "grid":
            indices = np.unravel_index(np.arange(first, last), [len(x) for x in self.given.values()])
            return [{name: x[k] for (name, x), k in zip(self.given.items(), indices, strict=True)}]
        parts = []
        for name, x in self.given.items():
            if (some := x[max(first, 0) : max(last, 0)]).size:
                parts.append({name: some})
            first, last = first - len(x), last - len(x)
        return parts

    def changes(self, run: int) -> dict[str, float]:
        return {name: float(x[0]) for name, x in self.parts(run, run + 1)[0].items()}

    def settings(self, model: Model, options: Options) -> Settings:
        some = dict.fromkeys(k * (self.runs - 1) // (EXAMPLES - 1) for k in range(EXAMPLES))
        return resolve(model, options, (model.set(self.changes(run)) for run in some))


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        numbers = np.array(values, float, ndmin=1)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not numbers.size or not np.isfinite(numbers).all():
        raise InputError(say("the values of '{name}' must be a flat list of finite numbers", name=name))
    return numbers
