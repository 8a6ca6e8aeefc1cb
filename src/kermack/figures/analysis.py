"""The pictures of an analysis: which of them to draw, and the effective reproduction number along a run."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from kermack.analysis.dynamics.arrays import Array, Values
from kermack.analysis.reproduction.effective import circulating, effective_number, reported_strains
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.analysis.results import AnalysisData
from kermack.base.errors import listing
from kermack.figures.bifurcations import draw_bifurcation, draw_map
from kermack.figures.explanation.analysis import Analysis
from kermack.figures.phase_plane import draw_phase_plane, legend_below
from kermack.figures.style import Canvas, literal

PANEL = (5.6, 5.0)  # inches


def plot(
    result: Analysis, canvas: Canvas, *, phase: Sequence[str] | None = None, of: str | None = None
) -> None:
    """The diagram or map that was asked for with `vary`; otherwise the phase plane, with R_eff beside it.

    `phase` names the two states of the phase plane, and `of` the state that a bifurcation diagram shows.
    """
    found = result.data
    r0 = found.reproduction
    panels: list[Callable[[Axes], None]] = []
    if phase or not found.ranges:
        panels.append(lambda ax: draw_phase_plane(ax, canvas, found, phase))
    if diagram := found.bifurcation:
        panels.append(lambda ax: draw_bifurcation(ax, canvas, found, diagram, of))
    elif isinstance(r0, ReproductionNumber) and found.ranges:
        panels.append(lambda ax: draw_map(ax, canvas, r0, found.ranges))
    elif isinstance(r0, ReproductionNumber) and found.effective and not phase and canvas.ax is None:
        panels.append(lambda ax: _draw_effective(ax, canvas, found, r0))
    axes = canvas.axes(1, len(panels))
    if canvas.ax is None:
        canvas.figure.set_size_inches(max(PANEL[0] * len(panels), 7), PANEL[1])
    for draw, ax in zip(panels, axes, strict=True):
        draw(ax)


def _draw_effective(ax: Axes, canvas: Canvas, found: AnalysisData, r0: ReproductionNumber) -> None:
    times, values = found.runs.finely(400)
    ax.axhline(1, color="0.3", linewidth=0.8, linestyle="--")
    if reported_strains(r0):
        _draw_strains(ax, canvas, r0, times, values)
    else:
        R = effective_number(r0, values, len(times))
        ax.plot(times, R, color="C0")
        ax.fill_between(times, 1, np.maximum(R, 1), color="C0", alpha=0.15, linewidth=0)
        if found.effective and (time := found.effective.falls_at) is not None:
            ax.plot(time, 1, "o", color="C0")
            ax.annotate(f"t = {time:.4g}", (time, 1), xytext=(7, 6), textcoords="offset points")
    ax.set(xlabel=canvas.say("time"), ylabel=r"$R_\mathrm{eff}$", xlim=(times[0], times[-1]), ylim=(0, None))
    ax.set_title(canvas.say("Effective reproduction number"))


def _draw_strains(ax: Axes, canvas: Canvas, r0: ReproductionNumber, times: Array, values: Values) -> None:
    present = circulating(r0, values, len(times))
    for k, (strain, when) in enumerate(present.items()):
        R = effective_number(r0, values, len(times), strain)
        ax.plot(times, np.where(when, R, np.nan), color=f"C{k}", label=literal(listing(strain, 3)))
        ax.plot(times, np.where(when, np.nan, R), color=f"C{k}", linestyle=":")
    if not all(when.all() for when in present.values()):
        ax.plot([], [], color="0.3", linestyle=":", label=canvas.say("while it has no cases"))
    legend_below(ax)
