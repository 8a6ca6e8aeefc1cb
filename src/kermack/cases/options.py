"""What the user has said about a file, beyond what the file says itself."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from kermack.base.errors import InputError, suggest
from kermack.cases.dates import ORDERS, WEEK_ENDS
from kermack.cases.numerals import PATTERNS
from kermack.cases.transforms import TRANSFORMS


@dataclass(frozen=True)
class Options:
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
            _check("transform", transform, TRANSFORMS)
        _check("kind of week", self.weeks, WEEK_ENDS)
        _check("date order", self.dates, ORDERS)
        _check("decimal mark", self.decimal, PATTERNS)
        _check("rule for gaps", self.gaps, ["accumulate"])

    @property
    def of_totals(self) -> bool:
        """Whether the user has said that the file holds running totals."""
        return self.transforms[:1] == ("new",)


def _check(what: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and str(value) not in choices:
        hint = suggest(str(value), choices, f"Choose from: {', '.join(map(repr, choices))}.")
        raise InputError(f"unknown {what} '{value}'", hint=hint)
