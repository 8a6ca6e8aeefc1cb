"""`kermack run --stochastic`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from kermack.base.errors import listing
from kermack.base.messages import plural, say
from kermack.cli.printing import (
    echo,
    echo_rest,
    heading,
    note,
    note_uncounted,
    phrase,
    print_table,
    progress_bar,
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
from kermack.study.results import Study

MOST_LINES = 40
HEADER = [say("mean"), say("sd"), "2.5%", "25%", say("median"), "75%", "97.5%"]


def draw(
    study: Study, keep_rows: bool | None, threads: int | None, cluster: str | None, every_run: bool
) -> Sample:
    model, seed, infected = study.model, study.get("seed"), study.get("infected")
    settings: Any = study.settings
    runs = study.options.get("runs", RUNS)
    with connected(cluster) as client, progress_bar(runs) as progress:
        result = sampled(
            model, settings, runs, seed, infected, threads, client, progress, keep_rows=keep_rows
        )
    for assumption in result.sampler.process.assumptions:
        note(assumption)
    if infection := result.sampler.process.infection:
        note_uncounted(infection)
    if seed is None:
        note(say("To repeat these runs, give --seed {seed}", seed=result.seed))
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
    echo_rest(len(runs.names), MOST_LINES, "--vars")
    echo()
    if runs.outbreak:
        _outbreak(runs.outbreak)
    else:
        _distributions(phrase("peak"), {name: runs.peaks[name].value for name in ends if name in runs.peaks})


def _count(runs: Sample) -> str:
    if runs.settings.tolerance:
        return plural("{count:,} leaping run", "{count:,} leaping runs", len(runs)).render()
    return plural("{count:,} exact run", "{count:,} exact runs", len(runs)).render()


def _outbreak(outbreak: Outbreak) -> None:
    (low, high), major = outbreak.interval, ~outbreak.early
    words = say(
        "It dies out early, with at most {cases:,} cases, in {chance:.1%} of runs "
        "(95% interval {low:.1%} to {high:.1%})."
    )
    echo(phrase(words, cases=outbreak.cutoff, chance=outbreak.extinction, low=low, high=high))
    if going := outbreak.ongoing.sum():
        words = say(
            "In {count:,} of the runs the infection is still there at the stop; the cases are those so far."
        )
        echo(phrase(words, count=going))
    infected = listing(stems(outbreak.infected), 4).render().replace(",", " +")
    measures = {
        phrase("cases, with the first"): outbreak.size,
        phrase("peak of {name}", name=infected): outbreak.peak.value,
        phrase("time of peak"): outbreak.peak.time,
    }
    echo()
    if major.any() and not major.all():
        _distributions(phrase("if it takes off"), {name: x[major] for name, x in measures.items()})
    else:
        _distributions(phrase("outbreak"), measures)


def _distributions(title: str, measures: dict[str, Array]) -> None:
    rows = [[name, *map(_rounded, statistics.distribution(x).values())] for name, x in measures.items()]
    print_table([title, *HEADER], rows)


def _rounded(value: Array) -> float:
    """Chance leaves no more digits worth reading."""
    return float(f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}")
