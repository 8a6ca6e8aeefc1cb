import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import kermack as km
from kermack.engine.methods import CHOICES, METHODS, has_fixed_step
from kermack.engine.solver import Solver

ADAPTIVE = [name for name in CHOICES if not has_fixed_step(name)]


@pytest.mark.parametrize("method", ADAPTIVE)
def test_final_size_satisfies_the_kermack_mckendrick_equation(method):
    run = km.simulate(km.load("sir").set(beta=1, gamma=0.3), stop=500, method=method)
    assert math.log(run["S"][-1] / run["S"][0]) == approx(-run["R"][-1] / 0.3, rel=1e-7)


@pytest.mark.parametrize("method", ADAPTIVE)
def test_sis_is_logistic_at_every_row(method):
    run = km.simulate(km.load("sis"), method=method)
    rate, level = 0.3 - 0.16, 418 * (1 - 0.16 / 0.3)
    assert run["I"] == approx(level / (1 + (level - 1) * np.exp(-rate * (run.time - 1))), rel=2e-7)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-8, 1e-12])
def test_predator_and_prey_keep_their_invariant(tolerance):
    run = km.simulate(km.load("predator_prey"), tolerance=tolerance)
    x, y = run["x"], run["y"]
    invariant = 0.038 * x - 0.76 * np.log(x) + 0.048 * y - 0.81 * np.log(y)
    assert np.ptp(invariant) < 30 * tolerance


def test_the_peak_lies_where_the_susceptible_reach_their_threshold():
    run = km.simulate(km.load("sir"), points=2)
    assert run.peaks["I"].value == approx(1 - 0.3 + 0.3 * math.log(0.3 / 0.999), rel=1e-8)
    assert km.simulate(run.model, times=[run.peaks["I"].time])["S"] == approx(0.3, rel=1e-6)


@pytest.mark.parametrize("formula", ["if t > 0.3001 then 1 else 0", "min(t / 0.3001, 1)"])
def test_a_peak_does_not_overshoot_at_a_corner_that_is_not_located(formula):
    assert km.simulate(km.parse(f"dx/dt = 1\ny = noEvent({formula})"), stop=4).peaks["y"].value == 1


def test_a_cycle_reports_its_first_peak_and_a_formula_its_own():
    run = km.simulate(km.parse("dx/dt = v\ndv/dt = -x\nv(0) = 1\nhump = t * exp(-t / 3)"), stop=100, points=2)
    assert (run.peaks["x"].time, run.peaks["x"].value) == approx((math.pi / 2, 1), rel=1e-6)
    assert (run.peaks["hump"].time, run.peaks["hump"].value) == approx((3, 3 / math.e), rel=1e-5)


# Steps few enough that the error stays above rounding. At order 16 no number is.
STEPS = {"euler": 400, "rodas4": 80, "dop853": 10, "taylor8": 20, "taylor12": 10}


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.order < 16])
def test_order_of_convergence(method):
    """x = 1 / (2 - sin t). The tolerance is so loose that the largest step alone decides."""
    order, steps = METHODS[method].order, STEPS.get(method, 40)
    solver = Solver(km.parse("x(0) = 0.5\ndx/dt = cos(t) * x^2"), method=method)
    times = np.linspace(0, 4, 101)[1:]

    def errors(n):
        x = solver.solve(np.empty((0, 1)), times, tolerance=0.1, max_step=4 / n).samples[0, 0]
        return abs(x - 1 / (2 - np.sin(times))).max()

    assert 0.9 * order < math.log2(errors(steps) / errors(2 * steps)) < order + 1.5


@pytest.mark.parametrize("seed", range(8))
def test_random_models_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7)) if seed else 20
    shapes = [
        ("{k} * x{i}", lambda k, a, b, t: k * a),
        ("{k} * x{i} * x{j}", lambda k, a, b, t: k * a * b),
        ("{k} * x{i} / (1 + x{j}^2)", lambda k, a, b, t: k * a / (1 + b**2)),
        ("{k} * x{i} * (1.5 + sin(t + x{j}))", lambda k, a, b, t: k * a * (1.5 + math.sin(t + b))),
        ("{k} * x{i} * exp(-x{j})", lambda k, a, b, t: k * a * math.exp(-b)),
        ("{k} * min(x{i}, x{j})", lambda k, a, b, t: k * min(a, b)),
        ("{k} * x{i} * (0.1 + x{j})^0.7", lambda k, a, b, t: k * a * (0.1 + b) ** 0.7),
    ][: 7 - seed % 2]
    flows = [
        (*rng.choice(n, 2, replace=False), rng.uniform(0.1, 1), *shapes[rng.integers(len(shapes))])
        for _ in range(2 * n)
    ]
    start = rng.uniform(0.1, 2, n)
    lines = [f"x{i}(0) = {x}" for i, x in enumerate(start)]
    lines += [f"x{i} -> x{j} : " + text.format(k=k, i=i, j=j) for i, j, k, text, _ in flows]

    def slope(t, x):
        rates = np.zeros(n)
        for i, j, k, _, rate in flows:
            rates[[i, j]] += rate(k, x[i], x[j], t) * np.array([-1, 1])
        return rates

    run = km.simulate(km.parse("\n".join(lines)), stop=5, points=11)
    expected = solve_ivp(slope, (0, 5), start, "DOP853", run.time, rtol=1e-12, atol=1e-14).y
    np.testing.assert_allclose([run[f"x{i}"] for i in range(n)], expected, rtol=1e-6)


def test_a_long_chain_of_stages_gives_poisson_shares():
    text = "x0(0) = 1\n" + "\n".join(f"x{k} -> x{k + 1} : x{k}" for k in range(400))
    run = km.simulate(km.parse(text), stop=50, points=2)
    for k in (0, 30, 50, 90):
        assert run.final[f"x{k}"] == approx(math.exp(k * math.log(50) - 50 - math.lgamma(k + 1)), rel=1e-6)


def test_an_implicit_equation_is_solved_along_the_run():
    run = km.simulate(km.parse("y = root(1, unknown(1), unknown(1)^3 - 1 - t, 0)\ndx/dt = y"), stop=7)
    assert (run.final["y"], run.final["x"]) == approx((2, 0.75 * 15), rel=1e-8)
