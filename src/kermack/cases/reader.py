"""From a table as it was saved to the series that the user asked for."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from kermack.base.errors import InputError, Place, listing, warn
from kermack.base.messages import Message, plural, say
from kermack.cases import dates, headings, line_lists, timing
from kermack.cases.codes import without_codes
from kermack.cases.frames import indexed_times
from kermack.cases.grid import UNSAVED, Merged, as_text, unsaved_formula
from kermack.cases.headings import words
from kermack.cases.layout import TOTAL
from kermack.cases.numerals import is_number, number
from kermack.cases.options import ReadOptions
from kermack.cases.periods import at_period_ends
from kermack.cases.repeats import summed
from kermack.cases.seasons import with_calendar_years
from kermack.cases.series import Cases, Dating, Floats, Times, gaps, label, reporting_spans, rows_of, spans_of
from kermack.cases.table import Table
from kermack.cases.time_columns import check_untimed, time_columns
from kermack.cases.transforms import TRANSFORMS, accumulate, looks_cumulative
from kermack.cases.wide import columns_of_times, lengthened

# Names, as lower-case words, of numbers that count nobody.
NOT_COUNTS = (
    r"(.* )?(id|code|fips|lat|latitude|long?|longitude|код)|age|age years|возраст|no|no п п|index|unnamed 0"
)
# Numbers of the calendar: their column's name, their last values, and what to say if they start again.
CYCLES = [
    (
        headings.DAY,
        (28, 29, 30, 31),
        say("the days start again at 1"),
        say("Add columns of years and months, or number the days on past {last:g}."),
    ),
    (
        f"{headings.WEEK}|{headings.SHORT_WEEK}",
        (52, 53),
        say("the weeks start again at 1"),
        say("Add a column of years, or number the weeks on past {last:g}."),
    ),
    (
        headings.MONTH,
        (12,),
        say("the months start again at 1"),
        say("Add a column of years, or number the months on past {last:g}."),
    ),
]


def read_table(table: Table, options: ReadOptions) -> Cases:
    _refuse_unsaved(table, options)
    table = lengthened(_without_totals(table.filtered(options.where)), options.columns)
    if not table.rows:
        raise InputError(say("has no rows of data"), Place(table.name))
    try:
        with np.errstate(over="raise", invalid="raise"):
            cases = _series(table, options)
            if options.gaps and not options.of_totals:
                cases = accumulate(cases)
            _refuse_sums_of_shares(cases, options)
            for transform in options.transforms:
                cases = TRANSFORMS[transform](cases, options.weeks or "iso")
    except FloatingPointError:
        message = say("holds numbers too large or too small to work with")
        raise InputError(message, Place(table.name), say("Look for a mistyped exponent.")) from None
    cases = _window(cases, options)
    _warn_of_falls(cases, options)
    return replace(cases, notes=tuple(dict.fromkeys([*cases.notes, *_absences(cases)])))


def _refuse_unsaved(table: Table, options: ReadOptions) -> None:
    """Formulas may stand only in columns that are not read, and in the row of totals."""
    named = {words(name) for name in (*options.columns, *options.where, options.time or "")}
    for j in (j for j in range(len(table.columns)) if UNSAVED in table.cells(j)):
        timely = j == 0 or table.is_called(j, f"{headings.TIME}|{headings.DATE}")
        if timely or not options.columns or named & {words(table.columns[j]), str(j + 1)}:
            for row in table.rows:
                if row.cells[j] == UNSAVED and not TOTAL.fullmatch(row.cells[0]):
                    raise unsaved_formula(table.place(row, j))


def _refuse_sums_of_shares(cases: Cases, options: ReadOptions) -> None:
    """Daily cases per 100,000 add up to a week's, but percentages and rolling sums do not."""
    daily = cases.dated and np.median(cases.spans) < 7
    rolling = f"{headings.ROLLING}|{headings.OF_A_WEEK}" if daily else headings.ROLLING
    labels = [label for labels in options.where.values() for label in labels]
    for transform in sorted({"weekly", "cumulative"}.intersection(options.transforms[:1])):
        idle = transform == "weekly" and cases.spans.min() >= 7
        for name in () if idle or options.summed else (*cases.names, *labels):
            if name in cases.names and re.fullmatch(headings.SHARE, words(name)):
                message = say("'{name}' holds rates or shares that do not add up", name=name)
            elif re.fullmatch(rolling, words(name)):
                message = say("'{name}' holds rolling sums or averages, whose windows overlap", name=name)
            else:
                continue
            hint = say(
                "Choose a column of counts, leave out --transform {transform}, or confirm with --sum.",
                transform=transform,
            )
            raise InputError(message, Place(cases.name), hint)


def _without_totals(table: Table) -> Table:
    """Under a header of dates, a total row is known only by its label."""
    parts = [row for row in table.rows if not TOTAL.fullmatch(next(filter(None, row.cells), ""))]
    if not columns_of_times(table.columns) or len(parts) < 2 or len(parts) == len(table.rows):
        return table
    table.notes.append(say("The total row is passed over."))
    return replace(table, rows=parts)


