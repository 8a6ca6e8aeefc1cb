"""Contact matrices: reading them, matching them to the groups, and checking that contacts are mutual."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack.base.errors import InputError, Place, listing, suggest, warn
from kermack.base.messages import Message, plural, say
from kermack.cases.grid import Row
from kermack.cases.headings import words
from kermack.cases.labelled import LabelledTable, is_total, plain_label, read_labelled
from kermack.cases.numerals import is_missing, is_number

Array = NDArray[np.float64]
Labels = tuple[list[str], list[str]]  # of the rows and of the columns; empty where there are none

# Shares of all contacts between groups that the other side does not report. Below the first, a swap of
# rows and columns changes little; the second leaves room for the noise of a survey.
NOTICEABLE, LARGE = 0.02, 0.15
REMARKS = r"(notes?|remarks?|comments?|sources?|примечани[ея]|комментари[ий]|источник)( .*)?"


def contact_matrix(given: Any, sizes: Mapping[str, float], setting: str = "") -> Array:
    """From a file, an array or a data frame, in the order of the groups."""
    groups = list(sizes)
    if isinstance(given, str | os.PathLike):
        place = Place(os.fspath(given))
        matrix, labels = _from_table(_without_margins(read_labelled(given), groups), groups)
    else:
        place = Place(f"{setting} contacts".strip())
        matrix, labels = _from_array(_frame_without_margins(given, groups), place)
    matrix = _without_sums(matrix, labels, len(groups))
    if matrix.shape != (len(groups),) * 2:
        message = plural(
            "the matrix is {rows} by {columns}, but there is {count} group",
            "the matrix is {rows} by {columns}, but there are {count} groups",
            len(groups),
            rows=len(matrix),
            columns=matrix.shape[1],
        )
        hint = say("It needs a row and a column for each of: {names}.", names=listing(groups))
        raise InputError(message, place, hint)
    rows, columns = (_order(x or labels[0] or labels[1], groups, place) for x in labels)
    matrix = matrix[np.ix_(rows, columns)]
    if (wrong := ~((matrix >= 0) & np.isfinite(matrix))).any():
        i, j = np.argwhere(wrong)[0]
        missing = say("the contacts of '{group}' with '{other}' are missing")
        message = (
            missing
            if np.isnan(matrix[i, j])
            else say("the contacts of '{group}' with '{other}' are {value:g}")
        )
        message = message.given(group=groups[i], other=groups[j], value=matrix[i, j])
        raise InputError(message, place, say("Every entry is a number from 0 up."))
    _check_reciprocity(matrix, sizes, place)
    return matrix


def _is_margin(label: str, groups: Sequence[str]) -> bool:
    """Whether a row or a column with this label holds totals or remarks."""
    named = is_total(label) or re.fullmatch(REMARKS, words(label))
    return bool(named) and plain_label(label) not in map(plain_label, groups)


def _without_margins(table: LabelledTable, groups: Sequence[str]) -> LabelledTable:
    """A column of words is the groups' labels if it has any of them, and otherwise holds remarks."""
    rows, known = table.rows, set(map(plain_label, groups))
    top, body = rows[0].cells, rows[1:] or rows
    worded = [k for k in range(len(top)) if not any(is_number(row.cells[k]) for row in rows)]
    labelled = [k for k in worded if any(plain_label(row.cells[k]) in known for row in body)]
    first = labelled[0] if labelled else 0
    remarks = [k for k in worded if plain_label(top[k]) not in known]
    kept = [first, *(k for k in range(len(top)) if k != first and not _is_margin(top[k], groups))]
    if len(kept) > len(groups):
        kept = [k for k in kept if k == first or k not in remarks]
    rows = [rows[0], *(row for row in rows[1:] if not _is_margin(row.cells[first], groups))]
    return replace(table, rows=[Row(row.line, [row.cells[k] for k in kept]) for row in rows])


def _frame_without_margins(given: Any, groups: Sequence[str]) -> Any:
    if not hasattr(given, "columns") or not hasattr(given, "iloc"):
        return given
    rows, columns = ([not _is_margin(str(x), groups) for x in axis] for axis in (given.index, given.columns))
    return given.iloc[rows, columns]


def _without_sums(matrix: Array, labels: Labels, count: int) -> Array:
    """With no labels to tell, one row or column too many is a total if it adds up the others."""
    for names in labels:
        extra = len(matrix) == count + 1 and not names
        if extra and np.allclose(matrix[-1, :count], matrix[:-1, :count].sum(0), rtol=0.01):
            matrix = matrix[:-1]
        matrix = matrix.T
    return matrix


