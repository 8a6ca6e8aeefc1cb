"""The language of a command: that of --lang, or else of KERMACK_LANG."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import pairwise

import click

from kermack.base.messages import LANGUAGES, language, speaking

# The key under which --lang leaves its value in Click's context.
KEY = "kermack.language"


def named_in(words: Sequence[str]) -> str | None:
    """A look ahead, for what goes wrong before the options are read."""
    split = [
        part for word in words for part in (word.split("=", 1) if word.startswith("--lang=") else [word])
    ]
    return next((x for flag, x in pairwise(split) if flag == "--lang" and x in LANGUAGES), None)


def speak(lang: str) -> None:
    """From now until the command's error, if it has one, has been shown."""
    context = click.get_current_context()
    (context.obj.enter_context if isinstance(context.obj, ExitStack) else context.with_resource)(
        speaking(lang)
    )


def take_flag(context: click.Context, _: click.Parameter, lang: str | None) -> None:
    if lang:
        context.meta[KEY] = lang
        speak(lang)


def flagged() -> str | None:
    """The value of --lang."""
    return click.get_current_context().meta.get(KEY)


def wished() -> str | None:
    """The language, unless the user has named none."""
    return language() if flagged() or os.environ.get("KERMACK_LANG") else None
