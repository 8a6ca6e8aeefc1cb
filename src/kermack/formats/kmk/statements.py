"""Text to statements: comments, continued lines, pasted signs, and syntax errors."""

from __future__ import annotations

import io
import re
import sys
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import lark
from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from kermack.base import store
from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.source import Source

LARGEST_TEXT = 8 * 2**20

# Each is one character for one, so that columns stay true.
PASTED = str.maketrans("−–‐‑×·⋅∗÷", "----****/")
CODE = re.compile(r"""(?:[^#'"]++|'[^']*+'|"[^"]*+"|['"])*+""")
QUOTED = re.compile(r"""('[^']*'|"[^"]*")""")
UNFINISHED = re.compile(r"([-+*/^,]|\b(and|or|then|else))\s*$")
CONTINUING = re.compile(r"\s*([+*/]|-(?!>)|(and|or|then|else(?!\s+(when|at\s+start)\b))\b)")
# 2024-02-20 or 20/02/2024, which would pass for arithmetic. A round 2000 is more likely a number of people.
YEAR, DAY = r"(?:19|20)(?!00)\d\d", r"[0-3]?\d"
DATE = re.compile(
    rf"""'[^']*'|"[^"]*"|\[[^][]*\]|(?<![\w.])(?P<date>\d{{4}}-0\d-\d\d"""
    rf"|{YEAR}([-/.]){DAY}\2{DAY}|{DAY}([-/.]){DAY}\3{YEAR})(?![\w.])"
)

# A pattern in the statement at fault, and the way out.
COMMON_MISTAKES = {
    r"^\s*(model|package|class|within|parameter|Real)\s+\w+": say(
        "Modelica text belongs in a file named *.mo."
    ),
    r"\b(steps|lines)\s*\(": say(
        "A table is written steps(0: 0.5, 20: 0.2): each time, a colon and its value."
    ),
    r"\d,\d": say("Write decimals with a point, as in 0.3."),
    r"^\s*\w+['′]\s*=": say("Write a derivative as dx/dt = …"),
    r"->[^:]*->": say("Write one flow on each line."),
    r"->[^:]*$": say("A flow needs a colon and its rate, as in S -> I : beta * S * I / N."),
    r"^\s*when\b[^:]*$": say("An event needs a colon and what it does, as in when t >= 20 : beta = 0.2."),
    r"^\s*while\b[^:]*$": say("Add a colon and what changes, as in while 20 <= t < 50 : beta = 0.4 * beta."),
    r"^\s*every\s+[^\s=]": say("A schedule is written: every 7 from 10 to 100 : S = 0.9 * S."),
    r"\b(if|when|while)\b[^:=<>!]*=(?!=)": say("Write == to compare two values."),
    r"\bif\b(?!.*\belse\b)": say("Write it as: if CONDITION then VALUE else VALUE."),
    r"[-+*/^]\s*if\b": say("Put brackets round an if that is part of a larger formula."),
    r"^\s*(//|%|--)": say("A comment begins with #."),
    r"%": say("Write a share as a fraction: 0.05 for 5%."),
    r"\d[ \u00a0\u202f]\d{3}": say("Write a number without spaces."),
    r"[\w)]\s+[\w(]|\b\d+[^\W\de]|\)[\w(]": say("Is a * missing? Each statement also needs its own line."),
}
FORMS = say(
    "A line is one of: beta = 0.5 | S(0) = 999 | S -> I : RATE | dx/dt = RATE | when CONDITION : x = …"
)


@dataclass(frozen=True)
class Excerpt(Source):
    """Some lines of a file, which keep their numbers."""

    skipped: int

    def place(self, line: int, column: int = 0, length: int = 1) -> Place:
        return replace(super().place(line - self.skipped, column, length), line=line)


@dataclass(frozen=True)
class Statement:
    source: Source
    line: int
    tree: Tree[Token]
    comment: str = ""

    def place(self, token: Token | None = None) -> Place:
        if token is None:
            return self.source.place(self.line)
        return self.source.place(self.line + (token.line or 1) - 1, token.column or 0, len(token))


def statements(source: Source) -> Iterator[Statement]:
    for line, code, comment in _logical_lines(source):
        yield Statement(source, line, _parse(source, line, code, "statement"), comment)


