"""Motion along a surface that both sides push towards (Filippov, 1988).

Switching back and forth without end amounts to spending a share of the time on the far side. The share
is the one that keeps the state on the surface, and sliding ends when it leaves the range from 0 to 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from kermack.engine.lowering.freezing import Freezer, Switch
from kermack.engine.lowering.program import INITIAL, Assignments, slot
from kermack.model.expressions.calculus import rate_of_change
from kermack.model.expressions.linear import solve_linear
from kermack.model.expressions.nodes import ONE, TIME, ZERO, Expr, Substitution, Symbol, choose, total


class SlidingMode:
    """One surface that can be slid along."""

    def __init__(self, switch: Switch, freezer: Freezer) -> None:
        self.switch = switch
        self.far_side = Substitution({switch.mode: -switch.mode})
        # `drift` is how far from the true surface the last slide ended.
        self.sliding, self.drift, self.found_at, self.found_mode = (freezer.new_discrete() for _ in range(4))
        self.share: Expr = ZERO

    def jump(self, value: Expr) -> Expr:
        return self.far_side(value) - value

    def speed(self, rates: Sequence[Expr], time: Expr = ONE) -> Expr:
        return speed(self.switch, rates, time)

    def opening(self) -> Assignments:
        surface = choose(INITIAL, math.nan, self.switch.surface)
        return (self.found_at, surface), (self.found_mode, self.switch.mode)

    def update(self, plain: Sequence[Expr], rates: Sequence[Expr], band: Expr) -> Assignments:
        """Begin to slide after a crossing that is pushed back; stop at either end, or when thrown off."""
        mode, surface = self.switch.mode, self.switch.surface
        thrown = ~surface.equals(self.found_at)
        here = mode * self.speed(rates)
        there = here + mode * self.speed([self.jump(rate) for rate in plain], ZERO)
        begins = ~mode.equals(self.found_mode) & (here < 0) & (there > 0)
        ends = self.sliding & ((self.share < 0) | (self.share > 1))
        side = choose(self.sliding & (self.share > 1), -mode, mode)
        return (
            (self.sliding, ~thrown & choose(self.sliding, ~ends, begins)),
            (mode, side),
            (self.drift, choose(thrown, 0, choose(ends, surface - side * (band + 1e-300), self.drift))),
        )


def speed(switch: Switch, rates: Sequence[Expr], time: Expr) -> Expr:
    return rate_of_change(switch.surface, {TIME: time, **{slot("states", k): x for k, x in enumerate(rates)}})


def find_slides(
    switches: Sequence[Switch], rates: Sequence[Expr], freezer: Freezer
) -> dict[Symbol, SlidingMode]:
    """The switches that steer their own surface, with the shares that hold all the sliding ones still."""
    slides, jumps = [], []
    for switch in switches:
        far_side = Substitution({switch.mode: -switch.mode})
        jump = [far_side(rate) - rate for rate in rates]
        if speed(switch, jump, ZERO) is not ZERO:
            slides.append(SlidingMode(switch, freezer))
            jumps.append(jump)
    matrix = [
        [
            choose(a.sliding & b.sliding, a.speed(jump, ZERO), a is b)
            for b, jump in zip(slides, jumps, strict=True)
        ]
        for a in slides
    ]
    shares = solve_linear(matrix, [choose(a.sliding, -a.speed(rates), 0) for a in slides])
    for slide, share in zip(slides, shares, strict=True):
        slide.share = share
    return {slide.switch.mode: slide for slide in slides}


def blended(value: Expr, slides: Sequence[SlidingMode]) -> Expr:
    """A value averaged over the time spent on either side."""
    return value + total(choose(slide.sliding, slide.share * slide.jump(value), 0) for slide in slides)
