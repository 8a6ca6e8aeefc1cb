"""What a diagram's author looks at, how often and for how long."""

from __future__ import annotations

from contextlib import suppress

from kermack.base.messages import say
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.formats.xcos.names import as_name
from kermack.formats.xcos.translation.dialog import Dialog
from kermack.formats.xcos.translation.network import Node
from kermack.formats.xcos.translation.reachability import role
from kermack.formats.xcos.translation.signals import Translation
from kermack.model.expressions.nodes import Expr, Symbol
from kermack.model.model import Event, Experiment

# What Scilab 6 and later run to when a Scilab 5 file gives no final time.
DEFAULT_STOP = 30.0
# A clock that ticks more often than this feeds an animation, and is no guide to the rows of a result.
MOST_ROWS = 200_000

PORTRAITS = ("CSCOPXY", "CANIMXY")
CLOCKS = ("CLOCK_c", "CLOCK_f", "SampleCLK")


def observe(work: Translation, stop: float | None) -> Experiment:
    """Also gives a variable to each signal that reaches a scope without one."""
    variables = [v.name for v in (*work.unknowns, *(v for part in work.classes for v in part.unknowns))]
    columns: dict[Expr, str] = {Symbol(name): name for name in variables}
    noted = work.noted()
    shown: list[str] = []
    portraits: list[tuple[str, str]] = []
    for scope in work.reach.scopes:
        signals = work.inputs(scope)
        values = [value for signal in signals for value in signal.entries]
        for value in values:
            if value not in columns:
                wanted = noted.get(value) or (_title(scope) if len(values) == 1 else "")
                columns[value] = (
                    work.symbols.names.claim(wanted) if wanted else work.symbols.names.numbered("y")
                )
                work.define(columns[value], value, scope)
            shown.append(columns[value])
        if scope.block.kind in PORTRAITS and len(signals) == 2:
            portraits.append((columns[signals[0].entries[0]], columns[signals[1].entries[0]]))
    stop = min([DEFAULT_STOP if stop is None else stop, *_ends(work)])
    periods = [period for period in _periods(work) if stop / MOST_ROWS <= period < stop]
    return Experiment(
        stop=stop if 0 < stop < float("inf") else None,
        interval=min(periods, default=None),
        shown=tuple(dict.fromkeys(shown)),
        phase=portraits[0] if portraits else None,
    )


def _title(scope: Node) -> str:
    """`A` is only the default of TOWS_c."""
    field = {"TOWS_c": 1, "CSCOPE": 9}.get(scope.block.kind, len(scope.block.settings))
    name = as_name("".join(scope.block.settings[field : field + 1]))
    return as_name(scope.block.label) or ("" if name == "A" else name)


def _ends(work: Translation) -> list[float]:
    """The times at which blocks end the run. HALT_f ends it by an event instead."""
    times = []
    for node in (node for node in work.reach.running if role(node) == "end"):
        with work.recording_faults(node):
            dialog = work.dialog(node)
            if node.block.kind != "HALT_f":
                times.append(node.context.present(dialog.inner("END_c").number(0)))
                continue
            for on in (trigger for events in dialog.events for trigger in events):
                if on.allowed.args:
                    message = say("Kermack does not stop at an event that has passed through IFTHEL_f")
                    raise ScilabError(message)
                work.events.append(Event(on.condition, at_start=on.at_start or on.lasting, outcome="stop"))
    return times


def _periods(work: Translation) -> list[float]:
    periods = []
    for end in (end for scope in work.reach.scopes for end in work.network.sources(scope, "trigger")):
        if end and end.node.block.kind in CLOCKS:
            with suppress(ScilabError):  # the curves are right without it, at other rows
                dialog = Dialog(end.node.block, end.node.context).inner("EVTDLY_c", "EVTDLY_f")
                periods.append(end.node.context.present(dialog.number(0)))
    return periods
