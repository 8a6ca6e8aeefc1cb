"""A model as a program, with all that is needed to feed it and to read its results."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.engine.lowering import dependence
from kermack.engine.lowering.clocks import Clock, breakpoints, earliest
from kermack.engine.lowering.dependence import CLOCK, CONTINUOUS, DISCRETE, Property
from kermack.engine.lowering.freezing import Freezer, Switch
from kermack.engine.lowering.program import EPSILON, FIRST_ROUND, INITIAL, Assignments, Program, address, slot
from kermack.engine.lowering.sliding import SlidingMode, blended, find_slides
from kermack.model.expressions.nodes import TIME, ZERO, Call, Expr, Number, Symbol, apply, choose, walk
from kermack.model.model import Event, Model

# A surface is crossed once it is passed by more than rounding can explain.
BAND = 16 * EPSILON
# At any of these, compiling takes a minute or two.
MOST = {"operations": 500_000, "events": 2000, "conditions": 5000}
TOO_MANY = {
    "operations": say("the model has {size:,} operations, past the limit of {limit:,}"),
    "events": say("the model has {size:,} events, past the limit of {limit:,}"),
    "conditions": say("the model has {size:,} conditions, past the limit of {limit:,}"),
}


@dataclass(frozen=True)
class Plan:
    """Positions count through the banks `states`, `discrete` and `constants`, in that order."""

    program: Program
    inputs: tuple[Expr, ...]  # the value of each position at the start, in the model's names
    positions: dict[str, int]  # of the states, and of the parameters that events change
    causes: tuple[Expr, ...]  # for each watched value, the condition as it was written
    first_times: dict[int, int]  # for each event with an outcome, where the time that it first fired is
    failing: tuple[int, ...]  # those positions for the events that fail a run


def make_plan(model: Model, outputs: Sequence[str], sliding: bool = False) -> Plan:
    _check(model, "events", len(model.events))
    _check(model, "operations", len(model.flows) + sum(1 for _ in walk(model.expressions())))
    return Planner(model).plan(outputs, sliding)


def _check(model: Model, what: str, count: int) -> None:
    if count > MOST[what]:
        repeats = say("Use 'every' or a table for what repeats.")
        hint = say("Merge some of its compartments.") if what == "operations" else repeats
        raise InputError(TOO_MANY[what].given(size=count, limit=MOST[what]), model.place, hint)


class Planner:
    def __init__(self, model: Model) -> None:
        self.model, self.freezer = model, Freezer(model)
        self.variability, self.magnitude = self.freezer.variability, Property(dependence.magnitude)
        self.opening: list[tuple[Symbol, Expr]] = []
        self.closing: list[Assignments] = []
        self.margins: list[Expr] = []
        self.instants: list[Expr] = []
        self.watched: dict[Expr, Expr] = {}
        self.first_times: dict[int, Symbol] = {}
        self.passing: dict[Symbol, Symbol] = {}  # by the mode of a switch: whether it has just crossed zero

    def plan(self, names: Sequence[str], sliding: bool) -> Plan:
        freezer = self.freezer
        plain = [freezer.guarded(rate) for rate in self.model.rates.values()]
        outputs = [freezer.guarded(Symbol(name)) for name in names]
        conditions = [freezer.frozen(event.condition) for event in self.model.events]
        _check(self.model, "conditions", len(freezer.switches))
        firing = self.events(conditions)
        remembering = self.memory([*plain, *outputs])
        self.watched |= freezer.choices
        self.passing = {s.mode: freezer.new_discrete() for s in freezer.switches.values() if s.exact}
        # No slot is made after those of sliding, so a run can go on in the plan that has them.
        slides = find_slides(self.steering(conditions), plain, freezer) if sliding else {}
        rates, outputs = ([blended(x, list(slides.values())) for x in xs] for xs in (plain, outputs))
        switching = self.switches(slides)
        for slide in slides.values():
            self.opening += slide.opening()
            self.watched[slide.sliding] = slide.switch.origin
            switching.append(slide.update(plain, rates, self.band(slide.switch)))
        surfaces = [s.surface for s in freezer.switches.values()]
        program = Program(
            rates=tuple(rates),
            noise=self.noise(rates),
            outputs=tuple(outputs),
            margins=tuple(self.margins),
            horizon=earliest([*self.instants, *breakpoints([*plain, *surfaces], self.variability)]),
            opening=tuple(self.opening),
            round=tuple(group for group in (*switching, *firing, remembering) if group),
            closing=tuple(self.closing),
            ended=self.ended(),
            watched=tuple(self.watched),
            discrete=len(freezer.discrete),
            constants=len(freezer.constants),
        )
        return Plan(
            program,
            (*(Symbol(state.name) for state in self.model.states), *freezer.discrete, *freezer.constants),
            {name: self.position(x) for name, x in freezer.slots.items()},
            tuple(self.watched.values()),
            {k: self.position(x) for k, x in self.first_times.items()},
            tuple(
                self.position(x)
                for k, x in self.first_times.items()
                if self.model.events[k].outcome == "fail"
            ),
        )

    def position(self, symbol: Symbol) -> int:
        bank, index = address(symbol)
        return index + len(self.model.states) * (bank == "discrete")

    def events(self, conditions: Sequence[Expr]) -> list[Assignments]:
        """First which events fire, all judged at once; then what each does, in order.

        An assertion waits until the instant has settled, since another event may put things right.
        """
        groups: dict[bool, list[Assignments]] = {False: [()], True: [()]}
        taken: Expr = ZERO
        for k, (event, condition) in enumerate(zip(self.model.events, conditions, strict=True)):
            held, fires = self.freezer.new_discrete(), self.freezer.new_discrete()
            rises = self.truth(event, condition) & ~held & (1 if event.at_start else ~INITIAL)
            taken = taken if event.otherwise else ZERO
            asserts = event.outcome in ("warn", "fail") and event.at_start and not event.assignments
            groups[asserts][0] += ((held, condition), (fires, rises & ~taken))
            groups[asserts].append(tuple((x, choose(fires, value, x)) for x, value in self.changes(k)))
            taken |= rises
        self.closing = [group for group in groups[True] if group]
        return groups[False]

    def changes(self, k: int) -> list[tuple[Symbol, Expr]]:
        event, freezer = self.model.events[k], self.freezer
        changes = [(freezer.slots[name], freezer.at_instant(value)) for name, value in event.assignments]
        fired = freezer.new_discrete()
        if not (isinstance(event.condition, Symbol) and event.condition.name.startswith("_")):
            self.watched[fired] = event.condition  # a hidden name would tell the reader nothing
        if event.outcome != "continue":
            first = self.first_times[k] = freezer.new_discrete(Number(math.nan))
            changes.append((first, choose(fired, first, TIME)))
        return [*changes, (fired, fired + 1)]

    def truth(self, event: Event, condition: Expr) -> Expr:
        if self.variability(condition) != DISCRETE:
            hint = say("Write a comparison, such as I > 50, outside any noEvent.")
            message = say("the moment of this event cannot be found")
            raise InputError(message, event.place or self.model.place, hint)
        return condition

    def ended(self) -> Expr:
        result: Expr = ZERO
        for k, first in self.first_times.items():
            if self.model.events[k].outcome in ("stop", "fail"):
                result |= first.equals(first)
        return result

    def memory(self, between_instants: Sequence[Expr]) -> Assignments:
        """Keep every pre(x) up to date. Lowering one x may bring further ones to light."""
        earlier, values = self.freezer.earlier, dict[Symbol, Expr]()
        while len(values) < len(earlier):
            values = {kept: self.freezer.frozen(name) for name, kept in list(earlier.items())}
        used = set(walk(between_instants)) if earlier else set()
        for name, kept in earlier.items():
            if kept in used and self.variability(values[kept]) != DISCRETE:
                message = say(
                    "'{name}' changes all the time, so pre({name}) has a meaning only in an event", name=name
                )
                raise InputError(message, self.model.place, say("Write {name} itself.", name=name))
        self.opening += [(kept, choose(INITIAL, kept, value)) for kept, value in values.items()]
        return tuple(values.items())

    def steering(self, conditions: Sequence[Expr]) -> list[Switch]:
        """Those that could slide. An event that acts at every crossing would act without end."""
        acting = set(walk(c for c, e in zip(conditions, self.model.events, strict=True) if e.assignments))
        signs = (s for s in self.freezer.switches.values() if s.kind == "sign" and s.jumps)
        return [s for s in signs if self.variability(s.surface) == CONTINUOUS and s.mode not in acting]

    def switches(self, slides: dict[Symbol, SlidingMode]) -> list[Assignments]:
        """Bring every mode up to date, each after those that its surface depends on."""
        depths: dict[Expr, int] = {}
        depth = Property[int](lambda node, below: max([depths.get(node, 0), *below]))
        groups: dict[int, list[tuple[Symbol, Expr]]] = defaultdict(list)
        for switch in self.freezer.switches.values():
            depths[switch.mode] = depth(switch.surface) + 1
            timed = self.variability(switch.surface) == CLOCK
            mode = self.timed(switch) if timed else self.located(switch, slides.get(switch.mode))
            groups[depths[switch.mode]].append((switch.mode, mode))
        return [tuple(groups[level]) for level in sorted(groups)]

    def timed(self, switch: Switch) -> Expr:
        clock = Clock.of(switch.surface)
        self.instants.append((clock.next_sign if switch.kind == "sign" else clock.next_floor)(switch.mode))
        return clock.sign() if switch.kind == "sign" else clock.floor()

    def located(self, switch: Switch, slide: SlidingMode | None) -> Expr:
        mode, surface = switch.mode, switch.surface - (slide.drift if slide else ZERO)
        live, band = apply(switch.kind, surface), self.band(switch)
        if switch.kind == "floor":
            margins = [surface - mode + band, mode + 1 - surface + band]
        else:
            margins = [choose(mode.equals(0), -abs(surface), mode * surface) + band]
        if self.freezer.has_gaps(surface) or any(node.op == "/" for node in walk([surface])):
            margins[0] = choose(mode.equals(mode), margins[0], -surface.equals(surface))  # defined again
        if switch.exact:
            passing = self.passing[mode]
            self.opening.append((passing, mode * surface < 0))
            live = choose(FIRST_ROUND & passing, 0, live)
        if slide:
            margins = [
                choose(slide.sliding, slide.share, margins[0]),
                choose(slide.sliding, 1 - slide.share, 1),
            ]
            live = choose(slide.sliding, mode, live)
        self.margins += margins
        return live

    def band(self, switch: Switch) -> Expr:
        size = BAND * self.magnitude(switch.surface)
        return choose(size < math.inf, size, 0)

    def noise(self, rates: Sequence[Expr]) -> tuple[Expr, ...]:
        """A state fed by a difference cannot be known more finely than that difference is rounded."""
        subtracts = Property(dependence.subtracts)
        return tuple(
            Call("*", Number(BAND), self.magnitude(rate))
            if any(minus or subtracts(term) for minus, term in dependence.inflows(rate, slot("states", k)))
            else ZERO
            for k, rate in enumerate(rates)
        )
