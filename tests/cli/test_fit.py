import json
import re
from itertools import count

import pytest
from pytest import approx

import kermack as km
from kermack.cli import main
from kermack.inference.density import Density
from kermack.inference.optimiser import maximise

SCHOOL = "boarding_school --set N=763 --set I=1 --observe in_bed=I --estimate beta,gamma"


@pytest.fixture
def fit(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def fit(line):
        with pytest.raises(SystemExit) as exit:
            main(["fit", *line.split()])
        return exit.value.code, *capsys.readouterr()

    return fit


def test_the_school_fit_with_everything(fit, tmp_path):
    extras = (
        "--posterior --prior gamma=lognormal(0.5,1) --draws 100 --forecast 3 -o m.kmk -o f.csv --plot f.svg"
    )
    data = json.loads(fit(f"sir {SCHOOL} --noise normal {extras} --json")[1])
    assert data["estimates"]["beta"]["value"] == approx(1.66, abs=0.01)  # Keeling and Rohani (2008)
    assert data["R0"]["low"] < data["posterior"]["R0"]["value"] < data["R0"]["high"]
    assert data["posterior"]["estimates"]["gamma"]["prior"] == "lognormal(0.5, 1)"
    assert data["forecast"]["times"][-1] == "1978-02-07"
    assert km.load("m.kmk").values["beta"] == data["posterior"]["estimates"]["beta"]["value"]
    assert (tmp_path / "f.csv").read_text(encoding="utf-8").splitlines()[-1].startswith("1978-02-07,,")
    assert (tmp_path / "f.svg").exists()


def test_several_models_take_the_names_that_they_have(fit):
    status, out, err = fit(f"sir seir {SCHOOL},sigma --noise poisson --json")
    ranking = {row["model"]: row for row in json.loads(out)["ranking"]}
    penalties = {name: row["aic"] + 2 * row["log_likelihood"] for name, row in ranking.items()}
    assert (status, penalties) == (0, approx({"sir": 4, "seir": 6}))
    assert "warning: sir: 'in_bed' scatters" in err


def test_a_name_with_a_group_is_for_the_models_that_have_it(fit, tmp_path):
    (tmp_path / "ages.csv").write_text("group,size\nyoung,400\nold,363\n")
    question = "boarding_school --groups ages.csv --set sigma[old]=2 --observe I --estimate sigma[old]"
    ranking = json.loads(fit(f"sir seir {question} --noise poisson --json")[1])["ranking"]
    penalties = {row["model"]: row["aic"] + 2 * row["log_likelihood"] for row in ranking}
    assert penalties == approx({"sir": 0, "seir": 2})


def test_a_start_date_and_a_share_that_is_set(fit, tmp_path):
    (tmp_path / "clock.kmk").write_text("dx/dt = 1")
    (tmp_path / "x.csv").write_text("date,n\n2020-03-10,6\n2020-03-12,5\n")
    _, out, _ = fit("clock.kmk x.csv --observe rho*x --set rho=0.5 --start 2020-02-29")
    assert "t = 0 is 2020-02-29" in out
    assert "RMSE 1," in out


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("--bounds beta=1", "LOW:HIGH"),
        ("--prior beta=normal(1,1)", "--posterior"),
        ("--observe R", "a column of its own"),
        ("--estimate gama", "Did you mean 'gamma'"),
        ("--forecast -1", "a forecast reaches"),
        ("--start soon", "must be a date"),
    ],
)
def test_bad_options_exit_with_2(fit, extra, words):
    status, out, err = fit(f"sir {SCHOOL} {extra}")
    assert (status, out) == (2, "")
    assert words in err


def test_a_fit_that_does_not_converge_exits_with_1_and_writes_nothing(fit, tmp_path, monkeypatch):
    monkeypatch.setitem(maximise.__kwdefaults__, "rounds", 1)
    status, out, err = fit(f"sir {SCHOOL} -o m.kmk --json")
    assert (status, json.loads(out)["converged"], list(tmp_path.iterdir())) == (1, False, [])
    assert "the fit failed" in err


def test_counts_no_wider_than_poisson_are_said_to_be_so(fit, tmp_path):
    (tmp_path / "births.kmk").write_text("r = 1\nq = 2\n-> x : r * q")
    (tmp_path / "x.csv").write_text("9\n10\n11\n10\n")
    out = fit("births.kmk x.csv --observe new(x) --estimate r")[1]
    assert all(words in out for words in ("no wider than Poisson", "Taken as exact: q = 2.", " 5.000"))
    assert "e+07" not in out


def test_the_summary_speaks_russian(fit):
    out = fit(f"sir {SCHOOL} --noise negbin,normal --lang ru")[1]
    names = {"sir", "negbin", "normal", "boarding", "school", "bed", "beta", "gamma", "sigma"}
    assert set(re.findall(r"[a-z]{3,}", out)) <= names


def test_with_a_prior_the_posterior_is_what_is_shown_and_saved(fit, tmp_path):
    """The data fix only the product of r and q, at 10."""
    (tmp_path / "births.kmk").write_text("r = 1000\nq = 0.01\n-> x : r * q")
    (tmp_path / "x.csv").write_text("9\n10\n11\n10\n" * 10)
    question = "births.kmk x.csv --observe new(x) --estimate r,q --noise poisson"
    status, out, err = fit(f"{question} --posterior --prior q=lognormal(2,0.1) --draws 300 -o m.kmk -o m.mo")
    assert (status, "warning" in err, "estimate" in out) == (0, False, False)
    assert "Without priors, the data do not determine r, q." in out
    assert "It holds the medians of the posterior: r = " in err
    for name in ("m.kmk", "m.mo"):
        saved = km.load(name)
        assert [saved.values["r"], saved.values["q"]] == approx([5, 2], rel=0.02)
        assert "at the medians of the posterior" in saved.description


def test_a_posterior_far_from_the_data_exits_with_1_and_writes_nothing(fit, tmp_path):
    priors = "--prior beta=uniform(0.01,0.02) --prior gamma=uniform(1,2)"
    status, out, err = fit(f"sir {SCHOOL} --posterior {priors} --draws 10 -o m.kmk --json")
    data = json.loads(out)
    assert (status, list(tmp_path.iterdir())) == (1, [])
    assert data["converged"] is data["posterior"]["converged"] is False
    assert "conflict with the prior of beta, gamma" in err


def test_ctrl_c_in_the_sampler_ends_quietly(fit, monkeypatch):
    calls, density = count(), Density.__call__

    def interrupted(self, z):
        if next(calls) == 20:
            raise KeyboardInterrupt
        return density(self, z)

    monkeypatch.setattr(Density, "__call__", interrupted)
    status, out, err = fit(f"sir {SCHOOL} --posterior")
    assert (status, out, err.strip()) == (130, "", "error: interrupted")
