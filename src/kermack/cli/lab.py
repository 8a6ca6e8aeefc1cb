"""`kermack lab`."""

from __future__ import annotations

import threading
import webbrowser

import click

from kermack.base.extras import require
from kermack.base.messages import say
from kermack.cli import options
from kermack.cli.language import wished
from kermack.cli.parsing import WholeNumber, option, subcommand
from kermack.cli.printing import echo, note
from kermack.study.results import Study


@subcommand(
    say("Explore a model in the browser, with sliders."),
    say("Without --lang, it opens in the language that was last used, or in the browser's."),
)
@click.argument("model", default="sir")
@options.study_options(*options.MODEL)
@option("--port", type=WholeNumber(0, 65535), metavar="N", help=say("By default 8927, or any free one."))
@option("--no-browser", is_flag=True, help=say("Only print the address."))
def command(study: Study, port: int | None, no_browser: bool) -> None:
    """
    kermack lab
    kermack lab seir --lang ru
    kermack lab diagram.zcos --set beta=2 --no-browser
    """
    require("lab", "starlette", "uvicorn", "plotly", "latex2mathml")
    from kermack.lab.server import serve
    from kermack.lab.startup import LabArguments

    def announce(address: str) -> None:
        echo(address)
        note(say("The lab is open at this address, on this computer only. Ctrl-C closes it."))
        if not no_browser:  # a browser that runs in the terminal would hold up the server
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(LabArguments(study, wished()), port, announce)
