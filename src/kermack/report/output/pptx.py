"""PowerPoint slides: pandoc's, in the document's aspect ratio, with crowded text set smaller."""

from __future__ import annotations

import math
import re
from html import unescape
from itertools import filterfalse

from kermack.report import pandoc
from kermack.report.document import MarkdownDocument
from kermack.report.markup.slides import Slide, is_note, split_slides
from kermack.report.output import common, office
from kermack.report.tree import Node, Nodes, attributes, caption, node, plain, rewrite, walk

# Of pandoc's own slides, in points: the whole, and the boxes for a title and for text.
WIDTH, HEIGHT = 720, 405
TITLE_BOX, TEXT_BOX = (630.0, 60.0), (630.0, 255.0)
TITLE_SIZES, TEXT_SIZES = range(28, 11, -2), range(20, 7, -1)
# The mean width of a letter and the height of a line, in ems.
LETTER, LINE = 0.58, 1.22
MOST_CODE_LINES = 20
# Text runs on to another slide, and does not shrink below this size, if it can be parted between blocks.
READABLE = 14
# The box for a remark below a picture takes this height from the text's. It holds three readable lines.
REMARK_HEIGHT, REMARK_LINES = 62, 3
EMU = 12700  # in a point
TWO_CONTENTS, WITH_REMARK = (f"ppt/slideLayouts/slideLayout{n}.xml" for n in (4, 8))
SHAPE = re.compile(r"<p:(sp|graphicFrame)>.*?</p:\1>", re.S)
# Pandoc 3.9 uses it for a formula in a table without declaring it, which damages the file.
MATH_PREFIX = 'xmlns:a14="http://schemas.microsoft.com/office/drawing/2010/main"'


def write(document: MarkdownDocument) -> bytes:
    stretch = WIDTH / HEIGHT / document.settings.aspect
    common.spell_out_numbers(document)
    office.write_simple_formulas_as_text(document)
    office.suit_formulas(document)
    common.embed_pictures(document, WIDTH, HEIGHT * stretch)
    rewrite(document.blocks, _in_parts, "CodeBlock")
    rewrite(document.blocks, _captioned, "Figure")
    slides = split_slides(document)
    room = TEXT_BOX[1] * stretch / READABLE / LINE
    blocks = [
        x for slide in [*common.contents_slide(document, slides), *slides] for x in _blocks(slide, room)
    ]
    arguments = ["--slide-level=2", "--reference-doc=shape.pptx"]
    made = pandoc.write(
        blocks, common.title_meta(document), "pptx", *arguments, files={"shape.pptx": _shape(stretch)}
    )
    parts = office.unzipped(made)
    for name in filter(re.compile(r"ppt/slides/slide\d+\.xml").fullmatch, parts):
        slide = parts[name].decode().replace("<p:sld ", f"<p:sld {MATH_PREFIX} ", 1)
        parts[name] = SHAPE.sub(lambda shape: _fitted(shape[0], stretch), slide).encode()
    return office.zipped(parts)


def _in_parts(code: Node) -> Nodes:
    """Long code as several listings, each a paragraph with line breaks."""
    lines = [node("Code", [attributes(), line]) for line in code["c"][1].split("\n")]
    step = math.ceil(len(lines) / math.ceil(len(lines) / MOST_CODE_LINES))
    parts = (lines[k : k + step] for k in range(0, len(lines), step))
    return [node("Para", [x for line in part for x in (node("LineBreak"), line)][1:]) for part in parts]


def _captioned(figure: Node) -> Nodes:
    """Pandoc takes a slide's caption from the image's own description."""
    for image in walk(figure["c"][2], "Image"):
        image["c"][1] = caption(figure)
        image["c"][2][1] = plain(caption(figure))
    return [figure]


def _blocks(slide: Slide, room: float) -> Nodes:
    """Pandoc takes one picture or table to a slide, and drops those within lists. `room` is in lines."""
    words = slide.heading["c"][2] if slide.heading else []
    heading = node("Header", [1 if slide.section else 2, attributes(), words])
    for x in walk(slide.blocks, "Header"):
        x["c"][0] = max(x["c"][0], 3)
    groups: list[Nodes] = [[]]
    for block in filterfalse(is_note, slide.blocks):
        large = _taken_out(block) if block["t"] in ("BulletList", "OrderedList", "BlockQuote") else []
        for x in [block, *large]:
            if groups[-1] and (_is_large(x) or _is_large(groups[-1][-1])):
                groups.append([])
            elif groups[-1] and _lines([*groups[-1], x]) > room:
                groups.append([groups[-1].pop()] if groups[-1][-1]["t"] == "Header" else [])
            groups[-1].append(x)
    groups = _with_remarks([group for group in groups if group]) or [[]]
    groups[0] += filter(is_note, slide.blocks)
    return [x for group in groups for x in (heading, *group)]


