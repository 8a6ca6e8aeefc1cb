"""How a user's function is to be called, and the names and numbers that go into it."""

from __future__ import annotations

import inspect
import math
import numbers
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from kermack.base.errors import InputError, Place, suggest
from kermack.base.messages import plural, say

# Names of the first two arguments, from those that surely mean y to those that surely mean t.
TIME_LIKENESS = {r"[yY]_?\d?|states?": -1, r"_+|_?t+(_\w*|\d)?|times|tau|days?": 1, r"t|time": 2}

ArrayFor = Callable[[Sequence[str]], Any]  # the values for a list of names
Argument = Callable[[ArrayFor], Any]  # an argument in the shape that it was given, with those values


@dataclass(frozen=True)
class RightHandSide:
    f: Callable[..., Any]
    time_first: bool
    states: dict[str, float]
    parameters: dict[str, float]
    given: dict[str, Any]
    arguments: dict[str, Argument]

    @classmethod
    def of(cls, f: Callable[..., Any], start: Any, parameters: Any, place: Place) -> RightHandSide:
        try:
            signature = inspect.signature(f)
        except (TypeError, ValueError):
            message = say("a function f(t, y, …) was expected, not a {kind}", kind=type(f).__name__)
            raise InputError(message) from None
        first, second, *_ = [*signature.parameters, "y", "y"]
        time_first = _time_likeness(first) >= _time_likeness(second)
        states: dict[str, float] = {}
        _name_states(second if time_first else first, start, states, place)
        if not states:
            message = say("there are no start values")
            raise InputError(message, place, say('Give them as in {"S": 0.99, "I": 0.01}.'))
        values: dict[str, float] = {}
        given = _further_arguments(signature, parameters, place)
        arguments = {name: _argument(name, value, values, place) for name, value in given.items()}
        return cls(f, time_first, states, values, given, arguments)

    def call(self, f: Callable[..., Any], t: Any, array_for: ArrayFor) -> Any:
        """What `f` returns for the values that `array_for` gives to a list of names."""
        y = array_for(list(self.states))
        return f(*self._ordered(t, y), **{name: x(array_for) for name, x in self.arguments.items()})

    def as_given(self, t: float, y: Any) -> Any:
        """What the function returns to SciPy."""
        return self.f(*self._ordered(t, y), **self.given)

    def _ordered(self, t: Any, y: Any) -> tuple[Any, Any]:
        return (t, y) if self.time_first else (y, t)


def _time_likeness(name: str) -> int:
    return max((rank for pattern, rank in TIME_LIKENESS.items() if re.fullmatch(pattern, name)), default=0)


def _further_arguments(signature: inspect.Signature, given: Any, place: Place) -> dict[str, Any]:
    """The values for the arguments after t and y: those given, and the function's own numeric defaults."""
    further = list(signature.parameters.values())[2:]
    further = [p for p in further if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if not hasattr(given, "keys"):
        in_order = (
            []
            if given is None
            else list(given)
            if np.iterable(given) and not isinstance(given, str)
            else [given]
        )
        if len(in_order) > len(further):
            message = plural(
                "the function names {count} argument after t and y, not {given}",
                "the function names {count} arguments after t and y, not {given}",
                len(further),
                given=len(in_order),
            )
            raise InputError(message, place, say("Write it as f(t, y, beta, gamma), with a name for each."))
        given = {p.name: value for p, value in zip(further, in_order, strict=False)}
    values = {p.name: p.default for p in further if type(p.default) in (int, float)} | dict(given)
    for p in further:
        if p.name not in values and p.default is p.empty:
            hint = say(
                'Give it among the parameters: {{"{name}": …}}, as a number, an array or a dict.', name=p.name
            )
            hint = suggest(p.name, map(str, values), hint)
            raise InputError(say("the argument '{name}' has no value", name=p.name), place, hint)
    try:
        signature.bind(0, 0, **values)
    except TypeError as error:
        hint = say("It is called as f(t, y, name=value, …).")
        message = say("the function cannot take these arguments: {error}", error=error)
        raise InputError(message, place, hint) from None
    return values


def _name_states(name: str, value: Any, known: dict[str, float], place: Place) -> None:
    if _has_names(value):
        for key, part in dict(value).items():
            _name_states(key, part, known, place)
    else:
        _array(name, np.asarray(value, dtype=object), known, place)


def _argument(name: str, value: Any, known: dict[str, float], place: Place) -> Argument:
    """Each number in the value becomes a parameter. Flags, text, None and the like stay as they are."""
    if _has_names(value):
        return _assembled(dict(value), dict, known, place)
    if hasattr(value, "_asdict"):
        return _assembled(value._asdict(), lambda parts: value._replace(**parts), known, place)
    if is_dataclass(value) and not isinstance(value, type):
        held = {field.name: getattr(value, field.name) for field in fields(value) if field.init}
        return _assembled(held, lambda parts: replace(value, **parts), known, place)
    if isinstance(value, SimpleNamespace):
        return _assembled(vars(value), lambda parts: SimpleNamespace(**parts), known, place)
    array = np.asarray(value, dtype=object)
    if array.size and all(map(_is_quantity, array.flat)):
        return _array(name, array, known, place)
    if isinstance(value, list | tuple):
        entries = {f"{name}[{k}]": part for k, part in enumerate(value)}
        return _assembled(entries, lambda parts: type(value)(parts.values()), known, place)
    return lambda _: value


def _assembled(
    parts: dict[str, Any], whole: Callable[[dict[str, Any]], Any], known: dict[str, float], place: Place
) -> Argument:
    arguments = {key: _argument(key, part, known, place) for key, part in parts.items()}
    return lambda array_for: whole({key: part(array_for) for key, part in arguments.items()})


def _array(name: str, array: np.ndarray[Any, Any], known: dict[str, float], place: Place) -> Argument:
    """Gives each number a name, and adds both to `known`."""
    names = []
    for index, number in np.ndenumerate(array):
        if not isinstance(number, numbers.Real) or not math.isfinite(number):
            raise InputError(say("'{name}' must be a finite number or an array of them", name=name), place)
        names.append(entry := f"{name}[{','.join(map(str, index))}]" if index else name)
        if entry in known:
            raise InputError(say("'{name}' is given twice", name=entry), place, say("Rename one."))
        known[entry] = float(number)
    return lambda array_for: array_for(names).reshape(array.shape)[()]


def _has_names(value: Any) -> bool:
    return hasattr(value, "keys") and all(isinstance(key, str) for key in dict(value))


def _is_quantity(x: Any) -> bool:
    return isinstance(x, numbers.Real) and not isinstance(x, bool) and not math.isinf(x)
