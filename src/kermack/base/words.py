"""A message in a language that a caller has named."""

from __future__ import annotations

from kermack.base.errors import InputError, listing
from kermack.base.messages import LANGUAGES, Message, say


def translate(english: str, lang: str, /, **fields: object) -> str:
    """Short for `say(english, **fields).render(lang)`. It also looks up text such as descriptions."""
    if lang not in LANGUAGES:
        hint = say("Choose one of: {names}.", names=listing(LANGUAGES))
        raise InputError(say("unknown language '{lang}'", lang=lang), hint=hint)
    message = english.given(**fields) if isinstance(english, Message) else Message(english, None, fields)
    return message.render(lang)
