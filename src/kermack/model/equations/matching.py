"""Which equation gives which unknown, and in what order they can be solved.

A matching is grown by augmenting paths. The blocks are then the strongly connected components of what
each equation needs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from kermack.model.equations.unsorted import Equation


class Block(NamedTuple):
    """Equations that must be solved together, or that have one unknown too few between them."""

    equations: tuple[Equation, ...]
    unknowns: tuple[str, ...]


class Matching:
    """Pairs equations with unknowns. An equation once paired stays so, though its unknown may change."""

    def __init__(self, unknowns: Iterable[str]) -> None:
        self.unknowns = dict.fromkeys(unknowns)
        self.equations: list[Equation] = []
        self.uses: list[list[str]] = []
        self.giver: dict[str, int] = {}

    def add(self, equation: Equation) -> Block | None:
        """Takes the equation in; or returns those it competes with, itself first, if none can give way."""
        new = len(self.equations)
        self.equations.append(equation)
        self.uses.append([name for name in equation.names if name in self.unknowns])
        reached_from: dict[str, int] = {}
        gives: dict[int, str] = {}
        queue = [new]
        for index in queue:
            for name in self.uses[index]:
                if name in reached_from:
                    continue
                reached_from[name] = index
                if name not in self.giver:
                    while (taker := reached_from[name]) != new:
                        self.giver[name], name = taker, gives[taker]
                    self.giver[name] = new
                    return None
                gives[self.giver[name]] = name
                queue.append(self.giver[name])
        crowd = Block(tuple(self.equations[index] for index in queue), tuple(reached_from))
        del self.equations[new], self.uses[new]
        return crowd

    def unmatched(self) -> list[str]:
        return [name for name in self.unknowns if name not in self.giver]

    def undetermined(self) -> list[str]:
        """The unknowns of which any one could be the one left without an equation."""
        users: dict[str, list[str]] = {name: [] for name in self.unknowns}
        for name, index in self.giver.items():
            for used in self.uses[index]:
                users[used].append(name)
        return _postorder(self.unmatched(), users, set())[::-1]

    def blocks(self) -> Iterator[Block]:
        """The smallest blocks, each after those that it needs."""
        needs = {name: self.uses[self.giver[name]] for name in self.unknowns}
        for names in components(needs):
            yield Block(tuple(self.equations[self.giver[name]] for name in names), tuple(names))


def components(needs: Mapping[str, Sequence[str]]) -> Iterator[list[str]]:
    """Groups of names that all need each other, each after the groups it needs (Kosaraju's method)."""
    users: dict[str, list[str]] = {name: [] for name in needs}
    for name, needed in needs.items():
        for other in needed:
            users[other].append(name)
    position = {name: k for k, name in enumerate(needs)}
    seen: set[str] = set()
    for name in reversed(_postorder(reversed(list(needs)), users, set())):
        if group := _postorder([name], needs, seen):
            yield sorted(group, key=position.__getitem__)


def _postorder(roots: Iterable[str], edges: Mapping[str, Sequence[str]], seen: set[str]) -> list[str]:
    order = []
    stack = [(root, False) for root in roots][::-1]
    while stack:
        name, finished = stack.pop()
        if finished:
            order.append(name)
        elif name not in seen:
            seen.add(name)
            stack.append((name, True))
            stack.extend((other, False) for other in edges[name])
    return order
