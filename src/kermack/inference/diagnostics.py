"""Warnings about a fit: of the question asked, of the estimates, and of the residuals."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np
from scipy.special import chdtri

from kermack.base.errors import Place, listing, located
from kermack.base.messages import Message, joined, say
from kermack.cases.series import Cases, Floats, label, opening
from kermack.inference.likelihood import Likelihood
from kermack.inference.noise import LEAST_MEAN
from kermack.inference.optimiser import Points
from kermack.inference.profiles import LEVEL, VAGUE, cutoff, local_maxima
from kermack.model.epidemiology.flows import with_flows
from kermack.model.epidemiology.infection import NoInfection, find_infection
from kermack.model.expressions.nodes import Expr, names_in
from kermack.model.model import Model

NEW_CASES = re.compile(
    r"(?<![a-z])(new|nuovi|daily|incidence)(?![a-z])|за (день|сутки|неделю)|новы[ех]", re.I
)
# An estimate is caught up in a flat direction if it bears more than this share of the direction's cost.
INVOLVED = 0.02
# A curve is far from the data if its errors are over this share of their size, both as root mean squares.
FAR = 0.5
# Start values that add up to more than this are people, and not shares or percentages.
CROWD = 101


def on_start(likelihood: Likelihood, cases: Cases, chosen: bool) -> Iterator[Message]:
    """Whether the model starts about when the data do. `chosen`: the user gave the start."""
    timeline, first = likelihood.timeline, label(cases.times[0])
    times, place = timeline.times, Place(cases.name, int(cases.lines[0]))
    if not chosen and len(times) > 3 and times[0] - timeline.start > 10 * (times[-1] - times[0]):
        message = say(
            "the model starts at t = {start:g}, long before the data; did you mean --start {first}?"
        )
        yield located(message.given(start=timeline.start, first=first), place)
    if timeline.cut_short(likelihood.observer.uses("new")).any():
        message = say(
            "the row for {first} is left out, as its interval begins before the model starts; "
            "to use it, give --start {start}",
            first=first,
            start=label(opening(cases)),
        )
        yield located(message, place)


def on_question(likelihood: Likelihood, cases: Cases, observe: Mapping[str, str]) -> Iterator[Message]:
    """Whether each series is compared with the right thing, and in a way that allows honest intervals."""
    observer = likelihood.observer
    rows = zip(
        observe.items(), observer.expressions, observer.uses("new"), observer.uses("total"), strict=True
    )
    for (name, text), expr, new, total in rows:
        if cases.dating == "moved" and not (new or total):
            yield say(
                "'{name}' was dated by the first day of each period, and is compared with {text} on "
                "the last; if it was measured on the first, name the column of dates 'date'",
                name=name,
                text=text,
            )
        if cases.dating == "firsts" and new:
            yield say(
                "every date is the 1st, and '{name}' is taken to count the cases up to that day; "
                "name the column of dates 'period end' if so, or 'period start' if the counts begin "
                "there",
                name=name,
            )
        running = total or name in cases.cumulative
        if new and running and not total:
            yield say(
                "'{name}' looks like a running total, and {text} is not; if so, give --transform new",
                name=name,
                text=text,
            )
        elif running and not new:
            compartment = _compartment(observer.model, expr)
            if not total and _empties(observer.model, compartment):
                yield say(
                    "'{name}' looks like a running total, but {text} counts only those in "
                    "{compartment} now: all who have entered it are total({compartment})",
                    name=name,
                    text=text,
                    compartment=compartment,
                )
            yield say(
                "a running total carries every earlier error, so a fit to '{name}' that takes its "
                "errors as independent has intervals that are far too narrow; fit new cases instead, "
                "with --observe 'new({compartment})' (and --transform new if the file holds totals)",
                name=name,
                compartment=compartment,
            )
        elif text in observer.model.rates and (cases.incident or NEW_CASES.search(name)):
            yield say(
                "'{name}' looks like new cases, and {text} is not; did you mean --observe 'new({text})'?",
                name=name,
                text=text,
            )
    if any(observer.uses("new")):
        yield from (say("to count new cases, {assumption}", assumption=x) for x in observer.assumptions)


def on_first_cases(likelihood: Likelihood) -> Iterator[Message]:
    """A model in shares that is given a population may still start with a share of one person."""
    model, estimated = likelihood.observer.model, likelihood.unknowns.names
    starts = {state.name: model.values[state.name] for state in model.states}
    if sum(starts.values()) < CROWD or not any(0 < x < 1 for x in starts.values()):
        return
    try:
        seeds = {name: starts[name] for name in find_infection(model).infected}
    except NoInfection:
        return
    moved = model.set({name: 2 * model.values[name] + 1 for name in estimated}).values
    if 0 < (size := sum(seeds.values())) < 0.99 and all(moved[name] == x for name, x in seeds.items()):
        name = max(seeds, key=seeds.__getitem__)
        yield say(
            "the model starts with {size:.3g} of a case among {people:,.0f}; "
            "give the first cases, as with --set {name}=1, or add {name} to --estimate",
            size=size,
            people=sum(starts.values()),
            name=name,
        )


def on_scale(likelihood: Likelihood, cases: Cases, mu: Floats) -> Iterator[Message]:
    """Whether the model is as large as the data: the usual slip is one in shares, against counts."""
    for name, curve, values in zip(cases.names, mu, likelihood.y * likelihood.known, strict=True):
        if 0 <= 10 * curve.max() < values.max() and curve.max() <= 1.01:
            yield say(
                "the model never exceeds {curve:.3g}, and '{name}' reaches {value:g}; "
                "if it counts shares, give it a population and first cases, as with --set N=1000 --set I=1",
                curve=curve.max(),
                name=name,
                value=values.max(),
            )


def on_estimates(likelihood: Likelihood, found: Points) -> Iterator[Message]:
    """Whether the search converged, and at a point that the data single out."""
    unknowns, x = likelihood.unknowns, found.x[0]
    if not found.converged[0]:
        yield say("the fit did not converge; estimate less, or give --bounds or a better guess with --set")
    edge = (x <= unknowns.floor) | (x >= unknowns.ceiling)
    eigenvalues, axes = np.linalg.eigh(found.curvature[0] * np.outer(~edge, ~edge))
    flat = axes[:, eigenvalues < VAGUE**-2 + LEVEL * eigenvalues.max(initial=0)]
    own = np.diag(found.curvature[0])
    alone = (own < VAGUE**-2) & ~edge
    # What each one's move along a flat direction would cost, if the others did not make up for it.
    costs = flat**2 * (own * ~edge)[:, None]
    loose = alone | ((costs > INVOLVED * costs.sum(axis=0)) & (costs > VAGUE**-2 / 2)).any(axis=1)
    for j in np.flatnonzero(edge | alone):
        yield _on_one(likelihood, found, int(j))
    if (confounded := loose & ~alone).sum() > 1:
        *some, last = (name for name, among in zip(unknowns.names, confounded, strict=True) if among)
        yield say(
            "the data cannot tell {names} and {last} apart: very different values "
            "fit about as well; fix one of them with --set, or add another series",
            names=", ".join(some),
            last=last,
        )
    elif not loose.any() and len(maxima := local_maxima(likelihood, found)) > 1:
        values = zip(unknowns.names, unknowns.values(maxima.x[1]), strict=True)
        rival = ", ".join(f"{name} = {value:.4g}" for name, value in values)
        yield say(
            "other values fit about as well: {rival}; the intervals span both, and --bounds can choose",
            rival=rival,
        )


def on_failure(likelihood: Likelihood, found: Points) -> Iterator[Message]:
    """Why the best point is no fit at all, if it is none."""
    unknowns = likelihood.unknowns
    way_out = say("check --observe, --start and the values that are not estimated")
    if not len(unknowns):
        return
    if misses(likelihood, found.mu[:1]):
        moved = np.abs(found.x[0] - unknowns.guess).max() > 1e-3
        message = say("the best curve misses the data, and fits them worse than a constant does")
        doubts = [say("also, {doubt}", doubt=x) for x in islice(on_estimates(likelihood, found), int(moved))]
        yield joined("; ", [message, way_out, *doubts])
    elif np.all(np.diag(found.curvature[0]) < VAGUE**-2) and all(
        all(_as_good_at_limits(likelihood, found, j)) for j in range(len(unknowns))
    ):
        message = say(
            "the curve does not change with {names}, so nothing was fitted", names=listing(unknowns.names)
        )
        yield joined("; ", [message, way_out])


def misses(likelihood: Likelihood, mu: Floats) -> bool:
    """Whether one curve is off by much of the data's size, and plainly less likely than their mean."""
    y, known = likelihood.y, likelihood.known
    far = ((y - mu[0]) ** 2 * known).sum(axis=1) > FAR**2 * (y**2 * known).sum(axis=1)
    return bool(far.any() and np.any(far & (_gain_over_mean(likelihood, mu) < -cutoff(likelihood))))


