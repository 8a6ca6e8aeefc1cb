import numpy as np
import pytest
from pytest import approx

import kermack as km

WEEKS = np.arange(7, 50, 7)
# The count grows at the rate 2 t, so from a to b it gains b² - a².
COUNTER = "dC/dt = 2 * t\n"
WEEKLY = WEEKS**2 - (WEEKS - 7) ** 2


def seen(model, observe, times=WEEKS):
    model = km.parse(model) if isinstance(model, str) else model
    return km.fit(model, (times, np.resize([0.01, 0.02], len(times))), observe=observe)


@pytest.mark.parametrize(
    ("text", "observe"),
    [
        ("every 7 : C = 0", "C"),
        ("every 7 : C = 0\nhalf = C / 2", "2 * half"),
        ("last = 0\nevery 7 : last = C", "C - last"),
        ("week = 0\nevery 7 : week = C; C = 0", "week"),
        ("dclock/dt = 1\nwhen clock >= 7 : clock = 0; C = 0", "C"),
        ("dD/dt = 2 * t\nevery 7 : C = 0\nevery 7 : D = 0", "(C + D) / 2"),
        ("every 7 : C = 0", "new(C)"),
    ],
)
def test_a_counter_is_read_just_before_its_reset(text, observe):
    fit = seen(COUNTER + text, observe)
    assert (fit.fitted["cases"], fit.warnings) == (approx(WEEKLY), ())


@pytest.mark.parametrize("observe", ["C", "week"])
def test_modelica_s_sample_and_reinit(observe, tmp_path):
    (tmp_path / "m.mo").write_text(
        "model M Real C(start = 0, fixed = true); discrete Real week(start = 0, fixed = true); equation "
        "der(C) = 2 * time; when sample(0, 7) then week = pre(C); reinit(C, 0); end when; end M;"
    )
    assert seen(km.load(tmp_path / "m.mo"), observe).fitted["cases"] == approx(WEEKLY)


@pytest.mark.parametrize(("period", "places"), [(0.1, 15), (1 / 52, 4), (1 / 12, 2), (30.4375, 0)])
def test_rows_and_resets_need_agree_only_to_rounding(period, places):
    fit = seen(f"dC/dt = 3\nevery {period!r} : C = 0", "C", (np.arange(1, 25) * period).round(places))
    assert fit.forecast(5.5 * period)["cases"].median == approx(np.full(30, 3 * period))


def test_rows_between_resets_see_the_count_so_far():
    assert seen("dC/dt = 1\nevery 3 : C = 0", "C", np.arange(1, 8)).fitted["cases"] == approx(
        [1, 2, 3] * 2 + [1]
    )


@pytest.mark.parametrize("event", ["every 7 : x = x + 5", "every 7 : x = 5", "when t >= 21 : k = 0"])
def test_any_other_jump_is_read_as_a_run_shows_it(event):
    model = km.parse(f"k = 0.1\nx(0) = 1\ndx/dt = -0.1 * x\ny = k * x\n{event}")
    assert seen(model, "y").fitted["cases"] == approx(km.simulate(model, stop=49, interval=7)["y"][1:])


def test_a_counter_out_of_step_with_the_rows_is_pointed_out():
    with pytest.warns(km.KermackWarning, match="C is reset between the rows, as at t = 3 "):
        seen(COUNTER + "every 7 from 3 : C = 0", "C")


def test_the_figure_of_a_counter_passes_through_the_rows():
    line = km.plot(seen(COUNTER + "every 7 : C = 0", "C")).axes[0].lines[1]
    assert line.get_ydata() == approx(WEEKLY)
