"""Where the rows of the data lie in the model's time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.typed import finite
from kermack.cases.reader import parse_time
from kermack.cases.series import DAY, Cases, Floats, Times, label, opening, spans_of
from kermack.model.model import Model

# A row and a reset agree if they differ by rounding alone: by no more than the times' last decimal place,
# within these shares of the row's interval.
LEAST_SLACK, MOST_SLACK = 1e-3, 0.05


class Samples(NamedTuple):
    """The `times` at which to solve, and which of them end, begin and just follow each interval."""

    times: Floats
    ends: Any
    openings: Any
    after: Any


@dataclass(frozen=True, eq=False)
class Timeline:
    """A run from `start`, seen at the ends of reporting intervals. `origin` is the date of t = 0.

    `spans` are the intervals' lengths: one row of them, or one for each series if those differ.
    `slack` is how far from each time a reset counts as at that time; 0 if nothing observed is reset.
    """

    start: float
    times: Floats
    spans: Floats
    slack: Floats
    origin: np.datetime64 | None = None

    @cached_property
    def samples(self) -> Samples:
        opening = np.maximum(self.times - self.spans, self.start)
        # An interval that begins at the row before, but for rounding, needs no sample of its own.
        adjoining = np.abs(opening[:, 1:] - self.times[:-1]) < 1e-9 * self.spans[:, 1:]
        opening[:, 1:] = np.where(adjoining, self.times[:-1], opening[:, 1:])
        parts = self.times, opening, self.times + self.slack
        every = np.unique(np.vstack(parts))
        return Samples(every, *map(every.searchsorted, parts))

    def cut_short(self, counting: Sequence[bool]) -> Any:
        """For each series that counts new cases, which of its intervals begin before the run does."""
        return np.array(counting)[:, None] & (self.times - self.spans * (1 - 1e-9) < self.start)

    def finer(self, shares: Floats) -> Timeline:
        """With a row at each of these shares of the way from one row to the next, which end with 1."""
        times = np.append(self.times[0], self.times[1:, None] - np.outer(np.diff(self.times), 1 - shares))
        *spans, slack = (np.interp(times, self.times, row) for row in (*self.spans, self.slack))
        return replace(self, times=times, spans=np.array(spans), slack=slack)

    def followed_by(self, spans: Floats) -> Timeline:
        """With further intervals of these lengths. Their times inherit the rounding of all the rows."""
        return replace(
            self,
            times=np.append(self.times, self.times[-1] + spans.cumsum()),
            spans=np.hstack([self.spans, np.tile(spans, (len(self.spans), 1))]),
            slack=np.append(self.slack, MOST_SLACK * spans * self.slack.any()),
        )

    def as_given(self) -> Times:
        """The times as the data have them: dates, or numbers."""
        return self.times if self.origin is None else self.origin + self.times.round().astype(int) * DAY


def timeline_of(cases: Cases, model: Model, start: object, resets: bool) -> Timeline:
    """Numbers are the model's times. Dates count in days, from `start` or an interval before the first."""
    begin, origin, times = model.experiment.start, None, cases.times
    if cases.dated:
        origin = opening(cases)
        if isinstance(start, Real):
            begin = finite(start, say("the start"))
        elif start is not None:
            begin, origin = 0.0, parse_time(start, True, "--start")
        times = (cases.times - origin).astype(float)
    elif start is not None:
        begin = parse_time(start, False, "--start")
    first, place = label(cases.times[0]), Place(cases.name, int(cases.lines[0]))
    if times[0] < begin:
        when = origin if cases.dated and begin == 0 else f"t = {begin:g}"
        hint = say("Start earlier, as with --start {first}, or leave the row out with --from.", first=first)
        message = say("the row for {first} comes before the model starts, at {when}", first=first, when=when)
        raise InputError(message, place, hint)
    spans = np.array([spans_of(cases, name) for name in cases.names])
    slack = np.clip(_last_place(times), LEAST_SLACK * cases.spans, MOST_SLACK * cases.spans) * resets
    return Timeline(begin, times, spans[:1] if np.all(spans == spans[0]) else spans, slack, origin)


def _last_place(times: Floats) -> float:
    """The unit of the last decimal place that the times are given to."""
    return next((10.0**-d for d in range(10) if np.allclose(times, times.round(d), rtol=1e-12, atol=0)), 0.0)
