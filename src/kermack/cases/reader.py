"""From a table as it was saved to the series that the user asked for."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from kermack.base.errors import InputError, Place, listing, warn
from kermack.cases import dates, headings, line_lists, timing
from kermack.cases.clock import check_untimed, time_columns
from kermack.cases.codes import without_codes
from kermack.cases.frames import indexed_times
from kermack.cases.grid import UNSAVED, Merged, as_text, unsaved_formula
from kermack.cases.headings import words
from kermack.cases.layout import TOTAL
from kermack.cases.notes import Note, some
from kermack.cases.numerals import is_number, number
from kermack.cases.options import Options
from kermack.cases.periods import at_period_ends
from kermack.cases.repeats import summed
from kermack.cases.series import Cases, Floats, Times, gaps, label, reporting_spans, rows_of, spans_of
from kermack.cases.table import Table
from kermack.cases.transforms import TRANSFORMS, accumulate, looks_cumulative
from kermack.cases.wide import columns_of_times, lengthened

# Names, as lower-case words, of numbers that count nobody.
NOT_COUNTS = (
    r"(.* )?(id|code|fips|lat|latitude|long?|longitude|код)|age|age years|возраст|no|no п п|index|unnamed 0"
)
# Numbers of the calendar: their column's name, their last values, and what makes dates of them.
CYCLES = {
    "days": (headings.DAY, (28, 29, 30, 31), "columns of years and months"),
    "weeks": (f"{headings.WEEK}|{headings.SHORT_WEEK}", (52, 53), "a column of years"),
    "months": (headings.MONTH, (12,), "a column of years"),
}


def read_table(table: Table, options: Options) -> Cases:
    _refuse_unsaved(table, options)
    table = lengthened(_without_totals(table.filtered(options.where)), options.columns)
    if not table.rows:
        raise InputError("has no rows of data", Place(table.name))
    try:
        with np.errstate(over="raise", invalid="raise"):
            cases = _series(table, options)
            if options.gaps and not options.of_totals:
                cases = accumulate(cases)
            _refuse_sums_of_shares(cases, options)
            for transform in options.transforms:
                cases = TRANSFORMS[transform](cases, options.weeks or "iso")
    except FloatingPointError:
        message = "holds numbers too large or too small to work with"
        raise InputError(message, Place(table.name), "Look for a mistyped exponent.") from None
    cases = _window(cases, options)
    _warn_of_falls(cases, options)
    return replace(cases, notes=tuple(dict.fromkeys([*cases.notes, *_absences(cases)])))


def _refuse_unsaved(table: Table, options: Options) -> None:
    """Formulas may stand only in columns that are not read, and in the row of totals."""
    named = {words(name) for name in (*options.columns, *options.where, options.time or "")}
    for j in (j for j in range(len(table.columns)) if UNSAVED in table.cells(j)):
        timely = j == 0 or table.is_called(j, f"{headings.TIME}|{headings.DATE}")
        if timely or not options.columns or named & {words(table.columns[j]), str(j + 1)}:
            for row in table.rows:
                if row.cells[j] == UNSAVED and not TOTAL.fullmatch(row.cells[0]):
                    raise unsaved_formula(table.place(row, j))


def _refuse_sums_of_shares(cases: Cases, options: Options) -> None:
    """Daily cases per 100,000 add up to a week's, but percentages do not."""
    for transform in sorted({"weekly", "cumulative"}.intersection(options.transforms[:1])):
        idle = transform == "weekly" and cases.spans.min() >= 7
        for name in () if idle or options.summed else cases.names:
            if re.fullmatch(headings.SHARE, words(name)):
                hint = f"Choose a column of counts, leave out --transform {transform}, or confirm with --sum."
                raise InputError(
                    f"'{name}' holds rates or shares that do not add up", Place(cases.name), hint
                )


def _without_totals(table: Table) -> Table:
    """Under a header of dates, a total row is known only by its label."""
    parts = [row for row in table.rows if not TOTAL.fullmatch(next(filter(None, row.cells), ""))]
    if not columns_of_times(table.columns) or len(parts) < 2 or len(parts) == len(table.rows):
        return table
    table.notes.append(Note("The total row is passed over."))
    return replace(table, rows=parts)


