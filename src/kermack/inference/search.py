"""A multistart search for the maximum: many trial points, then local searches from the best of them.

The trials' random numbers are always the same, so a fit can be repeated exactly.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from kermack.cases.series import Floats
from kermack.inference.likelihood import Likelihood
from kermack.inference.optimiser import IMPROVEMENT, SAME_MAXIMUM, Points, evaluate, maximise

# Trial points have these deviations in the logarithm: near the guess, far and very far.
SPREADS = (0.7, 2.0, 5.0)
MOST_RESTARTS = 4
# Ranking trial points needs few digits, and one that takes very many steps is far from any data.
ROUGH = 1e-4
STEPS_A_ROW = 10
FEWEST_STEPS = 300
# Shares of an interval, uneven so that no period of swing escapes them all.
BETWEEN = np.array([0.21, 0.47, 0.69, 1.0])
# Searches that agree are believed only once the trials were centred this near to their maximum, in the
# logarithm: from farther away, all the best trial points may lie around one lesser maximum.
NEAR = 2.0
# A value this far from its guess has run off to 0 or infinity, and is no centre for trials.
DIVERGED = 20.0
# Shares of the data's variance that a curve leaves: it plainly follows them, or may if they are very noisy.
WELL_FOLLOWED, BARELY_FOLLOWED = 0.3, 0.9
# Distances along a ridge, in the logarithm, at which to look for another maximum.
ALONG = (-3, -1.5, -0.7, 0.7, 1.5, 3)
# Predictions held at once, in numbers.
BATCH = 4_000_000


def search(likelihood: Likelihood) -> Points:
    """Where every local search ended, the best first. There are none if the model never runs."""
    unknowns = likelihood.unknowns
    if not len(unknowns):
        found = evaluate(likelihood, np.empty((1, 0)))
        found.converged[0] = True
        return _finished(likelihood, found)
    limited = step_limited(likelihood, unknowns.guess)
    found = maximise(limited, _starts(limited, unknowns.guess, 0), racing=True)
    for restart in range(1, MOST_RESTARTS):
        best = found.x[np.argmax(found.merit)]
        distance = np.abs(best - unknowns.guess)
        explored = restart > 1 or (len(unknowns) <= 2 and distance.max() < NEAR)
        if explored and convincing(likelihood, found):
            break
        centre = np.where((restart % 2 == 1) & (distance < DIVERGED), best, unknowns.guess)
        found += maximise(limited, _starts(limited, centre, restart), racing=True)
        found += maximise(limited, _by_stages(limited, unknowns.guess, restart), racing=True)
    else:  # the best search may only have been stopped by the limit on steps
        best = found.x[[np.argmax(found.merit)]]
        found += maximise(likelihood, best)
    return _finished(likelihood, _ranked(limited, _without_aliases(limited, found)))


def resumed(likelihood: Likelihood, found: Points, x: Floats) -> Points:
    """With more local searches, from points that may lie above all the others."""
    found = maximise(likelihood, x) + found
    return _finished(likelihood, found[np.argsort(-found.merit, kind="stable")])


def along_ridge(likelihood: Likelihood, found: Points) -> Points:
    """With any higher maximum in the direction that the data fix least, where trials seldom hit one."""
    if not len(found):
        return found
    softest = np.linalg.eigh(found.curvature[0])[1][:, 0]
    starts = likelihood.unknowns.within(found.x[0] + np.outer(ALONG, softest))
    others = maximise(step_limited(likelihood, found.x[0]), starts, enough=1e-3, rounds=30)
    higher = others.merit > found.merit[0] + IMPROVEMENT
    return resumed(likelihood, found, others.x[higher]) if higher.any() else found


def usual_steps(likelihood: Likelihood) -> int:
    """More than a run needs whose curve is anything like the data."""
    return max(FEWEST_STEPS, STEPS_A_ROW * likelihood.y.shape[1])


def start_count(likelihood: Likelihood, wanted: int) -> int:
    return min(wanted, 64, max(4, BATCH // (likelihood.y.size * (2 * len(likelihood.unknowns) + 1))))


def step_limited(likelihood: Likelihood, x: Floats) -> Likelihood:
    """The same, but giving up on runs that take ten times as many steps as the one at `x`."""
    steps = usual_steps(likelihood)
    pair = np.array([x, x])  # a single run would have a kernel of its own to compile
    while 10 * steps < likelihood.most_steps:
        if np.isfinite(replace(likelihood, most_steps=steps).predict(pair)).all():
            return replace(likelihood, most_steps=10 * steps)
        steps *= 4
    return likelihood


@cache
def _trial_offsets(p: int, restart: int) -> tuple[Floats, Floats]:
    """Offsets from a centre, and shares of the way between two bounds."""
    rng = np.random.default_rng([p, restart])
    count = min(96 * p * 3**restart, 6000)
    offsets = rng.normal(size=(count, p)) * np.resize(SPREADS, count)[:, None]
    # Runs side by side wait for the slowest, so those with large rates are kept together.
    offsets = offsets[np.argsort(offsets.max(axis=1))]
    offsets[0] = 0
    return offsets, rng.random((count, p))


def _starts(likelihood: Likelihood, centre: Floats, restart: int) -> Floats:
    """The centre, and the best trial points around it."""
    unknowns = likelihood.unknowns
    offsets, shares = _trial_offsets(len(unknowns), restart)
    x = centre + offsets
    outside = (x < unknowns.floor) | (x > unknowns.ceiling)
    reach = np.maximum(unknowns.floor, centre - 5), np.minimum(unknowns.ceiling, centre + 5)
    x = np.where(outside, reach[0] + shares * (reach[1] - reach[0]), x)
    rough = replace(likelihood, tolerance=ROUGH, most_steps=likelihood.most_steps // 30 * (1 + 2 * restart))
    parts = np.array_split(x, len(x) * likelihood.y.size // BATCH + 1)
    objectives = np.concatenate([rough.rough_objective(part) for part in parts])
    objectives[0] = np.inf
    return x[np.argsort(-objectives)[: start_count(likelihood, 4 * len(unknowns) * (1 + restart))]]


def _by_stages(likelihood: Likelihood, centre: Floats, restart: int) -> Floats:
    """Starts that fit the first rows, then more. A curve with waves is easier to catch before it has many."""
    x = None
    for share in (0.3, 0.6):
        early = likelihood.known.cumsum(axis=1) <= share * likelihood.known.sum(axis=1, keepdims=True) + 2
        part = replace(likelihood, known=likelihood.known * early, tolerance=1e-7)
        x = maximise(part, _starts(part, centre, restart) if x is None else x, enough=1e-2, rounds=12).x
    assert x is not None
    return x


def convincing(likelihood: Likelihood, found: Points) -> bool:
    """Whether several searches met at the best point, and the curve there follows the data."""
    top = found.merit > found.merit.max() - SAME_MAXIMUM
    if top.sum() < 3 or not found.converged[top].any():
        return False
    y, known, best = likelihood.y, likelihood.known, np.argmax(found.merit)
    n = known.sum(axis=1)
    mean = ((y * known).sum(axis=1) / n)[:, None]
    unexplained = ((y - found.mu[best]) ** 2 * known).sum(axis=1) / ((y - mean) ** 2 * known).sum(axis=1)
    if np.all(unexplained < WELL_FOLLOWED):
        return True
    # Very noisy data are followed as well as they can be once no pattern is left in the residuals.
    r = likelihood.noise.residuals(y, found.mu[best], found.level[best]) * known
    lagged = np.array([(r[:, lag:] * r[:, :-lag]).sum(axis=1) for lag in (1, 2)]) / (r * r).sum(axis=1)
    patternless = np.abs(lagged).max(axis=0) < 2.5 / np.sqrt(n)
    return bool(np.all((unexplained < WELL_FOLLOWED) | ((unexplained < BARELY_FOLLOWED) & patternless)))


def _without_aliases(likelihood: Likelihood, found: Points) -> Points:
    """Leave out curves that meet the data only by swinging between the rows, if a calm one does as well."""
    close = np.flatnonzero(found.merit > found.merit.max() - 10)
    if len(close) < 2 or np.ptp(found.x[close], axis=0).max() < 0.5:
        return found
    finer = likelihood.timeline.finer(BETWEEN)
    swing = np.abs(np.diff(likelihood.predict(found.x[close], finer))).sum(axis=(1, 2))
    merit = found.merit[close]
    outdone = ((swing < swing[:, None] / 2) & (merit > merit[:, None] - 0.05)).any(axis=1)
    return found[np.delete(np.arange(len(found)), close[outdone])]


def _ranked(likelihood: Likelihood, found: Points) -> Points:
    """Best first. Of equal maxima, as along a ridge, the one nearest the guess is the least surprising."""
    tied = found.merit > found.merit.max() - SAME_MAXIMUM
    distance = np.where(tied, np.abs(found.x - likelihood.unknowns.guess).sum(axis=1), np.inf)
    nearest = distance <= distance.min() + 0.5
    found = found[np.lexsort((-found.merit, ~(nearest & found.converged), ~nearest))]
    if not found.converged[0]:
        found.put([0], maximise(likelihood, found.x[:1], found.level[:1]))
    return found


def _finished(likelihood: Likelihood, found: Points) -> Points:
    # A noise level that takes a search has had only one step a round.
    found.level[:1] = likelihood.levels(found.mu[:1], found.level[:1], rounds=50)
    found.objective[:1] = likelihood.log_value(found.mu[:1], found.level[:1]) + likelihood.prior_term(
        found.x[:1]
    )
    return found[np.isfinite(found.merit)]
