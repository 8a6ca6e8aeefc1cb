"""`kermack compare`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import click

import kermack as km
from kermack.analysis.comparisons.differences import Comparison, compare, is_result
from kermack.base.errors import InputError, listing
from kermack.base.messages import language, say
from kermack.cli import options
from kermack.cli.parsing import subcommand
from kermack.cli.printing import (
    echo,
    echo_rest,
    note_written,
    phrase,
    print_json,
    print_table,
    printable,
    short,
    span,
)
from kermack.study.description import is_modelica
from kermack.study.results import SPAN, Study

MOST_LINES = 20


@subcommand(say("Measure how far models or result files (.mat, .csv, .json) differ from the first."))
@click.argument("model", nargs=-1, required=True, metavar="A B...")
@options.study_options(*options.MODEL)
@options.plot_option
@options.log_option
@options.json_option
def command(study: Study, plot: str | None, log: bool, as_json: bool) -> None:
    """
    kermack compare sir.mo sir.zcos sir --stop 30
    kermack compare sir.mo SIR_res.mat --plot both.png
    """
    options.needing("--plot FILE", plot, log=log)
    sources = list(map(str, study.sources))
    if study.get("class_name") and not any(map(is_modelica, sources)):
        raise InputError(say("--class picks from a Modelica file, and none is given"))
    if all(map(is_result, sources)):
        if study.changed:
            raise InputError(say("--set and tables change a model, and these are all results"))
        options.warn_unused(study, say("{option} has no effect on result files"), SPAN)
    files = [x for x in sources if not is_result(x)]
    models = dict(zip(files, replace(study, sources=files).loaded, strict=True)) if files else {}
    comparison = compare(*(models.get(x, x) for x in sources), **study.settings)
    if plot:
        km.plot(comparison, plot, lang=language(), log=log)
        note_written(plot)
    if as_json:
        print_json(comparison.summary())
    else:
        labelled = zip(comparison.curves, sources, strict=True)
        summarise(comparison, {label: models[x] for label, x in labelled if x in models})


def summarise(comparison: Comparison, models: Mapping[str, km.Model]) -> None:
    time, first = comparison.time, next(iter(comparison.curves))
    against = phrase("Against {source}, at {count:,} times", source=printable(first), count=len(time))
    echo(f"{against}, {span(time[0], time[-1])}\n")
    order = list(comparison.curves)
    rows = [
        [
            d.name,
            d.source,
            phrase("{name} (by curve)", name=d.other) if d.matched_by == "curve" else d.other,
            f"{d.value:.3g}",
            f"{d.relative:.3g}",
            d.time,
        ]
        for d in sorted(comparison.differences[:MOST_LINES], key=lambda d: order.index(d.source))
    ]
    print_table(
        ["", say("source"), say("its name there"), say("difference"), say("relative"), say("at t")], rows
    )
    echo_rest(len(comparison.differences), MOST_LINES, "--json")
    echo()
    for source, names in comparison.unmatched.items():
        echo(printable(phrase("Only in {source}: {names}", source=source, names=listing(names))))
    _echo_parameters(models)
    echo(printable(comparison.headline()))


def _echo_parameters(models: Mapping[str, km.Model]) -> None:
    """Those that differ from their namesakes in the first model: the commonest cause of a difference."""
    values = {
        label: {p.name: model.values[p.name] for p in model.parameters if not p.name.startswith("_")}
        for label, model in models.items()
    }
    first = next(iter(values), "")
    for label, own in values.items():
        if unlike := [
            phrase(
                "{name} = {value} against {other}",
                name=name,
                value=short(x),
                other=short(values[first][name]),
            )
            for name, x in own.items()
            if not math.isclose(x, values[first].get(name, x), rel_tol=1e-5)
        ]:
            words = say("Parameters differ: {source} has {values}")
            echo(printable(phrase(words, source=label, values=listing(unlike))))
