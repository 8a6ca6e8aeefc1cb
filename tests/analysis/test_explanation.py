import json
import math
import re
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import lambertw

import kermack as km
from kermack.analysis.messages import equal, say
from kermack.analysis.symbolic import algebra
from kermack.analysis.symbolic.time_limit import within
from kermack.base.messages import Message
from kermack.figures.explanation.typesetting import spans
from kermack.model.expressions.nodes import TIME

SIR = "N = 1000\nbeta = 0.5\ngamma = 0.2\nI(0) = 1\nS(0) = N - I(0)\nI -> R : gamma * I\n"


@pytest.fixture(scope="module")
def sir():
    return km.analyze(km.parse(SIR + "S -> I : beta * S * I / N"))


def test_growth_doubling_and_herd_immunity(sir):
    assert (sir.R0.value, sir.R0.formula, sir.R0.growth_rate, sir.R0.herd_immunity) == (
        2.5,
        "beta / gamma",
        0.3,
        0.6,
    )
    assert sir.R0.doubling_time == approx(math.log(2) / 0.3)


def test_the_final_size_and_the_peak_are_kermack_and_mckendrick_s(sir):
    facts = sir.to_dict()
    escaped = -400 * lambertw(-999 / 400 * math.exp(-2.5)).real
    assert facts["outbreak"]["final_size"] == approx(999 - escaped, rel=1e-8)
    assert facts["outbreak"]["peak"] == approx(1000 - 400 * (1 + math.log(999 / 400)), rel=1e-8)
    assert facts["R0"]["effective"]["falls_at"] == approx(facts["outbreak"]["peak_time"], rel=1e-6)


def test_an_endemic_disease_has_no_final_size():
    assert km.analyze(km.load("sir_demography")).to_dict()["outbreak"] is None


@pytest.mark.parametrize(
    ("flow", "per_case"),
    [
        ("beta * S * I / (S + I + R)", lambda run: 0.5 * run["S"] / 1000),
        ("beta * S * I / N / (1 + I / 50)", lambda run: 0.5 * run["S"] / 1000 / (1 + run["I"] / 50)),
        ("beta * exp(-t / 30) * S * I / N", lambda run: 0.5 * np.exp(-run.time / 30) * run["S"] / 1000),
    ],
)
def test_the_effective_number_is_infections_per_case_over_recovery(flow, per_case):
    model = km.parse(f"{SIR}S -> I : {flow}")
    run = km.simulate(model, stop=60)
    assert km.analyze(model).effective_R(run) == approx(per_case(run) / 0.2)


def test_a_run_with_other_parameters_is_refused(sir):
    with pytest.raises(km.InputError, match="other parameters"):
        sir.effective_R(km.simulate(sir.model.set(beta=1)))


def test_rates_that_vary_in_time_get_a_stated_convention():
    model = km.parse(SIR + "S -> I : beta * (1 + 0.5 * cos(t)) * S * I / N")
    analysis = km.analyze(model, start=math.pi, stop=9)
    assert analysis.R0.value == approx(1.25)
    assert "as they are at t = 3.142" in analysis.text()
    assert "held as they are" in analysis.to_dict()["notes"][0]


def test_the_threshold_model_switches_when_the_closed_form_says():
    model = km.load("threshold")
    alpha, beta, limit = (model.values[p.name] for p in model.parameters if p.name not in ("N",))
    S0, I0 = model.values["S"], model.values["I"]

    def above(t):
        return (
            I0 * math.exp(-beta * t)
            + alpha * S0 * (math.exp(-alpha * t) - math.exp(-beta * t)) / (beta - alpha)
            - limit
        )

    facts = km.analyze(model, stop=60).to_dict()
    first, second = facts["stages"]
    assert first["stop"] == approx(brentq(above, 1, 60), rel=1e-6)
    assert facts["regimes"][first["regime"]]["conditions"] == ["I > I_star"]
    assert facts["regimes"][second["regime"]]["rates"]["S"] == "0"
    assert facts["R0"]["value"] is None


def test_each_regime_of_a_lockdown_has_its_own_r0():
    model = km.parse(SIR + "S -> I : beta * S * I / N\nwhen t >= 10 : beta = 0.1\nwhen t >= 30 : beta = 0.5")
    facts = km.analyze(model, stop=50).to_dict()
    assert [(s["start"], facts["regimes"][s["regime"]]["R0"]) for s in facts["stages"]] == [
        approx(x) for x in [(0, 2.5), (10, 0.5), (30, 2.5)]
    ]


def test_sliding_along_a_threshold_is_a_regime_of_its_own():
    facts = km.analyze(
        km.parse(SIR + "S -> I : (if I > 50 then 0.05 else beta) * S * I / N"), stop=200
    ).to_dict()
    assert [facts["regimes"][s["regime"]]["conditions"] for s in facts["stages"]] == [
        ["I <= 50"],
        ["I == 50"],
        ["I <= 50"],
    ]
    assert facts["stages"][1]["last"]["S"] == approx(400, rel=1e-5)


def test_out_of_time_the_numbers_stand_and_it_is_said(monkeypatch, published):
    monkeypatch.setattr(
        algebra, "within", lambda seconds, work: within(0, lambda: any(False for _ in count()))
    )
    analysis = km.analyze(published("host_vector"))
    assert (analysis.R0.value, analysis.R0.formula) == (approx(math.sqrt(5)), None)
    assert analysis.thresholds["c"] == 0.5
    assert [e.stability for e in analysis.equilibria] == ["unstable", "stable"]
    assert "symbolic work was stopped" in analysis.text()


