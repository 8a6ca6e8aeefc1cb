import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import kermack as km

DAYS = np.arange(1, 15)
IN_BED = km.read_cases("boarding_school").values

DENSITIES = {
    "normal": lambda y, mu, s: stats.norm.logpdf(y, mu, s),
    "lognormal": lambda y, mu, s: stats.lognorm.logpdf(y, s, scale=mu),
    "poisson": lambda y, mu, s: stats.poisson.logpmf(y, mu),
    "negbin": lambda y, mu, k: stats.nbinom.logpmf(y, k, k / (k + mu)),
}


@pytest.mark.filterwarnings("ignore:.*too narrow")
@pytest.mark.parametrize("noise", DENSITIES)
def test_the_maximum_is_scipy_s_over_odeint(school, sir, noise):
    def cost(x):
        beta, gamma, level = np.exp(x)
        return -DENSITIES[noise](IN_BED, sir(beta, gamma, DAYS)[1], level).sum()

    best = optimize.minimize(cost, np.log([1.7, 0.5, 5]), method="Nelder-Mead", options={"xatol": 1e-6})
    fit = km.fit(school, "boarding_school", observe="I", estimate="beta,gamma", noise=noise)
    assert [e.value for e in fit.estimates.values()] == approx(np.exp(best.x[:2]), rel=1e-4)
    assert fit.log_likelihood == approx(-best.fun, abs=1e-5)
    assert fit.aic == approx(2 * best.fun + (4 if noise == "poisson" else 6), abs=1e-4)
    assert fit.converged


@pytest.mark.parametrize("guess", [(1e-4, 1e-4), (1e-3, 100), (300, 0.01), (1e3, 1e3), (0, 0)])
def test_the_published_values_come_from_any_guess(school, guess):
    model = school.set(beta=guess[0], gamma=guess[1])
    fit = km.fit(model, "boarding_school", observe="I", estimate=["beta", "gamma"], noise="normal")
    # Keeling and Rohani (2008), section 2.1.1.3
    assert fit.estimates["beta"].value == approx(1.66, abs=0.01)
    assert 1 / fit.estimates["gamma"].value == approx(2.2, abs=0.06)


def test_with_nothing_to_estimate_the_model_is_scored(school, sir):
    fit = km.fit(school.set(beta=1.7, gamma=0.45), IN_BED, observe="I", noise="normal")
    assert fit.rmse == approx(np.sqrt(np.mean((IN_BED - sir(1.7, 0.45, DAYS)[1]) ** 2)))
    assert (fit.estimates, fit.R0.low, fit.R0.high) == ({}, approx(1.7 / 0.45), approx(1.7 / 0.45))


def test_exact_data_give_back_a_reporting_share_and_the_rates(school, sir):
    new = -np.diff(sir(0.9, 0.3, np.arange(2, 42, 2))[0], prepend=762)
    data = (np.arange(2, 42, 2), 0.37 * new)
    fit = km.fit(school, data, observe="rho * new(I)", estimate=["beta", "gamma", "rho"])
    assert {name: e.value for name, e in fit.estimates.items()} == approx(
        {"beta": 0.9, "gamma": 0.3, "rho": 0.37}, rel=1e-5
    )
    assert (fit.noise, fit.converged, fit.model.values["rho"]) == ("normal", True, approx(0.37, rel=1e-5))
    assert fit.estimates["rho"].high == approx(0.37, rel=1e-3)


def test_each_series_has_its_own_noise_level_and_its_own_gaps(school, sir):
    rng, times = np.random.default_rng(1), np.linspace(0.1, 30, 300)
    _, I, R = sir(0.9, 0.3, times)
    data = {"t": times, "ill": rng.normal(I, 2), "well": rng.normal(R, 40)}
    data["well"][::3] = np.nan
    fit = km.fit(school, data, observe={"ill": "I", "well": "R"}, estimate=["beta", "gamma", "I(0)"])
    assert fit.noise_levels == approx({"ill": 2, "well": 40}, rel=0.12)
    assert fit.estimates["I"].low < 1 < fit.estimates["I"].high


