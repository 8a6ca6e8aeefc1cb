"""What holds for the options of every command, beyond what Click does."""

from __future__ import annotations

from contextlib import suppress
from copy import copy
from typing import Any

import click

from kermack.base.errors import InputError
from kermack.model.expressions.numbers import number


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
            flag, both = option.opts[0], " and as ".join(f"'{x}'" for x in values)
            message = f"{flag} is given as {both}"
            if option.secondary_opts:
                message = f"both {flag} and {option.secondary_opts[0]} are given"
            raise InputError(message, hint="Keep one of them.")


def allow_formulas(command: click.Command) -> None:
    for p in command.params:
        if isinstance(p.type, click.types.IntParamType | click.types.FloatParamType):
            p.type = Formula(p.type)


class Formula(click.ParamType):  # type: ignore[type-arg]
    """A number that may also be written as 1e4 or 2^12."""

    def __init__(self, plain: Any) -> None:
        self.plain, self.name = plain, plain.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, str) and not value.isdecimal():  # a long seed has more digits than a float
            real = number(value, param.opts[-1] if param else "")
            value = str(int(real) if real.is_integer() else real)
        return self.plain.convert(value, param, ctx)
