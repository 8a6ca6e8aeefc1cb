from math import nan

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_equal

from kermack import InputError, KermackWarning
from kermack.loading.cases import read_cases


def long(*groups, column="cases"):
    rows = [f"2020-03-0{day},{name},{n * day}" for name, n in groups for day in (1, 2, 3)]
    return "\n".join([f"date,region,{column}", *rows])


def daily(values, first="2020-03-02"):
    return {"date": np.datetime64(first) + np.arange(len(values)).astype("m8[D]"), "cases": values}


def test_where_keeps_rows_and_adds_up_several(read):
    text = long(("North", 1), ("South", 10), ("East", 100))
    assert read(text, where={"Region": "south"}).values.tolist() == [10, 20, 30]
    assert read(text, where={"region": ["North", "East"]}).values.tolist() == [101, 202, 303]
    with pytest.warns(KermackWarning, match="added up"):
        assert read(text).total == 666
    with pytest.raises(InputError, match="Did you mean 'South'"):
        read(text, where={"region": "Soth"})
    with pytest.raises(InputError, match="Did you mean 'cases'"):
        read(text, column="casse")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (long(("A", 1), ("A", 2)), "repeated from line 2"),
        (long(("A", 1), ("All", 2)), "'All' already includes"),
        (long(("A", 1), ("B", 2), ("Country", 3)), "'Country' is the sum"),
        (long(("confirmed", 5), ("deaths", 1)), "'deaths' measures something else"),
        (long(("ILI", 5), ("ARI", 1)).replace("region", "indicator"), "differ in their 'indicator'"),
        (long(("A", 1), ("B", 2), column="cases per 100k"), "rates or shares"),
    ],
)
def test_rows_that_are_not_parts_of_a_whole_are_not_summed(read, text, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*--sum"):
        read(text)
    assert len(read(text, summed=True)) == 3


def test_a_sum_with_a_missing_part_is_missing(read):
    assert_equal(read(long(("A", 1), ("B", 10)).replace("20\n", "-\n"), summed=True).values, [11, nan, 33])


def test_rows_of_a_wide_table_are_chosen_by_label(read):
    text = ",2020-03-01,2020-03-02,2020-03-03\nNorth,1,2,3\nSouth,4,5,6\nTotal,5,7,9\n"
    assert read(text, column="south").values.tolist() == [4, 5, 6]
    assert read(text, summed=True).values.tolist() == [5, 7, 9]


def test_a_line_list_is_counted_by_day(read):
    text = "id,age,onset\n1,30,2020-03-03\n2,41,2020-03-01\n3,7,2020-03-03\n"
    assert read(text).values.tolist() == [1, 0, 2]
    with pytest.warns(KermackWarning, match="1 of 4 rows have no 'onset'"):
        assert read(text + "4,9,\n", column="onset").total == 3


def test_a_line_list_s_measurements_are_not_taken_for_counts(read):
    with pytest.raises(InputError, match="--column onset"):
        read("name,onset,weight\na,2020-03-03,70\nb,2020-03-01,60\nc,2020-03-03,80\n")


def test_the_transform_comes_before_the_window():
    assert read_cases([1, 3, 7, 8], transform="new", since=3).values.tolist() == [4, 1]
    assert read_cases([1, 2, 4, 1], transform="cumulative", since=2, until=3).values.tolist() == [3, 7]


def test_a_missing_value_is_never_zero():
    assert_equal(read_cases([None, 3, 8, 12, None], transform="new").values, [nan, nan, 5, 4, nan])
    assert_equal(read_cases([900, 903, 907], transform="new").values, [nan, 3, 4])
    with pytest.warns(KermackWarning, match="unknown from there on"):
        assert_equal(read_cases([1, 3, None, 8], transform="cumulative").values, [1, 4, nan, nan])


def test_weeks_are_whole_or_missing():
    ones = [1] * 23  # from a Monday
    iso, mmwr = (read_cases(daily(ones), transform="weekly", weeks=kind) for kind in ("iso", "mmwr"))
    assert iso.times.astype(str).tolist() == ["2020-03-08", "2020-03-15", "2020-03-22"]
    assert mmwr.times.astype(str).tolist() == ["2020-03-14", "2020-03-21"]
    ones[8] = None
    assert_equal(read_cases(daily(ones), transform="weekly").values, [7, nan, 7])
    assert read_cases(range(1, 15), transform="new,weekly").values.tolist() == [7, 7]


def test_a_falling_total_gets_a_warning():
    with pytest.warns(KermackWarning, match="falls by 1 at 4"):
        assert read_cases([1, 5, 9, 8, 20], transform="new").values[3] == -1
    with pytest.warns(KermackWarning, match="falls by 1 at 4"):
        read_cases({"total_cases": [1, 5, 9, 8, 20]})


def test_frames_and_arrays():
    frame = pd.DataFrame({"onset": pd.date_range("2020-03-01", periods=3), "n": pd.array([1, None, 3])})
    for data in (frame, frame.set_index("onset"), frame.set_index("onset")["n"], (frame.onset, frame.n)):
        cases = read_cases(data)
        assert_equal([cases.times, cases.values], [frame.onset.to_numpy("datetime64[D]"), [1, nan, 3]])
    for data in (([0, 5, 9], [1.204, 2, 3]), np.array([[0, 1.204], [5, 2], [9, 3]]), {0: 1.204, 5: 2, 9: 3}):
        assert read_cases(data).to_pandas()["cases"].to_dict() == {0: 1.204, 5: 2, 9: 3}
    with pytest.raises(InputError, match="differ in length"):
        read_cases(([1, 2, 3], [1, 2]))


def test_what_is_saved_reads_back_and_text_stays_text(tmp_path):
    cases = read_cases({"date": daily([1, 2, 3])["date"], "=SUM(A1)": [1.5, nan, 3]})
    for name in ("out.csv", "out.xlsx"):
        cases.save(tmp_path / name)
        again = read_cases(tmp_path / name)
        assert_equal([again.times, again.values], [cases.times, cases.values])
    assert (tmp_path / "out.csv").read_text().startswith("date,'=SUM(A1)\n")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["B1"].data_type == "s"


@pytest.mark.parametrize(
    ("text", "counts", "spans"),
    [
        ("id,onset\n1,2020-01\n2,2020-03\n3,2020-03\n", [1, 0, 2], [31, 29, 31]),
        ("id,epiweek\n1,202001\n2,202003\n3,202003\n", [1, 0, 2], [7, 7, 7]),
        ("id,onset\n1,2020-W01-6\n2,2020-W02-1\n3,2020-W02-1\n", [1, 0, 2], [1, 1, 1]),
        ("id,onset\n1,43903\n2,43901\n3,43903\n", [1, 0, 2], [1, 1, 1]),
    ],
)
def test_a_line_list_is_counted_in_the_periods_that_it_names(read, text, counts, spans):
    cases = read(text)
    assert (cases.values.tolist(), cases.spans.tolist()) == (counts, spans)


def test_a_mistyped_year_in_a_line_list_is_pointed_out(read):
    with pytest.warns(KermackWarning, match="csv:3: 2002-03-02 lies far"):
        read("onset\n2020-03-01\n2002-03-02\n2020-03-03\n2020-03-04\n")


def test_a_week_53_settles_the_kind_of_week(read):
    """2014 has 53 weeks for the CDC alone, and 2015 for ISO alone."""
    assert str(read("year,week,n\n2014,52,4\n2014,53,6\n").times[1]) == "2015-01-03"
    assert str(read("year,week,n\n2015,52,4\n2015,53,6\n").times[1]) == "2016-01-03"


def test_empty_last_cells_do_not_hide_the_separator(read):
    assert_equal(read("date\tn\n2020-03-08\t240\n2020-03-09\t\n2020-03-10\t\n").values, [240, nan, nan])


def test_an_index_of_weeks_or_of_durations_gives_the_times():
    weeks = pd.Series([1, 2], pd.period_range("2020-01-01", periods=2, freq="W"))
    assert read_cases(weeks).times.astype(str).tolist() == ["2020-01-05", "2020-01-12"]
    assert read_cases(pd.Series([1, 2], pd.to_timedelta([36, 96], "h"))).times.tolist() == [1.5, 4]


@pytest.mark.parametrize(
    ("head", "row", "count", "what"),
    [
        ("n\n", "1\n", 2_000_001, "rows"),
        ("n", ";1", 20_001, "columns"),
        ("a;" * 9999, "\n1;2", 2001, "cells"),
    ],
    ids=["rows", "columns", "cells"],
)
def test_a_file_beyond_the_limits_is_refused(read, head, row, count, what):
    with pytest.raises(InputError, match=f"limit of .* {what}"):
        read(head + row * count)


def test_an_unnamed_index_of_whole_numbers_is_never_dropped_in_silence():
    with pytest.warns(KermackWarning, match="taken as the times"):
        assert read_cases(pd.Series([1, 2, 3], [0, 7, 14])).times.tolist() == [0, 7, 14]
    filtered = pd.DataFrame({"day": [5, 6, 7], "cases": [1, 2, 3]}, [2, 3, 9])
    with pytest.raises(InputError, match="rename_axis"):
        read_cases(filtered.cases)
    assert read_cases(filtered).times.tolist() == [5, 6, 7]
    assert read_cases(filtered.cases.rename_axis("time")).times.tolist() == [2, 3, 9]
    assert read_cases(filtered.cases.reset_index(drop=True)).times.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("heading", "cells", "first"),
    [
        ("Week starting", "2024-01-08 2024-01-15", "2024-01-14"),
        ("w/c", "2024-01-08 2024-01-15", "2024-01-14"),
        ("Начало недели", "08.01.2024 15.01.2024", "2024-01-14"),
        ("start_date", "2024-01-08 2024-01-15 2024-01-22", "2024-01-14"),
        ("start_date", "2024-01-08 2024-01-09 2024-01-10", "2024-01-08"),
        ("Week ending", "2024-01-07 2024-01-14", "2024-01-07"),
        ("Week of", "2024-W02 2024-W03", "2024-01-14"),
        ("Week starting", "08.01.2024-14.01.2024 15.01.2024-21.01.2024", "2024-01-14"),
        ("date", "2024-02-01 2024-03-01 2024-04-01", "2024-02-01"),
        ("Date (day month year)", "2024-02-01 2024-03-01 2024-04-01", "2024-02-01"),
        ("Month", "2024-02-01 2024-03-01", "2024-02-29"),
        ("Month ending", "2024-02-01 2024-03-01 2024-04-01", "2024-02-01"),
        ("начало периода", "01.02.2024 01.03.2024 01.05.2024", "2024-02-29"),
        ("period start", "2024-01-08 2024-01-22 2024-02-05", "2024-01-21"),
        ("Quarter", "2024-01-01 2024-04-01 2024-07-01", "2024-03-31"),
        ("Year", "2022-01-01 2023-01-01 2024-01-01", "2022-12-31"),
        ("Month", "Feb-24 Mar-24", "2024-02-29"),
        ("Месяц", "фев.24 мар.24", "2024-02-29"),
        ("Месяц", "02.2024 03.2024", "2024-02-29"),
        ("date", "2/2024 03/2024", "2024-02-29"),
        ("Week ending", "20240107 20240114", "2024-01-07"),
        ("Week starting", "45299 45306", "2024-01-14"),
        ("month", "2024.02 2024.03", "2024-02-29"),
        ("ISO week", "2024.02 2024.03", "2024-01-14"),
        ("Month", "45292 45323", "2024-01-31"),
        ("year_month", "202402 202403", "2024-02-29"),
        ("date", "2022-01-01 2023-01-01 2024-01-01", "2022-01-01"),
    ],
)
def test_a_period_is_dated_by_its_last_day_even_if_the_file_gives_its_first(read, heading, cells, first):
    cases = read(f"{heading},cases\n" + "".join(f"{cell},5\n" for cell in cells.split()))
    assert str(cases.times[0]) == first
    assert_equal(read_cases(cases.to_pandas()).times, cases.times)


