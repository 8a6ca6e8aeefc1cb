"""Strata that count the same people twice, found from their labels or from their numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from kermack.base.errors import listing
from kermack.base.messages import Message, say
from kermack.cases.headings import FEMALE, MALE, words
from kermack.cases.series import Floats

Stratum = tuple[str, ...]  # a label from each column that tells the rows of one time apart

SUBSET = re.compile(r"(of (which|whom)|including|incl|davon|darunter|dont|di cui|в т ч|в том числе|из них)\b")
AGE_WORDS = re.compile(
    r"^(aged?s?|a|y)[ _:]*(?=[\d<>≤≥]|under|over)|[ _]*(years?|yrs?|y|ans|años|jahre|лет|года?)\b"
)
BANDS = [
    re.compile(r"(?P<low>\d{1,3}) ?(?:[-–—_]|to|a|à|bis) ?[ay]?(?P<high>\d{1,3})"),
    re.compile(r"(?:[<≤]=?|under|до) ?(?P<high>\d{1,3})"),
    re.compile(r"(?:[>≥]=?|over|старше) ?(?P<low>\d{1,3})"),
    re.compile(r"(?P<low>\d{1,3}) ?(?:\+|plus|(?:and|or) (?:over|older|above)|и старше)"),
]
# Series with fewer different values than this may add up to one another by chance.
VARIED = 5
MOST_COMPARED = 300


def by_labels(strata: Sequence[Stratum], of_ages: Sequence[bool]) -> Message | None:
    """Why these strata of one time overlap, if they do. `of_ages` are the columns whose names say so."""
    for label in (label for stratum in strata for label in stratum):
        if SUBSET.match(words(label)):
            return say("'{label}' is a part of another row", label=label)
    sexes = {x for x in strata if any(re.fullmatch(f"{MALE}|{FEMALE}", words(label)) for label in x)}
    ages = {x for x in strata if any(map(age_band, x))}
    if sexes and ages and sexes.isdisjoint(ages):
        both = _named([min(sexes), min(ages)])
        return say("{labels} divide the same people in two ways, by sex and by age", labels=both)
    for k, named in enumerate(of_ages):
        bands = sorted((x[:k] + x[k + 1 :], band, x[k]) for x in strata if (band := age_band(x[k])))
        if named or any(band[1] == math.inf for _, band, _ in bands):
            for (rest, (_, high), first), (others, (low, _), second) in pairwise(bands):
                if rest == others and low < high:
                    return say("the ages '{first}' and '{second}' overlap", first=first, second=second)
    return None


def by_numbers(strata: Sequence[Stratum], counts: Floats) -> Message | None:
    """Whether some strata add up to others at every time. `counts` has a row for each time."""
    signs = _halves(counts)
    signs = _dependence(counts) if signs is None else signs
    if signs is None:
        return None
    first, second = (_named([strata[k] for k in np.flatnonzero(signs == sign).tolist()]) for sign in (1, -1))
    return say(
        "{first} and, apart from them, {second} have the same sum at every time", first=first, second=second
    )


def age_band(label: str) -> tuple[float, float] | None:
    text = AGE_WORDS.sub("", label[:40].casefold())
    for found in filter(None, (pattern.fullmatch(text) for pattern in BANDS)):
        ends = found.groupdict()
        return float(ends.get("low", 0)), float(ends.get("high", math.inf))
    return None


def _halves(counts: Floats) -> Floats | None:
    """One breakdown after another: the first strata hold as many as the rest."""
    sums = counts.cumsum(axis=1)
    if len(np.unique(sums[:, -1])) < 3 or np.linalg.matrix_rank(counts[:50, :MOST_COMPARED]) < 2:
        return None
    for k in np.flatnonzero(np.isclose(2 * sums, sums[:, -1:]).all(axis=0)):
        return np.where(np.arange(counts.shape[1]) <= k, 1.0, -1.0)
    return None


def _dependence(counts: Floats) -> Floats | None:
    """With more times than strata, a stratum that others add up to shows wherever they stand."""
    varied = [k for k in range(counts.shape[1]) if len(np.unique(counts[:, k])) >= VARIED]
    if not 2 < len(varied) < min(len(counts) - 1, MOST_COMPARED):
        return None
    matrix = counts[:, varied]
    left = np.abs(np.linalg.qr(matrix).R.diagonal()) / np.linalg.norm(matrix, axis=0)
    for k in np.flatnonzero(left < 1e-10)[:1]:
        weights = np.linalg.lstsq(matrix[:, :k], matrix[:, k], rcond=None)[0].round(6)
        if np.isin(weights, (-1, 0, 1)).all() and np.count_nonzero(weights) > 1:
            signs = np.zeros(counts.shape[1])
            signs[varied[: k + 1]] = [*weights, -1]
            return signs
    return None


def _named(strata: Sequence[Stratum]) -> Message:
    return listing((repr(" ".join(filter(None, stratum))) for stratum in strata), 4)
