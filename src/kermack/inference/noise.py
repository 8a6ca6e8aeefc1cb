"""How observations scatter around the model. Every density is of the data themselves, so AIC compares them.

Observations `y` and weights `known` (1 or 0) have the shape (series, times), predictions `mu` have
(runs, series, times), and noise levels (runs, series, 1).
"""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from kermack.base.messages import NOTHING, Message, say
from kermack.cases.series import Floats

# A prediction of zero or less would make every such trial equally impossible, and leave no slope to follow.
LEAST_MEAN = 1e-12
# The solver's own error is not far below this share of the data, so a smaller spread means nothing.
LEAST_SPREAD = 1e-6
# The negative binomial's k: beyond the upper limit it is Poisson, and gammaln has too few digits left.
SIZES = (1e-3, 1e7)


class Noise:
    """Normal noise of one spread, `sigma`, for each series. The others say how they differ."""

    name: ClassVar[str] = "normal"
    title: ClassVar[Message] = say("normal noise")
    # The name of the noise's level, if it has one, and its prior where the usual one will not do.
    level: ClassVar[str | None] = "sigma"
    level_prior: ClassVar[str | None] = None
    # Whether a prediction of zero rules out any other value.
    proportional: ClassVar[bool] = False

    def remark(self, mu: Floats, level: float) -> Message:
        """What to say in the place of the level, where its number means nothing."""
        return NOTHING

    def link(self, mu: Floats) -> Floats:
        """The scale on which a prediction is near to linear in the parameters."""
        return mu

    def log_density(self, y: Floats, mu: Floats, level: Floats) -> Floats:
        return np.asarray(-0.5 * self.residuals(y, mu, level) ** 2 - np.log(level * math.sqrt(2 * math.pi)))

    def slope(self, y: Floats, mu: Floats, level: Floats) -> tuple[Floats, Floats]:
        """The log density's slope along the link, and a positive stand-in for its curvature."""
        return (self.link(y) - self.link(mu)) / level**2, np.broadcast_to(level**-2, mu.shape)

    def best_level(self, y: Floats, mu: Floats, known: Floats, guess: Floats | None) -> Floats:
        """The most likely noise level, or one step towards it from `guess`."""
        variance = _mean((self.link(y) - self.link(mu)) ** 2, known)
        return np.asarray(
            np.sqrt(np.maximum(variance, LEAST_SPREAD**2 * (_mean(self.link(y) ** 2, known) + 1e-300)))
        )

    def residuals(self, y: Floats, mu: Floats, level: Floats) -> Floats:
        """Departures from the prediction, in standard deviations."""
        return (self.link(y) - self.link(mu)) / level

    def draw(self, rng: np.random.Generator, mu: Floats, level: Floats) -> Floats:
        return rng.normal(mu, level)

    def impossible(self, y: Floats) -> tuple[Floats, Message]:
        """Which values this noise cannot give, and what it needs instead."""
        return np.zeros_like(y), NOTHING


class Lognormal(Noise):
    """The prediction is the median, and `sigma` the spread of the logarithm."""

    name = "lognormal"
    title = say("lognormal noise")
    proportional = True

    def link(self, mu: Floats) -> Floats:
        return np.log(np.maximum(mu, LEAST_MEAN**2))

    def log_density(self, y: Floats, mu: Floats, level: Floats) -> Floats:
        return super().log_density(y, mu, level) - np.log(y)

    def draw(self, rng: np.random.Generator, mu: Floats, level: Floats) -> Floats:
        return rng.lognormal(self.link(mu), level)

    def impossible(self, y: Floats) -> tuple[Floats, Message]:
        return (y <= 0).astype(float), say("values above zero")


