"""`kermack models`."""

from __future__ import annotations

import click

from kermack import catalog
from kermack.cli import options
from kermack.cli.printing import phrase, print_json, print_table
from kermack.loading import load


@click.command()
@options.lang_option
@options.json_option
def command(lang: str, as_json: bool) -> None:
    """List the built-in models.

    \b
    kermack models --lang ru
    kermack convert seir              shows one
    kermack convert seir -o mine.kmk  gives a file to start from
    """
    models = [
        {
            "name": model.name,
            "description": phrase(model.description),
            "parameters": {p.name: model.values[p.name] for p in model.parameters},
        }
        for model in map(load, catalog.names())
    ]
    if as_json:
        print_json({"models": models})
    else:
        header = [phrase(word) for word in ("name", "model", "parameters")]
        print_table(header, [[m["name"], m["description"], ", ".join(m["parameters"])] for m in models])
