"""What holds for every command and its options, beyond what Click does."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from inspect import cleandoc
from typing import Any

import click

from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import LANGUAGES, Message, about, joined, render, say, verbatim
from kermack.cli import language
from kermack.model.expressions.numbers import number


class SurplusWords(click.UsageError):
    """Words are left over, as when the shell has split a value at its spaces."""


class Flag(click.Option):
    """An option whose help stays a message until it is shown."""

    def __init__(self, names: Sequence[str], *, help: Message, **details: Any) -> None:
        super().__init__(names, help=help, **details)
        self.explanation = help

    def get_help_record(self, ctx: click.Context) -> tuple[str, str]:
        usage, _ = super().get_help_record(ctx) or ("", "")
        return usage, joined("  ", [self.explanation, say("[required]") if self.required else ""]).render()


class Command(click.Command):
    """Takes --lang, and gives its help and its errors in that language. The docstring holds the examples."""

    def __init__(self, name: str | None, *, purpose: tuple[Message, ...], **details: Any) -> None:
        super().__init__(name, **details)
        self.purpose = purpose
        lang = Flag(
            ["--lang"],
            type=click.Choice(LANGUAGES),
            is_eager=True,
            expose_value=False,
            callback=language.take_flag,
            help=say("Language of messages, figures, tables and reports. By default that of KERMACK_LANG."),
        )
        self.params.append(lang)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.allow_extra_args = True
        try:
            rest = super().parse_args(ctx, args)
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            raise click.UsageError(self._reason(error, ctx), ctx) from None
        if rest and not self.allow_extra_args and not ctx.resilient_parsing:
            words = say("Got unexpected extra arguments ({words})", words=" ".join(rest))
            raise SurplusWords(words, ctx)
        return rest

    def _reason(self, error: click.UsageError, ctx: click.Context) -> Message:
        """Click's own errors are bare English, so each is told again as a message."""
        flags = {flag: p for p in self.get_params(ctx) if isinstance(p, click.Option) for flag in p.opts}
        flags |= {flag: p for p in flags.values() for flag in p.secondary_opts}
        match error:
            case click.NoSuchOption(option_name=flag):
                return joined(" ", [say("No such option '{flag}'.", flag=flag), suggest(flag, flags)])
            case click.BadOptionUsage(option_name=flag) if flag in flags and flags[flag].is_flag:
                return say("Option '{flag}' does not take a value.", flag=flag)
            case click.BadOptionUsage(option_name=flag):
                return say("Option '{flag}' requires an argument.", flag=flag)
            case click.MissingParameter(param=click.Option(opts=[*_, flag])):
                return say("Missing option '{flag}'.", flag=flag)
            case click.MissingParameter(param=click.Argument() as p):
                return say("Missing argument '{name}'.", name=p.human_readable_name)
            case click.BadParameter(param=click.Option(opts=[*_, flag], type=click.Choice(choices=names))):
                return say(
                    "Invalid value for '{flag}'. Choose from: {names}.", flag=flag, names=listing(names)
                )
        return verbatim(error.format_message())

    def get_help_option(self, ctx: click.Context) -> click.Option | None:
        if option := super().get_help_option(ctx):
            option.help = say("Show this message and exit.").render()
        return option

    def format_usage(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        pieces = " ".join(self.collect_usage_pieces(ctx))
        formatter.write_usage(ctx.command_path, pieces, f"{say('Usage:').render()} ")

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(
                "\n\n".join([*map(render, self.purpose), f"\b\n{cleandoc(self.help or '')}"])
            )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section(say("Options").render()):
            options = [p for p in self.get_params(ctx) if isinstance(p, click.Option)]
            formatter.write_dl([row for p in options if (row := p.get_help_record(ctx))])


def subcommand(*purpose: Message) -> Callable[[Callable[..., None]], Command]:
    return click.command(cls=Command, purpose=purpose)


def option(
    *names: str, help: Message, **details: Any
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(*names, cls=Flag, help=help, **details)


def refuse_repeats(command: click.Command, args: list[str]) -> None:
    """Of an option that takes one value, Click would keep the last and say nothing."""
    single = [p for p in command.params if isinstance(p, click.Option) and not p.multiple]
    gathering = [copy(p) for p in command.params]
    for p in gathering:
        p.multiple = isinstance(p, click.Option)
    given: dict[str, Any] = {}
    with suppress(click.UsageError):  # the command itself will say so
        given = (
            click.Command(None, params=gathering)
            .make_parser(click.Context(command))
            .parse_args(list(args))[0]
        )
    for option in single:
        if len(values := dict.fromkeys(given.get(str(option.name), ()))) > 1:
            flag, (first, second, *_) = option.opts[0], values
            message = say(
                "{flag} is given as '{first}' and as '{second}'", flag=flag, first=first, second=second
            )
            if option.secondary_opts:
                message = say("both {flag} and {other} are given", flag=flag, other=option.secondary_opts[0])
            raise InputError(message, hint=say("Keep one of them."))


class WholeNumber(click.ParamType):  # type: ignore[type-arg]
    """It may also be written as 1e4 or 2^12."""

    name = "integer"

    def __init__(self, least: int, most: int) -> None:
        self.least, self.most = least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        flag = param.opts[-1] if param else ""
        if (real := number(str(value), flag)) % 1 or not self.least <= real <= self.most:
            message = say(
                "expected a whole number from {least} to {most:,}", least=self.least, most=self.most
            )
            raise InputError(about(f"{flag} {value}", message))
        return int(real)
