"""One model as many groups that meet."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from kermack.base.errors import InputError, listing, warn
from kermack.base.messages import Message, joined, say
from kermack.model.epidemiology.flows import with_flows
from kermack.model.epidemiology.interventions import NOW
from kermack.model.epidemiology.mixing import with_meetings
from kermack.model.epidemiology.scaling import Group, Scaled, Scaling, member
from kermack.model.expressions.nodes import ZERO, Expr, Number, Symbol, names_in, total, walk
from kermack.model.expressions.notation import show
from kermack.model.model import Derived, Event, Flow, Model, Parameter, State, Variable

Matrix = Sequence[Sequence[float]]

POPULATION = "N"
# I.start is the number in I at the start, in all groups together.
START = ".start"


@dataclass(frozen=True)
class Strata:
    """`contacts` are by setting; a lone matrix has the name "". `values` are by name and then by group."""

    sizes: Mapping[str, float]
    contacts: Mapping[str, Matrix]
    values: Mapping[str, Mapping[str, float]]


def stratified(model: Model, strata: Strata) -> Model:
    if model.totals:
        message = say("this model has groups already")
        raise InputError(message, model.place, say("Give all the groups in one table."))
    return Splitter(model, strata).model()


class Splitter:
    """Writes each part of a model once for each group.

    A quantity's degree says how it grows with the population: 1 for a number of people, which is shared
    out among the groups, and 0 for a rate or a share, which each group has whole.
    """

    def __init__(self, model: Model, strata: Strata) -> None:
        self.strata, self.groups = strata, list(strata.sizes)
        population, self.written = _population(model)
        self.size = population or next(
            x for x in (POPULATION, "size", "group.size") if x not in model.variables
        )
        if population in model.stepped or population in strata.values:
            hint = say(
                "The groups' sizes take its place. For a population that changes, write N = S + I + R."
            )
            message = say("'{name}' is the population, and cannot be set", name=population)
            raise InputError(message, model.place, hint)
        self.plain = with_meetings(model, population)
        if self.plain is model and strata.contacts:
            hint = say("Contacts act on a term such as beta * S * I / N.")
            raise InputError(say("no infection was found in this model"), model.place, hint)
        self.scaling = self._scaling({name: self._degree(name) for name in strata.values})

    def _scaling(self, given: Mapping[str, int], groups: Sequence[str] = ()) -> Scaling:
        return Scaling(self.plain, groups or self.groups, self.size, Number(self.written), given)

    def _degree(self, name: str) -> int:
        """1 if the model takes this for a number of people, such as doses a day."""
        counts = (self._head_counts({name: degree}, starts=True) for degree in (0, 1))
        before, after = map(len, counts)
        return int(name in self.plain.rates or after < before or self._is_people(name))

    def _is_people(self, name: str) -> bool:
        return self._scaling({}, self.groups[:1]).degrees.get(name) == 1

    def _head_counts(self, given: Mapping[str, int], starts: bool) -> set[Expr]:
        """The parts of the model that are plain numbers and stand for people."""
        plain, group = self.plain, self.groups[0]
        scaling = self._scaling(given, [group])
        scaling.head_counts.clear()
        scaling.done = {key: {} for key in scaling.done}
        amounts = [*(f.rate for f in plain.flows), *(s.rate for s in plain.states if s.rate is not None)]
        amounts += [
            value for event in plain.events for name, value in event.assignments if name in plain.rates
        ]
        for expr in (*amounts, *(s.value for s in plain.states if starts)):
            scaling.at(expr, group, 1)
        for expr in (*(d.value for d in plain.derived), *(event.condition for event in plain.events)):
            scaling.scaled(expr, group)
        return scaling.head_counts

    def model(self) -> Model:
        plain, experiment = self.plain, self.plain.experiment
        variables = [*self._sizes(), *(v for x in plain.variables.values() for v in self._variables(x))]
        flows = tuple(self._flow(flow, group) for group in self.groups for flow in plain.flows)
        events = tuple(map(self._event, plain.events))
        variables += self._meetings()
        model = Model(
            plain.name,
            tuple(v for v in variables if isinstance(v, Parameter)),
            tuple(v for v in variables if isinstance(v, State)),
            tuple(v for v in variables if isinstance(v, Derived)),
            flows,
            events,
            replace(
                experiment, shown=experiment.shown or tuple(x for x in plain.outputs if x in plain.rates)
            ),
            plain.description,
            plain.file,
        )
        self._warn_of_scale()
        return model

    def _sizes(self) -> Iterator[Variable]:
        for group, size in self.strata.sizes.items():
            yield Parameter(
                member(self.size, group), Number(size), description=joined(", ", [say("population"), group])
            )
        yield Derived(self.size, self.scaling.whole(self.size, 1).value, description="population")

    def _variables(self, v: Variable) -> Iterator[Variable]:
        scaling, given = self.scaling, self.strata.values.get(v.name, {})
        if v.name == self.size:
            return
        if v.name not in scaling.degrees:
            yield self._in_group(v, None, scaling.at(v.value, None, 0))
            return
        degree, others = scaling.degrees[v.name], [g for g in self.groups if g not in given]
        values = {g: scaling.at(v.value, g, degree) for g in others}
        # What the other groups have in common keeps one name, so that it can be set, swept and fitted.
        if others and isinstance(v, State) and isinstance(v.value, Number) and v.value is not ZERO:
            whole = v.value.value * sum(self.strata.sizes.values()) / self.written
            yield Parameter(
                v.name + START, Number(whole), description=say("{name} at the start, in all", name=v.name)
            )
            values = {
                g: Symbol(v.name + START) * Symbol(member(self.size, g)) / Symbol(self.size) for g in others
            }
        elif others and isinstance(v, Parameter) and v.name in self.strata.values and not names_in(v.value):
            yield v
            values = {g: scaling.brought(Scaled(Symbol(v.name), 0), g, degree) for g in others}
        for group in self.groups:
            yield self._in_group(v, group, Number(given[group]) if group in given else values[group])
        if not isinstance(v, Parameter) or (degree == 1 and not others):
            yield Derived(
                v.name,
                scaling.whole(v.name, degree).value,
                description=v.description,
                unit=v.unit,
                place=v.place,
            )

    def _in_group(self, v: Variable, group: Group, value: Expr) -> Variable:
        words = v.description and joined(", ", [Message(v.description, None, {}), group or ""])
        v = replace(v, name=member(v.name, group), value=value, description=words)
        degree = self.scaling.degrees.get(v.name.removesuffix(f"[{group}]"), 0)
        if isinstance(v, State) and v.rate is not None:
            return replace(v, rate=self.scaling.at(v.rate, group, 1))
        if isinstance(v, Derived) and v.before is not None:
            return replace(v, before=self.scaling.at(v.before, group, degree))
        return v

    def _flow(self, flow: Flow, group: str) -> Flow:
        source, target = (end and member(end, group) for end in (flow.source, flow.target))
        return replace(flow, source=source, target=target, rate=self.scaling.at(flow.rate, group, 1))

    def _event(self, event: Event) -> Event:
        degrees = self.scaling.degrees
        assignments = tuple(
            (member(name, group), self.scaling.at(value, group, degrees.get(name, 0)))
            for name, value in event.assignments
            for group in (self.groups if name in degrees else [None])
        )
        return replace(event, condition=self.scaling.at(event.condition, None, 0), assignments=assignments)

    def _meetings(self) -> Iterator[Variable]:
        """For each infectious share, and each group i, the sum over j of C[i, j] times that share in j."""
        known = self.plain.variables
        for setting in (x for x in self.strata.contacts if x and x not in known):
            yield Parameter(
                setting, Number(1), description=say("scale of the {setting} contacts", setting=setting)
            )
        for share, name in list(self.scaling.meetings.items()):
            shares = [self.scaling.at(share, group, 0) for group in self.groups]
            for i, group in enumerate(self.groups):
                yield Derived(member(name, group), self._met(shares, i))

    def _met(self, shares: Sequence[Expr], i: int) -> Expr:
        if not self.strata.contacts:
            sizes = (Symbol(member(self.size, group)) for group in self.groups)
            return total(size * share for size, share in zip(sizes, shares, strict=True)) / Symbol(self.size)
        met: Expr = ZERO
        for setting, matrix in self.strata.contacts.items():
            scale = Symbol(setting + NOW if setting + NOW in self.plain.variables else setting)
            row = total(count * share for count, share in zip(matrix[i], shares, strict=True))
            met += self.scaling.at(scale, self.groups[i], 0) * row if setting else row
        return met

    def _warn_of_scale(self) -> None:
        written, real = self.written, sum(self.strata.sizes.values())
        if written != 1 and not math.isclose(written, real, rel_tol=0.01):
            given = {name: self.scaling.degrees[name] for name in self.strata.values}
            if counts := sorted(show(x)[:40] for x in self._head_counts(given, starts=False)):
                words = say(
                    "the model is for {written:,.6g} people and the groups hold {real:,.0f}, so its numbers "
                    "of people ({counts}) are multiplied by {factor:.4g}. To keep them, write the model for "
                    "{real:.0f}"
                )
                message = words.given(
                    written=written, real=real, counts=listing(counts, 4), factor=real / written
                )
                warn(message, self.plain.place)


def _population(model: Model) -> tuple[str | None, float]:
    """The parameter that is the population, if there is one, and the size that the model is written for."""
    values = model.values
    # Tallies, viruses in the water and the like are no part of it: no one moves between them and the rest.
    moves = (flow for flow in with_flows(model).model.flows if flow.source and flow.target)
    compartments = {end for flow in moves for end in (flow.source, flow.target)} or model.rates
    people = sum(values[name] for name in model.rates if name in compartments)
    steady = [p for p in model.parameters if values[p.name] > 0]
    divisors = {node.args[1] for node in walk(model.expressions()) if node.op == "/"}
    # As a divisor it is the population, even where vectors far outnumber it.
    named = [p for p in steady if p.name == POPULATION]
    named = [p for p in named if values[p.name] >= people / 2 or Symbol(p.name) in divisors]
    equal = [p for p in steady if Symbol(p.name) in divisors and math.isclose(values[p.name], people)]
    if found := named or equal:
        return found[0].name, values[found[0].name]
    if not people > 0:
        message = say("the model has no population to share out")
        raise InputError(message, model.place, say("Give it one: N = 1000."))
    return None, people
