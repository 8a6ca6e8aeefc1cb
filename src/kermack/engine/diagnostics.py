"""What about a finished run deserves a warning."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kermack.base.errors import warn
from kermack.base.messages import say
from kermack.engine.batch import Batch
from kermack.engine.failures import place_of, warn_of_events
from kermack.engine.inputs import Array
from kermack.engine.lowering.ceilings import GAP
from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME, Symbol, names_in, walk
from kermack.model.model import Model

# Of many runs, or many rows, only this many are looked into.
MOST_EXAMINED = 8

NEGATIVE = say("{name} is negative at t = {t:.6g}, which a population cannot be; check what flows out of it")
NEGATIVE_IN_SOME = say(
    "{name} is negative at t = {t:.6g} in some runs, which a population cannot be; check what flows out of it"
)
STUCK_AT_ZERO = say(
    "{name} came within 1e-290 of zero and stuck, though it should come back; "
    "follow its logarithm instead, or add a small inflow"
)
STUCK_AT_CEILING = say(
    "{name} came within 1e-290 of its ceiling and stuck, though it should come back; "
    "follow its logarithm instead, or add a small inflow"
)


def diagnose(
    model: Model, batch: Batch, start: float, times: Array, curves: Array, of_run: Callable[[int], Model]
) -> None:
    """`curves` is outputs by runs by times, and `of_run` gives the model with one run's values."""
    warn_of_events(model, batch, start)
    for name, position in batch.plan.positions.items():
        if name.startswith(GAP) and name.removeprefix(GAP) in model.outputs:
            for run in np.flatnonzero(batch.slots[position] == 0)[:1].tolist():
                _of_vanishing(of_run(run), name.removeprefix(GAP), times, curves[:, run], start, zero=False)
    lowest = np.array([np.fmin.reduce(x, axis=None, initial=1) for x in curves])  # far faster than by axes
    if lowest.min(initial=1) > 0:
        return
    if (lowest < 0).any():
        _of_negatives(model, times, curves, model.values_at(start))
    free = model.rates.keys() - {name for event in model.events for name, _ in event.assignments}
    gone = (curves[:, :, -1] == 0) & np.array([name in free for name in model.outputs])[:, None]
    lived = [(k, run) for k, run in np.argwhere(gone)[:: max(gone.sum() // 100, 1)].tolist()]
    lived = [(k, run) for k, run in lived if model.values[model.outputs[k]] or curves[k, run].max() > 1e-20]
    for k, run in lived[:MOST_EXAMINED]:
        if _of_vanishing(of_run(run), model.outputs[k], times, curves[:, run], start, zero=True):
            return


def _of_negatives(model: Model, times: Array, curves: Array, initial: dict[str, float]) -> None:
    least_size = 1e-3 * max((abs(initial[x]) for x in model.rates), default=0)
    negative = curves < -1e-6 * np.fmax.reduce(abs(curves), axis=(1, 2), initial=least_size, keepdims=True)
    if not negative.any():
        return
    certain, likely = _populations(model, initial)
    for name, below in zip(model.outputs, negative, strict=True):
        for_good = below[:, -1].any() and not (below[:, :-1] > below[:, 1:]).any()
        if (name in certain and below.any()) or (name in likely and for_good):
            message = NEGATIVE_IN_SOME if len(below) > 1 else NEGATIVE
            warn(message.given(name=name, t=times[below.any(axis=0).argmax()]), place_of(model, name))
            return


def _populations(model: Model, initial: dict[str, float]) -> tuple[set[str | None], set[str]]:
    """Flows say which states are. Of bare equations, the usual letters do; meetings of two states hint it."""
    states = model.rates.keys()
    if model.flows:
        return {name for flow in model.flows for name in (flow.source, flow.target)}, set()
    if any(initial[x] < 0 for x in states):
        return set(), set()
    lettered = {"S", "I"} <= {x.upper() for x in states}
    products = (x for x in walk(map(model.expansion(), model.rates.values())) if x.op == "*")
    factors = ([states & names_in(factor) for factor in product.args] for product in products)
    meetings = any(a and b and a != b for a, b in factors)
    return {x for x in states if lettered and x.upper() in set("MSEIRD")}, set(states) if meetings else set()


def _of_vanishing(model: Model, name: str, times: Array, curves: Array, start: float, zero: bool) -> bool:
    """A state that came nearer to zero or its ceiling than numbers can tell, and would have left again."""
    values = model.values_at(start)
    growth = derivative(model.expansion()(model.rates[name]), Symbol(name))
    curve = curves[model.outputs.index(name)]
    gone = np.flatnonzero((curve == curve[-1]) & (curve[-1] != values[name] or zero))
    for row in gone[:: -max(len(gone) // MOST_EXAMINED, 1)]:
        now = dict(
            zip((TIME.name, *model.outputs), (times[row].item(), *curves[:, row].tolist()), strict=True)
        )
        if evaluate(growth, values | now) > 0:
            warn((STUCK_AT_ZERO if zero else STUCK_AT_CEILING).given(name=name), place_of(model, name))
            return True
    return False
