"""Formulas for R0 and its thresholds. Each is checked against its number before it is shown."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import sympy

from kermack.analysis.dynamics.conservation import conservation_laws, sample_count
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.analysis.symbolic.algebra import Algebra, NoFormula, Term, length
from kermack.analysis.symbolic.closed_forms import closed_forms, if_short, numbers
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    ONE,
    ZERO,
    Call,
    Expr,
    Number,
    Substitution,
    Symbol,
    apply,
    names_in,
)

# Past these a formula tells a reader less than its value does.
MOST_INFECTED = 12
LONGEST_R0 = 120


@dataclass(frozen=True)
class R0Formula:
    expr: Expr
    critical: Expr  # a ratio of polynomials that is zero where R0 is 1
    disease_free: dict[str, Expr]
    F: list[list[Expr]]
    V: list[list[Expr]]
    textbook: tuple[str, Expr] | None


def r0_formula(r0: ReproductionNumber) -> R0Formula:
    if len(r0.infection.infected) > MOST_INFECTED:
        raise NoFormula
    dynamics, values = r0.dynamics, numbers(r0.nominal.values)
    algebra = Algebra(values)
    empty = Substitution({Symbol(name): ZERO for name in r0.infection.infected})
    tables = [[[empty(dynamics.branch(x, values)) for x in row] for row in m.table()] for m in (r0.F, r0.V)]
    state = _disease_free(r0, empty)
    place = Substitution({Symbol(name): value for name, value in state.items()})
    F, V = (
        sympy.Matrix([[sympy.factor(algebra.term(dynamics.written(place(x)))) for x in row] for row in table])
        for table in tables
    )
    radii = _radii(F, V, algebra)
    expr = reduce(lambda a, b: apply("max", a, b), dict.fromkeys(radius for radius, _ in radii))
    _verify(expr, r0)
    critical = math.prod((algebra.expr(critical) for _, critical in radii), start=ONE)
    new, transitions = ([[algebra.tidy(x) for x in row] for row in matrix.tolist()] for matrix in (F, V))
    textbook = _textbook(expr, F, state, dynamics)
    if textbook and not dynamics.sources([textbook[0]]).isdisjoint(dynamics.states):  # N = S(0) + I(0)
        expr, textbook = textbook[1], None
    return R0Formula(expr, critical, state, new, transitions, textbook)


def _disease_free(r0: ReproductionNumber, empty: Substitution) -> dict[str, Expr]:
    dynamics, uninfected, values = r0.dynamics, r0.uninfected, numbers(r0.nominal.values)
    algebra = Algebra(values)
    starts = [dynamics.written(dynamics.branch(x, values)) for x in r0.uninfected_start.exprs]
    state = {name: algebra.tidy(algebra.term(x)) for name, x in zip(uninfected.names, starts, strict=True)}
    if not state or not r0.nominal.settled:
        return state
    constants = dynamics.generic((sample_count(uninfected),)) | dict.fromkeys(
        r0.infection.infected, np.zeros(())
    )
    laws = conservation_laws(uninfected, constants)
    rates = [empty(dynamics.branch(rate, values)) for rate in uninfected.rates.exprs]
    totals = [now - first for now, first in zip(laws.sums(), laws.sums(list(state.values())), strict=True)]
    solved = closed_forms(map(dynamics.written, [*rates, *totals]), uninfected.names, values)
    rest = Substitution({Symbol(name): value for name, value in state.items() if name not in solved})
    return state | {name: algebra.tidy(algebra.term(rest(value))) for name, value in solved.items()}


def _radii(F: Term, V: Term, algebra: Algebra) -> list[tuple[Expr, Term]]:
    """For each part of the next-generation matrix that sustains itself: its radius, and where that is 1."""
    entered = [i for i in range(F.rows) if any(F.row(i))]
    V = V + sympy.diag(*(int(not any(F.col(j)) and not any(V.col(j))) for j in range(V.cols)))
    arrivals = sympy.eye(V.rows)[:, entered]
    residence_times = V.LUsolve(arrivals, iszerofunc=lambda x: abs(algebra.value(x)) < 1e-300).applyfunc(
        sympy.factor
    )
    K = F[entered, :] * residence_times
    blocks = [K[part, part] for part in K.strongly_connected_components()]
    radii = [_radius(block, algebra) for block in blocks if any(block)]
    return sorted(radii, key=lambda pair: repr(pair[0])) or [(ZERO, sympy.S.One)]


def _radius(K: Term, algebra: Algebra) -> tuple[Expr, Term]:
    entries = [x for x in K if x != 0]
    if len(entries) == K.rows > 1:  # one cycle, as from host to vector to host
        product = sympy.Mul(*entries)
        inside = algebra.tidy(product)
        return apply("sqrt", inside) if K.rows == 2 else inside ** Call("/", ONE, Number(K.rows)), product - 1
    if np.linalg.matrix_rank([list(map(algebra.value, row)) for row in K.tolist()]) > 2:
        raise NoFormula  # its radius is the root of a cubic, or worse
    trace = K.trace()
    pairs = [(i, j) for i in range(K.rows) for j in range(i)]
    minors = sympy.Add(*(sympy.factor(K[i, i] * K[j, j] - K[i, j] * K[j, i]) for i, j in pairs))
    if minors == 0:
        return algebra.tidy(trace), trace - 1
    if trace == 0:
        return apply("sqrt", algebra.tidy(-minors)), 1 + minors
    if K.rows == 2:
        under = algebra.tidy(K[0, 0] - K[1, 1]) ** 2 + algebra.tidy(4 * K[0, 1] * K[1, 0])
    else:
        under = algebra.tidy(trace) ** 2 - 4 * algebra.tidy(minors)
    under = min(under, algebra.tidy(sympy.together(trace**2 - 4 * minors)), key=length)
    return (algebra.tidy(trace) + apply("sqrt", under)) / 2, 1 - trace + minors


def _verify(formula: Expr, r0: ReproductionNumber) -> None:
    if length(formula) > LONGEST_R0 or not math.isclose(
        evaluate(formula, numbers(r0.dynamics.nominal)), r0.value, rel_tol=1e-8
    ):
        raise NoFormula


def _textbook(
    formula: Expr, F: Term, state: Mapping[str, Expr], dynamics: Dynamics
) -> tuple[str, Expr] | None:
    """Where plain start values add up to N: that name, and beta / gamma for 1000 beta / (N gamma)."""
    algebra, whole = Algebra(numbers(dynamics.nominal)), float(dynamics.start.sum())
    term = algebra.term(formula)
    for name in sorted(set(names_in(formula)).difference(names_in(*state.values()))):
        N = algebra.term(Symbol(name))
        if math.isclose(algebra.values[name], whole) and term.has(N) and F.has(N) and not (F * N).has(N):
            return name, algebra.tidy(term.xreplace({N: algebra.term(Number(whole))}))
    return None


def threshold_formula(formula: R0Formula, dynamics: Dynamics, name: str, value: float) -> Expr | None:
    """The parameter's value at which R0 is 1."""
    followers = [
        p.name for p in dynamics.model.parameters if p.name != name and name in dynamics.sources([p.name])
    ]
    values = numbers(dynamics.constants({name: value}))
    try:
        critical = dynamics.written(dynamics.written(formula.critical, followers))
        found = closed_forms([critical], [name], values).get(name)
    except NoFormula:
        return None
    return if_short(found)
