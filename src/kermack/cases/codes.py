"""Negative numbers among counts: codes for a missing value, or corrections that take cases back."""

from __future__ import annotations

import numpy as np

from kermack.base.errors import warn
from kermack.base.messages import plural, say
from kermack.cases.series import Floats, Times
from kermack.cases.table import Table

LONG_CODES = [-float(digit * length) for digit in "789" for length in range(2, 9)]
# Surveys count down from the nines: -999 for no answer, -998 for "do not know", and so on.
LONG_CODES += [k - 10.0**length for k in range(2, 6) for length in range(3, 9)]
SHORT_CODES = [-1.0, -9.0]
# Between counts above this, new cases less those taken back hardly come to exactly -1.
BUSY = 20
CODED = say("{value} is taken as a code for a missing value; write a dash there to say so")
KEPT = say("{value} is kept as a correction; if it is a code for a missing value, write a dash there")


def without_codes(table: Table, j: int, values: Floats, times: Times, totals: bool) -> Floats:
    """The column's values, with NaN for each code. Running `totals` have no negative corrections."""
    if not (negative := values < 0).any():
        return values
    corrections = values[negative & ~np.isin(values, LONG_CODES + SHORT_CODES)]
    # A correction of -99 is believable only beside others of its order of magnitude.
    coded = np.isin(values, LONG_CODES) & (values < 10 * corrections.min(initial=0))
    counts = not np.any(values[np.isfinite(values)] % 1)
    short = np.isin(values, SHORT_CODES) & (counts and not len(corrections))
    for code in np.unique(values[short]):
        if totals or _stands_out(table, values, times, code):
            coded |= values == code
    # A column that is often negative holds changes, and not counts.
    seldom = negative.sum() <= np.sum(values >= 0) / 2
    outsized = negative & (-values > np.nanmax(values)) & (counts and seldom)
    # A code has a pattern, as -98 and -1000 have. An agency's revision, such as -348840, has none.
    outsized[outsized] = [len(set(f"{-x:.0f}")) <= 2 for x in values[outsized]]
    name = table.columns[j]
    for found, verdict in ((coded, CODED), ((short | outsized) & ~coded, KEPT)):
        if count := int(found.sum()):
            i = int(found.argmax())
            subject = say("{value:g} in '{name}'", value=values[i], name=name)
            if count > 1:
                subject = plural(
                    "{value}, in {count} row,", "{value}, in {count} rows,", count, value=subject
                )
            warn(verdict.given(value=subject), table.place(table.rows[i], j))
    if counts and (kept := np.sum(negative & ~coded)):
        table.notes.append(say("Negative values of '{name}' kept: {count}.", name=name, count=kept))
    return np.where(coded, np.nan, values)


def _stands_out(table: Table, values: Floats, times: Times, code: float) -> bool:
    """Whether it comes three times running, before any case, or between two busy rows of the same place."""
    labels = [j for j, kind in enumerate(table.kinds) if kind == "text"]
    labels = [j for j in labels if len(set(table.cells(j))) <= len(times) / 2]
    places: dict[tuple[str, ...], list[float]] = {}
    for i in np.argsort(times, kind="stable"):
        places.setdefault(tuple(table.rows[i].cells[j] for j in labels), []).append(values[i])
    for series in map(np.array, places.values()):
        found, counted = np.flatnonzero(series == code), np.flatnonzero(series >= 0)
        if np.any(found[2:] - found[:-2] == 2):
            return True
        for k in np.searchsorted(counted, found):
            neighbours = series[counted[max(k - 1, 0) : k + 1]]
            if not series[counted[:k]].any() or neighbours.min() > BUSY:
                return True
    return False
