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
from kermack.formats.xcos.translation.dialog import Dialog, Trigger
from kermack.model.expressions.nodes import Expr, apply, choose

block("MUX", "MUX_f", "NRMSOM_f")(lambda dialog, *inputs: column(x for u in inputs for x in u.entries))
block("MATCATV")(lambda dialog, *inputs: stacked(inputs))
block("MATCATH")(lambda dialog, *inputs: beside(inputs))
block("MAX_f")(lambda dialog, u: folded("max", u))
block("MIN_f")(lambda dialog, u: folded("min", u))


@block("DEMUX", "DEMUX_f")
def demultiplex(dialog: Dialog, u: Signal) -> list[Signal]:
    sizes, outputs = dialog.wholes(0), dialog.block.count("output")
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
def extract(dialog: Dialog, u: Signal) -> Signal:
    wanted = dialog.wholes(0)
    if not all(1 <= k <= len(u) for k in wanted):
        message = plural("its input has only {count} value", "its input has only {count} values", len(u))
        raise ScilabError(message)
    return column(u.entries[k - 1] for k in wanted)


@block("MAXMIN")
def extreme(dialog: Dialog, *inputs: Signal) -> Signal:
    op = "min" if dialog.whole(0) == 1 else "max"
    return folded(op, inputs[0]) if len(inputs) == 1 else reduce(entrywise(op), inputs)


@block("RELATIONALOP")
def compare(dialog: Dialog, a: Signal, b: Signal) -> Signal:
    dialog.real(2)
    return entrywise(dialog.choice(0, ["==", "!=", "<", "<=", ">", ">="]))(a, b)


@block("LOGICAL_OP")
def logic(dialog: Dialog, *inputs: Signal) -> Signal:
    dialog.real(2)
    rules = [("and", False), ("or", False), ("and", True), ("or", True), ("!=", False), ("or", True)]
    op, denied = dialog.choice(1, rules)
    truths = [each(lambda u: u > 0, u) for u in inputs]
    value = (
        folded(op, truths[0]) if len(inputs) == 1 and dialog.whole(1) != 5 else reduce(entrywise(op), truths)
    )
    return entrywise("not")(value) if denied else value


@block("SWITCH2_m", "SWITCH2")
def switch(dialog: Dialog, yes: Signal, test: Signal, no: Signal) -> Signal:
    typed = dialog.block.kind == "SWITCH2_m"
    if typed:
        dialog.real(0)
    holds = apply(dialog.choice(typed, [">=", ">", "!="]), test.only, dialog.number(typed + 1))
    return each(partial(choose, holds), yes, no)


@block("SWITCH_f")
def manual_switch(dialog: Dialog, *inputs: Signal) -> Signal:
    return dialog.choice(1, inputs, first=1)


@block("M_SWITCH")
def multiport_switch(dialog: Dialog, control: Signal, first: Signal, *others: Signal) -> Signal:
    ways: list[Callable[[Expr], Expr]] = [truncated, rounded, partial(apply, "ceil"), partial(apply, "floor")]
    whole = dialog.choice(2, ways)
    index = whole(control.only) - dialog.whole(1)
    options = [first, *others] if others else [scalar(entry) for entry in first.entries]
    dialog.context.symbols.spend(len(options) * max(map(len, options)))
    chosen = options[0]
    for k, option in enumerate(options[1:], 1):
        chosen = each(partial(choose, index >= k), option, chosen)
    return chosen


@block("SELECT_m", "SELECT_f", "RELAY_f")
def select(dialog: Dialog, *inputs: Signal) -> Signal:
    match dialog.events, inputs:
        case [[Trigger(a, lasting=True)], [Trigger(b, lasting=True)]], [yes, no] if a is ~b or b is ~a:
            return each(partial(choose, a), yes, no)
    raise ScilabError(say("Kermack runs it only on the two branches of an IFTHEL_f that has no event input"))
