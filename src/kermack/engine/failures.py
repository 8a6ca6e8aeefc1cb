"""Why a run failed, in the model's own names."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from kermack.base.errors import Place, SolverError, listing, warn
from kermack.base.messages import Message, joined, plural, say
from kermack.engine.batch import Batch
from kermack.engine.kernel.job import Status
from kermack.engine.lowering.ceilings import GAP
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME, Expr, Root, Symbol, names_in, walk
from kermack.model.expressions.notation import brief
from kermack.model.model import Derived, Event, Model

CAUSES = {
    Status.CHATTERING: (
        say("events come ever faster and never get past t = {t:.6g}"),
        say("Keep the levels of opposite events apart, write the switch as an if, or stop the run earlier."),
    ),
    Status.UNSETTLED: (
        say("events keep setting each other off at t = {t:.6g}"),
        say("Look for events whose actions undo each other's conditions."),
    ),
}
UNDEFINED = say("Look for a division by zero, or the root or logarithm of a negative number.")


def failure(model: Model, batch: Batch, run: int, start: float) -> SolverError:
    t, status = float(batch.end[run]), Status(int(batch.status[run]))
    for event, time in outcomes(model, batch, run):
        if event.outcome == "fail":
            return SolverError(_fired(event, time), event.place or model.place)
    if status in CAUSES:
        message, hint = CAUSES[status]
        return SolverError(message.given(t=t), model.place, hint)
    if status is Status.EXHAUSTED:
        message = plural(
            "the run took {count:,} step and got only to t = {t:.6g}",
            "the run took {count:,} steps and got only to t = {t:.6g}",
            int(batch.steps[run]),
            t=t,
        )
        hint = say("Try an earlier --stop, a looser --tolerance, a longer --max-step or --method auto.")
        return SolverError(message, model.place, hint)
    state = {name: float(batch.slots[position, run]) for name, position in batch.plan.positions.items()}
    return _stall(model, model.values_at(start), state, t)


def _stall(model: Model, initial: dict[str, float], state: dict[str, float], t: float) -> SolverError:
    """Look where the run stands, and then ever further along its slope, for what is not a number."""
    slopes = _slopes(model, initial | state | {TIME.name: t})
    size = max(abs(initial[name]) for name in slopes) or 1
    name = max(slopes, key=lambda x: np.nan_to_num(abs(slopes[x]) / (abs(state[x]) + 1e-3 * size)))
    largest = max(slopes, key=lambda x: abs(state[x]))
    if abs(state[largest]) > 1e6 * size:
        message = say("{name} grows without bound at t = {t:.6g}", name=largest, t=t)
        hint = say("Check its equation, or stop the run earlier.")
        if GAP + largest in state:
            gap = say("A solver that shows it staying at its ceiling has rounded away the gap that is left.")
            hint = joined("\n", [hint, gap])
        return SolverError(message, place_of(model, largest), hint)
    for h in (0, 1e-13, 1e-10, 1e-7):
        ahead = {x: state[x] + h * (abs(t) or 1) * slope if h else state[x] for x, slope in slopes.items()}
        values = initial | state | ahead | {TIME.name: t + h * (abs(t) or 1)}
        for x, slope in _slopes(model, values).items():
            if not math.isfinite(slope):
                return undefined_rate(model, x, model.rates[x], values, place_of(model, x))
    hint = say("Its rate may be infinite there. Check its equation, or try --method auto.")
    message = say("{name} changes too fast to follow at t = {t:.6g}", name=name, t=t)
    return SolverError(message, place_of(model, name), hint)


def _slopes(model: Model, values: dict[str, float]) -> dict[str, float]:
    for name, value in model.start_order:
        if isinstance(model.variables[name], Derived):
            values[name] = evaluate(value, values)
    return {name: evaluate(rate, values) for name, rate in model.rates.items()}


def undefined_rate(
    model: Model, name: str, expr: Expr, values: Mapping[str, float], place: Place
) -> SolverError:
    def parts(node: Expr) -> Sequence[Expr]:
        variable = model.variables.get(node.name) if isinstance(node, Symbol) else None
        inner = (
            [variable.value] if isinstance(variable, Derived) else () if isinstance(node, Root) else node.args
        )
        return [x for x in inner if not math.isfinite(evaluate(x, values))][:1]

    cause = next(walk([expr], below=parts))
    given = listing(f"{brief(Symbol(x))} = {values[x]:.6g}" for x in names_in(cause))
    if isinstance(cause, Root):
        hint = say("Its equations have no solution near their start values.")
    elif given:
        hint = say("{formula} has no value for {values}.", formula=brief(cause), values=given)
    else:
        hint = say("{formula} has no value.", formula=brief(cause))
    message = say("the rate of {name} is not a finite number at t = {t:.6g}", name=name, t=values[TIME.name])
    return SolverError(message, place, hint)


def undefined_output(model: Model, name: str, t: float) -> SolverError:
    message = say("{name} is not a finite number at t = {t:.6g}", name=name, t=t)
    return SolverError(message, place_of(model, name), UNDEFINED)


def outcomes(model: Model, batch: Batch, run: int) -> Iterator[tuple[Event, float]]:
    """The events that stop, warn or fail and did fire, each with its first time."""
    for k, position in batch.plan.first_times.items():
        if not math.isnan(time := batch.slots[position, run]):
            yield model.events[k], time


def warn_of_events(model: Model, batch: Batch, start: float) -> None:
    for k, position in batch.plan.first_times.items():
        event, times = model.events[k], batch.slots[position]
        if event.outcome == "warn" and not np.isnan(times).all():
            warn(_fired(event, np.nanmin(times)), event.place or model.place)
    ours = Path(model.file).suffix.lower() in ("", ".kmk", ".txt")  # other formats have no such words
    silent = [e for e in model.events if e.assignments and not e.at_start and ours]
    values = model.values_at(start) if silent else {}
    for event in silent:
        changes = any(evaluate(x, values) != values[name] for name, x in event.assignments if name[0] != "_")
        if changes and evaluate(event.condition, values):
            message = say(
                "{condition} holds from the start, so this event does not fire then; "
                "write 'at start or when' if it should",
                condition=brief(event.condition),
            )
            warn(message, event.place or model.place)


def _fired(event: Event, t: float) -> Message:
    text = event.message or say("{condition} came true", condition=brief(event.condition))
    return say("at t = {t:.6g}: {text}", t=t, text=text)


def place_of(model: Model, name: str) -> Place:
    flows = [flow.place for flow in model.flows if name in (flow.source, flow.target)]
    place = flows[0] if len(flows) == 1 else None if flows else model.variables[name].place
    return place or model.place