def _gain_over_mean(likelihood: Likelihood, mu: Floats) -> Floats:
    """For each series, how far the log-likelihood of one curve lies above that of the series' mean."""
    y, known = likelihood.y, likelihood.known
    mean = (y * known).sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
    both = np.concatenate([mu, np.broadcast_to(mean, mu.shape)])
    own, flat = (likelihood.noise.log_density(y, both, likelihood.levels(both, rounds=20)) * known).sum(
        axis=2
    )
    return np.asarray(own - flat)


def _as_good_at_limits(
    likelihood: Likelihood, found: Points, j: int, fall: float = 0.01
) -> tuple[bool, bool]:
    """Whether the fit loses no more than this when one estimate goes to its least, and its greatest."""
    probes = found.x[[0, 0]]
    probes[:, j] = likelihood.unknowns.floor[j], likelihood.unknowns.ceiling[j]
    below, above = (
        likelihood.log_value(likelihood.predict(probes), found.level[:1]) > found.objective[0] - fall
    )
    return below, above


def _on_one(likelihood: Likelihood, found: Points, j: int) -> Message:
    unknowns, name = likelihood.unknowns, likelihood.unknowns.names[j]
    below, above = _as_good_at_limits(likelihood, found, j)
    if below and above:
        return say("the data say nothing about {name}: any value fits as well", name=name)
    if below or above:
        bound = unknowns.low[j] if below else unknowns.high[j]
        if not np.isfinite(bound):
            return say("{name} runs off to infinity: the data set no limit to it", name=name)
        lower = say("{name} sits on its lower bound, {bound:g}; see --bounds")
        message = lower if below else say("{name} sits on its upper bound, {bound:g}; see --bounds")
        return message.given(name=name, bound=bound)
    if _as_good_at_limits(likelihood, found, j, cutoff(likelihood))[0]:
        return say(
            "the data say little about {name}, which may well be {low:g}", name=name, low=unknowns.low[j]
        )
    return say("the data say little about {name}", name=name)


