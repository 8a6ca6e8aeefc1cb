"""The flat model: what every format is read into, and all that the rest of Kermack knows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, reduce
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal, NamedTuple, Self

from kermack.base.errors import InputError, Place, listing, suggest
from kermack.base.messages import Message, joined, say
from kermack.base.typed import finite
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    TIME,
    ZERO,
    Call,
    Expr,
    Number,
    Pre,
    Reference,
    Substitution,
    Symbol,
    names_in,
    values_below,
    walk,
)
from kermack.model.values import Values

R0_SPELLINGS = ("R0", "r0", "R_0", "R₀")


@dataclass(frozen=True)
class Variable:
    """A name and its value. One that begins with `_` is left out of results."""

    name: str
    value: Expr
    description: str = field(default="", kw_only=True)
    unit: str = field(default="", kw_only=True)
    place: Place | None = field(default=None, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Parameter(Variable):
    """Takes its value once, at the start, and keeps it unless an event assigns another."""


@dataclass(frozen=True)
class State(Variable):
    """Starts at its value and changes at `rate`, or through the model's flows if that is None."""

    rate: Expr | None = None


@dataclass(frozen=True)
class Derived(Variable):
    """Equals its value at all times. `before` is its `pre` at the start; by default its value there."""

    before: Expr | None = None


@dataclass(frozen=True)
class Flow:
    """Moves individuals at a total rate. Births have no source, and deaths no target.

    `rate` is always individuals per unit of time. `batch` and `joined` matter only where they are
    counted one by one: see `reaction` and `Model.jumps`.
    """

    source: str | None
    target: str | None
    rate: Expr
    description: str = ""
    place: Place | None = field(default=None, compare=False, repr=False)
    batch: float = field(default=1, kw_only=True)  # how many move at once
    joined: bool = field(default=False, kw_only=True)  # happens together with the flow before it


class Jump(NamedTuple):
    """Something that happens `rate` times per unit of time, and what it adds to each state."""

    rate: Expr
    changes: dict[str, float]


def reaction(jump: Jump, description: str = "", place: Place | None = None) -> list[Flow]:
    """The flows of a jump: 2 P -> D is one P that becomes D, joined by one P that leaves."""
    leaving = {name: -change for name, change in jump.changes.items() if change < 0}
    entering = {name: change for name, change in jump.changes.items() if change > 0}
    flows: list[Flow] = []
    while leaving or entering:
        source, target = next(iter(leaving), None), next(iter(entering), None)
        ends = [(side, name) for side, name in ((leaving, source), (entering, target)) if name is not None]
        batch = min(side[name] for side, name in ends)
        for side, name in ends:
            side[name] -= batch
            if not side[name]:
                del side[name]
        rate = jump.rate if batch == 1 else Call("*", Number(batch), jump.rate)
        flows.append(Flow(source, target, rate, description, place, batch=batch, joined=bool(flows)))
    return flows


@dataclass(frozen=True)
class Event:
    """Fires each time its condition becomes true.

    Its assignments, to states and parameters, happen all at once. Events that fire together act in
    the model's order, each on what the last left; `pre(x)` is x before any of them. Then conditions
    are looked at again, until nothing changes.
    """

    condition: Expr
    assignments: tuple[tuple[str, Expr], ...] = ()
    at_start: bool = False  # also fires if the condition holds from the start
    otherwise: bool = False  # gives way to the event before it, like `elsewhen`
    outcome: Literal["continue", "stop", "warn", "fail"] = "continue"
    message: str = ""
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Experiment:
    """How the model's author runs it and what they look at; the user's settings come first."""

    start: float = 0.0
    stop: float | None = None
    interval: float | None = None
    tolerance: float | None = None
    shown: tuple[str, ...] = ()
    phase: tuple[str, str] | None = None


