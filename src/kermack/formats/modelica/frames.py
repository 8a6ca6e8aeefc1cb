"""Where an expression is evaluated, and what the whole flattening has gathered so far."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

from kermack.base.errors import InputError, Place
from kermack.base.messages import NOTHING, Message, say
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.arrays import BadValue, Value, both, only
from kermack.formats.modelica.scopes import Component, Scope
from kermack.formats.modelica.structure import StructuralParameters
from kermack.model.expressions.nodes import ONE, ZERO, Expr, apply, names_in
from kermack.model.model import Event
from kermack.model.sharing import EVENTFUL

T = TypeVar("T")

# Loops and functions are written out in full; this many steps take a few seconds.
MOST_STEPS = 500_000


class StepLimitError(InputError):
    """Unlike other faults, it is not forgiven in a branch that is never taken."""


@dataclass
class Flattening:
    """One flattening. `evaluate` is handed in, since it and the modules that need it call each other."""

    evaluate: Callable[[s.Expression, Frame], Value]
    rename: Callable[[str], str]
    inputs: Mapping[str, Expr]
    structure: StructuralParameters = field(default_factory=StructuralParameters)
    memo: dict[Hashable, object] = field(default_factory=dict)
    effects: list[Event] = field(default_factory=list)
    steps: int = 0

    def spend(self, steps: int, place: Place, hint: Message = NOTHING) -> None:
        self.steps += steps
        if self.steps > MOST_STEPS:
            message = say(
                "writing out the loops and arrays takes more than the limit of {limit:,} steps",
                limit=MOST_STEPS,
            )
            raise StepLimitError(
                message, place, hint or say("Check that the loop ends, or make the model smaller.")
            )

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gave the first time that this key was asked for."""
        if key not in self.memo:
            self.memo[key] = make()
        return cast(T, self.memo[key])

    def frame(self, scope: Scope) -> Frame:
        return Frame(self, scope, self.effects)


@dataclass(frozen=True)
class Frame:
    work: Flattening
    scope: Scope
    effects: list[Event]  # of assert, terminate and reinit
    guard: Expr = ONE  # the conditions around this spot
    indices: Mapping[str, Value] = field(default_factory=dict)
    assigned: dict[Component | str, Value] = field(default_factory=dict)  # by an algorithm so far
    calls: int = 0
    iterating: bool = False  # within a `while`, or any loop of a function
    last: int | None = None  # what `end` means in a subscript

    def value(self, expression: s.Expression) -> Value:
        try:  # not `located`, which would double the cost of a name
            return self.work.evaluate(expression, self)
        except BadValue as error:
            raise InputError(error.message, expression.place, error.hint) from None

    def single(self, expression: s.Expression) -> Expr:
        with located(expression.place):
            return only(self.value(expression))

    def condition(self, expression: s.Expression) -> Expr:
        return self.work.structure.settled(self.single(expression))

    def under(self, condition: Expr) -> Frame:
        return replace(self, guard=both(self.guard, condition))

    def cause(self, event: Event) -> None:
        if (condition := both(self.guard, event.condition)) is not ZERO:
            self.effects.append(replace(event, condition=condition))

    def apply(self, op: str, *args: Expr) -> Expr:
        """The specification gives functions no events, but a located jump is never stepped over.

        So only a function's loops go without, where a test of convergence would switch at random.
        """
        result = apply(op, *args)
        if not self.iterating or op not in EVENTFUL:
            return result
        known_ahead = all(map(self.work.structure.is_known_ahead, names_in(result)))
        return result if known_ahead else apply("noEvent", result)


@contextmanager
def located(place: Place) -> Iterator[None]:
    try:
        yield
    except BadValue as error:
        raise InputError(error.message, place, error.hint) from None
