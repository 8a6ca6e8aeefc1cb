"""Models as people write them: with guards, clamps, measures inside a bracket, and vectors."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import kermack as km
from kermack.base.errors import gathered
from kermack.model.epidemiology.flows import with_flows

HEAD = "b = 0.5; g = 0.2; e = 0.3; S(0) = 999; I(0) = 1; "


def model(text):
    return km.parse((HEAD + text).replace("; ", "\n"))


@pytest.mark.parametrize(
    "infections",
    [
        "b * (1 - e * (t > 20)) * S * I / 1000",
        "(b - e * (I > 50)) * S * I / 1000",
        "b * (1 - lines(20: 0, 30: e)) * S * I / 1000",
        "b * (1 - e * I / (S + I + R)) * S * I / 1000",
        "(b - e * I / (I + 100)) * S * I / 1000",
        "(1 - exp(-b * I / (S + I + R))) * S",
        "S * (1 - (1 - b / 10 * I / 1000)^10)",
        "b * S * I / 1000 - b * e * (t > 20) * S * I / 1000",
    ],
)
def test_what_slows_infection_in_an_equation_sends_nobody_back(infections):
    sir = model(f"dS/dt = -({infections}); dI/dt = {infections} - g * I; dR/dt = g * I")
    assert km.analyze(sir, stop=60).R0.value == approx(2.5)
    result = km.scenarios(sir, {"milder": {"b": 0.4}}, stop=60)
    assert result.outcomes["baseline"].cases == approx(999 - result["baseline"].final["S"])


@pytest.mark.parametrize(
    ("leaving", "entering"),
    [
        ("-b * (e + (1 - e) * exp(-t / 9))", "b * (e + (1 - e) * exp(-t / 9))"),
        ("(-b) * (1 + e * sin(t))", "b * (1 + e * sin(t))"),
        ("(e * (t > 20) - b)", "(b - e * (t > 20))"),
        ("(e * (I > 50) - b)", "(b - e * (I > 50))"),
    ],
)
def test_a_minus_sign_may_stand_anywhere_in_a_changing_rate(leaving, entering):
    sir = model(f"dS/dt = {leaving} * S * I / 1000; dI/dt = {entering} * S * I / 1000 - g * I; dR/dt = g * I")
    assert [(flow.source, flow.target) for flow in with_flows(sir).model.flows] == [("S", "I"), ("I", "R")]


def test_a_true_way_back_stays_when_the_states_are_clamped():
    infections, recoveries = "b * max(S, 0) * max(I, 0) / 1000", "g * max(I, 0)"
    sis = model(f"dS/dt = {recoveries} - {infections}; dI/dt = {infections} - {recoveries}")
    assert km.analyze(sis).R0.value == approx(2.5)


@pytest.mark.parametrize("isolation", ["0.4 * I while I > 0", "0.4 * max(I, 0)", "0.4 * abs(I)"])
def test_a_corner_at_no_cases_is_taken_from_the_side_of_a_few(isolation):
    analysis = km.analyze(model(f"S -> I : b * S * I / 1000; I -> R : g * I; I -> Q : {isolation}"))
    assert (analysis.R0.value, analysis.R0.growth_rate) == approx((0.5 / 0.6, -0.1))


def test_treating_a_fixed_number_a_day_leaves_no_r0():
    assert km.analyze(model("S -> I : b * S * I / 1000; I -> R : g * I; I -> R : 5 while I > 0")).R0 is None


@pytest.mark.parametrize(
    ("text", "R0"),
    [
        # Two equal towns, with travel at rates of different names.
        (
            "m = 0.1; k = 0.1; U(0) = 1000; dS/dt = m * (U - S) - b * S * I / 1000; "
            "dU/dt = k * (S - U) - b * U * J / 1000; dI/dt = b * S * I / 1000 - g * I + m * (J - I); "
            "dJ/dt = b * U * J / 1000 - g * J + k * (I - J)",
            2.5,
        ),
        # A share that is traced, multiplied out.
        (
            "dS/dt = -b * S * I / 1000; dI/dt = b * S * I / 1000 - e * b * S * I / 1000 - g * I; "
            "dQ/dt = e * b * S * I / 1000",
            2.5 * 0.7,
        ),
        # The count so far is read by a measure; beta follows an equation; a divisor is bracketed in two ways.
        ("f = b * S * I / 1000; dS/dt = -f; dC/dt = f; dI/dt = f - g * I; while C > 50 : b = 0.1", 2.5),
        ("k(0) = b; dk/dt = 0.01 - 0.1 * k; S -> I : k * S * I / 1000; I -> R : g * I", 2.5),
        (
            "N = 1000; dS/dt = -b * S * I / N / (1 + e * I); dI/dt = b * S * I / (N * (1 + e * I)) - g * I",
            2.5,
        ),
        ("dS/dt = 0; dI/dt = b * I - b * I^2 / 1000 - g * I", 2.5),
        ("-> S : e * S * (1 - S / 1000); S -> I : b * S * I / 1000; I -> R : g * I", 2.5),
        # All are vaccinated in the end, but the disease comes first.
        ("S -> I : b * S * I / 1000; S -> V : S / 100; V -> I : e * b * V * I / 1000; I -> R : g * I", 2.5),
    ],
)
def test_r0_does_not_depend_on_the_spelling(text, R0):
    assert km.analyze(model(text), stop=10).R0.value == approx(R0)


def test_cases_that_are_traced_at_once_still_count_but_quarantined_contacts_do_not():
    text = "f = S * I / 1000; S -> I : (1 - e) * b * f; S -> Q : e * b * f; I -> R : g * I; Q -> R : g * Q; "
    traced = model(text + "S -> C : e * (1 - b) * f; C -> S : C")
    result = km.scenarios(traced, {"none": {"e": 0}}, stop=2000)
    assert result.outcomes["baseline"].cases == approx(result["baseline"].final["R"] - 1)
    runs = km.sample(traced, runs=20, seed=1, times=[2000])
    assert runs.outbreak.size.tolist() == runs.final["R"].tolist()


def test_admissions_that_slow_at_a_capacity_send_nobody_back():
    text = (
        "f = b * S * I / 1000; h = e * I * (1 - H / 20); dS/dt = -f; dI/dt = f - h - g * I; dH/dt = h - g * H"
    )
    result = km.scenarios(model(text), {"milder": {"b": 0.4}}, stop=60)
    assert result.outcomes["baseline"].cases == approx(999 - result["baseline"].final["S"])


def test_the_new_cases_of_a_logistic_curve_are_its_rises():
    rises = np.diff(1000 / (1 + 99 * np.exp(-0.2 * np.arange(50))))
    curve = km.parse("r = 0.3\nK = 500\nC(0) = 10\ndC/dt = r * C * (1 - C / K)")
    with gathered():
        best = km.fit(curve, km.read_cases(rises), observe="new(C)", estimate="r,K", noise="normal")
    assert [best.estimates[x].value for x in ("r", "K")] == approx([0.2, 1000], rel=1e-5)


def test_a_fit_says_which_part_of_a_doubtful_equation_it_counts():
    with gathered() as messages:
        km.fit(km.parse("p = 0.1\ndA/dt = p * (9 - A)"), km.read_cases([1, 1, 1]), observe="new(A)")
    assert any("p * A to leave it" in message for message in messages)


def test_contacts_leave_logistic_births_alone():
    sir = model("N = 1000; -> S : e * S * (1 - (S + I) / N); S -> I : b * S * I / N; I -> R : g * I")
    grouped = km.stratify(sir.set(b=0.05), {"a": 250, "b": 750}, [[2.5, 7.5], [2.5, 7.5]])
    assert km.simulate(grouped, stop=50).final["R"] == approx(km.simulate(sir, stop=50).final["R"])


def test_contacts_leave_deaths_by_crowding_alone():
    deaths = "; ".join(f"{x} -> : e * {x} * N / K" for x in "SIR")
    crowded = model(
        f"K = 1000; N = S + I + R; -> S : e * N; {deaths}; S -> I : b * S * I / N; I -> R : g * I"
    )
    run = km.simulate(km.stratify(crowded, {"a": 250, "b": 750}, [[2, 3], [1, 4]]), stop=50)
    assert run.final["S"] + run.final["I"] + run.final["R"] == approx(1000)


def test_an_oscillator_is_not_called_a_predator():
    facts = km.analyze(km.parse("x(0) = 1\ndx/dt = y\ndy/dt = -9 * x - y")).to_dict()
    assert "not compartments" in facts["R0"]["reason"]


def test_a_second_wave_is_told():
    sir = model("S -> I : b * S * I / 1000; I -> R : g * I; while 5 <= t < 45 : b = 0.1")
    facts = km.analyze(sir, stop=150).to_dict()["R0"]
    assert (facts["effective"]["falls_at"], facts["effective"]["rises_at"]) == approx((5, 45))
    assert facts["formula"] == "b / g"


def test_a_leaky_vaccine_has_the_textbook_formula_and_no_threshold_past_everyone():
    text = "b = 0.5; g = 0.2; e = 0.5; v = 0.5; N = 1000; I(0) = 1; V(0) = v * N; S(0) = N - V(0) - I(0); "
    text += "S -> I : b * S * I / N; V -> I : (1 - e) * b * V * I / N; I -> R : g * I"
    analysis = pickle.loads(pickle.dumps(km.analyze(km.parse(text.replace("; ", "\n")))))
    assert analysis.R0.formula == "b * (1 - e * v) / g" and f"{analysis.R0:.2f}" == "1.88"
    assert analysis.thresholds == approx({"b": 0.2 / 0.75, "g": 0.5 * 0.75})


def test_the_final_size_of_a_vector_borne_disease_counts_people():
    """With no births among the vectors, the final sizes solve two equations like that of SIR."""
    text = "S -> I : b * S * W / 1000; I -> R : g * I; V(0) = 2000; V -> W : e * V * I / 1000; W -> : W"

    def excess(escaped):
        vectors = 2000 * (1 - math.exp(-0.3 / 0.2 * (1 - escaped / 1000)))
        return math.log(escaped / 999) + 0.5 * vectors / 1000

    outbreak = km.analyze(model(text)).to_dict()["outbreak"]
    assert outbreak["final_size"] == approx(999 - brentq(excess, 1, 990), rel=1e-6)
