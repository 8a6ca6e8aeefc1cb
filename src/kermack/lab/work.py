"""A request: the page's whole work, checked as it is read."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import kermack as km
from kermack.base.messages import LANGUAGES
from kermack.lab import limits
from kermack.lab.sources import Origin, loaded
from kermack.lab.uploads import Uploads

T = TypeVar("T")

SETTINGS = ("start", "stop", "interval", "points", "times", "tolerance", "max_step", "method")
SPACING = {"interval", "points", "times"}
FIXED_STEP = ("euler", "rk4", "rungekutta")


@dataclass(frozen=True)
class Fields:
    """A JSON object. What is absent, null or empty counts as not given."""

    given: dict[str, Any]

    @classmethod
    def of(cls, body: bytes) -> Fields:
        try:
            return cls({"request": json.loads(body, parse_int=float)}).part("request")
        except (ValueError, RecursionError):
            raise km.InputError("the request is not JSON") from None

    def get(self, name: str, kind: type[T]) -> T | None:
        value = self.given.get(name)
        if value is None or value == "":
            return None
        if not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value)):
            raise km.InputError(f"the request's '{name}' is of the wrong kind")
        return value

    def need(self, name: str, kind: type[T]) -> T:
        if (value := self.get(name, kind)) is None:
            raise km.InputError(f"the request has no '{name}'")
        return value

    def part(self, name: str) -> Fields:
        return Fields(self.get(name, dict) or {})

    def each(self, name: str, kind: type[T]) -> list[T]:
        return [Fields({name: item}).need(name, kind) for item in self.get(name, list) or []]

    def whole(self, name: str, least: int, most: int) -> int:
        if (value := self.need(name, float)) % 1 or not least <= value <= most:
            raise km.InputError(f"{name} must be a whole number from {least} to {most:,}, not {value:g}")
        return int(value)


@dataclass(frozen=True)
class Work:
    fields: Fields
    uploads: Uploads
    report: Callable[[float], None]  # the share of the job that is done

    @cached_property
    def origin(self) -> Origin:
        source = self.fields.part("source")
        text = "" if source.given.get("text") == "" else source.get("text", str)
        return Origin(source.need("name", str), source.get("file", str), text, source.get("part", str))

    @cached_property
    def written(self) -> km.Model:
        """The model before the sliders."""
        return loaded(self.origin, self.uploads)

    @cached_property
    def changes(self) -> dict[str, float]:
        changes = self.fields.part("changes")
        return {name: changes.need(name, float) for name in changes.given}

    @cached_property
    def model(self) -> km.Model:
        return self.written.set(self.changes)

    @cached_property
    def settings(self) -> dict[str, Any]:
        fields = self.fields.part("settings")
        given: dict[str, Any] = {
            **{name: fields.get(name, float) for name in SETTINGS if name not in ("times", "method")},
            "times": fields.each("times", float) or None,
            "method": fields.get("method", str),
        }
        return {name: given[name] for name in SETTINGS if given[name] is not None}

    @property
    def start(self) -> float:
        return float(self.settings.get("start", self.written.experiment.start))

    def sampled(self, points: int) -> dict[str, Any]:
        """The settings for a plot: this many rows, unless the user chose the rows or they set the step."""
        chosen = SPACING & self.settings.keys() or str(self.settings.get("method")).lower() in FIXED_STEP
        return self.settings if chosen else {**self.settings, "points": points}

    @property
    def lang(self) -> str:
        return lang if (lang := self.fields.get("lang", str) or "") in LANGUAGES else "en"

    @cached_property
    def shown(self) -> list[str]:
        """The curves that the user chose, or the model's author; else the states."""
        model = self.written
        for usual in (self.fields.each("shown", str), model.experiment.shown, model.rates, model.outputs):
            if found := [name for name in usual if name in model.outputs]:
                return found[: limits.MOST_CURVES]
        raise km.InputError("the model has no variable to show", model.place)
