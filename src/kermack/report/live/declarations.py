"""The lines of a `kermack` block, read as data. Each is `key: value`, with the command line's words."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from kermack import catalog
from kermack.base.errors import InputError, listing, suggest
from kermack.base.typed import listed, observations
from kermack.catalog.outbreaks import OUTBREAKS
from kermack.model.expressions.numbers import number, numbers
from kermack.report.finding import Finder
from kermack.report.live.study import MOST_RUNS, Study

# These say how one thing is shown. All other keys make up the study, which later blocks carry on.
LOOK = ("show", "name", "id", "caption", "width", "vars", "phase", "of", "log", "view", "digits")
SETTINGS = ("start", "stop", "interval", "points", "tolerance", "max-step", "method")
SAMPLING = ("runs", "seed")
# Each key's keyword for `read_cases`.
READING = {
    **{key: key for key in ("column", "time", "transform", "weeks", "dates", "decimal", "sheet", "encoding")},
    "gaps": "gaps",
    "from": "since",
    "to": "until",
}
REPEATABLE = ("set", "vary", "where", "scenario", "observe")
MOST_LINES, LONGEST_BLOCK = 200, 20_000


@dataclass(frozen=True)
class Declaration:
    study: Study
    look: Mapping[str, str]


@contextmanager
def _about(*parts: str) -> Iterator[None]:
    """An error takes along the line that was being read, as its note."""
    try:
        yield
    except InputError as error:
        error.add_note(":".join(parts))
        raise


def lines_of(block: str) -> list[tuple[str, str]]:
    """A line that is indented further than the first goes on with the one before."""
    if len(block) > LONGEST_BLOCK:
        raise InputError(f"a block is longer than the limit of {LONGEST_BLOCK:,} characters")
    joined = re.sub(r"\n[ \t]+(?![\w-]+:|\s)", " ", block.strip())
    lines = [
        line.strip() for line in joined.split("\n") if line.strip() and not line.lstrip().startswith("#")
    ]
    if wrong := [line for line in lines if ":" not in line]:
        with _about(wrong[0]):
            hint = "For example: `show: curves`."
            raise InputError(f"expected `key: value`, not '{wrong[0][:60]}'", hint=hint)
    return [(key.strip().lower(), value.strip()) for key, _, value in (x.partition(":") for x in lines)]


def declare(
    lines: Iterable[tuple[str, str]], current: Study, named: Mapping[str, Study], files: Finder
) -> Declaration:
    """`model` starts afresh, or from the study of that name. Without it, the current study goes on."""
    lines = list(lines)
    _check(lines)
    given, study = dict(lines), current
    if "model" in given:
        sources = (_source(name, files, catalog.names()) for name in listed(given["model"]))
        with _about("model", given["model"]):
            study = named.get(given["model"]) or Study(sources=list(sources))
    if "data" in given:  # how the earlier file was read says nothing of this one
        with _about("data", given["data"]):
            data = _source(given["data"], files, OUTBREAKS)
        study = replace(study, data=data, reading={} if study.data else study.reading)
    if "vary" in given:
        study = replace(study, vary={}, ranges={})
    if given.keys() & {"scenario", "scenarios"}:
        study = replace(study, scenario_file=None, scenario_lines=())
    if observed := [value for key, value in lines if key == "observe"]:
        with _about("observe", given["observe"]):
            study = replace(study, fitting={**study.fitting, "observe": observations(observed)})
    study = _filtered(study, [value for key, value in lines if key == "where"])
    for key, value in lines:
        with _about(key, value):
            study = replace(study, **_change(study, key, value, files))
    if "estimate" not in given:
        _check_not_estimated(lines, study)
    return Declaration(study, {key: value for key, value in lines if key in LOOK})


def _change(study: Study, key: str, value: str, files: Finder) -> dict[str, Any]:
    if key in SETTINGS:
        setting = value if key == "method" else number(value, key)
        return {"settings": {**study.settings, key.replace("-", "_"): setting}}
    if key in READING:
        return {"reading": {**study.reading, READING[key]: value}}
    if key in SAMPLING:  # a long seed has more digits than a float
        whole = int(value) if re.fullmatch(r"\d{1,20}", value) else number(value, key)
        return {"sampling": {**study.sampling, key: whole}}
    if key == "scenarios":
        return {"scenario_file": _source(value, files, ())}
    return CHANGES[key](study, value) if key in CHANGES else {}


def _check(lines: list[tuple[str, str]]) -> None:
    if len(lines) > MOST_LINES:
        raise InputError(f"more than the limit of {MOST_LINES} lines in a block")
    keys, named = [key for key, _ in lines], set[tuple[str, str]]()
    for key, value in lines:
        with _about(key, value):
            if key not in KEYS:
                hint = suggest(key, KEYS, f"The keys are: {listing(KEYS, 50)}.")
                raise InputError(f"unknown key '{key}'", hint=hint)
            if not value:
                raise InputError(f"'{key}' has no value")
            if keys.count(key) > 1 and key not in REPEATABLE:
                raise InputError(f"'{key}' is given twice")
            for text in listed(value) if key == "set" else [value] * (key == "vary"):
                if (key, name := _assignment(text)[0].removesuffix("(0)")) in named:
                    raise InputError(f"'{key}' gives '{name}' twice", hint="Keep one of them.")
                named.add((key, name))


def _check_not_estimated(lines: list[tuple[str, str]], study: Study) -> None:
    """The fit would only start from such a value, and the fitted one would be shown under its name."""
    changed = {name for key, value in lines if key == "set" for name in _values(value)}
    for name in study.fitting.get("estimate", ()):
        if name.removesuffix("(0)") in changed:
            hint = "To try other values of it, use `vary`, or start afresh with `model`."
            raise InputError(f"'{name}' is estimated from the data, and cannot also be set", hint=hint)


def _source(name: str, files: Finder, built_in: Collection[str]) -> str:
    """A path counts from the document's folder, wherever the command is given."""
    if name.lower() in built_in:
        return name.lower()
    try:
        path = files.find(name)
    except InputError as error:
        raise InputError(f"'{name}' {error.message}") from None
    if path is None:
        hint = suggest(name, built_in, "Paths count from the document's folder.")
        raise InputError(f"no such file or built-in name: {name}", hint=hint)
    return str(path)


