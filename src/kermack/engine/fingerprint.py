"""What tells one streamed study from another. Folders on users' disks hold it, so it must never change.

It is a hash of a text that is spelt out here, from the names, numbers and operations of the model. No class,
module or `repr` of Kermack's enters it, and it shares nothing with the keys of compiled code.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence

from kermack.engine.designs import SweepDesign
from kermack.engine.settings import Settings
from kermack.model.expressions.nodes import Expr, Number, Symbol, walk
from kermack.model.model import Model


def fingerprint(model: Model, design: SweepDesign, settings: Settings, curves: bool) -> str:
    """Equal exactly if the same runs are asked for."""
    events = [(e.at_start, e.otherwise, e.outcome, [name for name, _ in e.assignments]) for e in model.events]
    sizes = [len(x) for x in design.given.values()]
    names = [list(model.variables), list(model.rates), list(design.given), sizes]
    control = {"start": settings.start, "tolerance": settings.tolerance, "max_step": settings.max_step}
    words = [names, events, design.kind, curves, control, settings.method]
    text = f"{_of_expressions([list(model.expressions()), list(model.rates.values())])} {words}"
    numbers = b"".join(x.tobytes() for x in (settings.times, *design.given.values()))
    return hashlib.sha256(text.encode() + numbers).hexdigest()


def _of_expressions(parts: Sequence[Sequence[Expr]]) -> str:
    """A line for each distinct node, after those of its arguments, to which it refers by their numbers."""
    numbers: dict[Expr, int] = {}
    lines = []
    for node in walk(expr for part in parts for expr in part):
        numbers[node] = len(numbers)
        match node:
            case Number(value):
                lines.append(repr(value))
            case Symbol(name):
                lines.append(name)
            case _:
                lines.append(f"{node.op} {[numbers[arg] for arg in node.args]}")
    lines += [str([numbers[expr] for expr in part]) for part in parts]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