def _from_array(given: Any, place: Place) -> tuple[Array, Labels]:
    try:
        matrix = np.array(given, float, ndmin=2)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2:
        raise InputError(say("not a file's name, or a square table of numbers"), place)
    if not hasattr(given, "columns") or not hasattr(given, "index"):
        return matrix, ([], [])
    rows, columns = (
        [] if list(x) == list(range(len(x))) else list(map(str, x)) for x in (given.index, given.columns)
    )
    return matrix, (rows, columns)


def _from_table(table: LabelledTable, groups: Sequence[str]) -> tuple[Array, Labels]:
    """Labels may stand above the numbers (`headed`), to their left (`stubbed`), both or neither."""
    rows, top = table.rows, table.rows[0].cells

    def are_labels(cells: Sequence[str]) -> bool:
        """Numbers, too, can be labels, but only those of the groups or a plain count."""
        if sum(not is_number(cell) and not is_missing(cell) for cell in cells) > len(cells) / 2:
            return True
        return sorted(cells) == sorted(groups) or _is_count(cells)

    tall, wide = len(rows) > len(groups), len(top) > len(groups)
    corner = not is_number(top[0])
    headed = (tall or corner) and are_labels(top[-len(groups) :] if wide else top[corner:] or top)
    body = rows[headed:]
    left = [row.cells[0] for row in body]
    stubbed = bool(left) and (wide or not is_number(left[0])) and are_labels(left)
    matrix = np.array(table.numbers(body, range(stubbed, len(top)))).reshape(len(body), len(top) - stubbed)
    return matrix, (left if stubbed else [], top[stubbed:] if headed else [])


def _is_count(labels: Sequence[str]) -> bool:
    """Whether they are only 1, 2, 3, or R's V1, V2, V3."""
    numbers = [re.sub(r"^[VX]", "", label) for label in labels]
    return any(numbers == [str(k + first) for k in range(len(labels))] for first in (0, 1))


def _order(labels: Sequence[str], groups: Sequence[str], place: Place) -> list[int]:
    """Where each group stands among the labels."""
    positions = {plain_label(label): k for k, label in enumerate(labels)}
    if not (missing := [group for group in groups if plain_label(group) not in positions]):
        return [positions[plain_label(group)] for group in groups]
    if not labels or _is_count(labels):
        return list(range(len(groups)))
    known = set(map(plain_label, groups))
    extra = [label for label in labels if plain_label(label) not in known]
    message = say(
        "the matrix has no group {names}, and the sizes have no {extra}"
        if extra
        else "the matrix has no group {names}"
    ).given(names=listing(map(repr, missing)), extra=listing(map(repr, extra)))
    hint = suggest(missing[0], extra, say("Give the groups the same labels in both."))
    raise InputError(message, place, hint)


def _check_reciprocity(matrix: Array, sizes: Mapping[str, float], place: Place) -> None:
    """Group i has as many contacts with j, in all, as j has with i."""
    groups, people = list(sizes), np.array(list(sizes.values()))[:, None]
    if not math.isfinite(2 * matrix.size * float(people.max()) * float(matrix.max())):
        raise InputError(say("the sizes times the contacts are too large to compute with"), place)
    totals = people * matrix
    as_given, turned = _imbalance(totals), _imbalance(people * matrix.T)
    if as_given > NOTICEABLE and turned < as_given / 2:
        message = say(
            "the matrix looks transposed: {as_given:.0%} of its contacts between groups are "
            "one-sided, and {turned:.0%} with rows and columns swapped. A row holds the contacts of "
            "one person in that group; swapped, they give the same R0 but wrong attack rates",
            as_given=as_given,
            turned=turned,
        )
        warn(message, place)
    elif as_given > LARGE:
        i, j = np.unravel_index((totals - totals.T).argmax(), totals.shape)
        message = say(
            "the contacts are not reciprocal for these sizes: {share:.0%} of those between groups are "
            "one-sided. '{group}' has {forth} a day with '{other}', which has {back} in return. "
            "Is the matrix from another population?",
            share=as_given,
            group=groups[i],
            other=groups[j],
            forth=_contacts(totals[i, j]),
            back=_contacts(totals[j, i]),
        )
        warn(message, place)


def _contacts(count: float) -> Message:
    return say("{count:,.0f}" if count >= 100 else "{count:.3g}", count=count)


def _imbalance(totals: Array) -> float:
    between = totals.sum() - totals.trace()
    return float(abs(totals - totals.T).sum() / (2 * between)) if between > 0 else 0.0
