"""Immutable expressions.

Equal expressions are one object, so `is` compares them, they hash at once, and a shared term is
visited once. No pass recurses: a sum over ten thousand towns is ten thousand levels deep.

Truth is a number: a comparison gives 1 or 0, and any value but 0 counts as true.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any, NoReturn, Self, TypeVar, cast
from weakref import WeakValueDictionary

from kermack.base.locks import INTERNING
from kermack.model.expressions.operations import OPERATIONS, Operation

_interned: WeakValueDictionary[object, Any] = WeakValueDictionary()


class Expr:
    """A number, a name, or a compound. Python's operators build calls, and drop zeros and ones."""

    __slots__ = ("__weakref__",)
    op = ""
    args: tuple[Expr, ...] = ()

    @classmethod
    def _intern(cls, key: object, **fields: object) -> Self:
        with INTERNING:
            node: Self | None = _interned.get(key)
            if node is None:
                node = _interned[key] = object.__new__(cls)
                for name, value in fields.items():
                    object.__setattr__(node, name, value)
            return node

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an expression cannot be changed")

    def __bool__(self) -> NoReturn:
        raise TypeError("an expression has no truth value in Python")

    def with_args(self, *args: Expr) -> Expr:
        """A node of the same kind with other arguments, and nothing simplified."""
        return self

    def __add__(self, other: Operand) -> Expr:
        return apply("+", self, other)

    def __radd__(self, other: float) -> Expr:
        return apply("+", other, self)

    def __sub__(self, other: Operand) -> Expr:
        return apply("-", self, other)

    def __rsub__(self, other: float) -> Expr:
        return apply("-", other, self)

    def __mul__(self, other: Operand) -> Expr:
        return apply("*", self, other)

    def __rmul__(self, other: float) -> Expr:
        return apply("*", other, self)

    def __truediv__(self, other: Operand) -> Expr:
        return apply("/", self, other)

    def __rtruediv__(self, other: float) -> Expr:
        return apply("/", other, self)

    def __pow__(self, other: Operand) -> Expr:
        return apply("^", self, other)

    def __neg__(self) -> Expr:
        return apply("neg", self)

    def __abs__(self) -> Expr:
        return apply("abs", self)

    def __lt__(self, other: Operand) -> Expr:
        return apply("<", self, other)

    def __le__(self, other: Operand) -> Expr:
        return apply("<=", self, other)

    def __gt__(self, other: Operand) -> Expr:
        return apply(">", self, other)

    def __ge__(self, other: Operand) -> Expr:
        return apply(">=", self, other)

    def __and__(self, other: Operand) -> Expr:
        return apply("and", self, other)

    def __or__(self, other: Operand) -> Expr:
        return apply("or", self, other)

    def __invert__(self) -> Expr:
        return apply("not", self)

    def call(self, op: str, *others: Operand) -> Expr:
        return apply(op, self, *others)

    def equals(self, other: Operand) -> Expr:
        return apply("==", self, other)


class Number(Expr):
    __slots__ = ("value",)
    __match_args__ = ("value",)
    value: float

    def __new__(cls, value: float) -> Self:
        value = float(value) + 0.0  # one zero, not two
        return cls._intern(("number", value.hex()), value=value)

    def __reduce__(self) -> tuple[Any, ...]:
        return Number, (self.value,)

    def __repr__(self) -> str:
        return repr(self.value)


class Symbol(Expr):
    __slots__ = ("name",)
    __match_args__ = ("name",)
    name: str

    def __new__(cls, name: str) -> Self:
        return cls._intern(name, name=str(name))

    def __reduce__(self) -> tuple[Any, ...]:
        return Symbol, (self.name,)

    def __repr__(self) -> str:
        return self.name


class Compound(Expr):
    """A node made of others. Passes that treat all nodes alike need only `op`, `args` and `with_args`."""

    __slots__ = ("args", "op")
    __match_args__ = ("op", "args")

    @classmethod
    def _of(cls, op: str, args: tuple[Expr, ...]) -> Self:
        return cls._intern((cls, op, args), op=op, args=args)

    def with_args(self, *args: Expr) -> Expr:
        return self._of(self.op, args)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self.op, self.args)

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(repr, self.args))})"


class Call(Compound):
    """One of the `OPERATIONS`, exactly as written."""

    __slots__ = ()

    def __new__(cls, op: str, *args: Expr) -> Self:
        if op not in OPERATIONS or len(args) != OPERATIONS[op].arity:
            raise ValueError(f"there is no operation '{op}' of {len(args)} arguments")
        return cls._intern((cls, op, args), op=op, args=args)

    @property
    def operation(self) -> Operation:
        return OPERATIONS[self.op]


class Reference(Compound):
    """A variable's value at another moment. Its argument names the variable, and is no operand."""

    __slots__ = ()


class Start(Reference):
    """At the start of the run."""

    __slots__ = ()

    def __new__(cls, variable: Expr) -> Self:
        return cls._of("start", (variable,))


class Pre(Reference):
    """Just before the present event."""

    __slots__ = ()

    def __new__(cls, variable: Expr) -> Self:
        return cls._of("pre", (variable,))


class BoundVariable(Compound):
    """A variable that a `Root` binds. It is no `Symbol`, so it is never taken for a name of the model."""

    __slots__ = ()

    def __new__(cls, number: int) -> Self:
        return cls._of("unknown", (Number(number),))

    @property
    def number(self) -> int:
        return int(cast(Number, self.args[0]).value)


