"""`kermack sweep`."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import click

import kermack as km
from kermack.base.errors import InputError, warn
from kermack.base.messages import language, say
from kermack.base.typed import listed
from kermack.cli import options
from kermack.cli.parsing import option, subcommand
from kermack.cli.printing import (
    check_outputs,
    counted_runs,
    deliver,
    echo_rest,
    heading,
    note_chosen_stop,
    note_written,
    phrase,
    print_json,
    print_table,
    progress_bar,
    span,
)
from kermack.engine.cluster import connected
from kermack.engine.derivatives import with_derivatives
from kermack.engine.run import column
from kermack.engine.sweeps import MOST_RUNS, including
from kermack.model.expressions.numbers import MOST_TIDIED
from kermack.study.results import Study

MOST_LINES, MOST_VARIABLES = 30, 6
# A variable's peak gets columns if it is so many times the last value, in this share of the runs.
CLEAR_PEAK, OFTEN = 1.02, 0.3


@subcommand(say("Run a model for many values of its parameters."))
@click.argument("model")
@option("--one-at-a-time", is_flag=True, help=say("Change each name alone, not in every combination."))
@options.study_options("vary", *options.MODEL, required=["vary"], most_values=MOST_RUNS)
@options.threads_option
@options.cluster_option
@options.vars_option
@options.output_option
@options.plot_option
@options.phase_option
@options.log_option
@options.json_option
def command(
    one_at_a_time: bool,
    study: Study,
    threads: int | None,
    cluster: str | None,
    names: list[str],
    output: str | None,
    plot: str | None,
    phase: str | None,
    log: bool,
    as_json: bool,
) -> None:
    """
    kermack sweep sir --vary beta=0.5,1,2 --plot beta.png
    kermack sweep sir --vary beta=0.2:2:50 --vary gamma=0.1:1:50 --plot map.png
    kermack sweep predator_prey --vary x=5,7,15 --phase x,y --plot orbits.png
    kermack sweep sir_demography --one-at-a-time --vary mu=0.1,0.7 --vary nu=0.5,0.9 -o study.csv
    kermack sweep sir --vary beta=0.2:2:5000 --vary gamma=0.1:1:2000 -o study.parquet
    """
    options.needing("--plot FILE", plot, phase=phase, log=log)
    streamed = str(output).rstrip("/\\").lower().endswith(".parquet")
    if not streamed:
        check_outputs(output, as_json)
    elif plot or as_json or names:
        raise InputError(
            say("a .parquet folder takes the whole result"), hint=say("Leave out --plot, --json and --vars.")
        )
    loaded, settings = study.loaded[0], study.settings
    values = _varied(study, one_at_a_time)
    wider, chosen = with_derivatives(loaded, names or loaded.outputs)
    for name in chosen:
        column(wider, wider.outputs, name)
    if not output and not settings.keys() & {"interval", "points", "times", "method"}:
        settings = settings | {"points": 2}  # no one will see the rows
    how: dict[str, Any] = {"grid": not one_at_a_time, "one_at_a_time": one_at_a_time, "threads": threads}
    with connected(cluster) as client:
        with progress_bar((sum if one_at_a_time else math.prod)(map(len, values.values()))) as progress:
            if streamed:
                km.stream(loaded, values, str(output), client=client, progress=progress, **how, **settings)
                return note_written(output)
            runs = km.sweep(loaded, values, client=client, progress=progress, **how, **settings)
        if len(runs.failures) == len(runs):
            raise runs.failures[0]
        note_chosen_stop(runs.settings)
        runs = including(runs, chosen)[0]
        if plot:
            km.plot(
                runs,
                plot,
                lang=language(),
                vars=chosen if names else None,
                phase=phase and listed(phase),
                log=log,
            )
            note_written(plot)
        return present(replace(runs, names=tuple(chosen)), output, as_json)


def present(runs: km.Sweep, output: str | None, as_json: bool) -> None:
    deliver(runs, output)
    if as_json:
        print_json(runs.summary())
    elif output != "-":
        summarise(runs)


def _varied(study: Study, one_at_a_time: bool) -> dict[str, list[float]]:
    varied: dict[str, list[float]] = study.get("vary")
    changed = {name.removesuffix("(0)") for name in study.changes}
    for name, values in varied.items():
        if name.removesuffix("(0)") in changed and not (one_at_a_time and len(varied) > 1):
            warn(say("--set {name} has no effect, since --vary gives it in every run", name=name))
        if len(values) <= MOST_TIDIED and len(set(values)) < len(values):
            warn(say("--vary {name} repeats a value", name=name))
    return varied


def summarise(runs: km.Sweep) -> None:
    settings, names = runs.settings, runs.names[:MOST_VARIABLES]
    count = counted_runs(len(runs)).render()
    heading(runs.model, count, span(settings.start, settings.stop))
    columns = {**runs.values, **{phrase("final {name}", name=x): runs.final[x] for x in names}}
    for x in names:
        peak = runs.peaks[x]
        if ((peak.time > settings.start) & (peak.value > CLEAR_PEAK * abs(runs.final[x]))).mean() > OFTEN:
            columns |= {phrase("peak {name}", name=x): peak.value, phrase("at t ({name})", name=x): peak.time}
    print_table(list(columns), zip(*(x[:MOST_LINES].tolist() for x in columns.values()), strict=True))
    echo_rest(len(runs), MOST_LINES, "-o FILE")
