"""How sure the estimates are: their profiles, and the posterior in pairs."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.cases.series import Floats
from kermack.figures.style import BLUE, GREY, Canvas, literal, symbol
from kermack.inference.profiles import cutoff
from kermack.inference.results import Fit, Posterior

MOST_DOTS = 3000
MOST_PAIRED = 16
# Values that span more than this factor are drawn on a logarithmic axis.
WIDE = 30


def plot_profiles(fit: Fit, canvas: Canvas) -> None:
    curves, limit = fit.intervals.curves, cutoff(fit.intervals.likelihood)
    columns = 2 if len(curves) == 4 else min(3, len(curves))
    panels = canvas.axes(math.ceil(len(curves) / columns), columns, sharey=True)
    for ax, (name, (values, fall)) in zip(panels, curves.items(), strict=False):
        estimate = fit.estimates.get(name) or fit.R0
        assert estimate
        ax.plot(values, -fall, color=BLUE)
        ax.axhline(-limit, color=GREY, linestyle="--", linewidth=1)
        ends = np.clip([estimate.low, estimate.high], np.nanmin(values), np.nanmax(values))
        ax.axvspan(ends[0], ends[1], color=BLUE, alpha=0.1, linewidth=0)
        ax.set(xlabel=_label(name), ylim=(-1.6 * limit, 0.15 * limit))
        ax.set_title(f"{estimate.value:.4g}  ({estimate.low:.3g} – {estimate.high:.3g})", fontsize=10)
        _scale(ax, "x", values)
    for ax in panels[::columns]:
        ax.set_ylabel(canvas.say("Δ log-likelihood"))
    for ax in panels[len(curves) :]:
        ax.set_visible(False)


def plot_pairs(posterior: Posterior, canvas: Canvas) -> None:
    samples = [(name, x.ravel()) for name, x in posterior.samples.items()]
    n = len(samples)
    if n > MOST_PAIRED:
        hint = say("Save the draws with -o, and choose among them in ArviZ.")
        message = say("the view 'pairs' shows at most {limit} quantities", limit=MOST_PAIRED)
        raise InputError(message, hint=hint)
    panels = canvas.axes(n, n, sharex="col")
    if n > 1:
        side = min(14, max(6, 1.7 * n))
        canvas.figure.set_size_inches(side, side)
    for ax, (i, j) in zip(panels, product(range(n), repeat=2), strict=True):
        (row, y), (column, x) = samples[i], samples[j]
        if j > i:
            ax.set_visible(False)
            continue
        ax.set_xlim(*(ends := _ends(x)))
        _scale(ax, "x", ends)
        if i == j:
            spaced = np.geomspace if ax.get_xscale() == "log" else np.linspace
            ax.hist(x, spaced(ends[0], ends[1], 40).tolist(), color=BLUE, alpha=0.7)
            ax.set_yticks([])
            ax.spines["left"].set_visible(False)
        else:
            thin = slice(None, None, len(x) // MOST_DOTS + 1)
            ax.plot(x[thin], y[thin], ".", color=BLUE, alpha=0.25, ms=3, markeredgewidth=0, rasterized=True)
            ax.set(ylim=_ends(y), ylabel="" if j else _label(row))
            _scale(ax, "y", _ends(y))
            ax.tick_params(labelleft=not j)
        ax.set_xlabel(_label(column) if i == n - 1 else "")


def _ends(draws: Floats) -> Floats:
    return np.quantile(draws, [0.001, 0.999])


def _scale(ax: Axes, axis: str, values: Floats) -> None:
    ticks = getattr(ax, f"{axis}axis")
    if 0 < values.min() * WIDE < values.max():
        ax.set(**{f"{axis}scale": "log"})
        ticks.set_major_locator(LogLocator(subs=(1, 3) if values.max() < 10 * WIDE * values.min() else (1,)))
        ticks.set_major_formatter("{x:g}")
        ticks.set_minor_formatter(NullFormatter())
    else:
        ticks.set_major_locator(MaxNLocator(3))


def _label(name: str) -> str:
    return "R₀" if name == "R0" else literal(symbol(name))