def _series(table: Table, options: ReadOptions) -> Cases:
    chosen = list(dict.fromkeys(table.find(name, "--column") for name in options.columns))
    if chosen and all(timing.holds_dates(table, j) for j in chosen):
        return line_lists.counted(table, chosen, options)
    table = with_calendar_years(table) if options.time is None else table
    timed_by = time_columns(table, options, chosen)
    chosen = chosen or _only_column(table, timed_by)
    if not chosen:
        return line_lists.counted(table, timed_by, options)
    indexed = bool(table.index) and not timed_by and options.time is None
    if timed_by:
        table.notes.append(
            say("Times are from {names}.", names=listing(repr(table.columns[j]) for j in timed_by))
        )
    elif not indexed:
        if options.time is None:
            check_untimed(table, chosen, options)
        table.notes.append(say("The rows have no times, and count as t = 1, 2, …"))
    table, times = (table, indexed_times(table)) if indexed else _timed(table, timed_by, chosen, options)
    if not table.rows:
        raise InputError(say("no row has a time"), Place(table.name), say("Choose the times with --time."))
    values = {j: _counts(table, j, times, options) for j in chosen}
    if (
        not timed_by
        and len(times) > 5
        and all(0 < x[-1] == x[:-1].sum() > x[:-1].max() for x in values.values())
    ):
        message = say("the last value is the sum of the others; if it is a total, remove it")
        warn(message, table.place(table.rows[-1]))
    times, sums, lines = summed(table, times, values, timed_by, options)
    timing.warn_of_outlying_dates(table.name, times, lines)
    series = {table.columns[j]: column for j, column in sums.items()}
    totals = frozenset(name for name, column in series.items() if looks_cumulative(name, column))
    table.notes.extend(say("'{name}' looks like a running total.", name=name) for name in sorted(totals))
    dating: Dating = "as given"
    if timed_by:
        times, dating = at_period_ends(table, timed_by[-1], times)
    spans, notes = reporting_spans(times), tuple(table.notes)
    return Cases(
        table.name,
        times,
        series,
        spans=spans,
        lines=np.array(lines),
        cumulative=totals,
        dating=dating,
        notes=notes,
    )


def _counts(table: Table, j: int, times: Times, options: ReadOptions) -> Floats:
    for row in (row for row in table.rows if isinstance(row.cells[j], Merged) and is_number(row.cells[j])):
        hint = say(
            "Unmerge it. For a count that covers several rows, keep it in the last: see --gaps accumulate."
        )
        raise InputError(say("this count is merged with the one above"), table.place(row, j), hint)
    values = table.numbers(j, options.decimal)
    totals = options.of_totals or looks_cumulative(table.columns[j], values[values >= 0])
    return without_codes(table, j, values, times, totals)


def _only_column(table: Table, timed_by: list[int]) -> list[int]:
    """The one column that can hold the counts; none for a line list."""
    numeric = [j for j, kind in enumerate(table.kinds) if kind == "number" and j not in timed_by]
    numeric = [j for j in numeric if not timing.holds_dates(table, j)]
    unnamed = [0] if table.columns[0] == "column 1" and len(numeric) > 1 else []  # R's numbers of rows
    counts = [
        j for j in numeric if not table.is_called(j, f"{NOT_COUNTS}|{headings.TIME}") and j not in unnamed
    ]
    if len(counts) > 1:
        hint = say("Choose with --column: {names}.", names=listing((table.columns[j] for j in counts), 30))
        message = plural(
            "{count} column could hold the cases", "{count} columns could hold the cases", len(counts)
        )
        raise InputError(message, Place(table.name), hint)
    if counts:
        return counts
    dated = len(timed_by) == 1 and timing.holds_dates(table, timed_by[0])
    if dated and (len(table.columns) == 1 or len(set(table.cells(timed_by[0]))) < len(table.rows)):
        return []
    others = [j for j in range(len(table.columns)) if j not in timed_by]
    if len(others) == 1:
        return others
    hint = say(
        "Choose counts, or the dates of a line list, with --column: {names}.",
        names=listing(table.columns, 30),
    )
    raise InputError(say("no column of counts was found"), Place(table.name), hint)


def _timed(table: Table, timed_by: list[int], chosen: list[int], options: ReadOptions) -> tuple[Table, Times]:
    """The rows that have a time, and their times. A row without one must be empty or a total."""
    times = timing.times_of(table, timed_by, options)
    lacking = np.isnan(times)
    for j in chosen if lacking.any() else ():
        values = table.numbers(j, options.decimal)
        for i in np.flatnonzero(lacking & np.isfinite(values)):
            if i < len(times) - 1 or not np.isclose(values[i], np.nansum(values[:i])):
                hint = say("Fill it in or remove the row; --time chooses another column.")
                message = say("this row has a value but no time")
                raise InputError(message, table.place(table.rows[i], timed_by[-1]), hint)
            table.notes.append(say("Passed over as a total: line {line}.", line=table.rows[i].line))
    table = replace(table, rows=[row for row, lacks in zip(table.rows, lacking, strict=True) if not lacks])
    times = times[~lacking]
    if len(timed_by) == 1 and times.dtype.kind == "f":
        _refuse_restarts(table, timed_by[0], times)
    return table, times


