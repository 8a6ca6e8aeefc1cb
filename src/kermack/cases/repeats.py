"""Rows that share a time: added up where they are parts of one whole, refused where they may not be."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from kermack.base.errors import InputError, Place, listing, warn
from kermack.base.messages import Message, say
from kermack.cases import headings, overlaps
from kermack.cases.headings import COUNTS, FEMALE, MALE, RATE, words
from kermack.cases.options import ReadOptions
from kermack.cases.series import Floats, Times, label
from kermack.cases.table import Table

Indices = NDArray[np.intp]

# Patterns for names and labels, as lower-case words.
# Counts to some, and cases per 100,000 to others.
INCIDENCE = r"(.* )?(incid[eê]n[cz]\w*|pr[eé]valen[cz]\w*|mortality|заболеваемость|смертность)( .*)?"
POPULATION = r"(.* )?(pop\w*|poblaci[oó]n|einwohner\w*|население|численность)( .*)?"
AGE = r".*(\bage|alter|edad|idade|âge|возраст).*"
GROUP = r"(.* )?(age\d*|group|code|fips|region|district|zone|sex|site|ward|возраст|код|регион|район)( .*)?"
QUANTITY = r"indica(tor[se]?|dor|teur)|variables?|measures?|metrics?|statistic|units?|kennzahl|показатель"
# A type may be that of a virus. Beside a column that is only called value, it says what is counted.
KIND = r"(data |case )?type|kind|status|series|outcome|tipo|typ|art|estado|тип|вид|статус"
VALUE = r"values?|valor|valore|valeur|wert|waarde|värde|значение"
WHOLE = re.compile(f"{headings.WHOLE}|world|global|national|мир|00")
# Beside men and women, these are both.
PERSONS = re.compile(r"persons?|people|person(as|en|nes|e)|pessoas|population|t|b|m ?f|beide|население")
MEASURE = re.compile(
    r"(.* )?(deaths?|died|deceased|fatalities|recover(ed|ies)|tests|tested|admissions|icu|vaccinat\w+"
    r"|h?ospitali[sz]\w+|fallecid\w+|muert[eo]s|defunciones|[óo]bitos|mortes|recuperad\w+|pruebas|décès|deces"
    r"|décédés|guéris|decessi|deceduti|guariti|ricoverati|tamponi|todesf\w+|verstorben\w*|genesen\w*"
    r"|overleden|avlidna|zgony|смерт\w+|умер\w+|выздоров\w+|госпитализ\w+)( .*)?|dead|active|activos|ativos"
)
# A total may exceed its parts by those of unknown sex or age, or miss them by rounding.
SLACK = 0.03


def summed(
    table: Table, times: Times, series: dict[int, Floats], used: Sequence[int], options: ReadOptions
) -> tuple[Times, dict[int, Floats], list[int]]:
    """The distinct times in order, the sums at each, and the line on which each first stands."""
    distinct, first, group, sizes = np.unique(
        times, return_index=True, return_inverse=True, return_counts=True
    )
    lines = [table.rows[i].line for i in first]
    sums = {j: np.bincount(group, values).astype(float) for j, values in series.items()}
    if len(distinct) == len(times):
        return distinct, sums, lines
    labels = _labels(table, group.tolist(), [*used, *series])
    if not options.summed:
        if times.dtype.kind == "M" and len(distinct) > 1 and _names_people(table, labels):
            hint = say(
                "Count its rows with --column {name}, or add them with --sum.", name=table.columns[used[0]]
            )
            message = say("dates are repeated, and this looks like a line list")
            raise InputError(message, Place(table.name), hint)
        _check_parts(table, times, labels)
        for j, values in series.items():
            _check_additive(table, j, values, sums[j][group], labels, int(sizes.max()))
            _check_overlaps(table, values, group, labels)
            _check_near_totals(table, values, group, labels)
    for j, values in series.items():
        if options.of_totals:
            sums[j][_lacking(table, group, labels)] = np.nan
        elif options.gaps:
            sums[j] = _carried(sums[j], np.bincount(group, np.nan_to_num(values)).astype(float))
    over = listing(table.columns[j] for j in labels)
    if not options.summed and not set(labels) <= {table.find(name, "--where") for name in options.where}:
        message = say(
            "up to {count} rows are added up for each time, over {names}; "
            "choose rows with --where, or confirm with --sum",
            count=sizes.max(),
            names=over,
        )
        warn(message, Place(table.name))
    added = say(
        "Up to {count} rows are added up for each time, over {names}."
        if labels
        else "Up to {count} rows are added up for each time."
    )
    table.notes.append(added.given(count=sizes.max(), names=over))
    if sizes.min() < sizes.max():
        table.notes.append(say("Some times have only {count}.", count=sizes.min()))
        counted = np.isfinite(list(sums.values())).any(axis=0) & (sizes < sizes.max())
        if not options.summed and counted.any():
            i = int(np.where(counted, sizes, sizes.max()).argmin())
            message = say(
                "{time} has only {count} of {rows} rows, and the rest count as 0; "
                "choose times with --from and --to, or confirm with --sum",
                time=label(distinct[i]),
                count=sizes[i],
                rows=sizes.max(),
            )
            warn(message, Place(table.name, lines[i]))
    return distinct, sums, lines


def _labels(table: Table, group: list[int], used: Sequence[int]) -> list[int]:
    """The columns that tell rows of one time apart."""
    named = [j for j, kind in enumerate(table.kinds) if kind == "text" or table.is_called(j, GROUP)]
    times = len(set(group))
    return [j for j in named if j not in used and len(set(zip(group, table.cells(j), strict=True))) > times]


def _names_people(table: Table, labels: Sequence[int]) -> bool:
    """Whether some label is different in every row."""
    ids = [j for j in range(len(table.columns)) if j in labels or table.is_called(j, "(case |patient )?id")]
    return any(len(set(table.cells(j))) == len(table.rows) for j in ids)


def _check_parts(table: Table, times: Times, labels: Sequence[int]) -> None:
    seen: dict[tuple[object, ...], int] = {}
    for i, (row, time) in enumerate(zip(table.rows, times.tolist(), strict=True)):
        earlier = seen.setdefault((time, *(row.cells[j] for j in labels)), i)
        if earlier != i:
            time, line = label(times[i]), table.rows[earlier].line
            message = say("{time} is repeated from line {line}, with no other label", time=time, line=line)
            hint = say(
                "Remove one, choose rows with --where or other times with --time, or add them with --sum."
            )
            if times.dtype.kind == "f" and 1500 < times[i] < 2100 and (name := _counter(table, earlier, i)):
                hint = say("If '{name}' numbers weeks or months, head it 'week' or 'month'.", name=name)
            raise InputError(message, table.place(row), hint)
    unnamed = any(table.is_called(j, VALUE) for j in range(len(table.columns)))
    for j in labels:
        cells = table.cells(j)
        sexes = all(any(re.fullmatch(sex, words(cell)) for cell in set(cells)) for sex in (MALE, FEMALE))
        if table.is_called(j, QUANTITY) or (unnamed and table.is_called(j, KIND)):
            _refuse(table, 0, j, say("the rows differ in their '{name}'", name=table.columns[j]))
        for cell in dict.fromkeys(cells):
            if WHOLE.fullmatch(words(cell)) or (sexes and PERSONS.fullmatch(words(cell))):
                cause = say("'{cell}' already includes the other rows of its time", cell=cell)
                _refuse(table, cells.index(cell), j, cause)
            if MEASURE.fullmatch(words(cell)):
                cause = say("'{cell}' measures something else than the other rows", cell=cell)
                _refuse(table, cells.index(cell), j, cause)


def _counter(table: Table, earlier: int, later: int) -> str | None:
    """The name of a column that may number the parts of a year, as it steps by one between these rows."""
    for j, name in enumerate(table.columns):
        cells = table.cells(j)
        small = all(len(cell) < 3 and cell.isdecimal() and 0 < int(cell) <= 53 for cell in cells)
        if small and abs(int(cells[later]) - int(cells[earlier])) == 1 and not table.is_called(j, COUNTS):
            return name
    return None


def _check_additive(table: Table, j: int, values: Floats, sums: Floats, labels: list[int], most: int) -> None:
    name = table.columns[j]
    if table.is_called(j, RATE) or "%" in name or any(cell.endswith("%") for cell in table.cells(j)):
        _refuse(table, 0, labels[0], say("'{name}' holds rates or shares", name=name))
    others = [k for k, kind in enumerate(table.kinds) if k != j and kind == "number"]
    if table.is_called(j, INCIDENCE) and any(table.is_called(k, f"{COUNTS}|{POPULATION}") for k in others):
        cause = say("'{name}' stands beside counts or a population, and so holds rates", name=name)
        _refuse(table, 0, labels[0], cause)
    if np.any(values[np.isfinite(values)] % 1) and (
        table.is_called(j, INCIDENCE) or not table.is_called(j, COUNTS)
    ):
        _refuse(table, 0, labels[0], say("'{name}' has fractions, and may hold rates", name=name))
    halves = (sums > 0) & np.isclose(2 * values, sums)
    for k in labels if most > 2 and halves.any() else ():
        cells = np.array(table.cells(k), object)
        i = int(np.argmax(np.where(halves, values, 0)))
        own = (cells == cells[i]) & (sums > 0)
        if own.sum() > 2 and halves[own].mean() > 0.9:
            _refuse(table, i, k, say("'{cell}' is the sum of the other rows of its time", cell=cells[i]))


def _check_overlaps(table: Table, values: Floats, group: Indices, labels: list[int]) -> None:
    strata, stratum = _strata(table, labels)
    fullest = np.flatnonzero(group == np.bincount(group).argmax())
    cause = overlaps.by_labels(
        [strata[k] for k in stratum[fullest]], [table.is_called(j, AGE) for j in labels]
    )
    if not cause and 2 < len(strata) <= 4 * len(fullest):
        counts = np.zeros((group.max() + 1, len(strata)))
        counts[group, stratum] = values
        cause = overlaps.by_numbers(strata, counts[np.isfinite(counts).all(axis=1)])
    if cause:
        _refuse(table, int(fullest[0]), labels[0], cause)


def _check_near_totals(table: Table, values: Floats, group: Indices, labels: list[int]) -> None:
    """A label that has as many as all the others at every time, or slightly more, is their total."""
    known = np.nan_to_num(values)
    for j in labels:
        strata, stratum = _strata(table, [j])
        sums = np.bincount(stratum, known)
        if len(strata) < 3 or group.max() < 2:
            continue
        second, largest = np.argsort(sums)[-2:]
        own = np.bincount(group, known * (stratum == largest))
        excess = 2 * own - np.bincount(group, known)
        # As many men as women, beside a few of unknown sex, are no total and its parts.
        divided = sums[second] < 0.8 * sums[largest]
        if divided and excess.min() >= -1 and np.abs(excess).sum() <= SLACK * own.sum():
            cause = say("'{cell}' is the sum of the other rows of its time", cell=strata[largest][0])
            _refuse(table, int(np.argmax(stratum == largest)), j, cause)


def _strata(table: Table, labels: Sequence[int]) -> tuple[list[overlaps.Stratum], Indices]:
    """The different sets of labels, and which of them each row has."""
    found: dict[overlaps.Stratum, int] = {}
    each = [found.setdefault(tuple(row.cells[j] for j in labels), len(found)) for row in table.rows]
    return list(found), np.array(each)


def _lacking(table: Table, group: Indices, labels: list[int]) -> NDArray[np.bool_]:
    """The times that lack the running total of a stratum which has one both earlier and later."""
    strata, stratum = _strata(table, labels)
    first, last, count = np.full(len(strata), group.max()), np.zeros(len(strata), int), group.max() + 1
    np.minimum.at(first, stratum, group)
    np.maximum.at(last, stratum, group)
    due = np.cumsum(np.bincount(first, minlength=count + 1) - np.bincount(last + 1, minlength=count + 1))
    return np.asarray(np.bincount(group) < due[:count])


def _carried(sums: Floats, known_parts: Floats) -> Floats:
    """Where a stratum has no count, those of the others go to the next time at which all have one."""
    whole = np.flatnonzero(np.isfinite(sums))
    carried = sums.copy()
    carried[whole[1:]] = np.diff(known_parts.cumsum()[whole])
    return carried


def _refuse(table: Table, i: int, j: int, cause: Message) -> NoReturn:
    row = table.rows[i]
    where = f"{table.columns[j]}={row.cells[j]}"
    hint = say("Choose rows, as with --where '{where}', or add them anyway with --sum.", where=where)
    message = say("times are repeated, and cannot be summed: {cause}", cause=cause)
    raise InputError(message, table.place(row, j), hint)
