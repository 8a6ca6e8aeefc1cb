"""Interventions, spelt out as ordinary expressions and events, so that nothing else need know of them."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.nodes import (
    TIME,
    Expr,
    Number,
    Start,
    Substitution,
    Symbol,
    apply,
    choose,
    names_in,
    walk,
)
from kermack.model.expressions.notation import brief
from kermack.model.model import Derived, Event, Model, Parameter, State, present_names

# beta stays the parameter that users set and fit; beta.now is its value in force.
NOW = ".now"
MOST_ROWS = 5_000
# Up to this many rows, a table's formula names its times, and so reads like the table.
FEW_ROWS = 8
# In periods: what rounding may add to a time that is meant to be one of the schedule's.
SLACK = 1e-9
# What counts the periods of `every`, and of Modelica's `sample`.
COUNTER = re.compile(r"_(periods|samples)\d+")


@dataclass(frozen=True)
class Measure:
    """Values that hold while a condition does."""

    condition: Expr
    values: Mapping[str, Expr]
    place: Place | None = None


def with_measures(model: Model, measures: Sequence[Measure]) -> Model:
    """Each measure acts on what those before it left, so two that halve a rate quarter it."""
    targets = {name: measure.place for measure in measures for name in measure.values}
    for name, place in targets.items():
        if isinstance(model.variables[name], State):
            hint = say("Change a rate instead, or set the state once with: when CONDITION : …")
            message = say("'{name}' is a state, which cannot be held at a value", name=name)
            raise InputError(message, place, hint)
    fixed = [name for name in targets if isinstance(model.variables[name], Parameter)]
    model = _with_values_in_force(model, [name for name in fixed if name + NOW not in model.variables])
    homes = {name: name + NOW if name + NOW in model.variables else name for name in targets}
    current: dict[Expr, Expr] = {Symbol(name): model.variables[home].value for name, home in homes.items()}
    for measure in measures:
        so_far = Substitution(current)
        for name, value in measure.values.items():
            current[Symbol(name)] = choose(so_far(measure.condition), so_far(value), so_far(Symbol(name)))
    changes = {home: {"value": current[Symbol(x)], "place": targets[x]} for x, home in homes.items()}
    return replace(model, derived=tuple(replace(d, **changes.get(d.name, {})) for d in model.derived))  # type: ignore[arg-type]


def _with_values_in_force(model: Model, names: Sequence[str]) -> Model:
    """With x.now, equal to x as yet, in the place of each parameter x wherever the run uses it."""
    model = _unfrozen(model, names)
    names = [name for name in names if isinstance(model.variables[name], Parameter)]
    now = Substitution({Symbol(name): Symbol(name + NOW) for name in names})
    added = (
        Derived(x + NOW, Symbol(x), description=f"{x} in force", unit=model.variables[x].unit) for x in names
    )
    return replace(
        model,
        states=tuple(s if s.rate is None else replace(s, rate=now(s.rate)) for s in model.states),
        derived=(*(replace(d, value=now(d.value)) for d in model.derived), *added),
        flows=tuple(replace(flow, rate=now(flow.rate)) for flow in model.flows),
        events=tuple(
            replace(
                event,
                condition=now(event.condition),
                # An event that halves x must halve x itself, not what a measure has made of it.
                assignments=tuple((x, v if x in names else now(v)) for x, v in event.assignments),
            )
            for event in model.events
        ),
    )


def with_courses(model: Model, courses: Mapping[str, Expr]) -> Model:
    """With formulas of time in the place of these parameters."""
    for name in courses:
        if not isinstance(model.variables[name], Parameter) or name in model.stepped:
            message = say("'{name}' changes during the run already, so it cannot follow a table", name=name)
            raise InputError(message, model.variables[name].place or model.place)
    model = _unfrozen(model, courses)
    kept = tuple(p for p in model.parameters if p.name not in courses)
    moved = (_as_derived(p, p.value) for p in model.parameters if p.name in courses)
    derived = (replace(d, value=courses.get(d.name, d.value)) for d in (*model.derived, *moved))
    return replace(model, parameters=kept, derived=tuple(derived))


def _unfrozen(model: Model, names: Collection[str]) -> Model:
    """Parameters computed from these become derived variables, so that beta = R0 * gamma follows R0."""
    steady = {p.name for p in model.parameters}.difference(model.stepped)
    following: set[str] = set()
    for name, value in model.start_order:
        if name in steady and any(x in names or x in following for x in present_names(value)):
            following.add(name)
    moving = (Symbol(x) for x in (TIME.name, *model.variables) if x not in steady and x not in names)
    at_start = Substitution({x: Start(x) for x in moving})
    moved = (_as_derived(p, at_start(p.value)) for p in model.parameters if p.name in following)
    kept = tuple(p for p in model.parameters if p.name not in following)
    return replace(model, parameters=kept, derived=(*model.derived, *moved))


def _as_derived(p: Parameter, value: Expr) -> Derived:
    return Derived(p.name, value, description=p.description, unit=p.unit, place=p.place)


def repeating(
    event: Event, counter: str, period: Expr, first: Expr | None, last: Expr | None
) -> tuple[Parameter, list[Event]]:
    """An event at first, first + period, … up to last, and the parameter that counts the periods gone."""
    count, start = Symbol(counter), Start(TIME)
    gone = Number(1) if first is None else apply("max", 0, apply("ceil", (start - first) / period - SLACK))
    first = start if first is None else first
    condition = first + count * period <= TIME
    if last is not None:
        condition &= count <= (last - first) / period + SLACK
    events = [
        replace(
            event, condition=condition, assignments=(*event.assignments, (counter, count + 1)), at_start=True
        )
    ]
    if not isinstance(period, Number):
        message = say("the period of 'every' must be above 0")
        events.append(Event(period <= 0, at_start=True, outcome="fail", message=message, place=event.place))
    return Parameter(counter, gone, place=event.place), events


def as_written(condition: Expr) -> str:
    """A condition for people to read, who never wrote the counter of a repeating event."""
    for node in walk([condition]):
        if node.op in ("<=", ">=") and TIME in node.args:
            due = node.args[node.args[0] is TIME]
            for counter in filter(COUNTER.fullmatch, names_in(due)):
                return f"every {brief(derivative(due, Symbol(counter)))}"
    return brief(condition)


def tabulated(times: Sequence[float], values: Sequence[Expr], linear: bool) -> Expr:
    """Each value holds from its time to the next, or runs straight to the next. The ends hold for ever."""
    pieces = [values[0], *values]
    if linear:
        for k, ((a, b), (x, y)) in enumerate(zip(pairwise(times), pairwise(values), strict=True), 1):
            pieces[k] = x + (y - x) / (b - a) * (TIME - a)
    earlier = [TIME < time for time in times]  # noqa: SIM300
    if len(times) > FEW_ROWS:
        step = min(b - a for a, b in pairwise(times))
        rows = [(time - times[0]) / step for time in times]
        if rows[-1] <= MOST_ROWS and all(math.isclose(row, round(row), abs_tol=SLACK) for row in rows):
            # The solver then watches one clock, not one for each row.
            row = apply("floor", (TIME - times[0]) / step)
            earlier = [row < round(k) for k in rows]

    def search(low: int, high: int) -> Expr:
        if low == high:
            return pieces[low]
        middle = low if high - low <= FEW_ROWS else (low + high) // 2
        return choose(earlier[middle], search(low, middle), search(middle + 1, high))

    return search(0 if linear else 1, len(times))
