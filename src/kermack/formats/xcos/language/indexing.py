"""Reading and changing the entries of a matrix by their indices, in the shapes that Scilab 6 gives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from kermack.base.messages import plural, say
from kermack.formats.xcos.language.matrices import Matrix
from kermack.formats.xcos.language.syntax import ScilabError


class Subscript(NamedTuple):
    positions: list[int]  # from 0
    rows: int  # of the matrix that they were written as
    colon: bool

    @classmethod
    def of(cls, written: Matrix, numbers: list[int], colon: bool) -> Subscript:
        """Truth values pick the places where they are true, as in `v(v > 0)`."""
        if written.logical:
            positions = [k for k, truth in enumerate(numbers) if truth]
            return cls(positions, 1 if written.rows == 1 else len(positions), colon)
        if min(numbers, default=1) < 1:
            raise ScilabError(say("indices count from 1"))
        return cls([k - 1 for k in numbers], written.rows, colon)


def picked(name: str, matrix: Matrix, indices: Sequence[Subscript]) -> Matrix:
    """`name(indices)`. One index gives its own shape, unless both it and the matrix are vectors."""
    sizes = [matrix.rows, matrix.columns] if indices[1:] else [len(matrix)]
    if any(k >= size for index, size in zip(indices, sizes, strict=True) for k in index.positions):
        raise ScilabError(say("an index of '{name}' is past its size, {size}", name=name, size=matrix.size))
    if indices[1:]:
        rows, columns = (index.positions for index in indices)
        return Matrix.of(len(rows), len(columns), lambda i, j: matrix[rows[i], columns[j]])
    positions, height, colon = indices[0]
    if not colon and (matrix.rows == 1) != (matrix.columns == 1) and height in (1, len(positions)):
        height = 1 if matrix.rows == 1 else len(positions)
    width = len(positions) // max(height, 1)
    return Matrix.of(height, width, lambda i, j: matrix.entries[positions[i + j * height]])


def changed(name: str, old: Matrix, indices: Sequence[Subscript], value: Matrix) -> Matrix:
    """The matrix after `name(indices) = value`, grown with zeros as far as it must."""
    if not indices[1:] and len(old) <= 1 and value.rows == 1 < value.columns:
        return changed(name, old, [Subscript([0], 1, False), *indices], value)  # a row makes it grow as a row
    if not old.entries and any(index.colon for index in indices):
        message = say("'{name}' is empty, so ':' picks nothing. Give it a size with zeros first.", name=name)
        raise ScilabError(message)
    cells = _cells(old, indices)
    if len(value) not in (1, len(cells)) or not cells:
        raise ScilabError(
            plural(
                "{count} entry of '{name}' cannot take a {size} matrix",
                "{count} entries of '{name}' cannot take a {size} matrix",
                len(cells),
                name=name,
                size=value.size,
            )
        )
    new = {cell: value.entries[k % len(value)] for k, cell in enumerate(cells)}
    height = max(old.rows, 1 + max(i for i, _ in cells))
    width = max(old.columns, 1 + max(j for _, j in cells))
    grown = Matrix.of(
        height, width, lambda i, j: new.get((i, j), old[i, j] if i < old.rows and j < old.columns else 0)
    )
    return grown.as_logical(value.logical and (old.logical or not old.entries))


def _cells(old: Matrix, indices: Sequence[Subscript]) -> list[tuple[int, int]]:
    first = indices[0].positions
    if indices[1:]:
        return [(i, j) for j in indices[1].positions for i in first]
    return [(k % old.rows, k // old.rows) if old.columns > 1 else (k, 0) for k in first]