def _assignment(text: str) -> tuple[str, str]:
    """A group's label may hold an = of its own, as in `I[>=65] = 1`."""
    name, *value = re.split(r"=(?![^\[]*\])", text, maxsplit=1)
    if not (name.strip() and value):
        hint = "Write decimals with a point: beta = 0.5."
        raise InputError(f"expected NAME = VALUE, not '{text}'", hint=hint)
    return name.strip(), value[0].strip()


def _values(text: str) -> dict[str, float]:
    return {name.removesuffix("(0)"): number(value) for name, value in map(_assignment, listed(text))}


def _vary(study: Study, text: str) -> dict[str, Any]:
    name, values = _assignment(text)
    if re.search(r"\d,\d", values) and re.search(r"[,;] ", values):
        hint = "Write decimals with a point, and a space after each comma: 0.5, 1.5."
        raise InputError(f"'{values}' may have decimal commas", hint=hint)
    if values.count(":") == 1:
        return {"ranges": {**study.ranges, name: tuple(number(end, name) for end in values.split(":"))}}
    return {"vary": {**study.vary, name: numbers(values, MOST_RUNS, name)}}


def _scenario(study: Study, text: str) -> dict[str, Any]:
    name, _, line = (part.strip() for part in text.partition(":"))
    if not (name and line) or re.search(r"[=<>]|^(every|while) ", name):
        hint = "For example: `scenario: lockdown: while 5 <= t < 15 : beta = 0.4 * beta`."
        raise InputError("expected a scenario's name, a colon and a line", hint=hint)
    return {"scenario_lines": (*study.scenario_lines, (name, line))}


def _filtered(study: Study, texts: list[str]) -> Study:
    """A block's values for a column are all kept, in place of an earlier block's."""
    kept: dict[str, list[str]] = {}
    for text in texts:
        with _about("where", text):
            column, value = _assignment(text)
        kept.setdefault(column, []).append(value)
    where = {**study.reading.get("where", {}), **kept}
    return replace(study, reading={**study.reading, "where": where}) if kept else study


def _at(_: Study, text: str) -> dict[str, Any]:
    if text != "equilibrium":
        raise InputError(f"cannot start at '{text}'", hint="Write `at: equilibrium`, or use `set`.")
    return {"at_equilibrium": True}


CHANGES: dict[str, Callable[[Study, str], dict[str, Any]]] = {
    "set": lambda study, text: {"changes": {**study.changes, **_values(text)}},
    "vary": _vary,
    "scenario": _scenario,
    "at": _at,
    "class": lambda study, text: {"class_name": text},
    "infected": lambda study, text: {"infected": text},
    "estimate": lambda study, text: {"fitting": {**study.fitting, "estimate": listed(text)}},
    "noise": lambda study, text: {"fitting": {**study.fitting, "noise": text}},
}
KEYS = ("model", "data", "scenarios", "where", "observe", *LOOK, *SETTINGS, *SAMPLING, *READING, *CHANGES)
