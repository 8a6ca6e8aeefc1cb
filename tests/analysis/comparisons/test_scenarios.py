import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy.optimize import brentq

import kermack as km
from kermack.cli import commands

HEAD = "beta = 0.4\ngamma = 0.2\nN = 4000\nS(0) = N - I(0)\nI(0) = 4\nt = 0 to 2000\n"
SIR = HEAD + "S -> I : beta * S * I / N\nI -> R : gamma * I\n"
EQUATIONS = HEAD + "dS/dt = -beta * S * I / N\ndI/dt = beta * S * I / N - gamma * I\n"


def cases(R0, S=3996):
    """By the final-size equation."""
    return brentq(lambda x: math.log(1 - x / S) + R0 * (x + 4) / 4000, 1e-9, S - 1e-9)


def peak(R0):
    return 4000 - 4000 / R0 * (1 + math.log(R0 * 3996 / 4000))


@pytest.mark.parametrize("source", [SIR, EQUATIONS])
def test_cases_averted_and_peaks_match_the_closed_forms(source):
    model = km.parse(source)
    changes = {
        "a": "beta = 0.75 * beta",
        "b": {"beta": 0.3},
        "c": model.set(beta=0.3),
        "d": "while t >= 0 : beta = 0.3",
    }
    result = km.scenarios(model, changes)
    assert list(result) == ["baseline", *changes]
    for name in changes:
        assert result.outcomes[name].averted == approx(cases(2) - cases(1.5), rel=1e-6)
        assert result.outcomes[name].peak_change == approx(peak(1.5) - peak(2), rel=1e-6)


@pytest.mark.parametrize("source", [SIR, EQUATIONS])
def test_the_vaccinated_are_not_cases(source):
    result = km.scenarios(
        km.parse(source), {"v": "while t < 1 : beta = 0; gamma = 0\nS -> V : 1000 while t < 1"}
    )
    assert result.outcomes["v"].cases == approx(cases(2, S=2996), rel=1e-6)


@pytest.mark.filterwarnings("ignore:scenario away changes nothing")
def test_a_new_infected_compartment_and_a_new_way_in_are_counted_once():
    result = km.scenarios(
        km.parse(SIR),
        {"leaky": "S -> V : 0.1 * S\nV -> I : beta * V * I / N", "away": "I -> Q : I\nQ -> I : I + Q"},
    )
    assert result.outcomes["leaky"].cases == approx(cases(2), rel=1e-6)
    assert result.outcomes["away"].cases == approx(3996 - result["away"].final["S"], rel=1e-6)


def test_a_flow_out_of_a_total_draws_on_every_group():
    model = km.stratify(km.parse(SIR), {"a": 1000, "b": 3000})
    lines = "while t < 1 : beta = 0; gamma = 0\nS -> R : 1000 while t < 1"
    result = km.scenarios(model, {"v": lines})
    assert result.outcomes["v"].cases == approx(cases(2, S=2996), rel=1e-6)
    assert result["v"].final["R[b]"] == approx(3 * result["v"].final["R[a]"])
    with pytest.raises(km.InputError, match=r"total of its groups[^$]*S\[a\]"):
        km.scenarios(model, {"v": "when t > 1 : S = 0"})


def test_a_model_with_no_infection_has_runs_and_no_outcomes():
    result = km.scenarios(km.parse("k = 1\nx(0) = 2\ndx/dt = -k * x"), {"more": "x(0) = 3 * x(0)"}, stop=1)
    assert not result.outcomes
    assert result["more"].final["x"] == approx(6 / math.e)


@pytest.mark.parametrize(
    "change, words",
    [
        ("bta = 0.2", "Did you mean 'beta'"),
        ("I = 5", r"Write I\(0\)"),
        ("t = 0 to 5", "cannot be part of a scenario"),
        ("beta = 1\nbeta = 2", "defined twice"),
        ({"bta": 1}, "scenario plan"),
        (3, "text"),
    ],
)
def test_a_slip_is_named(change, words):
    with pytest.raises(km.InputError, match=words):
        km.scenarios(km.parse(SIR), {"plan": change})


def test_an_error_names_the_line_of_the_file(tmp_path):
    (tmp_path / "plans.txt").write_text("[one]\nbeta = 1\n\n[two]\nwhile t > 1 : gama = 1\n")
    with pytest.raises(km.InputError, match=r"plans.txt:5:15: unknown name 'gama'"):
        km.scenarios(km.parse(SIR), tmp_path / "plans.txt")


