"""A sweep: a panel for each run if they are few, a colour ramp along one name, a heat map over two."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from numpy.typing import NDArray

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.engine.designs import SweepDesign
from kermack.engine.inputs import Array
from kermack.engine.sweeps import Sweep, including, solved
from kermack.figures.curves import DWARFED, fitting, shown, with_asked
from kermack.figures.phase import arrows, plane
from kermack.figures.style import RAMP, Canvas, colours, literal, symbol

MOST_PANELS, MOST_VARIABLES, MOST_CURVES, POINTS = 12, 6, 100, 600
# One at a time, a row has so many panels; and so many curves get a legend in place of a colour bar.
MOST_IN_ROW, MOST_NAMED = 4, 8
# An orbit may go round many times.
ORBIT_POINTS = 5000


def plot(
    runs: Sweep,
    canvas: Canvas,
    vars: Sequence[str] | None = None,
    phase: Sequence[str] | None = None,
    log: bool = False,
) -> None:
    runs, vars, phase = with_asked(including, runs, vars, phase)
    study, names = runs.design, shown(runs.model, runs.names, vars)
    varied = [name for name, values in study.given.items() if len(np.unique(values)) > 1] or list(study.given)
    if phase:
        _orbits(runs, canvas, phase, varied, log)
    elif len(runs) <= MOST_PANELS and not canvas.ax and (len(names) > 1 or len(varied) > 1):
        _multiples(_curves(runs, np.arange(len(runs))), study, canvas, names, log)
    else:
        room = 1 if canvas.ax else MOST_IN_ROW if len(study.parts()) > 1 else MOST_VARIABLES
        full = study.kind == "grid" and len(varied) == 2
        full = full and math.prod(len(study.given[name]) for name in varied) == len(runs)
        (_maps if full else _ramps)(runs, canvas, fitting(names, room, bool(vars)), varied, log)
    if not canvas.ax:
        canvas.figure.suptitle(canvas.title(runs.model))


def _curves(runs: Sweep, chosen: NDArray[np.intp], points: int = POINTS) -> Sweep:
    """Some of the runs, with rows enough for smooth curves."""
    study = SweepDesign("list", {x: v[chosen] for x, v in runs.values.items()})
    settings = replace(runs.settings, rows=np.linspace(runs.settings.start, runs.settings.stop, points))
    return solved(runs.model, study, settings, runs._threads)


def _name(runs: Sweep, name: str) -> str:
    return literal(symbol(name) + "(0)" * (name in runs.model.outputs))


def _changes(runs: Sweep, study: SweepDesign, k: int) -> str:
    return ", ".join(f"{_name(runs, x)} = {value:.4g}" for x, value in study.changes(k).items())


def _layout(canvas: Canvas, count: int, columns: int = 0, **sharing: bool) -> list[Axes]:
    columns = columns or (2 if count == 4 else min(count, 3))
    panels = canvas.axes(math.ceil(count / columns), columns, **sharing)
    for k in range(count, len(panels)):
        panels[k].remove()
        panels[k - columns].tick_params(labelbottom=True)
    return panels[:count]


def _multiples(runs: Sweep, study: SweepDesign, canvas: Canvas, names: list[str], log: bool) -> None:
    palette = colours(runs.model.outputs)
    last = len(list(study.given.values())[-1])
    lined_up = study.kind != "list" and len(study.given) > 1 and 1 < last <= 4 and len(runs) % last == 0
    tops = np.array([np.fmax.reduce(abs(runs[name]), axis=1) for name in names])
    alike = np.nanmin(tops.max(axis=0)) > 3 * DWARFED * np.nanmax(tops)
    for k, ax in enumerate(_layout(canvas, len(runs), last * lined_up, sharex=True, sharey=bool(alike))):
        for name in names:
            ax.plot(
                runs.time, runs[name][k], color=palette[name], lw=1.7, label=canvas.label(runs.model, name)
            )
        title = _changes(runs, study, k)
        ax.set_title(f"{title} ({canvas.say('failed')})" if k in runs.failures else title, fontsize=10)
        ax.set_yscale("log" if log else "linear")
        ax.margins(x=0)
        if (spec := ax.get_subplotspec()) and k + spec.get_geometry()[1] >= len(runs):
            ax.set_xlabel(canvas.say("Time"))
    canvas.figure.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=min(len(names), 4)
    )


def _ramps(runs: Sweep, canvas: Canvas, names: list[str], varied: list[str], log: bool) -> None:
    """One at a time, each name has a row of panels. Otherwise the first name gives the colour."""
    parts = runs.design.parts()
    panels = _layout(canvas, len(parts) * len(names), len(names) * (len(parts) > 1), sharex=True)
    first = 0
    for row, part in enumerate(parts):
        key = next(name for name in (*varied, *part) if name in part)
        values, own = part[key], panels[row * len(names) :][: len(names)]
        some = np.argsort(values)[np.unique(np.linspace(0, len(values) - 1, MOST_CURVES).astype(int))]
        fine, scale = _curves(runs, first + some), ScalarMappable(_scale(values), RAMP)
        few = len(some) <= MOST_NAMED and len(varied) == 1
        for ax, name in zip(own, names, strict=True):
            if few:
                for x, curve, shade in zip(
                    values[some], fine[name], RAMP(np.linspace(0, 1, len(some))), strict=True
                ):
                    ax.plot(fine.time, curve, color=shade, label=f"{_name(runs, key)} = {x:.4g}")
            else:
                lines = [np.column_stack([fine.time, curve]) for curve in fine[name]]
                ax.add_collection(LineCollection(lines, colors=scale.to_rgba(values[some]), lw=1.1))
            ax.set(
                ylabel=canvas.label(runs.model, name),
                xlabel=canvas.say("Time"),
                yscale="log" if log else "linear",
            )
            ax.margins(x=0)
        if few:
            own[-1].legend()
        else:
            canvas.figure.colorbar(scale, ax=own, label=_axis(runs, canvas, key), aspect=25, pad=0.02)
        first += len(values)


def _orbits(runs: Sweep, canvas: Canvas, names: Sequence[str], varied: list[str], log: bool) -> None:
    """A few are named, and have arrows. More are coloured by the first name that varies."""
    ax, values, few = plane(canvas, runs.model, names, log), runs.values[varied[0]], len(runs) <= MOST_PANELS
    some = np.unique(np.linspace(0, len(runs) - 1, MOST_CURVES).round().astype(np.intp))
    fine, scale = _curves(runs, some, ORBIT_POINTS), ScalarMappable(_scale(values), RAMP)
    xs, ys = (np.broadcast_to(fine[name], (len(some), len(fine.time))) for name in names)
    shades = RAMP(np.linspace(0, 1, len(some))) if few else scale.to_rgba(values[some])
    for k, x, y, shade in zip(some, xs, ys, shades, strict=True):
        label = _changes(runs, runs.design, k) if few else None
        ax.plot(x, y, "o-", color=shade, lw=1.6 if few else 0.9, ms=5 * few, markevery=[0], label=label)
    if few:
        for x, y, shade in zip(xs, ys, shades, strict=True):
            arrows(ax, x, y, shade)
        ax.legend(**({} if canvas.ax else {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}))
    else:
        canvas.figure.colorbar(scale, ax=ax, label=_axis(runs, canvas, varied[0]), aspect=25, pad=0.02)


def _scale(values: Array) -> Normalize:
    """Logarithmic for values that were spaced so."""
    low, high = values.min(), values.max()
    return (
        LogNorm(low, high)
        if low > 0 and np.median(values) - low < 0.15 * (high - low)
        else Normalize(low, high)
    )


def _axis(runs: Sweep, canvas: Canvas, name: str) -> str:
    return _name(runs, name) if name in runs.model.outputs else canvas.label(runs.model, name)


def _maps(runs: Sweep, canvas: Canvas, names: list[str], varied: list[str], log: bool) -> None:
    """A variable that rises and falls shows its peak; any other, its final value."""
    x, y = (runs.design.given[name] for name in varied)
    across, up = np.argsort(x), np.argsort(y)
    for ax, name in zip(_layout(canvas, len(names)), names, strict=True):
        peak, final = runs.peaks[name], runs.final[name]
        rises = np.mean((peak.time > runs.settings.start) & (peak.value > 1.5 * abs(final))) > 0.2
        z = (peak.value if rises else final).reshape(len(x), len(y))[across][:, up].T
        if log and not (z > 0).any():
            message = say("'{name}' is nowhere above 0, so it has no logarithm", name=name)
            raise InputError(message, hint=say("Leave it out with --vars."))
        mesh = ax.pcolormesh(
            x[across], y[up], z, shading="nearest", norm="log" if log else None, rasterized=True
        )
        canvas.figure.colorbar(mesh, ax=ax, pad=0.02)
        title = canvas.say("peak of {name}" if rises else "final {name}", name=canvas.label(runs.model, name))
        ax.set(xlabel=_axis(runs, canvas, varied[0]), ylabel=_axis(runs, canvas, varied[1]))
        ax.set_title(title, fontsize=10)
        ax.grid(False)
        for values, set_scale in ((x, ax.set_xscale), (y, ax.set_yscale)):
            if isinstance(_scale(values), LogNorm) and len(values) > 10:
                set_scale("log")
    if len(names) > 2 and not canvas.ax:
        canvas.figure.set_figwidth(1.2 * canvas.figure.get_figwidth())
