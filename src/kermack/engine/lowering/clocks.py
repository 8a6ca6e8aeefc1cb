"""Values that are straight lines in time. Their instants are known ahead, and steps end exactly there."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from kermack.engine.lowering.dependence import CLOCK
from kermack.engine.lowering.program import LEAVING, SIMULTANEOUS, START
from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.nodes import TIME, ZERO, Expr, Number, apply, choose, substitute, walk

NEVER = Number(math.inf)


@dataclass(frozen=True)
class Clock:
    value: Expr
    slope: Expr
    offset: Expr

    @classmethod
    def of(cls, value: Expr) -> Clock:
        return cls(value, derivative(value, TIME), substitute(value, {TIME: ZERO}))

    def at(self, level: Expr) -> Expr:
        """Whether it shows this level, but for rounding."""
        size = abs(self.slope) * apply("max", abs(TIME), abs(START)) + abs(self.offset)
        return (abs(self.value - level) <= SIMULTANEOUS * size) & (size < NEVER)

    def sign(self, leaving: Expr = LEAVING) -> Expr:
        return choose(self.at(ZERO), leaving * apply("sign", self.slope), apply("sign", self.value))

    def floor(self, leaving: Expr = LEAVING) -> Expr:
        nearest = apply("floor", self.value + 0.5)
        return choose(self.at(nearest), nearest - leaving * (self.slope < 0), apply("floor", self.value))

    def next_sign(self, sign: Expr) -> Expr:
        return choose(sign * self.slope < 0, -self.offset / self.slope, NEVER)

    def next_floor(self, floor: Expr) -> Expr:
        return choose(abs(self.slope) > 0, (floor + (self.slope > 0) - self.offset) / self.slope, NEVER)


def breakpoints(exprs: Iterable[Expr], variability: Callable[[Expr], int]) -> Iterator[Expr]:
    """The next times at which a smooth pulse, such as exp(-(t - 50)^2), may have its top.

    While nothing happens, steps grow without bound and would pass over it. So they also end at the zero
    of every clock that a curve is made from, and at each quarter period of a wave.
    """
    for node in walk(exprs):
        if variability(node) > CLOCK and node.op not in ("+", "-"):
            for arg in (arg for arg in node.args if variability(arg) == CLOCK):
                if node.op in ("sin", "cos", "tan"):
                    clock = Clock.of(arg / (math.pi / 2))
                    yield clock.next_floor(clock.floor(leaving=Number(1)))
                else:
                    clock = Clock.of(arg)
                    yield clock.next_sign(clock.sign(leaving=Number(1)))


def earliest(times: Iterable[Expr]) -> Expr | None:
    result = None
    for time in dict.fromkeys(times):
        known = NEVER if result is None else result
        result = choose(time < known, time, known)
    return result
