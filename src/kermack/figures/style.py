"""The look that all figures share: sizes, colours, labels and saving."""

from __future__ import annotations

import io
import re
import sys
import textwrap
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, cast

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kermack.base.errors import InputError
from kermack.base.files import PathLike, by_extension, replacing
from kermack.base.locks import DRAWING
from kermack.base.messages import say
from kermack.base.words import translate
from kermack.figures.files import FORMATS
from kermack.model.model import Model

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart, and then Tol's.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#333333",
)
PALETTE = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, "#882255", "#999933", "#332288"]
COMPARTMENTS = {"S": BLUE, "I": VERMILION, "R": GREEN, "E": ORANGE, "M": PURPLE, "V": SKY, "D": INK}
GREY = "#777777"
# For things in an order: viridis without its palest end, which is lost on white.
RAMP = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, 256)))

GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθκλμνξρστφχψω"
}

SETTINGS: Any = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.use_mathtext": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "grid.color": "#E8E8E8",
    "lines.linewidth": 2,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "svg.hashsalt": "kermack",
    "pdf.fonttype": 42,
    "text.usetex": False,
}


@contextmanager
def styled() -> Iterator[None]:
    """Unlike `rc_context`, puts back only its own settings: a notebook changes others at its first figure."""
    with DRAWING:
        before: Any = {name: matplotlib.rcParams[name] for name in SETTINGS}
        matplotlib.rcParams.update(SETTINGS)
        try:
            yield
        finally:
            matplotlib.rcParams.update(before)


class Canvas:
    """Where a figure goes, and its language. `ax` is the user's own axes, if they gave any."""

    def __init__(self, lang: str = "en", ax: Axes | None = None) -> None:
        translate("", lang)
        self.lang, self.ax = lang, ax
        self.figure = cast(Figure, ax.get_figure(root=True)) if ax else _new_figure()
        self._own_title = _title_of(ax) if ax and ax.get_title() else None

    def axes(self, rows: int = 1, columns: int = 1, **options: Any) -> list[Axes]:
        if self.ax is not None:
            if rows * columns > 1:
                message = say("this figure has several panels, and ax is only one")
                raise InputError(message, hint=say("Leave out ax."))
            return [self.ax]
        if rows * columns > 1:
            self.figure.set_size_inches(max(7, 3.2 * columns + 0.6), max(3.6, 2.3 * rows + 0.9))
        return list(np.ravel(self.figure.subplots(rows, columns, squeeze=False, **options)))

    def finish(self) -> None:
        """The user's own title stays. A label as short as I stands upright, or it reads as a dash."""
        if self.ax and self._own_title:
            self.ax.set_title(**self._own_title)
        for ax in [self.ax] if self.ax else self.figure.axes:
            if len(ax.get_ylabel()) <= 2:
                ax.set_ylabel(ax.get_ylabel(), rotation=0, va="center", labelpad=10)

    def say(self, english: str, /, **fields: object) -> str:
        return translate(english, self.lang, **fields)

    def label(self, model: Model, name: str) -> str:
        """A variable's name with its description and unit. A group's are those of its total."""
        whole = name.partition("[")[0]
        variable = model.variables[whole if whole in model.totals else name]
        words = ", ".join(filter(None, [symbol(name), self._line(variable.description, 40)]))
        return literal(f"{words} ({variable.unit})" if variable.unit not in ("", "1") else words)

    def title(self, model: Model, width: int = 70) -> str:
        """On up to two lines of so many letters."""
        words = self._line(model.description, 3 * width) or model.name
        return literal(textwrap.fill(words, width, max_lines=2, placeholder="…"))

    def _line(self, description: str, most: int) -> str:
        return shortened(" ".join(self.say(description).split()), most)


def _title_of(ax: Axes) -> dict[str, Any]:
    title = ax.title
    return {"label": title.get_text(), "font": title.get_fontproperties().copy(), "color": title.get_color()}


class _Figure(Figure):
    """Shows itself in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        with styled(), io.BytesIO() as file:
            self.savefig(file, format="png", dpi=110)
            return file.getvalue()

    def _repr_mimebundle_(self, **_: object) -> None:
        """It is being shown, so pyplot must not show it again at the end of the cell."""
        if (pyplot := _pyplot()) and "inline" in pyplot.get_backend():
            pyplot.close(self)


def _pyplot() -> Any:
    """Only for those who use it, so that no one needs a display. Its windows belong to the main thread."""
    return (
        sys.modules.get("matplotlib.pyplot")
        if threading.current_thread() is threading.main_thread()
        else None
    )


def _new_figure() -> Figure:
    make = partial(pyplot.figure, FigureClass=_Figure) if (pyplot := _pyplot()) else _Figure
    return cast(Figure, make(figsize=(7, 4.2), layout="constrained"))


def colours(names: Iterable[str]) -> dict[str, str]:
    """The usual compartments have their own colours. Give all of a model's names, so the rest keep theirs."""
    every = list(names)
    chosen = {name: COMPARTMENTS[name] for name in every if name in COMPARTMENTS}
    for name in every:
        if name.upper() in COMPARTMENTS and COMPARTMENTS[name.upper()] not in chosen.values():
            chosen[name] = COMPARTMENTS[name.upper()]
    rest = cycle([colour for colour in PALETTE if colour not in chosen.values()])
    return {name: chosen.get(name) or next(rest) for name in every}


def is_curve(line: Line2D) -> bool:
    """Not a point, a level or the mark of an event."""
    return np.size(line.get_xdata()) > 2


def symbol(name: str) -> str:
    """beta as β."""
    return re.sub(r"^[a-z]+(?![^\W\d_])", lambda word: GREEK.get(word[0], word[0]), name)


def literal(text: str) -> str:
    """A user's text, which Matplotlib must not take for mathematics."""
    return printable(text).replace("$", r"\$")


def printable(text: str) -> str:
    """Fonts and SVG take no control characters, nor the undecoded bytes of a file's name."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def save_figure(figure: Figure, path: PathLike) -> None:
    """pyplot forgets a figure of ours once it is saved, or a loop that saves many would keep them all."""
    metadata = by_extension(path, FORMATS, say("a figure"))
    with styled(), replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), metadata=metadata)
    if isinstance(figure, _Figure) and (pyplot := _pyplot()):
        pyplot.close(figure)
