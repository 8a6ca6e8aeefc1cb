import pytest
from pytest import approx

import kermack as km
from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Symbol
from kermack.model.expressions.operations import NAMED

FORMULAS = [
    *(f"{name}(x^2 + {int(name == 'acosh')})" for name, function in NAMED.items() if function.arity == 1),
    *(f"{name}(3 * x, x^2 + 0.1)" for name, function in NAMED.items() if function.arity == 2),
    "x^x / (1 - x)",
    "if x > 0.5 then x^3 else x",
    "root(1, unknown(1), unknown(1)^3 + unknown(1) - x, 0)",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_derivatives_agree_with_central_differences(formula):
    f = km.parse(f"dx/dt = {formula}").rates["x"]
    difference = (evaluate(f, {"x": 0.7 + 1e-6}) - evaluate(f, {"x": 0.7 - 1e-6})) / 2e-6
    assert evaluate(derivative(f, Symbol("x")), {"x": 0.7}) == approx(difference, rel=1e-7)
