"""A Word document: pandoc's, with the page and the styles that the front matter asks for."""

from __future__ import annotations

import re
from html import escape
from pathlib import Path

from kermack.report import pandoc
from kermack.report.document import MarkdownDocument
from kermack.report.output import common, office
from kermack.report.output.highlighting import coloured_lines
from kermack.report.settings import FrontMatter
from kermack.report.tree import Node, Nodes, attributes, classes, node, rewrite, text

TWIPS = 20  # in a point
PAGE_BREAK = '<w:r><w:br w:type="page"/></w:r>'
# What Word gathers when it refreshes a list, and adds the page numbers.
FIELDS = {"Header": r'\o "1-{depth}"', "Figure": r'\t "Image Caption"', "Table": r'\t "Table Caption"'}
OPENXML = "http://schemas.openxmlformats.org"
FOOTER = (
    f'<w:ftr xmlns:w="{OPENXML}/wordprocessingml/2006/main"><w:p><w:pPr><w:jc w:val="center"/></w:pPr>'
    '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p></w:ftr>'
)
FOOTER_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"


def write(document: MarkdownDocument) -> bytes:
    (width, height), margins = document.settings.paper, document.settings.margins
    width, height = width - margins["left"] - margins["right"], height - margins["top"] - margins["bottom"]
    common.spell_out_numbers(document)
    office.suit_formulas(document)
    common.embed_pictures(document, width, 0.8 * height)
    rewrite(document.blocks, _listing, "CodeBlock")
    rewrite(document.blocks, _page_break, "Div", "Span")
    blocks = [*_lists(document), *document.blocks]
    parts = office.unzipped(pandoc.write(blocks, common.title_meta(document), "docx"))
    for name, (old, new) in _patches(document.settings).items():
        parts[name] = re.sub(
            old, new.replace("\\", r"\\"), parts[name].decode(), count=1, flags=re.S
        ).encode()
    parts["word/styles.xml"] = _restyled(parts["word/styles.xml"].decode(), document.settings).encode()
    return office.zipped(parts | {"word/footer1.xml": FOOTER.encode()})


def _raw(xml: str, kind: str = "RawInline") -> Node:
    return node(kind, ["openxml", xml])


def _page_break(x: Node) -> Nodes:
    if "page-break" not in classes(x):
        return [x]
    return [node("Para", [_raw(PAGE_BREAK)]) if x["t"] == "Div" else _raw(PAGE_BREAK)]


def _styled(style: str, inlines: Nodes) -> Node:
    return node("Div", [attributes("", **{"custom-style": style}), [node("Para", inlines)]])


def _listing(code: Node) -> Nodes:
    run = '<w:r><w:rPr><w:color w:val="{}"/></w:rPr><w:t xml:space="preserve">{}</w:t></w:r>'
    lines = coloured_lines(code["c"][1], classes(code))
    runs = ("".join(run.format(colour[1:], escape(words)) for colour, words in line) for line in lines)
    return [_styled("Source Code", [_raw("<w:r><w:br/></w:r>".join(runs))])]


def _lists(document: MarkdownDocument) -> Nodes:
    """Each is a field that is already filled in, so that it shows in any viewer."""
    mark = '<w:r><w:fldChar w:fldCharType="{}"{}/></w:r>'
    blocks: Nodes = []
    for kind, title, entries in common.front_lists(document):
        code = FIELDS[kind].format(depth=document.settings.contents)
        instruction = f'<w:r><w:instrText xml:space="preserve">TOC {code} \\h \\z</w:instrText></w:r>'
        lines = [[entry] for _, entry in entries]
        lines[0].insert(
            0, _raw(mark.format("begin", ' w:dirty="true"') + instruction + mark.format("separate", ""))
        )
        lines[-1].append(_raw(mark.format("end", "")))
        blocks.append(_styled("TOC Heading", [text(title)]))
        blocks += [_styled(f"toc {min(k, 3)}", line) for (k, _), line in zip(entries, lines, strict=True)]
    return blocks


def _patches(settings: FrontMatter) -> dict[str, tuple[str, str]]:
    """For each part, what to replace and with what: the paper, and a footer with the page's number."""
    width, height = (round(side * TWIPS) for side in settings.paper)
    margins = " ".join(f'w:{side}="{round(size * TWIPS)}"' for side, size in settings.margins.items())
    section = (
        f'<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="{width}" w:h="{height}"/>'
        f'<w:pgMar {margins} w:header="708" w:footer="708" w:gutter="0"/>'
        f"{'<w:titlePg/>' * settings.chapters}</w:sectPr>"
    )
    kind = f"{OPENXML}/officeDocument/2006/relationships/footer"
    relation = f'<Relationship Id="footer" Target="footer1.xml" Type="{kind}"/>'
    return {
        "word/document.xml": ("<w:sectPr.*?</w:sectPr>", section),
        "word/settings.xml": ("(?=<w:rsids|<m:mathPr>)", "<w:compat><w:doNotExpandShiftReturn/></w:compat>"),
        "word/_rels/document.xml.rels": ("(?=</Relationships>)", relation),
        "[Content_Types].xml": (
            "(?=</Types>)",
            f'<Override PartName="/word/footer1.xml" ContentType="{FOOTER_TYPE}"/>',
        ),
    }


def _restyled(styles: str, settings: FrontMatter) -> str:
    """Ours take the place of pandoc's styles of the same name."""
    halves = 2 * settings.font_size
    ours = (
        Path(__file__)
        .with_name("styles.xml")
        .read_text(encoding="utf-8")
        .partition("-->")[2]
        .format(
            main=escape(settings.fonts["main"] or "Times New Roman"),
            sans=escape(settings.fonts["sans"] or "Arial"),
            size=round(halves),
            small=round(0.9 * halves),
            large=round(1.2 * halves),
            larger=round(1.5 * halves),
            line=round(240 * settings.line_stretch),
            indent=425 * settings.indent,
            gap=40 if settings.indent else 140,
            opening=str(settings.chapters).lower(),
            drop=4200 * settings.chapters,
        )
    )
    for name in re.findall(r'w:styleId="(\w+)"', ours):
        styles = re.sub(rf'<w:style [^>]*w:styleId="{name}".*?</w:style>', "", styles, flags=re.S)
    return styles.replace("</w:styles>", f"{ours}</w:styles>")
