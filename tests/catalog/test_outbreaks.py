import pytest

from kermack import InputError
from kermack.loading.cases import read_cases


def test_the_samples_have_their_published_counts():
    school, college = read_cases("boarding_school"), read_cases("college_flu")
    assert (len(school), school.values.max(), str(school.times[0])) == (14, 298, "1978-01-22")
    assert read_cases("boarding_school", column="convalescent").values.max() == 176
    assert (len(college), college.total) == (63, 182)


def test_a_misspelt_sample_is_suggested():
    with pytest.raises(InputError, match="Did you mean 'college_flu'"):
        read_cases("college-flu")


def test_agencies_files(shared):
    folder = shared / "data" / "surveillance"
    march = {"since": "2020-03-01", "until": "2020-03-31"}
    ministry = read_cases(
        folder / "dpc-covid19-ita-andamento-nazionale.csv", column="nuovi_positivi", **march
    )
    path = folder / "jhu_confirmed_global_2020-11-04.csv"
    assert (
        read_cases(path, where={"Country/Region": "Italy"}, transform="new", **march).total == ministry.total
    )
    assert read_cases(folder / "linelist_hagelloch_1861.csv", column="date_of_rash").total == 188
