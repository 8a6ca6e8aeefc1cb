"""Matrices of expressions: the value of a piece of Scilab, and what a wire carries."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from kermack.base.messages import say
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.model.expressions.nodes import ONE, Expr, Number, Operand, expression, total

LARGEST = 20_000
# Longer products keep their brackets: squaring again and again would double their length each time.
LONGEST_PRODUCT = 8


@dataclass(frozen=True)
class Matrix:
    rows: int
    columns: int
    entries: tuple[Expr, ...]  # column by column, as Scilab counts them
    logical: bool = False  # true and false are 1 and 0 everywhere but in an index

    @classmethod
    def of(cls, rows: int, columns: int, entry: Callable[[int, int], Operand]) -> Matrix:
        if max(rows, 1) * max(columns, 1) > LARGEST:
            raise ScilabError(say("a matrix is larger than the limit of {limit:,} entries", limit=LARGEST))
        entries = tuple(expression(entry(i, j)) for j in range(columns) for i in range(rows))
        return cls(rows, columns, entries) if entries else cls(0, 0, ())

    def __getitem__(self, at: tuple[int, int]) -> Expr:
        return self.entries[at[0] + at[1] * self.rows]

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def size(self) -> str:
        return f"{self.rows}×{self.columns}"

    @property
    def only(self) -> Expr:
        if len(self) != 1:
            raise ScilabError(say("one number is needed, not a {size} matrix", size=self.size))
        return self.entries[0]

    def as_logical(self, logical: bool = True) -> Matrix:
        return self if logical == self.logical else replace(self, logical=logical)

    def transposed(self) -> Matrix:
        return Matrix.of(self.columns, self.rows, lambda i, j: self[j, i])


def scalar(value: Operand) -> Matrix:
    return Matrix(1, 1, (expression(value),))


def column(values: Iterable[Operand]) -> Matrix:
    entries = list(islice(values, LARGEST + 1))
    return Matrix.of(len(entries), 1, lambda i, _: entries[i])


def series(first: float, last: float, step: float = 1) -> Matrix:
    """The row first:step:last. Rounding must not cost 0:0.1:0.3 its last entry."""
    steps = (last - first) / step * (1 + 1e-14) if step else -1
    count = math.floor(min(steps, LARGEST)) + 1 if steps >= 0 else 0
    return Matrix.of(1, count, lambda _, k: first + k * step)


def each(function: Callable[..., Operand], *args: Matrix) -> Matrix:
    """Entry by entry; a single number goes with every entry of the others."""
    large = [arg for arg in args if len(arg) != 1] or [scalar(0)]
    if len(sizes := list(dict.fromkeys(arg.size for arg in large))) > 1:
        raise ScilabError(say("the sizes {one} and {other} do not agree", one=sizes[0], other=sizes[1]))
    return Matrix.of(
        large[0].rows,
        large[0].columns,
        lambda i, j: function(*(arg.entries[0] if len(arg) == 1 else arg[i, j] for arg in args)),
    )


def beside(parts: Sequence[Matrix]) -> Matrix:
    parts = [part for part in parts if part.entries]
    if len({part.rows for part in parts}) > 1:
        raise ScilabError(say("the rows or columns of a matrix differ in length"))
    entries = column(entry for part in parts for entry in part.entries).entries
    return Matrix(parts[0].rows if parts else 0, sum(part.columns for part in parts), entries)


def stacked(parts: Sequence[Matrix]) -> Matrix:
    return beside([part.transposed() for part in parts]).transposed()


def product(a: Matrix, b: Matrix) -> Matrix:
    if 1 in (len(a), len(b)):
        return each(times, a, b)
    if a.columns != b.rows:
        raise ScilabError(say("a {size} matrix cannot multiply a {other} one", size=a.size, other=b.size))
    if len(a) * b.columns > 10 * LARGEST:
        message = say("a product of matrices is past the limit of {limit:,} terms", limit=10 * LARGEST)
        raise ScilabError(message)
    return Matrix.of(a.rows, b.columns, lambda i, j: total(times(a[i, k], b[k, j]) for k in range(b.rows)))


def times(a: Expr, b: Expr) -> Expr:
    """The product as a person writes it: -beta * S * I, not (-beta) * (S * I)."""
    negative = False
    factors: list[Expr] = []
    for part in (a, b):
        if part.op == "neg" or (isinstance(part, Number) and part.value < 0):
            negative, part = not negative, -part
        chain: list[Expr] = []
        while part.op == "*" and len(chain) < LONGEST_PRODUCT:
            part, last = part.args
            chain.insert(0, last)
        factors += [part, *chain]
    result: Expr = ONE
    for factor in factors:
        result *= factor
    return -result if negative else result
