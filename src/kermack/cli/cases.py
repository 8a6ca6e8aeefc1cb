"""`kermack cases`, and the options for reading a case file, which `kermack fit` shares."""

from __future__ import annotations

import functools
from typing import Any

import click
import numpy as np

import kermack as km
from kermack.base.errors import InputError
from kermack.cases import writing
from kermack.cases.series import label
from kermack.cli import options
from kermack.cli.printing import (
    check_outputs,
    note_written,
    phrase,
    print_file,
    print_json,
    print_table,
    printable,
    say,
)

# Rows shown at each end of a long series.
EDGE = 5

# The keyword of `read_cases`, its flag, and what Click needs to know.
READING: list[tuple[str, str, str | None, str]] = [
    ("column", "--column", "NAME", "The counts, or the dates of a line list. May be repeated."),
    ("time", "--time", "NAME", "The column of times or dates; 'none' counts the rows."),
    ("where", "--where", "COLUMN=VALUE", "Keep these rows. May be repeated."),
    ("since", "--from", "DATE", "The first date or time to keep."),
    ("until", "--to", "DATE", "The last one."),
    ("transform", "--transform", "cumulative|new|weekly", "Applied in order, before --from and --to."),
    ("weeks", "--weeks", "iso|mmwr", "The kind of numbered week."),
    ("dates", "--dates", "dmy|mdy|ymd", "The order of a date like 01/02/03."),
    ("decimal", "--decimal", ".|,", "The decimal mark of a number like 1,204."),
    ("summed", "--sum", None, "Add up rows that share a time."),
    ("gaps", "--gaps", "accumulate", "Each count covers all the time since the count before."),
    ("sheet", "--sheet", "NAME", "The sheet of a workbook."),
    ("encoding", "--encoding", "NAME", "For text that is not Unicode, cp1251 or cp1252."),
]
REPEATABLE = ("column", "where", "transform")


def reading_options(command: options.Command) -> options.Command:
    """Adds the options that read a case file, and passes them on as `reading`: keywords for `read_cases`."""

    @functools.wraps(command)
    def with_reading(**given: Any) -> None:
        reading = {name: given.pop(name) for name, *_ in READING}
        command(reading={**reading, "where": _conditions(reading["where"])}, **given)

    decorated: options.Command = with_reading
    for name, flag, form, words in reversed(READING):
        option = click.option(
            flag, name, metavar=form, is_flag=not form, multiple=name in REPEATABLE, help=words
        )
        decorated = option(decorated)
    return decorated


def _conditions(texts: tuple[str, ...]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in texts:
        column, equals, value = text.partition("=")
        if not (column.strip() and equals):
            raise InputError(
                f"--where {text}: expected COLUMN=VALUE", hint="For example: --where 'Country=New Zealand'"
            )
        conditions.setdefault(column.strip(), []).append(value)
    return conditions


@click.command()
@click.argument("file")
@reading_options
@options.output_option
@options.plot_option
@options.log_option
@options.lang_option
@options.json_option
def command(
    file: str,
    reading: dict[str, Any],
    output: str | None,
    plot: str | None,
    log: bool,
    lang: str,
    as_json: bool,
) -> None:
    """Read a file of case counts, and say how it was understood.

    FILE is CSV, TSV, text or .xlsx, or a sample outbreak: boarding_school or college_flu.

    \b
    kermack cases college_flu --plot curve.png
    kermack cases who.csv --where Country=Italy --column New_cases --transform weekly
    kermack cases linelist.xlsx --column onset -o daily.csv
    """
    check_outputs(output, as_json, writing.FORMATS)
    options.needing("--plot FILE", plot, log=log)
    cases = km.read_cases(file, **reading)
    if plot:
        km.plot(cases, plot, lang=lang, log=log)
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
    words = "{count:,} rows, {first} to {last}" if len(cases) > 1 else "1 row, at {first}"
    return phrase(words, count=len(cases), first=first, last=last)


def _summarise(cases: km.Cases) -> None:
    say(printable(f"{cases.name}: {extent(cases)}"))
    for line in cases.notes:
        say(f"  {printable(phrase('{note}', note=line))}")
    say()
    shown = range(len(cases)) if len(cases) <= 3 * EDGE else [*range(EDGE), *range(-EDGE, 0)]
    rows = [[label(cases.times[i]), *(_figure(x[i]) for x in cases.series.values())] for i in shown]
    if len(rows) < len(cases):
        rows.insert(EDGE, [""] * len(rows[0]))
    print_table([phrase("date" if cases.dated else "time"), *cases.names], rows)
    say()
    for name, values in cases.series.items():
        peak = int(np.nanargmax(values))
        words = (
            "peak {value} at {time}" if name in cases.cumulative else "sum {total}, peak {value} at {time}"
        )
        fields = {"total": _figure(np.nansum(values)), "value": _figure(values[peak])}
        say(f"{printable(name)}: {phrase(words, time=label(cases.times[peak]), **fields)}")


def _figure(value: float) -> str:
    """In Russian a comma is a decimal mark, so the language chooses what stands between the thousands."""
    return "-" if np.isnan(value) else phrase("{number:,.10g}", number=value)
