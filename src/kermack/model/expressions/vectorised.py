"""The values of expressions for whole arrays of numbers at once, without compiling them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Expr, Number, Reference, Root, Symbol, names_in, walk
from kermack.model.expressions.operations import OPERATIONS

Array = NDArray[np.float64]
Values = Mapping[str, ArrayLike]


class Vector:
    """Expressions, evaluated for many values at once. They lie along the result's last axis."""

    def __init__(self, exprs: Sequence[Expr]) -> None:
        self.exprs = list(exprs)
        self._nodes = list(walk(exprs, below=lambda node: () if isinstance(node, Root) else node.args))

    def __call__(self, values: Values, shape: tuple[int, ...] = ()) -> Array:
        known: dict[Expr, Any] = {}
        with np.errstate(all="ignore"):
            for node in self._nodes:
                if isinstance(node, Symbol):
                    known[node] = values[node.name]
                elif isinstance(node, Number):
                    known[node] = node.value
                elif isinstance(node, Root):
                    known[node] = _one_by_one(node, values)
                elif isinstance(node, Reference):
                    known[node] = known[node.args[0]]
                else:
                    operation = OPERATIONS[node.op]
                    compute = operation.arrays or np.vectorize(operation, otypes=[float])
                    known[node] = compute(*[known[arg] for arg in node.args])
        result = np.empty((*shape, len(self.exprs)))
        for k, expr in enumerate(self.exprs):
            result[..., k] = known[expr]
        return result


def _one_by_one(expr: Expr, values: Values) -> Any:
    names = names_in(expr)
    single = np.vectorize(lambda _, *xs: evaluate(expr, dict(zip(names, map(float, xs), strict=True))))
    return single(0, *(values[name] for name in names))
