"""For each parameter: how strongly R0 answers to it, and the value at which R0 is 1."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from kermack.analysis.dynamics.arrays import Array, rounded
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.model.expressions.nodes import Expr

# A threshold is looked for this many powers of ten to either side of the parameter's value.
DECADES = 6
# The work is about the count of parameters times the square of the count of states.
MOST_WORK = 60_000
# Six cuts into eight, and then a secant, leave only rounding error.
PIECES, ROUNDS = 8, 6
# For a fourth-order difference, this balances truncation against rounding.
STEP = 1e-3
# A share that is vaccinated can have its threshold just short of 1, where the disease-free state ends.
SHARES = (0.99, 0.9999, 1.0)


@dataclass(frozen=True)
class Threshold:
    """R0 is 1 at `value`. A small outbreak dies out just `above` it, or else just below."""

    value: float
    above: bool
    others: tuple[float, ...] = ()  # further values at which R0 is 1
    formula: Expr | None = None


def examined_parameters(r0: ReproductionNumber) -> list[str]:
    """The parameters to examine: all, unless the model is very large."""
    return r0.parameters[: MOST_WORK // len(r0.dynamics.core) ** 2]


def elasticities(r0: ReproductionNumber) -> dict[str, float]:
    """The percentage by which R0 changes when a parameter rises by one per cent: d ln R0 / d ln p."""
    found = {}
    # Fast exchanges beside slow exits make V nearly singular, and cost R0 that many digits.
    condition = float((np.abs(r0.nominal.V) @ np.abs(r0.nominal.residence_times)).max())
    decimals = min(8, int(-math.log10(1e-15 * max(condition, 1) / STEP)))
    for name in examined_parameters(r0) if r0.value else ():
        value = r0.dynamics.model.values[name]
        with np.errstate(all="ignore"):
            y = np.log(r0.at({name: value * np.exp(STEP * np.arange(-4, 5))}))
        central = (y[2] - 8 * y[3] + 8 * y[5] - y[6]) / (12 * STEP)
        # A share that is already 1 can only fall.
        backward = (25 * y[4] - 48 * y[3] + 36 * y[2] - 16 * y[1] + 3 * y[0]) / (12 * STEP)
        slope = central if np.isfinite(central) else backward
        if np.isfinite(slope):
            found[name] = rounded(round(float(slope), decimals), 8)
    return found


def thresholds(r0: ReproductionNumber) -> dict[str, Threshold]:
    found = {name: _threshold(r0, name) for name in examined_parameters(r0)}
    return {name: threshold for name, threshold in found.items() if threshold}


def _threshold(r0: ReproductionNumber, name: str) -> Threshold | None:
    present = r0.dynamics.model.values[name]
    per_decade = 6 if len(r0.dynamics.core) < 20 else 1
    spread = np.logspace(-DECADES, DECADES, 2 * DECADES * per_decade + 1)
    grid = np.unique([0.0, *SHARES, *(present or 1.0) * spread, *(-present * spread if present < 0 else ())])
    excess = r0.at({name: grid}) - 1
    if not (np.abs(excess) > 1e-12).any():
        return None
    crossings = [
        crossing
        for k in np.flatnonzero(np.diff(_sides(excess)))
        if (crossing := _narrow(r0, name, grid[k : k + 2], excess[k : k + 2]))
        and r0.possible(name, crossing[0])
    ]
    if not crossings:
        return None
    (value, above), *others = sorted(crossings, key=lambda crossing: abs(crossing[0] - present))
    return Threshold(value, above, tuple(sorted(other for other, _ in others)))


def _sides(excess: Array) -> Array:
    """Above 1, not above, or without an R0: a crossing can hide just short of where R0 ends."""
    return np.where(np.isnan(excess), 0.0, np.where(excess > 0, 1.0, -1.0))


def _narrow(r0: ReproductionNumber, name: str, ends: Array, excess: Array) -> tuple[float, bool] | None:
    for rounds in range(ROUNDS):
        if np.isnan(excess).any() and (rounds > 2 or 0 in ends):
            return None
        grid = np.linspace(ends[0], ends[1], PIECES + 1)
        values = np.concatenate([excess[:1], r0.at({name: grid[1:-1]}) - 1, excess[1:]])
        k = np.abs(np.diff(_sides(values))).argmax()
        ends, excess = grid[k : k + 2], values[k : k + 2]
    root = ends[0] - excess[0] * (ends[1] - ends[0]) / (excess[1] - excess[0])
    crosses = abs(r0.at({name: root}) - 1) < 1e-7  # and does not jump
    return (rounded(root, 11), bool(excess[0] > 0)) if crosses else None
