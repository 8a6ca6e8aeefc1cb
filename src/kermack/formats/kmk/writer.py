"""A model as `.kmk` text that reads back as the same model."""

from __future__ import annotations

from collections.abc import Iterator

from kermack.formats.spelling import NOT_FINITE
from kermack.model.expressions.nodes import TIME, Expr, Number, Reference, Start, Substitution, Symbol, walk
from kermack.model.expressions.notation import Notation, numeral
from kermack.model.model import Event, Model, Variable, present_names
from kermack.model.sharing import with_named_terms

# Comments line up, unless a line is longer than this.
COMMENT_COLUMN = 48

Line = tuple[str, str]


class Kmk(Notation):
    def number(self, number: Number) -> str:
        written = super().number(number)
        return NOT_FINITE.get(written, written)


show = Kmk()


def write(model: Model) -> bytes:
    return text(model).encode()


def text(model: Model) -> str:
    model = with_named_terms(model)
    sections = [
        [("", model.description)] if model.description else [],
        *(list(part(model)) for part in (_parameters, _starts, _derived, _changes, _events, _experiment)),
    ]
    return "\n".join(_aligned(lines) for lines in sections if lines)


def _aligned(lines: list[Line]) -> str:
    width = max((len(code) + 2 for code, _ in lines if 0 < len(code) <= COMMENT_COLUMN), default=0)
    return "".join(
        f"{code and code + '  ':{width}}# {' '.join(comment.split())}\n" if comment.strip() else f"{code}\n"
        for code, comment in lines
    )


def _label(variable: Variable) -> str:
    bracketed = variable.unit or variable.description.endswith("]")
    return f"{variable.description} [{variable.unit}]" if bracketed else variable.description


def _changing(model: Model) -> set[str]:
    return {TIME.name, *model.stepped, *(v.name for v in (*model.states, *model.derived))}


def _parameters(model: Model) -> Iterator[Line]:
    at_start: dict[Expr, Expr] = {Symbol(name): Start(Symbol(name)) for name in _changing(model)}
    for node in walk(p.value for p in model.parameters):
        if isinstance(node, Reference):
            at_start[node] = Start(*node.args)
    fixed = Substitution(at_start)
    return ((f"{show.name(p.name)} = {show(fixed(p.value))}", _label(p)) for p in model.parameters)


def _starts(model: Model) -> Iterator[Line]:
    return ((f"{show.name(s.name)}(0) = {show(s.value)}", _label(s)) for s in model.states)


def _derived(model: Model) -> Iterator[Line]:
    changing = _changing(model)
    for d in model.derived:
        mark = "(t)" if changing.isdisjoint(present_names(d.value)) else ""
        yield f"{show.name(d.name)}{mark} = {show(d.value)}", _label(d)
        if d.before is not None:
            yield f"pre({show.name(d.name)}) = {show(d.before)}", ""


def _changes(model: Model) -> Iterator[Line]:
    equations = {s.name for s in model.states if s.rate is not None}
    first = (flow for flow in model.flows if not flow.joined)
    for flow, (rate, changes) in zip(first, model.jumps, strict=True):
        source, target = (
            _side({name: sign * x for name, x in changes.items() if sign * x > 0 and name not in equations})
            for sign in (-1, 1)
        )
        if source != target:
            yield f"{source:1} -> {target:1} : {show(rate)}", flow.description
    moved = {name for flow in model.flows for name in (flow.source, flow.target)}
    for s in model.states:
        if s.name in equations or s.name not in moved:
            name = show.name(s.name)
            left = f"d{name}/dt" if name == s.name else f"der({name})"
            yield f"{left} = {show(model.rates[s.name])}", ""


def _side(counts: dict[str, float]) -> str:
    return " + ".join(f"{numeral(x)} " * (x != 1) + show.name(name) for name, x in counts.items())


def _events(model: Model) -> Iterator[Line]:
    return ((_event(event), "") for event in model.events)


def _event(event: Event) -> str:
    actions = [f"{show.name(name)} = {show(value)}" for name, value in event.assignments]
    if event.outcome != "continue" or not actions:
        message = " ".join(event.message.split()).replace('"', '""')
        actions.append(f'{event.outcome} "{message}"' if message else event.outcome)
    opening = "else " * event.otherwise + "at start or " * event.at_start
    return f"{opening}when {show(event.condition)} : {'; '.join(actions)}"


def _experiment(model: Model) -> Iterator[Line]:
    e = model.experiment
    stop = e.stop if e.stop is not None and e.stop > e.start else None  # Modelica allows StopTime = 0
    settings = {"to": stop, "step": e.interval, "tolerance": e.tolerance}
    given = "".join(f" {word} {numeral(x)}" for word, x in settings.items() if x is not None)
    if given or e.start:
        yield f"t = {numeral(e.start)}{' to ...' * (stop is None)}{given}", ""
    for word, names in (("show", e.shown), ("phase", e.phase)):
        if names:
            yield f"{word} {', '.join(map(show.name, names))}", ""
