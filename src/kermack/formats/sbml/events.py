"""SBML's events and constraints as events."""

from __future__ import annotations

import html
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from kermack.base.messages import say
from kermack.formats.sbml.document import Element
from kermack.formats.sbml.priorities import ranking
from kermack.formats.sbml.quantities import Quantities
from kermack.formats.simultaneous import Sources
from kermack.model.expressions.nodes import (
    COMPARISONS,
    ZERO,
    Call,
    Expr,
    Number,
    Pre,
    Substitution,
    Symbol,
    choose,
    names_in,
    substitute,
    walk,
)
from kermack.model.model import Event


def read_events(quantities: Quantities) -> list[tuple[Element, Event]]:
    every = quantities.document.model.getListOfEvents()
    return [(e, _event(quantities, e)) for e in every if e.isSetTrigger() and e.getTrigger().isSetMath()]


def _event(quantities: Quantities, element: Element) -> Event:
    document, formula = quantities.document, quantities.formula
    if element.isSetDelay() and element.getDelay().isSetMath() and formula(element.getDelay()) is not ZERO:
        hint = say("Let one event note the time, and a second fire when time has passed it by the delay.")
        raise document.lacking(say("events with a delay"), element.getDelay(), hint)
    given = [a for a in element.getListOfEventAssignments() if a.isSetMath()]
    values = {quantities.known(a.getVariable(), a): formula(a) for a in given}
    if len(values) < len(given):
        raise document.error(say("this event sets a variable twice"), element, say("Keep one of the two."))
    assignments = tuple((quantities.name(key), quantities.scale(key) * x) for key, x in values.items())
    trigger = element.getTrigger()
    at_start = document.model.getLevel() > 2 and not trigger.getInitialValue()
    return Event(formula(trigger), assignments, at_start, place=document.place(element))


def in_order(
    quantities: Quantities, read: Sequence[tuple[Element, Event]], sources: Sources
) -> Iterator[Event]:
    """The events as they act when several fire together."""
    writers = Counter(name for _, event in read for name, _ in event.assignments)

    def set_by_others(event: Event, expr: Expr) -> set[str]:
        own = dict(event.assignments)
        return {name for name in sources(expr) if writers[name] > (name in own)}

    for element, event in _by_priority(quantities, read, sources):
        exposed, changes = partial(set_by_others, event), dict(event.assignments)
        if element.getUseValuesFromTriggerTime():
            names = map(Symbol, names_in(*changes.values()))
            earlier = Substitution({x: Pre(x) for x in names if exposed(x)})
            changes = {name: earlier(value) for name, value in changes.items()}
        persistent = quantities.document.model.getLevel() < 3 or element.getTrigger().getPersistent()
        if not persistent and (spoilers := exposed(event.condition)):
            # Ask again only if another event has acted: at a crossing, rounding may hide the truth.
            touched = (x for x in walk([event.condition]) if x.op in COMPARISONS and exposed(x))
            asked_again = substitute(event.condition, {x: Call("noEvent", x) for x in touched})
            still = asked_again | _unchanged(spoilers)
            changes = {name: choose(still, value, Symbol(name)) for name, value in changes.items()}
        yield replace(event, assignments=tuple(changes.items()))


def _unchanged(names: set[str]) -> Expr:
    result: Expr = Number(1)
    for x in map(Symbol, sorted(names)):
        result &= x.equals(Pre(x))
    return result


def _by_priority(
    quantities: Quantities, read: Sequence[tuple[Element, Event]], sources: Sources
) -> Sequence[tuple[Element, Event]]:
    given = [e.getPriority() for e, _ in read if e.isSetPriority() and e.getPriority().isSetMath()]
    if len(given) < 2:
        return read
    document, hint = quantities.document, say("Join the events that fire together into one.")
    ranks = [x.value for x in map(quantities.formula, given) if isinstance(x, Number)]
    if len(set(ranks)) < len(read):
        raise document.lacking(say("event priorities that are equal, missing or formulas"), given[0], hint)
    order = sorted(range(len(read)), key=lambda k: -ranks[k])
    # In a file of ours they stand for the model's own order, unless they have been edited since.
    if document.note is not None and order in (sorted(order), ranking([e for _, e in read], sources)):
        return read
    ordered = [read[k] for k in order]
    # SBML looks at the triggers after each event, and we after all that fire together. That shows only
    # if an event that is not the last changes the trigger of another.
    watchers = defaultdict[str, list[int]](list)
    for b, (_, event) in enumerate(ordered):
        for name in sources(event.condition):
            watchers[name].append(b)
    for a, (_, event) in enumerate(ordered):
        later = len(ordered) - a - 1
        set_off = (b for name, _ in event.assignments for b in watchers[name] if b != a)
        if any(later > (b > a) for b in set_off):  # a third event may still be waiting
            raise document.lacking(say("priorities among events that set each other off"), given[0], hint)
    return ordered


def constraints(quantities: Quantities) -> Iterator[Event]:
    for element in quantities.document.model.getListOfConstraints():
        if element.isSetMath():
            words = html.unescape(re.sub(r"<[^<>]*>", "", element.getMessageString()))
            message = " ".join(words.split()) or say("a constraint does not hold")
            place = quantities.document.place(element)
            yield Event(
                ~quantities.formula(element), at_start=True, outcome="warn", message=message, place=place
            )
