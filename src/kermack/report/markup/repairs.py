"""Slips that pandoc would print as they stand, put right before it reads the text."""

from __future__ import annotations

import re
from collections.abc import Callable

FRONT_MATTER = re.compile(r"\A\s*---[ \t]*\n(?!\s*\n---)(.*?\n)(?:---|\.\.\.)[ \t]*$", re.S | re.M)
KEY_WITHOUT_SPACE = re.compile(r"^([A-Za-z][\w-]*:)(?=[^\s/])", re.M)
TITLE_WITH_COLON = re.compile(r"^((?:sub)?title|author|institute|date): +([^\s\"'|>\[{].*: .*?) *$", re.M)

# Tried in this order at each place, so that code, escapes and sound formulas hide what is in them.
TOKENS = re.compile(
    r"""(?P<code>^[ \t>]*(?P<fence>`{3,}|~{3,})[^`\n]*\n(?s:.*?)(?:^[ \t>]*(?P=fence)[`~]*[ \t]*$|\Z)
        | (?<!`)(?P<ticks>`+)(?!`)(?:[^\n]|\n(?!\s*\n)){1,2000}?(?<!`)(?P=ticks)(?!`)
        | <!--(?s:.*?)(?:-->|\Z)
        | (?<=\n\n)(?:\ {4}|\t)[^\n]*\$[A-Z{(][^\n$]*$)
    | (?P<display>\$\$(?:(?!\n\#+\ |\n[ \t]*```)[^$]|\$(?!\$)){1,5000}?\$\$)
    | (?P<bracketed>^[ \t]*\\\[(?=\s)(?s:.{1,5000}?)\\\][ \t]*$)
    | (?P<bracketed_inline>\\\((?=[^\n]{0,200}?[\\^_=])[^\n]{1,200}?\\\))
    | (?P<image_path>\]\([^()\n\\]{0,300}\\[^()\n]{0,300}\.(?i:png|jpe?g|gif|svg|bmp)\))
    | (?P<escaped>\\.)
    | (?P<inline>\$(?!\s)(?:[^$\n\\]|\\.|\\?\n(?!\s*\n)){1,2000}?(?<!\s)\$(?!\d))
    | (?P<padded>\$(?:(?![а-яё]{2}|[a-z]{3}\ [a-z]{3})[^$\n`]){1,300}\$(?!\w))
    | (?P<unclosed>\$[A-Za-z]\([a-z0-9]\)(?=[.,;:\s]))
    | (?P<glued>(?<=[\w.])@(?=(?:fig|tbl|eq|sec|lst):))
    | (?P<loose_attributes>(?<=\))[ \t]+(?=\{\ *(?:\#fig:|width=)))
    | (?P<html_table>^<table\b(?s:(?!<table\b).){0,50000}?</table>)
    | (?P<html_pair><(?P<tag>su[bp]|[biu]|strong|em)>[^<>`$\n]{1,500}</(?P=tag)>)
    | (?P<rule>(?<=\n\n)---[ \t]*\n(?![\w-]+:|\s))
    """,
    re.X | re.M,
)
BLANK_LINES = re.compile(r"\n\s*\n")

REPAIRS: dict[str, Callable[[str], str]] = {
    "display": lambda text: text if _has_prose(text) else BLANK_LINES.sub("\n", text),
    "bracketed": lambda text: BLANK_LINES.sub("\n", re.sub(r"^(\s*)\\\[|\\\]\s*$", r"\1$$", text)),
    "bracketed_inline": lambda text: f"${text[2:-2].strip()}$",
    "image_path": lambda text: re.sub(r"\\(?![_ ])", "/", text),
    "padded": lambda text: f"${text[1:-1].strip()}$" if re.search(r"[A-Za-z=]", text) else text,
    "unclosed": lambda text: f"{text}$",
    "glued": lambda text: " @",
    "loose_attributes": lambda text: "",
    "html_table": lambda text: f"\n```{{=html}}\n{text}\n```\n",
    "html_pair": lambda text: f"`{text}`{{=html}}",
    "rule": lambda text: f"{text}\n",
}


def repair(text: str) -> str:
    """The front matter keeps its lines, so that pandoc's complaints about it name the right one."""
    text = re.sub(r"^[ \t\xa0]+$", "", text, flags=re.M)
    end = match.end() if (match := FRONT_MATTER.match(text)) else 0
    front = KEY_WITHOUT_SPACE.sub(r"\1 ", text[:end])
    front = TITLE_WITH_COLON.sub(lambda m: "{}: '{}'".format(m[1], m[2].replace("'", "''")), front)
    return front.replace("\xa0", " ") + TOKENS.sub(_repaired, text[end:]) + "\n"


def _repaired(match: re.Match[str]) -> str:
    repair = REPAIRS.get(match.lastgroup or "")
    return repair(match[0]) if repair else match[0]


def _has_prose(text: str) -> bool:
    """A `$$` that was never closed must not swallow the paragraphs up to the next formula."""
    return any(re.match(r"\s*([^\W\d_]{2,},? +){3}", part) for part in BLANK_LINES.split(text)[1:])
