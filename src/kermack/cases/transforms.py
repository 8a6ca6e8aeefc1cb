"""Running totals, new cases, counts that cover gaps, and weekly sums."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from kermack.base.errors import InputError, Place, listing, warn
from kermack.base.messages import joined, say
from kermack.cases.dates import end_of_week
from kermack.cases.periods import FIRSTS_KEPT, as_counts
from kermack.cases.series import Cases, Floats, gaps, label, rows_of

Flags = NDArray[np.bool_]
Weeks = NDArray[np.intp]  # the week of each row, from 0
# Each week's last day, its length, each series' sums, and whether the week is complete.
Sums = tuple[Floats, Floats, dict[str, Floats], Flags]

TOTAL_NAME = re.compile(r"cum|total|confirmed|всего|итог|накоп|нараст", re.I)
# Noisy counts rarely rise this many times in a row, even while an outbreak grows.
LONG_RISE = 12
ACCUMULATE = say("if the next count includes those cases, give --gaps accumulate")


def looks_cumulative(name: str, values: Floats) -> bool:
    """Whether a series keeps rising, but for the odd small correction."""
    known = values[np.isfinite(values)]
    steps = np.diff(known)
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    slight = -steps[steps < 0].sum() <= 0.2 * steps[steps > 0].sum()
    if TOTAL_NAME.search(name):
        return bool(rises >= 2 and falls <= rises / 2 and slight)
    return bool(rises >= LONG_RISE and falls <= rises / 20 and slight)


def accumulate(cases: Cases) -> Cases:
    """Each count covers the time since the one before. Between counts, a row without any is no report."""
    reported = _any_known(cases.series)
    cases = rows_of(cases, reported | ~_between(reported))
    spans = np.concatenate([cases.spans[:1], np.diff(cases.times.astype(float))])
    longer = spans > cases.spans * (1 + 1e-4)
    times = listing(map(label, cases.times[longer]), 4)
    notes = (
        [say("A count covers all the time since the one before, as at {times}.", times=times)]
        if times
        else []
    )
    return replace(cases, spans=spans, accumulated=True, notes=(*cases.notes, *notes))


def cumulative(cases: Cases, weeks: str) -> Cases:
    _warn_if_totals(cases, "cumulative")
    cases, doubts = as_counts(cases)
    for doubt in doubts:
        warn(doubt)
    totals = {}
    for name, values in cases.series.items():
        first = int(np.argmax(np.isfinite(values)))
        totals[name] = np.concatenate([values[:first], np.cumsum(values[first:])])
        if cases.accumulated:
            totals[name] = np.where(np.isnan(values), np.nan, np.nancumsum(values))
        elif len(unknown := np.flatnonzero(np.isnan(values[first:]))):
            i = first + unknown[0]
            message = say(
                "'{name}' is missing at {time}, so its total is unknown from there on",
                name=name,
                time=label(cases.times[i]),
            )
            warn(joined("; ", [message, ACCUMULATE]), Place(cases.name, cases.lines[i]))
    if len(absent := gaps(cases)):
        time = label(cases.times[absent[0]])
        message = say("rows are absent before {time}, and the running total leaves them out", time=time)
        warn(joined("; ", [message, ACCUMULATE]), Place(cases.name, cases.lines[absent[0]]))
    notes = (*cases.notes, say("Turned into running totals."))
    return replace(
        cases, series=totals, cumulative=frozenset(totals), incident=False, accumulated=False, notes=notes
    )


def new(cases: Cases, weeks: str) -> Cases:
    # A total is that of its own day, so a rise runs up to its date, even if that is the 1st.
    series, notes = {}, [note for note in cases.notes if note != FIRSTS_KEPT]
    notes.append(say("Turned from running totals into new cases."))
    for name, totals in cases.series.items():
        known = np.flatnonzero(np.isfinite(totals))
        steps = np.diff(totals[known], prepend=0.0)
        # A first total that follows missing ones, or exceeds every later rise, built up for an unknown time.
        if len(totals) > 1 and len(steps) and (known[0] > 0 or steps[0] > steps[1:].max(initial=0)):
            steps[0] = np.nan
            note = say("The first total of '{name}' holds earlier cases too, so its new cases are unknown.")
            notes.append(note.given(name=name))
        elif steps[:1].sum() > 0:
            notes.append(
                say("The first total of '{name}', {total:g}, counts as new.", name=name, total=steps[0])
            )
        series[name] = np.full(len(totals), np.nan)
        series[name][known] = steps
    dating = "as given" if cases.dating == "firsts" else cases.dating
    rises = replace(
        cases, series=series, cumulative=frozenset(), incident=True, dating=dating, notes=tuple(notes)
    )
    totalled = _any_known(cases.series)
    return accumulate(rows_of(rises, totalled | ~_between(totalled)))


def weekly(cases: Cases, weeks: str) -> Cases:
    days = cases.times.astype(float)
    if len(days) > 1 and np.all(np.diff(days) % 7 == 0):
        return replace(cases, notes=(*cases.notes, say("The rows are weekly already.")))
    if np.any(days % 1) or cases.spans.min() > (6 if cases.accumulated else 1):
        message = say("only daily rows can be summed into weeks")
        raise InputError(message, Place(cases.name), say("Leave out --transform weekly."))
    _warn_if_totals(cases, "weekly")
    first_end = (
        np.datetime64(end_of_week(cases.times[0].item(), weeks)).astype(float) if cases.dated else days[0] + 6
    )
    numbers = np.ceil((days - first_end) / 7).astype(int)
    present, first, week = np.unique(numbers, return_index=True, return_inverse=True)
    sums = _reported_weeks if cases.accumulated else _calendar_weeks
    ends, spans, series, whole = sums(cases, week, first_end + 7 * present)
    if not whole.any():
        hint = say("Leave out --transform weekly.")
        if not cases.accumulated:
            hint = joined(" ", [hint, say("If a count includes the days before it, give --gaps accumulate.")])
        raise InputError(say("no week has all of its seven days"), Place(cases.name), hint)
    into_weeks = say("Summed into {system} weeks, each at its last day.", system=weeks.upper())
    notes = [*cases.notes, into_weeks if cases.dated else say("Summed by sevens, each at its last.")]
    if np.any((ends != first_end + 7 * present) & whole):
        notes.append(say("A week whose last day has no count ends at its last count."))
    if not whole.all():
        notes.append(say("Weeks with days absent have no value: {count}.", count=np.sum(~whole)))
    summed = Cases(
        cases.name,
        ends.astype(int).astype(cases.times.dtype),
        {name: np.where(whole, x, np.nan) for name, x in series.items()},
        spans=spans,
        lines=cases.lines[first],
        incident=True,
        dating=cases.dating,
        accumulated=cases.accumulated,
        notes=tuple(notes),
    )
    return rows_of(summed, _between(whole))


def _calendar_weeks(cases: Cases, week: Weeks, ends: Floats) -> Sums:
    """A week counts only if it has a row for each day."""
    series = {name: np.bincount(week, x).astype(float) for name, x in cases.series.items()}
    return ends, np.full(len(ends), 7.0), series, np.bincount(week, cases.spans) == 7


def _reported_weeks(cases: Cases, week: Weeks, calendar_ends: Floats) -> Sums:
    """A count that covers several days cannot be split, so a week runs from one last report to the next."""
    last = np.flatnonzero(np.diff(week, append=week[-1] + 1))
    ends, spans = cases.times[last].astype(float), np.bincount(week, cases.spans).astype(float)
    series = {}
    for name, values in cases.series.items():
        totals = np.where(np.isnan(values), np.nan, np.nancumsum(values))[last]
        known = np.flatnonzero(np.isfinite(totals))
        series[name] = np.full(len(ends), np.nan)
        series[name][known] = np.diff(totals[known], prepend=0.0)
        begins = int(np.isfinite(values).argmax())
        if len(known) and (known[0] > week[begins] or (begins and week[begins - 1] == known[0])):
            series[name][known[0]] = np.nan
    whole = _any_known(series)
    whole[0] &= spans[0] >= 7
    whole[-1] &= spans[-1] >= 7 or ends[-1] == calendar_ends[-1]
    return ends, spans, series, whole


def _any_known(series: Mapping[str, Floats]) -> Flags:
    return np.asarray(np.isfinite(list(series.values())).any(axis=0))


def _between(marked: Flags) -> Flags:
    """The rows from the first that is marked to the last."""
    return np.asarray(np.maximum.accumulate(marked) & np.maximum.accumulate(marked[::-1])[::-1])


def _warn_if_totals(cases: Cases, transform: str) -> None:
    for name in sorted(cases.cumulative):
        message = say(
            "'{name}' looks like a running total, which must not be summed; "
            "if it is one, give --transform new,{transform}",
            name=name,
            transform=transform,
        )
        warn(message, Place(cases.name))


TRANSFORMS: dict[str, Callable[[Cases, str], Cases]] = {
    "cumulative": cumulative,
    "new": new,
    "weekly": weekly,
}
