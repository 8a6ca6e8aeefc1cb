"""Where a model's people meet: the factor I / N of each infection, marked as `met(I / N)`.

Who infects whom is told by `processes`. Here each rate is multiplied out, to find in its terms the factor
that is zero without the infectious, however the author bracketed it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.model.epidemiology.processes import find_processes
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    COMPARISONS,
    ONE,
    ZERO,
    Expr,
    Marker,
    Number,
    Symbol,
    choose,
    rebuilt,
    total,
    values_below,
    walk,
)
from kermack.model.model import Derived, Model
from kermack.model.sharing import rewritten

# A product that would multiply out to more terms than this is kept whole.
MOST_TERMS = 400
# Stands for the susceptible where they are only a remainder, as in (N - I) * I.
REMAINDER = ""
# Of the population. At the whole of it, a factor such as 1 - (S + I) / N would be zero by chance.
PART = 0.37


@dataclass(frozen=True)
class Summand:
    """Factors as they were written. Unlike in `terms.Term`, N / N stays: each N may be another group's."""

    sign: int = 1
    above: tuple[Expr, ...] = ()
    below: tuple[Expr, ...] = ()
    through: frozenset[Expr] = frozenset()  # the derived variables that were opened to reach it

    def __mul__(self, other: Summand) -> Summand:
        parts = self.above + other.above, self.below + other.below, self.through | other.through
        return Summand(self.sign * other.sign, *parts)


MINUS = Summand(-1)


def with_meetings(model: Model, population: str | None) -> Model:
    """The model with its infectious shares marked; the same model, if it has no infection."""
    contagion = Contagion(model, population)
    if not contagion.partners:
        return model
    if REMAINDER in contagion.partners and population is None:
        hint = say(
            "Write it with a parameter N, as in beta * (N - I) * I / N, or give the susceptible a state."
        )
        raise InputError(say("the size of this model's population is not known"), model.place, hint)
    marked = rewritten(model, contagion.marked)
    forces = {
        d.name: replace(d, value=contagion.force(d))
        for d in model.derived
        if Symbol(d.name) in contagion.forces
    }
    return replace(marked, derived=tuple(forces.get(d.name, d) for d in marked.derived))


