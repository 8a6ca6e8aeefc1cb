"""Expressions as text, with no more brackets than they need. A subclass gives another language."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from typing import ClassVar, NamedTuple

from kermack.model.expressions.nodes import (
    COMPARISONS,
    PI,
    TIME,
    Expr,
    Number,
    Start,
    Symbol,
    substitute,
    walk,
)

CHOICE, EITHER, BOTH, DENIAL, COMPARISON, SUM, PRODUCT, POWER, ATOM = range(9)

NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*|\[[^\]\n#']+\])*"
KEYWORDS = frozenset(["t", "pi", "and", "or", "not", "if", "then", "else", "when"])


class Text(NamedTuple):
    text: str
    binding: int = ATOM


class Notation:
    """The notation of `.kmk` files and of messages."""

    bindings: ClassVar[dict[str, int]] = {
        "or": EITHER,
        "and": BOTH,
        **dict.fromkeys(COMPARISONS, COMPARISON),
        **dict.fromkeys("+-", SUM),
        **dict.fromkeys("*/", PRODUCT),
    }
    spellings: ClassVar[dict[str, str]] = {}

    def __call__(self, expr: Expr) -> str:
        texts: dict[Expr, Text] = {}
        for node in walk([expr]):
            if isinstance(node, Number):
                texts[node] = Text(self.number(node), SUM if node.value < 0 else ATOM)
            elif isinstance(node, Symbol):
                texts[node] = Text(self.time() if node is TIME else self.name(node.name))
            else:
                texts[node] = self.call(node, [texts[arg] for arg in node.args])
        return texts[expr].text

    def initial(self, expr: Expr, parameters: Container[str], time: float) -> str:
        """The formula of a start value or a parameter, in which I can only mean I(0)."""
        starts: dict[Expr, Expr] = {
            x: Number(time) if x is TIME else Start(x)
            for x in walk([expr])
            if isinstance(x, Symbol) and x.name not in parameters
        }
        return self(substitute(expr, starts))

    def time(self) -> str:
        return "t"

    def name(self, name: str) -> str:
        plain = re.fullmatch(NAME, name) and name not in KEYWORDS
        return name if plain else "'{}'".format(name.replace("'", "''"))

    def number(self, number: Number) -> str:
        return "pi" if number is PI else numeral(number.value)

    def bracket(self, part: Text, binding: int) -> str:
        """The part's text, in brackets if it binds less tightly than its place requires."""
        return part.text if part.binding >= binding else f"({part.text})"

    def call(self, node: Expr, args: Sequence[Text]) -> Text:
        op = self.spellings.get(node.op, node.op)
        match node.op, args:
            case "if", [condition, yes, no]:
                condition_text, yes_text = self.bracket(condition, EITHER), self.bracket(yes, EITHER)
                return Text(f"if {condition_text} then {yes_text} else {no.text}", CHOICE)
            case "not", [x]:
                return Text(f"{op} {self.bracket(x, COMPARISON)}", DENIAL)
            case "neg", [x]:
                return Text(f"-{self.bracket(x, PRODUCT)}", SUM)
            case "^", [a, b]:
                return Text(f"{self.bracket(a, ATOM)}{op}{self.bracket(b, ATOM)}", POWER)
            case "start", [x]:
                return Text(f"{x.text}(0)")
            case _, [a, b] if node.op in self.bindings:
                binding = self.bindings[node.op]
                left = self.bracket(a, binding + (binding == COMPARISON))
                if binding == PRODUCT and is_signed(node.args[0]):
                    return Text(f"{a.text} {op} {self.bracket(b, POWER)}", SUM)
                return Text(f"{left} {op} {self.bracket(b, binding + 1)}", binding)
        return Text(f"{op}({', '.join(arg.text for arg in args)})")


def is_signed(node: Expr) -> bool:
    """Whether the text is like -a * b, which has one value whether the sign or the product comes first."""
    while node.op in ("*", "/"):
        node = node.args[0]
    return node.op == "neg" or (isinstance(node, Number) and node.value < 0)


def numeral(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return re.sub(r"e\+?(-?)0*", r"e\1", repr(float(value)).removesuffix(".0"))


class Brief(Notation):
    """For messages. A formula of shared terms may be far longer written out than it is in memory."""

    def call(self, node: Expr, args: Sequence[Text]) -> Text:
        text = super().call(node, args)
        return text if len(text.text) <= 200 else Text(f"{text.text[:199]}…", text.binding)


show, brief = Notation(), Brief()
