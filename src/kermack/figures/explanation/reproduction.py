"""The reproduction number in words: what is so first, and then what was assumed."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from kermack.analysis.messages import Inline, Relation, equal, named, plural, say, valued
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.analysis.reproduction.thresholds import Threshold
from kermack.analysis.results import AnalysisData, Spread
from kermack.analysis.symbolic.algebra import length
from kermack.base.messages import Message
from kermack.figures.explanation.document import (
    DisplayedEquations,
    Heading,
    Items,
    NamedMatrix,
    Paragraph,
    ProseBlock,
    Tabular,
)
from kermack.figures.explanation.infection import counted, infectious
from kermack.model.epidemiology.infection import stems
from kermack.model.expressions.nodes import TIME, Call, Expr, Number, Symbol, names_in, total

R0 = Symbol("R0")
LARGEST_MATRIX = 8
MOST_FLOWS = 6
MOST_ROWS = 20


def reproduction(found: AnalysisData) -> Iterator[ProseBlock]:
    r0 = found.reproduction
    if isinstance(r0, Message):
        if found.epidemic:
            yield Heading(say("Reproduction number"))
            yield Paragraph([say("{R0} does not apply: {reason}.", R0=R0, reason=r0)])
    elif found.spread:
        yield Heading(say("Reproduction number"))
        yield DisplayedEquations(
            [equal(R0, found.formula.expr if found.formula else None, found.spread.value)]
        )
        if found.epidemic:
            yield Paragraph(list(_meaning(found, r0, found.spread)))
            yield from (
                *_outbreak_and_effective_number(found, r0),
                *_strains(found),
                *_thresholds(found),
                *_assumptions(found, r0),
            )
        else:
            yield Paragraph(list(_growth(r0, found.spread)))
            yield from _thresholds(found)


def _growth(r0: ReproductionNumber, spread: Spread) -> Iterator[Message]:
    """For a population that multiplies by itself, in words that fit fish as well as cases."""
    who = named(spread.infected)
    yield say(
        "While {who} is small, each individual gives rise to so many new ones in its lifetime.", who=who
    )
    if spread.doubling_time:
        yield say(
            "A few grow at the rate {rate}, with a doubling time of {time}.",
            rate=spread.growth_rate,
            time=spread.doubling_time,
        )
    elif spread.growth_rate < 0:
        yield say("A few die out, halving in a time of {time}.", time=math.log(2) / -spread.growth_rate)
    yield say(
        "To have this read as an epidemic, give --infected {names}.", names=",".join(stems(spread.infected))
    )


def _meaning(found: AnalysisData, r0: ReproductionNumber, spread: Spread) -> Iterator[Message]:
    if r0.held or not r0.dynamics.autonomous:
        yield say(
            "This is for the rates as they are at {time}.",
            time=equal(TIME, r0.dynamics.model.experiment.start),
        )
    if found.formula and found.formula.textbook:
        name, short = found.formula.textbook
        yield say("Since {N} is the whole population, this is {formula}.", N=Symbol(name), formula=short)
    if not found.formula:
        yield say("It was found numerically; no short formula was reached.")
    if spread.doubling_time:
        yield say(
            "A small outbreak grows at the rate {rate}, with a doubling time of {time}.",
            rate=spread.growth_rate,
            time=spread.doubling_time,
        )
    elif spread.growth_rate < 0:
        yield say(
            "A small outbreak dies out, halving in a time of {time}.", time=math.log(2) / -spread.growth_rate
        )
        if any(e.stability == "stable" and any(map(e.state.get, spread.infected)) for e in found.equilibria):
            yield say("A large one need not: there is also a stable endemic equilibrium.")
        if found.effective and found.effective.first > 1:
            yield say("But the given start is far from the disease-free state, and there cases do multiply.")
    elif spread.value == 1:
        yield say("The model is exactly at the threshold.")
    if spread.herd_immunity:
        yield say(
            "Herd immunity needs {share} of all the susceptible to be immune.",
            share=percent(spread.herd_immunity),
        )
        K = r0.nominal.F @ r0.nominal.residence_times
        if not K.diagonal().any() and np.count_nonzero(K.any(axis=1)) == 2:
            yield say(
                "Infection alternates between two populations, and {R0} counts each step: a round trip "
                "multiplies cases by {square}, and immunising one population alone takes {share} of it.",
                R0=R0,
                square=spread.value**2,
                share=percent(1 - spread.value**-2),
            )


def _outbreak_and_effective_number(found: AnalysisData, r0: ReproductionNumber) -> Iterator[ProseBlock]:
    sentences, start = [], r0.dynamics.model.experiment.start
    for outbreak in found.outbreaks[:1]:
        if outbreak.peak_time > start:
            sentences.append(
                say(
                    "From the given start, {who} peaks at {size} at {time}.",
                    who=infectious(r0.infection),
                    size=outbreak.peak,
                    time=equal(TIME, outbreak.peak_time),
                )
            )
        if outbreak.share is None:
            sentences.append(say("The final size is {size} new cases.", size=outbreak.final_size))
        else:
            sentences.append(
                say(
                    "The final size is {size} new cases, or {share} of the susceptible.",
                    size=outbreak.final_size,
                    share=percent(outbreak.share),
                )
            )
        sentences += counted(r0.infection)
    sentences += [
        say(
            "Counted alone, {who} has a peak of {peak} at {time}, and its population {size} new cases.",
            who=total(named(stems(other.infectious))),
            peak=other.peak,
            time=equal(TIME, other.peak_time),
            size=other.final_size,
        )
        for other in found.outbreaks[1:]
    ]
    if R := found.effective:
        ends: dict[str, Inline] = {"first": R.first, "last": R.last, "stop": equal(TIME, R.stop)}
        if R.falls_at is None:
            sentences.append(
                say("The effective reproduction number starts at {first} and is {last} at {stop}.", **ends)
            )
        else:
            sentences.append(
                say(
                    "The effective reproduction number starts at {first}, first falls to 1 at {time}, "
                    "and is {last} at {stop}.",
                    time=equal(TIME, R.falls_at),
                    **ends,
                )
            )
        if R.rises_at is not None:
            sentences.append(say("In between, it rises above 1 at {time}.", time=equal(TIME, R.rises_at)))
    if sentences:
        yield Paragraph(sentences)


def _strains(found: AnalysisData) -> Iterator[ProseBlock]:
    if not found.strains:
        return
    yield Heading(say("Strains"))
    words = say(
        "Each of these keeps going without the others. {R0} is the largest of theirs, and the effective "
        "number the largest among those that have cases at the time. While one has none, its own number "
        "is that of a first case.",
        R0=R0,
    )
    yield Paragraph([words])
    rows: list[list[Inline]] = [
        [named(x.infected), x.R0, *((R.first, R.falls_at or "", R.last) if (R := x.effective) else [""] * 3)]
        for x in found.strains
    ]
    yield Tabular(
        [say("infected"), R0, say("effective at first"), say("falls to 1 at"), say("at last")], rows
    )


def _thresholds(found: AnalysisData) -> Iterator[ProseBlock]:
    names = [name for name, e in found.elasticities.items() if e]
    # To change N alone, while the start values stay, would mean nothing.
    population = found.formula.textbook[:1] if found.formula and found.formula.textbook else ()
    names = sorted(
        {*names, *found.thresholds}.difference(population),
        key=lambda name: (-abs(found.elasticities.get(name, 0)), name),
    )
    if not names:
        return
    values = found.dynamics.model.values
    rows: list[list[Inline]] = [
        [
            Symbol(name),
            values[name],
            found.elasticities.get(name, ""),
            _safe_side(name, found.thresholds.get(name)),
        ]
        for name in names[:MOST_ROWS]
    ]
    yield Heading(say("Thresholds"))
    dying = say("a small outbreak dies out if") if found.epidemic else say("a few die out if")
    yield Tabular([say("parameter"), say("value"), say("elasticity"), dying], rows)
    sentences = [
        say(
            "Each row changes one parameter alone. An elasticity is the percentage by which {R0} "
            "changes when the parameter rises by 1%.",
            R0=R0,
        )
    ]
    if len(names) > MOST_ROWS:
        more = len(names) - MOST_ROWS
        sentences.append(
            plural("The JSON has {count} more parameter.", "The JSON has {count} more parameters.", more)
        )
    yield Paragraph(sentences)


def _safe_side(name: str, threshold: Threshold | None) -> Inline:
    if threshold is None:
        return say("no threshold found")
    short = threshold.formula if threshold.formula is not None and length(threshold.formula) <= 8 else None
    side = Relation((Symbol(name), equal(short, threshold.value)), ">" if threshold.above else "<")
    return (
        say("{side}; {R0} is 1 again at {others}", R0=R0, side=side, others=threshold.others)
        if threshold.others
        else side
    )


def _assumptions(found: AnalysisData, r0: ReproductionNumber) -> Iterator[ProseBlock]:
    infection, formula = r0.infection, found.formula
    written = formula.disease_free if formula else {}
    state = valued({name: equal(_if_named(written.get(name)), x) for name, x in r0.disease_free.items() if x})
    flows: tuple[Inline, ...] = tuple(_flow(p.source, p.target or "", p.written) for p in infection.new)
    items = [say("Infected compartments: {names}.", names=named(infection.infected))]
    if shed := infection.ecology.reservoirs:
        items.append(say("What cases shed is not counted among them: {names}.", names=named(shed)))
    if len(flows) <= MOST_FLOWS and all(length(p.written) <= 30 for p in infection.new):
        items.append(say("New infections: {flows}.", flows=flows))
    else:
        items.append(
            say(
                "New infections enter {names}.",
                names=named(infection.entrances),
            )
        )
    if not r0.nominal.settled:
        items.append(
            say(
                "Without the disease the population has no steady state that keeps its susceptible, so "
                "it is taken as it starts: {state}.",
                state=state,
            )
        )
    elif state:
        items.append(
            say(
                "Disease-free state, the one that the start leads to without its cases: {state}; the "
                "rest are 0.",
                state=state,
            )
        )
    else:
        items.append(say("Disease-free state: every compartment is 0."))
    yield Heading(say("What was assumed"))
    yield Items([*items, *infection.recovery.assumptions[:MOST_FLOWS]])
    if len(infection.infected) <= LARGEST_MATRIX:
        yield Paragraph(
            [
                say(
                    "{R0} is the largest eigenvalue of {K}, for new infections {F} and transitions {V}:",
                    R0=R0,
                    K=Call("*", Symbol("F"), Call("^", Symbol("V"), Number(-1))),
                    F=Symbol("F"),
                    V=Symbol("V"),
                )
            ]
        )
        yield NamedMatrix("F", formula.F if formula else r0.nominal.F.tolist())
        yield NamedMatrix("V", formula.V if formula else r0.nominal.V.tolist())


def _if_named(expr: Expr | None) -> Expr | None:
    return expr if expr is not None and names_in(expr) else None


def _flow(source: str | None, target: str, rate: Expr) -> Message:
    arrow = Relation((Symbol(source) if source else "", Symbol(target)), "→")
    return say("{flow} at the rate {rate}", flow=arrow, rate=rate)


def percent(share: float) -> str:
    return f"{100 * share:.{3 if share < 0.999 else 5}g}%"
