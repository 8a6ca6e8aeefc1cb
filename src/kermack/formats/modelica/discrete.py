"""`when`, `pre`, `sample`, `initial` and `terminal`, in terms of events and hidden parameters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from kermack.base.errors import InputError, warn
from kermack.formats.modelica.sections import Case
from kermack.formats.modelica.structure import INITIAL, TERMINAL
from kermack.formats.modelica.syntax import unsupported
from kermack.model.equations.unsorted import Equation, Equations, Unknown, When
from kermack.model.expressions.nodes import (
    COMPARISONS,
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
from kermack.model.model import Event, Parameter

# An instant that rounding puts this small a share of an interval before the start still counts.
SAMPLE_SLACK = 1e-9


@dataclass
class Hidden:
    """The parameters and events that stand in for these operators."""

    rename: Callable[[str], str]
    taken: set[str]
    parameters: list[Parameter] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    counters: dict[str, Iterator[int]] = field(default_factory=dict)

    def symbol(self, purpose: str) -> Symbol:
        names = (self.rename(f"_{purpose}{k}") for k in self.counters.setdefault(purpose, count(1)))
        return Symbol(next(name for name in names if name not in self.taken))

    def parameter(self, purpose: str, value: Expr) -> Symbol:
        symbol = self.symbol(purpose)
        self.parameters.append(Parameter(symbol.name, value))
        return symbol


def with_whens(
    system: Equations,
    whens: Sequence[Sequence[Case]],
    discrete: Collection[str],
    booleans: Collection[str],
    rename: Callable[[str], str],
) -> Equations:
    """`discrete` names the variables that change only at events, whether or not a `when` assigns them."""
    hidden = Hidden(rename, system.names)
    system = _with_whens(system, whens, hidden)
    system = replace(system, events=(*system.events, *hidden.events))
    hidden.events.clear()
    for lower in (_without_terminal, _without_samples, _without_initial):
        system = lower(system, hidden)
    system = _without_pre(system, discrete, hidden)
    system += Equations("", tuple(hidden.parameters), events=tuple(hidden.events))
    return _with_located_truths(system, booleans)


def _with_whens(system: Equations, whens: Sequence[Sequence[Case]], hidden: Hidden) -> Equations:
    clauses: list[When] = []
    initial: list[Equation] = []
    held = {Symbol(u.name): u for u in system.held}
    for cases in whens:
        actions = [(_action(case.equations, case, hidden), case.triggers) for case in cases]
        if branches := [replace(action, condition=x) for action, triggers in actions for x in triggers]:
            clauses.append(When(tuple(branches)))
        if first := next((case for case in cases if case.initial), None):
            # It gives the start values, so `start` and `fixed` are those of the values before them.
            given = [e.left for e in first.equations if isinstance(e.left, Symbol) and e.left in held]
            before = Substitution({Pre(x): _start(held[x]) for x in given})
            initial += [equation.rewritten(before) for equation in first.equations]
            held |= {x: replace(held[x], fixed=False) for x in given}
            if first.effects:
                clauses.append(When((replace(_action([], first, hidden), at_start=True),)))
    system = replace(system, held=tuple(held.values()))
    return system + Equations("", initial=tuple(initial), whens=tuple(clauses))


def _start(unknown: Unknown) -> Expr:
    return ZERO if unknown.start is None else unknown.start


def _action(equations: Sequence[Equation], case: Case, hidden: Hidden) -> Event:
    """What a branch does. An effect under a further condition sets a flag, which a second event reads."""
    action = Event(ONE, place=case.place)
    assignments = {repr(equation.left): equation.right for equation in equations}
    for effect in case.effects:
        for name, value in effect.assignments:
            assignments[name] = choose(effect.condition, value, assignments.get(name, Symbol(name)))
        if effect.outcome != "continue" and effect.condition is ONE and action.outcome == "continue":
            action = replace(action, outcome=effect.outcome, message=effect.message)
        elif effect.outcome != "continue":
            flag = hidden.parameter("flag", ZERO)
            assignments[flag.name] = effect.condition
            hidden.events.append(replace(effect, condition=flag))
    return replace(action, assignments=tuple(assignments.items()))


def _without_terminal(system: Equations, hidden: Hidden) -> Equations:
    if TERMINAL not in walk(system.expressions()):
        return system
    if system.experiment.stop is None:
        raise unsupported("terminal() in a model without a StopTime", system.place, "Write time >= the end.")
    warn(f"terminal() is taken as time >= {system.experiment.stop:g}, the model's StopTime", system.place)
    return system.rewritten(Substitution({TERMINAL: apply(">=", TIME, system.experiment.stop)}))


def _without_samples(system: Equations, hidden: Hidden) -> Equations:
    """A sample is true from when its next instant is due until an event has counted that instant.

    It is false while the start values are found. Where it only ever triggers a `when`, which is the
    usual case, that is the same as an event that may fire at the start.
    """
    nodes = list(walk(system.expressions()))
    samples = [node for node in nodes if node.op == "sample"]
    if not samples:
        return system
    never = Substitution(dict.fromkeys(samples, ZERO))

    def sampled(event: Event) -> bool:
        return never(event.condition) is ZERO

    others = replace(
        system, whens=tuple(When(tuple(b for b in w.branches if not sampled(b))) for w in system.whens)
    )
    plain = INITIAL not in nodes and all(node.op != "sample" for node in walk(others.expressions()))
    due: dict[Expr, Expr] = {}
    events: list[Event] = []
    for node in samples:
        first, interval = node.args
        gone = apply("ceil", (TIME - first) / interval - SAMPLE_SLACK)
        counted = hidden.parameter("samples", apply("max", 0, gone))
        due[node] = apply(">=", TIME, first + counted * interval) & (ONE if plain else ~INITIAL)
        counting = Event(due[node], ((counted.name, counted + 1),), at_start=plain)
        check = Event(interval <= 0, (), True, outcome="fail", message="sample() needs an interval above 0")
        events += [counting] if check.condition is ZERO else [counting, check]
    system += Equations("", events=tuple(events))
    if plain:
        whens = [[replace(b, at_start=True) if sampled(b) else b for b in w.branches] for w in system.whens]
        system = replace(system, whens=tuple(When(tuple(branches)) for branches in whens))
    return system.rewritten(Substitution(due))


def _without_initial(system: Equations, hidden: Hidden) -> Equations:
    if INITIAL not in walk(system.expressions()):
        return system
    flag = hidden.parameter("initial", ONE)
    hidden.events.append(Event(flag, ((flag.name, ZERO),), at_start=True))
    return system.rewritten(Substitution({INITIAL: flag}))


def _without_pre(system: Equations, discrete: Collection[str], hidden: Hidden) -> Equations:
    """A `Model` has `pre` only in what an event assigns. Elsewhere a parameter must follow the variable."""
    held = {u.name for u in system.held}
    outside = [side for e in system.equations for side in (e.left, e.right)]
    outside += [event.condition for event in system.every_event]
    followed = _under_pre(outside) | (_under_pre(system.expressions()).intersection(discrete) - held)
    followers: dict[Expr, Expr] = {}
    more_held: list[Unknown] = []
    for unknown in (*system.unknowns, *system.held):
        if unknown.name not in followed:
            continue
        if unknown.name not in discrete:
            message = (
                f"'{unknown.name}' changes continuously, so pre() of it has a value only inside a 'when'"
            )
            raise InputError(message, unknown.place)
        x = Symbol(unknown.name)
        if x.name in held:
            follower = hidden.parameter("pre", x)
        else:
            follower = hidden.symbol("pre")
            more_held.append(Unknown(follower.name, _start(unknown), unknown.fixed))
        followers[Pre(x)] = follower
        hidden.events.append(Event(apply("!=", x, follower), ((follower.name, x),), at_start=True))
    unknowns = tuple(replace(u, fixed=False) if u.name in discrete else u for u in system.unknowns)
    system = replace(system, unknowns=unknowns, held=(*system.held, *more_held))
    return system.rewritten(Substitution(followers))


def _with_located_truths(system: Equations, booleans: Collection[str]) -> Equations:
    """A truth from a function or from `noEvent` has no events of its own, so one watches it as a whole."""

    def located(truth: Expr) -> Expr:
        outside = walk([truth], below=lambda node: () if node.op in COMPARISONS else node.args)
        return truth > 0.5 if any(node.op == "noEvent" for node in outside) else truth

    def watching(events: Sequence[Event]) -> tuple[Event, ...]:
        return tuple(replace(event, condition=located(event.condition)) for event in events)

    truths = set(map(Symbol, booleans))
    equations = (replace(e, right=located(e.right)) if e.left in truths else e for e in system.equations)
    whens = (When(watching(when.branches)) for when in system.whens)
    return replace(system, equations=tuple(equations), whens=tuple(whens), events=watching(system.events))


def _under_pre(exprs: Sequence[Expr]) -> set[str]:
    return {repr(node.args[0]) for node in walk(exprs) if isinstance(node, Pre)}
