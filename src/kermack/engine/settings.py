"""The user's settings, checked and filled in from the model's own."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from kermack.base.errors import InputError, suggest
from kermack.base.messages import NOTHING, Message, say
from kermack.base.typed import finite
from kermack.engine import methods
from kermack.engine.inputs import Array
from kermack.engine.span import choose_stop
from kermack.model.model import Model

TOLERANCE, FINEST, COARSEST = 1e-8, 1e-14, 0.1
POINTS, MOST_POINTS = 501, 10_000_000

# Settings by their names in SciPy and Julia.
ELSEWHERE = {
    **dict.fromkeys(("t_eval", "saveat", "t"), "times="),
    **dict.fromkeys(("t_span", "tspan"), say("start= and stop=")),
    **dict.fromkeys(("rtol", "atol", "reltol", "abstol"), "tolerance="),
}


class Options(TypedDict, total=False):
    """What `simulate` and `sweep` take. Whatever is left out, or None, comes from the model or a default."""

    start: float | None
    stop: float | None
    interval: float | None
    points: int | None
    times: ArrayLike | None
    tolerance: float | None
    max_step: float | None
    method: str | None


@dataclass(frozen=True)
class Settings:
    start: float
    stop: float
    rows: Array
    tolerance: float
    max_step: float
    method: str
    chosen: Message = NOTHING  # why the run stops where it does, if no one said

    @property
    def times(self) -> Array:
        """For the solver, which stops at its last time."""
        return self.rows if self.rows[-1] == self.stop else np.append(self.rows, self.stop)

    @property
    def control(self) -> dict[str, Any]:
        return {"start": self.start, "tolerance": self.tolerance, "max_step": self.max_step}


def resolve(model: Model, options: Options, examples: Iterable[Model] | None = None) -> Settings:
    """`examples` are the runs whose behaviour a chosen span must show; by default the model's own."""
    for name in options.keys() - Options.__annotations__.keys():
        hint = suggest(name, Options.__annotations__, say("Parameters are changed with model.set(…)."))
        hint = say("Here that is {setting}.", setting=ELSEWHERE[name]) if name in ELSEWHERE else hint
        raise InputError(say("unknown setting '{name}'", name=name), hint=hint)
    given = {name: x for name, x in options.items() if x is not None}
    if len(spacing := [name for name in ("interval", "points", "times") if name in given]) > 1:
        message = say("both {one} and {other} say which rows to write", one=spacing[0], other=spacing[1])
        raise InputError(message, hint=say("Give one of them."))
    numbers = {name: _number(name, x) for name, x in given.items() if name not in ("times", "method")}
    own, chosen = model.experiment, NOTHING
    start = numbers.get("start", own.start)
    times = _times(given["times"], start) if "times" in given else None
    stop = numbers.get("stop", own.stop if times is None else float(times[-1]))
    if stop is None:
        stop, chosen = max(choose_stop(example, start) for example in examples or [model])
    _check_stop(start, stop, times)
    interval = None if "points" in numbers else numbers.get("interval", own.interval)
    rows = _grid(start, stop, interval, numbers.get("points", POINTS)) if times is None else times
    tolerance = numbers.get("tolerance", max(min(own.tolerance or TOLERANCE, TOLERANCE), FINEST))
    if not FINEST <= tolerance <= COARSEST:
        message = say("the tolerance must be from {least:g} to {most:g}, not {value:g}")
        raise InputError(message.given(least=FINEST, most=COARSEST, value=tolerance))
    method = _method(str(given.get("method", "auto")))
    fixed = interval or (stop - start) / (numbers.get("points", POINTS) - 1)
    max_step = numbers.get("max_step", fixed if methods.has_fixed_step(method) else math.inf)
    return Settings(start, stop, rows, tolerance, max_step, method, chosen)


def _check_stop(start: float, stop: float, times: Array | None) -> None:
    if times is None and stop <= start:
        message = say("the stop time {stop:g} is not after the start, {t:g}", stop=stop, t=start)
    elif times is not None and stop < times[-1]:
        message = say(
            "the stop time {stop:g} is not after the last of the times, {t:g}", stop=stop, t=times[-1]
        )
    else:
        return
    raise InputError(message, hint=say("Give a later --stop."))


def _number(name: str, value: Any) -> float:
    _refuse_calendar(name, value)
    number = finite(value, name)
    if name == "points" and (number < 2 or number % 1):
        raise InputError(say("points must be a whole number from 2 up, not {number:g}", number=number))
    if name not in ("start", "stop") and number <= 0:
        raise InputError(say("{name} must be above 0, not {number:g}", name=name, number=number))
    return number


def _refuse_calendar(name: str, value: Any) -> None:
    """NumPy would make a float of a date or a duration, in whatever unit it is stored."""
    first = next(iter(value), None) if np.iterable(value) else value
    if isinstance(first, date | timedelta | np.datetime64 | np.timedelta64):
        hint = say(
            "For days, write (dates - first_date) / np.timedelta64(1, 'D'). A fit's t = 0 is fit.origin."
        )
        message = say("{name} must be in the model's own time, not dates or durations", name=name)
        raise InputError(message, hint=hint)


def _times(given: Any, start: float) -> Array:
    _refuse_calendar("times", given)
    try:
        times = np.array(given, float, ndmin=1)
    except (TypeError, ValueError):
        times = np.empty(0)
    if times.ndim != 1 or not times.size or not np.isfinite(times).all():
        raise InputError(say("times must be a list of finite numbers"))
    if times.size > MOST_POINTS:
        raise InputError(
            say("{size:,} times are past the limit of {limit:,} rows", size=times.size, limit=MOST_POINTS)
        )
    if (np.diff(times) < 0).any():
        raise InputError(say("the times must be in rising order"))
    if times[0] < start:
        message = say("the time {time:g} is before the start, {start:g}", time=times[0], start=start)
        raise InputError(message, hint=say("Give an earlier --start."))
    return times


def _grid(start: float, stop: float, interval: float | None, points: float) -> Array:
    interval = interval or (stop - start) / (points - 1)
    steps = (stop - start) / interval * (1 - 1e-12)
    if not steps + 1 <= MOST_POINTS or start + interval / 2 == start:
        hint = say("Give a longer --interval: it sets only the rows, not the accuracy.")
        message = say(
            "{rows:,.9g} rows are past the limit of {limit:,}, or too close",
            rows=np.ceil(steps) + 1,
            limit=MOST_POINTS,
        )
        raise InputError(message, hint=hint)
    rows = start + interval * np.arange(max(math.ceil(steps), 1))
    digits = 14 - math.floor(math.log10(max(abs(start), abs(stop))))
    if 0 <= digits <= 22:  # 0.3, not 0.30000000000000004
        rows[1:] = rows[1:].round(digits)
    return np.append(rows, stop)


def _method(name: str) -> str:
    if method := methods.named(name):
        return method
    message = say("unknown method '{name}'", name=name)
    raise InputError(message, hint=say("Choose one of: {names}.", names=", ".join(methods.CHOICES)))
