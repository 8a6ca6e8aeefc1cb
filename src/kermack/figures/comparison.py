"""Several sources' curves overlaid, and below them how far each is from the first."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from kermack.analysis.comparisons.differences import Comparison
from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import say
from kermack.figures.style import GREY, PALETTE, Canvas, colours, literal, symbol

# Curves that agree hide each other, so only the first source is a line; the others are marks along it.
MARKS = "ox^s+D"
MARKS_ALONG = 14


def plot(
    comparison: Comparison, canvas: Canvas, vars: Sequence[str] | None = None, log: bool = False
) -> None:
    names = _shown(comparison, [vars] if isinstance(vars, str) else vars)
    first, *others = comparison.curves
    palette, time = colours(comparison.curves[first]), comparison.time
    above, *below = canvas.axes(1 if canvas.ax else 2, sharex=True, height_ratios=[5, 2])
    marks = dict(zip(others, cycle(MARKS), strict=False))
    stride = max(len(time) // MARKS_ALONG, 1)
    for name in names:
        above.plot(time, comparison.curves[first][name], color=palette[name])
    for d in (d for d in comparison.differences if d.name in names):
        every = (stride * others.index(d.source) // len(others), stride)
        look: Any = {
            "color": palette[d.name],
            "marker": marks[d.source],
            "markevery": every,
            "mfc": "white",
            "ms": 5,
        }
        above.plot(time, comparison.curves[d.source][d.other], "--", lw=0.8, **look)
        for ax in below:
            ax.plot(time, comparison.gaps[d], lw=1, **look)
    keys = [Line2D([], [], color=palette[name]) for name in names] + [Line2D([], [], color=GREY)]
    keys += [Line2D([], [], color=GREY, ls="--", lw=0.8, marker=marks[x], mfc="white", ms=5) for x in others]
    labels = [literal(label[-40:]) for label in (*map(symbol, names), first, *others)]
    beside: Any = {} if canvas.ax else {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    above.legend(keys, labels, **beside)
    _label(above, below, comparison, canvas, log)


def _shown(comparison: Comparison, chosen: Sequence[str] | None) -> list[str]:
    matched = {difference.name for difference in comparison.differences}
    compared = [name for name in next(iter(comparison.curves.values())) if name in matched]
    for name in set(chosen or ()) - matched:
        hint = suggest(name, compared, say("Those compared are: {names}.", names=listing(compared, 30)))
        raise InputError(say("'{name}' is not among the variables compared", name=name), hint=hint)
    return list(chosen or ([x for x in compared if x in comparison.main] or compared)[: len(PALETTE)])


def _label(above: Axes, below: list[Axes], comparison: Comparison, canvas: Canvas, log: bool) -> None:
    above.set_title(literal(comparison.headline().render(canvas.lang)))
    above.set(ylabel=canvas.say("Value"), yscale="log" if log else "linear")
    above.margins(x=0)
    for ax in below:
        ax.set_ylabel(canvas.say("Difference"))
        ax.margins(x=0)
    [above, *below][-1].set_xlabel(canvas.say("Time"))
