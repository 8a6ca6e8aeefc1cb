"""What a name means: classes, their members, bases and modifiers (chapters 5 and 7 of the specification)."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from kermack.base.errors import InputError, Place, suggest
from kermack.base.messages import say, verbatim
from kermack.base.source import Source, read_bytes
from kermack.formats.modelica import library
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.parsing import parse

DEEPEST, MOST_BASES = 30, 500
PASSED_DOWN = frozenset(["parameter", "constant", "discrete"])


class Builtin(NamedTuple):
    """A name of the language or of its standard library."""

    path: str


class Owner(NamedTuple):
    """The instance that members belong to. Only those of the `simulated` model become its variables."""

    prefix: str = ""
    simulated: bool = False
    prefixes: frozenset[str] = frozenset()
    depth: int = 0


class Binding(NamedTuple):
    """A value given to an array of components is shared out: `picks` is this component's index."""

    expression: s.Expression
    scope: Scope
    picks: tuple[int, ...] = ()


@dataclass(frozen=True)
class Modifier:
    """Modifications, each with the scope that its names belong to. An outer one wins over an inner one."""

    value: Binding | None = None
    parts: Mapping[str, Modifier] = field(default_factory=dict)
    each: bool = False
    place: Place | None = None

    def __getitem__(self, name: str) -> Modifier:
        return self.parts.get(name, UNMODIFIED)

    def over(self, inner: Modifier) -> Modifier:
        parts = {name: self[name].over(inner[name]) for name in {**inner.parts, **self.parts}}
        winner = self if self.value or self.parts else inner
        return Modifier(self.value or inner.value, parts, winner.each, self.place or inner.place)

    def element(self, index: tuple[int, ...]) -> Modifier:
        """What one element of an array of components gets."""
        parts = {name: part if part.each else part._picked(index) for name, part in self.parts.items()}
        return replace(self, parts=parts)

    def _picked(self, index: tuple[int, ...]) -> Modifier:
        value = self.value and self.value._replace(picks=self.value.picks + index)
        return replace(self, value=value, parts={x: part._picked(index) for x, part in self.parts.items()})


UNMODIFIED = Modifier()


@dataclass(frozen=True, eq=False)
class Component:
    declaration: s.Declaration
    scope: Scope
    modifier: Modifier

    @property
    def name(self) -> str:
        return self.scope.owner.prefix + self.declaration.name


@dataclass(frozen=True, eq=False)
class Definition:
    """A class, where it stands. A package that is a `folder` has a member for each file in it."""

    syntax: s.Class
    enclosing: Scope
    folder: Path | None = None
    modifier: Modifier = UNMODIFIED

    @cached_property
    def inside(self) -> Scope:
        """The class as a home of constants and other classes, or as a function."""
        return self.instance(Owner(f"{self.syntax.name}."), UNMODIFIED)

    def instance(self, owner: Owner, modifier: Modifier) -> Scope:
        scope = _populated(self, owner, modifier)
        _check_modified(modifier, scope)
        return scope


Meaning = Component | Definition | Builtin


