"""One HTML file that needs nothing else: images are inside it, and formulas are MathML."""

from __future__ import annotations

from html import escape
from pathlib import Path

from kermack.report import pandoc
from kermack.report.document import MarkdownDocument
from kermack.report.output import common
from kermack.report.output.highlighting import coloured_lines
from kermack.report.tree import Node, Nodes, classes, div, node, pairs, plain, rewrite, span, text

# Of the text, in points.
WIDTH, HEIGHT = 540, 600


def write(document: MarkdownDocument) -> bytes:
    common.spell_out_numbers(document)
    common.embed_pictures(document, WIDTH, HEIGHT)
    for equation in common.numbered(document, "Span"):
        equation["c"][1].append(span("number", [text(f"({pairs(equation)['number']})")]))
    rewrite(document.blocks, _listing, "CodeBlock")
    lists = [
        div(
            "contents",
            [
                div("title", [node("Plain", [text(title)])]),
                *(div(f"level-{k}", [node("Plain", [x])]) for k, x in entries),
            ],
        )
        for _, title, entries in common.front_lists(document)
    ]
    name = plain(document.meta.get("title")) or Path(document.source.name).stem
    meta = common.title_meta(document) | {"pagetitle": node("MetaInlines", [text(name)])}
    files = {"page.html": Path(__file__).with_name("page.html").read_bytes()}
    return pandoc.write(
        [*lists, *document.blocks],
        meta,
        "html",
        "--mathml",
        "--template=page.html",
        "--wrap=none",
        files=files,
    )


def _listing(code: Node) -> Nodes:
    lines = (
        "".join(f'<span style="color:{colour}">{escape(words)}</span>' for colour, words in line)
        for line in coloured_lines(code["c"][1], classes(code))
    )
    return [node("RawBlock", ["html", "<pre>{}</pre>".format("\n".join(lines))])]
