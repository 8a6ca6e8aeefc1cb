"""The blocks of an explanation. Each front end sets them in its own way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from kermack.analysis.messages import Inline, Relation


@dataclass(frozen=True)
class Title:
    text: str


@dataclass(frozen=True)
class Heading:
    text: Inline


@dataclass(frozen=True)
class Paragraph:
    sentences: Sequence[Inline]


@dataclass(frozen=True)
class Items:
    items: Sequence[Inline]


@dataclass(frozen=True)
class DisplayedEquations:
    equations: Sequence[Relation]


@dataclass(frozen=True)
class NamedMatrix:
    name: str
    rows: Sequence[Sequence[Inline]]


@dataclass(frozen=True)
class Tabular:
    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]


ProseBlock = Title | Heading | Paragraph | Items | DisplayedEquations | NamedMatrix | Tabular
