"""Many local searches for a maximum of the likelihood at once, by Levenberg and Marquardt's method.

Each round is one batch of runs: every search's trial point, with its neighbours for central
differences. The curvature is Gauss and Newton's, and the damping follows Nielsen's rule, but
may fall to a tenth at once where his stops at a third.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from kermack.cases.series import Floats
from kermack.inference.likelihood import Likelihood

# Small against any feature of a likelihood, and large against the solver's error.
DIFFERENCE = 1e-4
# No step changes a value by more than a factor of e^2.
LONGEST_STEP = 2.0
# A search is over when it can gain no more log-likelihood than this: 1/10,000 of a standard error.
CONVERGED = 5e-9
# Curvatures below this share of the greatest are the differences' own error.
FLAT = 1e-12
MOST_ROUNDS = 300
# Searches that end this close in log-likelihood have found the same maximum.
SAME_MAXIMUM = 1e-3
# A point this far above the best so far is a better one, and not only rounding.
IMPROVEMENT = 0.05

# From the points of shape (searches, stencil, unknowns), and the searches' numbers, to one residual for
# each point. Half its square is taken from the objective: a quadratic penalty that holds it near zero.
Penalty = Callable[[Floats, Any], Floats]


@dataclass(frozen=True)
class Points:
    """One for each search. `objective` is the log-likelihood and any prior; `merit` is less any penalty."""

    x: Floats
    mu: Floats
    level: Floats
    objective: Floats
    merit: Floats
    slope: Floats
    curvature: Floats
    converged: Any

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, which: Any) -> Points:
        return Points(*(getattr(self, name)[which] for name in FIELDS))

    def __add__(self, other: Points) -> Points:
        return Points(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in FIELDS))

    def put(self, which: Any, other: Points) -> None:
        for name in FIELDS:
            getattr(self, name)[which] = getattr(other, name)


FIELDS = [field.name for field in fields(Points)]


def evaluate(
    likelihood: Likelihood,
    x: Floats,
    level: Floats | None = None,
    penalty: Penalty | None = None,
    active: Any = None,
) -> Points:
    """The objective, slope and curvature at each point."""
    (m, p), noise = x.shape, likelihood.noise
    offsets = DIFFERENCE * np.eye(p)
    stencil = likelihood.unknowns.within(x[:, None] + np.concatenate([np.zeros((1, p)), offsets, -offsets]))
    widths = (stencil[:, 1 : p + 1] - stencil[:, p + 1 :]).sum(axis=2)
    around = likelihood.predict(stencil.reshape(m * (2 * p + 1), p)).reshape(
        m, 2 * p + 1, *likelihood.y.shape
    )
    mu = around[:, 0]
    level = likelihood.levels(mu, level, rounds=3 if level is None else 1)
    objective = merit = likelihood.log_value(mu, level) + likelihood.prior_term(x)
    score, weight = ((a * likelihood.known).reshape(m, -1) for a in noise.slope(likelihood.y, mu, level))
    linked = noise.link(around).reshape(m, 2 * p + 1, -1)
    if penalty:
        violation = penalty(stencil, active)
        merit = np.where(np.isfinite(violation[:, 0]), objective - violation[:, 0] ** 2 / 2, -np.inf)
        score, weight = np.column_stack([score, -violation[:, 0]]), np.column_stack([weight, np.ones(m)])
        linked = np.concatenate([linked, violation[:, :, None]], axis=2)
    J = (linked[:, 1 : p + 1] - linked[:, p + 1 :]) / widths[:, :, None]
    slope, curvature = (J @ score[:, :, None])[:, :, 0], (J * weight[:, None]) @ J.transpose(0, 2, 1)
    if likelihood.log_prior:
        inner = np.clip(x, likelihood.unknowns.floor + DIFFERENCE, likelihood.unknowns.ceiling - DIFFERENCE)
        below, here, above = (likelihood.log_prior(inner + h) for h in (-DIFFERENCE, 0, DIFFERENCE))
        slope += (above - below) / (2 * DIFFERENCE)
        curvature += np.eye(p) * np.maximum(2 * here - above - below, 0)[:, None] / DIFFERENCE**2
    sound = np.isfinite(merit + slope.sum(axis=1) + curvature.sum(axis=(1, 2)))
    slope[~sound], curvature[~sound] = 0, 0
    merit = np.where(sound, merit, -np.inf)
    return Points(x, mu, level, objective, merit, slope, curvature, np.zeros(m, bool))


def maximise(
    likelihood: Likelihood,
    x: Floats,
    level: Floats | None = None,
    *,
    penalty: Penalty | None = None,
    racing: bool = False,
    enough: float = CONVERGED,
    rounds: int = MOST_ROUNDS,
) -> Points:
    """A local search from each point. With `racing`, those that cannot catch up with the best one stop."""
    active = np.arange(len(x))
    points = evaluate(likelihood, x.copy(), level, penalty, active)
    damping = 1e-4 * np.abs(points.curvature).max(axis=(1, 2), initial=0) + 1e-6
    rejections = np.zeros(len(x))
    active = active[np.isfinite(points.merit)]
    for done in range(rounds):
        here = points[active] if len(active) < len(points) else points
        step, gain, full_gain = _step(likelihood, here, damping[active])
        converged = (full_gain < enough) | ((gain < enough) & (rejections[active] > 1))
        points.converged[active] = converged
        going = ~converged
        if racing and done > 3:
            reach = np.minimum(20 * full_gain, 30 * gain + 1e3 / done**2)
            going &= here.merit + reach > points.merit.max() - 4
        if racing and points.converged[leader := points.merit.argmax()]:  # those just below it end there too
            going &= (here.merit < points.merit[leader] - SAME_MAXIMUM) | (full_gain > SAME_MAXIMUM)
        if not going.any():
            break
        active, gain = active[going], gain[going]
        trial = evaluate(
            likelihood, likelihood.unknowns.within((here.x + step)[going]), here.level[going], penalty, active
        )
        quality = (trial.merit - here.merit[going]) / gain
        better = quality > 0
        points.put(active[better], trial if better.all() else trial[better])
        rejections[active] = np.where(better, 0, rejections[active] + 1)
        eased = np.maximum(0.1, 1 - (2 * quality - 1) ** 3)
        damping[active] *= np.where(better, eased, 2 * 2 ** rejections[active])
    return points


def _step(likelihood: Likelihood, here: Points, damping: Floats) -> tuple[Floats, Floats, Floats]:
    """The damped step, the gain that it promises, and the gain that an undamped one would."""
    unknowns = likelihood.unknowns
    free = np.where(here.slope > 0, here.x < unknowns.ceiling, here.x > unknowns.floor)
    eigenvalues, axes = np.linalg.eigh(here.curvature * (free[:, None] & free[:, :, None]))
    eigenvalues = np.abs(eigenvalues) + FLAT * eigenvalues[:, -1:] + 1e-9
    slopes = ((here.slope * free)[:, None] @ axes)[:, 0]
    moves = slopes / (eigenvalues + np.maximum(damping[:, None], np.abs(slopes) / LONGEST_STEP - eigenvalues))
    gain = (moves * (slopes - eigenvalues * moves / 2)).sum(axis=1)
    return (axes @ moves[:, :, None])[:, :, 0], gain, (slopes**2 / eigenvalues).sum(axis=1) / 2
