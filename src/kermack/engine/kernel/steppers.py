"""The steppers. They only step and interpolate: step sizes, events and output are the driver's.

`Stepper` has the contract. A method is a row of `methods.METHODS`, which names one of the `FAMILIES` below.
"""

from __future__ import annotations

import math
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from pathlib import Path
from typing import Any

from kermack.engine.kernel.expansion import Expansion
from kermack.engine.kernel.routines import Routine
from kermack.engine.lowering.factoring import factorise
from kermack.engine.machine.elementary import rough_root
from kermack.engine.machine.lanes import Lanes, fma, intrinsic, maximum, minimum
from kermack.engine.machine.vectors import LaneVector, Stored, dot, each, entrywise, moved
from kermack.engine.methods import METHODS
from kermack.model.expressions.nodes import ZERO, Expr

Allowed = Callable[[LaneVector, LaneVector], LaneVector]


@dataclass
class DenseOutput:
    """The state along the step from `t` to `t + h`, at any share u of it from 0 to 1.

    With the terms y, a, b, c, … it is y + u (a + (1 - u) (b + u (c + (1 - u) …))). So [y, new - y] is a
    straight line. Another form of polynomial overrides `state`.
    """

    t: Lanes
    h: Lanes
    terms: Sequence[LaneVector]

    def time(self, u: Lanes | float) -> Lanes:
        return fma(u, self.h, self.t)

    def state(self, u: Lanes | float) -> LaneVector:
        shares, result = (u, 1 - u), self.terms[-1]
        for k in reversed(range(len(self.terms) - 1)):
            result = entrywise(fma, shares[k % 2], result, self.terms[k])
        return result


@dataclass(frozen=True)
class Step:
    """A trial step. The driver may refuse it, or keep only the part before an event."""

    y: Stored  # the state at t + h
    slope: Stored  # f(t + h, y), which the next step begins with
    # The estimated error of each state, in its own units and of either sign. It shrinks as h ** order.
    # NaN refuses the step. A method that is not adaptive gives `y - y`, so that only NaN does.
    error: LaneVector
    # Makes the dense output, on which rows, events and peaks are found. That costs something, so it is
    # called only where it is needed, perhaps in a branch, and before the next step.
    curve: Callable[[], DenseOutput]


@cache
def tableau(method: str) -> dict[str, Any]:
    def numbers(entry: Any) -> Any:
        return [numbers(x) for x in entry] if isinstance(entry, list) else float(Fraction(entry))

    table = tomllib.loads(Path(__file__).with_name("tableaus.toml").read_text(encoding="utf-8"))[method]
    return {name: numbers(entry) for name, entry in table.items()}


class Stepper:
    """What the driver asks of a method. A subclass implements `step`, and the rest only if it needs to.

    Its Python runs once, while the kernel is written; the code that this writes runs at every step. Each
    value has a lane for each run, so a choice at run time is `where` or `when`, never `if`. Lanes whose runs
    are over are stepped too, and what comes of them is ignored, so every loop must end on NaN.

    A stepper keeps nothing from one step to the next. That is why a run can stop, and go on in another lane.
    """

    predicts_step = False  # `prepare` finds the step, so an accepted one's error need not limit the next

    def __init__(self, name: str, rates: Sequence[Expr], banks: dict[str, Stored]) -> None:
        """Work out whatever follows from the model's structure alone.

        name: the method's key in `METHODS`, and in tableaus.toml if it has coefficients there.
        rates: the derivative of each state, over slots. Conditions are frozen, so they are smooth in a step.
        banks: every bank that they read but `states`. Hand them to each `Routine`, and never write to them.
        """
        method = METHODS[name]
        self.name, self.rates, self.banks = name, Routine(rates), banks
        self.order, self.adaptive, self.stability = method.order, method.adaptive, method.stability

    def f(self, t: Lanes, y: LaneVector) -> Stored:
        """The model's slope at a time and a state, in new memory."""
        return self.rates(t, states=y, **self.banks)

    def prepare(self, t: Lanes, y: Stored, h: Lanes, allowed: Allowed) -> Lanes:
        """The length of the step to try. It is called just before each `step`, with the same t and y.

        h: what error control proposes, and the most that may be returned.
        allowed: gives the error that each state may have, from its sizes at the two ends of a step.
        """
        return h

    def step(self, t: Lanes, y: Stored, slope: Stored, h: Lanes) -> Step:
        """Try one step, and leave the arguments as they are.

        t: the time at which it begins.
        y: the state then.
        slope: f(t, y), known from the step before.
        h: its length, above 0: what `prepare` gave, or what is left until a timed event or the stop.
        """
        raise NotImplementedError


