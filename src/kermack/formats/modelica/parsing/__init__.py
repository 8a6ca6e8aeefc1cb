"""Modelica text to `syntax`, by recursive descent after appendix A of the specification.

Each function reads one rule of the grammar. Ours is a little wider: equations and statements share their
rules, and a sign may follow an operator. A generated parser took longer to load than a model takes to run.
"""

from __future__ import annotations

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.source import Source
from kermack.formats.modelica.parsing.classes import file
from kermack.formats.modelica.parsing.tokens import Tokens, Unexpected
from kermack.formats.modelica.syntax import File

LONGEST_TEXT = 4_000_000


def parse(source: Source) -> File:
    if len(source.text) > LONGEST_TEXT:
        message = say("longer than the limit of {limit:,} characters for a Modelica file", limit=LONGEST_TEXT)
        raise InputError(message, Place(source.name), say("Split it into a package folder."))
    tokens = Tokens(source)
    try:
        return file(tokens)
    except Unexpected:
        from kermack.formats.modelica.parsing.syntax_errors import explain

        raise explain(tokens) from None
    except RecursionError:
        place = tokens.place(tokens.next)
        message = say("this is nested too deeply")
        raise InputError(message, place, say("Give its inner parts names.")) from None
