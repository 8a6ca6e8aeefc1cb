import numpy as np
import pytest
from pytest import approx

import kermack as km

PEOPLE = 1.4e9
MASS_ACTION = f"""
beta = 0.5
gamma = 0.25
S(0) = {PEOPLE} - 1
I(0) = 1
S -> I : beta * S * I
I -> R : gamma * I
"""


@pytest.mark.parametrize(
    ("guess", "noise"),
    [
        ({"beta": 0.5}, "negbin"),
        ({"beta": 1e-25}, "normal"),
        ({"beta": 1e6, "gamma": 1e-9}, "negbin"),
        ({"beta": 0.5, "gamma": 1e8, "I": 1e-7}, "normal"),
    ],
)
def test_mass_action_in_a_country_is_found_from_any_guess(sir, guess, noise):
    ill = sir(0.6, 0.25, np.arange(4, 101, 4), PEOPLE)[1].round()
    model = km.parse(MASS_ACTION).set(guess)
    fit = km.fit(model, (np.arange(4, 101, 4), ill), observe="I", estimate=list(guess), noise=noise)
    assert (fit.R0.value, fit.converged) == (approx(2.4, rel=1e-3), True)


@pytest.mark.parametrize("guess", [-1e12, -1e-20])
def test_a_negative_rate_is_found_from_any_guess(guess):
    model = km.parse("r = -1\nx(0) = 9\ndx/dt = r * x").set(r=guess)
    fit = km.fit(model, 9 * np.exp(-0.3 * np.arange(1, 9)), observe="x", estimate="r")
    assert fit.estimates["r"].value == approx(-0.3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"estimate": "beta", "bounds": {"beta": (0.1, 0.5)}}, "misses the data"),
        ({"estimate": "c", "observe": "I + 0 * c"}, "does not change with c"),
    ],
)
def test_a_fit_that_explains_nothing_has_not_converged(school, options, words):
    model = school.set(beta=1.7, gamma=0.45)
    with pytest.warns(km.KermackWarning, match=words):
        fit = km.fit(model, "boarding_school", **{"observe": "I", "noise": "normal", **options})
    assert not fit.converged


def test_a_level_line_through_an_outbreak_is_said_to_mean_little():
    with pytest.warns(km.KermackWarning) as caught:
        km.fit(km.parse("r = 1\n-> x : r"), "boarding_school", observe="new(x)", estimate="r")
    assert any("no better than a constant" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("gamma", [2e-14, 1e-20])
def test_a_rate_too_small_to_matter_is_found(sir, gamma):
    """New cases alone are followed fairly well with no recovery at all."""
    new = -np.diff(sir(0.6, 0.25, np.arange(1, 81), PEOPLE)[0], prepend=PEOPLE - 1)
    noisy = np.random.default_rng(0).negative_binomial(30, 30 / (30 + new))
    model = km.parse(MASS_ACTION).set(beta=4e-12, gamma=gamma)
    fit = km.fit(model, noisy, observe="new(I)", estimate="beta,gamma")
    assert (fit.R0.value, fit.converged) == (approx(2.4, rel=0.1), True)
