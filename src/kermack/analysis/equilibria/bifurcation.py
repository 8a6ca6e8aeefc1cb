"""The equilibria along a range of one parameter, and the values at which their stability changes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from kermack.analysis.dynamics.arrays import Array, null_space, rounded
from kermack.analysis.dynamics.conservation import sample_count
from kermack.analysis.dynamics.system import Dynamics, Subsystem
from kermack.analysis.equilibria.continuation import LONGEST_STEP, Continuation
from kermack.analysis.equilibria.newton import EquilibriumProblem
from kermack.analysis.equilibria.pseudo_transient import steady_state
from kermack.analysis.messages import NotApplicable
from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.engine.solver import Solver

MOST_STATES = 64
MOST_BRANCHES = 16
# Where in the range branches are looked for. None is a round share, where a bifurcation is apt to lie.
SEEDS = (0.5137, 0.9871, 0.0113, 0.2591, 0.7643, 0.1279, 0.3821, 0.6389, 0.8837)

BifurcationKind = Literal["transcritical", "backward", "fold", "Hopf"]


@dataclass(frozen=True)
class EquilibriumBranch:
    values: Array
    states: Array  # a row for each value
    stability: Array  # the sign of the largest real part of an eigenvalue: -1 is stable


@dataclass(frozen=True)
class BifurcationPoint:
    kind: BifurcationKind
    value: float
    state: dict[str, float]
    period: float | None = None  # of the cycle that is born at a Hopf bifurcation


@dataclass(frozen=True)
class BifurcationDiagram:
    parameter: str
    low: float
    high: float
    names: Sequence[str]
    branches: tuple[EquilibriumBranch, ...]
    changes: tuple[BifurcationPoint, ...]


def bifurcation(dynamics: Dynamics, name: str, low: float, high: float) -> BifurcationDiagram:
    if len(dynamics.core) > MOST_STATES:
        message = say(
            "a bifurcation diagram takes up to {limit} states, and the model has {count}",
            limit=MOST_STATES,
            count=len(dynamics.core),
        )
        raise InputError(message, dynamics.model.place, say("Draw it for fewer groups or stages."))
    across = np.linspace(low, high, sample_count(Subsystem(dynamics, dynamics.core)))
    problem = EquilibriumProblem(dynamics, dynamics.constants({name: across}))
    seeds = np.array(list(_seeds(problem, name, low, high)))
    if not seeds.size:
        reason = say("the model has no isolated equilibrium to follow")
        hint = say(
            "A closed epidemic rests wherever it ends. `kermack sweep` shows how that depends on a parameter."
        )
        raise NotApplicable(reason, dynamics.model.place, hint)
    sizes = np.abs(seeds[:, :-1]).max(axis=0)
    units = np.append(np.where(sizes > 0, sizes, dynamics.scale), high - low)
    paths: list[tuple[Continuation, Array]] = []
    for seed in seeds:
        curve = Continuation(
            problem, name, low, high, units, np.append((seed[:-1] != 0) | (not dynamics.nonnegative), True)
        )
        if len(paths) < MOST_BRANCHES and not any(_passes(curve, seed, *known) for known in paths):
            paths.append((curve, curve.through(seed)))
    branches = [
        EquilibriumBranch(
            path[:, -1], path[:, :-1], np.sign(_spectra(curve, path).real.max(axis=-1, initial=-np.inf))
        )
        for curve, path in paths
    ]
    changes = {(c.kind, rounded(c.value, 6)): c for curve, path in paths for c in _changes(curve, path)}
    found = sorted(
        (_direction(change, branches, units) for change in changes.values()), key=lambda c: c.value
    )
    return BifurcationDiagram(name, low, high, problem.names, tuple(branches), tuple(found))


def _seeds(problem: EquilibriumProblem, name: str, low: float, high: float) -> Iterator[Array]:
    for share in SEEDS:
        value = low + share * (high - low)
        constants = problem.dynamics.constants({name: value})
        resting = steady_state(problem.system, problem.system.start(constants), constants)
        points = problem.newton(np.vstack([resting, problem.guesses(constants, 60)]), constants)
        distinct = {tuple(rounded(y, 6) for y in x): x for x in points if np.isfinite(x).all()}
        for x in distinct.values():
            J = problem.equations(x, constants)[1]
            if np.isfinite(J).all() and not len(null_space(J, 1e-11)):
                yield np.append(x, value)


def _passes(curve: Continuation, seed: Array, other: Continuation, path: Array) -> bool:
    near = np.linalg.norm((path - seed) / curve.units, axis=1).min() < LONGEST_STEP
    return bool(near and (curve.moving == other.moving).all())


def _spectra(curve: Continuation, points: Array) -> NDArray[np.complex128]:
    return curve.problem.spectrum(points[..., :-1], curve.constants(points))


def _changes(curve: Continuation, path: Array) -> Iterator[BifurcationPoint]:
    """Where eigenvalues cross the imaginary axis, narrowed down by bisection along the curve."""
    growing = (_spectra(curve, path).real > 0).sum(axis=-1)
    for k in np.flatnonzero(np.diff(growing)):
        a, b = path[k], path[k + 1]
        # Right at its end a branch meets another, and that one shows the change.
        if min(np.linalg.norm((a - end) / curve.units) for end in (path[0], path[-1])) < 1e-5:
            continue
        heading = [curve.tangent(p) * np.sign(curve.tangent(p) @ ((b - a) / curve.units)) for p in (a, b)]
        for _ in range(30):
            middle = curve.between(a, b)
            a, b = (middle, b) if (_spectra(curve, middle).real > 0).sum() == growing[k] else (a, middle)
        crossing = min(_spectra(curve, a), key=lambda z: abs(z.real))
        turns = heading[0][-1] * heading[1][-1] < 0
        kind: BifurcationKind = "Hopf" if crossing.imag else "fold" if turns else "transcritical"
        period = rounded(2 * math.pi / abs(crossing.imag), 7) if crossing.imag else None
        yield BifurcationPoint(kind, rounded(a[-1], 7), curve.problem.state(a[:-1]), period)


def _direction(
    change: BifurcationPoint, branches: Sequence[EquilibriumBranch], units: Array
) -> BifurcationPoint:
    """A crossing is backward if the branch that it gives off is unstable, beside one that is stable."""
    if change.kind != "transcritical":
        return change
    place = np.array([*change.state.values(), change.value])
    ending, beside = [], []
    for branch in branches:
        distance = np.linalg.norm((np.column_stack([branch.states, branch.values]) - place) / units, axis=1)
        near = (distance < 2 * LONGEST_STEP) & (distance > 1e-6)
        if min(distance[0], distance[-1]) < 1e-4 and near.any():
            ending.append(branch.stability[near][distance[near].argmin()])
        else:
            beside += list(branch.stability[near])
    return replace(change, kind="backward") if ending == [1] and -1 in beside else change


def cycles(dynamics: Dynamics, diagram: BifurcationDiagram, name: str) -> tuple[Array, Array, Array]:
    """Parameter values, and the least and greatest of a state on the cycle that a run settles on there."""
    period = max((change.period or 0 for change in diagram.changes), default=0)
    values = np.linspace(diagram.low, diagram.high, 96 if period else 0)
    if not period:
        return values, values, values
    start, window = dynamics.model.experiment.start, np.linspace(0, 12 * period, 8000)
    times = start + np.concatenate([300 * period + window, 400 * period + window])
    solver = Solver(dynamics.model, varied=[diagram.parameter], outputs=[name])
    samples = solver.solve(values[None], times, start=start).samples[0].reshape(len(values), 2, -1)
    low, high = samples.min(axis=-1), samples.max(axis=-1)
    swing = high - low
    steady = (np.abs(swing[:, 1] - swing[:, 0]) < 0.05 * swing[:, 1]) & (
        swing[:, 1] > 1e-3 * np.nanmax(np.abs(high))
    )
    return values, np.where(steady, low[:, 1], np.nan), np.where(steady, high[:, 1], np.nan)
