"""The steps of an analysis, in order. Numbers come first, so that a formula is never needed, only welcome."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from kermack.analysis.dynamics.arrays import rounded
from kermack.analysis.dynamics.conservation import conservation_laws, sample_count
from kermack.analysis.dynamics.runs import Runs
from kermack.analysis.dynamics.settings import Ranges
from kermack.analysis.dynamics.system import Dynamics, Subsystem
from kermack.analysis.equilibria.bifurcation import BifurcationDiagram, bifurcation
from kermack.analysis.equilibria.formulas import equilibrium_formulas, first_integral
from kermack.analysis.equilibria.newton import EquilibriumProblem
from kermack.analysis.equilibria.orbits import closed_orbit
from kermack.analysis.equilibria.search import (
    MOST_EXACT_STATES,
    Equilibrium,
    find_equilibria,
    stationary_at_all_times,
)
from kermack.analysis.messages import NotApplicable, say
from kermack.analysis.regimes import switching
from kermack.analysis.reproduction.effective import along_run, strains
from kermack.analysis.reproduction.final_size import outbreaks
from kermack.analysis.reproduction.formulas import R0Formula, r0_formula, threshold_formula
from kermack.analysis.reproduction.next_generation import ReproductionNumber, reproduction_in
from kermack.analysis.reproduction.thresholds import Threshold, elasticities, thresholds
from kermack.analysis.results import AnalysisData, Spread
from kermack.analysis.symbolic.algebra import SymbolicBudget
from kermack.analysis.symbolic.closed_forms import numbers
from kermack.base.errors import SolverError
from kermack.base.messages import Message
from kermack.model.epidemiology.infection import HiddenInfection, Names, NoInfection, find_infection
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Expr, names_in
from kermack.model.expressions.notation import show

T = TypeVar("T")


@np.errstate(all="ignore")
def analyse(dynamics: Dynamics, infected: Names, ranges: Ranges, settings: Mapping[str, Any]) -> AnalysisData:
    attempt, failures = SymbolicBudget(), list[Message]()

    def by_running(work: Callable[[], T]) -> T | None:
        try:
            return work()
        except SolverError as error:
            failures.append(error.message)
            return None

    try:
        r0: ReproductionNumber | None = reproduction_in(dynamics, infected)
    except NotApplicable as refusal:
        if len(ranges) == 2:
            raise NotApplicable(
                say("there is no R0 to map: {reason}", reason=refusal.message), dynamics.model.place
            ) from None
        r0, reason = None, refusal.message
    epidemic = infected is not None or _is_epidemic(dynamics, r0)
    formula = attempt(lambda: r0_formula(r0)) if r0 else None
    problem, runs = EquilibriumProblem(dynamics), Runs(dynamics, r0.infection if r0 else None, settings)
    equilibria, complete, time_varying = _equilibria(problem, r0, formula.expr if formula else None, attempt)
    neutral = any(e.dimension or any(z.imag and not z.real for z in e.eigenvalues) for e in equilibria)
    invariant = attempt(lambda: first_integral(dynamics)) if neutral and dynamics.autonomous else None
    burns_out = r0 and dynamics.autonomous and _has_an_end(r0, equilibria)
    effective, of_strains = (by_running(lambda: along_run(r0, runs)) if r0 else None) or (None, {})
    return AnalysisData(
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
        conserved=_conserved(problem, invariant),
        invariant=invariant,
        equilibria=equilibria,
        complete=complete,
        time_varying=time_varying,
        orbit=by_running(lambda: closed_orbit(dynamics, equilibria)) if dynamics.autonomous else None,
        switching=by_running(lambda: switching(runs, infected)),
        bifurcation=_bifurcation(dynamics, ranges),
        timed_out=attempt.timed_out,
        failures=tuple(failures),
    )


def _is_epidemic(dynamics: Dynamics, r0: ReproductionNumber | None) -> bool:
    """Whether to speak of disease: only where somebody passes it to somebody else."""
    try:
        infection = r0.infection if r0 else find_infection(dynamics.model)
    except NoInfection as refusal:
        return isinstance(refusal, HiddenInfection)
    # What also comes without contact and is never lost is an adoption, as in Bass's model of advertising.
    ends = any(p.source in infection.infected for p in infection.other)
    return infection.between_compartments and (ends or not any(p.spontaneous for p in infection.new))


def _bifurcation(dynamics: Dynamics, ranges: Ranges) -> BifurcationDiagram | None:
    if len(ranges) != 1:
        return None
    ((name, (low, high)),) = ranges.items()
    return bifurcation(dynamics, name, low, high)


def _spread(r0: ReproductionNumber, formula: R0Formula | None) -> Spread:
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
    r0: ReproductionNumber, formula: R0Formula | None, attempt: SymbolicBudget
) -> dict[str, Threshold]:
    found = thresholds(r0)

    def write(formula: R0Formula) -> None:
        for name, threshold in found.items():
            found[name] = replace(
                threshold, formula=threshold_formula(formula, r0.dynamics, name, threshold.value)
            )

    if formula:
        attempt(lambda: write(formula))
    return found


def _equilibria(
    problem: EquilibriumProblem, r0: ReproductionNumber | None, formula: Expr | None, attempt: SymbolicBudget
) -> tuple[tuple[Equilibrium, ...], bool, bool]:
    """The equilibria, whether they are all, and whether time rules out any."""
    known = [problem.system.start(r0.nominal.values)] if r0 and r0.nominal.settled else []
    at_start, complete = find_equilibria(problem, attempt, known)
    found = list(stationary_at_all_times(problem, at_start)) if problem.dynamics.time_dependent else at_start
    time_varying = found != at_start

    def write() -> None:
        for k, e in enumerate(found):
            if not e.dimension and not e.on_switch:
                formulas = equilibrium_formulas(problem.dynamics, problem.laws, e.state, formula)
                found[k] = replace(e, formulas=formulas)

    if len(problem.names) <= MOST_EXACT_STATES:
        attempt(write)
    return tuple(found), complete and not time_varying, time_varying


def _has_an_end(r0: ReproductionNumber, equilibria: Sequence[Equilibrium]) -> bool:
    """Whether an outbreak burns out, and does not just pass through a trough before the next."""
    infection = r0.infection
    endemic = any(e.state.get(name) for e in equilibria for name in infection.infected)
    refilled = any(
        p.target in infection.susceptible and p.source not in infection.susceptible for p in infection.other
    )
    return not endemic and (r0.value < 1 or not refilled or any(e.dimension for e in equilibria))


def _conserved(problem: EquilibriumProblem, invariant: Expr | None) -> tuple[tuple[Expr, float], ...]:
    dynamics, laws = problem.dynamics, problem.all_laws
    if not np.isin(laws.weights, (-1, 0, 1)).all():  # odd weights may hold for these parameters alone
        whole = Subsystem(dynamics, dynamics.states)
        general = conservation_laws(whole, dynamics.generic((sample_count(whole),)))
        laws = general if general.pivots else laws
    # A law with weights of both signs only ties one accumulator to another.
    found = [
        law
        for law, row in zip(laws.sums(), laws.weights, strict=True)
        if (row >= 0).all() or not dynamics.nonnegative
    ]
    found.sort(key=lambda law: dynamics.states.index(names_in(law)[0]))
    if invariant is not None:
        found.append(invariant)
    values = [evaluate(law, numbers(dynamics.nominal)) for law in found]
    return tuple((law, rounded(x)) for law, x in zip(found, values, strict=True) if np.isfinite(x))
