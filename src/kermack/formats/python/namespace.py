"""A copy of a user's function in which `np.zeros`, `math.exp` and `max` can take stand-ins.

Only the copy sees the substitutes: neither NumPy nor the user's own module is touched.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from types import FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

from kermack.formats.python.branches import TRACED, refusals
from kermack.formats.python.tracer import Traced, Tracer


def traceable(f: Callable[..., Any]) -> Callable[..., Any]:
    """The copy. The helpers that it finds among its global names are copied with it."""
    if isinstance(f, partial):
        return partial(traceable(f.func), *f.args, **f.keywords)
    if isinstance(f, MethodType):
        return MethodType(traceable(f.__func__), f.__self__)
    if not isinstance(f, FunctionType):
        return f
    substitutes = _substitutes()
    names: dict[str, Any] = {"max": _extreme(max, np.maximum), "min": _extreme(min, np.minimum)}
    names |= {"isinstance": _is_instance, TRACED: True}
    for name, value in list(f.__globals__.items()):
        is_helper = isinstance(value, FunctionType) and value.__globals__ is f.__globals__
        names[name] = _seeing(names, value) if is_helper else substitutes.get(id(value), value)
    return _seeing(names, f)


def _seeing(names: dict[str, Any], f: FunctionType) -> FunctionType:
    copy = FunctionType(f.__code__, names, f.__name__, f.__defaults__, f.__closure__)
    copy.__kwdefaults__ = f.__kwdefaults__
    copy.__dict__.update(f.__dict__)
    return copy


def _substitutes() -> dict[int, Any]:
    """By the identity of what each replaces, so under whatever name it was imported."""
    makers = {name: _maker(getattr(np, name)) for name in ("zeros", "ones", "full", "array", "asarray")}
    makers["empty"] = makers["zeros"]
    in_numpy = {name: name for name in ("exp", "expm1", "log1p", "log2", "log10", "sqrt", "fabs", "hypot")}
    in_numpy |= {name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "floor", "ceil")}
    in_numpy |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")}
    functions = {name: _either(getattr(math, name), getattr(np, twin)) for name, twin in in_numpy.items()}
    functions |= {"pow": _either(math.pow, np.power), "log": _either(math.log, _logarithm)}
    found: dict[int, Any] = {}
    for module, replaced in ((np, makers), (math, functions)):
        found[id(module)] = _Module(module, **replaced)
        found |= {id(getattr(module, name)): substitute for name, substitute in replaced.items()}
    return found


class _Module(SimpleNamespace):
    def __init__(self, module: Any, **replaced: Any) -> None:
        super().__init__(_module=module, **replaced)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


def _maker(make: Callable[..., Any]) -> Callable[..., Any]:
    """An array of floats becomes one that holds stand-ins, as `dy[0] = …` needs. Indices stay as they are."""

    def made(*args: Any, **options: Any) -> Any:
        try:
            with refusals():
                array = make(*args, **options)
        except Exception:  # stand-ins cannot be made floats, and NumPy reports that in several ways
            array = make(*args, **{**options, "dtype": object})
        return Traced.of(array) if array.dtype.kind in "fO" else array

    return made


def _either(plain: Callable[..., Any], traced: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: (traced if any(isinstance(x, Tracer) for x in args) else plain)(*args)


def _is_instance(x: Any, kinds: Any) -> bool:
    return isinstance(np.float64(0) if isinstance(x, Tracer) else x, kinds)


def _logarithm(x: Any, base: Any = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


def _extreme(plain: Callable[..., Any], pairwise: np.ufunc) -> Callable[..., Any]:
    """Python's own `max` would work too, but it would double the paths through the function."""

    def extreme(*args: Any, **options: Any) -> Any:
        values = list(args[0] if len(args) == 1 else args)
        if options or not any(isinstance(x, Tracer) for x in values):
            return plain(values, **options)
        return reduce(pairwise, values)

    return extreme