def test_counts_on_the_first_begin_their_months_and_totals_are_those_of_that_day(read):
    text = "date,n\n2024-01-01,1\n2024-02-01,3\n2024-03-01,7\n"
    with pytest.warns(KermackWarning, match="period start"):
        assert str(read(text, transform="cumulative").times[0]) == "2024-01-31"
    assert str(read(text, transform="new,cumulative").times[0]) == "2024-01-01"


@pytest.mark.parametrize(("unit", "last"), [("day", 30), ("week", 52), ("month", 12)])
def test_numbers_of_the_calendar_that_start_again_are_not_sorted(read, unit, last):
    with pytest.raises(InputError, match=f"{unit}s start again"):
        read(f"{unit},cases\n{last - 1},4\n{last},5\n1,6\n2,7\n")


def test_dates_without_marks_or_a_header(read):
    assert read("20200131 5\n20200201 6\n").times.astype(str).tolist() == ["2020-01-31", "2020-02-01"]


def test_a_negative_time_and_its_count_are_not_one_number_with_a_decimal_comma(read):
    cases = read("day,cases\n-1,3\n0,8\n1,26\n")
    assert (cases.times.tolist(), cases.values.tolist()) == ([-1, 0, 1], [3, 8, 26])


def test_seasons_are_not_taken_for_months(read):
    with pytest.raises(InputError, match="seasons"):
        read("year,cases\n2009/10,3\n2010/11,4\n")


