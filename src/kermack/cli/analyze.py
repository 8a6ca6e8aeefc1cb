"""`kermack analyze`: R0, thresholds, equilibria and regimes, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import kermack as km
from kermack.base.errors import InputError
from kermack.base.files import by_extension
from kermack.base.messages import language, say
from kermack.base.typed import listed
from kermack.cli import options
from kermack.cli.parsing import option, subcommand
from kermack.cli.printing import echo, note_written, print_json
from kermack.study.options import Topic
from kermack.study.results import Study

if TYPE_CHECKING:
    from kermack.figures.explanation.typesetting import Readable

# The settings that matter where no rows are given out.
USED = ("start", "stop", "times", "tolerance", "max_step", "method")


def _document_path(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        by_extension(path, dict.fromkeys([".txt", ".md", ".tex", ".json"]), say("an explanation"))
    return path


output_option = option(
    "-o",
    "--output",
    metavar="FILE",
    callback=_document_path,
    help=say("Also save it: .txt, .md, .tex or .json."),
)


def report(result: Readable, output: str | None, plot: str | None, as_json: bool, **figure: Any) -> None:
    if plot:
        km.plot(result, plot, lang=language(), **figure)
    if output:
        result.save(output, language())
    if as_json:
        print_json(result.to_dict())
    else:
        echo(result.text(language()))
    for path in filter(None, (plot, output)):
        note_written(path)


@subcommand(
    say("Explain a model: R0, thresholds, equilibria and regimes."),
    say("Give --vary once for a bifurcation diagram, or twice for a map of R0."),
)
@click.argument("model")
@options.study_options(*options.MODEL, Topic.INFECTION, "ranges")
@option("--phase", metavar="X,Y", help=say("The two states of the phase plane."))
@option("--of", metavar="STATE", help=say("The state that a bifurcation diagram shows."))
@output_option
@options.plot_option
@options.json_option
def command(
    study: Study,
    phase: str | None,
    of: str | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
) -> None:
    """
    kermack analyze sir_demography --plot plane.png
    kermack analyze seir --lang ru -o analysis.md
    kermack analyze sirs --vary beta=0:2 --plot bifurcation.png
    """
    options.needing("--plot FILE", plot, phase=phase, of=of)
    vary = study.get("ranges") or {}
    if len(vary) == 2 and not plot:
        raise InputError(say("a second --vary needs --plot"), hint=say("Add --plot FILE."))
    if of is not None and len(vary) != 1:
        message = say("{option} needs {other}", option="--of", other="--vary")
        raise InputError(message, hint=say("Add --vary NAME=FROM:TO, once."))
    options.warn_unused(study, say("{option} has no effect on an analysis"), USED)
    result = km.analyze(study.loaded[0], infected=study.get("infected"), vary=vary, **study.settings)
    report(result, output, plot, as_json, phase=phase and listed(phase), of=of)
