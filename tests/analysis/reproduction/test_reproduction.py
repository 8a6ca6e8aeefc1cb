import math

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack.analysis.messages import NotApplicable
from kermack.analysis.reproduction.formulas import r0_formula
from kermack.analysis.reproduction.next_generation import reproduction_number
from kermack.analysis.reproduction.thresholds import elasticities, thresholds
from kermack.model.expressions.notation import show


def model(text):
    return km.parse("beta = 0.6\ngamma = 0.2\nI(0) = 1\n" + text.replace("; ", "\n"))


CLOSED = "N = 100; S(0) = N - I(0); I -> R : gamma * I; "

FORMULAS = {
    "closed SIR": (CLOSED + "S -> I : beta * S * I / N", "beta / gamma", 3),
    "closed SEIR": (CLOSED + "S -> E : beta * S * I / N; E -> I : 0.3 * E", "beta / gamma", 3),
    "mass action": (CLOSED + "S -> I : beta * S * I", "N * beta / gamma", 300),
    "saturation": (CLOSED + "S -> I : beta * S * I / N / (1 + 5 * I)", "beta / gamma", 3),
    "exponential contact": (CLOSED + "S -> I : S * (1 - exp(-beta * I / N))", "beta / gamma", 3),
    "a tally of cases": (CLOSED + "S -> I : beta * S * I / N; dC/dt = beta * S * I / N", "beta / gamma", 3),
    "a switch at a level": (CLOSED + "S -> I : (if I > 9 then 0.1 else beta) * S * I / N", "beta / gamma", 3),
    "capped treatment": (
        CLOSED + "S -> I : beta * S * I / N; I -> R : min(0.1 * I, 2)",
        "beta / (gamma + 0.1)",
        2,
    ),
    "prior immunity": (
        "S(0) = 49; R(0) = 50; S -> I : beta * S * I / (S + I + R); I -> R : gamma * I",
        "beta / (2 * gamma)",
        1.5,
    ),
    "susceptible eliminated": ("N = 100; dI/dt = beta * I * (1 - I / N) - gamma * I", "beta / gamma", 3),
    "the loss written first": ("dI/dt = -gamma * I + beta * I * (1 - I / 100)", "beta / gamma", 3),
    "susceptible derived": (
        "N = 100; S = N - E - I - R; dE/dt = beta * S * I / N - E; dI/dt = E - gamma * I; dR/dt = gamma * I",
        "beta / gamma",
        3,
    ),
    "factored equation": (
        "S(0) = 1; dS/dt = -beta * S * I; dI/dt = (beta * S - gamma) * I",
        "2 * beta / gamma",
        6,
    ),
    "growing population": (
        "S(0) = 99; N = S + I; -> S : 0.3 * N; S -> : 0.1 * S; S -> I : beta * S * I / N; I -> : gamma * I",
        "beta / gamma",
        3,
    ),
    "everyone vaccinated in the end": (
        CLOSED + "S -> I : beta * S * I / N; S -> V : 0.01 * S",
        "beta / gamma",
        3,
    ),
    "infected births": (
        CLOSED + "b = 0.1; S -> I : beta * S * I / N; -> I : b * I",
        "(b + beta) / gamma",
        3.5,
    ),
    "survival of latency": (
        CLOSED + "S -> I : exp(-gamma) * beta * S * I / N",
        "beta * exp(-gamma) / gamma",
        3 * math.exp(-0.2),
    ),
    "no transmission just now": (CLOSED + "c = 0; S -> I : c * S * I / N", "c / gamma", 0),
    "everyone protected": (
        CLOSED + "p = 1; S -> I : (1 - p) * beta * S * I / N",
        "beta * (1 - p) / gamma",
        0,
    ),
    "a route closed by a zero": (
        CLOSED + "k = 0; S -> I : beta * S * (I + k * R) / N; R -> : R",
        "beta * k + beta / gamma",
        3,
    ),
    "imports switched off": (
        CLOSED + "eta = 0; S -> I : beta * S * I / N; S -> I : eta * S; R -> S : R",
        "beta / gamma",
        3,
    ),
    "behaviour follows cases": (CLOSED + "S -> I : beta * S * I / N; S -> V : S * I", "beta / gamma", 3),
}


@pytest.mark.parametrize(("text", "formula", "value"), FORMULAS.values(), ids=FORMULAS)
def test_r0_of_each_way_to_write_an_epidemic(text, formula, value):
    r0 = reproduction_number(model(text))
    assert r0.value == approx(value)
    assert show(r0_formula(r0).expr) == formula


