"""Stand-ins cannot see all that Python can do, so the function itself must agree with their record."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.formats.python.arguments import RightHandSide
from kermack.formats.python.branches import Traces
from kermack.model.expressions.nodes import COMPARISONS, TIME, Expr, names_in, walk
from kermack.model.expressions.vectorised import Array, Vector

# A tenth apart, from hours to years in days. None is round, so that none falls on a switch.
TIMES = np.geomspace(0.0731, 3719.3, 120)


def flat(result: Any) -> list[Any]:
    parts = result if isinstance(result, list | tuple) else [result]
    return [x for part in parts for x in np.array(part, dtype=object).flat]


def trials(side: RightHandSide, conditions: Iterable[Expr] = ()) -> tuple[Array, Array]:
    """Times, also on each side of every switch, and for each a state: near the start, or far from it.

    The start itself will not do, as its zeros would hide terms.
    """
    compared = (node.args for node in walk(conditions) if node.op in COMPARISONS)
    limits = (x for pair in compared if TIME in pair for x in pair)
    fixed = [x for x in limits if side.parameters.keys() >= set(names_in(x))]
    switches = Vector(fixed)(side.parameters)
    switches = np.unique(switches[np.isfinite(switches)])
    times = np.concatenate([TIMES, *np.repeat([switches - 0.0137, switches + 0.0137], 2, axis=1)])
    start, random = np.array(list(side.states.values())), np.random.default_rng(0)
    y = start + random.uniform(0.01, 0.1, (len(times), len(start))) * np.where(start, start, 1)
    y[1::2] = random.uniform(size=y[1::2].shape) ** 3 * (np.abs(start).max() or 1)
    return times, y


def outcomes(side: RightHandSide, times: Array, states: Array) -> list[Array | Exception]:
    """The function's own rates at each point, or its error where the point is outside its domain."""

    def outcome(t: float, y: Array) -> Array | Exception:
        try:
            with np.errstate(all="ignore"):
                return np.array(flat(side.as_given(t, y.copy())), float)
        except Exception as error:  # the user's code may raise anything
            return error

    return list(map(outcome, times.tolist(), states))


def compare(side: RightHandSide, traces: Traces, place: Place) -> None:
    times, y = trials(side, [*traces.conditions, *traces.values])
    values = {TIME.name: times, **side.parameters, **dict(zip(side.states, y.T, strict=True))}
    rates = Vector(traces.values)(values, times.shape)
    rates[Vector(list(traces.stops))(values, times.shape).any(axis=1)] = np.nan
    found = outcomes(side, times, y)
    for t, ours, theirs in zip(times, rates, found, strict=True):
        if isinstance(theirs, Exception):
            continue
        finite = np.isfinite(theirs := np.resize(theirs, len(ours)))
        noise = 1e-9 * np.abs(theirs[finite]).max(initial=0)
        if (wrong := finite & ~np.isclose(ours, theirs, rtol=1e-6, atol=noise)).any():
            name = list(side.states)[wrong.argmax()]
            message = say(
                "the rate of {name} comes out otherwise on stand-ins than on numbers, at t = {t:.3g}",
                name=name,
                t=t,
            )
            hint = say(
                "Take out any try and except, and any test of a number's type.\n"
                "Let each helper return its result, not write it into an array."
            )
            raise InputError(message, place, hint)
    if all(isinstance(x, Exception) for x in found):
        kind = type(found[0]).__name__
        message = say("the function raised {kind} on plain numbers: {error}", kind=kind, error=found[0])
        hint = say("It must work near the start values, with the arguments as given.")
        raise InputError(message, place, hint)
