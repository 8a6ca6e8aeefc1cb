"""Profile likelihoods, of an estimate or of any function of the estimates such as R0.

A quadratic penalty holds the quantity near a target value. Wherever the search then ends, it is at the
highest point among all that share its value, so it lies on the profile exactly, however weak the penalty.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from kermack.cases.series import Floats
from kermack.inference.likelihood import Likelihood
from kermack.inference.optimiser import FLAT, Points, maximise

CONFIDENCE = 0.95
# A profile that is still high a factor of e^14, or a million, from the estimate has no end on that side.
HORIZON = 14.0
MOST_STEPS = 60
LONGEST_STEP = 2.0
# The penalty's width, as a share of the last step.
SLACK = 0.05
MOST_MAXIMA = 4
# A standard error of this much in the logarithm makes an interval that spans a factor of 2,500.
VAGUE = 2.0
# Below this share of the greatest curvature, a direction is flat but for rounding.
LEVEL = 1e-10

# From points to the quantities, along the last axis, each on a logarithmic or similar scale.
Measure = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Limits:
    """For each quantity, the two ends of its interval; infinite where the profile never falls far enough.

    `lost` marks those with an end that was not found, and `best` is the highest point met on the way.
    """

    ends: Floats
    lost: Any
    best: Points


def cutoff(likelihood: Likelihood) -> float:
    """How far the log-likelihood falls at the end of an interval.

    Half of chi-squared, 1.92, is right when the noise level is known. When it is estimated too, that
    gives intervals too narrow for short series; this is the exact value for a linear model with
    normal noise, where it gives Student's interval, and tends to 1.92.
    """
    tail = (1 + CONFIDENCE) / 2
    if likelihood.noise.level is None:
        return float(ndtri(tail) ** 2 / 2)
    n = likelihood.count
    freedom = max(1, n - len(likelihood.unknowns) - len(likelihood.y) + 1)
    return n / 2 * math.log1p(stdtrit(freedom, tail) ** 2 / freedom)


def covariance(curvature: Floats, widest: float) -> Floats:
    """The inverse of the curvature, with no deviation greater than `widest`."""
    eigenvalues, axes = np.linalg.eigh(curvature)
    return np.asarray(
        axes / (np.abs(eigenvalues) + FLAT * eigenvalues[..., -1:] + widest**-2)[..., None, :] @ axes.mT
    )


def undetermined(curvature: Floats) -> Any:
    """Which estimates have a standard error above `VAGUE`: they lie on a plateau, or along a ridge."""
    eigenvalues, axes = np.linalg.eigh(curvature)
    eigenvalues = np.maximum(eigenvalues - LEVEL * eigenvalues.max(initial=0), 1e-3)
    return (axes**2 / eigenvalues).sum(axis=1) > VAGUE**2


def local_maxima(likelihood: Likelihood, found: Points) -> Points:
    """The best point, and others nearly as high that lie well apart from it."""
    kept, rivals = [0], found.converged & (found.objective > found.objective[0] - cutoff(likelihood))
    while len(kept) < MOST_MAXIMA:
        apart = found.x - found.x[kept[-1]]
        squared_errors = (apart @ found.curvature[kept[-1]] * apart).sum(axis=1)
        rivals &= (squared_errors > 1) & (np.abs(apart) > 1e-3).any(axis=1)
        if not rivals.any():
            break
        kept.append(int(rivals.argmax()))
    return found[kept]


def limits(likelihood: Likelihood, maxima: Points, measure: Measure) -> Limits:
    """Step away from each maximum on both sides, to where the profile crosses the cutoff.

    Every step begins at the last point known to be inside. One that lands outside only shortens the
    next, and is then forgotten: after too long a step, the search may have been on a lower ridge.
    """
    count = measure(maxima.x).shape[1]
    top, quantity, side = np.array(list(product(range(len(maxima)), range(count), (-1, 1)))).T
    inner, best, goal = maxima[top], maxima[:1], math.sqrt(2 * cutoff(likelihood))

    def root_deviance(points: Points) -> Floats:
        """Near to linear in the distance from the maximum."""
        return np.asarray(np.sqrt(2 * np.maximum(maxima.objective[0] - points.objective, 0)))

    centre = _own(measure, inner.x, quantity)
    tangent, deviation = _tangent(measure, inner, quantity)
    near, steps = centre.copy(), np.minimum(goal * deviation, 0.5)
    ends, active = np.full(len(top), np.nan), np.arange(len(top))
    for _ in range(MOST_STEPS):
        start, way, step = inner[active], side[active], steps[active]
        x, target = start.x + tangent[active] * (way * step)[:, None], near[active] + way * step
        points = penalised(likelihood, measure, x, start.level, quantity[active], target, SLACK * step)
        best = max(best, points[[np.argmax(points.objective)]], key=lambda p: float(p.objective[0]))
        reached, fall = _own(measure, points.x, quantity[active]), root_deviance(points)
        gone = way * (reached - near[active])
        rise = (fall - root_deviance(start)) / gone
        sound = np.isfinite(points.merit)
        inside = sound & (fall < goal)
        # The next step aims at the cutoff, by the secant from the last point inside.
        onward = np.minimum(np.where(rise > 0, (goal - fall) / rise, np.inf), 2 * step)
        share = np.clip((goal - root_deviance(start)) / rise / step, 0.1, 0.99)
        share = np.where(sound & points.converged & np.isfinite(share), share, 0.25)
        steps[active] = np.where(inside, np.minimum(onward, LONGEST_STEP), share * step)
        tangent[active[inside]] = ((points.x - start.x) / (way * gone)[:, None])[inside]
        inner.put(active[inside], points[inside])
        near[active[inside]] = reached[inside]
        distance = np.abs(near - centre)[active]
        crossed = sound & (np.abs(fall - goal) < 2e-3) & (rise > 0)
        # By a bound, or by values at which the model fails.
        stopped = np.where(inside, gone < 1e-3 * step, step < 1e-4 * distance + 1e-12)
        ends[active] = np.select(
            [crossed, stopped, distance > HORIZON],
            [reached + way * (goal - fall) / rise, near[active], way * np.inf],
            np.nan,
        )
        if not len(active := active[np.isnan(ends[active])]):
            break
    lost = np.isnan(ends)
    pairs = np.where(lost, side * np.inf, ends).reshape(-1, count, 2)
    both = np.column_stack([pairs[..., 0].min(axis=0), pairs[..., 1].max(axis=0)])
    return Limits(both, lost.reshape(-1, count, 2).any(axis=(0, 2)), best)


def curves(likelihood: Likelihood, best: Points, measure: Measure, ends: Floats, count: int = 16) -> Floats:
    """Each quantity's profile to a little beyond its ends, as (quantities, 2, points): values and falls."""
    quantity, side = np.repeat(np.arange(len(ends)), 2), np.tile([-1, 1], len(ends))
    points = best[np.zeros(len(quantity), int)]
    centre = _own(measure, points.x, quantity)
    step = side * np.clip(1.25 * np.abs(ends.ravel() - centre), 1e-9, 4.0) / count
    move = _tangent(measure, points, quantity)[0] * step[:, None]
    trail = [(centre, np.zeros(len(centre)))]
    for k in range(1, count + 1):
        last, target = points.x, centre + k * step
        points = penalised(
            likelihood, measure, last + move, points.level, quantity, target, SLACK * np.abs(step)
        )
        move = points.x - last
        trail.append((_own(measure, points.x, quantity), best.objective[0] - points.objective))
    halves = np.array(trail).transpose(2, 1, 0)
    return np.concatenate([halves[0::2, :, :0:-1], halves[1::2]], axis=2)


