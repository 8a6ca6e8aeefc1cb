"""`kermack run`."""

from __future__ import annotations

import math
from typing import Any

import click
import numpy as np

import kermack as km
from kermack.base.errors import InputError, warn
from kermack.base.typed import listed
from kermack.cli import options
from kermack.cli.printing import (
    check_outputs,
    deliver,
    heading,
    note_chosen_stop,
    note_written,
    phrase,
    print_json,
    print_table,
    say,
    say_rest,
    span,
)
from kermack.engine.derivatives import with_derivatives
from kermack.engine.run import Occurrence, finely, including, only
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import names_in

MOST_LINES = 40
MOST_EVENTS = 8
# A row nearer to an event than this share of the span may be on either side of it.
SAME_MOMENT = 5e-10


@click.command()
@click.argument("model")
@options.model_options
@click.option("--from-equilibrium", is_flag=True, help="Start at the model's equilibrium.")
@click.option(
    "--stochastic",
    is_flag=True,
    help="Let flows happen by chance: exactly, or for large populations with --method leap.",
)
@click.option("--runs", type=int, metavar="N", help="Number of stochastic runs (1000).")
@click.option("--seed", type=int, metavar="N", help="Repeats stochastic runs. By default one is chosen.")
@options.infected_option
@options.threads_option
@options.cluster_option
@click.option("--every-run", is_flag=True, help="Save each stochastic run, not means and quantiles.")
@options.vars_option
@options.output_option
@options.plot_option
@options.phase_option
@options.log_option
@options.lang_option
@options.json_option
def command(
    model: str,
    setup: options.Setup,
    from_equilibrium: bool,
    stochastic: bool,
    names: str | None,
    output: str | None,
    plot: str | None,
    phase: str | None,
    log: bool,
    lang: str,
    as_json: bool,
    **chance: Any,
) -> None:
    """Simulate a model.

    The options from --runs to --every-run are for --stochastic.

    \b
    kermack run sir --set beta=2 --plot sir.png
    kermack run lab05.mo --stop 50 -o result.csv
    kermack run predator_prey --phase x,y --plot orbit.svg --lang ru
    kermack run sir --set N=418 --set I=1 --stochastic --plot chance.png
    """
    check_outputs(output, as_json)
    options.needing("--plot FILE", plot, phase=phase, log=log)
    options.needing("--stochastic", stochastic, **chance)
    options.needing("-o FILE", output, every_run=chance["every_run"])
    loaded = setup.load(model)
    if from_equilibrium:
        loaded = _at_equilibrium(loaded, setup)
    chosen = listed(names or "")
    whole: Any
    if stochastic and with_derivatives(loaded, chosen)[0] is not loaded:
        raise InputError("counts that jump by chance have no derivative", hint="Leave out --stochastic.")
    if stochastic:
        from kermack.cli import stochastic as sampling

        whole = sampling.draw(loaded, setup, keep_rows=True if output else None if plot else False, **chance)
    else:
        whole = km.simulate(loaded, **setup.settings)
        whole, chosen = including(whole, chosen)
    note_chosen_stop(whole.settings)
    result: Any = (sampling.only if stochastic else only)(whole, chosen) if chosen else whole
    if plot:
        km.plot(whole, plot, lang=lang, vars=chosen or None, phase=phase and listed(phase), log=log)
        note_written(plot)
    deliver(result, output)
    if as_json:
        print_json(result.summary())
    elif output != "-" and stochastic:
        sampling.summarise(result)
    elif output != "-":
        summarise(result)
        _list_events(whole)


def _at_equilibrium(model: km.Model, setup: options.Setup) -> km.Model:
    from kermack.analysis.equilibria.search import at_equilibrium

    steady = at_equilibrium(model)
    for name in (x.removesuffix("(0)") for x in setup.changes):
        if name in model.rates and not math.isclose(model.values[name], steady.values[name]):
            warn(f"{name} starts at its equilibrium, {steady.values[name]:g}, and not at the value of --set")
    return steady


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
    print_table(["", *map(phrase, ["at start", "at end", "peak", "at t"]), ""], rows)
    say_rest(len(run.names), MOST_LINES, "--vars")


def _list_events(run: km.Run) -> None:
    if not (events := run.events[:MOST_EVENTS]):
        return
    labels = [event.condition[:80] for event in events]
    if len(set(labels)) < len(labels):
        fine = finely(run, MOST_EVENTS)
        turns = [_turn(fine, event) for event in events]
        both_ways = {label for label, turn in zip(labels, turns, strict=True) if turn == "off"}
        labels = [
            f"{label}: {phrase(turn)}" if turn and label in both_ways else label
            for label, turn in zip(labels, turns, strict=True)
        ]
    say()
    print_table(["t", phrase("switch or event")], zip((e.time for e in events), labels, strict=True))
    say_rest(len(run.events), MOST_EVENTS, "--json")


def _turn(fine: km.Run, event: Occurrence) -> str:
    """Whether its condition goes "on" or "off", where the rows on either side of it can tell."""
    from kermack.formats.kmk.reader import parse_expression

    model, time = fine.model, fine.time
    try:
        condition = parse_expression(event.condition, model, "a condition")
    except InputError:  # it is cut short, or it is a schedule
        return ""
    fixed = {p.name: model.values[p.name] for p in model.parameters}
    since = (time - event.time) / (fine.settings.stop - fine.settings.start)
    rows = [*np.flatnonzero(since < -SAME_MOMENT)[-1:], *np.flatnonzero(since > SAME_MOMENT)[:1]]
    sides = [fixed | {x: float(fine[x][k]) for x in ("time", *fine.names)} for k in rows]
    truths = [bool(evaluate(condition, x)) for x in sides if x.keys() >= set(names_in(condition))]
    return "on" if truths == [False, True] else "off" if truths == [True, False] else ""
