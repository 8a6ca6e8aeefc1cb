"""States that rest on a switch, as an empty queue does, or cases that a trigger holds at its level.

There neither side's rates are zero, but a mixture of them is: a pseudo-equilibrium of Filippov (1988).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from kermack.analysis.dynamics.arrays import Array, Jacobian, Vector, eigenvalues, null_space, solve
from kermack.analysis.equilibria.newton import MOST_ROUNDS, EquilibriumProblem, converged, minimum_norm_step
from kermack.model.expressions.nodes import ZERO, Expr, Symbol, names_in, rebuilt, walk

# The work doubles with each switch.
MOST_SWITCHES = 4
MOST_STATES = 30
GUESSES = 24

# Logic, where a condition holds for a share of the time.
MIXTURES: dict[str, Callable[..., Expr]] = {
    "if": lambda share, yes, no: share * yes + (1 - share) * no,
    "and": lambda a, b: a * b,
    "or": lambda a, b: a + b - a * b,
    "not": lambda a: 1 - a,
}


@dataclass(frozen=True)
class PseudoEquilibrium:
    state: Array
    # Whether the rates on both sides lead back; None if they act only through other states.
    attracts: bool | None
    spectrum: NDArray[np.complex128]  # of the motion along them


def pseudo_equilibria(problem: EquilibriumProblem) -> Iterator[PseudoEquilibrium]:
    nodes = walk(problem.system.rates.exprs)
    gaps = dict.fromkeys(gap for node in nodes if (gap := _gap(node)) is not None)
    # x - y and y - x are one boundary.
    distinct = {frozenset(gap.args if gap.op == "-" else [gap]): gap for gap in gaps}
    moving = [gap for gap in distinct.values() if not set(problem.names).isdisjoint(names_in(gap))]
    if len(moving) <= MOST_SWITCHES and len(problem.names) <= MOST_STATES:
        for count in range(len(moving), 0, -1):
            for boundaries in combinations(moving, count):
                yield from _Sliding(problem, boundaries).equilibria()


def _gap(node: Expr) -> Expr | None:
    """What is zero where the node jumps."""
    if node.op in ("<", "<=", ">", ">="):
        return node.args[0] - node.args[1] if names_in(node.args[0]) else node.args[1] - node.args[0]
    return node.args[0] if node.op == "sign" else None


class _Sliding:
    """The rates on these boundaries. The share of time spent above each is a further unknown."""

    def __init__(self, problem: EquilibriumProblem, boundaries: Sequence[Expr]) -> None:
        self.problem, self.size = problem, len(problem.names)
        self.shares = {gap: Symbol(f"share {k}") for k, gap in enumerate(boundaries)}
        self.names = [*problem.names, *(share.name for share in self.shares.values())]
        equations = [*self._mixed(problem.system.rates.exprs), *boundaries]
        self.residuals, self.jacobian = Vector(equations), Jacobian(equations, self.names)

    def _mixed(self, rates: Sequence[Expr]) -> list[Expr]:
        done: dict[Expr, Expr] = {}
        shares = {share.name for share in self.shares.values()}
        for node in walk(rates):
            args = [done[x] for x in node.args]
            if (above := self._share_above(node)) is not None:
                done[node] = {"<": 1 - above, ">": above, "s": 2 * above - 1}[node.op[0]]
            elif node.op in MIXTURES and not shares.isdisjoint(names_in(*args)):
                done[node] = MIXTURES[node.op](*args)
            else:
                done[node] = rebuilt(node, args)
        return [done[rate] for rate in rates]

    def _share_above(self, node: Expr) -> Expr | None:
        """The share of time in which the node's first side is the greater, if it jumps on a boundary."""
        if _gap(node) is None:
            return None
        first, second = (*node.args, ZERO)[:2]
        if (share := self.shares.get(first - second)) is not None:
            return share
        return None if (share := self.shares.get(second - first)) is None else 1 - share

    def _at(self, z: Array) -> tuple[Array, Array]:
        values = self.problem.dynamics.nominal | {name: z[..., k] for k, name in enumerate(self.names)}
        return self.residuals(values, z.shape[:-1]), self.jacobian(values, z.shape[:-1])

    def _equations(self, z: Array) -> tuple[Array, Array]:
        problem, (f, J) = self.problem, self._at(z)
        laws, moved = problem.laws, z[..., : self.size] - problem.system.start(problem.dynamics.nominal)
        f[..., laws.pivots] = moved @ laws.weights.T
        J[..., laws.pivots, :] = np.pad(laws.weights, ((0, 0), (0, len(self.shares))))
        return f, J

    def equilibria(self) -> Iterator[PseudoEquilibrium]:
        dynamics, n = self.problem.dynamics, self.size
        z = self.problem.guesses(dynamics.nominal, GUESSES)
        z = np.pad(z, ((0, 0), (0, len(self.shares))), constant_values=0.5)
        units = np.where(np.arange(z.shape[1]) < n, dynamics.scale, 1.0)
        for _ in range(MOST_ROUNDS // 2):
            f, J = self._equations(z)
            z = z - minimum_norm_step(J * units, f) * units
            z[np.abs(z) < 1e-13 * units] = 0
        good = converged(*self._equations(z), z) & (np.abs(z[:, n:] - 0.5) <= 0.5 + 1e-9).all(axis=1)
        if dynamics.nonnegative:
            good &= (z >= 0).all(axis=1)
        for point in z[good]:
            if not len(null_space(self._equations(point)[1] * units, 1e-11)):
                yield self._classified(point)

    def _classified(self, z: Array) -> PseudoEquilibrium:
        J, n = self._at(z)[1], self.size
        A, B, G = J[:n, :n], J[:n, n:], J[n:, :n]
        along = null_space(np.vstack([G, self.problem.laws.weights]))
        sliding = along @ (A - B @ solve(G @ B, G @ A)) @ along.T
        pulls = eigenvalues(G @ B).real
        attracts = bool((pulls < 0).all()) if pulls.all() else None
        return PseudoEquilibrium(z[:n], attracts, self.problem.cleaned(eigenvalues(sliding)))
