"""Lines of `.kmk` added to a model from any source. A definition takes the place of the model's own."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from lark import Token, Tree

from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import say
from kermack.base.source import Source
from kermack.formats.kmk import writer
from kermack.formats.kmk.by_group import for_each_group, in_group
from kermack.formats.kmk.formulas import name_of
from kermack.formats.kmk.reader import Reader, flow_ends
from kermack.formats.kmk.statements import Excerpt, Statement, statements
from kermack.model.epidemiology.flows import with_flows
from kermack.model.epidemiology.interventions import NOW
from kermack.model.expressions.nodes import (
    ZERO,
    Expr,
    Start,
    Substitution,
    Symbol,
    choose,
    names_in,
    substitute,
)
from kermack.model.model import Flow, Model, entries

HEADING = re.compile(r"\s*\[(.*?)\]\s*(#.*)?")


def sections(source: Source) -> tuple[Source, dict[str, Source]]:
    """The lines before any [heading], and those under each. All keep their line numbers."""
    starts = {"": 0}
    for number, line in enumerate(source.lines, 1):
        if match := HEADING.fullmatch(line):
            name = " ".join(match[1].split())
            if starts.setdefault(name, number) != number:
                raise InputError(say("each scenario needs a name of its own"), source.place(number))
    ends = [*list(starts.values())[1:], len(source.lines) + 1]
    parts: dict[str, Source] = {
        name: Excerpt(source.name, "\n".join(source.lines[first : end - 1]), first)
        for (name, first), end in zip(starts.items(), ends, strict=True)
    }
    return parts.pop(""), parts


def amended(model: Model, source: Source) -> Model:
    if not (lines := list(statements(source))):
        return model
    if any(line.tree.data == "flow" for line in lines):
        model = with_flows(model).model
    model, lines = for_each_group(model, lines)
    reader = Amender(model, lines)
    changed = replace(reader.model(model.name), description=model.description, file=model.file)
    used = set(names_in(*changed.expressions()))
    for name, line in reader.given["value"].items():
        if name not in used and name not in model.variables and name in changed.values and line in lines:
            names = listing(p.name for p in model.parameters)
            hint = suggest(name, model.variables, say("It has: {names}.", names=names))
            message = say("the model has no '{name}', and nothing uses it", name=name)
            raise InputError(message, line.place(), hint)
    return changed


class Amender(Reader):
    def __init__(self, model: Model, lines: list[Statement]) -> None:
        self.base, self.added = model, {id(line): line for line in lines}
        self.earlier: dict[int, tuple[Expr, Statement]] = {}
        super().__init__(Source(model.file or model.name, writer.text(model)))
        for line in lines:
            if line.tree.data in ("span", "listing"):
                hint = say("All scenarios share the model's settings; use --stop and --vars.")
                raise InputError(say("this line cannot be part of a scenario"), line.place(), hint)
            self._check_totals(line)
            self.declare(line)
        for name in model.totals:
            self.compartments.pop(name, None)

    def give(self, role: str, name: str, token: Token, statement: Statement) -> None:
        if id(statement) in self.added:
            self._refuse_total(name, token, statement)
            if (old := self.given[role].get(name)) and id(old) not in self.added:
                self.given[role][name] = replace(statement, comment=statement.comment or old.comment)
                statement = self.given[role][name]
                self.added[id(statement)] = statement
                if role != "rate":
                    own = Symbol(name) if role == "value" else Start(Symbol(name))
                    self.earlier[id(statement)] = own, old
        super().give(role, name, token, statement)

    def value(self, statement: Statement, part: Any = None) -> Expr:
        """In beta = 0.5 * beta, the second is the model's own."""
        value = super().value(statement, part)
        if id(statement) in self.earlier:
            own, old = self.earlier[id(statement)]
            return substitute(value, {own: super().value(old)})
        if id(statement) in self.added and statement.tree.data in ("flow", "equation"):
            measured = (x for x in self.base.variables if x + NOW in self.base.variables)
            return Substitution({Symbol(x): Symbol(x + NOW) for x in measured})(value)
        return value

    def flows(self, statement: Statement) -> list[Flow]:
        """A flow out of a total draws on each group in proportion to what it holds."""
        ends = flow_ends(statement)
        grouped = [token for token, _ in ends if name_of(token) in self.base.totals]
        if not grouped:
            return super().flows(statement)
        source, flows = name_of(ends[0][0]), []
        if ends[0][1] > 0 or source not in self.base.totals:
            self._refuse_total(name_of(grouped[0]), grouped[0], statement)
        for label, part in entries(self.base, source).items():
            own = in_group(self.base, statement, label)
            self.added[id(own)] = own
            flow, *joined = super().flows(own)
            if joined or flow.source != source:
                self._refuse_total(source, grouped[0], statement)
            target = flow.target and entries(self.base, flow.target).get(label, flow.target)
            rate = choose(Symbol(source) > 0, flow.rate * Symbol(part) / Symbol(source), ZERO)
            flows.append(replace(flow, source=part, target=target, rate=rate))
        return flows

    def warn_of_groups(self, model: Model, changed: Collection[str]) -> None:
        """`for_each_group` has done so, for the names as the user wrote them."""

    def _check_totals(self, line: Statement) -> None:
        for action in line.tree.children:
            if isinstance(action, Tree) and action.data == "assignment":
                token: Any = action.children[0]
                self._refuse_total(name_of(token), token, line)

    def _refuse_total(self, name: str, token: Token, line: Statement) -> None:
        if parts := self.base.totals.get(name):
            hint = say(
                "Name a group, as in {part}; or put the line in the model, before it is split.", part=parts[0]
            )
            raise InputError(say("'{name}' is the total of its groups", name=name), line.place(token), hint)
