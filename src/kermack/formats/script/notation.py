"""Expressions as Python text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar

from kermack.formats.operations import DIRECT
from kermack.model.expressions.nodes import CONDITIONS, PI, Expr, Number, Reference
from kermack.model.expressions.notation import CHOICE, EITHER, Notation, Text

# Our functions under the names that a script has for them.
FUNCTIONS = {
    **{name: name for name in ("abs", "min", "max")},
    **{
        name: f"np.{name}"
        for name in (*DIRECT, "exp", "log", "log10", "log2", "sqrt", "sign", "floor", "ceil", "mod")
    },
    **{f"a{name}": f"np.arc{name}" for name in (*DIRECT, "tan2")},
}


class Python(Notation):
    spellings: ClassVar[dict[str, str]] = {"^": "**", **FUNCTIONS}

    def __init__(self, spelt: Mapping[str, str], at_start: bool = False) -> None:
        self.spelt, self.at_start = spelt, at_start

    def name(self, name: str) -> str:
        return self.spelt[name]

    def number(self, number: Number) -> str:
        return "np.pi" if number is PI else super().number(number)

    def real(self, expr: Expr) -> str:
        return f"float({self(expr)})" if _is_truth(expr) else self(expr)

    def call(self, node: Expr, args: Sequence[Text]) -> Text:
        if node.op == "noEvent" or (isinstance(node, Reference) and self.at_start):
            return args[0]
        if isinstance(node, Reference):
            return Text(self.spelt[f"{node.op}({node.args[0]})"])
        tests = len(args) if node.op in ("and", "or", "not") else int(node.op == "if")
        args = [
            _cast(arg, text, k < tests) for k, (arg, text) in enumerate(zip(node.args, args, strict=True))
        ]
        if node.op == "if":
            test, yes, no = args
            return Text(f"{self.bracket(yes, EITHER)} if {self.bracket(test, EITHER)} else {no.text}", CHOICE)
        return super().call(node, args)


def _is_truth(expr: Expr) -> bool:
    while expr.op == "noEvent":
        expr = expr.args[0]
    return expr.op in CONDITIONS


def _cast(expr: Expr, text: Text, to_truth: bool) -> Text:
    """NumPy adds truths as `or`, and Python's `and` returns an operand, so neither may pass for the other."""
    return text if _is_truth(expr) == to_truth else Text(f"{'bool' if to_truth else 'float'}({text.text})")
