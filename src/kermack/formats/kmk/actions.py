"""The lines that act during a run: `when` and `every`, which are events, and `while`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from lark import Token, Tree

from kermack.base.errors import InputError, listing, warn
from kermack.base.messages import say
from kermack.formats.kmk.formulas import Formulas, name_of
from kermack.formats.kmk.statements import Statement
from kermack.model.epidemiology.interventions import Measure, repeating, with_measures
from kermack.model.expressions.nodes import CONDITIONS, ONE, TIME, Expr, Number
from kermack.model.model import Event, Model, Parameter, entries, present_names


class Actions:
    def __init__(
        self, events: Sequence[Statement], measures: Sequence[Statement], names: Collection[str]
    ) -> None:
        self.names = names
        self.events: list[Event] = []
        self.counters: list[Parameter] = []
        self.timings: list[tuple[Statement, list[Expr]]] = []
        self.free = (name for k in count(1) if (name := f"_periods{k}") not in names)
        for statement in events:
            (self._schedule if statement.tree.data == "schedule" else self._event)(statement)
        self.measures = list(map(self._measure, measures))
        self.targets = {name: event.place for event in self.events for name, _ in event.assignments}
        self.targets |= {name: measure.place for measure in self.measures for name in measure.values}

    def applied(self, model: Model) -> Model:
        """The model, which has the events already, with the measures too."""
        changed = with_measures(model, self.measures) if self.measures else model
        steady = {p.name for p in changed.parameters}.difference(
            model.stepped, *(m.values for m in self.measures)
        )
        for statement, timing in self.timings:
            for name in set(present_names(*timing)) - steady:
                message = say(
                    "a schedule is fixed at the start, and '{name}' changes during the run", name=name
                )
                hint = say("Write {name}(0) for its start value.", name=name)
                raise InputError(message, statement.place(), hint)
        self._warn_of_own_values(model)
        return changed

    def _warn_of_own_values(self, model: Model) -> None:
        """In a file that spells its groups out, a line changes only the names that it has."""
        for name, place in self.targets.items():
            parts = (model.variables[x] for x in entries(model, name).values() if x not in self.targets)
            if own := [v.name for v in parts if isinstance(v, Parameter) and isinstance(v.value, Number)]:
                message = say("a change to '{name}' here leaves {names} as it is; change that too")
                warn(message.given(name=name, names=listing(own, 3)), place)

    def _event(self, statement: Statement) -> None:
        parts: list[Any] = statement.tree.children
        otherwise, at_start, condition, *actions = parts
        if otherwise and not self.events:
            message = say("no 'when' comes before this 'else when'")
            raise InputError(message, statement.place(), say("Drop the else."))
        event = Event(Formulas(statement, self.names)(condition), (), bool(at_start), bool(otherwise))
        self.events.append(self._acting(event, statement, actions))

    def _schedule(self, statement: Statement) -> None:
        parts: list[Any] = statement.tree.children
        period, first, last = (x and Formulas(statement, self.names)(x) for x in parts[:3])
        if isinstance(period, Number) and period.value <= 0:
            raise InputError(say("the period of 'every' must be above 0"), statement.place())
        if isinstance(first, Number) and isinstance(last, Number) and last.value < first.value:
            raise InputError(say("this schedule ends before it begins"), statement.place())
        self.timings.append((statement, [x for x in (period, first, last) if x is not None]))
        event = self._acting(Event(ONE), statement, parts[3:])
        counter, events = repeating(event, next(self.free), period, first, last)
        self.counters.append(counter)
        self.events += events

    def _measure(self, statement: Statement) -> Measure:
        parts: list[Any] = statement.tree.children
        condition = Formulas(statement, self.names)(parts[0])
        if condition.args and condition.op not in (*CONDITIONS, "if"):
            message = say("'while' needs a condition")
            raise InputError(message, statement.place(), say("For example: 20 <= t < 50."))
        for action in (action for action in parts[1:] if action.data == "outcome"):
            hint = say("'while' only sets values; use 'when' to stop or warn.")
            message = say("unexpected '{token}'", token=action.children[0])
            raise InputError(message, statement.place(action.children[0]), hint)
        return Measure(
            condition, dict(self._acting(Event(ONE), statement, parts[1:]).assignments), statement.place()
        )

    def _acting(self, event: Event, statement: Statement, actions: Sequence[Tree[Token]]) -> Event:
        formulas, assignments = Formulas(statement, self.names), dict[str, Expr]()
        for action in actions:
            parts: list[Any] = action.children
            token, argument = parts
            if action.data == "outcome":
                if token not in ("continue", "stop", "warn", "fail"):
                    hint = say('An event sets values (x = …), or says stop, warn "text" or fail "text".')
                    raise InputError(say("unexpected '{token}'", token=token), statement.place(token), hint)
                event = replace(event, outcome=token.value, message=(argument or "")[1:-1].replace('""', '"'))
                continue
            if (target := formulas.reference(token)) is TIME or isinstance(target, Number):
                raise InputError(say("'{token}' cannot be set", token=token), statement.place(token))
            if name_of(token) in assignments:
                message = say("'{token}' is set twice", token=token)
                raise InputError(message, statement.place(token), say("Keep one of the two."))
            value = formulas(argument)
            for name in (name for name in present_names(value) if name in assignments):
                if statement.tree.data != "measure":
                    message = say(
                        "an event sets all its values at once, so '{name}' here is the old value; "
                        "write pre({name}) to say so",
                        name=name,
                    )
                    warn(message, statement.place(token))
            assignments[name_of(token)] = value
        return replace(event, assignments=tuple(assignments.items()), place=statement.place())