def test_the_command_reads_files_groups_and_typed_scenarios(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "sir.kmk": SIR,
        "sizes.csv": "<65,3000\n>=65,1000",
        "all.csv": "0.75,0.25\n0.75,0.25",
        "start.csv": "group,I\n<65,3\n>=65,0",
        "gamma.csv": "t,gamma\n0,0.1",
        "plans.txt": "beta = 0.2\n[$x$ half]\nwork = 0.75\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    line = "scenarios sir.kmk plans.txt --groups sizes.csv --contacts work=all.csv --by-group start.csv"
    line += " --set I[>=65]=1 --table gamma.csv --json -o out.csv --plot out.svg --lang ru"
    done = CliRunner().invoke(
        commands, [*line.split(), "--scenario", "none: beta = 0"], catch_exceptions=False
    )
    found = json.loads(done.stdout)["scenarios"]
    assert [x["cases"] for x in found.values()] == approx([cases(2), cases(1.5), 0], rel=1e-6)
    assert "S[>=65] ($x$ half)" in (tmp_path / "out.csv").read_text()
    assert "базовый сценарий" in (tmp_path / "out.svg").read_text(encoding="utf-8")


def test_the_figure_has_a_curve_for_each_scenario():
    result = km.scenarios(km.parse(SIR), {"a": {"beta": 0.3}}, stop=200)
    top, bottom = km.plot(result).axes
    assert [np.max(line.get_ydata()) for line in top.lines] == approx([peak(2), peak(1.5)], rel=1e-3)
    assert bottom.get_ylabel() == "Cases so far"


def test_naming_the_infected_counts_the_hosts_without_their_vectors():
    lines = "S(0) = 99 | H(0) = 1 | U(0) = 500 | H -> R : H | M -> U : M"
    lines += " | S -> H : S * M / 100 | U -> M : U * H / 1000"
    result = km.scenarios(km.parse(lines.replace(" | ", "\n")), {"few": {"U": 400}}, infected="H", stop=99)
    for name, outcome in result.outcomes.items():
        assert outcome.cases == approx(99 - result[name].final["S"], abs=1e-6)


def test_imported_cases_count_and_the_susceptible_are_not_taken_for_infected():
    model = km.parse(SIR + "R -> S : 0.01 * R\nS -> I : 0.001 * S\ndC/dt = gamma * I")
    result = km.scenarios(model, {"milder": {"beta": 0.3}})
    for name, outcome in result.outcomes.items():
        assert outcome.cases == approx(result[name].final["C"] + result[name].final["I"] - 4, rel=1e-6)


def test_a_scenario_that_changes_nothing_gets_a_warning_and_averts_exactly_none():
    with pytest.warns(km.KermackWarning, match="scenario never changes nothing"):
        result = km.scenarios(km.parse(SIR), {"never": "while 45 <= t < 15 : beta = 0"})
    assert (result.outcomes["never"].averted, result.outcomes["never"].peak_change) == (0, 0)


def test_a_mistyped_compartment_is_named_even_beside_a_line_that_acts():
    with pytest.warns(km.KermackWarning, match="'s' is a new compartment .* Did you mean 'S'"):
        km.scenarios(km.parse(SIR), {"both": "beta = 0.3\ns -> V : 0.05 * s"})


@pytest.mark.parametrize("date", ["2024-02-20", "2000-01-01", "2024/2/20", "20.02.2024", "2/20/2024"])
def test_a_date_is_not_taken_for_arithmetic(date):
    with pytest.raises(km.InputError, match="1:12: a formula cannot hold a date"):
        km.scenarios(km.parse(SIR), {"late": f"while t >= {date} : beta = 0"})


def test_what_only_looks_like_a_date_is_let_through():
    model = km.parse("x[2024-02-20](0) = 2000-10-5 # on 2024-02-20\nx[2024-02-20] -> : 2024 - 02 - 20")
    assert model.values["x[2024-02-20]"] == 1985


def test_mosquitoes_are_not_added_to_people():
    model = km.parse(
        "a = 1\nS(0) = 990\nI(0) = 10\nU(0) = 3000\nS -> I : a * S * V / 1000\nI -> R : I\n"
        "U -> V : a * U * I / 1000\nV -> D : V\nt = 0 to 200"
    )
    for infected, healthy, start in ((None, "S", 990), ("V", "U", 3000)):
        result = km.scenarios(model, {"nets": "a = 0.7"}, infected=infected)
        assert result.outcomes["nets"].cases == approx(start - result["nets"].final[healthy])
        runs = km.sample(model, runs=20, seed=1, infected=infected)
        assert list(runs.outbreak.size) == list(start + 10 * (not infected) - runs.final[healthy])


def test_new_values_reach_a_group_that_has_its_own():
    model = km.stratify(km.parse(SIR), {"a": 1000, "b": 3000}, values={"beta": {"a": 0.6}})
    assert km.scenarios(model, {"lockdown": {"beta": 0}}).outcomes["lockdown"].cases == 0
