"""Models that switch: which regimes a run passes through, when, and what holds in each."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from kermack.analysis.dynamics.arrays import Values, Vector
from kermack.analysis.dynamics.runs import Runs
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.dynamics.variants import rewritten
from kermack.analysis.messages import NotApplicable
from kermack.analysis.reproduction.next_generation import reproduction_number
from kermack.model.epidemiology.infection import Names
from kermack.model.expressions.calculus import rate_of_change
from kermack.model.expressions.nodes import (
    COMPARISONS,
    CONDITIONS,
    TIME,
    Expr,
    Number,
    Symbol,
    apply,
    names_in,
    walk,
)

MOST_STAGES = 12
OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


@dataclass(frozen=True)
class Regime:
    conditions: tuple[Expr, ...]  # all hold
    parameters: dict[str, float]  # those that events change
    rates: dict[str, Expr]  # empty where the state slides along a boundary
    R0: float | None  # if the regime held for ever


@dataclass(frozen=True)
class Stage:
    regime: int
    start: float
    stop: float
    first: dict[str, float]
    last: dict[str, float]


@dataclass(frozen=True)
class Switching:
    regimes: tuple[Regime, ...]
    stages: tuple[Stage, ...]
    later_changes: int  # those left out of `stages`


def switches(dynamics: Dynamics) -> list[Expr]:
    """The conditions in the rates that can change during a run, in the author's own names."""
    model = dynamics.model
    written = [*model.rates.values(), *(d.value for d in model.derived)]
    outermost = walk(written, below=lambda node: () if node.op in (*CONDITIONS, "root") else node.args)
    used, moving = set(walk(dynamics.rates.values())), {TIME.name, *dynamics.states, *model.stepped}
    return [
        node
        for node in outermost
        if node.op in CONDITIONS
        and (plain := dynamics.plain(node)) in used
        and moving.intersection(names_in(plain))
    ]


def switching(runs: Runs, infected: Names) -> Switching | None:
    dynamics = runs.dynamics
    model, conditions = dynamics.model, switches(dynamics)
    if not conditions and not any(event.assignments for event in model.events):
        return None
    whole, _ = runs.at([runs.stop])
    ends = sorted({runs.start, *(event.time for event in whole.events), float(whole.time[-1])})
    spans = list(pairwise(ends))[:MOST_STAGES]
    if not spans:
        return None
    # Just inside each end, since an event may make the state jump there.
    times = [a + (b - a) * share for a, b in spans for share in (1e-9, 0.5, 1 - 1e-9)]
    times[0] = runs.start
    _, values = runs.at(times)
    keys = _keys(dynamics, conditions, values, len(times))[1::3]
    distinct = list(dict.fromkeys(keys))
    if len(conditions) == 1 and not model.stepped:  # the road not taken is worth showing too
        distinct = list(dict.fromkeys([*distinct, ((conditions[0],), ()), ((_opposite(conditions[0]),), ())]))
    shown = [name for name in dynamics.states if not name.startswith("_")]
    states = [
        dict(zip(shown, row, strict=True)) for row in Dynamics.vector(values, shown, (len(times),)).tolist()
    ]
    stages = [
        Stage(distinct.index(key), *span, states[3 * k], states[3 * k + 2])
        for k, (key, span) in enumerate(zip(keys, spans, strict=True))
    ]
    regimes = [_regime(dynamics, conditions, *key, infected) for key in distinct]
    return Switching(tuple(regimes), tuple(stages), len(ends) - 1 - len(spans))


Key = tuple[tuple[Expr, ...], tuple[float, ...]]


def _keys(dynamics: Dynamics, conditions: Sequence[Expr], values: Values, count: int) -> list[Key]:
    """At each time: what holds of each condition, and the values of the parameters that events change."""
    holding = []
    slopes: dict[Expr, Expr] = {Symbol(name): rate for name, rate in dynamics.rates.items()}
    for condition in conditions:
        plain = dynamics.plain(condition)
        true = Vector([plain])(values, (count,))[:, 0] != 0
        forms = [condition if truth else _opposite(condition) for truth in true]
        if plain.op in COMPARISONS and TIME.name not in names_in(plain):
            a, b = Vector(plain.args)(values, (count,)).T
            near = np.isclose(a, b, rtol=1e-6, atol=1e-12 * dynamics.scale * (b == 0))
            # A state that merely rests at zero is no sliding: the rates there must push it off.
            push = Vector([rate_of_change(plain.args[0] - plain.args[1], slopes)])(values, (count,))[1::3, 0]
            pushed = np.abs(push) > 1e-9 * dynamics.scale
            on_edge = near.reshape(-1, 3).all(axis=1) & ((b[1::3] != 0) | pushed)
            forms = [apply("==", *condition.args) if on_edge[k // 3] else x for k, x in enumerate(forms)]
        holding.append(forms)
    stepped = Dynamics.vector(values, dynamics.model.stepped, (count,)).tolist()
    return [(tuple(forms[k] for forms in holding), tuple(stepped[k])) for k in range(count)]


def _opposite(condition: Expr) -> Expr:
    return apply(OPPOSITES[condition.op], *condition.args) if condition.op in OPPOSITES else ~condition


def _regime(
    dynamics: Dynamics,
    conditions: Sequence[Expr],
    holding: tuple[Expr, ...],
    stepped: tuple[float, ...],
    infected: Names,
) -> Regime:
    model = dynamics.model
    changed = dict(zip(model.stepped, stepped, strict=True))
    shown = {name: x for name, x in changed.items() if not name.startswith("_")}
    pairs = list(zip(conditions, holding, strict=True))
    if any(held is not condition and held is not _opposite(condition) for condition, held in pairs):
        return Regime(holding, shown, {}, None)
    frozen = rewritten(model, {condition: Number(held is condition) for condition, held in pairs})
    frozen = replace(frozen, events=()).set({**model.values, **changed})
    R0 = None
    with suppress(NotApplicable):
        r0 = reproduction_number(frozen, infected)
        R0 = None if r0.dynamics.time_dependent else r0.value
    expand = frozen.expansion()
    return Regime(holding, shown, {name: expand(rate) for name, rate in frozen.rates.items()}, R0)
