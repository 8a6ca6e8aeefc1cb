"""Who can be reached from whom, along flows or contagion. The outside, None, leads nowhere."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

Edge = tuple[str | None, str | None]


class Graph:
    def __init__(self, edges: Iterable[Edge]) -> None:
        self._onward, self._back = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
        self._components: dict[str, frozenset[str]] = {}
        for start, end in edges:
            if start and end:
                self._onward[start].add(end)
                self._back[end].add(start)

    @classmethod
    def undirected(cls, edges: Iterable[Edge]) -> Graph:
        return cls(edge for start, end in edges for edge in ((start, end), (end, start)))

    def descendants(self, starts: Iterable[str | None]) -> set[str]:
        """With the starts themselves."""
        return _reached(self._onward, starts)

    def ancestors(self, ends: Iterable[str | None]) -> set[str]:
        """With the ends themselves."""
        return _reached(self._back, ends)

    def component(self, name: str) -> frozenset[str]:
        """The strongly connected one: all that the name leads to, and that lead back to it."""
        if name not in self._components:
            found = frozenset(self.descendants([name]) & self.ancestors([name]))
            self._components |= dict.fromkeys(found, found)
        return self._components[name]

    def grouped(self, names: Iterable[str]) -> list[tuple[str, ...]]:
        """The names by their components, in their own order."""
        groups = defaultdict[frozenset[str], list[str]](list)
        for name in names:
            groups[self.component(name)].append(name)
        return list(map(tuple, groups.values()))


def _reached(neighbours: dict[str, set[str]], starts: Iterable[str | None]) -> set[str]:
    found, waiting = set[str](), [start for start in starts if start]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += neighbours.get(name, ())
    return found
