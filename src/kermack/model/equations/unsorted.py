"""Equations as their author wrote them: in any form and any order. `assembly` makes a `Model` of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from kermack.base.errors import Place
from kermack.model.expressions.nodes import Expr, Marker
from kermack.model.model import Event, Experiment, Parameter, present_names

Rewrite = Callable[[Expr], Expr]


def der(expr: Expr) -> Expr:
    return Marker("der", expr)


@dataclass(frozen=True)
class Equation:
    left: Expr
    right: Expr
    place: Place | None = field(default=None, compare=False, repr=False)

    @property
    def residual(self) -> Expr:
        return self.left - self.right

    @cached_property
    def names(self) -> list[str]:
        return present_names(self.left, self.right)

    def rewritten(self, rewrite: Rewrite) -> Equation:
        return Equation(rewrite(self.left), rewrite(self.right), self.place)


@dataclass(frozen=True)
class Unknown:
    """`start` is its first value if `fixed` or if nothing else gives one, and else a guess at its value."""

    name: str
    start: Expr | None = None
    fixed: bool = False
    follows: str = field(default="", kw_only=True)  # a held unknown may be `pre` of this discrete variable
    description: str = field(default="", kw_only=True)
    unit: str = field(default="", kw_only=True)
    place: Place | None = field(default=None, kw_only=True, compare=False, repr=False)


class When(NamedTuple):
    """Events of which only the first to fire acts.

    Unlike an event's own assignments, these are equations: a name on the right is its new value.
    """

    branches: tuple[Event, ...]


@dataclass(frozen=True)
class Equations:
    """A model before sorting. A `held` unknown is found at the start, and then only events change it."""

    name: str
    parameters: tuple[Parameter, ...] = ()
    unknowns: tuple[Unknown, ...] = ()
    equations: tuple[Equation, ...] = ()
    initial: tuple[Equation, ...] = ()
    events: tuple[Event, ...] = ()
    experiment: Experiment = field(default_factory=Experiment)
    description: str = ""
    file: str = ""
    held: tuple[Unknown, ...] = ()
    whens: tuple[When, ...] = ()

    def __add__(self, other: Equations) -> Equations:
        lists = ("parameters", "unknowns", "equations", "initial", "events", "held", "whens")
        return replace(self, **{part: getattr(self, part) + getattr(other, part) for part in lists})

    @property
    def place(self) -> Place:
        return Place(self.file or self.name)

    @property
    def names(self) -> set[str]:
        return {p.name for p in self.parameters} | {u.name for u in (*self.unknowns, *self.held)}

    @property
    def every_event(self) -> tuple[Event, ...]:
        return (*self.events, *(branch for when in self.whens for branch in when.branches))

    def rewritten(self, rewrite: Rewrite) -> Equations:
        """A copy with every expression put through `rewrite`."""

        def started(unknowns: Iterable[Unknown]) -> tuple[Unknown, ...]:
            return tuple(u if u.start is None else replace(u, start=rewrite(u.start)) for u in unknowns)

        return replace(
            self,
            parameters=tuple(replace(p, value=rewrite(p.value)) for p in self.parameters),
            unknowns=started(self.unknowns),
            held=started(self.held),
            equations=tuple(e.rewritten(rewrite) for e in self.equations),
            initial=tuple(e.rewritten(rewrite) for e in self.initial),
            events=rewritten_events(self.events, rewrite),
            whens=tuple(When(rewritten_events(when.branches, rewrite)) for when in self.whens),
        )

    def expressions(self) -> list[Expr]:
        found: list[Expr] = []

        def note(expr: Expr) -> Expr:
            found.append(expr)
            return expr

        self.rewritten(note)
        return found


def rewritten_events(events: Iterable[Event], rewrite: Rewrite) -> tuple[Event, ...]:
    return tuple(
        replace(
            event,
            condition=rewrite(event.condition),
            assignments=tuple((name, rewrite(value)) for name, value in event.assignments),
        )
        for event in events
    )
