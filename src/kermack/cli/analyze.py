"""`kermack analyze`: R0, thresholds, equilibria and regimes, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import kermack as km
from kermack.base.errors import InputError
from kermack.base.files import by_extension
from kermack.base.typed import listed
from kermack.cli import options
from kermack.cli.printing import note_written, print_json, say
from kermack.model.expressions.numbers import number

if TYPE_CHECKING:
    from kermack.figures.explanation.typesetting import Readable

# The settings that matter where no rows are given out.
USED = ("start", "stop", "times", "tolerance", "max_step", "method")


def _document_path(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        by_extension(path, dict.fromkeys([".txt", ".md", ".tex", ".json"]), "an explanation")
    return path


output_option = click.option(
    "-o", "--output", metavar="FILE", callback=_document_path, help="Also save it: .txt, .md, .tex or .json."
)


def parse_ranges(texts: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, span in options.assignments(texts, "--vary", "beta=0.1:2").items():
        if span.count(":") != 1:
            raise InputError(f"--vary {name}={span}: expected FROM:TO", hint="For example: --vary beta=0.1:2")
        low, high = (number(end, f"--vary {name}") for end in span.split(":"))
        ranges[name] = low, high
    return ranges


def report(
    result: Readable, output: str | None, plot: str | None, as_json: bool, lang: str, **figure: Any
) -> None:
    if plot:
        km.plot(result, plot, lang=lang, **figure)
    if output:
        result.save(output, lang)
    if as_json:
        print_json(result.to_dict())
    else:
        say(result.text(lang))
    for path in filter(None, (plot, output)):
        note_written(path)


@click.command()
@click.argument("model")
@options.model_options
@options.infected_option
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=FROM:TO",
    help="Once for a bifurcation diagram; twice for a map of R0.",
)
@click.option("--phase", metavar="X,Y", help="The two states of the phase plane.")
@click.option("--of", metavar="STATE", help="The state that a bifurcation diagram shows.")
@output_option
@options.plot_option
@options.json_option
@options.lang_option
def command(
    model: str,
    setup: options.Setup,
    infected: str | None,
    vary: tuple[str, ...],
    phase: str | None,
    of: str | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
    lang: str,
) -> None:
    """Explain a model: R0, thresholds, equilibria and regimes.

    \b
    kermack analyze sir_demography --plot plane.png
    kermack analyze seir --lang ru -o analysis.md
    kermack analyze sirs --vary beta=0:2 --plot bifurcation.png
    """
    options.needing("--plot FILE", plot, phase=phase, of=of)
    if len(vary) == 2 and not plot:
        raise InputError("a second --vary needs --plot", hint="Add --plot FILE.")
    options.needing("--vary NAME=FROM:TO, once", len(vary) == 1, of=of)
    setup.warn_unused("an analysis", USED)
    result = km.analyze(setup.load(model), infected=infected, vary=parse_ranges(vary), **setup.settings)
    report(result, output, plot, as_json, lang, phase=phase and listed(phase), of=of)
