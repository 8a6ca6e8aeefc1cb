"""Any model by age or region, from the groups' sizes and their contacts."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from kermack.base.errors import InputError, Place, listing, suggest, warn
from kermack.base.files import PathLike
from kermack.base.messages import say
from kermack.cases.grid import Row
from kermack.cases.labelled import plain_label, read_labelled
from kermack.cases.numerals import is_number
from kermack.loading import check_model
from kermack.loading.contacts import contact_matrix
from kermack.loading.sizes import sizes_in
from kermack.model.epidemiology.strata import Strata, stratified
from kermack.model.model import Model

# Every pair of groups is one term of the model.
MOST_GROUPS = 200

Contacts = PathLike | ArrayLike
ByGroup = Mapping[str, float] | Sequence[float] | ArrayLike


def stratify(
    model: Model,
    groups: PathLike | ByGroup,
    contacts: Contacts | Mapping[str, Contacts] | None = None,
    *,
    values: PathLike | Mapping[str, ByGroup] | None = None,
) -> Model:
    """The model in groups: `S[label]` is one group's, and `S` the total.

    `groups` is a file of labels and sizes, or `{label: size}`. Entry (i, j) of `contacts`, a file or an
    array, is the daily contacts of one person in group i with group j; without it, all mix evenly. With
    `{"home": …, "school": …}` each name becomes a parameter that scales its matrix. `values` gives
    parameters and start values by group: a file, or `{"gamma": [0.1, 0.2], "I": {"adult": 10}}`.
    """
    check_model(model)
    sizes = read_sizes(groups)
    settings = {} if contacts is None else contacts if isinstance(contacts, Mapping) else {"": contacts}
    for name in settings if isinstance(contacts, Mapping) else ():
        if not (isinstance(name, str) and name.isidentifier()) or name in (*model.rates, "t", "time"):
            hint = say("Give it a name such as school, as in --contacts school=FILE.")
            raise InputError(say("{name!r} cannot be the name of a setting", name=name), hint=hint)
    matrices = {name: contact_matrix(given, sizes, name).tolist() for name, given in settings.items()}
    given = read_values(values) if isinstance(values, str | os.PathLike) else values or {}
    if not hasattr(given, "items"):
        raise InputError(say("values must be a file, or a mapping from names to their values by group"))
    by_group = {model.settable(str(name)): _by_group(name, x, list(sizes)) for name, x in given.items()}
    grouped = stratified(model, Strata(sizes, matrices, by_group))
    _check_starts(model, grouped)
    return grouped


def read_sizes(groups: PathLike | ByGroup) -> dict[str, float]:
    if isinstance(groups, str | os.PathLike):
        place, (rows, _, doubts) = Place(os.fspath(groups)), sizes_in(groups)
    else:
        place, doubts = Place("groups"), []
        rows = [(label, size, place) for label, size in _pairs(groups, "groups")]
    if not 0 < len(rows) <= MOST_GROUPS:
        message = say(
            "there are {count:,} groups, and the limits are 1 and {limit}", count=len(rows), limit=MOST_GROUPS
        )
        raise InputError(message, place)
    seen = set()
    for label, size, place in rows:
        if not label or not label.isprintable() or plain_label(label) in seen:
            message = say("each group needs a label of its own, and {label!r} is not one", label=label)
            raise InputError(message, place)
        if not 0 < size < math.inf:
            message = say(
                "the group '{label}' has no size"
                if math.isnan(size)
                else "the group '{label}' has a size of {size:g}"
            )
            raise InputError(
                message.given(label=label, size=size), place, say("Every size is a number above 0.")
            )
        seen.add(plain_label(label))
    for doubt in doubts:
        warn(*doubt)
    return {label: size for label, size, _ in rows}


def read_values(path: PathLike) -> dict[str, dict[str, float]]:
    """A file with a group's label and then its values on each row, under the names that they are for."""
    table = read_labelled(path)
    header, *rows = table.rows
    names, labels = header.cells[1:], [row.cells[0] for row in rows]
    if not rows or not names or any(is_number(x) or not x for x in names) or len(set(names)) < len(names):
        hint = say("Its first row is such as group,gamma,I, with each name once.")
        raise table.error(say("each column needs the name of a parameter or a state"), header, hint)
    seen: dict[str, Row] = {}
    for row in rows:
        if seen.setdefault(plain_label(row.cells[0]), row) is not row:
            raise table.error(say("the group '{cell}' is given twice", cell=row.cells[0]), row)
    numbers = table.numbers(rows, range(1, len(header.cells)))
    return {
        name: {label: row[k] for label, row in zip(labels, numbers, strict=True) if not math.isnan(row[k])}
        for k, name in enumerate(names)
    }


def _pairs(given: Any, what: str) -> list[tuple[str, float]]:
    try:
        if isinstance(given, str):
            raise TypeError
        return [
            (str(label).strip(), float(x))
            for label, x in (given.items() if hasattr(given, "items") else enumerate(given, 1))
        ]
    except (TypeError, ValueError):
        message = say("{what} must be numbers: a list of them, or {{label: number}}", what=what)
        raise InputError(message) from None


def _by_group(name: str, given: ByGroup, groups: list[str]) -> dict[str, float]:
    pairs = _pairs(given, say("the values of {name}", name=name))
    if not hasattr(given, "items"):
        if len(pairs) != len(groups):
            message = say(
                "{name} has {count} values, but there are {groups} groups",
                name=name,
                count=len(pairs),
                groups=len(groups),
            )
            raise InputError(message)
        pairs = [(group, x) for group, (_, x) in zip(groups, pairs, strict=True)]
    known = {plain_label(group): group for group in groups}
    for label, x in pairs:
        if plain_label(label) not in known:
            hint = suggest(label, groups, say("The groups are: {names}.", names=listing(groups, 30)))
            message = say("{name} has a value for '{label}', which is not a group", name=name, label=label)
            raise InputError(message, hint=hint)
        if not math.isfinite(x):
            message = say("{name}[{label}] must be a finite number, not {x}", name=name, label=label, x=x)
            raise InputError(message)
    return {known[plain_label(label)]: x for label, x in pairs}


def _check_starts(plain: Model, grouped: Model) -> None:
    people = {name for flow in plain.flows for name in (flow.source, flow.target)} | {"S"}
    for name, parts in grouped.totals.items():
        for part in (x for x in parts if name in people and grouped.values[x] < 0):
            hint = say(
                "Start values are read against the model's own N, unless they name a group, as I[adult] does."
            )
            message = say("{part} would start at {value:g}", part=part, value=grouped.values[part])
            raise InputError(message, plain.place, hint)
