"""The tree as Typst code. The document's own words appear in it only inside strings."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import groupby
from typing import Any

from kermack.report.document import MarkdownDocument
from kermack.report.output.highlighting import coloured_lines
from kermack.report.output.typst_math import as_typst
from kermack.report.settings import points
from kermack.report.tree import Node, Nodes, caption, classes, identifier, pairs, split_paragraph
from kermack.report.typesetter import array, string

LEAVES = {"Space": " ", "SoftBreak": " "}
CONSTANTS = {"LineBreak": "linebreak()", "HorizontalRule": "line(length: 100%, stroke: 0.4pt)"}
WRAPPERS = {
    "Emph": "emph",
    "Strong": "strong",
    "Underline": "underline",
    "Strikeout": "strike",
    "Superscript": "super",
    "Subscript": "sub",
    "SmallCaps": "smallcaps",
    "Note": "footnote",
    "BlockQuote": "quote(block: true)",
}
SPANS = {"missing": "missing", "absent": "absent", "mark": "highlight"}
QUOTES = {"ru": {"DoubleQuote": "«»", "SingleQuote": "‘’"}, "en": {"DoubleQuote": "“”", "SingleQuote": "‘’"}}
ALIGNMENTS = {"AlignRight": "right", "AlignCenter": "center"}
NUMERALS = {"LowerAlpha": "a", "UpperAlpha": "A", "LowerRoman": "i", "UpperRoman": "I"}
SHORT_FORMULA = 24  # letters of LaTeX; one such as t = 5 is not broken across lines
DELIMITERS = {"OneParen": "{})", "TwoParens": "({})"}


def length(size: str | None) -> str:
    """A width or a height as Markdown or LaTeX gives it."""
    if match := re.fullmatch(r"(\d{0,4}\.?\d{0,9}) *(%|\\(?:text|line|column)(?:width|height))", size or ""):
        share = float(match[1].rstrip(".") or 1) * (1 if match[2] == "%" else 100)
        return f"{share:.2f}%" if share > 0 else "none"
    return f"{absolute:.2f}pt" if (absolute := points(size or "")) else "none"


class TypstWriter:
    """A method that is named after a kind of node gives its expression, in terms of `elements.typ`."""

    def __init__(self, document: MarkdownDocument) -> None:
        self.document = document
        self.placed: set[str] = set()

    def content(self, nodes: Nodes) -> str:
        parts = []
        for is_text, run in groupby(nodes, lambda x: x["t"] == "Str" or x["t"] in LEAVES):
            if is_text:
                parts.append(string("".join(LEAVES.get(x["t"]) or x["c"] for x in run)))
            else:
                parts += [self.anchor(x) + self.expression(x) for x in run]
        return f"[{''.join(f'#{part}' for part in parts)}]"

    def anchor(self, x: Node) -> str:
        """A link needs its label to be in the document once."""
        if not (name := identifier(x)) or name in self.placed:
            return ""
        self.placed.add(name)
        return f"[#metadata(none)#label({string(name)})]#"

    def expression(self, x: Node) -> str:
        if x["t"] in WRAPPERS:
            return WRAPPERS[x["t"]] + self.content(x["c"])
        if x["t"] in CONSTANTS:
            return CONSTANTS[x["t"]]
        method: Callable[[Node], str] | None = getattr(self, x["t"], None)
        return method(x) if method else "[]"

    def Para(self, x: Node) -> str:
        """The words after a displayed formula go on with its sentence, so they are not indented."""
        if [inline["t"] for inline in x["c"]] == ["Image"]:
            return f"align(center, {self.picture(x['c'][0])})"
        pieces = split_paragraph(x, lambda inline: inline if _stands_alone(inline) else None)
        if x["t"] == "Plain" and all(piece["t"] == "Plain" for piece in pieces):
            return self.content(x["c"])
        parts = []
        for k, piece in enumerate(pieces):
            if piece["t"] != x["t"]:
                parts.append(self.content([piece]))
            else:
                parts.append(f"par({'first-line-indent: 0pt' if k else ''}){self.content(piece['c'])}")
        return f"[{''.join(f'#{part}' for part in parts)}]"

    Plain = Para

    def LineBlock(self, x: Node) -> str:
        return f"block({array(map(self.content, x['c']))}.join(linebreak()))"

    def Header(self, x: Node) -> str:
        number = pairs(x).get("number")
        numbering = f"(..) => {string(number)}" if number else "none"
        listed = "false" if "unlisted" in classes(x) or self.document.settings.slides else "true"
        level, _, words = x["c"]
        return f"heading(level: {level}, numbering: {numbering}, outlined: {listed}){self.content(words)}"

    def BulletList(self, x: Node) -> str:
        return f"list({self.items(x['c'])})"

    def OrderedList(self, x: Node) -> str:
        (start, style, delimiter), items = x["c"]
        pattern = DELIMITERS.get(delimiter["t"], "{}.").format(NUMERALS.get(style["t"], "1"))
        return f'enum(start: {min(max(start, 0), 10**9)}, numbering: "{pattern}", {self.items(items)})'

    def items(self, items: list[Nodes]) -> str:
        tight = all(block["t"] != "Para" for item in items for block in item)
        return f"tight: {str(tight).lower()}, ..{array(map(self.content, items))}"

    def DefinitionList(self, x: Node) -> str:
        meanings = ((term, [block for blocks in every for block in blocks]) for term, every in x["c"])
        return f"terms(..{array(f'terms.item{self.content(a)}{self.content(b)}' for a, b in meanings)})"

    def CodeBlock(self, x: Node) -> str:
        lines = coloured_lines(x["c"][1], classes(x))
        return f"listing({array(array(array(map(string, piece)) for piece in line) for line in lines)})"

    def Code(self, x: Node) -> str:
        return f"raw({string(x['c'][1])})"

    def Math(self, x: Node, number: str = "") -> str:
        code = as_typst(self.document.formulas[x["c"][0]["t"], x["c"][1]])
        if x["c"][0]["t"] == "InlineMath":
            return f"{'box' * (len(x['c'][1]) < SHORT_FORMULA)}(math.equation({code}))"
        return f"displayed({code}, number: {string(number) if number else 'none'})"

    def Quoted(self, x: Node) -> str:
        marks = QUOTES[self.document.settings.lang][x["c"][0]["t"]]
        return f"[#{string(marks[0])}#{self.content(x['c'][1])}#{string(marks[1])}]"

    def Link(self, x: Node) -> str:
        target, words = x["c"][2][0], self.content(x["c"][1])
        if target.startswith("#"):
            return f"inner-link({string(target[1:])}){words}" if target[1:] else words
        return f"link({string(target)}){words}" if 0 < len(target) < 4000 else words

    def Image(self, x: Node) -> str:
        return f"box({self.picture(x)})"

    def picture(self, x: Node) -> str:
        picture = self.document.pictures[name := x["c"][2][0]]
        sizes = ", ".join(length(pairs(x).get(side)) for side in ("width", "height"))
        return (
            f"picture({string(name)}, ({picture.width:.2f}pt, {picture.height:.2f}pt), {sizes}, room, whole)"
        )

    def Span(self, x: Node) -> str:
        inlines = x["c"][1]
        if "equation" in classes(x) and [inline["t"] for inline in inlines] == ["Math"]:
            return self.Math(inlines[0], pairs(x).get("number", ""))
        return next((SPANS[name] for name in classes(x) if name in SPANS), "") + self.content(inlines)

    def Div(self, x: Node) -> str:
        names, blocks = classes(x), x["c"][1]
        if "page-break" in names:
            return "colbreak(weak: true)"
        if "columns" in names and blocks:
            widths = (length(pairs(column).get("width")).replace("%", "fr") for column in blocks)
            shares = array(width.replace("none", f"{100 / len(blocks):.2f}fr") for width in widths)
            level = {"center": "horizon", "bottom": "bottom"}.get(pairs(x).get("align", ""), "top")
            return f"side-by-side({shares}, {level}, ..{array(self.content([column]) for column in blocks)})"
        if "listing" in names and blocks and blocks[0]["t"] == "Para":
            return self.captioned(x, "raw", "listingTitle", blocks[0]["c"], self.content(blocks[1:]))
        if (
            "csl-entry" in names
            and len(blocks) == 1
            and blocks[0]["t"] == "Para"
            and (words := blocks[0]["c"])
        ):
            marked = "csl-left-margin" in classes(words[0])
            return f"entry({self.content(words[:1]) if marked else 'none'}, {self.content(words[marked:])})"
        return self.content(blocks)

    def Figure(self, x: Node) -> str:
        return self.captioned(x, "image", "figureTitle", caption(x), self.content(x["c"][2]))

    def Table(self, x: Node) -> str:
        _, _, columns, head, bodies, foot = x["c"]
        widths = array(f"{width['c']:.4f}fr" if "c" in width else "auto" for _, width in columns)
        alignments = array(ALIGNMENTS.get(alignment["t"], "left") for alignment, _ in columns)
        rows = [row for body in bodies for row in (*body[2], *body[3])] + foot[1]
        table = f"ruled({self.cells(head[1])}, {self.cells(rows)}, columns: {widths}, align: {alignments})"
        return self.captioned(x, "table", "tableTitle", caption(x), table)

    def cells(self, rows: list[Any]) -> str:
        cells = (cell for _, row in rows for cell in row)
        return array(f"table.cell(rowspan: {c[2]}, colspan: {c[3]}){self.content(c[4])}" for c in cells)

    def captioned(self, x: Node, kind: str, title: str, words: Nodes, body: str) -> str:
        if not (number := pairs(x).get("number")):
            return body
        name = string(self.document.settings.words[title])
        return f"captioned({kind}, {name}, {string(number)}, {self.content(words)}, {body})"


def _stands_alone(x: Node) -> bool:
    if x["t"] == "Math":
        return bool(x["c"][0]["t"] == "DisplayMath")
    return x["t"] == "Span" and "equation" in classes(x)
