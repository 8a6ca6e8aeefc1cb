"""Variables, memory, branches, loops and functions of generated code."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from kermack.engine.machine.lanes import (
    POINTER,
    REAL,
    WHOLE,
    Lanes,
    Operand,
    alike,
    any_of,
    apart,
    everywhere,
    site,
    together,
    where,
)

Index = Lanes | int


class Cell(Lanes):
    """A variable. As an operand it stands for the value that it has at that point."""

    def __init__(self, initial: Operand, *, shared: bool = False) -> None:
        (value,) = alike(initial, spread=not shared)
        self.kind, self.shared, self.address = value.type, shared, _allocate(value.type, 1)
        site.builder.store(value, self.address)

    @property
    def value(self) -> Any:
        return site.builder.load(self.address, typ=self.kind)

    def get(self) -> Lanes:
        return Lanes(self.value)

    def set(self, new: Operand, mask: Lanes | None = None) -> None:
        site.builder.store(alike(new if mask is None else where(mask, new, self), self)[0], self.address)


@dataclass(frozen=True)
class Memory:
    """An array of reals, of whole numbers, or of reals for every lane. Each lane may have its own index."""

    address: Any
    element: Any

    @classmethod
    def local(cls, size: int) -> Memory:
        kind = ir.VectorType(REAL, site.width)
        return cls(_allocate(kind, max(size, 1)), kind)

    def __add__(self, index: Index) -> Memory:
        address = site.builder.gep(self.address, alike(index), inbounds=True, source_etype=self.element)
        return Memory(address, self.element)

    def __getitem__(self, index: Index) -> Lanes:
        if _for_each_lane(index):
            return together([self[own] for own in apart(index)])
        return Lanes(site.builder.load((self + index).address, typ=self.element, align=8))

    def __setitem__(self, index: Index, new: Operand) -> None:
        if _for_each_lane(index):
            for own, part in zip(apart(index), apart(new), strict=True):
                self[own] = part
        else:
            (value,) = alike(new, spread=isinstance(self.element, ir.VectorType))
            site.builder.store(value, (self + index).address, align=8)

    def signal(self) -> Lanes:
        """The first entry, as another thread may just have written it."""
        return Lanes(site.builder.load_atomic(self.address, "monotonic", 8, typ=self.element))


@contextmanager
def when(condition: Lanes) -> Iterator[None]:
    """Code that runs, for all lanes, if the condition holds in any."""
    with site.builder.if_then(_in_any_lane(condition)):
        yield


@contextmanager
def loop() -> Iterator[Callable[[Lanes], None]]:
    """Code that repeats. It is given `only_while(condition)`, which leaves once that holds in no lane."""
    builder = site.builder
    top, after = builder.append_basic_block(), builder.append_basic_block()

    def only_while(condition: Lanes) -> None:
        onward = builder.append_basic_block()
        builder.cbranch(_in_any_lane(condition), onward, after)
        builder.position_at_end(onward)

    builder.branch(top)
    builder.position_at_end(top)
    yield only_while
    builder.branch(top)
    builder.position_at_end(after)


def count(start: Index, stop: Index, step: int = 1) -> Iterator[Lanes]:
    """`range` at run time: Python goes through the body once."""
    index = Cell(start, shared=True)
    with loop() as only_while:
        only_while(index < stop)
        yield index.get()
        index.set(index + step)


# The kinds of a function's arguments: how LLVM and the generating code see each.
KINDS: dict[str, tuple[Any, Callable[[Any], Any]]] = {
    "real": (REAL, Lanes),
    "whole": (WHOLE, Lanes),
    "reals": (POINTER, lambda arg: Memory(arg, REAL)),
    "wholes": (POINTER, lambda arg: Memory(arg, WHOLE)),
    "lanes": (POINTER, lambda arg: Memory(arg, ir.VectorType(REAL, site.width))),
}


class Procedure:
    """A function that returns nothing. No two of its arrays that are written to may overlap."""

    def __init__(self, module: Any, kinds: Sequence[str], name: str = "") -> None:
        signature = ir.FunctionType(ir.VoidType(), [KINDS[kind][0] for kind in kinds])
        self.kinds, self.function = (
            kinds,
            ir.Function(module, signature, name or module.get_unique_name("f")),
        )
        self.function.linkage = "external" if name else "internal"
        self.function.attributes.add("noinline")
        self.function.attributes.add("nounwind")
        self.function.attributes.alignstack = 64  # or half of the spilt vectors straddle two cache lines
        for arg in self.function.args:
            if arg.type is POINTER:
                arg.add_attribute("noalias")

    @classmethod
    def inner(cls, kinds: Sequence[str]) -> Procedure:
        return cls(site.builder.module, kinds)

    @contextmanager
    def body(self) -> Iterator[list[Any]]:
        outer, variables, code = site.builder, *(self.function.append_basic_block() for _ in range(2))
        ir.IRBuilder(variables).branch(code)
        site.builder = ir.IRBuilder(code)
        try:
            yield [KINDS[kind][1](arg) for kind, arg in zip(self.kinds, self.function.args, strict=True)]
            site.builder.ret_void()
        finally:
            site.builder = outer

    def __call__(self, *args: Memory) -> None:
        site.builder.call(self.function, [arg.address for arg in args])


def new_module(width: int, fused: bool) -> Any:
    site.width, site.fused = width, fused
    return ir.Module()


def _allocate(kind: Any, size: int) -> Any:
    builder = ir.IRBuilder()
    builder.position_before(site.builder.function.entry_basic_block.terminator)
    address = builder.alloca(ir.ArrayType(kind, size))
    address.type = POINTER
    return address


def _for_each_lane(index: Index) -> bool:
    return isinstance(index, Lanes) and isinstance(index.value.type, ir.VectorType)


def _in_any_lane(condition: Lanes) -> Any:
    return (any_of(everywhere(condition)) if _for_each_lane(condition) else condition).value
