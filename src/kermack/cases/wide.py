"""Tables with a column for each date, turned into tables with a row for each."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from kermack.base.messages import say
from kermack.cases.dates import COUNTED, counts_weeks, in_sequence, is_date, numbered
from kermack.cases.grid import Row, check_size
from kermack.cases.headings import (
    ABOUT_WEEKS,
    ABOUT_YEARS,
    DATE,
    DAY,
    MONTH,
    SHORT_WEEK,
    TIME,
    WEEK,
    YEAR,
    words,
)
from kermack.cases.seasons import first_year
from kermack.cases.table import Table, cell_kind, kind_of

DEEPEST_HEADER = 30


def date_header(rows: Sequence[Row]) -> int | None:
    """Which row, if any, is a header of dates over rows of numbers."""
    for k, row in enumerate(rows[: min(DEEPEST_HEADER, len(rows) - 1)]):
        if columns := columns_of_times(row.cells):
            below = [c for r in rows[k + 1 : k + 6] for j in columns for c in r.cells[j : j + 1]]
            if kind_of(below) == "number" and not any(map(is_date, below)):
                return k
        if sum(cell_kind(cell) == "number" for cell in row.cells) > 1:
            break
    return None


def columns_of_times(names: Sequence[str]) -> list[int]:
    """The columns that are named by dates, or after a label by numbers that count up by one."""
    if has_column_per_year(names):
        return []
    dated = [j for j, name in enumerate(names) if is_date(name)]
    if len(dated) > 2 or (len(dated) == 2 and dated[1] == dated[0] + 1 == len(names) - 1):
        return dated
    weeks = [j for j, name in enumerate(names) if numbered(name) and name[4] not in ".,"]
    if len(weeks) > 2 and in_sequence([names[j] for j in weeks]):
        return weeks
    # S1, S2 and S3 beside a column of times are compartments.
    marked = [j for j, name in enumerate(names) if COUNTED.fullmatch(name)]
    if len(marked) > 2 and not any(map(_names_times, names[: marked[0]])):
        short = all(re.fullmatch(r"[A-Za-z]\d", names[j]) for j in marked)
        if not short or (marked[0] > 0 and names[marked[0]][0] in "Ww"):
            return marked
    counted = [j for j, name in enumerate(names) if name.isdecimal() and len(name) < 5]
    steady = all(int(names[b]) == int(names[a]) + 1 for a, b in pairwise(counted))
    labelled = counted and counted[0] > 0 and words(names[0]) not in ("date", "дата") and not dated
    return counted if len(counted) > 4 and steady and labelled else []


def has_column_per_year(names: Sequence[str]) -> bool:
    """Whether this is a header such as Week, 2018, 2019, with a series for each year or season."""
    years = [name for name in names if re.fullmatch(r"(19|20)\d\d(\.0)?", name) or first_year(name)]
    if len(years) < 2 or len(years) < sum(cell_kind(name) in ("number", "date") for name in names):
        return False
    within_year = f"{WEEK}|{SHORT_WEEK}|{MONTH}|{DAY}|day of year|{DATE}"
    ends = names[0], names[-1]
    return any(re.fullmatch(within_year, words(name)) and cell_kind(name) == "text" for name in ends)


def _names_times(name: str) -> bool:
    return bool(re.fullmatch(f"{TIME}|{DATE}", words(name))) and not re.fullmatch(YEAR, words(name))


def filled_right(cells: Sequence[str]) -> list[str]:
    """A row of headings, each repeated over the empty cells that it was merged with."""
    filled: Iterator[str] = accumulate(cells, lambda last, cell: cell or last)
    return list(filled)


def with_years(rows: list[Row]) -> list[Row]:
    """A header of two rows, with each year above the first of its weeks, made into one."""
    for k, (upper, lower) in enumerate(pairwise(rows[:DEEPEST_HEADER])):
        years = [j for j, cell in enumerate(upper.cells) if re.fullmatch(r"(19|20)\d\d", cell)]
        if years and years[0] > 0 and len(weeks := lower.cells[years[0] :]) > 2:
            above = (upper.cells + [""] * len(lower.cells))[years[0] : len(lower.cells)]
            pairs = zip(filled_right(above), weeks, strict=True)
            names = [f"{year}-{re.sub('[^0-9]', '', week)}" for year, week in pairs]
            plain = all(week.isdecimal() or counts_weeks(week) for week in weeks)
            if plain and in_sequence(names):
                stub = lower.cells[: years[0]]
                weekly = counts_weeks(weeks[0]) or any(re.fullmatch(ABOUT_WEEKS, words(x)) for x in stub)
                below = rows[k + 2 :]
                if below and not any(below[0].cells[years[0] :]):  # pandas' row for the names of the index
                    stub, below = (below[0].cells + [""] * len(stub))[: len(stub)], below[1:]
                names = [name.replace("-", " week ") for name in names] if weekly else names
                return [*rows[:k], Row(lower.line, stub + names), *below]
        if sum(cell_kind(cell) == "number" for cell in upper.cells) > 1:
            break
    return rows


def lengthened(table: Table, wanted: Sequence[str]) -> Table:
    """The table with one row for each date. Rows whose labels are `wanted` become columns."""
    times = columns_of_times(table.columns)
    if not times or "date" in table.kinds[: times[0]]:
        return table
    labels, table = range(times[0]), replace(table, unfiltered=())
    names = [table.columns[k] for k in times]
    said = any(table.is_called(j, ABOUT_WEEKS) for j in labels)
    weekly = said or all(map(counts_weeks, names)) or (names[-1] in ("52", "53") and names[0] == "1")
    turned = say("The times are the names of {count} columns, here turned into one called 'time'.")
    table.notes.append(turned.given(count=len(times)))
    for j in labels:
        named = {words(row.cells[j]): row for row in table.rows}
        if wanted and len(named) == len(table.rows) and all(words(name) in named for name in wanted):
            chosen = [named[words(name)] for name in wanted]
            rows = [Row(chosen[0].line, [table.columns[k], *(r.cells[k] for r in chosen)]) for k in times]
            return replace(
                table,
                columns=["time", *(r.cells[j] for r in chosen)],
                rows=rows,
                aliases={"week": 0} if weekly else {},
            )
    kept = [j for j in labels if table.kinds[j] == "text" or (weekly and table.is_called(j, ABOUT_YEARS))]
    check_size(table.name, len(table.rows) * len(times), len(kept) + 2)
    rows = [
        Row(row.line, [*(row.cells[j] for j in kept), table.columns[k], row.cells[k]])
        for row in table.rows
        for k in times
    ]
    aliases = {"week": len(kept)} if weekly else {}
    return replace(
        table, columns=[*(table.columns[j] for j in kept), "time", "cases"], rows=rows, aliases=aliases
    )
