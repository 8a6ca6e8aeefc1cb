"""The command line. Each command is a module of this package, imported only when it is used."""

from __future__ import annotations

import gc
import os
import sys
import warnings
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn

import click

import kermack
from kermack.base import messages
from kermack.base.errors import InputError, KermackError, KermackWarning, suggest, system_reason
from kermack.base.messages import Message, about, joined, say, speaking
from kermack.cli import console, language, parsing
from kermack.cli.typos import correction

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

# The last two are what a shell reports for a program that Ctrl-C or a closed pipe has ended.
FAILED, BAD_INPUT, INTERRUPTED, READER_LEFT = 1, 2, 130, 141
OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's own 700 costs a short run a tenth of its time

COMMANDS = {
    "models": say("List the built-in models."),
    "run": say("Simulate a model."),
    "sweep": say("Run a model for many values of its parameters."),
    "analyze": say("Find R0, thresholds, equilibria and their stability."),
    "sensitivity": say("Find which parameters matter most."),
    "cases": say("Read a file of case counts."),
    "fit": say("Fit a model to case counts."),
    "scenarios": say("Set interventions side by side against a baseline."),
    "compare": say("Measure how far models or result files differ."),
    "draw": say("Draw a model's compartments or blocks."),
    "convert": say("Write a model in another format."),
    "lab": say("Explore a model in the browser, with sliders."),
    "report": say("Write a report on a model."),
    "render": say("Build a PDF, DOCX, HTML or slides from Markdown."),
}


class Commands(parsing.Command, click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            missing = say("No such command '{name}'.", name=cmd_name)
            raise click.UsageError(joined(" ", [missing, suggest(cmd_name, COMMANDS)]), ctx)
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        command.name = cmd_name
        if ctx.resilient_parsing:  # the shell is asking
            from kermack.cli.completion import attach

            attach(command)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            parsing.refuse_repeats(command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> None:
        """Click would answer a closed pipe with the status that means a failed computation here."""
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except OSError as error:
            if not console.reader_left(error):
                raise
            ctx.exit(READER_LEFT)

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        """From the table, since importing every command would take seconds."""
        from click.shell_completion import CompletionItem

        names = [
            CompletionItem(x, help=words.render())
            for x, words in COMMANDS.items()
            if x.startswith(incomplete)
        ]
        return names + click.Command.shell_complete(self, ctx, incomplete)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_options(ctx, formatter)
        with formatter.section(say("Commands").render()):
            formatter.write_dl([(name, words.render()) for name, words in COMMANDS.items()])


PURPOSE = (
    say("A workbench for epidemic and population models."),
    say(
        "MODEL is a file (.kmk, .mo, .xcos, .zcos, SBML .xml) or a built-in name. Try the first line below. "
        "The second gives completion with Tab in bash (zsh likewise; fish with `| source`)."
    ),
)


@click.group(
    cls=Commands,
    purpose=PURPOSE,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(
    kermack.__version__,
    message="kermack %(version)s",
    cls=parsing.Flag,
    help=say("Show the version and exit."),
)
def commands() -> None:
    """
    kermack run sir --plot sir.png
    eval "$(_KERMACK_COMPLETE=bash_source kermack)"
    """


def main(args: list[str] | None = None) -> NoReturn:
    """Exit 0 when done, 2 for bad input, 1 if a computation failed."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads take long to start, and are not needed
    os.environ["MPLBACKEND"] = "agg"  # a notebook hands down its own, which may not be installed here
    if args is None:  # the process is ours, and its imports make much that lasts and little garbage
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    console.prepare()
    words = sys.argv[1:] if args is None else args
    with warnings.catch_warnings(), speaking(language.named_in(words)), ExitStack() as lasting:
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", KermackWarning)
        warnings.showwarning = _show_warning
        status, complaint = _outcome(args, words, lasting)
        if complaint:
            with suppress(OSError):
                _show(say("error:"), "red", complaint)
    console.drop_unwritten()
    if args is None:
        gc.freeze()  # so that leaving does not search every object for cycles
    sys.exit(status)


def _outcome(args: list[str] | None, words: list[str], lasting: ExitStack) -> tuple[int, str]:
    """The exit status, and what went wrong."""
    try:
        return commands.main(args, prog_name="kermack", standalone_mode=False, obj=lasting) or 0, ""
    except InputError as error:
        error.hint = correction(words, surplus=False) or error.hint
        return BAD_INPUT, str(error)
    except KermackError as error:
        return FAILED, str(error)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT, ""
    except click.UsageError as error:
        see = say("See `{command} --help`.", command=error.ctx.command_path if error.ctx else "kermack")
        hint = correction(words, surplus=isinstance(error, parsing.SurplusWords)) or see
        return BAD_INPUT, joined("\n  ", [error.message, hint])
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED, say("interrupted")
    except MemoryError:
        return FAILED, say("there is not enough memory. Ask for fewer runs or rows.")
    except OSError as error:
        return BAD_INPUT, about(error.filename or say("the output"), system_reason(error))
    except Exception as error:
        if os.environ.get("KERMACK_DEBUG"):
            raise
        fault = say("a fault in Kermack itself: {error}", error=repr(error))
        return FAILED, joined("\n  ", [fault, say("Set KERMACK_DEBUG=1 to see where.")])


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _show(say("warning:"), "yellow", str(message))


def _show(kind: Message, colour: str, text: str) -> None:
    click.echo(f"{click.style(kind.render(), fg=colour, bold=True)} {messages.render(text)}", err=True)
