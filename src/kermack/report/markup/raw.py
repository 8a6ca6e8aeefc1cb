"""LaTeX and HTML amid the Markdown become ordinary nodes. Nothing raw reaches an output format."""

from __future__ import annotations

import json
import re
from functools import cache

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.report import pandoc
from kermack.report.document import MarkdownDocument
from kermack.report.markup.tex import is_mathematics
from kermack.report.tree import Node, Nodes, attributes, div, formula, node, rewrite, span, text, walk

# Each costs a run of pandoc.
MOST_FRAGMENTS = 300

PAGE_BREAK = re.compile(r"\\(newpage|clearpage|cleardoublepage|pagebreak)\b")
REFERENCE = re.compile(r"\\(?:eq|auto|[cC])?ref\{([^{}]+)\}")
UNCLOSED = re.compile(r"\\[A-Za-z]+\{")
LAYOUT = re.compile(
    r"""(\s*\\(noindent|indent|centering|raggedright|raggedleft|[hv]fill|[hv]space|(small|med|big)skip|pause|par
    |tiny|scriptsize|footnotesize|small|normalsize|[lL]arge|LARGE|[hH]uge|maketitle|tableofcontents|titlepage
    |listof\w+|printbibliography|FloatBarrier|(this)?pagestyle|set(length|counter)|usepackage|appendix|sloppy
    |makeat(letter|other)|selectlanguage|captionsetup|nopagebreak|framebreak|fontsize|selectfont
    )\b\*?(\[[^\]]*\]|\{[^{}]*\})*)+\s*|\s*\\((re)?newcommand|def|DeclareMathOperator)\b.*""",
    re.X | re.S,
)
HTML_LAYOUT = re.compile(
    r"""<!--.*|<(style|script)\b.*|</?(html|head|body|a|b|i|u|p|em|strong|su[bp]|span|div|center|font|small|big|hr|details
    |summary|figure|figcaption|[uo]l|li|h\d|t[rdh]|table|thead|tbody|code|pre|kbd|mark|section)\b[^<>]*>""",
    re.X | re.S | re.I,
)
# All that any output format looks at. Pandoc would pass others on as HTML attributes, or act on them.
KNOWN_PAIRS = ("width", "height", "caption", "align")
SAFE_LINK = re.compile(r"(https?|ftp|mailto|tel):|[^:]*([/#?].*)?$", re.I | re.S)


def resolve_raw(document: MarkdownDocument) -> None:
    @cache
    def read(fragment: str, language: str) -> str:
        if read.cache_info().currsize >= MOST_FRAGMENTS:
            message = say("more than the limit of {limit} pieces of LaTeX or HTML", limit=MOST_FRAGMENTS)
            raise InputError(message, document.place(fragment), say("Write them in Markdown."))
        try:
            return pandoc.run(f"--from={language}", "--to=json", content=fragment.encode()).decode()
        except pandoc.PandocError:
            return '{"blocks": []}'

    def resolved(raw: Node) -> Nodes:
        (language, fragment), inline = raw["c"], raw["t"] == "RawInline"
        language = "latex" if language in ("tex", "beamer") else language
        blocks = KNOWN[language](fragment.strip(), inline) if language in KNOWN else None
        if blocks is None and language in KNOWN:
            blocks = json.loads(read(fragment, language))["blocks"] or None
            rewrite(blocks, lambda x: [], "RawInline", "RawBlock")
        if blocks is None:
            shown = " ".join(fragment.split())[:40]
            document.warn(
                say("'{shown}' is not understood, and is printed as it stands", shown=shown), fragment
            )
            blocks = [node("Para", [text(fragment)])]
        return [x for run in walk(blocks, "Para", "Plain") for x in run["c"]] if inline else blocks

    for word in {x["c"] for x in walk(document.tree, "Str") if UNCLOSED.search(x["c"])}:
        if word in document.source.text:
            document.warn(
                say("'{word}' lacks a closing brace, and is printed as it stands", word=word[:40]), word
            )
    rewrite(document.tree, resolved, "RawInline", "RawBlock")


def _latex(fragment: str, inline: bool) -> Nodes | None:
    if PAGE_BREAK.match(fragment):
        return [node("Plain", [span("page-break", [])]) if inline else div("page-break", [])]
    if LAYOUT.fullmatch(fragment):
        return []
    if match := REFERENCE.fullmatch(fragment):
        form = ["parenthesised"] * fragment.startswith(r"\eqref")
        return [node("Para", [node("Span", [attributes("", "reference", *form), [text(match[1])]])])]
    if match := re.fullmatch(r"\\inst\{([\w, ]*)\}", fragment):
        return [node("Para", [node("Superscript", [text(match[1])])])]
    if fragment in (r"\newline", r"\linebreak", r"\and"):
        return [node("Plain", [node("LineBreak")])] if inline else []
    if is_mathematics(fragment):
        return [node("Para", [formula(fragment, display=fragment.startswith(r"\begin"))])]
    return None


def _html(fragment: str, inline: bool) -> Nodes | None:
    if re.fullmatch(r"</?br\b[^<>]*>", fragment, re.I):
        return [node("Plain", [node("LineBreak")])] if inline else []
    if HTML_LAYOUT.fullmatch(fragment):
        return []
    # Words in angle brackets, such as <file name>, are meant to be read.
    return [node("Para", [text(fragment)])] if re.fullmatch(r"<[\w .-]+>", fragment) else None


KNOWN = {"latex": _latex, "html": _html}


def drop_instructions(document: MarkdownDocument) -> None:
    """Attributes and links that a browser or pandoc would act on."""

    def clean(part: object) -> None:
        match part:
            case [str(), list() as names, list() as pairs] if all(isinstance(x, list) for x in pairs):
                names[:] = [name for name in names if re.fullmatch(r"[\w+#.-]+", str(name))]
                pairs[:] = [pair for pair in pairs if pair[0] in KNOWN_PAIRS]
            case list() | dict():
                for inner in part.values() if isinstance(part, dict) else part:
                    clean(inner)

    clean(document.tree)
    rewrite(document.tree, lambda x: [x] if SAFE_LINK.match(x["c"][2][0]) else x["c"][1], "Link")
