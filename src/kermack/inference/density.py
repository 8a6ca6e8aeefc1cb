"""The posterior density, on the sampler's scale: the fit's coordinates, then each noise level's logarithm."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kermack.base.errors import SolverError
from kermack.base.messages import say
from kermack.cases.series import Floats
from kermack.inference.likelihood import Likelihood
from kermack.inference.modes import limited, log_priors, modes, with_priors
from kermack.inference.optimiser import Points
from kermack.inference.priors import DEFAULT_REACH, Prior, default_prior, prior_from
from kermack.inference.profiles import covariance, undetermined
from kermack.inference.scales import nearest_good_values
from kermack.inference.search import step_limited
from kermack.inference.unknowns import Unknowns, by_estimate

# No slopes are taken here, so the solver's error need only be small against the noise.
TOLERANCE = 1e-7
# How far a noise level may go from its estimate, in the logarithm.
LEVEL_REACH = 40
# A default prior reaches at least this factor beyond values that fit.
LEAST_ROOM = 10


@dataclass(frozen=True, eq=False)
class Density:
    likelihood: Likelihood
    space: Unknowns
    priors: Mapping[str, Prior]

    def __call__(self, z: Floats) -> Floats:
        """The log density of each row, up to a constant."""
        density = log_priors(self.space, self.priors, z).sum(axis=1)
        possible = np.isfinite(density) & ((z >= self.space.floor) & (z <= self.space.ceiling)).all(axis=1)
        if possible.any():
            x, level = self.parts(z[possible])
            density[possible] += self.likelihood.log_value(self.likelihood.predict(x), level)
        return np.where(possible, density, -np.inf)

    def parts(self, z: Floats) -> tuple[Floats, Floats]:
        """The points and their noise levels, as the likelihood takes them."""
        p = len(self.likelihood.unknowns)
        return z[:, :p], np.exp(z[:, p:, None]) if z.shape[1] > p else np.ones((len(z), 1, 1))

    def joined(self, points: Points) -> Floats:
        return np.column_stack([points.x, np.log(points.level[:, :, 0])])[:, : len(self.space)]

    def starts(self, maxima: Points, walkers: int, rng: np.random.Generator) -> Floats:
        """First walkers, scattered around each maximum as its curvature suggests, within the priors."""
        space, p = self.space, maxima.x.shape[1]
        which = np.arange(20 * walkers) % len(maxima)
        offsets = rng.normal(size=(len(which), len(space)))
        roots = np.linalg.cholesky(covariance(maxima.curvature, 1.0))[which]
        offsets[:, :p] = np.einsum("kij,kj->ki", roots, offsets[:, :p])
        offsets[:, p:] *= 0.3  # the noise levels
        # Each ensemble of candidates is closer than the last, in case the maximum is a curved ridge.
        offsets *= 0.7 ** (np.arange(len(which)) // walkers)[:, None]
        z = space.within(self.joined(maxima))[which] + offsets
        width = space.ceiling - space.floor
        z = space.ceiling - np.abs((z - space.floor) % (2 * width) - width)  # folded back at the limits
        log_densities = self(z)
        if np.isfinite(log_densities).sum() < walkers:
            message = say("the model cannot be run near the fit within these priors")
            raise SolverError(message, hint=say("Widen them."))
        good = log_densities >= min(np.sort(log_densities)[-walkers], log_densities.max() - 5 - len(space))
        return np.asarray(z[good][:walkers])


def density_of(
    likelihood: Likelihood, found: Points, series: Sequence[str], given: Mapping[str, Any]
) -> tuple[Density, Points]:
    """The density, and its local maxima. `found` are those of the fit, which knew of no prior."""
    space, own = _with_levels(likelihood, found[:1], series), likelihood.unknowns
    named = by_estimate(given, space.names, say("a prior"))
    stated = {name: prior_from(name, x) for name, x in named.items()}
    informed = likelihood
    if not stated.keys().isdisjoint(own.names):
        found = modes(informed := with_priors(likelihood, stated), found)
    ranges = _default_ranges(informed, found)
    priors = {}
    for j, name in enumerate(space.names):
        default = default_prior(*(float(a[j]) for a in (*ranges, space.low, space.high, space.unit)))
        if j >= len(own):
            default = likelihood.noise.level_prior or default
        priors[name] = stated.get(name) or prior_from(name, default)
    if undetermined(found.curvature[0]).any() or not found.converged[0]:
        found = modes(with_priors(likelihood, priors), found)
    quick = replace(step_limited(likelihood, found.x[0]), tolerance=TOLERANCE)
    return Density(quick, limited(space, priors), priors), found


def _default_ranges(likelihood: Likelihood, found: Points) -> Floats:
    """The least and greatest size of each estimate and noise level under its default prior.

    They lie around the estimate. But one on a ridge or a plateau could be anywhere, so there they lie
    around the guess, and reach farther only to take in the nearest values that fit.
    """
    unknowns, loose = likelihood.unknowns, undetermined(found.curvature[0])
    good = nearest_good_values(likelihood, found.x[:1]) if loose.any() else unknowns.values(found.x[0])
    centres = np.abs(np.append(np.where(loose, unknowns.values(unknowns.guess), good), found.level[0, :, 0]))
    good = np.abs(np.append(good, found.level[0, :, 0]))
    least, most = centres / DEFAULT_REACH, centres * DEFAULT_REACH
    return np.array([np.minimum(least, good / LEAST_ROOM), np.maximum(most, good * LEAST_ROOM)])


def _with_levels(likelihood: Likelihood, best: Points, series: Sequence[str]) -> Unknowns:
    own, level = likelihood.unknowns, likelihood.noise.level
    if level is None:
        return own
    while level in likelihood.observer.model.variables:  # sigma is often a rate of the model's own
        level = f"noise_{level}"
    names = [level] if len(series) == 1 else [f"{level}[{name}]" for name in series]
    x = np.log(best.level[0, :, 0])
    pairs = (
        (own.low, 0),
        (own.high, np.inf),
        (own.unit, 1),
        (own.guess, x),
        (own.floor, x - LEVEL_REACH),
        (own.ceiling, x + LEVEL_REACH),
    )
    return Unknowns((*own.names, *names), *(np.append(a, np.broadcast_to(b, x.shape)) for a, b in pairs))
