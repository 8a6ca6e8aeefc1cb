"""Where the curve and the observations may lie, over the data and beyond them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from kermack.base.errors import InputError, SolverError
from kermack.base.messages import say
from kermack.base.typed import finite
from kermack.cases.series import MONTH, Floats, Times, closed_months, days_in_month, month_ends, months_apart
from kermack.inference.maximum import MaximumLikelihood
from kermack.inference.posterior import Chains
from kermack.inference.timeline import MOST_SLACK, Timeline

DRAWS = 4000
# Predictions held at once, in numbers. A very long series gets fewer draws.
MOST_HELD = 16_000_000
MOST_ROWS_AHEAD = 5000


@dataclass(frozen=True)
class Band:
    """Arrays over a forecast's times, for one series.

    The curve has its `median`, and lies from `curve_low` to `curve_high` with a probability of 95%.
    An observation, with its noise, lies from `low` to `high`.
    """

    median: Floats
    curve_low: Floats
    curve_high: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The numbers of a `Forecast`. It rests on a `posterior`, which nobody asked for if `by_default`."""

    fit: MaximumLikelihood
    times: Times
    bands: Mapping[str, Band]
    posterior: Chains | None
    by_default: bool
    timeline: Timeline

    @classmethod
    def made(
        cls, fit: MaximumLikelihood, posterior: Chains | None, timeline: Timeline, by_default: bool = False
    ) -> Self:
        bands = bands_at(fit, posterior, timeline)
        return cls(fit, timeline.as_given(), bands, posterior, by_default, timeline)

    def __getitem__(self, name: str) -> Band:
        self.fit.cases[name]  # for its message if there is no such series
        return self.bands[name]


def bands_at(fit: MaximumLikelihood, posterior: Chains | None, timeline: Timeline) -> dict[str, Band]:
    """With no estimates there is no posterior, and only the noise is uncertain."""
    likelihood, found = fit.intervals.likelihood, fit.intervals.found
    draws = min(DRAWS, MOST_HELD // (len(timeline.times) * len(likelihood.y)))
    x, level = posterior.thinned(draws) if posterior else (found.x[:1], found.level[:1])
    with np.errstate(all="ignore"):
        mu = likelihood.predict(x, timeline)
    sound = np.isfinite(mu).all(axis=(1, 2))
    if sound.mean() < 0.99:
        message = say("the model cannot be run so far ahead")
        raise SolverError(message, fit.model.place, say("Ask for a shorter forecast."))
    which = np.resize(np.flatnonzero(sound), draws)
    seen = likelihood.noise.draw(
        np.random.default_rng(posterior.seed if posterior else 0), mu[which], level[which]
    )
    curve = np.quantile(mu[sound], [0.5, 0.025, 0.975], axis=0)
    parts = np.concatenate([curve, np.quantile(seen, [0.025, 0.975], axis=0, method="inverted_cdf")])
    parts[:, timeline.cut_short(likelihood.observer.uses("new"))] = np.nan
    return {name: Band(*parts[:, s]) for s, name in enumerate(fit.cases.names)}


def extended(timeline: Timeline, ahead: float) -> Timeline:
    step, ahead = usual_interval(timeline), finite(ahead, say("the length of a forecast"))
    if not 0 <= ahead / step <= MOST_ROWS_AHEAD:
        message = say(
            "a forecast reaches from 0 to {limit:g} ahead, not {ahead:g}",
            limit=MOST_ROWS_AHEAD * step,
            ahead=ahead,
        )
        raise InputError(message)
    spans = np.full(math.ceil(ahead / step - 1e-9), step)
    if (ends := closed_months(timeline.as_given())) is not None and (k := months_apart(ends)):
        months = ends[-1].astype("datetime64[M]") + np.arange(1, math.ceil(ahead / (28 * k)) + 1) * k * MONTH
        lengths = days_in_month(month_ends(months), k)
        spans = lengths[lengths.cumsum() - lengths < ahead]
    return timeline.followed_by(spans)


def usual_interval(timeline: Timeline) -> float:
    """The median one, in whole days for dates. Of times that are even but for rounding, the mean."""
    spans = timeline.spans.min(axis=0)
    if timeline.origin is not None:
        return float(np.floor(np.median(spans)))
    if 1e-9 * spans[0] < np.ptp(spans) < 3 * MOST_SLACK * spans[0]:
        return float(spans[1:].mean())
    return float(np.median(spans))
