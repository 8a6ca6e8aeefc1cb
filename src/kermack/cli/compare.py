"""`kermack compare`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

import click

import kermack as km
from kermack.analysis.comparisons.differences import Comparison, compare, is_result
from kermack.base.errors import InputError, listing
from kermack.cli import options
from kermack.cli.printing import (
    note,
    note_written,
    phrase,
    print_json,
    print_table,
    printable,
    say,
    say_rest,
    short,
    span,
)

MOST_LINES = 20


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="A B...")
@options.model_options
@options.plot_option
@options.log_option
@options.lang_option
@options.json_option
def command(
    sources: tuple[str, ...], setup: options.Setup, plot: str | None, log: bool, lang: str, as_json: bool
) -> None:
    """Measure how far models or result files (.mat, .csv, .json) differ from the first.

    \b
    kermack compare sir.mo sir.zcos sir --stop 30
    kermack compare sir.mo SIR_res.mat --plot both.png
    """
    options.needing("--plot FILE", plot, log=log)
    if setup.name and not any(map(_is_modelica, sources)):
        raise InputError("--class picks from a Modelica file, and none is given")
    if all(map(is_result, sources)):
        if setup.changes_model:
            raise InputError("--set and tables change a model, and these are all results")
        setup.warn_unused("result files", used={"start", "stop", "interval", "points", "times"})
    models = _models(sources, setup)
    comparison = compare(*(models.get(x, x) for x in sources), **setup.settings)
    if plot:
        km.plot(comparison, plot, lang=lang, log=log)
        note_written(plot)
    if as_json:
        print_json(comparison.summary())
    else:
        labelled = zip(comparison.curves, sources, strict=True)
        summarise(comparison, {label: models[x] for label, x in labelled if x in models})


def _is_modelica(source: str) -> bool:
    return source.lower().endswith(".mo") or Path(source).is_dir()


def _models(sources: tuple[str, ...], setup: options.Setup) -> dict[str, km.Model]:
    """--class is for the Modelica files among the sources, and --set for those that have the name."""
    models = {x: km.load(x, setup.name if _is_modelica(x) else None) for x in sources if not is_result(x)}
    known = {name for model in models.values() for name in model.variables}
    for source, model in models.items():
        foreign = [x for x in setup.changes if x.removesuffix("(0)") in known - model.variables.keys()]
        if foreign:
            words = "--set {names} is not for {source}, which has no such name."
            note(printable(phrase(words, names=listing(foreign), source=source)))
        models[source] = setup.sheets.applied(
            model, {x: v for x, v in setup.changes.items() if x not in foreign}
        )
    return models


def summarise(comparison: Comparison, models: Mapping[str, km.Model]) -> None:
    time, first = comparison.time, next(iter(comparison.curves))
    against = phrase("Against {source}, at {count:,} times", source=printable(first), count=len(time))
    say(f"{against}, {span(time[0], time[-1])}\n")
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
    print_table(["", *map(phrase, ["source", "its name there", "difference", "relative", "at t"])], rows)
    say_rest(len(comparison.differences), MOST_LINES, "--json")
    say()
    for source, names in comparison.unmatched.items():
        say(printable(phrase("Only in {source}: {names}", source=source, names=listing(names))))
    _say_parameters(models)
    say(printable(phrase(comparison.headline())))


def _say_parameters(models: Mapping[str, km.Model]) -> None:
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
            words = "Parameters differ: {source} has {values}"
            say(printable(phrase(words, source=label, values=listing(unlike))))
