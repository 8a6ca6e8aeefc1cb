"""Elasticities of R0 and Sobol indices as bars, a panel for each outcome."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.axes import Axes

from kermack.analysis.messages import as_text
from kermack.analysis.sensitivity.sobol import Effect
from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.figures.explanation.sensitivity import Sensitivity, outcome_labels
from kermack.figures.style import BLUE, ORANGE, Canvas, literal, symbol

MOST_BARS = 20
TITLE_WIDTH = 28  # letters
PANEL_WIDTH, ROW_HEIGHT = 3.1, 0.45  # inches


def plot(result: Sensitivity, canvas: Canvas) -> None:
    """On axes of your own, only the first of the outcomes is drawn."""
    slopes = {name: e for name, e in result.elasticities.items() if e and canvas.ax is None}
    outcomes = list(result.indices.items())[: None if canvas.ax is None else 1]
    if not outcomes and not slopes:
        raise InputError(say("there is nothing to draw: no outcome depends on these parameters"))
    weights = {name: sum(row[name].total.value for _, row in outcomes) for name in result.ranges}
    names = sorted(weights, key=lambda name: -weights[name])[:MOST_BARS]
    axes = canvas.axes(1, len(outcomes) + bool(slopes))
    if canvas.ax is None:
        canvas.figure.set_size_inches(max(PANEL_WIDTH * len(axes), 5), 1.9 + ROW_HEIGHT * len(names))
    if slopes:
        _draw_elasticities(axes.pop(0), canvas, slopes)
    for ax, (key, effects) in zip(axes, outcomes, strict=True):
        _draw_indices(ax, canvas, {name: effects[name] for name in names})
        title = as_text(outcome_labels(result.data)[key], canvas.lang).replace(" = ", "\xa0=\xa0")
        ax.set_title(literal(textwrap.fill(title, TITLE_WIDTH)))
    if outcomes and canvas.ax is None:
        handles = axes[0].get_legend_handles_labels()
        canvas.figure.legend(*handles, loc="outside lower center", ncols=2, frameon=False)
    elif outcomes:
        axes[0].legend()


def _draw_elasticities(ax: Axes, canvas: Canvas, slopes: dict[str, float]) -> None:
    names = sorted(slopes, key=lambda name: -abs(slopes[name]))[:MOST_BARS]
    ax.barh(range(len(names)), [slopes[name] for name in names], 0.55, color="0.45")
    ax.axvline(0, color="black", linewidth=0.8)
    _rows(ax, names)
    ax.set(title="$R_0$", xlabel=canvas.say("elasticity"))


def _draw_indices(ax: Axes, canvas: Canvas, effects: dict[str, Effect]) -> None:
    kinds = {
        say("alone"): [e.first for e in effects.values()],
        say("with interactions"): [e.total for e in effects.values()],
    }
    for (label, indices), shift, colour in zip(kinds.items(), (-0.19, 0.19), (BLUE, ORANGE), strict=True):
        margins = [index.high - index.value for index in indices]
        ax.barh(
            np.arange(len(indices)) + shift,
            [i.value for i in indices],
            0.36,
            xerr=margins,
            color=colour,
            error_kw={"linewidth": 1},
            label=canvas.say(label),
        )
    _rows(ax, list(effects))
    ax.set(xlim=(0, 1.05), xlabel=canvas.say("share of the variance"))


def _rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), [literal(symbol(name)) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(axis="y", visible=False)
