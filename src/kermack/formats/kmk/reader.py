"""Statements to a model: which names there are, what each is, and how it changes."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from lark import Token, Tree

from kermack.base.errors import LATIN_TWINS, InputError, Place, suggest, warn
from kermack.base.messages import Message, joined, say
from kermack.base.source import Source
from kermack.formats.kmk.actions import Actions
from kermack.formats.kmk.formulas import Formulas, name_of
from kermack.formats.kmk.statements import FORMS, Statement, formula, heading, statements
from kermack.model.epidemiology.entries import warn_of_own_values
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME, ZERO, Call, Expr, Pre, names_in, walk
from kermack.model.model import (
    Derived,
    Event,
    Experiment,
    Flow,
    Jump,
    Model,
    Parameter,
    State,
    present_names,
    reaction,
)

RESERVED = dict.fromkeys(["t", "time"], say("'{name}' is time")) | {"pi": say("'{name}' is the number π")}
# Each warning looks for a like name among all the others.
MOST_WARNINGS = 30


def parse(text: str) -> Model:
    """The model that this `.kmk` text defines."""
    if not isinstance(text, str):
        message = say("text was expected, not a {kind}", kind=type(text).__name__)
        raise InputError(message, hint=say("Open a file with km.load."))
    return Reader(Source.of("model", text)).model("model")


def read(content: bytes, file: str, name: str | None = None) -> Model:
    if name is not None:
        raise InputError(say("a .kmk file holds one model"), Place(file), say("Leave out --class."))
    return Reader(Source.of(file, content)).model(Path(file).stem)


def parse_expression(text: str, model: Model, what: str, functions: Collection[str] = ()) -> Expr:
    """A formula in the model's names. Errors call it `what`; each of `functions` takes one name."""
    statement = formula(Source.of(what, text))
    return Formulas(statement, model.variables, functions)(statement.tree)


class Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.names: dict[str, Place] = {}
        self.compartments: dict[str, Place] = {}
        # For each role (value, varying, start, rate, before), the statement that gives it to a name.
        self.given: dict[str, dict[str, Statement]] = defaultdict(dict)
        self.others: dict[str, list[Statement]] = defaultdict(list)
        self.warnings = 0
        for statement in statements(source):
            self.declare(statement)

    def model(self, name: str) -> Model:
        states = self.states()
        actions = Actions(self.others["event"], self.others["measure"], self.names)
        events = tuple(actions.events)
        parameters, derived = self.definitions(states, events)
        if not states and not derived:
            hint = say("Add a flow, such as S -> I : beta * S * I / N, or an equation, such as dx/dt = -x.")
            raise InputError(say("nothing in the model changes"), Place(self.source.name), hint)
        flows = tuple(flow for statement in self.others["flow"] for flow in self.flows(statement))
        parameters += tuple(actions.counters)
        plain = Model(name, parameters, states, derived, flows, events, file=self.source.name)
        self.warn_of_groups(plain, actions.targets)
        model = actions.applied(plain)
        self.warn_of_empty(model)
        return replace(model, experiment=self.experiment(model), description=heading(self.source))

    def warn_of_groups(self, model: Model, changed: Collection[str]) -> None:
        if model.totals:
            warn_of_own_values(model, changed, Place(self.source.name))

    def warn_of_empty(self, model: Model) -> None:
        """Two slips leave a state at 0 with no error: I0 = 1 for its start, and i for I in a flow."""
        unstarted = [s.name for s in model.states if s.name not in self.given["start"]]
        used = set(names_in(*model.expressions())) if unstarted else set()
        used |= {flow.target for flow in model.flows if flow.target}
        twins = Counter(name.casefold().translate(LATIN_TWINS) for name in self.compartments)
        for name in unstarted:
            for meant in (x for x in (f"{name}0", f"{name}_0") if x in self.given["value"] and x not in used):
                message = say("'{other}' is never used; a start value is written {name}(0) = …")
                warn(message.given(other=meant, name=name), self.names[meant])
            if (
                name not in used
                and name in self.compartments
                and twins[name.casefold().translate(LATIN_TWINS)] > 1
            ):
                self.warn_of_name(name, say("'{name}' is a compartment of its own"), self.compartments)

    def warn_of_name(self, name: str, fault: Message, known: Collection[str]) -> None:
        self.warnings += 1
        if self.warnings <= MOST_WARNINGS:
            hint = suggest(name, (x for x in known if x != name))
            warn(joined(". ", [fault.given(name=name), hint]), self.names[name])

    def declare(self, statement: Statement) -> None:
        parts: list[Any] = statement.tree.children
        match statement.tree.data, parts:
            case "definition", [name, _]:
                self.give("value", name_of(name), name, statement)
            case "equation", [name, "dt", _] if re.fullmatch(r"d[^\W\d].*", name):
                self.give("rate", name[1:], name, statement)
            case "call_definition", [name, Tree(data="number", children=[zero]), _] if float(str(zero)) == 0:
                self.give("start", name_of(name), name, statement)
            case "call_definition", [name, Tree(data="reference", children=["t"]), _]:
                self.give("value", name_of(name), name, statement)
                self.given["varying"][name_of(name)] = statement
            case "call_definition", [
                "der" | "pre" as form,
                Tree(data="reference", children=[Token() as name]),
                _,
            ]:
                self.give("rate" if form == "der" else "before", name_of(name), name, statement)
            case "equation" | "call_definition", [name, *_]:
                raise InputError(say("this cannot stand on the left of ="), statement.place(name), FORMS)
            case kind, _:
                self.others["event" if kind == "schedule" else kind].append(statement)
                for name, _ in flow_ends(statement):
                    self.introduce(name_of(name), name, statement)
                    self.compartments.setdefault(name_of(name), statement.place(name))

    def give(self, role: str, name: str, token: Token, statement: Statement) -> None:
        self.introduce(name, token, statement)
        if (earlier := self.given[role].setdefault(name, statement)) is not statement:
            hint = say("It is also on line {line}. Keep one of the two.", line=earlier.line)
            raise InputError(say("'{name}' is defined twice", name=name), statement.place(token), hint)

    def introduce(self, name: str, token: Token, statement: Statement) -> None:
        if name in RESERVED and (token.type != "QUOTED" or name == TIME.name):
            hint = say("Choose another name. A time span is written t = 0 to 30.")
            raise InputError(RESERVED[name].given(name=name), statement.place(token), hint)
        if name not in self.names:
            self.names[name] = statement.place(token)

    def value(self, statement: Statement, part: Any = None) -> Expr:
        """One of a statement's formulas; by default the last."""
        tree: Any = part or statement.tree.children[-1]
        return Formulas(statement, self.names)(tree)

    def states(self) -> tuple[State, ...]:
        rates, starts = self.given["rate"], self.given["start"]
        moving = self.compartments | {name: statement.place() for name, statement in rates.items()}
        states = []
        for name in dict.fromkeys([*sorted(moving, key=lambda name: moving[name].line), *starts]):
            if name in self.given["value"]:
                hint = say("Write {name}(0) = … for its start value.", name=name)
                message = say("'{name}' is a state", name=name)
                raise InputError(message, self.given["value"][name].place(), hint)
            if name in rates and name in self.compartments:
                line = self.compartments[name].line
                hint = say("A flow on line {line} also changes it. Use one of the two.", line=line)
                message = say("'{name}' has both an equation and flows", name=name)
                raise InputError(message, rates[name].place(), hint)
            if name not in moving and not self.others["event"] and moving:
                self.warn_of_name(name, say("'{name}' has a start value but never changes"), moving)
            start, rate = starts.get(name), rates.get(name)
            labels = _labels(next((s.comment for s in (start, rate) if s and s.comment), ""))
            value = self.value(start) if start else ZERO
            place = given.place() if (given := rate or start) else moving[name]
            states.append(State(name, value, self.value(rate) if rate else None, place=place, **labels))
        return tuple(states)

    def definitions(
        self, states: tuple[State, ...], events: tuple[Event, ...]
    ) -> tuple[tuple[Parameter, ...], tuple[Derived, ...]]:
        values = {name: self.value(statement) for name, statement in self.given["value"].items()}
        users = defaultdict(list)
        for name, value in values.items():
            remembers = any(isinstance(node, Pre) for node in walk([value]))
            for used in [*present_names(value), *[TIME.name] * remembers]:
                users[used].append(name)
        varying = set(self.given["varying"])
        assigned = {name for event in events for name, _ in event.assignments}
        waiting = [TIME.name, *varying, *assigned, *(state.name for state in states)]
        while waiting:
            found = [name for name in users[waiting.pop()] if name not in varying]
            varying.update(found)
            waiting += found
        before = {name: self.value(statement) for name, statement in self.given["before"].items()}
        for name in before.keys() - varying:
            message = say("'{name}' is not a derived variable", name=name)
            raise InputError(message, self.given["before"][name].place(), FORMS)
        parameters, derived = [], []
        for name, statement in self.given["value"].items():
            notes: dict[str, Any] = {"place": statement.place(), **_labels(statement.comment)}
            if name in varying:
                derived.append(Derived(name, values[name], before.get(name), **notes))
            else:
                parameters.append(Parameter(name, values[name], **notes))
        return tuple(parameters), tuple(derived)

    def flows(self, statement: Statement) -> list[Flow]:
        rate, condition = statement.tree.children[2:]
        changes: dict[str, float] = defaultdict(float)
        for name, change in flow_ends(statement):
            changes[name_of(name)] += change
        if not any(changes.values()) or not all(map(math.isfinite, changes.values())):
            hint = say("Births are written -> S : RATE, and deaths S -> : RATE.")
            raise InputError(say("this flow moves no one"), statement.place(), hint)
        value = self.value(statement, rate)
        if condition:
            value = Call("if", self.value(statement, condition), value, ZERO)
        return reaction(Jump(value, changes), statement.comment, statement.place())

    def experiment(self, model: Model) -> Experiment:
        settings: dict[str, Any] = {}
        for statement in (*self.others["span"], *self.others["listing"]):
            first, *rest = statement.tree.children
            if statement.tree.data == "span" and first == "t":
                found = self.span(statement, rest)
            elif statement.tree.data == "listing" and (
                first == "show" or (first == "phase" and len(rest) == 2)
            ):
                found = {"shown" if first == "show" else "phase": self.columns(statement, rest, model)}
            else:
                raise InputError(say("this line is not understood"), statement.place(), FORMS)
            if found.keys() & settings.keys():
                message = say("this setting is given twice")
                raise InputError(message, statement.place(), say("Keep one of the two."))
            settings |= found
        return Experiment(**settings)

    def span(self, statement: Statement, parts: list[Any]) -> dict[str, Any]:
        span = {}
        for key, part in zip(("start", "stop", "interval", "tolerance"), parts, strict=True):
            if isinstance(part, Tree):
                value = self.value(statement, part)
                if names_in(value):
                    message = say("a time span is given in numbers")
                    raise InputError(message, statement.place(), say("Or use --stop."))
                span[key] = evaluate(value)
        length = span.get("stop", span["start"] + 1) - span["start"]
        sizes = [length, span.get("interval", 1), span.get("tolerance", 1)]
        if not all(0 < size < math.inf for size in sizes):
            hint = say("It must end after it starts, and its step and tolerance must be above 0.")
            raise InputError(say("an impossible time span"), statement.place(), hint)
        return span

    def columns(self, statement: Statement, tokens: list[Any], model: Model) -> tuple[str, ...]:
        for token in tokens:
            if name_of(token) not in model.outputs:
                hint = suggest(name_of(token), model.outputs)
                message = say("'{token}' is not a variable of the result", token=token)
                raise InputError(message, statement.place(token), hint)
        return tuple(map(name_of, tokens))


def flow_ends(statement: Statement) -> list[tuple[Token, float]]:
    """The names on the two sides of a flow, each with what it gains."""
    sides: list[Any] = statement.tree.children[:2] if statement.tree.data == "flow" else []
    return [
        (name, sign * float(count or 1))
        for sign, side in zip((-1, 1), sides, strict=False)
        for count, name in (end.children for end in side.children)
    ]


def _labels(comment: str) -> dict[str, Any]:
    """A comment's description, and the unit in square brackets at its end."""
    if comment.endswith("]") and " [" in f" {comment}":
        description, _, unit = f" {comment[:-1]}".rpartition(" [")
        return {"description": description.strip(), "unit": unit}
    return {"description": comment}