@dataclass(frozen=True, repr=False)
class Model:
    """Parameters, states, derived variables, flows and events. It is checked when made, and never changes."""

    name: str
    parameters: tuple[Parameter, ...] = ()
    states: tuple[State, ...] = ()
    derived: tuple[Derived, ...] = ()
    flows: tuple[Flow, ...] = ()
    events: tuple[Event, ...] = ()
    experiment: Experiment = Experiment()
    description: str = ""
    file: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        self._check_names()
        _ = self.start_order

    def __repr__(self) -> str:
        states, parameters = (listing(v.name for v in group) for group in (self.states, self.parameters))
        return f"<Model {self.name}: states {states or 'none'}; parameters {parameters or 'none'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """The nodes go first, from the leaves up, so that pickling never has to go deep."""
        return _restored, (list(walk(self.expressions())), [getattr(self, f.name) for f in fields(self)])

    def _repr_html_(self) -> str:
        from kermack.base import display
        from kermack.model.expressions.notation import show

        constants = {p.name for p in self.parameters}

        def row(name: str, v: Parameter | State) -> list[object]:
            follows = v.value.args or show(v.value) in self.variables
            formula = show.initial(v.value, constants, self.experiment.start) if follows else ""
            return [name, self.values[v.name], formula, ", ".join(filter(None, [v.description, v.unit]))]

        def actions(event: Event) -> str:
            return "; ".join(f"{name} = {show(x)}" for name, x in event.assignments) or str(event.outcome)

        values = [*(row(p.name, p) for p in self.parameters), *(row(f"{s.name}(0)", s) for s in self.states)]
        laws = [
            *([f"{f.source or ''} → {f.target or ''}", show(f.rate), f.description] for f in self.flows),
            *([f"d{s.name}/dt", show(s.rate), ""] for s in self.states if s.rate is not None),
            *([d.name, show(d.value), d.description] for d in self.derived if not d.name.startswith("_")),
            *([f"when {show(event.condition)}", actions(event), ""] for event in self.events),
        ]
        tables = display.table(["", "value", "", ""], values), display.table(["", "law", ""], laws)
        return display.card(self.description or self.name, *tables)

    def set(self, values: Mapping[str, float] | None = None, /, **named: float) -> Self:
        """A copy with other parameters or start values. Whatever depends on them follows."""
        if not (values is None or hasattr(values, "keys")):
            hint = say("Write set(beta=0.3), or set({'beta': 0.3}).")
            message = say("values need their names, which a {kind} lacks", kind=type(values).__name__)
            raise InputError(message, hint=hint)
        given = {**({} if values is None else values), **named}
        model = with_common_values(self, given)
        changes = {model.settable(name): Number(finite(x, f"'{name}'")) for name, x in given.items()}
        return replace(
            self,
            parameters=tuple(replace(p, value=changes.get(p.name, p.value)) for p in model.parameters),
            states=tuple(replace(s, value=changes.get(s.name, s.value)) for s in self.states),
        )

    @cached_property
    def values(self) -> Mapping[str, float]:
        """Every parameter and start value as a number."""
        known = self._usual_start
        return Values({v.name: known[v.name] for v in (*self.parameters, *self.states)})

    def values_at(self, start: float) -> dict[str, float]:
        """Every variable at the start of a run that begins at this time."""
        return dict(self._usual_start) if start == self.experiment.start else self._evaluated(start)

    @cached_property
    def _usual_start(self) -> dict[str, float]:
        return self._evaluated(self.experiment.start)

    def _evaluated(self, start: float) -> dict[str, float]:
        known = {TIME.name: start}
        for name, value in self.start_order:
            known[name] = evaluate(value, known)
        return known

    def settable(self, name: str) -> str:
        """The parameter or state that a user means by `name`, or by `name(0)`."""
        name = str(name).strip().removesuffix("(0)")
        variable = self.variables.get(name)
        if isinstance(variable, Derived):
            hint = say("Set what it is computed from: {names}.", names=listing(names_in(variable.value)))
            message = say("'{name}' is computed during the run and cannot be set", name=name)
            raise InputError(message, variable.place, hint)
        if variable is None and (parts := entries(self, name).values()):
            hint = say("Name a group, as in {names}.", names=listing(parts, 3))
            raise InputError(say("each group has its own '{name}'", name=name), self.place, hint)
        if variable is None and name in R0_SPELLINGS:
            hint = say(
                "Set the rates that it depends on, or define it in the model: R0 = 2 and beta = R0 * gamma."
            )
            if "R" in self.variables:
                hint = joined("\n", [hint, say("The start value of R is R(0).")])
            message = say("{name} is worked out from the parameters, and is not one of them", name=name)
            raise InputError(message, self.place, hint)
        if variable is None:
            known = [v.name for v in (*self.parameters, *self.states) if not v.name.startswith("_")]
            hint = suggest(name, known, say("It has: {names}.", names=listing(known, 30)))
            raise InputError(say("the model has no parameter or state '{name}'", name=name), self.place, hint)
        return name

    @property
    def place(self) -> Place:
        return Place(self.file or self.name)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return {v.name: v for v in (*self.parameters, *self.states, *self.derived)}

    @cached_property
    def stepped(self) -> tuple[str, ...]:
        """The parameters that events change."""
        assigned = {name for event in self.events for name, _ in event.assignments}
        return tuple(p.name for p in self.parameters if p.name in assigned)

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The columns of a result."""
        names = [*self.totals, *(v.name for v in (*self.states, *self.derived)), *self.stepped]
        return tuple(name for name in dict.fromkeys(names) if not name.startswith("_"))

    @cached_property
    def totals(self) -> dict[str, list[str]]:
        """In a model with groups, the derived variable S and the states S[label] that it adds up."""
        parts: dict[str, list[str]] = {}
        for state in self.states:
            if isinstance(self.variables.get(whole := state.name.partition("[")[0]), Derived):
                parts.setdefault(whole, []).append(state.name)
        return parts

    @cached_property
    def rates(self) -> dict[str, Expr]:
        """Each state's derivative, in the model's own names."""
        rates = {s.name: ZERO if s.rate is None else s.rate for s in self.states}
        for flow in self.flows:
            if flow.source is not None:
                rates[flow.source] -= flow.rate
            if flow.target is not None:
                rates[flow.target] += flow.rate
        return rates

    @cached_property
    def jumps(self) -> list[Jump]:
        """The flows as countable happenings: one for each flow that is not `joined`, in their order."""
        jumps: list[Jump] = []
        for flow in self.flows:
            if not flow.joined:
                scaled = flow.batch != 1 and flow.rate.op == "*" and flow.rate.args[0] is Number(flow.batch)
                jumps.append(Jump(flow.rate.args[1] if scaled else flow.rate / flow.batch, {}))
            for name, change in ((flow.source, -flow.batch), (flow.target, flow.batch)):
                if name is not None:
                    jumps[-1].changes[name] = jumps[-1].changes.get(name, 0) + change
        return jumps

    def expansion(self) -> Substitution:
        """Rewrites expressions without derived variables."""
        # A reference must stay what it is, even one to a variable that only copies another.
        expand = Substitution({n: n for n in walk(self.expressions()) if isinstance(n, Reference)})
        for name, _ in self.start_order:
            if isinstance(variable := self.variables[name], Derived):
                expand.done[Symbol(name)] = expand(variable.value)
        return expand

    @cached_property
    def start_order(self) -> list[tuple[str, Expr]]:
        """Every variable with its value at the start, each after those that the value needs."""
        earlier = {d.name: d.before for d in self.derived if d.before is not None}
        values = {name: v.value for name, v in self.variables.items()}
        if earlier:
            pre = (node for node in walk(values.values()) if isinstance(node, Pre))
            opening = Substitution({node: earlier[x] for node in pre if (x := names_in(node)[0]) in earlier})
            values = {name: opening(value) for name, value in values.items()}
        needs = {name: [x for x in names_in(value) if x != TIME.name] for name, value in values.items()}
        try:
            return [(name, values[name]) for name in TopologicalSorter(needs).static_order()]
        except CycleError as error:
            circle = error.args[1][::-1]
            message = say("circular definition: {names}", names=reduce(_needing, circle[:12]))
            hint = say("Give one of them a value that does not depend on the others.")
            raise InputError(message, self.variables[circle[0]].place or self.place, hint) from None

    def expressions(self) -> Iterable[Expr]:
        return (expr for expr, _ in self.placed_expressions())

    def placed_expressions(self) -> Iterable[tuple[Expr, Place | None]]:
        yield from ((v.value, v.place) for v in self.variables.values())
        yield from ((s.rate, s.place) for s in self.states if s.rate is not None)
        yield from ((d.before, d.place) for d in self.derived if d.before is not None)
        yield from ((flow.rate, flow.place) for flow in self.flows)
        for event in self.events:
            yield event.condition, event.place
            yield from ((value, event.place) for _, value in event.assignments)

    def _check_names(self) -> None:
        """Readers report most slips first, with better places; this holds whatever the source."""
        known = {TIME.name}
        for v in (*self.parameters, *self.states, *self.derived):
            if v.name in known:
                message = say("'{name}' is defined twice", name=v.name)
                raise InputError(message, v.place or self.place, say("Rename one."))
            known.add(v.name)
        seen: set[Expr] = set()
        for expr, place in self.placed_expressions():
            for node in walk([expr], seen):
                seen.add(node)
                if isinstance(node, Symbol) and node.name not in known:
                    hint = suggest(node.name, self.variables)
                    raise InputError(say("unknown name '{name}'", name=node.name), place or self.place, hint)
        for event in self.events:
            for name, _ in event.assignments:
                if not isinstance(self.variables.get(name), Parameter | State):
                    message = say(
                        "an event can change only a state or a parameter, and '{name}' is neither", name=name
                    )
                    raise InputError(message, event.place or self.place, suggest(name, self.variables))


