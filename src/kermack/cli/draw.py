"""`kermack draw`."""

from __future__ import annotations

import click

import kermack as km
from kermack.base.messages import language, say
from kermack.cli import options
from kermack.cli.parsing import option, subcommand
from kermack.cli.printing import note, note_written
from kermack.figures.files import check_path
from kermack.formats.xcos import is_xcos
from kermack.study.results import Study


@subcommand(say("Draw a model's compartments and flows, or its block diagram."))
@click.argument("model")
@option("-o", "--output", metavar="FILE", required=True, help=say(".svg, .png or .pdf."))
@option(
    "--blocks/--compartments",
    default=None,
    help=say("Which diagram. By default an Xcos file's own blocks, and the compartments of anything else."),
)
@options.study_options(*options.MODEL)
def command(output: str, blocks: bool | None, study: Study) -> None:
    """
    kermack draw seir -o seir.svg
    kermack draw sir --blocks -o blocks.png
    kermack draw lab5.zcos --compartments -o flows.pdf
    """
    check_path(output)
    options.warn_unused(study, say("{option} has no effect on a diagram"))
    (model,) = map(str, study.sources)
    if study.changed or study.get("class_name"):
        changed = study.loaded[0]
        if blocks is not False and is_xcos(model):
            blocks = True
            note(say("The file's own layout cannot show these changes, so a new one is made."))
        km.draw(changed, output, blocks=blocks, lang=language())
    else:
        km.draw(model, output, blocks=blocks, lang=language())
    note_written(output)
