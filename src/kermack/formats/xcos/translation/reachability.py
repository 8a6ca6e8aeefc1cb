"""Which blocks of a network matter, which are stray, and which cannot be run as they are wired."""

from __future__ import annotations

import inspect
from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass

from kermack.base.messages import NOTHING, Message, joined, plural, say
from kermack.formats.xcos.translation.blocks import BLOCKS, REFUSED
from kermack.formats.xcos.translation.network import Network, Node


@dataclass(frozen=True)
class Reachability:
    """`running` is in the order that the scopes meet the blocks, which moving a block does not change."""

    scopes: list[Node]
    running: list[Node]
    faults: dict[Node, Message]
    strays: dict[Node, Message]


def role(node: Node) -> str:
    return BLOCKS[node.block.kind].role if node.block.kind in BLOCKS else "unknown"


def reachability(network: Network) -> Reachability:
    faults = {node: fault for node in network.nodes if (fault := _fault(network, node))}
    wired = dict.fromkeys(node for node in network.nodes if any(network.sources(node, "input")))
    scopes = sorted(
        (node for node in wired if role(node) == "scope"), key=lambda n: n.block.kind == "CSCOPXY"
    )
    ends = [node for node in network.nodes if role(node) == "end"]
    running = _upstream(network, scopes + ends)
    # A state that no scope shows is still part of the model, unless it is left half wired.
    tainted = _downstream(network, [node for node in faults if node not in running])
    for node in network.nodes:
        stateful = role(node) in ("integrator", "modelica") and node not in running
        if stateful and (node not in tainted or (not scopes and node in wired)):
            running |= _upstream(network, [node], running)
    clocks = _upstream(network, (end.node for n in scopes for end in network.sources(n, "trigger") if end))
    idle = (
        node for node in network.nodes if node not in running and node not in clocks and role(node) != "idle"
    )
    strays = {node: faults[node][0] if node in faults else say("it leads to no scope") for node in idle}
    fatal = {node: joined(". ", faults[node]) for node in running if node in faults}
    return Reachability(scopes, list(running), fatal, strays)


def feeders(network: Network, node: Node) -> list[Node]:
    """A scope's clock is not among them: it decides only when the scope looks."""
    timed = role(node) != "scope" and node.block.kind != "END_c"
    ends = network.sources(node, "input") + (network.sources(node, "trigger") if timed else [])
    return [end.node for end in ends if end]


def _upstream(network: Network, roots: Iterable[Node], known: Container[Node] = ()) -> dict[Node, None]:
    """Breadth first, so that what a scope shows comes before what that is computed from."""
    found = dict.fromkeys(roots)
    waiting = list(found)
    for node in waiting:
        fresh = [
            other
            for other in dict.fromkeys(feeders(network, node))
            if other not in found and other not in known
        ]
        found |= dict.fromkeys(fresh)
        waiting += fresh
    return found


def _downstream(network: Network, roots: list[Node]) -> set[Node]:
    fed: dict[Node, list[Node]] = defaultdict(list)
    for node in network.nodes:
        for feeder in feeders(network, node):
            fed[feeder].append(node)
    found, waiting = set(roots), list(roots)
    while waiting:
        fresh = set(fed[waiting.pop()]) - found
        found |= fresh
        waiting += fresh
    return found


def _fault(network: Network, node: Node) -> list[Message]:
    """What is wrong, if anything; and then the way out, if there is one."""
    kind, sources = node.block.kind, network.sources(node, "input")
    if node in network.faults:
        return [network.faults[node]]
    if kind not in BLOCKS:
        return [say("this kind of block is not supported"), REFUSED.get(kind, NOTHING)]
    if node.block.code and node.block.code.acausal:
        return [say("acausal (I) ports are not supported"), say("Make them explicit (E).")]
    loose = [str(k) for k, source in enumerate(sources, 1) if source is None]
    if loose and not (kind == "SUM_f" and any(sources)):
        if loose[1:]:
            return [say("nothing is connected to inputs {numbers}", numbers=", ".join(loose))]
        return [say("nothing is connected to input {number}", number=loose[0])]
    if rule := BLOCKS[kind].rule:
        try:
            inspect.signature(rule).bind(None, *sources)
        except TypeError:
            return [
                plural(
                    "this kind of block cannot have {count} input",
                    "this kind of block cannot have {count} inputs",
                    len(sources),
                )
            ]
    return []
