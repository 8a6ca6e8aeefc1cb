"""A model as a jump process: what can happen, how often, and what it changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from kermack.base.errors import InputError
from kermack.base.messages import Message, say
from kermack.engine.lowering.dependence import Property, inflows
from kermack.model.epidemiology.flows import with_flows
from kermack.model.epidemiology.infection import Infection, Names, NoInfection, find_infection
from kermack.model.expressions.nodes import ONE, TIME, ZERO, Expr, Symbol, apply, choose, names_in, total
from kermack.model.model import Derived, Flow, Jump, Model, State

INFECTIONS, INFECTED = "_infections so far", "_infected now"


@dataclass(frozen=True)
class JumpProcess:
    original: Model
    named: Names  # the infected, if the user named them
    flowing: Model  # the same, with flows in place of equations
    model: Model  # has no flows, but a derived variable for each jump's rate, and the outbreak's tallies
    jumps: tuple[Jump, ...]  # each rate in the author's words
    flows: tuple[Flow, ...]  # where each was written
    rates: tuple[str, ...]  # the names of those derived variables
    stopped: tuple[bool, ...]  # whether each is made 0 when its source is empty
    infection: Infection | None
    assumptions: tuple[Message, ...]

    @property
    def counted(self) -> list[str]:
        """The states that jumps change, which must be whole numbers."""
        changed = {name for jump in self.jumps for name in jump.changes}
        return [state.name for state in self.flowing.states if state.name in changed]

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.model.outputs + (INFECTED,) * (INFECTED in self.model.variables)

    @property
    def infected_output(self) -> int:
        """Which output is the number of all the infected that are counted."""
        assert self.infection
        return self.outputs.index(INFECTED if INFECTED in self.outputs else self.infection.people[0])


def as_process(model: Model, infected: Names = None) -> JumpProcess:
    try:
        infection = find_infection(model, infected)
    except NoInfection:
        infection = None
    recovery = infection.recovery if infection else with_flows(model)
    flowing = _both_ways(model, infection) if infection else recovery.model
    jumps, flows = _with_tallies_joined(model, flowing)
    _check(jumps, flows, model)
    values, stopped = zip(*_rates(flowing, jumps), strict=True)
    rates = [Derived(f"_rate {k}", value) for k, value in enumerate(values)]
    states, derived = [*flowing.states], [*flowing.derived, *rates]
    if infection:
        people = set(infection.people)
        ends = {p.target for p in infection.cases} - people  # of those who infect nobody
        aside = {(p.source, p.target) for p in infection.cases if p.target in ends}
        cases = (
            sum(change for name, change in jump.changes.items() if name in people)
            + ((flow.source, flow.target) in aside)
            for jump, flow in zip(jumps, flows, strict=True)
        )
        jumps = [Jump(j.rate, j.changes | {INFECTIONS: max(n, 0)}) for j, n in zip(jumps, cases, strict=True)]
        states.append(State(INFECTIONS, ZERO))
        if len(people) > 1 or people.isdisjoint(model.outputs):
            derived.append(Derived(INFECTED, total(map(Symbol, infection.people))))
    still = replace(flowing, states=tuple(states), derived=tuple(derived), flows=())
    names = tuple(rate.name for rate in rates)
    parts = tuple(jumps), tuple(flows), names, stopped, infection, recovery.assumptions
    return JumpProcess(model, infected, flowing, still, *parts)


def _both_ways(model: Model, infection: Infection) -> Model:
    """A term of an equation, such as beta * I * (1 - I / N), takes individuals away once I is past N."""
    flowing = infection.recovery.model
    turning = {p.flow for p in infection.new if p.crowded and not p.source} - set(model.flows)
    ahead = [replace(f, rate=apply("max", f.rate, 0)) if f in turning else f for f in flowing.flows]
    back = [
        Flow(f.target, None, apply("max", -f.rate, 0), place=f.place) for f in flowing.flows if f in turning
    ]
    return replace(flowing, flows=(*ahead, *back)) if turning else flowing


def describe(jump: Jump) -> str:
    """As in a .kmk file: 2 P -> D."""

    def side(sign: int) -> str:
        sizes = {x: sign * n for x, n in jump.changes.items() if sign * n > 0 and x != INFECTIONS}
        return " + ".join(name if n == 1 else f"{n:g} {name}" for name, n in sizes.items())

    return f"{side(-1)} -> {side(1)}".strip()


def _with_tallies_joined(model: Model, flowing: Model) -> tuple[list[Jump], list[Flow]]:
    """An equation such as dC/dt = the rate of infection counts those very infections, not a copy of them."""
    expand, jumps, flows = flowing.expansion(), list[Jump](), list[Flow]()
    read = set(names_in(*(expand(jump.rate) for jump in flowing.jumps)))
    tallies = {state.name for state in model.states if state.rate is not None} - read
    written = zip(flowing.jumps, (flow for flow in flowing.flows if not flow.joined), strict=True)
    counts: dict[Expr, dict[str, float]] = {}
    for jump, flow in sorted(written, key=lambda pair: pair[1].source is None and pair[1].target in tallies):
        changes = {name: change for name, change in jump.changes.items() if change}
        if flow.source is None and flow.target in tallies and expand(jump.rate) in counts:
            counts[expand(jump.rate)] |= changes
        elif changes:
            counts.setdefault(expand(jump.rate), changes)
            jumps.append(Jump(jump.rate, changes))
            flows.append(flow)
    return jumps, flows


def _check(jumps: Sequence[Jump], flows: Sequence[Flow], model: Model) -> None:
    if not jumps:
        hint = say("Say who moves where and how often, as in  S -> I : beta * S * I / N")
        message = say("the model has no flows, so nothing in it can happen by chance")
        raise InputError(message, model.place, hint)
    for jump, flow in zip(jumps, flows, strict=True):
        if any(change % 1 for change in jump.changes.values()):
            message = say("the flow {flow} moves a fraction of an individual", flow=describe(jump))
            hint = say("Multiply its numbers up to whole ones, and divide its rate by as much.")
            raise InputError(message, flow.place or model.place, hint)


def _rates(model: Model, jumps: Sequence[Jump]) -> list[tuple[Expr, bool]]:
    """Each as it is computed, and whether it has to be stopped when its source is empty.

    Most rates vanish there of themselves, unless they become 0/0.
    """
    expand, rates, changing = model.expansion(), [], {TIME.name, *model.rates, *model.stepped}
    moves = Property[bool](lambda x, below: any(below) or (isinstance(x, Symbol) and x.name in changing))
    divides = Property[bool](lambda x, below: any(below) or (x.op == "/" and moves(x.args[1])))
    for written, changes in jumps:
        plain = expand(written)
        rate = unstopped = _gathered(plain, moves)
        for name, change in changes.items():
            if change < -1 or (change < 0 and (divides(plain) or inflows(plain, Symbol(name)))):
                rate = choose(Symbol(name) >= -change, rate, 0)
        rates.append((rate, rate is not unstopped))
    return rates


def _gathered(rate: Expr, moves: Callable[[Expr], bool]) -> Expr:
    """beta * S * I / N as (beta / N) * S * I: the constant is then worked out once, not at every jump."""
    constant: Expr = ONE
    rest = []
    while rate.op in ("*", "/") and moves(rate):
        op, (rate, last) = rate.op, rate.args
        if moves(last):
            rest.append((op, last))
        else:
            constant = apply(op, constant, last)
    return reduce(lambda x, step: apply(step[0], x, step[1]), reversed(rest), constant * rate)
