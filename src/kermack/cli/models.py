"""`kermack models`."""

from __future__ import annotations

from kermack import catalog
from kermack.base.messages import say
from kermack.cli import options
from kermack.cli.parsing import subcommand
from kermack.cli.printing import phrase, print_json, print_table
from kermack.loading import load


@subcommand(
    say("List the built-in models."), say("`kermack convert` shows one, or gives a file to start from.")
)
@options.json_option
def command(as_json: bool) -> None:
    """
    kermack models --lang ru
    kermack convert seir
    kermack convert seir -o mine.kmk
    """
    models = [
        {
            "name": model.name,
            "description": model.description if as_json else phrase(model.description),
            "parameters": {p.name: model.values[p.name] for p in model.parameters},
        }
        for model in map(load, catalog.names())
    ]
    if as_json:
        print_json({"models": models})
    else:
        header = [say("name"), say("model"), say("parameters")]
        print_table(header, [[m["name"], m["description"], ", ".join(m["parameters"])] for m in models])