def test_new_cases_of_a_model_written_as_equations(sir):
    model = km.parse("b = 2\nS(0) = 762\nI(0) = 1\ndS/dt = -b*S*I/763\ndI/dt = b*S*I/763 - 0.3*I")
    entered = 762 - sir(0.9, 0.3, DAYS)[0]
    assert km.fit(model, np.diff(entered, prepend=0), observe="new(I)", estimate="b").estimates[
        "b"
    ].value == approx(0.9)
    with pytest.warns(km.KermackWarning, match=r"far too narrow.*new\(I\)"):
        assert km.fit(model, entered, observe="total(I)", estimate="b").estimates["b"].value == approx(0.9)


def test_dates_count_from_one_interval_before_the_first_or_from_the_start():
    clock = km.parse("dx/dt = 1")
    weekly = {"date": ["2020-03-08", "2020-03-15"], "x": [1.5, 2.5]}
    assert km.fit(clock, weekly).fitted["x"] == approx([7, 14])
    assert km.fit(clock, weekly, start="2020-03-06").fitted["x"] == approx([2, 9])
    with pytest.raises(km.InputError, match="before the model starts"):
        km.fit(clock, weekly, start="2020-03-09")


def test_a_row_whose_interval_precedes_the_start_is_left_out():
    with pytest.warns(km.KermackWarning, match="left out.*--start -1"):
        fit = km.fit(km.parse("r = 1\n-> x : r"), ([0, 1, 2], [9, 4, 6]), observe="new(x)", estimate="r")
    assert fit.estimates["r"].value == approx(5, rel=1e-4)


def test_an_oscillation_is_found_among_many_local_optima():
    model = km.parse("w = 0.3\nx(0) = 1\ndx/dt = w * y\ndy/dt = -w * x")
    times = np.linspace(0.3, 30, 100)
    data = np.cos(2.7 * times) + np.random.default_rng(0).normal(0, 0.1, 100)
    assert km.fit(model, (times, data), observe="x", estimate="w").estimates["w"].value == approx(
        2.7, rel=1e-3
    )


def test_of_two_frequencies_that_the_rows_cannot_tell_apart_the_slower_is_taken():
    model = km.parse("w = 5\nx(0) = 1\ndx/dt = w * y\ndy/dt = -w * x")
    data = np.cos(np.arange(1, 13)) + np.random.default_rng(0).normal(0, 0.1, 12)
    w = km.fit(model, data, observe="x", estimate="w").estimates["w"]
    assert [w.low, w.high] == approx([1, 1], rel=0.03)


def test_the_day_of_an_intervention_is_estimated():
    model = km.parse("r = 0.3\nday = 5\nx(0) = 1\ndx/dt = (if t < day then r else -0.2) * x")
    times = np.arange(1, 30)
    data = np.exp(0.25 * np.minimum(times, 14.4) - 0.2 * np.maximum(times - 14.4, 0))
    assert km.fit(model, data, observe="x", estimate="r,day").estimates["day"].value == approx(14.4)


def test_a_parameter_is_negative_only_within_bounds_that_allow_it():
    model, data = km.parse("r = 0.1\nx(0) = 9\ndx/dt = r * x"), 9 * np.exp(-0.3 * np.arange(1, 6))
    assert km.fit(model, data, observe="x", estimate="r", bounds={"r": (-5, 5)}).model.values["r"] == approx(
        -0.3
    )
    with pytest.warns(km.KermackWarning, match="r sits on its lower bound, 0"):
        km.fit(model, data, observe="x", estimate="r")


def test_the_fitted_model_is_saved(school_fit, tmp_path):
    school_fit.save(tmp_path / "fitted.kmk")
    run = km.simulate(km.load(tmp_path / "fitted.kmk"), interval=1)
    assert run["I"][1:] == approx(school_fit.fitted["in_bed"], rel=1e-5)