def formula(source: Source) -> Statement:
    return Statement(source, 1, _parse(source, 1, _plain(source.text), "expr"))


def heading(source: Source) -> str:
    """The comment on a file's first line."""
    first = source.text.lstrip().partition("\n")[0]
    return first.lstrip("#").strip() if first.startswith("#") else ""


def _logical_lines(source: Source) -> Iterator[tuple[int, str, str]]:
    if len(source.text) > LARGEST_TEXT:
        message = say("larger than the limit of {limit} MB", limit=LARGEST_TEXT >> 20)
        raise InputError(message, Place(source.name))
    first, depth, unfinished = 0, 0, False
    codes: list[str] = []
    comments: list[str] = []
    skipped = source.skipped if isinstance(source, Excerpt) else 0
    for number, line in enumerate(source.lines, 1 + skipped):
        end = match.end() if (match := CODE.match(line)) else 0
        code, comment = _plain(line[:end]).rstrip(), line[end:].lstrip("#").strip()
        if not code.strip("\u200b\u2060\ufeff"):
            continue
        if codes and not (depth > 0 or unfinished or CONTINUING.match(code)):
            yield first, "\n".join(codes), " ".join(comments).strip()
            codes, comments, depth = [], [], 0
        first = first if codes else number
        codes += [""] * (number - first - len(codes)) + [code]
        comments.append(comment)
        bare = QUOTED.sub("x", code)
        depth += bare.count("(") - bare.count(")")
        unfinished = bool(UNFINISHED.search(bare[-8:]))
    if codes:
        yield first, "\n".join(codes), " ".join(comments).strip()


def _plain(code: str) -> str:
    if code.isascii():
        return code
    parts = QUOTED.split(unicodedata.normalize("NFC", code))
    parts[::2] = [re.sub("[→⟶] ?", "->", part.translate(PASTED)) for part in parts[::2]]
    return "".join(parts)


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    name = f"{grammar} {lark.__version__} {sys.version}"
    if (tables := store.fetch(name)) is not None:  # making them takes longer than all the rest of a run
        return Lark.load(io.BytesIO(tables))
    parser, saved = Lark(grammar, parser="lalr", start=["statement", "expr"]), io.BytesIO()
    parser.save(saved)
    store.keep(name, saved.getvalue())
    return parser


def _parse(source: Source, line: int, code: str, start: str) -> Tree[Token]:
    for row, text in enumerate(code.split("\n"), line):
        for date in (match for match in DATE.finditer(text) if match["date"]):
            hint = say(
                "Time is a number, such as days since the start. For arithmetic, put spaces round signs."
            )
            message = say("a formula cannot hold a date")
            raise InputError(message, source.place(row, date.start() + 1, len(date[0])), hint)
    try:
        return _parser().parse(code.removesuffix(";"), start)
    except UnexpectedInput as error:
        raise _syntax_error(source, line, code, error) from None


def _syntax_error(source: Source, line: int, code: str, error: UnexpectedInput) -> InputError:
    lines = code.split("\n")
    token = error.token if isinstance(error, UnexpectedToken) else None
    ended = token is not None and token.type == "$END"
    row = len(lines) if ended else error.line
    if (ended or row > 1) and (opening := _unclosed(lines)):
        place = source.place(line + opening[0], opening[1] + 1)
        return InputError(say("this bracket is never closed"), place, say("Add the missing )."))
    if not ended and row > 1 and UNFINISHED.search(lines[row - 2][-8:]) and re.search("=|->", lines[row - 1]):
        ended, row = True, row - 1
    text = lines[row - 1]
    hint = next((hint for pattern, hint in COMMON_MISTAKES.items() if re.search(pattern, text[:300])), FORMS)
    if ended:
        return InputError(say("the line ends too early"), source.place(line + row - 1, len(text) + 1), hint)
    found = (token or text[error.column - 1])[:40]
    message = say("unexpected {found!r}", found=found)
    return InputError(message, source.place(line + row - 1, error.column, len(found)), hint)


def _unclosed(lines: list[str]) -> tuple[int, int] | None:
    opened = []
    for row, text in enumerate(lines):
        for bracket in re.finditer("[()]", text):
            if bracket[0] == "(":
                opened.append((row, bracket.start()))
            elif opened:
                opened.pop()
    return opened[0] if opened else None
