"""How each flow answers to the compartments, whatever its spelling.

A flow is *driven* by the compartments, other than its source, that add to it: see `response`. This is the
one meaning of contagion: `infection` finds the infected by it, and `contagion` where groups meet.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.model.epidemiology.flows import Recovery, with_flows
from kermack.model.epidemiology.response import Response
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    CONDITIONS,
    TIME,
    Expr,
    Number,
    Reference,
    Start,
    Substitution,
    Symbol,
    names_in,
    rebuilt,
    total,
    walk,
)
from kermack.model.expressions.notation import is_signed
from kermack.model.expressions.vectorised import Vector
from kermack.model.model import Derived, Flow, Model

# The sizes at which a flow's source is taken, as shares of the largest start value.
SIZES = np.array([1e-9, 1e-3, 0.1, 1.0])
# Times are tried over this span, where the model has none of its own.
YEAR = 365
# Stands in for a parameter that is zero.
SMALL = 0.01
# More than any population holds.
OVERFULL = 1e30
# Where every group meets every other, the work grows as the square of the compartments that a rate reads.
MOST_READ = 1000


@dataclass(frozen=True, eq=False)
class Process:
    """A flow, and how it answers to the compartments."""

    flow: Flow
    rate: Expr  # in parameters, states and start values alone
    drivers: frozenset[str]
    spontaneous: bool  # goes on without its drivers
    crowded: bool  # draws on an unnamed remainder, as in beta * (N - I) * I
    constants: frozenset[str] = frozenset()  # see `rate_constants`

    @property
    def source(self) -> str | None:
        return self.flow.source

    @property
    def target(self) -> str | None:
        return self.flow.target

    @property
    def written(self) -> Expr:
        """The rate in the author's words, unless those have hidden names."""
        return self.rate if any(name.startswith("_") for name in names_in(self.flow.rate)) else self.flow.rate


def at_start(name: str) -> Symbol:
    """The constant that holds a variable's start value."""
    return Symbol(f"{name}(0)")


def rate_constants(rate: Expr, model: Model) -> frozenset[str]:
    """The parameters that a rate grows with, or else "a plain number"."""
    divisors = names_in(*(node.args[1] for node in walk([rate]) if node.op == "/"))
    constants = frozenset(x for x in names_in(rate) if x not in model.rates).difference(divisors)
    return constants or frozenset(["a plain number"])


def plainly(model: Model) -> Callable[[Expr], Expr]:
    """Rewrites expressions without derived variables, `start` or `pre`."""

    def held(reference: Expr) -> Expr:
        (name,) = names_in(reference)
        memory = isinstance(reference, Start) or isinstance(model.variables[name], Derived)
        return at_start(name) if memory else Symbol(name)

    expand = model.expansion()
    hold = Substitution({n: held(n) for n in walk(model.expressions()) if isinstance(n, Reference)})
    return partial(_in_turn, expand, hold)  # unlike a lambda, it can be pickled


def _in_turn(first: Substitution, second: Substitution, expr: Expr) -> Expr:
    return second(first(expr))


def start_values(model: Model, generic: bool = False) -> dict[str, float]:
    """What a plain expression needs. If `generic`, with no zero and no coincidence among the parameters."""
    values, chance = {TIME.name: model.experiment.start}, random.Random(0)
    if generic:
        free = sorted((p.value.value, p.name) for p in model.parameters if isinstance(p.value, Number))
        values |= {name: (value or SMALL) * chance.uniform(0.9, 1) for value, name in free}
    for name, value in model.start_order:
        if name not in values:
            values[name] = evaluate(value, values)
    return values | {at_start(name).name: value for name, value in values.items()}


@np.errstate(all="ignore")
def find_processes(model: Model, generic: bool = True) -> tuple[Recovery, list[Process]]:
    """The model as flows, and the process of each.

    If `generic`, a route counts even where a zero parameter or the branch of an `if` closes it just now.
    """
    process_of, recovery = _Processes(model, generic), with_flows(model)
    processes = list(map(process_of, recovery.model.flows))
    recruits = any(p.target and p.drivers and (p.source or p.crowded) for p in processes)
    if not recruits and (whole := _with_remainders_whole(model, process_of)):
        others = list(map(process_of, whole.model.flows))
        if not feeding(others):
            return whole, others
    return recovery, processes


