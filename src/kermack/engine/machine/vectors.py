"""Vectors of lanes. Short ones unroll into registers; long ones are loops over a workspace."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from kermack.engine.machine.control import Cell, Index, Memory, count
from kermack.engine.machine.lanes import Lanes, Operand, everywhere, fma, maximum, sealed, where

# Beyond this length nothing stays in registers, and unrolling only costs compile time.
UNROLLED = 12


@dataclass
class Workspace:
    """The caller's memory for long vectors, handed out while the code is written."""

    memory: Memory | None = None
    used: int = 0

    def take(self, size: int) -> Memory:
        assert self.memory is not None
        self.used += size
        return self.memory + (self.used - size)


workspace = Workspace()


def each(size: int) -> Iterable[Index]:
    return range(size) if size <= UNROLLED else count(0, size)


class LaneVector:
    """Entries that are computed when they are asked for, so that a whole formula becomes one loop."""

    def __init__(self, size: int, entry: Callable[[Index], Lanes]) -> None:
        self.size, self.entry = size, entry

    def __getitem__(self, index: Index) -> Lanes:
        return self.entry(index)

    def __add__(self, other: LaneVector | Operand) -> LaneVector:
        return entrywise(operator.add, self, other)

    def __sub__(self, other: LaneVector | Operand) -> LaneVector:
        return entrywise(operator.sub, self, other)

    def __rmul__(self, other: Operand) -> LaneVector:
        return entrywise(operator.mul, other, self)

    def __truediv__(self, other: LaneVector | Operand) -> LaneVector:
        return entrywise(operator.truediv, self, other)

    def __abs__(self) -> LaneVector:
        return entrywise(abs, self)

    def fold(self, combine: Callable[[Lanes, Lanes], Lanes], initial: Operand) -> Lanes:
        result = Cell(initial)
        for i in each(self.size):
            result.set(combine(self[i], result.get()))
        return result.get()

    def largest(self) -> Lanes:
        """The largest entry, or 0. NaN is passed over."""
        return self.fold(maximum, 0.0)


class Stored(LaneVector):
    """A vector that has been computed, and can be changed."""

    def __init__(self, size: int, memory: Memory | None = None) -> None:
        self.memory = memory or (Memory.local(size) if size <= UNROLLED else workspace.take(size))
        super().__init__(size, self.memory.__getitem__)

    def part(self, first: Index, size: int) -> Stored:
        """The same memory, not a copy."""
        return Stored(size, self.memory + first)

    @classmethod
    def of(cls, values: LaneVector) -> Stored:
        stored = cls(values.size)
        stored.set(values)
        return stored

    @classmethod
    def filled(cls, size: int, value: Operand) -> Stored:
        return cls.of(LaneVector(size, lambda i: everywhere(value)))

    @classmethod
    def listing(cls, *values: Operand) -> Stored:
        stored = cls(len(values))
        for k, value in enumerate(values):
            stored[k] = value
        return stored

    def __setitem__(self, index: Index, value: Operand) -> None:
        self.memory[index] = value

    def set(self, values: LaneVector, mask: Lanes | None = None) -> None:
        for i in each(self.size):
            self[i] = values[i] if mask is None else sealed(where(mask, values[i], self[i]))


def entrywise(f: Callable[..., Lanes], *args: LaneVector | Operand) -> LaneVector:
    size = next(arg.size for arg in args if isinstance(arg, LaneVector))
    fixed = [arg.get() if isinstance(arg, Cell) else arg for arg in args]
    return LaneVector(size, lambda i: f(*(arg[i] if isinstance(arg, LaneVector) else arg for arg in fixed)))


def dot(weights: Sequence[float], vectors: Sequence[LaneVector]) -> LaneVector:
    (first, vector), *rest = ((w, v) for w, v in zip(weights, vectors, strict=False) if w)
    result = first * vector
    for weight, vector in rest:
        result = entrywise(fma, weight, vector, result)
    return result


def moved(y: LaneVector, h: Lanes, slope: LaneVector) -> LaneVector:
    """y + h * slope."""
    return entrywise(fma, h, slope, y)
