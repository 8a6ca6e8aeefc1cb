"""`kermack fit`."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any, NoReturn

import click

import kermack as km
from kermack.base.errors import InputError, SolverError, gathered, warn
from kermack.base.extras import require
from kermack.base.files import by_extension
from kermack.base.typed import listed, observations
from kermack.cases import writing
from kermack.cli import fit_summary, options
from kermack.cli.cases import reading_options
from kermack.cli.printing import check_outputs, note_written, print_file, print_json
from kermack.inference.forecast import extended
from kermack.inference.noise import NOISES
from kermack.inference.observation import with_observation_parameters
from kermack.inference.problem import Observe
from kermack.inference.records import KINDS, Record
from kermack.model.expressions.numbers import number

VIEWS = ("curve", "residuals", "profiles", "pairs")


def dated_start(command: options.Command) -> options.Command:
    """Here --start may be a date, so it is taken before the shared options read it as a number."""

    @functools.wraps(command)
    def with_start(start: str | None, **rest: Any) -> None:
        command(start=None, beginning=start, **rest)

    return with_start


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@click.argument("file")
@click.option(
    "--observe", multiple=True, metavar="[COLUMN=]EXPR", help="What the data measure: I, new(I), rho*new(I)…"
)
@click.option(
    "--estimate", multiple=True, metavar="A,B", help="Parameters and start values. Without it, only score."
)
@click.option("--noise", metavar="|".join(NOISES), help="By default negbin for counts, else normal.")
@click.option(
    "--bounds", multiple=True, metavar="NAME=LOW:HIGH", help="Limit an estimate. Either end may be empty."
)
@click.option("--posterior", is_flag=True, help="Also sample the posterior.")
@click.option(
    "--prior", "priors", multiple=True, metavar="NAME=PRIOR", help="As in 'gamma=lognormal(0.5, 0.2)'."
)
@click.option("--draws", type=click.IntRange(1), metavar="N", help="Effective draws to reach (2000).")
@click.option("--seed", type=click.IntRange(0), metavar="N", help="Of the sampler (0).")
@click.option(
    "--forecast", "ahead", metavar="T", help="Predict this long beyond the data; in days, if they are dated."
)
@reading_options
@dated_start
@options.model_options
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    metavar="FILE",
    help="Save the model (.kmk), a table (.csv), everything (.xlsx, .json) or the draws (.nc).",
)
@options.plot_option
@click.option("--view", type=click.Choice(VIEWS), help="What --plot shows (curve).")
@options.log_option
@options.lang_option
@options.json_option
def command(
    *,
    posterior: bool,
    priors: tuple[str, ...],
    draws: int | None,
    seed: int | None,
    ahead: str | None,
    outputs: tuple[str, ...],
    plot: str | None,
    view: str | None,
    log: bool,
    lang: str,
    as_json: bool,
    **question: Any,
) -> None:
    """Fit a model to case counts, and say how sure the fit is.

    R0 comes with every fit. Several models, or noises (--noise poisson,negbin), are ranked by AIC.

    \b
    kermack fit sir boarding_school --set N=763 --set I=1 --observe I --estimate beta,gamma
    kermack fit flu.kmk flu.xlsx --observe 'rho*new(I)' --estimate beta,rho --forecast 14 --plot fit.png
    kermack fit sir.kmk seir.kmk flu.csv --observe 'new(I)' --estimate beta,gamma,sigma -o best.kmk
    """
    for output in outputs:
        check_outputs(output, as_json, KINDS)
    options.needing("--posterior", posterior, prior=priors, draws=draws, seed=seed)
    options.needing("--plot FILE", plot, view=view, log=log)
    if any(Path(name).suffix.lower() == ".nc" for name in outputs):
        if not posterior:
            raise InputError("a .nc file holds the draws of a posterior", hint="Add --posterior.")
        require("arviz", "arviz", "h5netcdf", "h5py")
    stated = options.assignments(priors, "--prior", "'gamma=lognormal(0.5, 0.2)'")
    sampling = {name: x for name, x in {"draws": draws, "seed": seed}.items() if x is not None}
    length = None if ahead is None else number(ahead, "--forecast")
    ranking = km.rank(_fits(**question, with_priors=bool(stated)))
    best = ranking[0].fit
    # Priors guide a search of their own, which may come to rest where the fit's did not.
    if best.intervals.failed or not (stated or best.converged):
        _fail(Record(best, ranking=ranking), as_json, quiet="-" in outputs)
    if length is not None:  # refused before the sampler's work
        extended(best.intervals.likelihood.timeline, length)
    sample = best.posterior(stated, **sampling) if posterior else None
    if sample and sample.failed:
        _fail(Record(best, sample, ranking=ranking), as_json, quiet="-" in outputs)
    if sample:
        with gathered():  # what the fit's own intervals would warn of is for the posterior to tell
            _ = best.converged, best.R0 and best.R0.low
    forecast = None if length is None else (sample or best).forecast(length)
    record = Record(best, sample, forecast, ranking)
    if plot:
        shown = forecast if forecast and view in (None, "curve") else sample or best
        km.plot(shown, plot, lang=lang, view=view or "curve", log=log)
        note_written(plot)
    for output in outputs:
        if output == "-":
            print_file(writing.delimited(record.table()))
        else:
            record.save(output)
            note_written(output)
            if sample and by_extension(output, KINDS, "a fit") == "model":
                fit_summary.note_saved(sample)
    _report(record, as_json, quiet="-" in outputs)


def _fail(record: Record, as_json: bool, quiet: bool) -> NoReturn:
    _report(record, as_json, quiet)
    hint = "Its numbers are only where the search stopped, so no file is written. See the warnings above."
    raise SolverError("the fit failed", record.fit.model.place, hint)


def _report(record: Record, as_json: bool, quiet: bool) -> None:
    if as_json:
        print_json(record.as_data())
    elif not quiet:
        fit_summary.show(record)


def _fits(
    models: tuple[str, ...],
    file: str,
    observe: tuple[str, ...],
    estimate: tuple[str, ...],
    noise: str | None,
    bounds: tuple[str, ...],
    reading: dict[str, Any],
    beginning: str | None,
    setup: options.Setup,
    with_priors: bool,
) -> list[km.Fit]:
    setup.warn_unused("a fit; see --to and --forecast", used={"tolerance"})
    cases, observed = _data(file, reading, observations(observe))
    names = [name for text in estimate for name in listed(text)]
    limits = {
        name: _limits(name, text) for name, text in options.assignments(bounds, "--bounds", "rho=0:1").items()
    }
    loaded = [km.load(source, setup.name) for source in models]
    kinds: list[Any] = listed(noise or "") or [None]
    fits = []
    for bare in loaded:
        # Among several models, a name is for those that have it.
        foreign = {
            name
            for name in (*setup.changes, *names, *limits)
            if not _has(bare, name, setup) and any(_has(other, name, setup) for other in loaded)
        }
        changes = {name: x for name, x in setup.changes.items() if name not in foreign}
        model = _with_changes(bare, changes, setup, observe)
        asked: dict[str, Any] = {
            "estimate": [name for name in names if name not in foreign],
            "bounds": {name: ends for name, ends in limits.items() if name not in foreign},
            **{name: value for name, value in setup.settings.items() if name == "tolerance"},
        }
        for kind in kinds:
            with gathered() as said:
                fits.append(km.fit(model, cases, observe=observed, noise=kind, start=beginning, **asked))
            # Among several fits, a warning says which one it is about.
            label = ", ".join([model.name] * (len(models) > 1) + [kind] * (len(kinds) > 1))
            for message in said:
                if label or not (with_priors and message in fits[-1].intervals.doubts):
                    warn(f"{label}: {message}" if label else message)
    return fits


def _data(file: str, reading: dict[str, Any], observed: Observe) -> tuple[km.Cases, Observe]:
    """Columns that --observe names are the ones to read, and then go by the file's own spelling."""
    if not isinstance(observed, dict):
        return km.read_cases(file, **reading), observed
    if unused := [name for name in reading["column"] if name.casefold() not in map(str.casefold, observed)]:
        warn(f"--column {unused[0]} has no effect, as --observe names the columns")
    cases = km.read_cases(file, **{**reading, "column": list(observed)})
    if len(cases.names) < len(observed):
        raise InputError("a column is observed twice", hint="Give each one --observe.")
    return cases, dict(zip(cases.names, observed.values(), strict=True))


def _has(bare: km.Model, name: str, setup: options.Setup) -> bool:
    """Whether the name is the model's, or will be once it is split into groups."""
    name = name.removesuffix("(0)")
    return name in bare.variables or (bool(setup.sheets.groups) and name.partition("[")[0] in bare.variables)


def _with_changes(
    bare: km.Model, changes: dict[str, float], setup: options.Setup, observe: tuple[str, ...]
) -> km.Model:
    """--set may also give a value to a name that only --observe has."""
    added = with_observation_parameters(bare, observe, changes).variables.keys() - bare.variables.keys()
    own = {name: x for name, x in changes.items() if name not in added}
    extra = {name: x for name, x in changes.items() if name in added}
    return with_observation_parameters(setup.sheets.applied(bare, own), observe, extra).set(extra)


def _limits(name: str, text: str) -> tuple[float | None, float | None]:
    if text.count(":") != 1:
        raise InputError(
            f"--bounds {name}={text}: expected LOW:HIGH", hint=f"For example: --bounds {name}=0:1"
        )
    low, high = (
        float(end) if end.lstrip("-+") == "inf" else number(end, f"--bounds {name}") if end else None
        for end in map(str.strip, text.split(":"))
    )
    return low, high
