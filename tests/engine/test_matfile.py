import io

import numpy as np
import pytest
from pytest import approx
from scipy.io import loadmat, savemat

import kermack as km
from kermack.engine import matfile


@pytest.fixture(scope="module")
def content():
    model = km.parse("k = 2 # скорость\nЖ(0) = 1\ndЖ/dt = -k * Ж")
    return matfile.write(km.simulate(model, times=[0, 0.5, 1])._trajectory())


def test_scipy_finds_the_layout_of_openmodelica(content):
    matrices = loadmat(io.BytesIO(content))
    assert [text.rstrip("\0") for text in matrices["Aclass"]] == ["Atrajectory", "1.1", "", "binTrans"]
    assert matrices["dataInfo"].T.tolist() == [[0, 1, 0, -1], [2, 2, 0, -1], [1, 2, 0, 0]]
    assert matrices["data_1"].tolist() == [[0, 1], [2, 2]]
    assert matrices["data_2"] == approx(np.array([[0, 0.5, 1], np.exp([0, -1, -2])]))


def test_names_come_back_in_any_alphabet(content):
    assert list(matfile.read(content, "r.mat")[1]) == ["Ж"]


def test_an_untransposed_file_with_a_negated_alias_is_read():
    file = io.BytesIO()
    matrices = {
        "Aclass": ["Atrajectory", "1.1", "", "binNormal"],
        "name": ["Time", "x", "y"],
        "dataInfo": np.array([[0, 1, 0, -1], [2, 2, 0, -1], [2, -2, 0, -1]], np.int32),
        "data_2": np.array([[0, 5], [1, 6]], np.float32),
    }
    savemat(file, matrices, format="4")
    time, curves = matfile.read(file.getvalue(), "r.mat")
    assert (time.tolist(), curves["x"].tolist(), curves["y"].tolist()) == ([0, 1], [5, 6], [-5, -6])


def test_a_file_cut_short_anywhere_is_refused(content):
    for length in range(0, len(content), 7):
        with pytest.raises(km.InputError, match=r"r\.mat"):
            matfile.read(content[:length], "r.mat")
