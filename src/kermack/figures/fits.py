"""Figures of a fit, a posterior or a forecast: the curve with its bands, and the residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from kermack.base.errors import InputError, listing
from kermack.base.messages import say
from kermack.figures.cases import MOST_BARS, series_label, time_axis
from kermack.figures.style import GREY, INK, VERMILION, Canvas, literal, symbol
from kermack.figures.uncertainty import plot_pairs, plot_profiles
from kermack.inference.forecast import bands_at
from kermack.inference.reporting import uneven
from kermack.inference.results import Fit, Forecast, Posterior

VIEWS = ("curve", "residuals", "profiles", "pairs")
MOST_IN_TITLE = 4
# About this many points make a line look smooth.
SMOOTH = 200


def plot(result: Fit | Posterior | Forecast, canvas: Canvas, view: str = "curve", log: bool = False) -> None:
    fit = result if isinstance(result, Fit) else result.fit
    if view not in VIEWS:
        message = say("a fit has no view '{view}'", view=view)
        raise InputError(message, hint=say("Choose from: {names}.", names=listing(VIEWS)))
    if view in ("profiles", "pairs") and not fit.estimates:
        message = say("the view '{view}' shows estimates, and there are none", view=view)
        raise InputError(message, hint=say("Give --estimate."))
    if view == "curve":
        _curves(result if isinstance(result, Forecast) else result.forecast(), canvas, log)
    elif view == "residuals":
        _residuals(fit, canvas)
    elif view == "profiles":
        plot_profiles(fit, canvas)
    else:
        plot_pairs(result if isinstance(result, Posterior) else fit.default_posterior, canvas)


def _curves(forecast: Forecast, canvas: Canvas, log: bool) -> None:
    """The line is the best fit, or for a posterior its median."""
    fit, cases, posterior = forecast.fit, forecast.fit.cases, forecast.posterior
    panels = canvas.axes(len(cases.names), sharex=True)
    likelihood = fit.intervals.likelihood
    # A counter that is reset, or a count that covers a gap, has no meaning between the rows.
    between = 0 if likelihood.observer.resets or uneven(likelihood, cases) else SMOOTH // len(forecast.times)
    fine = forecast.timeline.finer(np.linspace(0, 1, between + 2)[1:])
    rows = forecast.times.astype(float)
    x, seen = fine.times + rows[0] - fine.times[0], rows[: len(cases)]
    best = likelihood.predict(fit.intervals.found.x[:1], fine)[0]
    shade: dict[str, Any] = {"color": VERMILION, "linewidth": 0}
    for ax, line, (name, curve) in zip(panels, best, bands_at(fit, posterior, fine).items(), strict=True):
        ax.plot(seen, cases[name], **_dots(len(seen)), label=canvas.say("data"))
        line = np.where(np.isnan(curve.median) | (not forecast.by_default), curve.median, line)
        words = literal(fit.observe[name][:30]) if len(panels) == 1 else canvas.say("model")
        ax.plot(x, line, color=VERMILION, label=words)
        if fit.estimates:
            inner = canvas.say("95%: the curve")
            ax.fill_between(x, curve.curve_low, curve.curve_high, alpha=0.3, label=inner, **shade)
        band = forecast[name]
        ax.fill_between(rows, band.low, band.high, alpha=0.12, label=canvas.say("95%: observations"), **shade)
        if len(rows) > len(seen):
            ax.axvline(seen[-1], color=GREY, linestyle=":", linewidth=1.2)
        ax.set_ylabel(series_label(cases, name, canvas))
        if log and len(positive := cases[name][cases[name] > 0]):
            ax.set_yscale("log")
            ax.set_ylim(bottom=positive.min() / 5)
        elif np.nanmin(cases[name]) >= 0:
            ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    if canvas.ax:
        canvas.ax.legend()
    else:
        canvas.figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    panels[0].set_title(_title(fit, posterior or fit))
    time_axis(panels[-1], cases, canvas)


def _residuals(fit: Fit, canvas: Canvas) -> None:
    """Runs over time show a wrong model, and bends against normal quantiles show the wrong noise."""
    cases = fit.cases
    widths = [2] if canvas.ax else [2, 1]  # the user's own axes have no room for the quantiles
    panels = canvas.axes(len(cases.names), len(widths), width_ratios=widths)
    over_time = panels if canvas.ax else panels[::2]
    for ax, (name, r) in zip(over_time, fit.residuals.items(), strict=True):
        ax.axhspan(-1.96, 1.96, color=VERMILION, alpha=0.1, linewidth=0)
        ax.axhline(0, color=VERMILION, linewidth=1)
        ax.plot(cases.times.astype(float), r, **_dots(len(r)))
        ax.set(ylabel=canvas.say("residual, in deviations"), title=series_label(cases, name, canvas))
        time_axis(ax, cases, canvas)
    for ax, r in zip(panels[1::2], fit.residuals.values(), strict=False):
        _quantiles(ax, np.sort(r[np.isfinite(r)]))
        ax.set_xlabel(canvas.say("normal quantile"))


def _quantiles(ax: Axes, ordered: Any) -> None:
    ax.axline((0, 0), slope=1, color=VERMILION, linewidth=1)
    ax.plot(ndtri((np.arange(len(ordered)) + 0.5) / len(ordered)), ordered, **_dots(len(ordered)))
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def _dots(count: int) -> dict[str, Any]:
    size = 4 if count <= MOST_BARS else 2
    return {"marker": "o", "linestyle": "", "color": INK, "markersize": size, "zorder": 3}


def _title(fit: Fit, source: Fit | Posterior) -> str:
    names = {name: symbol(name) + ("(0)" if name in fit.model.rates else "") for name in fit.estimates}
    values = [f"{shown} = {source.estimates[name].value:.3g}" for name, shown in names.items()]
    if source.R0 and "R0" not in fit.estimates:
        values.append(f"R₀ = {source.R0.value:.3g}")
    if not 0 < len(fit.estimates) <= MOST_IN_TITLE:
        values = [f"RMSE {fit.rmse:.3g}", f"AIC {fit.aic:.1f}"]
    return literal(f"{fit.model.name[:30]}: {', '.join(values)}")