class RungeKutta(Stepper):
    def step(self, t: Lanes, y: Stored, slope: Stored, h: Lanes) -> Step:
        table = tableau(self.name)
        rows, last = table["a"], int(table["last"])
        k = [slope]

        def stage(row: list[float]) -> Stored:
            state = Stored.of(moved(y, h, dot(row, k)))
            k.append(self.f(fma(round(math.fsum(row), 14), h, t), state))
            return state

        new = [stage(row) for row in rows[:last]][-1]

        def curve() -> DenseOutput:
            del k[last + 1 :]
            for row in rows[last:]:
                stage(row)
            rise = new - y
            hermite = [rise, h * slope - rise, 2 * rise - h * (slope + k[last])]
            further = [h * dot(row, k) for row in table.get("dense", [])]
            return DenseOutput(t, h, [y, *map(Stored.of, [*hermite, *further][: self.order])])

        estimates = [h * dot(row, k) for row in table.get("errors", [])] or [new - new]
        return Step(new, k[last], entrywise(_blend, *estimates), curve)


def _blend(fine: Lanes, rough: Lanes | None = None) -> Lanes:
    """Estimates of orders 5 and 3 together behave like one of order 7."""
    if rough is None:
        return fine
    ratio = rough / (abs(fine) + 1e-305)
    return fine / intrinsic("sqrt", fma(0.01 * ratio, ratio, 1))


class Rosenbrock(Stepper):
    def __init__(self, name: str, rates: Sequence[Expr], banks: dict[str, Stored]) -> None:
        super().__init__(name, rates, banks)
        factoring = factorise(rates)
        self.factors, self.solution = Routine(factoring.factors), Routine(factoring.solution)
        forced = any(slope is not ZERO for slope in factoring.time_slopes)
        self.time_slopes = Routine(factoring.time_slopes) if forced else None

    def step(self, t: Lanes, y: Stored, slope: Stored, h: Lanes) -> Step:
        table, per_step = tableau(self.name), 1 / h
        factors = self.factors(t, states=y, scalars=Stored.filled(1, per_step / table["gamma"]), **self.banks)
        forcing = self.time_slopes and self.time_slopes(t, states=y, **self.banks)

        def solve(right: LaneVector, d: float = 0) -> Stored:
            return self.solution(
                t, factors=factors, right=moved(right, d * h, forcing) if forcing and d else right
            )

        u = [solve(slope, table["d"][0])]
        for a, c, d, time in zip(table["a"], table["c"], table["d"][1:], table["times"], strict=True):
            state = y + dot(a, u)
            u.append(solve(moved(self.f(fma(time, h, t), state), per_step, dot(c, u)), d))
        new = Stored.of(state + u[-1])
        curve = DenseOutput(t, h, [y, *map(Stored.of, [new - y, *(dot(row, u) for row in table["dense"])])])
        # A fast state is right at the end of any step, however long, so the curve is checked as well,
        # a quarter of the way along, where it is about at its worst.
        own_slope = per_step * dot([1, 1 / 2, 5 / 16], curve.terms[1:])
        defect = solve(self.f(curve.time(0.25), curve.state(0.25)) - own_slope)
        return Step(new, self.f(t + h, new), abs(u[-1]) + abs(defect), lambda: curve)


class PowerSeries(DenseOutput):
    def __init__(self, t: Lanes, h: Lanes, terms: Sequence[LaneVector], reach: Lanes) -> None:
        super().__init__(t, h, terms)
        self.reach = reach

    def state(self, u: Lanes | float) -> LaneVector:
        x = u * self.reach
        return reduce(lambda higher, term: entrywise(fma, x, higher, term), reversed(self.terms))


class Taylor(Stepper):
    """The last term sets the step. The model's own slope at the far end then checks it."""

    predicts_step = True

    def __init__(self, name: str, rates: Sequence[Expr], banks: dict[str, Stored]) -> None:
        super().__init__(name, rates, banks)
        self.expansion = Expansion(rates, self.order)

    def prepare(self, t: Lanes, y: Stored, h: Lanes, allowed: Allowed) -> Lanes:
        self.unit, self.terms = h, self.expansion(t, y, h, self.banks)
        excess = (abs(self.terms[-1]) / allowed(y, 0.02 * self.terms[1])).largest()
        return h * rough_root(minimum(maximum(excess, 1.0), 1e100), -self.order)

    def step(self, t: Lanes, y: Stored, slope: Stored, h: Lanes) -> Step:
        curve = PowerSeries(t, h, self.terms, h / self.unit)
        new, own = Stored(y.size), Stored(y.size)
        for i in each(y.size):  # Horner's scheme, for the value and the derivative at once
            rise, value = self.terms[-1][i], fma(curve.reach, self.terms[-1][i], self.terms[-2][i])
            for term in reversed(self.terms[:-2]):
                rise, value = fma(curve.reach, rise, value), fma(curve.reach, value, term[i])
            new[i], own[i] = value, rise
        last = self.f(t + h, new)
        return Step(new, last, (1 / self.order) * (h * last - curve.reach * own), lambda: curve)


FAMILIES: dict[str, type[Stepper]] = {"runge-kutta": RungeKutta, "rosenbrock": Rosenbrock, "taylor": Taylor}


def make_stepper(name: str, rates: Sequence[Expr], banks: dict[str, Stored]) -> Stepper:
    return FAMILIES[METHODS[name].family](name, rates, banks)
