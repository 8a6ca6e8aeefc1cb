"""Sums of states that never change, such as S + I + R."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from kermack.analysis.dynamics.arrays import Array, Values, Vector, null_space, rounded
from kermack.analysis.dynamics.system import Subsystem
from kermack.model.expressions.nodes import (
    COMPARISONS,
    ONE,
    ZERO,
    Expr,
    Substitution,
    Symbol,
    names_in,
    total,
    walk,
)

# Beyond one sample a state, so that chance hides no rate.
SPARE_SAMPLES = 40
# Each costs two more evaluations of all the rates.
MOST_CONDITIONS = 8


@dataclass(frozen=True)
class ConservationLaws:
    """Each row of `weights` is conserved. Each holds a state, its pivot, whose equation it can replace."""

    names: Sequence[str]
    weights: Array
    pivots: list[int]

    def sums(self, of: Sequence[Expr] | None = None) -> list[Expr]:
        terms = of or [Symbol(name) for name in self.names]
        return [
            total(w * x for w, x in zip(row, terms, strict=True) if w > 0)
            - total(-w * x for w, x in zip(row, terms, strict=True) if w < 0)
            for row in self.weights.tolist()
        ]

    @property
    def tangent(self) -> Array:
        """Orthonormal rows along which the state can move."""
        return null_space(self.weights)


def sample_count(system: Subsystem) -> int:
    return len(system.names) + SPARE_SAMPLES


def conservation_laws(
    system: Subsystem, constants: Values, order: Sequence[int] | None = None
) -> ConservationLaws:
    """The null space of the rates at random states. Pivots are taken in `order`, by default from the end.

    A constant may be an array of `sample_count` values: then only laws that hold for all of them are found.
    """
    n, count, dynamics = len(system.names), sample_count(system), system.dynamics
    random = np.random.default_rng(0)
    x = dynamics.scale * 10 ** (random.uniform(-4, 1, (count, 1)) + random.uniform(-2, 0, (count, n)))
    if not dynamics.nonnegative:
        x *= random.choice([-1, 1], x.shape)
    x[0] = system.start(dynamics.nominal)
    rates = system.slope(x, constants)
    if _stands_still(system, rates):
        rates = np.vstack([rates, system.slope(x, dynamics.generic())])
    rates = np.vstack([rates, *_in_each_branch(system, x, constants)])
    rates = rates[np.isfinite(rates).all(axis=1)]
    if len(rates) < n:
        return ConservationLaws(system.names, np.zeros((0, n)), [])
    # A slow state must weigh as much as a fast one, or its drift would pass for rounding error.
    sizes = np.abs(rates).max(axis=0)
    sizes = np.where(sizes > 0, sizes, 1.0)
    rows, pivots = _echelon(null_space(rates / sizes, 1e-12), order or range(n)[::-1])
    rows = _whole(rows / sizes * sizes.take(pivots)[:, None], rates)
    return ConservationLaws(system.names, np.vectorize(rounded, otypes=[float])(_positive(rows), 9), pivots)


def _in_each_branch(system: Subsystem, x: Array, constants: Values) -> Iterator[Array]:
    """The rates with each condition on the states held true, and false. Chance never empties a queue."""
    rates, states = system.rates.exprs, set(system.names)
    conditions = (node for node in walk(rates) if node.op in COMPARISONS and states & set(names_in(node)))
    for condition, truth in product(islice(conditions, MOST_CONDITIONS), (ZERO, ONE)):
        held = Substitution({condition: truth})
        yield Vector(list(map(held, rates)))(system.values(x, constants), x.shape[:-1])


def _stands_still(system: Subsystem, rates: Array) -> bool:
    """Whether only the parameters' values keep an occupied state from moving, as beta = 0 does S.

    That is no law of the model: S is free to have any value, as it is for every other beta.
    """
    written = np.array([rate is not ZERO for rate in system.rates.exprs])
    return bool((written & ~rates.any(axis=0) & (system.start(system.dynamics.nominal) != 0)).any())


def _whole(rows: Array, rates: Array) -> Array:
    """With whole weights where those hold. Rates far apart leave errors of 1e-8 in the null space."""
    whole = np.round(rows)
    holds = (np.abs(rates @ whole.T) <= 1e-12 * np.abs(rates) @ np.abs(whole.T)).all(axis=0)
    near = (np.abs(rows - whole) < 1e-4).all(axis=1)
    return np.where(np.asarray(holds & near)[:, None], whole, rows)


def _echelon(rows: Array, order: Sequence[int]) -> tuple[Array, list[int]]:
    rows, pivots = rows.copy(), list[int]()
    for j in order:
        k = len(pivots)
        if k < len(rows) and np.abs(rows[k:, j]).max() > 1e-9:
            best = k + int(np.abs(rows[k:, j]).argmax())
            rows[[k, best]] = rows[[best, k]]
            row = rows[k] / rows[k, j]
            rows -= np.outer(rows[:, j], row)
            rows[k] = row
            pivots.append(j)
    return np.where(np.abs(rows) < 1e-9, 0.0, rows), pivots


def _positive(rows: Array) -> Array:
    """The same laws, as totals in place of differences where adding two of them does it."""
    for k in np.flatnonzero((rows < 0).any(axis=1)):
        for other in np.delete(rows, k, axis=0):
            merged = np.where(np.isclose(rows[k], -other, atol=0), 0.0, rows[k] + other)
            if (merged < 0).sum() < (rows[k] < 0).sum():
                rows[k] = merged
    return rows
