"""A document on its way from Markdown to a file. Each pass changes its tree in place."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from kermack.base.errors import Place, warn
from kermack.base.messages import Message, joined, say
from kermack.base.source import Source
from kermack.base.words import translate
from kermack.report.paths import Finder
from kermack.report.settings import FrontMatter
from kermack.report.tree import Node, Nodes

MOST_WARNINGS = 200
# So many letters tell one place in a file from another.
LONGEST_EXCERPT = 200


@dataclass(frozen=True)
class Picture:
    kind: str  # png, jpeg, svg or pdf
    data: bytes
    width: float  # its natural size, in points
    height: float


@dataclass(frozen=True)
class MarkdownDocument:
    source: Source
    files: Finder
    settings: FrontMatter
    meta: dict[str, Node]
    blocks: Nodes
    pictures: dict[str, Picture] = field(default_factory=dict)  # by the name that the tree has for each
    formulas: dict[tuple[str, str], Element] = field(default_factory=dict)  # (kind, LaTeX) -> MathML
    told: set[str] = field(default_factory=set)

    @property
    def tree(self) -> list[object]:
        return [self.meta, self.blocks]

    def say(self, english: str, /, **fields: object) -> str:
        return translate(english, self.settings.lang, **fields)

    def places(self, excerpt: str) -> Iterator[Place]:
        """Where this text is. Pandoc's tree has no lines, and differs from the file in its white space."""
        letters = "".join(excerpt.split())[:LONGEST_EXCERPT]
        end = r"(?![\w])" if letters[-1:].isalnum() and len(letters) < LONGEST_EXCERPT else ""
        found = re.finditer(r"\s*".join(map(re.escape, letters)) + end, self.source.text) if letters else ()
        return (self.source.place(self.source.text.count("\n", 0, match.start()) + 1) for match in found)

    def place(self, *excerpts: str) -> Place:
        """The first place of the first of these that the file has."""
        return next((place for x in excerpts for place in self.places(x)), Place(self.source.name))

    @property
    def silenced(self) -> bool:
        """Whether it has had all its warnings."""
        return len(self.told) >= MOST_WARNINGS

    def warn(self, message: Message, *excerpts: str) -> None:
        """Once for each message, at the first of these excerpts that the file has."""
        if message not in self.told and not self.silenced:
            self.told.add(message)
            last = say("(further warnings are left out)") if self.silenced else ""
            warn(joined(" ", [message, last]), self.place(*excerpts))
