"""A plain name, such as beta, in a model whose groups have values of their own."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import kermack as km
from kermack.formats.kmk.writer import text
from kermack.model.epidemiology.entries import set_in_all_groups
from kermack.model.model import with_common_values
from kermack.study.tables import with_tables

SIZES = {"child": 1000, "65+ it's": 3000}
N, C = np.array([1000.0, 3000.0]), np.array([[10.0, 6.0], [2.0, 5.0]])
SIR = "beta = 0.02\ngamma = 0.1\nN = 4000\nI(0) = 4\nS(0) = N - I(0)\n"
SIR += "S -> I : beta * S * I / N\nI -> R : gamma * I\n"
BETA = np.array([0.03, 0.02])
SOME, ALL = {"beta": {"child": 0.03}}, {"beta": BETA}


def left(early, late=None, gamma=0.1, doses=0):
    """The susceptible at t = 40, by SciPy, with beta changed at t = 20."""

    def slopes(t, y, beta):
        new = beta * y[:2] * (C @ (y[2:] / N))
        return [*(-new - doses), *(new - gamma * y[2:])]

    y = [*(0.999 * N), *(0.001 * N)]
    for beta in (early, early if late is None else late):
        y = solve_ivp(slopes, (0, 20), y, args=(beta,), rtol=1e-10, atol=1e-10).y[:, -1]
    return approx(y[:2], rel=1e-6)


def final(model, lines=None):
    run = km.scenarios(model, {"x": lines}, stop=40)["x"] if lines else km.simulate(model, stop=40)
    return [run.final[f"S[{label}]"] for label in SIZES]


def grouped(values, more=""):
    return km.stratify(km.parse(SIR + more), SIZES, C, values=values)


@pytest.mark.parametrize("values", [SOME, ALL])
@pytest.mark.parametrize(
    ("lines", "early", "late"),
    [
        ("beta = 0.5 * beta", BETA / 2, None),
        ("beta = 0.01", 0.01, None),
        ("beta[child] = 0.04\nbeta = 0.5 * beta", [0.04, 0.01], None),
        ("while t >= 20 : beta = 0.5 * beta", BETA, BETA / 2),
        ("while t >= 20 : beta[child] = 0; beta = 0.5 * beta", BETA, [0, 0.01]),
        ("when t >= 20 : beta = 0.5 * beta", BETA, BETA / 2),
        ("k = 0.5\nbeta = k * beta\nwhile t >= 20 : beta = k * beta", BETA / 2, BETA / 4),
    ],
)
def test_a_scenario_on_a_plain_name_reaches_each_group_once(values, lines, early, late):
    assert final(grouped(values), lines) == left(early, late)


def test_a_scenario_acts_on_what_the_models_own_measure_leaves():
    model = grouped(SOME, "while t >= 20 : beta = 0.01")
    assert final(model, "while t >= 0 : beta = 0.5 * beta") == left(BETA / 2, 0.005)


def test_a_formula_uses_each_groups_own_parameters():
    gamma = np.array([0.2, 0.1])
    model = grouped(SOME | {"gamma": gamma})
    assert final(model, "beta = gamma / 4") == left(gamma / 4, gamma=gamma)
    assert final(model, "I -> R : gamma * I") == left(BETA, gamma=2 * gamma)


def test_a_computed_parameter_and_a_derived_variable_can_be_halved():
    lines = SIR.replace("beta = 0.02", "k = 0.2\nbeta = k * gamma\nforce = beta * I / N")
    model = km.stratify(
        km.parse(lines.replace("beta * S * I / N", "force * S")), SIZES, C, values={"k": [0.3, 0.2]}
    )
    assert final(model, "beta = 0.5 * beta") == left(BETA / 2)
    assert final(model, "while t >= 20 : force = 0.5 * force") == left(BETA, BETA / 2)


@pytest.mark.parametrize("doses", [{"child": 4}, [4, 3]])
def test_a_number_of_people_is_scaled_but_never_given_whole_to_each_group(doses):
    model = grouped({"doses": doses}, "doses = 4\nS -> R : doses")
    assert final(model, "doses = doses / 2") == left(0.02, doses=np.array([2, 1.5]))
    with pytest.raises(km.InputError, match="size of each group"):
        final(model, "doses = 10")
    with pytest.raises(km.InputError, match="size of each group"):
        km.with_table(model, {"time": [0, 5], "doses": [1, 2]})


@pytest.mark.parametrize("values", [SOME, ALL])
def test_a_table_and_new_values_reach_every_group_that_they_do_not_name(values):
    table = {"time": [0, 20], "beta[child]": [0.01, 0.04], "beta": [0.025, 0.01]}
    assert final(km.with_table(grouped(values), table)) == left([0.01, 0.025], [0.04, 0.01])
    del table["beta[child]"]
    assert final(km.with_table(grouped(values), table)) == left(0.025, 0.01)
    assert final(set_in_all_groups(grouped(values), {"beta": 0.025})) == left(0.025)


def test_a_plain_value_is_for_the_groups_with_none_or_else_for_all():
    assert final(grouped(SOME).set(beta=0.01)) == left([0.03, 0.01])
    assert final(grouped(ALL).set(beta=0.01)) == left(0.01)
    assert final(grouped(ALL).set({"beta[child]": 0.04, "beta": 0.01})) == left([0.04, 0.01])
    runs = km.sweep(with_common_values(grouped(ALL), ["beta"]), {"beta": [0.01, 0.04]}, stop=40)
    assert [runs.final[f"S[{label}]"][1] for label in SIZES] == left(0.04)


def test_set_replaces_a_file_of_values_only_where_it_would_reach_no_group(tmp_path, capsys):
    sizes, values = tmp_path / "sizes.csv", tmp_path / "values.csv"
    sizes.write_text("a,1000\nb,3000")
    values.write_text("group,beta,gamma\na,0.3,0.4\nb,0.2,")
    changes = {"beta": 0.7, "beta[a]": 0.9, "gamma": 0.5}
    model = with_tables(km.parse(SIR), changes, print, groups=str(sizes), by_group=str(values))
    assert [model.values[x] for x in ("beta[a]", "beta[b]", "gamma[a]", "gamma[b]")] == [0.9, 0.7, 0.4, 0.5]
    said = capsys.readouterr().out
    assert "--set beta takes the place" in said
    assert "not for a" in said


def test_a_line_in_a_file_that_spells_out_its_groups_keeps_its_meaning_and_warns():
    with pytest.warns(km.KermackWarning, match=r"leaves beta\[child\]"):
        model = km.parse(text(grouped(SOME)) + "while t >= 20 : beta = 0.5 * beta")
    assert final(model) == left(BETA, [0.03, 0.01])
    assert final(model, "while t >= 0 : beta = 0.5 * beta") == left(BETA / 2, [0.015, 0.005])


BY_R0 = SIR.replace("beta = 0.02", "R0 = 0.2\nbeta = R0 * gamma")


@pytest.mark.parametrize("change", ["R0 = 0", "while t >= 0 : R0 = 0", {"R0": 0}])
def test_a_change_that_cannot_reach_a_groups_own_value_says_so(change):
    model = km.stratify(km.parse(BY_R0), SIZES, C, values=SOME)
    with pytest.warns(km.KermackWarning, match=r"follow 'R0'.* leaves out beta\[child\]"):
        assert final(model, change) == left([0.03, 0])
    assert final(model, "R0 = 0\nbeta[child] = 0.01") == left([0.01, 0])


def test_a_table_or_a_line_of_a_grouped_file_says_so_too():
    with pytest.warns(km.KermackWarning, match=r"leaves out beta\[child\]"):
        km.parse(text(km.stratify(km.parse(BY_R0), SIZES, C, values=SOME)) + "while t >= 20 : R0 = 0")
    with pytest.warns(km.KermackWarning, match=r"leaves out beta\[child\]"):
        km.with_table(km.stratify(km.parse(BY_R0), SIZES, C, values=SOME), {"time": [0, 9], "R0": [1, 0]})


def test_an_sbml_export_has_no_labels_and_a_scenario_on_it_says_what_it_leaves_out(tmp_path):
    pytest.importorskip("libsbml")
    km.save(km.stratify(km.parse(SIR), SIZES, C, values={"beta": {"child": 0.03}}), tmp_path / "grouped.xml")
    with pytest.warns(km.KermackWarning, match="leaves out beta_child;"):
        km.scenarios(km.load(tmp_path / "grouped.xml"), {"x": "beta = 0"}, stop=1)


def test_groups_whose_labels_are_lost_are_not_skipped_in_silence():
    model = km.parse(
        re.sub(r"\[(\w+)\]", r"_\1", text(km.stratify(km.parse(SIR), [1, 3], values={"beta": {"1": 1}})))
    )
    with pytest.warns(km.KermackWarning, match="leaves out beta_1;"):
        km.scenarios(model, {"x": "beta = 0"}, stop=1)
