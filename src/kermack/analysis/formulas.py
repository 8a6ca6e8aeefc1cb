"""Formulas for what is already known as numbers. Each is checked against its number before it is shown."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import sympy

from kermack.analysis.algebra import Algebra, NoFormula, Term, length
from kermack.analysis.arrays import Values
from kermack.analysis.conservation import Laws, conservation_laws, sample_count
from kermack.analysis.dynamics import Dynamics
from kermack.analysis.elimination import solution_through
from kermack.analysis.reproduction import Reproduction
from kermack.model.epidemiology.processes import at_start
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
LONGEST_OTHER = 16


@dataclass(frozen=True)
class R0Formula:
    expr: Expr
    critical: Expr  # a ratio of polynomials that is zero where R0 is 1
    disease_free: dict[str, Expr]
    F: list[list[Expr]]
    V: list[list[Expr]]
    textbook: tuple[str, Expr] | None


def numbers(values: Values) -> dict[str, float]:
    return {name: float(np.asarray(value)) for name, value in values.items()}


def r0_formula(r0: Reproduction) -> R0Formula:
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


def _disease_free(r0: Reproduction, empty: Substitution) -> dict[str, Expr]:
    dynamics, healthy, values = r0.dynamics, r0.healthy, numbers(r0.nominal.values)
    algebra = Algebra(values)
    starts = [dynamics.written(dynamics.branch(x, values)) for x in r0.healed.exprs]
    state = {name: algebra.tidy(algebra.term(x)) for name, x in zip(healthy.names, starts, strict=True)}
    if not state or not r0.nominal.settled:
        return state
    constants = dynamics.generic((sample_count(healthy),)) | dict.fromkeys(
        r0.infection.infected, np.zeros(())
    )
    laws = conservation_laws(healthy, constants)
    rates = [empty(dynamics.branch(rate, values)) for rate in healthy.rates.exprs]
    totals = [now - first for now, first in zip(laws.sums(), laws.sums(list(state.values())), strict=True)]
    solved = _solve(dynamics, [*rates, *totals], healthy.names, values)
    rest = Substitution({Symbol(name): value for name, value in state.items() if name not in solved})
    return state | {name: algebra.tidy(algebra.term(rest(value))) for name, value in solved.items()}


def _solve(
    dynamics: Dynamics,
    equations: Sequence[Expr],
    names: Sequence[str],
    values: Mapping[str, float],
    r0: Expr | None = None,
) -> dict[str, Expr]:
    """With a formula for `r0`, a solution is written with the factor (R0 - 1) where that is shorter."""
    algebra = Algebra(values, names)
    unknowns = {algebra.term(Symbol(name)): name for name in names}
    solution = solution_through(
        [algebra.term(dynamics.written(x)) for x in equations], list(unknowns), algebra
    )
    forms = {unknowns[x]: [algebra.tidy(y)] for x, y in solution.items()}
    if r0 is not None and "R0" not in dynamics.model.variables:
        excess = sympy.factor(algebra.term(r0) - 1)
        for x, y in solution.items():
            rest = sympy.factor(y) / excess
            if len(rest.atoms(sympy.Add)) < len(sympy.factor(y).atoms(sympy.Add)):
                ratio = algebra.expr(rest)
                above, below = ratio.args if ratio.op == "/" else (ratio, ONE)
                forms[unknowns[x]].append(above * (Symbol("R0") - 1) / below)
    best = {name: min(choices, key=length) for name, choices in forms.items()}
    known = {**values} if r0 is None else {"R0": evaluate(r0, values), **values}
    if not all(math.isclose(evaluate(x, known), values[name], rel_tol=1e-6) for name, x in best.items()):
        raise NoFormula
    return best


def _radii(F: Term, V: Term, algebra: Algebra) -> list[tuple[Expr, Term]]:
    """For each part of the next-generation matrix that sustains itself: its radius, and where that is 1."""
    entered = [i for i in range(F.rows) if any(F.row(i))]
    V = V + sympy.diag(*(int(not any(F.col(j)) and not any(V.col(j))) for j in range(V.cols)))
    arrivals = sympy.eye(V.rows)[:, entered]
    stays = V.LUsolve(arrivals, iszerofunc=lambda x: abs(algebra.value(x)) < 1e-300).applyfunc(sympy.factor)
    K = F[entered, :] * stays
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


def _verify(formula: Expr, r0: Reproduction) -> None:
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
        found = _solve(dynamics, [dynamics.written(formula.critical, followers)], [name], values).get(name)
    except NoFormula:
        return None
    return _if_telling(found)


def equilibrium_formulas(
    dynamics: Dynamics, laws: Laws, state: Mapping[str, float], r0: Expr | None
) -> dict[str, Expr]:
    """Formulas for the states that have a short one."""
    values = numbers(dynamics.nominal) | dict(state)
    empty = Substitution({Symbol(name): ZERO for name in laws.names if state[name] == 0})
    totals = zip(laws.sums(), laws.sums([at_start(name) for name in laws.names]), laws.weights, strict=True)
    # Other weights are themselves made of parameters, so their numbers would hold for these values alone.
    equations = [now - first for now, first, weights in totals if np.isin(weights, (-1, 0, 1)).all()]
    equations += [dynamics.branch(dynamics.rates[name], values) for name in laws.names]
    unknowns = [name for name in laws.names if state[name] != 0]
    try:
        found = _solve(dynamics, [empty(x) for x in equations], unknowns, values, r0) if unknowns else {}
    except NoFormula:
        return {}
    return {
        name: x
        for name, x in found.items()
        if _if_telling(x) is not None and set(names_in(x)).isdisjoint(unknowns)
    }


def _if_telling(expr: Expr | None) -> Expr | None:
    return expr if expr is not None and names_in(expr) and length(expr) <= LONGEST_OTHER else None


def invariant(dynamics: Dynamics) -> Expr:
    """A function of two states that is constant along every orbit, where dy/dx has separate variables."""
    if len(dynamics.core) != 2:
        raise NoFormula
    algebra = Algebra(numbers(dynamics.nominal), dynamics.core)
    x, y = (algebra.term(Symbol(name)) for name in dynamics.core)
    dx, dy = (algebra.term(dynamics.written(dynamics.rates[name])) for name in dynamics.core)
    if 0 in (dx, dy):
        raise NoFormula
    of_x, of_y = sympy.factor(dy / dx).as_independent(y, as_Add=False)
    if of_y.has(x) or not (of_x.has(x) or of_y.has(y)):
        raise NoFormula
    constant, of_x = of_x.as_independent(x, as_Add=False)
    above, below = constant.as_numer_denom()
    H = sympy.Add(*_integrals(above * of_x, x), *_integrals(-below / of_y, y))
    powers = H.replace(sympy.log, lambda _: sympy.S.Zero)
    return algebra.expr(-H if algebra.value(powers) < 0 else H)


def _integrals(slope: Term, x: Term) -> list[Term]:
    """Of a sum of powers of x."""
    terms = [term.as_coeff_exponent(x) for term in sympy.Add.make_args(sympy.expand(slope))]
    if any(weight.has(x) for weight, _ in terms):
        raise NoFormula
    return [weight * (sympy.log(x) if n == -1 else x ** (n + 1) / (n + 1)) for weight, n in terms]