def test_ranking_is_by_aic_and_only_on_the_same_data(school, school_fit):
    guess = km.fit(school, "boarding_school", observe="I", noise="negbin")
    first, second = km.rank([guess, school_fit])
    assert (first.fit, first.delta, second.delta) == (school_fit, 0, guess.aic - school_fit.aic)
    assert second.weight / first.weight == approx(np.exp(-second.delta / 2))
    with pytest.raises(km.InputError, match="same data"):
        km.rank([school_fit, km.fit(school, IN_BED[:-1], observe="I")])


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([3, -1, 5], {"noise": "poisson"}, "(?s)data:2: 'cases' is -1 at 2.*--noise normal"),
        ([3, 1.5, 5], {"noise": "negbin"}, "(?s)whole counts.*--noise normal or lognormal"),
        ([3, 0, 5], {"noise": "lognormal"}, "above zero"),
        ([3, 1, 5], {"noise": "poison"}, "Did you mean 'poisson'"),
        ([3, 1, 5], {"estimate": "gama"}, "Did you mean 'gamma'"),
        ([3, 1, 5], {"observe": "new(S)"}, "no flow enters 'S'"),
        ([3, 1, 5], {"observe": "new(beta)"}, "not a compartment"),
        ([3, 1, 5], {"observe": "rho * I"}, "rho"),
        ([3, 1, 5], {"observe": None}, "--observe"),
        ([3, 1, 5], {"bounds": {"beta": (0, 1)}}, "not estimated"),
        ([3, 1, 5], {"estimate": "beta", "bounds": {"beta": (2, 1)}}, "less than"),
        ([3, 1], {"estimate": "beta,gamma"}, "too few"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*kept as a correction")
def test_bad_input_is_named(school, data, options, words):
    with pytest.raises(km.InputError, match=words):
        km.fit(school, data, **{"observe": "I", **options})


def test_a_model_that_never_runs_is_a_failed_fit(school):
    with pytest.raises(km.SolverError, match="no prediction"):
        km.fit(school, [1.5, 2, 3], observe="sqrt(-S - N)", estimate="beta")


def test_a_lesser_maximum_is_not_taken_for_the_best():
    """SEIR has a second maximum on these data, 1.35 lower, with hardly any latent period."""

    def errors(x):
        beta, gamma, sigma = np.exp(x)

        def rates(y, t):
            infection = beta * y[0] * y[2] / 763
            return [-infection, infection - sigma * y[1], sigma * y[1] - gamma * y[2]]

        return integrate.odeint(rates, [762, 0, 1], np.arange(15), rtol=1e-10)[1:, 2] - IN_BED

    least = min(optimize.least_squares(errors, np.log(x)).cost for x in ([2, 0.5, 12], [5, 0.5, 0.7]))
    model = km.load("seir").set(N=763, I=1, beta=0.1323, gamma=0.2617, sigma=16.75)
    with pytest.warns(km.KermackWarning, match="other values fit about as well"):
        fit = km.fit(model, IN_BED, observe="I", estimate="beta,gamma,sigma", noise="normal")
    assert fit.rmse == approx(np.sqrt(2 * least / 14), rel=1e-4)


def test_asking_for_R0_names_what_it_depends_on(school):
    with pytest.raises(km.InputError, match=r"--estimate beta,gamma\n.*beta = R0 \* gamma"):
        km.fit(school, IN_BED, observe="I", estimate="R0")


def test_a_fit_beyond_the_limits_is_refused(school):
    with pytest.raises(km.InputError, match="limit of 20,000"):
        km.fit(school, np.ones(20_001), observe="I")
    with pytest.raises(km.InputError, match="limit of 40"):
        km.fit(school, IN_BED, observe="I", estimate=[f"x{k}" for k in range(41)])


def test_a_forecast_of_months_follows_the_calendar():
    data = {"month": ["2023-11", "2023-12"], "x": [60, 62]}
    forecast = km.fit(km.parse("-> y : 2"), data, observe="new(y)", noise="poisson").forecast(80)
    assert forecast.times[2:].astype(str).tolist() == ["2024-01-31", "2024-02-29", "2024-03-31"]
    assert forecast["x"].median == approx([60, 62, 62, 58, 62])
