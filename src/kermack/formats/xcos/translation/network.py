"""A diagram without its splits, ports and GOTOs: the blocks of every level, and what feeds their ports."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from kermack.base.messages import Message, say
from kermack.formats.xcos.diagram import NOTE, SPLITS, SUPERBLOCKS, Diagram, Port, Side, XcosBlock
from kermack.formats.xcos.language.context import Context
from kermack.formats.xcos.language.syntax import ScilabError

# Inside a superblock: the side of the outer block that each of these stands for.
PORT_BLOCKS: dict[str, Side] = {
    "IN_f": "input",
    "OUT_f": "output",
    **dict.fromkeys(["CLKINV_f", "CLKIN_f"], "trigger"),
    **dict.fromkeys(["CLKOUTV_f", "CLKOUT_f"], "command"),
}
# Where what leaves a block on each side came in.
ENTRANCES: dict[Side, Side] = {"output": "input", "command": "trigger"}


class GotoPair(NamedTuple):
    goto: str  # the far end
    mark: str  # the block that says how far a scoped tag is seen
    out: Side


GOTO_PAIRS = {
    "FROM": GotoPair("GOTO", "GotoTagVisibility", "output"),
    "CLKFROM": GotoPair("CLKGOTO", "CLKGotoTagVisibility", "command"),
}
CONNECTING = {
    *SPLITS,
    *PORT_BLOCKS,
    *GOTO_PAIRS,
    *(kind for x in GOTO_PAIRS.values() for kind in (x.goto, x.mark)),
    NOTE,
}


@dataclass(eq=False)
class Node:
    """A block where it stands: in which superblock, and seeing which context."""

    block: XcosBlock
    context: Context
    parent: Node | None = None

    def levels(self) -> Iterator[Node | None]:
        yield self.parent
        if self.parent:
            yield from self.parent.levels()

    @property
    def title(self) -> Message:
        own = self.block.title
        return say("{block} in {superblock}", block=own, superblock=self.parent.title) if self.parent else own


class End(NamedTuple):
    node: Node
    side: Side
    number: int = 0


@dataclass
class Network:
    nodes: list[Node] = field(default_factory=list)
    levels: list[tuple[Diagram, list[Node]]] = field(default_factory=list)
    faults: dict[Node, Message] = field(default_factory=dict)
    _before: dict[End, End] = field(default_factory=dict)  # a step or more against the flow

    @classmethod
    def of(cls, diagram: Diagram, context: Context) -> Network:
        network = cls()
        network._add(diagram, context, None)
        network._join_gotos()
        return network

    def source(self, end: End) -> End | None:
        """The port of a working block that a signal or an event comes from."""
        seen = set()
        while end in self._before and end not in seen:
            seen.add(end)
            end = self._before[end]
        self._before |= dict.fromkeys(seen - {end}, end)  # so that a long chain of splits is walked once
        block = end.node.block
        works = end.node in self.faults or block.kind not in (*CONNECTING, *SUPERBLOCKS)
        return end if works and end.side in ("output", "command") else None

    def sources(self, node: Node, side: Side) -> list[End | None]:
        return [self.source(End(node, side, k)) for k in range(node.block.count(side))]

    def _add(self, diagram: Diagram, context: Context, parent: Node | None) -> None:
        nodes = [Node(block, context, parent) for block in diagram.blocks]
        self.levels.append((diagram, nodes))

        def end(port: Port) -> End:
            return End(nodes[port.block], port.side, port.number)

        for link in diagram.links:
            source, target = end(link.source), end(link.target)
            if self._before.setdefault(target, source) != source and target.side in ("input", "trigger"):
                self.faults[target.node] = say("two wires enter one of its ports")
        for node in nodes:
            try:
                self._pass_through(node)
            except ScilabError as error:
                self.faults[node] = error.message
            if node in self.faults or node.block.kind not in (*CONNECTING, *SUPERBLOCKS):
                self.nodes.append(node)

    def _pass_through(self, node: Node) -> None:
        block = node.block
        if block.kind in SPLITS:
            for out, into in ENTRANCES.items():
                self._before |= {End(node, out, k): End(node, into) for k in range(block.count(out))}
        elif block.kind in PORT_BLOCKS and node.parent:
            number = node.context.whole(node.context.value("".join(block.settings[:1]) or "1").only)
            outer = End(node.parent, PORT_BLOCKS[block.kind], number - 1)
            if outer.side in ("input", "trigger"):
                self._before[End(node, "output" if outer.side == "input" else "command")] = outer
            else:
                self._before[outer] = End(node, ENTRANCES[outer.side])
        elif block.kind in SUPERBLOCKS:
            if block.inner is None:
                raise ScilabError(
                    say("its contents are not in the file as a diagram. Save it anew in Scilab 6 or later.")
                )
            given = {name: node.context.value(text) for name, text in block.mask}
            self._add(block.inner, node.context.extended(block.inner.context, given), node)

    def _join_gotos(self) -> None:
        tagged: dict[tuple[str, str], list[Node]] = defaultdict(list)
        local: dict[tuple[str, str, Node | None], list[Node]] = defaultdict(list)
        for node in (node for _, nodes in self.levels for node in nodes if node.block.settings):
            tagged[node.block.kind, node.block.settings[0].strip()].append(node)
            local[node.block.kind, node.block.settings[0].strip(), node.parent].append(node)
        for (kind, tag), nodes in list(tagged.items()):
            if not (pair := GOTO_PAIRS.get(kind)):
                continue
            gotos, marked = tagged[pair.goto, tag], {mark.parent for mark in tagged[pair.mark, tag]}
            for node in nodes:
                if not (found := local[pair.goto, tag, node.parent]):
                    node.context.symbols.spend(len(gotos))
                    found = [goto for goto in gotos if _reaches(goto, node, marked)]
                if len(found) == 1:
                    self._before[End(node, pair.out)] = End(found[0], ENTRANCES[pair.out])
                else:
                    fault = say("it needs one {kind} tagged {tag!r}, and sees {count}")
                    self.faults[node] = fault.given(kind=pair.goto, tag=tag[:40], count=len(found))
                    self.nodes.append(node)


def _reaches(goto: Node, target: Node, marked: set[Node | None]) -> bool:
    """From another level. Visibility 1 is the GOTO's own level, 2 all under a mark, and 3 everywhere."""
    visibility = "".join(goto.block.settings[1:2]).strip()
    return visibility == "3" or (
        visibility == "2" and bool(marked.intersection(goto.levels(), target.levels()))
    )
