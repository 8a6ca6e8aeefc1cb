"""Stochastic runs: quantile bands over time, and what became of the outbreak."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import NDArray

from kermack.base.errors import InputError, listing
from kermack.base.messages import Message, say
from kermack.engine.inputs import Array
from kermack.engine.stochastic.outbreak import Outbreak
from kermack.engine.stochastic.result import Sample
from kermack.engine.stochastic.sampling import finely
from kermack.engine.stochastic.statistics import quantiles
from kermack.figures.curves import shown
from kermack.figures.phase import plane
from kermack.figures.style import GREY, INK, VERMILION, Canvas, colours

MOST_PANELS, MOST_BARS = 8, 50
PATHS, MILLIONS = 8, 2e6
# Fewer runs than this have no quantiles worth drawing, so each run is drawn instead.
FEW = 20
BANDS = {say("95% of runs"): (0, 4, 0.16), say("50% of runs"): (1, 3, 0.3)}
EARLY = "#9A9A9A"


def plot(
    runs: Sample,
    canvas: Canvas,
    vars: Sequence[str] | None = None,
    phase: Sequence[str] | None = None,
    log: bool = False,
    panel: str | None = None,
) -> None:
    """`panel` is one of bands, extinction, size and peak; by default all, or with `vars` the bands."""
    if panel not in (None, "bands", *OUTCOMES):
        message = say("the figure has no panel '{panel}'", panel=panel)
        raise InputError(message, hint=say("It has: {names}.", names=listing(["bands", *OUTCOMES])))
    if panel in OUTCOMES and runs.outbreak is None:
        message = say("nothing in this model is infected")
        raise InputError(message, hint=say("Name the compartments with infected=[…]."))
    names = shown(runs.model, runs.names, vars)[:MOST_PANELS]
    fine = finely(runs)
    if phase:
        plane(canvas, runs.model, phase, log).plot(*(fine[name][:PATHS].T for name in phase), lw=0.9)
    elif panel in OUTCOMES and runs.outbreak:
        OUTCOMES[panel](canvas.axes()[0], runs.outbreak, fine, canvas)
    elif panel or vars or canvas.ax or len(runs) < FEW:
        _together(canvas.axes()[0], fine, canvas, names, log)
    else:
        _overview(runs.outbreak, fine, canvas, names, log)
    if not canvas.ax:
        count = canvas.say("stochastic runs: {count}", count=len(runs))
        canvas.figure.suptitle(f"{canvas.title(runs.model)} ({count})")


def _overview(outbreak: Outbreak | None, runs: Sample, canvas: Canvas, names: list[str], log: bool) -> None:
    rows = math.ceil(len(names) / 4)
    columns = math.ceil(len(names) / rows)
    canvas.figure.set_size_inches(
        10.5 if outbreak else max(7, 3.4 * columns), 2.9 * (rows + bool(outbreak)) + 0.7
    )
    shares = [rows + 0.12, 1][: 1 + bool(outbreak)]
    parts = canvas.figure.subfigures(len(shares), squeeze=False, height_ratios=shares)[:, 0]
    for k, name in enumerate(names):
        ax = parts[0].add_subplot(rows, columns, k + 1)
        _bands(ax, runs, name, PATHS)
        _finish(ax, canvas, log)
        ax.set_title(canvas.label(runs.model, name), fontsize=10)
    parts[0].legend(handles=_key(runs, canvas, paths=True), loc="outside lower center", ncols=5)
    if outbreak:
        for ax, draw in zip(parts[1].subplots(1, len(OUTCOMES)), OUTCOMES.values(), strict=True):
            draw(ax, outbreak, runs, canvas)


def _together(ax: Axes, runs: Sample, canvas: Canvas, names: list[str], log: bool) -> None:
    palette = colours(runs.model.outputs)
    for name in names:
        _bands(ax, runs, name, len(runs) * (len(runs) < FEW))
    _finish(ax, canvas, log)
    lines = [Line2D([], [], color=palette[x], label=canvas.label(runs.model, x)) for x in names]
    beside: dict[str, Any] = (
        {} if canvas.ax else {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    )
    ax.legend(handles=[*lines, *(_key(runs, canvas, paths=False) if len(runs) >= FEW else [])], **beside)
    ax.set_ylabel(canvas.say("Number"))


def _bands(ax: Axes, runs: Sample, name: str, paths: int) -> None:
    colour, many = colours(runs.model.outputs)[name], len(runs) >= FEW
    width, alpha = (0.6, 0.55) if many else (1.6 / len(runs) ** 0.3, 0.85)
    curves = runs[name][taking_off(runs)]
    ax.plot(runs.time, curves[:paths].T, color=colour, lw=width, alpha=alpha, drawstyle="steps-post")
    if many:
        levels = quantiles(curves)
        for low, high, shade in BANDS.values():
            ax.fill_between(runs.time, levels[low], levels[high], color=colour, alpha=shade, lw=0)
        ax.plot(runs.time, levels[2], color=colour)


def taking_off(runs: Sample) -> NDArray[np.bool_]:
    """Runs that die out early would stretch every band down to the start value, so they are left out."""
    major = ~runs.outbreak.early if runs.outbreak else np.ones(len(runs), bool)
    return major if major.sum() >= FEW else np.ones(len(runs), bool)


def _finish(ax: Axes, canvas: Canvas, log: bool) -> None:
    ax.margins(x=0)
    ax.set_xlabel(canvas.say("Time"))
    if log:
        ax.set_yscale("log", nonpositive="mask")
    elif ax.get_ylim()[1] > MILLIONS:
        ax.yaxis.set_major_formatter(EngFormatter(sep=""))


def _key(runs: Sample, canvas: Canvas, paths: bool) -> list[Line2D | Patch]:
    heading = [Patch(alpha=0, label=canvas.say("Of those that take off:"))] * (not taking_off(runs).all())
    bands = [
        Patch(color=INK, alpha=2 * shade - 0.16, lw=0, label=canvas.say(x))
        for x, (*_, shade) in BANDS.items()
    ]
    single = [Line2D([], [], color=GREY, lw=0.6, label=canvas.say("single runs"))] * paths
    return [*heading, Line2D([], [], color=INK, label=canvas.say("median")), *reversed(bands), *single]


def _extinction(ax: Axes, outbreak: Outbreak, runs: Sample, canvas: Canvas) -> None:
    assert runs.outbreak
    gone = runs._batch.samples[runs.sampler.process.infected_output, :, : len(runs.time)] == 0
    for share, colour, words in (
        (gone, INK, say("in all")),
        (gone & runs.outbreak.early[:, None], EARLY, say("early")),
    ):
        ax.plot(runs.time, share.mean(axis=0), color=colour, label=canvas.say(words))
    ax.fill_between(runs.time, share.mean(axis=0), color=EARLY, alpha=0.25, lw=0)
    _finish(ax, canvas, log=False)
    ax.set(ylim=(0, 1.02), ylabel=canvas.say("Runs with no one infected"))
    ax.yaxis.set_major_formatter(_percent)
    ax.set_title(canvas.say("Dies out early: {chance:.1%}", chance=outbreak.extinction), fontsize=10)
    ax.legend(loc="best")


def _percent(share: float, _: float) -> str:
    return f"{100 * share:.3g}%"


def _histogram(words: Message, measure: Callable[[Outbreak], Array]) -> Callable[..., None]:
    def draw(ax: Axes, outbreak: Outbreak, runs: Sample, canvas: Canvas) -> None:
        values, early = measure(outbreak), outbreak.early
        width = math.ceil((np.ptp(values) + 1) / MOST_BARS)  # whole, so that each bar has as many counts
        edges = np.arange(values.min() - 0.5, values.max() + width, width).tolist()
        kinds = (early, EARLY, say("dies out early")), (~early, VERMILION, say("takes off"))
        for part, colour, label in kinds:
            shares, below = (np.histogram(values[x], edges)[0] / len(values) for x in (part, early & ~part))
            if part.any():
                ax.bar(edges[:-1], shares, width, below, align="edge", color=colour, label=canvas.say(label))
        ax.set(xlabel=canvas.say(words), ylabel=canvas.say("Share of runs"))
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.yaxis.set_major_formatter(_percent)
        if values.max() > MILLIONS:
            ax.xaxis.set_major_formatter(EngFormatter(sep=""))
        ax.use_sticky_edges = False
        ax.set_ylim(bottom=0)
        if early.any():
            ax.legend(loc="best")

    return draw


OUTCOMES: dict[str, Callable[[Axes, Outbreak, Sample, Canvas], None]] = {
    "extinction": _extinction,
    "size": _histogram(say("Final size"), lambda outbreak: outbreak.size),
    "peak": _histogram(say("Most infected at once"), lambda outbreak: outbreak.peak.value),
}
