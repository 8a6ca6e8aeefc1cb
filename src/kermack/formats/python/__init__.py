"""A SciPy-style Python function as a model: it is called on stand-ins that record the arithmetic."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable
from typing import Any

from kermack.base.errors import InputError, Place, listing
from kermack.base.messages import Message, joined, plural, say
from kermack.formats.python.arguments import RightHandSide
from kermack.formats.python.branches import Traces, Untraceable, over_every_branch
from kermack.formats.python.checking import compare, flat, outcomes, trials
from kermack.formats.python.namespace import traceable
from kermack.formats.python.tracer import Traced, Tracer, expression_of
from kermack.model.expressions.nodes import TIME, Expr, Number, Symbol
from kermack.model.model import Event, Model, Parameter, State

WRITE_INSTEAD = say(
    "Use arithmetic and NumPy: np.exp, np.where, np.minimum, @ and the like, and np.interp for a table."
)


def from_function(f: Callable[..., Any], start: Any, parameters: Any = None) -> Model:
    """The model dy/dt = f(t, y, beta, gamma, …), from a function written for SciPy's `solve_ivp`.

    `start` names the entries of y in order, as in {"S": 0.99, "I": 0.01, "R": 0}; a plain list gives the
    names `y[0]`, `y[1]`, …. `parameters` gives the further arguments, by name or in order like SciPy's
    `args`. An array among either becomes `name[0]`, `name[1]`, …. Flags, text and None are passed as they
    are. A function whose first two names show the order f(y, t, …) is called so, as by `odeint`.
    """
    code = getattr(f, "__code__", None)
    place = Place(code.co_filename, code.co_firstlineno) if code else Place("function")
    side = RightHandSide.of(f, start, parameters, place)
    traces = _traced(side, place)
    rates = traces.values
    if len(rates) != len(side.states):
        message = plural(
            "the function returns {count} rate for {states} states",
            "the function returns {count} rates for {states} states",
            len(rates),
            states=len(side.states),
        )
        hint = say("It must return one for each of: {names}.", names=listing(side.states))
        raise InputError(message, place, hint)
    if rates != _traced(side, place).values:
        hint = say("A model must not draw random numbers or keep a count. For chance, use km.sample.")
        raise InputError(say("the function gives other rates each time that it is called"), place, hint)
    compare(side, traces, place)
    stops = (
        Event(condition, at_start=True, outcome="fail", message=_raised(error), place=_line_of(error, place))
        for condition, error in traces.stops.items()
    )
    states = zip(side.states.items(), rates, strict=True)
    return Model(
        name if (name := getattr(f, "__name__", "")).isidentifier() else "model",
        tuple(Parameter(name, Number(x), place=place) for name, x in side.parameters.items()),
        tuple(State(name, Number(x), rate, place=place) for (name, x), rate in states),
        events=tuple(stops),
        description=(inspect.getdoc(f) or "").partition("\n")[0] if code else "",
    )


def _traced(side: RightHandSide, place: Place) -> Traces:
    f = traceable(side.f)

    def rates() -> list[Expr]:
        result = side.call(f, Tracer(TIME), lambda names: Traced.of([Tracer(Symbol(x)) for x in names]))
        return [expression_of(x) for x in flat(result)]

    try:
        return over_every_branch(rates)
    except Untraceable as error:
        raise InputError(error.message, _line_of(error, place), error.hint or WRITE_INSTEAD) from None
    except Exception as error:  # the user's code may raise anything
        if all(isinstance(x, Exception) for x in outcomes(side, *trials(side))):
            call = "f(t, y, …)" if side.time_first else "f(y, t, …)"
            hint = say(
                "It fails on plain numbers too. It is called as {call}, with y = ({names}).",
                call=call,
                names=listing(side.states),
            )
            hint = joined("\n", [hint, say("For the other order, call its time t.")])
        else:
            hint = say("It is called on stand-ins for numbers, along each branch of every if.")
            hint = joined("\n", [hint, WRITE_INSTEAD])
        raise InputError(_raised(error), _line_of(error, place), hint) from error


def _raised(error: Exception) -> Message:
    return say("the function raised {error}", error=f"{type(error).__name__}: {error}".removesuffix(": "))


def _line_of(error: Exception, place: Place) -> Place:
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == place.file]
    return Place(place.file, own[-1].lineno, text=own[-1].line or "") if own and own[-1].lineno else place
