"""Jacobians and linear algebra on stacks of numbers. A failure is a NaN, and spoils only its own entry."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from kermack.model.expressions.calculus import jacobian
from kermack.model.expressions.nodes import COMPARISONS, ZERO, Expr, Substitution, Symbol, walk
from kermack.model.expressions.vectorised import Array as Array
from kermack.model.expressions.vectorised import Values as Values
from kermack.model.expressions.vectorised import Vector as Vector

Mask = NDArray[np.bool_]

# Lost in any sum but one with zero.
INFINITESIMAL = 1e-150


def from_above(exprs: Iterable[Expr], names: Sequence[str]) -> Substitution:
    """Makes each choice as it is just above the names' values: at I = 0, max(I, 0) is I and I > 0 holds."""
    raised = Substitution({Symbol(name): Symbol(name) + INFINITESIMAL for name in names})
    return Substitution({x: raised(x) for x in walk(exprs) if x.op in (*COMPARISONS, "sign")})


class Jacobian:
    """The exact derivatives of expressions by names, on the result's last two axes; at a corner, upwards."""

    def __init__(self, exprs: Sequence[Expr], names: Sequence[str]) -> None:
        rows = jacobian(exprs, map(Symbol, names))
        above = from_above((entry for row in rows for entry in row.values()), names)
        self.rows = [{j: above(entry) for j, entry in row.items()} for row in rows]
        self.size = len(exprs), len(names)
        self._places = [i * len(names) + j for i, row in enumerate(self.rows) for j in row]
        self._entries = Vector([entry for row in self.rows for entry in row.values()])

    def __call__(self, values: Values, shape: tuple[int, ...] = ()) -> Array:
        result = np.zeros((*shape, self.size[0] * self.size[1]))
        result[..., self._places] = self._entries(values, shape)
        return result.reshape((*shape, *self.size))

    def table(self) -> list[list[Expr]]:
        return [[row.get(j, ZERO) for j in range(self.size[1])] for row in self.rows]


def finite(matrices: Array) -> Mask:
    return np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))


def eigenvalues(matrices: Array) -> NDArray[np.complex128]:
    good = finite(matrices)
    found = np.linalg.eigvals(np.where(good[..., None, None], matrices, 0.0))
    return np.where(good[..., None], found, np.nan).astype(complex)


def solve(matrices: Array, right: Array) -> Array:
    """The X with `matrices` X = `right`."""
    with np.errstate(all="ignore"):
        good = (finite(matrices) & (np.linalg.slogdet(matrices).sign != 0))[..., None, None]
        solution = np.linalg.solve(np.where(good, matrices, np.eye(matrices.shape[-1])), right)
    return np.where(good, solution, np.nan)


def null_space(matrix: Array, tolerance: float = 1e-9) -> Array:
    """Orthonormal rows that `matrix` sends to zero. Its rows are weighed alike, however small."""
    sizes = np.abs(matrix).max(axis=1, keepdims=True, initial=0.0)
    if not sizes.any():
        return np.eye(matrix.shape[1])
    _, singular, directions = np.linalg.svd(matrix / np.where(sizes > 0, sizes, 1.0))
    return np.asarray(directions[np.count_nonzero(singular > tolerance * singular[0]) :])


def rounded(value: float, digits: int = 12) -> float:
    """Without the last digits, which are rounding error: 0.7, not 0.7000000000000001."""
    return float(f"{value:.{digits}g}") + 0.0
