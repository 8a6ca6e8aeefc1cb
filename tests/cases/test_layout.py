"""One small table, saved in every ordinary way, is one series."""

import math
from datetime import date

import openpyxl
import pytest
from numpy.testing import assert_equal

from kermack import InputError, KermackWarning
from kermack.loading.cases import read_cases

DATES = ["2020-03-11", "2020-03-12", "2020-03-13"]
CLEAN = "date,cases\n2020-03-11,850\n2020-03-12,990\n2020-03-13,1204\n"
RUSSIAN = "Дата;Случаи\n11.03.2020;850\n12.03.2020;990\n13.03.2020;1 204\n"

SAVED = {
    "clean": CLEAN,
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows-1251": RUSSIAN.replace(" ", "\xa0").encode("cp1251"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "Excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "aligned with spaces": "report date  new cases\n11 Mar 2020  850\n12 Mar 2020  990\n13 Mar 2020  1204",
    "tabs and spaced names": CLEAN.replace(",", "\t").replace("cases", "cases at age 65"),
    "single spaces": CLEAN.replace(",", " "),
    "Markdown": "|date|cases|\n|---|--:|\n|2020-03-11|850|\n|2020-03-12|990|\n| 2020-03-13 | 1,204 |",
    "quoted thousands": CLEAN.replace("1204", '"1,204"'),
    "German thousands": CLEAN.replace(",", ";").replace("1204", "1.204"),
    "decimal commas": "date;cases\n2020-03-11;850,0\n2020-03-12;990,0\n2020-03-13;1.204,0\n",
    "no header": CLEAN.partition("\n")[2],
    "title and no header": "Cases\n" + CLEAN.partition("\n")[2],
    "titles": "Influenza, weekly report\nExported,2024-01-31\nRows,3\n\n" + CLEAN,
    "a year as the title": "2020\n" + CLEAN,
    "details just above": "Source,Ministry\n" + CLEAN,
    "units": CLEAN.replace("cases\n", "cases\n(day),(people)\n"),
    "comments": "# from the ministry\n# date,cases" + CLEAN.removeprefix("date,cases"),
    "total and source": CLEAN + ",\nTotal,3044\nMean,1014.7\nSource: the ministry\n",
    "unlabelled total": CLEAN + ",3044\n",
    "header again": CLEAN.replace("2020-03-13", "\ndate,cases\n2020-03-13"),
    "latest first": "cases,date\n1204,2020-03-13\n990,2020-03-12\n850,2020-03-11\n",
    "written by pandas": ",date,cases\n0,2020-03-11,850\n1,2020-03-12,990\n2,2020-03-13,1204\n",
    "written by R": '"","date","cases"\n"1",2020-03-11,850\n"2",2020-03-12,990\n"3",2020-03-13,1204\n',
    "notes over two lines": 'date,cases,note\n2020-03-11,850,"a,\nb"\n2020-03-12,990,\n2020-03-13,1204,x;y\n',
    "dates as columns": "place,3/11/20,3/12/20,3/13/20\nKazan,850,990,1204\n",
    "dates as a bare row": "2020-03-11,2020-03-12,2020-03-13\n850,990,1204\n",
    "year, month and day": "year,month,day,cases\n2020,Mar,11,850\n2020,Mar,12,990\n2020,Mar,13,1204\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_series(read, way):
    cases = read(SAVED[way])
    assert cases.times.astype(str).tolist() == DATES
    assert cases.values.tolist() == [850, 990, 1204]


@pytest.mark.parametrize(
    ("text", "times", "values"),
    [
        ("3\n0\n5\n", [1, 2, 3], [3, 0, 5]),
        ("cases\n3\n-\n5\n", [1, 2, 3], [3, math.nan, 5]),
        ("3, 0, 5\n", [1, 2, 3], [3, 0, 5]),
        ("3 0 5\n", [1, 2, 3], [3, 0, 5]),
        ("3,5\n1,25\n7\n", [1, 2, 3], [3.5, 1.25, 7]),
        ("New cases\n1 204\n1 305\n", [1, 2], [1204, 1305]),
        ("3\n0\n5\nTotal 8\n", [1, 2, 3], [3, 0, 5]),
        ("0,3\n2,8\n4,126\n", [0, 2, 4], [3, 8, 126]),
        ("0 3\n2 8\n4 126\n", [0, 2, 4], [3, 8, 126]),
        ("day,cases\n2,8\n1,3\n", [1, 2], [3, 8]),
        ("t;I\n0,5;3\n1,0;8\n", [0.5, 1], [3, 8]),
        ("when,cases\nDay 1,3\nDay 2,8\n", [1, 2], [3, 8]),
        (",cases\n0,3\n1,8\n2,9\n", [1, 2, 3], [3, 8, 9]),
        ("day,1,2,3,4,5\ncases,3,8,9,4,1\n", [1, 2, 3, 4, 5], [3, 8, 9, 4, 1]),
    ],
)
def test_rows_without_dates(read, text, times, values):
    cases = read(text)
    assert_equal([cases.times, cases.values], [times, values])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (CLEAN.replace("990", "lots"), 3, "'lots' in column 'cases' is not a number"),
        (CLEAN.replace("850", "<5"), 2, "'<5'"),
        (CLEAN.replace("850", "many"), 2, "'many'"),
        (CLEAN.replace("850", "85²"), 2, "not a number"),
        ("about 3\n0\n5\n", 1, "'about 3'"),
        ("3\n0\n5\nsix\n", 4, "'six'"),
        (CLEAN.replace("1204", "1,204"), 4, "quotation marks"),
        (CLEAN.replace("990", '"990'), 3, "never closed"),
        (CLEAN.replace("2020-03-12", ""), 3, "no time"),
        (CLEAN.replace("2020-03-12", "2020-02-30"), 3, "not a date"),
        (CLEAN.replace("2020-03-11", "yesterday"), 2, "not a date"),
        (CLEAN.replace("2020-03-13", "later"), 4, "not a date"),
        ("date;cases\n2020-03-11;1.204\n2020-03-12;2.500\n", 2, "--decimal"),
        ("day,cases\n1,3\n,8\n3,9\n", 3, "no time"),
        ("week,cases\n51,3\n52,8\n1,9\n", 4, "start again"),
        ("season,week,cases\nwinter,52,8\nwinter,1,9\n", 3, "start again"),
        ("cases,deaths\n1,0\n2,0\n3,1\n", 0, "--column: cases, deaths"),
        ("date,cases\n13/01/2020,1\n01/14/2020,2\n", 3, "not a date"),
        ("", 0, "empty"),
        ('[{"cases": 3}]', 0, "JSON"),
        (b"\xd0\xcf\x11\xe0....", 0, "Excel"),
        (b"PK\x03\x04 cut short", 0, "damaged"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, line, words):
    with pytest.raises(InputError) as caught:
        read(text)
    assert caught.value.place.line == line
    assert words in str(caught.value)


def test_the_decimal_mark_and_the_encoding_can_be_given(read):
    text = "Дата;Случаи\n2020-03-11;1.204\n"
    assert read(text, decimal=",").total == 1204
    assert read(text.encode("cp866"), decimal=".", encoding="cp866")["Случаи"].tolist() == [1.204]


def test_an_empty_line_in_a_bare_column_may_be_a_missing_value(read):
    with pytest.warns(KermackWarning, match=":2: an empty line"):
        assert read("3\n\n5\n").values.tolist() == [3, 5]


def test_merged_group_names_tell_columns_apart(read):
    text = "date,Cases,,Deaths,\n,new,total,new,total\n2020-03-11,3,3,0,0\n2020-03-12,5,8,1,1\n"
    assert read(text, column="deaths new").values.tolist() == [0, 1]


def test_years_may_head_the_columns(read):
    assert read("week,2019,2020\n1,3,4\n2,8,9\n", column="2020").values.tolist() == [4, 9]


def test_a_workbook_keeps_its_dates_and_its_exact_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    rows = [[date(2020, 3, 11), 1.204], [date(2020, 3, 12), None], [date(2020, 3, 13), 2.125]]
    for row in [["A title"], [], ["date", "cases"], *rows, ["Total", "=SUM(B4:B6)"]]:
        sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    cases = read_cases(path)
    assert_equal([cases.times.astype(str), cases.values], [DATES, [1.204, math.nan, 2.125]])
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="--sheet: Data, Data Copy"):
        read_cases(path)
    assert len(read_cases(path, sheet="data")) == 3


def test_the_margins_of_a_pivot_table_are_no_data(read):
    cases = read("date,N,S,All\n2021-03-01,5,4,9\n2021-03-02,9,3,12\nAll,14,7,21", column="All")
    assert cases.values.tolist() == [9, 12]
    wide = "place,2021-03-01,2021-03-02,2021-03-03,All\nAll Saints,5,9,1,15\nS,4,3,1,8\nAll,9,12,2,23"
    assert read(wide, summed=True).values.tolist() == [9, 12, 2]
