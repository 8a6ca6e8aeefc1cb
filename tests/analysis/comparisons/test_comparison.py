import math

import numpy as np
import pytest
from pytest import approx

import kermack as km

TIMES = np.linspace(0, 2, 21)


def decay(a="S", b="I", rate=1):
    return km.parse(f"{a}(0) = 1\n{a} -> {b} : {rate} * {a}\nt = 0 to 2")


def pairs(comparison):
    return {d.name: (d.other, d.matched_by) for d in comparison.differences}


def table(path, header, columns, separator=",", decimal="."):
    rows = [
        separator.join(repr(float(x)).replace(".", decimal) for x in row)
        for row in zip(*columns, strict=True)
    ]
    path.write_text("\n".join([*header, *rows]), encoding="utf-8")
    return path


def test_two_decays_differ_most_where_calculus_says():
    comparison = km.compare(decay(), decay(rate=2), points=2001)
    assert comparison.max_difference == approx(0.25, rel=1e-6)
    assert comparison.differences[0].time == approx(math.log(2), abs=1e-3)


def test_case_is_ignored_only_where_that_is_unambiguous():
    assert pairs(km.compare(decay(), decay("s", "i"))) == {"S": ("s", "case"), "I": ("i", "case")}
    assert pairs(km.compare(decay("Ab", "aB"), decay("AB", "ab"))) == {
        "Ab": ("AB", "curve"),
        "aB": ("ab", "curve"),
    }


def test_a_name_is_believed_even_if_the_curves_are_swapped():
    assert km.compare(decay(), decay("I", "S")).max_difference == approx(1)


def test_the_states_that_are_left_on_both_sides_are_each_others():
    comparison = km.compare(km.parse("dS/dt = 1\ndE/dt = 2\nt = 0 to 1"), km.parse("dS/dt = 1\ndD/dt = 9"))
    assert (pairs(comparison)["E"], comparison.max_difference) == (("D", "curve"), approx(7))


def test_a_derived_variable_that_only_one_has_is_listed_and_not_forced_on_another():
    comparison = km.compare(km.parse("dS/dt = 1\nu = 2 * S\nt = 0 to 1"), km.parse("dS/dt = 1\nv = 9 * S"))
    assert comparison.max_difference == approx(0, abs=1e-12)
    assert sorted(comparison.unmatched.values()) == [("u",), ("v",)]


@pytest.mark.parametrize(
    "others", [["dS/dt = 1"], ["dS/dt = 1\nZ = 9 * S"], ["dS/dt = 1\ndE/dt = 2", "dS/dt = 1"]]
)
def test_no_headline_hides_a_state_that_was_left_out(others):
    with pytest.warns(km.KermackWarning, match="leaves out E of"):
        comparison = km.compare(km.parse("dS/dt = 1\ndE/dt = 2\nt = 0 to 1"), *map(km.parse, others))
    assert repr(comparison).endswith(", without E>")
    assert km.plot(comparison).axes[0].get_title().endswith(", without E")


def test_a_renamed_column_is_compared_if_it_starts_where_the_state_does(tmp_path):
    path = table(tmp_path / "r.csv", ["time,S,Z"], [TIMES, np.exp(-TIMES), -2 * np.expm1(-TIMES)])
    assert km.compare(decay(), path).max_difference == approx(-math.expm1(-2))
    path = table(tmp_path / "r.csv", ["time,S,N"], [TIMES, np.exp(-TIMES), np.ones(21)])
    with pytest.warns(km.KermackWarning, match="leaves out I of"):
        assert km.compare(decay(), path).max_difference < 1e-9


def test_names_agree_across_quotes_and_alphabets(tmp_path):
    model = km.parse("-> 'I[a,0]' : 1\n-> Ж : 2\n-> end : 3")
    header = """"time","'I[a,0]'","Zh","'end'","der(Zh)","_count1" """
    path = table(tmp_path / "r.csv", [header.strip()], [TIMES, 3 * TIMES, TIMES, 2 * TIMES, TIMES, TIMES])
    comparison = km.compare(model, path)
    assert pairs(comparison) == {
        "I[a,0]": ("'I[a,0]'", "name"),
        "Ж": ("Zh", "case"),
        "end": ("'end'", "name"),
    }
    assert not comparison.unmatched


@pytest.mark.parametrize(("jump", "difference"), [(5, 0), (6, 1)])
@pytest.mark.parametrize("late", [0, 1e-9])
def test_a_row_at_an_event_may_be_on_either_side_of_it(tmp_path, jump, difference, late):
    time = [0, 0.5, 1, 1 + late, 1 + late, 1.5, 2]
    path = table(tmp_path / "r.csv", ["time,x"], [time, np.add(time, [0, 0, 0, 0, jump, jump, jump])])
    model = km.parse("dx/dt = 1\nevery 1 from 1 : x = x + 5")
    for comparison in (km.compare(model, path), km.compare(path, model)):
        assert comparison.max_difference == approx(difference, abs=1e-9)


