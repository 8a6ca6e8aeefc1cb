"""Results that another tool, or an earlier run, has already computed."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile, pairwise
from pathlib import Path

import numpy as np

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.source import Source, read_bytes
from kermack.cases import numerals
from kermack.cases.files import read_grid
from kermack.cases.grid import Grid, Row
from kermack.engine import matfile
from kermack.engine.inputs import Array

FORTRAN = re.compile(r"(?<=\d)D(?=[-+]\d+$)")
TIME_NAMES = ("time", "t", "timestamp", "время")
# Slopes between rows are multiplied together, and must not overflow.
LARGEST = 1e150


@dataclass(frozen=True)
class Recording:
    """Curves at their own times. `named` is false where the names are only column numbers."""

    time: Array
    curves: Mapping[str, Array]
    named: bool = True
    states: Sequence[str] = ()

    def plain_times(self) -> Array:
        """Its times, without those at which a curve jumps: each solver puts them a little differently."""
        twice = np.flatnonzero(np.diff(self.time) == 0)
        jumps = [self.time[twice[y[twice] != y[twice + 1]]] for y in self.curves.values()]
        plain = np.setdiff1d(self.time, np.concatenate(jumps))
        return plain if len(plain) > 2 else np.unique(self.time)

    def jumps(self) -> tuple[Array, dict[str, Array], dict[str, Array]]:
        """The times that have several rows, and the first and the last of those rows."""
        times = np.unique(self.time[1:][np.diff(self.time) == 0])
        first, last = np.searchsorted(self.time, times), np.searchsorted(self.time, times, "right") - 1
        return (
            times,
            {x: y[first] for x, y in self.curves.items()},
            {x: y[last] for x, y in self.curves.items()},
        )

    def at(self, times: Array) -> dict[str, Array]:
        """At rising times: its rows as they are; between them, cubics that never reach across an event."""
        from scipy.interpolate import Akima1DInterpolator

        rows = np.array(list(self.curves.values())).T
        found = rows[np.searchsorted(self.time, times, "right") - 1]
        between = np.flatnonzero(~np.isin(times, self.time))
        wanted = times[between]
        for low, high in pairwise([0, *(1 + np.flatnonzero(np.diff(self.time) == 0)), len(self.time)]):
            inside = between[slice(*np.searchsorted(wanted, self.time[[low, high - 1]]))]
            if inside.size:
                with np.errstate(all="ignore"):
                    cubics = Akima1DInterpolator(self.time[low:high], rows[low:high])
                    found[inside] = cubics(times[inside])
        if not (finite := np.isfinite(found).all(axis=1)).all():
            raise InputError(
                say("a result is too steep to interpolate at time {time:g}", time=times[finite.argmin()])
            )
        return dict(zip(self.curves, found.T, strict=True))


def read_recording(path: Path) -> Recording:
    recording = READERS[path.suffix.lower()](path)
    if not recording.curves or len(recording.time) < 2:
        hint = say("A result has a column of times, a column for each variable, and at least two rows.")
        raise InputError(say("holds no curves"), Place(str(path)), hint)
    if not (recording.time[1:] >= recording.time[:-1]).all():
        hint = say("Call the column of times 'time', or put it first. A file must hold a single run.")
        raise InputError(say("its times are not in rising order"), Place(str(path)), hint)
    for name, values in {"time": recording.time, **recording.curves}.items():
        if not (usable := abs(values) < LARGEST).all():
            when = recording.time[usable.argmin()]
            message = say(
                "'{name}' has no finite value below {largest:g} at time {time:g}",
                name=name,
                largest=LARGEST,
                time=when,
            )
            raise InputError(message, Place(str(path)))
    gaps = np.diff(recording.time)
    for name, values in recording.curves.items():
        if (steep := (gaps > 0) & (abs(np.diff(values)) > LARGEST * gaps)).any():
            message = say(
                "'{name}' changes too steeply to interpolate at time {time:g}",
                name=name,
                time=recording.time[steep.argmax()],
            )
            raise InputError(message, Place(str(path)), say("For a jump, give both rows the same time."))
    return recording


def _of_mat(path: Path) -> Recording:
    return Recording(*matfile.read(read_bytes(path), str(path)))


def _of_json(path: Path) -> Recording:
    text = Source.of(str(path), read_bytes(path)).text
    try:
        columns = json.loads(text)["columns"]
        table = np.array([columns["time"], *columns.values()], float).reshape(1 + len(columns), -1)
    except (ValueError, TypeError, LookupError, RecursionError, OverflowError):
        hint = say("Give a file that `kermack run MODEL -o FILE.json` wrote.")
        raise InputError(say("not the JSON of a run"), Place(str(path)), hint) from None
    return Recording(
        table[0], {name: y for name, y in zip(columns, table[1:], strict=True) if name != "time"}
    )


def _of_table(path: Path) -> Recording:
    grid = read_grid(path)
    # Scilab writes 1.0D-03.
    rows = [Row(line, [FORTRAN.sub("e", x) for x in cells]) for line, cells in grid.rows if any(cells)]
    body = list(dropwhile(lambda row: not _is_data(row), rows))
    width = max((k + 1 for row in body for k, cell in enumerate(row.cells) if cell), default=0)
    filled = [k for k in range(width) if any(numerals.is_number(_cell(row, k)) for row in body)]
    if not filled:
        return Recording(np.empty(0), {})
    heading = rows[: len(rows) - len(body)] or [Row(0, [])]
    above = [[_cell(row, k).lstrip("#' " if k == filled[0] else "") for k in filled] for row in heading]
    names = next((row for row in above if any(x.casefold() in TIME_NAMES for x in row)), above[-1])
    named = all(names[1:]) and len(set(names)) == len(names)
    names = names if named else [f"column {k + 1}" for k in filled]
    mark = numerals.proven_mark(cell for row in body[:200] for cell in row.cells) or "."
    columns = {
        name: np.array([_number(grid, row, k, mark) for row in body])
        for name, k in zip(names, filled, strict=True)
    }
    time = next((name for usual in TIME_NAMES for name in names if name.casefold() == usual), names[0])
    return Recording(columns.pop(time), {name: y for name, y in columns.items() if name}, named)


def _is_data(row: Row) -> bool:
    cells = list(filter(None, row.cells))
    return len(cells) > 1 and sum(map(numerals.is_number, cells)) >= len(cells) / 2


def _cell(row: Row, k: int) -> str:
    return row.cells[k] if k < len(row.cells) else ""


def _number(grid: Grid, row: Row, k: int, mark: str) -> float:
    value = numerals.number(cell := _cell(row, k), mark)
    if value is None or np.isnan(value):
        place = Place(grid.name, row.line, text=(grid.separator or " ").join(row.cells))
        message = say("'{cell}' in column {column} is not a number", cell=cell[:40], column=k + 1)
        raise InputError(message, place, say("Correct or remove the row."))
    return value


READERS = {".mat": _of_mat, ".json": _of_json, **dict.fromkeys((".csv", ".tsv", ".dat", ".xlsx"), _of_table)}
