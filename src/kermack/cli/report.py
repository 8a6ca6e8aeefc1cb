"""`kermack report`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from kermack.base.errors import warn
from kermack.base.typed import listed, observations
from kermack.cli import options
from kermack.cli.cases import reading_options
from kermack.cli.printing import note, phrase
from kermack.cli.sheets import Sheets
from kermack.model.expressions.numbers import numbers


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@click.option("-o", "--output", "folder", metavar="DIR", required=True, help="The report's folder.")
@options.lang_option
@click.option(
    "--vary", multiple=True, metavar="NAME=VALUES", help="For the parameter study: a,b,c or from:to:count."
)
@options.infected_option
@click.option("--data", metavar="FILE", help="Case counts to set the model against.")
@click.option(
    "--observe", multiple=True, metavar="[COLUMN=]EXPR", help="What the data measure: I, new(I), total(I)…"
)
@options.list_option("--estimate", metavar="A,B", help="What to fit to the data.")
@click.option("--noise", metavar="NAME", help="normal, lognormal, poisson or negbin.")
@reading_options
@options.model_options
def command(
    *,
    models: tuple[str, ...],
    folder: str,
    lang: str,
    vary: tuple[str, ...],
    infected: str | None,
    data: str | None,
    reading: dict[str, Any],
    setup: options.Setup,
    estimate: str | None,
    observe: tuple[str, ...],
    noise: str | None,
) -> None:
    """Write a report on a model: Markdown to edit, its figures and data, and the PDF.

    Further models are compared with the first. A file that you have edited is never overwritten.

    \b
    kermack report sir -o sir-report
    kermack report lab5.zcos lab5.mo --lang ru --vary beta=1,2,10 -o lab5
    kermack report sis --data college_flu --observe 'new(I)' --estimate beta -o flu
    """
    from kermack.report.live.study import MOST_RUNS, Study
    from kermack.report.rendering import TEXT
    from kermack.report.writing import write

    options.needing("--data FILE", data, estimate=estimate, observe=observe, noise=noise)
    if reading["column"] and isinstance(observations(observe), dict):
        warn("--column has no effect, as --observe names the columns")
    varied = options.assignments(vary, "--vary", "beta=1,2")
    study = Study(
        sources=models,
        class_name=setup.name,
        changes=setup.changes,
        settings=setup.settings,
        infected=infected,
        vary={name: numbers(text, MOST_RUNS, f"--vary {name}") for name, text in varied.items()},
        data=data,
        reading=reading,
        fitting={"observe": observations(observe), "noise": noise, "estimate": listed(estimate or "")},
    )
    if setup.sheets != Sheets():  # the report then keeps each whole model in a file of its own
        study = replace(study, sources=list(map(setup.load, models)), class_name=None, changes={})
    pdf = write(study, Path(folder), lang)
    words = "Wrote {pdf}. Add your own words to {text}, then run `kermack render` on it."
    note(phrase(words, pdf=pdf, text=pdf.with_name(TEXT)))
