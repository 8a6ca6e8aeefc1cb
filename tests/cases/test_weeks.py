from datetime import date

import pytest

from kermack import InputError, KermackWarning

# The Sundays that end ISO weeks, from the standard library.
EARLY = [date.fromisocalendar(2021, week, 7) for week in (1, 2, 3)]
NEW_YEAR = [date.fromisocalendar(year, week, 7) for year, week in ((2020, 52), (2020, 53), (2021, 1))]


def table(heading, form, weeks):
    rows = [form.format(y=day.isocalendar().year, w=day.isocalendar().week) for day in weeks]
    return f"{heading};n\n" + "".join(f"{row};{5 + k}\n" for k, row in reversed(list(enumerate(rows))))


@pytest.mark.parametrize("weeks", [EARLY, NEW_YEAR])
@pytest.mark.parametrize(
    "form",
    [
        *(
            "{y}-S{w:02}",
            "{y}S{w:02}",
            "S{w:02}-{y}",
            "SE {w}/{y}",
            "{y}-KW{w:02}",
            "KW {w} {y}",
            "{w}. KW {y}",
        ),
        *(
            "Semaine {w} {y}",
            "semana {w} de {y}",
            "{y} v.{w}",
            "{y}年第{w}周",
            "{w}-я неделя {y} г.",
            "{y}_EW_{w}",
        ),
    ],
)
def test_a_week_is_read_in_any_countrys_spelling(read, form, weeks):
    cases = read(table("x", form, weeks), weeks="iso")
    assert (cases.times.tolist(), cases.values.tolist()) == (weeks, [5, 6, 7])


@pytest.mark.filterwarnings("ignore:.*taken as ISO weeks")
@pytest.mark.parametrize(
    "form", ["{y}-{w:02}", "{y}{w:02}", "{y}/{w}", "{w:02}/{y}", "{y}.{w:02}", "{y} {w:02}"]
)
def test_a_heading_that_says_week_keeps_weeks_from_being_months(read, form):
    names = "semaine Meldewoche KW Settimana Неделя vecka tydzień YearWeekISO année-semaine 週"
    for heading in (*names.split(), "Week of laboratory confirmation"):
        assert read(table(heading, form, EARLY)).times.tolist() == EARLY, heading


@pytest.mark.filterwarnings("ignore:.*taken as ISO weeks")
@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("Year of report;Week of report", "{y};{w}"),
        ("Calendar year in which it was sent;week", "{y};{w}"),
        ("Meldejahr;MW", "{y};{w}"),
        ("Jahr;x", "{y};KW {w}"),
        ("Année;Semaine", "{y};S{w:02}"),
        ("Отчётный год;№ недели", "{y};{w}"),
        ("ISO_YEAR;ISO_WEEK", "{y};{w}"),
        ("year;week in which it was sent", "{y};{w}"),
    ],
)
def test_a_year_and_a_week_may_have_long_names(read, heading, form):
    assert read(table(heading, form, NEW_YEAR)).times.tolist() == NEW_YEAR


@pytest.mark.parametrize(
    "text",
    [
        "SE,casos\n202352,1\n202401,2",
        "ano,semana epidemiológica,casos\n2023,52,1\n2024,1,2",
        "data_iniSE,SE,casos\n2023-12-24,202352,1\n2023-12-31,202401,2",
        "Current MMWR Year,MMWR WEEK,Current week\n2023,52,1\n2024,1,2",
    ],
)
def test_the_epidemiological_weeks_of_the_americas_end_on_saturday(read, text):
    assert read(text).times.tolist() == [date(2023, 12, 30), date(2024, 1, 6)]


@pytest.mark.parametrize(
    "head",
    [
        "place,people,202052,202053,202101",
        "place,people,2020-S52,2020-S53,2021-S01",
        "place,people,2020-52,2020-53,2021-01",
        ",,2020,,2021\nplace,people,52,53,1",
        ",year,2020,2020,2021\n,week,52,53,1\nplace,people,,,",
    ],
)
def test_weeks_may_be_the_names_of_columns(read, head):
    cases = read(f"{head}\nA,1000,3,8,15\nB,500,1,1,1", weeks="iso", where={"place": "A"})
    assert (cases.times.tolist(), cases.values.tolist()) == (NEW_YEAR, [3, 8, 15])


def test_weeks_without_years_are_numbers_and_may_not_start_again(read):
    assert read("Comuna,Poblacion,SE7,SE8,SE9\nA,100,3,8,15").times.tolist() == [7, 8, 9]
    assert read("year,W1,W2,W3\n2021,3,8,15", weeks="iso").times.tolist() == EARLY
    for text in ("place,KW 52,KW 1,KW 2\nA,3,8,15", "x,n\nS52,3\nS01,8", "KW,n\n52,3\n1,8"):
        with pytest.raises(InputError, match="weeks start again"):
            read(text)


