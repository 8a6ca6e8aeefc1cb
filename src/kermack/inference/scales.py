"""A search over every order of magnitude, for a guess that is far from any value that fits.

Far from the data a likelihood is a plateau: everyone is infected at once, or nobody is. So the trial
values come from the sizes in the question, such as one over the population and the length of the data,
and from the whole range. The best trials evolve for a few generations, and then start local searches.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kermack.cases.series import Floats
from kermack.inference.likelihood import Likelihood
from kermack.inference.noise import NOISES
from kermack.inference.optimiser import Points, maximise
from kermack.inference.profiles import undetermined
from kermack.inference.search import BATCH, ROUGH, convincing, start_count, usual_steps
from kermack.inference.unknowns import REACH

GENERATIONS, PARENTS = 4, 24
TRIALS_AN_UNKNOWN, MOST_TRIALS = 200, 1500
# Deviations in the logarithm: of a trial from the size that it is drawn at, and from its parent.
SCATTER, DRIFT = 1.5, 0.4
# The shares of fresh values that lie at the guess, and anywhere at all. The rest lie at the usual sizes.
AT_GUESS, ANYWHERE = 0.25, 0.2
# The pull towards the guess levels off beyond this distance in the logarithm. Ten powers of ten cost 2 in
# log-likelihood, so it decides only what the data leave open.
SLACK = 3.0
# A maximum this far from the guess, a factor of 1000, lies beyond nearly all trials of the usual search.
REMOTE = 7.0


def in_doubt(likelihood: Likelihood, found: Points) -> bool:
    """Whether values of quite another size might fit better than those that `search` found."""
    if not len(likelihood.unknowns):
        return False
    if not len(found) or undetermined(found.curvature[0]).any():
        return True
    return np.abs(found.x[0] - likelihood.unknowns.guess).max() > REMOTE or not convincing(likelihood, found)


def nearest_good_values(likelihood: Likelihood, known_points: Floats) -> Floats:
    """Of the values that fit about as well as any, those nearest the guess. `known_points` are starts too."""
    wide = _widened(likelihood)
    starts = wide.unknowns.coordinates(likelihood.unknowns.values(known_points))
    judge = _on_log_scale(wide)
    trials = _evolved(replace(judge, tolerance=ROUGH))
    count = start_count(wide, 6 * len(wide.unknowns))
    rough = maximise(replace(judge, tolerance=1e-6), trials[:count], racing=True, enough=1e-2, rounds=25)
    starts = np.concatenate([starts, rough.x[np.argsort(-rough.merit)[: count // 2]], trials[:2]])
    found = maximise(wide, wide.unknowns.within(starts), racing=True, enough=1e-3, rounds=60)
    if len(starts := _off_plateaus(wide, found[np.argmax(found.merit)])[: start_count(wide, 64)]):
        found += maximise(wide, starts, racing=True, enough=1e-3, rounds=60)
    return wide.unknowns.values(found.x[np.argmax(found.merit)])


def _off_plateaus(likelihood: Likelihood, best: Points) -> Floats:
    """The best point with one undetermined value at each usual size.

    A rate that is far too small to matter has no slope, and no trial gains until the others have adjusted.
    """
    unknowns = likelihood.unknowns
    signs = np.where(unknowns.values(best.x) < 0, -1, 1)
    sized = unknowns.coordinates(np.unique(_usual_sizes(likelihood))[:, None] * signs)
    moved = np.eye(len(unknowns), dtype=bool)[undetermined(best.curvature)]
    return unknowns.within(np.where(moved[:, None], sized, best.x).reshape(-1, len(unknowns)))


def _widened(likelihood: Likelihood) -> Likelihood:
    """With every value free to take any size within its bounds, and drawn gently towards its guess."""
    own, wide = likelihood.unknowns, likelihood.unknowns.widened()

    def log_prior(x: Floats) -> Floats:
        pull = -np.log1p(((x - wide.guess) / SLACK) ** 2) / 2
        return pull + likelihood.log_prior(own.coordinates(wide.values(x))) if likelihood.log_prior else pull

    steps = min(likelihood.most_steps, 10 * usual_steps(likelihood))
    return replace(likelihood, unknowns=wide, log_prior=log_prior, most_steps=steps)


def _on_log_scale(likelihood: Likelihood) -> Likelihood:
    """Least squares of logarithms tell a curve that is 1000 times too low from one that is 100 times."""
    y = likelihood.y
    if y.min() < 0 or not (y > 0).any(axis=1).all():
        return likelihood
    least = np.where(y > 0, y, np.inf).min(axis=1, keepdims=True)
    return replace(likelihood, y=np.maximum(y, least / 2), noise=NOISES["lognormal"])


def _evolved(likelihood: Likelihood) -> Floats:
    """The best trial points, in order. A child is its parent with one or more values drawn afresh."""
    unknowns, p = likelihood.unknowns, len(likelihood.unknowns)
    limited = replace(likelihood, most_steps=usual_steps(likelihood))
    rng = np.random.default_rng(p)
    count = max(PARENTS, min(TRIALS_AN_UNKNOWN * p, MOST_TRIALS, BATCH // likelihood.y.size))
    best, objectives = np.empty((0, p)), np.empty(0)
    for _ in range(GENERATIONS):
        x = _fresh(likelihood, rng, count)
        if len(best):
            kept = (rng.random((count, p)) > 1 / (p + 1)) & (np.arange(p) != rng.integers(p, size=(count, 1)))
            x = np.where(kept, rng.normal(best[rng.integers(len(best), size=count)], DRIFT), x)
        x = unknowns.within(x)
        best, objectives = np.concatenate([best, x]), np.append(objectives, limited.rough_objective(x))
        order = np.argsort(-objectives)[:PARENTS]
        best, objectives = best[order], objectives[order]
    return best


def _fresh(likelihood: Likelihood, rng: np.random.Generator, count: int) -> Floats:
    unknowns = likelihood.unknowns
    shape = count, len(unknowns)
    signs = np.where(unknowns.low < 0, rng.choice([-1, 1], shape), 1)
    sizes = rng.choice(_usual_sizes(likelihood), shape) * rng.lognormal(0, SCATTER, shape)
    kind = rng.random(shape)
    sizes = np.where(kind < ANYWHERE, np.exp(rng.uniform(-2 * REACH, REACH, shape)), sizes)
    x = unknowns.coordinates(signs * sizes)
    return np.where(kind > 1 - AT_GUESS, rng.normal(unknowns.guess, DRIFT, shape), x)


def _usual_sizes(likelihood: Likelihood) -> Floats:
    """A number, a rate, a period, a crowd and a share of one; and rates for each pair and for a crowd."""
    model, timeline = likelihood.observer.model, likelihood.timeline
    rate = 10 / (timeline.times[-1] - timeline.start or 1)
    given = [name for name in model.rates if name not in likelihood.unknowns.names]
    people = sum(abs(model.values[name]) for name in given) or 1.0
    seen = np.abs(likelihood.y).max() or 1.0
    crowds = [[crowd, 1 / crowd, rate / crowd, rate * crowd] for crowd in (people, seen)]
    return np.array([1, 1, rate, rate, rate, 1 / rate, rate / people, *crowds[0], *crowds[1]])
