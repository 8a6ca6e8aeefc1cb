"""What every kernel and its caller agree on: the arguments, and the record that a run leaves behind.

A call takes some runs from where they stand to the last of `times`, and writes a record for each. With those
records, a later call goes on from there.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate
from typing import Generic, NamedTuple

from kermack.engine.lowering.program import Program
from kermack.engine.machine.signature import Real, Reals, Whole, Wholes

WORDS = 4  # of 64 bits, in the state of one stream of random numbers


@dataclass(kw_only=True, eq=False, repr=False)
class KernelJob(Generic[Whole, Real, Wholes, Reals]):
    """Arrays have room for all the runs. A call touches only those that are chosen."""

    chosen: Wholes  # numbers of runs; neighbours here are neighbouring lanes
    first: Whole  # the call takes chosen[first:last]
    last: Whole

    inputs: Reals  # position k of `Plan.inputs` starts as inputs[places[2k] + run * places[2k + 1]]
    places: Wholes
    streams: Wholes  # runs by WORDS; empty for a kernel that draws nothing
    resumed: Whole  # 1 to go on from `before`, 0 to begin at `start`
    before: Reals  # runs by `Layout.size`. It is only read, so a call can be made again.

    start: Real  # of the whole run, however many calls it takes
    stop: Real  # likewise. It only gives the scale of time, as for the first step.
    times: Reals  # of the rows, rising. The call ends at the last.
    rows: Whole
    tolerance: Real  # the relative error of a step, or the share of a compartment that a leap may move
    max_step: Real

    most_steps: Whole  # in this call; a run that needs more is EXHAUSTED
    cancel: Wholes  # one entry. Once any thread makes it 1, unfinished runs are CANCELLED.
    fatal: Real  # a run that fails with a status up to this one cancels all; ENDED if none is to

    after: Reals  # like `before`. A record is in one place, so threads seldom share a cache line.
    samples: Reals  # runs by rows by outputs
    log: Reals  # runs by `capacity` by (time, cause); the last place takes the events that do not fit
    capacity: Whole


class Status(IntEnum):
    FINE = 0
    ENDED = 1  # by an event
    STIFF = 2
    STALLED = 3  # no step is short enough
    CHATTERING = 4
    UNSETTLED = 5  # events set each other off without end
    EXHAUSTED = 6
    CANCELLED = 7


class RecordField(NamedTuple):
    first: int
    size: int


class Layout(NamedTuple):
    """Where each part of a run's record lies. A part that a kernel has no use for is empty."""

    status: RecordField
    time: RecordField
    steps: RecordField  # since the start
    step_size: RecordField  # the next to try; of a stochastic run, the length of its window of time
    events: RecordField  # how many the last call had to list
    final: RecordField  # the outputs at `time`
    peak_times: RecordField
    peak_values: RecordField
    stream: RecordField  # the bits of its WORDS
    states: RecordField
    discrete: RecordField  # switches and the memory of events. It is last, since sliding adds to it.

    @classmethod
    def of(cls, program: Program, *, peaks: int, lists_events: bool, random: bool) -> Layout:
        sizes = dict.fromkeys(("status", "time", "steps", "step_size"), 1)
        sizes |= {"events": int(lists_events), "final": len(program.outputs)}
        sizes |= {"peak_times": peaks, "peak_values": peaks, "stream": WORDS * random}
        sizes |= {"states": len(program.rates), "discrete": program.discrete}
        firsts = accumulate(sizes.values(), initial=0)
        return cls(**{name: RecordField(next(firsts), size) for name, size in sizes.items()})

    @property
    def size(self) -> int:
        return self.discrete.first + self.discrete.size


@dataclass(frozen=True)
class Variant:
    """Which of a program's deterministic kernels."""

    method: str
    detects_stiffness: bool = False  # gives up a run that turns out stiff
    detailed: bool = False  # finds peaks and lists events

    def layout(self, program: Program) -> Layout:
        peaks = len(program.outputs) * self.detailed
        return Layout.of(program, peaks=peaks, lists_events=self.detailed, random=False)
