"""Each row's time, as a date or a number."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date, timedelta
from functools import partial, reduce

import numpy as np

from kermack.base.errors import InputError, Place, warn
from kermack.base.messages import say, verbatim
from kermack.cases import dates
from kermack.cases.grid import EPOCHS
from kermack.cases.headings import ABOUT_WEEKS, COUNTS, DATE, DAY, MONTH, MONTHLY, SHORT_WEEK, TIME, WEEK
from kermack.cases.numerals import is_missing, number
from kermack.cases.options import ReadOptions
from kermack.cases.series import Times
from kermack.cases.table import Table

# A pattern for column names, as lower-case words.
DATED = rf"{DATE}|(.* )?onset|(week|month|period) (of|start|begin|commenc|end)\w*|(начало|конец) \w+"
# Kinds of week that a column's name gives away. The Americas' epidemiological weeks are the CDC's.
SYSTEMS = {
    "iso": r"(.* )?(iso\w*|kw|\w*woche)( .*)?",
    "mmwr": r"epi.*|(.* )?(mmwr\w*|cdc|semana epi\w*|sem (not|pri))( .*)?|se",
}

JOINED_WEEK = r"(19|20)\d\d([., ]\d|[., ]?[0-5]\d)(\.0)?|\d\d?[. ](19|20)\d\d"
# As Excel shows a month: Mar-20. Under another name, that may as well be the 20th of March.
SHORT_MONTH = re.compile(r"([^\W\d_]{3,9})\.?[- ]?(\d\d)")
# A first or last date that is more days than this from its neighbour may have the wrong year.
OUTLYING = 300

Reader = Callable[[str], date | None]


def times_of(table: Table, columns: Sequence[int], options: ReadOptions) -> Times:
    """Each row's time; NaN or NaT where it is missing."""
    if not columns:
        return np.arange(1.0, len(table.rows) + 1)
    j = columns[-1]
    if len(columns) > 1:
        cells = ["|".join(row.cells[k] for k in columns).strip("|") for row in table.rows]
        monthly = table.is_called(j, f"{MONTH}|{DAY}")
        weeks = None if monthly else _week_system(table, columns, options, cells, _from_parts)
        return _dated(table, j, cells, partial(_from_parts, weeks))
    yearless = table.is_called(j, DATE) and all(
        re.fullmatch(r"\d\d?\.[01]\d", cell) for cell in table.cells(j)
    )
    if holds_dates(table, j) or yearless or (table.kinds[j] == "text" and not is_counted(table, j)):
        return _dated(table, j, table.cells(j), _date_reader(table, j, options))
    if is_counted(table, j):
        return np.array([float(re.sub(r"\D", "", cell)) for cell in table.cells(j)])
    return table.numbers(j, options.decimal)


def holds_dates(table: Table, j: int) -> bool:
    return table.kinds[j] == "date" or (table.kinds[j] != "empty" and _numeric_dates(table, j) is not None)


def warn_of_outlying_dates(name: str, times: Times, lines: Sequence[int]) -> None:
    if times.dtype.kind == "M" and len(times) > 3:
        steps = np.diff(times).astype(int)
        for i in (0, -1):
            if steps[i] > max(OUTLYING, 10 * np.median(steps)):
                message = say("{date} lies far from the other dates; is its year mistyped?", date=times[i])
                warn(message, Place(name, lines[i]))


def is_counted(table: Table, j: int) -> bool:
    return all(dates.COUNTED.fullmatch(row.cells[j]) for row in table.rows)


def _numeric_dates(table: Table, j: int) -> str | None:
    """How a column of plain numbers spells dates, if its name says that it does."""
    forms = {
        "compact": (rf"{DATED}|{DAY}|{WEEK}|{MONTH}|time|column 1", r"(1[5-9]|20)\d\d[01]\d[0-3]\d"),
        "week": (f"{WEEK}|{SHORT_WEEK}", JOINED_WEEK),
        "month": (MONTHLY, r"(19|20)\d\d\.?[01]\d"),
        "dotted": (f"{MONTHLY}|{DATE}|period|период", r"(0?[1-9]|1[0-2])\.(19|20)\d\d"),
        "serial": (f"{DATED}|{WEEK}|{MONTH}", r"[1-6]\d{4}(\.\d+)?"),
    }
    for form, (name, cell) in forms.items():
        if table.is_called(j, name) and all(re.fullmatch(cell, c) or is_missing(c) for c in table.cells(j)):
            return form
    # Six digits may well be a count, so under any other name they must follow one another as weeks do.
    cells = table.cells(j)
    if table.is_called(j, COUNTS) or len(table.columns) == 1 or not dates.in_sequence(cells):
        return None
    if table.is_called(j, ABOUT_WEEKS):
        return "week"
    timely = j == 0 or table.is_called(j, f"{TIME}|{DATE}") or len(set(cells)) > 2
    in_years = any("." in cell.removesuffix(".0") for cell in cells)  # as 1905.25 is
    return "numbered" if timely and not in_years else None


