"""The kinds of run that solvers are known to get wrong."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import kermack as km


def simulate(text, **settings):
    return km.simulate(km.parse(text.replace(" | ", "\n")), **settings)


@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("if t >= 500 and t < 500.01 then 1 else 0", 0.01),
        ("if abs(t - 500) < 0.01 then 1 else 0", 0.02),
        ("if (t - 500)^2 < 1e-4 then 1 else 0", 0.02),
        ("if mod(t, 100) > 99.99 then 1 else 0", 0.1),
        ("if sin(2 * pi * t / 1000) > 0.999999 then 1 else 0", math.acos(0.999999) * 1000 / math.pi),
        ("exp(-((t - 500) / 0.01)^2)", 0.01 * math.sqrt(math.pi)),
        ("max(0, 1 - 100 * abs(t - 500))", 0.01),
        ("floor(t / 500) - floor(t / 500.01)", 0.01),
    ],
)
def test_a_short_pulse_is_not_stepped_over(rate, area):
    assert simulate(f"dx/dt = {rate}", stop=1000, points=2).final["x"] == approx(area, rel=1e-6)


@pytest.mark.parametrize("method", ["auto", "dopri5", "dop853"])
def test_both_crossings_of_a_grazed_level_are_found(method):
    run = simulate(
        "dx/dt = v | dv/dt = -x | v(0) = 1 | dz/dt = if x > 0.9999 then 1 else 0", stop=3, method=method
    )
    assert [event.time for event in run.events] == approx(
        [math.asin(0.9999), math.pi - math.asin(0.9999)], rel=1e-5
    )


def test_a_grazed_kink_is_found():
    run = simulate("dx/dt = 1 - t | dz/dt = max(0, x - 0.4999)", stop=100)
    assert run.final["z"] == approx(4 / 3 * 1e-4 * math.sqrt(2e-4), rel=1e-6)


def test_sliding_begins_and_ends_and_averages_what_switches():
    """Held at 1 from t = 1 until the push from below, 2 - t / 2, is spent at t = 4."""
    run = simulate("x(0) = -0.75 | push = if x > 1 then -1 else 2 - t / 2 | dx/dt = push", times=[0.5, 3, 6])
    assert run["x"] == approx([0.1875, 1, 0], abs=1e-8)
    assert run["push"] == approx([1.75, 0, -1], abs=1e-8)
    assert [event.time for event in run.events] == approx([1, 4], rel=1e-6)


def test_sliding_can_leave_on_the_far_side_and_start_on_the_level():
    run = simulate("dx/dt = if x > 0 then t - 2 else 1", stop=4)
    assert run.final["x"] == approx(2, rel=1e-7)


def test_two_coupled_levels_are_held_at_once():
    text = "a = if x > 1 then -2 else 2 | b = if y > 2 then -2 else 2"
    text += " | dx/dt = a + b / 2 | dy/dt = b + a / 4 + 0.1"
    run = simulate(text, stop=10)
    assert [run.final[x] for x in "xyab"] == approx([1, 2, 0.05 / 0.875, -0.1 / 0.875], rel=1e-7)


def test_an_event_throws_a_run_off_its_level():
    run = simulate("dx/dt = if x > 1 then -1 else 1 | when t > 3 : x = 4", times=[2, 5, 9])
    assert run["x"] == approx([1, 2, 1])


def test_a_deep_trough_comes_back():
    run = simulate("x(0) = 1 | dx/dt = (t - 30) * x", times=[30, 60])
    assert run["x"] == approx([math.exp(-450), 1], rel=1e-5, abs=0)


def test_a_trough_past_the_range_of_numbers_is_reported():
    with pytest.warns(km.KermackWarning, match="x came within 1e-290 of zero"):
        simulate("x(0) = 1 | dx/dt = (t - 50) * x", stop=100)


def test_a_trough_at_a_ceiling_comes_back_too():
    """1 - x is exp(t² / 2 - 30 t) / 2."""
    for rate in ("(30 - t) * (1 - x)", "(t - 30) * (2 * x - 2) / 2"):
        assert simulate(f"x(0) = 0.5 | dx/dt = {rate}", times=[30, 60])["x"] == approx([1, 0.5], rel=1e-5)
    with pytest.warns(km.KermackWarning, match="of its ceiling"):
        simulate("dx/dt = (50 - t) * (1 - x)", stop=100)


def test_a_state_fed_by_rounding_does_not_stall_the_run():
    text = "S(0) = 0.9 | I(0) = 0.1 | S -> I : S * I | I -> R : I / 3"
    text += " | dz/dt = 1 - S - I - R | lost = abs(1 - S - I - R)"
    for method in ("auto", "dopri5"):
        assert abs(simulate(text, stop=100, method=method).final["z"]) < 1e-11


def test_robertsons_stiff_reactions():
    run = simulate(
        "a(0) = 1 | a -> b : 0.04 * a | b -> a : 1e4 * b * c | b -> c : 3e7 * b^2", times=[40, 1e11]
    )

    def slope(t, y):
        one, two, three = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [two - one, one - two - three, three]

    early = solve_ivp(slope, (0, 40), [1, 0, 0], "Radau", rtol=1e-10, atol=1e-16).y[:, -1]
    assert [run[x][0] for x in "abc"] == approx(early, rel=1e-6)
    # From the test set for initial value problems of Mazzia and Magherini (2008).
    assert [run[x][1] for x in "ab"] == approx(
        [0.2083340149701255e-7, 0.8333360770334713e-13], rel=1e-5, abs=0
    )


def test_a_fast_state_is_right_between_steps_too():
    run = simulate("x(0) = 1 | dx/dt = -1e9 * (x - cos(t))", stop=20)
    assert run["x"] == approx(np.cos(run.time), abs=1e-6)


def test_a_stiff_ring_of_many_states_spreads_out_evenly():
    flows = [f"x{k} -> x{(k + 1) % 40} : 1e6 * x{k}" for k in range(40)]
    assert simulate(" | ".join(["x0(0) = 40", *flows]), stop=1000).final["x7"] == approx(1, rel=1e-7)


def test_a_guarded_root_may_reach_zero():
    for rate in ("if x > 0 then -sqrt(x) else 0", "-sqrt(max(x, 0))"):
        assert simulate(f"x(0) = 1 | dx/dt = {rate}", times=[1, 3])["x"] == approx([0.25, 0], abs=1e-7)


def test_a_jump_that_is_not_located_is_still_passed():
    assert simulate("dx/dt = noEvent(if t > 1 then 1 else 0)", stop=2).final["x"] == approx(1, rel=1e-7)


def test_a_model_too_dense_for_the_implicit_method_keeps_the_explicit_one_or_says_so(monkeypatch):
    monkeypatch.setattr("kermack.engine.lowering.factoring.MOST_OPERATIONS", 0)
    model = km.parse("x(0) = 1\ndx/dt = 1234 * (y - x)\ndy/dt = 1234 * (x - y)")
    assert km.simulate(model, stop=20).final["x"] == pytest.approx(0.5)
    with pytest.raises(km.InputError, match=r"(?s)act on each other.*--method auto"):
        km.simulate(model, stop=20, method="rodas4")
