"""Several fits to the same data, ranked by AIC."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.inference.maximum import MaximumLikelihood

F = TypeVar("F", bound=MaximumLikelihood, covariant=True)


@dataclass(frozen=True)
class Ranked(Generic[F]):
    """A `fit`, its AIC above the best one's (`delta`), and Akaike's `weight`: its share of the support."""

    fit: F
    delta: float
    weight: float


def rank(fits: Iterable[F]) -> list[Ranked[F]]:
    """The fits from best to worst by AIC. They may differ in model and noise, but not in data."""
    given = list(fits) if isinstance(fits, Iterable) else []
    if not given or not all(isinstance(fit, MaximumLikelihood) for fit in given):
        raise InputError(say("rank takes a list of fits"), hint=say("Make each with km.fit."))
    ordered = sorted(given, key=lambda fit: fit.aic)
    for other in ordered[1:]:
        if _observations(other) != _observations(ordered[0]):
            hint = say("Use the same rows, columns and transform, and a --start that leaves no row out.")
            raise InputError(say("AIC compares only fits to the same data, and these differ"), hint=hint)
    deltas = np.array([fit.aic - ordered[0].aic for fit in ordered])
    weights = np.exp(-deltas / 2) / np.exp(-deltas / 2).sum()
    return list(map(Ranked, ordered, deltas.tolist(), weights.tolist()))


def _observations(fit: MaximumLikelihood) -> list[list[float]]:
    return sorted(fit.cases[name][np.isfinite(r)].tolist() for name, r in fit.residuals.items())
