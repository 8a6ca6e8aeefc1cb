"""The types of an option's value: how each is read from text, and written back."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kermack.base.errors import InputError
from kermack.base.messages import Message, about, say
from kermack.base.typed import listed, observations
from kermack.model.expressions.notation import numeral
from kermack.model.expressions.numbers import number, number_list, numbers

Texts = Sequence[str]  # one for each time that the option is given
ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
# Each of these is a number or a formula too, so only the data can tell that it is a date.
LIKE_A_DATE = r"\d{8}|\d+[-/.]\d+[-/.]\d+"


@dataclass(frozen=True)
class Usage:
    """An option as one front end has it."""

    label: str  # --set, or set
    example: str  # --set beta=0.5, or `set: beta=0.5`
    most_values: int
    find: Callable[[str], str]  # the path of a file that the user names

    def refusal(self, text: str, message: Message) -> InputError:
        hint = say("For example: {example}", example=self.example)
        return InputError(about(f"{self.label} {text}", message), hint=hint)


@dataclass(frozen=True)
class ValueType:
    read: Callable[[Texts, Usage], Any]
    write: Callable[[Any], Texts] = lambda value: [_spelt(value)]
    repeatable: bool = False
    by_name: bool = False  # the value is a mapping, to which a later block of a document adds


def _spelt(value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return str(value)
    if isinstance(value, int):  # a long seed has more digits than a float
        return str(value)
    return ",".join(map(_spelt, value)) if hasattr(value, "__len__") else numeral(value)


def _each(value: Any) -> Texts:
    return [value] if isinstance(value, str) else list(value)


def _pairs(value: Any) -> Texts:
    return (
        [f"{name}={_spelt(x)}" for name, x in value.items()] if isinstance(value, Mapping) else [str(value)]
    )


def is_yes(text: str, label: str) -> bool:
    if text.lower() not in ANSWERS:
        raise InputError(say("{option} is yes or no, not '{text}'", option=label, text=text))
    return ANSWERS[text.lower()]


def _whole(texts: Texts, usage: Usage) -> int:
    value = int(texts[0]) if re.fullmatch(r"\d{1,20}", texts[0]) else number(texts[0], usage.label)
    if value % 1 or value < 0:
        raise usage.refusal(texts[0], say("expected a whole number"))
    return int(value)


def _time_or_date(texts: Texts, _: Usage) -> float | str:
    try:
        return texts[0] if re.fullmatch(LIKE_A_DATE, texts[0]) else number(texts[0])
    except InputError:
        return texts[0]


def _assignments(texts: Texts, usage: Usage) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        # A group's label may hold an = of its own, as in I[>=65]=1.
        name, value = (part.strip() for part in [*re.split(r"=(?![^\[]*\])", text, maxsplit=1), ""][:2])
        if not (name and value):
            raise usage.refusal(text, say("expected NAME=VALUE"))
        twice = not found.keys().isdisjoint([name, f"{name}(0)", name.removesuffix("(0)")])
        if "=" in value or twice:
            message = say("given twice") if twice else say("more than one name")
            hint = say("Write {option} once for each name.", option=usage.label)
            raise InputError(about(f"{usage.label} {text}", message), hint=hint)
        found[name] = value
    return found


def _by_name(read: Callable[[str, str, Usage], Any], write: Callable[[Any], Texts] = _pairs) -> ValueType:
    """NAME=TEXT, once for each name."""

    def each(texts: Texts, usage: Usage) -> dict[str, Any]:
        return {name: read(name, text, usage) for name, text in _assignments(texts, usage).items()}

    return ValueType(each, write, repeatable=True, by_name=True)


def _range(name: str, text: str, usage: Usage) -> tuple[float, ...]:
    if text.count(":") != 1:
        raise usage.refusal(f"{name}={text}", say("expected FROM:TO"))
    return tuple(number(end, f"{usage.label} {name}") for end in text.split(":"))


def _limits(name: str, text: str, usage: Usage) -> tuple[float | None, ...]:
    if text.count(":") != 1:
        raise usage.refusal(f"{name}={text}", say("expected LOW:HIGH"))
    return tuple(
        float(end) if end.lstrip("-+") == "inf" else number(end, f"{usage.label} {name}") if end else None
        for end in map(str.strip, text.split(":"))
    )


def _ends(value: Mapping[str, Any]) -> Texts:
    return [
        f"{x}={':'.join('' if end is None else numeral(end) for end in ends)}" for x, ends in value.items()
    ]


def _conditions(texts: Texts, usage: Usage) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in texts:
        column, equals, value = (part.strip() for part in text.partition("="))
        if not (column and equals):
            raise usage.refusal(text, say("expected COLUMN=VALUE"))
        conditions.setdefault(column, []).append(value)
    return conditions


def _matrices(texts: Texts, usage: Usage) -> str | dict[str, str]:
    """One file, or files by the names of their settings."""
    named = [
        x if (x := re.fullmatch(r"(\w+) *= *(.+)", t)) and not os.path.lexists(t) else None for t in texts
    ]
    if named == [None]:
        return usage.find(texts[0])
    pairs = [x.groups() if x else (Path(text).stem, text) for x, text in zip(named, texts, strict=True)]
    if len(files := {name: usage.find(file) for name, file in pairs}) < len(pairs):
        hint = say("Name each: {example}", example=usage.example)
        raise InputError(say("two matrices have one name"), hint=hint)
    return files


def _scenarios(texts: Texts, usage: Usage) -> dict[str, str]:
    lines: dict[str, list[str]] = {}
    for text in texts:
        name, _, line = (part.strip() for part in text.partition(":"))
        if not (name and line) or re.search(r"[=<>]|^(every|while) ", name):
            raise usage.refusal(text, say("expected a name, a colon and a line"))
        lines.setdefault(name, []).append(line)
    return {name: "\n".join(own) for name, own in lines.items()}


SWITCH = ValueType(lambda texts, usage: is_yes(texts[0], usage.label))
TEXT = ValueType(lambda texts, _: texts[0])
FILE = ValueType(lambda texts, usage: usage.find(texts[0]))
NUMBER = ValueType(lambda texts, usage: number(texts[0], usage.label))
WHOLE = ValueType(_whole)
TIME_OR_DATE = ValueType(_time_or_date)

TEXTS = ValueType(lambda texts, _: list(texts), _each, repeatable=True)
NAMES = ValueType(lambda texts, _: [name for text in texts for name in listed(text)], repeatable=True)
NUMBERS = ValueType(
    lambda texts, usage: [x for t in texts for x in number_list(t, usage.label)], repeatable=True
)
OBSERVATIONS = ValueType(lambda texts, _: observations(texts), _pairs, repeatable=True)
MATRICES = ValueType(_matrices, _pairs, repeatable=True)
SCENARIOS = ValueType(
    _scenarios,
    lambda value: [f"{name}: {line}" for name, lines in value.items() for line in lines.split("\n")],
    repeatable=True,
)

CONDITIONS = ValueType(
    _conditions,
    lambda value: [f"{column}={x}" for column, kept in value.items() for x in _each(kept)],
    repeatable=True,
    by_name=True,
)
VALUES = _by_name(lambda name, text, usage: number(text, f"{usage.label} {name}"))
LEVELS = _by_name(lambda name, text, usage: numbers(text, usage.most_values, f"{usage.label} {name}"))
RANGES = _by_name(_range, _ends)
LIMITS = _by_name(_limits, _ends)
DISTRIBUTIONS = _by_name(lambda name, text, usage: text)
