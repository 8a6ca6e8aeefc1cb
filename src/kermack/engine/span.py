"""A stop time for a model that gives none: try ever longer runs until one shows what the model does."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from enum import Enum

import numpy as np

from kermack.base.messages import Message, say
from kermack.engine.batch import Batch
from kermack.engine.feedback import essential
from kermack.engine.inputs import Array
from kermack.engine.kernel.job import Status
from kermack.engine.solver import MOST_STEPS as RUN_STEPS
from kermack.engine.solver import Solver
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import COMPARISONS, TIME, names_in, walk
from kermack.model.model import Model

TRIES, LONGER, SAMPLES, MOST_STEPS = 16, 4, 2001, 200_000
SETTLED = 0.01  # of a variable's whole range
PERIODS = 5
WAVES_AWAITED = 12  # waves that die out within half of so many times those periods are shown to the end
GROWN = 100  # times the largest start value
AT_REST = 10.0
NOISE = 1e-9  # of a variable's size
LOOK_AHEAD = 256  # spans


class Why(Enum):
    ENDS = say("until an event ends the run")
    FAILS = say("until shortly before it fails")
    RESTS = say("though nothing changes")
    SETTLES = say("until it settles")
    SETTLES_BUT_FOR_COUNTS = say("until it settles, apart from what only counts or follows time")
    REPEATS = say("for a few periods")
    GOES_ON = say("as it never settles")
    COSTS = say("as a longer run would take many steps")


def choose_stop(model: Model, start: float) -> tuple[float, Message]:
    """The stop time, and words that say why."""
    stop, why = _search(model, start, model.outputs)
    if why in (Why.ENDS, Why.RESTS, Why.SETTLES) or len(own := essential(model)) in (0, len(model.outputs)):
        return stop, why.value
    other, reason = _search(model, start, own)
    if reason in (Why.GOES_ON, Why.FAILS) or (why is Why.FAILS and other > stop):
        return stop, why.value
    if reason is Why.RESTS and why is not Why.GOES_ON:  # then the rest is all that there is to see
        return stop, why.value
    return other, (Why.SETTLES_BUT_FOR_COUNTS if reason in (Why.SETTLES, Why.RESTS) else reason).value


def _search(model: Model, start: float, watched: Sequence[str]) -> tuple[float, Why]:
    values = model.values_at(start)
    size = max((abs(values[s.name]) for s in model.states), default=0) or 1
    slopes = {x: abs(evaluate(rate, values)) for x, rate in model.rates.items()}
    pace = _fastest(slopes[x] / (abs(values[x]) + 0.1 * size) for x in slopes)
    own_pace = _fastest(slopes[x] / (abs(values[x]) or size) for x in slopes)  # one case in a billion counts
    ahead = _last_timed_change(model, values) - start
    span = max(1 / max(pace, min(own_pace, 1e20 * pace)), 2 * ahead)
    solver, grown, periods, reach = Solver(model), None, 0.0, math.inf
    names = set(watched)
    rows = [k for k, name in enumerate(model.outputs) if name in names]
    partly = len(rows) < len(model.outputs)

    def solved(times: Array) -> tuple[Batch, Array]:
        batch = solver.solve(np.empty((0, 1)), start + times, start, most_steps=MOST_STEPS)
        return batch, batch.samples[rows, 0]

    def stays(curves: Array) -> bool:
        """A clock or a count that is not watched may yet reach a level that sets the others off."""
        later = solved(np.geomspace(span, LOOK_AHEAD * span, SAMPLES))[1]
        room = 2 * SETTLED * np.ptp(curves, axis=1) + NOISE * abs(curves).max(axis=1)
        return not (abs(later - curves[:, -1:]) > room[:, None]).any()

    def stop(length: float, why: Why) -> tuple[float, Why]:
        if 1.25 * ahead > reach * RUN_STEPS / MOST_STEPS / 2:
            return start + _rounded(reach, math.floor), Why.COSTS
        return start + _rounded(max(length, 1.25 * ahead)), why

    for _ in range(3 * TRIES):
        if span > LONGER**TRIES * max(1 / pace, ahead):
            break
        if span > reach and not (periods or grown):
            return stop(span / LONGER, Why.COSTS)
        if span > reach:
            break
        batch, samples = solved(gone := np.linspace(0, span, SAMPLES))
        curves, end = np.nan_to_num(samples, nan=0, posinf=0, neginf=0), batch.end[0] - start
        if batch.status[0] == Status.EXHAUSTED and end:  # the limit is this search's, so no failure
            if not periods and reach == math.inf:
                span, reach = end / LONGER**4, end
                continue
            break
        if grown is None and (large := (abs(curves) > GROWN * size).any(axis=0) & (gone > 0)).any():
            grown = min(gone[large.argmax()], _until_only_tallies_move(curves, gone))
        if batch.status[0] == Status.ENDED:
            return stop(max(end, span / SAMPLES), Why.ENDS)
        undefined = np.flatnonzero(~np.isfinite(samples[:, 1:]).all(axis=0))
        if batch.status[0] != Status.FINE or undefined.size:
            end = end if batch.status[0] != Status.FINE else gone[undefined[0]]
            if not periods and (grown is None or grown > end / 2):
                return start + (_rounded(0.9 * end, math.floor) if end else span), Why.FAILS
            break
        moving = curves[np.ptp(curves, axis=1) > NOISE * abs(curves).max(axis=1)]
        if not len(moving) and span >= AT_REST and (not partly or stays(curves)):
            return stop(AT_REST, Why.RESTS)
        if len(moving) and (rest := _settling(moving)) < SAMPLES // 4 and (not partly or stays(curves)):
            if periods and gone[rest] > WAVES_AWAITED / 2 * periods:
                break
            if rest < SAMPLES // 100 and span > 4 * ahead:  # too coarse to say when: look closer
                span = max(2 * LONGER * gone[rest + 1], 2 * ahead)
                continue
            return stop(1.2 * gone[rest + 1], Why.SETTLES)
        if not periods and len(moving) and (tops := max(map(_tops, moving), key=len)).size > PERIODS:
            periods = gone[tops[PERIODS]] - gone[tops[0]]
        if periods and span > WAVES_AWAITED * periods:
            break
        span *= LONGER
    if periods:
        return stop(periods, Why.REPEATS)
    return stop(grown or AT_REST / pace, Why.GOES_ON)


def _fastest(paces: Iterable[float]) -> float:
    return max((pace for pace in paces if 1e-12 < pace < math.inf), default=1.0)


def _settling(curves: Array) -> int:
    """The last sample at which some curve is still away from where it ends."""
    away = abs(curves - curves[:, -1:]) > SETTLED * np.ptp(curves, axis=1)[:, None]
    return int(np.flatnonzero(away.any(axis=0))[-1])


def _until_only_tallies_move(curves: Array, gone: Array) -> float:
    """A count of days or of events grows along a straight line, and is not worth waiting for."""
    lines = np.linspace(curves[:, 0], curves[:, -1], curves.shape[1], axis=1)
    bent = curves[abs(curves - lines).max(axis=1) > 5 * SETTLED * np.ptp(curves, axis=1)]
    return float(1.2 * gone[_settling(bent) + 1]) if len(bent) else math.inf


def _tops(curve: Array) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    """The local maxima that are followed by a real fall."""
    tops = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
    if not tops.size:
        return tops
    return tops[curve[tops] - np.minimum.reduceat(curve, tops) > 1e-4 * np.ptp(curve)]


def _last_timed_change(model: Model, values: dict[str, float]) -> float:
    """The latest time that the model names, as in t > 50 or exp(-(t - 50)^2)."""
    start, fixed = values[TIME.name], {p.name for p in model.parameters}
    latest = start
    for node in walk(map(model.expansion(), [*model.rates.values(), *model.expressions()])):
        if node.op in (*COMPARISONS, "-") and TIME in walk(node.args, below=lambda x: x.args * (x.op != "-")):
            if set(names_in(node)) - fixed != {TIME.name}:
                continue
            a, b, c = (
                evaluate(node.args[0] - node.args[1], values | {TIME.name: start + k}) for k in range(3)
            )
            if a != b and math.isclose(b - a, c - b) and a / (a - b) < 1e9:
                latest = max(latest, start + a / (a - b))
    return latest


def _rounded(length: float, direction: Callable[[float], int] = math.ceil) -> float:
    """To 10, 15, 20, … 95 times a power of ten."""
    power = math.floor(math.log10(length)) - 1
    return float(f"{5 * direction(length / 10.0**power / 5)}e{power}")
