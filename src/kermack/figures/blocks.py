"""A block diagram, drawn where its blocks stand."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, FancyBboxPatch, Patch, Polygon

from kermack.figures.sheet import DiagramSheet, greek, measure
from kermack.figures.style import INK, shortened
from kermack.formats.xcos.diagram import NOTE, SPLITS, Diagram, Side, XcosBlock

SCALE = 0.85  # points to one of the editor's pixels
WIRE, EVENT, FILL, STATE = "#33506b", "#c8402f", "#f3f5f7", "#dbe9f6"
GAINS = ("GAINBLK", "GAINBLK_f", "GAIN_f")
MOST_LINES = 30

# The face of a block: a sign, or a function of its settings. Any other block shows its kind.
SIGNS = {
    **dict.fromkeys(["INTEGRAL_m", "INTEGRAL_f", "INTEGRAL"], "∫"),
    **dict.fromkeys(["SUMMATION", "BIGSOM_f"], "Σ"),
    "PRODUCT": "Π",
    "PROD_f": "×",
    "SUM_f": "+",
}
FACES: dict[str, Callable[..., str]] = {
    **dict.fromkeys([*GAINS, "CONST_m", "CONST", "CONST_f", "TrigFun", "GOTO", "FROM"], lambda x="", *_: x),
    **dict.fromkeys(["IN_f", "OUT_f"], lambda x="", *_: x),
    "ABS_VALUE": lambda *_: "|u|",
    "CLR": lambda above="", below="", *_: f"{above}\n———\n{below}",
    "EXPBLK_m": lambda base="", *_: "exp" if base == "%e" else f"{base}^u",
    "EXPRESSION": lambda _="", formula="", *__: formula,
    "MAXMIN": lambda way="", *_: "min" if way == "1" else "max",
    "POWBLK_f": lambda power="", *_: f"u^{power}",
    "RELATIONALOP": lambda k="", *_: dict(zip("012345", "=≠<≤>≥", strict=True)).get(k, "?"),
    "SWITCH2_m": lambda _="", k="", level="", *__: (
        f"{dict(zip('012', '≥>≠', strict=True)).get(k, '?')} {level}"
    ),
    "TIME_f": lambda *_: "t",
}

# Lines across a block's face, which runs from -1 to 1 each way with y up.
CURVE = [(x / 10 - 0.7, 1.1 * 2.7 ** -(((x - 6) / 2.6) ** 2) - 0.55) for x in range(15)]
ICONS = {
    **dict.fromkeys(["CSCOPE", "CMSCOPE", "CSCOPXY"], ([(-0.7, 0.7), (-0.7, -0.65), (0.7, -0.65)], CURVE)),
    **dict.fromkeys(["CLOCK_c", "CLOCK_f", "SampleCLK"], ([(0, 0.65), (0, 0), (0.45, -0.25)],)),
    **dict.fromkeys(["STEP_FUNCTION", "STEP"], ([(-0.7, -0.5), (0, -0.5), (0, 0.5), (0.7, 0.5)],)),
    "RAMP": ([(-0.7, -0.5), (-0.2, -0.5), (0.7, 0.5)],),
    "SATURATION": ([(-0.7, -0.5), (-0.3, -0.5), (0.3, 0.5), (0.7, 0.5)],),
    "PULSE_SC": ([(-0.7, -0.5), (-0.3, -0.5), (-0.3, 0.5), (0.2, 0.5), (0.2, -0.5), (0.7, -0.5)],),
    "GENSIN_f": ([(x / 14, 0.5 * (1j ** (x / 5)).imag) for x in range(-10, 11)],),
}
ROUND = ("PROD_f", "SUM_f", "CLOCK_c", "CLOCK_f", "SampleCLK")


def draw(diagram: Diagram, remark: str = "") -> Figure:
    """The context is written underneath."""
    paths = [list(map(_point, diagram.route(link))) for link in diagram.links]
    extent = [point for path in paths for point in path]
    for block in diagram.blocks:
        centre, half = _point(block.centre), _half(block)
        reach = measure(_label(block), 9) / 2
        middle = centre if block.kind == NOTE else centre + 1j * (half.imag + reach.imag + 3)
        extent += [centre - half, centre + half, middle - reach, middle + reach]
    lines = [shortened(line, 100) for line in diagram.context.splitlines() if line.strip("; \t")]
    sheet = DiagramSheet(extent, "\n".join([*lines[:MOST_LINES], *["…"] * (len(lines) > MOST_LINES), remark]))
    for link, path in zip(diagram.links, paths, strict=True):
        joins = diagram.blocks[link.target.block].kind in SPLITS
        if len(path) > 1:
            sheet.arrow(path, EVENT if link.source.side == "command" else WIRE, 1, head=0 if joins else 8)
            a, b = max(pairwise(path), key=lambda piece: abs(piece[1] - piece[0]))
            sheet.text((a + b) / 2 - 7j, shortened(link.label, 40), 9)
    for block in diagram.blocks:
        _block(sheet, block)
    return sheet.figure


def _point(point: tuple[float, float]) -> complex:
    return SCALE * complex(*point)


def _half(block: XcosBlock) -> complex:
    return _point((abs(block.width), abs(block.height))) / 2


def _label(block: XcosBlock) -> str:
    return "\n".join(shortened(line, 100) for line in block.label.split("\n")[:MOST_LINES])


def _block(sheet: DiagramSheet, block: XcosBlock) -> None:
    centre, half = _point(block.centre), _half(block)
    if block.kind == NOTE:
        sheet.text(centre, _label(block), 9, multialignment="left")
        return
    if block.kind in SPLITS:
        colour = EVENT if block.count("command") else WIRE
        sheet.axes.add_artist(Circle((centre.real, centre.imag), 2.2, color=colour, zorder=3))
        return
    shape = _shape(block, centre, half)
    bar = block.kind.endswith(("MUX", "MUX_f")) and block.width <= 15
    fill = INK if bar else STATE if block.kind.startswith("INTEGRAL") else FILL
    shape.set(facecolor=fill, edgecolor=INK, linewidth=sheet.scale, zorder=2)
    sheet.axes.add_artist(shape)
    sheet.text(centre + 1j * (half.imag + 3), _label(block), 9, va="top")
    if block.kind in ICONS:
        for line in ICONS[block.kind]:
            xs, ys = (
                [centre.real + x * half.real for x, _ in line],
                [centre.imag - y * half.imag for _, y in line],
            )
            sheet.axes.plot(
                xs, ys, color=EVENT if block.count("command") else WIRE, linewidth=sheet.scale, zorder=3
            )
    elif block.kind in SIGNS:
        sheet.text(
            centre + 3 * any(block.port_labels("input")) * complex(*block.turned((1, 0))),
            SIGNS[block.kind],
            min(17, 1.5 * half.imag),
        )
    elif not bar:
        _face(sheet, block, centre, half)
    sides: tuple[Side, ...] = ("input", "output")
    for side in sides:
        for k, label in enumerate(block.port_labels(side)):
            at, (dx, dy) = block.anchor(side, k)
            align = {-1: "left", 1: "right"}.get(int(dx), "center")
            sheet.text(_point(at) - complex(2 * dx, 6 * dy), greek(shortened(label, 12)), 7.5, ha=align)


def _shape(block: XcosBlock, centre: complex, half: complex) -> Patch:
    if block.kind in GAINS:
        corners = (block.turned(corner) for corner in ((-1, -1), (-1, 1), (1, 0)))
        return Polygon([(centre.real + x * half.real, centre.imag + y * half.imag) for x, y in corners])
    if block.kind in ROUND:
        return Ellipse((centre.real, centre.imag), 2 * half.real, 2 * half.imag)
    corner = centre - half
    return FancyBboxPatch(
        (corner.real, corner.imag), 2 * half.real, 2 * half.imag, "round,pad=0,rounding_size=2"
    )


def _face(sheet: DiagramSheet, block: XcosBlock, centre: complex, half: complex) -> None:
    plain = block.kind.removesuffix("_f").removesuffix("_m").removesuffix("_c").removesuffix("BLK")
    text = FACES[block.kind](*map(str.strip, block.settings)) if block.kind in FACES else plain
    text = "Modelica" if block.code else greek(shortened(text, 48))
    room = 2 * half.real * (0.62 if block.kind in GAINS else 0.5 if block.code else 0.88)
    shift = -0.3 * half.real * complex(*block.turned((1, 0))) if block.kind in GAINS else 0
    sheet.text(centre + shift, text, min(10, max(4, 10 * room / max(1, measure(text, 10).real))))
