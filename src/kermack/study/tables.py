"""Tables for a model: groups, their contacts, and values by group or over time."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

from kermack.base.errors import InputError, gathered, listing
from kermack.base.messages import Message, say
from kermack.model.model import Model, entries

Values = dict[str, dict[str, float]]  # by name, and then by group
Notice = Callable[[Message], None]


def with_tables(
    model: Model,
    changes: Mapping[str, float],
    note: Notice,
    groups: str | None = None,
    contacts: str | dict[str, str] | None = None,
    by_group: str | None = None,
    table: str | None = None,
    interpolate: bool = False,
) -> Model:
    """With these tables and the changes of --set."""
    if groups is None and (contacts or by_group):
        hint = say("Add {option}.", option="--groups FILE")
        raise InputError(say("--contacts and --by-group need the groups' sizes"), hint=hint)
    if table is None and interpolate:
        raise InputError(say("--interpolate needs a table"), hint=say("Add {option}.", option="--table FILE"))
    if groups:
        model = _grouped(model, changes, note, groups, contacts, by_group, table)
    elif changes:
        model = model.set(changes)
    if table is None:
        return model
    from kermack.loading.timetables import with_table

    timed = with_table(model, table, linear=interpolate)
    for name in changes.keys() & model.values.keys() - timed.values.keys():
        if timed.variables[name].value is model.variables[name].value:
            continue
        if name not in entries(model, name.partition("[")[0]).values():
            message = say("both --set and --table give '{name}'", name=name)
            raise InputError(message, hint=say("Give it in one of the two."))
        note(say("{name} follows --table, in the place of its value from --set.", name=name))
    return timed


def _grouped(
    model: Model,
    changes: Mapping[str, float],
    note: Notice,
    groups: str,
    contacts: str | dict[str, str] | None,
    by_group: str | None,
    table: str | None,
) -> Model:
    """A name of the model's own is set before the split, one with a group's label in it, others after."""
    from kermack.loading.groups import read_values, stratify
    from kermack.loading.sizes import sizes_in

    rows, columns, _ = sizes_in(groups)
    labels = [label for label, _, _ in rows]
    if columns:
        note(say("The groups' sizes are from the column {names}.", names=" + ".join(columns)))
    filed = read_values(by_group) if by_group else {}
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
    values = _by_precedence(filed, values, before, labels, note)
    grouped = stratify(model.set(before), groups, contacts, values=values).set(after)
    if contacts and _transmission_rates(model).isdisjoint([*before, *values, *_following(model, table)]):
        with gathered():  # its warnings have just been given
            even = stratify(model.set(before), groups, values=values)
        _note_new_meaning(even.set({x: v for x, v in after.items() if x in even.values}), grouped, note)
    return grouped


def _by_precedence(
    filed: Values, typed: Values, plain: Collection[str], labels: list[str], note: Notice
) -> Values:
    """A group's own value wins over a plain --set, which replaces the file's if it would reach no group."""
    from kermack.cases.labelled import plain_label

    filed = {name.removesuffix("(0)"): given for name, given in filed.items()}
    values = {name: filed.get(name, {}) | typed.get(name, {}) for name in filed | typed}
    for name in (name for name in plain if name in values):
        if not {*map(plain_label, labels)} <= {*map(plain_label, values[name])}:
            if own := [label for label in filed.get(name, {}) if label not in typed.get(name, {})]:
                words = say(
                    "--set {name} is for the groups that --by-group gives no value, and not for {labels}."
                )
                note(words.given(name=name, labels=listing(own, 4)))
        elif len(typed.get(name, {})) < len(labels):
            note(say("--set {name} takes the place of the values from --by-group.", name=name))
            values[name] = typed.get(name, {})
        else:
            note(say("--set {name} has no effect, since each group is given its own.", name=name))
    return {name: given for name, given in values.items() if given or name not in plain}


def _following(model: Model, table: str | None) -> set[str]:
    """The parameters that a table gives. Its faults and warnings come when it is applied."""
    from kermack.loading.timetables import with_table

    with suppress(InputError), gathered():
        return model.values.keys() - with_table(model, table).values.keys() if table else set()
    return set()


def _transmission_rates(model: Model) -> set[str]:
    """The parameters of its infections. Whoever gives one with the contacts means a chance per contact."""
    from kermack.model.epidemiology.infection import NoInfection, find_infection
    from kermack.model.expressions.nodes import names_in

    with suppress(NoInfection):
        return set(names_in(*(p.rate for p in find_infection(model).new))) - {"N", *model.rates}
    return set()


def _note_new_meaning(even: Model, grouped: Model, note: Notice) -> None:
    """A transmission rate that was fitted without groups is far too large as a chance per contact."""
    from kermack.analysis.messages import NotApplicable
    from kermack.analysis.reproduction.next_generation import reproduction_number

    with suppress(NotApplicable):
        before, after = (reproduction_number(model).value for model in (even, grouped))
        if before > 0 and not math.isclose(before, after, rel_tol=0.01):
            words = say(
                "With these contacts the transmission rate is a chance per contact, and R0 goes from "
                "{before:.4g} to {after:.4g}. To keep R0, divide that rate by {factor:.4g} with --set."
            )
            note(words.given(before=before, after=after, factor=after / before))
