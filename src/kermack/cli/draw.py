"""`kermack draw`."""

from __future__ import annotations

import click

import kermack as km
from kermack.cli import options
from kermack.cli.printing import note, note_written, phrase
from kermack.figures.files import check_path
from kermack.formats.xcos import is_xcos


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="FILE", required=True, help=".svg, .png or .pdf.")
@click.option(
    "--blocks/--compartments",
    default=None,
    help="Which diagram. By default an Xcos file's own blocks, and the compartments of anything else.",
)
@options.lang_option
@options.model_options
def command(model: str, output: str, blocks: bool | None, lang: str, setup: options.Setup) -> None:
    """Draw a model's compartments and flows, or its block diagram.

    \b
    kermack draw seir -o seir.svg
    kermack draw sir --blocks -o blocks.png
    kermack draw lab5.zcos --compartments -o flows.pdf
    """
    check_path(output)
    setup.warn_unused("a diagram")
    if setup.changes_model or setup.name:
        changed = setup.load(model)
        if blocks is not False and is_xcos(model):
            blocks = True
            note(phrase("The file's own layout cannot show these changes, so a new one is made."))
        km.draw(changed, output, blocks=blocks, lang=lang)
    else:
        km.draw(model, output, blocks=blocks, lang=lang)
    note_written(output)
