"""What the user has said about a file, beyond what the file says itself."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from kermack.base.errors import InputError, suggest
from kermack.base.messages import Message, say
from kermack.cases.dates import ORDERS, WEEK_ENDS
from kermack.cases.numerals import PATTERNS
from kermack.cases.transforms import TRANSFORMS


@dataclass(frozen=True)
class ReadOptions:
    columns: tuple[str, ...] = ()
    time: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    transforms: tuple[str, ...] = ()
    since: object = None
    until: object = None
    weeks: str | None = None
    dates: str | None = None
    decimal: str | None = None
    summed: bool = False
    gaps: str | None = None

    def __post_init__(self) -> None:
        for transform in self.transforms:
            _check(say("unknown transform '{value}'"), transform, TRANSFORMS)
        _check(say("unknown kind of week '{value}'"), self.weeks, WEEK_ENDS)
        _check(say("unknown date order '{value}'"), self.dates, ORDERS)
        _check(say("unknown decimal mark '{value}'"), self.decimal, PATTERNS)
        _check(say("unknown rule for gaps '{value}'"), self.gaps, ["accumulate"])

    @property
    def of_totals(self) -> bool:
        """Whether the user has said that the file holds running totals."""
        return self.transforms[:1] == ("new",)


def _check(unknown: Message, value: str | None, choices: Collection[str]) -> None:
    if value is not None and str(value) not in choices:
        hint = suggest(str(value), choices, say("Choose from: {names}.", names=", ".join(map(repr, choices))))
        raise InputError(unknown.given(value=value), hint=hint)
