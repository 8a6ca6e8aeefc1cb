"""Parameters that follow a table over time."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Container, Mapping, Sequence
from itertools import pairwise
from typing import Any

from numpy.typing import ArrayLike

from kermack.base.errors import InputError, Place, warn
from kermack.base.files import PathLike
from kermack.base.messages import say
from kermack.cases.dates import is_date
from kermack.cases.headings import IDENTIFIER, TIME, words
from kermack.cases.labelled import read_labelled
from kermack.cases.numerals import is_number
from kermack.loading import check_model
from kermack.model.epidemiology.entries import for_all_groups
from kermack.model.epidemiology.interventions import MOST_ROWS, tabulated, with_courses
from kermack.model.expressions.nodes import Number
from kermack.model.model import Model, entries

Columns = dict[str, list[float]]

# Patterns for headings, as lower-case words.
TIME_COLUMN = rf"(.* )?({TIME})|from|since|start|when|с|начало"
VARIANTS = (
    rf"{IDENTIFIER}|(.* )?(variante?s?|student|scenario|case|run|version|set|group|вариант\w*|студент)( .*)?"
)
NOT_TIMES = say(
    "If the rows are times, put them in a column 'time'. For a run with each value, use kermack sweep."
)


def with_table(model: Model, table: PathLike | Mapping[str, ArrayLike], *, linear: bool = False) -> Model:
    """The model with parameters that follow a table: a file, a data frame or `{"time": …, "beta": …}`.

    The first column is the time, and each other is named after a parameter. A value holds until the next
    one, or runs straight to it if `linear`.
    """
    check_model(model)
    if isinstance(table, str | os.PathLike):
        place, columns = Place(os.fspath(table)), _read(table, model.variables)
    else:
        place, columns = Place("table"), _given(table)
    if len(columns) < 2 or len({len(column) for column in columns.values()}) > 1:
        message = say("a table needs times, and as many values of a parameter")
        raise InputError(message, place, say("For example: time,beta"))
    time_column = _time_column(list(columns), model.variables)
    times = columns.pop(time_column)
    _check_time_column(time_column, times, model, place)
    if len(times) > MOST_ROWS:
        raise InputError(say("more than the limit of {limit:,} rows", limit=MOST_ROWS), place)
    if not all(map(math.isfinite, times)):
        raise InputError(say("a row has no time"), place)
    for a, b in pairwise(times):
        if a >= b:
            message = say("the times must rise, and {b:g} comes after {a:g}", b=b, a=a)
            raise InputError(message, place, say("Sort the rows."))
    schedules = {}
    for name, values in columns.items():
        rows = [(time, x) for time, x in zip(times, values, strict=True) if not math.isnan(x)]
        if not rows or any(math.isinf(x) for _, x in rows):
            raise InputError(say("'{name}' needs finite values", name=name), place)
        schedules[name] = tabulated([t for t, _ in rows], [Number(x) for _, x in rows], linear)
    return with_courses(model, for_all_groups(model, schedules, place))


def _time_column(columns: Sequence[str], names: Container[str]) -> str:
    """The column called t or time, or else one with another name of a time, or else the first."""
    named = [x for x in columns if x not in names and re.fullmatch(TIME_COLUMN, words(x))]
    return ([x for x in columns if x.casefold() in ("t", "time")] or named or list(columns))[0]


def _check_time_column(name: str, times: list[float], model: Model, place: Place) -> None:
    """A table with a row for each student or each run looks just like one over time, but for this column."""
    if name in model.variables or entries(model, name):
        message = say("the first column must be the time, and it is '{name}'", name=name)
        raise InputError(message, place, NOT_TIMES)
    if re.fullmatch(TIME_COLUMN, words(name)):
        return
    counted = times[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(times)) if times else False
    if counted or re.fullmatch(VARIANTS, words(name)):
        message = say(
            "the column '{name}' numbers the rows, as in a table of variants, and holds no times", name=name
        )
        raise InputError(message, place, NOT_TIMES)
    warn(say("the column '{name}' is taken as the time; if it is, name it 'time'", name=name), place)


def _read(path: PathLike, names: Container[str]) -> Columns:
    table = read_labelled(path)
    header, *rows = table.rows
    if (
        not rows
        or any(is_number(x) or not x for x in header.cells[1:])
        or len(set(header.cells)) < len(header.cells)
    ):
        message = say("each column needs a name of its own")
        raise table.error(message, header, say("The first row is such as: time,beta"))
    if dated := next((row for row in rows if is_date(row.cells[0]) and not is_number(row.cells[0])), None):
        message = say("a model has no calendar")
        raise table.error(message, dated, say("Write each time as days since the model's t = 0."))
    if not re.fullmatch(TIME_COLUMN, words(header.cells[0])) and not any(
        is_number(row.cells[0]) for row in rows
    ):
        raise table.error(say("the column '{cell}' holds no times", cell=header.cells[0]), header, NOT_TIMES)
    # A column with no number in it holds remarks, unless it is named after something of the model's.
    kept = [
        k
        for k, x in enumerate(header.cells)
        if not k or x in names or any(is_number(row.cells[k]) for row in rows)
    ]
    numbers = table.numbers(rows, kept)
    time_column = kept.index(header.cells.index(_time_column([header.cells[k] for k in kept], names)))
    for row, values in zip(rows, numbers, strict=True):
        if math.isnan(values[time_column]):
            raise table.error(say("a row has no time"), row, say("Give it one, or remove the row."))
    return {header.cells[k]: [row[j] for row in numbers] for j, k in enumerate(kept)}


def _given(table: Any) -> Columns:
    try:
        return {str(name): [float(x) for x in column] for name, column in table.items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError(say("not a file's name, or columns of numbers"), Place("table")) from None
