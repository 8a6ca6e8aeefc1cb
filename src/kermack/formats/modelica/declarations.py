"""A model's variables as Modelica declarations and equations."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from kermack.formats.modelica.library import ROOTS
from kermack.formats.modelica.notation import Modelica, quoted
from kermack.formats.modelica.structure import INITIAL
from kermack.formats.spelling import distinct, in_latin
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    COMPARISONS,
    TIME,
    ZERO,
    Call,
    Expr,
    Pre,
    Reference,
    Root,
    Start,
    Substitution,
    Symbol,
    names_in,
    substitute,
    values_below,
    walk,
)
from kermack.model.expressions.notation import numeral
from kermack.model.expressions.roots import System, outside_roots
from kermack.model.model import Derived, Event, Model, Variable, present_names

# Tools find where a Real passes a level, not where it equals one. This share of the level counts as equal.
WINDOW = 1e-8
# So small a nominal size asks for the same relative accuracy all through a trough between epidemics.
TROUGH = 1e-30
LOGIC = ("and", "or", "not")
# Strict tools refuse a unit that is not written like kg.m/s2; any other goes into the description.
FACTOR = r"[A-Za-z]+(?:-?\d+)?"
UNIT = rf"(?:1|{FACTOR}(?:\.{FACTOR})*)(?:/(?:{FACTOR}|\({FACTOR}(?:\.{FACTOR})*\)))?"


@dataclass
class ClassText:
    """The lines so far. Modelica has no `start(x)` and no `root`, so those get variables of their own."""

    model: Model
    declarations: list[str] = field(default_factory=list)
    initial: list[str] = field(default_factory=list)
    equations: list[str] = field(default_factory=list)
    standing_in: dict[tuple[Expr, bool], Expr] = field(default_factory=dict)
    watched: set[Expr] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.spelt = distinct(self.model.variables, lambda name: in_latin(name).strip() or "_", ROOTS)
        self.booleans: set[str] = set()
        self.show = Modelica(self.spelt, self.booleans, self._jumps)
        self.booleans.update(d.name for d in self.model.derived if self.show.is_boolean(d.value))
        self.steady = {p.name for p in self.model.parameters} - set(self.model.stepped)

    def parameter(self, v: Variable) -> None:
        if self._is_steady(v.value):
            self._declare("parameter Real", v, [], f" = {self.show.real(v.value)}")
        else:
            self._declare("parameter Real", v, ["fixed = false", *self._define(v, at_start=True)])

    def started(self, kind: str, v: Variable, attributes: Sequence[str] = ()) -> None:
        if self._is_steady(v.value):
            self._declare(kind, v, [f"start = {self.show.real(v.value)}", "fixed = true", *attributes])
        else:
            self._declare(kind, v, [*self._define(v, at_start=True), *attributes])

    def nominal(self, state: str) -> list[str]:
        """Tools control the error of a state only down to its nominal size, which is 1 unless given."""
        size = TROUGH if state in self._in_troughs else self._least_start
        return [f"nominal = {numeral(size)}"] if size < 0.1 else []

    @cached_property
    def _least_start(self) -> float:
        sizes = (abs(self.model.values[s.name]) for s in self.model.states)
        return float(f"1e{math.floor(math.log10(min((x for x in sizes if 0 < x < 1), default=1)))}")

    @cached_property
    def _in_troughs(self) -> set[str]:
        """States that grow in proportion to themselves, and that births or seasons may bring back."""
        model, expand = self.model, self.model.expansion()
        rates = {name: expand(rate) for name, rate in model.rates.items()}
        empty = Substitution({Symbol(name): ZERO for name in rates})
        births = any(not flow.source for flow in model.flows) or any(
            empty(x) is not ZERO for x in rates.values()
        )
        if not births and TIME not in walk(rates.values()):
            return set()
        fed = {flow.target for flow in model.flows} if model.flows else set(rates)
        fed -= {name for event in model.events for name, _ in event.assignments}
        present = (x for x in rates if x in fed and model.values[x] > 0)
        return {x for x in present if substitute(rates[x], {Symbol(x): ZERO}) is ZERO}

    @cached_property
    def _recalled(self) -> set[Expr]:
        model = self.model
        exprs = [
            *(d.value for d in model.derived),
            *model.rates.values(),
            *(e.condition for e in model.events),
        ]
        exprs += [value for event in model.events for _, value in event.assignments]
        return {node.args[0] for node in walk(exprs) if isinstance(node, Pre)}

    def derived(self, v: Derived) -> None:
        if v.name in self.booleans:
            self._declare("Boolean", replace(v, unit=""), [])
            if Symbol(v.name) in self._recalled:
                before = self.plain(Symbol(v.name) if v.before is None else v.before, at_start=True)
                self.initial.append(f"pre({self.show.name(v.name)}) = {self.show.truth(before)};")
            self.equations.append(f"{self.show.name(v.name)} = {self.show(self.plain(v.value))};")
        else:
            self._declare("Real", v, self._define(v, at_start=False))

    def condition(self, event: Event) -> Expr:
        """What a `when` must wait for, to fire when the event does."""
        equalities = [x for x in walk([event.condition]) if x.op == "==" and self._moves(x)]
        condition = Substitution({x: self._nearly(*x.args) for x in equalities})(event.condition)
        self.watch([condition])
        return Call("and", condition, self._running) if event.at_start else condition

    def _moves(self, comparison: Expr) -> bool:
        """Whether it compares something that changes between events."""
        return any(
            x is TIME or (isinstance(x, Symbol) and x.name in self.model.rates)
            for x in walk(comparison.args, below=self._smooth_parts)
        )

    def _smooth_parts(self, node: Expr) -> Sequence[Expr]:
        if isinstance(node, Symbol) and isinstance(v := self.model.variables.get(node.name), Derived):
            return [v.value]
        return () if node.op in (*COMPARISONS, "floor", "ceil", "sign") else values_below(node)

    def _jumps(self, node: Expr) -> bool:
        """Whether it looks continuous to a tool, but only ever jumps, and so may land on a level exactly."""
        return not self._moves(Call("abs", node)) and any(x in self._real for x in present_names(node))

    @cached_property
    def _real(self) -> set[str]:
        return {TIME.name, *self.model.rates, *(d.name for d in self.model.derived)} - self.booleans

    def watch(self, exprs: Iterable[Expr]) -> None:
        """OpenModelica watches `a and b` as a whole, and would step over a short time in which it holds."""

        def below(node: Expr) -> Sequence[Expr]:
            return () if node.op == "noEvent" else outside_roots(node)

        def operands(node: Expr) -> Sequence[Expr]:
            return node.args if node.op in LOGIC else ()

        for whole in (node for node in walk(exprs, below=below) if node.op in ("and", "or")):
            parts = [x for x in walk([whole], below=operands) if x.op in COMPARISONS and self._moves(x)]
            for part in parts if parts[1:] else ():
                if part not in self.watched:
                    self.watched.add(part)
                    self.trigger(part, "_watched")

    def _nearly(self, a: Expr, b: Expr) -> Expr:
        values = self.model.values_at(self.model.experiment.start)
        known = [x for x in (a, b) if values.keys() >= set(names_in(x))]
        size = max((abs(evaluate(x, values)) for x in known), default=0)
        width = float(f"{WINDOW * (size if 0 < size < math.inf else 1):.0e}")
        return (a >= b - width) & (a <= b + width)

    @cached_property
    def _running(self) -> Symbol:
        """In the condition of a `when`, `initial()` may only stand alone."""
        return self.trigger(~INITIAL, "_running")

    def trigger(self, condition: Expr, stem: str = "_trigger") -> Symbol:
        symbol = self._fresh(stem)
        self.booleans.add(symbol.name)
        self.declarations.append(f"Boolean {self.show(symbol)} = {self.show.truth(condition)};")
        return symbol

    def discrete(self, is_boolean: bool) -> Symbol:
        """A variable for a `when` to assign."""
        symbol = self._fresh("_step")
        if is_boolean:
            self.booleans.add(symbol.name)
        kind, start = ("Boolean", "false") if is_boolean else ("discrete Real", "0")
        self._declare(kind, Variable(symbol.name, symbol), [f"start = {start}", "fixed = true"])
        return symbol

    def text(self, expr: Expr, at_start: bool = False) -> str:
        return self.show.real(self.plain(expr, at_start))

    def plain(self, expr: Expr, at_start: bool = False) -> Expr:
        """The expression without `start` and `root`."""
        replacements: dict[Expr, Expr] = {}
        for node in walk([expr], below=outside_roots):
            if isinstance(node, Reference) and at_start:
                replacements[node] = node.args[0]
            elif node.op in ("start", "root"):
                if (node, at_start) not in self.standing_in:
                    self._stand_in(node, at_start)
                replacements[node] = self.standing_in[node, at_start]
        return Substitution(replacements)(expr)

    def _stand_in(self, node: Expr, at_start: bool) -> None:
        if isinstance(node, Start):
            symbol = self.standing_in[node, at_start] = self._fresh(f"_{node.args[0]}_start")
            self.parameter(Variable(symbol.name, node.args[0]))
            return
        system = System.of(node)
        symbols = [self._fresh("_unknown") for _ in system.unknowns]
        for symbol, root, guess in zip(symbols, system.solution(), system.guesses, strict=True):
            self.standing_in[root, at_start] = symbol
            attributes = ["fixed = false"] * at_start + self._guess(guess)
            self._declare("parameter Real" if at_start else "Real", Variable(symbol.name, root), attributes)
        self._equate(system, symbols, at_start)

    def _define(self, v: Variable, at_start: bool) -> list[str]:
        """Writes the variable's equation, and returns the attributes that go with it."""
        if isinstance(v.value, Root) and len((system := System.of(v.value)).unknowns) == 1:
            self._equate(system, [Symbol(v.name)], at_start)
            return self._guess(system.guesses[0])
        line = f"{self.show.name(v.name)} = {self.text(v.value, at_start)};"
        (self.initial if at_start else self.equations).append(line)
        return []

    def _equate(self, system: System, symbols: list[Symbol], at_start: bool) -> None:
        named = Substitution(dict(zip(system.unknowns, symbols, strict=True)))
        lines = [f"0 = {self.text(named(residual), at_start)};" for residual in system.residuals]
        (self.initial if at_start else self.equations).extend(lines)

    def _guess(self, guess: Expr) -> list[str]:
        return [f"start = {self.show.real(guess)}"] if self._is_steady(guess) else []

    def _is_steady(self, value: Expr) -> bool:
        special = any(node.op in ("root", "start", "pre") for node in walk([value]))
        return not special and self.steady.issuperset(names_in(value))

    def _fresh(self, stem: str) -> Symbol:
        taken = {*self.spelt, *self.spelt.values()}
        name = next(name for k in range(1, len(taken) + 2) if (name := f"{in_latin(stem)}{k}") not in taken)
        self.spelt[name] = name
        return Symbol(name)

    def _declare(self, kind: str, v: Variable, attributes: list[str], binding: str = "") -> None:
        if re.fullmatch(UNIT, v.unit):
            attributes = [*attributes, f"unit = {quoted(v.unit)}"]
        elif v.unit:
            v = replace(v, description=f"{v.description} [{v.unit}]")
        brackets = f"({', '.join(attributes)})" if attributes else ""
        description = f" {quoted(v.description)}" if v.description else ""
        self.declarations.append(f"{kind} {self.show.name(v.name)}{brackets}{binding}{description};")
