"""Numbers for sections, figures, tables, equations and listings, and the references to them.

They are worked out once, here, so that every format has the same. Each goes into the pair `number`.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from kermack.base.errors import suggest
from kermack.base.messages import joined, plural, say
from kermack.report.document import MarkdownDocument
from kermack.report.tree import (
    SPACES,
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
    placeholder,
    plain,
    put,
    rewrite,
    rewrite_runs,
    text,
    walk,
)

KINDS = {"Header": "sec", "Figure": "fig", "Table": "tbl", "Span": "eq", "Div": "lst"}
CROSS_REFERENCE = re.compile(r"(fig|tbl|eq|sec|lst):", re.I)
# After such a word, or in a list of its own kind, a reference is its number alone.
NAMED = re.compile(
    r"""(\b(рис|табл|лист|разд|глав|пункт|график|схем|иллюстр|диаграмм|изображ|скрин|прилож
    |fig|tab|tbl|list|sec|chap|append)\w*\.?|[№§])[\s(\[]*$""",
    re.X | re.I,
)
IN_A_LIST = re.compile(r"\d\s*(,|;|[-–—]+|и|или|по|and|or|to)\s*$")


@dataclass(frozen=True)
class Target:
    kind: str
    number: str
    anchor: str
    position: int


def number_elements(document: MarkdownDocument) -> None:
    rewrite(document.blocks, _as_listing, "CodeBlock")
    targets: dict[str, list[Target]] = {}
    positions: dict[int, int] = {}
    sections, counts = [0] * 6, Counter[str]()
    top = min((x["c"][0] for x in walk(document.blocks, "Header")), default=1)
    for position, x in enumerate(walk(document.blocks, "Cite", *KINDS)):
        positions[id(x)] = position
        if not (kind := _kind(x)):
            continue
        if kind == "sec":
            number = _section_number(x, sections, top) if document.settings.numbered else ""
            if number and x["c"][0] == 1 and document.settings.chapters:
                counts.clear()
        elif not (number := pairs(x).get("number", "")):
            counts[kind] += 1
            chapter = sections[0] if document.settings.chapters and top == 1 else 0
            number = f"{chapter}.{counts[kind]}" if chapter else str(counts[kind])
        put(x, number=number)
        namesakes = targets.setdefault(name := identifier(x), [])
        attributes_of(x)[0] = name if name and not namesakes else f"{kind}-{position}"
        namesakes.append(Target(kind, number or plain(x["c"][-1]), identifier(x), position))
    rewrite_runs(document.tree, lambda run: _with_references(run, document, targets, positions))


def _as_listing(code: Node) -> Nodes:
    name, words = identifier(code), pairs(code).get("caption")
    if not words and not name.startswith("lst:"):
        return [code]
    attributes_of(code)[0] = ""
    return [node("Div", [attributes(name, "listing"), [node("Para", [text(words or "")]), code]])]


def _kind(x: Node) -> str:
    """Empty for what gets no number."""
    if x["t"] == "Table":
        return "tbl" if caption(x) or identifier(x) else ""
    if x["t"] == "Span":
        return "eq" if "equation" in classes(x) and x["c"][1] else ""
    if x["t"] == "Div":  # its first paragraph is its caption
        return "lst" if "listing" in classes(x) and x["c"][1] and x["c"][1][0]["t"] == "Para" else ""
    return KINDS.get(x["t"], "")


def _section_number(heading: Node, sections: list[int], top: int) -> str:
    if "unnumbered" in classes(heading):
        return ""
    depth = min(heading["c"][0] - top, len(sections) - 1)
    sections[depth:] = [sections[depth] + 1] + [0] * (len(sections) - depth - 1)
    return ".".join(map(str, sections[: depth + 1]))


def _with_references(
    run: Nodes, document: MarkdownDocument, targets: dict[str, list[Target]], positions: dict[int, int]
) -> Nodes:
    done: Nodes = []
    kinds: list[str] = []

    def refer(name: str, at: Node, bare: bool) -> None:
        lowered = name[:1].lower() + name[1:]
        if not (found := targets.get(name) or targets.get(lowered)):
            hint = "" if document.silenced else suggest(name, filter(None, targets))
            missing = say("nothing is labelled '{name}'.", name=name)
            document.warn(joined(" ", [missing, hint]), f"@{name}", name)
            done.append(placeholder(f"{name.rpartition(':')[2]}?"))
            return
        if len(found) > 1:
            message = plural(
                "{count} thing is labelled '{name}'",
                "{count} things are labelled '{name}'",
                len(found),
                name=name,
            )
            message = joined("; ", [message, say("a reference means the nearest")])
            document.warn(message, f"#{name}")
        target = min(found, key=lambda x: abs(x.position - positions.get(id(at), 0) - 0.25))
        before, words = plain(done[-6:]), target.number
        if target.kind == "eq":
            words = words if before.endswith("(") or bare else f"({words})"
        elif not (bare or NAMED.search(before) or (kinds[-1:] == [target.kind] and IN_A_LIST.search(before))):
            prefix = document.settings.words[f"{target.kind}Prefix"]
            words = f"{prefix.capitalize() if name != lowered else prefix}\xa0{words}"
        if done and done[-1]["t"] in SPACES and words == target.number:
            done[-1] = text("\xa0")
        done.append(link(f"#{target.anchor}", [text(words)]))
        kinds.append(target.kind)

    for x in run:
        if x["t"] == "Span" and "reference" in classes(x):
            refer(plain(x), x, bare="parenthesised" not in classes(x))
        elif x["t"] == "Cite" and any(CROSS_REFERENCE.match(c["citationId"]) for c in x["c"][0]):
            for k, c in enumerate(x["c"][0]):
                done += (
                    [text(", ")] * bool(k) + c["citationPrefix"] + [node("Space")] * bool(c["citationPrefix"])
                )
                if CROSS_REFERENCE.match(name := c["citationId"]):
                    refer(name, x, bare=c["citationMode"]["t"] == "SuppressAuthor")
                    done += c["citationSuffix"]
                else:
                    done.append(node("Cite", [[c | {"citationPrefix": []}], [text(f"[@{name}]")]]))
        else:
            done.append(x)
    return done
