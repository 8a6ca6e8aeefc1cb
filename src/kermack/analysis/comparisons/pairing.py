"""Which curve of one result is which of another."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.engine.inputs import Array
from kermack.formats.spelling import in_latin

# Beside pairs made by name, two other curves are the same one only if they are this near, for their size.
NEAR = 0.01
# Every curve is held against every other: the most such pairs, and the most pairs times rows.
MOST_PAIRS, MOST_WORK = 4_000_000, 10**10

Way = Literal["name", "case", "curve"]
Pairs = dict[str, tuple[str, Way]]


@dataclass(frozen=True)
class Curves:
    """`named` is false where the names are only column numbers. A table does not say which are `states`."""

    values: Mapping[str, Array]
    states: Sequence[str]
    named: bool

    @property
    def main(self) -> Sequence[str]:
        return self.states or list(self.values)


def pair(a: Curves, b: Curves) -> Pairs:
    """For names of `a`, the partner in `b` and how it was found. Each rule takes what those before left."""
    pairs: Pairs = {}
    if a.named and b.named:
        for way, spell in SPELLINGS:
            ours, theirs = (_unambiguous(names, spell) for names in _left(pairs, a.values, b.values))
            pairs |= {name: (theirs[key], way) for key, name in ours.items() if key in theirs}
    xs, ys = _left(pairs, a.values, b.values)
    if pairs:
        pairs |= {x: (y, "curve") for x, y, distance in _nearest(a, xs, b, ys) if distance < NEAR}
        xs, ys = _left(pairs, a.main, b.main)
        both_known = a.states and b.states
        found = [
            (x, y)
            for x, y, _ in _nearest(a, xs, b, ys)
            if both_known or start_alike(a.values[x], b.values[y])
        ]
    else:
        xs, ys = (list(a.main), ys) if len(a.main) <= len(b.main) else (xs, list(b.main))
        found = [(x, y) for x, y, _ in _nearest(a, xs, b, ys)]
    pairs |= {x: (y, "curve") for x, y in found}
    return {name: pairs[name] for name in a.values if name in pairs}


def states_left_out(a: Curves, b: Curves, pairs: Pairs) -> tuple[list[str], list[str]]:
    """Those of each that have no partner. Where neither says which its states are, any curve may be one."""
    if a.states or b.states:
        return _left(pairs, a.states, b.states)
    return _left(pairs, a.values, b.values)


def start_alike(a: Array, b: Array) -> bool:
    return bool(abs(a[0] - b[0]) <= NEAR * max(abs(a[0]), abs(b[0])))


def unquoted(name: str) -> str:
    """OpenModelica keeps the quotes of a name like 'I[child]', and Dymola writes x[1, 2] with a space."""
    return re.sub(r"\\(.)|'|(?<=,) ", r"\1", name)


SPELLINGS: list[tuple[Way, Callable[[str], str]]] = [
    ("name", str),
    ("name", unquoted),
    ("case", lambda name: in_latin(unquoted(name))),
    ("case", lambda name: unquoted(name).casefold()),
]


def _left(pairs: Pairs, xs: Iterable[str], ys: Iterable[str]) -> tuple[list[str], list[str]]:
    taken = {other for other, _ in pairs.values()}
    return [x for x in xs if x not in pairs], [y for y in ys if y not in taken]


def _unambiguous(names: Sequence[str], spell: Callable[[str], str]) -> dict[str, str]:
    counts = Counter(map(spell, names))
    return {key: name for name in names if counts[key := spell(name)] == 1}


def _nearest(a: Curves, xs: Sequence[str], b: Curves, ys: Sequence[str]) -> list[tuple[str, str, float]]:
    if not xs or not ys:
        return []
    pairs = len(xs) * len(ys)
    if pairs > MOST_PAIRS or pairs * len(a.values[xs[0]]) > MOST_WORK:
        message = say(
            "{count:,} and {others:,} variables have no name in common: too many to match by curve",
            count=len(xs),
            others=len(ys),
        )
        raise InputError(message, hint=say("Give them the same names, or compare fewer."))
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    ours, theirs = np.array([a.values[x] for x in xs]), np.array([b.values[y] for y in ys])
    ours, theirs = np.nan_to_num(ours, posinf=0, neginf=0), np.nan_to_num(theirs, posinf=0, neginf=0)
    sizes = np.maximum.outer(abs(ours).max(axis=1), abs(theirs).max(axis=1))
    distances = np.nan_to_num(cdist(ours, theirs, "chebyshev") / np.where(sizes > 0, sizes, 1), posinf=2)
    costs = np.where(distances < NEAR, distances, distances + _unlike_at_start(ours, theirs))
    return [(xs[i], ys[j], distances[i, j]) for i, j in zip(*linear_sum_assignment(costs), strict=True)]


def _unlike_at_start(ours: Array, theirs: Array) -> Array:
    """Curves of models that differ may end anywhere, but their first values and first steps stay alike."""

    def apart(u: Array, v: Array) -> Array:
        sizes = np.add.outer(abs(u), abs(v))
        shares: Array = np.nan_to_num(abs(np.subtract.outer(u, v)) / np.where(sizes > 0, sizes, 1))
        return shares

    u, v = (curves[:, :2][:, -1] - curves[:, 0] for curves in (ours, theirs))
    return apart(ours[:, 0], theirs[:, 0]) + apart(u, v) + apart(np.sign(u), np.sign(v))