def _with_remarks(groups: list[Nodes]) -> list[Nodes]:
    """A few lines stay with the picture above them. Pandoc wants them first; the layout has them below."""
    joined: list[Nodes] = []
    for group in groups:
        short = (
            _lines(group) <= REMARK_LINES and not any(map(_is_large, group)) and not any(walk(group, "Div"))
        )
        if short and joined and _is_picture(joined[-1][0]):
            joined[-1][:0] = group
        else:
            joined.append(group)
    return joined


def _is_picture(block: Node) -> bool:
    return block["t"] == "Figure" or (block["t"] == "Para" and [x["t"] for x in block["c"]] == ["Image"])


def _lines(blocks: Nodes) -> float:
    """About how many these take at the readable size."""
    letters = TEXT_BOX[0] / READABLE / LETTER
    wrapped = sum(math.ceil(len(plain(x)) / letters) for x in walk(blocks, "Para", "Plain", "Header"))
    tall = sum(1 + x["c"][1].count("\\\\") for x in walk(blocks, "Math") if x["c"][0]["t"] == "DisplayMath")
    return wrapped + tall + len(list(walk(blocks, "LineBreak")))


def _is_large(block: Node) -> bool:
    long_code = len(list(walk(block, "LineBreak"))) >= MOST_CODE_LINES // 2
    return long_code or any(walk(block, "Image", "Table", "Figure"))


def _taken_out(block: Node) -> Nodes:
    taken: Nodes = []

    def take(x: Node) -> Nodes:
        taken.append(node("Para", [x]) if x["t"] == "Image" else x)
        return []

    rewrite(block, take, "Figure", "Table")
    rewrite(block, take, "Image")
    return taken


def _shape(stretch: float) -> bytes:
    """Pandoc's own layouts, with every height multiplied."""

    def stretched(match: re.Match[bytes]) -> bytes:
        return b'%s="%d"' % (match[1], int(match[2]) * stretch)

    parts = office.unzipped(pandoc.run("--print-default-data-file=reference.pptx"))
    parts[WITH_REMARK] = _remark_layout(parts[TWO_CONTENTS].decode()).encode()
    for name in filter(re.compile(r"ppt/(presentation|slide(Masters|Layouts)/\w+)\.xml").fullmatch, parts):
        parts[name] = re.sub(rb'( c?y)="(\d+)"', stretched, parts[name]).replace(b' type="screen16x9"', b"")
    return office.zipped(parts)


def _remark_layout(layout: str) -> str:
    """The layout of two contents, with one above the other, under the name that pandoc uses for a remark."""
    left, top, width, bottom = 36, 80, 648, 385
    edges = iter([(top, bottom - REMARK_HEIGHT), (bottom - REMARK_HEIGHT, bottom)])

    def box(_: re.Match[str]) -> str:
        y, end = next(edges)
        return f'<a:off x="{left * EMU}" y="{y * EMU}"/><a:ext cx="{width * EMU}" cy="{(end - y) * EMU}"/>'

    layout = re.sub(r'<a:off x="[1-9][^>]*><a:ext [^>]*>', box, layout)
    layout = layout.replace('"twoObj"', '"objTx"').replace("Two Content", "Content with Caption")
    return layout.replace('sz="half" idx="1"', 'idx="1"').replace('sz="half" idx="2"', 'type="body" idx="2"')


def _fitted(shape: str, stretch: float) -> str:
    """PowerPoint shrinks text only while it is being edited, so the size is estimated here."""
    if 'type="dt"' in shape:
        return shape
    title, small = bool(re.search('type="(ctrT|t)itle"', shape)), 'txBox="1"' in shape
    (width, height), sizes = (TITLE_BOX, TITLE_SIZES) if title else (TEXT_BOX, TEXT_SIZES)
    width, height = width * (0.45 if 'sz="half"' in shape else 1), 40 if small else height * stretch
    if 'type="body" idx="2"' in shape or 'idx="2" type="body"' in shape:
        height = REMARK_HEIGHT * stretch
    rows = re.findall("(?s)<a:tr .*?</a:tr>", shape) or re.split("</a:p>|<a:br ?/>", shape)[:-1]
    lengths = [len(unescape(re.sub("<[^>]*>", "", row))) for row in rows]
    extra = 0.25 * shape.count("</a:p>") + 0.6 * shape.count("<m:f>") + shape.count("<m:mr>")

    def needed(size: int) -> float:
        return (sum(math.ceil(max(n, 1) * LETTER * size / width) for n in lengths) * LINE + extra) * size

    size = next((size for size in sizes if needed(size) <= height), sizes[-1])
    unsized = re.sub(r'(<a:rPr\b[^>]*?) sz="\d+"', r"\1", shape)
    return unsized.replace("<a:rPr", f'<a:rPr sz="{100 * size}"')
