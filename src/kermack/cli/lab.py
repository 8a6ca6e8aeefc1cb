"""`kermack lab`."""

from __future__ import annotations

import threading
import webbrowser

import click

from kermack.base.extras import require
from kermack.base.messages import LANGUAGES
from kermack.cli import options
from kermack.cli.printing import note, say


@click.command()
@click.argument("model", default="sir")
@options.model_options
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="By default 8927, or any free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--lang", type=click.Choice(LANGUAGES), help="By default the last one used, or the browser's.")
def command(model: str, setup: options.Setup, port: int | None, no_browser: bool, lang: str | None) -> None:
    """Explore a model in the browser, with sliders.

    \b
    kermack lab
    kermack lab seir --lang ru
    kermack lab diagram.zcos --set beta=2 --no-browser
    """
    require("lab", "starlette", "uvicorn", "plotly", "latex2mathml")
    from kermack.lab.greeting import Opening
    from kermack.lab.server import serve

    def announce(address: str) -> None:
        say(address)
        note("The lab is open at this address, on this computer only. Ctrl-C closes it.")
        if not no_browser:  # a browser that runs in the terminal would hold up the server
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(Opening(model, setup.load(model), setup.name, setup.changes, setup.settings, lang), port, announce)
