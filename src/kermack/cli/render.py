"""`kermack render`."""

from __future__ import annotations

import click

from kermack.base.messages import LANGUAGES
from kermack.base.words import translate
from kermack.cli.printing import note


@click.command()
@click.argument("document", metavar="FILE.md")
@click.option("-o", "--output", metavar="FILE", help=".pdf, .docx, .html or .pptx. By default FILE.pdf.")
@click.option(
    "--slides/--no-slides", default=None, help="By default, slides if the front matter is Beamer's."
)
@click.option("--lang", type=click.Choice(LANGUAGES), help="By default the document's own.")
@click.option("--root", metavar="DIR", help="The folder whose files it may read. By default its own.")
def command(
    document: str, output: str | None, slides: bool | None, lang: str | None, root: str | None
) -> None:
    """Build a PDF, DOCX, HTML or slides from pandoc Markdown, with no LaTeX.

    \b
    kermack render report.md
    kermack render report.md -o report.docx
    kermack render talk.md --slides -o talk.pdf
    kermack render talk.md --no-slides -o handout.pdf
    """
    from kermack.report.rendering import rendered

    path, lang = rendered(document, output, slides, lang, root)
    note(translate("Wrote {path}", lang, path=path))
