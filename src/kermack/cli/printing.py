"""What commands print. Results go to standard output, and all else to standard error."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kermack.base.errors import InputError
from kermack.base.files import by_extension
from kermack.base.words import translate
from kermack.engine import tables
from kermack.figures.files import FORMATS as FIGURES

if TYPE_CHECKING:
    from kermack.engine.settings import Settings
    from kermack.model.epidemiology.infection import Infection
    from kermack.model.model import Model

# The key under which --lang leaves its value in Click's context.
LANGUAGE = "kermack.language"


def phrase(english: str, /, **fields: object) -> str:
    """These words in the language of the running command's --lang, with their `{fields}` filled in."""
    return translate(english, _language(), **fields)


def _language() -> str:
    context = click.get_current_context(silent=True)
    return str(context.meta.get(LANGUAGE, "en")) if context else "en"


def heading(model: Model, *details: str) -> None:
    """The first line of a summary."""
    say(", ".join([printable(phrase(model.description) or model.name), *details]) + "\n")


def span(start: float, stop: float) -> str:
    return phrase("t = {start} to {stop}", start=short(start), stop=short(stop))


def say(text: str = "") -> None:
    click.echo(text)


def note(text: str) -> None:
    click.echo(text, err=True)


def note_chosen_stop(settings: Settings) -> None:
    if settings.chosen:
        words = "No stop time was given, so it runs to t = {stop:g}, {why}."
        note(phrase(words, stop=settings.stop, why=phrase(settings.chosen)))


def note_uncounted(infection: Infection) -> None:
    from kermack.model.epidemiology.infection import stems

    if infection.vectors:
        words = "Only {people} is counted, not the other population. For that one, give --infected {others}"
        people, others = (stems(names) for names in (infection.people, infection.vectors))
        note(printable(phrase(words, people=" + ".join(people), others=",".join(others))))
    if infection.uncounted:
        words = (
            "Those whom the infected send to {names} are not counted; to count them, name them as infected."
        )
        note(printable(phrase(words, names=", ".join(infection.uncounted))))


def note_written(path: object) -> None:
    note(phrase("Wrote {path}", path=path))


def say_rest(total: int, shown: int, option: str) -> None:
    """Under a table that was cut short: how much is left, and the option that reaches it."""
    if total > shown:
        say(phrase("and {count:,} more; see {option}", count=total - shown, option=option))


def printable(text: str) -> str:
    """A user's text, which must not steer the terminal."""
    return "".join(filter(str.isprintable, text))


def short(number: float) -> str:
    """Six digits, but millions in full. To a Russian reader a comma between thousands is a decimal mark."""
    if 1e6 <= abs(number) < 1e12:
        return f"{number:,.0f}".replace(",", " " if _language() == "ru" else ",")
    return "-" if math.isnan(number) else f"{number:.6g}"


def print_file(text: str) -> None:
    """The content of a file: UTF-8 with the text's own line ends, whatever the console and the system."""
    click.echo(text.encode(errors="surrogateescape"), nl=False)


def print_json(data: Any) -> None:
    print_file(f"{tables.as_json(data)}\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns that hold numbers are set to the right."""
    header = list(map(printable, header))
    body = [[short(x) if isinstance(x, float) else printable(str(x)) for x in row] for row in rows]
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
        raise InputError("both --json and -o - want standard output", hint="Give -o a file name.")
    if output and Path(output).suffix.lower() in FIGURES:
        raise InputError(
            f"-o {output}: -o saves the numbers", hint="For a figure, write --plot in its place."
        )
    if output not in (None, "-"):
        by_extension(str(output), writers, "a result")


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
        task = bar.add_task(phrase("{count:,} runs", count=total), total=total)
        yield lambda done: bar.advance(task, done)