class Contagion:
    def __init__(self, model: Model, population: str | None) -> None:
        self.model, self.population, self.expand = model, population, model.expansion()
        self.start = model.values_at(model.experiment.start)
        self.size = sum(abs(self.start[name]) for name in model.rates) or 1.0
        # For each susceptible state, those that infect it.
        self.partners: dict[str, set[str]] = {}
        # Such as force = beta * I / N, with the susceptible that it acts on.
        self.forces: dict[Expr, str] = {}
        self.known_states: dict[Expr, frozenset[str]] = {}
        self.known_terms: dict[Expr, list[Summand]] = {}
        self.done: dict[Expr, Expr] = {}
        self._choose_partners()
        self.forces = dict(self._forces())
        self.known_terms.clear()

    def states(self, expr: Expr) -> frozenset[str]:
        """Those that the value grows or shrinks with: a condition only chooses."""
        known = self.known_states
        for node in walk([expr], known, self._inside):
            own = [node.name] if isinstance(node, Symbol) and node.name in self.model.rates else []
            known[node] = frozenset(own).union(*(known[x] for x in self._inside(node)))
        return known[expr]

    def _inside(self, node: Expr) -> Sequence[Expr]:
        if isinstance(node, Symbol) and isinstance(v := self.model.variables.get(node.name), Derived):
            return [v.value]
        return () if node.op in COMPARISONS else values_below(node)

    def terms(self, expr: Expr) -> list[Summand]:
        for node in walk([expr], self.known_terms, self._inside):
            found = self._opened(node, [self.known_terms[x] for x in self._inside(node)])
            self.known_terms[node] = [Summand(1, (node,))] if found is None else found
        return self.known_terms[expr]

    def _opened(self, node: Expr, parts: list[list[Summand]]) -> list[Summand] | None:
        match node.op, parts:
            case "neg", [x]:
                return [MINUS * term for term in x]
            case "*", [x, y] if len(x) * len(y) <= MOST_TERMS:
                return [a * b for a in x for b in y]
            case "/", [x, y]:
                divisor = y[0] if len(y) == 1 else Summand(1, node.args[1:])
                return [a * Summand(divisor.sign, divisor.below, divisor.above) for a in x]
        if not self.states(node) or node in self.forces:
            return [] if node is ZERO else None
        match node.op, parts:
            case "", [x]:
                return [replace(term, through=term.through | {node}) for term in x]
            case "+" | "-", [x, y] if not self._is_head_count(node) and len(x) + len(y) <= 20 * MOST_TERMS:
                return x + ([MINUS * term for term in y] if node.op == "-" else y)
            case "if", [_, yes, no] if len(yes) + len(no) <= MOST_TERMS:
                holds, fails = (Summand(1, (choose(node.args[0], k, 1 - k),)) for k in (1, 0))
                return [holds * term for term in yes] + [fails * term for term in no]
        return None

    def _is_head_count(self, node: Expr) -> bool:
        """Whether a sum is one quantity, like S + I + R, N - I or 1 - I / N, and not several processes."""
        rest = []
        while node.op in ("+", "-"):
            rest.append((node.op, node.args[1]))
            node = node.args[0]
        if node is ONE and rest[-1][0] == "-":
            return all(
                len(self.states(x)) < 2 or x.op not in ("*", "/") or self._is_share(x) for _, x in rest
            )
        first = (
            not node.args and len(self.known_terms[node]) == 1 and len(self.known_terms[node][0].above) == 1
        )
        return first and all(isinstance(x, Symbol) and x.name in self.model.rates for _, x in rest)

    def _is_share(self, node: Expr) -> bool:
        return all(sum(bool(self.states(x)) for x in term.above) < 2 for term in self.known_terms[node])

    def _needs_others(self, factor: Expr, own: str) -> bool:
        """Whether the factor is zero when all states but this one are."""
        if not self.states(factor) - {own}:
            return False
        alone = {name: PART * self.size * (name == own) for name in self.model.rates}
        return evaluate(self.expand(factor), self.start | alone) == 0

    def _terms_within(self, rate: Expr) -> Iterator[Summand]:
        """The terms of a rate, and those under any min or max in it."""
        waiting = list(self.terms(rate))
        for term in waiting:
            yield term
            for x in (
                x for x in term.above if x.op in ("min", "max", "noEvent") and len(waiting) < 50 * MOST_TERMS
            ):
                others = replace(term, above=tuple(y for y in term.above if y is not x))
                waiting += [others * inner for arg in x.args for inner in self.terms(arg)]

    def _every_term(self) -> Iterator[Summand]:
        return (term for rate in self.model.rates.values() for term in self._terms_within(rate))

    def _choose_partners(self) -> None:
        """The first that meet in some term, of: the sources of driven flows, and a remainder."""
        named, unnamed = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
        driven = [p for p in find_processes(self.model)[1] if p.drivers]
        for process in (
            [p for p in driven if p.target] if any(p.source and p.target for p in driven) else driven
        ):
            if process.source:
                named[process.source] |= process.drivers
            elif process.crowded:
                unnamed[REMAINDER] |= process.drivers
        for partners in (named, unnamed, dict[str, set[str]]()):
            self.partners = dict(partners)
            if any(self._at_risk(term) is not None for term in self._every_term()):
                return

    def _infectious(self, term: Summand, own: str) -> list[Expr]:
        return [
            x
            for x in term.above
            if self.states(x) & self.partners[own] and x not in self.forces and self._needs_others(x, own)
        ]

    def _at_risk(self, term: Summand) -> str | None:
        """The susceptible state of an infection; None for any other term."""
        for own in self.partners if sum(bool(self.states(x)) for x in term.above) > 1 else ():
            infectious = self._infectious(term, own)
            if infectious and any(self._counts(x, own) for x in term.above if x not in infectious):
                return own
        return None

    def _counts(self, factor: Expr, own: str) -> bool:
        """Whether a factor is the susceptible. The whole population, as in deaths by crowding, is not."""
        if own not in self.states(factor):
            return own == REMAINDER and bool(self.states(factor))
        only_ill = {name: self.size * (name in self.partners[own]) for name in self.model.rates}
        return not evaluate(self.expand(factor), self.start | only_ill) > 0

    def _forces(self) -> Iterator[tuple[Expr, str]]:
        """A derived variable is a force of infection if it has a rate constant and awaits the susceptible."""
        for term in self._every_term():
            if (own := self._at_risk(term)) is not None:
                for name in term.through:
                    parts = [(part, xs) for part in self.terms(name) if (xs := self._infectious(part, own))]
                    if parts and all(len(p.above) > len(xs) and self._at_risk(p) is None for p, xs in parts):
                        yield name, own

    def force(self, variable: Derived) -> Expr:
        own = self.forces[Symbol(variable.name)]
        return total(self._product(term, own) for term in self.terms(variable.value))

    def marked(self, expr: Expr) -> Expr:
        for node in walk([expr], self.done, self._parts):
            if self._is_infection(node):
                self.done[node] = total(self._product(t, self._at_risk(t)) for t in self.terms(node))
            else:
                self.done[node] = rebuilt(node, [self.done[arg] for arg in node.args])
        return self.done[expr]

    def _is_infection(self, node: Expr) -> bool:
        """Whether the susceptible and the infectious meet in this product, however it is bracketed."""
        return node.op in ("*", "/") and any(self._at_risk(term) is not None for term in self.terms(node))

    def _parts(self, node: Expr) -> Sequence[Expr]:
        return () if self._is_infection(node) else node.args

    def _product(self, term: Summand, own: str | None) -> Expr:
        infectious = [] if own is None else self._infectious(term, own)
        size = Symbol(self.population or "")
        crowd = [x for x in term.below if infectious and (x is size or self.states(x) - {own})]
        above = [x if x.op in ("*", "/") else self.marked(x) for x in term.above if x not in infectious]
        if infectious:
            above.append(Marker("met", _times(infectious) / _times(crowd)))
        return Number(term.sign) * (_times(above) / _times([x for x in term.below if x not in crowd]))


def _times(factors: Sequence[Expr]) -> Expr:
    return reduce(Expr.__mul__, factors) if factors else ONE
