"""The flow in the plane of two states."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kermack.analysis.dynamics.arrays import Array
from kermack.analysis.dynamics.conservation import conservation_laws
from kermack.analysis.dynamics.system import Dynamics, Subsystem
from kermack.analysis.equilibria.newton import minimum_norm_step

MOST_STATES = 16


@dataclass(frozen=True)
class VectorField:
    """The two rates on a grid; NaN where the point would need a negative compartment."""

    dx: Array
    dy: Array
    resting: tuple[str, ...]  # other states that these rates need, taken where their own rates are zero


@np.errstate(all="ignore")
def vector_field(dynamics: Dynamics, names: tuple[str, str], X: Array, Y: Array) -> VectorField:
    """Other states are fixed by conserved totals or else are at rest, so nullclines cross at equilibria."""
    needed = {*names, *dynamics.core}
    system = Subsystem(dynamics, [*names, *(name for name in dynamics.states if name in needed - set(names))])
    n, constants = len(system.names), dynamics.nominal
    sinks_first = sorted(range(2, n), key=lambda k: (_depends_on_itself(system, k), -k))
    laws = conservation_laws(system, constants, [*sinks_first, 0, 1])
    pivots = [k for k in laws.pivots if k > 1]
    weights, start = laws.weights[: len(pivots)], system.start(constants)
    x = np.tile(np.where(start != 0, start, 0.01 * dynamics.scale), (*X.shape, 1))
    x[..., 0], x[..., 1] = X, Y
    for _ in range(25 if n > 2 else 0):
        f, J = system.slope(x, constants), system.jacobian(x, constants)
        f[..., pivots], J[..., pivots, :] = (x - start) @ weights.T, weights
        step = minimum_norm_step(J[..., 2:, 2:], f[..., 2:])
        x[..., 2:] -= step
        if not (unsettled := np.abs(step) > 1e-8 * dynamics.scale).any():
            break
    else:
        x[unsettled.any(axis=-1) if n > 2 else False] = np.nan
    f = system.slope(x, constants)
    if dynamics.nonnegative:
        f[(x[..., pivots] < -0.02 * dynamics.scale).any(axis=-1)] = np.nan
        lowest = np.delete(x, [0, 1, *pivots], axis=-1).min(axis=-1, initial=0)
        f[(lowest < -1e-8 * dynamics.scale) & (X >= 0) & (Y >= 0)] = np.nan
    used = dynamics.needs[names[0]] | dynamics.needs[names[1]]
    resting = tuple(name for k, name in enumerate(system.names) if k > 1 and k not in pivots and name in used)
    return VectorField(f[..., 0], f[..., 1], resting)


def _depends_on_itself(system: Subsystem, k: int) -> bool:
    """Whether a state is drained, and so has a level at which it rests."""
    x = np.full(len(system.names), system.dynamics.scale)
    return bool(system.jacobian(x, system.dynamics.nominal)[k, k] != 0)
