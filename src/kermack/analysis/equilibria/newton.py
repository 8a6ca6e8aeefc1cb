"""The equations of equilibrium within the conserved totals, and Newton's method on many guesses at once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kermack.analysis.dynamics.arrays import Array, Mask, Values, eigenvalues, finite, null_space
from kermack.analysis.dynamics.conservation import ConservationLaws, conservation_laws
from kermack.analysis.dynamics.system import Dynamics, Subsystem

MOST_ROUNDS = 80
# A rate counts as zero when it is this small beside the terms that it is made of.
RELATIVE_RESIDUAL = 1e-11
# The work of a search is about its guesses times the square of the count of states.
SEARCH_WORK = 20_000
MOST_GUESSES = 200


class EquilibriumProblem:
    """f(x) = 0 for the states that are not accumulators, with every conserved total as at the start."""

    def __init__(self, dynamics: Dynamics, laws_at: Values | None = None) -> None:
        self.dynamics, self.system = dynamics, Subsystem(dynamics, dynamics.core)
        self.names = self.system.names
        self.laws: ConservationLaws = conservation_laws(self.system, laws_at or dynamics.nominal)

    def equations(self, x: Array, constants: Values) -> tuple[Array, Array]:
        """The residuals and their Jacobian. Each conserved total replaces one redundant rate."""
        f, J = self.system.slope(x, constants), self.system.jacobian(x, constants)
        f[..., self.laws.pivots] = (x - self.system.start(constants, x.shape[:-1])) @ self.laws.weights.T
        J[..., self.laws.pivots, :] = self.laws.weights
        return f, J

    def holds(self, x: Array, constants: Values) -> Mask:
        return converged(*self.equations(x, constants), x)

    def newton(self, x: Array, constants: Values, signed: bool = False) -> Array:
        """The equilibrium that each row of x leads to, or NaN. On a line of them, about the nearest."""
        x, scale = x.copy(), self.dynamics.scale
        active = np.flatnonzero(np.isfinite(x).all(axis=-1))
        with np.errstate(all="ignore"):
            for _ in range(MOST_ROUNDS):
                if not active.size:
                    break
                y = x[active]
                f, J = self.equations(y, constants)
                done = converged(f, J, y)
                stepped = y - minimum_norm_step(J, f)
                stepped[np.abs(stepped) < 1e-14 * np.maximum(np.abs(y), 1e-3 * scale)] = 0
                if self.dynamics.nonnegative and not signed:
                    stepped = np.where(stepped < 0, y / 100, stepped)
                x[active] = np.where(done[:, None] & ~np.isfinite(stepped), y, stepped)
                active = active[~done & (np.abs(stepped).max(axis=-1) < 1e15 * scale)]
            # Where two equilibria meet, Newton's method only creeps towards zero.
            snapped = np.where(np.abs(x) < 1e-9 * scale, 0.0, x)
            x = np.where(self.holds(snapped, constants)[:, None], snapped, x)
            return np.where(self.holds(x, constants)[:, None], x, np.nan)

    def guesses(self, constants: Values, most: int = MOST_GUESSES) -> Array:
        """States of all sizes, half of them with some compartments empty."""
        n, random = len(self.names), np.random.default_rng(0)
        count = min(most, SEARCH_WORK // n**2)
        x = self.dynamics.scale * 10 ** (
            random.uniform(-2, 3, (count, 1)) + random.uniform(-3, 0, (count, n))
        )
        x[::2] *= random.random(x[::2].shape) < 0.6
        if not self.dynamics.nonnegative:
            x *= random.choice([-1, 1], x.shape)
        start = self.system.start(constants)
        return np.vstack([start, np.full(n, np.abs(start).mean()), x])

    def spectrum(self, x: Array, constants: Values) -> NDArray[np.complex128]:
        """The eigenvalues within the conserved totals, largest real part first; rounding error is 0."""
        return self.cleaned(eigenvalues(self._tangent @ self.system.jacobian(x, constants) @ self._tangent.T))

    def spectrum_across(self, x: Array, constants: Values, direction: Array) -> NDArray[np.complex128]:
        """Without the zero that belongs to a line of equilibria, which would blur another one near it."""
        across = null_space(np.vstack([self.laws.weights, direction]))
        return self.cleaned(eigenvalues(across @ self.system.jacobian(x, constants) @ across.T))

    def cleaned(self, found: NDArray[np.complex128]) -> NDArray[np.complex128]:
        noise = 1e-12 * np.maximum(np.abs(found).max(axis=-1, keepdims=True, initial=0.0), self._typical_rate)
        real = np.where(np.abs(found.real) <= np.maximum(noise, 1e-9 * np.abs(found)), 0.0, found.real)
        # A real eigenvalue repeated k times splits into pairs, by the k-th root of the rounding error.
        imag = np.where(np.abs(found.imag) <= np.maximum(noise, 1e-3 * np.abs(found)), 0.0, found.imag)
        return np.sort_complex(real + 1j * imag)[..., ::-1]

    @cached_property
    def all_laws(self) -> ConservationLaws:
        """With the accumulators too."""
        dynamics = self.dynamics
        if len(self.names) == len(dynamics.states):
            return self.laws
        accumulators_first = sorted(
            range(len(dynamics.states)), key=lambda k: (dynamics.states[k] in self.names, -k)
        )
        return conservation_laws(Subsystem(dynamics, dynamics.states), dynamics.nominal, accumulators_first)

    @cached_property
    def _tangent(self) -> Array:
        return self.laws.tangent

    @cached_property
    def _typical_rate(self) -> float:
        """A typical rate, by which to judge an eigenvalue where all of them are nearly zero."""
        J = self.system.jacobian(np.full(len(self.names), 0.37 * self.dynamics.scale), self.dynamics.nominal)
        return float(np.nan_to_num(np.abs(J.diagonal()), posinf=0).min())

    def state(self, x: Array) -> dict[str, float]:
        return dict(zip(self.names, x.tolist(), strict=True))


def converged(f: Array, J: Array, x: Array) -> Mask:
    with np.errstate(all="ignore"):
        gross_rate = (np.abs(np.nan_to_num(J, posinf=0, neginf=0)) @ np.abs(x)[..., None])[..., 0]
        return np.asarray((np.abs(f) <= RELATIVE_RESIDUAL * gross_rate).all(axis=-1))


def minimum_norm_step(J: Array, f: Array) -> Array:
    """The shortest d with J d = f, whatever the units of the equations."""
    good = finite(J)
    J = np.where(good[..., None, None], J, 0.0)
    rows = np.abs(J).max(axis=-1, keepdims=True)
    rows[rows == 0] = 1
    step = (np.linalg.pinv(J / rows, rtol=1e-14) @ (f[..., None] / rows))[..., 0]
    return np.where(good[..., None], step, np.nan)


def same(a: Array, b: Array, among: Sequence[int] | slice = slice(None)) -> bool:
    return bool(np.allclose(a[among], b[among], rtol=1e-5, atol=1e-13 * np.abs(a).max()))