class Root(Compound):
    """The unknown at `position` (from 0) where every residual is zero, as found from the guesses."""

    __slots__ = ()

    def __new__(
        cls, position: int, unknowns: Sequence[Expr], residuals: Sequence[Expr], guesses: Sequence[Expr]
    ) -> Self:
        rows = zip(unknowns, residuals, guesses, strict=True)
        return cls._of("root", (Number(position + 1), *(arg for row in rows for arg in row)))

    @property
    def position(self) -> int:
        return int(cast(Number, self.args[0]).value) - 1


class Marker(Compound):
    """What one pass leaves for a later one, such as `der(x)` in equations that are still to be sorted.

    It has no value and no derivative, so it must be gone before a model is run or analysed.
    """

    __slots__ = ()

    def __new__(cls, name: str, *args: Expr) -> Self:
        return cls._of(name, args)


Operand = Expr | float
Node = TypeVar("Node", bound=Expr)

ZERO, ONE, PI = Number(0), Number(1), Number(math.pi)

# Not `t`: Modelica files use that name for variables of their own. No variable may be called `time`.
TIME = Symbol("time")

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CONDITIONS = (*COMPARISONS, "and", "or", "not")


def expression(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else Number(value)


def apply(op: str, *operands: Operand) -> Expr:
    """A call, with numbers folded and zeros and ones dropped."""
    args = [expression(operand) for operand in operands]
    numbers = [arg.value for arg in args if isinstance(arg, Number)]
    if len(numbers) == len(args) and op in OPERATIONS:
        value = OPERATIONS[op](*numbers)
        if math.isfinite(value):
            return Number(value)
    match op, args:
        case ("+", [Number(0), x]) | ("+" | "-", [x, Number(0)]) | ("neg", [Call("neg", [x])]):
            return x
        case ("*", [Number(1), x]) | ("*" | "/" | "^", [x, Number(1)]) | ("noEvent", [Number() as x]):
            return x
        case ("*" | "/" | "and", [Number(0), _]) | ("*" | "and", [_, Number(0)]):
            return ZERO
        case ("-", [Number(0), x]) | ("*", [Number(-1), x]) | ("*" | "/", [x, Number(-1)]):
            return -x
        case "+", [x, Call("neg", [y])]:
            return x - y
        case "-", [x, Call("neg", [y])]:
            return x + y
        case "-", [x, y] if x is y:
            return ZERO
        case "^", [_, Number(0)]:
            return ONE
        case "if", [Number(truth), yes, no]:
            return yes if truth else no
        case "if", [_, yes, no] if yes is no:
            return yes
        case ("and", [Number(), x] | [x, Number()]) | ("or", [Number(0), x] | [x, Number(0)]) if (
            x.op in CONDITIONS
        ):
            return x
    return Call(op, *args)


def choose(condition: Operand, yes: Operand, no: Operand) -> Expr:
    return apply("if", condition, yes, no)


def total(terms: Iterable[Operand]) -> Expr:
    return sum(map(expression, terms), start=ZERO)


def summands(node: Expr) -> list[tuple[Expr, bool]]:
    """The parts of a chain of sums and differences, and whether each is added."""
    parts = []
    while node.op in ("+", "-"):
        parts.append((node.args[1], node.op == "+"))
        node = node.args[0]
    return [(node, True), *reversed(parts)]


def walk(
    roots: Iterable[Expr],
    skip: Container[Expr] = (),
    below: Callable[[Expr], Sequence[Expr]] = attrgetter("args"),
) -> Iterator[Expr]:
    """Every distinct node once, each after the nodes `below` it, leaving out those in `skip`."""
    seen: set[Expr] = set()
    path: list[tuple[Expr, Iterator[Expr]]] = []  # each unfinished node, with its siblings still to come
    siblings = iter(roots)
    while True:
        for node in siblings:
            if node not in seen and node not in skip:
                seen.add(node)
                if args := below(node):
                    path.append((node, siblings))
                    siblings = iter(args)
                    break
                yield node
        else:
            if not path:
                return
            node, siblings = path.pop()
            yield node


def names_in(*roots: Expr) -> list[str]:
    """The names that the expressions use, in order of first use."""
    return [node.name for node in walk(roots) if isinstance(node, Symbol)]


def rebuilt(node: Expr, args: Sequence[Expr]) -> Expr:
    """The node with new arguments; as it was written, if they are the old ones."""
    if tuple(args) == node.args:
        return node
    return apply(node.op, *args) if isinstance(node, Call) else node.with_args(*args)


class Substitution:
    """Replaces nodes by others, and remembers its work across calls.

    The name inside `start(x)` or `pre(x)` is a reference, not a value: it is only ever renamed.
    """

    def __init__(self, replacements: Mapping[Node, Expr]) -> None:
        self.done: dict[Expr, Expr] = dict(replacements.items())

    def __call__(self, root: Expr) -> Expr:
        for node in walk([root], self.done, values_below):
            args = [self.done.get(arg, arg) for arg in node.args]
            kept = isinstance(node, Reference) and not isinstance(args[0], Symbol)
            self.done[node] = node if kept else rebuilt(node, args)
        return self.done[root]


def values_below(node: Expr) -> Sequence[Expr]:
    """The arguments whose present values a node needs."""
    return () if isinstance(node, Reference) else node.args


def substitute(root: Expr, replacements: Mapping[Node, Expr]) -> Expr:
    return Substitution(replacements)(root)
