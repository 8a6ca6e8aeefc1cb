"""Expressions to code. A few are written where they are used; many become functions of bounded length."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce

from kermack.engine.lowering.program import address
from kermack.engine.machine import elementary
from kermack.engine.machine.control import Cell, Memory, Procedure, loop
from kermack.engine.machine.lanes import Lanes, everywhere, fma, intrinsic, where
from kermack.engine.machine.vectors import LaneVector, Stored
from kermack.model.expressions import roots
from kermack.model.expressions.calculus import newton_step
from kermack.model.expressions.nodes import CONDITIONS, TIME, Expr, Number, Root, Symbol, walk
from kermack.model.expressions.operations import ELEMENTARY

# A routine of up to this many operations is repeated at each stage of a step.
SHORT = 60
# LLVM's time grows faster than a function's length, so longer routines are cut into parts.
PART = 500

ARITHMETIC: dict[str, Callable[..., Lanes]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "neg": operator.neg},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": Lanes.equals, "!=": Lanes.differs, "abs": abs, "noEvent": lambda x: x},
    **{name: lambda *x, name=name: intrinsic(name, *x) for name in ("sqrt", "floor", "ceil")},
    **{name: lambda *x, name=name: elementary.call(name, *x) for name in ELEMENTARY},
    "fma": fma,
    "^": lambda a, b: elementary.call("pow", a, b),
    "sign": lambda x: where(x > 0, 1.0, where(x < 0, -1.0, x)),
    "mod": lambda a, b: a - b * intrinsic("floor", a / b),
    "min": lambda a, b: where((a < b) | a.differs(a), a, b),
    "max": lambda a, b: where((a > b) | a.differs(a), a, b),
}
LOGIC: dict[str, Callable[..., Lanes]] = {"and": operator.and_, "or": operator.or_, "not": operator.invert}


class Routine:
    """Computes a list of expressions from the time and from banks of slots, given by their names."""

    def __init__(self, exprs: Sequence[Expr]) -> None:
        self.exprs = exprs
        every = list(walk(exprs))
        self.banks = sorted({address(x)[0] for x in every if isinstance(x, Symbol) and x is not TIME})
        self.short = len(exprs) + sum(5 if x.op in ELEMENTARY else bool(x.args) for x in every) <= SHORT
        self.short &= not any(isinstance(node, Root) for node in every)

    def __call__(self, t: Lanes, into: Stored | None = None, /, **banks: LaneVector) -> Stored:
        result = into or Stored(len(self.exprs))
        if self.short:
            emitter = Emitter(lambda x: t if x is TIME else banks[address(x)[0]][address(x)[1]])
            for k, expr in enumerate(self.exprs):
                result[k] = emitter.real(expr)
        else:
            function, kept = self.function
            given = [Stored.filled(1, t), *(banks[name] for name in self.banks)]
            stored = [x if isinstance(x, Stored) else Stored.of(x) for x in given]
            function(result.memory, Stored(kept).memory, *(x.memory for x in stored))
        return result

    @cached_property
    def function(self) -> tuple[Procedure, int]:
        """The whole as one function, and how many values its parts hand on to each other."""
        nodes = [node for node in walk(self.exprs, below=roots.outside_roots) if node.args]
        home = {node: k // PART for k, node in enumerate(nodes)}
        far = (
            x for node in nodes for x in roots.outside_roots(node) if home.get(x, home[node]) != home[node]
        )
        kept = {node: k for k, node in enumerate(dict.fromkeys(far))}
        stores_by_part: list[list[tuple[int, int, Expr]]] = [
            [] for _ in range(max(len(nodes), len(self.exprs)) // PART + 1)
        ]
        for bank, exprs in enumerate([self.exprs, kept]):
            for k, expr in enumerate(exprs):
                stores_by_part[home.get(expr, k // PART)].append((bank, k, expr))

        def handed(part: int, node: Expr) -> int | None:
            return kept.get(node) if home.get(node, part) < part else None

        parts = [self._part(stores, partial(handed, number)) for number, stores in enumerate(stores_by_part)]
        if len(parts) == 1:
            return parts[0], 0
        whole = Procedure.inner(parts[0].kinds)
        with whole.body() as args:
            for part in parts:
                part(*args)
        return whole, len(kept)

    def _part(self, stores: list[tuple[int, int, Expr]], handed: Callable[[Expr], int | None]) -> Procedure:
        function = Procedure.inner(["lanes"] * (3 + len(self.banks)))
        with function.body() as args:
            banks: dict[str, Memory] = dict(zip(self.banks, args[3:], strict=True))
            emitter = Emitter(
                lambda x: args[2][0] if x is TIME else banks[address(x)[0]][address(x)[1]],
                lambda x: None if (k := handed(x)) is None else args[1][k],
            )
            for bank, k, expr in stores:
                args[bank][k] = emitter.real(expr)
        return function


class Emitter:
    """Writes each node once. A condition is kept as a truth, and made 0 or 1 where a number is needed."""

    def __init__(
        self, read: Callable[[Symbol], Lanes], handed: Callable[[Expr], Lanes | None] = lambda node: None
    ) -> None:
        self.read, self.handed = read, handed
        self.reals: dict[Expr, Lanes] = {}
        self.truths: dict[Expr, Lanes] = {}

    def real(self, root: Expr) -> Lanes:
        for node in walk([root], self.reals, self._needs):
            if node not in self.reals:
                value = self._node(node)
                if node.op in CONDITIONS:
                    self.truths[node], value = value, where(value, 1.0, 0.0)
                self.reals[node] = value
        return self.reals[root]

    def _needs(self, node: Expr) -> Sequence[Expr]:
        if (value := self.handed(node)) is None:
            return roots.outside_roots(node)
        self.reals[node] = value
        return ()

    def _truth(self, node: Expr) -> Lanes:
        return self.truths[node] if node in self.truths else self.reals[node].differs(0)

    def _node(self, node: Expr) -> Lanes:
        match node.op, node.args:
            case "", _:
                return everywhere(node.value) if isinstance(node, Number) else self.read(node)  # type: ignore[arg-type]
            case "if", [condition, yes, no]:
                return where(self._truth(condition), self.reals[yes], self.reals[no])
            case "^", [base, Number(power)] if (2 * power).is_integer() and 0 < abs(power) <= 8:
                return _power(self.reals[base], power)
            case "root", _:
                system = roots.System.of(node)
                self.reals.update(zip(system.solution(), self._search(system), strict=True))
                return self.reals[node]
            case op, args if op in LOGIC:
                return LOGIC[op](*map(self._truth, args))
        return ARITHMETIC[node.op](*(self.reals[arg] for arg in node.args))

    def _search(self, system: roots.System) -> list[Lanes]:
        """The damped Newton's method of `model.evaluation`, for every lane."""
        x, best = ([Cell(self.reals[guess]) for guess in system.guesses] for _ in range(2))
        least, searching, rounds = Cell(float("inf")), Cell(True), Cell(0, shared=True)
        with loop() as only_while:
            only_while(searching & (rounds < roots.MOST_ROUNDS))
            now = [cell.get() for cell in x]
            trial = Emitter(self.read, self.handed)
            trial.reals = self.reals | dict(zip(system.unknowns, now, strict=True))
            size = _length([trial.real(residual) for residual in system.residuals])
            steps = [trial.real(step) for step in newton_step(system)]
            searching.set(searching & size.differs(0))
            close = _length(steps) <= roots.CONVERGED * _length(now)
            better = (size < least) & (_length(steps) < float("inf"))
            for k, (cell, good, a, step) in enumerate(zip(x, best, now, steps, strict=True)):
                back = where(least < float("inf"), (a + good) / 2, a + roots.ASIDE * (k + 1))
                cell.set(where(close | better, a - step, back), searching)
                good.set(a, better)
            least.set(size, better)
            searching.set(searching & ~close)
            rounds.set(rounds + 1)
        return [where(searching, float("nan"), cell) for cell in x]


def _length(values: Sequence[Lanes]) -> Lanes:
    return reduce(operator.add, map(abs, values))


def _power(x: Lanes, power: float) -> Lanes:
    factors = [x] * int(abs(power)) + ([intrinsic("sqrt", x)] if power % 1 else [])
    product: Lanes = reduce(operator.mul, factors)
    return product if power > 0 else 1 / product
