import csv
import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pytest
from pytest import approx

import kermack as km

DATA = {"date": ["1861-11-01", "1861-11-02", "1861-11-03", "1861-11-04"], "=число": [2, None, 1, 9]}


@pytest.fixture(scope="module")
def births():
    """The most likely rate is the mean, 4."""
    return km.fit(km.parse("r = 1\n-> x : r"), DATA, observe="new(x)", estimate="r", noise="normal")


@pytest.fixture(scope="module")
def forecast(births):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return births.posterior({"r": "gamma(3, 2)", "sigma": "halfnormal(5)"}, draws=1, seed=3).forecast(2)


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_forecast_s_table_keeps_the_data_and_the_fit(forecast, tmp_path):
    forecast.save(tmp_path / "прогноз 1.csv")
    rows = table(tmp_path / "прогноз 1.csv")
    assert [row["'=число"] for row in rows] == ["2", "", "1", "9", "", ""]
    assert [float(row["'=число fitted"]) for row in rows[:4]] == approx([4] * 4)
    assert [float(row["'=число high"]) for row in rows] == forecast["=число"].high.tolist()
    assert rows[-1]["date"] == "1861-11-06"


def test_json_holds_everything(forecast, tmp_path):
    forecast.save(tmp_path / "fit.json")
    data = json.loads((tmp_path / "fit.json").read_bytes())
    assert (data["origin"], data["observe"]) == ("1861-10-31", {"=число": "new(x)"})
    assert data["values"] == approx({"r": 4, "x": 0})
    assert data["curve"]["series"]["=число"]["data"] == [2, None, 1, 9]
    assert (data["posterior"]["seed"], data["forecast"]["priors"]["r"]) == (3, "gamma(3, 2)")
    assert np.median(data["draws"]["r"]) == data["posterior"]["estimates"]["r"]["value"]


def test_a_workbook_has_text_for_what_excel_cannot_hold(births, tmp_path):
    births.save(tmp_path / "fit.xlsx")
    book = openpyxl.load_workbook(tmp_path / "fit.xlsx")
    assert book.sheetnames == ["curve", "estimates", "summary"]
    assert (book["curve"]["A2"].value, book["curve"]["B1"].data_type) == ("1861-11-01", "s")
    assert dict(book["summary"].values)["estimates.r.value"] == book["estimates"]["B2"].value == approx(4)


def test_a_saved_model_names_its_calendar_and_runs_to_the_end_of_the_forecast(forecast, tmp_path):
    forecast.save(tmp_path / "fitted.kmk")
    model = km.load(tmp_path / "fitted.kmk")
    assert model.description.endswith("(fitted to data; t = 0 is 1861-10-31)")
    assert km.simulate(model)["x"][-1] == approx(model.values["r"] * 6)


def test_a_fit_saves_its_most_likely_values(births, tmp_path):
    births.save(tmp_path / "fitted.kmk")
    assert km.load(tmp_path / "fitted.kmk").values["r"] == approx(4)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".kmk"])
def test_a_full_disk_leaves_the_old_file(births, suffix, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / f"old{suffix}").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(km.InputError, match="No space left"):
        births.save(path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


def test_threads_read_and_fit_side_by_side(tmp_path):
    model, filters = km.parse("r = 1\n-> x : r"), list(warnings.filters)

    def mean_of(n):
        km.read_cases([n, n + 1, n + 2]).save(path := tmp_path / f"{n}.xlsx")
        return km.fit(model, path, observe="new(x)", estimate="r", noise="poisson").estimates["r"].value

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(mean_of, range(8))) == approx(range(1, 9), rel=1e-4)
    assert [f for f in warnings.filters if f[0] == "ignore" and f not in filters and not (f[1] or f[3])] == []


def test_a_frame_is_the_table_that_is_saved(births, tmp_path):
    posterior = births.posterior({"r": "uniform(1, 9)"}, draws=300)
    for result in (births, posterior, posterior.forecast(2)):
        result.save(tmp_path / "table.csv")
        saved = np.genfromtxt(tmp_path / "table.csv", delimiter=",", skip_header=1, encoding="utf-8")
        frame = result.to_pandas()
        np.testing.assert_allclose(frame.to_numpy(float), saved[:, frame.index.nlevels :])


def test_an_estimate_is_formatted_as_its_value(births):
    assert f"{births.estimates['r']:.2f}" == "4.00"
