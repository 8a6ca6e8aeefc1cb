"""The command line that gives what a view shows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import kermack as km
from kermack.base.messages import say
from kermack.base.shell import command_line
from kermack.lab.jobs import Answer, data, ensembles, runs
from kermack.lab.request import JobRequest
from kermack.lab.uploads import plain_name
from kermack.model.expressions.notation import numeral
from kermack.study.options import Topic, as_flags

Words = list[str]


def command(work: JobRequest) -> Answer:
    view = work.fields.need("view", str)
    if view not in COMMANDS:
        raise km.InputError(say("there is no view '{view}'", view=view))
    lines = [["kermack", verb, work.origin.argument, *rest] for verb, *rest in COMMANDS[view](work)]
    return {"command": "\n".join(map(command_line, lines))}


def _run(work: JobRequest) -> Words:
    return ["run", *_setup(work, Topic.SETTINGS, Topic.START)]


def _curves(work: JobRequest) -> list[Words]:
    return _with_files(work, _run(work), [*_shown(work), *_log(work)])


def _phase(work: JobRequest) -> list[Words]:
    return _with_files(work, _run(work), ["--phase", ",".join(runs.plane(work))])


def _diagram(work: JobRequest) -> list[Words]:
    kind = "--blocks" if work.fields.get("blocks", bool) else "--compartments"
    return [["draw", *_setup(work), kind, *_lang(work), "-o", work.origin.named(".svg")]]


def _sweep(work: JobRequest) -> list[Words]:
    name, values = ensembles.sweep_values(work)
    vary = ["--vary", f"{name}={numeral(values[0])}:{numeral(values[-1])}:{len(values)}"]
    looks = ["--vars", work.fields.part("sweep").need("of", str), *_log(work)]
    return _with_files(work, ["sweep", *_setup(work, Topic.SETTINGS), *vary], looks)


def _bands(work: JobRequest) -> list[Words]:
    setup = _setup(work, *work.study.sample_settings, Topic.START, Topic.INFECTION)
    chance = ["--stochastic", *_flags(ensembles.sample_size(work)), *setup]
    return _with_files(work, ["run", *chance], [*_shown(work), *_log(work)])


def _with_files(work: JobRequest, words: Words, looks: Words) -> list[Words]:
    """The figure and the table. --vars would narrow the table too, so then each has its own command."""
    figure = [*words, "--plot", work.origin.named(".png"), *looks, *_lang(work)]
    table = ["-o", work.origin.named(".csv")]
    return [figure, [*words, *table]] if "--vars" in looks else [[*figure, *table]]


def _data(work: JobRequest) -> list[Words]:
    file = plain_name(work.fields.part("data").need("name", str))
    reading, asked = _flags(work.options(Topic.READING)), _flags(data.question(work))
    figure = ["--plot", work.origin.named(".png"), *_log(work), *_lang(work)]
    return [["fit", file, *reading, *_setup(work, "start", "tolerance"), *asked, *figure]]


COMMANDS: dict[str, Callable[[JobRequest], list[Words]]] = {
    "curves": _curves,
    "phase": _phase,
    "diagram": _diagram,
    "equations": lambda work: [["convert", *_setup(work), "-o", work.origin.named(".tex")]],
    "analysis": lambda work: [["analyze", *_setup(work, Topic.SETTINGS, Topic.INFECTION), *_lang(work)]],
    "sweep": _sweep,
    "bands": _bands,
    "data": _data,
}


def _setup(work: JobRequest, *wanted: Topic | str) -> Words:
    return _flags(work.study.given(Topic.MODEL, *wanted))


def _flags(options: dict[str, Any]) -> Words:
    return [word for words in as_flags(options) for word in words]


def _shown(work: JobRequest) -> Words:
    return ["--vars", ",".join(work.shown)] if work.fields.each("shown", str) else []


def _log(work: JobRequest) -> Words:
    return ["--log"] if work.fields.get("log", bool) else []


def _lang(work: JobRequest) -> Words:
    return [] if work.lang == "en" else ["--lang", work.lang]
