from math import nan

import numpy as np
import pytest
from numpy.testing import assert_equal

from kermack import InputError
from kermack.cases.series import spans_of
from kermack.loading.cases import read_cases

# Four weeks from a Monday, with 1, 2, 3, … new cases a day.
DAYS = np.datetime64("2021-01-04") + np.arange(28).astype("m8[D]")
TOTALS = np.cumsum(np.arange(1.0, 29))
WORKING = np.is_busday(DAYS)
BATCHES = np.diff(TOTALS[WORKING], prepend=0)


def test_an_accumulated_count_covers_absent_and_empty_rows_alike():
    blank = np.full(26, nan)
    blank[WORKING[:26]] = BATCHES
    for data in ((DAYS[WORKING], BATCHES), (DAYS[:26], blank)):
        cases = read_cases(data, gaps="accumulate")
        assert cases.accumulated
        assert_equal([cases.values, cases.spans[:7]], [BATCHES, [1, 1, 1, 1, 1, 3, 1]])
        assert read_cases(data, gaps="accumulate", since="2021-01-10").spans[0] == 3
        assert_equal(read_cases(data, gaps="accumulate", transform="cumulative").values, TOTALS[WORKING])
        assert not read_cases(data).accumulated
    with pytest.raises(InputError, match="Did you mean 'accumulate'"):
        read_cases([1, 2], gaps="acumulate")


def test_running_totals_with_holes_lose_no_cases():
    cases = read_cases([1, 3, None, 8, 12], transform="new")
    assert cases.accumulated
    assert_equal([cases.times, cases.values, cases.spans], [[1, 2, 4, 5], [1, 2, 5, 4], [1, 1, 2, 1]])


def test_each_series_covers_its_own_holes():
    data = {"cases": [1, 3, 6, 10, 15], "deaths": [0, None, None, 4, 5]}
    cases = read_cases(data, column=list(data), transform="new")
    assert_equal([cases["deaths"], spans_of(cases, "deaths")], [[0, nan, nan, 4, 1], [1, 1, 1, 3, 1]])
    later = read_cases(data, column=list(data), transform="new", since=3)
    assert_equal([later["cases"], later["deaths"]], [[3, 4, 5], [nan, nan, 1]])


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (TOTALS[WORKING], {"transform": "new,weekly"}),
        (BATCHES, {"transform": "weekly", "gaps": "accumulate"}),
    ],
)
def test_weeks_without_weekend_reports_run_from_friday_to_friday(values, options):
    cases = read_cases((DAYS[WORKING], values), **options)
    assert_equal([cases.times, cases.values], [DAYS[11::7], np.diff(TOTALS[4::7])])


def test_a_hole_inside_a_week_does_not_touch_its_sum():
    holed = np.where(np.isin(np.arange(28), [2, 9, 10]), nan, TOTALS)
    assert read_cases((DAYS, holed), transform="new,weekly").values.tolist() == [28, 77, 126, 175]
