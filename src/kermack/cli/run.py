"""`kermack run`."""

from __future__ import annotations

import math
from typing import Any

import click
import numpy as np

import kermack as km
from kermack.base.errors import InputError, warn
from kermack.base.messages import about, language, say
from kermack.base.typed import listed
from kermack.cli import options
from kermack.cli.parsing import option, subcommand
from kermack.cli.printing import (
    check_outputs,
    deliver,
    echo,
    echo_rest,
    heading,
    note_chosen_stop,
    note_written,
    phrase,
    print_json,
    print_table,
    span,
)
from kermack.engine.derivatives import with_derivatives
from kermack.engine.run import Occurrence, finely, including, only
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import names_in
from kermack.study.options import Topic
from kermack.study.results import Study

MOST_LINES = 40
MOST_EVENTS = 8
# A row nearer to an event than this share of the span may be on either side of it.
SAME_MOMENT = 5e-10


@subcommand(
    say("Simulate a model."),
    say("--runs, --seed, --infected, --threads, --cluster and --every-run are for --stochastic."),
)
@click.argument("model")
@options.study_options(*options.MODEL, Topic.START, Topic.SAMPLING, Topic.INFECTION)
@option(
    "--stochastic",
    is_flag=True,
    help=say("Let flows happen by chance: exactly, or for large populations with --method leap."),
)
@options.threads_option
@options.cluster_option
@option("--every-run", is_flag=True, help=say("Save each stochastic run, not means and quantiles."))
@options.vars_option
@options.output_option
@options.plot_option
@options.phase_option
@options.log_option
@options.json_option
def command(
    study: Study,
    stochastic: bool,
    names: list[str],
    output: str | None,
    plot: str | None,
    phase: str | None,
    log: bool,
    as_json: bool,
    **chance: Any,
) -> None:
    """
    kermack run sir --set beta=2 --plot sir.png
    kermack run lab05.mo --stop 50 -o result.csv
    kermack run predator_prey --phase x,y --plot orbit.svg --lang ru
    kermack run sir --set N=418 --set I=1 --stochastic --plot chance.png
    """
    check_outputs(output, as_json)
    options.needing("--plot FILE", plot, phase=phase, log=log)
    options.needing("--stochastic", stochastic, **study.given(Topic.SAMPLING, Topic.INFECTION), **chance)
    options.needing("-o FILE", output, every_run=chance["every_run"])
    loaded, chosen = study.model, names
    if study.get("from_equilibrium"):
        _warn_overridden(study)
    whole: Any
    if stochastic and with_derivatives(loaded, chosen)[0] is not loaded:
        raise InputError(
            say("counts that jump by chance have no derivative"), hint=say("Leave out --stochastic.")
        )
    if stochastic:
        from kermack.cli import stochastic as sampling

        whole = sampling.draw(study, keep_rows=True if output else None if plot else False, **chance)
    else:
        whole, chosen = including(study.run, chosen)
    note_chosen_stop(whole.settings)
    result: Any = (sampling.only if stochastic else only)(whole, chosen) if chosen else whole
    if plot:
        km.plot(whole, plot, lang=language(), vars=chosen or None, phase=phase and listed(phase), log=log)
        note_written(plot)
    deliver(result, output)
    if as_json:
        print_json(result.summary())
    elif output != "-" and stochastic:
        sampling.summarise(result)
    elif output != "-":
        summarise(result)
        _list_events(whole)


def _warn_overridden(study: Study) -> None:
    model, steady = study.loaded[0], study.model
    for name in (x.removesuffix("(0)") for x in study.changes):
        if name in model.rates and not math.isclose(model.values[name], steady.values[name]):
            words = say("{name} starts at its equilibrium, {value:g}, and not at the value of --set")
            warn(words.given(name=name, value=steady.values[name]))


def summarise(run: km.Run) -> None:
    model, start = run.model, run.settings.start
    initial = model.values_at(start)
    heading(model, span(start, run.final["time"]))
    parts = {part for group in model.totals.values() for part in group}  # their total's line describes them
    meanings = {
        x: "" if x in parts else phrase(model.variables[x].description) for x in run.names[:MOST_LINES]
    }
    rows = [
        [x, initial[x], run.final[x], run.peaks[x].value, run.peaks[x].time, meanings[x]] for x in meanings
    ]
    print_table(["", say("at start"), say("at end"), say("peak"), say("at t"), ""], rows)
    echo_rest(len(run.names), MOST_LINES, "--vars")


def _list_events(run: km.Run) -> None:
    if not (events := run.events[:MOST_EVENTS]):
        return
    labels = [event.condition[:80] for event in events]
    if len(set(labels)) < len(labels):
        fine = finely(run, MOST_EVENTS)
        turns = [_turn(fine, event) for event in events]
        both_ways = {label for label, turn in zip(labels, turns, strict=True) if turn is False}
        labels = [
            about(label, say("on") if turn else say("off"))
            if turn is not None and label in both_ways
            else label
            for label, turn in zip(labels, turns, strict=True)
        ]
    echo()
    print_table(["t", phrase("switch or event")], zip((e.time for e in events), labels, strict=True))
    echo_rest(len(run.events), MOST_EVENTS, "--json")


def _turn(fine: km.Run, event: Occurrence) -> bool | None:
    """Whether its condition goes on, and not off, where the rows on either side of it can tell."""
    from kermack.formats.kmk.reader import parse_expression

    model, time = fine.model, fine.time
    try:
        condition = parse_expression(event.condition, model, "a condition")
    except InputError:  # it is cut short, or it is a schedule
        return None
    fixed = {p.name: model.values[p.name] for p in model.parameters}
    since = (time - event.time) / (fine.settings.stop - fine.settings.start)
    rows = [*np.flatnonzero(since < -SAME_MOMENT)[-1:], *np.flatnonzero(since > SAME_MOMENT)[:1]]
    sides = [fixed | {x: float(fine[x][k]) for x in ("time", *fine.names)} for k in rows]
    truths = [bool(evaluate(condition, x)) for x in sides if x.keys() >= set(names_in(condition))]
    return truths[1] if truths in ([False, True], [True, False]) else None
