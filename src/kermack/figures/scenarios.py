"""Scenarios side by side: a colour for each, and the baseline in grey."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle, product
from typing import Any

from kermack.analysis.comparisons.scenarios import BASELINE, Scenarios
from kermack.analysis.dynamics.variants import CASES, INFECTIOUS
from kermack.base.messages import say
from kermack.engine.run import column, finely
from kermack.figures.curves import DASHES, MOST_LABELS, POINTS, shown
from kermack.figures.style import GREY, INK, PALETTE, Canvas, literal

MOST_PANELS = 6
TITLES = {INFECTIOUS: say("Infectious"), CASES: say("Cases so far")}


def plot(result: Scenarios, canvas: Canvas, vars: Sequence[str] | None = None, log: bool = False) -> None:
    names = _names(result, vars)[: 1 if canvas.ax and not vars else None]
    runs = {scenario: finely(run, POINTS) for scenario, run in result.runs.items()}
    looks = cycle(product(DASHES, (colour for colour in PALETTE if colour != INK)))
    panels = canvas.axes(len(names), sharex=True)
    lines = {}
    for scenario, run in runs.items():
        dash, colour = ("--", GREY) if scenario == BASELINE else next(looks)
        for ax, name in zip(panels, names, strict=True):
            if name in run.names:
                (lines[scenario],) = ax.plot(run.time, run[name], dash, color=colour)
    for ax, name in zip(panels, names, strict=True):
        model = next(run.model for run in runs.values() if name in run.names)
        ax.set_ylabel(canvas.say(TITLES[name]) if name in TITLES else canvas.label(model, name))
        ax.margins(x=0)
        if log:
            ax.set_yscale("log", nonpositive="mask")
    if len(lines) <= MOST_LABELS:
        labels = [_label(result, scenario, canvas) for scenario in lines]
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
        panels[0].legend(lines.values(), labels, **({} if canvas.ax else beside))
    if not canvas.ax:
        canvas.figure.set_figwidth(9)
    panels[0].set_title(canvas.title(result[BASELINE].model))
    panels[-1].set_xlabel(canvas.say("Time"))


def _names(result: Scenarios, chosen: Sequence[str] | None) -> list[str]:
    baseline = result[BASELINE]
    if not chosen:
        return [*TITLES] if result.outcomes else shown(baseline.model, baseline.names, None)[:MOST_PANELS]
    every = list(dict.fromkeys(name for run in result.runs.values() for name in run))
    return [
        every[column(baseline.model, every, x)] for x in ([chosen] if isinstance(chosen, str) else chosen)
    ]


def _label(result: Scenarios, scenario: str, canvas: Canvas) -> str:
    if scenario == BASELINE:
        return canvas.say("baseline")
    if not result.outcomes or not result.outcomes[BASELINE].cases > 0:
        return literal(scenario[:40])
    change = f"{-result.outcomes[scenario].averted / result.outcomes[BASELINE].cases:+.0%}".replace("-", "−")
    return literal(canvas.say("{name}: cases {change}", name=scenario[:40], change=change))
