"""Runs that stop and go on, against closed forms and against the same runs unbroken."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kermack as km
from kermack.engine.kernel.job import Status
from kermack.engine.methods import CHOICES, has_fixed_step
from kermack.engine.solver import Fallback, Solver

DAYS = np.arange(7.0)
K = np.linspace(0.5, 2, 19)  # more than a block of lanes, and no multiple of one
LOGISTIC = km.parse("k = 1\nx(0) = 0.01\ndx/dt = k * x * (1 - x)\npace = x * (1 - x)")


def in_pieces(solver, values, times, **settings):
    """The last state, the last batch, and the outputs by runs by times."""
    state, rows = solver.begin(values, 0.0, times[-1], **settings), []
    for time in times:
        state, batch = solver.advance(state, time)
        rows.append(batch.samples)
    return state, batch, np.dstack(rows)


def logistic(k, t):
    return 1 / (1 + 99 * np.exp(-np.outer(k, t)))


@pytest.mark.parametrize("method", CHOICES)
def test_every_method_goes_on_where_it_stopped(method):
    solver, step = Solver(LOGISTIC, ["k"], ["x"], method), 2.0**-9 if has_fixed_step(method) else math.inf
    _, batch, rows = in_pieces(solver, [K], DAYS, max_step=step)
    whole = solver.solve([K], DAYS, max_step=step)
    assert_allclose(rows, whole.samples, rtol=2e-7)
    assert_allclose(rows[0], logistic(K, DAYS), rtol=1e-2 if method == "euler" else 2e-7)
    # The step size is carried over, so a stop costs one step at most and not a new search from a short one.
    assert (whole.steps / 2 < batch.steps).all() and (batch.steps <= whole.steps + len(DAYS)).all()


def test_peaks_are_of_the_whole_run():
    _, batch, _ = in_pieces(Solver(LOGISTIC, ["k"], ["pace"]), [K], 2 * DAYS, detailed=True)
    assert_allclose(batch.peak_values[0], 0.25, rtol=1e-6)
    assert_allclose(batch.peak_times[0], math.log(99) / K, rtol=1e-3)


def test_an_advance_may_have_several_rows_and_may_stand_still():
    solver = Solver(LOGISTIC, ["k"], ["x"])
    state = solver.begin([K], 0.0, 6.0)
    for times in ([0], [0, 0.5, 2], [2], [2, 2.25, 6]):
        state, batch = solver.advance(pickle.loads(pickle.dumps(state)), times)
        assert_allclose(batch.samples[0], logistic(K, times), rtol=2e-7)
    for impossible in (5, 7):
        with pytest.raises(ValueError, match="can only go from"):
            solver.advance(state, impossible)


def test_runs_that_turn_stiff_on_the_way_stay_with_the_implicit_method():
    """x follows cos(t) exactly at any rate, and the rate of every other run becomes huge at t = 2."""
    model = km.parse("k = 1\nx(0) = 1\ndx/dt = -(if t < 2 then 1 else k) * (x - cos(t)) - sin(t)")
    k = np.resize([1, 1e7], 9)
    state, batch, rows = in_pieces(Solver(model, ["k"]), [k], DAYS)
    assert_allclose(rows[0], np.tile(np.cos(DAYS), (9, 1)), atol=1e-7)
    assert_array_equal(state.fallbacks, np.where(k > 1, Fallback.IMPLICIT, Fallback.NONE))
    assert batch.steps.max() < 5000


EVENTS = """
k = 1
dx/dt = k
at = 0
after = 0
doses = 0
laps = 0
first = 0
moment = if t == 3 then 1 else 0
later = if t > 3 then 1 else 0
when t >= 3 : at = at + 1
when t > 3 : after = after + 1
every 0.1 from 0.1 : doses = doses + 1
when x >= 1.27 : x = 0; laps = laps + 1
at start or when t < 9 : first = first + 1
"""


def test_events_fire_once_though_a_run_stops_on_them():
    """Tenths are stops and doses alike, and differ in their rounding: 0.1 * 3 is not 0.3."""
    names, tenths = ["x", "laps", "at", "after", "doses", "first", "moment", "later"], np.arange(41)
    solver, times = Solver(km.parse(EVENTS), ["k"], names), np.repeat(tenths / 10, 2)
    *_, rows = in_pieces(solver, [K], times)
    assert_allclose(rows, solver.solve([K], times).samples, atol=1e-9)
    laps, x = np.divmod(np.outer(K, times), 1.27)
    timed = [times >= 3, times > 3, np.repeat(tenths, 2), np.ones(82), times == 3, times > 3]
    assert_allclose(rows, np.broadcast_arrays(x, laps, *timed), atol=1e-9)


def test_each_event_is_listed_by_one_advance():
    solver = Solver(
        km.parse("dx/dt = 1\nn = 0\nwhen t >= 1 : n = 1\nwhen t > 2 : n = 2\nwhen x > 2.5 : n = 3")
    )
    state, listed = solver.begin(np.empty((0, 1)), 0.0, 3.0, detailed=True), []
    for day in (1, 2, 3):
        state, batch = solver.advance(state, day, capacity=4)
        listed.append(batch.log[0, 0, : int(batch.events[0])].round(9).tolist())
    assert listed == [[1], [], [2, 2.5]]


def test_sliding_begins_goes_on_and_ends_across_stops():
    """x falls to 0 at t = 1 / k, which is a stop for two runs, slides until t = 4 k, and then rises."""
    model = km.parse("k = 1\nx(0) = 1\ndx/dt = (if x > 0 then -k else k) + (if t > 4 * k then 3 * k else 0)")
    k = np.array([0.5, 1, 0.8, 1.3, 0.1, 2])
    solver = Solver(model, ["k"])
    state, _, rows = in_pieces(solver, [k], DAYS)
    turn = np.minimum(DAYS, 4 * k[:, None])
    assert_allclose(rows[0], np.maximum(1 - k[:, None] * turn, 0) + 2 * k[:, None] * (DAYS - turn), atol=1e-8)
    assert_allclose(rows, solver.solve([k], DAYS).samples, atol=1e-8)
    assert_array_equal(state.fallbacks[1:] == Fallback.SLIDING, [True, True, True, False, True])

    halfway, _ = solver.advance(solver.begin([k], 0.0, 6.0), 2.0)
    _, batch = solver.advance(halfway.reorder([4, 1, 1, 4, 3]), 6.0)
    assert_allclose(batch.final[0], rows[0, [4, 1, 1, 4, 3], -1], atol=1e-8)


def test_runs_that_ended_or_failed_stay_so_and_spoil_no_other():
    """x / (1 - x t) has its pole at 1 / x."""
    model = km.parse("level = 1\nx(0) = 1\ndx/dt = x^2\nwhen x > level : stop")
    solver, values = Solver(model, ["x", "level"]), [[0.1, 0.4, 0.4], [1, 1, math.inf]]
    _, batch, rows = in_pieces(solver, values, DAYS)
    assert batch.status.tolist() == [Status.FINE, Status.ENDED, Status.STALLED]
    assert_allclose(batch.end, [6, 1.5, 2.5], rtol=1e-6)
    assert_allclose(rows, solver.solve(values, DAYS).samples, rtol=1e-6)


@pytest.mark.parametrize("indices", [[18, 0, 0, 7], [3], list(range(19))[::-1] * 2])
def test_reordered_runs_take_their_parameters_and_memory_along(indices):
    solver = Solver(
        km.parse(EVENTS), ["k"], ["x", "laps", "at", "after", "doses", "first", "moment", "later"]
    )
    state, _ = solver.advance(solver.begin([K], 0.0, 6.0), 3.0)
    _, straight = solver.advance(state, [4, 6])
    _, reordered = solver.advance(state.reorder(indices), [4, 6], threads=2)
    assert_array_equal(reordered.samples, straight.samples[:, indices])
    assert_allclose(reordered.final[0], 6 * K[indices] % 1.27, atol=1e-9)


def test_a_long_chain_goes_on_while_its_far_end_is_still_tiny():
    """The k-th compartment holds the Poisson chance of k - 1 steps."""
    model = km.parse("x0(0) = 1\n" + "\n".join(f"x{k} -> x{k + 1} : x{k}" for k in range(40)))
    times = np.array([1e-3, 0.1, 1, 30])
    *_, rows = in_pieces(Solver(model), np.empty((0, 1)), times)
    chances = [np.exp(-times) * times**k / math.factorial(k) for k in range(40)]
    assert_allclose(rows[:40, 0], chances, rtol=1e-6, atol=1e-20)


def test_an_array_of_the_wrong_kind_never_reaches_the_machine_code():
    solver = Solver(LOGISTIC, ["k"], ["x"])
    state, _ = solver.advance(solver.begin([K], 0.0, 6.0), 1)
    with pytest.raises(TypeError, match="before must be a contiguous array of float64"):
        solver.advance(replace(state, records=state.records.astype(np.float32)), 2)
