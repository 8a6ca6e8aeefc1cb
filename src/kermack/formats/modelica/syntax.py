"""Modelica text as a tree. Nothing here is looked up or evaluated yet."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from kermack.base.errors import InputError, Place
from kermack.base.messages import NOTHING, Message, say
from kermack.model.expressions.nodes import Expr


class Literal(NamedTuple):
    place: Place
    value: Expr | str


class NamePart(NamedTuple):
    name: str
    subscripts: tuple[Expression, ...] = ()


class DottedName(NamedTuple):
    """A dotted name. One that is `rooted` begins with a dot, and is looked up from the top."""

    place: Place
    parts: tuple[NamePart, ...]
    rooted: bool = False

    def __str__(self) -> str:
        return ".".join(part.name for part in self.parts)


class Invocation(NamedTuple):
    place: Place
    function: DottedName
    arguments: tuple[Expression, ...]
    named: tuple[tuple[str, Expression], ...] = ()


class Chain(NamedTuple):
    """Operators of one rank, taken from the left. It is flat because a sum can be very long."""

    place: Place
    first: Expression
    rest: tuple[tuple[str, Expression], ...]


class Form(NamedTuple):
    """Any other expression: if, range, array, matrix, row, outputs, omitted, colon, last, -, + or not."""

    place: Place
    kind: str
    parts: tuple[Expression, ...] = ()


class LoopIndex(NamedTuple):
    name: str
    range: Expression | None


class Comprehension(NamedTuple):
    place: Place
    body: Expression
    indices: tuple[LoopIndex, ...]


Expression = Literal | DottedName | Invocation | Chain | Form | Comprehension


class Equality(NamedTuple):
    place: Place
    left: Expression
    sign: str
    right: Expression


class Branch(NamedTuple):
    condition: Expression
    body: tuple[Statement, ...]


class Branching(NamedTuple):
    place: Place
    keyword: str
    branches: tuple[Branch, ...]
    otherwise: tuple[Statement, ...] = ()


class Loop(NamedTuple):
    place: Place
    indices: tuple[LoopIndex, ...]
    body: tuple[Statement, ...]


class While(NamedTuple):
    place: Place
    condition: Expression
    body: tuple[Statement, ...]


class ExitStatement(NamedTuple):
    place: Place
    keyword: str


Statement = Equality | Invocation | Branching | Loop | While | ExitStatement


class Section(NamedTuple):
    initial: bool
    keyword: str
    body: tuple[Statement, ...]


class Modification(NamedTuple):
    arguments: tuple[Argument, ...] = ()
    value: Expression | None = None


class Argument(NamedTuple):
    name: DottedName
    modification: Modification
    each: bool = False
    redeclares: bool = False


class Declaration(NamedTuple):
    place: Place
    name: str
    type: DottedName
    prefixes: frozenset[str]
    dimensions: tuple[Expression, ...]
    modification: Modification
    condition: Expression | None
    description: str


class Extends(NamedTuple):
    """A base class. `type A = input B[3](…)` is one too, and only it has prefixes and dimensions."""

    base: DottedName
    modification: Modification
    prefixes: frozenset[str] = frozenset()
    dimensions: tuple[Expression, ...] = ()


class Import(NamedTuple):
    """Makes `target` known as `name`; or all that it holds, if the name is empty."""

    name: str
    target: DottedName


class Class(NamedTuple):
    place: Place
    name: str
    kind: str
    prefixes: frozenset[str] = frozenset()
    description: str = ""
    elements: tuple[Class | Declaration | Extends, ...] = ()
    imports: tuple[Import, ...] = ()
    sections: tuple[Section, ...] = ()
    experiment: tuple[Argument, ...] = ()
    external: Place | None = None
    literals: tuple[str, ...] = ()


class File(NamedTuple):
    within: tuple[str, ...]
    classes: tuple[Class, ...]


def descendants(node: object) -> Iterator[object]:
    """The node and everything in it, in the order of the text."""
    yield node
    if isinstance(node, tuple):
        for part in node:
            yield from descendants(part)


def is_form(expression: Expression, kind: str) -> bool:
    return isinstance(expression, Form) and expression.kind == kind


def is_colon(subscript: Expression) -> bool:
    return is_form(subscript, "colon")


def unsupported(what: Message, place: Place | None, hint: Message = NOTHING) -> InputError:
    return InputError(say("not supported yet: {what}", what=what), place, hint)
