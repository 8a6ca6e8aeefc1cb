import _thread
import csv
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest
from pytest import approx

import kermack as km
from kermack.engine import kernels

DECAY = km.parse("k = 1\nN = 2\nx(0) = N^1.5\ndx/dt = -k * x")

# Its runs take every road: plain, across the level, sliding along it, and stiff.
MIXED = km.parse("""
beta = 0.3
sigma = 1
level = 50
S(0) = 999
I(0) = 1
S -> E : beta * (1 + 0.1 * cos(t)) * S * I / 1000
E -> I : sigma * E
I -> R : (if I > level then 0.6 else 0.1) * I
""")


def test_a_run_gives_the_same_bits_in_any_lane_batch_and_number_of_threads():
    rng = np.random.default_rng(0)
    values = {
        "beta": rng.uniform(0.2, 0.5, 37),
        "sigma": rng.choice([0.5, 1e7], 37),
        "level": rng.choice([60, 900], 37),
    }
    settings = {"stop": 80, "points": 9}
    whole = km.sweep(MIXED, values, threads=1, **settings)
    order = rng.permutation(37)[:29]
    part = km.sweep(MIXED, {name: x[order] for name, x in values.items()}, threads=3, **settings)
    assert np.array_equal(part["I"], whole["I"][order])
    for k in range(8):
        run = km.simulate(MIXED.set({name: x[k] for name, x in values.items()}), **settings)
        assert np.array_equal(run["I"], whole["I"][k])


def test_many_threads_and_many_callers_agree():
    k = np.linspace(0.1, 2, 20_000)
    with ThreadPoolExecutor(4) as pool:
        results = list(
            pool.map(lambda n: km.sweep(DECAY, {"k": k}, times=[1, 2], threads=n)["x"], [1, 2, 3, 7])
        )
    assert all(np.array_equal(x, results[0]) for x in results)
    np.testing.assert_allclose(results[0], 2**1.5 * np.exp(-np.outer(k, [1, 2])), rtol=5e-8)


def test_grids_and_one_at_a_time_and_what_follows_from_the_varied():
    values = {"k": [2, 3], "N": [1, 4, 9]}
    grid = km.sweep(DECAY, values, grid=True, stop=1)
    assert grid.final["x"] == approx(np.outer(np.exp([-2, -3]), [1, 8, 27]).ravel())
    alone = km.sweep(DECAY, {**values, "x": [5]}, one_at_a_time=True, stop=1)
    assert alone.values["k"].tolist() == [2, 3, 1, 1, 1, 1]
    assert alone["x"][:, 0] == approx([2**1.5, 2**1.5, 1, 8, 27, 5])
    assert alone.peaks["x"].value == approx(alone.values["x"])


def test_a_failed_run_spoils_only_itself(tmp_path):
    with pytest.warns(km.KermackWarning, match="1 of 3 runs failed. With x = 0.4, x grows"):
        runs = km.sweep(km.parse("dx/dt = x^2"), {"x": [0.1, 0.4, -1]}, times=[2, 5])
    np.testing.assert_allclose(runs["x"], [[0.125, 0.2], [2, np.nan], [-1 / 3, -1 / 6]], rtol=1e-7)
    assert list(runs.failures) == [1]
    assert "2.5" in str(runs.failures[1])
    runs.save(tmp_path / "runs.csv")
    rows = list(csv.reader((tmp_path / "runs.csv").read_text().splitlines()))
    assert (rows[0], rows[4]) == (["run", "x(0)", "time", "x"], ["1", "0.4", "5.0", ""])


def test_new_values_never_mean_new_code():
    km.simulate(DECAY, stop=1)
    compiled = kernels.kernel_for.cache_info().misses
    assert km.simulate(DECAY.set(k=2, x=3), stop=2).final["x"] == approx(3 * np.exp(-4))
    assert kernels.kernel_for.cache_info().misses == compiled


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"kk": [1]}, "Did you mean 'k'"),
        ({"k": [1, 2], "N": [1, 2, 3]}, "differ in length"),
        ({"k": []}, "flat list"),
    ],
)
def test_bad_values_are_refused(values, words):
    with pytest.raises(km.InputError, match=words):
        km.sweep(DECAY, values, stop=1)


def test_ctrl_c_stops_a_long_sweep():
    model = km.load("predator_prey")
    km.sweep(model, {"a": [1, 2]}, points=2)
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        threading.Timer(0.3, _thread.interrupt_main).start()
        with pytest.raises(KeyboardInterrupt):
            km.sweep(model, {"a": np.linspace(0.5, 1, 64)}, stop=1e7, points=2)
    finally:
        signal.signal(signal.SIGINT, inherited)


def test_a_plain_name_is_swept_though_every_group_has_its_own_value(tmp_path):
    decay, expected = km.parse("k = 1\nx(0) = 1\nx -> : k * x"), np.exp([-1, -2])
    model = km.stratify(decay, {"a": 0.25, "b": 0.75}, values={"k": {"a": 5, "b": 7}})
    np.testing.assert_allclose(km.sweep(model, {"k": [1, 2]}, stop=1).final["x"], expected, rtol=1e-6)
    km.stream(model, {"k": [1, 2]}, tmp_path, stop=1)
    np.testing.assert_allclose(pandas.read_parquet(tmp_path)["final.x"], expected, rtol=1e-6)
