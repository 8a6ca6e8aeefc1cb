"""What the Tab key offers. Click speaks to the shells; this tells it which words name files and models."""

from __future__ import annotations

import os
from collections.abc import Iterable

import click
from click.shell_completion import CompletionItem
from click.types import StringParamType


def attach(command: click.Command) -> None:
    """A parameter is known by its name or by its placeholder in the help, so no command need say more."""
    for parameter in (p for p in command.params if p.type is click.STRING):
        placeholder = parameter.metavar or parameter.human_readable_name
        if parameter.name == "model":
            parameter.type = _Model()
        elif "FILE" in placeholder or "DIR" in placeholder:
            parameter.type = _File()
        elif parameter.name == "method":
            parameter.type = _Method()


class _File(StringParamType):
    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(incomplete, type="file")]


class _Model(_File):
    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        """Bash takes either a list of words or its own completion of files, never both.

        So while a built-in name fits, the files that fit are listed here, except those that need quoting.
        """
        from kermack import catalog, formats

        built_in = _beginning(incomplete, catalog.names())
        if not built_in:
            return super().shell_complete(ctx, param, incomplete)
        near = sorted(
            entry.name + "/" * entry.is_dir()
            for entry in os.scandir()
            if entry.is_dir() or entry.name.lower().endswith(tuple(formats.READERS))
        )
        plain = (name for name in near if name[0] != "." and all(c.isalnum() or c in "_-./" for c in name))
        return built_in + _beginning(incomplete, plain)


class _Method(StringParamType):
    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        from kermack.engine.methods import CHOICES

        return _beginning(incomplete, CHOICES)


def _beginning(start: str, words: Iterable[str]) -> list[CompletionItem]:
    return [CompletionItem(word) for word in words if word.startswith(start)]
