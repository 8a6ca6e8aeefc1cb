import pandas
import pytest

import kermack as km
from kermack.analysis.comparisons.recordings import read_recording
from kermack.base.files import as_cell, from_cell


@pytest.mark.parametrize("name", ["=A1", "+x", "-1", "@a", " =x", "\t=x", "'=x", "''-y", "'a'", "'", "S", ""])
def test_a_cell_is_no_formula_and_reads_back_as_its_text(name):
    assert not as_cell(name).lstrip().startswith(tuple("=+-@"))
    assert from_cell(as_cell(name)) == name


NAMES = ["=A1", "-x", "+y", "@z", "#n", "a;b", "c,d", 'e"f']


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
def test_a_saved_run_is_compared_under_its_own_names(suffix, tmp_path):
    model = km.parse("\n".join(f"der('{name}') = {k}" for k, name in enumerate(NAMES, 1)) + "\nt = 0 to 1")
    km.simulate(model).save(path := tmp_path / f"run{suffix}")
    assert list(read_recording(path).curves) == NAMES


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_saved_cases_keep_their_names_as_cases_and_as_a_table(suffix, tmp_path):
    frame = pandas.DataFrame({"time": [0, 1, 2], **{name: [1, 2, 3] for name in NAMES}})
    km.read_cases(frame, column=NAMES).save(path := tmp_path / f"cases{suffix}")
    assert list(km.read_cases(path, column=NAMES).names) == NAMES
    model = km.parse("".join(f"'{name}' = 0\n" for name in NAMES) + "dx/dt = '=A1'")
    assert km.simulate(km.with_table(model, path), stop=3).final["x"] == pytest.approx(6)