def _date_reader(table: Table, j: int, options: ReadOptions) -> Reader:
    cells = {cell for cell in table.cells(j) if not is_missing(cell)}
    match _numeric_dates(table, j):
        case "compact":
            return lambda cell: _from_parts(None, f"{cell[:4]}|{cell[4:6]}|{cell[6:]}")
        case "serial":
            table.notes.append(
                say("The dates are a spreadsheet's day numbers, from {year}.", year=table.epoch)
            )
            return lambda cell: EPOCHS[table.epoch] + timedelta(int(float(cell)))
        case "month":
            return partial(_from_joined, None)
        case "dotted":
            return lambda cell: dates.day(cell.replace(".", "/"), "mdy")
        case "week" | "numbered":
            return _numbered_reader(table, j, options, cells)
    if table.is_called(j, MONTHLY) and all(map(SHORT_MONTH.fullmatch, cells)):
        return _from_short_month
    if any(dates.YEAR_AND_PART.fullmatch(cell) or dates.PART_AND_YEAR.fullmatch(cell) for cell in cells):
        _refuse_seasons(table, j, cells)
        return _numbered_reader(table, j, options, cells)
    if any(map(dates.week_in, cells)):
        _refuse_half_years(table, j, cells, options)
        marks = {"iso": r".*(W|KW).*", "mmwr": r".*(SE|EW)(?![A-Z]).*"}
        implied = [x for x in ("mmwr", "iso") if all(re.fullmatch(marks[x], cell) for cell in cells)]
        return partial(_from_week, _week_system(table, [j], options, cells, _from_week, *implied[:1]))
    return partial(dates.day, order=options.dates or _order(table, j, cells))


def _numbered_reader(table: Table, j: int, options: ReadOptions, cells: set[str]) -> Reader:
    """2021-03 is a week if the user or the column's name says so, or if some number is above 12."""
    every = cells | {row.cells[j] for row in table.unfiltered}
    found = list(filter(None, map(dates.numbered, every)))
    beyond = any(part > 12 for _, part in found) and not table.is_called(j, MONTHLY)
    if options.weeks or table.is_called(j, ABOUT_WEEKS) or beyond:
        return partial(_from_joined, _week_system(table, [j], options, cells, _from_joined))
    if not table.is_called(j, MONTHLY) and len({year for year, _ in found}) == 1:
        doubt = say("'{cell}' is read as a month; if it is a week, give --weeks", cell=min(cells))
        table.notes.append(doubt + verbatim("."))
        if not table.is_called(j, f"{DATED}|time|column 1") or min(cells).isdecimal():
            warn(doubt, Place(table.name))
    return partial(_from_joined, None)


def _refuse_half_years(table: Table, j: int, cells: set[str], options: ReadOptions) -> None:
    weekly = options.weeks or table.is_called(j, ABOUT_WEEKS)
    if not weekly and all(re.fullmatch(r"\d{4}\W?S[12]|S[12]\W\d{4}", cell) for cell in cells):
        message = say(
            "'{cell}' in column '{name}' may be a half-year or a week", cell=min(cells), name=table.columns[j]
        )
        raise InputError(
            message, Place(table.name), say("Date each half-year by its last day, or give --weeks.")
        )


def _refuse_seasons(table: Table, j: int, cells: set[str]) -> None:
    if len(cells) > 1 and all(map(dates.is_season, cells)):
        message = say(
            "column '{name}' holds seasons such as {cell}, which are not dates",
            name=table.columns[j],
            cell=min(cells),
        )
        hint = say("Write each as one year, or count the rows with --time none.")
        raise InputError(message, Place(table.name), hint)


