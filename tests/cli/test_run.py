import json
import math
import re
import subprocess
import sys

import pytest

from kermack.cli import main


@pytest.fixture
def kermack(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "decay.kmk").write_text("k = 1\nx(0) = 1\ndx/dt = -k * x\n")
    (tmp_path / "blow.kmk").write_text("x(0) = 1\ndx/dt = x^2\n")

    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        return stopped.value.code, *capfd.readouterr()

    return run


def test_json_and_csv_have_standard_output_to_themselves(kermack):
    _, out, err = kermack("run decay.kmk --set k=1/2 --json")
    final = json.loads(out)["final"]
    assert final["x"] == pytest.approx(math.exp(-final["time"] / 2))
    assert "until it settles" in err
    assert kermack("run decay.kmk --set k=0 --times 1,2 -o -")[1] == "time,x\n1.0,1.0\n2.0,1.0\n"


def test_a_sweep_is_a_grid_unless_one_at_a_time(kermack):
    for flag, count in (("", 6), ("--one-at-a-time", 5)):
        out = kermack(f"sweep decay.kmk --stop 1 --vary k=1:2:3 --vary x=1,2 --json {flag}")[1]
        assert len(json.loads(out)["runs"]) == count


def test_a_converted_model_keeps_the_settings(kermack):
    kermack("convert sir --set beta=2 --stop 7 -o mine.kmk")
    assert kermack("run mine.kmk -o -")[1] == kermack("run sir --set beta=2 --stop 7 -o -")[1]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("run decai.kmk", 2, "decay.kmk"),
        ("run sirr", 2, "Did you mean"),
        ("run decay.kmk --set k=0,5", 2, "with a point"),
        ("run decay.kmk --set k", 2, "NAME=VALUE"),
        ("run decay.kmk --vars k", 2, "is a parameter"),
        ("run decay.kmk --plot a.gif", 2, ".png"),
        ("sweep decay.kmk --vary k=0:1:0.1", 2, "from:to:count"),
        ("run blow.kmk --stop 2", 1, "x grows without bound at t = 1"),
    ],
)
def test_a_failed_command_says_why_and_leaves_the_old_output(kermack, tmp_path, line, status, words):
    (tmp_path / "old.csv").write_text("old")
    code, _, err = kermack(f"{line} -o old.csv")
    assert (code, (tmp_path / "old.csv").read_text()) == (status, "old")
    assert words in err


def test_a_plain_run_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "kermack", "run", "sir"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"scipy", "sympy", "matplotlib", "pandas", "rich"}


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("run sir --log", 2, "--log needs --plot"),
        ("run sir --seed 0", 2, "--seed needs --stochastic"),
        ("sweep sir --set beta=1 --vary beta=1,2", 0, "--set beta has no effect"),
        ("run decay.kmk --set x=2 --from-equilibrium", 0, "x starts at its equilibrium, 0,"),
        ("compare sir sir --class A", 2, "--class"),
        ("convert sir --mblock", 2, "-o FILE.zcos"),
        ("convert sir --method rk4", 0, "--method has no effect"),
        ("convert sir --stop 5 -o a.tex", 0, "--stop has no effect on a .tex file"),
        ("draw sir --times 1,2 -o a.svg", 0, "--times has no effect"),
        ("draw sir --groups absent.csv -o a.svg", 2, "absent.csv"),
        ("run sir --stpo 1", 2, "error: No such option"),
    ],
)
def test_no_option_is_ignored_in_silence(kermack, line, status, words):
    code, _, err = kermack(line)
    assert code == status
    assert words in err


def test_a_converted_model_keeps_its_number_of_rows(kermack):
    kermack("convert decay.kmk --points 5 -o a.kmk")
    assert len(kermack("run a.kmk --set k=0.01 -o -")[1].splitlines()) == 1 + 5


@pytest.mark.parametrize(
    "line",
    ["run threshold -o a.csv", "run decay.kmk", "sweep sir --vary beta=1:2:40", "compare sir sird", "models"],
)
def test_in_russian_only_names_are_left_in_english(kermack, line):
    _, out, err = kermack(f"{line} --lang ru")
    english = re.findall(r"\b(?:to|at|and|the|in|of|start|final|peak|runs|more|Wrote|infected)\b", out + err)
    assert re.search("[а-я]", out)
    assert english == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run my lab 5.kmk", '"my lab 5.kmk"'),
        ("compare sir my lab 5.kmk", '"my lab 5.kmk"'),
        ("run sir --plot my plot.png", "quotes"),
        ("sweep sir --vary beta=0.1, 0.3, 0.7 --plot a.png", "--vary beta=0.1,0.3,0.7\n"),
        ("run sir --set beta = 0.2", "--set beta=0.2\n"),
        ("run sir --set beta=1 gamma=2", "--set beta=1 --set gamma=2"),
        ("run sir --phase S I --plot a.png", "--phase S,I\n"),
        ("run sir —plot a.png", "hyphens: --plot"),
        ("run sir -o a.png", "--plot"),
        ("run sir --set β=2", "Did you mean 'beta'?"),
        ("sweep sir --vary beta=0,2,1,5", "write 0.2,1.5"),
    ],
)
def test_a_common_slip_is_answered_with_what_to_type(kermack, tmp_path, line, words):
    (tmp_path / "my lab 5.kmk").write_text("dx/dt = 1")
    assert words in kermack(line)[2]


