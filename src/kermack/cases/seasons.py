"""Weeks that are numbered within a season such as 2018-19, which runs over New Year."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.cases.dates import counts_weeks
from kermack.cases.grid import Row
from kermack.cases.headings import SHORT_WEEK, WEEK, YEAR
from kermack.cases.table import Table
from kermack.cases.timing import holds_dates

SEASON = re.compile(r"((?:19|20)\d\d) ?[-–/_] ?((?:19|20)?\d\d)")
# Influenza seasons run from week 40 to week 20. Agencies differ on the summer between.
FIRST_WEEK, LAST_WEEK = 40, 20


def first_year(cell: str) -> int | None:
    """Of a season such as 2018-19 or 2018/2019."""
    found = SEASON.fullmatch(cell)
    return int(found[1]) if found and (int(found[1]) + 1 - int(found[2])) % 100 == 0 else None


def with_calendar_years(table: Table) -> Table:
    """With each week's own year in the place of its season, where nothing else dates the rows."""
    columns = range(len(table.columns))
    k = next((k for k in columns if table.is_called(k, f"{WEEK}|{SHORT_WEEK}")), None)
    if k is None or not all(re.fullmatch(r"\d\d?(\.0)?", x) or counts_weeks(x) for x in set(table.cells(k))):
        return table
    j = next((j for j in columns if all(first_year(row.cells[j]) for row in table.rows)), None)
    if j is None or any(table.is_called(x, YEAR) or holds_dates(table, x) for x in columns if x != j):
        return table
    pairs = [(first_year(row.cells[j]) or 0, int(re.findall(r"\d+", row.cells[k])[0])) for row in table.rows]
    seasons: dict[int, list[int]] = {}
    for season, week in dict.fromkeys(pairs):
        seasons.setdefault(season, []).append(week)
    known = {season: halves for season, weeks in seasons.items() if (halves := _around_new_year(weeks))}
    numbers = {week for _, week in pairs}
    if len(seasons) == 1 and not known and not {1, 52} <= numbers:
        return table  # the weeks' numbers are in order as they are
    first = min([FIRST_WEEK, *(min(autumn) for autumn, _ in known.values())])
    last = max([min(LAST_WEEK, first - 1), *(max(spring) for _, spring in known.values())])
    usual = range(first, 54), range(1, last + 1)
    rows = []
    for row, (season, week) in zip(table.rows, pairs, strict=True):
        autumn, spring = known.get(season, usual)
        if (week in autumn) == (week in spring):
            message = say("cannot tell the year of week {week} in {season}", week=week, season=row.cells[j])
            hint = say("Add a column of years, or put the rows in order of time.")
            raise InputError(message, table.place(row, k), hint)
        rows.append(Row(row.line, [*row.cells[:j], str(season + (week in spring)), *row.cells[j + 1 :]]))
    table.notes.append(say("A season's weeks from week 1 on are in its second year."))
    return replace(table, rows=rows, aliases={**table.aliases, "year": j})


def _around_new_year(weeks: list[int]) -> tuple[list[int], list[int]] | None:
    """The weeks before and after it, if the rows run through it, forwards or backwards."""
    for run in (weeks, weeks[::-1]):
        falls = [i for i, (a, b) in enumerate(pairwise(run), 1) if b < a]
        if len(falls) == 1 and run[falls[0] - 1] - run[falls[0]] > 26 and run[-1] < run[0]:
            return run[: falls[0]], run[falls[0] :]
    return None
