"""What commands print. Results go to standard output, and all else to standard error."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kermack.base.errors import InputError
from kermack.base.files import by_extension
from kermack.base.messages import Message, language, plural, render, say
from kermack.base.words import translate
from kermack.engine import tables
from kermack.figures.files import FORMATS as FIGURES

if TYPE_CHECKING:
    from kermack.engine.settings import Settings
    from kermack.model.epidemiology.infection import Infection
    from kermack.model.model import Model
# The space between the thousands of a Russian number, and the undecoded bytes of a file's name.
KEPT = re.compile("[\xa0\udc80-\udcff]")


def phrase(english: str, /, **fields: object) -> str:
    """A message, or a description from the catalogue, in the command's language."""
    return translate(english, language(), **fields)


def heading(model: Model, *details: str) -> None:
    """The first line of a summary."""
    echo(", ".join([printable(phrase(model.description) or model.name), *details]) + "\n")


def span(start: float, stop: float) -> str:
    return phrase("t = {start} to {stop}", start=short(start), stop=short(stop))


def echo(text: str = "") -> None:
    click.echo(render(text))


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def counted_runs(count: int) -> Message:
    return plural("{count:,} run", "{count:,} runs", count)


def note_chosen_stop(settings: Settings) -> None:
    if settings.chosen:
        words = say("No stop time was given, so it runs to t = {stop:g}, {why}.")
        note(words.given(stop=settings.stop, why=settings.chosen))


def note_uncounted(infection: Infection) -> None:
    from kermack.model.epidemiology.infection import stems

    if infection.vectors:
        words = say(
            "Only {people} is counted, not the other population. For that one, give --infected {others}"
        )
        people, others = (stems(names) for names in (infection.people, infection.vectors))
        note(words.given(people=" + ".join(people), others=",".join(others)))
    if infection.uncounted:
        words = say(
            "Those whom the infected send to {names} are not counted; to count them, name them as infected."
        )
        note(words.given(names=", ".join(infection.uncounted)))


def note_written(path: object) -> None:
    note(say("Wrote {path}", path=path))


def echo_rest(total: int, shown: int, option: str) -> None:
    """Under a table that was cut short: how much is left, and the option that reaches it."""
    if total > shown:
        echo(phrase("and {count:,} more; see {option}", count=total - shown, option=option))


def printable(text: object) -> str:
    """A user's text, which must not steer the terminal."""
    letters = render(text) if isinstance(text, str) else str(text)
    return "".join(c for c in letters if c.isprintable() or KEPT.match(c))


def short(number: float) -> str:
    """Six digits, but millions in full."""
    if 1e6 <= abs(number) < 1e12:
        return phrase("{number:,.0f}", number=number)
    return "-" if math.isnan(number) else f"{number:.6g}"


def print_file(text: str) -> None:
    """The content of a file: UTF-8 with the text's own line ends, whatever the console and the system."""
    click.echo(text.encode(errors="surrogateescape"), nl=False)


def print_json(data: Any) -> None:
    print_file(f"{tables.as_json(data)}\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns that hold numbers are set to the right."""
    header = list(map(printable, header))
    body = [[short(x) if isinstance(x, float) else printable(x) for x in row] for row in rows]
    columns = list(zip(header, *body, strict=True))
    widths = [max(map(len, column)) for column in columns]
    numeric = [all(map(_is_numeric, column[1:])) and any(column[1:]) for column in columns]
    for k, row in enumerate([header, *body]):
        cells = (
            x.rjust(n) if right else x.ljust(n) for x, n, right in zip(row, widths, numeric, strict=True)
        )
        click.secho("  ".join(cells).rstrip(), bold=k == 0)


def _is_numeric(cell: str) -> bool:
    """A condition such as 15 <= t also begins with a digit."""
    return cell[:1] in "-0123456789" and " <" not in cell and " >" not in cell


def check_outputs(output: str | None, as_json: bool, writers: Mapping[str, Any] = tables.WRITERS) -> None:
    """Refuse before the work, and before any other file is written."""
    if output == "-" and as_json:
        raise InputError(say("both --json and -o - want standard output"), hint=say("Give -o a file name."))
    if output and Path(output).suffix.lower() in FIGURES:
        raise InputError(
            say("-o {output}: -o saves the numbers", output=output),
            hint=say("For a figure, write --plot in its place."),
        )
    if output not in (None, "-"):
        by_extension(str(output), writers, say("a result"))


def deliver(result: tables.Result, output: str | None) -> None:
    if output == "-":
        sys.stdout.flush()
        tables.write_text(result, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    elif output:
        tables.save(result, output)
        note_written(output)


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], None] | None]:
    """Shown only on a terminal, and gone when the work is done."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(counted_runs(total).render(), total=total)
        yield lambda done: bar.advance(task, done)
