"""A table with one row for each case, counted into a series."""

from __future__ import annotations

import numpy as np

from kermack.base.errors import InputError, Place, warn
from kermack.base.messages import say
from kermack.cases import timing
from kermack.cases.dates import week_in
from kermack.cases.headings import ABOUT_WEEKS
from kermack.cases.options import ReadOptions
from kermack.cases.periods import at_period_ends
from kermack.cases.series import (
    DAY,
    MONTH,
    Cases,
    Dating,
    Floats,
    Times,
    are_month_ends,
    days_in_month,
    month_ends,
)
from kermack.cases.table import Table

LONGEST = 200 * 365
# More different dates than this hardly fall on one weekday by chance: they stand for weeks.
COINCIDENCE = 4


def counted(table: Table, columns: list[int], options: ReadOptions) -> Cases:
    """The dates of each column are counted, and a period with no row had no case."""
    moved = {
        table.columns[j]: at_period_ends(table, j, timing.times_of(table, [j], options), events=True)
        for j in columns
    }
    events = {name: days for name, (days, _) in moved.items()}
    known = {name: days[~np.isnan(days)] for name, days in events.items()}
    every, first = np.unique(np.concatenate(list(events.values())), return_index=True)
    every = every[~np.isnan(every)]
    if np.ptp(every).astype(int) > LONGEST:
        message = say("the dates run from {first} to {last}", first=every[0], last=every[-1])
        raise InputError(message, Place(table.name), say("Look for a mistyped year."))
    timing.warn_of_outlying_dates(
        table.name, every, [table.rows[i % len(table.rows)].line for i in first[: len(every)]]
    )
    times, spans = _periods(every, any(_names_weeks(table, j) for j in columns))
    series = {}
    for name, days in known.items():
        series[name] = np.bincount(np.searchsorted(times, days), minlength=len(times)).astype(float)
        table.notes.append(say("A line list: each row is one case, counted at its '{name}'.", name=name))
        if undated := len(table.rows) - len(days):
            message = say(
                "{count} of {rows} rows have no '{name}' and are not counted",
                count=undated,
                rows=len(table.rows),
                name=name,
            )
            warn(message, Place(table.name))
    if spans[0] > 1:
        table.notes.append(
            say("Its dates stand for weeks." if spans[0] == 7 else "Its dates stand for months.")
        )
    lines = np.zeros(len(times), int)
    dating: Dating = "moved" if any(how == "moved" for _, how in moved.values()) else "as given"
    notes = tuple(table.notes)
    return Cases(
        table.name, times, series, spans=spans, lines=lines, incident=True, dating=dating, notes=notes
    )


def _names_weeks(table: Table, j: int) -> bool:
    return table.is_called(j, ABOUT_WEEKS) or any(map(week_in, set(table.cells(j))))


def _periods(days: Times, named_weeks: bool) -> tuple[Times, Floats]:
    """The last day and the length of every month, week or day from the first of these dates to the last."""
    if are_month_ends(days):
        first, last = days[[0, -1]].astype("datetime64[M]")
        ends = month_ends(np.arange(first, last + MONTH, MONTH))
        return ends, days_in_month(ends)
    one_weekday = np.all(np.diff(days).astype(int) % 7 == 0)
    step = 7 if one_weekday and (named_weeks or len(days) > COINCIDENCE) else 1
    ends = np.arange(days[0], days[-1] + DAY, step * DAY)
    return ends, np.full(len(ends), float(step))
