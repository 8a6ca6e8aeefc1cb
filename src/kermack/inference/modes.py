"""Where a posterior is highest. The priors guide this search, so it need not end near the fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from kermack.base.errors import InputError, SolverError
from kermack.base.messages import say
from kermack.cases.series import Floats
from kermack.inference.likelihood import Likelihood
from kermack.inference.optimiser import Points
from kermack.inference.priors import Prior
from kermack.inference.profiles import MOST_MAXIMA
from kermack.inference.scales import in_doubt, nearest_good_values
from kermack.inference.search import resumed, search, step_limited
from kermack.inference.unknowns import Unknowns

# A prior's density may be zero or infinite at its very end, so a search stays this far inside.
MARGIN = 1e-9
# Points at which a prior is looked at for its peak: about 1% apart.
GRID = 6001
# Priors and data conflict if a disagreement as great as theirs has less than this chance.
CONFLICT = 0.001


def limited(space: Unknowns, priors: Mapping[str, Prior]) -> Unknowns:
    """Reaching only as far as the priors allow."""
    ends = [(priors[x].low, priors[x].high) if x in priors else (-np.inf, np.inf) for x in space.names]
    low, high = np.array(ends).T
    floor = np.maximum(space.floor, space.coordinates(np.maximum(low, space.low)))
    ceiling = np.minimum(space.ceiling, space.coordinates(np.minimum(high, space.high)))
    for j in np.flatnonzero(~(floor < ceiling)).tolist():
        message = say(
            "the prior of '{name}' lies outside its bounds, {low:g} to {high:g}",
            name=space.names[j],
            low=space.low[j],
            high=space.high[j],
        )
        raise InputError(message, hint=say("Change the prior, or give --bounds."))
    return replace(space, floor=floor, ceiling=ceiling)


def log_priors(space: Unknowns, priors: Mapping[str, Prior], x: Floats) -> Floats:
    """The log density of each coordinate; 0 for one without a prior."""
    values, stretch, terms = space.values(x), space.log_stretch(x), np.zeros(x.shape)
    for j, name in enumerate(space.names):
        if name in priors:
            terms[..., j] = priors[name].log_density(values[..., j]) + stretch[..., j]
    return terms


def with_priors(likelihood: Likelihood, priors: Mapping[str, Prior]) -> Likelihood:
    """With the priors added. Where one has a peak, that is the guess."""
    space = limited(likelihood.unknowns, priors)
    space = replace(space, floor=space.floor + MARGIN, ceiling=space.ceiling - MARGIN)
    grid = np.linspace(space.floor, space.ceiling, GRID)
    terms = np.nan_to_num(log_priors(space, priors, grid), nan=-np.inf)
    peaks, columns = terms.argmax(axis=0), np.arange(len(space))
    peaked = terms[peaks, columns] > np.maximum(terms[0], terms[-1]) + 1e-6
    space = replace(space, guess=np.where(peaked, grid[peaks, columns], space.within(space.guess)))
    return replace(likelihood, unknowns=space, log_prior=lambda x: log_priors(space, priors, x))


def modes(likelihood: Likelihood, earlier: Points) -> Points:
    """Local maxima found from the guess, and from those of an `earlier` search; the best first."""
    unknowns, found = likelihood.unknowns, search(likelihood)
    starts = unknowns.within(earlier.x[:MOST_MAXIMA])
    if in_doubt(likelihood, found):
        values = nearest_good_values(likelihood, np.concatenate([found.x[:1], starts[:1]]))
        starts = np.vstack([unknowns.within(unknowns.coordinates(values)), starts])
    found = resumed(step_limited(likelihood, found.x[0] if len(found) else starts[0]), found, starts)
    if not len(found):
        raise SolverError(say("the model cannot be run within these priors"), hint=say("Widen them."))
    return found


def conflicting(likelihood: Likelihood, priors: Mapping[str, Prior], fit: Points, mode: Points) -> list[str]:
    """The names of the priors, if they and the data together fall far short of what each reaches alone.

    Twice the shortfall is about chi-squared, with a degree of freedom for each prior. A prior is judged on
    the scale of the values or of the search, whichever is kinder: a flat one has no peak to fall from.
    """
    space = limited(likelihood.unknowns, priors)
    names = [name for name in space.names if name in priors]
    x = np.vstack([mode.x[:1], np.linspace(space.floor + MARGIN, space.ceiling - MARGIN, GRID)])
    terms = log_priors(space, priors, x)
    plain = terms - space.log_stretch(x) * np.isin(space.names, names)
    falls = np.minimum(*(np.nanmax(a, axis=0) - a[0] for a in (terms, plain)))
    lost = fit.objective[0] - likelihood.log_value(mode.mu[:1], mode.level[:1])[0]
    return names if names and 2 * (lost + falls.sum()) > chdtri(len(names), CONFLICT) else []