def penalised(
    likelihood: Likelihood,
    measure: Measure,
    x: Floats,
    level: Floats,
    quantity: Any,
    target: Floats,
    slack: Floats,
) -> Points:
    def violation(stencil: Floats, active: Any) -> Floats:
        values = measure(stencil)[np.arange(len(active)), :, quantity[active]]
        return np.asarray((values - target[active, None]) / slack[active, None])

    x = likelihood.unknowns.within(x)
    level = likelihood.levels(likelihood.predict(x), level, rounds=6)
    return maximise(likelihood, x, level, penalty=violation, enough=1e-5, rounds=60)


def _own(measure: Measure, x: Floats, quantity: Any) -> Floats:
    return np.asarray(measure(x)[np.arange(len(x)), quantity])


def _tangent(measure: Measure, points: Points, quantity: Any) -> tuple[Floats, Floats]:
    """By the curvature: how the estimates move for a unit of the quantity, and its standard error."""
    x, offsets = points.x, 1e-5 * np.eye(points.x.shape[1])
    gradient = np.column_stack(
        [_own(measure, x + h, quantity) - _own(measure, x - h, quantity) for h in offsets]
    )
    gradient = np.nan_to_num(gradient / 2e-5)
    along = (covariance(points.curvature, 1.0) @ gradient[:, :, None])[:, :, 0]
    variance = np.maximum((along * gradient).sum(axis=1), 1e-18)
    return along / variance[:, None], np.sqrt(variance)
