"""`When` clauses that set each other off, by the event iteration of Modelica (section 8.6, appendix B).

One step of that iteration solves all equations at once, so a condition sees the new values of the same
step. A `Model` judges its conditions before any event acts. Here the model's variables therefore stand for
their `pre` values, the new values are formulas of those, and one event stores them all together.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import count
from typing import NamedTuple

from kermack.model.equations.matching import components
from kermack.model.equations.scheduling import circular, schedule
from kermack.model.equations.unsorted import Equations, When
from kermack.model.expressions.nodes import (
    ONE,
    TIME,
    ZERO,
    Expr,
    Pre,
    Substitution,
    Symbol,
    apply,
    choose,
    walk,
)
from kermack.model.model import Derived, Event, Parameter, present_names


class Discrete(NamedTuple):
    """A system's events, and the hidden variables that they need."""

    events: tuple[Event, ...]
    parameters: tuple[Parameter, ...] = ()
    derived: tuple[Derived, ...] = ()


def discrete_part(system: Equations, derived: Mapping[str, Expr], states: Collection[str]) -> Discrete:
    """Clauses that do not set each other off stay as their author wrote them, an event for each branch."""
    if system.whens or any(u.follows for u in system.held):
        iteration = Iteration(system, derived, states)
        if iteration.is_needed():
            return iteration.as_events()
    plain = between_events(system)

    def judged(events: Sequence[Event]) -> tuple[Event, ...]:
        return tuple(replace(event, condition=plain(event.condition)) for event in events)

    whens = [When(judged(when.branches)) for when in system.whens]
    return Discrete((*schedule(whens, derived, states), *judged(system.events)))


def between_events(system: Equations) -> Substitution:
    """Between events, pre(v) is v for whatever a clause assigns or could."""
    assigned = [x for when in system.whens for branch in when.branches for x, _ in branch.assignments]
    names = map(Symbol, (*assigned, *(u.name for u in system.held)))
    return Substitution({Pre(x): x for x in names})