REFUSALS = {
    "predator and prey": ("S(0) = 5; dS/dt = S - beta * S * I; dI/dt = 0.1 * S * I - gamma * I", "feeds on"),
    "with equal coefficients": ("S(0) = 5; dS/dt = S - S * I; dI/dt = S * I - I", "feeds on"),
    "with logistic prey": (
        "S(0) = 5; dS/dt = S * (1 - S / 9) - beta * S * I / (1 + S); dI/dt = 0.5 * beta * S * I / (1 "
        "+ S) - gamma * I",
        "feeds on",
    ),
    "logistic growth": ("dI/dt = beta * I * (1 - I / 9)", "no compartment grows"),
    "no contact": (CLOSED + "S -> I : beta * S", "no compartment grows"),
    "imports": (CLOSED + "S -> I : beta * S * I / N; -> I : 0.1", "even when nobody is infected"),
    "imports in the force": (
        CLOSED + "S -> I : (beta * I / N + 0.01) * S; R -> S : R",
        "even when nobody is infected",
    ),
    "a threshold": (CLOSED + "S -> I : if I > 5 then beta * S else 0", "in proportion"),
    "squared incidence": (CLOSED + "S -> I : beta * S * I^2", "in proportion"),
    "root incidence": (CLOSED + "S -> I : beta * S * sqrt(I)", "no derivative"),
    "no recovery": ("S(0) = 9; S -> I : beta * S * I", "never ends"),
}


@pytest.mark.parametrize(("text", "reason"), REFUSALS.values(), ids=REFUSALS)
def test_a_model_without_an_r0_is_told_why(text, reason):
    with pytest.raises(NotApplicable, match=reason):
        reproduction_number(model(text))


def test_naming_the_infected_gives_a_predator_its_invasion_number():
    hunted = model(REFUSALS["with logistic prey"][0])
    assert reproduction_number(hunted, ["I"]).value == approx(0.5 * 0.6 * 9 / 10 / 0.2)


def test_naming_too_few_infected_is_refused_and_not_answered_with_zero():
    with pytest.raises(NotApplicable, match="also come from E"):
        reproduction_number(km.load("seir"), ["I"])


def test_naming_a_harmless_compartment_too_changes_nothing():
    assert reproduction_number(km.load("seir"), ["E", "I", "R"]).value == approx(1 / 0.3)


def test_a_misspelt_compartment_gets_a_suggestion():
    with pytest.raises(km.InputError, match="Did you mean 'I'"):
        reproduction_number(km.load("sir"), ["i"])


def test_other_values_act_as_if_they_were_set():
    r0 = reproduction_number(model(CLOSED + "D = 2; rate = 1 / D; S -> I : beta * S * I; I -> : rate * I"))
    N, D = np.array([[10.0], [20.0]]), np.array([1.0, 4.0, -1.0])
    expected = 0.6 * N / (0.2 + 1 / D)
    assert r0.at({"N": N, "D": D}) == approx(np.where(expected > 0, expected, np.nan), nan_ok=True)


def test_the_lab_s_thresholds():
    found = thresholds(reproduction_number(km.load("sir_demography")))
    assert {name: (t.value, t.above) for name, t in found.items()} == {
        "beta": (0.4, False),
        "nu": (0.9, True),
        "mu": (0.7, True),
    }


@pytest.mark.parametrize(("beta", "coverage"), [(0.6, 2 / 3), (40, 0.995)])
def test_a_threshold_of_coverage_is_found_from_zero_and_near_one(beta, coverage):
    text = "p = 0; S(0) = 1; -> S : (1 - p) * 0.1; S -> : 0.1 * S; S -> I : beta * S * I; I -> : gamma * I"
    assert thresholds(reproduction_number(model(text).set(beta=beta)))["p"].value == approx(
        coverage, rel=1e-9
    )


def test_a_jump_across_one_is_no_threshold():
    jumping = model(CLOSED + "k = 1; S -> I : (if k > 2 then 0.01 else beta) * S * I / N")
    assert "k" not in thresholds(reproduction_number(jumping))


def test_elasticities_are_the_logarithmic_derivatives():
    found = elasticities(reproduction_number(km.load("sir_demography")))
    assert found == approx({"beta": 1, "nu": -0.75, "mu": -0.25, "N": 0}, abs=1e-8)


def test_a_compartment_that_nobody_leaves_does_not_hide_the_decline():
    """The eigenvalues of E and I solve (x + 0.2) (x + 0.2) = 0.2 * 0.05."""
    seir = model(CLOSED + "S -> E : beta * S * I / N; E -> I : 0.2 * E").set(beta=0.05)
    assert reproduction_number(seir, "E,I,R").growth_rate == approx(-0.1)


@pytest.mark.parametrize(
    ("rate", "share"),
    [
        ("beta * S * I / (S + I + R)", 2 / 3),
        ("beta * S * I / N / (1 + I)", 2 / 3),
        ("beta * sqrt(S / N) * I", None),  # it would take 8 / 9
        ("2 * beta * S * I / (N + S)", None),  # it would take 4 / 5
    ],
)
def test_herd_immunity_is_given_only_where_infection_is_in_proportion_to_the_susceptible(rate, share):
    r0 = reproduction_number(model(f"{CLOSED}S -> I : {rate}"))
    assert (r0.value, r0.herd_immunity) == approx((3, share))


