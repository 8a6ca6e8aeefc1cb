"""PDF, as pages or as slides. The look is in the `.typ` files of this folder."""

from __future__ import annotations

import re
from collections.abc import Mapping

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.report.document import MarkdownDocument
from kermack.report.markup.reading import TITLES, title_lines
from kermack.report.markup.slides import Slide, split_slides
from kermack.report.output.common import abstract, contents_slide, listed_kinds, separator
from kermack.report.output.typst_code import TypstWriter
from kermack.report.tree import Node, plain, walk
from kermack.report.typesetter import array, string, typeset

# After the document's own choice, if the machine has it. Each covers signs that the one before lacks.
FONTS = {
    "main": ("PT Serif", "Libertinus Serif", "DejaVu Serif", "DejaVu Sans"),
    "sans": ("PT Sans", "DejaVu Sans", "Libertinus Serif"),
    "mono": ("DejaVu Sans Mono", "DejaVu Sans"),
}
SLIDE_HEIGHT = 272.0  # Beamer's 96 mm
# A picture leaves room on its page for a heading and a caption.
PICTURE_SHARE = 0.8
# `elements.typ` lets such a word break anywhere, at the cost of some 3 kB of memory for each letter.
LONG_WORD, MOST_IN_LONG_WORDS = re.compile(r"\S{45,}"), 200_000


def write(document: MarkdownDocument) -> bytes:
    _check_long_words(document)
    settings, writer = document.settings, TypstWriter(document)
    if settings.slides:
        template, paper, whole = "slides", (SLIDE_HEIGHT * settings.aspect, SLIDE_HEIGHT), SLIDE_HEIGHT - 30
        slides = split_slides(document)
        body = "\n".join(_slide(slide, writer) for slide in [*contents_slide(document, slides), *slides])
    else:
        template, paper = "pages", settings.paper
        whole = paper[1] - settings.margins["top"] - settings.margins["bottom"]
        body = "\n".join(_block(block, writer) for block in document.blocks)
    code = [
        f'#import "{template}.typ": *',
        f"#let (whole, room) = ({whole:.1f}pt, {PICTURE_SHARE * whole:.1f}pt)",
        f"#show: {template}.with({_settings(document, writer, paper)})",
        body,
    ]
    return typeset("\n".join(code), {name: picture.data for name, picture in document.pictures.items()})


def _check_long_words(document: MarkdownDocument) -> None:
    leaves = [
        x["c"] if x["t"] == "Str" else x["c"][1] for x in walk(document.tree, "Str", "Code", "CodeBlock")
    ]
    words = LONG_WORD.findall(" ".join(leaves))
    if sum(map(len, words)) > MOST_IN_LONG_WORDS:
        message = say("more than the limit of {limit:,} letters in very long words", limit=MOST_IN_LONG_WORDS)
        raise InputError(
            message, document.place(max(words, key=len)), say("Keep data in files of their own.")
        )


def _block(block: Node, writer: TypstWriter) -> str:
    """Typst can open a page only out here, and not for a heading within a list or a quote."""
    chapter = writer.document.settings.chapters and block["t"] == "Header" and block["c"][0] == 1
    return f"{'#pagebreak(weak: true)' * chapter}#{writer.content([block])}"


def _slide(slide: Slide, writer: TypstWriter) -> str:
    words = slide.heading["c"][2] if slide.heading else []
    anchor = f"#{writer.anchor(slide.heading)}[]" if slide.heading else ""
    if slide.section:
        return f"#section({writer.content(words)})"
    title = writer.content(words) if words else "none"
    return f"#slide({title}, room => [{anchor}#{writer.content(slide.blocks)}])"


def _settings(document: MarkdownDocument, writer: TypstWriter, paper: tuple[float, float]) -> str:
    settings = document.settings
    lists = listed_kinds(document).items()
    return _dictionary(
        {key: array(map(writer.content, title_lines(document, key))) for key in TITLES}
        | {
            role: array(map(string, filter(None, [settings.fonts[role], *rest])))
            for role, rest in FONTS.items()
        }
        | {
            "name": string(plain(document.meta.get("title"))),
            "abstract": writer.content(blocks) if (blocks := abstract(document)) else "none",
            "lang": string(settings.locale.partition("-")[0]),
            "words": _dictionary({key: string(word) for key, word in settings.words.items()}),
            "separator": string(separator(document)),
            "paper": array(f"{side:.2f}pt" for side in paper),
            "margins": _dictionary({side: f"{size:.2f}pt" for side, size in settings.margins.items()}),
            "size": f"{settings.font_size}pt",
            "stretch": str(settings.line_stretch),
            "indent": str(settings.indent).lower(),
            "chapters": str(settings.chapters).lower(),
            "contents": str(settings.contents * any(x["t"] == "Header" for x in document.blocks)),
            "lists": array(array(["image" if kind == "Figure" else "table", string(x)]) for kind, x in lists),
        }
    )


def _dictionary(items: Mapping[str, str]) -> str:
    return array(f"{key}: {value}" for key, value in items.items())
