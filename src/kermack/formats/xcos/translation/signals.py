"""A network of blocks as equations. A wire carries expressions, and only a named one is a variable."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

from kermack.base.errors import InputError, KermackError, Place, located
from kermack.base.messages import Message, joined, plural, say
from kermack.base.source import Source
from kermack.formats.xcos.diagram import Code
from kermack.formats.xcos.language.context import SymbolTable
from kermack.formats.xcos.language.matrices import Matrix, column, scalar
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.formats.xcos.names import as_name, entry_names, written_names
from kermack.formats.xcos.translation.blocks import BLOCKS, Signal
from kermack.formats.xcos.translation.dialog import Dialog, Events, SettingError, Trigger
from kermack.formats.xcos.translation.network import End, Network, Node
from kermack.formats.xcos.translation.reachability import Reachability, feeders, role
from kermack.model.equations.unsorted import Equation, Equations, Unknown, der
from kermack.model.expressions.nodes import Expr, Symbol, choose, names_in
from kermack.model.model import Event

# What a faulty block puts out, so that the blocks after it can still be checked.
UNKNOWN = scalar(Symbol("?"))


class Translation:
    """After `run`, its unknowns, equations, events and classes are the model, unless it has `faults`."""

    def __init__(self, network: Network, reach: Reachability, symbols: SymbolTable, file: str) -> None:
        self.network, self.reach, self.symbols, self.file = network, reach, symbols, file
        self.faults = dict(reach.faults)
        self.loops: dict[End, Symbol] = {}
        self.unknowns: list[Unknown] = []
        self.equations: list[Equation] = []
        self.events: list[Event] = []
        self.classes: list[Equations] = []
        self.notes: dict[End, str] = {}
        self.labels: dict[End, str] = {}
        self.state_names: dict[Node, str] = {}
        self._signals: dict[End, Signal] = {}
        self._events: dict[End, Events] = {}
        self._done: set[Node] = set()
        self._tainted: set[Node] = set(self.faults)
        self._resets: dict[Trigger, list[tuple[str, Expr]]] = defaultdict(list)
        self._local_name = cache(self._fresh_local_name)

    def run(self) -> None:
        self._collect_names()
        stateful = [n for n in self.reach.running if role(n) in ("integrator", "modelica")]
        for node in sorted(stateful, key=lambda node: End(node, "output") not in self.labels):
            self._done.add(node)
            with self.recording_faults(node):
                (self._open_class if node.block.code else self._open_integrator)(node)
        for node in self.reach.running:
            self._compute(node)
        for node in stateful:
            if node not in self.faults:
                with self.recording_faults(node):
                    (self._close_class if node.block.code else self._close_integrator)(node)
        self.events += [
            Event(on.condition, tuple(changes), on.at_start) for on, changes in self._resets.items()
        ]

    def _collect_names(self) -> None:
        """Of several notes along one wire, the nearest to its source counts."""
        found = [
            (math.dist(note, end.node.block.centre) if note else -1, end, name)
            for diagram, nodes in self.network.levels
            for port, name, note in written_names(diagram)
            if (end := self.network.source(End(nodes[port.block], port.side, port.number)))
        ]
        for distance, end, name in sorted(found, key=lambda row: row[0]):
            (self.labels if distance < 0 else self.notes).setdefault(end, name)

    @contextmanager
    def recording_faults(self, node: Node) -> Iterator[None]:
        """Note the block's fault and go on. After a faulty block, only a dialog's own faults are sure."""
        if not self._tainted.isdisjoint(feeders(self.network, node)):
            self._tainted.add(node)
        try:
            yield
        except (ScilabError, InputError) as error:
            if node not in self._tainted or isinstance(error, SettingError):
                self.faults.setdefault(node, _whole(error))
            self._tainted.add(node)

    def inputs(self, node: Node) -> list[Signal]:
        signals = [self._signals.get(end, UNKNOWN) for end in self.network.sources(node, "input") if end]
        longest = max(map(len, signals), default=0)  # a single number may be repeated to this length
        self.symbols.spend(len(signals) * longest)
        return signals

    def dialog(self, node: Node) -> Dialog:
        ends = self.network.sources(node, "trigger")
        return Dialog(node.block, node.context, [self._events.get(end, ()) if end else () for end in ends])

    def noted(self) -> dict[Expr, str]:
        """The name written beside each signal that has one."""
        signals = ((self._signals.get(end, UNKNOWN), name) for end, name in self.notes.items())
        return {u.only: name for u, name in signals if len(u) == 1 and name not in self.symbols.names.taken}

    def define(self, name: str, value: Expr, node: Node) -> Symbol:
        self.unknowns.append(Unknown(name, place=self._place(node)))
        self.equations.append(Equation(Symbol(name), value, self._place(node)))
        return Symbol(name)

    def _place(self, node: Node) -> Place:
        return Place(joined(", ", [self.file, node.title]))

    def _compute(self, goal: Node) -> None:
        """Depth first. A wire back to a block still under way closes an algebraic loop."""
        stack, under_way = [(goal, False)], set[Node]()
        while stack:
            node, ready = stack.pop()
            if ready:
                with self.recording_faults(node):
                    self._apply(node)
                self._done.add(node)
            elif node not in self._done and node not in under_way:
                under_way.add(node)
                stack += [(node, True), *((other, False) for other in feeders(self.network, node))]

    def _apply(self, node: Node) -> None:
        kind = BLOCKS.get(node.block.kind)
        if kind is None or kind.rule is None:
            return
        for end in self.network.sources(node, "input"):
            if end and end.node not in self._done and end not in self.loops:
                self.loops[end] = Symbol(self.symbols.names.numbered("loop"))
                self._signals[end] = scalar(self.loops[end])
        if any(end and end.node not in self._done for end in self.network.sources(node, "trigger")):
            raise ScilabError(say("its events come back to it in a loop"))
        inputs = [UNKNOWN] * node.block.count("input") if node in self.faults else self.inputs(node)
        try:
            result = kind.rule(self.dialog(node), *inputs)
        except (TypeError, IndexError):
            raise ScilabError(say("its ports do not suit its kind")) from None
        outputs: Sequence[Signal | Events] = [result] if isinstance(result, Matrix) else result
        for k, value in enumerate(outputs):
            self.symbols.spend(len(value))
            if isinstance(value, Matrix):
                self._signals[End(node, "output", k)] = self._named(End(node, "output", k), value)
            else:
                self._events[End(node, "command", k)] = value
        if any(End(node, "output", k) not in self._signals for k in range(node.block.count("output"))):
            raise ScilabError(say("it has more outputs than its dialog allows"))

    def _named(self, end: End, value: Signal) -> Signal:
        if not value.entries:
            raise ScilabError(say("it has no input, so it puts out nothing"))
        if end in self.loops:
            if len(value) != 1:
                message = say("it closes an algebraic loop of vectors. Put an integrator in the loop.")
                raise ScilabError(message)
            return scalar(self.define(self.loops[end].name, value.only, end.node))
        name = self.labels.get(end, "")
        if not name or name in self.symbols.names.taken:
            return value
        names = entry_names(self.symbols.names.claim(name), value)
        return replace(value, entries=tuple(map(self.define, names, value.entries, [end.node] * len(value))))

    def _open_integrator(self, node: Node) -> None:
        dialog, names, end = self.dialog(node), self.symbols.names, End(node, "output")
        start = dialog.matrix(0)
        self.symbols.spend(len(start))
        start = start if node.block.kind == "INTEGRAL_m" else column(start.entries)
        # A start value called S0 or S_0 tells the state's name as well as a note does.
        text = dialog.text(0).strip()
        hints = [self.notes.get(end, ""), as_name(text[:-1].rstrip("_")) if text.endswith("0") else ""]
        wanted = self.labels.get(end) or next((x for x in hints if x and x not in names.taken), "")
        self.state_names[node] = names.claim(wanted) if wanted else names.numbered("x")
        entries = entry_names(self.state_names[node], start)
        self._signals[end] = replace(start, entries=tuple(map(Symbol, entries)))
        for name, value in zip(entries, start.entries, strict=True):
            self.unknowns.append(Unknown(name, value, fixed=True, place=self._place(node)))

    def _close_integrator(self, node: Node) -> None:
        dialog, states = self.dialog(node), self._signals[End(node, "output")]
        options = node.block.kind != "INTEGRAL_f"
        resets, limited = (options and dialog.whole(k, default=0) != 0 for k in (1, 2))
        fault = say("its input is {size}, but its start value is {start}")
        inputs = [_fitted(u, states, fault) for u in self.inputs(node)]
        if len(inputs) != 1 + resets:
            raise ScilabError(
                plural(
                    "its dialog calls for {count} input, and it has {given}",
                    "its dialog calls for {count} inputs, and it has {given}",
                    1 + resets,
                    given=len(inputs),
                )
            )
        rates = inputs[0]
        if limited:
            fault = say("its limit is {size}, but its start value is {start}")
            highs, lows = (_fitted(dialog.matrix(k), states, fault) for k in (3, 4))
            starts = dialog.matrix(0).entries
            present = node.context.present
            if not all(
                present(a) <= present(x) <= present(b) for a, x, b in zip(lows, starts, highs, strict=True)
            ):
                raise SettingError(say("its start value must lie between its limits"))
            rates = [
                choose(((x >= high) & (u > 0)) | ((x <= low) & (u < 0)), 0, u)
                for x, u, high, low in zip(states.entries, rates, highs, lows, strict=True)
            ]
        self.equations += [
            Equation(der(x), u, self._place(node)) for x, u in zip(states.entries, rates, strict=True)
        ]
        if resets and not any(self.network.sources(node, "trigger")):
            raise ScilabError(say("nothing is connected to the event input that re-initialises it"))
        for trigger in (trigger for events in dialog.events for trigger in events) if resets else ():
            if trigger.lasting:
                message = say("Kermack re-initialises at events only, not for as long as a condition holds")
                raise ScilabError(message)
            changes = zip(names_in(*states.entries), inputs[1], strict=True)
            self._resets[trigger] += [(x, choose(trigger.allowed, new, Symbol(x))) for x, new in changes]

    def _open_class(self, node: Node) -> None:
        code = _code(node)
        if (len(code.inputs), len(code.outputs)) != (node.block.count("input"), node.block.count("output")):
            raise SettingError(say("its dialog names other inputs or outputs than it has ports"))
        for k, name in enumerate(code.outputs):
            self._signals[End(node, "output", k)] = scalar(Symbol(self._local_name(node, name)))

    def _fresh_local_name(self, node: Node, local: str) -> str:
        """A class's own name for a variable, unless the context or another block has that name."""
        names = self.symbols.names
        plain = local not in names.taken or local.startswith("_")
        return names.claim(local if plain else f"{as_name(_code(node).name) or 'block'}.{local}")

    def _close_class(self, node: Node) -> None:
        # Imported here because a diagram of plain blocks should not wait for a Modelica grammar.
        from kermack.formats.modelica.reader import read_block

        code = _code(node)
        dialog = Dialog(
            replace(node.block, settings=tuple(text for _, text, _ in code.parameters)), node.context
        )
        values: dict[bool, dict[str, Expr]] = {False: {}, True: {}}
        for k, (name, _, is_start) in enumerate(code.parameters):
            values[is_start][name] = dialog.number(k)
        inputs = dict(zip(code.inputs, (u.only for u in self.inputs(node)), strict=True))
        if not code.text.strip():
            message = say("it holds no class; Kermack does not open the file {name!r}", name=code.name[:60])
            raise SettingError(message)
        system = read_block(
            Source.of(f"class {code.name}", code.text),
            None,
            rename=lambda local: self._local_name(node, local),
            inputs=inputs,
            values=values[False],
            starts=values[True],
        )
        declared = {v.name for v in system.parameters} | {v.name for v in system.unknowns}
        for name in code.outputs:
            if self._local_name(node, name) not in declared:
                raise SettingError(say("its class does not declare the output '{name}'", name=name))
        self.classes.append(system)


def _whole(error: KermackError) -> Message:
    """With its place and its hint, which an error in an MBLOCK's text has."""
    excerpt = error.place.excerpt() if error.place else []
    return joined("\n  ", [located(error.message, error.place), *excerpt, error.hint])


def _code(node: Node) -> Code:
    assert node.block.code is not None
    return node.block.code


def _fitted(value: Matrix, states: Matrix, fault: Message) -> Sequence[Expr]:
    if len(value) not in (1, len(states)):
        raise ScilabError(fault.given(size=value.size, start=states.size))
    return value.entries * (len(states) // len(value))
