"""Blocks that gather, part, compare and switch signals."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from itertools import accumulate, pairwise

from kermack.base.messages import plural, say
from kermack.formats.xcos.language.library import entrywise, folded, rounded, truncated
from kermack.formats.xcos.language.matrices import beside, column, each, scalar, stacked
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.formats.xcos.translation.blocks.table import Signal, block
from kermack.formats.xcos.translation.settings import Settings, Trigger
from kermack.model.expressions.nodes import Expr, apply, choose

block("MUX", "MUX_f", "NRMSOM_f")(lambda settings, *inputs: column(x for u in inputs for x in u.entries))
block("MATCATV")(lambda settings, *inputs: stacked(inputs))
block("MATCATH")(lambda settings, *inputs: beside(inputs))
block("MAX_f")(lambda settings, u: folded("max", u))
block("MIN_f")(lambda settings, u: folded("min", u))


@block("DEMUX", "DEMUX_f")
def demultiplex(settings: Settings, u: Signal) -> list[Signal]:
    sizes, outputs = settings.wholes(0), settings.block.count("output")
    sizes = sizes if len(sizes) > 1 else [0] * outputs
    free, rest = [size for size in sizes if size <= 0], len(u) - sum(size for size in sizes if size > 0)
    sizes = [size if size > 0 else rest if len(free) == 1 else 1 for size in sizes]
    if sum(sizes) != len(u) or min(sizes) < 1:
        raise ScilabError(
            plural(
                "it cannot part {count} value among {outputs} outputs. List their sizes in its dialog.",
                "it cannot part {count} values among {outputs} outputs. List their sizes in its dialog.",
                len(u),
                outputs=outputs,
            )
        )
    return [column(u.entries[a:b]) for a, b in pairwise([0, *accumulate(sizes)])]


@block("EXTRACTOR")
def extract(settings: Settings, u: Signal) -> Signal:
    wanted = settings.wholes(0)
    if not all(1 <= k <= len(u) for k in wanted):
        message = plural("its input has only {count} value", "its input has only {count} values", len(u))
        raise ScilabError(message)
    return column(u.entries[k - 1] for k in wanted)


@block("MAXMIN")
def extreme(settings: Settings, *inputs: Signal) -> Signal:
    op = "min" if settings.whole(0) == 1 else "max"
    return folded(op, inputs[0]) if len(inputs) == 1 else reduce(entrywise(op), inputs)


@block("RELATIONALOP")
def compare(settings: Settings, a: Signal, b: Signal) -> Signal:
    settings.real(2)
    return entrywise(settings.choice(0, ["==", "!=", "<", "<=", ">", ">="]))(a, b)


@block("LOGICAL_OP")
def logic(settings: Settings, *inputs: Signal) -> Signal:
    settings.real(2)
    rules = [("and", False), ("or", False), ("and", True), ("or", True), ("!=", False), ("or", True)]
    op, denied = settings.choice(1, rules)
    truths = [each(lambda u: u > 0, u) for u in inputs]
    value = (
        folded(op, truths[0])
        if len(inputs) == 1 and settings.whole(1) != 5
        else reduce(entrywise(op), truths)
    )
    return entrywise("not")(value) if denied else value


@block("SWITCH2_m", "SWITCH2")
def switch(settings: Settings, yes: Signal, test: Signal, no: Signal) -> Signal:
    typed = settings.block.kind == "SWITCH2_m"
    if typed:
        settings.real(0)
    holds = apply(settings.choice(typed, [">=", ">", "!="]), test.only, settings.number(typed + 1))
    return each(partial(choose, holds), yes, no)


@block("SWITCH_f")
def manual_switch(settings: Settings, *inputs: Signal) -> Signal:
    return settings.choice(1, inputs, first=1)


@block("M_SWITCH")
def multiport_switch(settings: Settings, control: Signal, first: Signal, *others: Signal) -> Signal:
    ways: list[Callable[[Expr], Expr]] = [truncated, rounded, partial(apply, "ceil"), partial(apply, "floor")]
    whole = settings.choice(2, ways)
    index = whole(control.only) - settings.whole(1)
    options = [first, *others] if others else [scalar(entry) for entry in first.entries]
    settings.context.ledger.spend(len(options) * max(map(len, options)))
    chosen = options[0]
    for k, option in enumerate(options[1:], 1):
        chosen = each(partial(choose, index >= k), option, chosen)
    return chosen


@block("SELECT_m", "SELECT_f", "RELAY_f")
def select(settings: Settings, *inputs: Signal) -> Signal:
    match settings.events, inputs:
        case [[Trigger(a, lasting=True)], [Trigger(b, lasting=True)]], [yes, no] if a is ~b or b is ~a:
            return each(partial(choose, a), yes, no)
    raise ScilabError(say("Kermack runs it only on the two branches of an IFTHEL_f that has no event input"))
