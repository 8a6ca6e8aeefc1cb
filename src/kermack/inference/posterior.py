"""The posterior of a fit, under stated priors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Integral
from typing import Any, Self

import numpy as np

from kermack.base.errors import InputError, listing, warn
from kermack.base.messages import Message, say
from kermack.cases.series import Floats
from kermack.inference import diagnostics, mixing
from kermack.inference.density import Density, density_of
from kermack.inference.estimates import Estimate
from kermack.inference.maximum import MaximumLikelihood
from kermack.inference.modes import conflicting
from kermack.inference.priors import Prior
from kermack.inference.profiles import local_maxima
from kermack.inference.sampling import GOOD_R_HAT, run_chains
from kermack.inference.unknowns import by_estimate
from kermack.model.model import Model

# Enough for any quantile to be exact to well within the sampling error.
MOST_R0_DRAWS = 20_000
MOST_DRAWS = 50_000
# A prior cuts a posterior off if over this share of the draws lie this near its end, in the logarithm.
CROWDED, NEAR_END = 0.01, 0.5
# Of the standard normal distribution.
QUARTILE = 0.6745


@dataclass(frozen=True, eq=False, repr=False)
class Chains:
    """The numbers of a `Posterior`, which describes them."""

    fit: MaximumLikelihood
    priors: Mapping[str, str]
    samples: Mapping[str, Floats]
    r_hat: Mapping[str, float]
    ess: Mapping[str, float]
    seed: int
    converged: bool
    warnings: tuple[Message, ...]
    _density: Density
    _points: Floats
    log_densities: Floats
    failed: bool = False

    @classmethod
    def sampled(cls, fit: MaximumLikelihood, priors: Mapping[str, Any], draws: int, seed: int) -> Self:
        _check_request(fit, draws, seed)
        likelihood, found = fit.intervals.likelihood, fit.intervals.found
        with np.errstate(all="ignore"):
            density, maxima = density_of(likelihood, found, fit.cases.names, priors)
            named = by_estimate(priors, density.space.names, say("a prior"))
            stated = {name: density.priors[name] for name in named}
            at_odds = conflicting(likelihood, stated, found, maxima)
            failed = fit.intervals.failed or (bool(at_odds) and diagnostics.misses(likelihood, maxima.mu[:1]))
            starts = partial(density.starts, local_maxima(likelihood, maxima))
            points, log_densities = run_chains(density, len(density.space), starts, draws, seed)
            samples = dict(
                zip(density.space.names, density.space.values(points).transpose(2, 0, 1), strict=True)
            )
        r_hat = {name: mixing.r_hat(x) for name, x in samples.items()}
        ess = {name: mixing.effective_size(x) for name, x in samples.items()}
        worst, fewest = max(r_hat.values()), min(ess.values())
        # The sampler judged its own coordinates, for which the figures are slightly different.
        converged = worst <= GOOD_R_HAT + 0.002 and fewest >= 0.9 * draws
        warnings = list(_cut_off(density, points, stated))
        if at_odds:
            warnings.append(
                say(
                    "the data conflict with the prior of {names}: the model fits them much better with "
                    "values that the prior makes unlikely; check the prior, the model and what is taken "
                    "as exact",
                    names=listing(at_odds),
                )
            )
        if failed:
            warnings.append(say("the posterior does not follow the data, so its numbers mean nothing"))
        if not converged:
            warnings.append(
                say(
                    "the sampler reached its limit of work before it converged (R-hat {worst:.3f}, "
                    "{fewest:.0f} effective draws); give --bounds, or --posterior with narrower priors "
                    "or more --draws",
                    worst=worst,
                    fewest=fewest,
                )
            )
        for message in warnings:
            warn(message)
        texts = {name: prior.text for name, prior in density.priors.items()}
        checks = r_hat, ess, int(seed), converged and not failed, tuple(warnings)
        return cls(fit, texts, samples, *checks, density, points, log_densities, failed)

    @cached_property
    def model(self) -> Model:
        """The model at the medians; or, if those are unlikely together, at the most central likely draw."""
        return self.fit.intervals.model_at(self.typical[0][: len(self.fit.estimates)])

    @cached_property
    def estimates(self) -> Mapping[str, Estimate]:
        """Medians, with central 95% credible intervals."""
        return {name: _summary(draws) for name, draws in self.samples.items()}

    @cached_property
    def R0(self) -> Estimate | None:
        """The median and credible interval of R0, or None if the model has none."""
        if self.fit.R0 is None:
            return None
        return _summary(self.fit.intervals.R0_at(self.thinned(MOST_R0_DRAWS)[0]))

    @cached_property
    def typical(self) -> tuple[Floats, bool]:
        """Values that are likely together, and whether they are the medians.

        Medians taken one by one may lie off a curved ridge, or between two modes. They stand if the
        density there is as high as at half of the draws, and R0 there is in the middle half of its own.
        """
        space, p = self._density.space, len(self.fit.estimates)
        medians = np.array([estimate.value for estimate in self.estimates.values()])
        every = slice(None, None, self.log_densities.size // MOST_R0_DRAWS + 1)
        z = np.vstack([space.coordinates(medians), self._points.reshape(-1, len(space))[every]])
        with np.errstate(all="ignore"):
            log_densities = np.append(self._density(z[:1]), self.log_densities.ravel()[every])
            R0 = self.fit.intervals.R0_at(z[:, :p]) if self.fit.R0 else np.ones(len(z))
        offsets = np.column_stack([mixing.scores(column) for column in (*z[:, :p].T, R0)])
        likely = log_densities >= np.median(log_densities)
        if likely[0] and abs(offsets[0, -1]) < QUARTILE:
            return medians, True
        return space.values(z[1 + np.argmin(np.where(likely, (offsets**2).sum(axis=1), np.inf)[1:])]), False

    def R0_draws(self) -> Floats:
        x = self._points[:, :, : len(self.fit.estimates)]
        distinct, which = np.unique(x.reshape(-1, x.shape[2]), axis=0, return_inverse=True)
        return self.fit.intervals.R0_at(distinct)[which].reshape(x.shape[:2])

    def thinned(self, count: int) -> tuple[Floats, Floats]:
        """Points and noise levels, picked at random from the draws."""
        z = self._points.reshape(-1, len(self.samples))
        return self._density.parts(z[np.random.default_rng(self.seed).permutation(len(z))[:count]])


def _check_request(fit: MaximumLikelihood, draws: int, seed: int) -> None:
    if not fit.estimates:
        raise InputError(say("a posterior needs something to estimate"), hint=say("Give --estimate."))
    for what, number, least in ((say("the seed"), seed, 0), (say("the number of draws"), draws, 1)):
        if not isinstance(number, Integral) or number < least:
            message = say("{what} must be a whole number of {least} or more, not {number!r}")
            raise InputError(message.given(what=what, least=least, number=number))
    if draws > MOST_DRAWS:
        raise InputError(say("more than the limit of {limit:,} effective draws", limit=MOST_DRAWS))


def _cut_off(density: Density, points: Floats, chosen: Mapping[str, Prior]) -> Iterator[Message]:
    """Of estimates whose draws crowd at the end of a prior that the user did not choose."""
    unknowns, space = density.likelihood.unknowns, density.space
    for j, name in enumerate(unknowns.names):
        bounded = unknowns.low[j] > 0 or np.isfinite(unknowns.high[j] - unknowns.low[j])
        room = np.minimum(points[:, :, j] - space.floor[j], space.ceiling[j] - points[:, :, j])
        if not (name in chosen or bounded) and np.mean(room < NEAR_END) > CROWDED:
            yield say(
                "the posterior of {name} is cut off by its default prior; "
                "give --bounds, or --posterior with a --prior",
                name=name,
            )


def _summary(draws: Floats) -> Estimate:
    low, median, high = np.nanquantile(draws, [0.025, 0.5, 0.975]).tolist()
    return Estimate(median, lambda: (low, high))
