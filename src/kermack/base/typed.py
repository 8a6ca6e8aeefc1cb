"""Values and lists as people type them in an option, a document or a call."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from kermack.base.errors import InputError
from kermack.base.messages import say

DEEPEST = 20  # brackets in a list


def finite(value: Any, what: str) -> float:
    """A value given from Python, as a finite real."""
    try:
        real = float(value)
    except (TypeError, ValueError, OverflowError):
        real = math.nan
    if not math.isfinite(real):
        raise InputError(say("{what} must be a finite number, not {value!r}", what=what, value=value))
    return real


def listed(text: str) -> list[str]:
    """The parts of a,b,c. A comma in brackets belongs to a name or a formula."""
    cuts = [-1, *(comma.start() for comma in re.finditer("[,;]", masked(text))), len(text)]
    return [part for a, b in pairwise(cuts) if (part := text[a + 1 : b].strip())]


def masked(text: str) -> str:
    """With _ for each letter in brackets. Square ones go first: a group's label may hold a lone round one."""
    for brackets in (r"\[[^\[\]]*\]", *[r"\([^()]*\)"] * DEEPEST):
        text = re.sub(brackets, lambda inside: "_" * len(inside[0]), text)
    return text


def observations(texts: Sequence[str]) -> str | dict[str, str] | None:
    """One bare expression, or a COLUMN=EXPR for each column. The = of a comparison does not name a column."""
    pairs = [re.split(r"(?<![<>=!])=(?!=)", text, maxsplit=1) for text in texts]
    if len(pairs) == 1 and len(pairs[0]) == 1:
        return texts[0]
    named = {pair[0].strip(): pair[-1].strip() for pair in pairs if len(pair) == 2}
    if len(named) < len(pairs):
        message = say("each --observe needs a column of its own")
        raise InputError(message, hint=say("Write --observe COLUMN=EXPR for each."))
    return named or None
