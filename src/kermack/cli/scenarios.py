"""`kermack scenarios`."""

from __future__ import annotations

from dataclasses import replace

import click

import kermack as km
from kermack.analysis.comparisons.scenarios import BASELINE, Change, Scenarios, read_scenarios, scenarios
from kermack.analysis.dynamics.variants import INFECTIOUS
from kermack.base.errors import InputError, listing
from kermack.base.typed import listed
from kermack.cli import options
from kermack.cli.printing import (
    check_outputs,
    deliver,
    heading,
    note,
    note_uncounted,
    note_written,
    phrase,
    print_json,
    print_table,
    printable,
    say,
    short,
    span,
)
from kermack.engine.run import column, only
from kermack.model.epidemiology.infection import stems

MOST_VARIABLES = 4
# A curve still this near to its peak at the end has cases to come.
UNFINISHED = 0.05


@click.command()
@click.argument("model")
@click.argument("file", required=False)
@click.option(
    "--scenario", "texts", multiple=True, metavar="'NAME: LINE'", help="Repeat NAME for more lines."
)
@options.infected_option
@options.model_options
@options.vars_option
@options.output_option
@options.plot_option
@options.log_option
@options.lang_option
@options.json_option
def command(
    model: str,
    file: str | None,
    texts: tuple[str, ...],
    infected: str | None,
    setup: options.Setup,
    names: str | None,
    output: str | None,
    plot: str | None,
    log: bool,
    lang: str,
    as_json: bool,
) -> None:
    """Set interventions side by side against a baseline.

    A scenario is lines of .kmk that are added to the model. In FILE, each has a [name] above its lines.

    \b
    kermack scenarios sir --scenario 'lockdown: while 5 <= t < 15 : beta = 0.4 * beta'
    kermack scenarios flu.kmk plans.txt --stop 300 --plot plans.png
    """
    check_outputs(output, as_json)
    options.needing("--plot FILE", plot, log=log)
    if not file and not texts:
        raise InputError(
            "no scenario is given", hint="Add a file of them, or --scenario 'milder: beta = 0.5'."
        )
    loaded, changes = read_scenarios(setup.load(model), file) if file else (setup.load(model), {})
    whole = scenarios(loaded, changes | _typed(texts, changes), infected=infected, **setup.settings)
    chosen = listed(names) if names else []
    result = _only(whole, chosen) if chosen else whole
    if plot:
        km.plot(whole, plot, lang=lang, vars=chosen, log=log)
        note_written(plot)
    deliver(result, output)
    if as_json:
        print_json(result.summary())
    elif output != "-":
        summarise(whole, chosen)
    if whole.infection:
        note_uncounted(whole.infection)
    _note_unfinished(whole)


def _typed(texts: tuple[str, ...], known: dict[str, Change]) -> dict[str, Change]:
    lines: dict[str, list[str]] = {}
    for text in texts:
        name, _, line = (part.strip() for part in text.partition(":"))
        is_line = any(sign in name for sign in "=<>") or name.startswith(("every ", "while "))
        if is_line or not name or not line:
            hint = "For example: --scenario 'lockdown: while 5 <= t < 15 : beta = 0.4 * beta'"
            raise InputError(f"--scenario {text}: expected a name, a colon and a line", hint=hint)
        if name in known:
            raise InputError(f"the file has a scenario '{name}' too", hint="Rename one.")
        lines.setdefault(name, []).append(line)
    return {name: "\n".join(own) for name, own in lines.items()}


def _only(result: Scenarios, names: list[str]) -> Scenarios:
    every = list(dict.fromkeys(name for run in result.runs.values() for name in run))
    for name in names:
        column(result[BASELINE].model, every, name)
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
        words = "Cases are the infections that enter {entrances}. The peak is of {infectious}."
        entrances, infectious = (
            listing(infection.kinds),
            listing(stems(infection.infectious)).replace(",", " +"),
        )
        say(f"\n{printable(phrase(words, entrances=entrances, infectious=infectious))}")


def _title(scenario: str) -> str:
    return phrase(BASELINE) if scenario == BASELINE else scenario


def _share(part: float, whole: float) -> str:
    return f"{round(part / whole, 3) + 0.0:.1%}" if whole > 0 else "-"


def _note_unfinished(result: Scenarios) -> None:
    for name, outcome in result.outcomes.items():
        if (left := result[name].final[INFECTIOUS]) > UNFINISHED * outcome.peak.value > 0:
            words = "In '{name}', {count} are still infectious at the end: later cases are not counted."
            note(printable(phrase(words, name=_title(name), count=short(left))))