def _needing(chain: str, name: str) -> Message:
    return say("{chain} needs {name}", chain=chain, name=name)


def _restored(nodes: list[Expr], parts: list[Any]) -> Model:
    return Model(*parts)


def entries(model: Model, name: str) -> dict[str, str]:
    """In a model with groups, the variables name[label], by their labels."""
    whole, parts = next(iter(model.totals.items()), ("", []))
    labels = (part[len(whole) + 1 : -1] for part in parts)
    return {label: entry for label in labels if (entry := f"{name}[{label}]") in model.variables}


def with_common_values(model: Model, names: Iterable[str]) -> Model:
    """Ready for these names to be set, swept or fitted.

    A plain name is the value of the groups that have none of their own. Where every group has its own,
    all now follow the plain name, which starts at their mean.
    """
    for name in (str(name).strip() for name in names):
        parts = entries(model, name).values()
        own = [p.value for p in model.parameters if p.name in parts and isinstance(p.value, Number)]
        if own and len(own) == len(parts) and not isinstance(model.variables.get(name), Derived):
            mean = Parameter(name, Number(sum(x.value for x in own) / len(own)))
            others = (replace(p, value=Symbol(name)) if p.name in parts else p for p in model.parameters)
            model = replace(model, parameters=(*[mean] * (name not in model.variables), *others))
    return model


def present_names(*exprs: Expr) -> list[str]:
    """The names whose present values the expressions need: not those under `start` or `pre`."""
    return [node.name for node in walk(exprs, below=values_below) if isinstance(node, Symbol)]
