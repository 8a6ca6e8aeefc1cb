"""Periods that a file dates by their first day, dated by their last like all others.

The first of a month may stand for that month, or be the day of a survey. Only the column's name tells which,
or knowing that the values count new cases.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kermack.base.messages import Message, about, plural, say
from kermack.cases import dates
from kermack.cases.headings import ABOUT_WEEKS
from kermack.cases.series import DAY, MONTH, Cases, Dating, Times, days_in_month, month_ends, months_apart
from kermack.cases.table import Table

# Patterns for column names, as lower-case words.
STARTS = r".*(start|begin|commenc|\bini\b|in[ií]cio|inizio|d[ée]but|first day|начал|первый день).*"
STARTS += r"|(.* )?(week of|w c|неделя с)|(date )?from"
ENDS = r".*(\bend(s|ed|ing)?\b|last day|конец|конц|оконч|последний день).*"
WEEKS = rf"{ABOUT_WEEKS}|.*wk.*|w c"
MONTHS = r".*(month|месяц).*"
CALENDAR = r"(?!.*(day|date|день|дата)).*(month|quarter|year|месяц|квартал|год).*"

WEEKS_MOVED = say("The dates begin their weeks, and each week is now dated by its last day.")
MONTHS_MOVED = say("The dates begin their months, and each month is now dated by its last day.")
PERIODS_MOVED = say("The dates begin their periods, and each period is now dated by its last day.")
FIRSTS_KEPT = say("Every date is the 1st. If each begins a period, name their column 'period start'.")
NAME_THE_COLUMN = say(
    "name the column of dates 'period start' if so, or 'period end' if the counts run up to their dates"
)


def at_period_ends(table: Table, j: int, times: Times, *, events: bool = False) -> tuple[Times, Dating]:
    """The times of column j, moved if its name shows that they begin periods.

    The `events` of a line list do not all fall on the 1st by chance, and their start may be an illness's.
    """
    if times.dtype.kind != "M" or table.is_called(j, ENDS) or any(map(dates.is_period, set(table.cells(j)))):
        return times, "as given"
    days, starts = np.unique(times[~np.isnat(times)]), table.is_called(j, STARTS)
    if starts and (length := 7 if table.is_called(j, WEEKS) else 0 if events else _whole_weeks(days)):
        table.notes.append(WEEKS_MOVED if length == 7 else PERIODS_MOVED)
        return np.asarray(times + (length - 1) * DAY), "moved"
    if np.any(days != days.astype("datetime64[M]")):
        return times, "as given"
    named = starts or table.is_called(j, CALENDAR)
    if (named and table.is_called(j, MONTHS)) or (events and len(days) > 2):
        months = 1
    else:
        months = months_apart(days) if len(days) > 2 else 0
    if months and (named or events):
        table.notes.append(MONTHS_MOVED if months == 1 else PERIODS_MOVED)
        return _ends(times, months), "moved"
    if months:
        table.notes.append(FIRSTS_KEPT)
    return times, "firsts" if months else "as given"


def as_counts(cases: Cases) -> tuple[Cases, list[Message]]:
    """New cases on the 1st of a month are those of the period that begins there. With a warning, if so."""
    if cases.dating != "firsts":
        return cases, []
    months = round(cases.spans[0] / 30.44)
    doubt = plural(
        "every date is the 1st, and each row is taken to count the month from that day on; {hint}",
        "every date is the 1st, and each row is taken to count the {count} months from that day on; {hint}",
        months,
        hint=NAME_THE_COLUMN,
    )
    times, moved = _ends(cases.times, months), MONTHS_MOVED if months == 1 else PERIODS_MOVED
    notes = tuple(moved if note == FIRSTS_KEPT else note for note in cases.notes)
    cases = replace(cases, times=times, spans=days_in_month(times, months), dating="moved", notes=notes)
    return cases, [about(cases.name, doubt)]


def _whole_weeks(days: Times) -> int:
    """The length of the periods that these days begin, if it is one, two or four weeks."""
    steps = np.diff(days).astype(int)
    usual = int(np.median(steps)) if len(steps) > 1 else 0
    return usual if usual in (7, 14, 28) and not np.any(steps % usual) else 0


def _ends(firsts: Times, months: int) -> Times:
    return month_ends(firsts.astype("datetime64[M]") + (months - 1) * MONTH)
