"""The options that commands share, so that each is spelt and checked the same everywhere."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import click

import kermack as km
from kermack.base.errors import InputError, warn
from kermack.base.messages import LANGUAGES
from kermack.cli.printing import LANGUAGE
from kermack.cli.sheets import SHEET_OPTIONS, Sheets
from kermack.figures.files import check_path
from kermack.model.expressions.numbers import number, number_list

if TYPE_CHECKING:
    from kermack.engine.settings import Options

Command = Callable[..., None]


def assignments(texts: tuple[str, ...], option: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        # A group's label may hold an = of its own, as in I[>=65]=1.
        name, equals, value = (
            part.strip() for part in [*re.split(r"(=)(?![^\[]*\])", text, maxsplit=1), "", ""][:3]
        )
        if not (name and equals and value):
            raise InputError(f"{option} {text}: expected NAME=VALUE", hint=f"For example: {option} {example}")
        twice = not found.keys().isdisjoint([name, f"{name}(0)", name.removesuffix("(0)")])
        if "=" in value or twice:
            hint = f"Write {option} once for each name."
            raise InputError(
                f"{option} {text}: {'given twice' if twice else 'more than one name'}", hint=hint
            )
        found[name] = value
    return found


def needing(option: str, given: object, **dependents: object) -> None:
    """Refuse options that mean nothing without another: `needing("--plot FILE", plot, log=log)`."""
    for name, value in dependents.items():
        if not given and value is not None and value is not False and value != ():
            raise InputError(f"{_flag(name)} needs {option.split()[0]}", hint=f"Add {option}.")


@dataclass(frozen=True)
class Setup:
    """How the user wants models loaded and run."""

    changes: dict[str, float]
    name: str | None
    settings: Options
    sheets: Sheets = field(default_factory=Sheets)

    @property
    def changes_model(self) -> bool:
        return bool(self.changes) or self.sheets != Sheets()

    def load(self, source: str) -> km.Model:
        return self.sheets.applied(km.load(source, self.name), self.changes)

    def warn_unused(self, by: str, used: Collection[str] = ()) -> None:
        """Every command takes every setting, so one that has no use for some says so."""
        for name in self.settings:
            if name not in used:
                warn(f"{_flag(name)} has no effect on {by}")


SETTINGS = {
    "start": ("T", "Start time."),
    "stop": ("T", "Stop time. By default the model's own, or one that shows its behaviour."),
    "interval": ("DT", "Time between rows."),
    "points": ("N", "Number of rows (501)."),
    "times": ("A,B,C", "Exactly these rows."),
    "tolerance": ("X", "Relative error allowed in a step (1e-8)."),
    "max_step": ("DT", "Largest step of the solver."),
    "method": ("NAME", "auto, dopri5, dop853, rodas4 (stiff), rk4 or euler."),
}


def model_options(command: Command) -> Command:
    """Adds the options of every command that takes a model, and passes them on as `setup`."""

    @functools.wraps(command)
    def with_setup(changes: tuple[str, ...], class_name: str | None, **rest: Any) -> None:
        texts = {name: text for name in SETTINGS if (text := rest.pop(name)) not in (None, ())}
        settings: Any = {name: _setting(name, text) for name, text in texts.items()}
        values = {
            x: number(text, f"--set {x}") for x, text in assignments(changes, "--set", "beta=0.5").items()
        }
        sheets = Sheets(**{f.name: rest.pop(f.name) for f in fields(Sheets)})
        command(setup=Setup(values, class_name, settings, sheets), **rest)

    options = [
        click.option(
            "--set",
            "changes",
            multiple=True,
            metavar="NAME=VALUE",
            help="Change a parameter or a start value.",
        ),
        *(
            click.option(_flag(name), metavar=form, multiple=name == "times", help=words)
            for name, (form, words) in SETTINGS.items()
        ),
        click.option("--class", "class_name", metavar="NAME", help="Which of a Modelica file's models."),
        *SHEET_OPTIONS,
    ]
    return functools.reduce(lambda f, option: option(f), reversed(options), with_setup)


def list_option(*names: str, **details: Any) -> Callable[[Command], Command]:
    """An option that takes A,B. Given again, it adds to the list."""

    def joined(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> str | None:
        return ",".join(texts) if texts else None

    return click.option(*names, multiple=True, callback=joined, **details)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _setting(name: str, text: Any) -> Any:
    if name == "times":
        return [time for part in text for time in number_list(part, "--times")]
    return text if name == "method" else number(text, _flag(name))


def _figure_path(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    check_path(path)
    return path


def _language(context: click.Context, _: click.Parameter, lang: str) -> str:
    context.meta[LANGUAGE] = lang
    return lang


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
plot_option = click.option(
    "--plot", metavar="FILE", callback=_figure_path, help="Save a figure: .png, .svg or .pdf."
)
lang_option = click.option(
    "--lang",
    type=click.Choice(LANGUAGES),
    default="en",
    callback=_language,
    help="Language of figures, tables and reports (en).",
)
output_option = click.option("-o", "--output", metavar="FILE", help="Save the result; '-' prints CSV.")
vars_option = list_option(
    "--vars", "names", metavar="A,B", help="Only these variables; der(A) is the rate of A."
)
phase_option = click.option("--phase", metavar="X,Y", help="Plot Y against X.")
log_option = click.option("--log", is_flag=True, help="Plot on a logarithmic scale.")
infected_option = list_option(
    "--infected", metavar="A,B", help="The infected compartments, if not those that the structure shows."
)
threads_option = click.option(
    "--threads", type=click.IntRange(1, 1024), metavar="N", help="By default, one for each core."
)
cluster_option = click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
