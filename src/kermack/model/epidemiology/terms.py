"""Rates as sums of signed products, cut where a modeller would cut them.

`(gamma + mu) * I` is two processes, so it is multiplied out. `(1 - p) * sigma * E` and
`beta * (N - I) * I` are one each: their brackets stay closed, and count as single factors.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    CONDITIONS,
    TIME,
    ZERO,
    Expr,
    Number,
    Reference,
    Symbol,
    names_in,
    summands,
    walk,
)
from kermack.model.expressions.polynomial import (
    UNIT,
    Monomial,
    Polynomial,
    added,
    fingerprint,
    joined,
    multiplied,
)
from kermack.model.model import Derived, Model, State

# A product of sums grows exponentially when multiplied out; past this its brackets stay closed.
MOST_TERMS = 400

# After the start, the times at which the sign of a bracket is tried.
LATER = (0, 0.01, 1)
# Of the states in a bracket, so many are tried alone.
MOST_TRIED = 20

Guard = tuple[Expr, bool]


@dataclass(frozen=True)
class Term:
    """A number times powers of factors, while each guard's condition has the given truth; else zero."""

    weight: float
    factors: tuple[tuple[Expr, int], ...] = ()
    guards: tuple[Guard, ...] = ()

    def __neg__(self) -> Term:
        return replace(self, weight=-self.weight)

    def __mul__(self, other: Term) -> Term:
        guards = tuple(dict.fromkeys(self.guards + other.guards))
        possible = len(dict(guards)) == len(guards)
        return Term(self.weight * other.weight * possible, joined(self.factors, other.factors), guards)

    def without(self, factor: Expr) -> Term:
        return replace(self, factors=tuple(pair for pair in self.factors if pair[0] is not factor))


