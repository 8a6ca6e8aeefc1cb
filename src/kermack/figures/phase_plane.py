"""The phase plane: flow, nullclines, equilibria and the model's own run."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from kermack.analysis.dynamics.arrays import Array
from kermack.analysis.dynamics.system import Subsystem
from kermack.analysis.equilibria.phase_plane import MOST_STATES, vector_field
from kermack.analysis.equilibria.search import Equilibrium
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.analysis.results import AnalysisData
from kermack.base.errors import InputError, SolverError, listing, suggest
from kermack.base.messages import Message, say
from kermack.figures.style import BLUE, VERMILION, Canvas, literal

GRID, ARROWS = 121, 17
# The second is dashed, so that the first shows where they coincide.
NULLCLINES = (BLUE, "solid"), (VERMILION, "dashed")
MARKS: dict[str, tuple[Message, dict[str, Any]]] = {
    "stable": (say("stable"), {"markerfacecolor": "black"}),
    "unstable": (say("unstable"), {"markerfacecolor": "white"}),
    "neutral": (
        say("neutral"),
        {"markerfacecolor": "black", "markerfacecoloralt": "white", "fillstyle": "left"},
    ),
    "unknown": (say("stability unknown"), {"markerfacecolor": "0.7"}),
}


def draw_phase_plane(ax: Axes, canvas: Canvas, found: AnalysisData, phase: Sequence[str] | None) -> None:
    dynamics = found.dynamics
    if len(dynamics.states) == 1 and not phase:
        _draw_phase_line(ax, canvas, found)
        return
    x, y = names = _chosen(found, phase)
    path = np.array([[dynamics.model.values[name] for name in names]])
    with suppress(SolverError):
        times, values = found.runs.finely(2000)
        path = dynamics.vector(values, names, times.shape)
    points = [e for e in found.equilibria if x in e.state and y in e.state]
    marks = np.array([[e.state[x], e.state[y]] for e in points]).reshape(-1, 2)
    xs, ys = (_axis(np.append(path[:, k], marks[:, k]), found) for k in range(2))
    title = canvas.say("Phase plane")
    if len(dynamics.core) <= MOST_STATES:
        flow = vector_field(dynamics, names, *np.meshgrid(xs, ys))
        _draw_flow(ax, xs, ys, flow.dx, flow.dy)
        _draw_nullclines(ax, xs, ys, {x: flow.dx, y: flow.dy})
        if flow.resting:
            title = canvas.say("Phase plane, with {names} at rest", names=literal(listing(flow.resting, 4)))
    ax.plot(*path.T, color="black", linewidth=1.5, label=canvas.say("run"))
    ax.plot(*path[0], "s", color="black", markersize=4, label=canvas.say("start"))
    for e in points:
        _draw_equilibrium(ax, canvas, e, names, (xs, ys))
    ax.set(
        xlabel=canvas.label(dynamics.model, x),
        ylabel=canvas.label(dynamics.model, y),
        xlim=(xs[0], xs[-1]),
        ylim=(ys[0], ys[-1]),
        title=title,
    )
    ax.grid(visible=False)
    legend_below(ax)


def legend_below(ax: Axes) -> None:
    """Each label once, outside the axes, which the flow fills."""
    entries = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    ax.legend(
        entries.values(),
        entries,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.15),
        ncols=3,
        frameon=False,
        fontsize="small",
    )


def checked_state(name: str, states: Sequence[str], found: AnalysisData) -> str:
    if name not in states:
        hint = suggest(name, states, say("Choose among: {names}.", names=listing(states)))
        message = say("'{name}' is not a state that this figure can show", name=name)
        raise InputError(message, found.dynamics.model.place, hint)
    return name


def _chosen(found: AnalysisData, phase: Sequence[str] | None) -> tuple[str, str]:
    dynamics, r0 = found.dynamics, found.reproduction
    if phase:
        if isinstance(phase, str) or len(set(phase)) != 2 or len(phase) != 2:
            message = say("a phase plane takes two different states")
            raise InputError(message, hint=say("Name them like this: S,I."))
        x, y = (checked_state(name, dynamics.states, found) for name in phase)
        return x, y
    liked = list(dynamics.model.experiment.phase or ())
    if isinstance(r0, ReproductionNumber):
        F, infected = r0.nominal.F, r0.infection.infected
        strongest = sorted(r0.infection.infectious, key=lambda name: -F[:, infected.index(name)].sum())
        liked += [*(p.source for p in r0.infection.cases[:1] if p.source), *strongest]
    x, y, *_ = dict.fromkeys(
        name for name in (*liked, *dynamics.core, *dynamics.states) if name in dynamics.states
    )
    return x, y


def _axis(values: Array, found: AnalysisData) -> Array:
    low, high = min(values.min(), 0), max(values.max(), 0)
    span = high - low or found.dynamics.scale
    # A little below zero, so that a nullcline along an axis is seen.
    return np.linspace(low - (0.03 if found.dynamics.nonnegative else 0.15) * span, low + 1.15 * span, GRID)


def _draw_flow(ax: Axes, xs: Array, ys: Array, dx: Array, dy: Array) -> None:
    """Arrows of one length on the page, since speeds differ by orders of magnitude."""
    some = slice(GRID // ARROWS, None, GRID // ARROWS)
    u, v = dx[some, some] / np.ptp(xs), dy[some, some] / np.ptp(ys)
    length = np.hypot(u, v) * 1.7 * ARROWS
    length[length == 0] = np.nan
    u, v = u / length * np.ptp(xs), v / length * np.ptp(ys)
    ax.quiver(
        xs[some],
        ys[some],
        u,
        v,
        angles="xy",
        scale_units="xy",
        scale=1,
        pivot="mid",
        color="0.68",
        width=0.003,
        headwidth=4,
    )


def _draw_nullclines(ax: Axes, xs: Array, ys: Array, rates: dict[str, Array]) -> None:
    for (name, rate), (colour, style) in zip(rates.items(), NULLCLINES, strict=True):
        if (rate < 0).any() and (rate > 0).any():
            ax.contour(xs, ys, rate, levels=[0], colors=colour, linestyles=style, linewidths=1.3)
            ax.plot([], [], color=colour, ls=style, lw=1.3, label=literal(f"d{name}/dt = 0"))


def _draw_equilibrium(
    ax: Axes, canvas: Canvas, e: Equilibrium, names: tuple[str, str], axes: tuple[Array, Array]
) -> None:
    point = [e.state[name] for name in names]
    free = [k for k in range(2) if names[k] in e.free]
    if len(free) != 1:
        _mark(ax, canvas, e, *point)
        return
    (k,) = free
    ends = [max(axes[k][0], 0), axes[k][-1]]
    pieces = [(ends, say("line of equilibria"), ":")]
    if e.turn and e.turn.name == names[k] and e.turn.value is not None:
        sides = [[ends[0], e.turn.value], [e.turn.value, ends[1]]][:: 1 if e.turn.attracts_below else -1]
        pieces = [(sides[0], say("attracting equilibria"), "-"), (sides[1], say("unstable equilibria"), ":")]
    for along, label, style in pieces:
        line = [along, [point[1 - k]] * 2][:: 1 - 2 * k]
        ax.plot(*line, style, color="0.25", linewidth=3.5, zorder=4, label=canvas.say(label))


def _mark(ax: Axes, canvas: Canvas, e: Equilibrium, *point: float) -> None:
    label, fill = MARKS[e.stability]
    ax.plot(*point, "o", color="black", ms=8, zorder=5, label=canvas.say(label), **fill)


def _draw_phase_line(ax: Axes, canvas: Canvas, found: AnalysisData) -> None:
    """With one state, its rate against its value."""
    dynamics = found.dynamics
    (name,) = dynamics.states
    xs = _axis(np.append(dynamics.start, [e.state[name] for e in found.equilibria]), found)
    ax.axhline(0, color="0.3", linewidth=0.8)
    ax.plot(xs, Subsystem(dynamics, [name]).slope(xs[:, None], dynamics.nominal), color=BLUE)
    for e in found.equilibria:
        _mark(ax, canvas, e, e.state[name], 0)
    ax.set(xlabel=literal(name), ylabel=literal(f"d{name}/dt"), title=canvas.say("Phase line"))
    if found.equilibria:
        legend_below(ax)