def _refuse_restarts(table: Table, j: int, times: Times) -> None:
    """Sorting would put January's rows before December's."""
    ordered = np.unique(times)
    leaps = ordered[:-1][np.isin(ordered[:-1] % 100, (52, 53)) & np.isin(np.diff(ordered), (48, 49))]
    if len(leaps) and table.is_called(j, headings.ABOUT_WEEKS):
        message = say(
            "{value:g} in column '{name}' looks like a year of two digits and a week",
            value=leaps[0],
            name=table.columns[j],
        )
        raise InputError(
            message, Place(table.name), say("Write each week with its full year, as in 2020-W53.")
        )
    for name, lasts, restart, hint in CYCLES:
        again = np.flatnonzero(np.isin(times[:-1], lasts) & (times[1:] == 1))
        if len(again) and times[0] > 1 and (table.is_called(j, name) or timing.is_counted(table, j)):
            raise InputError(
                restart, table.place(table.rows[again[0] + 1], j), hint.given(last=times[again[0]])
            )


def parse_time(value: object, dated: bool, option: str, order: str | None = None) -> Any:
    """A date or a time that a user gave for an option, in the same terms as the rows."""
    text = as_text(value)
    if not dated:
        time = number(text)
        if time is None or np.isnan(time):
            message = say(
                "the rows have no dates, so {option} must be a number, not '{text}'", option=option, text=text
            )
            raise InputError(message)
        return time
    days = {dates.day(text, each) for each in ([order] if order else dates.possible_orders({text}))}
    if len(days) > 1 or None in days:
        message = say(
            "the rows are dated, so {option} must be a date like 2020-03-31, not '{text}'",
            option=option,
            text=text,
        )
        raise InputError(message)
    return np.datetime64(days.pop(), "D")


def _window(cases: Cases, options: ReadOptions) -> Cases:
    kept = np.ones(len(cases), bool)
    if options.since is not None:
        kept &= cases.times >= parse_time(options.since, cases.dated, "--from", options.dates)
    if options.until is not None:
        kept &= cases.times <= parse_time(options.until, cases.dated, "--to", options.dates)
    if len(cases) and not kept.any():
        first, last = map(label, cases.times[[0, -1]])
        hint = say("The rows run from {first} to {last}.", first=first, last=last)
        raise InputError(say("no row lies between --from and --to"), Place(cases.name), hint)
    cases = rows_of(_without_cut_sums(cases, int(kept.argmax())) if kept.any() else cases, kept)
    for name, values in cases.series.items():
        if np.isnan(values).all():
            hint = say("Choose another --column, or other rows with --where, --from and --to.")
            raise InputError(say("every value of '{name}' is missing", name=name), Place(cases.name), hint)
    return cases


def _without_cut_sums(cases: Cases, first: int) -> Cases:
    """A value that also covers rows before the window is missing, since nothing would show how far back."""
    series = {name: values.copy() for name, values in cases.series.items()}
    for name, values in series.items():
        i = first + int(np.isfinite(values[first:]).argmax())
        if spans_of(cases, name)[i] > cases.spans[i] and i and np.isnan(values[i - 1]):
            values[i] = np.nan
    return replace(cases, series=series)


def _warn_of_falls(cases: Cases, options: ReadOptions) -> None:
    for name, values in cases.series.items():
        known = np.flatnonzero(np.isfinite(values))
        if name in cases.cumulative:
            steps = np.diff(values[known], prepend=values[known[0]])
        elif "new" in options.transforms:
            steps = values[known]
        else:
            continue
        if len(falls := np.flatnonzero(steps < 0)):
            i = known[falls[0]]
            message = say(
                "the cumulative series '{name}' falls by {fall:g} at {time}",
                name=name,
                fall=-steps[falls[0]],
                time=label(cases.times[i]),
            )
            if more := len(falls) - 1:
                message = plural(
                    "{fall}, and {count} more time", "{fall}, and {count} more times", more, fall=message
                )
            warn(message, Place(cases.name, cases.lines[i]))


def _absences(cases: Cases) -> list[Message]:
    notes = []
    for name, values in cases.series.items():
        if len(missing := cases.times[np.isnan(values)]):
            times = listing(map(label, missing), 4)
            notes.append(say("'{name}' is missing, not zero, at {times}.", name=name, times=times))
    if len(absent := cases.times[gaps(cases)]):
        notes.append(say("Rows are absent, not zero, before {times}.", times=listing(map(label, absent), 4)))
    return notes
