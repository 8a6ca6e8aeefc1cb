"""Why a stochastic run failed, and what about finished ones deserves a warning."""

from __future__ import annotations

import math

import numpy as np

from kermack.base.errors import InputError, KermackError, SolverError, warn
from kermack.base.messages import joined, plural, say
from kermack.engine import failures
from kermack.engine.batch import Batch
from kermack.engine.inputs import spelt_out
from kermack.engine.kernel.job import Status
from kermack.engine.stochastic.cost import LEAP, WAIT
from kermack.engine.stochastic.counts import MOST_INDIVIDUALS
from kermack.engine.stochastic.process import JumpProcess, describe
from kermack.engine.stochastic.sampler import Sampler
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME

NEGATIVE = say(
    "A flow goes one way. Write the way back as a flow of its own, or bound the rate with max(0, …)."
)
SHORT_LEAPS = say("Leaps are short where a small compartment turns over fast, or a run stays at a threshold.")


def check_runs(sampler: Sampler, batch: Batch) -> None:
    """One failed run fails the sample: without it the rest would not be a fair one."""
    if (failed := batch.failed & (batch.status != Status.CANCELLED)).any():
        raise _failure(sampler, batch, int(failed.argmax()))
    failures.warn_of_events(sampler.process.model, batch, sampler.start)
    _warn_of_empty_sources(sampler, batch)
    for name, final in zip(sampler.process.model.outputs, batch.final, strict=False):
        if undefined := int((~np.isfinite(final)).sum()):
            message = say("{name} has no value at the end of {runs:,} of the runs", name=name, runs=undefined)
            warn(message, sampler.process.model.variables[name].place or sampler.process.model.place)


def _failure(sampler: Sampler, batch: Batch, run: int) -> KermackError:
    process, t = sampler.process, float(batch.end[run])
    state = _state(batch, run)
    largest = max(process.counted, key=lambda x: state[x])
    there = {"t": t, "name": largest, "value": state[largest]}
    if batch.status[run] == Status.EXHAUSTED:
        message = plural(
            "a run took {count:,} step to t = {t:.6g}, where {name} is {value:,.0f}",
            "a run took {count:,} steps to t = {t:.6g}, where {name} is {value:,.0f}",
            int(batch.steps[run]),
            **there,
        )
        hints = [say("If {name} grows without bound, stop earlier.", name=largest)]
        hints += [SHORT_LEAPS] if sampler.tolerance else [LEAP, WAIT]
        return SolverError(message, process.model.place, joined("\n", hints))
    if batch.status[run] != Status.STALLED:
        return failures.failure(process.model, batch, run, sampler.start)
    for name in process.counted:
        if not state[name] >= 0:
            event = next(e for e in process.model.events if name in dict(e.assignments))
            message = say(
                "an event sets {name} to {value:g} at t = {t:.6g}, which a count cannot be",
                name=name,
                value=state[name],
                t=t,
            )
            return InputError(message, event.place or process.model.place, say("Bound it with min or max."))
        if state[name] >= MOST_INDIVIDUALS:
            message = say(
                "{name} grows past {limit:.0e} at t = {t:.6g}", name=name, limit=MOST_INDIVIDUALS, t=t
            )
            return SolverError(message, process.model.place, say("Check its flows, or stop the run earlier."))
    # A condition on time may hold only from just after t.
    for time in (t, t + 1e-12 * (abs(t) or 1)):
        if error := _bad_rate(process, _values(sampler, state, time), t):
            return error
    hint = say("Look for a division by zero or for runaway growth, or stop the run earlier.")
    message = say("a rate grows without bound at t = {t:.6g}, where {name} is {value:,.0f}", **there)
    return SolverError(message, process.model.place, hint)


def _bad_rate(process: JumpProcess, values: dict[str, float], t: float) -> KermackError | None:
    rates = np.array([values[name] for name in process.rates])
    k = int(np.where(np.isfinite(rates), rates, -math.inf).argmin())
    jump, place = process.jumps[k], process.flows[k].place or process.model.place
    if not math.isfinite(rates[k]):
        return failures.undefined_rate(process.model, describe(jump), jump.rate, values, place)
    if rates[k] < 0:
        message = say("the rate of {flow} is negative, {rate:.6g}, at t = {t:.6g}")
        hint = joined("\n", [spelt_out(jump.rate, values), NEGATIVE])
        return InputError(message.given(flow=describe(jump), rate=rates[k], t=t), place, hint)
    return None


def _state(batch: Batch, run: int) -> dict[str, float]:
    return {name: float(batch.slots[position, run]) for name, position in batch.plan.positions.items()}


def _values(sampler: Sampler, state: dict[str, float], t: float) -> dict[str, float]:
    model = sampler.process.model
    values, derived = model.values_at(sampler.start) | state | {TIME.name: t}, {d.name for d in model.derived}
    for name, value in model.start_order:
        if name in derived:
            values[name] = evaluate(value, values)
    return values


def _warn_of_empty_sources(sampler: Sampler, batch: Batch) -> None:
    """Here the counts part from the equations, which would go below zero."""
    process, positions = sampler.process, batch.plan.positions
    for jump, flow, stopped in zip(process.jumps, process.flows, process.stopped, strict=True):
        if not stopped or flow.source is None:
            continue
        if (empty := batch.slots[positions[flow.source]] == 0).any():
            run = int(empty.argmax())
            if evaluate(jump.rate, _values(sampler, _state(batch, run), float(batch.end[run]))) > 0:
                message = say(
                    "{source} runs empty, and {flow} then stops though its rate is not 0",
                    source=flow.source,
                    flow=describe(jump),
                )
                warn(message, flow.place or process.model.place)
            return
