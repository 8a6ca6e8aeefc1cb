"""emcee's ensemble sampler, run until its chains have mixed. Half of the ensemble is one batch of runs."""

from __future__ import annotations

from typing import Any

import emcee
import numpy as np

from kermack.base.errors import SolverError
from kermack.cases.series import Floats
from kermack.inference.ascent import Points
from kermack.inference.density import Density
from kermack.inference.mixing import effective_size, r_hat
from kermack.inference.profiles import covariance

# Wide enough that a step's fixed cost in Python is small against its runs.
FEWEST_WALKERS = 64
WARM_UP = 100
FIRST_STEPS = 300
# Sampling ends after this many steps for each effective draw that was asked for.
STEPS_A_DRAW = 2
GOOD_R_HAT = 1.01


def run_chains(density: Density, tops: Points, draws: int, seed: int) -> tuple[Floats, Floats]:
    """Draws of shape (walkers, steps, unknowns) after the warm-up, and their log densities."""
    rng = np.random.default_rng(seed)
    size = len(density.space)
    walkers = max(FEWEST_WALKERS, 8 * size)
    moves = [(Independent(), 0.7), (emcee.moves.DEMove(), 0.2), (emcee.moves.StretchMove(), 0.1)]
    sampler = Ensemble(walkers, size, density, moves=moves)
    stream = np.random.RandomState(rng.integers(2**32)).get_state()
    state = emcee.State(_first_walkers(density, tops, walkers, rng), random_state=stream)

    def advance(steps: int, store: bool = True) -> Any:
        return sampler.run_mcmc(state, steps, store=store, skip_initial_state_check=True)

    state = advance(WARM_UP // 2, store=False)
    # A walker left far below the rest would never catch up, so it starts again beside another.
    lost = state.log_prob < np.median(state.log_prob) - 10 - 2 * size
    others = rng.choice(np.flatnonzero(~lost), lost.sum())
    state.coords[lost], state.log_prob[lost] = state.coords[others], state.log_prob[others]
    state = advance(WARM_UP // 2, store=False)
    most = max(2 * FIRST_STEPS, STEPS_A_DRAW * draws)
    steps = FIRST_STEPS
    while True:
        state = advance(steps)
        skipped = (sampler.iteration - FIRST_STEPS) // 5  # slow chains need a longer warm-up too
        chains = sampler.get_chain(discard=skipped).transpose(1, 0, 2)
        columns = chains.transpose(2, 0, 1)
        lack = max(max((r_hat(c) - 1) / (GOOD_R_HAT - 1), draws / effective_size(c)) for c in columns)
        if lack <= 1 or sampler.iteration >= most:
            return chains, sampler.get_log_prob(discard=skipped).T
        steps = min(int(sampler.iteration * (min(1.4 * lack, 4) - 1)), most - sampler.iteration)


class Ensemble(emcee.EnsembleSampler):  # type: ignore[misc]
    """Calls the density itself. emcee's wrapper prints its arrays and a traceback on any error or Ctrl-C."""

    def compute_log_prob(self, coords: Floats) -> tuple[Floats, None]:
        return self.log_prob_fn.f(coords), None


class Independent(emcee.moves.RedBlueMove):  # type: ignore[misc]
    """Proposes from a Student's t distribution fitted to the other half of the ensemble.

    A posterior is often close to one, and then a single step gives a nearly independent draw.
    """

    FREEDOM = 5

    def get_proposal(self, walkers: Floats, others: list[Floats], random: Any) -> tuple[Floats, Floats]:
        ensemble = np.concatenate(others)
        centre = ensemble.mean(axis=0)
        _, sizes, axes = np.linalg.svd((ensemble - centre) / np.sqrt(len(ensemble)), full_matrices=False)
        sizes = sizes + 1e-12
        old = (walkers - centre) @ axes.T / sizes
        new = random.standard_normal(old.shape) / np.sqrt(
            random.chisquare(self.FREEDOM, (len(old), 1)) / self.FREEDOM
        )
        before, after = (np.log1p((u**2).sum(axis=1) / self.FREEDOM) for u in (old, new))
        return centre + new * sizes @ axes, (self.FREEDOM + len(centre)) / 2 * (after - before)


def _first_walkers(density: Density, tops: Points, walkers: int, rng: np.random.Generator) -> Floats:
    """Points scattered around each summit as its curvature suggests, within the priors."""
    space, p = density.space, tops.x.shape[1]
    which = np.arange(20 * walkers) % len(tops)
    offsets = rng.normal(size=(len(which), len(space)))
    roots = np.linalg.cholesky(covariance(tops.curvature, 1.0))[which]
    offsets[:, :p] = np.einsum("kij,kj->ki", roots, offsets[:, :p])
    offsets[:, p:] *= 0.3  # the noise levels
    # Each ensemble of candidates is closer than the last, in case the summit is a curved ridge.
    offsets *= 0.7 ** (np.arange(len(which)) // walkers)[:, None]
    z = space.within(density.joined(tops))[which] + offsets
    width = space.ceiling - space.floor
    z = space.ceiling - np.abs((z - space.floor) % (2 * width) - width)  # folded back at the limits
    heights = density(z)
    if np.isfinite(heights).sum() < walkers:
        raise SolverError("the model cannot be run near the fit within these priors", hint="Widen them.")
    good = heights >= min(np.sort(heights)[-walkers], heights.max() - 5 - len(space))
    return np.asarray(z[good][:walkers])