def _series(table: Table, options: Options) -> Cases:
    chosen = list(dict.fromkeys(table.find(name, "--column") for name in options.columns))
    if chosen and all(timing.holds_dates(table, j) for j in chosen):
        return line_lists.counted(table, chosen, options)
    clock = time_columns(table, options, chosen)
    chosen = chosen or _only_column(table, clock)
    if not chosen:
        return line_lists.counted(table, clock, options)
    indexed = bool(table.index) and not clock and options.time is None
    if clock:
        table.notes.append(
            Note("Times are from {names}.", names=listing(repr(table.columns[j]) for j in clock))
        )
    elif not indexed:
        if options.time is None:
            check_untimed(table, chosen, options)
        table.notes.append(Note("The rows have no times, and count as t = 1, 2, …"))
    table, times = (table, indexed_times(table)) if indexed else _timed(table, clock, chosen, options)
    if not table.rows:
        raise InputError("no row has a time", Place(table.name), "Choose the times with --time.")
    values = {j: _counts(table, j, times, options) for j in chosen}
    if (
        not clock
        and len(times) > 5
        and all(0 < x[-1] == x[:-1].sum() > x[:-1].max() for x in values.values())
    ):
        message = "the last value is the sum of the others; if it is a total, remove it"
        warn(message, table.place(table.rows[-1]))
    times, sums, lines = summed(table, times, values, clock, options)
    timing.warn_of_strays(table.name, times, lines)
    series = {table.columns[j]: column for j, column in sums.items()}
    totals = frozenset(name for name, column in series.items() if looks_cumulative(name, column))
    table.notes.extend(Note("'{name}' looks like a running total.", name=name) for name in sorted(totals))
    if clock:
        times = at_period_ends(table, clock[-1], times)
    spans, notes = reporting_spans(times), tuple(table.notes)
    return Cases(
        table.name, times, series, spans=spans, lines=np.array(lines), cumulative=totals, notes=notes
    )


def _counts(table: Table, j: int, times: Times, options: Options) -> Floats:
    for row in (row for row in table.rows if isinstance(row.cells[j], Merged) and is_number(row.cells[j])):
        hint = "Unmerge it. For a count that covers several rows, keep it in the last: see --gaps accumulate."
        raise InputError("this count is merged with the one above", table.place(row, j), hint)
    values = table.numbers(j, options.decimal)
    totals = options.of_totals or looks_cumulative(table.columns[j], values[values >= 0])
    return without_codes(table, j, values, times, totals)


def _only_column(table: Table, clock: list[int]) -> list[int]:
    """The one column that can hold the counts; none for a line list."""
    numeric = [j for j, kind in enumerate(table.kinds) if kind == "number" and j not in clock]
    numeric = [j for j in numeric if not timing.holds_dates(table, j)]
    unnamed = [0] if table.columns[0] == "column 1" and len(numeric) > 1 else []  # R's numbers of rows
    counts = [
        j for j in numeric if not table.is_called(j, f"{NOT_COUNTS}|{headings.TIME}") and j not in unnamed
    ]
    if len(counts) > 1:
        hint = f"Choose with --column: {listing((table.columns[j] for j in counts), 30)}."
        raise InputError(f"{len(counts)} columns could hold the cases", Place(table.name), hint)
    if counts:
        return counts
    dated = len(clock) == 1 and timing.holds_dates(table, clock[0])
    if dated and (len(table.columns) == 1 or len(set(table.cells(clock[0]))) < len(table.rows)):
        return []
    others = [j for j in range(len(table.columns)) if j not in clock]
    if len(others) == 1:
        return others
    hint = f"Choose counts, or the dates of a line list, with --column: {listing(table.columns, 30)}."
    raise InputError("no column of counts was found", Place(table.name), hint)


def _timed(table: Table, clock: list[int], chosen: list[int], options: Options) -> tuple[Table, Times]:
    """The rows that have a time, and their times. A row without one must be empty or a total."""
    times = timing.times_of(table, clock, options)
    lacking = np.isnan(times)
    for j in chosen if lacking.any() else ():
        values = table.numbers(j, options.decimal)
        for i in np.flatnonzero(lacking & np.isfinite(values)):
            if i < len(times) - 1 or not np.isclose(values[i], np.nansum(values[:i])):
                hint = "Fill it in or remove the row; --time chooses another column."
                raise InputError(
                    "this row has a value but no time", table.place(table.rows[i], clock[-1]), hint
                )
            table.notes.append(Note("Passed over as a total: line {line}.", line=table.rows[i].line))
    table = replace(table, rows=[row for row, lacks in zip(table.rows, lacking, strict=True) if not lacks])
    times = times[~lacking]
    if len(clock) == 1 and times.dtype.kind == "f":
        _refuse_restarts(table, clock[0], times)
    return table, times