def on_residuals(likelihood: Likelihood, cases: Cases, mu: Floats, residuals: Floats) -> Iterator[Message]:
    """Whether the scatter is of the kind that the intervals assume."""
    noise, p = likelihood.noise, len(likelihood.unknowns)
    for s, name in enumerate(cases.names):
        known = likelihood.known[s] > 0
        r, y = residuals[s, known], likelihood.y[s]
        if noise.proportional and (none := known & (mu[s] <= LEAST_MEAN) & (y > 0)).any():
            yield say(
                "the model predicts none of '{name}' at {time}, where there are some, "
                "and {noise} noise cannot explain that; check --start and the start values",
                name=name,
                time=label(cases.times[none.argmax()]),
                noise=noise.name,
            )
        elif (
            noise.level is None and len(r) > p and r @ r > max(1.5 * (len(r) - p), chdtri(len(r) - p, 0.001))
        ):
            yield say(
                "'{name}' scatters {ratio:.3g} times as much as Poisson noise does, so the "
                "intervals are too narrow; give --noise negbin",
                name=name,
                ratio=r @ r / (len(r) - p),
            )
        exact = np.abs(y - mu[s])[known].max() <= 1e-4 * np.abs(y).max()
        if not p or exact:
            continue
        lagged = _lagged(np.clip(r, -3, 3))
        if name not in cases.cumulative and lagged > max(0.5, 3.5 / np.sqrt(len(r))):
            yield say(
                "the residuals of '{name}' come in runs (correlation {lagged:.2f} between "
                "neighbours): the model misses something, and the intervals are too narrow",
                name=name,
                lagged=lagged,
            )
        if (
            _lagged(y[known] - y[known].mean()) > 0.5
            and (y - mu[s])[known].var() > 0.5 * y[known].var()
            and _gain_over_mean(likelihood, mu[None])[s] < cutoff(likelihood)
            and not misses(likelihood, mu[None])
        ):
            yield say(
                "the curve follows '{name}' no better than a constant does, so the estimates mean little",
                name=name,
            )


def _lagged(r: Floats) -> float:
    """The correlation between neighbours."""
    return float(r[1:] @ r[:-1] / (r @ r))


def _compartment(model: Model, expr: Expr) -> str:
    states = {state.name for state in model.states}
    return next((name for name in names_in(expr, model.expansion()(expr)) if name in states), "I")


def _empties(model: Model, name: str) -> bool:
    return any(flow.source == name for flow in with_flows(model).model.flows)
