import pandas as pd
import pytest

import kermack as km
from kermack.loading.contacts import contact_matrix
from kermack.loading.groups import read_sizes

SIZES = {"child": 1000, "adult": 3000}


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "table.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return tmp_path / "table.csv"

    return saved


@pytest.mark.parametrize(
    "text",
    [
        "Age,Male,Female,Total / child,510,490,1000 / adult,1400,1600,3000 / Total,1910,2090,4000",
        "Age,Both sexes,Males,Females / child,1000,510,490 / adult,3000,1400,1600",
        "Age,Male,Female / child,510,490 / adult,1400,1600",
        "AgeGrp,Time,PopMale,PopFemale,PopTotal / child,2020,510,490,1000 / adult,2020,1400,1600,3000",
        "Возраст;Мужчины;Женщины;Доля, % / child;510;490;25 / adult;1 400;1 600;75",
        "group,year,population / child,2020,1000 / adult,2021,3000",
        "country,year,age,value / X,2020,child,1000 / X,2020,adult,3000",
        "id,group,size / 7,child,1000 / 9,adult,3000 / ,Total,4000",
        "group,id,kids and others / child,17,1000 / adult,19,3000",
        "group,share,N / child,0.25,1000 / adult,0.75,3000",
        "group,% of total,people,households / child,25,1000,300 / adult,75,3000,900",
        "group,total cases,population / child,25,1000 / adult,70,3000",
        "group,Population,Cases,Deaths,Total / child,1000,20,1,21 / adult,3000,45,2,47",
        "group,Population 2020,First,Second,Total / child,1000,900,800,1700 / adult,3000,2500,2400,4900",
        "group,Urban population,Total / child,600,1000 / adult,2000,3000",
        "group,from,to,2020 / child,0,17,1000 / adult,18,99,3000",
        "group,remark,size / child,young,1000 / adult,old,3000",
        "group,urban,rural,country / child,600,400,1000 / adult,2000,1000,3000",
        "child,510,490,1000 / adult,1400,1600,3000",
        "child,2020,0.25,1000 / adult,2020,0.75,3000",
        ",Population,, / Age,Men,Women,All / child,510,490,1000 / adult,1400,1600,3000",
    ],
)
def test_sizes_are_those_of_everyone_in_the_group(saved, text):
    assert read_sizes(saved(text)) == SIZES


@pytest.mark.parametrize("head", ["age,2019,2020", "age,urban,rural", "age,pop 2019,pop 2020"])
def test_sizes_are_never_just_the_first_of_several_columns(saved, head):
    with pytest.raises(km.InputError, match=r"(?s)several columns.*'size'"):
        read_sizes(saved(f"{head} / child,900,1000 / adult,2900,3000"))


@pytest.mark.parametrize(
    "text",
    [
        ",child,adult / child,10,6 / adult,2,5 / Total,12,11",
        ",child,adult,Total / child,10,6,16 / adult,2,5,7 / Total,12,11,23",
        ",Всего,adult,child / adult,7,5,2 / child,16,6,10",
        "child,adult,Sum / 10,6,16 / 2,5,7",
        "10,6,16 / 2,5,7 / 12,11,23",
        "10,6 / 2,5 / 12,11",
        "child,10,6,16 / adult,2,5,7",
        ",child,adult,notes / child,10,6,2008 / adult,2,5,",
        "age,child,adult,how found / child,10,6,a diary / adult,2,5,a guess",
        ",child,adult / child,10,6,a diary / adult,2,5,a guess",
        "age,child,adult / child,10,6,a diary / adult,2,5,a guess",
        "10,6 / 2,5,a guess",
        "child,adult,age / 2,5,adult / 10,6,child",
        "age,how found,child,adult / child,a diary,10,6 / adult,a guess,2,5",
    ],
)
def test_totals_and_remarks_are_no_part_of_a_contact_matrix(saved, text):
    assert contact_matrix(saved(text), SIZES).tolist() == [[10, 6], [2, 5]]


def test_a_frames_margins_are_no_groups():
    frame = pd.DataFrame([[10, 6, 16], [2, 5, 7], [12, 11, 23]], [*SIZES, "All"], [*SIZES, "All"])
    assert contact_matrix(frame, SIZES).tolist() == [[10, 6], [2, 5]]


@pytest.mark.parametrize(
    "text",
    [
        "variant,k / 3,1 / 7,2",
        "Вариант;k / 1;1 / 2;2",
        "№;k / 1;1 / 2;2",
        "élève,k / 1,1 / 2,2",
        ",k / 0,1 / 1,2",
        "name,k / Ann,1 / Bob,2",
    ],
)
def test_a_table_of_variants_is_not_read_as_times(saved, text):
    with pytest.raises(km.InputError, match=r"(?s)no times.*sweep"):
        km.with_table(km.parse("k = 1\ndx/dt = k"), saved(text))


def test_times_under_another_name_are_read(saved):
    model = km.parse("k = 1\ndx/dt = k")
    for text in ("День,k / 0,1 / 1,2", "k,day / 1,0 / 2,1", "time (days),k / 0,1 / 1,2"):
        assert km.simulate(km.with_table(model, saved(text)), stop=3).final["x"] == pytest.approx(5)
    with pytest.warns(km.KermackWarning, match="'moment' is taken as the time"):
        km.with_table(model, saved("moment,k / 0,1 / 10,2"))


@pytest.mark.parametrize(
    "text",
    [
        "age,Population (thousands) / child,1 / adult,3",
        "age,Population ('000) / child,1.0 / adult,3.0",
        "age,pop_millions / child,0.0010 / adult,0.0030",
        "Возраст;Мужчины, тыс.;Женщины, тыс. / child;0,5;0,5 / adult;1,4;1,6",
    ],
)
def test_a_unit_in_the_heading_scales_the_sizes(saved, text):
    with pytest.warns(km.KermackWarning, match="multiplied by"):
        assert read_sizes(saved(text)) == SIZES


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Population by age (in thousands) / age,size / child,1 / adult,3", "names a unit"),
        ("age,size / -,(thousands) / child,1 / adult,3", "names a unit"),
        ("age,PopTotal / child,1500.5 / adult,4300.2", "have fractions"),
        ("Land,600 / North,100 / Middle,350 / South,150", "'Land' is the sum"),
        ("North,1234 / South,2000 / Land,3234 / Isle,77", "'Land' is the sum of 'North', 'South'"),
        ("North,12300 / Land,60100 / South,20000 / West,27850", "'Land' is the sum"),
        ("0-64,450 / 65+,150 / 80+,40", "overlap"),
        ("adults,450 / of which in care,15", "a part of another"),
    ],
)
def test_sizes_that_may_be_in_other_units_or_counted_twice_get_a_warning(saved, text, doubt):
    with pytest.warns(km.KermackWarning, match=doubt):
        read_sizes(saved(text))


@pytest.mark.parametrize(
    "text",
    ["a,1000 / b,3000 / c,2000", "0-4,100 / 5-9,200 / 10-19,300 / 20+,600", "a,0.25 / b,0.75"],
)
def test_round_sizes_ages_and_shares_get_no_warning(saved, text):
    assert list(read_sizes(saved(text)).values()) == [float(row.split(",")[1]) for row in text.split(" / ")]
