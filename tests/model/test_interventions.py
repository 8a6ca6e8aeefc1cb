import math

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack.formats.kmk.writer import text
from kermack.loading.timetables import with_table

RISE = "k = 1\ndx/dt = k\n"


def final(source, stop, name="x", **settings):
    return km.simulate(km.parse(source), stop=stop, **settings).final[name]


def test_a_value_holds_over_a_period_and_the_parameter_can_still_be_set():
    model = km.parse(RISE + "while 2 <= t < 5 : k = 0.5 * k")
    assert km.simulate(model, stop=10).final["x"] == approx(8.5)
    assert km.simulate(model.set(k=4), stop=10).final["x"] == approx(34)


def test_overlapping_measures_multiply():
    assert final(RISE + "while t < 2 : k = k / 2\nwhile 1 < t < 3 : k = k / 2", 4) == approx(
        0.5 + 0.25 + 0.5 + 1
    )


def test_what_is_computed_from_a_parameter_follows_it():
    assert final("a = 1\nk = 3 * a\ndx/dt = k\nwhile t > 1 : a = 2\nwhile t > 2 : k = k + 1", 3) == approx(
        3 + 6 + 7
    )


def test_an_event_changes_the_parameter_and_not_the_value_in_force():
    assert final(RISE + "while t < 2 : k = 10 * k\nwhen t >= 1 : k = 2 * k", 3) == approx(10 + 20 + 2)


def test_a_measure_can_hold_a_state_at_its_threshold():
    assert final("k = 1\nx(0) = 1\ndx/dt = k * x\nwhile x > 5 : k = -1", 10) == approx(5)


@pytest.mark.parametrize(
    "schedule, start, times",
    [
        ("every 7", 0, [7, 14, 21, 28]),
        ("every 7", 3, [10, 17, 24]),
        ("every 7 from 0 to 14", 0, [0, 7, 14]),
        ("every 7 from 1", 10, [15, 22, 29]),
        ("every 0.1 from 0.1 to 0.3", 0, [0.1, 0.2, 0.3]),
        ("every k + 9 from k", 0, [1, 11, 21]),
    ],
)
def test_a_schedule_fires_at_its_times(schedule, start, times):
    source = f"k = 1\ndx/dt = 0\n{schedule} : x = x + 100 + t"
    assert final(source, 30, start=start) == approx(100 * len(times) + sum(times))


def test_doses_stop_when_no_one_is_left():
    run = km.simulate(km.parse("S(0) = 100\nS -> V : 8 while t >= 2 and S > 0"), times=[2, 7, 14.5, 30])
    assert run["V"] == approx([0, 40, 100, 100])


def test_tables_hold_their_ends():
    assert final("dx/dt = steps(1: 2, 3: 5, 4: 1)", 6) == approx(2 * 3 + 5 + 2)
    assert final("dx/dt = lines(1: 2, 3: 5, 4: 1)", 6) == approx(2 + 7 + 3 + 2)


@pytest.mark.parametrize(
    "times", [np.arange(100) * 0.1, np.arange(20) ** 1.5, np.array([0, *range(7, 70, 7), 71])]
)
def test_a_long_table_is_integrated_exactly(times):
    values = np.random.default_rng(1).random(len(times))
    for linear, area in ((False, values[:-1] @ np.diff(times)), (True, np.trapezoid(values, times))):
        model = with_table(km.parse("a = 1\nk = 2 * a\ndx/dt = k"), {"t": times, "a": values}, linear=linear)
        assert km.simulate(model, stop=times[-1]).final["x"] == approx(2 * area, rel=1e-10)


def test_a_table_is_read_from_a_file_with_gaps(tmp_path):
    (tmp_path / "k.csv").write_text("day;k;why\n0;1,5;open\n1;;\n2;0,5;closed\n")
    assert km.simulate(with_table(km.parse(RISE), tmp_path / "k.csv"), stop=3).final["x"] == approx(3.5)


@pytest.mark.parametrize(
    "table, words",
    [
        ("t,k\n2021-01-01,1\n2021-01-02,2", "no calendar"),
        ("t,k\n2,1\n1,2", "must rise"),
        ("t,kk\n0,1\n1,2", "Did you mean 'k'"),
        ("t,x\n0,1\n1,2", "changes during the run already"),
        ("0;1\n1;2", "needs a name"),
    ],
)
def test_a_bad_table_is_refused(table, words, tmp_path):
    (tmp_path / "k.csv").write_text(table)
    with pytest.raises(km.InputError, match=words):
        with_table(km.parse(RISE), tmp_path / "k.csv")


def test_a_reaction_is_one_jump_and_has_true_rates():
    model = km.parse("P(0) = 1\n2 P -> D : P^2\n-> 5 X : 3\nS + X -> 2 X : 0")
    assert [jump.changes for jump in model.jumps] == [{"P": -2, "D": 1}, {"X": 5}, {"S": -1, "X": 1}]
    assert model.jumps[1].rate.value == 3
    end = km.simulate(model, stop=2).final
    assert [end["P"], end["D"], end["X"]] == approx([1 / 5, 2 / 5, 30])


def test_all_of_it_reads_back_from_its_text():
    model = km.parse(
        """
        every = 7
        while = 2
        a = 1
        k = a * steps(0: 1, 3: while)
        2 P + Q -> 3 D : k * P while t > 1   # binding
        -> 0.5 P : lines(0: 1, 3: 2)
        while(P > 1) : a = a / 2
        every every from 2 to 30 : P = P / 2
        """
    )
    again = km.parse(text(model))
    assert again.values == model.values
    assert (set(again.derived), again.flows, again.events) == (set(model.derived), model.flows, model.events)


@pytest.mark.parametrize(
    "line, words",
    [
        ("while t > 1 : x = 2", "is a state"),
        ("while t > 1 : stop", "only sets values"),
        ("while t > 1 : t = 2", "cannot be set"),
        ("while t + 1 : k = 2", "needs a condition"),
        ("while t > 1 k = 2", "Add a colon"),
        ("every 0 : x = 1", "above 0"),
        ("every x : x = 1", "fixed at the start"),
        ("every 2 from 5 to 1 : x = 1", "ends before"),
        ("every 7 days : x = 1", "every 7 from 10"),
        ("y = steps(2: 1, 1: 2)", "rising order"),
        ("y = steps(1, 2)", "needs a colon"),
        ("y = table(1: 2)", "unknown kind of table"),
    ],
)
def test_a_slip_is_explained(line, words):
    with pytest.raises(km.InputError, match=words) as caught:
        km.parse(RISE + line)
    assert caught.value.place.line == 3


def test_a_period_set_to_zero_fails_the_run():
    model = km.parse(RISE + "every k : x = 0")
    assert km.simulate(model, stop=math.pi).final["x"] == approx(math.pi - 3)
    with pytest.raises(km.KermackError, match="above 0"):
        km.simulate(model.set(k=0), stop=3)
