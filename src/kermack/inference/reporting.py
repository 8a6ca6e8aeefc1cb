"""What time each row's count covers: what a fit assumes of it, and whether the data agree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kermack.base.messages import Message, say
from kermack.cases.series import DAY, Cases, Floats, gaps, label, opening
from kermack.inference.likelihood import Likelihood
from kermack.inference.optimiser import Points

# The data favour one reading of their gaps if it is this much higher in log-likelihood: odds of 20 to 1.
FAVOURED = 3.0
# A counter that is reset within more than this share of the intervals is out of step with the rows.
OUT_OF_STEP = 0.25
# Among counts as large as this, a 0 in each of so many weeks is no chance.
MANY, FEWEST_WEEKS = 10, 3


def assumed(likelihood: Likelihood, cases: Cases) -> Iterator[Message]:
    """A week or a month may be dated by either end, and nothing shows how long a first count ran."""
    if (
        cases.dated
        and (cases.spans[0] > 1 or uneven(likelihood, cases))
        and any(likelihood.observer.uses("new"))
    ):
        first, last = label(opening(cases) + DAY), label(cases.times[0])
        if first == last:
            yield say("The first row covers {first} alone.", first=first)
        else:
            yield say("The first row covers {first} to {last}.", first=first, last=last)
    for text in likelihood.observer.reset_parts:
        yield say("Where {name} is reset at a row's time, it is read just before.", name=text)


def uneven(likelihood: Likelihood, cases: Cases) -> bool:
    """Whether some counts cover a gap, and so a longer time than others."""
    spans = likelihood.timeline.spans
    return cases.accumulated and bool(spans.max() > 1.2 * spans.min())


def on_gaps(
    likelihood: Likelihood, cases: Cases, observe: Mapping[str, str], found: Points
) -> Iterator[Message]:
    """Whether the count after a gap is as large as it is taken to be."""
    counting, spans = likelihood.observer.uses("new"), likelihood.timeline.spans
    if not any(counting):
        if uneven(likelihood, cases) and not cases.incident:
            text = next(iter(observe.values()))
            yield say(
                "--gaps accumulate has no effect on {text}, a value at one moment; observe new(…) instead",
                text=text,
            )
    elif cases.accumulated:
        usual = np.minimum(spans, np.median(spans))
        if uneven(likelihood, cases) and not cases.incident and _favoured(likelihood, found, usual).any():
            yield say(
                "the counts after gaps are no larger than the others; check that --gaps accumulate is right"
            )
    elif (larger := _favoured(likelihood, found, whole := _since_last_value(cases))).any():
        s = int(larger.argmax())
        first = label(cases.times[(whole[s] > spans[0]).argmax()])
        yield say(
            "the counts of '{name}' after gaps, as at {first}, look as if they cover those gaps, "
            "which biases the fit; if they do, give --gaps accumulate",
            name=cases.names[s],
            first=first,
        )
    elif len(absent := gaps(cases)):
        i = absent[0]
        yield say(
            "rows are absent before {time}; its count is taken to cover an interval of {span:g} like "
            "the others; if it covers the whole gap, give --gaps accumulate",
            time=label(cases.times[i]),
            span=cases.spans[i],
        )


def on_days_off(likelihood: Likelihood, cases: Cases) -> Iterator[Message]:
    """A 0 on the same day of every week is a day without a report, and no count."""
    days = cases.times.astype(float)
    for (name, y), new in zip(cases.series.items(), likelihood.observer.uses("new"), strict=True):
        if not (new and np.median(cases.spans) == 1 and np.nanmedian(y) >= MANY):
            continue
        for rows in (np.flatnonzero((days % 7 == day) & np.isfinite(y)) for day in range(7)):
            if len(rows) >= FEWEST_WEEKS and not y[rows].any():
                yield say(
                    "'{name}' is 0 on the same day of every week, as at {time}; if the next count "
                    "includes such days, leave them empty and give --gaps accumulate, or give "
                    "--transform weekly",
                    name=name,
                    time=label(cases.times[rows[0]]),
                )
                break


def _since_last_value(cases: Cases) -> Floats:
    """For each series, the intervals if each value covered all the time since the one before."""
    spans = np.tile(cases.spans, (len(cases.names), 1))
    for row, values in zip(spans, cases.series.values(), strict=True):
        known = np.flatnonzero(np.isfinite(values))
        since = np.diff(cases.times[known].astype(float))
        row[known[1:]] = np.where(since > 1.2 * row[known[1:]], since, row[known[1:]])
    return spans


def _favoured(likelihood: Likelihood, found: Points, spans: Floats) -> Floats:
    """Which series the fitted model follows plainly better with intervals of these lengths.

    The fit has split the difference between the two kinds of row, so its curve may change by a factor.
    """
    if np.all(spans == likelihood.timeline.spans):
        return np.zeros(len(likelihood.y), bool)
    y, known, noise = likelihood.y, likelihood.known, likelihood.noise
    other = likelihood.predict(found.x[[0, 0]], replace(likelihood.timeline, spans=spans))[0]
    both = np.array([found.mu[0], other])
    both *= (y * known).sum(axis=1, keepdims=True) / (both * known).sum(axis=2, keepdims=True)
    taken, instead = (noise.log_density(y, both, likelihood.levels(both, rounds=20)) * known).sum(axis=2)
    return np.asarray(instead > taken + FAVOURED)


def on_resets(likelihood: Likelihood, cases: Cases, found: Points) -> Iterator[Message]:
    """A counter that is reset between the rows holds only a part of each interval's cases."""
    observer, timeline = likelihood.observer, likelihood.timeline
    if not observer.resets:
        return
    values = likelihood.unknowns.values(found.x[[0, 0]])
    latest = observer.last_resets(values, timeline, likelihood.tolerance, likelihood.most_steps)
    for text, reset, times in zip(observer.reset_parts, observer.resets.values(), latest, strict=True):
        since = timeline.times - times
        within = (since > timeline.slack) & (since < cases.spans - timeline.slack)
        if reset.scheduled and within.mean() > OUT_OF_STEP:
            i = int(within.argmax())
            yield say(
                "{text} is reset between the rows, as at t = {time:g} before the row for "
                "{row}, and so holds only a part of their cases; observe new(…) instead",
                text=text,
                time=times[i],
                row=label(cases.times[i]),
            )
