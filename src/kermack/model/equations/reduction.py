"""Derivatives as unknowns of their own, and the choice of states.

A variable under `der` is a state, unless other equations already fix it. Those equations are then
differentiated (Pantelides 1988), and its derivative becomes one more algebraic unknown (the dummy
derivatives of Mattsson and Söderlind 1993). The choice is made once, so one that could turn singular
during a run, as a pendulum's does, is refused.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from kermack.base.errors import InputError, Place, listing
from kermack.base.messages import Message, joined, plural, say
from kermack.model.equations.matching import Block, Matching
from kermack.model.equations.solving import is_affine
from kermack.model.equations.unsorted import Equation, Equations
from kermack.model.expressions.calculus import rate_of_change
from kermack.model.expressions.nodes import ONE, TIME, Expr, Symbol, rebuilt, walk
from kermack.model.model import present_names

HIGHEST_DERIVATIVE = 12


class Reduction:
    """`system` without `der`; its `states`; and a `matching` of all else that varies to equations."""

    def __init__(self, system: Equations) -> None:
        self.declared = {u.name: u for u in system.unknowns}
        self.orders = dict.fromkeys(self.declared, 0)  # every name that varies, derivatives included
        self.origins = {name: name for name in self.declared}
        self.rates: dict[str, str] = {}  # the name of each one's derivative
        self.taken = system.names
        self.done: dict[Expr, Expr] = {}
        self.place = system.place
        self.system = system.rewritten(self._without_der)
        self.states = [name for name in self.orders if name in self.rates]
        self.equations = list(self.system.equations)
        self.differentiated: set[int] = set()
        while crowds := self._match():
            touched: set[str] = set()
            for crowd in crowds:
                if touched.isdisjoint(names := _names(crowd.equations) & self.orders.keys()):
                    self._reduce(crowd)
                touched |= names

    def _without_der(self, expr: Expr) -> Expr:
        for node in walk([expr], self.done):
            args = [self.done[arg] for arg in node.args]
            self.done[node] = self._rate(args[0]) if node.op == "der" else rebuilt(node, args)
        return self.done[expr]

    def _rate(self, expr: Expr) -> Expr:
        varying = [name for name in present_names(expr) if name in self.orders]
        return rate_of_change(expr, {TIME: ONE, **{Symbol(x): Symbol(self._rate_name(x)) for x in varying}})

    def _rate_name(self, name: str) -> str:
        if self.orders[name] == HIGHEST_DERIVATIVE:
            message = say(
                "derivatives above order {limit} are not supported",
                limit=HIGHEST_DERIVATIVE,
            )
            raise InputError(message, self._place_of(name))
        rate = f"_der({name})" if name.startswith("_") else f"der({name})"
        while rate in self.taken:
            rate += "_"
        self.rates[name] = rate
        self.orders[rate] = self.orders[name] + 1
        self.origins[rate] = self.origins[name]
        return rate

    def _match(self) -> list[Block]:
        """Matches afresh. Returns the groups of equations that constrain states."""
        states = set(self.states)
        self.matching = Matching(name for name in self.orders if name not in states)
        crowds = [crowd for equation in self.equations if (crowd := self.matching.add(equation))]
        spare = len(self.equations) - len(self.matching.unknowns)
        if spare or any(states.isdisjoint(_names(crowd.equations)) for crowd in crowds):
            raise self._imbalance(crowds, spare)
        return crowds

    def _reduce(self, crowd: Block) -> None:
        used = _names(crowd.equations)
        candidates = [name for name in self.states if name in used]
        solvable = [name for name in candidates if len(candidates) == 1 or _gives(crowd, name)]
        fresh = [equation for equation in crowd.equations if id(equation) not in self.differentiated]
        if not solvable or not fresh:
            message = say(
                "a higher-index system is not supported: this equation ties {names}",
                names=listing(candidates),
            )
            hint = say("Write one of them outright in terms of the others, or choose other states.")
            raise InputError(message, crowd.equations[0].place or self.place, hint)
        outright = {equation.left for equation in crowd.equations}
        reset = {name for event in self.system.every_event for name, _ in event.assignments}
        given_up = min(solvable, key=lambda x: (x in reset, Symbol(x) not in outright, self._has_start(x)))
        self.states.remove(given_up)
        self.differentiated.update(map(id, fresh))
        self.equations += [equation.rewritten(self._rate) for equation in fresh]

    def _has_start(self, name: str) -> bool:
        return name in self.declared and self.declared[name].start is not None

    def _place_of(self, name: str) -> Place:
        return self.declared[self.origins[name]].place or self.place

    def _imbalance(self, crowds: Sequence[Block], spare: int) -> InputError:
        equations = plural("{count} equation", "{count} equations", len(self.system.equations))
        variables = plural("for {count} variable", "for {count} variables", len(self.declared))
        counts, hints = joined(" ", [equations, variables]), list[Message]()
        if missing := self.matching.unmatched():
            loose = list(dict.fromkeys(self.origins[name] for name in self.matching.undetermined()))
            few = len(loose) <= len(missing)
            words = say("Nothing determines {names}.") if few else say("Nothing determines all of {names}.")
            hints.append(words.given(names=listing(loose)))
        hints += [self._excess(crowd) for crowd in crowds[:3]]
        if spare < 0:
            hints.append(say("Add an equation, or make the variable a parameter with a value."))
            message = say("too few equations: {counts}", counts=counts)
            return InputError(message, self._place_of(missing[0]), joined("\n", hints))
        hints.append(say("Remove one, or if it gives a start value, move it to the initial equations."))
        surplus = say("too many equations: {counts}", counts=counts)
        message = surplus if spare else say("the equations do not fit the variables")
        return InputError(message, crowds[0].equations[0].place or self.place, joined("\n", hints))

    def _excess(self, crowd: Block) -> Message:
        lines = sorted({e.place.line for e in crowd.equations if e.place and e.place.line})
        at = say(" on lines {lines}") if lines[1:] else say(" on line {lines}")
        where = at.given(lines=listing(map(str, lines))) if lines else ""
        states = [name for name in crowd.equations[0].names if name in self.states]
        if crowd.unknowns:
            words = say("The equations{where} determine {names} more than once.")
        elif states:
            words = say("The equation{where} fixes {names}, which a derivative already determines.")
        else:
            words = say("The equation{where} holds only parameters, so it determines nothing.")
        return words.given(where=where, names=listing(crowd.unknowns or states))


def _gives(crowd: Block, state: str) -> bool:
    """Whether the equations give this state by linear steps alone."""
    matching = Matching([*crowd.unknowns, state])
    if any(map(matching.add, crowd.equations)):
        return False
    return all(is_affine([e.residual for e in b.equations], b.unknowns) for b in matching.blocks())


def _names(equations: Iterable[Equation]) -> set[str]:
    return {name for equation in equations for name in equation.names}
