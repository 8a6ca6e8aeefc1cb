"""A process as expressions over slots.

It is lowered like any model, but for one thing: states stand still between jumps. A condition on them needs
no search for its moment, and only those on time are frozen. The further banks are `rates` (of the jumps),
`firings` (how often each has happened in a step) and `scalars` (the end of a window, and the tolerance).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.engine.kernel.job import Layout
from kermack.engine.lowering import dependence
from kermack.engine.lowering.clocks import earliest
from kermack.engine.lowering.dependence import DISCRETE, Property
from kermack.engine.lowering.plan import Plan, Planner
from kermack.engine.lowering.program import Assignments, address, digest, slot
from kermack.engine.lowering.sliding import SlidingMode
from kermack.engine.stochastic.bounds import Range, Unbounded, bounds_until
from kermack.engine.stochastic.leap_size import leap_rules
from kermack.engine.stochastic.process import JumpProcess
from kermack.model.expressions.nodes import ONE, TIME, ZERO, Expr, Root, Symbol, apply, total, walk

END, TOLERANCE = slot("scalars", 0), slot("scalars", 1)


@dataclass(frozen=True, eq=False)
class Scheme:
    plan: Plan
    rates: tuple[Expr, ...]
    coefficients: tuple[Expr, ...]  # if every rate is one of these times some counts, as in mass action
    changed: tuple[Expr, ...]  # the states after the jumps of the bank `firings`
    stale: Expr  # whether jumps have changed a condition, so that an instant is due
    horizon_moves: bool  # whether jumps move the next instant that is known ahead
    assigned: tuple[int, ...]  # the counted states that events change,
    uniform: Symbol  # and where they expect a uniform number to round those by
    peaked: tuple[int, ...]  # the outputs that stand still between jumps
    rising: tuple[int, ...]  # the places, among those, of the ones that a jump may raise
    ranges: tuple[Range, ...]  # of the rates until END, if any changes with time
    margins: tuple[Expr, ...]  # the least that each can be until END
    leaping: tuple[Expr, ...]  # for each jump whether it must go singly, and then the turnover by the rest

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.plan.program, peaks=len(self.peaked), lists_events=False, random=True)

    @cached_property
    def digest(self) -> str:
        parts = [self.rates, self.coefficients, self.changed, [self.stale, self.uniform], self.leaping]
        return f"{self.plan.program.digest} {digest(parts)}"


def lower(process: JumpProcess, leaping: bool) -> Scheme:
    planner, shown = JumpPlanner(process), len(process.outputs)
    plan = planner.plan([*process.outputs, *process.rates], sliding=False)
    outputs, rates = plan.program.outputs[:shown], plan.program.outputs[shown:]
    program = replace(plan.program, outputs=outputs, horizon=earliest(planner.instants))
    changes = [{plan.positions[x]: n for x, n in jump.changes.items() if n} for jump in process.jumps]
    states = [slot("states", k) for k in range(len(program.rates))]
    changed: list[Expr] = list(states)
    for j, change in enumerate(changes):
        for k, n in change.items():
            changed[k] += n * slot("firings", j)
    bounds, timed = bounds_until(END), any(planner.variability(rate) != DISCRETE for rate in rates)
    try:
        ranges = tuple(map(bounds, rates)) if timed or program.margins else ()
        margins = tuple(bounds(margin).low for margin in program.margins)
    except Unbounded as error:
        message = say(
            "a stochastic run cannot follow a rate or condition that depends on time through {name}",
            name=error.args[0].op,
        )
        if isinstance(error.args[0], Root):
            message = say(
                "a stochastic run cannot follow a rate or condition that depends on time "
                "through an implicit equation"
            )
        raise InputError(message, process.model.place, say("Write it with the other functions.")) from None
    surfaces = [switch.surface for switch in planner.freezer.switches.values()]
    watched = [*rates, *surfaces, *(value for _, value in planner.judged)]
    peaked = tuple(k for k, output in enumerate(outputs) if planner.variability(output) == DISCRETE)
    falling = set(states) - {states[k] for change in changes for k, n in change.items() if n > 0}
    counts = {states[k] for change in changes for k in change}
    coefficients = tuple(_without_factors(rate, counts) for rate in rates)
    return Scheme(
        replace(plan, program=program),
        rates,
        () if any(map(planner.moves, coefficients)) else coefficients,
        tuple(changed),
        planner.stale([*outputs, *rates]),
        program.horizon is not None and planner.moves(program.horizon),
        tuple(address(state)[1] for state in planner.assigned),
        planner.uniform,
        peaked,
        tuple(place for place, k in enumerate(peaked) if outputs[k] not in falling),
        ranges,
        margins,
        leap_rules(watched, surfaces, states, changes, TOLERANCE) if leaping else (),
    )


class JumpPlanner(Planner):
    def __init__(self, process: JumpProcess) -> None:
        super().__init__(process.model)
        self.variability.rule = lambda node, below: (
            DISCRETE if _is_state(node) else dependence.variability(node, below)
        )
        self.moves = Property[bool](lambda node, below: _is_state(node) or any(below))
        self.judged: list[tuple[Symbol, Expr]] = []  # each stored truth or mode, and what it should be
        names = dict.fromkeys(name for event in self.model.events for name, _ in event.assignments)
        counted = set(process.counted)
        self.assigned = [self.freezer.slots[name] for name in names if name in counted]
        self.uniform = self.freezer.new_discrete()

    def events(self, conditions: Sequence[Expr]) -> list[Assignments]:
        judging, *acting = super().events(conditions)
        verdicts = [*judging, *(self.closing[0] if self.closing else ())]
        self.judged += [(held, value) for held, value in verdicts if value in conditions]
        return [judging, *acting, self.rounding()]

    def switches(self, slides: dict[Symbol, SlidingMode]) -> list[Assignments]:
        groups = super().switches(slides)
        self.judged += [pair for group in groups for pair in group]
        return groups

    def rounding(self) -> Assignments:
        """Events may leave fractions. Rounding their running sum at random keeps each mean, and the total."""
        floor, rounded = partial(apply, "floor"), []
        before: Expr = self.uniform
        for state in self.assigned:
            after = before + (state - floor(state))
            rounded.append((state, floor(state) + (floor(after) - floor(before))))
            before = after
        return tuple(rounded)

    def stale(self, between_instants: Sequence[Expr]) -> Expr:
        used, frozen = set(walk(between_instants)), self.freezer.frozen
        remembered = [(kept, frozen(name)) for name, kept in self.freezer.earlier.items() if kept in used]
        tests = [apply("!=", kept, x) for kept, x in (*self.judged, *remembered) if self.moves(x)]
        return reduce(partial(apply, "or"), [ZERO, *tests])


def ceiling(ranges: Sequence[Range]) -> Expr:
    """No total of the rates is larger. Negative ones count too, so that a run is sure to meet them."""
    return total(x.size for x in ranges)


def _without_factors(rate: Expr, factors: Collection[Expr]) -> Expr:
    while rate.op == "*" and rate.args[1] in factors:
        rate = rate.args[0]
    return ONE if rate in factors else rate


def _is_state(node: Expr) -> bool:
    return isinstance(node, Symbol) and node is not TIME and address(node)[0] == "states"