def feeding(processes: Sequence[Process]) -> bool:
    """Whether one compartment destroys another, and breeds on it."""
    hunts = {
        (hunter, p.source)
        for p in processes
        if not p.target and p.source in names_in(p.rate)
        for hunter in p.drivers
    }
    return any((p.target, prey) in hunts for p in processes for prey in p.drivers)


def _with_remainders_whole(model: Model, process_of: _Processes) -> Recovery | None:
    """With the susceptible eliminated, as in beta * I * (1 - I / N), a term must not be multiplied out."""
    states, flows = list(model.states), list[Flow]()
    for k, state in enumerate(states):
        terms = [] if state.rate is None else _regrouped(list(_terms(state.rate)))
        gains = [process_of(Flow(None, state.name, term, place=state.place)) for term in terms]
        if whole := [p.flow for p in gains if p.drivers and p.crowded]:
            states[k] = replace(state, rate=total(p.flow.rate for p in gains if p.flow not in whole))
            flows += whole
    return with_flows(replace(model, states=tuple(states), flows=(*model.flows, *flows))) if flows else None


def _regrouped(terms: list[Expr]) -> list[Expr]:
    """b * I - b * I^2 / N as one term: a gain takes the losses that have all its names."""
    names = {term: set(names_in(term)) for term in terms}
    losses = [term for term in terms if is_signed(term)]
    grouped = []
    for gain in (term for term in terms if not is_signed(term)):
        own = [loss for loss in losses if len(names[gain]) > 1 and names[gain] <= names[loss]]
        losses = [loss for loss in losses if loss not in own]
        grouped.append(total([gain, *own]))
    return [*grouped, *losses]


def _terms(rate: Expr) -> Iterator[Expr]:
    waiting = [(rate, True)]
    while waiting:
        term, gained = waiting.pop()
        if term.op in ("+", "-"):
            waiting += [(term.args[1], gained == (term.op == "+")), (term.args[0], gained)]
        else:
            yield term if gained else -term


class _Processes:
    def __init__(self, model: Model, generic: bool) -> None:
        self.model, self.generic, self.plain = model, generic, plainly(model)
        self.values = start_values(model, generic)
        own = start_values(model) if generic else self.values
        self.scale = max((abs(own[name]) for name in model.rates), default=0) or 1.0
        span = model.experiment
        self.times = np.linspace(span.start, span.stop or span.start + YEAR, len(SIZES))
        self.blends: dict[Expr, Expr] = {}
        self.known: dict[Flow, Process] = {}

    def __call__(self, flow: Flow) -> Process:
        if flow not in self.known:
            rate = self.plain(flow.rate)
            blend = self._blended(rate) if self.generic else rate
            process = self._examined(flow, blend)
            # A compartment that only a condition reads drives the flow if no other does.
            if blend is not rate and not process.drivers and (exact := self._examined(flow, rate)).drivers:
                process = exact
            self.known[flow] = replace(process, rate=rate, constants=rate_constants(rate, self.model))
        return replace(self.known[flow], flow=flow)

    def _blended(self, rate: Expr) -> Expr:
        """With every condition half true, and so both branches of every `if` at work."""
        for node in walk([rate], self.blends):
            args = [self.blends[arg] for arg in node.args]
            if node.op == "if":
                self.blends[node] = (args[1] + args[2]) / 2
            else:
                self.blends[node] = Number(0.5) if node.op in CONDITIONS else rebuilt(node, args)
        return self.blends[rate]

    def _examined(self, flow: Flow, rate: Expr) -> Process:
        names = names_in(rate)
        states = sorted(name for name in names if name in self.model.rates)
        if len(states) > MOST_READ:
            message = say(
                "a rate reads {count:,} compartments, and infection is traced through {limit:,}",
                count=len(states),
                limit=MOST_READ,
            )
            hint = say("Use fewer groups, or a parameter in place of a total that does not change.")
            raise InputError(message, flow.place or self.model.place, hint)
        size = SIZES * self.scale / max(len(states), 1)
        usual = {name: self.values.get(name, 0.0) for name in names} | {TIME.name: self.times}
        usual |= dict.fromkeys(states, size)
        response, crowded = Response(rate, set(states) - {flow.source}, flow.source, usual), False
        if flow.target in states and flow.target != flow.source:
            compute = Vector([rate])
            full = compute(usual | {flow.target: OVERFULL * size}, size.shape)
            crowded = bool(((full < 0) & (compute(usual, size.shape) > 0)).any())
        return Process(flow, rate, response.drivers, response.spontaneous, crowded)
