"""Gains, sums, products and the elementary functions."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial, reduce
from sys import float_info

from kermack.base.messages import plural, say
from kermack.formats.operations import TRIGONOMETRIC
from kermack.formats.xcos.language.context import UndefinedError
from kermack.formats.xcos.language.library import cost, entrywise, folded
from kermack.formats.xcos.language.matrices import Matrix, column, each, product, scalar, times
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.formats.xcos.translation.blocks.table import Signal, block
from kermack.formats.xcos.translation.dialog import Dialog, SettingError
from kermack.model.expressions.nodes import Expr, apply, choose, expression, total


def _entrywise(kinds: str, function: Callable[..., Expr], fields: int = 0) -> None:
    """A block that is one function of each entry of its input and of its first few settings."""
    block(*kinds.split())(lambda dialog, u: each(function, u, *map(dialog.matrix, range(fields))))


_entrywise("ABS_VALUE ABSBLK_f", abs)
_entrywise("SIGNUM", partial(apply, "sign"))
_entrywise("SINBLK_f", partial(apply, "sin"))
_entrywise("COSBLK_f", partial(apply, "cos"))
_entrywise("TANBLK_f", partial(apply, "tan"))
_entrywise("POWBLK_f", lambda u, power: u**power, 1)
_entrywise("EXPBLK_m EXPBLK_f", lambda u, base: apply("exp", u * apply("log", base)), 1)
_entrywise("LOGBLK_f", lambda u, base: apply("log", u) / apply("log", base), 1)
_entrywise("SATURATION", lambda u, high, low: choose(u > high, high, choose(u < low, low, u)), 2)
_entrywise("DEADBAND", lambda u, high, low: choose(u > high, u - high, choose(u < low, u - low, 0)), 2)


@block("SQRT")
def square_root(dialog: Dialog, u: Signal) -> Signal:
    dialog.real(0)
    return entrywise("sqrt")(u)


@block("TrigFun")
def trigonometric(dialog: Dialog, u: Signal) -> Signal:
    if (name := dialog.text(0).strip()) not in TRIGONOMETRIC:
        raise SettingError(say("{name!r} is not a trigonometric function", name=name[:20]))
    return entrywise(name)(u)


@block("EXPRESSION")
def formula(dialog: Dialog, *inputs: Signal) -> Signal:
    # With one port, u1, u2 and so on are the entries of its vector.
    values = inputs[0].entries if len(inputs) == 1 else [u.only for u in inputs]
    text, named = dialog.text(1), {f"u{k}": scalar(u) for k, u in enumerate(values, 1)}
    try:
        return scalar(dialog.context.formula(text, named).only)
    except ScilabError as error:
        of_input = isinstance(error, UndefinedError) and re.fullmatch(r"u\d+", error.name)
        message = say("in {text!r}, {error}", text=text[:60], error=error.message)
        raise (ScilabError if of_input else SettingError)(message) from None


@block("GAINBLK", "GAINBLK_f", "GAIN_f")
def gain(dialog: Dialog, u: Signal) -> Signal:
    return _product(dialog, dialog.matrix(0), u)


def _product(dialog: Dialog, a: Signal, b: Signal) -> Signal:
    dialog.context.symbols.spend(cost("*", a, b))
    return product(a, b)


@block("SUMMATION")
def summation(dialog: Dialog, *inputs: Signal) -> Signal:
    typed = len(dialog.block.settings) > 1
    if typed:
        dialog.real(0)
    signs = _signs(dialog, int(typed), inputs)
    return folded("+", inputs[0]) if len(inputs) == 1 else _weighted(column(signs), inputs)


@block("BIGSOM_f")
def weighted_sum(dialog: Dialog, *inputs: Signal) -> Signal:
    return _weighted(dialog.matrix(0), inputs)


@block("SUM_f")
def plain_sum(dialog: Dialog, *inputs: Signal) -> Signal:
    return _weighted(column([1] * len(inputs)), inputs)


def _weighted(weights: Matrix, inputs: Sequence[Signal]) -> Signal:
    if len(weights) != len(inputs):
        raise SettingError(
            plural(
                "it has {count} input but {weights} weights",
                "it has {count} inputs but {weights} weights",
                len(inputs),
                weights=len(weights),
            )
        )
    return each(lambda *us: total(map(times, weights.entries, us)), *inputs)


def _signs(dialog: Dialog, k: int, inputs: Sequence[Signal]) -> list[int]:
    """A single number counts the inputs."""
    signs = dialog.wholes(k)
    signs = [1] * len(inputs) if signs == [len(inputs)] else signs
    if len(signs) != len(inputs) or not set(signs) <= {1, -1} or signs == [-1]:
        message = say("{text!r} must give 1 or -1 for each of its {count} inputs")
        raise SettingError(message.given(text=dialog.text(k)[:60], count=len(inputs)))
    return signs


@block("PROD_f")
def plain_product(dialog: Dialog, a: Signal, b: Signal) -> Signal:
    return each(times, a, b)


@block("PRODUCT")
def quotient(dialog: Dialog, *inputs: Signal) -> Signal:
    signs, strict = _signs(dialog, 0, inputs), dialog.whole(1, default=1)

    def combined(*us: Expr) -> Expr:
        above: Expr = reduce(times, (u for u, sign in zip(us, signs, strict=True) if sign > 0), expression(1))
        below = (u for u, sign in zip(us, signs, strict=True) if sign < 0)
        return reduce(lambda a, b: a / _divisor(b, strict), below, above)

    return folded("*", inputs[0]) if len(inputs) == 1 else each(combined, *inputs)


@block("INVBLK", "INVBLK_f")
def reciprocal(dialog: Dialog, u: Signal) -> Signal:
    return each(lambda x: 1 / _divisor(x, dialog.whole(0, default=1)), u)


def _divisor(u: Expr, strict: int) -> Expr:
    """Unless its dialog asks for an error, a block divides by the smallest relative step in place of zero."""
    return u if strict else choose(apply("noEvent", u.equals(0)), float_info.epsilon, u)


@block("MATMUL")
def matrix_product(dialog: Dialog, a: Signal, b: Signal) -> Signal:
    dialog.real(0)
    return each(times, a, b) if dialog.whole(1, default=1) == 2 else _product(dialog, a, b)


@block("MATTRAN")
def transpose(dialog: Dialog, u: Signal) -> Signal:
    dialog.real(0)
    return u.transposed()
