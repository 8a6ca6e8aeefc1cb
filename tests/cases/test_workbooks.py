import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import kermack as km

DAYS = pd.date_range("2021-03-01", periods=4)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cases.xlsx"


def save(path, rows, merged=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


@pytest.mark.parametrize("order", [["region", "date"], ["date", "region"]])
def test_merged_labels_and_dates_hold_for_all_their_rows(path, order):
    index = pd.MultiIndex.from_product([["North", "South"], DAYS], names=["region", "date"])
    pd.DataFrame({"cases": range(8)}, index).reorder_levels(order).sort_index().to_excel(path)
    assert km.read_cases(path, where={"region": "South"}).values.tolist() == [4, 5, 6, 7]


def test_a_merged_year_holds_for_its_weeks(path):
    index = pd.MultiIndex.from_tuples([(2020, 52), (2020, 53), (2021, 1), (2021, 2)], names=["year", "week"])
    pd.DataFrame({"cases": range(4)}, index).to_excel(path)
    assert km.read_cases(path, weeks="iso").times[-1].item() == date.fromisocalendar(2021, 2, 7)
    pd.DataFrame([range(4)], pd.Index(["North"], name="region"), index).to_excel(path)
    cases = km.read_cases(path, weeks="iso", where={"region": "North"})
    assert (cases.times[-1].item(), cases.total) == (date.fromisocalendar(2021, 2, 7), 6)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("levels", "column"),
    [
        ([["North", "South"], ["cases", "deaths"]], "South deaths"),
        ([["cases"], ["North", "South"]], "South"),
        ([["North", "South"], ["men", "women"], ["cases", "deaths"]], "South women deaths"),
    ],
)
def test_a_header_of_several_levels_gives_each_column_its_full_name(path, levels, column, named):
    columns = pd.MultiIndex.from_product(levels, names=list("abc")[: len(levels)] if named else None)
    values = np.arange(4 * len(columns)).reshape(4, -1)
    pd.DataFrame(values, pd.Index([3, 5, 6, 9], name="day"), columns).to_excel(path)
    cases = km.read_cases(path, column=column)
    assert (cases.times.tolist(), cases.values.tolist()) == ([3, 5, 6, 9], values[:, -1].tolist())


def test_a_heading_may_be_merged_down_and_a_title_across(path):
    rows = [["Bulletin"], ["Day", "North", None, "South"], [None, *["cases", "deaths"] * 2]]
    save(path, [*rows, [1, 2, 3, 4, 5], [4, 6, 7, 8, 9]], ["A1:E1", "A2:A3", "B2:C2", "D2:E2"])
    cases = km.read_cases(path, column="South cases")
    assert (cases.times.tolist(), cases.values.tolist()) == ([1, 4], [4, 8])


def test_a_merged_count_is_not_counted_twice(path):
    with pytest.raises(km.InputError, match=r"(?s)xlsx:4.*merged.*--gaps"):
        km.read_cases(save(path, [["day", "cases"], [1, 5], [2, 9], [3, None], [4, 2]], ["B3:B4"]))


def test_labels_that_were_merged_before_the_file_became_text_get_a_warning(read):
    with pytest.warns(km.KermackWarning, match="fill the label down"):
        read("region,day,cases\nA,1,5\n,2,6\nB,1,7\n,2,8", where={"region": "A"})


def test_day_numbers_count_from_the_workbooks_own_epoch(path):
    day = date(2021, 3, 1)
    for cell in (day, (day - date(1904, 1, 1)).days):
        save(path, [["date", "cases"], [cell, 5]], epoch=CALENDAR_MAC_1904)
        assert km.read_cases(path).times.tolist() == [day]


@pytest.mark.parametrize(
    "rows",
    [
        [["day", "cases"], [1, "=2+3"], [2, "=B2*2"], [3, "=B3*2"]],
        [["day", "cases"], [1, 5], [2, 6], [3, "=B3*2"]],
        [["date", "cases"], [DAYS[0], 5], ["=A2+1", 6], ["=A3+1", 7]],
        [["day", "men", "all"], [1, 5, "=B2*2"], [2, 6, "=B3*2"]],
        [["cases"], ["=1"], ["=2"]],
    ],
)
def test_a_formula_with_no_saved_value_is_named(path, rows):
    with pytest.raises(km.InputError, match=r"(?s)no saved value.*save it"):
        km.read_cases(save(path, rows))


def test_formulas_that_are_not_read_do_no_harm(path):
    rows = [["day", "cases", "twice"], [1, 5, "=B2*2"], [2, 6, "=B3*2"], ["Total", "=SUM(B2:B3)"]]
    assert km.read_cases(save(path, rows), column="cases").total == 11
    assert km.read_cases(save(path, [["day", "cases"], [1, 5], [2, 6], [None, "=SUM(B2:B3)"]])).total == 11


def test_saved_values_are_read_unless_all_are_zeros_that_await_a_calculation(path):
    def saved_with(value):
        with zipfile.ZipFile(save(path, [["day", "cases"], [1, "=2+3"], [2, "=2+3"]])) as book:
            parts = {name: book.read(name).replace(b"<v></v>", b"<v />") for name in book.namelist()}
        with zipfile.ZipFile(path, "w") as book:
            for name, part in parts.items():
                book.writestr(name, part.replace(b"<v/>", b"<v />").replace(b"<v />", b"<v>%d</v>" % value))
        return path

    assert km.read_cases(saved_with(5)).total == 10
    with pytest.raises(km.InputError, match="no saved value"):
        km.read_cases(saved_with(0))
