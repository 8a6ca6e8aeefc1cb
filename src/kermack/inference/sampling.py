"""emcee's ensemble sampler, run until its chains have mixed. It sees a log density, and no model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import emcee
import numpy as np

from kermack.cases.series import Floats
from kermack.inference.mixing import effective_size, r_hat

# From points of shape (walkers, size) to the log density of each, up to a constant.
LogDensity = Callable[[Floats], Floats]
# So many first points, each with a finite density.
Starts = Callable[[int, np.random.Generator], Floats]

# Wide enough that a step's fixed cost in Python is small against its runs.
FEWEST_WALKERS = 64
WARM_UP = 100
FIRST_STEPS = 300
# Sampling ends after this many steps for each effective draw that was asked for.
STEPS_A_DRAW = 2
GOOD_R_HAT = 1.01


def run_chains(
    density: LogDensity, size: int, starts: Starts, draws: int, seed: int
) -> tuple[Floats, Floats]:
    """Draws of shape (walkers, steps, size) after the warm-up, and their log densities."""
    rng = np.random.default_rng(seed)
    walkers = max(FEWEST_WALKERS, 8 * size)
    moves = [(Independent(), 0.7), (emcee.moves.DEMove(), 0.2), (emcee.moves.StretchMove(), 0.1)]
    sampler = Ensemble(walkers, size, density, moves=moves)
    stream = np.random.RandomState(rng.integers(2**32)).get_state()
    state = emcee.State(starts(walkers, rng), random_state=stream)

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
