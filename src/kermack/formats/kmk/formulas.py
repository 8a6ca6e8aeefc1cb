"""Parsed formulas to expressions, kept as they were written."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

from lark import Token, Tree

from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import NOTHING, Message, say
from kermack.formats.kmk.statements import Statement
from kermack.formats.operations import wrong_count
from kermack.model.epidemiology.interventions import MOST_ROWS, tabulated
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    PI,
    TIME,
    ZERO,
    BoundVariable,
    Call,
    Expr,
    Marker,
    Number,
    Pre,
    Root,
    Start,
    Symbol,
    names_in,
    walk,
)
from kermack.model.expressions.operations import NAMED, SYNONYMS
from kermack.model.expressions.roots import System

BUILT_IN = {"t": TIME, "pi": PI, "π": PI, "time": TIME}
SIGNS = {"**": "^", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
TABLES = {"steps": False, "lines": True}  # whether it is linear between its rows
ARITIES = {name: function.arity for name, function in NAMED.items()} | {"noEvent": 1, "pre": 1, "unknown": 1}


def name_of(token: Token) -> str:
    return token[1:-1].replace("''", "'") if token.type == "QUOTED" else str(token)


@dataclass(frozen=True)
class Formulas:
    """Reads the formulas of one statement. `further` are functions of a name that the caller resolves."""

    statement: Statement
    names: Collection[str]
    further: Collection[str] = ()

    def __call__(self, tree: Tree[Token]) -> Expr:
        done: dict[int, Expr] = {}
        for node in tree.iter_subtrees():
            done[id(node)] = self.node(node.data, [done.get(id(child), child) for child in node.children])
        if any(isinstance(node, BoundVariable) for node in done.values()):
            self.check_unknowns(done[id(tree)])
        return done[id(tree)]

    def node(self, kind: str, parts: list[Any]) -> Expr:
        match kind:
            case "number":
                if not math.isfinite(float(parts[0])):
                    message = say("this number is too large")
                    raise self.error(message, parts[0], say("The largest is about 1e308."))
                return Number(float(parts[0]))
            case "reference":
                return self.reference(parts[0])
            case "call":
                return self.call(parts[0], parts[1:])
            case "row":
                return Marker("row", *parts)
            case "table":
                return self.table(parts[0], parts[1:])
            case "choice":
                return Call("if", *parts)
            case "denied":
                return Call("not", *parts)
            case "negated":
                return Number(-parts[0].value) if isinstance(parts[0], Number) else Call("neg", *parts)
        signs = [SIGNS.get(sign, str(sign)) for sign in parts[1::2]]
        if kind == "comparison":  # 10 <= t < 12
            pairs = map(Call, signs, parts[::2], parts[2::2])
            return reduce(lambda a, b: Call("and", a, b), pairs)
        result: Expr = parts[0]
        for sign, operand in zip(signs, parts[2::2], strict=True):
            result = Call(sign, result, operand)
        return result

    def reference(self, token: Token) -> Expr:
        name = name_of(token)
        if name in self.names and (token.type == "QUOTED" or name != "t"):
            return Symbol(name)
        if token in BUILT_IN:
            return BUILT_IN[token]
        hint = say("Define it, as in {token} = 1.", token=token)
        hint = say("Write a power with ^.") if set(name) & set("²³") else hint
        hint = say("Write exp(x) for e^x.") if name == "e" else suggest(name, self.names, hint)
        raise self.error(say("unknown name '{name}'", name=name), token, hint)

    def call(self, token: Token, args: list[Expr]) -> Expr:
        function = SYNONYMS.get(token, str(token))
        if name_of(token) in self.names or token == "t":
            if args == [ZERO]:
                return Start(self.reference(token))
            if args == [TIME] and function not in ARITIES:
                return self.reference(token)
        if function in ("min", "max") and len(args) > 1:
            return reduce(lambda a, b: Call(function, a, b), args)
        if function == "root":
            return self.root(token, args)
        if function not in ARITIES and function not in self.further:
            hint = say("The functions are: {names}.", names=listing(NAMED, 30))
            hint = suggest(function, [*NAMED, *self.further], hint)
            if function in TABLES:
                message = say("each row of a table needs a colon")
                raise self.error(message, token, say("Write {token}(0: 0.5, 20: 0.2).", token=token))
            if function in self.names:
                hint = say(
                    "Write {token} * (…) for a product, or {token}(0) for its start value.", token=token
                )
            raise self.error(say("unknown function '{name}'", name=function), token, hint)
        if len(args) != (arity := ARITIES.get(function, 1)):
            message = wrong_count(token, arity, len(args))
            raise self.error(message, token, say("Decimals are written with a point."))
        if (function == "pre" or function in self.further) and not isinstance(args[0], Symbol):
            raise self.error(say("{token} takes the name of a variable", token=token), token)
        if function == "unknown":
            if not isinstance(number := args[0], Number) or not number.value.is_integer():
                message = say("a malformed root")
                raise self.error(message, token, say("Write root(1, unknown(1), RESIDUAL, GUESS)."))
            return BoundVariable(int(number.value))
        if function in self.further:
            return Marker(function, *args)
        return Pre(*args) if function == "pre" else Call(function, *args)

    def table(self, token: Token, rows: list[Expr]) -> Expr:
        if token not in TABLES:
            hint = say(
                "steps(…) holds each value until the next time, and lines(…) runs straight to the next."
            )
            raise self.error(say("unknown kind of table '{token}'", token=token), token, hint)
        times = [math.nan if names_in(row.args[0]) else evaluate(row.args[0]) for row in rows]
        if not all(map(math.isfinite, times)) or any(a >= b for a, b in pairwise(times)):
            hint = say("For a time that is a parameter, write: while t >= T : …")
            raise self.error(say("the times of a table must be numbers, in rising order"), token, hint)
        if len(rows) > MOST_ROWS:
            raise self.error(say("a table has more than the limit of {limit:,} rows", limit=MOST_ROWS), token)
        return tabulated(times, [row.args[1] for row in rows], linear=TABLES[token])

    def root(self, token: Token, args: list[Expr]) -> Expr:
        count, unknowns = len(args) // 3, args[1::3]
        numbered = all(isinstance(u, BoundVariable) for u in unknowns)
        chosen = [k for k in range(count) if args[0] is Number(k + 1)]
        if len(args) % 3 != 1 or not numbered or not chosen or len(set(unknowns)) < count:
            message = say("a malformed root")
            raise self.error(message, token, say("Write root(1, unknown(1), RESIDUAL, GUESS)."))
        return Root(chosen[0], unknowns, args[2::3], args[3::3])

    def check_unknowns(self, expr: Expr) -> None:
        free: dict[Expr, frozenset[Expr]] = {}
        for node in walk([expr]):
            below = [free[arg] for arg in node.args]
            if isinstance(node, Root):
                bound = System.of(node).unknowns
                below = [frozenset().union(*below[2::3]).difference(bound), *below[3::3]]
            free[node] = frozenset([node]) if isinstance(node, BoundVariable) else frozenset().union(*below)
        if free[expr]:
            raise self.error(say("unknown(…) has a meaning only in the residual of its root(…)"), None)

    def error(self, message: Message, token: Token | None, hint: Message = NOTHING) -> InputError:
        return InputError(message, self.statement.place(token), hint)
