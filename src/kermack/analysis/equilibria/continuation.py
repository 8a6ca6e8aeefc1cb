"""Follows a curve of equilibria as a parameter changes, round folds too: pseudo-arclength continuation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kermack.analysis.dynamics.arrays import Array, Mask, Values
from kermack.analysis.equilibria.newton import EquilibriumProblem, converged, minimum_norm_step

LONGEST_STEP, SHORTEST_STEP = 0.01, 1e-7
# The cosine of the sharpest turn in one step.
STRAIGHT = 0.995
MOST_POINTS = 1500
# A branch that goes this far beyond every state found so far is running off to infinity.
FARTHEST = 4.0


@dataclass(frozen=True)
class Continuation:
    """A point is the states and then the parameter. Lengths are in `units`, so that all weigh alike."""

    problem: EquilibriumProblem
    name: str
    low: float
    high: float
    units: Array
    moving: Mask  # an empty compartment stays empty, so that a crossing branch is not taken by mistake

    def constants(self, points: Array) -> Values:
        return self.problem.dynamics.constants({self.name: points[..., -1]})

    def _equations(self, point: Array) -> tuple[Array, Array]:
        pair = np.array([point, point])
        nudge = 1e-7 * (abs(point[-1]) or self.units[-1])
        pair[1, -1] += nudge
        f, J = self.problem.equations(pair[:, :-1], self.constants(pair))
        return f[0], np.column_stack([J[0], (f[1] - f[0]) / nudge])

    def tangent(self, point: Array) -> Array:
        J = np.nan_to_num((self._equations(point)[1] * self.units)[:, self.moving])
        rows = np.abs(J).max(axis=1, keepdims=True)
        direction = np.zeros(len(point))
        direction[self.moving] = np.linalg.svd(J / np.where(rows > 0, rows, 1))[2][-1]
        return direction

    def correct(self, guess: Array, across: Array) -> Array | None:
        """The point of the curve in the plane through `guess` that has the normal `across`."""
        point = guess.copy()
        for _ in range(8):
            f, J = self._equations(point)
            if converged(f, J, point):
                return point
            bordered = np.vstack([J * self.units, across])[:, self.moving]
            point[self.moving] -= minimum_norm_step(bordered, np.append(f, 0)) * self.units[self.moving]
        return None

    def between(self, a: Array, b: Array) -> Array:
        middle = self.correct((a + b) / 2, (b - a) / self.units)
        return (a + b) / 2 if middle is None else middle

    def through(self, seed: Array) -> Array:
        """The whole curve through a point, as far as the range and the states allow."""
        direction = self.tangent(seed)
        onward = self._follow(seed, direction)
        closed = len(onward) > 1 and onward[-1] is seed
        return np.array(onward if closed else self._follow(seed, -direction)[:0:-1] + onward)

    def _follow(self, seed: Array, direction: Array) -> list[Array]:
        points, step = [seed], LONGEST_STEP / 8
        while step > SHORTEST_STEP and len(points) < MOST_POINTS:
            point = self.correct(points[-1] + step * direction * self.units, direction)
            chord = (point - points[-1]) / self.units if point is not None and self._allowed(point) else None
            if point is None or chord is None or chord @ direction < STRAIGHT * np.linalg.norm(chord):
                step /= 4
                continue
            points.append(point)
            if len(points) > 20 and np.linalg.norm((point - seed) / self.units) < step:
                return [*points, seed]
            tangent = self.tangent(point)
            direction, step = tangent * np.sign(tangent @ chord), min(1.5 * step, LONGEST_STEP)
        return points

    def _allowed(self, point: Array) -> bool:
        signs = (point[:-1] >= 0).all() or not self.problem.dynamics.nonnegative
        return bool(
            signs
            and self.low <= point[-1] <= self.high
            and (np.abs(point) < FARTHEST * self.units)[:-1].all()
        )
