"""Positions for blocks, and paths for the wires between them.

Signals run left to right through columns. A wire to the next column takes a vertical track in the gap
between the two; any other, such as a state fed back, travels in a lane of its own above the blocks.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from kermack.formats.xcos.diagram import GRID, Link, Point, Port, XcosBlock
from kermack.formats.xcos.generation.wiring import Wire, WiredBlock

PITCH = 20  # between ports, tracks and lanes
CLEARANCE = 30  # under a block, where its label goes
MARGIN = 40
SPLIT = 7
HOLDERS = ("INTEGRAL_m", "MBLOCK")
# Keeps a place in a column for a wire that only crosses it.
PASSAGE = XcosBlock("", ports=(1, 1, 0, 0), width=0, height=0)
LONGEST_PASSAGE = 3


@dataclass
class _Track:
    """One wire's vertical run in the gap before a column."""

    wire: Wire
    entry: float | None = None  # the height at which it comes from the column on the left
    exits: list[tuple[float, Port]] = field(default_factory=list)
    lane: float | None = None
    x: float = 0

    @property
    def heights(self) -> list[float]:
        return sorted({y for y in (self.entry, self.lane, *(y for y, _ in self.exits)) if y is not None})

    def crossings(self, right: _Track) -> int:
        """How bad it is to have this track on the left of the other."""
        mine, theirs = self.heights, right.heights
        exits = sum(theirs[0] <= y <= theirs[-1] for y, _ in self.exits)
        return exits + (right.entry is not None and mine[0] <= right.entry <= mine[-1])


def lay_out(
    holders: Sequence[WiredBlock], scopes: Sequence[WiredBlock]
) -> tuple[list[XcosBlock], list[Link]]:
    """The scopes' blocks come first. `holders` are the blocks with states, top to bottom."""
    columns = _columns(holders, scopes)
    _add_passages(columns)
    index = {part: k for k, part in enumerate(dict.fromkeys([*scopes, *(p for c in columns for p in c)]))}
    column_of = {part: k for k, column in enumerate(columns) for part in column}
    far = [w for part in index for w in part.inputs if column_of[w[0]] != column_of[part] - 1]
    order = {part: k for k, part in enumerate(holders)}
    lanes = sorted(
        dict.fromkeys(far), key=lambda w: (w[0] not in order, order.get(w[0], 0), w[1]), reverse=True
    )
    blocks = _heights(columns, holders, top=MARGIN + PITCH * len(lanes) + (PITCH if lanes else 2 * MARGIN))
    lane_of = {wire: float(MARGIN + PITCH * k) for k, wire in enumerate(lanes)}

    runs: dict[Wire, list[_Track]] = defaultdict(list)
    x = MARGIN
    for k, column in enumerate(columns):
        tracks = {wire: _Track(wire) for wire in lanes if column_of[wire[0]] == k - 1}
        for part in column:
            for number, wire in enumerate(part.inputs):
                height = blocks[part].anchor("input", number)[0][1]
                tracks.setdefault(wire, _Track(wire)).exits.append(
                    (height, Port(index[part], "input", number))
                )
        for wire, track in tracks.items():
            track.lane = lane_of.get(wire)
            if column_of[wire[0]] == k - 1:
                track.entry = blocks[wire[0]].anchor("output", wire[1])[0][1]
            runs[wire].append(track)
        for track in _untangled(list(tracks.values())):
            x += PITCH * (len(track.heights) > 1)
            track.x = x
        width = max((blocks[part].width for part in column), default=0)
        blocks |= {
            part: replace(blocks[part], x=x + 30 + (width - blocks[part].width) / 2) for part in column
        }
        x += 30 + int(width) + GRID
    placed, links = [blocks[part] for part in index], list[Link]()
    for (source, number), run in runs.items():
        _join(Port(index[source], "output", number), run, placed, links)
    return _without_passages(placed, links)


