"""Words for people, as data: a template and its fields, put into a language only where they are shown.

    say("unknown name '{name}'", name=name)
    plural("{count} row is empty", "{count} rows are empty", count)

The English template is the key in the gettext catalogues, so it must be a literal: `tools/messages.py`
finds it there. A field may be another message, but never a bare English word.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from string import Formatter
from typing import Any, Self, overload

LANGUAGES = ("en", "ru")

# Sets a field that is no message, as a typesetter does a formula. It is given the language too.
Spelling = Callable[[Any, str], object]

_chosen: ContextVar[str | None] = ContextVar("language", default=None)


class Message(str):
    """As a `str` it is the English. Adding two gives a message; other operations give bare text."""

    template: str
    many: str | None  # the English plural, chosen by the field `count`
    fields: Mapping[str, Any]
    spelling: Spelling | None

    def __new__(
        cls, template: str, many: str | None, fields: Mapping[str, Any], spelling: Spelling | None = None
    ) -> Self:
        message = super().__new__(cls, _filled(_english(template, many, fields), fields, "en", spelling))
        message.template, message.many, message.fields, message.spelling = template, many, fields, spelling
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        """Plain values stand in for the fields, which need not be fit to pickle."""
        fields = self.fields if self.spelling else {name: _plain(x) for name, x in self.fields.items()}
        return Message, (self.template, self.many, fields, self.spelling)

    @overload
    def __add__(self, other: Message) -> Message: ...
    @overload
    def __add__(self, other: str) -> str: ...
    def __add__(self, other: str) -> str:
        return joined("", [self, other]) if isinstance(other, Message) else str.__add__(self, other)

    def given(self, **fields: object) -> Message:
        """A template from a table, with its fields."""
        return Message(self.template, self.many, {**self.fields, **fields}, self.spelling)

    def render(self, lang: str | None = None, spelling: Spelling | None = None) -> str:
        """In this language, or else the chosen one. What a catalogue lacks stays English."""
        lang, spelling = lang or language(), spelling or self.spelling
        if lang == "en":
            template = _english(self.template, self.many, self.fields)
        else:
            from kermack.base.catalogues import catalogue

            known = catalogue(lang)
            if self.many is None:
                template = self.template and known.gettext(self.template)
            else:
                template = known.ngettext(self.template, self.many, abs(int(self.fields["count"])))
        return _filled(template, self.fields, lang, spelling)


def say(template: str, /, **fields: object) -> Message:
    """Fields are as in `str.format`. A template that is given none stays as it is, braces and all."""
    return Message(template, None, fields)


def plural(one: str, many: str, count: int, /, **fields: object) -> Message:
    return Message(one, many, {"count": count, **fields})


def verbatim(text: object) -> Message:
    """What is the same in every language: a user's own text, a command, or another program's words."""
    return text if isinstance(text, Message) else Message("{text}", None, {"text": str(text)})


def joined(separator: str, parts: Iterable[str]) -> Message:
    """Whole sentences or the items of a list, without the empty ones."""
    fields = {f"part{k}": part for k, part in enumerate(filter(None, parts))}
    return Message(separator.join(f"{{{name}}}" for name in fields), None, fields)


def about(subject: str, message: Message) -> Message:
    """With an option, a name or a place in front, if there is one."""
    return joined(": ", [subject, message])


def render(text: str, lang: str | None = None) -> str:
    """For the edge, where a text may or may not be a message."""
    return text.render(lang) if isinstance(text, Message) else text


def language() -> str:
    """That of `speaking`, or else of KERMACK_LANG, which may be a locale such as ru_RU.UTF-8."""
    wanted = _chosen.get() or os.environ.get("KERMACK_LANG", "")[:2].lower()
    return wanted if wanted in LANGUAGES else "en"


@contextmanager
def speaking(lang: str | None) -> Iterator[None]:
    """This thread's errors and warnings are shown in this language."""
    token = _chosen.set(lang)
    try:
        yield
    finally:
        _chosen.reset(token)


def _english(one: str, many: str | None, fields: Mapping[str, Any]) -> str:
    return one if many is None or fields["count"] == 1 else many


def _filled(template: str, fields: Mapping[str, Any], lang: str, spelling: Spelling | None) -> str:
    def shown(value: Any) -> object:
        if isinstance(value, Message):
            return value.render(lang, spelling)
        return spelling(value, lang) if spelling else value

    values = {name: shown(x) for name, x in fields.items()}
    if not values:
        return template
    return template.format(**values) if lang == "en" else _SpacedThousands().format(template, **values)


class _SpacedThousands(Formatter):
    """In Russian, 10,000 would be ten."""

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return text.replace(",", "\N{NO-BREAK SPACE}") if "," in format_spec else text


def _plain(value: object) -> object:
    return value if isinstance(value, str) or hasattr(value, "__float__") else format(value)


NOTHING = say("")
