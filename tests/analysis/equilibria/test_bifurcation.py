import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import kermack as km
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.equilibria.bifurcation import bifurcation, cycles


def changes(diagram):
    return [(change.kind, change.value) for change in diagram.changes]


def test_the_endemic_branch_of_sir_is_stable_and_ends_at_the_threshold():
    diagram = bifurcation(Dynamics(km.load("sir_demography")), "mu", 0.01, 1)
    assert changes(diagram) == [("transcritical", approx(0.7))]
    free, endemic = sorted(diagram.branches, key=lambda branch: branch.states[:, 1].max())
    mu = endemic.values
    assert endemic.states[:, 1] == approx(mu * (1 / (0.3 + mu) - 1), abs=1e-9)
    assert (mu.min(), mu.max()) == approx((0.01, 0.7), abs=1e-5)
    assert (endemic.stability < 0).all()
    assert ((free.stability < 0) == (free.values > 0.7)).all()


def test_a_leaky_vaccine_makes_the_bifurcation_backward(published):
    model = published("vaccination")
    mu, c, phi, theta, sigma = (model.values[name] for name in ("mu", "c", "phi", "theta", "sigma"))
    # Where the quadratic for the endemic I has a double root, and where R0 = 1.
    fold = (
        sigma * (mu + c) + 2 * math.sqrt(sigma * (1 - sigma) * (mu + c) * phi) - (mu + theta + sigma * phi)
    ) / sigma
    threshold = (mu + c) * (mu + theta + phi) / (mu + theta + sigma * phi)
    assert changes(bifurcation(Dynamics(model), "beta", 2, 6)) == [
        ("fold", approx(fold)),
        ("backward", approx(threshold)),
    ]
    between = km.analyze(model.set(beta=(fold + threshold) / 2))
    assert [e.stability for e in between.equilibria].count("stable") == 2
    assert "A large one need not" in between.text()


def test_immunity_that_wanes_in_stages_oscillates_between_two_hopf_bifurcations(published):
    def leading(beta, e=0.005):  # of the Jacobian in I, R1, R2, R3, written out by hand
        force = (beta - 1) / (1 + 3 / e)
        J = np.array([[-force] * 4, [1, -e, 0, 0], [0, e, -e, 0], [0, 0, e, -e]])
        return max(np.linalg.eigvals(J), key=lambda z: z.real)

    first, second = (brentq(lambda beta: leading(beta).real, *ends) for ends in [(1.01, 1.1), (1.1, 2)])
    diagram = bifurcation(Dynamics(published("waning_stages")), "beta", 0.9, 1.5)
    assert changes(diagram) == [
        ("transcritical", approx(1)),
        ("Hopf", approx(first)),
        ("Hopf", approx(second)),
    ]
    assert diagram.changes[1].period == approx(2 * math.pi / abs(leading(first).imag), rel=1e-5)


def test_the_cycle_of_the_hopf_normal_form_has_the_radius_sqrt_mu():
    dynamics = Dynamics(
        km.parse("mu = 0.5\nx(0) = 0.1\ng = mu - x^2 - y^2\ndx/dt = g * x - y\ndy/dt = g * y + x")
    )
    diagram = bifurcation(dynamics, "mu", -1, 1)
    assert changes(diagram) == [("Hopf", approx(0, abs=1e-7))]
    mu, low, high = cycles(dynamics, diagram, "x")
    assert np.isnan(high[mu < 0]).all()
    assert high[mu > 0] == approx(np.sqrt(mu[mu > 0]), rel=1e-3)
    assert low[mu > 0] == approx(-np.sqrt(mu[mu > 0]), rel=1e-3)


def test_a_closed_loop_of_equilibria_is_followed_once():
    diagram = bifurcation(Dynamics(km.parse("p = 0\nx(0) = -1\ndx/dt = 1 - x^2 - p^2")), "p", -2, 2)
    assert changes(diagram) == [("fold", approx(-1)), ("fold", approx(1))]
    assert len(diagram.branches) == 1


def test_a_closed_epidemic_has_no_diagram_and_is_told_where_to_look():
    with pytest.raises(km.InputError, match="kermack sweep"):
        km.analyze(km.load("sir"), vary={"beta": (0, 2)})
