import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kermack as km
from kermack.engine.span import choose_stop

DECAY = km.parse("x(0) = 1\ndx/dt = -x")


def test_rows_are_round_numbers_and_end_at_the_stop():
    assert km.simulate(DECAY, stop=0.45, interval=0.1).time.tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.45]
    assert km.simulate(DECAY, start=-1, stop=1, points=3).time.tolist() == [-1, 0, 1]


def test_given_times_are_the_rows_and_the_run_still_begins_at_the_start():
    run = km.simulate(DECAY, times=[1, 1, 2], stop=3)
    assert run["x"] == approx([math.exp(-1), math.exp(-1), math.exp(-2)])
    assert run.final["x"] == approx(math.exp(-3))
    assert km.simulate(DECAY, times=[0])["x"].tolist() == [1]


def test_euler_steps_by_the_interval_and_other_tools_names_are_known():
    assert km.simulate(DECAY, stop=1, interval=0.25, method="Euler").final["x"] == approx(0.75**4)
    assert km.simulate(DECAY, stop=1, method="dassl").final["x"] == approx(math.exp(-1))


@pytest.mark.parametrize(
    ("text", "least", "most"),
    [
        ("x(0) = 1\ndx/dt = -x / 1000", 4000, 10_000),
        ("x(0) = 1e-9\ndx/dt = x * (1 - x)", 25, 50),
        ("x(0) = 1\ndx/dt = v\ndv/dt = -100 * x", 1.2, 4),
        ("S(0) = 1e9\nI(0) = 1\nS -> I : S * I / 1e9\nI -> R : I / 2", 45, 100),
        ("x(0) = 1e9\ny(0) = 1e-9\ndx/dt = -x\ndy/dt = x", 4, 10),
        ("x(0) = 1\ndx/dt = x", 2, 10),
        ("x(0) = 1000\ndx/dt = -x / 100\nn = 0\nevery 10 : n = n + 1", 400, 1000),
        ("dx/dt = if t > 300 then 1 - x else 0", 305, 700),
        ("x(0) = 1\ndx/dt = 1 - x", 1, 100),
        ("x(0) = 0.4\ndx/dt = x^2", 1, 2.5),
    ],
)
def test_a_chosen_span_shows_the_behaviour(text, least, most):
    assert least <= km.simulate(km.parse(text)).time[-1] <= most


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"stop": 0}, "not after the start"),
        ({"stop": math.inf}, "finite"),
        ({"stop": 1, "interval": -1}, "above 0"),
        ({"stop": 1, "interval": 1e-12}, "limit"),
        ({"stop": 1, "interval": 1, "points": 5}, "Give one"),
        ({"times": [2, 1]}, "rising"),
        ({"times": [-1]}, "before the start"),
        ({"stop": 1, "tolerance": 1e-20}, "from 1e-14"),
        ({"stop": 1, "method": "magic"}, "dopri5"),
        ({"stopp": 1}, "Did you mean 'stop'"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(km.InputError, match=words):
        km.simulate(DECAY, **settings)


def test_files_and_frames_keep_every_digit(tmp_path):
    import pandas

    run = km.simulate(km.parse("'=x'(0) = 1\nder('=x') = -'=x'"), stop=1)
    run.save(tmp_path / "run.csv")
    run.save(tmp_path / "run.json")
    table = pandas.read_csv(tmp_path / "run.csv")
    assert list(table) == ["time", "'=x"]
    assert table["'=x"].tolist() == approx(run["=x"].tolist(), rel=1e-15, abs=0)
    assert run["=x"].tolist() == run.to_pandas()["=x"].tolist()
    assert json.loads((tmp_path / "run.json").read_text())["columns"]["=x"] == run["=x"].tolist()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: km.simulate(DECAY, times=pd.date_range("2020-01-01", periods=2)), "not dates"),
        (lambda: km.simulate(DECAY, times=np.array([1, 2], "m8[W]")), "not dates"),
        (lambda: km.simulate(DECAY, stop=np.timedelta64(5, "ns")), "not dates"),
        (lambda: km.simulate(DECAY, stop=1, points=10**7 + 1), "10,000,001 rows"),
        (lambda: km.simulate(DECAY)[["time", "x"]], "to_pandas"),
        (lambda: pd.DataFrame(km.simulate(DECAY)), "to_pandas"),
        (lambda: pd.DataFrame(km.sweep(DECAY, {"x": [1, 2]})), "to_pandas"),
        (lambda: km.load("sir").set(R0=2), "worked out from the parameters"),
        (lambda: DECAY.set([2]), "names"),
    ],
)
def test_a_natural_slip_in_python_gets_its_way_out(call, words):
    with pytest.raises(km.InputError, match=words):
        call()


def test_values_go_to_and_from_pandas_json_and_pickle_but_do_not_change():
    values = DECAY.set(pd.Series({"x": 2})).values
    assert json.loads(json.dumps(values)) == pickle.loads(pickle.dumps(values)) == {"x": 2}
    with pytest.raises(TypeError, match=r"model\.set"):
        values["x"] = 3


EPIDEMIC = "S(0) = 990\nI(0) = 10\nS -> I : 0.4 * S * I / 1000\nI -> R : 0.1 * I\n"


@pytest.mark.parametrize(
    "bystander",
    [
        "year = 2020 + t / 365",
        "weekday = mod(t, 7)",
        "season = sin(t)",
        "dage/dt = 1",
        "dphase/dt = 1\nwhen phase > 7 : phase = 0",
        "n = 0\nevery 1 : n = n + 1",
        "dcost/dt = 5 * R",
    ],
)
def test_what_only_counts_or_follows_time_does_not_move_the_chosen_stop(bystander):
    run = km.simulate(km.parse(EPIDEMIC + bystander))
    assert run.final["time"] == km.simulate(km.parse(EPIDEMIC)).final["time"]
    assert "until it settles, apart from" in repr(run)


def test_a_clock_that_sets_something_off_is_waited_for():
    run = km.simulate(km.parse("x(0) = 1\ndc/dt = 1\ndx/dt = if c > 50 then 2 - x else -x"))
    assert run.final["x"] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "x(0) = 1\ndx/dt = 1e-10 + sin(t)",
        "x(0) = 1\ndx/dt = v\ndv/dt = -1e4 * x + (if t > 5000 then 1 else 0)",
        "x(0) = 1000\ndx/dt = -x / 1e5\nevery 0.1 : x = x + 0.0001",
    ],
)
def test_a_model_that_only_takes_many_steps_is_not_said_to_fail(text):
    assert "fails" not in choose_stop(km.parse(text), 0)[1]


def test_a_chosen_stop_comes_before_a_derived_variable_loses_its_value():
    run = km.simulate(km.parse("x(0) = 1\ndx/dt = -x / 10\ny = log(5 - t)"))
    assert 4 <= run.final["time"] < 5
    assert "before it fails" in repr(run)
