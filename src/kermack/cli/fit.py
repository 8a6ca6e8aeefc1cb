"""`kermack fit`."""

from __future__ import annotations

from pathlib import Path

import click

import kermack as km
from kermack.base.errors import InputError, SolverError
from kermack.base.extras import require
from kermack.base.files import by_extension
from kermack.base.messages import language, say
from kermack.cases import writing
from kermack.cli import fit_summary, options
from kermack.cli.parsing import option, subcommand
from kermack.cli.printing import check_outputs, note_written, print_file, print_json
from kermack.inference.records import KINDS, Record
from kermack.study.fitting import completed, ranked
from kermack.study.options import Topic
from kermack.study.results import Study

VIEWS = ("curve", "residuals", "profiles", "pairs")


@subcommand(
    say("Fit a model to case counts, and say how sure the fit is."),
    say("R0 comes with every fit. Several models, or noises (--noise poisson,negbin), are ranked by AIC."),
)
@click.argument("model", metavar="MODEL...", nargs=-1, required=True)
@click.argument("file")
@options.study_options(Topic.FITTING, Topic.PREDICTION, "seed", Topic.READING, *options.MODEL)
@option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    metavar="FILE",
    help=say("Save the model (.kmk), a table (.csv), everything (.xlsx, .json) or the draws (.nc)."),
)
@options.plot_option
@option("--view", type=click.Choice(VIEWS), help=say("What --plot shows (curve)."))
@options.log_option
@options.json_option
def command(
    study: Study,
    file: str,
    outputs: tuple[str, ...],
    plot: str | None,
    view: str | None,
    log: bool,
    as_json: bool,
) -> None:
    """
    kermack fit sir boarding_school --set N=763 --set I=1 --observe I --estimate beta,gamma
    kermack fit flu.kmk flu.xlsx --observe 'rho*new(I)' --estimate beta,rho --forecast 14 --plot fit.png
    kermack fit sir.kmk seir.kmk flu.csv --observe 'new(I)' --estimate beta,gamma,sigma -o best.kmk
    """
    for output in outputs:
        check_outputs(output, as_json, KINDS)
    options.needing("--posterior", study.get("posterior"), **study.given("prior", "draws", "seed"))
    options.needing("--plot FILE", plot, view=view, log=log)
    if any(Path(name).suffix.lower() == ".nc" for name in outputs):
        if not study.get("posterior"):
            raise InputError(say("a .nc file holds the draws of a posterior"), hint=say("Add --posterior."))
        require("arviz", "arviz", "h5netcdf", "h5py")
    options.warn_unused(
        study, say("{option} has no effect on a fit; see --to and --forecast"), ["start", "tolerance"]
    )
    study = study.having(data=file)
    record = completed(study, ranked(study, list(map(study.prepared, study.written))))
    if record.failed:
        _report(record, as_json, quiet="-" in outputs)
        hint = say(
            "Its numbers are only where the search stopped, so no file is written. See the warnings above."
        )
        raise SolverError(say("the fit failed"), record.fit.model.place, hint)
    if plot:
        km.plot(record.pictured(view), plot, lang=language(), view=view or "curve", log=log)
        note_written(plot)
    for output in outputs:
        if output == "-":
            print_file(writing.delimited(record.table()))
        else:
            record.save(output)
            note_written(output)
            if record.posterior and by_extension(output, KINDS, say("a fit")) == "model":
                fit_summary.note_saved(record.posterior)
    _report(record, as_json, quiet="-" in outputs)


def _report(record: Record, as_json: bool, quiet: bool) -> None:
    if as_json:
        print_json(record.as_data())
    elif not quiet:
        fit_summary.show(record)
