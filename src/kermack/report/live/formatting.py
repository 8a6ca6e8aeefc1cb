"""Numbers, names and a model's own words, as Markdown."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from kermack.formats.latex import Latex
from kermack.model.model import Model

DIGITS = 4
MARKUP = re.compile(r"""[][<>&$\\`*|#~^{}@"]|(?<![^\W_])[_']|[_'](?![^\W_])|^[-+:%]|(?<=^\d)[.)]|(?<=-)-""")
# In a message: an option with its quoted value, or a quoted name.
TYPED = re.compile(r"(?<![\w-])(--[a-z][a-z-]*(?: '[^']+')?|'[^']+'(?!\w))")


def as_text(words: str) -> str:
    """It stays text, whatever signs it holds."""
    return MARKUP.sub(r"\\\g<0>", _one_line(words))


def as_code(words: str) -> str:
    return as_text(words) if "`" in words else f"`{_one_line(words)}`"


def as_message(words: str) -> str:
    """Text, with what a user would type as code."""
    parts = TYPED.split(_one_line(words))
    return "".join(
        as_code(x[1:-1] if x[0] == "'" else x) if k % 2 else MARKUP.sub(r"\\\g<0>", x)
        for k, x in enumerate(parts)
    )


def _one_line(words: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in words).split())


def as_tex(value: float, digits: int = DIGITS) -> str:
    """This many digits, but all of those before the point."""
    if math.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    if 10**digits <= abs(value) + 0.5 < 1e10:
        return f"{value:.0f}"
    mantissa, _, exponent = f"{value + 0:.{digits}g}".partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa


def as_number(value: float, digits: int = DIGITS) -> str:
    if math.isnan(value):
        return "—"
    tex = as_tex(value, digits)
    return f"${tex}$" if "\\" in tex else tex.replace("-", "−")


def as_name(name: str) -> str:
    return f"${Latex().name(name)}$"


def setting_tex(model: Model, name: str) -> str:
    """A parameter's name, or a state's with the time at which it starts."""
    return Latex().name(name) + (f"({as_tex(model.experiment.start, 10)})" if name in model.rates else "")


def equalities(model: Model, values: Iterable[tuple[str, float]], digits: int = 6) -> str:
    return ", ".join(f"${setting_tex(model, name)} = {as_tex(value, digits)}$" for name, value in values)


def fenced(code: str, language: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
    return f"{fence}{language}\n{code.strip()}\n{fence}"


@dataclass(frozen=True)
class MarkdownTable:
    """Its cells are Markdown. `sides` has an `l` or an `r` for each column."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    sides: str

    def markdown(self) -> str:
        widths = [max(3, *map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        rule = [
            ":" + "-" * (n - 1) if side == "l" else "-" * (n - 1) + ":"
            for n, side in zip(widths, self.sides, strict=True)
        ]
        return "\n".join(
            f"| {' | '.join(map(str.ljust, row, widths))} |" for row in (self.header, rule, *self.rows)
        )
