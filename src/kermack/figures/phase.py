"""One variable of a run against another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.engine.inputs import Array
from kermack.engine.run import Run, column
from kermack.figures.style import BLUE, INK, PALETTE, Canvas, is_curve
from kermack.model.model import Model

# An orbit that moves less than this share of its values is at rest, and what is left is rounding.
AT_REST = 1e-6
# In sides of the picture.
ARROWS_APART, MOST_ARROWS = 0.55, 5


def portrait(run: Run, canvas: Canvas, names: Sequence[str], log: bool, titled: bool = True) -> None:
    ax = plane(canvas, run.model, names, log)
    x, y = run[names[0]], run[names[1]]
    colour = PALETTE[sum(map(is_curve, ax.lines)) % len(PALETTE)]
    if all(np.ptp(v) <= AT_REST * abs(v).max() for v in (x, y)):
        label = canvas.say("stationary state ({x:.5g}, {y:.5g})", x=x[0], y=y[0])
        ax.plot(x[0], y[0], "o", color=colour, ms=9)
        ax.annotate(label, (x[0], y[0]), (0, 12), textcoords="offset points", ha="center")
        if not log:
            ax.set(xlim=_around(x[0]), ylim=_around(y[0]))
    else:
        ax.plot(x, y, color=colour, lw=1.6)
        ax.plot(x[0], y[0], "o", color=INK, ms=6, label=canvas.say("start") if colour == BLUE else None)
        arrows(ax, x, y, colour)
        ax.legend()
    ax.set_title(canvas.title(run.model) if titled else canvas.say("Phase portrait"))


def plane(canvas: Canvas, model: Model, names: Sequence[str], log: bool) -> Axes:
    """Labelled axes for the second of two variables against the first."""
    if isinstance(names, str) or len(names) != 2:
        raise InputError(say("a phase portrait needs two variables"), hint=say("For example: --phase S,I"))
    for name in (name for name in names if name != "time"):
        column(model, model.outputs, name)
    (ax,) = canvas.axes()
    x, y = (canvas.say("Time") if name == "time" else canvas.label(model, name) for name in names)
    ax.set(xlabel=x, ylabel=y)
    if log:
        ax.set(xscale="log", yscale="log")
    return ax


def _around(value: float) -> tuple[float, float]:
    return value - (abs(value) or 1), value + (abs(value) or 1)


def arrows(ax: Axes, x: Array, y: Array, colour: ColorType) -> None:
    """Evenly along the path, but never on top of an earlier lap's."""
    ax.autoscale_view()
    points = (ax.transScale + ax.transLimits).transform(np.column_stack([x, y]))
    along = np.append(0, np.nan_to_num(np.hypot(*np.diff(points, axis=0).T), posinf=0).cumsum())
    apart = min(ARROWS_APART, along[-1] / 3)
    drawn: list[int] = []
    for k in np.searchsorted(along, apart * (np.arange(MOST_ARROWS) + 0.5)):
        if 0 < k < len(x) and all(np.hypot(*(points[k] - points[j])) > 0.5 * apart for j in drawn):
            head = {
                "arrowstyle": "-|>",
                "color": colour,
                "lw": 0,
                "mutation_scale": 20,
                "shrinkA": 0,
                "shrinkB": 0,
            }
            ax.annotate("", (x[k], y[k]), (x[k - 1], y[k - 1]), arrowprops=head)
            drawn.append(int(k))
