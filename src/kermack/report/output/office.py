"""What DOCX and PPTX need alike: their archives, and formulas that every office suite can show."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element
from zipfile import ZIP_DEFLATED, ZipFile

from kermack.report.document import MarkdownDocument
from kermack.report.output.common import numbered
from kermack.report.tree import Node, Nodes, node, pairs, rewrite, text, walk

# Pandoc writes these with Word's own marks of alignment, which LibreOffice prints as the sign ∧.
ALIGNED = re.compile(r"\\(begin|end)\{(?:aligned|split|(?:fl)?align\*?)\}")
RELATIONS = "=<>≤≥≈≠→←+−±×⋅"
# Pandoc ends a picture's description with its address, which here is the whole picture.
ADDRESS = re.compile(rb'( descr="[^"]*?)(?:\s|&#10;)*data:image/[^"]*')
SCRIPTS = {"msub": "Subscript", "msup": "Superscript"}


def unzipped(archive: bytes) -> dict[str, bytes]:
    with ZipFile(io.BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def zipped(parts: Mapping[str, bytes]) -> bytes:
    with ZipFile(file := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, ADDRESS.sub(rb"\1", content) if name.endswith(".xml") else content)
    return file.getvalue()


def suit_formulas(document: MarkdownDocument) -> None:
    """Aligned lines become an array, and a number becomes part of its formula, for want of a place beside."""
    for formula in walk(document.blocks, "Math"):
        kind, tex = formula["c"]
        columns = max(map(len, document.formulas[kind["t"], tex].iterfind(".//{*}mtr")), default=1)
        # LibreOffice wants something before each sign.
        formula["c"][1] = re.sub(r"(?<!\\)&(?=\s*[=:<>])", "&\\\\text{\u200b}", _as_array(tex, columns))
    for x in numbered(document, "Span"):
        for formula in walk(x, "Math"):
            number = "".join(c for c in pairs(x)["number"] if c not in "\\{}$%#")
            formula["c"][1] += f"\\text{{\u2003\u2003({number})}}"


def _as_array(tex: str, columns: int) -> str:
    ends = {"begin": rf"\begin{{array}}{{{'l' * columns}}}", "end": r"\end{array}"}
    return ALIGNED.sub(lambda match: ends[match[1]], tex)


def write_simple_formulas_as_text(document: MarkdownDocument) -> None:
    """Only PowerPoint shows the formulas of a slide. Elsewhere, `R_0 = 6` would leave a gap in its line."""

    def simplified(x: Node) -> Nodes:
        kind, tex = x["c"][0]["t"], x["c"][1]
        return (kind == "InlineMath" and _inlines(document.formulas[kind, tex])) or [x]

    rewrite(document.tree, simplified, "Math")


def _inlines(x: Element, spaced: bool = False) -> Nodes | None:
    """None for MathML that needs more than letters in a row, with their indices."""
    tag, words = x.tag.rpartition("}")[2], x.text or ""
    if x.get("mathvariant", "normal") != "normal":
        return None
    if tag == "mi" and len(words) == 1 and words.isalpha() and not x.get("mathvariant"):
        return [node("Emph", [text(words)])]
    if tag in ("mi", "mn", "mo", "mtext"):
        return [text(f"\xa0{words}\xa0" if spaced and words in RELATIONS else words.replace("\u2061", " "))]
    if tag in ("mspace", "annotation"):
        return [text("\u2009")] * (tag == "mspace")
    if tag not in ("math", "semantics", "mrow", *SCRIPTS):
        return None
    found: Nodes = []
    for k, child in enumerate(x):
        index = tag in SCRIPTS and k == 1
        after_operand = k > 0 and not index and (x[k - 1].text or ")") not in f"{RELATIONS}(["
        if (part := _inlines(child, after_operand)) is None:
            return None
        if index and any(walk(part, *SCRIPTS.values())):
            return None
        found += [node(SCRIPTS[tag], part)] if index else part
    return found
