"""The lines of a `kermack` block, read as data. Each is `key: value`, with the command line's words."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from kermack import catalog
from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import about, say
from kermack.base.typed import listed
from kermack.catalog.outbreaks import OUTBREAKS
from kermack.report.paths import Finder
from kermack.study.options import OPTIONS, Option, Topic
from kermack.study.results import MOST_RUNS, Study

# These say how one thing is shown. All other keys make up the study, which later blocks carry on.
LOOK = ("show", "name", "id", "caption", "width", "vars", "phase", "of", "log", "view", "digits")
KEYS = ("model", "at", *LOOK, *dict.fromkeys(option.key for option in OPTIONS.values()))
REPEATABLE = {option.key for option in OPTIONS.values() if option.type.repeatable}
# A block that gives one option of such a topic takes the place of all that were given before.
AFRESH = (Topic.VARIED, Topic.SCENARIOS)
MOST_LINES, LONGEST_BLOCK = 200, 20_000


@dataclass(frozen=True)
class LiveBlock:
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
        raise InputError(say("a block is longer than the limit of {limit:,} characters", limit=LONGEST_BLOCK))
    joined = re.sub(r"\n[ \t]+(?![\w-]+:|\s)", " ", block.strip())
    lines = [
        line.strip() for line in joined.split("\n") if line.strip() and not line.lstrip().startswith("#")
    ]
    if wrong := [line for line in lines if ":" not in line]:
        with _about(wrong[0]):
            hint = say("For example: `show: curves`.")
            raise InputError(say("expected `key: value`, not '{text}'", text=wrong[0][:60]), hint=hint)
    return [(key.strip().lower(), value.strip()) for key, _, value in (x.partition(":") for x in lines)]


def declare(
    lines: Iterable[tuple[str, str]], current: Study, named: Mapping[str, Study], files: Finder
) -> LiveBlock:
    """`model` starts afresh, or from the study of that name. Without it, the current study goes on."""
    lines = list(lines)
    _check(lines)
    given, study = dict(lines), current
    if "model" in given:
        sources = (_source(name, files, catalog.names()) for name in listed(given["model"]))
        with _about("model", given["model"]):
            study = named.get(given["model"]) or Study(sources=list(sources))
    if "data" in given and study.get("data"):  # how the earlier file was read says nothing of this one
        study = study.having(**dict.fromkeys(study.given(Topic.READING)))
    values = _read(lines, files)
    for topic in {OPTIONS[name].topic for name in values}.intersection(AFRESH):
        study = study.having(**dict.fromkeys(study.given(topic)))
    if "estimate" not in given:
        _check_not_estimated(values.get("changes", {}), study)
    added = {x: {**(study.get(x) or {}), **values[x]} for x in values if OPTIONS[x].type.by_name}
    return LiveBlock(study.having(**values | added), {key: value for key, value in lines if key in LOOK})


def _read(lines: list[tuple[str, str]], files: Finder) -> dict[str, Any]:
    """The values of the options. Each is read again with every line of it, so that a slip has its line."""
    texts: dict[str, list[str]] = {}
    values = {}
    for key, value in lines:
        with _about(key, value):
            for option, text in _options(key, value):
                texts.setdefault(option.name, []).append(text)
                find = partial(_source, files=files, built_in=OUTBREAKS if key == "data" else ())
                values[option.name] = option.from_key(texts[option.name], MOST_RUNS, find)
    if "changes" in values:
        values["changes"] = {name.removesuffix("(0)"): x for name, x in values["changes"].items()}
    return values


def _options(key: str, value: str) -> list[tuple[Option, str]]:
    """What a line gives, as the command line would have it."""
    if key == "at":
        if value != "equilibrium":
            hint = say("Write `at: equilibrium`, or use `set`.")
            raise InputError(say("cannot start at '{text}'", text=value), hint=hint)
        return [(OPTIONS["from_equilibrium"], "yes")]
    if key == "vary":
        return [(OPTIONS["ranges" if value.rpartition("=")[2].count(":") == 1 else "vary"], value)]
    if key == "set":
        if any(text.isdecimal() for text in listed(value)[1:]):
            hint = say("Write decimals with a point, as in 0.3.")
            raise InputError(say("'{text}' may have decimal commas", text=value), hint=hint)
        return [(OPTIONS["changes"], text) for text in listed(value)]
    return [(option, value) for option in OPTIONS.values() if option.key == key]


def _check(lines: list[tuple[str, str]]) -> None:
    if len(lines) > MOST_LINES:
        raise InputError(say("more than the limit of {limit} lines in a block", limit=MOST_LINES))
    keys = [key for key, _ in lines]
    for key, value in lines:
        with _about(key, value):
            if key not in KEYS:
                hint = suggest(key, KEYS, say("The keys are: {names}.", names=listing(KEYS, len(KEYS))))
                raise InputError(say("unknown key '{key}'", key=key), hint=hint)
            if not value:
                raise InputError(say("'{key}' has no value", key=key))
            if keys.count(key) > 1 and key not in REPEATABLE:
                raise InputError(say("'{key}' is given twice", key=key))


def _check_not_estimated(changed: Collection[str], study: Study) -> None:
    """The fit would only start from such a value, and the fitted one would be shown under its name."""
    for name in study.get("estimate") or ():
        if name.removesuffix("(0)") in changed:
            hint = say("To try other values of it, use `vary`, or start afresh with `model`.")
            message = say("'{name}' is estimated from the data, and cannot also be set", name=name)
            raise InputError(message, hint=hint)


def _source(name: str, files: Finder, built_in: Collection[str]) -> str:
    """A path counts from the document's folder, wherever the command is given."""
    if name.lower() in built_in:
        return name.lower()
    try:
        path = files.find(name)
    except InputError as error:
        raise InputError(about(name, error.message)) from None
    if path is None:
        hint = suggest(name, built_in, say("Paths count from the document's folder."))
        raise InputError(say("no such file or built-in name: {name}", name=name), hint=hint)
    return str(path)
