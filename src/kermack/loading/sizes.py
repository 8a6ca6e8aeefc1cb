"""Which columns of a table of groups hold their labels and their sizes."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from kermack.base.errors import InputError, Place, listing
from kermack.base.files import PathLike
from kermack.base.messages import Message, say
from kermack.cases import overlaps
from kermack.cases.grid import Row
from kermack.cases.headings import FEMALE, IDENTIFIER, MALE, RATE, WHOLE, YEAR, words
from kermack.cases.labelled import LabelledTable, is_total, read_labelled
from kermack.cases.numerals import is_missing, is_number

# Patterns for headings, as lower-case words.
LABEL = r"(age ?)?(groups?|band|class)|ages?|regions?|labels?|names?|группа|возраст|регион"
SIZE = (
    r"n|(.* )?(sizes?|pop\w*|people|persons|inhabitants|residents|counts?|number|poblaci[oó]n|einwohner\w*"
    r"|bevölkerung|effectifs?|численность|население|человек|размер)( .*)?"
)
POPULATION = r"sizes?|pop|population|inhabitants|residents|poblaci[oó]n|einwohner|bevölkerung|население"
THOUSANDS = r"thousands?|thous|ths|[x×]?1?000s?|k|milliers|miles|milhares|migliaia|tausend|tsd|тыс\w*"
MILLIONS = r"millions?|millones|milhões|milioni|millionen|mio|mln|mn|млн|миллион\w*"
# Not so "per 1,000", nor "towns over 50,000".
UNITS = {
    unit: rf"(?!.*(\bper |\bна |(\d\d|[2-9]) 000|000 000))(.* )?({word})( .*)?"
    for unit, word in ((1_000, THOUSANDS), (1_000_000, MILLIONS))
}
NO_SIZE = rf"{IDENTIFIER}|{YEAR}|{RATE}|(.* )?(density|area|плотность|площадь)( .*)?"
NO_SIZE += r"|(age )?(from|to|min|max|lower|upper|start|end)( age)?( limit| bound)?|age|от|до"
# Published tables are rounded.
ROUNDING = 0.01


class Sizes(NamedTuple):
    """Each group's label, size and row, and the headings that were chosen if there was a choice.

    `doubts` are the warnings that the file calls for.
    """

    rows: list[tuple[str, float, Place]]
    columns: list[str]
    doubts: list[tuple[Message, Place]]


def sizes_in(path: PathLike) -> Sizes:
    table = read_labelled(path)
    first = table.rows[0].cells
    if len(first) < 2:
        message = say("a label and a size are needed on each row")
        raise table.error(message, table.rows[0], say("For example: child,1000"))
    numeric = [k for k in range(len(first)) if _holds_numbers(table.rows, k)]
    headed = _is_header(first, numeric)
    names, rows = list(map(words, first)) if headed else [""] * len(first), table.rows[headed:]
    totals = [row for row in rows if any(map(is_total, row.cells))][: len(rows) > 1]
    parts = [row for row in rows if row not in totals]
    at = _label_column(names, parts, numeric)
    later = [k for k in range(at + 1, len(first)) if k in numeric or re.fullmatch(SIZE, names[k])]
    chosen = _size_columns(table, names, parts, later) if len(later) > 1 else later or [at + 1]
    sizes = list(map(sum, table.numbers(parts, chosen, counts=True)))
    unit, doubts = _unit(table, first[chosen[0]] if headed else "", sizes)
    for row in totals:
        if not math.isclose(
            sum(*table.numbers([row], chosen, counts=True)), sum(sizes), rel_tol=2 * ROUNDING
        ):
            label = next(filter(is_total, row.cells))
            message = say("the row '{label}' is not the sum of the others", label=label)
            raise table.error(message, row, say("Delete it, or rename it."))
    if unit > 1:
        sizes = [round(size * unit, 3) for size in sizes]
    found = [(row.cells[at], size, table.place(row)) for row, size in zip(parts, sizes, strict=True)]
    if cause := _overlap([row.cells[at] for row in parts], sizes):
        message = say("people may be counted twice: {cause}; if so, delete or correct a row", cause=cause)
        doubts.append((message, Place(table.name)))
    return Sizes(found, [first[k] if headed else str(k + 1) for k in chosen if len(later) > 1], doubts)


def _unit(table: LabelledTable, heading: str, sizes: list[float]) -> tuple[int, list[tuple[Message, Place]]]:
    """Only the sizes' own heading scales them. A title may speak of other columns."""
    for unit, pattern in UNITS.items():
        if re.fullmatch(pattern, words(heading)):
            message = say("the sizes are multiplied by {unit:,}, as '{name}' says", unit=unit, name=heading)
            return unit, [(message, Place(table.name))]
    for row in table.remarks:
        for cell in row.cells:
            if re.fullmatch("|".join(UNITS.values()), words(cell)) and not is_number(cell):
                message = say(
                    "'{cell}' names a unit, but the sizes are taken as single people; "
                    "to scale them, head them as in 'size (thousands)'",
                    cell=cell[:60],
                )
                return 1, [(message, Place(table.name, row.line))]
    if any(size % 1 > 0 for size in sizes) and sum(sizes) < 1e7 and not _are_shares(np.array(sizes)):
        message = say("the sizes have fractions; if they are in thousands, head them 'size (thousands)'")
        return 1, [(message, Place(table.name))]
    return 1, []


