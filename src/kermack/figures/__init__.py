"""Figures of results. Each kind of result has a module with `plot(result, canvas, **options)`."""

from __future__ import annotations

import inspect
from importlib import import_module
from typing import TYPE_CHECKING, Any

from kermack.base.errors import InputError, listing
from kermack.base.files import PathLike
from kermack.base.messages import say
from kermack.figures.files import check_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOTS = {
    "Run": "curves",
    "Sweep": "sweeps",
    "Analysis": "analysis",
    "Sensitivity": "sensitivity",
    "Cases": "cases",
    "Fit": "fits",
    "Posterior": "fits",
    "Forecast": "fits",
    "Comparison": "comparison",
    "Sample": "samples",
    "Scenarios": "scenarios",
}


def plot(
    result: object, path: PathLike | None = None, *, ax: Axes | None = None, lang: str = "en", **options: Any
) -> Figure:
    """The Matplotlib figure of any result, saved as PNG, SVG or PDF if there is a `path`.

    `ax` is your own axes to draw on, and `lang` is "en" or "ru". The other options depend on the result:
    a run and a sweep take `vars=[…]`, `phase=(x, y)` and `log=True`; a comparison takes `vars` and `log`.
    """
    from kermack.figures.style import Canvas, save_figure, styled

    kind = type(result).__name__
    if kind not in PLOTS:
        hint = say("Plot a result, such as km.simulate(model). km.draw(model) gives a model's diagram.")
        raise InputError(say("a {kind} cannot be plotted", kind=kind), hint=hint)
    check_path(path)
    draw = import_module(f"{__name__}.{PLOTS[kind]}").plot
    known = list(inspect.signature(draw).parameters)[2:]
    if unknown := [name for name in options if name not in known]:
        hint = say("Its options are: {names}.", names=listing(known)) if known else say("It has no options.")
        raise InputError(say("the figure has no option '{name}'", name=unknown[0]), hint=hint)
    with styled():
        canvas = Canvas(lang, ax)
        draw(result, canvas, **options)
        canvas.finish()
    if path is not None:
        save_figure(canvas.figure, path)
    return canvas.figure
