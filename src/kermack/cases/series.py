"""Observed series on one axis of times or dates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from kermack.base.errors import InputError, Place, listing, suggest
from kermack.base.files import PathLike
from kermack.base.messages import Message, say
from kermack.cases.writing import Columns, write_tables

Floats = NDArray[np.float64]
Times = NDArray[Any]  # floats, or datetime64[D]
# "moved" from the first day of each period to its last, or all "firsts" of months, which may begin periods.
Dating = Literal["as given", "moved", "firsts"]

DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """Counts over time, as `read_cases` gives them. `cases[name]` is one series, and `len(cases)` its rows.

    `name` is the source's. `times` rise, and are floats or `datetime64[D]`. `series` maps each column's
    name to an array in which a missing value is NaN. `notes` are sentences on how the source was understood.
    If `accumulated`, each value counts all cases since the known value before it.
    """

    name: str
    times: Times
    series: Mapping[str, Floats]
    # For Kermack's own use: each row's reporting interval and line in the source, the series that are
    # running totals, whether the values are known to be new cases, and how the periods are dated.
    spans: Floats = field(kw_only=True)
    lines: NDArray[np.int_] = field(kw_only=True)
    cumulative: frozenset[str] = field(default=frozenset(), kw_only=True)
    incident: bool = field(default=False, kw_only=True)
    dating: Dating = field(default="as given", kw_only=True)
    accumulated: bool = field(default=False, kw_only=True)
    notes: tuple[Message, ...] = field(default=(), kw_only=True)

    def __getitem__(self, name: str) -> Floats:
        if name not in self.series:
            hint = suggest(str(name), self.series, say("They have: {names}.", names=listing(self.series)))
            raise InputError(say("the cases have no series '{name}'", name=name), Place(self.name), hint)
        return self.series[name]

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        span = f"{label(self.times[0])} to {label(self.times[-1])}"
        return f"<Cases {self.name}: {listing(self.series)}; {len(self)} times, {span}>"

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the series."""
        return tuple(self.series)

    @property
    def dated(self) -> bool:
        """Whether the times are dates."""
        return self.times.dtype.kind == "M"

    @property
    def values(self) -> Floats:
        """The first series, which is usually the only one."""
        return self.series[self.names[0]]

    @property
    def total(self) -> float:
        """The sum of the first series' known values."""
        return float(np.nansum(self.values))

    def save(self, path: PathLike) -> None:
        """Write a clean .csv, .tsv or .xlsx file, which reads back as the same times and values."""
        write_tables(path, {"cases": self.columns()})

    def to_pandas(self) -> Any:
        """A data frame with a column for each series, and the times as its index."""
        try:
            import pandas
        except ImportError:
            message = say("this needs pandas")
            raise InputError(message, hint=say("Install it with: pip install pandas")) from None

        return pandas.DataFrame(dict(self.series), pandas.Index(self.times, name=self.columns()[0][0]))

    def columns(self) -> Columns:
        """The table that is saved: the times, and then each series."""
        titles = ["date", "day"] if self.dated else ["time", "t"]
        title = next((x for x in titles if x not in map(str.casefold, self.series)), titles[0])
        return [(title, self.times), *self.series.items()]


def rows_of(cases: Cases, kept: NDArray[np.bool_]) -> Cases:
    series = {name: values[kept] for name, values in cases.series.items()}
    return replace(
        cases, times=cases.times[kept], series=series, spans=cases.spans[kept], lines=cases.lines[kept]
    )


def spans_of(cases: Cases, name: str) -> Floats:
    """How long an interval each value of one series covers.

    An accumulated value also covers the rows just before it that only other series have a value for.
    """
    spans, known = cases.spans.copy(), np.flatnonzero(np.isfinite(cases[name]))
    if cases.accumulated:
        spans[known[1:]] = np.diff(cases.times[known].astype(float))
    return spans


def reporting_spans(times: Times) -> Floats:
    """How long each row's interval is.

    Where most rows are one step apart and the rest a whole number of steps, rows are absent, and each
    interval is one step. Otherwise an interval reaches back to the row before.
    """
    steps = np.diff(times.astype(float))
    if not len(steps):
        return np.ones(len(times))
    if (ends := closed_months(times)) is not None and (months := months_apart(ends)):
        return days_in_month(ends, months)
    multiples = steps / steps.min()
    if np.allclose(multiples, multiples.round()) and np.mean(multiples < 1.5) >= 0.5:
        return np.full(len(times), steps.min())
    return np.concatenate([steps[:1], steps])


def are_month_ends(times: Times) -> bool:
    return times.dtype.kind == "M" and len(times) > 1 and bool(np.all(month_ends(times) == times))


def closed_months(times: Times) -> Times | None:
    """The ends of months that these dates are, or that they follow by a day."""
    days = (times, times - DAY) if times.dtype.kind == "M" else ()
    return next(filter(are_month_ends, days), None)


def month_ends(times: Times) -> Times:
    """The last day of the month of each of these days or months."""
    return np.asarray((times.astype("datetime64[M]") + MONTH).astype("datetime64[D]") - DAY)


def days_in_month(ends: Times, months: int = 1) -> Floats:
    """The length of the month, or of so many months, that each of these days ends."""
    return np.asarray((ends - month_ends(ends.astype("datetime64[M]") - months * MONTH)).astype(float))


def months_apart(days: Times) -> int:
    """The step of rising dates in months, if half of them keep it and the rest only skip rows; else 0."""
    steps = np.diff(days.astype("datetime64[M]")).astype(int)
    least = int(steps.min()) if len(steps) else 0
    return least if least and not np.any(steps % least) and np.mean(steps == least) >= 0.5 else 0


def opening(cases: Cases) -> Any:
    """The time or date at whose end the first row's interval begins."""
    return cases.times[0] - (int(cases.spans[0]) * DAY if cases.dated else cases.spans[0])


def gaps(cases: Cases) -> NDArray[np.intp]:
    """The rows whose interval begins later than the row before."""
    return np.flatnonzero(np.diff(cases.times.astype(float)) > cases.spans[1:] * (1 + 1e-4)) + 1


def label(time: Any) -> str:
    return str(time) if isinstance(time, np.datetime64) else f"{time:.10g}"
