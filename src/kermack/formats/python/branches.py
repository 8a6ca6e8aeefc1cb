"""Python's `if` on a stand-in. The function is called once for each path through it."""

from __future__ import annotations

import dis
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import reduce
from itertools import count, islice
from operator import and_

from kermack.base.errors import InputError
from kermack.base.messages import NOTHING, Message, say
from kermack.model.expressions.nodes import Call, Expr, Number, choose

MOST_PATHS = 256
# A global name that only the copies of the user's own functions have.
TRACED = "__traced__"

MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "==": "==", "!=": "!="}
DENIED = {"<": ">=", ">=": "<", ">": "<=", "<=": ">", "==": "!=", "!=": "=="}

BranchPath = dict[Expr, bool]  # each condition that was met, in order, and the answer that it got
_path: ContextVar[BranchPath] = ContextVar("way")
_refusals: ContextVar[list[Untraceable]] = ContextVar("refusals")


class Untraceable(InputError):
    """The function asked for what a stand-in cannot give."""


def refusal(message: Message, hint: Message = NOTHING) -> Untraceable:
    """The error to raise. It is remembered, in case an `except` of the user's goes on another path."""
    error = Untraceable(message, hint=hint)
    _refusals.get([]).append(error)
    return error


@contextmanager
def refusals() -> Iterator[list[Untraceable]]:
    """Those made within go into this list alone."""
    token = _refusals.set(made := list[Untraceable]())
    try:
        yield made
    finally:
        _refusals.reset(token)


@dataclass(frozen=True)
class Traces:
    """What a function returns, and under which conditions it `stops` with an error in place of that."""

    values: list[Expr]
    stops: dict[Expr, Exception]
    conditions: set[Expr]


def over_every_branch(trace: Callable[[], list[Expr]]) -> Traces:
    """What `trace` returns, as choices among what it returns on each path."""
    calls, stops, conditions = count(1), dict[Expr, Exception](), set[Expr]()

    def along(path: BranchPath) -> list[Expr] | None:
        token, values = _path.set(path), None
        with refusals() as refused:
            try:
                values = trace()
            except Exception as error:  # the user's code may raise anything
                if not refused and not (path and _is_meant(error)):
                    raise
                if not refused:
                    stops[reduce(and_, (c if truth else ~c for c, truth in path.items()))] = error
                elif refused[0] in (error.__cause__, error.__context__):  # NumPy wraps it
                    raise refused[0].with_traceback(error.__traceback__) from None
            finally:
                _path.reset(token)
        if refused:
            raise refused[0]
        conditions.update(path)
        return values

    def from_here(begun: BranchPath) -> list[Expr] | None:
        _check(next(calls))
        values = along(path := dict(begun))
        for k, condition in reversed(list(enumerate(path))[len(begun) :]):
            if_true = from_here({**dict(islice(path.items(), k)), condition: True})
            if values is None or if_true is None:
                values = if_true if values is None else values
            elif len(if_true) != len(values):
                message = say("the branches return different numbers of rates")
                raise refusal(message, say("Return all in each."))
            else:
                values = [choose(condition, yes, no) for yes, no in zip(if_true, values, strict=True)]
        return values

    if (values := from_here({})) is None:
        raise next(iter(stops.values()))
    return Traces(values, stops, conditions)


def answer(condition: Expr) -> bool:
    """The truth of a condition on the present path. One that is new there is false at first."""
    if isinstance(condition, Number):
        return bool(condition.value)
    path = _path.get()
    if condition.op in DENIED:  # after `if t < 10`, an `elif t >= 10` is no further choice
        a, b = condition.args
        for op, denies in ((condition.op, False), (DENIED[condition.op], True)):
            for twin in (Call(op, a, b), Call(MIRRORED[op], b, a)):
                if twin in path:
                    return path[twin] != denies
        for truth in (True, False):  # nor is `t > 5` after `t > 10`
            if _contradicts(path, condition, not truth):
                return truth
    _check(len(path))
    return path.setdefault(condition, False)


def _contradicts(path: BranchPath, condition: Expr, truth: bool) -> bool:
    """Whether this answer leaves no value for a quantity that is compared with numbers."""
    quantity, low, high = _range(condition, truth)
    for other, least, most in (_range(c, said) for c, said in path.items() if quantity in c.args):
        if other is quantity:
            low, high = max(low, least), min(high, most)
    return low > high


def _range(condition: Expr, truth: bool) -> tuple[Expr, float, float]:
    """A quantity, with the least and the most that it can be after this answer."""
    if condition.op in DENIED:
        op, (a, b) = condition.op if truth else DENIED[condition.op], condition.args
        if isinstance(a, Number):
            op, a, b = MIRRORED[op], b, a
        if isinstance(b, Number):
            x = b.value
            low = {">": math.nextafter(x, math.inf), ">=": x, "==": x}.get(op, -math.inf)
            return a, low, {"<": math.nextafter(x, -math.inf), "<=": x, "==": x}.get(op, math.inf)
    return condition, -math.inf, math.inf


def _is_meant(error: Exception) -> bool:
    """Whether it would be raised on numbers too: by an `assert` or `raise`, or for a name left unset.

    A library's `raise` may only be its answer to a stand-in.
    """
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    if not last or not last.tb_frame.f_globals.get(TRACED):
        return False
    raises = dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
    return raises or isinstance(error, UnboundLocalError)


def _check(paths: int) -> None:
    if paths > MOST_PATHS:
        message = say(
            "there are more than the limit of {limit} ways through the function's branches", limit=MOST_PATHS
        )
        raise refusal(message, say("Write np.where(I > 50, a, b) for an if in a loop, and no while."))
