"""Stand-ins for numbers and arrays, which turn Python's and NumPy's arithmetic into expressions."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from kermack.base.messages import Message, joined, say
from kermack.formats.operations import DIRECT
from kermack.formats.python.branches import answer, refusal
from kermack.model.expressions.nodes import CONDITIONS, Expr, Number, apply, choose
from kermack.model.expressions.notation import brief

# NumPy's names for our operations.
SAME_AS = {
    **{name: name for name in (*DIRECT, "exp", "log", "log10", "log2", "sqrt", "sign", "floor", "ceil")},
    **{f"arc{name}": f"a{name}" for name in (*DIRECT, "tan2")},
    **{"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "float_power": "^"},
    **{"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="},
    **{"equal": "==", "not_equal": "!="},
    **{"minimum": "min", "fmin": "min", "maximum": "max", "fmax": "max", "absolute": "abs", "fabs": "abs"},
    **{"logical_and": "and", "bitwise_and": "and", "logical_or": "or", "bitwise_or": "or"},
    **{"logical_not": "not", "invert": "not", "negative": "neg", "remainder": "mod"},
}

# NumPy's elementwise functions, by name.
UFUNCS: dict[str, Callable[..., Expr]] = {
    **{name: partial(apply, op) for name, op in SAME_AS.items()},
    "positive": lambda x: x,
    "conjugate": lambda x: x,
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "exp2": lambda x: apply("^", 2, x),
    "expm1": lambda x: apply("exp", x) - 1,
    "log1p": lambda x: apply("log", 1 + x),
    "expit": lambda x: 1 / (1 + apply("exp", -x)),
    "hypot": lambda a, b: apply("sqrt", a**2 + b**2),
    "floor_divide": lambda a, b: apply("floor", a / b),
    "rint": lambda x: apply("ceil", x / 2 - 0.25) + apply("floor", x / 2 + 0.25),  # a half goes to the even
    "heaviside": lambda x, at_zero: choose(x > 0, 1, choose(x < 0, 0, at_zero)),
    "clip": lambda x, low, high: apply("min", apply("max", x, low), high),
    "where": choose,
}


class Tracing:
    """What a stand-in for a number and one for an array share."""

    def __array_ufunc__(
        self,
        ufunc: np.ufunc,
        method: str,
        *inputs: Any,
        out: Any = (None,),
        where: Any = True,
        **options: Any,
    ) -> Any:
        arrays, (target, *_) = [_plain(x) for x in inputs], out
        options.pop("dtype", None)
        if where is not True and (method != "__call__" or target is None):
            raise refusal(say("np.{name} cannot take where= here", name=ufunc.__name__))
        if ufunc is np.matmul:
            result = np.matmul(*arrays, **options)
        elif method == "reduce" and not arrays[0].size:  # what a mask has left may be nothing
            result = ufunc.reduce(arrays[0].astype(float), **options)
        else:
            result = getattr(_elementwise(ufunc.__name__, ufunc.nin), method)(*arrays, **options)
        if where is not True:
            result = _elementwise("where", 3)(*map(_plain, (where, result, target)))
        if isinstance(target, np.ndarray) and target.dtype == object:
            target[...] = result
            return target
        return Traced.of(result)[()]

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.where and len(args) == 3:
            return Traced.of(_elementwise("where", 3)(*map(_plain, args)))[()]
        if function is np.interp and len(args) == 3 and not kwargs:
            return _interpolated(*args)
        if function in REWRITTEN:
            return REWRITTEN[function](*args, **kwargs)
        arrays = tuple(Traced.of(arg) if isinstance(arg, Tracer) else arg for arg in args)
        result = np.empty(0).__array_function__(function, (np.ndarray,), arrays, kwargs)
        return Traced.of(result)[()] if isinstance(result, np.ndarray) else result


class Tracer(Tracing, NDArrayOperatorsMixin):
    def __init__(self, expr: Expr) -> None:
        self.expr = expr

    def __bool__(self) -> bool:
        return answer(self.expr)

    def __float__(self) -> NoReturn:
        message = say("Leave out float(), and use NumPy's functions, such as np.exp and np.interp.")
        raise self._not_plain(message)

    def __index__(self) -> NoReturn:
        hint = say("Write np.floor for int, and np.interp or np.select for a table.")
        raise self._not_plain(joined("\n", [hint, say("A size or an index cannot be among the parameters.")]))

    __int__ = __index__

    def __hash__(self) -> NoReturn:
        raise self._not_plain(say("In place of a dict or a set, write comparisons, np.select or np.interp."))

    def __round__(self, digits: int = 0) -> Any:
        return _rounded(self, digits)

    def _not_plain(self, hint: Message) -> Exception:
        message = say("a plain number is needed here, and {formula} can change", formula=brief(self.expr))
        return refusal(message, hint)


class Traced(Tracing, np.ndarray[Any, Any]):
    @classmethod
    def of(cls, values: Any) -> Traced:
        return _plain(values).view(cls)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(_plain(key).astype(bool) if _is_mask(key) else key)

    def __setitem__(self, key: Any, value: Any) -> None:
        if _is_mask(key) and key.shape == self.shape and np.ndim(value) == 0:  # needs no branches
            key, value = ..., np.where(key, value, self)
        super().__setitem__(_plain(key).astype(bool) if _is_mask(key) else key, value)


def _is_mask(key: Any) -> bool:
    if not isinstance(key, Traced) or key.dtype != object:
        return False
    return any(isinstance(x, Tracer) and x.expr.op in CONDITIONS for x in key.flat)


def expression_of(value: Any) -> Expr:
    if isinstance(value, Tracer):
        return value.expr
    if not isinstance(value, numbers.Real | np.bool_):
        message = say("a number was expected, not {value!r}", value=value)
        raise refusal(message, say("Return a list of the rates."))
    return Number(float(value))


def _plain(values: Any) -> np.ndarray[Any, Any]:
    return np.array(values, dtype=object)


def _elementwise(name: str, arity: int) -> Any:
    if name not in UFUNCS:
        raise refusal(say("np.{name} is not among the functions that a model can use", name=name))

    def record(*args: Any) -> Tracer:
        return Tracer(UFUNCS[name](*map(expression_of, args)))

    return np.frompyfunc(record, arity, 1, identity=None)


def _interpolated(x: Any, knots: Any, values: Any) -> Any:
    knots, values = list(knots), list(values)  # a pandas column is not indexed by position
    pieces = zip(knots, knots[1:], values, values[1:], strict=False)
    lines = [(x > a, ya + (yb - ya) * (x - a) / (b - a)) for a, b, ya, yb in pieces]
    lines.append((x >= knots[-1], values[-1]))
    return reduce(lambda earlier, line: np.where(line[0], line[1], earlier), lines, values[0])


def _selected(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    pairs = reversed(list(zip(condlist, choicelist, strict=True)))
    return reduce(lambda later, pair: np.where(pair[0], pair[1], later), pairs, default)


def _piecewise(x: Any, condlist: Any, funclist: Any, *args: Any, **named: Any) -> Any:
    """Here the last condition that holds decides, and a piece beyond the conditions is the default."""
    conditions = list(condlist) if isinstance(condlist, list | tuple) else [condlist]
    pieces = [piece(x, *args, **named) if callable(piece) else piece for piece in funclist]
    return _selected(conditions[::-1], pieces[: len(conditions)][::-1], *pieces[len(conditions) :])


def _close(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> Any:
    return abs(a - b) <= atol + rtol * abs(b)


def _rounded(a: Any, decimals: int = 0) -> Any:
    return np.rint(a * 10.0**decimals) / 10.0**decimals


# NumPy's own code for these needs arrays of real numbers or of truths.
REWRITTEN: dict[Any, Callable[..., Any]] = {
    np.select: _selected,
    np.piecewise: _piecewise,
    np.isclose: _close,
    np.round: _rounded,
    np.around: _rounded,
}
