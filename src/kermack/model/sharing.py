"""Names for long terms that are used more than once, so that a model's text stays as small as its graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import count

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.model.equations.unsorted import Rewrite, rewritten_events
from kermack.model.expressions.nodes import COMPARISONS, BoundVariable, Expr, Pre, Symbol, rebuilt, walk
from kermack.model.expressions.operations import JUMPING, NAMED
from kermack.model.model import Derived, Model

# In operations and operands: a term shorter than this reads better in place.
SHORTEST_NAMED = 40
LONGEST_TEXT = 1_000_000

# A condition that `if`, `and` or `or` reads has an event of its own, and sign(x) never has one.
EVENTFUL = [op for op, x in NAMED.items() if x.smoothness is JUMPING and op != "sign"] + [*COMPARISONS]


def with_named_terms(model: Model, repeating: Collection[str] = ()) -> Model:
    """The same model, with hidden derived variables for those terms.

    `repeating` are the operations that the text will spell out with an operand more than once.
    """
    nodes = list(walk(model.expressions()))
    uses = Counter(arg for node in nodes for arg in node.args * (1 + (node.op in repeating)))
    quiet = set(walk(node.args[0] for node in nodes if node.op == "noEvent"))
    names = (name for k in count(1) if (name := f"_term{k}") not in model.variables)
    new: dict[Expr, Expr] = {}
    sizes: dict[Expr, int] = {}
    bound: set[Expr] = set()  # these mean something else elsewhere
    jumping: set[Expr] = set()  # taken out of a noEvent, these would get events
    terms = []
    for node in nodes:
        new[node] = rebuilt(node, [new[arg] for arg in node.args])
        sizes[node] = 1 + sum(sizes[arg] for arg in node.args) * (1 + (node.op in repeating))
        if isinstance(node, BoundVariable | Pre) or not bound.isdisjoint(node.args):
            bound.add(node)
        if node.op in EVENTFUL or (node.op != "noEvent" and not jumping.isdisjoint(node.args)):
            jumping.add(node)
        movable = node not in bound and not (node in quiet and node in jumping)
        if movable and uses[node] > 1 and sizes[node] >= SHORTEST_NAMED:
            terms.append(Derived(next(names), new[node]))
            new[node], sizes[node] = Symbol(terms[-1].name), 1
        if sizes[node] > LONGEST_TEXT:
            message = say("an equation would be longer than {limit:,} terms as text", limit=LONGEST_TEXT)
            raise InputError(message, model.place)
    return rewritten(model, new.__getitem__, tuple(terms)) if terms else model


def rewritten(model: Model, rewrite: Rewrite, more: tuple[Derived, ...] = ()) -> Model:
    def optional(expr: Expr | None) -> Expr | None:
        return None if expr is None else rewrite(expr)

    return replace(
        model,
        parameters=tuple(replace(p, value=rewrite(p.value)) for p in model.parameters),
        states=tuple(replace(s, value=rewrite(s.value), rate=optional(s.rate)) for s in model.states),
        derived=(
            *(replace(d, value=rewrite(d.value), before=optional(d.before)) for d in model.derived),
            *more,
        ),
        flows=tuple(replace(flow, rate=rewrite(flow.rate)) for flow in model.flows),
        events=rewritten_events(model.events, rewrite),
    )
