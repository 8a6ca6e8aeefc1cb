"""A model's events as `when` clauses.

Events act one after another, while `when` equations all hold at once and only one clause may assign
a variable. So events that touch the same variables share a clause.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

from kermack.formats.modelica.declarations import ClassText
from kermack.formats.modelica.notation import Modelica, quoted
from kermack.model.equations.matching import components
from kermack.model.expressions.nodes import ONE, ZERO, Expr, Marker, Pre, Substitution, Symbol, choose, walk
from kermack.model.model import Event, Model, present_names
from kermack.model.sharing import SHORTEST_NAMED


def clause(events: Sequence[Event], draft: ClassText) -> Iterator[str]:
    """Lines of Modelica for related events."""
    model, show = draft.model, draft.show
    first, *others = events
    if not others and _is_assertion(first):
        return iter([_outcome(first, first.condition, show)])
    if not any(event.assignments or event.outcome != "continue" for event in events):
        return iter([])
    events = [replace(event, condition=draft.condition(event)) for event in events]
    changed = [{name for name, _ in event.assignments} for event in events]
    alike = all(names == changed[0] for names in changed)
    if alike and all(event.otherwise for event in others):
        return _alternatives(events, model, show)
    if alike and all(_overrides(event, changed[0]) for event in events):
        return _alternatives(events[::-1], model, show)
    return _combined(events, draft)


def related_events(model: Model) -> Iterator[list[Event]]:
    """Events that give way to each other, or of which one changes what another uses or changes."""
    expand = model.expansion()
    links: dict[str, list[str]] = {}
    assigned = {name for event in model.events for name, _ in event.assignments}
    # Conditions are judged before any event acts, so they read discrete variables as they were.
    earlier = Substitution({Symbol(name): Pre(Symbol(name)) for name in model.stepped})

    def opened(expr: Expr) -> Expr:
        return expand(expr) if assigned & _hidden_uses(expr, expand) else expr

    events = {}
    for k, event in enumerate(model.events):
        values = [(x, opened(value)) for x, value in event.assignments]
        touched = [name for x, value in values for name in (x, *present_names(value)) if name in assigned]
        condition = event.condition if _is_assertion(event) else earlier(opened(event.condition))
        events[f"event {k}"] = replace(event, condition=condition, assignments=tuple(values))
        links[f"event {k}"] = [f"name {x}" for x in touched]
        if event.otherwise and k:
            links[f"event {k}"].append(f"event {k - 1}")
        for other in links[f"event {k}"]:
            links.setdefault(other, []).append(f"event {k}")
    return ([events[key] for key in group if key in events] for group in components(links))


def _is_assertion(event: Event) -> bool:
    return event.at_start and event.outcome in ("warn", "fail") and not event.assignments


def _hidden_uses(value: Expr, expand: Substitution) -> set[str]:
    """What the derived variables in a value depend on."""
    names = map(Symbol, present_names(value))
    return set(present_names(*(expand(x) for x in names if expand(x) is not x)))


def _overrides(event: Event, names: set[str]) -> bool:
    """Whether it leaves no trace of an event that fires just before it."""
    uses = present_names(*(value for _, value in event.assignments))
    return not event.otherwise and event.outcome == "continue" and names.isdisjoint(uses)


def _before(events: Sequence[Event]) -> dict[Expr, Expr]:
    return {Symbol(x): Pre(Symbol(x)) for event in events for x, _ in event.assignments}


def _alternatives(events: Sequence[Event], model: Model, show: Modelica) -> Iterator[str]:
    earlier = Substitution(_before(events))
    for k, event in enumerate(events):
        yield f"{'elsewhen' if k else 'when'} {show.truth(event.condition)} then"
        yield from (f"  {_assignment(x, earlier(value), model, show)}" for x, value in event.assignments)
        if event.outcome != "continue":
            yield f"  {_outcome(event, ONE, show)}"
    yield "end when;"


def _combined(events: Sequence[Event], draft: ClassText) -> Iterator[str]:
    model, show = draft.model, draft.show
    conditions = list(dict.fromkeys(event.condition for event in events))
    short = _shortened(conditions, lambda x: draft.trigger(x, "_condition") if show.is_boolean(x) else x)
    triggers = dict(zip(conditions, map(draft.trigger, short), strict=True))
    values = _before(events)
    outcomes = []
    rivals: list[Expr] = []
    for event in events:
        rivals = [*(rivals if event.otherwise else []), Marker("edge", triggers[event.condition])]
        fires = reduce(lambda so_far, rival: so_far & ~rival, rivals[:-1], rivals[-1])
        now = Substitution(values)
        values |= {Symbol(x): choose(fires, now(value), values[Symbol(x)]) for x, value in event.assignments}
        outcomes += [_outcome(event, fires, show)] if event.outcome != "continue" else []
    yield f"when {{{', '.join(map(show, triggers.values()))}}} then"
    steps: list[str] = []

    def step(value: Expr) -> Symbol:
        symbol = draft.discrete(show.is_boolean(value))
        steps.append(f"  {show(symbol)} = {show(value)};")
        return symbol

    finals = _shortened(list(values.values()), step)
    yield from steps
    yield from (
        f"  {_assignment(repr(x), value, model, show)}" for x, value in zip(values, finals, strict=True)
    )
    yield from (f"  {outcome}" for outcome in outcomes)
    yield "end when;"


def _shortened(exprs: Sequence[Expr], name: Callable[[Expr], Expr]) -> list[Expr]:
    """With names for long terms that recur. Each event would otherwise double the text of those before it."""

    def below(node: Expr) -> Sequence[Expr]:
        return () if node.op == "noEvent" else node.args

    nodes = list(walk(exprs, below=below))
    uses = Counter([*exprs, *(arg for node in nodes for arg in below(node))])
    new: dict[Expr, Expr] = {}
    sizes: dict[Expr, int] = {}
    for node in nodes:
        new[node] = node.with_args(*(new[arg] for arg in node.args)) if below(node) else node
        sizes[node] = 1 + sum(sizes[arg] for arg in below(node))
        if uses[node] > 1 and sizes[node] >= SHORTEST_NAMED:
            new[node] = name(new[node])
            sizes[node] = sizes[node] if new[node].args else 1
    return [new[expr] for expr in exprs]


def _assignment(name: str, value: Expr, model: Model, show: Modelica) -> str:
    form = "reinit({}, {});" if name in model.rates else "{} = {};"
    return form.format(show.name(name), show.real(value))


def _outcome(event: Event, condition: Expr, show: Modelica) -> str:
    if event.outcome == "stop":
        stop = f"terminate({quoted(event.message)});"
        return stop if condition is ONE else f"if {show.truth(condition)} then {stop} end if;"
    holds = condition.args[0] if condition.op == "not" else ZERO if condition is ONE else ~condition
    level = ", AssertionLevel.warning" if event.outcome == "warn" else ""
    return f"assert({show.truth(holds)}, {quoted(event.message)}{level});"
