"""Prior distributions, written as they are read: `lognormal(0.5, 0.2)`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import xlog1py, xlogy

from kermack.base.errors import InputError, suggest
from kermack.base.messages import Message, joined, say, verbatim
from kermack.cases.series import Floats
from kermack.model.expressions.numbers import number

# By default a value may lie within this factor of its centre, evenly in the logarithm.
DEFAULT_REACH = 1000.0


@dataclass(frozen=True)
class Family:
    """`log_density` is up to a constant, and holds only within `support`."""

    arguments: Message
    arity: int
    allows: Callable[..., bool]
    support: Callable[..., tuple[float, float]]
    log_density: Callable[..., Any]


def _positive(*numbers: float) -> bool:
    return min(numbers) > 0


def _above_zero(*_: float) -> tuple[float, float]:
    return 0, math.inf


FAMILIES = {
    "uniform": Family(say("low, high"), 2, lambda a, b: a < b, lambda a, b: (a, b), lambda x, a, b: 0 * x),
    "loguniform": Family(
        say("low, high"), 2, lambda a, b: 0 < a < b, lambda a, b: (a, b), lambda x, a, b: -np.log(x)
    ),
    "normal": Family(
        say("mean, sd"),
        2,
        lambda m, s: s > 0,
        lambda m, s: (-math.inf, math.inf),
        lambda x, m, s: -(((x - m) / s) ** 2) / 2,
    ),
    "lognormal": Family(
        say("median, sd of the logarithm"),
        2,
        _positive,
        _above_zero,
        lambda x, m, s: -((np.log(x / m) / s) ** 2) / 2 - np.log(x),
    ),
    "halfnormal": Family(say("scale"), 1, _positive, _above_zero, lambda x, s: -((x / s) ** 2) / 2),
    "exponential": Family(say("mean"), 1, _positive, _above_zero, lambda x, m: -x / m),
    "gamma": Family(say("shape, rate"), 2, _positive, _above_zero, lambda x, a, b: xlogy(a - 1, x) - b * x),
    "beta": Family(
        verbatim("a, b"),
        2,
        _positive,
        lambda a, b: (0, 1),
        lambda x, a, b: xlogy(a - 1, x) + xlog1py(b - 1, -x),
    ),
}


@dataclass(frozen=True)
class Prior:
    text: str
    low: float
    high: float
    log_density: Callable[[Floats], Floats]


def prior_from(name: str, given: Any) -> Prior:
    """From text, or from a frozen SciPy distribution."""
    if hasattr(given, "logpdf") and hasattr(given, "dist"):
        numbers = [*map(repr, given.args), *(f"{key}={value!r}" for key, value in given.kwds.items())]
        low, high = map(float, given.support())
        return Prior(f"scipy.stats.{given.dist.name}({', '.join(numbers)})", low, high, given.logpdf)
    each = (say("{kind}({arguments})", kind=kind, arguments=x.arguments) for kind, x in FAMILIES.items())
    forms = say("Write one of: {forms}.", forms=joined("; ", each))
    found = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", str(given))
    if not found or found[1].lower() not in FAMILIES:
        hint = suggest(found[1], FAMILIES, forms) if found else forms
        message = say("the prior of '{name}' is not understood: {given}", name=name, given=given)
        raise InputError(message, hint=hint)
    kind, family = found[1].lower(), FAMILIES[found[1].lower()]
    try:
        args = [number(part) for part in found[2].split(",")]
    except InputError:
        args = []
    if len(args) != family.arity or not family.allows(*args):
        hint = say(
            "It is {kind}({arguments}), with a spread or a range above zero.",
            kind=kind,
            arguments=family.arguments,
        )
        message = say("the prior of '{name}' has the wrong numbers: {given}", name=name, given=given)
        raise InputError(message, hint=hint)
    text = f"{kind}({', '.join(f'{x:.12g}' for x in args)})"
    return Prior(text, *family.support(*args), partial(_log_density, kind, args))


def _log_density(kind: str, args: list[float], x: Floats) -> Any:
    return FAMILIES[kind].log_density(x, *args)


def default_prior(least: float, most: float, low: float, high: float, unit: float) -> str:
    """Flat between two bounds, flat in the logarithm for a positive value, and otherwise flat and wide."""
    if math.isfinite(high - low):
        return f"uniform({low!r}, {high!r})"
    if low < 0:
        reach = max(DEFAULT_REACH * unit, most)
        return f"uniform({max(low, -reach):.3g}, {min(high, reach):.3g})"
    return f"loguniform({max(low, float(f'{least:.1g}'))!r}, {most:.1g})"