def _refuse_restarts(table: Table, j: int, times: Times) -> None:
    """Sorting would put January's rows before December's."""
    ordered = np.unique(times)
    leaps = ordered[:-1][np.isin(ordered[:-1] % 100, (52, 53)) & np.isin(np.diff(ordered), (48, 49))]
    if len(leaps) and table.is_called(j, headings.ABOUT_WEEKS):
        message = f"{leaps[0]:g} in column '{table.columns[j]}' looks like a year of two digits and a week"
        raise InputError(message, Place(table.name), "Write each week with its full year, as in 2020-W53.")
    for unit, (name, lasts, wanted) in CYCLES.items():
        again = np.flatnonzero(np.isin(times[:-1], lasts) & (times[1:] == 1))
        if len(again) and times[0] > 1 and (table.is_called(j, name) or timing.is_counted(table, j)):
            hint = f"Add {wanted}, or number the {unit} on past {times[again[0]]:g}."
            raise InputError(f"the {unit} start again at 1", table.place(table.rows[again[0] + 1], j), hint)


def moment(value: object, dated: bool, option: str, order: str | None = None) -> Any:
    """A date or a time that a user gave for an option, in the same terms as the rows."""
    text = as_text(value)
    if not dated:
        time = number(text)
        if time is None or np.isnan(time):
            raise InputError(f"the rows have no dates, so {option} must be a number, not '{text}'")
        return time
    days = {dates.day(text, each) for each in ([order] if order else dates.possible_orders({text}))}
    if len(days) > 1 or None in days:
        raise InputError(f"the rows are dated, so {option} must be a date like 2020-03-31, not '{text}'")
    return np.datetime64(days.pop(), "D")


def _window(cases: Cases, options: Options) -> Cases:
    kept = np.ones(len(cases), bool)
    if options.since is not None:
        kept &= cases.times >= moment(options.since, cases.dated, "--from", options.dates)
    if options.until is not None:
        kept &= cases.times <= moment(options.until, cases.dated, "--to", options.dates)
    if len(cases) and not kept.any():
        hint = f"The rows run from {label(cases.times[0])} to {label(cases.times[-1])}."
        raise InputError("no row lies between --from and --to", Place(cases.name), hint)
    cases = rows_of(_without_cut_sums(cases, int(kept.argmax())) if kept.any() else cases, kept)
    for name, values in cases.series.items():
        if np.isnan(values).all():
            hint = "Choose another --column, or other rows with --where, --from and --to."
            raise InputError(f"every value of '{name}' is missing", Place(cases.name), hint)
    return cases


def _without_cut_sums(cases: Cases, first: int) -> Cases:
    """A value that also covers rows before the window is missing, since nothing would show how far back."""
    series = {name: values.copy() for name, values in cases.series.items()}
    for name, values in series.items():
        i = first + int(np.isfinite(values[first:]).argmax())
        if spans_of(cases, name)[i] > cases.spans[i] and i and np.isnan(values[i - 1]):
            values[i] = np.nan
    return replace(cases, series=series)


def _warn_of_falls(cases: Cases, options: Options) -> None:
    for name, values in cases.series.items():
        known = np.flatnonzero(np.isfinite(values))
        if name in cases.cumulative:
            steps = np.diff(values[known], prepend=values[known[0]])
        elif "new" in options.transforms:
            steps = values[known]
        else:
            continue
        if len(falls := np.flatnonzero(steps < 0)):
            i, more = known[falls[0]], f", and {len(falls) - 1} more times" * (len(falls) > 1)
            fall = f"falls by {-steps[falls[0]]:g} at {label(cases.times[i])}{more}"
            warn(f"the cumulative series '{name}' {fall}", Place(cases.name, cases.lines[i]))


def _absences(cases: Cases) -> list[Note]:
    notes = []
    for name, values in cases.series.items():
        if len(missing := cases.times[np.isnan(values)]):
            times = some(map(label, missing), 4)
            notes.append(Note("'{name}' is missing, not zero, at {times}.", name=name, times=times))
    if len(absent := cases.times[gaps(cases)]):
        notes.append(Note("Rows are absent, not zero, before {times}.", times=some(map(label, absent), 4)))
    return notes
