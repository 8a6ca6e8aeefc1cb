"""Numbers as people type them in an option, a document or a call: 0.3, 1/7, pi/4, or 0:1:11."""

from __future__ import annotations

import math
import re

from kermack.base.errors import InputError, warn
from kermack.base.messages import about, say
from kermack.base.typed import listed, masked
from kermack.model.expressions.arithmetic import value_of

# A range of up to so many values is rounded, to give 0.3 and not 0.30000000000000004. No one reads more.
MOST_TIDIED = 10_000
YEAR, DAY = r"(19|20)\d\d", r"\d\d?"
DATE = re.compile(
    rf"{YEAR}(-\d\d|[-/]{DAY}[-/]{DAY})|{DAY}[-/]{DAY}[-/]{YEAR}|{DAY}-{DAY}-\d\d|\d\d/\d\d/\d\d"
)


def number(text: str, what: str = "") -> float:
    """0.3, 1e-4, −2, or a formula such as 1/7 or pi/4. An error begins with `what`."""
    text = text.replace("−", "-").strip()
    try:
        value = float(text)
    except ValueError:
        value = math.nan if _is_date_or_range(text) else value_of(text)
    if not math.isfinite(value):
        hint = say("Write it like 0.3, 1e-4, 1/7, 2*pi or log(2)/5, with no names of the model.")
        if re.search(r"\d,\d", text):
            hint = say("Write decimals with a point, as in 0.3.")
        elif _is_date_or_range(text):
            hint = say("It looks like a date or a range. If it is a formula, write '({text})'.", text=text)
        raise InputError(about(what, say("'{text}' is not a number", text=text)), hint=hint)
    return value


def _is_date_or_range(text: str) -> bool:
    """As arithmetic, 2020-10-01 would be 2009 and 1-5 would be -4."""
    ends = re.fullmatch(r"(\d+\.?\d*) ?- ?(\d+\.?\d*)", text)
    return bool(DATE.fullmatch(text)) or bool(ends and float(ends[1]) < float(ends[2]))


def number_list(text: str, what: str = "") -> list[float]:
    """The values of a,b,c, unless the commas look like decimal marks."""
    text = text.strip(" ,;")
    # A space or a semicolon that parts the values elsewhere, or a zero that no number begins with.
    if re.search(r"\d,\d", bare := masked(text)) and re.search(r"[,\d]\s+[-−]?\d|;|\d,0\d", bare):
        hint = say("Write decimals with a point, and part all values alike, as in 0.3,1.5.")
        raise InputError(
            about(what, say("'{text}' seems to have commas inside its numbers", text=text[:60])), hint=hint
        )
    values = [number(part, what) for part in listed(text)]
    if re.fullmatch(r"\d+,\d+(,\d+,\d+)+", text) and values not in (sorted(values), sorted(values)[::-1]):
        meant = re.sub(r"(\d+),(\d+)", r"\1.\2", text)
        words = say("{text} is read as {count} whole numbers; for decimals, write {meant}")
        warn(about(what, words.given(text=text, count=len(values), meant=meant)))
    return values


def numbers(text: str, most: int, what: str = "") -> list[float]:
    """The values of a,b,c or of from:to:count, which has both ends. An error begins with `what`."""
    parts = [number(part, what) for part in text.split(":")] if ":" in text else number_list(text, what)
    if ":" in text and (len(parts) != 3 or parts[2] % 1 or parts[2] < 2):
        hint = say("The count is a whole number from 2 up: 0:1:11 gives 0, 0.1, … 1.")
        raise InputError(
            about(what, say("a range is written from:to:count, not '{text}'", text=text.strip())), hint=hint
        )
    count = int(parts[2]) if ":" in text else len(parts)
    if not count:
        raise InputError(about(what, say("no values are given")))
    if count > most:
        raise InputError(about(what, say("more than the limit of {limit:,} values", limit=most)))
    if ":" not in text:
        return parts
    first, last, steps = parts[0], parts[1], count - 1
    values = [first * ((steps - k) / steps) + last * (k / steps) for k in range(count)]
    if count > MOST_TIDIED:
        return values
    digits = 14 - math.floor(math.log10(max(abs(first), abs(last)) or 1))
    return [first, *(round(x, digits) + 0.0 for x in values[1:-1]), last]
