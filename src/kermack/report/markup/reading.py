"""A Markdown file as a `MarkdownDocument`."""

from __future__ import annotations

import re
from pathlib import Path

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.source import Source, read_bytes
from kermack.report import pandoc
from kermack.report.document import MarkdownDocument
from kermack.report.markup.repairs import repair
from kermack.report.paths import Finder
from kermack.report.settings import read_settings
from kermack.report.tree import Node, Nodes, node, trimmed, walk

MOST_CHARACTERS = 2_000_000
# No format may hold these, and XML is damaged by them.
CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ufffe\uffff]")
CONFLICT = re.compile(r"\A(?:(?!```|~~~).*\n)*?(?=<{7} )")
TITLES = ("title", "subtitle", "author", "institute", "date")
# All other front matter ends in `FrontMatter`, so that none of it can reach pandoc as an instruction.
KEPT = (*TITLES, "abstract", "nocite", "references")


def read_document(path: Path, root: Path, slides: bool | None, lang: str | None) -> MarkdownDocument:
    source = Source.of(str(path), read_bytes(path))
    if len(source.text) > MOST_CHARACTERS:
        message = say("longer than the limit of {limit:,} characters", limit=MOST_CHARACTERS)
        raise InputError(
            message, Place(source.name), say("Split it, or keep its images in files of their own.")
        )
    if not source.text.strip():
        raise InputError(say("the document is empty"), Place(source.name))
    if conflict := CONFLICT.search(source.text):
        place = source.place(source.text.count("\n", 0, conflict.end()) + 1)
        message = say("a merge conflict is not resolved")
        raise InputError(message, place, say("Keep one version, and delete Git's marks."))
    try:
        tree = pandoc.read(repair(CONTROLS.sub(" ", source.text)))
    except pandoc.PandocError as error:
        raise _unreadable(error.message, source) from None
    settings = read_settings(tree["meta"], source.text, slides, lang)
    meta = {key: value for key, value in tree["meta"].items() if key in KEPT}
    meta |= {key: node("MetaList", _lines(meta[key])) for key in TITLES if key in meta}
    return MarkdownDocument(source, Finder(path.parent, root), settings, meta, tree["blocks"])


def title_lines(document: MarkdownDocument, key: str) -> list[Nodes]:
    """One of the `TITLES`, such as the authors, as lines of inlines."""
    return [line["c"] for line in document.meta[key]["c"]] if key in document.meta else []


def _lines(value: Node) -> Nodes:
    if value["t"] == "MetaMap":  # an author with a name, an address and so on
        return _lines(value["c"]["name"]) if "name" in value["c"] else []
    if value["t"] == "MetaList":
        return [line for item in value["c"] for line in _lines(item)]
    runs = (trimmed(run["c"]) for run in walk(value, "MetaInlines", "Para", "Plain"))
    return [node("MetaInlines", run) for run in runs if run]


def _unreadable(complaint: str, source: Source) -> InputError:
    if "YAML" not in complaint:
        return InputError(
            say("cannot be read as Markdown: {complaint}", complaint=complaint), Place(source.name)
        )
    # The block's first line counts from 1, and the line within it from 0.
    line = sum(int(n) for n in re.findall(r"line (\d+)", complaint)[:2])
    if "simple key" in complaint:  # a line without its colon is noticed only at the next
        above = source.text.split("\n")[: line - 1]
        line = max((k for k, x in enumerate(above, 1) if re.match(r"[^\s#]", x)), default=line)
    hint = say("Each setting is `name: value` on its own line. Put a value with a colon or a quote in '…'.")
    return InputError(say("the front matter is not valid YAML"), source.place(line), hint)
