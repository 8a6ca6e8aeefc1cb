"""How far a leap may go, and which jumps must not be leapt over.

A stock is a number that must not change much in one leap: a state that is read or drawn on, or a difference
such as N - I, or the distance to a threshold. A jump that would soon exhaust a stock goes singly. So small
compartments and the last steps to any threshold are followed one jump at a time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce

from kermack.engine.lowering.program import slot
from kermack.model.expressions.calculus import jacobian
from kermack.model.expressions.nodes import COMPARISONS, ZERO, Expr, Symbol, choose, total, walk

# A jump is leapt only if the tolerance allows this many of it at once.
FEW = 5


def leap_rules(
    watched: Sequence[Expr],
    surfaces: Sequence[Expr],
    states: Sequence[Symbol],
    changes: Sequence[Mapping[int, float]],
    tolerance: Expr,
) -> tuple[Expr, ...]:
    """For each jump whether it goes singly; then the fastest turnover of any stock by the others."""
    nodes = dict.fromkeys(walk(watched))
    drawn_on = {k for change in changes for k, n in change.items() if n < 0}
    differences = [x.args[0] - x.args[1] for x in nodes if x.op in ("-", *COMPARISONS)]
    counts = [state for k, state in enumerate(states) if state in nodes or k in drawn_on]
    stocks = list(dict.fromkeys([*counts, *differences, *surfaces]))
    effects = dict(zip(stocks, _effects(stocks, states, changes), strict=True))
    singly: list[Expr] = [ZERO] * len(changes)
    for stock, effect in effects.items():
        for j, size in effect.items():
            singly[j] |= abs(stock) * tolerance < FEW * size
    leapt = [choose(alone, 0, slot("rates", j)) for j, alone in enumerate(singly)]
    paces = [
        total(size * leapt[j] for j, size in effect.items()) / (abs(stock) + 1e-300)
        for stock, effect in effects.items()
    ]
    return (*singly, reduce(_greater, [ZERO, *paces]))


def _effects(
    stocks: Sequence[Expr], states: Sequence[Symbol], changes: Sequence[Mapping[int, float]]
) -> list[dict[int, Expr]]:
    """For each stock, by how much each jump changes it."""
    changers = defaultdict(list)
    for j, change in enumerate(changes):
        for k, n in change.items():
            changers[k].append((j, n))
    effects = []
    for slopes in jacobian(stocks, states):
        effect: dict[int, Expr] = defaultdict(lambda: ZERO)
        for k, slope in slopes.items():
            for j, n in changers[k]:
                effect[j] += n * slope
        effects.append({j: abs(size) for j, size in effect.items() if size is not ZERO})
    return effects


def _greater(known: Expr, new: Expr) -> Expr:
    """A stock that is not a number, in a branch that is not taken, is passed over."""
    return choose(new > known, new, known)
