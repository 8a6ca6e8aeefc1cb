"""What can be told of an expression over slots without running it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from kermack.model.expressions.nodes import TIME, ZERO, Expr, Number, Symbol, choose, walk
from kermack.model.expressions.operations import EVERYWHERE, OPERATIONS

T = TypeVar("T")

# How a value changes between instants. Inside a root, BOUND + n marks one that needs unknown(n).
DISCRETE, CLOCK, CONTINUOUS, BOUND = range(4)

PARTIAL = ("root", *(op for op, operation in OPERATIONS.items() if operation.domain != EVERYWHERE))


class Property(Generic[T]):
    """A fact about each node that follows from the facts about its arguments, worked out once."""

    def __init__(self, rule: Callable[[Expr, Sequence[T]], T]) -> None:
        self.rule = rule
        self.known: dict[Expr, T] = {}

    def __call__(self, root: Expr) -> T:
        for node in () if root in self.known else walk([root], self.known):
            self.known[node] = self.rule(node, [self.known[arg] for arg in node.args])
        return self.known[root]


def variability(node: Expr, below: Sequence[int]) -> int:
    """A clock is a * t + b, with a and b discrete."""
    if isinstance(node, Symbol):
        return CLOCK if node is TIME else CONTINUOUS if node.name.startswith("states") else DISCRETE
    fastest = max(below, default=DISCRETE)
    match node.op, node.args:
        case "unknown", [Number(n)]:
            return BOUND + int(n)
        case "root", _:
            return CONTINUOUS if fastest <= max(below[1::3]) else fastest
    straight = (
        node.op in ("+", "-", "neg")
        or (node.op == "*" and min(below) == DISCRETE)
        or (node.op == "/" and below[1] == DISCRETE)
        or (node.op == "if" and below[0] == DISCRETE)
    )
    return CONTINUOUS if fastest == CLOCK and not straight else fastest


def has_gaps(node: Expr, below: Sequence[bool]) -> bool:
    """Whether it is undefined for whole ranges of its arguments."""
    match node.op, node.args:
        case "^", [_, Number(power)] if power.is_integer():
            return any(below)
    return node.op in (*PARTIAL, "^") or any(below)


def subtracts(node: Expr, below: Sequence[bool]) -> bool:
    negative = node.op in ("-", "neg") or (isinstance(node, Number) and node.value < 0)
    return negative or any(below[1:] if node.op == "if" else below if node.op in "+*/" else [])


def magnitude(node: Expr, below: Sequence[Expr]) -> Expr:
    """The value if nothing in it cancelled. Its rounding error is about this times the machine's."""
    match node.op, below:
        case "+" | "-", [a, b]:
            return a + b
        case "*", [a, b]:
            return a * b
        case "/", [a, _]:
            return a / abs(node.args[1])
        case "neg" | "abs", [a]:
            return a
        case "if", [_, yes, no]:
            return choose(node.args[0], yes, no)
    return abs(node)


def inflows(rate: Expr, state: Expr) -> list[tuple[bool, Expr]]:
    """The terms of a rate that do not vanish with the state, each with whether it is subtracted."""
    terms, waiting, seen = [], [(False, rate)], set()
    while waiting:
        minus, node = entry = waiting.pop()
        if entry in seen:
            continue
        seen.add(entry)
        if node.op in ("+", "-"):
            waiting += [(minus, node.args[0]), (minus != (node.op == "-"), node.args[1])]
        elif node.op in ("neg", "if"):
            waiting += [(minus != (node.op == "neg"), arg) for arg in node.args[-2:]]
        elif node is not ZERO and state not in walk([node], below=factors):
            terms.append(entry)
    return terms


def factors(node: Expr) -> Sequence[Expr]:
    return node.args if node.op in ("*", "neg") else node.args[:1] if node.op == "/" else ()
