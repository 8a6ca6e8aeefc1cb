"""An SBML file, of any level, as a model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.formats.sbml.document import Document, open_document
from kermack.formats.sbml.events import constraints, in_order, read_events
from kermack.formats.sbml.formulas import time_derivative
from kermack.formats.sbml.quantities import Quantities
from kermack.formats.sbml.reactions import Reactions
from kermack.model.expressions.nodes import ZERO, Expr, Number, Symbol, names_in, rebuilt, walk
from kermack.model.model import Derived, Experiment, Model, Parameter, State, Variable
from kermack.model.sharing import rewritten


def read(content: bytes, file: str, name: str | None = None) -> Model:
    if name is not None:
        raise InputError(say("an SBML file holds one model"), Place(file), say("Leave out --class."))
    document = open_document(content, file)
    quantities = Quantities(document)
    reactions = Reactions(quantities)
    variables = [*quantities.variables(reactions.reacting), *reactions.parameters, *reactions.rates]
    triggered = read_events(quantities)
    model = Model(
        Path(file).stem,
        tuple(v for v in variables if isinstance(v, Parameter)),
        tuple(
            replace(v, rate=reactions.terms.get(v.name, v.rate)) for v in variables if isinstance(v, State)
        ),
        tuple(v for v in variables if isinstance(v, Derived)),
        tuple(reactions.flows),
        (*(event for _, event in triggered), *constraints(quantities)),
        _experiment(document),
        document.model.getName(),
        file,
    )
    model = _without_rate_of(model)
    expand, count = model.expansion(), len(triggered)
    pairs = [(element, event) for (element, _), event in zip(triggered, model.events, strict=False)]
    events = in_order(quantities, pairs, lambda expr: set(names_in(expand(expr))))
    model = _tidied(replace(model, events=(*events, *model.events[count:])), reactions.rates, quantities)
    return _with_constants(model, quantities)


def _without_rate_of(model: Model) -> Model:
    """With each rateOf(x) replaced by the formula for it."""

    def below(node: Expr) -> tuple[Expr, ...]:
        if node.op != "der":
            return node.args
        if not isinstance(x := node.args[0], Symbol) or x.name not in model.variables:
            return (time_derivative(x),)
        variable = model.variables[x.name]
        return (
            time_derivative(variable.value)
            if isinstance(variable, Derived)
            else model.rates.get(x.name, ZERO),
        )

    if not any(node.op == "der" for node in walk(model.expressions())):
        return model
    done: dict[Expr, Expr] = {}
    for node in walk(model.expressions(), below=below):
        if not all(part in done for part in below(node)):
            message = say("a rate of change depends on itself")
            raise InputError(message, model.place, say("Look at the uses of rateOf."))
        parts = [done[part] for part in below(node)]
        done[node] = parts[0] if node.op == "der" else rebuilt(node, parts)
    return rewritten(model, done.__getitem__)


def _tidied(model: Model, rates: Iterable[Variable], quantities: Quantities) -> Model:
    """A reaction's rate is a variable only if a formula names it. A value may be missing only if unused."""
    used = set(names_in(*model.expressions()))
    computed = {quantities.name(key) for key in (*quantities.initial, *quantities.assigned)}
    missing = [v for v in model.variables.values() if v.value is Number(math.nan) and v.name not in computed]
    for v in missing:
        if v.name in used or v.name in model.outputs:
            message = say("'{name}' has no value", name=v.name)
            raise InputError(message, v.place, say("Give it one in the file."))
    idle = {v.name for v in (*rates, *missing)} - used
    return replace(
        model,
        parameters=tuple(p for p in model.parameters if p.name not in idle),
        derived=tuple(d for d in model.derived if d.name not in idle),
    )


def _with_constants(model: Model, quantities: Quantities) -> Model:
    """A rule that gives a constant which other formulas use is a parameter, and so can be set.

    In a file of ours the parameters are written as such, and each rule is a column of the result.
    """
    if quantities.document.note is not None:
        return model
    ruled = set(map(quantities.name, quantities.assigned)).intersection(names_in(*model.expressions()))
    steady = {p.name for p in model.parameters}.difference(model.stepped)
    for name, value in model.start_order:
        if name in ruled and steady.issuperset(names_in(value)):
            steady.add(name)
    constants = (
        Parameter(d.name, d.value, description=d.description, place=d.place)
        for d in model.derived
        if d.name in steady
    )
    derived = tuple(d for d in model.derived if d.name not in steady)
    return replace(model, parameters=(*model.parameters, *constants), derived=derived)


def _experiment(document: Document) -> Experiment:
    if (node := document.note) is None:
        return Experiment()
    try:
        span = {key: float(x) for key in ("start", "stop", "interval") if (x := node.getAttrValue(key))}
    except ValueError:
        span = {"start": math.nan}
    if not all(map(math.isfinite, span.values())) or span.get("interval", 1) <= 0:
        raise document.error(say("an impossible time span"), node, say("Correct it, or delete it."))
    return Experiment(span.get("start", 0), span.get("stop"), span.get("interval"))
