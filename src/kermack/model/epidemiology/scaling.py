"""A model's expressions as one group sees them, or as the whole population does.

Each group runs the model at its own densities. To that end every expression has a *degree*: 1 for a number
of people, such as S or N, and 0 for a share or a rate constant. Where the model takes a plain number for
people, as in 10 births a day, the group's share of N makes up the difference.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kermack.model.expressions.nodes import (
    COMPARISONS,
    ZERO,
    Call,
    Expr,
    Marker,
    Number,
    Reference,
    Symbol,
    names_in,
    rebuilt,
    substitute,
    total,
    values_below,
    walk,
)
from kermack.model.model import Derived, Model, Parameter

# Their operands are quantities of one kind.
ALIKE = ("+", "-", "neg", "abs", "min", "max", "mod", "noEvent", *COMPARISONS)

Group = str | None  # None is the whole population


class Scaled(NamedTuple):
    value: Expr
    degree: int


def member(name: str, group: Group) -> str:
    return name if group is None else f"{name}[{group}]"


class Scaling:
    """`size` names the groups' sizes, and `written` is the population that the model's own numbers are for.

    `given` has the degree of each parameter whose value the user gives by group.
    """

    def __init__(
        self, model: Model, groups: Sequence[str], size: str, written: Expr, given: Mapping[str, int]
    ) -> None:
        self.model, self.groups, self.size, self.written = model, groups, size, written
        self.done: dict[Group, dict[Expr, Scaled]] = {group: {} for group in (*groups, None)}
        self.local = _guards(model)
        self.meetings: dict[Expr, str] = {}  # each infectious share, and the name of its sum over contacts
        self.head_counts: set[Expr] = set()  # what has been taken for a number of people
        # Of the names that differ by group.
        self.degrees = {size: 1, **dict.fromkeys(model.rates, 1), **given}
        for name, value in model.start_order:
            if name in self.degrees:
                continue
            if (own := self.scaled(value, groups[0])) != self.scaled(value, None):
                is_derived = isinstance(model.variables[name], Derived)
                self.degrees[name] = int(own.degree > 0) if is_derived else own.degree

    def at(self, expr: Expr, group: Group, degree: int) -> Expr:
        return self.brought(self.scaled(expr, group), group, degree)

    def brought(self, x: Scaled, group: Group, degree: int) -> Expr:
        size, missing = Symbol(member(self.size, group)), degree - x.degree
        if missing > 0 and x.value is not ZERO:
            self.head_counts.add(x.value)
        if missing < 0:
            return x.value * self.written**-missing / size**-missing
        return x.value * size**missing / self.written**missing

    def whole(self, name: str, degree: int) -> Scaled:
        """The sum over the groups of a number of people, and the mean per person of anything else."""
        parts = {g: Scaled(Symbol(member(name, g)), degree) for g in self.groups}
        if degree == 1:
            return Scaled(total(part.value for part in parts.values()), 1)
        weighted = (Symbol(member(self.size, g)) * self.brought(part, g, 0) for g, part in parts.items())
        return Scaled(total(weighted) / Symbol(self.size), 0)

    def scaled(self, expr: Expr, group: Group) -> Scaled:
        done = self.done[group]

        def below(node: Expr) -> Sequence[Expr]:
            return () if self._looks_at_all(node, group) or node.op == "met" else node.args

        for node in walk([expr], done, below):
            done[node] = self._node(node, [done[arg] for arg in below(node)], group)
        return done[expr]

    def _looks_at_all(self, node: Expr, group: Group) -> bool:
        return group is not None and node.op in COMPARISONS and node not in self.local

    def _node(self, node: Expr, args: list[Scaled], group: Group) -> Scaled:
        if self._looks_at_all(node, group):
            return self.scaled(node, None)
        degrees = [arg.degree for arg in args]
        match node:
            case Symbol(name) if name in self.degrees:
                if group is None and name != self.size and isinstance(self.model.variables[name], Parameter):
                    return self.whole(name, self.degrees[name])
                return Scaled(Symbol(member(name, group)), self.degrees[name])
            case Marker("met", [share]):
                name = self.meetings.setdefault(share, f"_met{len(self.meetings) + 1}")
                return self.whole(name, 0) if group is None else Scaled(Symbol(member(name, group)), 0)
            case Reference():
                value, degree = args[0]
                references: dict[Expr, Expr] = {x: node.with_args(x) for x in map(Symbol, names_in(value))}
                return Scaled(substitute(value, references), degree)
            case Call("*" | "/"):
                degree = degrees[0] + (degrees[1] if node.op == "*" else -degrees[1])
            case Call("^", [_, Number(power)]) if power.is_integer():
                degree = degrees[0] * int(power)
            case Call("if"):
                degree = max((arg.degree for arg in args[1:] if arg.value is not ZERO), default=0)
                degrees = [0, degree, degree]
            case Call(op) if op in ALIKE:
                common = max((arg.degree for arg in args if arg.value is not ZERO), default=0)
                degree, degrees = common * (op not in COMPARISONS), [common] * len(args)
            case _:
                degree, degrees = 0, [0] * len(args)
        values = [self.brought(arg, group, wanted) for arg, wanted in zip(args, degrees, strict=True)]
        return Scaled(rebuilt(node, values), degree)


def _guards(model: Model) -> set[Expr]:
    """The conditions that ask whether anyone is left, as S > 0 does. The others look at the totals."""
    states = set(map(Symbol, model.rates))
    comparisons = (node for node in walk(model.expressions()) if node.op in COMPARISONS)
    found = {node for node in comparisons if ZERO in node.args and not states.isdisjoint(node.args)}
    expand = model.expansion()
    for flow in model.flows:
        if flow.source is not None:
            source = Symbol(flow.source)
            sizing = walk([expand(flow.rate)], below=lambda x: () if x.op in COMPARISONS else values_below(x))
            if source not in sizing:
                found |= {
                    node for node in walk([flow.rate]) if node.op in COMPARISONS and source in node.args
                }
    return found
