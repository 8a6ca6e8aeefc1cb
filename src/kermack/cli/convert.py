"""`kermack convert`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import click

import kermack as km
from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.cli import options
from kermack.cli.parsing import option, subcommand
from kermack.cli.printing import note_written, print_file
from kermack.engine.settings import resolve
from kermack.formats.kmk.writer import text
from kermack.study.results import Study

SPAN = ("start", "stop", "interval", "points")
# The settings that a format has a place for. The others keep the span and the tolerance.
KEPT = {".tex": ("start",), ".xml": SPAN, ".sbml": SPAN}


@subcommand(say("Write a model in another format, or without -o print it as .kmk text."))
@click.argument("model")
@option(
    "-o",
    "--output",
    metavar="FILE",
    default="-",
    help=say(".kmk, .mo, .xcos, .zcos, .xml (SBML), .tex or .py."),
)
@option("--mblock", is_flag=True, help=say("A diagram of one Modelica block, not of wired blocks."))
@options.study_options(*options.MODEL)
def command(output: str, mblock: bool, study: Study) -> None:
    """
    kermack convert sir -o mine.kmk
    kermack convert diagram.zcos -o model.mo --stop 100
    """
    if mblock and output == "-":
        raise InputError(say("--mblock needs a diagram to write"), hint=say("Add -o FILE.zcos."))
    loaded, suffix = study.loaded[0], PurePath(output).suffix.lower() or ".kmk"
    kept = KEPT.get(suffix, (*SPAN, "tolerance"))
    options.warn_unused(study, say("{option} has no effect on a {suffix} file"), kept, suffix=suffix)
    if study.settings:
        loaded = _with_settings(loaded, study.settings, kept)
    if output == "-":
        print_file(text(loaded))
    else:
        km.save(loaded, output, mblock=mblock)
        note_written(output)


def _with_settings(model: km.Model, given: Any, kept: Sequence[str]) -> km.Model:
    checked = resolve(model, given)
    own: dict[str, Any] = {name: value for name, value in given.items() if name in kept}
    if own.pop("points", None):  # a file has an interval, which gives so many rows only up to this stop
        own |= {"stop": checked.stop, "interval": float(checked.rows[1] - checked.rows[0])}
    return replace(model, experiment=replace(model.experiment, **own))