def test_jumps_of_two_sizes_differ_even_on_the_last_row():
    a, b = (km.parse(f"dx/dt = 1\nwhen t >= 2 : x = {k} * x\nt = 0 to 2") for k in (2, 3))
    assert km.compare(a, b).max_difference == approx(2)


@pytest.mark.parametrize(
    ("header", "separator", "decimal"),
    [(['"time","I","S",'], ",", "."), (["Опыт 1", "t;I;S"], ";", ","), ([], " ", "."), ([], "\t", ",")],
)
def test_a_table_is_read_with_or_without_names(tmp_path, header, separator, decimal):
    path = table(tmp_path / "r.csv", header, [TIMES, -np.expm1(-TIMES), np.exp(-TIMES)], separator, decimal)
    comparison = km.compare(decay(), path)
    assert len(comparison.differences) == 2
    assert comparison.max_difference < 1e-9


def test_a_row_of_units_and_a_column_of_notes_are_passed_over(tmp_path):
    (tmp_path / "r.csv").write_text("time,x,note\nd,people,\n0,0,start\n1,1.0D+00,\n2,2,end")
    comparison = km.compare(km.parse("dx/dt = 1"), tmp_path / "r.csv")
    assert (pairs(comparison), comparison.max_difference) == ({"x": ("x", "name")}, approx(0, abs=1e-12))


def test_the_finer_result_is_interpolated_and_never_across_an_event(tmp_path):
    time = np.sort([*np.linspace(0, 2, 200), 1.003, 1.003])
    fine = table(tmp_path / "a.csv", ["time,x"], [time, np.sin(time) + (np.arange(202) > 100)])
    coarse = table(tmp_path / "b.csv", ["time,x"], [TIMES, np.sin(TIMES) + (TIMES > 1.003)])
    assert km.compare(fine, coarse).max_difference < 1e-6


@pytest.mark.parametrize("name", ["r.mat", "r.csv"])
def test_a_saved_run_is_the_same_as_its_model(tmp_path, name):
    km.simulate(decay(), tolerance=1e-11).save(tmp_path / name)
    assert km.compare(tmp_path / name, decay()).max_difference < 1e-9


def test_the_comparison_ends_where_a_model_does():
    with pytest.warns(km.KermackWarning, match="ends"):
        comparison = km.compare(
            km.parse("dx/dt = 1\nt = 0 to 2"), km.parse("dx/dt = 2\nwhen x > 2.1 : stop"), interval=0.5
        )
    assert comparison.max_difference == approx(1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,S\n0,1\n1,oops\n2,3", "r.csv:3"),
        ("time,S\n1,1\n0,2", "rising order"),
        ("time,S\n", "no curves"),
        ("time,S\n0,oops\n1,1\n2,3", "r.csv:2"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, words):
    (tmp_path / "r.csv").write_text(text)
    with pytest.raises(km.InputError, match=words):
        km.compare(decay(), tmp_path / "r.csv")


def test_the_figure_shows_every_source_and_their_difference():
    figure = km.plot(km.compare(decay(), decay(rate=2)), lang="ru")
    above, below = figure.axes
    assert (len(above.lines), above.get_title()) == (4, "Наибольшее расхождение: 0.25")
    assert max(abs(line.get_ydata()).max() for line in below.lines) == approx(0.25, rel=1e-4)


@pytest.mark.parametrize("text", ["", "[1]", '{"columns": 3}', '{"columns": {"time": [0, 1], "x": [1]}}'])
def test_json_that_is_not_a_run_is_refused(text, tmp_path):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(km.InputError, match="not the JSON of a run"):
        km.compare(km.load("sir"), tmp_path / "a.json")


def test_models_that_differ_are_paired_by_how_their_curves_set_out():
    text = "{0}(0) = 0.999\n{1}(0) = 0.001\n{0} -> {1} : {0} * {1}\n{1} -> {2} : 0.3 * {1}\nt = 0 to 30\n"
    text += "{1} -> {0} : {3} * {1}\n{2} -> {0} : {3} * {2}"
    comparison = km.compare(km.parse(text.format(*"abc", 0.1)), km.parse(text.format(*"sir", 0.5)))
    assert {d.name: d.other for d in comparison.differences} == {"a": "s", "b": "i", "c": "r"}


def test_a_pairing_that_is_only_a_guess_gets_a_warning():
    with (
        pytest.warns(km.KermackWarning, match="leaves out"),
        pytest.warns(km.KermackWarning, match="may be unrelated"),
    ):
        km.compare(km.load("sir"), km.load("predator_prey"), stop=10)
