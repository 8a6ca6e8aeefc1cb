"""The epidemic curve: bars for counts, and a line for a running total."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.cases.series import Cases
from kermack.figures.style import GREY, VERMILION, Canvas, literal

# Beyond this many, bars are too thin to have gaps between them.
MOST_BARS = 150
# Beyond this many they are one outline, since each bar takes a millisecond to draw.
MOST_DRAWN = 1000
MOST_PANELS = 30
# These are put into the figure's language. Other names are the user's own, and stay.
SERIES = {
    "cases": say("cases"),
    "new_cases": say("new cases"),
    "in_bed": say("in bed"),
    "convalescent": say("convalescent"),
}


def plot(cases: Cases, canvas: Canvas, log: bool = False) -> None:
    if len(cases.names) > MOST_PANELS:
        message = say("a figure shows at most {limit} series", limit=MOST_PANELS)
        raise InputError(message, hint=say("Choose some with --column."))
    panels = canvas.axes(len(cases.names), sharex=True)
    x = cases.times.astype(float)  # Matplotlib also counts days from 1970
    for ax, (name, values) in zip(panels, cases.series.items(), strict=True):
        if name in cases.cumulative or log:
            marker = "o" if len(x) <= MOST_BARS else "."
            ax.plot(x, values, color=VERMILION, marker=marker, markersize=3, lw=1.2)
        elif len(x) > MOST_DRAWN:
            ax.fill_between(x, values, step="mid", color=VERMILION, linewidth=0)
        else:
            widths = np.minimum(cases.spans, np.median(cases.spans)) * (0.85 if len(x) <= MOST_BARS else 1)
            ax.bar(x, values, widths, color=VERMILION, linewidth=0)
        if len(missing := x[np.isnan(values)]):
            marks = {"transform": ax.get_xaxis_transform(), "clip_on": False, "label": canvas.say("missing")}
            ax.plot(missing, np.full(len(missing), 0.02), "x", color=GREY, markersize=5, **marks)  # type: ignore[arg-type]
            ax.legend(loc="upper left", frameon=True)
        ax.set_ylabel(series_label(cases, name, canvas))
        ax.set_yscale("log" if log else "linear")
    panels[0].set_title(literal(Path(cases.name).name))
    time_axis(panels[-1], cases, canvas)


def series_label(cases: Cases, name: str, canvas: Canvas) -> str:
    known = SERIES.get("cases" if name.startswith("column ") else name.replace(" ", "_"))
    words = canvas.say(known) if known else name.replace("_", " ")[:50]
    if not cases.lines.any():  # a line list, whose series is named after its dates
        words = canvas.say("cases by {name}", name=words)
    return literal(canvas.say("{name}, running total", name=words) if name in cases.cumulative else words)


def time_axis(ax: Axes, cases: Cases, canvas: Canvas) -> None:
    if not cases.dated:
        ax.set_xlabel(canvas.say("Time"))
        ax.xaxis.set_major_locator(
            MaxNLocator("auto", steps=[1, 2, 5, 10], integer=bool(np.all(cases.times % 1 == 0)))
        )
        return
    monthly = np.ptp(ax.get_xlim()) > 180
    months = dates.AutoDateLocator(minticks=4, maxticks=7)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(months if monthly else MaxNLocator(7, steps=[1, 2, 3, 7, 10], integer=True))
    ax.xaxis.set_major_formatter(dates.DateFormatter(canvas.say("%b %Y" if monthly else "%d %b\n%Y")))  # type: ignore[no-untyped-call]
