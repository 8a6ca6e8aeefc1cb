"""A request: the page's whole work, checked as it is read."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, TypeVar

import kermack as km
from kermack.base.messages import LANGUAGES, say
from kermack.engine.methods import has_fixed_step
from kermack.lab import limits
from kermack.lab.sources import Origin, loaded
from kermack.lab.uploads import Uploads
from kermack.study import types
from kermack.study.options import Option, Topic, chosen
from kermack.study.results import Study

T = TypeVar("T")

SPACING = ("interval", "points", "times")
# Where a request has the options of each topic. Files come only as uploads, so no option here is a path:
# the tables are given to `kermack lab`, and the page gets the model with them in it.
PLACES = {
    Topic.MODEL: (),
    Topic.START: (),
    Topic.INFECTION: (),
    Topic.SETTINGS: ("settings",),
    Topic.SAMPLING: ("bands",),
    Topic.READING: ("data", "reading"),
    Topic.FITTING: ("data",),
    Topic.PREDICTION: ("data",),
}


@dataclass(frozen=True)
class Fields:
    """A JSON object. What is absent, null or empty counts as not given."""

    given: dict[str, Any]

    @classmethod
    def of(cls, body: bytes) -> Fields:
        try:
            return cls({"request": json.loads(body, parse_int=float)}).part("request")
        except (ValueError, RecursionError):
            raise km.InputError(say("the request is not JSON")) from None

    def get(self, name: str, kind: type[T]) -> T | None:
        value = self.given.get(name)
        if value is None or value == "":
            return None
        if not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value)):
            raise km.InputError(say("the request's '{name}' is of the wrong kind", name=name))
        return value

    def need(self, name: str, kind: type[T]) -> T:
        if (value := self.get(name, kind)) is None:
            raise km.InputError(say("the request has no '{name}'", name=name))
        return value

    def part(self, name: str) -> Fields:
        return Fields(self.get(name, dict) or {})

    def each(self, name: str, kind: type[T]) -> list[T]:
        return [Fields({name: item}).need(name, kind) for item in self.get(name, list) or []]

    def whole(self, name: str, least: int, most: int) -> int:
        if (value := self.need(name, float)) % 1 or not least <= value <= most:
            words = say("{name} must be a whole number from {least} to {most:,}, not {value:g}")
            raise km.InputError(words.given(name=name, least=least, most=most, value=value))
        return int(value)

    def option(self, option: Option) -> Any:
        """Its value, or None. Numbers come as numbers, and all else as it would be typed."""
        name = option.name
        match option.type:
            case types.SWITCH:
                return self.get(name, bool) or None
            case types.NUMBER | types.TIME_OR_DATE:
                return self.get(name, float)
            case types.WHOLE:
                return None if self.get(name, float) is None else self.whole(name, 0, 2**31)
            case types.NUMBERS:
                return self.each(name, float) or None
            case types.VALUES:
                return {x: self.part(name).need(x, float) for x in self.part(name).given} or None
        several = option.type.repeatable and isinstance(self.given.get(name), list)
        texts = [x.strip() for x in (self.each(name, str) if several else [self.get(name, str) or ""])]
        return option.from_flag(texts, limits.MOST_SWEEP_RUNS) if any(texts) else None


@dataclass(frozen=True)
class JobRequest:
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

    def options(self, *topics: Topic) -> dict[str, Any]:
        """A job reads only its own, so that a slip in one view does not stop another."""
        places = {topic: reduce(Fields.part, PLACES[topic], self.fields) for topic in topics}
        values = {x.name: places[x.topic].option(x) for x in chosen(*topics)}
        return {name: value for name, value in values.items() if value is not None}

    @cached_property
    def study(self) -> Study:
        options = self.options(Topic.MODEL, Topic.START, Topic.INFECTION, Topic.SETTINGS)
        return Study([self.written], options).having(class_name=self.origin.part)

    @property
    def model(self) -> km.Model:
        return self.study.model if self.study.get("from_equilibrium") else self.study.loaded[0]

    @property
    def settings(self) -> dict[str, Any]:
        return self.study.settings

    @property
    def start(self) -> float:
        return float(self.settings.get("start", self.written.experiment.start))

    def plotted(self, points: int) -> Study:
        """With this many rows, unless the user chose the rows or they set the step."""
        fixed = self.study.given(*SPACING) or has_fixed_step(self.study.get("method"))
        return self.study if fixed else self.study.having(points=points)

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
        raise km.InputError(say("the model has no variable to show"), model.place)
