"""Equilibria and their stability, within the conserved totals."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from kermack.analysis.dynamics.arrays import Array, Jacobian, Vector, null_space, rounded
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.dynamics.variants import started_at
from kermack.analysis.equilibria.filippov import PseudoEquilibrium, pseudo_equilibria
from kermack.analysis.equilibria.newton import EquilibriumProblem, converged, same
from kermack.analysis.equilibria.pseudo_transient import steady_state
from kermack.analysis.messages import listed_values
from kermack.analysis.symbolic.algebra import Algebra, NoFormula, SymbolicBudget, Term, rational
from kermack.analysis.symbolic.elimination import Solution, every_solution
from kermack.base.errors import InputError, warn
from kermack.base.messages import say
from kermack.model.epidemiology.processes import at_start
from kermack.model.expressions.nodes import TIME, Expr, Number, Substitution, Symbol, names_in
from kermack.model.model import Model

Stability = Literal["stable", "unstable", "neutral", "unknown"]

MOST_EXACT_STATES = 12
MOST_RELAXED_STATES = 150
MOST_EQUILIBRIA = 32
# A change of stability along a line of equilibria is located by cutting it so often into so many pieces.
ROUNDS, PIECES = 8, 32
# After the start, the times at which a state must still be at rest: on every scale, with no common period.
LATER = np.append(0, math.e ** np.arange(-12.0, 10))


@dataclass(frozen=True)
class StabilityChange:
    """A line of equilibria attracts on one side of this value of a state, and repels on the other."""

    name: str
    value: float | None  # None if the whole line is below the change
    attracts_below: bool


@dataclass(frozen=True)
class Equilibrium:
    """A resting state; or, if `dimension` is above 0, one point of a line or surface of them.

    `stability` is "stable", "unstable" or "neutral", by the `eigenvalues` within the conserved totals. It
    is "unknown" where those cannot tell, as where the rates around the state change with time.
    """

    state: dict[str, float]  # without any accumulator that keeps growing, or depends on the way there
    stability: Stability
    eigenvalues: tuple[complex, ...]
    dimension: int = 0
    free: tuple[str, ...] = ()  # the states that vary along the line
    turn: StabilityChange | None = None
    formulas: dict[str, Expr] = field(default_factory=dict)
    on_switch: bool = False  # the rates on the two sides of a condition cancel there


def find_equilibria(
    problem: EquilibriumProblem, attempt: SymbolicBudget, known: Sequence[Array] = ()
) -> tuple[list[Equilibrium], bool]:
    """The equilibria, and whether they are proved to be all. A `known` point stands for its line."""
    constants, n = problem.dynamics.nominal, len(problem.names)
    guesses = attempt(lambda: _exact(problem)) if n <= MOST_EXACT_STATES else None
    complete = guesses is not None
    start = problem.system.start(constants)
    if guesses is None:
        resting = [steady_state(problem.system, start, constants)] if n <= MOST_RELAXED_STATES else []
        guesses = np.vstack([*resting, problem.guesses(constants)])
    points = problem.newton(np.vstack([*known, guesses]), constants)
    others = sorted(
        points[len(known) :], key=lambda x: (-np.count_nonzero(x), np.nan_to_num(np.abs(x - start).sum()))
    )
    kept: list[tuple[Array, Array]] = []
    for x in (*points[: len(known)], *others):
        seen = (same(x, y, np.flatnonzero(~along.any(axis=0)).tolist()) for y, along in kept)
        possible = (x >= 0).all() if problem.dynamics.nonnegative else np.isfinite(x).all()
        if possible and not any(seen):
            along = _directions(problem, x)
            nearest = np.where(along.any(axis=0), start, x)
            kept.append((nearest if not known and problem.holds(nearest, constants) else x, along))
    kept.sort(key=lambda pair: np.abs(pair[0] - start).sum())
    on_switches: list[PseudoEquilibrium] = []
    for pseudo in pseudo_equilibria(problem):
        if not any(same(pseudo.state, other.state) for other in on_switches):
            on_switches.append(pseudo)
    smooth = [(x, along) for x, along in kept if not any(same(x, pseudo.state) for pseudo in on_switches)]
    found = [_describe(problem, x, along) for x, along in smooth[:MOST_EQUILIBRIA]]
    found += [_describe_pseudo(problem, pseudo) for pseudo in on_switches[:MOST_EQUILIBRIA]]
    found.sort(key=lambda e: (_present(e, problem), sorted(e.state.values())))
    return found, complete and len(kept) <= MOST_EQUILIBRIA


def _present(e: Equilibrium, problem: EquilibriumProblem) -> int:
    return sum(e.state[name] != 0 for name in problem.names)


def _exact(problem: EquilibriumProblem) -> Array:
    """A point of every solution of the equations, where they are ratios of polynomials."""
    dynamics, laws = problem.dynamics, problem.laws
    equations = [dynamics.rates[name] for name in problem.names]
    for pivot, now, first in zip(
        laws.pivots, laws.sums(), laws.sums([at_start(x) for x in laws.names]), strict=True
    ):
        equations[pivot] = now - first
    constants = {name: x for name, x in dynamics.nominal.items() if name not in dynamics.rates}
    fill = Substitution({Symbol(name): Number(float(x)) for name, x in constants.items()})
    algebra = Algebra({}, problem.names)
    unknowns = [algebra.term(Symbol(name)) for name in problem.names]
    terms = [algebra.term(fill(x)) for x in equations]
    if any(term.free_symbols - set(unknowns) for term in terms):
        raise NoFormula
    solutions = every_solution(terms, unknowns, signed=not dynamics.nonnegative)
    found = [x for solution in solutions for x in _points(problem, solution, unknowns)]
    points = np.array(found).reshape(-1, len(unknowns))
    return points[(points >= 0).all(axis=1) | (not dynamics.nonnegative)]


def _points(
    problem: EquilibriumProblem, solution: Solution, unknowns: Sequence[Term]
) -> Iterable[list[float]]:
    start, random = problem.system.start(problem.dynamics.nominal), np.random.default_rng(0)
    trials = [start]
    if len(solution) < len(unknowns):
        trials += [0 * start, *problem.dynamics.scale * 10 ** random.uniform(-3, 0, (6, len(start)))]
    for trial in trials:
        free = dict(zip(unknowns, map(rational, trial), strict=True))
        values = [x.xreplace(solution).xreplace(free) for x in unknowns]
        if all(value.is_real for value in values):
            yield [float(value) for value in values]


def _directions(problem: EquilibriumProblem, x: Array) -> Array:
    """Rows along which there are further equilibria. A zero eigenvalue alone does not show that."""
    constants = problem.dynamics.nominal
    _, J = problem.equations(x, constants)
    flat = null_space(np.nan_to_num(J), 1e-11)
    reach = 1e-3 * max(np.abs(x).max(), problem.dynamics.scale)
    if len(flat) > 1:  # one step along all of them settles it for a closed epidemic in many groups
        aside = x + reach * np.random.default_rng(0).uniform(0.5, 1, len(flat)) @ flat
        if np.linalg.norm(problem.newton(aside[None], constants, signed=True) - aside) < 0.05 * reach:
            return np.where(np.abs(flat) > 1e-7, flat, 0.0)
    moves = (problem.newton(x + reach * flat, constants, signed=True) - x) / reach
    moves = moves[np.linalg.norm(moves, axis=1) > 0.5]
    return np.where(np.abs(moves) > 1e-7, moves, 0.0)


def _describe(problem: EquilibriumProblem, x: Array, along: Array) -> Equilibrium:
    spectrum = problem.spectrum(x, problem.dynamics.nominal)
    free = tuple(np.compress(along.any(axis=0), problem.names).tolist())
    state = _with_accumulators(problem, x)
    if len(along):
        elsewhere = _with_accumulators(problem, x + 1e-3 * problem.dynamics.scale * along.sum(axis=0))
        free = tuple(
            name for name in state if name in free or not np.isclose(state[name], elsewhere[name], atol=0)
        )
    if len(along) and problem.dynamics.nonnegative:  # no run makes an accumulator negative
        state = {name: value for name, value in state.items() if value >= 0 or name in problem.names}
        free = tuple(name for name in free if name in state)
    return Equilibrium(
        state,
        stability(spectrum),
        _rounded(spectrum),
        len(along),
        free,
        _stability_change(problem, x, along[0]) if len(along) == 1 else None,
    )


def _describe_pseudo(problem: EquilibriumProblem, pseudo: PseudoEquilibrium) -> Equilibrium:
    along: Stability = stability(pseudo.spectrum) if pseudo.spectrum.size else "stable"
    kind: Stability = "unknown" if pseudo.attracts is None else along if pseudo.attracts else "unstable"
    return Equilibrium(
        _with_accumulators(problem, pseudo.state), kind, _rounded(pseudo.spectrum), on_switch=True
    )


def _rounded(spectrum: NDArray[np.complex128]) -> tuple[complex, ...]:
    return tuple(complex(rounded(z.real), rounded(z.imag)) for z in spectrum if np.isfinite(z))


def stationary_at_all_times(
    problem: EquilibriumProblem, found: Iterable[Equilibrium]
) -> Iterator[Equilibrium]:
    """Of the equilibria of the rates at the start, those that stay at rest as time goes on.

    A switch at some later time begins another regime, and is left out of account.
    """
    dynamics = problem.dynamics
    later = dynamics.model.experiment.start + LATER
    for e in found:
        values = {name: float(x) for name, x in dynamics.nominal.items()} | e.state
        rates = [dynamics.branch(rate, values) for rate in problem.system.rates.exprs]
        if TIME.name not in names_in(*rates) or e.on_switch:
            yield e
            continue
        moving, x = values | {TIME.name: later}, Dynamics.vector(values, problem.names)
        f, J = Vector(rates)(moving, later.shape), Jacobian(rates, problem.names)(moving, later.shape)
        defined = np.isfinite(f).all(axis=1)
        if converged(1e-2 * f, J, x)[defined].all():  # the state is rounded
            fixed = np.allclose(J[defined], J[0], rtol=1e-12, atol=0)
            yield e if fixed else replace(e, stability="unknown", eigenvalues=(), turn=None)


def stability(spectrum: NDArray[np.complex128]) -> Stability:
    """By the linearisation; "neutral" is where that leaves the question open."""
    if (spectrum.real > 0).any():
        return "unstable"
    return "stable" if spectrum.size and (spectrum.real < 0).all() else "neutral"


def _with_accumulators(problem: EquilibriumProblem, x: Array) -> dict[str, float]:
    """The state, with those accumulators that the conserved totals fix."""
    dynamics, state = problem.dynamics, problem.state(x)
    accumulators = np.array([name not in state for name in dynamics.states])
    if accumulators.any():
        weights = problem.all_laws.weights
        moved = weights[:, ~accumulators] @ (x - dynamics.start[~accumulators])
        values = dynamics.start[accumulators] - np.linalg.pinv(weights[:, accumulators]) @ moved
        values[np.abs(values) < 1e-12 * dynamics.scale] = 0
        fixed = np.abs(null_space(weights[:, accumulators])).max(axis=0, initial=0.0) < 1e-9
        state |= {
            str(name): y
            for name, y, known in zip(np.compress(accumulators, dynamics.states), values, fixed, strict=True)
            if known
        }
    return {name: rounded(state[name]) for name in dynamics.states if name in state}


def _stability_change(problem: EquilibriumProblem, x: Array, direction: Array) -> StabilityChange | None:
    """Where a straight line of equilibria changes from attracting to repelling, if it does so once."""
    constants = problem.dynamics.nominal
    k = int(np.argmax(np.where(direction != 0, np.abs(x) + 1, 0)))
    low, high = 1e-9 * problem.dynamics.scale, max(abs(x[k]), float(np.abs(problem.dynamics.start).sum()))
    rises: bool | None = None  # whether it repels above the change, once that is bracketed
    for _ in range(ROUNDS):
        values = np.linspace(low, high, PIECES + 1)
        line = x + np.outer(values - x[k], direction / direction[k])
        spectra = problem.spectrum_across(line, constants, direction)
        repels = np.asarray((spectra.real > 0).any(axis=-1))
        changes = np.flatnonzero(np.diff(repels))
        if rises is not None and len(changes) != 1:  # rounding blurs it
            return StabilityChange(problem.names[k], rounded((low + high) / 2, 5), rises)
        if len(changes) > 1 or not problem.holds(line, constants).all():
            return None
        if not changes.size:
            fades = (spectra.real < 0).all()
            return StabilityChange(problem.names[k], None, not repels[0]) if fades or repels[0] else None
        (low, high), rises = values[changes[0] : changes[0] + 2], bool(repels[-1])
    return StabilityChange(problem.names[k], rounded(low, 8), bool(rises))


@np.errstate(all="ignore")
def at_equilibrium(model: Model) -> Model:
    """The model, started at the equilibrium with the most states present; among those, a stable one."""
    problem = EquilibriumProblem(Dynamics(model))
    found, _ = find_equilibria(problem, SymbolicBudget())
    if not found:
        hint = say("Set the start values with --set; `kermack analyze` shows what was searched.")
        raise InputError(say("found no equilibrium to start from"), model.place, hint)

    def merit(e: Equilibrium) -> tuple[int, int]:
        return _present(e, problem), ("unstable", "neutral", "stable").index(e.stability)

    best = max(found, key=merit)
    if best.dimension or sum(merit(e) == merit(best) for e in found) > 1:
        warn(
            say(
                "the model has other equilibria like it; starting from {state}",
                state=listed_values(best.state),
            )
        )
    if not problem.dynamics.autonomous:
        warn(
            say("this is an equilibrium of the rates at the start; time or events may move the model from it")
        )
    return started_at(problem.dynamics, best.state)
