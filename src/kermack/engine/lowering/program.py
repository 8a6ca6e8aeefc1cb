"""What the kernel is generated from: expressions over numbered slots, with no names or values left.

Slots lie in banks: `states`, `discrete` (values that change only at instants), `constants` (of a run) and
`signals` (from the kernel). A method may add banks of its own.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from kermack.model.expressions.nodes import Expr, Symbol, walk

EPSILON = sys.float_info.epsilon
# Times that differ by less than this share are one instant: 0.1 * 3 is 0.3.
SIMULTANEOUS = 64 * EPSILON


def slot(bank: str, index: int) -> Symbol:
    return Symbol(f"{bank} {index}")


def address(symbol: Symbol) -> tuple[str, int]:
    bank, index = symbol.name.split()
    return bank, int(index)


# An instant is settled twice: on arriving, when t == 5 holds, and on leaving, when t > 5 does.
START, LEAVING, FIRST_ROUND, INITIAL = SIGNALS = [slot("signals", k) for k in range(4)]

Assignments = tuple[tuple[Symbol, Expr], ...]


@dataclass(frozen=True, eq=False)
class Program:
    rates: tuple[Expr, ...]
    noise: tuple[Expr, ...]  # the rounding error of each rate, where it may outweigh the state
    outputs: tuple[Expr, ...]
    margins: tuple[Expr, ...]  # none is negative for as long as the frozen conditions hold
    horizon: Expr | None  # the next instant that is known ahead
    opening: Assignments  # made once as an instant is settled,
    round: tuple[Assignments, ...]  # and these in order, again and again until nothing changes
    closing: tuple[Assignments, ...]  # and then these, once
    ended: Expr  # whether an event has ended the run
    watched: tuple[Expr, ...]  # a change in one of these is an entry in the list of events
    discrete: int
    constants: int

    @property
    def has_instants(self) -> bool:
        return bool(self.round or self.closing) or self.horizon is not None

    @cached_property
    def digest(self) -> str:
        """The same for equal programs, in any process."""
        parts = [self.rates, self.noise, self.outputs, self.margins, self.watched, [self.ended]]
        parts += [[] if self.horizon is None else [self.horizon]]
        parts += [
            [x for pair in group for x in pair] for group in (self.opening, *self.round, (), *self.closing)
        ]
        return f"{digest(parts)} {self.discrete} {self.constants}"


def digest(parts: Sequence[Sequence[Expr]]) -> str:
    numbers: dict[Expr, int] = {}
    lines = []
    for node in walk(expr for part in parts for expr in part):
        numbers[node] = len(numbers)
        lines.append(f"{node.op} {[numbers[arg] for arg in node.args]}" if node.args else repr(node))
    lines += [str([numbers[expr] for expr in part]) for part in parts]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
