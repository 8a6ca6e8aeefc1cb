"""The model's expressions over slots, with every jump and kink frozen.

A comparison reads the stored sign of its surface, and `floor` a stored whole number. Within a step the
rates are then smooth, and the kernel looks for the moment when a stored value stops being true.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from kermack.engine.lowering import dependence
from kermack.engine.lowering.clocks import Clock
from kermack.engine.lowering.dependence import CLOCK, CONTINUOUS, DISCRETE, Property
from kermack.engine.lowering.program import slot
from kermack.model.expressions.nodes import (
    COMPARISONS,
    TIME,
    ZERO,
    BoundVariable,
    Call,
    Expr,
    Number,
    Pre,
    Reference,
    Symbol,
    apply,
    choose,
    walk,
)
from kermack.model.model import Derived, Model


@dataclass
class Switch:
    """`mode` holds the sign, or the floor, of `surface`."""

    kind: str
    surface: Expr
    mode: Symbol
    origin: Expr
    exact: bool = False  # something asks whether the sign is 0
    jumps: bool = False  # it is more than a kink


class Freezer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.variability, self.has_gaps = Property(dependence.variability), Property(dependence.has_gaps)
        # Counts a sign or floor as discrete, like a stored one, so that the same times are rounded.
        self._at_instant = Property(dependence.variability)
        self.constants: list[Expr] = []  # in the model's names, like the start values of `discrete`
        self.discrete: list[Expr] = []
        self.switches: dict[tuple[str, Expr], Switch] = {}
        self.choices: dict[Expr, Expr] = {}  # the frozen condition of each `if`, and the one written
        self.earlier: dict[Symbol, Symbol] = {}  # the slot of each pre(x)
        self.slots = {s.name: slot("states", k) for k, s in enumerate(model.states)}
        self.slots |= {name: self.new_discrete(Symbol(name)) for name in model.stepped}
        known: dict[Expr, Expr] = {TIME: TIME, **{Symbol(name): x for name, x in self.slots.items()}}
        self._done = {manner: dict(known) for manner in ("frozen", "live", "instant")}
        self._fixed: dict[Expr, bool] = dict.fromkeys(known, False)
        self._constants: dict[Expr, Expr] = {}

    def new_discrete(self, initial: Expr = ZERO) -> Symbol:
        self.discrete.append(initial)
        return slot("discrete", len(self.discrete) - 1)

    def frozen(self, expr: Expr) -> Expr:
        return self._lower(expr, "frozen")

    def guarded(self, expr: Expr) -> Expr:
        """Frozen, but live where that is undefined: a trial step takes sqrt(max(x, 0)) past x = 0."""
        frozen = self.frozen(expr)
        if not self.switches or not self.has_gaps(frozen):
            return frozen
        return choose(frozen.equals(frozen), frozen, self._lower(expr, "live"))

    def at_instant(self, expr: Expr) -> Expr:
        """For an event's new values: live, with the time rounded to the instant as conditions have it."""
        return self._lower(expr, "instant")

    def _lower(self, root: Expr, manner: str) -> Expr:
        for node in walk([root], self._fixed, self._below):
            self._fixed[node] = not isinstance(node, Pre | BoundVariable) and all(
                map(self._fixed.get, self._below(node))
            )
        done = self._done[manner]
        for node in walk([root], done, self._changing_below):
            done[node] = self._node(node, [done[arg] for arg in self._changing_below(node)], manner)
        return done[root]

    def _below(self, node: Expr) -> Sequence[Expr]:
        if isinstance(node, Symbol) and isinstance(variable := self.model.variables[node.name], Derived):
            return [variable.value]
        return () if isinstance(node, Reference | BoundVariable) else node.args

    def _changing_below(self, node: Expr) -> Sequence[Expr]:
        return () if self._fixed[node] or node.op == "noEvent" else self._below(node)

    def _node(self, node: Expr, args: list[Expr], manner: str) -> Expr:
        if self._fixed[node]:
            return self._constant(node)
        match node:
            case Symbol():
                return args[0]
            case BoundVariable():
                return node
            case Call("noEvent", [inner]):
                return self._lower(inner, "live")
            case Pre(_, [Symbol() as name]):
                return self._earlier(name)
        variability = max(map(self._at_instant if manner == "instant" else self.variability, args))
        if node.op == "if" and manner == "frozen" and not self._fixed[node.args[0]]:
            if self.variability(args[0]) == DISCRETE:
                self.choices.setdefault(args[0], node.args[0])
        elif manner != "live" and variability in (CLOCK, CONTINUOUS):
            return self._freeze(node, args, manner)
        return node.with_args(*args)

    def _freeze(self, node: Expr, args: list[Expr], manner: str) -> Expr:
        def stored(kind: str, surface: Expr, jumps: bool = True) -> Expr:
            return self._mode(kind, surface, node, manner, jumps)

        match node.op, args:
            case op, [a, b] if op in COMPARISONS:
                return apply(op, stored("sign", a - b), 0)
            case "sign" | "floor", [x]:
                return stored(node.op, x)
            case "ceil", [x]:
                return -stored("floor", -x)
            case "mod", [a, b]:
                return a - b * stored("floor", a / b)
            case "abs", [x]:
                return choose(stored("sign", x, jumps=False) < 0, -x, x)
            case "min" | "max", [a, b]:  # the last term keeps a NaN from being passed over
                sign = stored("sign", a - b, jumps=False)
                return choose(sign < 0 if node.op == "min" else sign > 0, a, b + Call("*", ZERO, sign))
        return node.with_args(*args)

    def _mode(self, kind: str, surface: Expr, origin: Expr, manner: str, jumps: bool) -> Expr:
        if manner == "instant":
            mode = apply(kind, surface)
            if self._at_instant(surface) == CLOCK:
                mode = Clock.of(surface).sign() if kind == "sign" else Clock.of(surface).floor()
            self._at_instant.known[mode] = DISCRETE
            return mode
        if self.variability(surface) == DISCRETE:
            return apply(kind, surface)
        if (
            kind == "sign"
            and surface.op == "-"
            and (kind, surface.args[1] - surface.args[0]) in self.switches
        ):
            return -self._mode(
                kind, surface.args[1] - surface.args[0], origin, manner, jumps
            )  # b > a is a < b
        switch = self.switches.get((kind, surface))
        if switch is None:
            switch = self.switches[kind, surface] = Switch(kind, surface, self.new_discrete(), origin)
        switch.exact |= origin.op in ("==", "!=")
        switch.jumps |= jumps
        return switch.mode

    def _constant(self, node: Expr) -> Expr:
        if isinstance(node, Number):
            return node
        if node not in self._constants:
            self._constants[node] = slot("constants", len(self.constants))
            self.constants.append(node)
        return self._constants[node]

    def _earlier(self, name: Symbol) -> Expr:
        if name not in self.earlier:
            self.earlier[name] = self.new_discrete(Pre(name))
        return self.earlier[name]
