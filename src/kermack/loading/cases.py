"""Case data from a file, from Python, or from the sample outbreaks by name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from kermack.base.errors import InputError, Place, listing, suggest
from kermack.base.messages import say, verbatim
from kermack.cases.files import read_grid
from kermack.cases.frames import from_python
from kermack.cases.grid import as_text
from kermack.cases.layout import find_table
from kermack.cases.options import ReadOptions
from kermack.cases.reader import read_table
from kermack.cases.series import Cases
from kermack.catalog import FOLDER
from kermack.catalog.outbreaks import OUTBREAKS


def read_cases(
    source: Any,
    *,
    column: str | Sequence[str] | None = None,
    time: str | None = None,
    where: Mapping[str, object] | None = None,
    transform: str | Sequence[str] | None = None,
    since: object = None,
    until: object = None,
    weeks: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    summed: bool = False,
    gaps: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Cases:
    """The series in a CSV, text or .xlsx file, a sample outbreak, a pandas frame, or arrays.

    `column` names the counts, or the dates of a line list; `time` names the times. `where` keeps the rows
    whose columns have these values. `transform` is "cumulative", "new" or "weekly", or several in order,
    and comes before the window from `since` to `until`. With `gaps="accumulate"`, a count covers all the
    time since the count before, as Monday's does where nobody reports at weekends.

    The rest settle what a file leaves open: `weeks` ("iso", "mmwr"), `dates` ("dmy", "mdy", "ymd"),
    `decimal` (".", ","), `summed` (add up rows that share a time), `sheet` (its name) and `encoding`.
    """
    if not isinstance(where or {}, Mapping):
        message = say("where must map columns to values")
        raise InputError(message, hint=say('For example: where={"region": "North"}'))
    options = ReadOptions(
        columns=_texts(column),
        time=None if time is None else as_text(time),
        where={str(name): _texts("" if value is None else value) for name, value in (where or {}).items()},
        transforms=tuple(part.strip() for text in _texts(transform) for part in text.split(",")),
        since=since,
        until=until,
        weeks=weeks,
        dates=dates,
        decimal=decimal,
        summed=summed,
        gaps=gaps,
    )
    if not isinstance(source, str | os.PathLike):
        return read_table(from_python(source), options)
    path = Path(source)
    if isinstance(source, str) and not os.path.isfile(path) and not path.suffix and path.name == source:
        return _sample(source, options)
    return read_table(find_table(read_grid(path, None if sheet is None else str(sheet), encoding)), options)


def _sample(name: str, options: ReadOptions) -> Cases:
    if name not in OUTBREAKS:
        hint = suggest(name, OUTBREAKS, say("The sample outbreaks are: {names}.", names=listing(OUTBREAKS)))
        raise InputError(say("no such file or sample outbreak"), Place(name), hint)
    outbreak = OUTBREAKS[name]
    table = find_table(read_grid(FOLDER / f"{name}.csv"))
    notes = [outbreak.description + verbatim("."), say("Source: {credit}.", credit=outbreak.credit)]
    table = replace(table, name=name, notes=notes)
    return read_table(table, replace(options, columns=options.columns or (outbreak.column,)))


def _texts(value: object) -> tuple[str, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(as_text, value))
    return () if value is None else (as_text(value),)
