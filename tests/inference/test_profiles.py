import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import kermack as km
from kermack.inference.profiles import cutoff


def test_a_straight_line_has_student_s_intervals():
    times = np.arange(1.0, 11)
    y = 20 - 0.7 * times + np.random.default_rng(3).normal(size=10)
    model = km.parse("slope = -1\nx(0) = 5\ndx/dt = slope")
    fit = km.fit(model, y, observe="x", estimate=["slope", "x"], bounds={"slope": (-np.inf, np.inf)})
    line, t = stats.linregress(times, y), stats.t.ppf(0.975, 8)
    for name, value, error in [
        ("slope", line.slope, line.stderr),
        ("x", line.intercept, line.intercept_stderr),
    ]:
        estimate = fit.estimates[name]
        assert [estimate.low, estimate.high] == approx([value - t * error, value + t * error], rel=1e-4)


def test_a_poisson_rate_has_the_likelihood_ratio_interval():
    rate = km.fit(km.parse("r = 1\n-> x : r"), [2, 0, 1, 3], observe="new(x)", estimate="r", noise="poisson")
    for end in (rate.estimates["r"].low, rate.estimates["r"].high):
        assert 2 * (6 * np.log(1.5 / end) - 6 + 4 * end) == approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_the_ends_of_r0_lie_on_an_independent_profile(school_fit, sir):
    y = school_fit.cases.values

    def cost(x, R0):
        gamma, k = np.exp(x)
        return -stats.nbinom.logpmf(y, k, k / (k + sir(R0 * gamma, gamma, np.arange(1, 15))[1])).sum()

    for end in (school_fit.R0.low, school_fit.R0.high):
        fall = school_fit.log_likelihood + optimize.minimize(cost, [-0.6, 1.5], (end,), "Nelder-Mead").fun
        assert fall == approx(cutoff(school_fit.intervals.likelihood), abs=2e-3)


def test_a_ratio_is_known_though_its_parts_are_not(school):
    with pytest.warns(km.KermackWarning, match="cannot tell c and p apart"):
        model = km.parse("c = 3\np = 0.2\ng = 1\nS(0) = 762\nI(0) = 1\nS -> I : c*p*S*I/763\nI -> R : g*I")
        fit = km.fit(model, "boarding_school", observe="I", estimate="c,p,g", noise="normal")
    with pytest.warns(km.KermackWarning, match="no upper limit to c, p"):
        assert (fit.estimates["c"].low, fit.estimates["c"].high) == (0, np.inf)
    plain = km.fit(school, "boarding_school", observe="I", estimate="beta,gamma", noise="normal")
    assert [fit.R0.low, fit.R0.high] == approx([plain.R0.low, plain.R0.high], rel=0.01)


def test_a_long_curved_ridge_is_followed_to_its_end():
    """With a + b fixed by the data, a can be anything from 0 to the sum's own upper end."""
    times, model = np.arange(1.0, 9), km.parse("a = 1\nb = 1\ndx/dt = a + b")
    y = 40 * times + np.random.default_rng(0).normal(size=8)
    with pytest.warns(km.KermackWarning, match="cannot tell a and b apart"):
        a = km.fit(model, y, observe="x", estimate="a,b").estimates["a"]
    assert (a.low, a.high) == (0, approx(40, rel=0.01))


def test_an_interval_stops_at_a_bound(school):
    with pytest.warns(km.KermackWarning, match="beta sits on its upper bound, 1.6"):
        fit = km.fit(school, "boarding_school", observe="I", estimate="beta,gamma", bounds={"beta": (0, 1.6)})
    beta = fit.estimates["beta"]
    assert beta.low < beta.value == approx(1.6) == beta.high


def test_two_rates_that_can_be_swapped_share_one_interval():
    model = km.parse("a = 1\nb = 0.5\nx(0) = 100\nx -> y : a * x\ny -> z : b * y")
    t = np.arange(1.0, 25)
    gone = 100 * (1 - (0.9 * np.exp(-0.2 * t) - 0.2 * np.exp(-0.9 * t)) / 0.7)
    data = np.diff(gone, prepend=0) + np.random.default_rng(0).normal(0, 0.05, len(t))
    with pytest.warns(km.KermackWarning, match="other values fit about as well"):
        a = km.fit(model, data, observe="new(z)", estimate="a,b").estimates["a"]
    assert [a.low, a.high] == approx([0.2, 0.9], rel=0.05)


@pytest.mark.filterwarnings("ignore::kermack.KermackWarning")
def test_intervals_cover_the_truth_about_as_often_as_they_say(school, sir):
    rng, covered = np.random.default_rng(0), 0
    mu = -np.diff(sir(0.7, 0.3, np.arange(1, 41))[0], prepend=762)
    for _ in range(20):
        fit = km.fit(school, rng.negative_binomial(8, 8 / (8 + mu)), observe="new(I)", estimate="beta,gamma")
        covered += fit.estimates["beta"].low < 0.7 < fit.estimates["beta"].high
    assert covered >= stats.binom.ppf(0.005, 20, 0.95)
