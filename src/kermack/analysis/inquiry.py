"""The steps of an analysis, in order. Numbers come first, so that a formula is never needed, only welcome."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from kermack.analysis import algebra, formulas
from kermack.analysis.algebra import Attempts
from kermack.analysis.arrays import rounded
from kermack.analysis.balance import Balance
from kermack.analysis.bifurcation import Bifurcation, bifurcation
from kermack.analysis.conservation import conservation_laws, sample_count
from kermack.analysis.dynamics import Dynamics, System
from kermack.analysis.effective import along_run, strains
from kermack.analysis.equilibria import MOST_EXACT_STATES, Equilibrium, find_equilibria, lasting
from kermack.analysis.findings import Findings, Spread
from kermack.analysis.orbits import closed_orbit
from kermack.analysis.outbreak import outbreaks
from kermack.analysis.phrases import NotApplicable, Phrase, say
from kermack.analysis.regimes import switching
from kermack.analysis.reproduction import Reproduction, reproduction_in
from kermack.analysis.request import Ranges
from kermack.analysis.runs import Runs
from kermack.analysis.thresholds import Threshold, affordable, elasticities, thresholds
from kermack.base.errors import SolverError
from kermack.model.epidemiology.infection import Names, NoInfection, find_infection
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Expr, names_in
from kermack.model.expressions.notation import show

T = TypeVar("T")


@np.errstate(all="ignore")
def inquire(dynamics: Dynamics, infected: Names, ranges: Ranges, settings: Mapping[str, Any]) -> Findings:
    attempt, failures = Attempts(), list[str]()

    def by_running(work: Callable[[], T]) -> T | None:
        try:
            return work()
        except SolverError as error:
            failures.append(error.message)
            return None

    try:
        r0: Reproduction | None = reproduction_in(dynamics, infected)
    except NotApplicable as refusal:
        if len(ranges) == 2:
            raise NotApplicable(
                say("there is no R0 to map: {reason}", reason=refusal.reason), dynamics.model.place
            ) from None
        r0, reason = None, refusal.reason
    epidemic = infected is not None or _is_epidemic(dynamics, r0)
    formula = attempt(lambda: formulas.r0_formula(r0)) if r0 else None
    balance, runs = Balance(dynamics), Runs(dynamics, r0.infection if r0 else None, settings)
    equilibria, complete, restless = _equilibria(balance, r0, formula.expr if formula else None, attempt)
    neutral = any(e.dimension or any(z.imag and not z.real for z in e.eigenvalues) for e in equilibria)
    invariant = attempt(lambda: formulas.invariant(dynamics)) if neutral and dynamics.steady else None
    burns_out = r0 and dynamics.steady and _has_an_end(r0, equilibria)
    effective, of_strains = (by_running(lambda: along_run(r0, runs)) if r0 else None) or (None, {})
    findings = Findings(
        dynamics,
        runs,
        ranges,
        reproduction=r0 or reason,
        epidemic=epidemic,
        spread=_spread(r0, formula) if r0 else None,
        formula=formula,
        thresholds=_thresholds(r0, formula, attempt) if r0 else {},
        elasticities=elasticities(r0) if r0 else {},
        effective=effective,
        strains=strains(r0, of_strains) if r0 else (),
        outbreaks=(by_running(lambda: outbreaks(r0, runs)) if r0 and burns_out else None) or (),
        conserved=_conserved(balance, invariant),
        invariant=invariant,
        equilibria=equilibria,
        complete=complete,
        restless=restless,
        orbit=by_running(lambda: closed_orbit(dynamics, equilibria)) if dynamics.steady else None,
        switching=by_running(lambda: switching(runs, infected)),
        bifurcation=_bifurcation(dynamics, ranges),
        caveats=(),
    )
    return replace(findings, caveats=tuple(_caveats(dynamics, r0, attempt, failures)))


def _is_epidemic(dynamics: Dynamics, r0: Reproduction | None) -> bool:
    """Whether to speak of disease: only where somebody passes it to somebody else."""
    try:
        infection = r0.infection if r0 else find_infection(dynamics.model)
    except NoInfection:
        return False
    # What also comes without contact and is never lost is an adoption, as in Bass's model of advertising.
    ends = any(p.source in infection.infected for p in infection.other)
    return infection.between_compartments and (ends or not any(p.spontaneous for p in infection.new))


def _bifurcation(dynamics: Dynamics, ranges: Ranges) -> Bifurcation | None:
    if len(ranges) != 1:
        return None
    ((name, (low, high)),) = ranges.items()
    return bifurcation(dynamics, name, low, high)


def _spread(r0: Reproduction, formula: formulas.R0Formula | None) -> Spread:
    value, growth = rounded(r0.value), rounded(r0.growth_rate)
    immune = r0.herd_immunity if value > 1 else None
    return Spread(
        value,
        show(formula.expr) if formula else None,
        r0.infection.infected,
        {name: rounded(x) for name, x in r0.disease_free.items()},
        growth if value != 1 else 0.0,
        rounded(math.log(2) / growth) if value > 1 and growth > 0 else None,
        None if immune is None else rounded(immune),
    )


def _thresholds(
    r0: Reproduction, formula: formulas.R0Formula | None, attempt: Attempts
) -> dict[str, Threshold]:
    found = thresholds(r0)

    def write(formula: formulas.R0Formula) -> None:
        for name, threshold in found.items():
            found[name] = replace(
                threshold, formula=formulas.threshold_formula(formula, r0.dynamics, name, threshold.value)
            )

    if formula:
        attempt(lambda: write(formula))
    return found


def _equilibria(
    balance: Balance, r0: Reproduction | None, formula: Expr | None, attempt: Attempts
) -> tuple[tuple[Equilibrium, ...], bool, bool]:
    """The equilibria, whether they are all, and whether time rules out any."""
    known = [balance.system.start(r0.nominal.values)] if r0 and r0.nominal.settled else []
    found, complete = find_equilibria(balance, attempt, known)

    at_start, found = found, list(lasting(balance, found)) if balance.dynamics.timed else found
    restless = found != at_start

    def write() -> None:
        for k, e in enumerate(found):
            if not e.dimension and not e.on_switch:
                found[k] = replace(
                    e,
                    formulas=formulas.equilibrium_formulas(balance.dynamics, balance.laws, e.state, formula),
                )

    if len(balance.names) <= MOST_EXACT_STATES:
        attempt(write)
    return tuple(found), complete and not restless, restless


def _has_an_end(r0: Reproduction, equilibria: Sequence[Equilibrium]) -> bool:
    """Whether an outbreak burns out, and does not just pass through a trough before the next."""
    infection = r0.infection
    endemic = any(e.state.get(name) for e in equilibria for name in infection.infected)
    refilled = any(
        p.target in infection.susceptible and p.source not in infection.susceptible for p in infection.other
    )
    return not endemic and (r0.value < 1 or not refilled or any(e.dimension for e in equilibria))


def _conserved(balance: Balance, invariant: Expr | None) -> tuple[tuple[Expr, float], ...]:
    dynamics, laws = balance.dynamics, balance.all_laws
    if not np.isin(laws.weights, (-1, 0, 1)).all():  # odd weights may hold for these parameters alone
        whole = System(dynamics, dynamics.states)
        general = conservation_laws(whole, dynamics.generic((sample_count(whole),)))
        laws = general if general.pivots else laws
    # A law with weights of both signs only ties one tally to another.
    found = [
        law
        for law, row in zip(laws.sums(), laws.weights, strict=True)
        if (row >= 0).all() or not dynamics.population
    ]
    found.sort(key=lambda law: dynamics.states.index(names_in(law)[0]))
    if invariant is not None:
        found.append(invariant)
    values = [evaluate(law, formulas.numbers(dynamics.nominal)) for law in found]
    return tuple((law, rounded(x)) for law, x in zip(found, values, strict=True) if np.isfinite(x))


def _caveats(
    dynamics: Dynamics, r0: Reproduction | None, attempt: Attempts, failures: Sequence[str]
) -> Iterator[Phrase]:
    if not dynamics.steady:
        yield say(
            "The model changes with time or at events. Unless a regime is named, the results are for the "
            "rates held as they are at t = {start}, without later switches or events; they need not tell "
            "how a run ends.",
            start=dynamics.model.experiment.start,
        )
    if attempt.timed_out:
        yield say(
            "Some symbolic work was stopped after {seconds} s; numbers stand in for it.",
            seconds=algebra.TIME_LIMIT,
        )
    if r0 and len(affordable(r0)) < len(r0.parameters):
        yield say(
            "The model is large: only {some} of its {count} parameters were examined for thresholds.",
            some=len(affordable(r0)),
            count=len(r0.parameters),
        )
    if failures:
        yield say(
            "What needs a run is left out, because the run failed: {reason}.", reason=failures[0].rstrip(".")
        )
