"""The methods of integration: the one table that the engine and the front ends read. It imports nothing."""

from __future__ import annotations

import math
from typing import NamedTuple


class Method(NamedTuple):
    family: str  # the row of `FAMILIES` in kernel/steppers.py that writes its step
    order: int  # of the new state; the estimate of its error shrinks as h ** order, as an embedded one does
    aliases: tuple[str, ...] = ()  # its counterparts in OpenModelica, Julia and SciPy, in lower case
    adaptive: bool = True  # it estimates its error; if not, every step is `max_step` long
    stiff: bool = False  # it is meant for stiff models
    offered: bool = True  # users may ask for it by name; if not, only `auto` takes it
    # For those that `auto` takes: the step times the fastest rate from which stability limits the step.
    stability: float = math.inf


METHODS = {
    "dopri5": Method("runge-kutta", 5, ("dp5", "tsit5", "rk45", "ode45", "dopri45"), stability=0.8),
    "dop853": Method("runge-kutta", 8, ("dp8", "vern7", "vern9"), stability=3),
    "rodas4": Method(
        "rosenbrock", 4, ("rodas5", "rodas5p", "rosenbrock23", "radau", "bdf", "ode15s"), stiff=True
    ),
    "rk4": Method("runge-kutta", 4, ("rungekutta",), adaptive=False),
    "euler": Method("runge-kutta", 1, adaptive=False),
    "taylor8": Method("taylor", 8, offered=False, stability=2.5),
    "taylor12": Method("taylor", 12, offered=False, stability=3.4),
    "taylor16": Method("taylor", 16, offered=False, stability=4.3),
}
CHOICES = ("auto", *(name for name, method in METHODS.items() if method.offered))
STOCHASTIC_CHOICES = ("auto", "exact", "leap")

AUTO_ALIASES = ("dassl", "ida", "cvode", "lsoda", "lsodar", "gbode")
# What `auto` takes, each with the least tolerance that it serves: the best order rises as that falls.
WITH_SERIES = {"taylor8": 2e-6, "taylor12": 1e-9, "taylor16": 0.0}
WITHOUT_SERIES = {"dopri5": 5e-9, "dop853": 0.0}
WHEN_STIFF = "rodas4"


def named(name: object) -> str | None:
    """The one of `CHOICES` that a user means by this name, if any."""
    plain = str(name).lower().removesuffix("()")
    meant = (x for x in CHOICES if plain in (x, *(METHODS[x].aliases if x in METHODS else AUTO_ALIASES)))
    return next(meant, None)


def has_fixed_step(name: object) -> bool:
    method = METHODS.get(named(name) or "")
    return method is not None and not method.adaptive