def _add_passages(columns: list[list[WiredBlock]]) -> None:
    column_of = {part: k for k, column in enumerate(columns) for part in column}
    passages: dict[Wire, WiredBlock] = {}
    for part, k in column_of.items():
        for number, wire in enumerate(part.inputs):
            crossed = columns[column_of[wire[0]] + 1 : k]
            for column in crossed if len(crossed) <= LONGEST_PASSAGE else ():
                if wire not in passages:
                    passages[wire] = WiredBlock(PASSAGE, [wire])
                    column.append(passages[wire])
                part.inputs[number] = wire = passages[wire], 0


def _without_passages(blocks: list[XcosBlock], links: list[Link]) -> tuple[list[XcosBlock], list[Link]]:
    kept = {k: new for new, k in enumerate(k for k, block in enumerate(blocks) if block.kind)}
    onward = {link.source.block: link for link in links if link.source.block not in kept}
    joined = []
    for link in (link for link in links if link.source.block in kept):
        corners, target = link.corners, link.target
        while target.block in onward:
            corners, target = corners + onward[target.block].corners, onward[target.block].target
        source, target = (port._replace(block=kept[port.block]) for port in (link.source, target))
        joined.append(Link(source, target, corners))
    return [blocks[k] for k in kept], joined


def _columns(holders: Sequence[WiredBlock], scopes: Sequence[WiredBlock]) -> list[list[WiredBlock]]:
    """What feeds a state stands as far right as it can; the way to the scopes begins after the states."""
    level = dict.fromkeys(holders, 0)
    for part in reversed(_feeders_first(holders, set())):
        for source, _ in part.inputs:
            if source.block.kind not in HOLDERS:
                level[source] = min(level.get(source, 0), level[part] - 1)
    for part in _feeders_first(scopes, set(level)):
        level[part] = 1 + max([0, *(level[source] for source, _ in part.inputs)])
    level |= dict.fromkeys(scopes, max(level.values()))
    columns: dict[int, list[WiredBlock]] = defaultdict(list)
    for part, k in level.items():
        columns[k].append(part)
    return [columns[k] for k in sorted(columns)]


def _feeders_first(roots: Sequence[WiredBlock], seen: set[WiredBlock]) -> list[WiredBlock]:
    order, stack = [], [(root, False) for root in reversed(roots)]
    while stack:
        part, ready = stack.pop()
        if ready:
            order.append(part)
        elif part not in seen:
            seen.add(part)
            feeders = [source for source, _ in reversed(part.inputs) if source.block.kind not in HOLDERS]
            stack += [(part, True), *((source, False) for source in feeders)]
    return order


