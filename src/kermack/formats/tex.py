"""A model as a .tex file, to be `\\input` into a document that uses amsmath. Its lines fit a page."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

from kermack.formats.latex import LatexRow, as_text, sections
from kermack.model.model import Model

# In letters: a line of the `article` class, and the part of it that is left to descriptions.
LINE, LABEL = 56, 26
LABEL_BOX = r"\parbox[t]{{0.4\linewidth}}{{\raggedright {}}}"

# What descriptions often hold, and pdfLaTeX does not know.
SIGNS = {
    **{"≈": r"\approx", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≡": r"\equiv", "∼": r"\sim", "∝": r"\propto"},
    **{"≪": r"\ll", "≫": r"\gg", "∞": r"\infty", "∈": r"\in", "∂": r"\partial", "∑": r"\sum", "√": r"\surd"},
    **{"−": "-", "∗": "*", "⋅": r"\cdot", "′": "'", "↔": r"\leftrightarrow", "⇒": r"\Rightarrow"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
}
SCRIPTS = {"<sub>": "_", "<super>": "^"}


def write(model: Model) -> bytes:
    blocks = [
        "% {}\n\\begin{{align*}}\n  {}\n\\end{{align*}}\n".format(title, " \\\\\n  ".join(_lines(rows)))
        for title, rows in sections(model).items()
    ]
    text = "".join(map(_known_to_tex, "".join(blocks)))
    needs = r"\usepackage{amsmath}" + (r" \usepackage[T2A]{fontenc}" if re.search("[Ѐ-ӿ]", text) else "")
    return f"% Needs {needs}\n\\begingroup\\allowdisplaybreaks\n{text}\\endgroup\n".encode()


def _lines(rows: Sequence[LatexRow]) -> Iterator[str]:
    room = LINE - max(_width(row.left) for row in rows) - min(LABEL, max(len(row.label) for row in rows))
    for row in rows:
        first, *more = _wrapped(row.right, room)
        label = as_text(row.label)
        if len(row.label) > LABEL:
            label = LABEL_BOX.format(label.removeprefix(r"\text{")[:-1])
        yield f"{row.left} &{first}" + (f" && {label}" if row.label else "")
        yield from (rf"&\quad {line}" for line in more)


def _wrapped(formula: str, room: int) -> list[str]:
    lines: list[str] = []
    for term in _terms(formula):
        if lines and _width(lines[-1] + term) <= room:
            lines[-1] += term
        else:
            lines.append(term)
    return lines


def _terms(formula: str) -> Iterator[str]:
    """Cuts before each plus, minus and further action that stands outside all brackets."""
    depth, start = 0, 0
    for match in re.finditer(r"\\(?:left|right|begin|end)\b|\\.|[{}]|(?<=, )(?=\\quad)|(?<= )[-+] ", formula):
        if match[0] in ("{", r"\left", r"\begin"):
            depth += 1
        elif match[0] in ("}", r"\right", r"\end"):
            depth -= 1
        elif not depth and not match[0].startswith("\\"):
            yield formula[start : match.start()]
            start = match.start()
    yield formula[start:]


def _width(formula: str) -> int:
    """Roughly, in letters. A sign counts with the space around it, and a fraction as both its parts."""
    formula = re.sub(r"\\(?:text|math..|operatorname|left|right|frac)\b|\\,|[{}_^ ]", "", formula)
    formula = re.sub(r"\\(?=a?r?c?(?:sin|cos|tan)|exp|ln|log|min|max)", "", formula)
    return len(re.sub(r"\\[A-Za-z]+", "x", formula)) + len(re.findall("[-+=]", formula))


def _known_to_tex(letter: str) -> str:
    if letter in SIGNS:
        return rf"\ensuremath{{{SIGNS[letter]}}}"
    if mark := SCRIPTS.get(unicodedata.decomposition(letter).partition(" ")[0]):
        plain = unicodedata.normalize("NFKD", letter).replace("−", "-")
        return rf"\ensuremath{{{{}}{mark}{{{plain}}}}}"
    return letter
