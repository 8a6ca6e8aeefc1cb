"""Dates in the usual English and Russian spellings, and ISO and MMWR weeks.

A week, a month or a range of days is dated by its last day, when its count is complete.
"""

from __future__ import annotations

import calendar
import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from kermack.base.messages import say
from kermack.cases import headings

ORDERS = {"dmy": say("day first"), "mdy": say("month first"), "ymd": say("year first")}

# The weekday on which a week ends, from Monday = 0. In both systems week 1 holds 4 January.
WEEK_ENDS = {"iso": 6, "mmwr": 5}

MONTHS = [
    "jan(uary)?|янв(ар[ья])?",
    "feb(ruary)?|фев(р|рал[ья])?",
    "mar(ch)?|мар(та?)?",
    "apr(il)?|апр(ел[ья])?",
    "may|ма[йя]",
    "june?|июн[ья]?",
    "july?|июл[ья]?",
    "aug(ust)?|авг(уста?)?",
    "sep(t|tember)?|сен(т|тябр[ья])?",
    "oct(ober)?|окт(ябр[ья])?",
    "nov(ember)?|ноя(б|бр[ья])?",
    "dec(ember)?|дек(абр[ья])?",
]
FILLER = re.compile(
    r"st|nd|rd|th|of|г|года?|го|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
    r"|пн|вт|ср|чт|пт|сб|вс|понедельник|вторник|среда|четверг|пятница|суббота|воскресенье"
)
TIME_OF_DAY = re.compile(
    r"(t|,? )\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|msk)? ?([-+]\d\d(:?\d\d)?)?$"
)
# R puts an X before a column name that begins with a digit.
NUMERIC = re.compile(r"x?(\d{1,4})([-./_]) ?(\d\d?)\2 ?(\d{1,4})\.?(?: ?г\.?)?")
# Between the two ends of a range of days. The slash is ISO 8601's, and so pandas' for a week.
RANGE = re.compile(r" - | to | ?[–—] ?|(?<=\.\d{4})-|(?<=\.\d\d)-(?=\d\d\.)|(?<=-\d\d)/(?=\d{4}-)")
WEEK_MARK = rf"(?:(?:epi|iso|mmwr) ?)?(?:w|s|v|se|sem|ew|kw|cw|{headings.WEEK_WORD})\.?"
WEEKS = [
    re.compile(rf"(?P<year>\d{{4}})[-/_,. ]*{WEEK_MARK}[-_ ]?(?P<week>\d\d?)(?:-?(?P<day>[1-7]))?"),
    re.compile(rf"{WEEK_MARK}[-_ ]?(?P<week>\d\d?)(?:[-/_,. ]+| (?:of|de|del) )(?P<year>\d{{4}})"),
    re.compile(rf"(?P<week>\d\d?)(?:\.|-?я)? ?{WEEK_MARK},? (?P<year>\d{{4}})(?: ?г\.?| года)?"),
    re.compile(rf"(?P<year>\d{{4}})(?:[年년] ?[第제]?|[-/, ]+)(?P<week>\d\d?)\.? ?{WEEK_MARK}"),
]
# A day or a week that has a number and no year: day 3, KW 14, SE14.
COUNTED = re.compile(
    rf"(?:(?:d|{headings.DAY}|{WEEK_MARK})[-_ ]?\d{{1,6}}|\d{{1,6}}(?:\.|-?[йя])? (?:день|{WEEK_MARK}))", re.I
)
# A year and the number of a week or a month, in either order: 202114, 2021-14, 2021 14, 14/2021.
NUMBERED = [
    re.compile(r"[Xx]?(?P<year>(?:1[5-9]|20)\d\d)(?:[-/_ ]|[.,]?(?=\d\d))(?P<part>\d\d?)(?:\.0)?"),
    re.compile(r"(?P<part>\d\d?)[-/_. ](?P<year>(?:1[5-9]|20)\d\d)"),
]
YEAR_AND_PART = re.compile(r"((?:1[5-9]|20)\d\d)[-/_](\d\d?)")
PART_AND_YEAR = re.compile(r"[0-5]?\d[-/](?:1[5-9]|20)\d\d")
MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])[-/]((?:1[5-9]|20)\d\d)")
LONGEST_DATE = 60
YEARS = range(1000, 3000)


def is_date(cell: str) -> bool:
    """Whether the cell has the form of a date, in any order; the day need not exist."""
    return bool(
        _fields(cell) or week_in(cell) or YEAR_AND_PART.fullmatch(cell) or PART_AND_YEAR.fullmatch(cell)
    )


def is_season(cell: str) -> bool:
    """Whether the cell is like 2009/10."""
    found = YEAR_AND_PART.fullmatch(cell)
    return bool(found and (int(found[1]) + 1) % 100 == int(found[2]))


def is_period(cell: str) -> bool:
    """Whether the cell names a numbered week or a range of days, which `day` or `week_day` ends."""
    return bool(week_in(cell) or numbered(cell) or RANGE.search(cell))


