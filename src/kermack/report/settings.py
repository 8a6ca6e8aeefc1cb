"""What a document's front matter asks for. Its LaTeX settings are mapped here, or passed over."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from kermack.base.messages import say
from kermack.base.words import translate
from kermack.report.tree import Node, plain, walk

# The front matter's key for each of the document's own words, and the word if it has none.
WORDS = {
    "toc-title": say("Contents"),
    "lofTitle": say("List of figures"),
    "lotTitle": say("List of tables"),
    "figureTitle": say("Figure"),
    "tableTitle": say("Table"),
    "listingTitle": say("Listing"),
    "reference-section-title": say("References"),
    "figPrefix": say("fig."),
    "tblPrefix": say("table"),
    "lstPrefix": say("listing"),
    "secPrefix": say("section"),
}
# LaTeX's classes whose first level is a chapter: it opens a page, and figures are numbered within it.
CHAPTERED = ("scrreprt", "scrbook", "report", "book", "memoir", "extreport", "extbook")
POINTS = {"pt": 1.0, "px": 0.75, "": 0.75, "in": 72.0, "cm": 72 / 2.54, "mm": 72 / 25.4, "em": 12.0}
PAPERS = {"a4": (595.28, 841.89), "a5": (419.53, 595.28), "letter": (612.0, 792.0), "legal": (612.0, 1008.0)}
MARGINS = {"left": 76.0, "right": 62.0, "top": 68.0, "bottom": 76.0}
# Beamer's names for the shapes of a slide.
ASPECTS = {"43": 4 / 3, "169": 16 / 9, "1610": 1.6, "149": 14 / 9, "141": 1.41, "54": 1.25, "32": 1.5}


@dataclass(frozen=True)
class FrontMatter:
    lang: str  # of Kermack's own words
    locale: str  # of hyphenation and citations
    words: Mapping[str, str]
    contents: int  # its depth, or 0 for none
    list_of_figures: bool
    list_of_tables: bool
    numbered: bool
    chapters: bool
    font_size: float
    line_stretch: float
    indent: bool
    paper: tuple[float, float]
    margins: Mapping[str, float]
    fonts: Mapping[str, str]
    slides: bool
    slide_level: int  # 0: as the headings suggest
    aspect: float
    section_slides: bool
    bibliography: tuple[str, ...]
    style: str


def points(length: str) -> float | None:
    match = re.fullmatch(r"(\d{1,5}(?:\.\d*)?|\.\d+) *([a-z]*)", length.strip())
    return float(match[1]) * POINTS[match[2]] if match and match[2] in POINTS else None


def read_settings(meta: Mapping[str, Node], body: str, slides: bool | None, lang: str | None) -> FrontMatter:
    """`slides` and `lang` are the caller's wishes, which come before the document's."""

    def every(*keys: str) -> list[str]:
        value = next((meta[key] for key in keys if key in meta), None)
        values = [] if value is None else value["c"] if value["t"] == "MetaList" else [value]
        return [words for x in values if (words := plain(x).strip())]

    def word(*keys: str) -> str:
        return next(iter(every(*keys)), "")

    def flag(*keys: str, usual: bool = False) -> bool:
        return next((bool(x["c"]) for x in walk([meta.get(key) for key in keys], "MetaBool")), usual)

    def number(*keys: str, usual: float, least: float, most: float) -> float:
        match = re.match(r"\d+(\.\d+)?", word(*keys))
        return min(max(float(match[0]), least), most) if match else usual

    locale = _locale(lang, word("lang"), body)
    lang = "ru" if locale.startswith("ru") else "en"
    beamer = bool(word("slide_level", "slide-level", "aspectratio")) or word("documentclass") == "beamer"
    slides = beamer if slides is None else slides
    return FrontMatter(
        lang=lang,
        locale=locale,
        words={key: word(key) or translate(english, lang) for key, english in WORDS.items()},
        contents=flag("toc") * int(number("toc-depth", usual=3, least=1, most=6)),
        list_of_figures=flag("lof"),
        list_of_tables=flag("lot"),
        numbered=not slides and flag("numbersections", "number-sections", usual=True),
        chapters=not slides and word("documentclass") in CHAPTERED,
        font_size=number("fontsize", usual=11, least=6, most=24),
        line_stretch=number("linestretch", usual=1.1, least=0.8, most=3),
        indent=flag("indent"),
        paper=PAPERS.get(word("papersize").lower().removesuffix("paper"), PAPERS["a4"]),
        margins=_margins(",".join(every("geometry"))),
        fonts={role: word(f"{role}font") for role in ("main", "sans", "mono")},
        slides=slides,
        slide_level=int(number("slide_level", "slide-level", usual=0, least=0, most=6)),
        aspect=ASPECTS.get(word("aspectratio").replace(":", ""), ASPECTS["43"]),
        section_slides=flag("section-titles", usual=True),
        bibliography=tuple(every("bibliography")),
        style=word("csl", "citation-style"),
    )


def _locale(wanted: str | None, declared: str, body: str) -> str:
    match = re.match(r"([a-z]{2,3})(?:[-_]([A-Za-z]{2}))?$", declared)
    if match and wanted in (None, match[1]):
        return "-".join(filter(None, [match[1], (match[2] or "").upper()]))
    russian = 5 * len(re.findall("[а-яё]", body)) > len(re.findall("[a-z]", body))
    return wanted or ("ru" if russian else "en")


def _margins(geometry: str) -> dict[str, float]:
    margins = dict(MARGINS)
    for side, length in re.findall(r"(margin|left|right|top|bottom) *= *([^,]+)", geometry):
        if size := points(length):
            margins |= dict.fromkeys(MARGINS if side == "margin" else [side], min(size, 150.0))
    return margins
