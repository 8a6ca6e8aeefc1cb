"""One small document, set three ways: as plain text, as Markdown with mathematics, and as LaTeX."""

from __future__ import annotations

import json
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from kermack.analysis.messages import Inline, Relation, TimeDerivative, as_text, readable_number, spelt
from kermack.base.files import PathLike, by_extension, replacing
from kermack.base.messages import say
from kermack.base.words import translate
from kermack.figures.explanation.document import (
    DisplayedEquations,
    Heading,
    Items,
    NamedMatrix,
    Paragraph,
    ProseBlock,
    Tabular,
    Title,
)
from kermack.formats import latex
from kermack.model.expressions.nodes import Expr, Symbol

WIDTH = 96
SIGNS = {"→": r"\to", "≤": r"\le"}


class Readable(ABC):
    """A result that explains itself."""

    @abstractmethod
    def blocks(self) -> list[ProseBlock]:
        """The explanation before it is typeset. The first block is its title."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    def text(self, lang: str = "en") -> str:
        """As plain text, in "en" or "ru"."""
        blocks = self._blocks_in(lang)
        parts = [_as_text(block, lang) for block in blocks]
        # Equations stay with the sentence that leads to them.
        tight = [
            isinstance(a, Heading) or isinstance(b, DisplayedEquations | NamedMatrix)
            for a, b in pairwise(blocks)
        ]
        return parts[0] + "".join(("\n" if t else "\n\n") + x for t, x in zip(tight, parts[1:], strict=True))

    def markdown(self, lang: str = "en") -> str:
        """As Markdown, with mathematics between dollar signs."""
        return "\n\n".join(_as_markdown(block, lang) for block in self._blocks_in(lang)) + "\n"

    def latex(self, lang: str = "en") -> str:
        """A fragment to `\\input`. It needs the package amsmath."""
        return "\n\n".join(_as_latex(block, lang) for block in self._blocks_in(lang)) + "\n"

    def save(self, path: PathLike, lang: str = "en") -> None:
        """Write it as text, Markdown, LaTeX or JSON, by the file's extension."""
        writers: dict[str, Callable[[], str]] = {
            ".txt": lambda: self.text(lang) + "\n",
            ".md": lambda: self.markdown(lang),
            ".tex": lambda: self.latex(lang),
            ".json": lambda: json.dumps(self.to_dict(), ensure_ascii=False, indent=2) + "\n",
        }
        content = by_extension(path, writers, say("an explanation"))()
        with replacing(path) as file:
            file.write(content.encode())

    def _blocks_in(self, lang: str) -> list[ProseBlock]:
        translate("", lang)  # refuses an unknown language
        return self.blocks()

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return self.markdown()