def test_the_note_on_contacts_is_of_the_model_as_it_is_set(kermack, tmp_path):
    """Everyone has 4 contacts, so R0 = beta / gamma grows fourfold."""
    (tmp_path / "sizes.csv").write_text("a,500\nb,500")
    (tmp_path / "mix.csv").write_text("3,1\n1,3")
    (tmp_path / "flu.csv").write_text("day,cases\n0,1\n1,2\n2,5\n3,9\n4,20\n5,35")
    (tmp_path / "m.kmk").write_text(
        "b = 1\ng = 1\nN = 1000\nS(0) = 999\nI(0) = 1\nS -> I : b * S * I / N\nI -> R : g * I"
    )
    groups = "--groups sizes.csv --contacts mix.csv"
    for command in ("run m.kmk", "fit m.kmk flu.csv --observe I --estimate b"):
        assert re.findall(r"from \d+ to \d+", kermack(f"{command} {groups} --set g=0.1")[2]) == [
            "from 10 to 40"
        ]
    assert "R0" not in kermack(f"run m.kmk {groups} --set b=0.1")[2]


def test_a_switch_is_said_to_go_on_and_off(kermack, tmp_path):
    (tmp_path / "m.kmk").write_text("-> x : 1\n-> y : 1 while 2 < x < 3\nt = 0 to 5")
    assert re.search(r"2  .*: on\n3  .*: off\n", kermack("run m.kmk --vars y")[1])


def test_derivatives_are_columns_of_runs_and_sweeps(kermack):
    header, row = kermack("run decay.kmk --set k=2 --vars x --vars dx/dt --times 1 -o -")[1].split()
    assert header == "time,x,der(x)"
    assert float(row.split(",")[2]) == pytest.approx(-2 * math.exp(-2))
    runs = json.loads(kermack("sweep decay.kmk --vary k=1,2 --vars der(x) --stop 1 --json")[1])["runs"]
    assert [run["final"]["der(x)"] for run in runs] == pytest.approx([-math.exp(-1), -2 * math.exp(-2)])


def test_derivatives_are_columns_of_scenarios(kermack):
    line = "scenarios decay.kmk --scenario fast:k=2 --scenario fast:y=3*x --vars dx/dt,der(y) --times 1"
    header, row = kermack(f"{line} -o - --plot a.svg")[1].splitlines()
    assert header == "time,der(x) (baseline),der(x) (fast),der(y) (fast)"
    slopes = [-math.exp(-1), -2 * math.exp(-2), -6 * math.exp(-2)]
    assert list(map(float, row.split(",")[1:])) == pytest.approx(slopes)
    assert "no variable 'z' to differentiate" in kermack(f"{line} --vars der(z)")[2]


def test_any_number_may_be_a_formula(kermack):
    out = kermack("sweep decay.kmk --vary k=max(1,2),pi/4 --set x=2^3 --stop log(2) --threads 2^0 --json")[1]
    assert [run["final"]["x"] for run in json.loads(out)["runs"]] == pytest.approx(
        [2, 2 ** (3 - math.pi / 4)]
    )
    assert kermack("run sir --stochastic --runs 5/2")[0] == 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run sir --stop 1 --stop=2", "--stop is given as '1' and as '2'"),
        ("run sir -o a.csv --output b.csv", "-o is given as 'a.csv' and as 'b.csv'"),
        ("run sir --set I=1 --set I(0)=2", "given twice"),
        ("render a.md --slides --no-slides", "both --slides and --no-slides"),
        ("report sir -o r --data college_flu --observe I --observe R", "a column of its own"),
    ],
)
def test_no_use_of_an_option_is_dropped(kermack, line, words):
    status, _, err = kermack(line)
    assert status == 2
    assert words in err


def test_a_list_grows_with_each_use_and_a_value_may_be_repeated(kermack):
    out = kermack("run decay.kmk --set k=0 --times 1 --times 2,3 --lang en --lang en -o -")[1]
    assert out.split() == ["time,x", "1.0,1.0", "2.0,1.0", "3.0,1.0"]
