"""A box for each state, and an arrow for each flow with its rate beside it."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import ClassVar

from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from kermack.base.errors import InputError, warn
from kermack.base.messages import say
from kermack.figures.arrangement import Arrangement, Box, grid
from kermack.figures.sheet import DiagramSheet, greek, measure
from kermack.figures.style import colours, shortened
from kermack.model.epidemiology.flows import with_flows
from kermack.model.expressions.nodes import ZERO, Expr, Symbol, names_in, total, walk
from kermack.model.expressions.notation import CHOICE, POWER, PRODUCT, Notation, Text
from kermack.model.model import Model

MOST_STATES, MOST_FLOWS = 60, 200
NAME, RATE = 16, 11  # sizes of type
BOX, ROW = 44, 112
# A longer rate gets a number on its arrow, and is written out underneath.
LONGEST_LABEL = 28
LONGEST_FORMULA = 150  # operations

Ends = tuple[str | None, str | None]


def draw(model: Model, remark: str, lang: str) -> Figure:
    if not 0 < len(model.states) <= MOST_STATES:
        message = say(
            "a compartment diagram takes 1 to {limit} states, not {count}",
            limit=MOST_STATES,
            count=len(model.states),
        )
        raise InputError(message, model.place)
    recovery = with_flows(model)
    for assumption in recovery.assumptions:
        warn(assumption, model.place)
    labels, key = _labels(recovery.model, _Print(lang))
    if len(labels) > MOST_FLOWS:
        message = say(
            "a compartment diagram takes up to {limit} flows, not {count}",
            limit=MOST_FLOWS,
            count=len(labels),
        )
        raise InputError(message, model.place)
    inner = [(a, b) for a, b in labels if a is not None and b is not None]
    plan = Arrangement(_boxes([state.name for state in model.states], inner, labels))
    inner.sort(key=lambda pair: abs(plan.boxes[pair[0]].centre - plan.boxes[pair[1]].centre))
    pairs = list(dict.fromkeys([*inner, *labels]))
    curves = {(a, b): plan.connect(a, b, (b, a) in labels) for a, b in pairs}
    spots = {
        (a, b): plan.label(
            curves[a, b], measure(labels[a, b], RATE), 0 if a is None else -1 if b is None else None
        )
        for a, b in pairs
    }

    extent = [
        box.centre + way * box.size / 2 for box in (*plan.boxes.values(), *plan.labels) for way in (-1, 1)
    ]
    extent += [complex(point) for curve in plan.curves for point in curve[::10]]
    sheet = DiagramSheet(extent, "\n".join([*key, remark]))
    for pair, curve in curves.items():
        sheet.arrow(list(curve))
        sheet.text(spots[pair].centre, labels[pair], RATE)
    for name, colour in colours(list(plan.boxes)).items():
        box = plan.boxes[name]
        corner, pale = box.centre - box.size / 2, [0.82 + 0.18 * part for part in to_rgb(colour)]
        shape = FancyBboxPatch(
            (corner.real, corner.imag), box.size.real, box.size.imag, "round,pad=0,rounding_size=7"
        )
        shape.set(facecolor=pale, edgecolor=colour, linewidth=1.6 * sheet.scale)
        sheet.axes.add_patch(shape)
        sheet.text(box.centre, _title(name), NAME)
    return sheet.figure


def _labels(model: Model, show: _Print) -> tuple[dict[Ends, str], list[str]]:
    """The text on each arrow, and the lines that explain those texts."""
    rates: dict[Ends, list[Expr]] = defaultdict(list)
    for flow in model.flows:
        if flow.source != flow.target:
            rates[flow.source, flow.target].append(flow.rate)
    labels, key = {}, list[str]()
    for pair, parts in rates.items():
        labels[pair] = text = show.briefly(total(parts))
        if len(text) > LONGEST_LABEL:
            labels[pair] = f"({len(key) + 1})"
            key.append(f"{labels[pair]}  {text}")
    used = set(names_in(*(flow.rate for flow in model.flows)))
    key += [f"{show(Symbol(d.name))} = {show.briefly(d.value)}" for d in model.derived if d.name in used][:20]
    return labels, [textwrap.fill(shortened(line, 400), 90, subsequent_indent="      ") for line in key]


def _title(name: str) -> str:
    return greek(shortened(name, 24))


def _boxes(states: list[str], inner: list[tuple[str, str]], labels: dict[Ends, str]) -> dict[str, Box]:
    """Each gap between columns is wide enough for the rates that are written in it."""
    places = grid(states, inner)
    widths = {x: max(BOX + 8, measure(_title(x), NAME).real + 20) for x in states}
    centres, right = [], 0.0
    for k in range(1 + max(column for column, _ in places.values())):
        width = max(widths[x] for x in states if places[x][0] == k)
        into = [pair for pair in labels if k in (places[x][0] for x in pair[-1:] + pair[:1] if x is not None)]
        near = [
            (a, b) for a, b in into if a is None or b is None or {places[a][0], places[b][0]} == {k - 1, k}
        ]
        right += max([64, *(measure(labels[pair], RATE).real + 30 for pair in near)]) + width
        centres.append(right - width / 2)
    return {
        x: Box(complex(centres[places[x][0]], ROW * places[x][1]), complex(widths[x], BOX)) for x in states
    }


class _Print(Notation):
    """Rates as a textbook prints them."""

    spellings: ClassVar[dict[str, str]] = {"-": "−", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}

    def __init__(self, lang: str) -> None:
        self.lang = lang

    def briefly(self, expr: Expr) -> str:
        """Shared parts are printed each time, so the length of a text is counted before it is made."""
        sizes: dict[Expr, int] = {}
        for node in walk([expr]):
            sizes[node] = min(LONGEST_FORMULA, 1 + sum(sizes[arg] for arg in node.args))
        return self(expr) if sizes[expr] < LONGEST_FORMULA else f"f({greek(', '.join(names_in(expr)))})"

    def name(self, name: str) -> str:
        return greek(name)

    def call(self, node: Expr, args: Sequence[Text]) -> Text:
        match node.op, args:
            case "if", [condition, yes, no]:
                choice = say(
                    "{yes} if {condition}" if node.args[2] is ZERO else "{yes} if {condition}, else {no}"
                )
                parts = {"yes": self.bracket(yes, CHOICE + 1), "condition": condition.text, "no": no.text}
                return Text(choice.given(**parts).render(self.lang), CHOICE)
            case "*", [a, b] if not b.text[0].isdigit():
                left = self.bracket(a, POWER if node.args[0].op == "/" else PRODUCT)
                return Text(f"{left} {self.bracket(b, PRODUCT)}", PRODUCT)
            case "^", [a, Text("2")]:
                return Text(f"{self.bracket(a, POWER + 1)}²", POWER)
        text = super().call(node, args)
        return Text(text.text.replace(" * ", " · "), text.binding)
