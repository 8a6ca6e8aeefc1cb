"""What to say of a command line that the shell has split, or a word processor has changed."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from kermack.base.messages import NOTHING, Message, say

LISTS = ("--phase", "--vars", "--infected", "--times", "--vary", "--estimate")
LONGEST_NAME = 8  # words
QUOTE = say('Put a name with spaces in quotes: "{name}"')


def correction(args: Sequence[str], surplus: bool) -> Message:
    """The likeliest correction of a line that was refused, if any. `surplus`: it had words left over."""
    return next(_corrections(args, surplus), NOTHING)


def _corrections(args: Sequence[str], surplus: bool) -> Iterator[Message]:
    for k, word in enumerate(args):
        if option := re.fullmatch(r"-?[—–−]+-?([a-z][-a-z]*)(=.*)?", word):
            flag = "-" * min(len(option[1]), 2) + option[1]
            yield say(
                "'{word}' begins with a dash from a word processor. Type it with hyphens: {flag}",
                word=word,
                flag=flag,
            )
        for end in range(k + 2, min(k + LONGEST_NAME, len(args)) + 1):
            if os.path.lexists(name := " ".join(args[k:end])) and not os.path.lexists(word):
                yield QUOTE.given(name=name)
    for k, flag in enumerate(args):
        words = list(takewhile(lambda x: not re.match(r"-\D", x), args[k + 1 :]))
        if flag in ("--plot", "-o") and words[1:] and "." not in words[0] and "." in words[-1]:
            yield QUOTE.given(name=" ".join(words))
        if flag not in (*LISTS, "--set") or len(words) < 2:
            continue
        if words[0].endswith((",", "=")) or words[1].startswith((",", "=")):
            joined = re.sub(" ?([,=]) ?", r"\1", " ".join(words)).split()[0]
            yield say("Write it without spaces: {flag} {text}", flag=flag, text=joined)
        elif surplus and not args[1].startswith("-"):  # or the last word may be the model
            if "=" in words[1]:
                yield say(
                    "Write {flag} before each: {text}", flag=flag, text=" ".join(f"{flag} {x}" for x in words)
                )
            elif flag in LISTS and ("=" in words[0]) == (flag == "--vary"):
                yield say("Join them with commas: {flag} {text}", flag=flag, text=",".join(words))
            else:
                yield say("Write {flag} NAME=VALUE, without spaces.", flag=flag)
    if surplus:
        yield say("A name or a value with spaces in it needs quotes.")
