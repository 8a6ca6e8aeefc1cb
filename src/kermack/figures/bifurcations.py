"""How a model changes with its parameters: the bifurcation diagram for one, and the map of R0 for two."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.ticker import MaxNLocator

from kermack.analysis.dynamics.settings import Ranges
from kermack.analysis.equilibria.bifurcation import BifurcationDiagram, EquilibriumBranch, cycles
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.analysis.results import AnalysisData
from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.figures.phase_plane import checked_state, legend_below
from kermack.figures.style import BLUE, GREEN, VERMILION, Canvas, literal

BRANCHES = {
    -1: (say("stable"), "-", BLUE),
    1: (say("unstable"), "--", VERMILION),
    0: (say("neutral"), ":", "0.3"),
}
MARKERS = {
    "transcritical": (say("transcritical"), "o"),
    "backward": (say("backward"), "D"),
    "fold": (say("fold"), "s"),
    "Hopf": (say("Hopf"), "^"),
}
# The points along a side of a map are about this over the count of states.
MAP_WORK = 500


def draw_bifurcation(
    ax: Axes, canvas: Canvas, found: AnalysisData, diagram: BifurcationDiagram, of: str | None
) -> None:
    r0 = found.reproduction
    usual = r0.infection.infectious if isinstance(r0, ReproductionNumber) else diagram.names
    name = checked_state(of or usual[0], diagram.names, found)
    # Where branches coincide, the one with more compartments present is drawn on top, and hides the other.
    for branch in sorted(diagram.branches, key=lambda branch: np.count_nonzero(branch.states.any(axis=0))):
        _draw_branch(ax, canvas, diagram, branch, name)
    _draw_cycles(ax, canvas, found, diagram, name)
    for change in diagram.changes:
        kind, marker = MARKERS[change.kind]
        label, point = f"{canvas.say(kind)}, {change.value:.4g}", (change.value, change.state[name])
        ax.plot(*point, marker, color="black", markerfacecolor="white", zorder=5, label=label)
    if diagram.low <= (present := found.dynamics.model.values[diagram.parameter]) <= diagram.high:
        ax.axvline(present, color="0.5", linewidth=0.8, label=canvas.say("present value"))
    ax.set(
        xlabel=canvas.label(found.dynamics.model, diagram.parameter),
        ylabel=canvas.say("{name} at equilibrium", name=literal(name)),
    )
    ax.set(xlim=(diagram.low, diagram.high), title=canvas.say("Bifurcation diagram"))
    legend_below(ax)


def _draw_branch(
    ax: Axes, canvas: Canvas, diagram: BifurcationDiagram, branch: EquilibriumBranch, name: str
) -> None:
    heights = branch.states[:, diagram.names.index(name)]
    firsts = [0, *(np.flatnonzero(np.diff(branch.stability)) + 1)]
    for first, after in pairwise([*firsts, len(heights)]):
        # Each stretch runs on to the first point of the next, so that no gap is left.
        xs, ys = branch.values[first : after + 1], heights[first : after + 1]
        if np.ptp(xs) > 1e-4 * (diagram.high - diagram.low) or after - first > 10:
            label, style, colour = BRANCHES.get(branch.stability[first], BRANCHES[0])
            ax.plot(xs, ys, style, color=colour, gapcolor="white", linewidth=2, label=canvas.say(label))


def _draw_cycles(
    ax: Axes, canvas: Canvas, found: AnalysisData, diagram: BifurcationDiagram, name: str
) -> None:
    values, low, high = cycles(found.dynamics, diagram, name)
    if not np.isfinite(low).any():
        return
    ax.fill_between(values, low, high, color=GREEN, alpha=0.2, lw=0, label=canvas.say("range of the cycle"))
    top = max(np.abs(branch.states[:, diagram.names.index(name)]).max() for branch in diagram.branches)
    if np.nanmax(high) > 8 * top > 0:  # or the branches would lie flat on the axis
        ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(top)), linscale=2)


def draw_map(ax: Axes, canvas: Canvas, r0: ReproductionNumber, ranges: Ranges) -> None:
    (x, xs), (y, ys) = (
        (name, np.linspace(*ends, int(np.clip(MAP_WORK // len(r0.dynamics.core), 8, 101))))
        for name, ends in ranges.items()
    )
    R = r0.at({x: xs[None, :], y: ys[:, None]})
    if not np.isfinite(R).any():
        raise InputError(say("R0 is not defined anywhere in these ranges"), r0.dynamics.model.place)
    # A rate of recovery near zero sends R0 to infinity, which would take all the colours.
    top = max(float(np.nanquantile(R, 0.92)), 1.25)
    levels = np.union1d(np.linspace(0, 1, 5), [z for z in MaxNLocator(8).tick_values(1, top) if z > 1 + 1e-9])
    filled = ax.contourf(
        xs, ys, R, levels, cmap="RdBu_r", norm=TwoSlopeNorm(1, -0.3, 1.15 * levels[-1]), extend="max"
    )
    canvas.figure.colorbar(filled, ax=ax, label="$R_0$", ticks=levels, format="%g")
    if np.nanmin(R) < 1 < np.nanmax(R):
        ax.contour(xs, ys, R, [1], colors="black", linewidths=2)
        ax.plot([], [], color="black", linewidth=2, label="$R_0 = 1$")
    values = r0.dynamics.model.values
    ax.plot(
        values[x], values[y], "o", color="black", markerfacecolor="white", label=canvas.say("present values")
    )
    ax.set(
        xlabel=canvas.label(r0.dynamics.model, x),
        ylabel=canvas.label(r0.dynamics.model, y),
        xlim=ranges[x],
        ylim=ranges[y],
        title=canvas.say("Reproduction number"),
    )
    ax.grid(visible=False)
    legend_below(ax)
