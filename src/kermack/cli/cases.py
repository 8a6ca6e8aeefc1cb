"""`kermack cases`."""

from __future__ import annotations

import click
import numpy as np

import kermack as km
from kermack.base.messages import language, plural, say
from kermack.cases import writing
from kermack.cases.series import label
from kermack.cli import options
from kermack.cli.parsing import subcommand
from kermack.cli.printing import (
    check_outputs,
    echo,
    note_written,
    phrase,
    print_file,
    print_json,
    print_table,
    printable,
)
from kermack.study.options import Topic
from kermack.study.results import Study

# Rows shown at each end of a long series.
EDGE = 5


@subcommand(
    say("Read a file of case counts, and say how it was understood."),
    say("FILE is CSV, TSV, text or .xlsx, or a sample outbreak: boarding_school or college_flu."),
)
@click.argument("file")
@options.study_options(Topic.READING)
@options.output_option
@options.plot_option
@options.log_option
@options.json_option
def command(
    file: str,
    study: Study,
    output: str | None,
    plot: str | None,
    log: bool,
    as_json: bool,
) -> None:
    """
    kermack cases college_flu --plot curve.png
    kermack cases who.csv --where Country=Italy --column New_cases --transform weekly
    kermack cases linelist.xlsx --column onset -o daily.csv
    """
    check_outputs(output, as_json, writing.FORMATS)
    options.needing("--plot FILE", plot, log=log)
    cases = study.having(data=file).cases
    if plot:
        km.plot(cases, plot, lang=language(), log=log)
        note_written(plot)
    if output == "-":
        print_file(writing.delimited(cases.columns()))
        return
    if output:
        cases.save(output)
        note_written(output)
    if as_json:
        series = {name: writing.plain(values) for name, values in cases.series.items()}
        first = {
            "times": writing.for_json(cases.times),
            "values": series[cases.names[0]],
            "total": cases.total,
        }
        print_json({**first, "series": series, "notes": cases.notes})
    else:
        _summarise(cases)


def extent(cases: km.Cases) -> str:
    first, last = label(cases.times[0]), label(cases.times[-1])
    words = plural(
        "{count:,} row, {first} to {last}",
        "{count:,} rows, {first} to {last}",
        len(cases),
        first=first,
        last=last,
    )
    return words.render() if len(cases) > 1 else phrase("1 row, at {first}", first=first)


def _summarise(cases: km.Cases) -> None:
    echo(printable(f"{cases.name}: {extent(cases)}"))
    for line in cases.notes:
        echo(f"  {printable(line)}")
    echo()
    shown = range(len(cases)) if len(cases) <= 3 * EDGE else [*range(EDGE), *range(-EDGE, 0)]
    rows = [[label(cases.times[i]), *(_figure(x[i]) for x in cases.series.values())] for i in shown]
    if len(rows) < len(cases):
        rows.insert(EDGE, [""] * len(rows[0]))
    print_table([phrase("date" if cases.dated else "time"), *cases.names], rows)
    echo()
    for name, values in cases.series.items():
        peak = int(np.nanargmax(values))
        words = (
            say("peak {value} at {time}")
            if name in cases.cumulative
            else say("sum {total}, peak {value} at {time}")
        )
        fields = {"total": _figure(np.nansum(values)), "value": _figure(values[peak])}
        echo(f"{printable(name)}: {phrase(words, time=label(cases.times[peak]), **fields)}")


def _figure(value: float) -> str:
    """In Russian a comma is a decimal mark, so the language chooses what stands between the thousands."""
    return "-" if np.isnan(value) else phrase("{number:,.10g}", number=value)
