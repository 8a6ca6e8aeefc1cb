"""Algebraic loops, each tried by itself so that it is reported together with any other faults."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Mapping

from kermack.base.errors import InputError
from kermack.base.messages import Message, say
from kermack.formats.xcos.translation.network import Node
from kermack.formats.xcos.translation.signals import Translation
from kermack.model.equations.assembly import assemble
from kermack.model.equations.unsorted import Equation, Equations, Unknown
from kermack.model.expressions.nodes import TIME, Expr, Number, Symbol, names_in
from kermack.model.model import Parameter

FAULT = say(
    "the algebraic loop through it has no single solution. Put an integrator in the loop, or check its signs."
)


def unsolvable_loops(work: Translation) -> dict[Node, Message]:
    """What one loop has solved is a number to the next, so each equation is tried once."""
    defined = {e.left.name: e.right for e in work.equations if isinstance(e.left, Symbol)}
    known: dict[str, Expr] = {name: Number(value) for name, value in work.symbols.numbers.items()}
    known |= {v.name: v.start for v in work.unknowns if v.start is not None}
    faults = {}
    for end, loop in work.loops.items():
        if loop.name not in defined:
            continue
        names = _needed(loop.name, ChainMap(defined, known))
        equations = {name: defined.pop(name) for name in names if name in defined}
        if not all(name in equations or name in known for name in names):
            continue  # it takes a value from an MBLOCK, a faulty block or an unsolvable loop
        values = _solution(equations, {name: known[name] for name in names if name not in equations})
        if math.isfinite(values.get(loop.name, math.nan)):
            known |= {name: Number(values[name]) for name in equations if math.isfinite(values[name])}
        else:
            faults[end.node] = FAULT
    return faults


def _needed(first: str, definitions: Mapping[str, Expr]) -> list[str]:
    names, seen = [first], {first, TIME.name}
    for name in names:
        fresh = [x for x in names_in(definitions.get(name, TIME)) if x not in seen]
        names += fresh
        seen.update(fresh)
    return names


def _solution(equations: Mapping[str, Expr], given: Mapping[str, Expr]) -> Mapping[str, float]:
    """The values at the start; none if the equations cannot be solved."""
    system = Equations(
        "loop",
        tuple(Parameter(name, value) for name, value in given.items()),
        tuple(map(Unknown, equations)),
        tuple(Equation(Symbol(name), value) for name, value in equations.items()),
    )
    try:
        return assemble(system).values_at(0)
    except InputError:
        return {}
