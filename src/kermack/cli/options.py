"""The options that commands share, so that each is spelt and checked the same everywhere.

Those that describe a study are declared in `kermack.study.options`.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from typing import Any

import click

from kermack.base.errors import InputError, warn
from kermack.base.messages import Message, say
from kermack.base.typed import listed
from kermack.cli.parsing import WholeNumber, option
from kermack.cli.printing import note
from kermack.figures.files import check_path
from kermack.study.options import OPTIONS, Option, Topic, chosen
from kermack.study.results import MOST_RUNS, Study
from kermack.study.types import SWITCH

Callback = Callable[..., None]

# The options of every command that takes a model.
MODEL = (Topic.MODEL, Topic.SETTINGS, Topic.TABLES)


def study_options(
    *wanted: Topic | str, required: Collection[str] = (), most_values: int = MOST_RUNS
) -> Callable[[Callback], Callback]:
    """Adds these options of a study. They are passed on as `study`, whose sources are MODEL."""
    declared = chosen(*wanted)

    def value(x: Option, given: Any) -> Any:
        return True if x.type is SWITCH else x.from_flag(given if x.type.repeatable else [given], most_values)

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def with_study(model: str | tuple[str, ...] = (), **rest: Any) -> None:
            values = {
                x.name: value(x, got) for x in declared if (got := rest.pop(x.name)) not in (None, False, ())
            }
            command(study=Study([model] if isinstance(model, str) else model, values, note), **rest)

        decorated: Callback = with_study
        for x in reversed(declared):
            flag = option(
                x.flag,
                x.name,
                metavar=x.placeholder or None,
                help=x.help,
                is_flag=x.type is SWITCH or None,  # False would make the value optional
                multiple=x.type.repeatable,
                required=x.name in required,
            )
            decorated = flag(decorated)
        return decorated

    return decorate


def needing(wanted: str, given: object, **dependents: object) -> None:
    """Refuse options that mean nothing without another: `needing("--plot FILE", plot, log=log)`."""
    for name, value in dependents.items():
        if not given and value is not None and value is not False:
            flag = f"--{name.replace('_', '-')}"
            message = say("{option} needs {other}", option=flag, other=wanted.split()[0])
            raise InputError(message, hint=say("Add {option}.", option=wanted))


def warn_unused(study: Study, warning: Message, used: Collection[str] = (), **fields: str) -> None:
    """Every command takes every setting, so one that has no use for some says so, of each `{option}`."""
    for name in study.given(Topic.SETTINGS):
        if name not in used:
            warn(warning.given(option=OPTIONS[name].flag, **fields))


def _figure_path(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    check_path(path)
    return path


json_option = option("--json", "as_json", is_flag=True, help=say("Print the result as JSON."))
plot_option = option(
    "--plot", metavar="FILE", callback=_figure_path, help=say("Save a figure: .png, .svg or .pdf.")
)
output_option = option("-o", "--output", metavar="FILE", help=say("Save the result; '-' prints CSV."))
vars_option = option(
    "--vars",
    "names",
    metavar="A,B",
    multiple=True,
    callback=lambda _, __, texts: listed(",".join(texts)),
    help=say("Only these variables; der(A) is the rate of A."),
)
phase_option = option("--phase", metavar="X,Y", help=say("Plot Y against X."))
log_option = option("--log", is_flag=True, help=say("Plot on a logarithmic scale."))
threads_option = option(
    "--threads", type=WholeNumber(1, 1024), metavar="N", help=say("By default, one for each core.")
)
cluster_option = option("--cluster", metavar="ADDRESS", help=say("Run on this Dask scheduler's workers."))