def test_six_digits_under_any_name_are_weeks_if_they_pass_12(read):
    with pytest.warns(KermackWarning, match="ISO weeks"):
        assert read(table("x", "{y}{w:02}", NEW_YEAR)).times.tolist() == NEW_YEAR
    with pytest.warns(KermackWarning, match="read as a month.*--weeks"):
        assert read(table("x", "{y}{w:02}", EARLY)).times[0].item() == date(2021, 1, 31)


def test_what_only_looks_like_weeks_is_left_alone(read):
    assert read("t,S1,S2,S3\n0,1,2,3\n5,4,5,6", column="S2").times.tolist() == [0, 5]
    assert read("year,DK,SE\n2019,4,7\n2020,5,8", column="DK").times.tolist() == [2019, 2020]
    assert read("day,cases this week\n1,201901\n2,201902").values.tolist() == [201901, 201902]
    assert read("year,n\n1905.25,1\n1905.26,2").times.tolist() == [1905.25, 1905.26]
    with pytest.raises(InputError, match="half-year"):
        read("period,n\n2020-S1,1\n2020-S2,2\n2021-S1,3")


@pytest.mark.parametrize("cells", ["2021-Q2 2021-Q1", "21/14 21/13", "14.hét.21 13.hét.21"])
def test_times_that_are_not_understood_are_never_passed_over(read, cells):
    text = "when,cases\n" + "".join(f"{cell},5\n" for cell in cells.split())
    with pytest.raises(InputError, match=r"(?s)'when'.*--time none"):
        read(text)
    assert read(text, time="none").times.tolist() == [1, 2]


@pytest.mark.parametrize("cells", ["mars février janvier", "9 4 3"])
def test_a_first_column_that_may_be_times_gets_a_warning(read, cells):
    with pytest.warns(KermackWarning, match="'when' is not read as times"):
        read("when,cases\n" + "".join(f"{cell},5\n" for cell in cells.split()), column="cases")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,week,n\n2020/21,52,1\n2020/21,53,2", "not a date"),
        ("week,n\n2052,1\n2053,2\n2101,3", "two digits"),
        ("week,n\n2021.09,1\n2021.1,2\n2021.11,3", "'2021.1'"),
        ("week,n\n2021-S52,1\n2021-S53,2", "week 53"),
    ],
)
def test_a_week_that_cannot_be_dated_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, weeks="iso")


@pytest.mark.parametrize("season", ["2020-21", "2020/21", "2020/2021"])
@pytest.mark.parametrize("order", [(52, 53, 1), (1, 53, 52), (1, 52, 53)])
def test_a_seasons_weeks_run_over_new_year(read, season, order):
    cases = read("Season,Week,Cases\n" + "".join(f"{season},{w},{w}\n" for w in order), weeks="iso")
    assert cases.times.tolist() == NEW_YEAR
    assert cases.values.tolist() == [52, 53, 1]


def test_a_summer_week_needs_a_season_that_shows_where_seasons_begin(read):
    head = "season,week,cases\n"
    cases = read(head + "2018-19,30,1\n2018-19,52,2\n2018-19,1,3\n2019-20,30,4", weeks="iso")
    assert cases.times[-1] == date.fromisocalendar(2019, 30, 7)
    with pytest.raises(InputError, match="year of week 30"):
        read(head + "2018-19,30,1\n2019-20,30,4", weeks="iso")


def test_a_word_for_week_may_be_joined_to_number_and_an_unknown_one_is_named(read):
    rows = "\n2021,1,5\n2021,2,9\n2021,3,14"
    assert read("år,veckonummer,antal_fall" + rows, weeks="iso").times.tolist() == EARLY
    with pytest.raises(InputError, match="If 'wythnos' numbers weeks"):
        read("year,wythnos,cases" + rows, column="cases")


@pytest.mark.parametrize("years", ["2018,2019,2020", "2018,2019,2020,2021,2022", "2017-18,2019-20,2020-21"])
def test_years_beside_a_column_of_weeks_name_the_series(read, years):
    names = years.split(",")
    rows = [",".join(str(week * k) for k in range(1, len(names) + 2)) for week in (1, 2, 3)]
    cases = read("\n".join([f"Week,{years}", *rows]), column=names[1])
    assert (cases.times.tolist(), cases.values.tolist()) == ([1, 2, 3], [3, 6, 9])


def test_the_weeks_may_stand_after_the_years(read):
    assert read("2018,2019,2020,Week\n5,6,7,11\n8,9,3,12", column="2019").times.tolist() == [11, 12]
