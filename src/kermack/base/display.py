"""Cards, tables and sketches for Jupyter and marimo: small HTML, with every text escaped.

Nothing sets a colour for text or a background, so the notebook's own theme holds.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

MOST_ROWS, MOST_CURVES, MOST_POINTS, LONGEST_CELL = 20, 6, 500, 200
WIDTH, HEIGHT, LEFT, BOTTOM, MARGIN = 460, 200, 60, 20, 12

# Okabe and Ito's colours, in an order that gives S, I and R those that they have in figures.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
GREY = "#888888"


@dataclass(frozen=True)
class Polyline:
    x: Sequence[float] | NDArray[Any]
    y: Sequence[float] | NDArray[Any]
    colour: str
    dotted: bool = False


@dataclass(frozen=True)
class Swatch:
    """A name in a table, in the colour of its curve."""

    name: str
    colour: str


def legend(names: Iterable[str]) -> dict[str, Swatch]:
    """The first few names, each with a colour."""
    return {name: Swatch(name, colour) for name, colour in zip(names, COLOURS, strict=False)}


def card(title: str, *parts: str, notes: Iterable[str] = ()) -> str:
    """`parts` are HTML from `table` and `chart`; the title and the notes are text."""
    body = f'<div style="display:flex;flex-wrap:wrap;gap:0.5em 2em;align-items:start">{"".join(parts)}</div>'
    lines = "".join(f'<div style="opacity:0.75">{_text(note)}</div>' for note in notes)
    # These classes keep MathJax from a user's dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{_text(title)}</b>{body}{lines}</div>'


def table(header: Sequence[str], rows: Sequence[Sequence[object]], count: int | None = None) -> str:
    """The first rows, of `count` in all."""
    if not rows:
        return ""
    aligned = ["right" if isinstance(cell, float) else "left" for cell in rows[0]]

    def line(tag: str, cells: Sequence[object]) -> str:
        pairs = zip(cells, aligned, strict=True)
        return "".join(
            f'<{tag} style="text-align:{a};padding:0.15em 0.6em">{_cell(x)}</{tag}>' for x, a in pairs
        )

    lines = [line("th", header), *(line("td", row) for row in rows[:MOST_ROWS])]
    if (more := (count or len(rows)) - MOST_ROWS) > 0:
        lines.append(f'<td colspan="{len(header)}" style="text-align:left">and {more:,} more</td>')
    return f'<table style="margin:0.3em 0;width:auto">{"".join(f"<tr>{x}</tr>" for x in lines)}</table>'


def chart(curves: Sequence[Polyline]) -> str:
    """A sketch in SVG, so that looking at a result does not wait for Matplotlib to be imported."""
    points = [_thinned(curve) for curve in curves]
    if not any(points):
        return ""
    xs, ys = zip(*(point for some in points for point in some), strict=True)
    (x0, x1), (y0, y1) = (min(xs), max(xs)), (min(0, *ys), max(ys))
    right, floor = WIDTH - MARGIN, HEIGHT - BOTTOM

    def at(x: float, y: float) -> str:
        across, up = (x - x0) / (x1 - x0 or 1), (y - y0) / (y1 - y0 or 1)
        return f"{LEFT + across * (right - LEFT):.1f} {floor - up * (floor - MARGIN):.1f}"

    shapes = [f'<path d="M{LEFT} {MARGIN}V{floor}H{right}" stroke="{GREY}"/>']
    for curve, some in zip(curves, points, strict=True):
        path = "".join(f"M{at(*p)}h0" for p in some) if curve.dotted else "M" + "L".join(at(*p) for p in some)
        shapes.append(f'<path d="{path}" stroke="{curve.colour}" stroke-width="{5 if curve.dotted else 2}"/>')
    ticks = [
        (y1, LEFT - 5, MARGIN + 4),
        (y0, LEFT - 5, floor),
        (x0, LEFT + 8, HEIGHT - 4),
        (x1, right, HEIGHT - 4),
    ]
    shapes += [f'<text x="{x}" y="{y}" fill="currentColor">{value:.4g}</text>' for value, x, y in ticks]
    look = 'fill="none" stroke-linecap="round" stroke-linejoin="round" font-size="12" text-anchor="end"'
    return (
        f'<svg role="img" aria-label="plot" width="{WIDTH}" height="{HEIGHT}" {look}>{"".join(shapes)}</svg>'
    )


def _thinned(curve: Polyline) -> list[tuple[float, float]]:
    """The lowest and the highest point of each stretch, so that no peak is lost between those kept."""
    count = len(curve.x)
    stretch = math.ceil(2 * count / MOST_POINTS) or 1
    kept = {0, count - 1}
    for first in range(0, count, stretch):
        rows = range(first, min(first + stretch, count))
        kept |= {min(rows, key=curve.y.__getitem__), max(rows, key=curve.y.__getitem__)}
    return [(float(curve.x[k]), float(curve.y[k])) for k in sorted(kept) if math.isfinite(curve.y[k])]


def _cell(value: object) -> str:
    if isinstance(value, Swatch):
        return f'<span style="color:{value.colour}">━</span> {_text(value.name)}'
    if isinstance(value, float):
        return f"{value:.5g}" if abs(value) < 1e5 or abs(value) >= 1e12 else f"{value:,.0f}"
    text = str(value)
    return _text(text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}…")


def _text(text: str) -> str:
    return escape(" ".join(text.split()))
