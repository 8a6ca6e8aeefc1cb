import numpy as np
import pytest
from pytest import approx

import kermack as km

DAYS = np.arange(1, 41)
OPEN = DAYS % 7 < 5


@pytest.fixture(scope="module")
def daily(sir):
    """New cases with R0 = 2 among 100,000."""
    return -np.diff(sir(0.8, 0.4, DAYS, 1e5)[0], prepend=1e5 - 1)


@pytest.fixture(scope="module")
def batched(daily):
    """Nobody reports on two days of the week, and the next day makes up for them."""
    counts = np.full(len(DAYS), np.nan)
    counts[OPEN] = np.diff(daily.cumsum()[OPEN], prepend=0)
    return counts


def fitted(school, data, observe="new(I)", **reading):
    cases = km.read_cases(data, **reading)
    return km.fit(school.set(N=1e5), cases, observe=observe, estimate="beta,gamma")


@pytest.mark.parametrize("rows", [OPEN, DAYS > 0], ids=["absent rows", "missing values"])
def test_counts_that_cover_gaps_give_the_true_R0(school, batched, rows):
    data = DAYS[rows], batched[rows]
    assert fitted(school, data, gaps="accumulate").R0.value == approx(2, rel=1e-5)
    with pytest.warns(km.KermackWarning, match="as at 7, look as if.*--gaps accumulate"):
        fitted(school, (data[0], data[1].round()))


def test_each_series_has_its_own_gaps(school, daily, batched):
    data = {"t": DAYS, "lab": batched, "clinic": daily / 2}
    observe = {"lab": "new(I)", "clinic": "new(I) / 2"}
    fit = fitted(school, data, observe, column=list(observe), gaps="accumulate")
    assert fit.fitted["lab"][OPEN] == approx(batched[OPEN], rel=1e-4)
    assert fit.fitted["clinic"] == approx(daily / 2, rel=1e-4)


def test_values_that_are_merely_missing_are_not_accumulated(school, daily):
    data = np.where(OPEN, daily.round(), np.nan)
    assert fitted(school, data).warnings == ()
    with pytest.warns(km.KermackWarning, match="no larger than the others"):
        fitted(school, data, gaps="accumulate")


def test_a_zero_every_weekend_is_pointed_out(school, batched):
    with pytest.warns(km.KermackWarning, match="0 on the same day of every week"):
        fitted(school, np.nan_to_num(batched).round())


def test_the_posterior_and_the_forecast_allow_for_gaps():
    """With 24 cases in 8 days, and a prior flat in its logarithm, the rate is gamma(24, 8)."""
    data = {"date": [f"2021-01-{day:02}" for day in (6, 7, 8, 11, 12, 13)], "n": [3, 2, 4, 9, 3, 3]}
    cases = km.read_cases(data, gaps="accumulate")
    fit = km.fit(km.parse("r = 1\n-> x : r"), cases, observe="new(x)", estimate="r", noise="poisson")
    forecast = fit.forecast(2)
    assert forecast.times[-2:].astype(str).tolist() == ["2021-01-14", "2021-01-15"]
    assert forecast["n"].median == approx((24 - 1 / 3) / 8 * np.array([1, 1, 1, 3, 1, 1, 1, 1]), rel=0.02)
