import numpy as np
import pytest
from pytest import approx

import kermack as km

DECAY = km.parse("k = 2\nx(0) = 1\ndx/dt = -k * x\ny = t * x^2")


@pytest.mark.parametrize("name", ["der(x)", "dx/dt", "dx / dt", "d(x)/dt", "x'"])
def test_a_run_gives_a_states_derivative_in_any_spelling(name):
    run = km.simulate(DECAY, stop=1)
    assert run[name] == approx(-2 * np.exp(-2 * run.time))


def test_derived_variables_and_derivatives_have_derivatives_too():
    run = km.simulate(DECAY, stop=1)
    assert run["der(y)"] == approx((1 - 4 * run.time) * np.exp(-4 * run.time), abs=1e-8)
    assert run["der(der(x))"] == approx(4 * np.exp(-2 * run.time))


def test_a_sweep_gives_each_runs_derivative():
    assert km.sweep(DECAY, {"k": [1, 3]}, times=[1])["der(x)"][:, 0] == approx([-np.exp(-1), -3 * np.exp(-3)])


def test_a_figure_draws_a_derivative():
    (line, *_) = km.plot(km.simulate(DECAY, stop=1), vars="dx/dt").axes[0].lines
    assert line.get_ydata() == approx(-2 * np.exp(-2 * line.get_xdata()))


def test_a_parameter_has_no_derivative():
    with pytest.raises(km.InputError, match="is a parameter"):
        km.simulate(DECAY, stop=1)["der(k)"]