def _overlap(labels: list[str], sizes: list[float]) -> Message | None:
    """By the labels, or by a row that is the sum of those next to it, as a country is of its regions."""
    if cause := overlaps.by_labels([(label,) for label in labels], [True]):
        return cause
    if len(sizes) > overlaps.MOST_COMPARED or not np.isfinite(sizes).all():
        return None
    for k, label in enumerate(labels):
        if not overlaps.age_band(label) and (run := _parts(sizes, k)):
            parts = listing((repr(labels[j]) for j in sorted(run)), 4)
            return say("'{label}' is the sum of {parts}", label=label, parts=parts)
    return None


def _parts(sizes: list[float], k: int) -> list[int]:
    """The rows that add up to this one: all others but for rounding, or just those below or above it."""
    others = [j for j in range(len(sizes)) if j != k]
    # Two round numbers often add up to a third by chance.
    fewest = 2 if len(f"{sizes[k]:.0f}".rstrip("0")) > 2 else 3
    if len(others) >= fewest and math.isclose(2 * sizes[k], sum(sizes), rel_tol=1e-3):
        return others
    for run in (others[k:], others[:k][::-1]):
        for count, total in enumerate(accumulate(sizes[j] for j in run), 1):
            if count >= fewest and math.isclose(total, sizes[k]):
                return run[:count]
    return []


def _holds_numbers(rows: Sequence[Row], k: int) -> bool:
    known = [row.cells[k] for row in rows if not is_missing(row.cells[k])]
    return sum(map(is_number, known)) >= max(1, (len(known) - 1) / 2)


def _is_header(first: list[str], numeric: list[int]) -> bool:
    """The heading of the sizes may be a year, as in age,2020."""
    if not first[0] or any(re.fullmatch(LABEL, words(cell)) for cell in first[:2]):
        return True
    return any(first[k][:1].isalpha() and not is_missing(first[k]) for k in [x for x in numeric if x] or [1])


def _label_column(names: list[str], rows: Sequence[Row], numeric: list[int]) -> int:
    """The first, but for one that is the same in all rows, or that only numbers the labels after it."""
    for k in range(len(names) - 2):
        cells, following = ({row.cells[j] for row in rows} for j in (k, k + 1))
        labels_follow = len(following) == len(rows) and max(numeric, default=0) > k + 1
        numbered = k in numeric and (k + 1 not in numeric or re.fullmatch(LABEL, names[k + 1]))
        unnamed = k in numeric and not names[k] and any(names)  # as R and pandas write the numbers of rows
        if not (len(cells) == 1 < len(rows) or ((numbered or unnamed) and labels_follow)):
            return k
    return len(names) - 2


def _size_columns(
    table: LabelledTable, names: list[str], rows: Sequence[Row], columns: list[int]
) -> list[int]:
    """One column, or men's and women's, by the first rule that settles it."""

    def called(pattern: str) -> list[int]:
        return [k for k in columns if re.fullmatch(pattern, names[k])]

    columns = [k for k in columns if k not in called(NO_SIZE)] or columns
    men, women = called(f"(.* )?({MALE})( .*)?"), called(f"(.* )?({FEMALE})( .*)?")
    totals = [k for k in called(f"(.* )?({WHOLE})( .*)?") if k not in men + women]
    totals = [k for k in totals if re.fullmatch(f"{WHOLE}|{SIZE}", names[k])]
    sized = [k for k in called(SIZE) if k not in men + women]
    for j in sized:
        totals = [k for k in totals if k in sized or _includes(table, names, rows, columns, k, j)]
    for found in (columns, totals, sized):
        if len(found) == 1:
            return found
    if len(men) == len(women) == 1 and men != women and not sized:
        return men + women
    values = {k: np.ravel(table.numbers(rows, [k], counts=_is_whole(rows, k))) for k in sized or columns}
    people = [k for k, x in values.items() if not (_are_shares(x) or _are_years(x) or _are_numbers(x))]
    whole = sum(values[k] for k in people)
    sums = [k for k in people if np.allclose(2 * values[k], whole, rtol=ROUNDING)] if len(people) > 2 else []
    for found in (people, sums):
        if len(found) == 1:
            return found
    header = table.rows[0].cells
    shown = listing(f"'{header[k]}'" if any(names) else say("column {number}", number=k + 1) for k in values)
    hint = say("Put the heading 'size' above the right one.")
    message = say("several columns could hold the sizes: {shown}", shown=shown)
    raise InputError(message, Place(table.name), hint)


def _includes(
    table: LabelledTable, names: list[str], rows: Sequence[Row], columns: list[int], total: int, size: int
) -> bool:
    """Whether a column headed only Total may count the people of a column such as Urban population too."""
    if re.fullmatch(POPULATION, names[size]):
        return False
    values = {k: np.ravel(table.numbers(rows, [k])) for k in columns}
    others = sum(x for k, x in values.items() if k not in (total, size))
    return not (np.any(values[total] < values[size]) or np.allclose(values[total], others))


def _is_whole(rows: Sequence[Row], k: int) -> bool:
    return not any("." in row.cells[k] for row in rows)


def _are_shares(x: np.ndarray) -> bool:
    return bool(np.all(x < 1) or math.isclose(x.sum(), 100, rel_tol=ROUNDING))


def _are_years(x: np.ndarray) -> bool:
    return bool(np.ptp(x) == 0 and 1900 < x[0] < 2100)


def _are_numbers(x: np.ndarray) -> bool:
    """Whether they only number the rows."""
    return bool(x[0] in (0, 1) and np.all(np.diff(x) == 1))
