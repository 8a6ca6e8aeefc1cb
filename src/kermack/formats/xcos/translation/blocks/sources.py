"""Blocks that make a signal from constants and time."""

from __future__ import annotations

from functools import partial

from kermack.base.messages import say
from kermack.formats.xcos.language.matrices import column, each, scalar
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.formats.xcos.translation.blocks.table import Signal, block
from kermack.formats.xcos.translation.dialog import Dialog, SettingError, Trigger
from kermack.model.expressions.nodes import TIME, ZERO, Expr, apply, choose


@block("CONST_m", "CONST", "CONST_f")
def constant(dialog: Dialog) -> Signal:
    value = dialog.matrix(0)
    return value if dialog.block.kind == "CONST_m" else column(value.entries)


@block("TIME_f")
def time(dialog: Dialog) -> Signal:
    return scalar(TIME)


@block("STEP_FUNCTION", "STEP")
def step(dialog: Dialog) -> Signal:
    dialog = dialog.inner("STEP")
    at = dialog.number(0)
    before, after = (column(dialog.matrix(k).entries) for k in (1, 2))
    # An event with a negative date never happens.
    passed = at <= TIME if dialog.context.present(at) >= 0 else (at >= 0) & (at <= TIME)
    return each(partial(choose, passed), after, before)


@block("RAMP")
def ramp(dialog: Dialog) -> Signal:
    slope, start, initial = map(dialog.number, range(3))
    return scalar(
        initial + (slope * TIME if start is ZERO else choose(start < TIME, slope * (TIME - start), 0))
    )


@block("GENSIN_f")
def sine(dialog: Dialog) -> Signal:
    amplitude, frequency, phase = map(dialog.number, range(3))
    return scalar(amplitude * apply("sin", frequency * TIME + phase))


@block("PULSE_SC")
def pulse(dialog: Dialog) -> Signal:
    delay, percent, period = map(dialog.number, range(3))
    if not dialog.context.present(period) > 0:
        raise SettingError(say("its period must be positive"))
    on = (delay <= TIME) & (apply("mod", TIME - delay, period) < percent / 100 * period)
    return each(lambda amplitude: choose(on, amplitude, 0), dialog.matrix(3))


@block("GENSQR_f")
def square_wave(dialog: Dialog) -> Signal:
    """Changes sign at each tick, and is zero before the first."""
    period, first = _only_clock(dialog)
    amplitude = dialog.number(len(dialog.block.settings) == 2)
    wave = choose(apply("mod", TIME - first, 2 * period) < period, amplitude, -amplitude)
    return scalar(choose(first <= TIME, wave, 0))


@block("SAWTOOTH_f")
def sawtooth(dialog: Dialog) -> Signal:
    period, first = _only_clock(dialog)
    return scalar(choose(first <= TIME, apply("mod", TIME - first, period), TIME))


def _only_clock(dialog: Dialog) -> tuple[Expr, Expr]:
    match dialog.events:
        case [[Trigger(clock=(period, first))]]:
            return period, first
    raise ScilabError(say("it must be driven by one clock"))
