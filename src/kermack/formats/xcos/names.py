"""Names for signals, which have none in a diagram unless its author wrote one on or near them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import count, pairwise

from kermack.formats.xcos.diagram import NOTE, Diagram, Point, Port, XcosBlock
from kermack.formats.xcos.language.matrices import Matrix

# A note names what lies within this many pixels of its middle; a block is 40 wide.
NEAR = 50
# Finding the nearest wire looks at every wire for every note.
MOST_NOTES = 100
# Time, and what the editor itself writes in a new label.
NO_NAMES = ("t", "Text")


class Names:
    """Hands out each name once."""

    def __init__(self) -> None:
        self.taken = {"time"}
        self._next: dict[str, Iterator[int]] = {}

    def claim(self, wanted: str) -> str:
        name = wanted if wanted not in self.taken else self.numbered(f"{wanted}_", first=2)
        self.taken.add(name)
        return name

    def numbered(self, stem: str, first: int = 1) -> str:
        numbers = self._next.setdefault(stem, count(first))
        return self.claim(next(name for k in numbers if (name := f"{stem}{k}") not in self.taken))


def entry_names(name: str, like: Matrix) -> list[str]:
    if len(like) == 1:
        return [name]
    if 1 in (like.rows, like.columns):
        return [f"{name}[{k + 1}]" for k in range(len(like))]
    return [f"{name}[{i + 1},{j + 1}]" for j in range(like.columns) for i in range(like.rows)]


def as_name(text: str) -> str:
    """The name in a label such as `S`, `S(t)` or `$\\theta$`; empty if the label is anything else."""
    match = re.fullmatch(r"\$?\\?([^\W\d_]\w{0,39}(?:\[[\w,]{1,20}\])?)(?: ?\(t\))?\$?", text.strip())
    return match[1] if match and match[1] not in NO_NAMES else ""


def written_names(diagram: Diagram) -> Iterator[tuple[Port, str, Point | None]]:
    """Ports with the names that they were given, and where the note stands if no label gave the name."""
    for index, block in enumerate(diagram.blocks):
        if block.count("output") == 1 and (name := as_name(block.label)):
            yield Port(index, "output"), name, None
    yield from ((link.source, name, None) for link in diagram.links if (name := as_name(link.label)))
    notes = [block for block in diagram.blocks if block.kind == NOTE and as_name(block.label)][:MOST_NOTES]
    lines = [(link.source, diagram.route(link)) for link in diagram.links] if notes else []
    lines += [(Port(k, "output"), _outline(b)) for k, b in enumerate(diagram.blocks) if b.kind != NOTE]
    pieces = (
        [(port, complex(*a), complex(*b)) for port, line in lines for a, b in pairwise(line)] if notes else []
    )
    for note in notes:
        centre = complex(*note.centre)
        gap, port = min(
            ((_gap(centre, a, b), port) for port, a, b in pieces), default=(math.inf, Port(0, "output"))
        )
        if gap <= NEAR:
            yield port, as_name(note.label), note.centre


def _outline(block: XcosBlock) -> list[Point]:
    return [
        (block.x + block.width * i, block.y + block.height * j)
        for i, j in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
    ]


def _gap(point: complex, a: complex, b: complex) -> float:
    """From a point to the segment ab."""
    p, d = point - a, b - a
    return abs(p - d * min(1.0, max(0.0, (p / d).real))) if d else abs(p)
