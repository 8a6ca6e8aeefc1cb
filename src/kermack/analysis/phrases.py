"""Sentences as data, so that each can be set in either language, and as text, LaTeX or Markdown."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from kermack.base.errors import InputError, Place
from kermack.base.words import translate
from kermack.model.epidemiology.infection import Infection, stems
from kermack.model.expressions.nodes import TIME, Expr, Number, Symbol, total
from kermack.model.expressions.notation import show

# Of a longer list, only a sample is spelt out.
LONGEST_LIST, SAMPLE = 12, 3
MOST_SUMMED = 4


@dataclass(frozen=True)
class Relation:
    """A chain such as a = b = c."""

    sides: tuple[Part, ...]
    sign: str = "="


@dataclass(frozen=True)
class Slope:
    """dx/dt."""

    name: str


@dataclass(frozen=True)
class Phrase:
    """English with `{fields}`. The English is also the key of the Russian."""

    english: str
    fields: Mapping[str, Part]

    def __str__(self) -> str:
        return as_text(self, "en")


Part = Phrase | Relation | Slope | Expr | str | float | complex | tuple["Part", ...]


def say(english: str, /, **fields: Part) -> Phrase:
    return Phrase(english, fields)


def equal(*sides: Part | None) -> Relation:
    """a = b = c, without the sides that are unknown or that only repeat the number at the end."""
    known = [side for side in sides if side is not None]
    return Relation((*(side for side in known[:-1] if not isinstance(side, Number)), known[-1]))


def percent(share: float) -> str:
    return f"{100 * share:.{3 if share < 0.999 else 5}g}%"


def named(names: Iterable[str]) -> tuple[Symbol, ...]:
    return tuple(map(Symbol, names))


def valued(values: Mapping[str, Part]) -> tuple[Part, ...]:
    return tuple(Relation((Symbol(name), value)) for name, value in values.items())


def infectious(infection: Infection) -> Part:
    """What to call those whose peak is given."""
    few = len(infection.infectious) <= MOST_SUMMED
    return total(named(infection.infectious)) if few else say("the number infectious")


def counted(infection: Infection) -> list[Phrase]:
    """What is counted, where cases are of several kinds."""
    kinds, vectors = named(infection.kinds), named(stems(infection.vectors))
    together = say("The cases that enter {names} are counted together.", names=kinds)
    reason = say(infection.ecology.people[1])
    apart = say(
        "Those in {names} are taken for vectors and not counted: {reason}.", names=vectors, reason=reason
    )
    asides = named(infection.uncounted)
    left = say(
        "Those whom the infected send to {names} are not counted; to count them, name them as infected.",
        names=asides,
    )
    return [together] * (len(kinds) > 1) + [apart] * bool(vectors) + [left] * bool(asides)


class NotApplicable(InputError):
    """The model is sound, but the question has no answer for it."""

    def __init__(self, reason: Phrase, place: Place | None = None, hint: str = "") -> None:
        super().__init__(str(reason), place, hint)
        self.reason = reason


def figure(value: float | complex) -> str:
    """A number for reading: four digits, or all of those before the point."""
    if isinstance(value, complex) and value.imag:
        swing = f"{figure(abs(value.imag))}i"
        return f"{figure(value.real)} ± {swing}" if value.real else f"±{swing}"
    return show(Number(float(f"{value.real:.0f}" if 1e3 <= abs(value) < 1e10 else f"{value.real:.4g}")))


def spelt(part: Part, lang: str, leaf: Callable[[Part], str]) -> str:
    """Phrases and lists in this language, with everything else as `leaf` sets it."""
    if isinstance(part, Phrase):
        return translate(part.english, lang, **{k: spelt(v, lang, leaf) for k, v in part.fields.items()})
    if not isinstance(part, tuple):
        return leaf(part)
    count = len(part) if len(part) <= LONGEST_LIST else SAMPLE
    shown = ", ".join(spelt(item, lang, leaf) for item in part[:count])
    return (
        translate("{some} and {count} more", lang, some=shown, count=len(part) - count)
        if part[count:]
        else shown
    )


def as_text(part: Part, lang: str) -> str:
    def leaf(part: Part) -> str:
        if isinstance(part, Relation):
            return f" {part.sign} ".join(as_text(side, lang) for side in part.sides).strip()
        if isinstance(part, Slope):
            return f"d{part.name}/dt"
        if isinstance(part, Expr):
            return part.name if isinstance(part, Symbol) and part is not TIME else show(part)
        return figure(part) if isinstance(part, int | float | complex) else str(part)

    return spelt(part, lang, leaf)
