"""Blocks as slides, by Beamer's rules for headings."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise

from kermack.report.document import MarkdownDocument
from kermack.report.tree import Node, Nodes, classes, plain, rewrite, walk


@dataclass(frozen=True)
class Slide:
    heading: Node | None
    blocks: Nodes = field(default_factory=list)
    section: bool = False  # a slide that only names the part that follows


def drop_cues(document: MarkdownDocument, keep_notes: bool) -> None:
    """Pauses and the speaker's notes are for the speaker alone, and must not reach a handout."""
    rewrite(document.blocks, lambda x: [] if plain(x) == ". . ." else [x], "Para")
    if not keep_notes:
        rewrite(document.blocks, lambda x: [] if is_note(x) else [x], "Div")


def is_note(block: Node) -> bool:
    return block["t"] == "Div" and "notes" in classes(block)


def split_slides(document: MarkdownDocument) -> list[Slide]:
    """Text right under a section's heading gets a slide with that heading, where Beamer leaves it bare."""
    level = document.settings.slide_level or _level(document.blocks)
    slides: list[Slide] = []
    for x in document.blocks:
        if x["t"] == "Header" and x["c"][0] <= level:
            slides.append(Slide(x, section=x["c"][0] < level))
        elif x["t"] == "HorizontalRule" or "page-break" in classes(x):
            slides.append(Slide(None))
        elif _is_visible(x):
            if not slides or slides[-1].section:
                slides.append(Slide(slides[-1].heading if slides else None))
            slides[-1].blocks.append(x)
    sections = document.settings.section_slides
    return [s for s in slides if (sections if s.section else s.blocks or (s.heading and plain(s.heading)))]


def _is_visible(block: Node) -> bool:
    return block["t"] != "Div" or any(x["t"] != "Div" for x in walk(block))


def _level(blocks: Nodes) -> int:
    """The highest level whose heading is followed at once by something other than a heading."""
    return min((a["c"][0] for a, b in pairwise(blocks) if a["t"] == "Header" != b["t"]), default=1)
