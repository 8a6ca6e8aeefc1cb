"""What may be added up, and what is no count at all."""

from math import nan

import numpy as np
import pytest
from numpy.testing import assert_equal

from kermack import InputError, KermackWarning
from kermack.loading.cases import read_cases


def long(strata, labels="group", column="cases"):
    rows = [
        f"{day},{name},{x}"
        for name, values in strata.items()
        for day, x in enumerate(values, 1)
        if x != "absent"
    ]
    return "\n".join([f"day,{labels},{column}", *rows])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([120, 490, -1, -1, 800], [120, 490, nan, nan, 800]),
        ([3, -999, 5, -2, 4], [3, nan, 5, -2, 4]),
        ([2.5, -99, 1.5], [2.5, nan, 1.5]),
        ([-1, 2, -1, 5], [nan, 2, nan, 5]),
        ([4, -9, -9, -9, 5], [4, nan, nan, nan, 5]),
    ],
)
def test_a_code_is_a_missing_value(values, expected):
    with pytest.warns(KermackWarning, match="taken as a code"):
        assert_equal(read_cases(values).values, expected)


def test_corrections_are_kept():
    for values in ([900, -148, 700, -99, 500, -1, 400], [30, -3, 20], [0.5, -1, 0.25]):
        assert read_cases(values).values.tolist() == values
    with pytest.warns(KermackWarning, match="kept as a correction"):
        assert read_cases([400, 90, 2, -1, 0]).total == 491


def test_a_code_neither_lowers_a_sum_nor_breaks_a_running_total(read):
    with pytest.warns(KermackWarning, match="taken as a code"):
        assert_equal(read(long({"A": [50, -1, 70], "B": [1, 2, 3]}), summed=True).values, [51, nan, 73])
    with pytest.warns(KermackWarning, match="taken as a code"):
        assert read_cases([1, 3, -1, 8], transform="new").values.tolist() == [1, 2, 5]


@pytest.mark.parametrize(
    "text",
    [
        long({"A,500": [50, 80], "B,900": [40, 60]}, "region,population", "incidence"),
        long({"A": [50, 80], "B": [40, 60]}, column="7-Tage-Inzidenz"),
        long({"A": [50, 80], "B": [40, 60]}, column="taux"),
        long({"A": [5.5, 8], "B": [4, 6]}, column="value"),
    ],
)
def test_rates_are_not_added_over_places(read, text):
    with pytest.raises(InputError, match=r"(?s)rates.*--where"):
        read(text, column=text.split("\n")[0].split(",")[-1])


def test_shares_are_not_added_over_days_but_daily_incidence_is():
    with pytest.raises(InputError, match="do not add up"):
        read_cases({"% positive": [5] * 7}, transform="weekly")
    assert read_cases({"cases per 100k": [5] * 7}, transform="weekly").total == 35


A, B, C, D = np.random.default_rng(1).poisson(40, (4, 12))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (long({"Male": A, "Female": B, "0-59": C, "60+": D}), "by sex and by age"),
        (long({"M,": A, "F,": B, ",under 60": C, ",60 and over": D}, "sex,age"), "by sex and by age"),
        (long({"0-14": A, "15-59": B, "60+": C, "80+": D}), r"'60\+' and '80\+' overlap"),
        (long({"00+": A, "00-14": B, "15-59": C}), "overlap"),
        (long({"adults": A, "of which in care": B}), "a part of another"),
        (long({"urban": A[:3], "rural": B[:3], "x": C[:3], "y": (A + B - C)[:3]}), "same sum"),
        (long({"East": A, "England": A + C, "Wales": B, "West": C, "Scotland": D}), "'England'.*same sum"),
    ],
)
def test_strata_that_overlap_are_not_added(read, text, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*--where"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        long({"0-5": A, "5-10": B, "10+": C, "unknown": D}, "age"),
        long({"M,0-59": A, "F,0-59": B, "M,unknown": C, "unknown,60+": D}, "sex,age"),
        long({"N,0-14": A, "N,15+": B, "S,0-4": C, "S,5+": D}, "region,age"),
    ],
)
def test_strata_that_do_not_overlap_are_added(read, text):
    with pytest.warns(KermackWarning, match="added up"):
        assert_equal(read(text).values, A + B + C + D)


@pytest.mark.parametrize("hole", ["", "absent"])
def test_a_hole_in_one_regions_total_loses_no_cases(read, hole):
    cases = read(
        long({"A": [1, 3, 6, 10], "B": [2, hole, 7, 9]}), transform="new", where={"group": ["A", "B"]}
    )
    assert_equal([cases.times, cases.values], [[1, 3, 4], [3, 10, 6]])


def test_a_hole_in_one_regions_counts_loses_none_of_the_others(read):
    cases = read(long({"A": [1, 2, 3, 4], "B": [2, "", 5, 2]}), gaps="accumulate", summed=True)
    assert_equal([cases.times, cases.values], [[1, 3, 4], [3, 10, 6]])


def test_a_code_larger_than_every_count_is_never_kept_in_silence():
    with pytest.warns(KermackWarning, match="taken as a code"):
        assert_equal(read_cases([5, -998, 31, -999, -9997, 8]).values, [5, nan, 31, nan, nan, 8])
    with pytest.warns(KermackWarning, match="-98 in .* kept as a correction"):
        read_cases([5, 9, -98, 31, 8])
    assert read_cases([500, 900, -98, 310]).total == 1612
    assert read_cases([500, 900, -1274, 310]).total == 436


@pytest.mark.parametrize("transform", ["weekly", "cumulative"])
@pytest.mark.parametrize(
    "name", ["casesRollingSum", "cases_avg", "new_smoothed", "7-day cases", "weekly_cases"]
)
def test_rolling_sums_are_not_added_over_days(read, name, transform):
    text = f"date,{name}\n" + "".join(f"2021-03-0{day},5\n" for day in range(1, 8))
    with pytest.raises(InputError, match=r"(?s)rolling.*--sum"):
        read(text, transform=transform)
    assert read(text, transform=transform, summed=True).values[-1] == 35


def test_weekly_counts_on_weekly_rows_are_not_rolling(read):
    for rows in ("date,weekly cases\n2021-03-07,5\n2021-03-14,4", "week,weekly cases\n1,5\n2,4"):
        assert read(rows, transform="cumulative").values.tolist() == [5, 9]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (long({"Male": A, "Female": B, "Persons": A + B + C // 4}), "'Persons' already includes"),
        (long({"x": A, "y": B, "z": A + B + C % 2}), "'z' is the sum"),
        (
            long(
                {"N,x": A, "N,y": B, "N,z": A + B + C % 2, "S,x": C, "S,y": D, "S,z": C + D + A % 2},
                "place,k",
            ),
            "'z' is the sum",
        ),
        (long({"confirmados": A, "fallecidos": B}), "'fallecidos' measures something else"),
        (long({"sairastuneet": A, "kuolleet": B}, "type", "value"), "differ in their 'type'"),
    ],
)
def test_near_totals_and_different_measures_are_not_added(read, text, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*--where"):
        read(text)


def test_as_many_men_as_women_and_types_of_virus_are_added(read):
    with pytest.warns(KermackWarning, match="added up"):
        assert_equal(read(long({"M": A + 1, "F": A, "unknown": B % 2}, "sex")).values, 2 * A + 1 + B % 2)
    with pytest.warns(KermackWarning, match="added up"):
        assert_equal(read(long({"A": A, "B": B}, "type")).values, A + B)