def test_the_start_of_an_illness_begins_no_week(read):
    assert str(read("symptoms start\n2024-01-01\n2024-01-08\n2024-01-15\n").times[0]) == "2024-01-01"


def test_a_header_that_ends_in_a_range_of_days_is_still_split(read):
    assert read("day,cases 2020-01-01 to 2020-01-02\n1,557\n2,1653\n").values.tolist() == [557, 1653]


def test_a_sum_that_overflows_is_refused(read):
    with pytest.raises(InputError, match="too large"):
        read("day,cases\n1,1e308\n2,1e308\n", transform="cumulative")


def test_a_region_that_lacks_a_row_does_not_count_as_zero_in_silence(read):
    with pytest.warns(KermackWarning, match="2 has only 1 of 2 rows"):
        read("day,region,cases\n1,A,4\n1,B,5\n2,A,6\n", where={"region": ["A", "B"]})


def test_a_line_list_by_the_first_days_of_weeks(read):
    cases = read("week beginning\n2024-01-08\n2024-01-08\n2024-01-22\n")
    assert (str(cases.times[0]), cases.values.tolist()) == ("2024-01-14", [2, 0, 1])


def test_notes_and_errors_keep_their_russian():
    weekly = read_cases({"week start": ["2024-01-01", "2024-01-08", "2024-01-15"], "n": [1, 2, 3]})
    assert weekly.dating == "moved"
    assert any("каждая неделя датирована своим последним днём" in x.render("ru") for x in weekly.notes)
    with pytest.raises(InputError) as caught:
        read_cases({"date": ["01/02/2024", "02/02/2024"], "n": [1, 2]})
    assert "--dates dmy (сначала идёт день), если это 2024-02-01, или" in caught.value.render("ru")
