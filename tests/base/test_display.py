import re
from xml.etree import ElementTree

import numpy as np
from pytest import approx

import kermack as km
from kermack.base import display

MARKUP = "<img src=x onerror=alert(1)>"
HOSTILE = f"# {MARKUP}\n\nk = 2 # {MARKUP}\n'<b>'(0) = 8\n'<b>' -> : k * '<b>' # {MARKUP}\nt = 0 to 1"


def html_of(result):
    return result._repr_html_()


def cells(html):
    return [["".join(cell.itertext()) for cell in row] for row in ElementTree.fromstring(html).iter("tr")]


def test_a_model_shows_its_values_and_its_flows():
    rows = cells(html_of(km.load("sis")))
    assert ["S(0)", "417", "N - I(0)", "susceptible"] in rows
    assert ["gamma", "0.16", "", "recovery rate"] in rows
    assert ["I → S", "gamma * I", "recovery"] in rows


def test_a_run_shows_its_ends_and_its_peaks():
    _, (_, *numbers) = cells(html_of(km.simulate(km.parse(HOSTILE))))
    assert list(map(float, numbers)) == approx([8 * np.exp(-2), 8, 0], rel=1e-4)


def test_a_long_sweep_is_cut_short():
    rows = cells(html_of(km.sweep(km.parse(HOSTILE), {"k": np.arange(1000.0)}, points=2)))
    assert (rows[1], rows[-1]) == (["0", "8"], ["and 980 more"])


def test_a_sample_shows_the_spread_of_its_ends():
    runs = km.sample(km.parse("X(0) = 1\nX -> : X"), runs=400, seed=1, stop=2, points=3)
    assert cells(html_of(runs))[1] == ["━ X", "0", "0", "1"]  # it survives in exp(-2) of the runs


def test_users_text_stays_text():
    model = km.parse(HOSTILE)
    counts = {"time": [1, 2, 3, 4], MARKUP: [5, 3, 2.5, 1]}
    fit = km.fit(model, counts, observe="'<b>'", estimate="k", noise="normal")
    for html in (html_of(model), html_of(km.simulate(model)), html_of(fit)):
        tree = ElementTree.fromstring(html)
        assert "<b>" in "".join(tree.itertext())
        assert [len(list(tree.iter(tag))) for tag in ("img", "b")] == [0, 1]


def test_a_chart_keeps_a_narrow_peak_and_stays_small():
    y = np.zeros(100_000)
    y[12_345] = 77
    svg = display.chart([display.Polyline(np.arange(len(y)), y, "red")])
    assert ">77<" in svg
    assert len(re.findall("L", svg)) <= display.MOST_POINTS


def test_notebooks_find_these_displays():
    model = km.parse(HOSTILE)
    fit = km.fit(model, {"time": [1, 2, 3], "n": [1.1, 0.1, 0.03]}, observe="'<b>'", noise="normal")
    results = [model, km.simulate(model), km.sweep(model, {"k": [1, 2]}), fit]
    assert all(result._repr_html_().startswith("<div") for result in results)


def test_a_start_value_is_shown_in_terms_of_start_values():
    assert "N - I(0)" in km.parse("N = 9\nI(0) = 1\nS(0) = N - I\nS -> I : S")._repr_html_()
