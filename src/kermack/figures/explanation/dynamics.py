"""The part of the explanation that needs no R0: regimes, equilibria, orbits and bifurcations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from kermack.analysis.equilibria.search import Equilibrium
from kermack.analysis.messages import Inline, Relation, TimeDerivative, equal, named, say, valued
from kermack.analysis.regimes import Regime
from kermack.analysis.results import AnalysisData
from kermack.analysis.symbolic.algebra import length
from kermack.base.messages import Message
from kermack.figures.explanation.document import (
    DisplayedEquations,
    Heading,
    Items,
    Paragraph,
    ProseBlock,
    Tabular,
)
from kermack.model.expressions.nodes import TIME, Symbol

MOST_COLUMNS = 5
MOST_EIGENVALUES = 6

BIFURCATIONS = {
    "transcritical": say("At {value} two branches cross, and on each an eigenvalue changes its sign."),
    "backward": say("At {value} the bifurcation is backward: an unstable branch leaves on the stable side."),
    "fold": say("At {value} a branch folds back: two equilibria meet and vanish."),
    "Hopf": say("At {value} there is a Hopf bifurcation: oscillations set in, with a period of {period}."),
}


def regimes(found: AnalysisData) -> Iterator[ProseBlock]:
    if not (switching := found.switching):
        return
    yield Heading(say("Regimes"))
    stages = switching.stages
    for k, regime in enumerate(switching.regimes):
        yield from _regime(k + 1, regime, switching.regimes)
    opening = say("The run starts in regime {k}.", k=stages[0].regime + 1)
    changes = [b.start for a, b in pairwise(stages) if a.regime != b.regime]
    if changes:
        sequel = say("It changes at {times}.", times=equal(TIME, tuple(changes)))
    else:
        sequel = say("It stays there up to {stop}.", stop=equal(TIME, stages[-1].stop))
    yield Paragraph([opening, sequel])
    names = list(stages[0].first)[:MOST_COLUMNS]
    rows: list[list[Inline]] = [
        [
            s.regime + 1,
            Relation((s.start, s.stop), "→"),
            *(Relation((s.first[x], s.last[x]), "→") for x in names),
        ]
        for s in stages
    ]
    yield Tabular([say("regime"), TIME, *named(names)], rows)
    if switching.later_changes:
        yield Paragraph([say("Further changes, not shown: {count}.", count=switching.later_changes)])


def _regime(k: int, regime: Regime, every: tuple[Regime, ...]) -> Iterator[ProseBlock]:
    marks = (*regime.conditions, *valued(regime.parameters))
    sentences = [say("Regime {k}, with {marks}:", k=k, marks=marks) if marks else say("Regime {k}:", k=k)]
    if not regime.rates:
        sentences.append(
            say("the rates on both sides push the state back, so it slides along this boundary.")
        )
    elif regime.R0 is not None:
        sentences.append(say("if it lasted, {R0}.", R0=equal(Symbol("R0"), regime.R0)))
    yield Paragraph(sentences)
    differs = any(other.rates and other.rates != regime.rates for other in every) or regime.R0 is None
    if differs and 0 < len(regime.rates) <= MOST_COLUMNS and max(map(length, regime.rates.values())) <= 30:
        yield DisplayedEquations([equal(TimeDerivative(name), rate) for name, rate in regime.rates.items()])


def equilibria(found: AnalysisData) -> Iterator[ProseBlock]:
    yield Heading(say("Equilibria"))
    if found.equilibria and not found.dynamics.autonomous and not found.time_varying:
        start = equal(TIME, found.dynamics.model.experiment.start)
        yield Paragraph([say("These hold while the rates are as at {time}, and no event acts.", time=start)])
    if found.conserved:
        short = tuple(equal(law, x) for law, x in found.conserved if length(law) <= 30)
        laws = say("Conserved, with the value from the given start: {laws}.", laws=short)
        yield Paragraph([laws if short else say("Conserved: the total population.")])
    for k, e in enumerate(found.equilibria, 1):
        yield Paragraph([f"{k}.", *(_family(e) if e.dimension else _point(e, found))])
        if e.formulas and not e.dimension:
            yield DisplayedEquations(
                [equal(Symbol(name), e.formulas.get(name), x) for name, x in e.state.items()]
            )
    yield Paragraph(list(_extent(found)))
    if orbit := found.orbit:
        spans = tuple(Relation((low, Symbol(name), high), "≤") for name, (low, high) in orbit.ranges.items())
        if orbit.attracting:
            opening = say("The run settles on a limit cycle with a period of {period}.", period=orbit.period)
        else:
            opening = say("The run follows a closed orbit with a period of {period}.", period=orbit.period)
        yield Heading(say("Oscillation"))
        yield Paragraph([opening, say("On it {spans}.", spans=spans)])


def _extent(found: AnalysisData) -> Iterator[Message]:
    dynamics = found.dynamics
    if found.time_varying:
        yield (
            say("The rates change with time, so only what rests at all times is an equilibrium.")
            if found.equilibria
            else say("The rates change with time, and no state was found that rests at all times.")
        )
    elif not found.complete:
        yield (
            say("The search was numerical, so there may be others.")
            if found.equilibria
            else say("A numerical search found none, but may have missed some.")
        )
    elif dynamics.nonnegative:
        yield (
            say("There is no other without a negative state.")
            if found.equilibria
            else say("There is none without a negative state.")
        )
    else:
        yield say("There is no other.") if found.equilibria else say("There is none.")
    if accumulators := [
        x for x in dynamics.states if found.equilibria and x not in found.equilibria[0].state
    ]:
        yield say("Left out, as running totals that act on nothing: {names}.", names=named(accumulators))


def _point(e: Equilibrium, found: AnalysisData) -> Iterator[Message]:
    kind = _kind(e, found)
    if (
        found.epidemic
        and found.spread
        and (any(e.state.values()) or not any(found.spread.disease_free.values()))
    ):
        endemic = any(map(e.state.get, found.spread.infected))
        kind = say("Endemic: {kind}", kind=kind) if endemic else say("Disease-free: {kind}", kind=kind)
    else:
        kind = say("Equilibrium: {kind}", kind=kind)
    yield (
        say("{kind}.", kind=kind)
        if e.formulas
        else say("{kind}, at {state}.", kind=kind, state=valued(e.state))
    )
    if e.on_switch:
        yield say("It lies on a switch, where the rates of the two sides cancel.")
    elif e.stability == "unknown":
        yield say("The rates around it change with time, so eigenvalues cannot tell.")
    spectrum = tuple(z for z in e.eigenvalues if z.imag >= 0)
    if len(spectrum) > MOST_EIGENVALUES:
        yield say("Leading eigenvalues: {values}.", values=spectrum[:MOST_EIGENVALUES])
    elif spectrum:
        yield say("Eigenvalues: {values}.", values=spectrum)
    if _spirals(e):
        yield say(
            "Small oscillations about it have a period of {period}.", period=2 * math.pi / spectrum[0].imag
        )


def _spirals(e: Equilibrium) -> bool:
    """Whether the slowest motion about it turns faster than it fades or grows."""
    return bool(e.eigenvalues) and abs(e.eigenvalues[0].imag) > abs(e.eigenvalues[0].real)


def _kind(e: Equilibrium, found: AnalysisData) -> Message:
    spirals = _spirals(e)
    if e.stability == "unknown":
        return say("stability unknown")
    if e.stability == "neutral":
        if spirals and found.invariant is not None:
            return say("a centre, neutral, with closed orbits round it")
        return say("neutral, as far as the linearisation can tell")
    if e.stability == "stable":
        return say("stable, approached in damped oscillations") if spirals else say("stable")
    if spirals:
        return say("unstable, left in growing oscillations")
    return say("unstable, a saddle") if e.eigenvalues[-1].real < 0 else say("unstable")


def _family(e: Equilibrium) -> Iterator[Message]:
    fixed = valued({name: x for name, x in e.state.items() if name not in e.free})
    shape = (
        say("A line of equilibria")
        if e.dimension == 1
        else say("A family of equilibria with {count} dimensions", count=e.dimension)
    )
    if fixed:
        yield say("{shape}: {fixed}, with {free} free to vary.", shape=shape, fixed=fixed, free=named(e.free))
    else:
        yield say("{shape}, through {state}.", shape=shape, state=valued(e.state))
    if e.stability == "unknown":
        yield say("Its stability is unknown, as the rates around it change with time.")
    elif e.turn and e.turn.value is None:
        yield say("It attracts nearby states.") if e.turn.attracts_below else say("It is unstable.")
    elif (turn := e.turn) and turn.value is not None:
        below, above = (Relation((Symbol(turn.name), turn.value), sign) for sign in "<>")
        attracts, repels = (below, above) if turn.attracts_below else (above, below)
        yield say(
            "It attracts where {attracts}, and is unstable where {repels}.", attracts=attracts, repels=repels
        )
    else:
        where = valued({name: e.state[name] for name in e.free if e.state[name]} or e.state)
        if e.stability == "unstable":
            yield say("At {state} it is unstable.", state=where)
        else:
            yield say(
                "At {state} it is neutral: nothing grows, and a shift along it is not undone.", state=where
            )


def bifurcations(found: AnalysisData) -> Iterator[ProseBlock]:
    if not (diagram := found.bifurcation):
        return
    parameter = Symbol(diagram.parameter)
    span = Relation((diagram.low, parameter, diagram.high), "≤")
    yield Heading(say("Bifurcations"))
    items = [
        BIFURCATIONS[c.kind].given(value=equal(parameter, c.value), period=c.period or "")
        for c in diagram.changes
    ]
    if items:
        yield Items(items)
    else:
        yield Paragraph([say("No change of stability was found.")])
    yield Paragraph(
        [say("Branches were followed numerically for {span}; a small separate one can be missed.", span=span)]
    )
