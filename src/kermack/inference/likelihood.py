"""The likelihood of the data, for many trial points at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kermack.cases.series import Floats
from kermack.inference.noise import Noise
from kermack.inference.observation import Observer
from kermack.inference.timeline import Timeline
from kermack.inference.unknowns import Unknowns

TOLERANCE = 1e-8
MOST_STEPS = 100_000


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`y` has the shape (series, times), and holds 1 wherever `known` is 0. Each row of `x` is a point.

    A search adds `log_prior` to its objective, if there is one. It gives a term for each entry of `x`.
    """

    observer: Observer
    unknowns: Unknowns
    timeline: Timeline
    noise: Noise
    y: Floats
    known: Floats
    tolerance: float = TOLERANCE
    most_steps: int = MOST_STEPS
    log_prior: Callable[[Floats], Floats] | None = None

    @cached_property
    def count(self) -> int:
        """How many observations there are."""
        return int(self.known.sum())

    def predict(self, x: Floats, timeline: Timeline | None = None) -> Floats:
        values = self.unknowns.values(x)
        return self.observer.predict(values, timeline or self.timeline, self.tolerance, self.most_steps)

    def log_value(self, mu: Floats, level: Floats) -> Floats:
        """The log-likelihood of each run; minus infinity for one that failed."""
        values = (self.noise.log_density(self.y, mu, level) * self.known).sum(axis=(1, 2))
        return np.where(np.isfinite(values), values, -np.inf)

    def prior_term(self, x: Floats) -> Floats | float:
        return (
            np.nan_to_num(self.log_prior(x).sum(axis=-1), nan=-np.inf, neginf=-np.inf)
            if self.log_prior
            else 0.0
        )

    def rough_objective(self, x: Floats) -> Floats:
        """With the prior, and a first guess of the noise levels: enough to rank trial points."""
        mu = self.predict(x)
        return self.log_value(mu, self.levels(mu)) + self.prior_term(x)

    def levels(self, mu: Floats, guess: Floats | None = None, rounds: int = 1) -> Floats:
        """The most likely noise levels, after so many rounds where they take a search."""
        level = self.noise.best_level(self.y, mu, self.known, guess)
        for _ in range(rounds - 1):
            last, level = level, self.noise.best_level(self.y, mu, self.known, level)
            if not np.any(np.abs(level / last - 1) > 1e-5):
                break
        return level
