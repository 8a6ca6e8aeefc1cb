"""A model as one Modelica block, with its parameters coming in from the context through constants."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.formats.xcos.diagram import Code, XcosBlock
from kermack.formats.xcos.generation.dialects import Scilab, ScilabModelica
from kermack.formats.xcos.generation.wiring import Wire, WiredBlock, part
from kermack.model.expressions.nodes import CONDITIONS, Expr, Symbol, choose, names_in
from kermack.model.model import Event, Model, Variable

CLASS = "generic"


def modelica_block(model: Model, names: Mapping[str, str]) -> tuple[WiredBlock, dict[str, Wire]]:
    """The block, and the wire of each of its outputs."""
    # Scilab's compiler lets an event change only a state, so a parameter that steps becomes one.
    held: list[Variable] = [*model.states, *(model.variables[name] for name in model.stepped)]
    running = [*model.rates.values(), *(d.value for d in model.derived), *(e.condition for e in model.events)]
    used = set(names_in(*running, *(value for event in model.events for _, value in event.assignments)))
    inputs = [p.name for p in model.parameters if p.name in used and p.name not in model.stepped]
    shown = model.experiment.shown or tuple(v.name for v in model.states or model.derived)
    outputs = list(dict.fromkeys([*shown, *(model.experiment.phase or ())]))
    code = Code(
        CLASS,
        "\n".join(_lines(model, ScilabModelica(names), inputs, held)),
        tuple(names[x] for x in inputs),
        tuple(names[x] for x in outputs),
        tuple(
            (names[v.name], Scilab(names)(v.value if v in model.states else Symbol(v.name)), True)
            for v in held
        ),
    )
    block = WiredBlock(
        XcosBlock("MBLOCK", (), (len(inputs), len(outputs), 0, 0), code=code),
        [part("CONST_m", [names[x]]) for x in inputs],
    )
    return block, {name: (block, k) for k, name in enumerate(outputs)}


def _lines(model: Model, text: ScilabModelica, inputs: list[str], held: list[Variable]) -> Iterator[str]:
    def number(value: Expr) -> str:
        return text(choose(value, 1, 0) if value.op in CONDITIONS else value)

    yield f"class {CLASS}"
    if inputs:
        yield f"  Real {', '.join(map(text.name, inputs))};  // inputs"
    yield "  // The block's dialog gives the start values, and overrides these."
    yield from (f"  Real {text.name(v.name)}(start = {model.values[v.name]!r});" for v in held)
    yield from (f"  Real {text.name(d.name)};" for d in model.derived)
    yield "equation"
    yield from (f"  {text.name(d.name)} = {number(d.value)};" for d in model.derived)
    yield from (f"  der({text.name(name)}) = {number(rate)};" for name, rate in model.rates.items())
    yield from (f"  der({text.name(name)}) = 0;" for name in model.stepped)
    for event in (event for event in model.events if event.assignments):
        condition = event.condition if event.condition.op in CONDITIONS else ~event.condition.equals(0)
        yield f"  when {text(condition)} then"
        yield from (
            f"    reinit({text.name(name)}, {number(value)});" for name, value in _in_turn(model, event)
        )
        yield "  end when;"
    yield f"end {CLASS};"


def _in_turn(model: Model, event: Event) -> list[tuple[str, Expr]]:
    """Scilab assigns one after another, so whatever reads a variable must come before its change."""
    values, expand = dict(event.assignments), model.expansion()
    reads = {name: names_in(expand(value)) for name, value in values.items()}
    readers = {x: [name for name in values if name != x and x in reads[name]] for x in values}
    try:
        return [(name, values[name]) for name in TopologicalSorter(readers).static_order()]
    except CycleError:
        message = say("a diagram cannot have an event whose variables each take the other's old value")
        hint = say("Write the model as .mo instead.")
        raise InputError(message, event.place or model.place, hint) from None
