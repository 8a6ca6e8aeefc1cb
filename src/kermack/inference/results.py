"""`Fit`, `Posterior` and `Forecast`: the numbers of each stage, with the ways to the next and to a file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from kermack.base import display
from kermack.base.files import PathLike
from kermack.inference.forecast import Prediction, extended
from kermack.inference.maximum import MaximumLikelihood
from kermack.inference.posterior import Chains
from kermack.inference.records import Record


@dataclass(frozen=True, eq=False, repr=False)
class Fit(MaximumLikelihood):
    """A model at its most likely values, as `fit` gives it.

    `cases` are the data, `observe` the expression that predicts each series, and `noise` the noise's name.
    `noise_levels` holds each series' `sigma` or `k`. `fitted` and `residuals` hold an array for each series;
    residuals are in standard deviations of the noise, and NaN where a value is missing.
    `log_likelihood` is that of the data themselves, with every constant.
    """

    def posterior(
        self, priors: Mapping[str, Any] | None = None, *, draws: int = 2000, seed: int = 0
    ) -> Posterior:
        """Sample until there are `draws` effective draws. The same `seed` gives the same draws.

        `priors` maps names to text, such as "lognormal(0.5, 0.2)", or to frozen SciPy distributions.
        """
        return Posterior.sampled(self, priors or {}, draws, seed)

    def forecast(self, ahead: float = 0) -> Forecast:
        """Bands over the data and this long beyond them, from the posterior with its default priors."""
        timeline = extended(self.intervals.likelihood.timeline, ahead)  # refused before the sampler's work
        posterior = self.default_posterior if self.estimates else None
        return Forecast.made(self, posterior, timeline, by_default=True)

    def to_pandas(self) -> Any:
        """A data frame of the data, the fitted values and the residuals, with the times as its index."""
        return Record(self).to_pandas()

    def save(self, path: PathLike) -> None:
        """Write the fitted model (.kmk, .mo, …), the curve (.csv, .tsv) or everything (.json, .xlsx)."""
        Record(self).save(path)

    def __repr__(self) -> str:
        values = "".join(f"{name} = {estimate.value:.6g}, " for name, estimate in self.estimates.items())
        return (
            f"<Fit of {self.model.name} to {self.cases.name}: {values}{self.noise} noise, AIC {self.aic:.1f}>"
        )

    def _repr_html_(self) -> str:
        times = self.cases.times
        x = (times - times[0]).astype(float) if self.cases.dated else times
        curves = [
            curve
            for (name, fitted), colour in zip(self.fitted.items(), display.COLOURS[1:], strict=False)
            for curve in (
                display.Polyline(x, fitted, colour),
                display.Polyline(x, self.cases[name], display.GREY, dotted=True),
            )
        ]
        estimates = {**self.estimates, **({"R₀": self.R0} if self.R0 else {})}
        rows = [[name, e.value, e.low, e.high] for name, e in estimates.items()]
        days = f"; days since {times[0]}" if self.cases.dated else ""
        question = f"{', '.join(self.observe.values())} with {self.noise} noise"
        score = f"{question}: RMSE {self.rmse:.4g}, AIC {self.aic:.1f}{days}"
        notes = [score, *(f"Warning: {warning}" for warning in self.warnings)]
        parts = display.chart(curves), display.table(["", "estimate", "95% from", "to"], rows)
        return display.card(f"Fit of {self.model.name} to {self.cases.name}", *parts, notes=notes)

    @cached_property
    def default_posterior(self) -> Posterior:
        """With the default priors, for forecasts and figures."""
        return self.posterior(draws=1000)


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Chains):
    """Draws from the posterior of a `fit`, made with this `seed`.

    For each estimate and noise level, `samples` has an array of shape (walkers, steps), `priors` the prior
    as text, `r_hat` the split R-hat and `ess` the bulk effective size. `converged` is whether those two met
    their goals at values that follow the data, and `warnings` are the doubts that were raised.
    """

    fit: Fit

    def forecast(self, ahead: float = 0) -> Forecast:
        """Bands over the data, and this long beyond them."""
        return Forecast.made(self.fit, self, extended(self.fit.intervals.likelihood.timeline, ahead))

    def to_pandas(self) -> Any:
        """A data frame of the draws, with the chain and the draw as its index."""
        return Record(self.fit, self).to_pandas()

    def to_arviz(self) -> Any:
        """The draws and the data for ArviZ, with each walker as a chain."""
        return Record(self.fit, self).to_arviz()

    def save(self, path: PathLike) -> None:
        """Write the draws (.csv, .tsv, or .nc for ArviZ), `model` (.kmk, .mo, …) or everything."""
        Record(self.fit, self).save(path)

    def __repr__(self) -> str:
        return (
            f"<Posterior: {'; '.join(f'{name} = {estimate}' for name, estimate in self.estimates.items())}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Prediction):
    """What a `fit` predicts. `bands[name]`, or `forecast[name]`, is the `Band` of one series.

    `times` are those of the data, and then one reporting interval after another.
    """

    fit: Fit
    posterior: Posterior | None

    def to_pandas(self) -> Any:
        """A data frame of the data, the fit and the bands, with the times as its index."""
        return self._record.to_pandas()

    def save(self, path: PathLike) -> None:
        """Write the data, the fit and the bands (.csv, .tsv), or anything else that `Fit.save` does."""
        self._record.save(path)

    @property
    def _record(self) -> Record:
        return Record(self.fit, None if self.by_default else self.posterior, self)

    def __repr__(self) -> str:
        return f"<Forecast of {', '.join(self.bands)} to {self.times[-1]}>"
