"""A `.xcos` or `.zcos` file as a `Model`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from kermack.base.errors import InputError, Place, warn
from kermack.base.messages import Message, about, joined, plural, say
from kermack.formats.xcos.diagram import Diagram
from kermack.formats.xcos.files.document import read_diagram
from kermack.formats.xcos.language.context import MOST_WORK, Context, LimitError, SymbolTable
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.formats.xcos.names import Names
from kermack.formats.xcos.translation.loops import unsolvable_loops
from kermack.formats.xcos.translation.network import End, Network, Node
from kermack.formats.xcos.translation.reachability import reachability
from kermack.formats.xcos.translation.scopes import observe
from kermack.formats.xcos.translation.signals import Translation
from kermack.formats.xcos.workspace import RecoveredWorkspace, recovered
from kermack.model.equations.assembly import assemble
from kermack.model.equations.unsorted import Equations
from kermack.model.expressions.nodes import names_in
from kermack.model.model import Experiment, Model, Parameter

MOST_LISTED = 30


def read(content: bytes, file: str, name: str | None = None) -> Model:
    """The model that a diagram's wiring defines."""
    if name is not None:
        message = say("a diagram is one model, with no class '{name}' to choose", name=name)
        raise InputError(message, Place(file))
    recovery, work, experiment = _with_workspace(read_diagram(content, file), file)
    if structural := work.symbols.structural:
        # What decided a size or a flag must not pass for a parameter that can be set.
        work, experiment = _translate(recovery.diagram, file, recovery.literal | structural)
    work.faults |= unsolvable_loops(work)
    _report(work)
    if recovery.notes:
        message = say(
            "names from Scilab's workspace are not in the file, so blocks keep their last saved values, "
            "which may be out of date"
        )
        warn(joined("\n  ", [message, *_listed(recovery.notes)]), Place(file))
    return _without_unused_entries(_solved(work, experiment))


def with_state_names(diagram: Diagram, file: str) -> Diagram:
    """For a drawing: each integrator that its author did not name is labelled as its state is in results."""
    try:
        _, work, _ = _with_workspace(diagram, file)
    except InputError:
        return diagram
    blocks = []
    for block, node in zip(diagram.blocks, work.network.levels[0][1], strict=True):
        name, end = work.state_names.get(node, ""), End(node, "output")
        written = name in ("", work.labels.get(end), work.notes.get(end))
        blocks.append(block if written else replace(block, label=f"{name}\n{block.label}".strip()))
    return replace(diagram, blocks=tuple(blocks))


def _with_workspace(diagram: Diagram, file: str) -> tuple[RecoveredWorkspace, Translation, Experiment]:
    """The values that blocks have saved are looked at only if the diagram cannot be run without them."""
    work, experiment = _translate(diagram, file, frozenset())
    with suppress(LimitError, ScilabError):
        if work.faults and (recovery := recovered(diagram)).notes:
            return recovery, *_translate(recovery.diagram, file, recovery.literal)
    return RecoveredWorkspace(diagram), work, experiment


def _translate(diagram: Diagram, file: str, literal: frozenset[str]) -> tuple[Translation, Experiment]:
    symbols = SymbolTable(Names(), literal)
    try:
        network = Network.of(diagram, Context(symbols).extended(diagram.context))
        work = Translation(network, reachability(network), symbols, file)
        work.run()
        return work, observe(work, diagram.stop)
    except LimitError:
        message = say("the diagram computes more than the limit of {limit:,} values", limit=MOST_WORK)
        raise InputError(message, Place(file)) from None
    except ScilabError as error:
        message = say("the context cannot be read: {error}", error=error.message)
        raise InputError(message, Place(file)) from None


def _report(work: Translation) -> None:
    place, strays = Place(work.file), work.reach.strays
    for warning in work.symbols.warnings[:MOST_LISTED]:
        warn(warning, place)
    if work.faults:
        message = plural("a block cannot be run", "{count} blocks cannot be run", len(work.faults))
        raise InputError(message, place, joined("\n", _lines(work.faults)))
    if not work.unknowns and not work.classes:
        message = say("the diagram has no integrator, and no signal reaches a scope")
        raise InputError(message, place, joined("\n", _lines(strays)))
    if strays:
        message = plural("a stray block is left out", "{count} stray blocks are left out", len(strays))
        warn(joined("\n  ", [message, *_lines(strays)]), place)


def _lines(faults: dict[Node, Message]) -> list[Message]:
    return _listed([about(node.title, fault) for node, fault in faults.items()])


def _listed(lines: Sequence[Message]) -> list[Message]:
    rest = [say("… and {count} more", count=len(lines) - MOST_LISTED)] if lines[MOST_LISTED:] else []
    return [*lines[:MOST_LISTED], *rest]


def _solved(work: Translation, experiment: Experiment) -> Model:
    own = Equations(
        PurePath(work.file).stem,
        tuple(Parameter(name, value) for name, value in work.symbols.parameters.items()),
        tuple(work.unknowns),
        tuple(work.equations),
        events=tuple(work.events),
        experiment=experiment,
        file=work.file,
    )
    return assemble(sum(work.classes, start=own))


def _without_unused_entries(model: Model) -> Model:
    """A context often holds long vectors, such as times to plot at, that no block reads."""
    entries = {p.name for p in model.parameters if p.name.endswith("]")}
    if not entries:
        return model
    values = {p.name: p.value for p in model.parameters}
    others = [p.value for p in model.parameters if p.name not in entries]
    unread = len(model.parameters)
    waiting = names_in(*others, *list(model.expressions())[unread:]) + list(model.stepped)
    while waiting:
        if (name := waiting.pop()) in entries:
            entries.remove(name)
            waiting += names_in(values[name])
    return replace(model, parameters=tuple(p for p in model.parameters if p.name not in entries))