def day(cell: str, order: str) -> date | None:
    """The date that a cell names, with its numbers in this order where the cell itself leaves it open."""
    fields = _fields(cell)
    if fields is None:
        return None
    own, numbers = fields
    named = dict(zip(own or order, numbers, strict=True))
    year = int(named["y"])
    if len(named["y"]) == 2:
        year += 2000 if year < 69 else 1900  # as POSIX has it
    elif len(named["y"]) != 4:
        return None
    return calendar_day(year, int(named["m"]), int(named["d"]) if "d" in named else None)


def possible_orders(cells: set[str]) -> list[str]:
    """The orders worth trying. No country writes the month first with dots, so that is a last resort."""
    short = all(re.fullmatch(r"\d\d-\d\d-\d\d", cell) for cell in cells)
    orders = ["dmy", "mdy", "ymd"] if short else ["dmy", "mdy"]
    failures = {order: sum(day(cell, order) is None for cell in cells) for order in orders}
    best = [order for order in orders if failures[order] == min(failures.values())]
    dotted = all(re.match(r"\d+\. ?\d+\.", cell) for cell in cells if day(cell, "dmy") != day(cell, "mdy"))
    return best[:1] if dotted and not short else best


def calendar_day(year: int, month: int, number: int | None = None) -> date | None:
    if year not in YEARS:
        return None
    try:
        return date(year, month, calendar.monthrange(year, month)[1] if number is None else number)
    except (ValueError, OverflowError):
        return None


def month_in(word: str) -> int | None:
    word = word.casefold().rstrip(".")
    return next((k + 1 for k, names in enumerate(MONTHS) if re.fullmatch(names, word)), None)


def week_in(cell: str) -> tuple[int, int, int] | None:
    """The year, the week and the day of the week (7 if none is given) of a cell like 2020-W05."""
    for pattern in WEEKS if len(cell) <= LONGEST_DATE else ():
        if found := pattern.fullmatch(cell.casefold()):
            return int(found["year"]), int(found["week"]), int(found.groupdict().get("day") or 7)
    return None


def numbered(cell: str) -> tuple[int, int] | None:
    """The year and the number in a cell like 202114, if that number can be a week's."""
    for pattern in NUMBERED:
        if (found := pattern.fullmatch(cell)) and 1 <= int(found["part"]) <= 53:
            return int(found["year"]), int(found["part"])
    return None


def in_sequence(cells: Sequence[str]) -> bool:
    """Whether all cells are like 202114, and most are next to another week or month among them."""
    if not all(map(numbered, distinct := dict.fromkeys(cells))):
        return False
    found = sorted(filter(None, map(numbered, distinct)))
    steps = [b in ((a[0], a[1] + 1), (a[0] + 1, 1)) for a, b in pairwise(found)]
    return 2 * sum(steps) > len(steps)


def counts_weeks(cell: str) -> bool:
    """Whether the cell is like KW 14."""
    return bool(COUNTED.fullmatch(cell)) and not re.search(rf"(?i)^d|{headings.DAY}", cell)


def week_day(year: int, week: int, weekday: int = 7, *, system: str) -> date | None:
    """The date of a day in a numbered week; None if that year has no such week."""
    if not (year in YEARS and 1 <= week <= 53):
        return None
    end = end_of_week(date(year, 1, 4), system) + timedelta(weeks=week - 1)
    return end - timedelta(7 - weekday) if end < date(year + 1, 1, 4) else None


def end_of_week(within: date, system: str) -> date:
    return within + timedelta((WEEK_ENDS[system] - within.weekday()) % 7)


@lru_cache(maxsize=1 << 14)
def _fields(cell: str) -> tuple[str, tuple[str, ...]] | None:
    """A date's numbers, and their order if the spelling settles it."""
    if not 5 < len(cell) <= LONGEST_DATE:
        return None
    text = TIME_OF_DAY.sub("", cell.casefold())
    if found := NUMERIC.fullmatch(text):
        return "ymd" if len(found[1]) == 4 else "", (found[1], found[3], found[4])
    if found := MONTH_AND_YEAR.fullmatch(text):
        return "my", found.groups()
    if len(ends := RANGE.split(text)) == 2:
        before = re.findall(r"([^\W\d_]+)[,;|]", ends[0])
        if not all(FILLER.fullmatch(word) or month_in(word) for word in before):  # a cell and the next
            return None
        return _fields(ends[1]) if re.search(r"\d", ends[0]) else None
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not FILLER.fullmatch(word)]
    if len(words) != 1 or not (month := month_in(words[0])) or not numbers:
        return None
    if re.search(r"[;|]|,\d{1,3}$", text):  # a date and the next cell
        return None
    if len(numbers) == 2 and len(numbers[0]) < 4:
        return "mdy", (str(month), *numbers)
    if len(numbers) == 2:
        return ("myd", (str(month), *numbers)) if text.startswith(numbers[0]) else None
    return ("my", (str(month), numbers[0])) if len(numbers) == 1 and len(numbers[0]) == 4 else None
