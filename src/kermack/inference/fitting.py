"""Maximum-likelihood fits: from the question to the best point, and the warnings about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Never

import numpy as np

from kermack.base.errors import InputError, SolverError, warn
from kermack.base.messages import say
from kermack.base.typed import finite
from kermack.cases.periods import as_counts
from kermack.inference import diagnostics, reporting
from kermack.inference.estimates import Intervals
from kermack.inference.likelihood import TOLERANCE, Likelihood
from kermack.inference.observation import observer_of
from kermack.inference.optimiser import IMPROVEMENT, Points, maximise
from kermack.inference.problem import Observe, likelihood_of, names_from, paired, refuse_option
from kermack.inference.profiles import VAGUE
from kermack.inference.results import Fit
from kermack.inference.scales import in_doubt, nearest_good_values
from kermack.inference.search import along_ridge, resumed, search, step_limited
from kermack.inference.unknowns import Bounds
from kermack.model.model import Model, with_common_values

# A new guess may set only some of the values right, and is then the start of the next.
MOST_NEW_GUESSES = 3


def fit(
    model: Model,
    cases: Any,
    *,
    observe: Observe = None,
    estimate: str | Sequence[str] = (),
    noise: str | None = None,
    bounds: Bounds | None = None,
    start: object = None,
    tolerance: float = TOLERANCE,
    **unknown: Never,
) -> Fit:
    """The most likely values of the parameters and start values in `estimate`; with none, the model's score.

    `cases` is a `Cases`, or anything that `read_cases` takes. `observe` is what they measure, such as
    "rho * new(I)", or a mapping from each column to that. `noise` is "normal", "lognormal", "poisson"
    or "negbin": by default negbin for counts, and normal otherwise. `bounds` maps names to (low, high).
    `start` is the time or date at which the model starts, and `tolerance` is the solver's.

    A search that does not come to rest, or ends far from the data, warns and sets `converged` to false.
    """
    for name in unknown:
        refuse_option(name)
    if not isinstance(model, Model):
        message = say("the first argument of fit must be a model")
        raise InputError(message, hint=say("Get one from km.load or km.parse."))
    if not 1e-14 <= (tolerance := finite(tolerance, say("the tolerance"))) <= 1e-3:
        message = say(
            "a fit needs a tolerance between 1e-14 and 1e-3, not {tolerance:g}", tolerance=tolerance
        )
        raise InputError(message)
    cases, observe = paired(model, cases, observe)
    names = names_from(estimate, model)
    observer = observer_of(with_common_values(model, names), tuple(observe.values()), names)
    cases, doubts = as_counts(cases) if all(observer.uses("new")) else (cases, [])
    likelihood = replace(likelihood_of(observer, cases, noise, bounds or {}, start), tolerance=tolerance)
    with np.errstate(all="ignore"):  # trial points may overflow or fail
        intervals = _best(likelihood)
        likelihood, found = intervals.likelihood, intervals.found
        mu, level = found.mu[0], found.level[0]
        residuals = np.where(likelihood.known, likelihood.noise.residuals(likelihood.y, mu, level), np.nan)
        failures = list(diagnostics.on_failure(likelihood, found))
        loose = [] if failures else list(diagnostics.on_estimates(likelihood, found))
        intervals = replace(intervals, failed=True) if failures else intervals
        warnings = [
            *doubts,
            *diagnostics.on_start(likelihood, cases, chosen=start is not None),
            *diagnostics.on_question(likelihood, cases, observe),
            *reporting.on_gaps(likelihood, cases, observe, found),
            *reporting.on_days_off(likelihood, cases),
            *reporting.on_resets(likelihood, cases, found),
            *diagnostics.on_first_cases(likelihood),
            *diagnostics.on_scale(likelihood, cases, mu),
            *loose,
            *diagnostics.on_residuals(likelihood, cases, mu, residuals),
            *failures,
        ]
    intervals.warnings.extend(warnings)
    intervals.doubts.extend(loose)
    for message in warnings:
        warn(message)
    levels = dict(zip(cases.names, level[:, 0].tolist(), strict=True))
    notes = dict.fromkeys([*cases.notes, *reporting.assumed(likelihood, cases)])
    return Fit(
        cases=replace(cases, notes=tuple(notes)),
        observe=observe,
        noise=likelihood.noise.name,
        noise_levels=levels if likelihood.noise.level else {},
        fitted=dict(zip(cases.names, mu, strict=True)),
        residuals=dict(zip(cases.names, residuals, strict=True)),
        log_likelihood=float(found.objective[0]),
        intervals=intervals,
    )


def _best(likelihood: Likelihood) -> Intervals:
    """A search also stops on a flat ridge. The profiles follow that ridge, and may find a better point."""
    likelihood, found = _searched(likelihood)
    if not len(found):
        anywhere = say("the model gives no prediction at any trial point")
        as_it_is = say("the model gives no prediction at its own values")
        message = anywhere if len(likelihood.unknowns) else as_it_is
        hint = say(
            "See why with kermack run, and check that the observed expression has a value at every row."
        )
        raise SolverError(message, likelihood.observer.model.place, hint)
    intervals = Intervals(likelihood, found)
    on_ridge = np.any(np.linalg.eigvalsh(found.curvature[0]) < VAGUE**-2)
    if on_ridge and found.converged[0] and (higher := intervals.higher):
        return Intervals(likelihood, resumed(likelihood, found, higher.x))
    return intervals


def _searched(likelihood: Likelihood) -> tuple[Likelihood, Points]:
    """Around the guess; and if that leaves doubt, around any better guess of quite another size."""
    found = search(likelihood)
    for _ in range(MOST_NEW_GUESSES):
        if not in_doubt(likelihood, found):
            break
        found = along_ridge(likelihood, found)
        guess = nearest_good_values(likelihood, found.x[:1])
        moved = replace(likelihood, unknowns=likelihood.unknowns.around(guess))
        trial = maximise(step_limited(moved, moved.unknowns.guess), moved.unknowns.guess[None])
        if trial.merit[0] <= found.merit.max(initial=-np.inf) + IMPROVEMENT:
            break
        likelihood, found = moved, along_ridge(moved, search(moved))
    return likelihood, found
