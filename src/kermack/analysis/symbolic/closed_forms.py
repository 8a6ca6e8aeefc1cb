"""Formulas for what is already known as numbers. Each is checked against its number before it is shown."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import sympy
from numpy.typing import ArrayLike

from kermack.analysis.symbolic.algebra import Algebra, NoFormula, length
from kermack.analysis.symbolic.elimination import solution_through
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import ONE, Expr, Symbol, names_in

# A longer formula tells a reader less than its value does.
LONGEST_FORMULA = 16


def numbers(values: Mapping[str, ArrayLike]) -> dict[str, float]:
    return {name: float(np.asarray(value)) for name, value in values.items()}


def closed_forms(
    equations: Iterable[Expr], names: Sequence[str], values: Mapping[str, float], r0: Expr | None = None
) -> dict[str, Expr]:
    """With a formula for `r0`, a solution is written with the factor (R0 - 1) where that is shorter."""
    algebra = Algebra(values, names)
    unknowns = {algebra.term(Symbol(name)): name for name in names}
    solution = solution_through([algebra.term(x) for x in equations], list(unknowns), algebra)
    forms = {unknowns[x]: [algebra.tidy(y)] for x, y in solution.items()}
    if r0 is not None:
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


def if_short(expr: Expr | None) -> Expr | None:
    return expr if expr is not None and names_in(expr) and length(expr) <= LONGEST_FORMULA else None
