"""A block diagram as the editor shows it: what a file is read into, written from and drawn from."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from kermack.base.messages import Message, say

Point = tuple[float, float]

# A trigger takes events in, and a command sends them out.
Side = Literal["input", "output", "trigger", "command"]
SIDES: tuple[Side, ...] = ("input", "output", "trigger", "command")

SPLITS = ("SPLIT_f", "CLKSPLIT_f", "IMPSPLIT_f")
SUPERBLOCKS = ("SUPER_f", "DSUPER")
NOTE = "TEXT_f"
# At Scilab's default of 1e-6 an epidemic's curves are wrong in the third digit.
TOLERANCE = 1e-8
GRID = 10
PORT = 8  # how far a port stands out from its block


class Port(NamedTuple):
    """Blocks count from 0 in their diagram, and ports from 0 on their side."""

    block: int
    side: Side
    number: int = 0


class Saved(NamedTuple):
    """The value that a stretch of one of a dialog's fields last had in Scilab, column by column."""

    field: int
    start: int
    end: int
    numbers: tuple[float, ...]
    rows: int


@dataclass(frozen=True)
class Code:
    """What an MBLOCK holds. A parameter is a name, a Scilab expression, and whether it is a start value."""

    name: str
    text: str
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    parameters: tuple[tuple[str, str, bool], ...] = ()
    acausal: bool = False


@dataclass(frozen=True)
class XcosBlock:
    """`settings` are the Scilab expressions in the block's dialog. The y axis points down."""

    kind: str
    settings: tuple[str, ...] = ()
    ports: tuple[int, int, int, int] = (0, 0, 0, 0)  # how many on each of SIDES
    label: str = ""
    x: float = 0
    y: float = 0
    width: float = 40
    height: float = 40
    mirrored: bool = False
    flipped: bool = False
    rotation: float = 0
    inner: Diagram | None = None
    mask: tuple[tuple[str, str], ...] = ()  # the variables that a superblock's own dialog sets
    code: Code | None = None
    saved: tuple[Saved, ...] = field(default=(), compare=False)

    def count(self, side: Side) -> int:
        return self.ports[SIDES.index(side)]

    @property
    def centre(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2

    def anchor(self, side: Side, number: int) -> tuple[Point, Point]:
        """Where a port sits on the block's edge, and the direction away from the block."""
        if self.kind in SPLITS:
            return self.centre, (0, 0)
        length = self.height if (side in ("input", "output")) == (self.rotation % 180 == 0) else self.width
        share = (number + 1) / (self.count(side) + 1)
        # The editor moves the ports of a side that has several to its grid.
        snapped = self.count(side) > 1 and length >= GRID * (self.count(side) + 1)
        along = 2 * (round(share * length / GRID) * GRID / length if snapped else share) - 1
        out = {"input": (-1, 0), "output": (1, 0), "trigger": (0, -1), "command": (0, 1)}[side]
        if side == "input" and self.kind in ("SUM_f", "PROD_f"):  # round blocks take inputs from all around
            along, out = 0, [(0, 1), (-1, 0), (0, -1)][number % 3]
        spot = self.turned((out[0] or along, out[1] or along))
        x, y = self.centre
        return (round(x + spot[0] * self.width / 2, 6), round(y + spot[1] * self.height / 2, 6)), self.turned(
            out
        )

    def turned(self, vector: Point) -> Point:
        x, y = -vector[0] if self.mirrored else vector[0], -vector[1] if self.flipped else vector[1]
        cos, sin = (round(f(math.radians(self.rotation))) for f in (math.cos, math.sin))
        return x * cos - y * sin, x * sin + y * cos

    def port_labels(self, side: Side) -> tuple[str, ...]:
        """The signs at a sum or a product, and the names at an MBLOCK."""
        labels: tuple[str, ...] = ()
        if self.code and side in ("input", "output"):
            labels = self.code.inputs if side == "input" else self.code.outputs
        elif side == "input" and self.kind in ("SUMMATION", "BIGSOM_f", "PRODUCT") and self.settings:
            text = self.settings[self.kind == "SUMMATION" and len(self.settings) > 1]
            marks = dict(zip(("1", "-1"), "×÷" if self.kind == "PRODUCT" else "+−", strict=True))
            labels = tuple(marks.get(word.lstrip("+"), word) for word in re.findall(r"[^\s\[\];,]+", text))
        return labels if len(labels) == self.count(side) else ("",) * self.count(side)

    @property
    def title(self) -> Message:
        label = f" '{' '.join(self.label.split())[:40]}'" if self.label.strip() else ""
        return say("{block} at ({x:.0f}, {y:.0f})", block=self.kind + label, x=self.x, y=self.y)


@dataclass(frozen=True)
class Link:
    source: Port
    target: Port
    corners: tuple[Point, ...] = ()
    label: str = ""
    elbow: str = ""  # "horizontal" or "vertical": the way it leaves, to turn twice, through its first corner


@dataclass(frozen=True)
class Diagram:
    blocks: tuple[XcosBlock, ...] = ()
    links: tuple[Link, ...] = ()
    context: str = ""
    title: str = ""
    stop: float | None = None
    tolerance: float = TOLERANCE  # only written; a file's own is not read

    def route(self, link: Link) -> list[Point]:
        """A link's path as the editor shows it. It leaves and meets each port head on."""
        ends = [self.blocks[port.block].anchor(port.side, port.number) for port in (link.source, link.target)]
        a, b = ((x + PORT * dx, y + PORT * dy) for (x, y), (dx, dy) in ends)
        x, y = link.corners[0] if link.corners else ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2)
        elbows = {"horizontal": ((x, a[1]), (x, b[1])), "vertical": ((a[0], y), (b[0], y))}
        outside = {"horizontal": (x - a[0]) * (x - b[0]) > 0, "vertical": (y - a[1]) * (y - b[1]) > 0}
        elbow = next((way for way in outside if link.elbow and outside[way]), link.elbow)
        # A link that was drawn backwards may have its corners in either order; the shorter way is meant.
        orders = ([a, *corners, b] for corners in (link.corners, link.corners[::-1]))
        shorter = min(orders, key=lambda way: round(sum(map(math.dist, way, way[1:])), 6))
        points = [ends[0][0], *([a, *elbows[elbow], b] if elbow in elbows else shorter), ends[1][0]]
        return [point for k, point in enumerate(points) if k == 0 or point != points[k - 1]]