class Iteration:
    def __init__(self, system: Equations, derived: Mapping[str, Expr], states: Collection[str]) -> None:
        self.system, self.derived, self.states = system, derived, states
        self.owners = {
            name: when
            for when in system.whens
            for branch in when.branches
            for name, _ in branch.assignments
            if name not in states
        }
        self.followers = {u.name: Symbol(u.follows) for u in system.held if u.follows}
        every = walk([*system.expressions(), *derived.values()])
        self.recalled: dict[Expr, Expr] = {node: node.args[0] for node in every if isinstance(node, Pre)}
        self.stored = Substitution(self.recalled)
        self.new = Substitution(self.recalled)
        self.taken = system.names | derived.keys()
        self.started, self.busy, self.pending = (self._fresh(x) for x in ("started", "busy", "pending"))
        self.memories: dict[Expr, Symbol] = {}  # for each trigger, its value one step ago
        self.firing: dict[When, list[Expr]] = {}
        self.chained = False  # a condition reads a new value
        self._find_new_values()
        for when in system.whens:
            self._fire(when, self.new)

    def _fresh(self, purpose: str) -> Symbol:
        names = (f"_{purpose}{k}" for k in count(1))
        self.taken.add(name := next(x for x in names if x not in self.taken))
        return Symbol(name)

    def _find_new_values(self) -> None:
        """A condition that needs a value which itself needs that condition reads it as it was."""
        uses = {name: present_names(value) for name, value in self.derived.items()}
        uses |= {name: present_names(*_values(when, name)) for name, when in self.owners.items()}
        uses = {name: [x for x in used if x in uses] for name, used in uses.items()}
        conditions = {
            name: [x for x in present_names(*(b.condition for b in when.branches)) if x in uses]
            for name, when in self.owners.items()
        }
        for circle in components({name: used + conditions.get(name, []) for name, used in uses.items()}):
            inside = set(circle)
            order = list(components({name: [x for x in uses[name] if x in inside] for name in circle}))
            judge = (
                self._judge(order)
                if any(inside.intersection(conditions.get(x, ())) for x in circle)
                else self.new
            )
            for name in circle:
                if name in self.owners:
                    self._fire(self.owners[name], judge)
            for name, *others in order:
                if others or name in uses[name]:
                    stuck = [x for x in (name, *others) if x in self.owners]
                    raise circular(stuck, self.owners[stuck[0]])
                self.new.done[Symbol(name)] = self._new_value(name)

    def _judge(self, order: Sequence[Sequence[str]]) -> Substitution:
        """New values for all but the assigned variables of a circle."""
        judge = Substitution(self.new.done)
        whens = [self.owners[name] for name, *_ in order if name in self.owners]
        formulas = [self.derived[name] for name, *_ in order if name in self.derived]
        nodes = set(walk([*formulas, *(b.condition for when in whens for b in when.branches)]))
        for name, *_ in order:
            x = Symbol(name)
            if name in self.derived:
                judge.done[x] = judge(self.derived[name])
            elif not nodes.isdisjoint([apply("!=", x, Pre(x)), x & ~Pre(x)]):
                raise circular([name], self.owners[name])  # read as it was, it would never seem to change
        return judge

    def _new_value(self, name: str) -> Expr:
        if name in self.owners:
            return self._assigned(self.owners[name], name, Symbol(name))
        value = self.new(self.derived[name])
        return Symbol(name) if value is self.stored(self.derived[name]) else value

    def _fire(self, when: When, judge: Substitution) -> list[Expr]:
        """For each branch, whether its condition has just become true."""
        if when not in self.firing:
            self.firing[when] = []
            for branch in when.branches:
                trigger = judge(branch.condition)
                self.chained |= trigger is not self.stored(branch.condition)
                trigger = trigger & self.started if branch.at_start else trigger
                if trigger not in self.memories:
                    self.memories[trigger] = self._fresh("was")
                self.firing[when].append(trigger & ~self.memories[trigger])
        return self.firing[when]

    def _assigned(self, when: When, name: str, old: Expr) -> Expr:
        value = old
        for fires, branch in reversed([*zip(self.firing[when], when.branches, strict=True)]):
            given = dict(branch.assignments)
            value = choose(fires, self.new(given[name]) if name in given else old, value)
        return value

    def is_needed(self) -> bool:
        """Whether anything but a clause's own equations can tell one step from the next."""
        stops = [event.condition for event in self.system.events if event.outcome == "stop"]
        recalled = (
            repr(node.args[0]) for node in walk([*self.derived.values(), *stops]) if isinstance(node, Pre)
        )
        return self.chained or bool(self.followers) or any(name in self.owners for name in recalled)

    def as_events(self) -> Discrete:
        """An event fires only as its condition becomes true, so each step is followed by a round of rest."""
        changes = {name: self.new(Symbol(name)) for name in self.owners}
        for when in self.system.whens:
            for name in dict.fromkeys(x for b in when.branches for x, _ in b.assignments if x in self.states):
                changes[name] = self._assigned(when, name, changes.get(name, Symbol(name)))
        remembered = {memory.name: trigger for trigger, memory in self.memories.items()}
        unsettled = [(x & ~Symbol(name)) | (~x & Symbol(name)) for name, x in remembered.items()]
        remembered |= {name: self.new(x) for name, x in self.followers.items()}
        unsettled += [apply("!=", remembered[name], Symbol(name)) for name in self.followers]
        restless = reduce(Expr.__or__, unsettled)
        # Branches that may fire at the start wait until the initialisation has settled.
        changes |= remembered | {self.started.name: self.started | ~restless, self.busy.name: ONE}
        pending = (restless | ~self.started) & ~self.busy
        step = Event(self.pending, tuple(changes.items()), at_start=True)
        rest = Event(self.busy, ((self.busy.name, ZERO),))
        # No trigger can become true in the first step, which ends the initialisation.
        starts = dict.fromkeys(self.memories.values(), ONE) | {self.started: ZERO, self.busy: ZERO}
        return Discrete(
            (*self._announcements(), step, rest, *map(self._outside, self.system.events)),
            tuple(Parameter(x.name, value) for x, value in starts.items()),
            (Derived(self.pending.name, pending),),
        )

    def _announcements(self) -> Iterator[Event]:
        """Events that assign nothing: for what a branch reports, and for a run's list of events."""
        for when in self.system.whens:
            earlier: Expr = ZERO
            for fires, branch in zip(self.firing[when], when.branches, strict=True):
                if self._moves(condition := self._as_shown(branch.condition)):
                    yield Event(self.stored(condition), place=branch.place)
                if branch.outcome != "continue":
                    yield replace(branch, condition=fires & ~earlier, assignments=(), at_start=False)
                earlier |= fires

    def _as_shown(self, condition: Expr) -> Expr:
        hidden = isinstance(condition, Symbol) and condition.name.startswith("_")
        return self.derived.get(repr(condition), condition) if hidden else condition

    def _moves(self, condition: Expr) -> bool:
        """Whether it can come true between events."""
        return any(x == TIME.name or x in self.states or x in self.derived for x in present_names(condition))

    def _outside(self, event: Event) -> Event:
        """An event of no clause. One that ends the run heeds what is true for a single step too."""
        if event.outcome == "stop":
            return replace(event, condition=self.new(event.condition))
        return replace(event, condition=between_events(self.system)(event.condition))


def _values(when: When, name: str) -> list[Expr]:
    return [value for branch in when.branches for x, value in branch.assignments if x == name]
