"""What the user has said of a study, and the models and data that it names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from kermack.base.errors import InputError, listing, warn
from kermack.base.messages import Message, say
from kermack.loading import load
from kermack.model.expressions.numbers import number
from kermack.model.model import Model
from kermack.study.options import OPTIONS, Topic, chosen
from kermack.study.tables import with_tables

if TYPE_CHECKING:
    from kermack.cases.series import Cases


@dataclass(frozen=True, eq=False)
class Description:
    """`options` holds the value of each option that was given, under its name in `OPTIONS`."""

    sources: Sequence[Model | str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    note: Callable[[Message], None] = warn  # is told how the input was understood

    def having(self, **options: Any) -> Self:
        """With these options changed. None takes one away."""
        return replace(self, options={k: x for k, x in {**self.options, **options}.items() if x is not None})

    def get(self, name: str) -> Any:
        """An option's value, or None."""
        return self.options.get(OPTIONS[name].name)

    def given(self, *wanted: Topic | str) -> dict[str, Any]:
        """The values that were given for these topics and options."""
        return {x.name: self.options[x.name] for x in chosen(*wanted) if x.name in self.options}

    @property
    def changes(self) -> Mapping[str, float]:
        return self.get("changes") or {}

    @property
    def changed(self) -> bool:
        """Whether the model has other values than its source gives it."""
        return any(self.given("changes", Topic.TABLES, Topic.START, "estimate").values())

    @cached_property
    def settings(self) -> dict[str, Any]:
        """For `simulate`. A start that is a date is for the fit alone, which makes it t = 0."""
        settings = self.given(Topic.SETTINGS)
        if isinstance(start := settings.get("start"), str):
            if self.get("data") is not None and self.cases.dated:
                del settings["start"]
            else:
                settings["start"] = number(start, "--start")
        return settings

    @cached_property
    def written(self) -> list[Model]:
        """The models as their sources give them. Among several, a class is for the Modelica files."""
        if not self.sources:
            hint = say("Add a line such as `model: sir`, here or in a block above.")
            raise InputError(say("no model is named"), hint=hint)
        name, mixed = self.get("class_name"), any(map(is_modelica, self.sources))
        return [
            x if isinstance(x, Model) else load(x, name if is_modelica(x) or not mixed else None)
            for x in self.sources
        ]

    @cached_property
    def loaded(self) -> list[Model]:
        """The models with their tables and changes."""
        for source, model in zip(self.sources, self.written, strict=True):
            if foreign := self.foreign(model, self.changes):
                words = say("--set {names} is not for {source}, which has no such name.")
                self.note(words.given(names=listing(foreign), source=getattr(source, "name", source)))
        return list(map(self.prepared, self.written))

    def foreign(self, written: Model, names: Iterable[str]) -> list[str]:
        """Among several models, a name is for those that have it. These are only for the others."""

        def has(model: Model, name: str) -> bool:
            name = name.removesuffix("(0)")
            split = self.get("groups") is not None and name.partition("[")[0] in model.variables
            return split or name in model.variables

        return [x for x in names if not has(written, x) and any(has(other, x) for other in self.written)]

    def prepared(self, written: Model) -> Model:
        """With the tables and changes. These may also give a value to a name that only `observe` has."""
        foreign, tables = self.foreign(written, self.changes), self.given(Topic.TABLES)
        own = {name: x for name, x in self.changes.items() if name not in foreign}
        if not (observe := self.get("observe")):
            return with_tables(written, own, self.note, **tables)
        from kermack.inference.observation import with_observation_parameters

        texts = list(map(str, observe.values() if isinstance(observe, Mapping) else [observe]))
        added = with_observation_parameters(written, texts, own).variables.keys() - written.variables.keys()
        extra = {name: own.pop(name) for name in list(own) if name in added}
        model = with_tables(written, own, self.note, **tables)
        return with_observation_parameters(model, texts, extra).set(extra) if extra else model

    @cached_property
    def cases(self) -> Cases:
        """Columns that `observe` names are the ones to read."""
        from kermack.cases.series import Cases
        from kermack.loading.cases import read_cases

        data, observed, reading = self.get("data"), self.get("observe"), self.given(Topic.READING)
        if data is None:
            raise InputError(say("no data are named"), hint=say("Add a line such as `data: flu.csv`."))
        if isinstance(data, Cases):
            return data
        if not isinstance(observed, Mapping):
            return read_cases(data, **reading)
        named = {str(name).casefold() for name in observed}
        if unused := [x for x in reading.get("column", ()) if x.casefold() not in named]:
            warn(say("--column {name} has no effect, as --observe names the columns", name=unused[0]))
        cases = read_cases(data, **{**reading, "column": list(observed)})
        if len(cases.names) < len(observed):
            raise InputError(say("a column is observed twice"), hint=say("Give each one --observe."))
        return cases


def is_modelica(source: Model | str) -> bool:
    return isinstance(source, str) and (source.lower().endswith(".mo") or Path(source).is_dir())
