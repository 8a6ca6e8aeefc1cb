"""A model as a whole diagram: its context, its blocks in either of two forms, a clock and scopes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.formats.xcos.diagram import TOLERANCE, Diagram, Link, Port, XcosBlock
from kermack.formats.xcos.generation.dialects import Scilab, plain_names
from kermack.formats.xcos.generation.layout import SPLIT, lay_out
from kermack.formats.xcos.generation.mblock import modelica_block
from kermack.formats.xcos.generation.preview import ranges
from kermack.formats.xcos.generation.wiring import Wire, WiredBlock, part, wire
from kermack.formats.xcos.names import as_name
from kermack.formats.xcos.translation.scopes import DEFAULT_STOP
from kermack.model.epidemiology.flows import with_flows
from kermack.model.expressions.nodes import TIME, Expr, Number, Reference, Start, Substitution, Symbol, walk
from kermack.model.expressions.notation import numeral
from kermack.model.model import Model, Parameter

# Operations in the equations. Each takes a block and a split or two, and nobody reads a larger diagram.
MOST_OPERATIONS = 1500
SAMPLES = 300
COLOURS = "2 5 13 6 18 25 1 32"  # of Scilab's palette: blue, red, green, magenta, cyan, brown, black, gold


def design(model: Model, mblock: bool = False) -> Diagram:
    """Wired blocks leave the model's events out."""
    if sum(1 for node in walk(model.expressions()) if node.args) > MOST_OPERATIONS:
        message = say("the model is too large for a block diagram: it has over {limit:,} operations")
        raise InputError(message.given(limit=MOST_OPERATIONS), model.place, say("Write it as .mo or .kmk."))
    if not model.states and not model.derived:
        raise InputError(say("the model has no variables to make a diagram of"), model.place)
    start, stop = model.experiment.start, model.experiment.stop
    span = DEFAULT_STOP if stop is None else stop - start
    plain = _from_zero(model)
    names = plain_names(plain)
    if mblock:
        holder, wires = modelica_block(plain, names)
        holders = [holder]
    else:
        wires = wire(with_flows(plain).model, names, {x: as_name(x) or names[x] for x in names})
        holders = [wires[state.name][0] for state in plain.states]
    scopes = _scopes(plain, wires, span)
    blocks, links = lay_out(holders, scopes)
    _add_clock(blocks, links, len(scopes), model.experiment.interval or float(f"{span / SAMPLES:.1g}"))
    tolerance = model.experiment.tolerance or TOLERANCE
    return Diagram(
        tuple(blocks), tuple(links), _context(plain, names), model.name, span, min(tolerance, TOLERANCE)
    )


def _from_zero(model: Model) -> Model:
    """The same model for a run that begins at 0, with start values that need only parameters."""
    start = model.experiment.start
    opening = Substitution(dict.fromkeys([TIME, Start(TIME)], Number(start)))
    references = [node for node in walk(model.expressions()) if isinstance(node, Reference)]
    referred: dict[Expr, list[Expr]] = {}
    for node in references:
        referred.setdefault(node.args[0], []).append(node)
    for name, value in model.start_order:
        first = Symbol(name) if isinstance(model.variables[name], Parameter) else opening(value)
        opening.done |= dict.fromkeys([Symbol(name), *referred.get(Symbol(name), [])], first)
    # What an event changes is no constant, so its start value is written out.
    fixed = Substitution({Symbol(x): opening(model.variables[x].value) for x in model.stepped})
    running = Substitution(
        {TIME: TIME + start, **{x: fixed(opening(x)) for x in references if isinstance(x, Start)}}
    )
    return replace(
        model,
        parameters=tuple(replace(p, value=opening(p.value)) for p in model.parameters),
        states=tuple(
            replace(s, value=opening(s.value), rate=None if s.rate is None else running(s.rate))
            for s in model.states
        ),
        derived=tuple(replace(d, value=running(d.value), before=None) for d in model.derived),
        flows=tuple(replace(flow, rate=running(flow.rate)) for flow in model.flows),
        events=tuple(
            replace(
                e,
                condition=running(e.condition),
                assignments=tuple((x, running(v)) for x, v in e.assignments),
            )
            for e in model.events
        ),
        experiment=replace(model.experiment, start=0.0),
    )


def _context(model: Model, names: Mapping[str, str]) -> str:
    text, lines = Scilab(names), []
    for name, value in model.start_order:
        if isinstance(parameter := model.variables[name], Parameter):
            remark = " ".join("".join(c if c.isprintable() else " " for c in parameter.description).split())
            lines.append(f"{names[name]} = {text(value)};" + (f"  // {remark}" if remark else ""))
    return "\n".join(lines)


def _scopes(model: Model, wires: Mapping[str, Wire], span: float) -> list[WiredBlock]:
    shown = model.experiment.shown or tuple(v.name for v in model.states or model.derived)
    reach = ranges(model, list(wires), span)

    def limits(*names: str) -> list[str]:
        low, high = min(0, *(reach[x][0] for x in names)), max(0, *(reach[x][1] for x in names))
        step = 10 ** math.floor(math.log10(high - low or 1)) / 5
        return [
            f"{math.floor(low / step + 0.01) * step:.3g}",
            f"{math.ceil((high or low == 0) / step - 0.01) * step:.3g}",
        ]

    inputs = [wires[name] for name in shown]
    curves = part("MUX", [str(len(inputs))], inputs) if inputs[1:] else inputs[0]
    window = ("-1", "[]", "[600;400]")
    settings = (COLOURS, *window, *limits(*shown), numeral(span), "20", "0", "")
    scopes = [WiredBlock(XcosBlock("CSCOPE", settings, (1, 0, 1, 0)), [curves])]
    if model.experiment.phase:
        x, y = model.experiment.phase
        settings = ("1", "2", "1", *window, *limits(x), *limits(y), "2")
        scopes.append(WiredBlock(XcosBlock("CSCOPXY", settings, (2, 0, 1, 0)), [wires[x], wires[y]]))
    return scopes


def _add_clock(blocks: list[XcosBlock], links: list[Link], scopes: int, period: float) -> None:
    """One above each scope. Inside, a delay triggers itself."""
    inner = Diagram(
        (
            XcosBlock("EVTDLY_c", (numeral(period), "0"), (0, 0, 1, 1), "", 40, 60),
            XcosBlock("CLKSPLIT_f", (), (0, 0, 1, 2), "", 120, 130, SPLIT, SPLIT),
            XcosBlock("CLKOUT_f", ("1",), (0, 0, 1, 0), "", 114, 170, 20, 20),
        ),
        (
            Link(Port(0, "command"), Port(1, "trigger"), ((60, 133),)),
            Link(Port(1, "command", 0), Port(0, "trigger"), ((124, 30), (60, 30))),
            Link(Port(1, "command", 1), Port(2, "trigger")),
        ),
    )
    for k in range(scopes):
        links.append(Link(Port(len(blocks), "command"), Port(k, "trigger")))
        blocks.append(XcosBlock("CLOCK_c", (), (0, 0, 0, 1), "", blocks[k].x, blocks[k].y - 70, inner=inner))