def _order(table: Table, j: int, cells: set[str]) -> str:
    first, *others = dates.possible_orders(cells)
    if others and any(dates.day(cell, first) != dates.day(cell, others[0]) for cell in cells):
        first, *others = dates.possible_orders(cells | {row.cells[j] for row in table.unfiltered})
    for row in table.rows if others else ():
        readings = {order: dates.day(row.cells[j], order) for order in (first, *others)}
        if len(set(readings.values()) - {None}) > 1:
            ways = [
                say(
                    "--dates {order} ({meaning}) for {date}",
                    order=order,
                    meaning=dates.ORDERS[order],
                    date=day,
                )
                for order, day in readings.items()
            ]
            either = reduce(lambda a, b: say("{first}, or {second}", first=a, second=b), ways)
            message = say("cannot tell the day from the month in '{cell}'", cell=row.cells[j])
            raise InputError(message, table.place(row, j), say("Give {options}.", options=either))
    if any(dates.day(cell, "dmy") != dates.day(cell, "mdy") for cell in cells):
        table.notes.append(say("Dates are written {order}.", order=dates.ORDERS[first]))
    return first


def _week_system(
    table: Table,
    columns: Sequence[int],
    options: ReadOptions,
    cells: Collection[str],
    read: Callable[[str, str], date | None],
    implied: str | None = None,
) -> str:
    """As the user or the column's name says; or else the one system that has every week 53 of the file."""
    named = (x for j in reversed(columns) for x, name in SYSTEMS.items() if table.is_called(j, name))
    system = options.weeks or next(named, None)
    if not system:
        late = {cell for cell in cells if "53" in cell}
        misfits = {weeks: sum(read(weeks, cell) is None for cell in late) for weeks in dates.WEEK_ENDS}
        system = min(misfits, key=misfits.__getitem__) if len(set(misfits.values())) > 1 else implied
    if not system:
        system = "iso"
        message = say("the weeks are taken as ISO weeks; give --weeks iso, or --weeks mmwr for the CDC's")
        warn(message, Place(table.name))
    table.notes.append(say("Each {system} week is dated by its last day.", system=system.upper()))
    return system


def _from_week(weeks: str, cell: str) -> date | None:
    """The date for a cell like 2020-W12."""
    return dates.week_day(*week, system=weeks) if (week := dates.week_in(cell)) else None


def _from_short_month(cell: str) -> date | None:
    first = dates.day(SHORT_MONTH.sub(r"1 \1 \2", cell), "dmy")
    return first and dates.calendar_day(first.year, first.month)


def _from_joined(weeks: str | None, cell: str) -> date | None:
    """The date for a year and then its week or month, as in 202012 or 2020-12."""
    return _from_parts(weeks, "{}|{}".format(*found)) if (found := dates.numbered(cell)) else None


def _from_parts(weeks: str | None, cell: str) -> date | None:
    """The date for `year|week` in a system of weeks, or else for `year|month` or `year|month|day`."""
    bare = (re.sub(r"\D", "", part) if dates.counts_weeks(part) else part for part in cell.split("|"))
    parts = [f"{dates.month_in(part) or number(part) or 0:g}" for part in bare]
    if not (1 < len(parts) < 4 and len(parts[0]) == 4 and all(p.isdecimal() and len(p) < 5 for p in parts)):
        return None
    numbers = map(int, parts)
    return dates.week_day(*numbers, system=weeks) if weeks else dates.calendar_day(*numbers)


def _dated(table: Table, j: int, cells: list[str], read: Reader) -> Times:
    days = {cell: None if is_missing(cell) else read(cell) for cell in set(cells)}
    for row, cell in zip(table.rows, cells, strict=True):
        if days[cell] is None and not is_missing(cell):
            hint = say(
                "Write dates with their year, as in 2020-03-31. --dates sets their order.\n"
                "--time chooses another column, and --time none counts the rows instead."
            )
            if dates.week_in(cell) or table.is_called(j, ABOUT_WEEKS):
                hint = say("Write a week with its year, as in 2021-W14; --time none counts the rows instead.")
                if "53" in cell:
                    hint = say("ISO and MMWR years have week 53 at different times: see --weeks.")
            shown = cell[:40].replace("|", " ")
            message = say("'{cell}' in column '{name}' is not a date", cell=shown, name=table.columns[j])
            raise InputError(message, table.place(row, j), hint)
    known = {cell: np.datetime64(day or "NaT", "D") for cell, day in days.items()}
    return np.array([known[cell] for cell in cells], dtype="datetime64[D]")
