"""What the kernel and its caller agree on."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

ARGUMENTS = {
    "first": "whole",  # this call solves chosen[first:last]
    "last": "whole",
    "chosen": "wholes",
    "runs": "whole",  # how many the arrays below have room for
    "inputs": "reals",  # position k of a run starts as inputs[layout[2k] + run * layout[2k + 1]]
    "layout": "wholes",
    "times": "reals",  # rising; the last is the stop
    "rows": "whole",
    "start": "real",
    "tolerance": "real",
    "max_step": "real",
    "most_steps": "whole",
    "cancel": "wholes",
    "samples": "reals",  # runs by rows by outputs, so that a row is written in one place
    "summary": "reals",  # runs by the entries that `Batch` names, so that threads seldom share a cache line
    "log": "reals",  # time and cause, by runs by `capacity`; the last place takes what does not fit
    "capacity": "whole",
}


class Status(IntEnum):
    FINE = 0
    ENDED = 1  # by an event
    STIFF = 2
    STALLED = 3  # no step is short enough
    CHATTERING = 4
    UNSETTLED = 5  # events set each other off without end
    EXHAUSTED = 6
    CANCELLED = 7


@dataclass(frozen=True)
class Variant:
    method: str
    detects_stiffness: bool = False  # gives up a run that turns out stiff
    detailed: bool = False  # finds peaks and lists events
