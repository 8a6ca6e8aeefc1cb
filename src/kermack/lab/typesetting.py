"""Kermack's explanations and LaTeX as trees of HTML and MathML.

A tree is `[tag, attributes, *children]` with text as plain strings. The page builds it node by node, so no
markup is ever parsed there, and a user's words cannot become any.
"""

from __future__ import annotations

import html
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from kermack.analysis.messages import Inline
from kermack.base.words import translate
from kermack.figures.explanation.document import (
    DisplayedEquations,
    Heading,
    Items,
    Paragraph,
    ProseBlock,
    Tabular,
    Title,
)
from kermack.figures.explanation.typesetting import displayed, mathematics, spans
from kermack.formats.latex import ESCAPES, LatexRow, in_language

Tree = list[Any]

WORDS = r"\\(text|mathit|mathrm)\{((?:\\ensuremath\{\\\w+\}|\\[a-z]+\{\}|\\.|[^{}\\])*)\}"
ESCAPE = r"\\ensuremath\{\\(\w+)\}|\\[a-z]+\{\}|\\."
SIGNS = {escape: sign for sign, escape in ESCAPES.items()}
KEPT = ("stretchy", "fence", "form", "width", "mathvariant", "accent")


def from_blocks(blocks: Sequence[ProseBlock], lang: str) -> Tree:
    """An analysis, without its title."""
    return ["div", {}, *(_block(block, lang) for block in blocks if not isinstance(block, Title))]


def from_sections(sections: Mapping[str, Sequence[LatexRow]], lang: str) -> Tree:
    """A model's equations: a table under each title."""

    def row(line: LatexRow) -> Tree:
        sides = [formula(line.left, lang, large=True), formula("{}" + line.right, lang, large=True)]
        return ["tr", {}, *(["td", {}, side] for side in sides), ["td", {}, translate(line.label, lang)]]

    parts = (
        ["section", {}, ["h3", {}, translate(title, lang)], ["table", {}, *map(row, rows)]]
        for title, rows in sections.items()
    )
    return ["div", {}, *parts]


def _block(block: ProseBlock, lang: str) -> Tree:
    def inline(tag: str, *parts: Inline) -> Tree:
        children: list[Tree | str] = []
        for part in parts:
            children += [" ", *(formula(x, lang) if k % 2 else x for k, x in enumerate(spans(part, lang)))]
        return [tag, {}, *children[1:]]

    def figure(*lines: str) -> Tree:
        return ["figure", {}, *(["p", {}, formula(in_language(x, lang), lang, large=True)] for x in lines)]

    match block:
        case Title(text) | Heading(text):
            return inline("h3", text)
        case Paragraph(sentences):
            return inline("p", *sentences)
        case Items(items):
            return ["ul", {}, *(inline("li", item) for item in items)]
        case Tabular(header, rows):
            lines = [("th", header), *(("td", row) for row in rows)]
            return ["table", {}, *(["tr", {}, *(inline(tag, x) for x in cells)] for tag, cells in lines)]
        case DisplayedEquations(equations):
            return figure(*map(mathematics, equations))
    return figure(displayed(block))


def formula(latex: str, lang: str, *, large: bool = False) -> Tree:
    """Words are taken out first and put back last: the converter does not know their escapes."""
    held: list[Tree] = []

    def hold(match: re.Match[str]) -> str:
        kind, words = match.groups()
        if kind == "text":
            held.append(["mtext", {}, _unescaped(words, lang).replace(" ", "\xa0")])
        else:
            held.append(["mi", {"class": kind}, words])
        return rf"\text{{#{len(held) - 1}}}"

    def tree(element: Element) -> Tree:
        text = html.unescape(element.text or "")
        if element.tag == "mtext" and text.startswith("#"):
            return held[int(text[1:])]
        attributes = {name: value for name, value in element.attrib.items() if name in KEPT}
        return [element.tag, attributes, *filter(None, [text]), *map(tree, element)]

    children = map(tree, convert_to_element(re.sub(WORDS, hold, latex)))
    return ["math", {"displaystyle": "true"} if large else {}, *children]


def _unescaped(words: str, lang: str) -> str:
    def sign(match: re.Match[str]) -> str:
        if not (greek := match[1]):
            return SIGNS.get(match[0], match[0])
        case = "CAPITAL" if greek[0].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {greek.upper().replace('LAMBDA', 'LAMDA')}")

    text = re.sub(ESCAPE, sign, words)
    return text.replace(text.strip(), translate(text.strip(), lang), 1)
