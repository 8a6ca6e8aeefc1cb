"""What is known at the maximum of a likelihood. Posteriors, forecasts and records all start from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kermack.base.messages import Message
from kermack.cases.series import Cases, Floats
from kermack.inference.estimates import Estimate, Intervals
from kermack.model.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class MaximumLikelihood:
    """The numbers of a `Fit`, which describes them."""

    cases: Cases
    observe: Mapping[str, str]
    noise: str
    noise_levels: Mapping[str, float]
    fitted: Mapping[str, Floats]
    residuals: Mapping[str, Floats]
    log_likelihood: float
    intervals: Intervals

    @property
    def model(self) -> Model:
        """The model at the estimates, set to run over the time of the data."""
        return self.intervals.model

    @property
    def estimates(self) -> Mapping[str, Estimate]:
        """Each estimated name's value, with its profile interval, which is found on first use."""
        return self.intervals.estimates

    @property
    def converged(self) -> bool:
        """Whether the search ended at a maximum that follows the data, and no higher point was met."""
        return self.intervals.converged

    @property
    def origin(self) -> np.datetime64 | None:
        """The date of the model's t = 0, from which it counts in days; None if the data have no dates."""
        return self.intervals.likelihood.timeline.origin

    @property
    def R0(self) -> Estimate | None:
        """R0 at the start of the run, or None if the model has none."""
        return self.intervals.R0

    @property
    def rmse(self) -> float:
        """The root mean square of data less prediction, over all series."""
        errors = [
            (self.cases[name] - mu)[np.isfinite(self.residuals[name])] for name, mu in self.fitted.items()
        ]
        return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))

    @property
    def aic(self) -> float:
        """Akaike's criterion, with each noise level counted as a parameter. Less is better."""
        return 2 * (len(self.estimates) + len(self.noise_levels) - self.log_likelihood)

    @property
    def warnings(self) -> tuple[Message, ...]:
        """The warnings about this fit so far. Its intervals may add some, once they are found."""
        return tuple(self.intervals.warnings)
