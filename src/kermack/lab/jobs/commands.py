"""The command line that gives what a view shows."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import kermack as km
from kermack.base.shell import command_line
from kermack.lab.jobs import Answer, data, ensembles, runs
from kermack.lab.uploads import plain_name
from kermack.lab.work import SETTINGS, Work
from kermack.model.expressions.notation import numeral

Words = list[str]


def command(work: Work) -> Answer:
    view = work.fields.need("view", str)
    if view not in COMMANDS:
        raise km.InputError(f"there is no view '{view}'")
    lines = [["kermack", verb, work.origin.argument, *rest] for verb, *rest in COMMANDS[view](work)]
    return {"command": "\n".join(map(command_line, lines))}


def _curves(work: Work) -> list[Words]:
    return _with_files(work, ["run", *_setup(work)], [*_shown(work), *_log(work)])


def _phase(work: Work) -> list[Words]:
    return _with_files(work, ["run", *_setup(work)], ["--phase", ",".join(runs.plane(work))])


def _diagram(work: Work) -> list[Words]:
    kind = "--blocks" if work.fields.get("blocks", bool) else "--compartments"
    return [["draw", *_setup(work, []), kind, *_lang(work), "-o", work.origin.named(".svg")]]


def _sweep(work: Work) -> list[Words]:
    name, values = ensembles.sweep_values(work)
    vary = ["--vary", f"{name}={numeral(values[0])}:{numeral(values[-1])}:{len(values)}"]
    looks = ["--vars", work.fields.part("sweep").need("of", str), *_log(work)]
    return _with_files(work, ["sweep", *_setup(work), *vary], looks)


def _bands(work: Work) -> list[Words]:
    chance = ["--stochastic", *_flags(ensembles.sample_size(work)), *_setup(work, ensembles.SPAN)]
    return _with_files(work, ["run", *chance], [*_shown(work), *_log(work)])


def _with_files(work: Work, words: Words, looks: Words) -> list[Words]:
    """The figure and the table. --vars would narrow the table too, so then each has its own command."""
    figure = [*words, "--plot", work.origin.named(".png"), *looks, *_lang(work)]
    table = ["-o", work.origin.named(".csv")]
    return [figure, [*words, *table]] if "--vars" in looks else [[*figure, *table]]


def _data(work: Work) -> list[Words]:
    fields = work.fields.part("data")
    asked = {
        "observe": data.question(work)["observe"],
        "estimate": ",".join(fields.each("estimate", str)),
        "noise": fields.get("noise", str),
    }
    reading = [word for name, text in data.reading(work).items() for word in (data.READING[name], text)]
    figure = ["--plot", work.origin.named(".png"), *_log(work), *_lang(work)]
    file = plain_name(fields.need("name", str))
    return [["fit", file, *reading, *_setup(work, ["start", "tolerance"]), *_flags(asked), *figure]]


COMMANDS: dict[str, Callable[[Work], list[Words]]] = {
    "curves": _curves,
    "phase": _phase,
    "diagram": _diagram,
    "equations": lambda work: [["convert", *_setup(work, []), "-o", work.origin.named(".tex")]],
    "analysis": lambda work: [["analyze", *_setup(work), *_lang(work)]],
    "sweep": _sweep,
    "bands": _bands,
    "data": _data,
}


def _setup(work: Work, settings: Iterable[str] = SETTINGS) -> Words:
    changes = [word for name, x in work.changes.items() for word in ("--set", f"{name}={numeral(x)}")]
    return [*changes, *_flags({"class": work.origin.part} | {x: work.settings.get(x) for x in settings})]


def _flags(options: dict[str, Any]) -> Words:
    def spelt(value: Any) -> str:
        if isinstance(value, list):
            return ",".join(map(numeral, value))
        return value if isinstance(value, str) else numeral(value)

    given = {name: value for name, value in options.items() if value not in (None, "")}
    return [word for name, value in given.items() for word in (f"--{name.replace('_', '-')}", spelt(value))]


def _shown(work: Work) -> Words:
    return ["--vars", ",".join(work.shown)] if work.fields.each("shown", str) else []


def _log(work: Work) -> Words:
    return ["--log"] if work.fields.get("log", bool) else []


def _lang(work: Work) -> Words:
    return [] if work.lang == "en" else ["--lang", work.lang]
