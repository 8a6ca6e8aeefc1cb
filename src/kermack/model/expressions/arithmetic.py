"""The value of a formula with no variables, such as pi/4. It is parsed and worked out here, never run."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable
from functools import reduce

from kermack.model.expressions.operations import NAMED, SYNONYMS

LONGEST = 300  # letters, which also bounds the depth of the tree
NUMERAL = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
SIGNS = str.maketrans({"−": "-", "×": "*", "·": "*", "÷": "/", "^": "**", "π": "pi"})

OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def value_of(formula: str) -> float:
    """NaN if it is no such formula, or has no real value."""
    if len(formula) > LONGEST or "#" in formula:
        return math.nan
    # Python refuses the 07 of 1/07, and has numerals of its own, such as 0x10 and 2j.
    plain = NUMERAL.sub(lambda numeral: f" {float(numeral[0])!r} ", formula.translate(SIGNS))
    try:
        return _value(ast.parse(plain.strip(), mode="eval").body)
    except (SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError, MemoryError):
        return math.nan


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(float() as number):
            return number
        case ast.Name("pi"):
            return math.pi
        case ast.UnaryOp(sign, x) if type(sign) in OPERATORS:
            return OPERATORS[type(sign)](_value(x))
        case ast.BinOp(a, op, b) if type(op) in OPERATORS:
            return OPERATORS[type(op)](_value(a), _value(b))
        case ast.Call(ast.Name(name), args, []) if function := NAMED.get(SYNONYMS.get(name, name)):
            values = list(map(_value, args))
            if len(values) == function.arity:
                return function(*values)
            if name in ("min", "max") and values[1:]:
                return reduce(function, values)
    raise ValueError
