"""Flows from equations: each term that leaves one state is paired with those that enter others.

The flows always add up to the equations, whatever the parameters. Their present values decide
only what has no other answer: the direction of a term, and whether a part fits in its whole.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from kermack.base.errors import listing
from kermack.base.messages import Message, say
from kermack.model.epidemiology.terms import Term, Terms
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import ONE, ZERO, Expr, Number, Symbol, choose, names_in, total
from kermack.model.expressions.notation import show
from kermack.model.expressions.polynomial import Fingerprint, Monomial, fingerprint
from kermack.model.model import Flow, Model, Parameter, State


@dataclass(frozen=True)
class Recovery:
    """A model with flows in place of equations, and a sentence for each choice that was not forced."""

    model: Model
    assumptions: tuple[Message, ...] = ()


@dataclass(frozen=True, eq=False)
class _End:
    """An amount that leaves or enters a state, and has no partner yet."""

    state: str
    terms: tuple[Term, ...]


def with_flows(model: Model) -> Recovery:
    """The same model, with flows recovered from its equations."""
    if all(state.rate is None for state in model.states):
        return Recovery(model)
    pairing = _Pairing(model)
    for leaving, entering in pairing.groups():
        pairing.pair(leaving, entering)
    pairing.net_corrections()
    states = tuple(replace(state, rate=None) for state in model.states)
    recovered = replace(model, states=states, flows=(*model.flows, *pairing.flows()))
    return Recovery(recovered, tuple(dict.fromkeys(pairing.assumptions)))


class _Pairing:
    def __init__(self, model: Model) -> None:
        self.model, self.terms = model, Terms(model)
        self.values = model.values_at(model.experiment.start)
        self.processes = {state.name: self.terms.processes(state) for state in model.states}
        self.moved: dict[tuple[str | None, str | None], list[Term]] = defaultdict(list)
        self.assumptions: list[Message] = []
        # Each end is tried against many others.
        self._keys: dict[tuple[_End, ...], Fingerprint] = {}
        self._constants_of = cache(lambda end: self._constants(end.terms[0]))
        # A state that no rate reads may be only a tally, such as the cases so far.
        self.read = set(names_in(*map(self.terms.expand, model.rates.values())))

    def groups(self) -> Iterator[tuple[list[_End], list[_End]]]:
        """What leaves and what enters, for each way of depending on the states."""
        groups: dict[Monomial, tuple[list[_End], list[_End]]] = defaultdict(lambda: ([], []))
        for state in sorted(self.model.states, key=self._rank):
            for terms in self._with_shares_whole(self.processes[state.name]):
                leaving, entering = groups[self.terms.carrier(terms[0])]
                if self._is_loss(terms[0]):
                    leaving.append(_End(state.name, tuple(-term for term in terms)))
                else:
                    entering.append(_End(state.name, terms))
        yield from groups.values()

    def _rank(self, state: State) -> tuple[bool, bool, str]:
        """Of states that gain alike, one that acts and is left again is more likely a compartment."""
        return (
            state.name not in self.read,
            not any(map(self._is_loss, self.processes[state.name])),
            state.name,
        )

    def _with_shares_whole(self, terms: Sequence[Term]) -> Iterator[tuple[Term, ...]]:
        """b * S * I - q * b * S * I is one amount, as it would be if written (1 - q) * b * S * I."""
        families: dict[Hashable, list[list[Term]]] = defaultdict(list)
        position = {id(term): k for k, term in enumerate(terms)}
        for term in sorted(terms, key=lambda term: len(term.factors)):
            alike = families[self.terms.carrier(term), frozenset(term.guards)]
            if kin := next((x for x in alike if set(x[0].factors) < set(term.factors)), None):
                kin.append(term)
            else:
                alike.append([term])
        amounts: list[tuple[Term, ...]] = []
        for family in (x for alike in families.values() for x in alike):
            mixed = len({term.weight > 0 for term in family}) == 2
            whole = (
                mixed and not self._is_death(family[0]) and self._size(family) * self._size(family[:1]) >= 0
            )
            amounts += [tuple(family)] if whole else [(term,) for term in family]
        yield from sorted(amounts, key=lambda amount: position[id(amount[0])])

    def _is_death(self, term: Term) -> bool:
        """Whether it is mu * I, where mu is the turnover of the whole model or of another of its states.

        Beside it, p * mu * I is infected births.
        """
        rate = {pair for pair in term.factors if not self.terms.is_state(pair[0])}
        signs = [
            {x.weight > 0 for x in terms if set(x.factors) == rate | {(Symbol(name), 1)}}
            for name, terms in self.processes.items()
        ]
        return term.weight < 0 and (all(False in x for x in signs) or bool(rate and {True, False} in signs))

    def pair(self, leaving: list[_End], entering: list[_End]) -> None:
        # Individuals come from the state that the rate is proportional to.
        leaving.sort(key=lambda end: not self._drains(end))
        for tallies in (False, True):
            for whole in (False, True):
                self._pair_equals(leaving, entering, tallies, whole)
        for end in sorted(entering, key=lambda end: (end.state not in self.read, -self._size(end.terms))):
            if not self._take_part(end, leaving):
                self.moved[None, end.state] += end.terms
        for end in leaving:
            self.moved[end.state, None] += end.terms

    def _pair_equals(self, leaving: list[_End], entering: list[_End], tallies: bool, whole: bool) -> None:
        """Pair a loss with an equal gain; or, if `whole`, a state's losses with gains that add up to them."""
        for source in dict.fromkeys(end.state for end in leaving):
            own = [end for end in leaving if end.state == source]
            for losses in [[end] for end in own] + [own] * whole:
                lost = self._key(losses)
                open_ = [e for e in entering if e.state != source and (tallies or e.state in self.read)]
                if whole:
                    gains = [e for e in open_ if any(self._akin(e, loss) for loss in losses)]
                    gains = next((g for g in (gains, open_) if self._key(g) == lost), [])
                else:
                    gains = [end for end in open_ if self._key([end]) == lost][:1]
                if gains and all(loss in leaving for loss in losses):
                    leaving[:] = [end for end in leaving if end not in losses]
                    entering[:] = [end for end in entering if end not in gains]
                    for gain in gains:
                        self.moved[source, gain.state] += gain.terms
                    self._note_rivals(source, gains, leaving, entering)

    def _note_rivals(self, source: str, gains: list[_End], leaving: list[_End], entering: list[_End]) -> None:
        key, targets = self._key(gains), listing(dict.fromkeys(gain.state for gain in gains))
        leaves = say("{rate} is taken to move from {source} to {targets}; it also leaves {rivals}.")
        enters = say("{rate} is taken to move from {source} to {targets}; it also enters {rivals}.")
        for ends, others, words in ((leaving, entering, leaves), (entering, leaving, enters)):
            rivals = [e.state for e in ends if self._key([e]) == key]
            if rivals and (self.read.issuperset(rivals) or gains[0].state not in self.read or others):
                rate = show(self._rate([term for gain in gains for term in gain.terms]))
                self.assumptions.append(
                    words.given(rate=rate, source=source, targets=targets, rivals=listing(rivals))
                )

    def _take_part(self, gain: _End, leaving: list[_End]) -> bool:
        """Take a gain out of a larger loss of the same kind, and leave the rest of that loss unpaired."""
        guards = set(gain.terms[0].guards)
        akin = [
            end
            for end in leaving
            if end.state != gain.state and guards.issuperset(end.terms[0].guards) and self._akin(gain, end)
        ]
        for source in dict.fromkeys(end.state for end in akin):
            losses = [end for end in akin if end.state == source]
            lost = [term for end in losses for term in end.terms]
            part, whole = show(self._rate(gain.terms)), show(self._rate(lost))
            fields = {"part": part, "whole": whole, "source": source, "target": gain.state}
            if self._size(gain.terms) > self._size(lost) * (1 + 1e-12):
                words = say(
                    "{part} is taken to enter {target} from outside: it is more than the {whole} that leaves "
                    "{source}."
                )
                self.assumptions.append(words.given(**fields))
                continue
            rest = (*lost, *(-term for term in gain.terms))
            leaving[:] = [end for end in leaving if end not in losses]
            if self.terms.polynomial(rest):
                leaving.append(_End(source, rest))
                words = say("{part}, into {target}, is taken as part of the {whole} that leaves {source}.")
                self.assumptions.append(words.given(**fields))
            self.moved[source, gain.state] += gain.terms
            return True
        return False

    def net_corrections(self) -> None:
        """In b * (1 - I / K) * S * I, the second term only slows the infections: nobody goes back."""
        for (source, target), terms in list(self.moved.items()):
            if source and target and (back := self.moved.get((target, source))):
                corrections = [
                    x
                    for x in back
                    if any(self._corrects(x, y, target) or self._fills(x, y, source) for y in terms)
                ]
                terms += [-x for x in corrections]
                back[:] = [x for x in back if x not in corrections]
        for (source, target), terms in self.moved.items():
            like = {self.terms.carrier(x) for x in self.moved.get((target, source), [])}
            if source and target and source < target and not like.isdisjoint(map(self.terms.carrier, terms)):
                self.assumptions.append(
                    say("Like terms are taken to move both ways between {a} and {b}.", a=source, b=target)
                )

    def _corrects(self, back: Term, onward: Term, target: str) -> bool:
        """Whether a term is another one times something, and that something is not the target."""
        more, less = ({x: n for x, n in term.factors if n > 0} for term in (back, onward))
        drains, meets = (target in names_in(*map(self.terms.expand, factors)) for factors in (more, less))
        if onward.weight < 0 or back.weight < 0 or (drains and not meets):
            return False
        lacking = {x for x, n in less.items() if more.get(x, 0) < n}
        if self.terms.carrier(back) != self.terms.carrier(onward) or not drains:
            return not lacking & self.terms.moving and not self.terms.moving.isdisjoint(less)
        return not lacking and (more != less or set(back.guards) > set(onward.guards))

    def _fills(self, back: Term, onward: Term, source: str) -> bool:
        """Whether the two were written as one rate that runs up to a capacity: h * I * (1 - H / K)."""
        multiple = set(onward.factors) < set(back.factors)
        if min(onward.weight, back.weight) < 0 or not (multiple or not self._drains(_End(source, (onward,)))):
            return False
        keys = (fingerprint(self.terms.polynomial(x)) for x in ([onward, -back], [-onward, back]))
        written = (self.terms.expand(self._written[key]) for key in keys if key in self._written)
        values = self.values | {source: self.values[source] or 1.0}
        room = evaluate(_product(onward) - _product(back), values) > 0
        return room and any(x.op in ("*", "/", "neg") for x in written)

    def _akin(self, a: _End, b: _End) -> bool:
        """Whether two amounts have a rate constant in common, or are told apart by numbers alone."""
        first, second = self._constants_of(a), self._constants_of(b)
        if first and second:
            return not first.isdisjoint(second)
        return first == second or math.isclose(self._size(a.terms), self._size(b.terms))

    def _constants(self, term: Term) -> set[str]:
        """The parameters that a term grows with, and those that they are defined by."""
        fixed = [(x, power) for x, power in term.factors if x not in self.terms.moving]
        names = names_in(*([x for x, power in fixed if power > 0] or [x for x, _ in fixed]))
        found = set(names) | set(names_in(*(x for x, _ in fixed if len(fixed) == 1)))
        for name in names:
            if isinstance(parameter := self.model.variables.get(name), Parameter):
                fresh = set(names_in(parameter.value)) - found
                found |= fresh
                names += fresh
        return found

    def _is_loss(self, term: Term) -> bool:
        steady = [pair for pair in term.factors if pair[0] not in self.terms.timed]
        size = self._size([replace(term, factors=tuple(steady))])
        return size < 0 if abs(size) > 0 else term.weight < 0

    def _size(self, terms: Sequence[Term]) -> float:
        """The amount at the start, per unit of what depends on the states."""
        fixed = (Term(t.weight, tuple(p for p in t.factors if p[0] not in self.terms.moving)) for t in terms)
        return sum(evaluate(_product(term), self.values) for term in fixed)

    def _drains(self, end: _End) -> bool:
        return any(x is Symbol(end.state) and power > 0 for x, power in end.terms[0].factors)

    def _key(self, ends: Sequence[_End]) -> Fingerprint:
        if (key := tuple(ends)) not in self._keys:
            self._keys[key] = fingerprint(self.terms.polynomial(term for end in ends for term in end.terms))
        return self._keys[key]

    def flows(self) -> list[Flow]:
        """One flow for each pair of states, in the order of the states."""
        order = {state.name: k for k, state in enumerate(self.model.states)}

        def position(pair: tuple[str | None, str | None]) -> tuple[int, int]:
            """A state's births come first, and its deaths last."""
            source, target = pair
            if source is None:
                return order[target or ""], -1
            return order[source], len(order) if target is None else order[target]

        return [
            Flow(
                *pair,
                self._rate(self.moved[pair]),
                place=self.model.variables[pair[0] or pair[1] or ""].place,
            )
            for pair in sorted(self.moved, key=position)
            if self.moved[pair]
        ]

    @cached_property
    def _written(self) -> dict[Fingerprint, Expr]:
        """The author's own words for each amount; a name where they gave one."""
        written: dict[Fingerprint, Expr] = {}
        for node, terms in self.terms.of.items():
            key = fingerprint(self.terms.polynomial(terms))
            if key not in written or (isinstance(node, Symbol) and written[key].args):
                written[key] = node
        return written

    def _rate(self, terms: Sequence[Term]) -> Expr:
        written = self._written.get(fingerprint(self.terms.polynomial(terms)))
        return _factored(terms) if written is None else written


def _factored(terms: Sequence[Term]) -> Expr:
    """The sum of the terms, with what they share outside the bracket."""
    if len(terms) == 1 or len({term.guards for term in terms}) > 1:
        return total(map(_product, terms))
    shared = tuple(pair for pair in terms[0].factors if all(pair in term.factors for term in terms))
    rests = (Term(term.weight, tuple(p for p in term.factors if p not in shared)) for term in terms)
    return _product(Term(1, ((total(map(_product, rests)), 1), *shared), terms[0].guards))


def _product(term: Term) -> Expr:
    above: Expr = Number(abs(term.weight))
    below: Expr = ONE
    for factor, power in term.factors:
        if power > 0:
            above *= factor**power
        else:
            below *= factor**-power
    value = above / below
    for condition, truth in reversed(term.guards):
        value = choose(condition, value, ZERO) if truth else choose(condition, ZERO, value)
    return -value if term.weight < 0 else value
