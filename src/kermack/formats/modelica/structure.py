"""Parameters that decide the model's shape: its sizes, its ranges, which equations it has.

Once one is used so, it is replaced by its number everywhere, since setting it later could change nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field, replace

from kermack.base.messages import say
from kermack.formats.modelica.arrays import BadValue
from kermack.model.expressions.nodes import TIME, Expr, Marker, Number, Substitution, Symbol, substitute, walk
from kermack.model.expressions.notation import brief

INITIAL, TERMINAL = Marker("initial"), Marker("terminal")
CHANGING = ("der", "pre", "sample", "initial", "terminal")


@dataclass
class StructuralParameters:
    """`numbers` are the parameters replaced so far, and `settled` puts those into an expression."""

    definitions: dict[Expr, Callable[[], Expr | None]] = field(default_factory=dict)
    parameters: set[str] = field(default_factory=set)
    numbers: dict[Expr, Expr] = field(default_factory=dict)
    constant: set[Expr] = field(default_factory=set)
    varying: set[Expr] = field(default_factory=set)
    settled: Substitution = field(default_factory=lambda: Substitution({}))

    def is_constant(self, expr: Expr) -> bool:
        """Whether declarations alone give its value. Those that need each other are equations to solve."""
        seen: set[Expr] = set()
        for node in self._ingredients(expr, self.constant):
            in_circle = any(part not in seen and part not in self.constant for part in self._below(node))
            if node is TIME or node.op in CHANGING or in_circle:
                self.varying.add(expr)
                return False
            seen.add(node)
        self.constant |= seen
        return True

    def is_known_ahead(self, name: str) -> bool:
        """Whether it is a parameter, or time by any name."""
        definition = self.definitions.get(Symbol(name))
        return name == TIME.name or name in self.parameters or bool(definition and definition() is TIME)

    def number(self, expr: Expr) -> float:
        if not isinstance(self.settled(expr), Number):
            if not self.is_constant(expr):
                message = say("this must be known before the run, from parameters alone: {formula}")
                raise BadValue(message.given(formula=brief(expr)))
            for node in list(self._ingredients(expr, self.numbers)):
                if isinstance(node, Symbol):
                    (value,) = self._below(node)
                    known = {x: self.numbers[x] for x in walk([value]) if x in self.numbers}
                    self.numbers[node] = _number(substitute(value, known), node)
            self.settled = Substitution(self.numbers)
        return _number(self.settled(expr), expr).value

    def peek(self, expr: Expr) -> float:
        """Its number, while the parameters in it stay free to be set."""
        return replace(self, numbers={**self.numbers}).number(expr)

    def whole(self, expr: Expr) -> int:
        number = self.number(expr)
        if number != math.floor(number):
            raise BadValue(say("a whole number is needed here, not {number:g}", number=number))
        return int(number)

    def _ingredients(self, expr: Expr, skip: Container[Expr]) -> Iterator[Expr]:
        return walk([expr], skip, self._below)

    def _below(self, node: Expr) -> Sequence[Expr]:
        """What a node is made of. A name with no definition changes during the run, as time does."""
        if node in self.varying and node is not TIME:
            return [TIME]
        if not isinstance(node, Symbol) or node is TIME:
            return node.args
        value = self.definitions[node]() if node in self.definitions else None
        return [TIME if value is None else value]


def _number(value: Expr, of: Expr) -> Number:
    if not isinstance(value, Number):
        raise BadValue(say("{formula} has no finite value", formula=brief(of)))
    return value
