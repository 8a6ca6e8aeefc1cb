"""Which columns give each row its time."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from kermack.base.errors import InputError, Place, listing, warn
from kermack.base.messages import say
from kermack.cases import dates
from kermack.cases.headings import (
    ABOUT_WEEKS,
    ABOUT_YEARS,
    COUNTS,
    DATE,
    DAY,
    MONTH,
    SHORT_WEEK,
    TIME,
    WEEK,
    YEAR,
)
from kermack.cases.numerals import is_missing
from kermack.cases.options import ReadOptions
from kermack.cases.table import Table
from kermack.cases.timing import holds_dates, is_counted, times_of

WAYS_OUT = say(
    "Write dates as 2021-03-31 and weeks as 2021-W14, or choose with --time; --time none counts the rows."
)


def time_columns(table: Table, options: ReadOptions, taken: Sequence[int]) -> list[int]:
    """One column of times, several that make a date together, or none if the rows are merely counted."""
    if options.time is not None:
        return [] if options.time == "none" else [table.find(options.time, "--time")]
    free = [j for j, kind in enumerate(table.kinds) if j not in taken and kind != "empty"]
    if dated := [j for j in free if holds_dates(table, j) and not _holds_seasons(table, j)]:
        return [_main_dates(table, dated, options)]
    if parts := _calendar_columns(table, free):
        return parts
    named = [j for j in free if table.is_called(j, TIME) or table.is_called(j, DATE)]
    named = [j for j in named if table.kinds[j] == "number" or is_counted(table, j)] or named
    if named:
        return [max(named, key=lambda j: len(set(table.cells(j))))]
    if len(free) + len(taken) < 2:
        return []
    if weeks := [j for j in free if table.is_called(j, SHORT_WEEK) and _holds_weeks(table, j)]:
        return weeks[:1]
    return [j for j in free[:1] if is_counted(table, j) or _rises_as_time(table, j, options)]


def check_untimed(table: Table, chosen: Sequence[int], options: ReadOptions) -> None:
    """Before the rows are merely counted: may another column hold times that were not understood?"""
    for j in (j for j in range(len(table.columns)) if j not in chosen and len(set(table.cells(j))) > 1):
        cells, name = table.cells(j), table.columns[j]
        if table.kinds[j] == "text":
            marked = [row for row in table.rows if re.search(r"\d", row.cells[j])]
            if len(marked) > 0.8 * len(cells):
                cell = marked[0].cells[j][:40]
                message = say(
                    "column '{name}' may hold the times, but '{cell}' is not understood", name=name, cell=cell
                )
                raise InputError(message, table.place(marked[0], j), WAYS_OUT)
            doubtful = j < min(chosen) and all(cells)
        else:
            doubtful = j < min(chosen) and _runs_one_way(table, j, options)
        if doubtful:
            message = say(
                "column '{name}' is not read as times, so the rows count as t = 1, 2, …; "
                "choose with --time, or confirm with --time none",
                name=name,
            )
            warn(message, Place(table.name))
            return


def _runs_one_way(table: Table, j: int, options: ReadOptions) -> bool:
    if table.is_called(j, f"{COUNTS}|column 1|unnamed 0|index") or not all(
        map(str.isdecimal, table.cells(j))
    ):
        return False
    steps = np.diff(table.numbers(j, options.decimal))
    return len(steps) > 1 and bool(np.all(steps > 0) or np.all(steps < 0))


def _calendar_columns(table: Table, free: list[int]) -> list[int]:
    """A year with its week, or with its month and day. A long name counts if the cells agree with it."""
    year, month, week, day = ([j for j in free if table.is_called(j, p)] for p in (YEAR, MONTH, WEEK, DAY))
    week = [j for j in week if table.kinds[j] == "number" or is_counted(table, j)] or week
    others = [j for j in free if j not in year + month + week + day]
    year = year or [j for j in others if table.is_called(j, ABOUT_YEARS) and _within(table, j, 1500, 2100)]
    if not year:
        return []
    others = [j for j in others if j not in year and not table.is_called(j, COUNTS)]
    loose = [j for j in others if table.is_called(j, ABOUT_WEEKS) or table.kinds[j] == "text"]
    if not week and len(set(table.cells(year[0]))) < len(table.rows):
        week = [j for j in loose if _holds_weeks(table, j)]
    parts = month[:1] + day[:1] if month and day else week[:1] or month[:1]
    return year[:1] + parts if parts else []


def _holds_seasons(table: Table, j: int) -> bool:
    """Beside a column of weeks, 2020/21 is a season and not the 21st week."""
    if table.is_called(j, "season|сезон|saison"):
        return True
    weeks = any(table.is_called(k, WEEK) for k in range(len(table.columns)) if k != j)
    return weeks and all(map(dates.is_season, table.cells(j)))


def _holds_weeks(table: Table, j: int) -> bool:
    return _within(table, j, 1, 53) or all(map(dates.counts_weeks, table.cells(j)))


def _within(table: Table, j: int, low: int, high: int) -> bool:
    cells = (cell.removesuffix(".0") for cell in set(table.cells(j)) if not is_missing(cell))
    return all(len(cell) < 5 and cell.isdecimal() and low <= int(cell) <= high for cell in cells)


def _main_dates(table: Table, columns: list[int], options: ReadOptions) -> int:
    """Of several columns of dates, the one that times the counts."""
    variety = {j: len(set(table.cells(j))) for j in columns}
    most = max(variety.values())
    columns = [j for j in columns if variety[j] > most / 3]
    plain = [j for j in columns if table.is_called(j, "date|дата|time")]
    if len(columns) == 1 or len(plain) == 1:
        return (plain or columns)[0]
    days = [j for j in columns if not table.is_called(j, f"{WEEK}|{SHORT_WEEK}")] or columns
    times = {j: times_of(table, [j], options).astype(float) for j in days}
    # The first and the last day of each period, or one date written twice.
    if all(np.ptp(times[j] - times[days[0]]) <= 3 for j in days):
        return max(days, key=lambda j: float(times[j][0]))
    names = listing(table.columns[j] for j in columns)
    hint = say(
        "Choose the times with --time, or count a line list's dates with --column: {names}.", names=names
    )
    raise InputError(say("several columns hold dates"), Place(table.name), hint)


def _rises_as_time(table: Table, j: int, options: ReadOptions) -> bool:
    """Whether a first column that no name marks as time rises as times do."""
    if table.kinds[j] != "number" or table.is_called(j, COUNTS):
        return False
    times = table.numbers(j, options.decimal)
    steps = np.diff(times[np.isfinite(times)])
    if all(name.startswith("column ") for name in table.columns):
        return bool(np.all(steps > 0))
    row_numbers = table.columns[j].startswith(("column ", "Unnamed")) and times[0] == 0
    return len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0]) and not row_numbers
