"""`when`, `pre`, `sample`, `initial` and `terminal`, in terms of events and hidden parameters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from kermack.base.errors import InputError, warn
from kermack.base.messages import say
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
class Auxiliaries:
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
    hidden = Auxiliaries(rename, system.names)
    system = _with_whens(system, whens, hidden)
    system = replace(system, events=(*system.events, *hidden.events))
    hidden.events.clear()
    for lower in (_without_terminal, _without_samples, _without_initial):
        system = lower(system, hidden)
    system = _without_pre(system, discrete, hidden)
    system += Equations("", tuple(hidden.parameters), events=tuple(hidden.events))
    return _with_located_truths(system, booleans)


def _with_whens(system: Equations, whens: Sequence[Sequence[Case]], hidden: Auxiliaries) -> Equations:
    clauses: list[When] = []
    initial: list[Equation] = []
    starts: dict[Expr, Expr] = {}
    held = {Symbol(u.name): u for u in system.held}
    for cases in whens:
        actions = [(_action(case.equations, case, hidden), case.triggers) for case in cases]
        if branches := [replace(action, condition=x) for action, triggers in actions for x in triggers]:
            clauses.append(When(tuple(branches)))
        if first := next((case for case in cases if case.initial), None):
            # It gives the start values, so `start` and `fixed` are those of the values before them.
            given = [e.left for e in first.equations if isinstance(e.left, Symbol) and e.left in held]
            starts |= {Pre(x): _start(held[x]) for x in given}
            initial += first.equations
            held |= {x: replace(held[x], fixed=False) for x in given}
            if first.effects:
                clauses.append(When((replace(_action([], first, hidden), at_start=True),)))
    before = Substitution(starts)
    either = Substitution({node: choose(INITIAL, start, node) for node, start in starts.items()})
    equations = tuple(equation.rewritten(either) for equation in system.equations)
    clauses = [When(tuple(replace(b, condition=either(b.condition)) for b in w.branches)) for w in clauses]
    system = replace(system, held=tuple(held.values()), equations=equations)
    return system + Equations("", initial=tuple(e.rewritten(before) for e in initial), whens=tuple(clauses))


def _start(unknown: Unknown) -> Expr:
    return ZERO if unknown.start is None else unknown.start


def _action(equations: Sequence[Equation], case: Case, hidden: Auxiliaries) -> Event:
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


def _without_terminal(system: Equations, hidden: Auxiliaries) -> Equations:
    if TERMINAL not in walk(system.expressions()):
        return system
    if system.experiment.stop is None:
        message = say("terminal() in a model without a StopTime")
        raise unsupported(message, system.place, say("Write time >= the end."))
    message = say("terminal() is taken as time >= {stop:g}, the model's StopTime")
    warn(message.given(stop=system.experiment.stop), system.place)
    return system.rewritten(Substitution({TERMINAL: apply(">=", TIME, system.experiment.stop)}))


def _without_samples(system: Equations, hidden: Auxiliaries) -> Equations:
    """A sample is true from when its next instant is due until an event has counted that instant.

    As in OpenModelica, it is false until the start values are found and the events that they set off are
    over. Where it only ever triggers a `when`, which is the usual case, that is the same as an event that
    may fire at the start.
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
    checks: list[Event] = []
    counters: list[When] = []
    begun: Expr = ONE
    if not plain:
        flag = hidden.parameter("sampling", ZERO)
        counters.append(When((Event(~INITIAL, ((flag.name, ONE),), at_start=True),)))
        begun = Pre(flag)
    for node in samples:
        first, interval = node.args
        gone = apply("ceil", (TIME - first) / interval - SAMPLE_SLACK)
        counted = hidden.parameter("samples", apply("max", 0, gone))
        before = Pre(counted)
        due[node] = apply(">=", TIME, first + before * interval) & begun
        counters.append(When((Event(due[node], ((counted.name, before + 1),), at_start=plain),)))
        message = say("sample() needs an interval above 0")
        check = Event(interval <= 0, (), True, outcome="fail", message=message)
        checks += [] if check.condition is ZERO else [check]
    system += Equations("", events=tuple(checks), whens=tuple(counters))
    if plain:
        whens = [[replace(b, at_start=True) if sampled(b) else b for b in w.branches] for w in system.whens]
        system = replace(system, whens=tuple(When(tuple(branches)) for branches in whens))
    return system.rewritten(Substitution(due))


def _without_initial(system: Equations, hidden: Auxiliaries) -> Equations:
    if INITIAL not in walk(system.expressions()):
        return system
    flag = hidden.parameter("initial", ONE)
    hidden.events.append(Event(flag, ((flag.name, ZERO),), at_start=True))
    return system.rewritten(Substitution({INITIAL: flag}))


def _without_pre(system: Equations, discrete: Collection[str], hidden: Auxiliaries) -> Equations:
    """What no `when` assigns is not stored, so a held unknown must follow it and stand for its `pre`."""
    outside = [side for e in system.equations for side in (e.left, e.right)]
    outside += [event.condition for event in system.every_event]
    followed = _under_pre(outside) | _under_pre(system.expressions()).intersection(discrete)
    followers: dict[Expr, Expr] = {}
    held = list(system.held)
    for unknown in system.unknowns:
        if unknown.name not in followed:
            continue
        if unknown.name not in discrete:
            message = say("'{name}' changes continuously, so pre() of it has a value only inside a 'when'")
            raise InputError(message.given(name=unknown.name), unknown.place)
        follower = followers[Pre(Symbol(unknown.name))] = hidden.symbol("pre")
        held.append(Unknown(follower.name, _start(unknown), unknown.fixed, follows=unknown.name))
    unknowns = tuple(replace(u, fixed=False) if u.name in discrete else u for u in system.unknowns)
    return replace(system, unknowns=unknowns, held=tuple(held)).rewritten(Substitution(followers))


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
