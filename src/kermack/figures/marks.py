"""Thresholds and events on a figure of curves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from kermack.engine.run import Run
from kermack.figures.style import GREY, Canvas, literal, symbol
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import COMPARISONS, Symbol, names_in, walk

# More lines than this would hide the curves.
MOST_EVENTS, MOST_LEVELS = 40, 4


def mark_levels(ax: Axes, run: Run, names: Sequence[str], palette: Mapping[str, str]) -> None:
    """A line for each fixed level that the model compares one of these curves with."""
    model = run.model
    fixed = {p.name for p in model.parameters} - set(model.stepped)
    levels: dict[tuple[str, float], str] = {}
    for node in walk(model.expressions()):
        for curve, level in (node.args, node.args[::-1]) if node.op in COMPARISONS else ():
            if isinstance(curve, Symbol) and curve.name in names and fixed.issuperset(names_in(level)):
                value = evaluate(level, model.values)
                called = level.name if isinstance(level, Symbol) else curve.name
                levels[curve.name, value] = f"{symbol(called).replace('_star', '*')} = {value:g}"
    low, high = ax.get_ylim()
    for (name, value), label in levels.items() if len(levels) <= MOST_LEVELS else ():
        if value and low <= value <= 2 * high:
            ax.axhline(value, color=palette[name], lw=1, ls="--", label=literal(label))
            ax.set_ylim(top=max(ax.get_ylim()[1], 1.05 * value))


def mark_events(ax: Axes, run: Run, canvas: Canvas) -> None:
    if len(run.events) <= MOST_EVENTS:
        label = canvas.say("event" if run.model.events else "switch")
        for k, event in enumerate(run.events):
            words = f"{label}, t = {event.time:.4g}" if len(run.events) == 1 else label
            ax.axvline(event.time, color=GREY, lw=1, ls=":", zorder=1, label=None if k else words)