class Poisson(Noise):
    name = "poisson"
    title = say("Poisson noise")
    level: ClassVar[str | None] = None
    proportional = True

    def link(self, mu: Floats) -> Floats:
        return np.log(np.maximum(mu, LEAST_MEAN))

    def dispersion(self, mu: Floats, level: Floats) -> Floats | float:
        """The variance over the mean."""
        return 1.0

    def log_density(self, y: Floats, mu: Floats, level: Floats) -> Floats:
        return np.asarray(y * self.link(mu) - np.maximum(mu, LEAST_MEAN) - gammaln(y + 1))

    def slope(self, y: Floats, mu: Floats, level: Floats) -> tuple[Floats, Floats]:
        # With the logarithmic mean of y and mu in place of mu, a step aims at y however far away mu is.
        mu = np.maximum(mu, LEAST_MEAN)
        gap = np.log(np.where(y > 0, y / mu, 1.0))
        between = mu * np.where(np.abs(gap) > 1e-9, np.expm1(gap) / gap, 1.0)
        dispersion = self.dispersion(mu, level)
        return (y - mu) / dispersion, between / dispersion

    def best_level(self, y: Floats, mu: Floats, known: Floats, guess: Floats | None) -> Floats:
        return np.ones((*mu.shape[:-1], 1))

    def residuals(self, y: Floats, mu: Floats, level: Floats) -> Floats:
        mu = np.maximum(mu, LEAST_MEAN)
        return np.asarray((y - mu) / np.sqrt(mu * self.dispersion(mu, level)))

    def draw(self, rng: np.random.Generator, mu: Floats, level: Floats) -> Floats:
        return rng.poisson(np.clip(mu, 0, 1e18)).astype(float)

    def impossible(self, y: Floats) -> tuple[Floats, Message]:
        return ((y < 0) | (np.abs(y - y.round()) > 1e-9)).astype(float), say("whole counts of zero or more")


class NegativeBinomial(Poisson):
    """The variance is mu + mu² / k."""

    name = "negbin"
    title = say("negative binomial noise")
    level = "k"
    level_prior = "loguniform(0.01, 10000)"  # from far more scatter than counts ever have, to Poisson's

    STEP = 0.01
    STENCIL = np.exp(np.array([-STEP, 0, STEP])).reshape(3, 1, 1, 1)

    def remark(self, mu: Floats, level: float) -> Message:
        unlimited = level >= min(SIZES[1], 1000 * mu.max())
        return say("no wider than Poisson noise, so k has no upper limit") if unlimited else NOTHING

    def dispersion(self, mu: Floats, level: Floats) -> Floats:
        return 1 + mu / level

    def log_density(self, y: Floats, mu: Floats, level: Floats) -> Floats:
        mu, k = np.maximum(mu, LEAST_MEAN), level
        ways = gammaln(y + k) - gammaln(k) - gammaln(y + 1)
        return np.asarray(ways + y * np.log(mu / k) - (y + k) * np.log1p(mu / k))

    def best_level(self, y: Floats, mu: Floats, known: Floats, guess: Floats | None) -> Floats:
        if guess is None:
            spread = _mean(np.log((y + 0.5) / (np.maximum(mu, 0) + 0.5)) ** 2, known)
            return np.asarray(1 / np.clip(spread, 1e-3, 1 / SIZES[0]))
        below, here, above = _mean(self.log_density(y, mu, guess * self.STENCIL), known)
        slope, bend = (above - below) / (2 * self.STEP), (2 * here - above - below) / self.STEP**2
        step = slope / np.maximum(bend, np.abs(slope) / 1.5 + 1e-9)  # Newton's, in log k, kept short
        return np.asarray(np.clip(guess * np.exp(step), *SIZES))

    def draw(self, rng: np.random.Generator, mu: Floats, level: Floats) -> Floats:
        return super().draw(rng, rng.gamma(level, np.maximum(mu, 0) / level), level)


def _mean(values: Floats, known: Floats) -> Floats:
    count = np.maximum(known.sum(axis=-1, keepdims=True), 1)
    return np.asarray((values * known).sum(axis=-1, keepdims=True) / count)


NOISES = {noise.name: noise for noise in (Noise(), Lognormal(), Poisson(), NegativeBinomial())}
