"""Expressions as MathML. It is written here, since libSBML keeps only 15 digits of a number."""

from __future__ import annotations

import math
from collections.abc import Callable

from kermack.formats.operations import DIRECT
from kermack.model.expressions.nodes import CONDITIONS, PI, TIME, Expr, Number, Symbol, walk

TAGS = {
    **{name: name for name in (*DIRECT, "exp", "abs", "floor", "and", "or", "not")},
    **{f"a{name}": f"arc{name}" for name in DIRECT},
    **{"+": "plus", "-": "minus", "neg": "minus", "*": "times", "/": "divide", "^": "power"},
    **{"<": "lt", "<=": "leq", ">": "gt", ">=": "geq", "==": "eq", "!=": "neq"},
    **{"log": "ln", "log10": "log", "sqrt": "root", "ceil": "ceiling"},
}
CLOCK = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
ZERO, ONE = "<cn>0</cn>", "<cn>1</cn>"


def _apply(tag: str, *args: str) -> str:
    return f"<apply><{tag}/>{''.join(args)}</apply>"


def _choice(condition: str, yes: str, no: str) -> str:
    return f"<piecewise><piece>{yes}{condition}</piece><otherwise>{no}</otherwise></piecewise>"


def _angle(y: str, x: str) -> str:
    """atan2, by the tangent of the half angle, which fails only along the negative x axis."""
    radius = _apply("root", _apply("plus", _apply("times", x, x), _apply("times", y, y)))
    half = _apply("arctan", _apply("divide", y, _apply("plus", radius, x)))
    on_axis = _choice(_apply("lt", x, ZERO), "<pi/>", ZERO)
    return _choice(_apply("eq", y, ZERO), on_axis, _apply("times", "<cn>2</cn>", half))


# What Level 3 Version 1, which every tool reads, has no element for.
SPELT_OUT: dict[str, Callable[..., str]] = {
    "if": _choice,
    "noEvent": lambda x: x,
    "min": lambda a, b: _choice(_apply("lt", a, b), a, b),
    "max": lambda a, b: _choice(_apply("gt", a, b), a, b),
    "mod": lambda a, b: _apply("minus", a, _apply("times", b, _apply("floor", _apply("divide", a, b)))),
    "sign": lambda x: _choice(
        _apply("gt", x, ZERO), ONE, _choice(_apply("lt", x, ZERO), "<cn>-1</cn>", ZERO)
    ),
    "log2": lambda x: _apply("log", "<logbase><cn>2</cn></logbase>", x),
    "atan2": _angle,
}
REPEATING = ("min", "max", "mod", "sign", "atan2")  # these write an operand more than once


def mathml(expr: Expr, identifier: Callable[[str], str], truth: bool = False) -> str:
    """A <math> element. MathML tells truth from numbers, and `truth` says which is wanted."""
    texts: dict[Expr, str] = {}

    def text(node: Expr, truth: bool) -> str:
        if truth == (node.op in CONDITIONS):
            return texts[node]
        return _apply("neq", texts[node], ZERO) if truth else _choice(texts[node], ONE, ZERO)

    for node in walk([expr], below=_operands):
        if isinstance(node, Number):
            texts[node] = _number(node)
        elif isinstance(node, Symbol):
            texts[node] = CLOCK if node is TIME else f"<ci>{identifier(node.name)}</ci>"
        else:
            logical = node.op in ("and", "or", "not")
            args = [text(x, logical or (node.op, k) == ("if", 0)) for k, x in enumerate(_operands(node))]
            texts[node] = SPELT_OUT[node.op](*args) if node.op in SPELT_OUT else _apply(TAGS[node.op], *args)
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{text(expr, truth)}</math>'


def _operands(node: Expr) -> list[Expr]:
    """A long sum or product is one element, not a nest of them."""
    if node.op not in ("+", "*"):
        return list(node.args)
    op, later = node.op, []
    while node.op == op:
        node, last = node.args
        later.append(last)
    return [node, *reversed(later)]


def _number(number: Number) -> str:
    if number is PI:
        return "<pi/>"
    if not math.isfinite(x := number.value):
        return (
            "<notanumber/>" if math.isnan(x) else "<infinity/>" if x > 0 else _apply("minus", "<infinity/>")
        )
    mantissa, _, exponent = repr(x).removesuffix(".0").partition("e")
    return (
        f'<cn type="e-notation">{mantissa}<sep/>{int(exponent)}</cn>' if exponent else f"<cn>{mantissa}</cn>"
    )