def _heights(
    columns: list[list[WiredBlock]], holders: Sequence[WiredBlock], top: float
) -> dict[WiredBlock, XcosBlock]:
    """From the states outwards, each block level with the ports that it is wired to."""
    blocks = {part: _sized(part.block) for column in columns for part in column}
    middle = next((k for k, column in enumerate(columns) if holders and holders[0] in column), -1)
    tallest = max(
        (sum(blocks[p].height + CLEARANCE for p in column) for column in columns[: middle + 1]), default=0
    )
    row = max(100, -(-tallest // max(1, len(holders)) // PITCH) * PITCH)
    for k, part in enumerate(holders):
        blocks[part] = replace(blocks[part], y=k * row - blocks[part].height / 2)
    if holders:
        crossing = [part for part in columns[middle] if part.block is PASSAGE]
        blocks |= {p: replace(blocks[p], y=len(holders) * row + PITCH * k) for k, p in enumerate(crossing)}
    for k in [*reversed(range(middle)), *range(middle + 1, len(columns))]:
        left, right = (
            (columns[k], columns[k + 1]) if k < middle else (columns[k - 1] if k else [], columns[k])
        )
        _stack(blocks, left, right, moving=columns[k])
    shift = top - min(block.y for block in blocks.values())
    return {part: replace(block, y=block.y + shift) for part, block in blocks.items()}


def _stack(
    blocks: dict[WiredBlock, XcosBlock],
    left: list[WiredBlock],
    right: list[WiredBlock],
    moving: list[WiredBlock],
) -> None:
    """Place one of two neighbouring columns, so that no two wires run along one line between them."""
    ports = {
        p: [((p, k), blocks[p].anchor("output", k)[0][1]) for k in range(p.block.count("output"))]
        for p in left
    }
    ports |= {p: [(w, blocks[p].anchor("input", k)[0][1]) for k, w in enumerate(p.inputs)] for p in right}
    fixed = [port for part in (right if moving is left else left) for port in ports[part]]
    heights, owner = defaultdict(list), {y: wire for wire, y in fixed}
    for wire, y in fixed:
        heights[wire].append(y)
    wishes = {}
    for part in moving:
        shifts = sorted(other - y for wire, y in ports[part] for other in heights[wire]) or [0]
        wishes[part] = (shifts[(len(shifts) - 1) // 2] + shifts[len(shifts) // 2]) / 2 // GRID * GRID
    floor = -float("inf")
    for part in sorted(moving, key=lambda part: wishes[part] + blocks[part].height / 2):
        scope = part.block.count("trigger") > 0  # its clock goes above it
        y = max(wishes[part], floor + 2 * MARGIN * scope)
        while any(owner.get(y + offset, wire) != wire for wire, offset in ports[part]):
            y += GRID
        blocks[part] = replace(blocks[part], y=y)
        floor = y + blocks[part].height + (CLEARANCE if part.inputs and part.block.kind else PITCH)


def _sized(block: XcosBlock) -> XcosBlock:
    text = {"GAINBLK_f": 0, "CONST_m": 0, "EXPRESSION": 1}.get(block.kind)
    letters = len(block.settings[text]) * (1.5 if block.kind == "GAINBLK_f" else 1) if text is not None else 0
    width = {"MUX": 10, "MBLOCK": 120}.get(block.kind, min(240, max(40, (letters * 7 + 30) // PITCH * PITCH)))
    ports = max(block.ports[:2])
    height = 60 * (ports + 1) if block.code else PITCH * (ports + 1) if ports > 2 else 40
    return replace(block, width=width, height=height) if block is not PASSAGE else block


def _untangled(tracks: list[_Track]) -> list[_Track]:
    order: list[_Track] = []
    for track in tracks:
        costs = [0]
        for other in order:
            costs.append(costs[-1] + other.crossings(track) - track.crossings(other))
        order.insert(costs.index(min(costs)), track)
    return order


def _join(source: Port, run: list[_Track], blocks: list[XcosBlock], links: list[Link]) -> None:
    """Follow a wire's tree from its source. Xcos wants a split block wherever the tree forks."""
    joints: dict[Point, list[Point | Port]] = defaultdict(list)
    lane = [(track.x, track.lane) for track in run if track.lane is not None]
    for line in [lane, *([(track.x, y) for y in track.heights] for track in run)]:
        for a, b in pairwise(line):
            joints[a].append(b)
            joints[b].append(a)
    for track in run:
        for y, port in track.exits:
            joints[track.x, y].append(port)
    start = next((track.x, track.entry) for track in run if track.entry is not None)
    waiting: list[tuple[Port, tuple[Point, ...], Point | Port, Point | None]] = [(source, (), start, None)]
    while waiting:
        port, corners, at, before = waiting.pop()
        if isinstance(at, Port):
            links.append(Link(port, at, corners))
        elif len(onward := [joint for joint in joints[at] if joint != before]) == 1:
            straight = before is None and isinstance(onward[0], Port)
            waiting.append((port, corners if straight else (*corners, at), onward[0], at))
        else:
            split = len(blocks)
            blocks.append(
                XcosBlock(
                    "SPLIT_f",
                    (),
                    (1, len(onward), 0, 0),
                    "",
                    at[0] - SPLIT / 2,
                    at[1] - SPLIT / 2,
                    SPLIT,
                    SPLIT,
                )
            )
            links.append(Link(port, Port(split, "input"), corners))
            waiting += [(Port(split, "output", k), (), joint, at) for k, joint in enumerate(onward)]
