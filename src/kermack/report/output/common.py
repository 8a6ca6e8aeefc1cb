"""What several formats need alike."""

from __future__ import annotations

import base64
from copy import deepcopy

from kermack.report.document import MarkdownDocument
from kermack.report.markup.pictures import as_raster
from kermack.report.markup.reading import TITLES, title_lines
from kermack.report.markup.slides import Slide
from kermack.report.settings import points
from kermack.report.tree import (
    Node,
    Nodes,
    attributes,
    attributes_of,
    caption,
    classes,
    identifier,
    link,
    node,
    pairs,
    put,
    rewrite,
    text,
    walk,
)

TITLE_WORDS = {"Figure": "figureTitle", "Table": "tableTitle", "Div": "listingTitle"}


def separator(document: MarkdownDocument) -> str:
    """Between a caption's number and its words."""
    return ". " if document.settings.lang == "ru" else ": "


def abstract(document: MarkdownDocument) -> Nodes:
    value = document.meta.get("abstract", node("MetaBlocks", []))
    blocks: dict[str, Nodes] = {"MetaBlocks": value["c"], "MetaInlines": [node("Para", value["c"])]}
    return blocks.get(value["t"], [])


def numbered(document: MarkdownDocument, kind: str) -> Nodes:
    return [x for x in walk(document.blocks, kind) if pairs(x).get("number")]


def listed_kinds(document: MarkdownDocument) -> dict[str, str]:
    """The title of each list of figures or tables that is asked for and would not be empty."""
    settings = document.settings
    wanted = [
        ("Figure", settings.list_of_figures, "lofTitle"),
        ("Table", settings.list_of_tables, "lotTitle"),
    ]
    return {kind: settings.words[key] for kind, asked, key in wanted if asked and numbered(document, kind)}


def contents_slide(document: MarkdownDocument, slides: list[Slide]) -> list[Slide]:
    named = [slide for slide in slides if slide.section] or slides
    items = [[node("Plain", _unlinked(slide.heading["c"][2]))] for slide in named if slide.heading]
    heading = node("Header", [2, attributes(), [text(document.settings.words["toc-title"])]])
    return [Slide(heading, [node("BulletList", items)])] if document.settings.contents and items else []


def spell_out_numbers(document: MarkdownDocument) -> None:
    """For pandoc's writers, numbers become part of the headings and captions."""
    for x in walk(document.blocks, "Header", *TITLE_WORDS):
        if not (number := pairs(x).get("number")):
            continue
        if x["t"] == "Header":
            x["c"][2].insert(0, text(f"{number}\u2002"))
            continue
        words = x["c"][1][0].get("c", []) if x["t"] == "Div" else caption(x)
        name = f"{document.settings.words[TITLE_WORDS[x['t']]]}\xa0{number}"
        block = node(
            "Para" if x["t"] == "Div" else "Plain", [text(name + separator(document) * bool(words)), *words]
        )
        if x["t"] == "Div":
            x["c"][1][0] = block
        else:
            x["c"][1] = [None, [block]]


def front_lists(document: MarkdownDocument) -> list[tuple[str, str, list[tuple[int, Node]]]]:
    """The contents and the lists of figures and tables: (kind, title, [(level, link)])."""

    def entry(x: Node, words: Nodes) -> Node:
        return link(f"#{identifier(x)}", _unlinked(words))

    settings = document.settings
    headings = [x for x in walk(document.blocks, "Header") if "unlisted" not in classes(x)]
    contents = [(x["c"][0], entry(x, x["c"][2])) for x in headings if x["c"][0] <= settings.contents]
    return [("Header", settings.words["toc-title"], contents)] * bool(contents) + [
        (kind, title, [(1, entry(x, caption(x))) for x in numbered(document, kind)])
        for kind, title in listed_kinds(document).items()
    ]


def _unlinked(inlines: Nodes) -> Nodes:
    inlines = deepcopy(inlines)
    rewrite(inlines, lambda x: x["c"][1] if x["t"] == "Link" else [], "Link", "Note")
    return inlines


def embed_pictures(document: MarkdownDocument, width: float, height: float) -> None:
    """Each image as data, with a size in its own proportions that fits an area of this many points."""
    rasters = {name: as_raster(picture) for name, picture in document.pictures.items()}
    for x in walk(document.tree, "Image"):
        picture, sizes = rasters[x["c"][2][0]], pairs(x)
        asked = [
            _points(sizes.get("width"), width) / picture.width,
            _points(sizes.get("height"), height) / picture.height,
        ]
        factor = min(width / picture.width, height / picture.height, *([k for k in asked if k] or [1]))
        attributes_of(x)[2] = []
        put(x, width=f"{picture.width * factor / 72:.3f}in")
        x["c"][2][0] = f"data:image/{picture.kind};base64,{base64.b64encode(picture.data).decode()}"


def _points(size: str | None, whole: float) -> float:
    if size and size.endswith("%"):
        return (points(f"{size[:-1]}pt") or 0) / 100 * whole
    return points(size or "") or 0


def title_meta(document: MarkdownDocument) -> dict[str, Node]:
    """As pandoc's writers take it. They have no place for an institute but among the authors."""
    lines = {key: title_lines(document, key) for key in TITLES}
    people = [node("MetaInlines", line) for line in lines.pop("author") + lines.pop("institute")]
    joined = {
        key: [x for line in every for x in (node("LineBreak"), *line)][1:] for key, every in lines.items()
    }
    meta = {key: node("MetaInlines", inlines) for key, inlines in joined.items() if inlines}
    meta |= {"abstract": node("MetaBlocks", blocks)} if (blocks := abstract(document)) else {}
    return meta | {"author": node("MetaList", people), "lang": node("MetaString", document.settings.locale)}
