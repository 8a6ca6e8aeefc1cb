"""The quantities to estimate, on a scale where a step of 1 means about as much for each of them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import Message, say
from kermack.cases.series import Floats
from kermack.model.model import R0_SPELLINGS, Model, State

T = TypeVar("T")

Bounds = Mapping[str, tuple[float | None, float | None]]

# With no bound, the search ends at a factor of e^30, or 10^13, from the first guess.
REACH = 30.0

R0_AS_PARAMETER = say(
    "To estimate, bound or give a prior to R0 itself, define it in the model: R0 = 2 and beta = R0 * gamma."
)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A positive value is exp(x). One that may be negative is `unit` sinh(x), which is the same far from 0.

    `low` and `high` are bounds on the values, and `floor` and `ceiling` the limits of x.
    """

    names: tuple[str, ...]
    low: Floats
    high: Floats
    unit: Floats
    guess: Floats
    floor: Floats
    ceiling: Floats

    def __len__(self) -> int:
        return len(self.names)

    def values(self, x: Floats) -> Floats:
        return np.where(self.low < 0, self.unit * np.sinh(x), np.exp(x))

    def coordinates(self, values: Floats) -> Floats:
        return _coordinates(values, self.low, self.unit)

    def log_stretch(self, x: Floats) -> Floats:
        """The logarithm of d value / dx."""
        return np.where(self.low < 0, np.log(self.unit * np.cosh(x)), x)

    def within(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.floor), self.ceiling)

    def around(self, values: Floats) -> Unknowns:
        """With these values as the guess."""
        return _around(self.names, self.low, self.high, values)

    def widened(self) -> Unknowns:
        """Reaching three times as far. A value that may be negative is logarithmic down to tiny sizes."""
        values = self.values(self.guess)
        unit = np.minimum(self.unit, 1) * math.exp(-REACH)
        return _around(self.names, self.low, self.high, values, unit, 3 * REACH)


def unknowns_of(model: Model, names: Sequence[str], bounds: Bounds) -> Unknowns:
    given = by_estimate(bounds, names, say("bounds"))
    rows = [_range(model, name, given.get(name, (None, None))) for name in names]
    return _around(tuple(names), *np.array(rows).reshape(-1, 3).T)


def _around(
    names: tuple[str, ...],
    low: Floats,
    high: Floats,
    value: Floats,
    unit: Floats | None = None,
    reach: float = REACH,
) -> Unknowns:
    if unit is None:
        unit = np.where(value != 0, np.abs(value), np.minimum(1.0, (high - low) / 4))
    guess = _coordinates(value, low, unit)
    floor = np.where(np.isfinite(low) & (low != 0), _coordinates(low, low, unit), guess - reach)
    ceiling = np.where(np.isfinite(high), _coordinates(high, low, unit), guess + reach)
    return Unknowns(names, low, high, unit, guess, floor, ceiling)


def by_estimate(given: Mapping[str, T], names: Sequence[str], what: Message) -> dict[str, T]:
    """Bounds or priors under the plain names of their estimates, which `I(0)` is not."""
    if not isinstance(given, Mapping):
        message = say(
            "expected a mapping from each name to {what}, not a {type}", what=what, type=type(given).__name__
        )
        raise InputError(message)
    plain = {str(name).strip().removesuffix("(0)"): value for name, value in given.items()}
    if name := next((name for name in plain if name not in names), None):
        known = say("Add it to --estimate, or choose from: {names}.", names=listing(names))
        hint = suggest(name, names, known if names else say("Add it to --estimate."))
        message = say("'{name}' has {what} but is not estimated", name=name, what=what)
        raise InputError(message, hint=R0_AS_PARAMETER if name in R0_SPELLINGS else hint)
    return plain


def _range(model: Model, name: str, pair: tuple[float | None, float | None]) -> tuple[float, float, float]:
    """The bounds, and a first guess between them. What starts at zero or more stays so, unless bounded."""
    value = model.values[name]
    try:
        least, most = pair
        high = math.inf if most is None else float(most)
        low = (-math.inf if value < 0 or high <= 0 else 0.0) if least is None else float(least)
    except (TypeError, ValueError):
        message = say("the bounds of '{name}' must be two numbers, not {pair!r}", name=name, pair=pair)
        raise InputError(message) from None
    if not low < high:
        raise InputError(say("the lower bound of '{name}' must be less than the upper one", name=name))
    if not math.isfinite(value):
        message = say("'{name}' starts as {value}", name=name, value=value)
        raise InputError(message, model.place, say("Give it a value with --set {name}=1.", name=name))
    if value == 0 and low == 0:
        crowd = max(abs(model.values[state.name]) for state in model.states) if model.states else 0
        value = min(1.0, 1e-3 * crowd or 1.0) if isinstance(model.variables[name], State) else 0.1
    if not low < value < high:
        inside = low + (abs(low) or 1) if high == math.inf else high - (abs(high) or 1)
        value = (low + high) / 2 if math.isfinite(high - low) else inside
    return low, high, value


def _coordinates(values: Floats, low: Floats, unit: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(low < 0, np.arcsinh(values / unit), np.log(values))
