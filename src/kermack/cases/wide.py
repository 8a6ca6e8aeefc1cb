"""Tables with a column for each date, turned into tables with a row for each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from kermack.cases.dates import is_date
from kermack.cases.grid import Row, check_size
from kermack.cases.headings import words
from kermack.cases.notes import Note
from kermack.cases.table import Table, cell_kind, kind_of

DEEPEST_HEADER = 30


def date_header(rows: Sequence[Row]) -> int | None:
    """Which row, if any, is a header of dates over rows of numbers."""
    for k, row in enumerate(rows[: min(DEEPEST_HEADER, len(rows) - 1)]):
        if columns := time_columns(row.cells):
            below = [c for r in rows[k + 1 : k + 6] for j in columns for c in r.cells[j : j + 1]]
            if kind_of(below) == "number" and not any(map(is_date, below)):
                return k
        if sum(cell_kind(cell) == "number" for cell in row.cells) > 1:
            break
    return None


def time_columns(names: Sequence[str]) -> list[int]:
    """The columns that are named by dates, or after a label by numbers that count up by one."""
    dated = [j for j, name in enumerate(names) if is_date(name)]
    if len(dated) > 2 or (len(dated) == 2 and dated[1] == dated[0] + 1 == len(names) - 1):
        return dated
    counted = [j for j, name in enumerate(names) if name.isdecimal() and len(name) < 5]
    steady = all(int(names[b]) == int(names[a]) + 1 for a, b in pairwise(counted))
    labelled = counted and counted[0] > 0 and words(names[0]) not in ("date", "дата") and not dated
    return counted if len(counted) > 4 and steady and labelled else []


def lengthened(table: Table, wanted: Sequence[str]) -> Table:
    """The table with one row for each date. Rows whose labels are `wanted` become columns."""
    times = time_columns(table.columns)
    if not times or "date" in table.kinds[: times[0]]:
        return table
    labels, table = range(times[0]), replace(table, unfiltered=())
    turned = "The times are the names of {count} columns, here turned into one called 'time'."
    table.notes.append(Note(turned, count=len(times)))
    for j in labels:
        named = {words(row.cells[j]): row for row in table.rows}
        if wanted and len(named) == len(table.rows) and all(words(name) in named for name in wanted):
            chosen = [named[words(name)] for name in wanted]
            rows = [Row(chosen[0].line, [table.columns[k], *(r.cells[k] for r in chosen)]) for k in times]
            return replace(table, columns=["time", *(r.cells[j] for r in chosen)], rows=rows, aliases={})
    kept = [j for j in labels if table.kinds[j] == "text"]
    check_size(table.name, len(table.rows) * len(times), len(kept) + 2)
    rows = [
        Row(row.line, [*(row.cells[j] for j in kept), table.columns[k], row.cells[k]])
        for row in table.rows
        for k in times
    ]
    return replace(table, columns=[*(table.columns[j] for j in kept), "time", "cases"], rows=rows, aliases={})
