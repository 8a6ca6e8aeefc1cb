"""The numbers that a block keeps beside its dialog: what the dialog came to when Scilab last evaluated it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from kermack.formats.xcos.diagram import Saved

Numbers = Sequence[float]
# By Scilab's names for a block's fields: rpar, ipar, opar, state, dstate and firing.
Fields = Mapping[str, Numbers]
# The numbers of each of the dialog's fields, by its position.
Layout = Callable[[Fields], Mapping[int, Numbers]]

OPERAND = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?)|(?:%|[^\W\d])\w*(?P<call>\s*\()?")


def _parts(numbers: Numbers, *positions: int) -> dict[int, Numbers]:
    """Several fields of one size, one after another."""
    size, rest = divmod(len(numbers), len(positions))
    return {} if rest else {x: numbers[k * size : (k + 1) * size] for k, x in enumerate(positions)}


def _step(f: Fields) -> dict[int, Numbers]:
    """A step at time 0 keeps the value after it in the place of the one before."""
    values = _parts(f["rpar"], 1, 2)
    return {0: f["firing"]} | {k: x for k, x in values.items() if k == 2 or any(f["firing"])}


_LAYOUTS: dict[str, Layout] = {
    "CONST_m CONST CONST_f GAINBLK GAINBLK_f GAIN_f": lambda f: {0: f["rpar"] or f["opar"]},
    "BIGSOM_f LOGBLK_f EXPBLK_m EXPBLK_f": lambda f: {0: f["rpar"]},
    "POWBLK_f": lambda f: {0: f["rpar"] or f["ipar"]},
    "INTEGRAL_m INTEGRAL_f INTEGRAL": lambda f: {0: f["state"]} | _parts(f["rpar"], 3, 4),
    "SATURATION DEADBAND SampleCLK EVTDLY_c": lambda f: _parts(f["rpar"], 0, 1),
    "RAMP GENSIN_f": lambda f: _parts(f["rpar"], 0, 1, 2),
    "STEP": _step,
    "EVTDLY_f": lambda f: {0: f["rpar"], 1: f["firing"]},
    "EVTGEN_f END_c": lambda f: {0: f["firing"]},
    "GENSQR_f": lambda f: {0: f["dstate"]},
    "SWITCH2_m": lambda f: {2: f["rpar"]},
    "SWITCH2": lambda f: {1: f["rpar"]},
}
LAYOUTS = {kind: layout for kinds, layout in _LAYOUTS.items() for kind in kinds.split()}
CACHING = {*LAYOUTS, "EXPRESSION", "MBLOCK"}


def saved_values(kind: str, texts: Sequence[str], fields: Fields, rows: int = 0) -> tuple[Saved, ...]:
    """`texts` are the dialog's fields, or an MBLOCK's values. `rows` are those of the block's output."""
    if kind == "EXPRESSION":
        return tuple(_operands("".join(texts[1:2]), fields["rpar"]))
    found: Mapping[int, Numbers]
    if kind == "MBLOCK":
        found = {k: [x] for k, x in enumerate(fields["rpar"])} if len(fields["rpar"]) == len(texts) else {}
    else:
        found = LAYOUTS[kind](fields)
    if not fields["rpar"] and 1 < rows < len(fields["opar"]):
        return ()  # files differ in the order in which they keep a constant matrix, and do not say which
    return tuple(
        Saved(k, 0, len(texts[k]), tuple(x), rows if rows > 0 and len(x) % rows == 0 else len(x))
        for k, x in found.items()
        if k < len(texts) and x and all(map(math.isfinite, x))
    )


def _operands(formula: str, numbers: Numbers) -> Iterator[Saved]:
    """A formula keeps its numbers and the values of its names, from left to right, but for its inputs."""
    operands = [x for x in OPERAND.finditer(formula) if not x["call"] and not re.fullmatch(r"u\d+", x[0])]
    if len(operands) == len(numbers) and all(map(math.isfinite, numbers)):
        pairs = list(zip(operands, numbers, strict=True))
        if all(math.isclose(float(x[0].lower().replace("d", "e")), y) for x, y in pairs if x["number"]):
            yield from (Saved(1, *x.span(), (y,), 1) for x, y in pairs if not x["number"])
