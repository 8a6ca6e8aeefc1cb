"""Expressions as Modelica, where truth is not a number and Reals are never tested for equality."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from kermack.formats.modelica.parsing.tokens import KEYWORDS
from kermack.formats.spelling import NOT_FINITE
from kermack.model.expressions.nodes import CONDITIONS, ZERO, Call, Expr, Number, Symbol
from kermack.model.expressions.notation import (
    BOTH,
    CHOICE,
    COMPARISON,
    EITHER,
    PRODUCT,
    SUM,
    Notation,
    Text,
    numeral,
)

RESERVED = KEYWORDS | {"connect", "der"}

LARGEST_INTEGER = 2**31 - 1

# What the language lacks, in terms of what it has.
FORMULAS: dict[str, Callable[..., Text]] = {
    "==": lambda a, b: Text(f"{a} >= {b} and {a} <= {b}", BOTH),
    "!=": lambda a, b: Text(f"{a} < {b} or {a} > {b}", EITHER),
    "log2": lambda x: Text(f"log({x}) / log(2)", PRODUCT),
    "asinh": lambda x: Text(f"sign({x}) * log(abs({x}) + sqrt(({x})^2 + 1))", PRODUCT),
    "acosh": lambda x: Text(f"log({x} + sqrt(({x})^2 - 1))"),
    "atanh": lambda x: Text(f"log((1 + ({x})) / (1 - ({x}))) / 2", PRODUCT),
}
BY_SIGN = {
    "<": "{} < -0.5",
    "<=": "{} < 0.5",
    ">": "{} > 0.5",
    ">=": "{} > -0.5",
    "==": "abs({}) < 0.5",
    "!=": "abs({}) > 0.5",
}
REPEATING = FORMULAS.keys() - {"log2"}  # these write an operand more than once


class Modelica(Notation):
    """`spelt` gives names their spelling, and `booleans` are the variables declared as Boolean.

    `jumps` tells the values that may land exactly on a level. OpenModelica leaves a comparison as it was
    until its level is passed, so those are compared by the sign of the difference.
    """

    def __init__(
        self,
        spelt: Mapping[str, str] | None = None,
        booleans: Collection[str] = (),
        jumps: Callable[[Expr], bool] = lambda expr: False,
    ) -> None:
        self.spelt, self.booleans, self.jumps = spelt or {}, booleans, jumps

    def real(self, expr: Expr) -> str:
        return f"if {self(expr)} then 1 else 0" if self.is_boolean(expr) else self(expr)

    def truth(self, expr: Expr) -> str:
        return self._as_truth(expr, Text(self(expr))).text

    def is_boolean(self, expr: Expr) -> bool:
        while expr.op in ("noEvent", "pre"):
            expr = expr.args[0]
        return (
            expr.name in self.booleans
            if isinstance(expr, Symbol)
            else expr.op in (*CONDITIONS, "initial", "edge")
        )

    def time(self) -> str:
        return "time"

    def name(self, name: str) -> str:
        name = self.spelt.get(name, name)
        plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) and name not in RESERVED
        return name if plain else quoted(name, "'")

    def number(self, number: Number) -> str:
        text = numeral(number.value)
        text = NOT_FINITE.get(text, text)
        return f"{text}.0" if abs(number.value) > LARGEST_INTEGER and text.lstrip("-").isdigit() else text

    def call(self, node: Expr, args: Sequence[Text]) -> Text:
        if node.op not in ("noEvent", "pre", "edge"):
            logical = node.op in ("and", "or", "not")
            args = [
                (self._as_truth if logical or (node.op == "if" and k == 0) else self._as_real)(arg, text)
                for k, (arg, text) in enumerate(zip(node.args, args, strict=True))
            ]
        if node.op in BY_SIGN and self.jumps(Call("-", *node.args)):
            difference = args[0] if node.args[1] is ZERO else super().call(Call("-", *node.args), args)
            return Text(BY_SIGN[node.op].format(f"sign({difference.text})"), COMPARISON)
        if node.op in FORMULAS:
            return FORMULAS[node.op](*(self.bracket(arg, SUM) for arg in args))
        return super().call(node, args)

    def _as_real(self, expr: Expr, text: Text) -> Text:
        return Text(f"if {text.text} then 1 else 0", CHOICE) if self.is_boolean(expr) else text

    def _as_truth(self, expr: Expr, text: Text) -> Text:
        if isinstance(expr, Number):
            return Text("false" if expr is ZERO else "true")
        if self.is_boolean(expr):
            return text
        form = BY_SIGN["!="].format("sign({})") if self.jumps(expr) else "abs({}) > 0"
        return Text(form.format(text.text), COMPARISON)


def quoted(text: str, mark: str = '"') -> str:
    return mark + " ".join(text.split()).replace("\\", "\\\\").replace(mark, f"\\{mark}") + mark
