"""Scilab's operators and functions, on matrices of expressions."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import partial, reduce

from kermack.base.messages import say
from kermack.formats.operations import TRIGONOMETRIC
from kermack.formats.xcos.language.matrices import Matrix, column, each, product, scalar, times
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.model.expressions.linear import solve_linear
from kermack.model.expressions.nodes import COMPARISONS, CONDITIONS, PI, Expr, Number, apply, choose

CONSTANTS = {
    "%pi": scalar(PI),
    "%e": scalar(math.e),
    "%eps": scalar(sys.float_info.epsilon),
    "%inf": scalar(sys.float_info.max),
    **dict.fromkeys(["%t", "%T"], scalar(1).as_logical()),
    **dict.fromkeys(["%f", "%F"], scalar(0).as_logical()),
}

# The operations of ours, of one argument, that Scilab has under the same name.
BUILT_IN = (*TRIGONOMETRIC, "exp", "log", "log10", "log2", "sqrt", "abs", "sign", "floor", "ceil")
# Elimination on expressions takes the cube of this.
LARGEST_INVERSE = 12
HIGHEST_POWER = 16


def entrywise(op: str) -> Callable[..., Matrix]:
    return partial(each, partial(apply, op))


def truncated(x: Expr) -> Expr:
    return choose(x < 0, apply("ceil", x), apply("floor", x))


def rounded(x: Expr) -> Expr:
    return choose(x < 0, apply("ceil", x - 0.5), apply("floor", x + 0.5))


def folded(op: str, a: Matrix) -> Matrix:
    """The sum, product, least or greatest of all entries."""
    if not a.entries:
        raise ScilabError(say("the matrix is empty"))
    return scalar(reduce(partial(apply, op), a.entries))


def inverse(a: Matrix) -> Matrix:
    if a.rows != a.columns or a.rows > LARGEST_INVERSE:
        message = say("Kermack inverts square matrices of up to {limit} rows, not a {size} one")
        raise ScilabError(message.given(limit=LARGEST_INVERSE, size=a.size))
    n = range(a.rows)
    columns = [solve_linear([[a[i, j] for j in n] for i in n], [Number(i == k) for i in n]) for k in n]
    return Matrix.of(a.rows, a.rows, lambda i, j: columns[j][i])


def _power(a: Matrix, b: Matrix) -> Matrix:
    if min(a.rows, a.columns) == 1 == min(b.rows, b.columns) and 1 in (len(a), len(b)):
        return entrywise("^")(a, b)
    match b.entries:
        case [Number(n)] if n in range(1, HIGHEST_POWER + 1):
            return reduce(product, [a] * int(n))
    message = say("Kermack raises a matrix only to a whole power from 1 to {limit}", limit=HIGHEST_POWER)
    raise ScilabError(message)


def _equality(op: str, a: Matrix, b: Matrix) -> Matrix:
    """`x == []` is how a script asks whether x is empty."""
    if not (a.entries and b.entries):
        return scalar((len(a) == len(b)) == (op == "=="))
    if a.logical != b.logical and len(a) != len(b):  # Scilab does not go entry by entry here
        raise ScilabError(say("truth values are compared with numbers. Convert them with bool2s."))
    return entrywise(op)(a, b)


def _logic(op: str, a: Matrix, b: Matrix) -> Matrix:
    if not (a.entries and b.entries):
        raise ScilabError(say("an empty matrix is neither true nor false"))
    return entrywise(op)(a, b)


def _extreme(op: str, a: Matrix, *others: Matrix) -> Matrix:
    return reduce(entrywise(op), others, a) if others else folded(op, a)


def _diagonal(a: Matrix) -> Matrix:
    if min(a.rows, a.columns) > 1:
        return column(a[k, k] for k in range(min(a.rows, a.columns)))
    return Matrix.of(len(a), len(a), lambda i, j: a.entries[i] if i == j else 0)


OPERATORS: dict[str, Callable[..., Matrix]] = {
    **{op: entrywise(op) for op in ("<", "<=", ">", ">=", "+", "-", "neg", "not")},
    "==": partial(_equality, "=="),
    "!=": partial(_equality, "!="),
    "&": partial(_logic, "and"),
    "|": partial(_logic, "or"),
    "*": product,
    "/": lambda a, b: entrywise("/")(a, b) if len(b) == 1 else product(a, inverse(b)),
    "\\": lambda a, b: entrywise("/")(b, a) if len(a) == 1 else product(inverse(a), b),
    "^": _power,
    ".*": partial(each, times),
    "./": entrywise("/"),
    ".\\": lambda a, b: entrywise("/")(b, a),
    ".^": entrywise("^"),
    "'": Matrix.transposed,
    "()": lambda a: a,
}


def cost(op: str, *args: Matrix) -> int:
    """Roughly how many terms an operator or a function makes."""
    match op, args:
        case "*", [a, b] if len(a) > 1 < len(b):
            return len(a) * b.columns
        case ("inv", [m]) | ("/", [_, m]) | ("\\", [m, _]) if 1 < m.rows <= LARGEST_INVERSE:
            return m.rows**4 + m.rows * max(map(len, args))
        case "^", [m, n] if m.rows == m.columns > 1 and len(n) == 1:
            power = n.only.value if isinstance(n.only, Number) else 1
            return m.rows**3 * (int(power) if 1 <= power <= HIGHEST_POWER else 1)
    return max(map(len, args), default=0)


def operate(op: str, a: Matrix, *others: Matrix) -> Matrix:
    logical = op in (*COMPARISONS, "not", "&", "|") or (a.logical and op in ("'", "()"))
    return OPERATORS[op](a, *others).as_logical(logical)


# By name and number of arguments.
FUNCTIONS: dict[tuple[str, int], Callable[..., Matrix]] = {
    **{(name, 1): entrywise(name) for name in BUILT_IN},
    **{(name, n): partial(_extreme, name) for name in ("min", "max") for n in range(1, 9)},
    **{(f"{f}d", 1): partial(each, lambda x, f=f: apply(f, x * PI / 180)) for f in ("sin", "cos", "tan")},
    **{(name, 1): partial(each, truncated) for name in ("int", "fix")},
    **{(name, 1): lambda a: a for name in ("double", "real")},
    ("bool2s", 1): partial(each, lambda x: x if x.op in CONDITIONS else ~x.equals(0)),
    ("atan", 2): entrywise("atan2"),
    ("cotg", 1): partial(each, lambda x: 1 / apply("tan", x)),
    ("round", 1): partial(each, rounded),
    ("modulo", 2): partial(each, lambda a, b: a - b * truncated(a / b)),
    ("pmodulo", 2): partial(each, lambda a, b: apply("mod", a, abs(b))),
    ("sum", 1): partial(folded, "+"),
    ("prod", 1): partial(folded, "*"),
    ("mean", 1): lambda a: scalar(folded("+", a).only / len(a)),
    ("inv", 1): inverse,
    ("diag", 1): _diagonal,
    ("length", 1): lambda a: scalar(len(a)),
    ("size", 1): lambda a: column([a.rows, a.columns]).transposed(),
}

# Those that take a size, or a matrix whose size they copy.
FILLS: dict[str, Callable[[int, int], float]] = {
    "zeros": lambda i, j: 0,
    "ones": lambda i, j: 1,
    "eye": lambda i, j: i == j,
}