def _as_text(block: ProseBlock, lang: str) -> str:
    def filled(text: str, first: str, later: str) -> str:
        return textwrap.fill(
            text,
            WIDTH,
            initial_indent=first,
            subsequent_indent=later,
            break_long_words=False,
            break_on_hyphens=False,
        ).replace("\xa0", " ")

    def unbroken(leaf: Inline) -> str:
        """A short formula stays on one line."""
        text = as_text(leaf, lang)
        return text if isinstance(leaf, str) or len(text) >= 40 else text.replace(" ", "\xa0")

    def words(part: Inline) -> str:
        return spelt(part, lang, unbroken)

    def columns(rows: Sequence[Sequence[Inline]]) -> list[str]:
        cells = [[as_text(cell, lang) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return ["   ".join(map(str.ljust, row, widths)) for row in cells]

    match block:
        case Title(text) | Heading(text):
            return as_text(text, lang)
        case Paragraph(sentences):
            return filled(" ".join(map(words, sentences)), "  ", "  ")
        case Items(items):
            return "\n".join(filled(words(item), "  - ", "    ") for item in items)
        case DisplayedEquations(equations):
            return "\n".join(filled(as_text(equation, lang), " " * 6, " " * 10) for equation in equations)
        case NamedMatrix(name, rows):
            return "\n".join(
                f"{'' if k else name + ' =':>9} [ {row} ]" for k, row in enumerate(columns(rows))
            )
        case Tabular(header, rows):
            return "\n".join(f"  {row}".rstrip() for row in columns([header, *rows]))


def mathematics(part: Inline) -> str:
    """As LaTeX, for use inside dollar signs."""
    match part:
        case Relation(sides, sign):
            return f" {SIGNS.get(sign, sign)} ".join(map(mathematics, sides)).strip()
        case TimeDerivative(name):
            return rf"\frac{{d{mathematics(Symbol(name))}}}{{dt}}"
        case tuple():
            return r",\ ".join(map(mathematics, part))
        case Expr():
            return latex.Latex()(part)
        case int() | float() | complex():
            return re.sub(r"e(-?\d+)", r" \\cdot 10^{\1}", readable_number(part)).replace("±", r"\pm ")
    return latex.as_text(str(part)) if part else ""


def spans(part: Inline, lang: str) -> list[str]:
    """For a front end that sets blocks itself: plain text and LaTeX by turns, starting with text."""
    leaves: list[Inline] = []

    def hold(leaf: Inline) -> str:
        leaves.append(leaf)
        return f"\0{len(leaves) - 1}\0"

    found = [""]
    for k, piece in enumerate(spelt(part, lang, hold).split("\0")):
        leaf = leaves[int(piece)] if k % 2 else piece
        if isinstance(leaf, str):
            found[-1] += leaf
        else:
            found += [latex.in_language(mathematics(leaf), lang), ""]
    return found


def _inline(part: Inline, lang: str, protect: Callable[[str], str]) -> str:
    def leaf(leaf: Inline) -> str:
        return protect(leaf) if isinstance(leaf, str) else f"${latex.in_language(mathematics(leaf), lang)}$"

    return spelt(part, lang, leaf)


def displayed(block: DisplayedEquations | NamedMatrix) -> str:
    """As LaTeX, for use inside a display."""
    if isinstance(block, DisplayedEquations):
        return r"\begin{gathered}" + r" \\ ".join(map(mathematics, block.equations)) + r"\end{gathered}"
    rows = r" \\ ".join(" & ".join(map(mathematics, row)) for row in block.rows)
    return rf"{block.name} = \begin{{pmatrix}} {rows} \end{{pmatrix}}"


def _as_entities(text: str) -> str:
    """A user's words, with every sign that Markdown or HTML could act on made harmless."""
    return re.sub(r"[][<>&$\\`*_|#!~{}@:]", lambda sign: f"&#{ord(sign[0])};", " ".join(text.split()))


def _as_markdown(block: ProseBlock, lang: str) -> str:
    def words(part: Inline) -> str:
        return _inline(part, lang, _as_entities)

    match block:
        case Title(text):
            return f"### {words(text)}"
        case Heading(text):
            return f"#### {words(text)}"
        case Paragraph(sentences):
            return " ".join(map(words, sentences))
        case Items(items):
            return "\n".join(f"- {words(item)}" for item in items)
        case Tabular(header, rows):
            cells = [
                list(map(words, header)),
                ["---"] * len(header),
                *(list(map(words, row)) for row in rows),
            ]
            return "\n".join(f"| {' | '.join(row)} |" for row in cells)
    return f"$${latex.in_language(displayed(block), lang)}$$"


def _as_latex(block: ProseBlock, lang: str) -> str:
    def words(part: Inline) -> str:
        escaped = _inline(part, lang, lambda text: latex.as_text(text).removeprefix(r"\text{")[:-1])
        return re.sub(r"(?<=\d)%", r"\\%", escaped)

    match block:
        case Title(text):
            return rf"\section*{{{words(text)}}}"
        case Heading(text):
            return rf"\subsection*{{{words(text)}}}"
        case Paragraph(sentences):
            return "\n".join(map(words, sentences))
        case Items(items):
            return "\n".join(
                [r"\begin{itemize}", *(rf"\item {words(item)}" for item in items), r"\end{itemize}"]
            )
        case Tabular(header, rows):
            head, *body = (" & ".join(map(words, row)) + r" \\" for row in (header, *rows))
            return "\n".join(
                [rf"\begin{{tabular}}{{{'l' * len(header)}}}", head, r"\hline", *body, r"\end{tabular}"]
            )
    return rf"\[ {latex.in_language(displayed(block), lang)} \]"