def test_a_failed_run_leaves_the_rest():
    analysis = km.analyze(km.parse("x(0) = 2\ndx/dt = if x > 0 then x^2 - 1 else -1"), stop=5)
    assert [e.state for e in analysis.equilibria] == [{"x": 1}]
    assert "the run failed" in analysis.text()


def test_the_lab_s_model_gives_one_formula_from_every_source(shared, tmp_path):
    lab = km.load(shared / "cases/labs/sir_demography.kmk")
    km.save(lab, tmp_path / "lab.mo")
    diagrams = [km.load(shared / "data/xcos" / name) for name in ("sir_demography.zcos", "sir_mblock.zcos")]
    for model in (lab, km.load(tmp_path / "lab.mo"), *diagrams):
        analysis = km.analyze(model)
        assert analysis.R0.formula.removeprefix("N * ") == "beta / (mu + nu)"
        assert (analysis.thresholds["mu"], analysis.thresholds["nu"]) == (0.7, 0.9)


def test_every_form_holds_the_same_facts(sir, tmp_path):
    for name in ("a.txt", "a.md", "a.tex", "a.json"):
        sir.save(tmp_path / name)
    assert "R0 = beta / gamma = 2.5" in (tmp_path / "a.txt").read_text(encoding="utf-8")
    for name in ("a.md", "a.tex"):
        assert r"R_{0} = \frac{\beta}{\gamma} = 2.5" in (tmp_path / name).read_text(encoding="utf-8")
    assert json.loads((tmp_path / "a.json").read_text(encoding="utf-8"))["thresholds"] == {
        "beta": 0.2,
        "gamma": 0.5,
    }
    assert sir._repr_markdown_() == (tmp_path / "a.md").read_text(encoding="utf-8")
    assert not re.search(r"(?<!\\)%", sir.latex())


def test_names_stay_text(sir):
    name = r"<b>$\input{x}</b>"
    model = km.parse(f"'{name}' = 0.5\n{SIR}S -> I : '{name}' * S * I / N")
    analysis = km.analyze(replace(model, name=name))
    assert analysis.thresholds[name] == 0.2
    assert "<b>" not in analysis.markdown()
    assert r"\input" not in analysis.markdown() + analysis.latex()


def test_a_route_that_is_closed_at_both_ends_is_explained():
    """E neither infects nor leaves, so V has no inverse."""
    text = "k = 0\nS(0) = 9\nS -> E : k * S * E\nE -> : k * E\nS -> I : 0.1 * S * I\nI -> : 0.3 * I"
    assert float(km.analyze(km.parse(text)).R0) == approx(3)


def test_analyses_in_several_threads_agree_and_leave_warnings_alone():
    before, model = list(warnings.filters), km.load("sir_demography")
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda beta: km.analyze(model.set(beta=beta)).R0.value, [0.8, 1.2, 1.6])
    assert list(found) == approx([2, 3, 4])
    assert not [entry for entry in warnings.filters if entry not in before and entry[2] is km.KermackWarning]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"beta": (2, 1)}}, "not a range"),
        ({"vary": {"beta": (0, math.inf)}}, "not a range"),
        ({"vary": {"bta": (0, 1)}}, "Did you mean 'beta'"),
        ({"vary": dict.fromkeys(["beta", "gamma", "N"], (1, 2))}, "cannot vary 3"),
        ({"infected": ""}, "no infected compartment"),
        ({"beta": 2}, "model.set"),
    ],
)
def test_a_bad_request_is_refused(sir, options, message):
    with pytest.raises(km.InputError, match=message):
        km.analyze(sir.model, **options)


@pytest.mark.parametrize(
    "text",
    [
        "x(0) = 1; dx/dt = v; dv/dt = -9 * x - v + sin(t)",
        "x(0) = 7; y(0) = 9; dx/dt = x - 0.1 * x * y; dy/dt = 0.05 * x * y - y",
        "r = 0.5; h = 0.1; x(0) = 10; dx/dt = r * x * (1 - x / 100) - h * x",
        "n(0) = 5; dn/dt = (0.1 + 0.0005 * n) * (1000 - n)",
        "P(0) = 995; P -> A : (0.1 + 0.0005 * A) * P",
        "q(0) = 10; -> q : 2; q -> : 3 while q > 0",
    ],
)
def test_a_model_without_disease_is_not_told_about_disease(text):
    words = km.analyze(km.parse(text.replace("; ", "\n")), stop=20).text().replace("--infected", "").lower()
    assert not [
        x for x in ("disease", "infect", "outbreak", "immun", "endemic", "cases", "apply") if x in words
    ]


def test_a_front_end_gets_text_and_formulas_apart_without_parsing():
    message = say("{who} at {time}", who="$5 & <b>", time=equal(TIME, 2.5))
    assert spans(message, "en") == ["$5 & <b> at ", "t = 2.5", ""]


def test_a_quoted_error_keeps_its_own_numbers_and_stays_text():
    error = Message("x_1 is {value:.2f}", None, {"value": 0.5})
    assert spans(say("{who} at {time}", who=error, time=1.0), "en") == ["x_1 is 0.50 at ", "1", ""]


def test_analysing_does_not_import_matplotlib():
    program = (
        "import sys, kermack as km; km.analyze(km.load('sir')).text(); print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


@pytest.mark.parametrize("form", ["text", "markdown", "latex"])
def test_an_unknown_language_is_refused(form):
    with pytest.raises(km.InputError, match="unknown language 'de'"):
        getattr(km.analyze(km.load("sis")), form)("de")


def test_a_reason_from_the_model_is_in_russian_inside_a_russian_error():
    with pytest.raises(km.InputError) as caught:
        km.analyze(km.load("predator_prey"), vary={"x": (1, 2), "y": (1, 2)})
    assert "feeds on another" in caught.value.message
    assert "питается" in caught.value.message.render("ru")
