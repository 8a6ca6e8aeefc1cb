"""pandas objects, mappings and arrays as tables, so that one set of rules reads them and files alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from kermack.base.errors import InputError, Place, listing, warn
from kermack.base.messages import joined, say
from kermack.cases.grid import Row, as_text
from kermack.cases.series import Floats
from kermack.cases.table import Table

NAME = "data"


def from_python(data: Any) -> Table:
    """The rows are numbered from 1."""
    try:
        columns = [(as_text(name), _cells(values)) for name, values in _columns(data)]
    except (TypeError, ValueError):  # what NumPy and pandas say of ragged or nested data
        hint = say("Give a file name, a pandas frame, a list of counts, (times, counts) or {name: values}.")
        message = say("cannot read cases from this {type}", type=type(data).__name__)
        raise InputError(message, hint=hint) from None
    names = [name for name, _ in columns]
    if not names or len(set(names)) < len(names):
        raise InputError(say("needs columns, each with a name of its own"), Place(NAME))
    if len({len(cells) for _, cells in columns}) > 1:
        lengths = joined(", ", (say("{name} has {count}", name=name, count=len(x)) for name, x in columns))
        raise InputError(say("the columns differ in length: {lengths}", lengths=lengths), Place(NAME))
    rows = zip(*(cells for _, cells in columns), strict=True)
    return Table(NAME, names, [Row(k, list(row)) for k, row in enumerate(rows, 1)], ",", index=_index(data))


def indexed_times(table: Table) -> Floats:
    """An unnamed index of whole numbers may hold times, or the numbers of the rows that a filter left."""
    times = np.array([table.index[row.line - 1] for row in table.rows], float)
    shown = listing((f"{time:g}" for time in times), 3)
    ways = say(
        "give .rename_axis('time') if it holds the times, or .reset_index(drop=True) to count the rows"
    )
    if len(steps := set(np.diff(times))) > 1 or 0 in steps:
        message = say(
            "cannot tell whether the index ({shown}) holds times or the numbers of rows", shown=shown
        )
        raise InputError(message, Place(NAME), say("In pandas, {ways}.", ways=ways))
    warn(say("the index ({shown}) is taken as the times; {ways}", shown=shown, ways=ways), Place(NAME))
    return times


def _index(data: Any) -> list[int]:
    if not hasattr(data, "iloc") or not _is_bare(data.index):
        return []
    numbers = list(data.index)
    by_default = hasattr(data.index, "step") and numbers == list(range(len(numbers)))
    return [] if by_default or numbers == list(range(1, len(numbers) + 1)) else numbers


def _is_bare(index: Any) -> bool:
    return not any(index.names) and index.dtype.kind in "iu"


def _columns(data: Any) -> list[tuple[object, Any]]:
    if hasattr(data, "to_frame"):
        data = data.to_frame("cases" if data.name is None else data.name)
    if hasattr(data, "iloc"):
        index = data.index
        if not _is_bare(index):
            data = data.reset_index()
            if not any(index.names) and index.dtype.kind != "M" and "time" not in data.columns:
                data = data.rename(columns={"index": "time"})
        return list(data.items())
    if isinstance(data, Mapping):
        if all(np.ndim(value) == 0 for value in data.values()):
            return [("time", list(data)), ("cases", list(data.values()))]
        return list(data.items())
    if isinstance(data, tuple | list | np.ndarray) and len(data) and np.ndim(data[0]) == 1:
        pairs = all(np.size(row) == 2 for row in data) and not (isinstance(data, tuple) and len(data) == 2)
        columns = list(zip(*data, strict=True)) if pairs else data
        if len(columns) == 2:
            return [("time", columns[0]), ("cases", columns[1])]
    return [("cases", data)]


def _cells(values: Any) -> list[str]:
    if np.asarray(values, dtype=object).ndim != 1:
        raise TypeError
    return ["" if value is np.ma.masked else as_text(value) for value in values]
