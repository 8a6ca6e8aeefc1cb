"""A model rewritten in the forms that SBML has, or refused with the form that it lacks."""

from __future__ import annotations

from dataclasses import dataclass, replace

from kermack.base.errors import InputError, Place, warn
from kermack.base.messages import Message, say
from kermack.formats.operations import check_operations
from kermack.formats.sbml.mathml import REPEATING, SPELT_OUT, TAGS
from kermack.formats.sbml.priorities import disputed, ranking
from kermack.model.expressions.nodes import (
    TIME,
    Expr,
    Number,
    Pre,
    Root,
    Start,
    Substitution,
    Symbol,
    names_in,
    walk,
)
from kermack.model.model import Event, Model, Parameter, present_names
from kermack.model.sharing import rewritten, with_named_terms


@dataclass(frozen=True)
class Lowered:
    """Events go by their positions. There are no `priorities` if the order of events does not matter.

    The `late` ones read the work of others, and so take their values as they act.
    """

    model: Model
    priorities: dict[int, int]
    late: set[int]


def lowered(model: Model) -> Lowered:
    _check(model)
    expand = model.expansion()

    def sources(expr: Expr) -> set[str]:
        return set(present_names(expand(expr)))

    acting = [k for k, event in enumerate(model.events) if event.assignments]
    order = [acting[k] for k in ranking([model.events[k] for k in acting], sources)]
    late, ranked = set[int](), False
    for positions in (acting, order):
        written: set[str] = set()  # by the events so far
        for k in positions:
            event, values = model.events[k], dict(model.events[k].assignments)
            if any(written & sources(value) for value in values.values()):
                late.add(k)
                recalled = (expand(x.args[0]) for x in walk(values.values()) if isinstance(x, Pre))
                if not written.isdisjoint(names_in(*recalled)):
                    what = say("an event that reads both old and new values of other events")
                    raise _lacking(what, event.place, model)
            ranked = ranked or k in late or not written.isdisjoint(values)
            written.update(values)
    if doubtful := disputed([model.events[k] for k in order], sources):
        message = say(
            "if events that fire together set this one off, another tool may take them in another order"
        )
        warn(message, doubtful.place or model.place)
    priorities = {k: len(order) - rank for rank, k in enumerate(order) if ranked}
    return Lowered(with_named_terms(_plain(model), REPEATING), priorities, late)


def _plain(model: Model) -> Model:
    """Without pre(x), and with a parameter for each start value that a formula uses."""
    swaps: dict[Expr, Expr] = {}
    starts = []
    for node in walk(model.expressions()):
        if isinstance(node, Pre):
            swaps[node] = node.args[0]
        elif isinstance(node, Start):
            (name,) = names_in(node)
            swaps[node] = Number(model.experiment.start) if name == TIME.name else Symbol(f"{name} at start")
            if name != TIME.name:
                starts.append(Parameter(f"{name} at start", node.args[0]))
    return rewritten(replace(model, parameters=(*model.parameters, *starts)), Substitution(swaps))


def _check(model: Model) -> None:
    check_operations(model, "SBML", {*TAGS, *SPELT_OUT})
    if any(isinstance(node, Root) for node in walk(model.expressions())):
        raise _lacking(say("an equation that is solved by iteration"), None, model)
    running = [*model.rates.values(), *(d.value for d in model.derived), *(e.condition for e in model.events)]
    if any(isinstance(node, Pre) for node in walk(running)):
        raise _lacking(say("pre(…) outside the assignments of an event"), None, model)
    for event in model.events:
        _check_event(event, model)
    if model.experiment.start and TIME in set(walk(model.expressions())):
        message = say("SBML has no start time: in another tool, start the run at t = {start:g}")
        warn(message.given(start=model.experiment.start))


def _check_event(event: Event, model: Model) -> None:
    if event.otherwise:
        raise _lacking(say("'else when'"), event.place, model)
    if event.outcome == "stop":
        raise _lacking(say("an event that stops the run"), event.place, model)


def _lacking(what: Message, place: Place | None, model: Model) -> InputError:
    message = say("SBML has no form for {what}", what=what)
    return InputError(message, place or model.place, say("Save it as .kmk or .mo instead."))
