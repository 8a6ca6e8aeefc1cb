"""How long exact runs will take, told from the model's deterministic curve before they are made."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from kermack.base.errors import InputError, warn
from kermack.base.messages import Message, joined, plural, say
from kermack.engine.batch import Batch
from kermack.engine.kernel.job import Status
from kermack.engine.launch import Progress
from kermack.engine.solver import Solver
from kermack.engine.stochastic.blocks import SampleRequest
from kermack.engine.stochastic.sampler import UNLIMITED, Sampler
from kermack.model.expressions.nodes import ZERO, total, walk
from kermack.model.model import State

# Seconds on one core of a recent processor. They are never measured, so a refusal is the same everywhere.
PER_JUMP, PER_OPERATION, THINNING = 1e-9, 2e-10, 3
BRIEF_RUN, BRIEF, LONG, TOO_LONG = 0.02, 4, 20, 300
# A run that goes on for this long, and far beyond the forecast, is taken to have exploded.
UNFORESEEN = 0.25
# Fewer runs leave lanes idle, and are no faster.
LEAST_RUNS = 4
LEAP = say("Leap over many jumps at once with --method leap (method='leap'), or ask for fewer runs.")
WAIT = say("To wait for exact runs, give --method exact.")


def exact_runs(request: SampleRequest, insist: bool, progress: Progress | None) -> Batch:
    """Most samples are done at the first try, which gives up soon. Only the rest need a forecast."""
    sampler, scheme, runs = request.sampler, request.sampler.scheme, request.runs
    operations = sum(1 for _ in walk([*scheme.rates, *scheme.changed, *scheme.plan.program.outputs]))
    per_jump = (PER_JUMP + PER_OPERATION * operations) * (THINNING if scheme.ranges else 1)
    per_round = per_jump * max(runs, LEAST_RUNS)
    batch = request.draw(math.ceil(min(BRIEF / per_round, BRIEF_RUN / per_jump)), None)
    if not (batch.status == Status.EXHAUSTED).any():
        if progress:
            progress(runs)
        return batch
    jumps = _expected_jumps(sampler, float(request.times[-1]))
    time = _duration(jumps * per_round)
    message = say(
        "exact runs would make some {jumps:.1e} jumps each, and take {time} on one core",
        jumps=jumps,
        time=time,
    )
    if jumps * per_round > TOO_LONG and not insist:
        raise InputError(message, sampler.process.model.place, joined("\n", [LEAP, WAIT]))
    if jumps * per_round > LONG:
        warn(joined(". ", [message, LEAP]))
    return request.draw(UNLIMITED if insist else math.ceil(max(UNFORESEEN / per_jump, 20 * jumps)), progress)


def _expected_jumps(sampler: Sampler, stop: float) -> float:
    """As far as the curve can be followed."""
    model, name = sampler.process.flowing, "_jumps so far"
    counter = State(name, ZERO, total(jump.rate for jump in sampler.process.jumps))
    solver = Solver(replace(model, states=(*model.states, counter)), outputs=[name])
    batch = solver.solve(np.empty((0, 1)), [stop], sampler.start, tolerance=1e-5, most_steps=1_000_000)
    return float(np.nan_to_num(batch.slots[solver.plan.positions[name], 0]))


def _duration(seconds: float) -> Message:
    if seconds >= 1e10:
        return say("centuries")
    years, days, hours, minutes = (seconds / length for length in (3.16e7, 86400, 3600, 60))
    if years >= 2:
        return plural("about {count:,} year", "about {count:,} years", round(years))
    if days >= 2:
        return plural("about {count:,} day", "about {count:,} days", round(days))
    if hours >= 2:
        return plural("about {count} hour", "about {count} hours", round(hours))
    if minutes >= 2:
        return plural("about {count} minute", "about {count} minutes", round(minutes))
    return plural("about {count} second", "about {count} seconds", round(seconds))
