"""`kermack render`."""

from __future__ import annotations

import click

from kermack.base.messages import say
from kermack.cli.language import flagged, speak, wished
from kermack.cli.parsing import option, subcommand
from kermack.cli.printing import note_written


@subcommand(
    say("Build a PDF, DOCX, HTML or slides from pandoc Markdown, with no LaTeX."),
    say("Without --lang, the document keeps its own language."),
)
@click.argument("document", metavar="FILE.md")
@option("-o", "--output", metavar="FILE", help=say(".pdf, .docx, .html or .pptx. By default FILE.pdf."))
@option("--slides/--no-slides", default=None, help=say("By default, slides if the front matter is Beamer's."))
@option("--root", metavar="DIR", help=say("The folder whose files it may read. By default its own."))
def command(document: str, output: str | None, slides: bool | None, root: str | None) -> None:
    """
    kermack render report.md
    kermack render report.md -o report.docx
    kermack render talk.md --slides -o talk.pdf
    kermack render talk.md --no-slides -o handout.pdf
    """
    from kermack.report.rendering import rendered

    note_written(rendered(document, output, slides, flagged(), root, lambda own: speak(wished() or own)))
