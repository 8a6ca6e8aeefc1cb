"""Kermack against OpenModelica. A build takes a second or two, so many models share one."""

import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import kermack as km
from kermack import catalog
from kermack.analysis.comparisons.recordings import read_recording
from kermack.formats.modelica.writer import write

pytestmark = pytest.mark.skipif(not shutil.which("omc"), reason="OpenModelica's omc is not on the PATH")

openmodelica, random_events = (
    SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / f"{name}.py"))
    for name in ("openmodelica", "random_events")
)

EXPORTS = {
    "events in turn": "x(0) = 1\ndx/dt = 0.1\nwhen t >= 1 : x = x + 1\nwhen t >= 1 : x = 10 * x",
    "a chain": "a = 0\nb = 0\ndx/dt = a + 10 * b\nwhen t > 1 : a = 1\nwhen a > 0 : b = b + 1; a = 0",
    "at start": "k = 1\ndx/dt = k\nat start or when x < 1 : k = 3 * k",
    "repeats": "k = 0\ndx/dt = k - x\nevery 0.5 from 0.25 to 2 : x = x + 1\nevery 0.75 : k = k + x",
    "equalities": "k = 1\ndx/dt = k\nwhen t == 1 : k = 2\nwhen x == 2 : k = 5",
    "a swap": "x(0) = 1\ndx/dt = 1\ndy/dt = -1\nu = 2 * x\nwhen t > 1 : x = y; y = u",
    "a short pulse": "k = 0\nwhile 1.01 <= t < 1.0101 : k = 1000\ndx/dt = k",
    "whole numbers": "day = floor(4 * t)\ndx/dt = if mod(day, 3) < 2 then 1 else -5\ndy/dt = day == 2",
    "a number as a truth": "y = (t > 1) * (t < 2)\ndx/dt = if y then 1 else 0",
    "memory": "dx/dt = if on then 1 else -1\non = x < -0.3 or pre(on) and x < 0.3\npre(on) = 1",
    "odd names": "end = 1\nβ = 2\nbeta = 3\n-> Ж : β * end\nЖ -> 'I[a,0]' : beta * Ж\n-> model : 1",
    "an assertion": 'dx/dt = 1\nwhen x > 20 : fail "too many"',
}


def assert_same_curves_together(folder, models, stop):
    outcome = openmodelica.simulate_together(
        folder,
        [write(model).decode() for model in models],
        stopTime=stop,
        numberOfIntervals=37,
        tolerance=1e-10,
    )
    assert not outcome.complaints
    whole = read_recording(outcome.result)
    for k, model in enumerate(models):
        own = {x.removeprefix(f"m{k}."): y for x, y in whole.curves.items() if x.startswith(f"m{k}.")}
        np.savetxt(
            folder / "own.csv",
            np.transpose([whole.time, *own.values()]),
            delimiter=";",
            header=";".join(["time", *own]),
        )
        for d in km.compare(model, folder / "own.csv", start=0).differences:
            assert d.matched_by != "curve" and d.relative < 1e-5, (k, d)


def test_random_event_models_run_as_in_openmodelica(tmp_path):
    classes = [random_events.event_model(seed) for seed in range(10)]
    assert openmodelica.disagreements(tmp_path, classes, random_events.STOP) == []


def test_exports_with_events_give_their_curves_without_a_warning(tmp_path, modelica):
    chained = modelica(random_events.event_model(1))
    assert_same_curves_together(tmp_path, [*map(km.parse, EXPORTS.values()), chained], 3)


def test_exports_of_the_catalogue_give_their_curves_without_a_warning(tmp_path):
    assert_same_curves_together(tmp_path, [km.load(name) for name in catalog.names()], 20)


def test_an_export_carries_its_own_span_and_accuracy_however_small_its_states(tmp_path):
    model = km.parse("S(0) = 1e-6\nI(0) = 1e-12\nS -> I : 1e7 * S * I\nI -> R : I\nt = 2 to 6")
    complaints, there, back = openmodelica.export_differences(tmp_path, model)
    assert (complaints, there < 1e-5, back < 1e-8) == ("", True, True)


@pytest.mark.parametrize("kind", ["mat", "csv"])
def test_a_real_result_agrees_on_event_rows_and_quoted_names(tmp_path, kind):
    text = "S(0) = 999\nS -> 'I[a,0]' : 1e-4 * S * 'I[a,0]'\n'I[a,0]' -> end : 0.2 * 'I[a,0]'\nt = 0 to 50\n"
    model = km.parse(text + "every 10 : 'I[a,0]' = 'I[a,0]' + 100")
    outcome = openmodelica.simulate(tmp_path, write(model).decode(), "Model_model", outputFormat=kind)
    comparison = km.compare(model, outcome.result)
    assert {d.matched_by for d in comparison.differences} == {"name"}
    assert (comparison.unmatched, comparison.time[-1]) == ({}, 50)
    assert comparison.max_difference < 1e-3
