"""Many climbs of the likelihood side by side, by Levenberg and Marquardt's method.

Each round is one batch of runs: every climber's trial point, with its neighbours for central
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
# A climb is over when it can gain no more log-likelihood than this: 1/10,000 of a standard error.
SETTLED = 5e-9
# Curvatures below this share of the greatest are the differences' own error.
FLAT = 1e-12
MOST_ROUNDS = 300
# Climbs that end this close in log-likelihood have found the same summit.
ARRIVED = 1e-3
# A point this far above the best so far is a better one, and not only rounding.
OVERTAKEN = 0.05

# From the points of shape (climbers, stencil, unknowns), and the climbers' numbers, to one residual for
# each point. Half its square is taken from the height, which tethers a climber to where it is zero.
Tether = Callable[[Floats, Any], Floats]


@dataclass(frozen=True)
class Points:
    """Where each climber stands. `height` is the log-likelihood and any prior; `merit` is less any tether."""

    x: Floats
    mu: Floats
    level: Floats
    height: Floats
    merit: Floats
    slope: Floats
    curvature: Floats
    settled: Any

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


def survey(
    likelihood: Likelihood,
    x: Floats,
    level: Floats | None = None,
    tether: Tether | None = None,
    who: Any = None,
) -> Points:
    """The height, slope and curvature at each point."""
    (m, p), noise = x.shape, likelihood.noise
    offsets = DIFFERENCE * np.eye(p)
    stencil = likelihood.unknowns.within(x[:, None] + np.concatenate([np.zeros((1, p)), offsets, -offsets]))
    widths = (stencil[:, 1 : p + 1] - stencil[:, p + 1 :]).sum(axis=2)
    around = likelihood.predict(stencil.reshape(m * (2 * p + 1), p)).reshape(
        m, 2 * p + 1, *likelihood.y.shape
    )
    mu = around[:, 0]
    level = likelihood.levels(mu, level, rounds=3 if level is None else 1)
    height = merit = likelihood.height(mu, level) + likelihood.prior_height(x)
    pull, weight = ((a * likelihood.known).reshape(m, -1) for a in noise.slope(likelihood.y, mu, level))
    linked = noise.link(around).reshape(m, 2 * p + 1, -1)
    if tether:
        strain = tether(stencil, who)
        merit = np.where(np.isfinite(strain[:, 0]), height - strain[:, 0] ** 2 / 2, -np.inf)
        pull, weight = np.column_stack([pull, -strain[:, 0]]), np.column_stack([weight, np.ones(m)])
        linked = np.concatenate([linked, strain[:, :, None]], axis=2)
    J = (linked[:, 1 : p + 1] - linked[:, p + 1 :]) / widths[:, :, None]
    slope, curvature = (J @ pull[:, :, None])[:, :, 0], (J * weight[:, None]) @ J.transpose(0, 2, 1)
    if likelihood.log_prior:
        inner = np.clip(x, likelihood.unknowns.floor + DIFFERENCE, likelihood.unknowns.ceiling - DIFFERENCE)
        below, here, above = (likelihood.log_prior(inner + h) for h in (-DIFFERENCE, 0, DIFFERENCE))
        slope += (above - below) / (2 * DIFFERENCE)
        curvature += np.eye(p) * np.maximum(2 * here - above - below, 0)[:, None] / DIFFERENCE**2
    sound = np.isfinite(merit + slope.sum(axis=1) + curvature.sum(axis=(1, 2)))
    slope[~sound], curvature[~sound] = 0, 0
    return Points(x, mu, level, height, np.where(sound, merit, -np.inf), slope, curvature, np.zeros(m, bool))


def ascend(
    likelihood: Likelihood,
    x: Floats,
    level: Floats | None = None,
    *,
    tether: Tether | None = None,
    racing: bool = False,
    enough: float = SETTLED,
    rounds: int = MOST_ROUNDS,
) -> Points:
    """Climb from each point. In a race, climbers with no hope of reaching the leader stop."""
    who = np.arange(len(x))
    points = survey(likelihood, x.copy(), level, tether, who)
    damping = 1e-4 * np.abs(points.curvature).max(axis=(1, 2), initial=0) + 1e-6
    refusals = np.zeros(len(x))
    who = who[np.isfinite(points.merit)]
    for done in range(rounds):
        here = points[who] if len(who) < len(points) else points
        step, gain, hope = _step(likelihood, here, damping[who])
        settled = (hope < enough) | ((gain < enough) & (refusals[who] > 1))
        points.settled[who] = settled
        going = ~settled
        if racing and done > 3:
            going &= here.merit + np.minimum(20 * hope, 30 * gain + 1e3 / done**2) > points.merit.max() - 4
        if racing and points.settled[leader := points.merit.argmax()]:  # those at its heels have arrived too
            going &= (here.merit < points.merit[leader] - ARRIVED) | (hope > ARRIVED)
        if not going.any():
            break
        who, gain = who[going], gain[going]
        trial = survey(
            likelihood, likelihood.unknowns.within((here.x + step)[going]), here.level[going], tether, who
        )
        quality = (trial.merit - here.merit[going]) / gain
        better = quality > 0
        points.put(who[better], trial if better.all() else trial[better])
        refusals[who] = np.where(better, 0, refusals[who] + 1)
        damping[who] *= np.where(better, np.maximum(0.1, 1 - (2 * quality - 1) ** 3), 2 * 2 ** refusals[who])
    return points


def _step(likelihood: Likelihood, here: Points, damping: Floats) -> tuple[Floats, Floats, Floats]:
    """The damped step, the gain that it promises, and the gain that an undamped one would."""
    unknowns = likelihood.unknowns
    free = np.where(here.slope > 0, here.x < unknowns.ceiling, here.x > unknowns.floor)
    bends, axes = np.linalg.eigh(here.curvature * (free[:, None] & free[:, :, None]))
    bends = np.abs(bends) + FLAT * bends[:, -1:] + 1e-9
    slopes = ((here.slope * free)[:, None] @ axes)[:, 0]
    moves = slopes / (bends + np.maximum(damping[:, None], np.abs(slopes) / LONGEST_STEP - bends))
    gain = (moves * (slopes - bends * moves / 2)).sum(axis=1)
    return (axes @ moves[:, :, None])[:, :, 0], gain, (slopes**2 / bends).sum(axis=1) / 2
