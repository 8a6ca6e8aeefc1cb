"""Every formula is tried before the document is set, so that a bad one costs only itself."""

from __future__ import annotations

import re
from collections import deque
from itertools import islice
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from kermack.base.messages import say
from kermack.report import pandoc
from kermack.report.document import MarkdownDocument
from kermack.report.markup.tex import reword
from kermack.report.tree import SPACES, Node, Nodes, attributes, formula, node, rewrite, rewrite_runs, walk

LABEL = re.compile(r"\{ *#(eq:[^\s{}]+) *\}")
MOST_LABEL_PIECES = 6  # words and spaces, as in ` { #eq:name }`
NUMBERED = re.compile(r"\\begin\{(equation|align|gather|multline|eqnarray)\}")


def label_equations(document: MarkdownDocument) -> None:
    """A displayed formula that is to have a number goes into a span of the class `equation`."""

    def labelled(run: Nodes) -> Nodes:
        done: Nodes = []
        rest = deque(run)
        while rest:
            x = rest.popleft()
            displayed = x["t"] == "Math" and x["c"][0]["t"] == "DisplayMath"
            done.append(_equation(x, _take_label(rest)) if displayed else x)
        return done

    rewrite_runs(document.blocks, labelled)


def _equation(x: Node, name: str) -> Node:
    own, tag = (re.search(rf"\\{word}\*?\{{([^{{}}]+)\}}", x["c"][1]) for word in ("label", "tag"))
    if not (name or own or tag or NUMBERED.search(x["c"][1])):
        return x
    number = {"number": tag[1]} if tag else {}
    return node("Span", [attributes(name or (own[1] if own else ""), "equation", **number), [x]])


def _take_label(rest: deque[Node]) -> str:
    """The name in the `{#eq:name}` that opens these inlines, which lose it."""
    words = ""
    for count, x in enumerate(list(islice(rest, MOST_LABEL_PIECES)), 1):
        if x["t"] not in ("Str", *SPACES):
            break
        words = (words + x.get("c", " ")).lstrip()
        if match := LABEL.match(words):
            for _ in range(count):
                rest.popleft()
            if after := words[match.end() :]:
                rest.appendleft(node("Str", after))
            return match[1]
    return ""


def check_formulas(document: MarkdownDocument) -> None:
    def reworded(x: Node) -> tuple[str, str]:
        return x["c"][0]["t"], reword(x["c"][1], decimal_comma=document.settings.lang == "ru")

    def checked(x: Node) -> Nodes:
        kind, tex = reworded(x)
        if (kind, tex) in document.formulas:
            return [formula(tex, kind == "DisplayMath")]
        if not tex:
            return []
        source = " ".join(x["c"][1].split())
        document.warn(
            say("this formula cannot be typeset, and is printed as it stands: {source}", source=source[:60]),
            source,
        )
        return [node("Code", [attributes(), source])]

    every = list(dict.fromkeys(map(reworded, walk(document.tree, "Math"))))
    converted = zip(every, _as_mathml(every), strict=True)
    document.formulas.update({key: mathml for key, mathml in converted if mathml is not None})
    rewrite(document.tree, checked, "Math")


def _as_mathml(formulas: list[tuple[str, str]]) -> list[Element | None]:
    """None for a formula that pandoc cannot read."""
    if not formulas:
        return []
    blocks = [node("Para", [node("Math", [node(kind), tex])]) for kind, tex in formulas]
    page = pandoc.write(blocks, {}, "html", "--mathml", "--wrap=none").decode()
    return [paragraph.find("{*}math") for paragraph in fromstring(f"<body>{page}</body>")]
