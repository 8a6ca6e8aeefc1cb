"""A run's curves over time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes

from kermack.base.errors import listing, warn
from kermack.base.messages import Message, say
from kermack.engine.run import Run, column, finely, including
from kermack.figures.marks import mark_events, mark_levels
from kermack.figures.phase import portrait
from kermack.figures.style import PALETTE, RAMP, Canvas, colours, is_curve, literal, shortened, symbol
from kermack.model.model import Model

R = TypeVar("R")
Names = Sequence[str] | None

POINTS = 1500
# A curve that stays below this share of the largest gets a panel of its own.
DWARFED = 0.06
MOST_PANELS, MOST_CURVES, MOST_LABELS = 3, 200, 20
LEGEND_WIDTH = 90  # letters
DASHES = ["-", "--", ":", "-."]


def plot(
    run: Run,
    canvas: Canvas,
    vars: Sequence[str] | None = None,
    phase: Sequence[str] | None = None,
    log: bool = False,
) -> None:
    run, vars, phase = with_asked(including, run, vars, phase)
    model, own = run.model, run.model.experiment
    if not phase and not vars and own.phase and not own.shown:
        phase = own.phase
    fine = finely(run, POINTS if len(run.names) < MOST_CURVES else 300)
    if phase:
        return portrait(fine, canvas, phase, log)
    names = shown(model, run.names, vars)
    split = [name for name in names if name in model.totals]
    if (own.phase or split) and not (vars or canvas.ax):
        groups, (*panels, beside) = [names], canvas.axes(1, 2, width_ratios=[1, 1] if split else [3, 2])
        canvas.figure.set_size_inches(10, 4.2)
        if split:
            _each_group(beside, fine, foremost(split), canvas, log)
        else:
            portrait(fine, Canvas(canvas.lang, beside), own.phase or (), log, titled=False)
    else:
        groups = [names] if log or canvas.ax else _by_size(fine, names)
        panels = canvas.axes(len(groups), sharex=True)
    for ax, group in zip(panels, groups, strict=True):
        _panel(ax, fine, group, canvas, log)
    _legend(canvas, panels)
    panels[0].set_title(canvas.title(model, 50 if split else 70))
    panels[-1].set_xlabel(canvas.say("Time"))
    return None


def with_asked(
    include: Callable[[R, Iterable[str]], tuple[R, list[str]]], result: R, vars: Names, phase: Names
) -> tuple[R, Names, Names]:
    """The result with the derivatives that a figure's options name, and those options as it spells them."""
    if phase and not isinstance(phase, str):
        result, phase = include(result, phase)
    if vars:
        result, vars = include(result, [vars] if isinstance(vars, str) else vars)
    return result, vars, phase


def shown(model: Model, names: Sequence[str], chosen: Sequence[str] | None) -> list[str]:
    """What the user chose, or the model's author; else the states."""
    if chosen:
        return [
            names[column(model, names, name)] for name in ([chosen] if isinstance(chosen, str) else chosen)
        ]
    for usual in (model.experiment.shown, list(model.rates), names):
        if found := [name for name in usual if name in names]:
            break
    return found[:MOST_CURVES]


def foremost(names: Sequence[str]) -> str:
    """For a figure with room for one variable: the infected, if a name tells which they are."""
    return next((name for name in names if name[0] in "Ii" and not name[1:2].isalpha()), names[0])


def fitting(names: list[str], room: int, chosen: bool) -> list[str]:
    """As many as there is room for. To drop one that the user has `chosen` deserves a word."""
    if chosen and len(names) > room:
        warn(say("the figure has no room for {names}", names=listing(names[room:])))
    return [foremost(names)] if room == 1 and not chosen else names[:room]


def _each_group(ax: Axes, run: Run, whole: str, canvas: Canvas, log: bool) -> None:
    """Groups are most often ages, so their colours run in order."""
    parts = [name for name in run.model.totals[whole] if name in run.names][:MOST_CURVES]
    for name, shade in zip(parts, RAMP(np.linspace(0, 1, len(parts))), strict=True):
        ax.plot(run.time, run[name], color=shade, lw=1.4, label=literal(shortened(symbol(name), 24)))
    title = canvas.say("{name} in each group", name=literal(symbol(whole)))
    ax.set(title=title, xlabel=canvas.say("Time"), yscale="log" if log else "linear", xmargin=0)
    if 0 < len(parts) <= MOST_LABELS:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, labelspacing=0.25)


def _by_size(run: Run, names: list[str]) -> list[list[str]]:
    sizes = {name: float(np.nanmax(abs(run[name]))) for name in names}
    groups: list[list[str]] = []
    while names:
        least = DWARFED * max(sizes[x] for x in names) if len(groups) < MOST_PANELS - 1 else 0
        groups.append([name for name in names if not 0 < sizes[name] < least])
        names = [name for name in names if 0 < sizes[name] < least]
    return groups or [[]]


def _panel(ax: Axes, run: Run, names: list[str], canvas: Canvas, log: bool) -> None:
    model, palette = run.model, colours(run.model.outputs)
    for name in names:  # the user's own axes may hold earlier runs
        earlier = [line for line in ax.lines if is_curve(line) and line.get_color() == palette[name]]
        label, dash = canvas.label(model, name), DASHES[len(earlier) % len(DASHES)]
        if any(line.get_label() == label for line in earlier):
            label += f" ({len(earlier) + 1})"
        width = 2 if len(names) <= len(PALETTE) else 1
        ax.plot(run.time, run[name], dash, color=palette[name], lw=width, label=label)
    ax.margins(x=0)
    if log:
        ax.set_yscale("log", nonpositive="mask")
    elif all(np.nanmin(run[name]) >= 0 for name in names):
        ax.update_datalim([(run.time[0], 0)])
        ax.autoscale_view()
        if ax.get_autoscaley_on() and ax.dataLim.y0 >= 0:
            ax.set_ylim(bottom=-0.015 * ax.get_ylim()[1], auto=None if canvas.ax else False)
    mark_levels(ax, run, names, palette)
    mark_events(ax, run, canvas)
    ax.set_ylabel(canvas.label(model, names[0]) if len(names) == 1 else canvas.say(_quantity(run, names)))


def _legend(canvas: Canvas, panels: list[Axes]) -> None:
    """Below the panels, where it hides no curve."""
    lines = {str(line.get_label()): line for ax in panels for line in ax.get_legend_handles_labels()[0]}
    if not 1 < len(lines) <= MOST_LABELS:
        return
    if canvas.ax:
        canvas.ax.legend()
    else:
        columns = min(len(lines), max(LEGEND_WIDTH // (max(map(len, lines)) + 7), 1))
        canvas.figure.legend(lines.values(), list(lines), loc="outside lower center", ncols=columns)


def _quantity(run: Run, names: list[str]) -> Message:
    model = run.model
    compartments = {name for flow in model.flows for name in (flow.source, flow.target)}
    compartments |= {whole for whole, parts in model.totals.items() if compartments.issuperset(parts)}
    if {"S", "I"} <= {name.upper() for name in model.rates}:
        compartments |= set(model.rates)
    if not compartments.issuperset(names):
        return say("Value")
    values = model.values_at(run.settings.start)
    shares = 0.9 < sum(values[x] for x in model.rates) < 1.1
    return say("Share of the population") if shares else say("Number")
