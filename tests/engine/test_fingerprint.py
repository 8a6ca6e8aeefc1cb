"""`stored/0.1/begun` holds studies that the release began and was stopped in before their first part."""

import shutil
from pathlib import Path

import pandas
import pytest

import kermack as km

RELEASE = Path(__file__).parents[1] / "stored" / "0.1"
# The model, the values, the settings, and the rows that the study has. forms.kmk has every kind of node.
BEGUN = {
    "forms": ("forms.kmk", {"k": [0.5, 1], "A": [8, 4, 2]}, {"grid": True}, 6),
    "curves": ("written/decay.mo", {"k": [1, 2]}, {"one_at_a_time": True, "times": [1, 2.5]}, 4),
    "steps": ("written/decay.xcos", {"k": [1, 2]}, {"method": "rungekutta", "start": 1, "max_step": 0.1}, 2),
    "stiff": ("written/decay.xml", {"k": [1, 2], "A": [3]}, {"method": "radau", "tolerance": 1e-5}, 2),
}


@pytest.mark.parametrize("name", BEGUN)
def test_a_study_that_the_release_began_is_finished_by_the_same_call(name, tmp_path):
    file, values, options, rows = BEGUN[name]
    folder = Path(shutil.copytree(RELEASE / "begun" / name, tmp_path / name))
    model = km.load(RELEASE / file)
    with pytest.raises(km.InputError, match="other than this study"):
        km.stream(model, values, folder, **options | {"tolerance": 1e-4})
    km.stream(model, values, folder, **options)
    assert len(pandas.read_parquet(folder)) == rows
