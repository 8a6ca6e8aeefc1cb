"""A block of equations, solved for its unknowns: outright where that can be done, else as a `root`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence

from kermack.base.errors import InputError, listing
from kermack.base.messages import say
from kermack.model.equations.matching import Block
from kermack.model.equations.unsorted import Equation
from kermack.model.expressions.calculus import jacobian
from kermack.model.expressions.linear import solve_linear
from kermack.model.expressions.nodes import (
    ZERO,
    Expr,
    Number,
    Substitution,
    Symbol,
    apply,
    values_below,
    walk,
)
from kermack.model.expressions.roots import solve_implicitly

# Elimination writes up to n³ terms, and each must be compiled; where the matrix is all numbers, only n².
LARGEST_LOOP, LARGEST_NUMERIC_LOOP = 20, 200
LARGEST_UNTORN_LOOP = 1000  # before the unknowns that equations give outright are set aside

# What one argument must be for the call to equal y: by the operation and that argument's position.
INVERSES: dict[tuple[str, int], Callable[..., Expr]] = {
    ("+", 0): lambda y, a, b: y - b,
    ("+", 1): lambda y, a, b: y - a,
    ("-", 0): lambda y, a, b: y + b,
    ("-", 1): lambda y, a, b: a - y,
    ("*", 0): lambda y, a, b: y / b,
    ("*", 1): lambda y, a, b: y / a,
    ("/", 0): lambda y, a, b: y * b,
    ("/", 1): lambda y, a, b: a / y,
    ("neg", 0): lambda y, a: -y,
    ("not", 0): lambda y, a: ~y,
    ("exp", 0): lambda y, a: apply("log", y),
    ("log", 0): lambda y, a: apply("exp", y),
}

CONSTANT, AFFINE, NONLINEAR = range(3)


def solve(block: Block, guesses: Mapping[str, Expr]) -> dict[str, Expr]:
    """A value for each unknown. It may use others of the block, but never in a circle."""
    if len(block.unknowns) == 1 and (value := _isolated(block.equations[0], block.unknowns[0])) is not None:
        return {block.unknowns[0]: value}
    _check_size(block, len(block.unknowns), LARGEST_UNTORN_LOOP)
    outright, names, residuals = _torn(block, guesses)
    _check_size(block, len(names), LARGEST_NUMERIC_LOOP)
    unknowns = [Symbol(name) for name in names]
    matrix = [[row.get(j, ZERO) for j in range(len(names))] for row in jacobian(residuals, unknowns)]
    numeric = all(isinstance(entry, Number) for row in matrix for entry in row)
    _check_size(block, len(names), LARGEST_NUMERIC_LOOP if numeric else LARGEST_LOOP)
    if _singular(matrix):
        message = say("the equations for {names} have no single solution", names=listing(block.unknowns))
        hint = say(
            "One of them repeats or contradicts the others, or an unknown appears only in a condition."
        )
        raise InputError(message, block.equations[0].place, hint)
    affine = is_affine(residuals, names)
    if len(names) == 1 and affine and _zero_in_a_branch(matrix[0][0]):
        message = say(
            "a higher-index system is not supported: one branch here does not determine {name}", name=names[0]
        )
        hint = say("Give it in every branch; to hold a state still, set its derivative to 0.")
        raise InputError(message, block.equations[0].place, hint)
    if affine:
        at_zero = Substitution(dict.fromkeys(unknowns, ZERO))
        values = solve_linear(matrix, [-at_zero(residual) for residual in residuals])
    else:
        values = solve_implicitly(names, residuals, [guesses.get(name, ZERO) for name in names])
    return outright | dict(zip(names, values, strict=True))


def _check_size(block: Block, size: int, limit: int) -> None:
    if size > limit:
        message = say(
            "an algebraic loop of {size} unknowns is past the limit of {limit}", size=size, limit=limit
        )
        raise InputError(
            message, block.equations[0].place, say("It holds {names}.", names=listing(block.unknowns))
        )


def is_affine(exprs: Sequence[Expr], names: Collection[str]) -> bool:
    degrees = _degrees(exprs, names)
    return all(degrees[expr] <= AFFINE for expr in exprs)


def _degrees(exprs: Sequence[Expr], names: Collection[str]) -> dict[Expr, int]:
    degrees: dict[Expr, int] = {Symbol(name): AFFINE for name in names}
    for node in walk(exprs, degrees, values_below):
        below = [degrees[arg] for arg in values_below(node)]
        match node.op, below:
            case ("+" | "-" | "neg" | "noEvent", _) | ("/", [_, 0]) | ("if", [0, _, _]):
                degrees[node] = max(below)
            case "*", _:
                degrees[node] = min(sum(below), NONLINEAR)
            case _:
                degrees[node] = NONLINEAR if any(below) else CONSTANT
    return degrees


def _isolated(equation: Equation, name: str) -> Expr | None:
    """The unknown's value, if it appears once and what surrounds it can be undone."""
    degrees = _degrees([equation.left, equation.right], [name])
    side, value = sorted([equation.left, equation.right], key=lambda expr: not degrees[expr])
    if degrees[value]:
        return None
    while side is not Symbol(name):
        holders = [k for k, arg in enumerate(values_below(side)) if degrees[arg]]
        if len(holders) != 1 or (side.op, holders[0]) not in INVERSES:
            return None
        side, value = side.args[holders[0]], INVERSES[side.op, holders[0]](value, *side.args)
    return value


def _torn(block: Block, guesses: Collection[str]) -> tuple[dict[str, Expr], list[str], list[Expr]]:
    """Sets aside the unknowns that equations give outright, so that the loop that is left is small.

    One that has a guess stays in the loop, since the guess may choose among several roots.
    """
    outright: dict[str, Expr] = {}
    inlined: dict[Expr, Expr] = {}
    residuals = []
    for equation in block.equations:
        match equation.left:
            case Symbol(name) if name in block.unknowns and name not in outright and name not in guesses:
                value = Substitution(inlined)(equation.right)
                if not _degrees([value], [name])[value]:
                    inline = Substitution({equation.left: value})
                    inlined = {x: inline(known) for x, known in inlined.items()} | {equation.left: value}
                    outright[name] = equation.right
                    continue
        residuals.append(equation.residual)
    names = [name for name in block.unknowns if name not in outright]
    return outright, names, list(map(Substitution(inlined), residuals))


def _zero_in_a_branch(slope: Expr) -> bool:
    return ZERO in walk([slope], below=lambda node: node.args[1:] if node.op == "if" else ())


def _singular(matrix: Sequence[Sequence[Expr]]) -> bool:
    """Whether elimination meets a pivot that is zero whatever the values."""
    solution = solve_linear(matrix, [Symbol(f"right side {k}") for k in range(len(matrix))])
    return any(node.op == "/" and node.args[1] is ZERO for node in walk(solution))
