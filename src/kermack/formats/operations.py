"""Which operations another language has. Each lists its own, so a new one of ours is refused until listed."""

from __future__ import annotations

from collections.abc import Collection

from kermack.base.errors import InputError
from kermack.base.messages import Message, plural, say
from kermack.model.expressions.nodes import Call, Expr, walk
from kermack.model.model import Model

# Every language that we write has some form of these.
SIGNS = {
    "+",
    "-",
    "*",
    "/",
    "^",
    "neg",
    "<",
    "<=",
    ">",
    ">=",
    "==",
    "!=",
    "and",
    "or",
    "not",
    "if",
    "noEvent",
}

DIRECT = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
TRIGONOMETRIC = (*DIRECT, *(f"a{name}" for name in DIRECT))


def check_operations(model: Model, language: str, functions: Collection[str]) -> None:
    """Refuses a model that calls a function which the language cannot spell."""
    seen: set[Expr] = set()
    for expr, place in model.placed_expressions():
        for node in walk([expr], seen):
            if isinstance(node, Call) and node.op not in SIGNS and node.op not in functions:
                message = say("'{name}' cannot be written in {language}", name=node.op, language=language)
                hint = say("Express it by other functions, or save the model as .kmk.")
                raise InputError(message, place or model.place, hint)
            seen.add(node)


def wrong_count(name: str, count: int, given: int) -> Message:
    return plural(
        "'{name}' takes {count} argument, not {given}",
        "'{name}' takes {count} arguments, not {given}",
        count,
        name=name,
        given=given,
    )
