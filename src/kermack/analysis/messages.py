"""Messages whose fields may be formulas, numbers and lists, which a typesetter can set as mathematics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from kermack.base.errors import InputError
from kermack.base.messages import Message
from kermack.model.expressions.nodes import TIME, Expr, Number, Symbol
from kermack.model.expressions.notation import show

# Of a longer list, only a sample is spelt out.
LONGEST_LIST, SAMPLE = 12, 3


@dataclass(frozen=True)
class Relation:
    """A chain such as a = b = c."""

    sides: tuple[Inline, ...]
    sign: str = "="


@dataclass(frozen=True)
class TimeDerivative:
    """dx/dt."""

    name: str


@dataclass(frozen=True)
class Quoted:
    """A message from elsewhere, as a field. It is plain text, and its own fields are no mathematics."""

    message: Message


Inline = Relation | TimeDerivative | Quoted | Expr | str | float | complex | tuple["Inline", ...]


class NotApplicable(InputError):
    """The model is sound, but the question has no answer for it."""


def say(template: str, /, **fields: Inline) -> Message:
    """As `base.messages.say`, with the spelling of formulas."""
    return Message(template, None, _quoting(fields), as_text)


def plural(one: str, many: str, count: int, /, **fields: Inline) -> Message:
    return Message(one, many, {"count": count, **_quoting(fields)}, as_text)


def _quoting(fields: Mapping[str, Inline]) -> dict[str, Inline]:
    return {name: Quoted(x) if isinstance(x, Message) and not x.spelling else x for name, x in fields.items()}


def equal(*sides: Inline | None) -> Relation:
    """a = b = c, without the sides that are unknown or that only repeat the number at the end."""
    known = [side for side in sides if side is not None]
    return Relation((*(side for side in known[:-1] if not isinstance(side, Number)), known[-1]))


def named(names: Iterable[str]) -> tuple[Symbol, ...]:
    return tuple(map(Symbol, names))


def valued(values: Mapping[str, Inline]) -> tuple[Inline, ...]:
    return tuple(Relation((Symbol(name), value)) for name, value in values.items())


def listed_values(values: Mapping[str, float]) -> Message:
    """x = 1, y = 2, as a field of an error or a warning."""
    return say("{values}", values=valued(values))


def readable_number(value: float | complex) -> str:
    """A number for reading: four digits, or all of those before the point."""
    if isinstance(value, complex) and value.imag:
        swing = f"{readable_number(abs(value.imag))}i"
        return f"{readable_number(value.real)} ± {swing}" if value.real else f"±{swing}"
    return show(Number(float(f"{value.real:.0f}" if 1e3 <= abs(value) < 1e10 else f"{value.real:.4g}")))


def spelt(part: Inline, lang: str, leaf: Callable[[Inline], str]) -> str:
    """Messages and lists in this language, with plain text and mathematics as `leaf` sets them."""
    match part:
        case Message() if part.spelling:
            return part.render(lang, lambda field, lang: spelt(field, lang, leaf))
        case (Message() as message) | Quoted(message):
            return leaf(message.render(lang))
        case tuple() if len(part) > LONGEST_LIST:
            some = say("{some} and {count} more", some=part[:SAMPLE], count=str(len(part) - SAMPLE))
            return spelt(some, lang, leaf)
        case tuple():
            return ", ".join(spelt(item, lang, leaf) for item in part)
    return leaf(part)


def as_text(part: Inline, lang: str) -> str:
    def leaf(part: Inline) -> str:
        if isinstance(part, Relation):
            return f" {part.sign} ".join(as_text(side, lang) for side in part.sides).strip()
        if isinstance(part, TimeDerivative):
            return f"d{part.name}/dt"
        if isinstance(part, Expr):
            return part.name if isinstance(part, Symbol) and part is not TIME else show(part)
        return readable_number(part) if isinstance(part, int | float | complex) else str(part)

    return spelt(part, lang, leaf)
