"""Formulas for equilibria, and for a first integral of a planar system."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import sympy

from kermack.analysis.dynamics.conservation import ConservationLaws
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.symbolic.algebra import Algebra, NoFormula, Term
from kermack.analysis.symbolic.closed_forms import closed_forms, if_short, numbers
from kermack.model.epidemiology.processes import at_start
from kermack.model.expressions.nodes import ZERO, Expr, Substitution, Symbol, names_in


def equilibrium_formulas(
    dynamics: Dynamics, laws: ConservationLaws, state: Mapping[str, float], r0: Expr | None
) -> dict[str, Expr]:
    """Formulas for the states that have a short one."""
    values = numbers(dynamics.nominal) | dict(state)
    empty = Substitution({Symbol(name): ZERO for name in laws.names if state[name] == 0})
    totals = zip(laws.sums(), laws.sums([at_start(name) for name in laws.names]), laws.weights, strict=True)
    # Other weights are themselves made of parameters, so their numbers would hold for these values alone.
    equations = [now - first for now, first, weights in totals if np.isin(weights, (-1, 0, 1)).all()]
    equations += [dynamics.branch(dynamics.rates[name], values) for name in laws.names]
    unknowns = [name for name in laws.names if state[name] != 0]
    equations = [dynamics.written(empty(x)) for x in equations]
    r0 = None if "R0" in dynamics.model.variables else r0
    try:
        found = closed_forms(equations, unknowns, values, r0) if unknowns else {}
    except NoFormula:
        return {}
    return {
        name: x
        for name, x in found.items()
        if if_short(x) is not None and set(names_in(x)).isdisjoint(unknowns)
    }


def first_integral(dynamics: Dynamics) -> Expr:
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
