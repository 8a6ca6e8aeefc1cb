"""Where a system comes to rest, by implicit Euler steps that grow until they are Newton's.

This is pseudo-transient continuation. Unlike Newton's method it keeps every conserved total, and ends
at the equilibrium that the start leads to.
"""

from __future__ import annotations

import numpy as np

from kermack.analysis.dynamics.arrays import Array, Values, eigenvalues, solve
from kermack.analysis.dynamics.system import Subsystem

MOST_STEPS = 120
GROWTH = 4.0
# A rate this small beside the terms that it is made of is rounding error.
RELATIVE_RESIDUAL = 1e-14


def steady_state(system: Subsystem, x: Array, constants: Values) -> Array:
    """The resting state for each row of x; NaN where there is none."""
    h = np.zeros(x.shape[:-1])
    largest = np.abs(x)
    with np.errstate(all="ignore"):
        for _ in range(MOST_STEPS):
            f = system.slope(x, constants)
            if not f.any():
                return x
            J = system.jacobian(x, constants)
            gross_rate = (np.abs(J) @ np.abs(x)[..., None])[..., 0]
            moving = (np.abs(f) > RELATIVE_RESIDUAL * gross_rate).any(axis=-1)
            if not moving.any():
                break
            rates = eigenvalues(J)
            first = np.nan_to_num(1 / np.abs(rates).max(axis=-1), posinf=1.0)
            # A step longer than the time of growth would jump back to the state that is being left.
            h = np.minimum(np.maximum(GROWTH * h, first), 0.5 / np.abs(rates.real.max(axis=-1).clip(0)))
            step = solve(np.eye(x.shape[-1]) / h[..., None, None] - J, f[..., None])[..., 0]
            x = np.where(moving[..., None], x + step, x)
            largest = np.maximum(largest, np.abs(x))
            x = np.where(np.abs(x) < RELATIVE_RESIDUAL * largest, 0.0, x)
            x = np.where(largest.max(axis=-1, keepdims=True) > 1e30 * system.dynamics.scale, np.nan, x)
        return np.where((moving | ~np.isfinite(f + x).all(axis=-1))[..., None], np.nan, x)
