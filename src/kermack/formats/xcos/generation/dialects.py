"""A model's names and expressions in the two languages of a diagram: Scilab's, and its Modelica."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import ClassVar

from kermack.formats.xcos.language.library import BUILT_IN
from kermack.formats.xcos.names import Names
from kermack.model.expressions.nodes import CONDITIONS, PI, Expr, Number
from kermack.model.expressions.notation import (
    ATOM,
    CHOICE,
    COMPARISON,
    DENIAL,
    POWER,
    SUM,
    Notation,
    Text,
    numeral,
)
from kermack.model.model import Model

# What both languages have, or are given in terms of what they have.
FUNCTIONS = (*BUILT_IN, "min", "max", "mod", "atan2")
# The keywords of both languages, and the functions that Scilab calls while the context is in force.
RESERVED = {
    *FUNCTIONS,
    *re.findall(
        r"\w+",
        """abort break case catch continue do else elseif end endfunction for function if pause quit resume
        return select then try while and or not clear clc exit global who pwd size length list tlist mlist
        type typeof string real imag int double sum prod find error zeros ones eye matrix part evstr execstr
        exists isempty message pmodulo bool2s argn null gettext msprintf lasterror strcat stripblanks
        algorithm annotation assert block class connect connector constant der discrete each equation
        extends external false final flow import in initial inner input loop model outer output package
        parameter partial pre protected public record redeclare reinit replaceable terminate true when
        within generic Real Integer Boolean noEvent sample edge change enumeration encapsulated elsewhen
        u1 u2 u3""",
    ),
}


def plain_names(model: Model) -> dict[str, str]:
    """For each variable, a name that both languages take; its own wherever that will do."""
    names = Names()
    names.taken |= RESERVED
    kept = {x: names.claim(x) for x in model.variables if x not in RESERVED and _spelled(x) == x}
    return kept | {x: names.claim(_spelled(x)) for x in model.variables if x not in kept}


def _spelled(name: str) -> str:
    """Greek and Cyrillic letters go by their Unicode names: β is beta."""
    letters = (c if c.isascii() else unicodedata.name(c, "_").split()[-1].lower() for c in name)
    word = re.sub(r"[^A-Za-z0-9]+", "_", "".join(letters)).strip("_")[:20]
    return word if word[:1].isalpha() else f"v{word}"


class _Dialect(Notation):
    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = names

    def name(self, name: str) -> str:
        return self.names.get(name, name)


class Scilab(_Dialect):
    """For constants, and for the formula of an EXPRESSION block."""

    spellings: ClassVar[dict[str, str]] = {"and": "&", "or": "|", "!=": "<>", "atan2": "atan"}

    def number(self, number: Number) -> str:
        return "%pi" if number is PI else numeral(number.value)

    def call(self, node: Expr, args: Sequence[Text]) -> Text:
        texts = [self.bracket(arg, ATOM) for arg in args]
        match node.op, texts:
            case "if", [test, yes, no]:
                return Text(f"({test} <> 0) * {yes} + ({test} == 0) * {no}", SUM)
            case "mod", [a, b]:
                return Text(f"{a} - {b} * floor({a} / {b})", SUM)
            case "noEvent", _:
                return args[0]
            case "not", [x]:
                return Text(f"bool2s({x} == 0)")
            case op, _ if op in CONDITIONS:
                return Text(f"bool2s({super().call(node, args).text})")
        return super().call(node, args)


class ScilabModelica(_Dialect):
    """Scilab's compiler knows an early Modelica with few functions."""

    spellings: ClassVar[dict[str, str]] = {"!=": "<>"}

    def time(self) -> str:
        return "time"

    def number(self, number: Number) -> str:
        """Always with a point: the compiler divides whole numbers without a remainder."""
        return repr(number.value)

    def test(self, node: Expr, text: Text) -> Text:
        return text if node.op in CONDITIONS else Text(f"({self.bracket(text, SUM)} <> 0)")

    def call(self, node: Expr, args: Sequence[Text]) -> Text:
        # Truth is a number in a model, and is not in Modelica.
        tests = 1 if node.op == "if" else len(args) if node.op in ("and", "or", "not") else 0
        args = [
            self.test(x, text)
            if k < tests
            else Text(f"(if {text.text} then 1.0 else 0.0)")
            if x.op in CONDITIONS
            else text
            for k, (x, text) in enumerate(zip(node.args, args, strict=True))
        ]
        match node.op, [self.bracket(arg, ATOM) for arg in args]:
            case op, texts if op in SPELLED_OUT:
                return Text(SPELLED_OUT[op].format(*texts), COMPARISON if op in CONDITIONS else CHOICE)
            case "^", [base, power]:
                return Text(f"{base}^{power.removesuffix('.0')}", POWER)
            case "not", [x]:
                return Text(f"not {x}", DENIAL)
        return super().call(node, args)


# What the compiler of Scilab 6.1.1 lacks or gets wrong.
SPELLED_OUT = {
    "min": "if {0} < {1} then {0} else {1}",
    "max": "if {0} > {1} then {0} else {1}",
    "abs": "if {0} < 0 then -{0} else {0}",
    "sign": "if {0} > 0 then 1.0 else if {0} < 0 then -1.0 else 0.0",
    "log10": "log({0}) / log(10)",
    "log2": "log({0}) / log(2)",
    "mod": "{0} - {1} * floor({0} / {1})",
    "atan2": "2 * atan({0} / (sqrt({0}^2 + {1}^2) + {1}))",
    "ceil": "-floor(-{0})",
    "pre": "{0}",
    "sinh": "(exp({0}) - exp(-{0})) / 2",
    "cosh": "(exp({0}) + exp(-{0})) / 2",
    # The compiler does not locate the switch of a comparison inside `and` or `or`.
    "and": "(if {0} then (if {1} then 1 else 0) else 0) > 0.5",
    "or": "(if {0} then 1 else if {1} then 1 else 0) > 0.5",
}
