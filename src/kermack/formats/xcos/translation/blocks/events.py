"""Blocks that make events, or pass them on."""

from __future__ import annotations

from dataclasses import replace

from kermack.base.messages import say
from kermack.formats.xcos.translation.blocks.table import Signal, block
from kermack.formats.xcos.translation.dialog import Dialog, Events, SettingError, Trigger
from kermack.model.expressions.nodes import TIME, apply


@block("IFTHEL_f")
def branch(dialog: Dialog, u: Signal) -> list[Events]:
    incoming = dialog.events[0] if dialog.events else None
    if incoming is None:
        return [(Trigger(test, lasting=True),) for test in (u.only > 0, ~(u.only > 0))]
    return [
        tuple(replace(event, allowed=event.allowed & test, clock=None) for event in incoming)
        for test in (u.only > 0, ~(u.only > 0))
    ]


@block("CLOCK_c", "CLOCK_f", "SampleCLK")
def clock(dialog: Dialog) -> list[Events]:
    dialog = dialog.inner("EVTDLY_c", "EVTDLY_f")
    period, first = dialog.number(0), dialog.number(1)
    if not dialog.context.present(period) > 0:
        raise SettingError(say("its period must be positive"))
    if dialog.context.present(first) < 0:
        if dialog.block.kind != "SampleCLK":
            return [()]
        first += period
    ticks = (first <= TIME) & (apply("mod", TIME - first, period) < period / 2)
    return [(Trigger(ticks, at_start=True, clock=(period, first)),)]


@block("EVTGEN_f")
def single_event(dialog: Dialog) -> list[Events]:
    date = dialog.number(0)
    return [(Trigger((date >= 0) & (date <= TIME), at_start=True),)]


@block("NEGTOPOS_f", "POSTONEG_f", "ZCROSS_f")
def crossing(dialog: Dialog, u: Signal) -> list[Events]:
    rises, falls = Trigger(u.only > 0), Trigger(u.only < 0)
    return [{"NEGTOPOS_f": (rises,), "POSTONEG_f": (falls,)}.get(dialog.block.kind, (rises, falls))]


@block("CLKSOMV_f", "CLKSOM_f")
def merge(dialog: Dialog) -> list[Events]:
    return [tuple(dict.fromkeys(event for events in dialog.events for event in events))]
