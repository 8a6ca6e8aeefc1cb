"""The options that bring tables to a model: groups, their contacts, and values by group or over time."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import click

import kermack as km
from kermack.base.errors import InputError, gathered, listing
from kermack.cli.printing import note, phrase
from kermack.model.model import entries

Values = dict[str, dict[str, float]]  # by name, and then by group

SHEET_OPTIONS = [
    click.option("--groups", metavar="FILE", help="Split the model: a label and a size on each row."),
    click.option(
        "--contacts",
        multiple=True,
        metavar="[NAME=]FILE",
        help="Daily contacts of one person in each row's group. NAME becomes a parameter that scales them.",
    ),
    click.option("--by-group", metavar="FILE", help="Parameters and start values: a row for each group."),
    click.option("--table", metavar="FILE", help="Parameters over time: a row for each time."),
    click.option("--interpolate", is_flag=True, help="Join the rows of --table by lines, not steps."),
]


@dataclass(frozen=True)
class Sheets:
    groups: str | None = None
    contacts: tuple[str, ...] = ()
    by_group: str | None = None
    table: str | None = None
    interpolate: bool = False

    def applied(self, model: km.Model, changes: Mapping[str, float]) -> km.Model:
        """With these tables and the changes of --set."""
        if self.groups is None and (self.contacts or self.by_group):
            raise InputError("--contacts and --by-group need the groups' sizes", hint="Add --groups FILE.")
        if self.table is None and self.interpolate:
            raise InputError("--interpolate needs a table", hint="Add --table FILE.")
        model = self._grouped(model, changes) if self.groups else model.set(changes) if changes else model
        if self.table is None:
            return model
        from kermack.loading.timetables import with_table

        timed = with_table(model, self.table, linear=self.interpolate)
        for name in changes.keys() & model.values.keys() - timed.values.keys():
            if timed.variables[name].value is model.variables[name].value:
                continue
            if name not in entries(model, name.partition("[")[0]).values():
                raise InputError(f"both --set and --table give '{name}'", hint="Give it in one of the two.")
            note(phrase("{name} follows --table, in the place of its value from --set.", name=name))
        return timed

    def _grouped(self, model: km.Model, changes: Mapping[str, float]) -> km.Model:
        """A name of the model's own is set before the split, one with a group's label in it, others after."""
        from kermack.loading.groups import read_sizes, read_values, stratify
        from kermack.loading.sizes import sizes_in

        labels = list(read_sizes(str(self.groups)))
        if columns := sizes_in(str(self.groups)).columns:
            note(phrase("The groups' sizes are from the column {names}.", names=" + ".join(columns)))
        filed = read_values(self.by_group) if self.by_group else {}
        values: Values = {}
        before, after = dict[str, float](), dict[str, float]()
        for text, value in changes.items():
            name = text.removesuffix("(0)")
            labelled = re.fullmatch(r"(.+?)\[(.+)\]", name)
            if name in model.variables:
                before[name] = value
            elif labelled and labelled[1] in model.values and labelled[1] != "N":
                values.setdefault(labelled[1], {})[labelled[2]] = value
            else:
                after[name] = value
        values = _by_precedence(filed, values, before, labels)
        grouped = stratify(model.set(before), str(self.groups), self._settings(), values=values).set(after)
        if self.contacts and _transmission_rates(model).isdisjoint([*before, *values]):
            with gathered():  # its warnings have just been given
                even = stratify(model.set(before), str(self.groups), values=values)
            _note_new_meaning(even.set({x: v for x, v in after.items() if x in even.values}), grouped)
        return grouped

    def _settings(self) -> str | dict[str, str] | None:
        """One file, or files by the names of their settings."""
        named = [None if os.path.lexists(x) else re.fullmatch(r"(\w+)=(.+)", x) for x in self.contacts]
        if len(named) < 2 and not any(named):
            return next(iter(self.contacts), None)
        pairs = [
            (x[1], x[2]) if x else (Path(text).stem, text)
            for x, text in zip(named, self.contacts, strict=True)
        ]
        if len(dict(pairs)) < len(pairs):
            raise InputError("two matrices have one name", hint="Name each: --contacts school=FILE.")
        return dict(pairs)


def _by_precedence(filed: Values, typed: Values, plain: Collection[str], labels: list[str]) -> Values:
    """A group's own value wins over a plain --set, which replaces the file's if it would reach no group."""
    from kermack.cases.labelled import plain_label

    filed = {name.removesuffix("(0)"): given for name, given in filed.items()}
    values = {name: filed.get(name, {}) | typed.get(name, {}) for name in filed | typed}
    for name in (name for name in plain if name in values):
        if not {*map(plain_label, labels)} <= {*map(plain_label, values[name])}:
            if own := [label for label in filed.get(name, {}) if label not in typed.get(name, {})]:
                words = "--set {name} is for the groups that --by-group gives no value, and not for {labels}."
                note(phrase(words, name=name, labels=listing(own, 4)))
        elif len(typed.get(name, {})) < len(labels):
            note(phrase("--set {name} takes the place of the values from --by-group.", name=name))
            values[name] = typed.get(name, {})
        else:
            note(phrase("--set {name} has no effect, since each group is given its own.", name=name))
    return {name: given for name, given in values.items() if given or name not in plain}


def _transmission_rates(model: km.Model) -> set[str]:
    """The parameters of its infections. Whoever gives one with the contacts means a chance per contact."""
    from kermack.model.epidemiology.infection import NoInfection, find_infection
    from kermack.model.expressions.nodes import names_in

    with suppress(NoInfection):
        return set(names_in(*(p.rate for p in find_infection(model).new))) - {"N", *model.rates}
    return set()


def _note_new_meaning(even: km.Model, grouped: km.Model) -> None:
    """A transmission rate that was fitted without groups is far too large as a chance per contact."""
    from kermack.analysis.messages import NotApplicable
    from kermack.analysis.reproduction.next_generation import reproduction_number

    with suppress(NotApplicable):
        before, after = (reproduction_number(model).value for model in (even, grouped))
        if before > 0 and not math.isclose(before, after, rel_tol=0.01):
            words = (
                "With these contacts the transmission rate is a chance per contact, and R0 goes from "
                "{before:.4g} to {after:.4g}. To keep R0, divide that rate by {factor:.4g} with --set."
            )
            note(phrase(words, before=before, after=after, factor=after / before))
