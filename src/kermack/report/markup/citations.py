"""Citations and the list of references, by pandoc's citeproc, from the document's own files."""

from __future__ import annotations

import json
import re

from kermack.base.errors import InputError, suggest
from kermack.base.messages import joined, say
from kermack.base.source import Source, read_bytes
from kermack.report import pandoc
from kermack.report.document import MarkdownDocument
from kermack.report.tree import (
    Node,
    Nodes,
    attributes,
    identifier,
    node,
    placeholder,
    plain,
    rewrite,
    text,
    walk,
)

LANGUAGES = {
    ".bib": "biblatex",
    ".bibtex": "bibtex",
    ".json": "csljson",
    ".ris": "ris",
    ".yaml": "markdown",
    ".yml": "markdown",
}
MOST_DAMAGED = 20
OWN_HEADING = re.compile("литератур|источник|библиогр|refer|bibliogr")


def cite(document: MarkdownDocument) -> None:
    absent: Nodes = []
    own = document.meta.pop("references", node("MetaList", []))
    entries = _by_key(own["c"] if own["t"] == "MetaList" else [])
    for name in document.settings.bibliography:
        try:
            entries = _by_key(_bibliography(document, name)) | entries
        except InputError as error:
            message = say("the bibliography '{name}': {reason}", name=name, reason=error.message)
            document.warn(message, name, "bibliography:")
            absent.append(placeholder(document.say("no bibliography: {name}", name=name)))
    style = _style(document, absent)
    wanted = {key: document.meta.pop(key) for key in ("nocite",) if key in document.meta}
    cited = any(walk([document.tree, wanted], "Cite"))
    rewrite(document.tree, lambda x: _known(x, document, entries), "Cite")
    if cited and (entries or absent):
        _make_room(document)
    if entries and any(walk([document.tree, wanted], "Cite")):
        _process(document, wanted | {"references": node("MetaList", list(entries.values()))}, style)
    rewrite(document.tree, lambda x: x["c"][1], "Cite")
    for x in walk(document.blocks, "Div"):
        if identifier(x) == "refs":
            x["c"][1] += [node("Para", [notice]) for notice in absent]


def _by_key(entries: Nodes) -> dict[str, Node]:
    return {plain(x["c"].get("id")): x for x in entries if x["t"] == "MetaMap"}


def _bibliography(document: MarkdownDocument, name: str) -> Nodes:
    if not (path := document.files.find(name)):
        raise InputError(say("the file is missing"))
    if not (language := LANGUAGES.get(path.suffix.lower())):
        raise InputError(say("the file is not one of: {names}", names=", ".join(LANGUAGES)))
    content = Source.of(name, read_bytes(path)).text
    if language == "markdown":
        content = "---\n{}\n---\n".format(re.sub(r"^(---|\.\.\.)\s*$", "", content, flags=re.M).strip())
    parts = re.split(r"^(?=[ \t]*@\w+\s*[{(])", content, flags=re.M) if "bib" in language else [content]
    damaged: list[str] = []

    def read(parts: list[str]) -> Nodes:
        """By halves where it fails, so that a damaged entry costs only itself."""
        try:
            return list(pandoc.read("".join(parts), language)["meta"].get("references", {}).get("c", []))
        except pandoc.PandocError:
            if half := len(parts) // 2:
                return read(parts[:half]) + read(parts[half:])
            damaged.extend(parts)
            if "bib" not in language or len(damaged) > MOST_DAMAGED:
                raise InputError(say("the file is damaged")) from None
            return []

    entries = read(parts)
    for part in damaged:
        line = content.count("\n", 0, content.index(part)) + 1
        document.warn(
            say("the entry on line {line} of '{name}' is damaged, and is left out", line=line, name=name),
            name,
        )
    return entries


def _style(document: MarkdownDocument, absent: Nodes) -> bytes | None:
    if not (name := document.settings.style):
        return None
    try:
        if not (path := document.files.find(name) or document.files.find(f"{name}.csl")):
            raise InputError(say("the file is missing"))
        content = read_bytes(path)
        # A dependent style is only a link to its parent, which pandoc would fetch.
        if not re.search(rb"<citation\b", content) or b"independent-parent" in content:
            raise InputError(say("the file is not a whole CSL style"))
    except InputError as error:
        words = say("the citation style '{name}': {reason}; author and year are used")
        document.warn(words.given(name=name, reason=error.message), name, "csl:")
        absent.append(placeholder(document.say("no citation style: {name}", name=name)))
        return None
    return content


def _known(x: Node, document: MarkdownDocument, entries: dict[str, Node]) -> Nodes:
    citations, source = x["c"]
    unknown = [c["citationId"] for c in citations if c["citationId"] not in entries]
    if not entries and not document.settings.bibliography and not plain(source).startswith("["):
        return list(source)  # a handle or a macro, in a document that cites nothing
    for key in () if document.silenced else unknown:
        missing = say("the bibliography has no '{key}'.", key=key)
        document.warn(joined(" ", [missing, suggest(key, entries)]), f"@{key}")
    known = [c for c in citations if c["citationId"] in entries]
    return [node("Cite", [known, source])] * bool(known) + [placeholder(f"{key}?") for key in unknown]


def _make_room(document: MarkdownDocument) -> None:
    """The list goes where the document has `::: {#refs}`, or else at the end, under a heading."""
    if any(identifier(x) == "refs" for x in walk(document.blocks, "Div")):
        return
    title = document.settings.words["reference-section-title"]
    headings = [x for x in document.blocks if x["t"] == "Header"]
    last = plain(headings[-1]).lower() if headings else ""
    if document.blocks[-1:] != headings[-1:] and not OWN_HEADING.search(last):
        level = min((x["c"][0] for x in headings), default=1)
        document.blocks.append(node("Header", [level, attributes("references", "unnumbered"), [text(title)]]))
    document.blocks.append(node("Div", [attributes("refs"), []]))


def _process(document: MarkdownDocument, sources: dict[str, Node], style: bytes | None) -> None:
    options = {"lang": node("MetaString", document.settings.locale), "link-citations": node("MetaBool", True)}
    arguments, files = (["--csl=style.csl"], {"style.csl": style}) if style else ([], {})
    try:
        meta = document.meta | sources | options
        tree = json.loads(pandoc.write(document.blocks, meta, "json", "--citeproc", *arguments, files=files))
    except pandoc.PandocError:
        if not style:
            raise
        name = document.settings.style
        document.warn(
            say("the citation style '{name}' is damaged; author and year are used", name=name), name
        )
        return _process(document, sources, None)
    document.blocks[:] = tree["blocks"]
    document.meta.update({key: tree["meta"][key] for key in document.meta})
    return None