@dataclass(eq=False)
class Scope:
    """The text of one class within one instance. `members` has the inherited ones too."""

    syntax: s.Class
    enclosing: Scope | None = None
    owner: Owner = field(default_factory=Owner)
    folder: Path | None = None
    members: dict[str, Component | Definition] = field(default_factory=dict)
    bases: list[Scope] = field(default_factory=list)  # theirs too, each before its heir

    def outwards(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.enclosing

    def lineage(self) -> list[Scope]:
        """Its bases, each once, and then itself."""
        return list({id(scope.syntax): scope for scope in [*self.bases, self]}.values())

    def member(self, name: str) -> Component | Definition | None:
        if name not in self.members and self.folder and name.isidentifier():
            for path in (self.folder / name / "package.mo", self.folder / f"{name}.mo"):
                if os.path.isfile(path):
                    self.adopt(parse(Source.of(str(path), read_bytes(path))), path)
        return self.members.get(name)

    def adopt(self, file: s.File, path: Path) -> list[Definition]:
        found = [
            Definition(c, self, path.parent if path.name == "package.mo" else None) for c in file.classes
        ]
        self.members = {d.syntax.name: d for d in found} | self.members
        return found

    def lookup(self, name: str) -> Meaning | None:
        """A simple name. Files that merely lie beside the model are not searched."""
        for scope in self.outwards():
            own = scope.member(name) if scope.enclosing else scope.members.get(name)
            if meaning := own or scope._imported(name):
                return meaning
        return Builtin(name) if name in library.ROOTS else None

    def _imported(self, name: str) -> Meaning | None:
        for clause in sorted(self.syntax.imports, key=lambda clause: not clause.name):
            if clause.name in (name, ""):
                target, _ = self.resolve(clause.target._replace(rooted=True))
                if clause.name:
                    return target
                if isinstance(target, Builtin) and library.holds(f"{target.path}.{name}"):
                    return Builtin(f"{target.path}.{name}")
                if isinstance(target, Definition) and (member := target.inside.member(name)):
                    return member
        return None

    def first_of(self, reference: s.DottedName) -> Meaning | None:
        """What the first part of a dotted name means."""
        *_, top = self.outwards()
        name = reference.parts[0].name
        return (top if reference.rooted else self).lookup(name) or top.member(name)

    def resolve(self, reference: s.DottedName) -> tuple[Meaning, tuple[s.NamePart, ...]]:
        """Follows a dotted name as far as its first component. Returns that, and the parts from it on."""
        parts, meaning = reference.parts, self.first_of(reference)
        if meaning is None:
            known = [name for scope in self.outwards() for name in scope.members] + list(library.ROOTS)
            raise unknown(parts[0].name, known, reference.place)
        while isinstance(meaning, Definition) and len(parts) > 1 and not meaning.syntax.literals:
            parts = parts[1:]
            meaning = meaning.inside.required(parts[0].name, reference.place)
        if isinstance(meaning, Builtin):
            return Builtin(".".join([meaning.path, *(part.name for part in parts[1:])])), parts[-1:]
        return meaning, parts

    def required(self, name: str, place: Place | None) -> Component | Definition:
        if member := self.member(name):
            return member
        message = say("'{owner}' has no element '{name}'", owner=self.syntax.name, name=name)
        raise InputError(message, place, suggest(name, self.members))

    def find_class(self, reference: s.DottedName) -> Definition | Builtin:
        meaning, _ = self.resolve(reference)
        if isinstance(meaning, Component):
            message = say("'{name}' is a variable, where a class is needed", name=reference)
            raise InputError(message, reference.place)
        return meaning


def unknown(name: str, known: list[str], place: Place) -> InputError:
    hints = {
        "t": say("Time is called 'time'."),
        "pi": say("Write Modelica.Constants.pi."),
        "e": say("Write exp(1)."),
    }
    known = [*known, "equation", "algorithm", "parameter", "constant", "true", "false"]
    hint = hints.get(name) or suggest(
        name, known, say("Declare it before the equations, or check its spelling.")
    )
    return InputError(say("unknown name '{name}'", name=name), place, hint)


def modifier_of(modification: s.Modification, scope: Scope) -> Modifier:
    parts: dict[str, Modifier] = {}
    given: set[str] = set()
    for argument in modification.arguments:
        name = argument.name
        if argument.redeclares:
            hint = say("Declare the new element in a class of its own.")
            raise s.unsupported(verbatim("redeclare"), name.place, hint)
        if argument.modification.value:
            if str(name) in given:
                raise InputError(say("'{name}' is given twice", name=name), name.place, say("Remove one."))
            given.add(str(name))
        first = name.parts[0].name
        parts[first] = parts.get(first, UNMODIFIED).over(_nested(argument, scope)[first])
    return Modifier(None if modification.value is None else Binding(modification.value, scope), parts)


def _nested(argument: s.Argument, scope: Scope) -> Modifier:
    """`a.b = 1` as `a(b = 1)`."""
    modifier = modifier_of(argument.modification, scope)
    for k, part in reversed(list(enumerate(argument.name.parts))):
        inner = replace(modifier, each=argument.each and k == 0, place=argument.name.place)
        modifier = Modifier(parts={part.name: inner})
    return modifier


def _populated(definition: Definition, owner: Owner, modifier: Modifier) -> Scope:
    syntax = definition.syntax
    if owner.depth > DEEPEST:
        message = say("'{name}' contains or extends itself, or is nested more than {limit} deep")
        raise InputError(message.given(name=syntax.name, limit=DEEPEST), syntax.place)
    scope = Scope(syntax, definition.enclosing, owner, definition.folder)
    modifier = modifier.over(definition.modifier)
    _check_distinct(syntax)
    for element in syntax.elements:
        if isinstance(element, s.Class):
            scope.members[element.name] = Definition(element, scope, modifier=modifier[element.name])
    for element in syntax.elements:
        if isinstance(element, s.Declaration):
            own = modifier_of(element.modification, scope)
            scope.members[element.name] = Component(element, scope, modifier[element.name].over(own))
        elif isinstance(element, s.Extends):
            _inherit(scope, element, modifier)
    return scope


def _inherit(scope: Scope, extends: s.Extends, outer: Modifier) -> None:
    base = scope.find_class(extends.base)
    if isinstance(base, Builtin):
        if not base.path.startswith("Modelica.Icons."):
            raise s.unsupported(say("extending {path}", path=base.path), extends.base.place)
        return
    own = modifier_of(extends.modification, scope)
    inherited = _populated(base, scope.owner._replace(depth=scope.owner.depth + 1), outer.over(own))
    _check_modified(own, inherited)
    scope.bases += [*inherited.bases, inherited]
    if len(scope.bases) > MOST_BASES:
        message = say("more than the limit of {limit} base classes", limit=MOST_BASES)
        raise InputError(message, extends.base.place)
    scope.members = scope.members | inherited.members | scope.members


def _check_modified(modifier: Modifier, scope: Scope) -> None:
    for name, part in modifier.parts.items():
        scope.required(name, part.place)


def _check_distinct(syntax: s.Class) -> None:
    first: dict[str, Place] = {}
    for element in syntax.elements:
        if not isinstance(element, s.Extends):
            if refused := element.prefixes & {"redeclare", "outer"}:
                raise s.unsupported(verbatim(min(refused)), element.place)
            if first.setdefault(element.name, element.place) is not element.place:
                hint = say(
                    "It is also declared on line {line}. Remove or rename one.", line=first[element.name].line
                )
                raise InputError(say("'{name}' is declared twice", name=element.name), element.place, hint)
