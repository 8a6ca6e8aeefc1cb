"""Roughly how far a model's curves reach. Scilab's scopes do not scale themselves, so a file must say."""

from __future__ import annotations

import math
from collections.abc import Sequence

from kermack.model.expressions.nodes import TIME, Expr, Number, Symbol, walk
from kermack.model.expressions.operations import OPERATIONS
from kermack.model.model import Model

# Evaluations of a node, which keeps this well under a second.
WORK = 300_000
MOST_STEPS = 2000


def ranges(model: Model, names: Sequence[str], span: float) -> dict[str, tuple[float, float]]:
    """The least and greatest value of each name, by Heun's method for as long as that holds up."""
    expand = model.expansion()
    rates, watched = [expand(rate) for rate in model.rates.values()], [expand(Symbol(x)) for x in names]
    calls = [node for node in walk([*rates, *watched]) if node.args]
    values: dict[Expr, float] = {Symbol(name): x for name, x in model.values_at(0).items()}
    found = {name: (x, x) if math.isfinite(x := values[Symbol(name)]) else (0, 0) for name in names}
    known = values | {node: node.value for node in walk([*rates, *watched]) if isinstance(node, Number)}
    states = [Symbol(name) for name in model.rates]

    def slopes(t: float, y: list[float]) -> list[float]:
        known.update([(TIME, t), *zip(states, y, strict=True)])
        for node in calls:
            known[node] = OPERATIONS.get(node.op, lambda x, *_: x)(*(known.get(arg, 0) for arg in node.args))
        return [known[rate] for rate in rates]

    steps = min(MOST_STEPS, WORK // (2 + 2 * len(calls)))
    y, h = [values[state] for state in states], span / steps
    for k in range(steps):
        first = slopes(k * h, y)
        if not all(math.isfinite(known[x]) for x in watched):
            break
        found = {
            n: (min(found[n][0], known[x]), max(found[n][1], known[x]))
            for n, x in zip(names, watched, strict=True)
        }
        second = slopes(k * h + h, [x + h * a for x, a in zip(y, first, strict=True)])
        if not h * sum(abs(a - b) for a, b in zip(first, second, strict=True)) <= 1 + sum(map(abs, y)) / 2:
            break
        y = [x + h * (a + b) / 2 for x, a, b in zip(y, first, second, strict=True)]
    return found
