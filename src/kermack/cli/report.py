"""`kermack report`."""

from __future__ import annotations

from pathlib import Path

import click

from kermack.base.messages import language, say
from kermack.cli import options
from kermack.cli.parsing import option, subcommand
from kermack.cli.printing import note
from kermack.report.rendering import TEXT
from kermack.report.writing import TAKEN, write
from kermack.study.options import Topic
from kermack.study.results import Study


@subcommand(
    say("Write a report on a model: Markdown to edit, its figures and data, and the PDF."),
    say("Further models are compared with the first. A file that you have edited is never overwritten."),
)
@click.argument("model", metavar="MODEL...", nargs=-1, required=True)
@option("-o", "--output", "folder", metavar="DIR", required=True, help=say("The report's folder."))
@options.study_options(*TAKEN)
def command(folder: str, study: Study) -> None:
    """
    kermack report sir -o sir-report
    kermack report lab5.zcos lab5.mo --lang ru --vary beta=1,2,10 -o lab5
    kermack report sis --data college_flu --observe 'new(I)' --estimate beta -o flu
    """
    options.needing("--data FILE", study.get("data"), **study.given(Topic.FITTING, Topic.PREDICTION))
    options.needing("--posterior", study.get("posterior"), seed=study.get("seed"))
    pdf = write(study, Path(folder), language())
    words = say("Wrote {pdf}. Add your own words to {text}, then run `kermack render` on it.")
    note(words.given(pdf=pdf, text=pdf.with_name(TEXT)))
