"""A sheet for diagrams, on which text and shapes keep their sizes however large the diagram is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from kermack.figures.style import GREEK, GREY, INK, Canvas, printable

MARGIN = 14
CAPTION = 9.5  # size of type
# In inches. A larger sheet is drawn at a smaller scale, or a PNG of it would not fit in memory.
LONGEST_SIDE = 30


class DiagramSheet:
    """A point is a complex number of typographic points, with the imaginary axis pointing down."""

    def __init__(self, extent: Iterable[complex], caption: str) -> None:
        """Just large enough for the points of `extent`, and the caption under them."""
        points, caption = list(extent) or [0j], caption.strip()
        corner = complex(min(p.real for p in points), max(p.imag for p in points) + MARGIN)
        points += [corner + measure(caption, CAPTION)] if caption else []
        xs, ys = [p.real for p in points], [p.imag for p in points]
        left, right, top, bottom = min(xs) - MARGIN, max(xs) + MARGIN, min(ys) - MARGIN, max(ys) + MARGIN
        self.scale = min(1.0, 72 * LONGEST_SIDE / max(right - left, bottom - top))
        size = (max(0.5, (right - left) * self.scale / 72), max(0.5, (bottom - top) * self.scale / 72))
        self.figure = Canvas().figure
        self.figure.set(size_inches=size, layout_engine="none")
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
        self.axes.set_axis_off()
        self.text(corner, caption, CAPTION, ha="left", va="top", color=GREY)

    def text(self, at: complex, text: str, size: float, **style: Any) -> None:
        """Users' text stays text: a dollar sign starts no formula."""
        if not text:
            return
        style = {"ha": "center", "va": "center", "color": INK, **style}
        self.axes.text(
            at.real, at.imag, printable(text), size=max(1, size * self.scale), parse_math=False, **style
        )

    def arrow(
        self, points: Sequence[complex], colour: str = INK, width: float = 1.2, head: float = 11
    ) -> None:
        path = Path([(p.real, p.imag) for p in points])
        style = "-|>" if head else "-"
        arrow = FancyArrowPatch(path=path, arrowstyle=style, mutation_scale=(head or 1) * self.scale)
        arrow.set(color=colour, linewidth=width * self.scale, joinstyle="miter")
        self.axes.add_artist(arrow)


def measure(text: str, size: float) -> complex:
    """The width and the height of a text."""
    lines, font = printable(text).split("\n"), FontProperties(size=size)
    width = max(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    return complex(width, 1.2 * size * len(lines))


def greek(text: str) -> str:
    return re.sub(r"(?<![^\W\d_])[a-z]+(?![^\W\d_])", lambda word: GREEK.get(word[0], word[0]), text)