class Terms:
    """The terms of every part of a model's equations, seen through its derived variables."""

    def __init__(self, model: Model) -> None:
        self.model, self.expand = model, model.expansion()
        self._values = model.values_at(model.experiment.start)
        few = 1e-3 * (max((abs(self._values[name]) for name in model.rates), default=0) or 1)
        self._values |= {name: self._values[name] or few for name in model.rates}
        self.of: dict[Expr, list[Term]] = {}
        self.moving: set[Expr] = set()  # what depends on a state
        self.timed: set[Expr] = set()
        self.brackets: dict[Expr, Polynomial] = {}
        self._spellings: dict[Hashable, Expr] = {}
        for node in walk((s.rate for s in model.states if s.rate is not None), below=self._below):
            below = self._below(node)
            if self.is_state(node) or not self.moving.isdisjoint(below):
                self.moving.add(node)
            if node is TIME or not self.timed.isdisjoint(below):
                self.timed.add(node)
            terms = [term for term in self._split(node, below) if term.weight]
            self.of[node] = terms if len(terms) <= MOST_TERMS**2 else [Term(1, ((node, 1),))]

    def is_state(self, node: Expr) -> bool:
        return isinstance(node, Symbol) and isinstance(self.model.variables.get(node.name), State)

    def carrier(self, term: Term) -> Monomial:
        """The part of a term that depends on the states."""
        return frozenset(pair for pair in term.factors if pair[0] in self.moving)

    def polynomial(self, terms: Iterable[Term]) -> Polynomial:
        return added(pair for term in terms for pair in self._multiplied_out(term).items())

    def processes(self, state: State) -> list[Term]:
        """The terms of a state's equation, with the brackets opened that hold several processes."""
        done: list[Term] = []
        waiting = self.of[state.rate][::-1] if state.rate is not None else []
        while waiting:
            term = waiting.pop()
            closed = (x for x, power in term.factors if power == 1 and x in self.brackets)
            bracket = next((x for x in closed if self._opens(x, term, Symbol(state.name))), None)
            if bracket is None or len(done) + len(waiting) > MOST_TERMS:
                done.append(term)
            else:
                waiting += [term.without(bracket) * part for part in reversed(self._inside(bracket))]
        return done

    def _inside(self, bracket: Expr) -> list[Term]:
        """In N - S the total stays whole, so that mu * (N - S) is births and deaths and no one moves."""
        if bracket.op in ("+", "-") and self._is_remainder(self.of[bracket]):
            return [t if plus else -t for part, plus in summands(bracket) for t in self._as_factor(part)]
        return self.of[bracket]

    def _opens(self, bracket: Expr, term: Term, own: Expr) -> bool:
        parts, alone = self.of[bracket], self.carrier(term) == {(bracket, 1)}
        states = [x for part in parts for x, _ in self.carrier(part)]
        if not states:  # (b - d) * x is births and deaths; (1 - p) * x is a share
            return self.carrier(term) == {(own, 1)} and all(part.factors for part in parts)
        if self._is_remainder(parts):  # the births to all but S, unless this is S's own equation
            return alone and Term(-1, ((own, 1),)) in parts
        if all(part.weight > 0 for part in parts):  # mu * (S + I + R) into S is births
            return not (alone and term.weight > 0 and own in states)
        # mu * (N - S) is births and deaths, and k * (1 - x) may feed one state as it drains another.
        return alone and len(states) == 1

    def _below(self, node: Expr) -> Sequence[Expr]:
        if isinstance(node, Symbol) and isinstance(variable := self.model.variables.get(node.name), Derived):
            return [variable.value]
        if node.op in ("+", "-"):
            return [part for part, _ in summands(node)]
        return () if isinstance(node, Reference) else node.args

    def _split(self, node: Expr, below: Sequence[Expr]) -> list[Term]:
        match node.op, below:
            case "", _ if isinstance(node, Number):
                return [Term(node.value)]
            case "", [value]:
                return self.of[value]
            case "+" | "-", _:
                return [t if plus else -t for part, plus in summands(node) for t in self.of[part]]
            case "neg", [x]:
                return [-term for term in self.of[x]]
            case "*", [a, b]:
                left, right = self._as_factor(a), self._as_factor(b)
                if len(left) * len(right) > MOST_TERMS:
                    left, right = (self._closed(x, True) if self.of[x][1:] else self.of[x] for x in (a, b))
                return [x * y for x in left for y in right]
            case "/", [a, b]:
                return self._divided(self._as_factor(a), b)
            case "^", [a, Number(n)] if n in range(-8, 9):
                return [self._power(a, int(n))]
            case "if", [condition, yes, no] if len(self.of[yes]) + len(self.of[no]) <= MOST_TERMS:
                return self._branches(condition, self.of[yes], self.of[no])
            case op, _ if op in CONDITIONS:
                return [Term(1, guards=(self._guard(node),))]
        return [Term(1, ((self._usual(node, below), 1),))]

    def _as_factor(self, node: Expr) -> list[Term]:
        parts = self.of[node]
        if len(parts) < 2:
            return parts
        moving = [part for part in parts if self.carrier(part)]
        mixed = len({part.weight > 0 for part in parts}) == 2
        if any(part.guards for part in parts):  # 1 - cut * (t > 20) is one rate, not a flow and its reverse
            whole = mixed and not moving
        elif not moving:
            whole = mixed or (node in self.timed and any(not part.factors for part in parts))
        else:  # a total such as S + I + R, or what is left of one, such as N - I - R
            weight = 1 if len(moving) == len(parts) else -1
            whole = all(p.weight == weight and self._is_bare_state(p) for p in moving)
            whole = whole or self._is_remainder(parts)
        chance = not whole and mixed and 0 < len(moving) < len(parts) and self._vanishes(node, parts)
        if (chance or (whole and not moving and self._changes(node))) and self._is_negative(node):
            return [-term for term in self._closed(self._negated(node), for_good=chance)]
        return self._closed(node, for_good=chance) if whole or chance else parts

    def _vanishes(self, node: Expr, parts: Sequence[Term]) -> bool:
        """Whether its parts cancel without some of the states, as those of 1 - exp(-b * I / N) do."""
        if not any(x.args for part in parts for x, power in self.carrier(part)):
            return False
        plain = self.expand(node)
        states = [name for name in names_in(plain) if name in self.model.rates]
        empty = self._values | dict.fromkeys(states, 0.0)
        alone = (empty | {name: self._values[name]} for name in states[:MOST_TRIED])
        return any(abs(evaluate(plain, values)) < 1e-14 for values in (empty, *alone))

    def _changes(self, node: Expr) -> bool:
        return node in self.timed or node in self.moving

    def _is_negative(self, node: Expr) -> bool:
        """A changing factor is taken to be positive, so a bracket such as (cut(t) - 1) gives up its sign."""
        start, plain = self.model.experiment.start, self.expand(node)
        return sum(evaluate(plain, self._values | {TIME.name: start + later}) for later in LATER) < 0

    def _negated(self, node: Expr) -> Expr:
        self.of.setdefault(opposite := -node, [-term for term in self.of[node]])
        for kind in (self.timed, self.moving):
            kind.update([opposite] * (node in kind))
        return opposite

    def _is_remainder(self, parts: Sequence[Term]) -> bool:
        """A total of states less some of its own parts: N - S, where N is S + I + R."""
        counted, taken = ({part.factors for part in parts if part.weight == sign} for sign in (1, -1))
        plain = all(map(self._is_bare_state, parts)) and len(counted) + len(taken) == len(parts)
        return plain and bool(taken) and taken < counted

    def _is_bare_state(self, term: Term) -> bool:
        return len(term.factors) == 1 and term.factors[0][1] == 1 and self.is_state(term.factors[0][0])

    def _closed(self, node: Expr, for_good: bool = False) -> list[Term]:
        polynomial = self.polynomial(self.of[node])
        usual = self._spellings.setdefault(fingerprint(polynomial), node)
        if not for_good and len(self.of[usual]) in range(2, MOST_TERMS) and len(polynomial) < MOST_TERMS:
            self.brackets[usual] = polynomial
        return [Term(1, ((usual, 1),))]

    def _divided(self, terms: Sequence[Term], divisor: Expr) -> list[Term]:
        if not terms:
            return []
        inverse = self._power(divisor, -1)
        return [term * inverse for term in terms]

    def _power(self, node: Expr, n: int) -> Term:
        """Factor by factor, so that x / (a * b) and x / a / b are one term."""
        return reduce(Term.__mul__, (self._raised(factor, n) for factor in _factors(node)))

    def _raised(self, node: Expr, n: int) -> Term:
        terms = self.of[node]
        plain = len(terms) == 1 and not terms[0].guards and 1e-30 < abs(terms[0].weight) < 1e30
        (term,) = terms if plain else self._closed(node)
        return Term(term.weight**n, joined((factor, power * n) for factor, power in term.factors))

    def _branches(self, condition: Expr, yes: list[Term], no: list[Term]) -> list[Term]:
        """A term that both branches have needs no guard."""
        test, truth = self._guard(condition)
        terms, others = [], list(no)
        for term in yes:
            twin = next((other for other in others if _same(term, other)), None)
            if twin is not None:
                others.remove(twin)
            terms.append(term if twin else Term(1, guards=((test, truth),)) * term)
        return terms + [Term(1, guards=((test, not truth),)) * term for term in others]

    def _guard(self, condition: Expr) -> Guard:
        """`a > b`, `b < a` and `not a <= b` are one test."""
        truth = True
        while condition.op == "not":
            condition, truth = condition.args[0], not truth
        if condition.op not in _ORDERS:
            return condition, truth
        swapped, denied = _ORDERS[condition.op]
        sides = tuple(fingerprint(self.polynomial(self.of[side])) for side in condition.args)
        usual = self._spellings.setdefault(("<", sides[::-1] if swapped else sides), condition)
        return usual, truth == (denied == _ORDERS[usual.op][1])

    def _usual(self, node: Expr, below: Sequence[Expr]) -> Expr:
        """The first spelling met of a call, so that exp(a * b) and exp(b * a) are one factor."""
        if not below:
            return node
        arguments = tuple(fingerprint(self.polynomial(self.of[arg])) for arg in below)
        return self._spellings.setdefault((node.op, arguments), node)

    def _multiplied_out(self, term: Term) -> Polynomial:
        parts: list[Polynomial] = []
        for test, truth in term.guards:
            holds = frozenset([(test if test.op in CONDITIONS else ~test.equals(ZERO), 1)])
            parts.append({holds: 1.0} if truth else {UNIT: 1.0, holds: -1.0})
        opened = [(x, power) for x, power in term.factors if power == 1 and x in self.brackets]
        parts += [self.brackets[x] for x, _ in opened]
        if reduce(lambda size, part: size * len(part), parts, 1) > MOST_TERMS:
            tests = [(test if truth else ~test, 1) for test, truth in term.guards]
            return {frozenset(joined(term.factors, tests)): term.weight}
        return reduce(multiplied, parts, {frozenset(term.factors).difference(opened): term.weight})


# Each as `<`: whether its sides are swapped, and whether it is then denied.
_ORDERS = {"<": (False, False), ">": (True, False), ">=": (False, True), "<=": (True, True)}


def _factors(node: Expr) -> list[Expr]:
    """The parts of a product, however it is bracketed. Past `MOST_TERMS`, the rest stay whole."""
    parts, waiting = list[Expr](), [node]
    while waiting:
        if (part := waiting.pop()).op == "*" and len(parts) + len(waiting) < MOST_TERMS:
            waiting += reversed(part.args)
        else:
            parts.append(part)
    return parts


def _same(a: Term, b: Term) -> bool:
    return a.weight == b.weight and set(a.factors) == set(b.factors) and set(a.guards) == set(b.guards)