def test_a_model_past_the_limit_is_refused():
    with pytest.raises(km.InputError, match="up to 600 states"):
        reproduction_number(km.parse("\n".join(f"x{k} -> x{k + 1} : x{k}" for k in range(600))))


SEIAR = "S(0) = 9990; I(0) = 10; E -> I : 0.15 * E; E -> A : 0.15 * E; I -> R : 0.2 * I; A -> R : 0.2 * A; "
EVERYONE = "(S + E + I + A + R)"


@pytest.mark.parametrize("eps", [1e-12, 1e-3, 0.2, 0.3, 40])
@pytest.mark.parametrize(
    "rate",
    [
        f"0.5 * (I + eps * A) * S / {EVERYONE}",
        f"0.5 * S * (I / {EVERYONE} + eps * A / {EVERYONE})",
        f"0.5 * S * (I + eps * A) * {EVERYONE}^(-1)",
        f"0.005 * sqrt({EVERYONE}) * S * (I + eps * A) / {EVERYONE}",
        f"S * (1 - exp(-0.5 * (I + eps * A) / {EVERYONE}))",
    ],
)
def test_a_stage_is_infectious_however_weakly_and_however_n_is_written(rate, eps):
    r0 = reproduction_number(km.parse(f"eps = {eps}; {SEIAR}S -> E : {rate}".replace("; ", "\n")))
    assert (r0.value, r0.infection.infectious) == (approx(1.25 * (1 + eps)), ["I", "A"])


LOGISTIC = {
    "flows": "-> S : r * S * (1 - S / K); S -> I : b * S * I; I -> : gamma * I",
    "equations": "dS/dt = r * S * (1 - S / K) - b * S * I; dI/dt = b * S * I - gamma * I",
    "crowded by all": "dS/dt = r * S * (1 - (S + I) / K) - b * S * I; dI/dt = b * S * I - gamma * I",
    "with deaths": "dS/dt = (r + 1) * S - S - r * S * (S + I) / K - b * S * I; dI/dt = b * S * I - gamma * I",
    "less by cases": "dS/dt = r * S * (1 - (S + I / 2) / K) - b * S * I; dI/dt = (b * S - gamma) * I",
    "with recovery": "-> S : r * S * (1 - S / K); S -> I : b * S * I; I -> R : gamma * I",
}


@pytest.mark.parametrize("text", LOGISTIC.values(), ids=LOGISTIC)
def test_logistic_hosts_are_no_prey_and_have_a_threshold_of_capacity(text):
    r0 = reproduction_number(model(f"r = 0.5; K = 1000; b = 0.0005; S(0) = 990; {text}"))
    assert (r0.value, thresholds(r0)["K"].value) == approx((2.5, 400))


def test_infected_births_are_new_infections_in_flows_and_in_equations():
    """Mosquitoes pass it to a share q of their eggs, so K is [[0, 3 / 0.1], [0.1 / 0.2, q]]."""
    hosts = "q = 0.1; m = 0.1; S(0) = 99; U(0) = 100; S -> I : 0.03 * S * M; I -> R : gamma * I; "
    flows = (
        "-> U : m * (U + (1 - q) * M); -> M : q * m * M; U -> M : U * I / 1000; U -> : m * U; M -> : m * M"
    )
    equations = (
        "dS/dt = -0.03 * S * M; dI/dt = 0.03 * S * M - gamma * I; dM/dt = q * m * M + U * I / 1000 - m * M; "
        "dU/dt = m * (U + (1 - q) * M) - U * I / 1000 - m * U"
    )
    for text in (hosts + flows, hosts.split("S -> I")[0] + equations):
        assert reproduction_number(model(text)).value == approx((0.1 + math.sqrt(0.01 + 60)) / 2)


def test_carriers_born_to_carriers_are_new_infections():
    """A case causes 0.6 / 0.2. One in four becomes a carrier, who causes 0.1 / 0.5 and bears 0.2 / 0.5."""
    text = "S(0) = 99; S -> I : S * (beta * I + 0.1 * C) / 100; I -> C : 0.05 * I; I -> : 0.15 * I; "
    r0 = reproduction_number(model(text + "C -> : 0.5 * C; -> C : 0.2 * C"))
    assert r0.value == approx(max(np.linalg.eigvals([[3.05, 0.2], [0.1, 0.4]])))


def test_a_hunter_that_can_take_only_so_much_is_a_predator():
    text = "S(0) = 1; dS/dt = S * (1 - S / 5) - S * I / (1 + S); dI/dt = S * I / (1 + S) - gamma * I"
    with pytest.raises(NotApplicable, match="feeds on"):
        reproduction_number(model(text))


def test_infected_that_are_a_remainder_are_told_the_way_out():
    sir = km.parse("S(0) = 99\nI = 100 - S - R\ndS/dt = -S * I / 100\ndR/dt = I / 5")
    assert "give it an equation of its own" in " ".join(km.analyze(sir).text().split())
