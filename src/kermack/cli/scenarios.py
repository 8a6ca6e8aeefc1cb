"""`kermack scenarios`."""

from __future__ import annotations

from dataclasses import replace

import click

import kermack as km
from kermack.analysis.comparisons.scenarios import BASELINE, Scenarios
from kermack.analysis.dynamics.variants import INFECTIOUS
from kermack.base.errors import InputError, listing
from kermack.base.messages import language, say
from kermack.cli import options
from kermack.cli.parsing import subcommand
from kermack.cli.printing import (
    check_outputs,
    deliver,
    echo,
    heading,
    note,
    note_uncounted,
    note_written,
    phrase,
    print_json,
    print_table,
    printable,
    short,
    span,
)
from kermack.engine.run import only
from kermack.model.epidemiology.infection import stems
from kermack.study.options import Topic
from kermack.study.results import Study

MOST_VARIABLES = 4
# A curve still this near to its peak at the end has cases to come.
UNFINISHED = 0.05


@subcommand(
    say("Set interventions side by side against a baseline."),
    say(
        "A scenario is lines of .kmk that are added to the model. In FILE, each has a [name] above its lines."
    ),
)
@click.argument("model")
@click.argument("file", required=False)
@options.study_options("scenario", Topic.INFECTION, *options.MODEL)
@options.vars_option
@options.output_option
@options.plot_option
@options.log_option
@options.json_option
def command(
    file: str | None,
    study: Study,
    names: list[str],
    output: str | None,
    plot: str | None,
    log: bool,
    as_json: bool,
) -> None:
    """
    kermack scenarios sir --scenario 'lockdown: while 5 <= t < 15 : beta = 0.4 * beta'
    kermack scenarios flu.kmk plans.txt --stop 300 --plot plans.png
    """
    check_outputs(output, as_json)
    options.needing("--plot FILE", plot, log=log)
    if not file and not study.get("scenario"):
        raise InputError(
            say("no scenario is given"), hint=say("Add a file of them, or --scenario 'milder: beta = 0.5'.")
        )
    whole, chosen = study.having(scenarios=file).scenarios_with(names)
    result = _only(whole, chosen) if chosen else whole
    if plot:
        km.plot(whole, plot, lang=language(), vars=chosen, log=log)
        note_written(plot)
    deliver(result, output)
    if as_json:
        print_json(result.summary())
    elif output != "-":
        summarise(whole, chosen)
    if whole.infection:
        note_uncounted(whole.infection)
    _note_unfinished(whole)


def _only(result: Scenarios, names: list[str]) -> Scenarios:
    runs = {key: only(run, [x for x in names if x in run.names]) for key, run in result.runs.items()}
    return replace(result, runs=runs)


def summarise(result: Scenarios, chosen: list[str]) -> None:
    baseline, runs = result[BASELINE], result.runs.values()
    model, settings = baseline.model, baseline.settings
    heading(model, span(settings.start, settings.stop))
    columns: list[tuple[str, list[object]]] = [("", [_title(name) for name in result])]
    if outcomes := list(result.outcomes.values()):
        cases, peak = outcomes[0].cases, outcomes[0].peak.value
        columns += [
            (phrase("cases"), [x.cases for x in outcomes]),
            (phrase("averted"), ["", *(x.averted for x in outcomes[1:])]),
            ("", ["", *(_share(x.averted, cases) for x in outcomes[1:])]),
            (phrase("peak"), [x.peak.value for x in outcomes]),
            (phrase("at t"), [x.peak.time for x in outcomes]),
            (phrase("change"), ["", *(_share(x.peak_change, peak) for x in outcomes[1:])]),
        ]
    usual = [] if outcomes else [x for x in baseline.names if x in (model.experiment.shown or model.rates)]
    for name in chosen or usual[:MOST_VARIABLES]:
        columns += [
            (phrase("final {name}", name=name), [run.final.get(name, "") for run in runs]),
            (
                phrase("peak {name}", name=name),
                [run.peaks[name].value if name in run else "" for run in runs],
            ),
        ]
    print_table([title for title, _ in columns], zip(*(cells for _, cells in columns), strict=True))
    if infection := result.infection:
        words = say("Cases are the infections that enter {entrances}. The peak is of {infectious}.")
        entrances, infectious = (
            listing(infection.kinds),
            listing(stems(infection.infectious)).render().replace(",", " +"),
        )
        echo(f"\n{printable(phrase(words, entrances=entrances, infectious=infectious))}")


def _title(scenario: str) -> str:
    return phrase("baseline") if scenario == BASELINE else scenario


def _share(part: float, whole: float) -> str:
    return f"{round(part / whole, 3) + 0.0:.1%}" if whole > 0 else "-"


def _note_unfinished(result: Scenarios) -> None:
    for name, outcome in result.outcomes.items():
        if (left := result[name].final[INFECTIOUS]) > UNFINISHED * outcome.peak.value > 0:
            words = say("In '{name}', {count} are still infectious at the end: later cases are not counted.")
            note(words.given(name=_title(name), count=short(left)))
