"""`kermack run --stochastic`."""

from __future__ import annotations

from dataclasses import replace

import kermack as km
from kermack.base.errors import listing
from kermack.cli.options import Setup
from kermack.cli.printing import (
    heading,
    note,
    note_uncounted,
    phrase,
    print_table,
    progress_bar,
    say,
    say_rest,
    span,
)
from kermack.engine.cluster import connected
from kermack.engine.inputs import Array
from kermack.engine.run import column
from kermack.engine.stochastic import statistics
from kermack.engine.stochastic.outbreak import Outbreak
from kermack.engine.stochastic.result import Sample
from kermack.engine.stochastic.sampling import RUNS, sampled
from kermack.model.epidemiology.infection import stems

MOST_LINES = 40
HEADER = ["mean", "sd", "2.5%", "25%", "median", "75%", "97.5%"]


def draw(
    model: km.Model,
    setup: Setup,
    keep_rows: bool | None,
    runs: int | None,
    seed: int | None,
    infected: str | None,
    threads: int | None,
    cluster: str | None,
    every_run: bool,
) -> Sample:
    runs = RUNS if runs is None else runs
    with connected(cluster) as client, progress_bar(runs) as progress:
        result = sampled(
            model, setup.settings, runs, seed, infected, threads, client, progress, keep_rows=keep_rows
        )
    for assumption in result.sampler.process.assumptions:
        note(assumption)
    if infection := result.sampler.process.infection:
        note_uncounted(infection)
    if seed is None:
        note(phrase("To repeat these runs, give --seed {seed}", seed=result.seed))
    return replace(result, every_run=every_run)


def only(runs: Sample, names: list[str]) -> Sample:
    for name in names:
        column(runs.model, runs.names, name)
    return replace(runs, names=tuple(names))


def summarise(runs: Sample) -> None:
    settings, times = runs.settings, runs.final["time"]
    heading(runs.model, _count(runs), span(settings.start, settings.stop))
    ends = {name: runs.final[name] for name in runs.names[:MOST_LINES]}
    _distributions(phrase("at the end"), ends | ({"t": times} if times.min() < settings.stop else {}))
    say_rest(len(runs.names), MOST_LINES, "--vars")
    say()
    if runs.outbreak:
        _outbreak(runs.outbreak)
    else:
        _distributions(phrase("peak"), {name: runs.peaks[name].value for name in ends if name in runs.peaks})


def _count(runs: Sample) -> str:
    if len(runs) == 1:
        return phrase("1 leaping run" if runs.settings.tolerance else "1 exact run")
    words = "{count:,} leaping runs" if runs.settings.tolerance else "{count:,} exact runs"
    return phrase(words, count=len(runs))


def _outbreak(outbreak: Outbreak) -> None:
    (low, high), major = outbreak.interval, ~outbreak.early
    words = (
        "It dies out early, with at most {cases:,} cases, in {chance:.1%} of runs "
        "(95% interval {low:.1%} to {high:.1%})."
    )
    say(phrase(words, cases=outbreak.cutoff, chance=outbreak.extinction, low=low, high=high))
    if going := outbreak.ongoing.sum():
        words = (
            "In {count:,} of the runs the infection is still there at the stop; the cases are those so far."
        )
        say(phrase(words, count=going))
    infected = listing(stems(outbreak.infected), 4).replace(",", " +")
    measures = {
        phrase("cases, with the first"): outbreak.size,
        phrase("peak of {name}", name=infected): outbreak.peak.value,
        phrase("time of peak"): outbreak.peak.time,
    }
    say()
    if major.any() and not major.all():
        _distributions(phrase("if it takes off"), {name: x[major] for name, x in measures.items()})
    else:
        _distributions(phrase("outbreak"), measures)


def _distributions(title: str, measures: dict[str, Array]) -> None:
    rows = [[name, *map(_rounded, statistics.distribution(x).values())] for name, x in measures.items()]
    print_table([title, *map(phrase, HEADER)], rows)


def _rounded(value: Array) -> float:
    """Chance leaves no more digits worth reading."""
    return float(f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}")
