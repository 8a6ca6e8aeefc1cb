"""A model as one flat Modelica class."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from kermack.formats.modelica.clauses import clause, related_events
from kermack.formats.modelica.flatten import SETTINGS
from kermack.formats.modelica.library import ROOTS
from kermack.formats.modelica.notation import REPEATING, RESERVED, Modelica, quoted
from kermack.formats.spelling import distinct, in_latin
from kermack.model.equations.unsorted import rewritten_events
from kermack.model.expressions.nodes import Expr, Reference, Root, Start, Substitution, Symbol, names_in, walk
from kermack.model.expressions.notation import numeral
from kermack.model.expressions.roots import System, outside_roots
from kermack.model.model import Model, Variable
from kermack.model.sharing import with_named_terms

# Strict tools refuse a unit that is not written like kg.m/s2; any other goes into the description.
FACTOR = r"[A-Za-z]+(?:-?\d+)?"
UNIT = rf"(?:1|{FACTOR}(?:\.{FACTOR})*)(?:/(?:{FACTOR}|\({FACTOR}(?:\.{FACTOR})*\)))?"


def write(model: Model) -> bytes:
    model = with_named_terms(model, REPEATING)
    draft = Draft(model)
    for p in model.parameters:
        if p.name not in model.stepped:
            draft.parameter(p)
    for s in model.states:
        draft.started("Real", s)
    for name in model.stepped:
        draft.started("discrete Real", model.variables[name])
    for d in model.derived:
        draft.derived(d)
    for name, rate in model.rates.items():
        draft.equations.append(f"der({draft.show.name(name)}) = {draft.text(rate)};")
    for events in related_events(model):
        draft.equations += list(
            clause(rewritten_events(events, draft.plain), model, draft.show, draft.trigger)
        )
    return _layout(model, draft).encode()


def _layout(model: Model, draft: Draft) -> str:
    name = re.sub(r"\W+", "_", in_latin(model.name)).strip("_")
    name = name if name.isidentifier() and name not in (*RESERVED, *ROOTS) else f"Model_{name}"
    given = {key: getattr(model.experiment, setting) for key, setting in SETTINGS.items()}
    settings = ", ".join(f"{key} = {numeral(value)}" for key, value in given.items() if value is not None)
    annotation = [] if settings == "StartTime = 0" else [f"annotation(experiment({settings}));"]
    sections = {
        f"model {name} {quoted(model.description) if model.description else ''}".strip(): draft.declarations,
        **({"initial equation": draft.initial} if draft.initial else {}),
        "equation": draft.equations + annotation,
    }
    lines = [line for head, body in sections.items() for line in (head, *(f"  {text}" for text in body))]
    return "\n".join([*lines, f"end {name};", ""])


@dataclass
class Draft:
    """The lines so far. Modelica has no `start(x)` and no `root`, so those get variables of their own."""

    model: Model
    declarations: list[str] = field(default_factory=list)
    initial: list[str] = field(default_factory=list)
    equations: list[str] = field(default_factory=list)
    standing_in: dict[tuple[Expr, bool], Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.spelt = distinct(self.model.variables, lambda name: in_latin(name).strip() or "_", ROOTS)
        self.booleans: set[str] = set()
        self.show = Modelica(self.spelt, self.booleans)
        self.booleans.update(d.name for d in self.model.derived if self.show.is_boolean(d.value))
        self.steady = {p.name for p in self.model.parameters} - set(self.model.stepped)

    def parameter(self, v: Variable) -> None:
        if self._is_steady(v.value):
            self._declare("parameter Real", v, [], f" = {self.show.real(v.value)}")
        else:
            self._declare("parameter Real", v, ["fixed = false", *self._define(v, at_start=True)])

    def started(self, kind: str, v: Variable) -> None:
        if self._is_steady(v.value):
            self._declare(kind, v, [f"start = {self.show.real(v.value)}", "fixed = true"])
        else:
            self._declare(kind, v, self._define(v, at_start=True))

    def derived(self, v: Variable) -> None:
        if v.name in self.booleans:
            self._declare("Boolean", replace(v, unit=""), [])
            self.equations.append(f"{self.show.name(v.name)} = {self.show(self.plain(v.value))};")
        else:
            self._declare("Real", v, self._define(v, at_start=False))

    def trigger(self, condition: Expr) -> Symbol:
        symbol = self._fresh("_trigger")
        self.booleans.add(symbol.name)
        self.declarations.append(f"Boolean {self.show(symbol)} = {self.show.truth(condition)};")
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
