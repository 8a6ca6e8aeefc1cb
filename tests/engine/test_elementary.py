import math

import numpy as np
import pytest

import kermack as km
from kermack.engine.solver import Solver
from kermack.model.expressions.operations import NAMED

SPECIAL = [0, 1, -1, 0.5, 5e-324, 1e-310, 1e308, 709.7, 710, -745, -800, 1e6, -1e7, 1e22, math.inf, math.nan]
UNARY = [name for name, function in NAMED.items() if function.arity == 1]


def computed(formulas, **arguments):
    """Compiled values. Arguments are states, since what follows from parameters alone is not compiled."""
    lines = [f"d{x}/dt = 0" for x in arguments] + [f"f{k} = noEvent({f})" for k, f in enumerate(formulas)]
    solver = Solver(km.parse("\n".join(lines)), list(arguments))
    return solver.solve(list(arguments.values()), [0]).final[len(arguments) :]


def test_functions_agree_with_the_c_library_to_a_few_units_in_the_last_place():
    rng = np.random.default_rng(1)
    spread = np.exp(rng.uniform(-40, 14, 3000)) * rng.choice([-1, 1], 3000)
    x = np.concatenate([SPECIAL, spread, rng.uniform(-700, 700, 3000), math.pi / 2 * np.arange(300)])
    for name, values in zip(UNARY, computed([f"{name}(x)" for name in UNARY], x=x), strict=True):
        expected = np.array([NAMED[name](a) for a in x.tolist()])
        finite = np.isfinite(expected)
        assert (np.isfinite(values) == finite).all(), name
        np.testing.assert_allclose(values[finite], expected[finite], rtol=7e-16, atol=1e-320, err_msg=name)


def test_powers_are_exact_for_whole_exponents_and_close_for_others():
    x = np.array([2, -2, 0, 0, 10, -8, 0.3, 1e-30, 7])
    y = np.array([3, 3, 0, 2.5, -2, 1 / 3, 1.7, 0.1, 0.5])
    (values,) = computed(["x^y"], x=x, y=y)
    assert values[:5].tolist() == [8, -8, 1, 0, 0.01]
    assert math.isnan(values[5])
    assert values[6:] == pytest.approx(x[6:] ** y[6:], rel=3e-15)
