"""From what the user asks for to a likelihood, refusing data that it cannot describe."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NoReturn

import numpy as np

from kermack.analysis.messages import NotApplicable
from kermack.analysis.reproduction.next_generation import reproduction_number
from kermack.base.errors import InputError, Place, listing, suggest
from kermack.base.messages import joined, plural, say
from kermack.base.typed import listed
from kermack.cases.series import Cases, Floats, label
from kermack.inference.likelihood import Likelihood
from kermack.inference.noise import NOISES, Noise
from kermack.inference.observation import Observer
from kermack.inference.timeline import timeline_of
from kermack.inference.unknowns import R0_AS_PARAMETER, Bounds, unknowns_of
from kermack.loading.cases import read_cases
from kermack.model.model import R0_SPELLINGS, Model

Observe = str | Mapping[str, str] | None

MOST_UNKNOWNS = 40
MOST_VALUES = 20_000
# The profiles of all unknowns are held at once, each with a run for every unknown: this is their size.
MOST_WORK = 4_000_000


def refuse_option(name: str) -> NoReturn:
    """`kermack fit` takes the options of `kermack cases`, and messages name them. Here they go elsewhere."""
    hint = suggest(name, ("observe", "estimate", "noise", "bounds", "start", "tolerance"))
    if name in inspect.getfullargspec(read_cases).kwonlyargs:
        hint = say("Read the cases first: km.fit(model, km.read_cases(source, {name}=…), …).", name=name)
    hint = hint or say("Parameters are changed with model.set(…).")
    raise InputError(say("fit has no option '{name}'", name=name), hint=hint)


def paired(model: Model, data: Any, observe: Observe) -> tuple[Cases, dict[str, str]]:
    """The series to fit, and the expression that predicts each."""
    texts = observe.values() if isinstance(observe, Mapping) else [] if observe is None else [observe]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(say("observe must be an expression, or a mapping from columns to expressions"))
    columns = list(observe) if isinstance(observe, Mapping) else []
    cases = data if isinstance(data, Cases) else read_cases(data, column=columns or None)
    if columns and isinstance(observe, Mapping):
        names = columns if isinstance(data, Cases) else cases.names
        if len(names) != len(columns):
            raise InputError(say("a column is observed twice"), Place(cases.name))
        pairs = dict(zip(names, observe.values(), strict=True))
    elif isinstance(observe, str):
        if len(cases.names) > 1:
            example = f"{cases.names[0]}={observe}"
            hint = say("Give each its own, as in --observe '{example}'.", example=example)
            message = plural(
                "there is {count} series and one expression",
                "there are {count} series and one expression",
                len(cases.names),
            )
            raise InputError(message, Place(cases.name), hint)
        pairs = {cases.names[0]: observe}
    elif set(cases.names) <= set(model.outputs):
        pairs = {name: name for name in cases.names}
    else:
        hint = say("Give --observe I for those infected now, 'new(I)' for new cases, or 'total(I)' for all.")
        raise InputError(say("what does '{name}' measure?", name=cases.names[0]), Place(cases.name), hint)
    return replace(cases, series={name: cases[name] for name in pairs}), pairs


def likelihood_of(
    observer: Observer, cases: Cases, noise: str | None, bounds: Bounds, start: object
) -> Likelihood:
    timeline = timeline_of(cases, observer.model, start, bool(observer.resets))
    unknowns = unknowns_of(observer.model, observer.estimated, bounds)
    y = np.array(list(cases.series.values()))
    _check_size(len(unknowns), y.size, cases)
    # New cases in an interval that begins before the run have no prediction.
    known = np.isfinite(y) & ~timeline.cut_short(observer.uses("new"))
    y = np.where(known, y, 1.0)
    chosen = _noise(noise, y, cases)
    needed = len(unknowns) + len(y) * bool(chosen.level)
    if known.sum() < needed or not known.any(axis=1).all():
        message = say(
            "{count} values are too few to estimate {needed} quantities", count=known.sum(), needed=needed
        )
        raise InputError(message, Place(cases.name), say("Estimate fewer, or give more rows."))
    return Likelihood(observer, unknowns, timeline, chosen, y, known.astype(float))


def names_from(estimate: str | Sequence[str], model: Model) -> tuple[str, ...]:
    """The names to estimate, from a list or from text with commas."""
    if hasattr(estimate, "keys"):
        hint = say("Give ranges as in bounds={'beta': (0.1, 1)}, and first guesses with model.set(…).")
        raise InputError(say("estimate takes only names, as in ['beta', 'gamma']"), hint=hint)
    several = isinstance(estimate, Iterable) and not isinstance(estimate, str)
    names = tuple(map(str, estimate)) if several else tuple(listed(str(estimate or "")))
    if name := next((x for x in names if x in R0_SPELLINGS and x not in model.variables), None):
        example = ",".join(_behind_R0(model)[:3]) or "NAME"
        hint = say(
            "Every fit gives R0 with its interval. Estimate what it depends on: --estimate {example}",
            example=example,
        )
        message = say("{name} is worked out from the parameters, and is not one of them", name=name)
        raise InputError(message, model.place, joined("\n", [hint, R0_AS_PARAMETER]))
    if len(set(names)) > MOST_UNKNOWNS:
        raise InputError(say("more than the limit of {limit} quantities to estimate", limit=MOST_UNKNOWNS))
    return names


def _behind_R0(model: Model) -> list[str]:
    """The parameters that R0 changes with."""
    try:
        R0 = reproduction_number(model)
    except NotApplicable:
        return []
    moved = {p.name: R0.at({p.name: 1.1 * model.values[p.name]}) for p in model.parameters[:MOST_UNKNOWNS]}
    return [name for name, value in moved.items() if not np.isclose(value, R0.value)]


def _check_size(unknowns: int, values: int, cases: Cases) -> None:
    most = min(MOST_VALUES, MOST_WORK // max(1, unknowns) ** 2)
    if values > most:
        message = say(
            "{values:,} values are more than the limit of {most:,} for a fit of {unknowns} quantities",
            values=values,
            most=most,
            unknowns=unknowns,
        )
        raise InputError(
            message, Place(cases.name), say("Keep fewer rows with --from, --to or --transform weekly.")
        )


def _noise(name: str | None, y: Floats, cases: Cases) -> Noise:
    if name is None:
        return NOISES["normal" if NOISES["negbin"].impossible(y)[0].any() else "negbin"]
    if not isinstance(name, str) or name not in NOISES:
        hint = suggest(str(name), NOISES, say("Choose from: {names}.", names=listing(NOISES)))
        raise InputError(say("unknown noise '{name}'", name=name), hint=hint)
    wrong, needs = NOISES[name].impossible(y)
    if wrong.any():
        s, i = np.argwhere(wrong)[0]
        others = [other for other, noise in NOISES.items() if not noise.impossible(y)[0].any()]
        message = say(
            "'{name}' is {value:.10g} at {time}, and {noise} noise needs {needs}",
            name=cases.names[s],
            value=y[s, i],
            time=label(cases.times[i]),
            noise=name,
            needs=needs,
        )
        either = reduce(lambda a, b: say("{first} or {second}", first=a, second=b), others)
        hint = say("Give --noise {names}, or leave the row out with --from or --to.", names=either)
        raise InputError(message, Place(cases.name, int(cases.lines[i])), hint)
    return NOISES[name]
