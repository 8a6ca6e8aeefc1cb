"""The numbers that each run starts from: parameters, start values and whatever follows from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from kermack.base.errors import InputError, listing
from kermack.base.messages import Message, say
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Expr, Pre, Root, Symbol, names_in, walk
from kermack.model.expressions.notation import brief, show
from kermack.model.expressions.operations import OPERATIONS
from kermack.model.model import Model

Array = NDArray[np.float64]

# NumPy rounds these as Python does. Its exp and the like depend on an entry's place in the array.
EXACT: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "neg": np.negative, "sqrt": np.sqrt},
    **dict.fromkeys(("start", "pre", "noEvent"), np.positive),
}


class Inputs:
    """What is the same for every run is worked out once, and only the rest run by run."""

    def __init__(self, model: Model, exprs: Sequence[Expr], varied: Sequence[str], start: float) -> None:
        self.varied = [Symbol(name) for name in varied]
        self.definitions: dict[Expr, Expr] = {Symbol(name): value for name, value in model.start_order}
        earlier = (d for d in model.derived if d.before is not None)
        self.definitions |= {Pre(Symbol(d.name)): cast(Expr, d.before) for d in earlier}
        values = model.values_at(start)
        moving: dict[Expr, None] = dict.fromkeys(self.varied)
        for node in walk(exprs, self.varied, self._below):
            if any(arg in moving for arg in self._below(node)):
                moving[node] = None
        self.steps = list(moving)[len(varied) :]
        self.fixed = {
            node: evaluate(self.definitions.get(node, node), values)
            for node in (*exprs, *(arg for step in self.steps for arg in self._below(step)))
            if node not in moving
        }
        self.common = np.array([self.fixed.get(expr, 0.0) for expr in exprs])
        self.rows = [(k, expr) for k, expr in enumerate(exprs) if expr in moving]
        for variable in (*model.parameters, *model.states):
            if not varied or Symbol(variable.name) in self.fixed:
                _check(variable.name, model, values)

    def _below(self, node: Expr) -> Sequence[Expr]:
        if node in self.definitions:
            return [self.definitions[node]]
        return [Symbol(name) for name in names_in(node)] if isinstance(node, Root) else node.args

    def arrange(self, values: Array) -> tuple[Array, NDArray[np.int64]]:
        """The kernel's `inputs` and `places`, from a row of values for each varied name."""
        known: dict[Expr, Any] = {**self.fixed, **dict(zip(self.varied, values, strict=True))}
        with np.errstate(all="ignore"):
            for node in self.steps:
                known[node] = self._step(node, [known[arg] for arg in self._below(node)])
        places = np.zeros((len(self.common), 2), np.int64)
        places[:, 0] = np.arange(len(self.common))
        for row, (k, _) in enumerate(self.rows):
            places[k] = len(self.common) + row * values.shape[1], 1
        return np.concatenate([self.common, *(known[expr] for _, expr in self.rows)]), places

    def table(self, values: Mapping[str, Array]) -> Array:
        """The expressions by runs."""
        inputs, places = self.arrange(columns := np.array(list(values.values())))
        return inputs[places[:, :1] + places[:, 1:] * np.arange(columns.shape[1])]

    def _step(self, node: Expr, args: list[Any]) -> Any:
        if node in self.definitions:
            return args[0]
        if node.op in EXACT:
            return EXACT[node.op](*args)
        compute: Callable[..., float] = OPERATIONS.get(node.op) or (
            lambda *numbers: evaluate(node, dict(zip(names_in(node), numbers, strict=True)))
        )
        return np.frompyfunc(compute, len(args), 1)(*args).astype(float)


def _check(name: str, model: Model, values: dict[str, float]) -> None:
    """A parameter may be infinite, as a limit that never binds; a start value may not."""
    if math.isnan(values[name]) or (math.isinf(values[name]) and name in model.rates):
        variable = model.variables[name]
        message = say("'{name}' is not a finite number at the start", name=name)
        raise InputError(message, variable.place or model.place, spelt_out(variable.value, values))


def spelt_out(formula: Expr, values: Mapping[str, float]) -> Message:
    """A hint with a formula and the values of its names."""
    if given := listing(f"{show(Symbol(x))} = {values[x]:g}" for x in names_in(formula)):
        return say("It is {formula}, with {values}.", formula=brief(formula), values=given)
    return say("It is {formula}.", formula=brief(formula))
