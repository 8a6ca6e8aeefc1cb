"""The value of an expression, without compiling it."""

from __future__ import annotations

import math
from collections.abc import Mapping

from kermack.model.expressions import roots
from kermack.model.expressions.calculus import newton_step
from kermack.model.expressions.nodes import Call, Expr, Number, Reference, Root, Symbol, walk


def evaluate(expr: Expr, values: Mapping[str, float] | None = None) -> float:
    """The value with these numbers for the names; `start(x)` and `pre(x)` count as x."""
    return expr.value if isinstance(expr, Number) else _evaluate(expr, values or {}, {})


def _evaluate(expr: Expr, values: Mapping[str, float], known: dict[Expr, float]) -> float:
    for node in walk([expr], known, roots.outside_roots):
        if isinstance(node, Number):
            known[node] = node.value
        elif isinstance(node, Symbol):
            known[node] = values[node.name]
        elif isinstance(node, Reference):
            known[node] = _evaluate(node.args[0], values, known)
        elif isinstance(node, Root):
            known[node] = _search(roots.System.of(node), values, known)[node.position]
        elif isinstance(node, Call):
            known[node] = node.operation(*(known[arg] for arg in node.args))
        else:
            raise ValueError(f"{node!r} has no value")
    return known[expr]


def _search(system: roots.System, values: Mapping[str, float], known: dict[Expr, float]) -> list[float]:
    """Newton's method, going back half-way wherever the residuals grow."""
    exprs = [*system.residuals, *newton_step(system)]
    n = len(system.unknowns)
    x = [known[guess] for guess in system.guesses]
    best, least = x, math.inf
    for _ in range(roots.MOST_ROUNDS):
        trial = known | dict(zip(system.unknowns, x, strict=True))
        found = [_evaluate(expr, values, trial) for expr in exprs]
        size, steps = sum(map(abs, found[:n])), found[n:]
        if size == 0:
            return x
        stepped = [a - step for a, step in zip(x, steps, strict=True)]
        if sum(map(abs, steps)) <= roots.CONVERGED * sum(map(abs, x)):
            return stepped
        if size < least and math.isfinite(sum(steps)):
            best, least, x = x, size, stepped
        elif least == math.inf:
            x = [a + roots.ASIDE * (k + 1) for k, a in enumerate(x)]
        else:
            x = [(a + b) / 2 for a, b in zip(x, best, strict=True)]
    return [math.nan] * n
