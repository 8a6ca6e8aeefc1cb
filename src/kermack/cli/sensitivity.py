"""`kermack sensitivity`: which parameters decide R0, the peak and the final size."""

from __future__ import annotations

import click

import kermack as km
from kermack.base.messages import say
from kermack.cli import options
from kermack.cli.analyze import USED, output_option, report
from kermack.cli.parsing import WholeNumber, option, subcommand
from kermack.study.options import Topic
from kermack.study.results import Study


@subcommand(
    say("Rank the parameters: elasticities of R0, and Sobol indices of the peak and the final size."),
    say("Without --vary, each parameter varies by 20%. The seed is 0 by default."),
)
@click.argument("model")
@options.study_options(*options.MODEL, "ranges", Topic.INFECTION, "seed")
@option(
    "--of", metavar="VARIABLE", help=say("Study this variable's peak and last value, not the outbreak's.")
)
@option(
    "--samples",
    default=4096,
    type=WholeNumber(1, 2**31),
    metavar="N",
    help=say("Four times as many halve the intervals (4096)."),
)
@options.threads_option
@output_option
@options.plot_option
@options.json_option
def command(
    study: Study,
    of: str | None,
    samples: int,
    threads: int | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
) -> None:
    """
    kermack sensitivity seir --plot sobol.png
    kermack sensitivity seir --vary beta=0.5:2 --vary gamma=0.1:0.4
    kermack sensitivity predator_prey --of x
    """
    options.warn_unused(study, say("{option} has no effect on Sobol indices"), USED)
    result = km.sensitivity(
        study.loaded[0],
        study.get("ranges") or {},
        of=of,
        samples=samples,
        threads=threads,
        **study.given(Topic.INFECTION, "seed"),
        **study.settings,
    )
    report(result, output, plot, as_json)
