"""Who is counted: people, and neither what they shed nor what bites them."""

import random

import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import kermack as km
from kermack.model.epidemiology.infection import find_infection


def parse(text, seed=None):
    lines = text.split("; ")
    if seed is not None:
        random.Random(seed).shuffle(lines)
    return km.parse("\n".join(lines))


PEOPLE = "S(0) = 999; I(0) = 1; "
WATER = PEOPLE + "S -> I : S * B / (1e6 + B); I -> R : 0.2 * I; -> B : 10 * I; B -> : 0.33 * B"

SHED = {
    "bacteria": (WATER, "I", "I"),
    "that multiply": (f"{WATER}; -> B : 0.1 * B * (1 - B / 1e7)", "I", "I"),
    "of two grades": (f"{WATER}; B -> L : B; L -> : L; S -> I : S * L / 1e9", "I", "I"),
    "beside contact": (f"{WATER}; S -> I : S * I / 1e4", "I", "I"),
    "after a latent stage": (WATER.replace("S -> I", "E -> I : E; S -> E"), "EI", "I"),
    "by carriers too": (f"{WATER}; I -> C : I / 99; C -> R : C / 99; -> B : C", "IC", "IC"),
    "in equations": ("S(0) = 9; dS/dt = -S * W; dI/dt = S * W - 0.2 * I; dW/dt = 9 * I - W", "I", "I"),
    "scaled": (
        "S(0) = 9; dS/dt = -S * W; dI/dt = S * W - g * I; dW/dt = k * (I - W); g = 2; k = 1",
        "I",
        "I",
    ),
    "but not a stage spelt in two ways": (
        "S(0) = 9; k = 0.5; D = 2; dS/dt = -S * I; dE/dt = S * I - E / D; dI/dt = k * E - I",
        "EI",
        "I",
    ),
}


@pytest.mark.parametrize(("text", "people", "infectious"), SHED.values(), ids=SHED)
def test_what_is_shed_is_not_among_the_infectious(text, people, infectious):
    infection = find_infection(parse(text))
    assert (set(infection.people), set(infection.infectious)) == (set(people), set(infectious))
    assert {p.target for p in infection.cases} <= set(people)


def test_the_peak_of_a_waterborne_disease_is_of_people():
    def slope(t, y):
        S, I, B = y
        return -S * B / (1e3 + B), S * B / (1e3 + B) - 0.2 * I, 10 * I - 0.33 * B

    top = solve_ivp(slope, (0, 99), (999, 1, 0), events=lambda t, y: slope(t, y)[1], rtol=1e-10, atol=1e-10)
    outbreak = km.analyze(parse(WATER.replace("1e6", "1e3"))).to_dict()["outbreak"]
    assert (outbreak["peak"], outbreak["infectious"]) == (approx(top.y_events[0][:, 1].max()), ["I"])


BITES = PEOPLE + "U(0) = 5000; S -> I : S * M / {0}; U -> M : U * I / {1}; "

VECTORS = {
    "never recover": (BITES.format(7, 8) + "I -> R : I; M -> : M / 9", "I"),
    "never recover, though people have no immunity": (BITES.format(7, 8) + "I -> S : I; M -> : M / 9", "I"),
    "die as the healthy do": (BITES.format(7, 8) + "I -> R : I; M -> D : M / 9; U -> D : U / 9", "I"),
    "bite at a fixed rate": (BITES.format(1000, 1000) + "I -> R : I; M -> D : M / 9", "I"),
    "have a latent stage": (
        PEOPLE + "U(0) = 9; S -> I : S * M; U -> L : U * I; L -> M : L; M -> : M; I -> R : I",
        "I",
    ),
    "are reached through water": (
        PEOPLE + "U(0) = 9; S -> I : S * C; I -> S : I; -> M : I; M -> : M; U -> W : U * M; W -> : W; "
        "-> C : W; C -> : C",
        "I",
    ),
    "are infectious for less long": ("dx/dt = y * (1 - x) - x / 50; dy/dt = x * (1 - y) - y / 8", "x"),
    "turn over, while the disease kills": (BITES.format(1000, 1000) + "I -> : I / 99; M -> U : M / 9", "I"),
    "clear it, while plants are removed": (BITES.format(7, 8) + "I -> R : I / 50; M -> U : M / 9", "I"),
    "pass it on beside contact": (BITES.format(7, 8) + "S -> I : S * I; I -> R : I; M -> : M", "I"),
    "are absent from a village near a town": (
        BITES.format(5000, 1000) + "S -> I : S * I / 1000; I -> R : I; M -> Q : M",
        "IM",
    ),
    "are absent where staff clean their hands": (
        BITES.format(5000, 5000) + "I -> S : I; M -> U : 99 * M",
        "IM",
    ),
    "are absent where two sexes both recover": (
        BITES.format(5000, 1000) + "I -> S : I; M -> U : M / 9",
        "IM",
    ),
}


@pytest.mark.parametrize(("text", "people"), VECTORS.values(), ids=VECTORS)
def test_whatever_the_order_of_the_lines_vectors(text, people):
    for seed in range(6):
        assert set(find_infection(parse(text, seed)).people) == set(people)


def test_an_analysis_gives_the_outbreak_of_each_population():
    model = parse(BITES.format(1000, 1000) + "I -> R : I; M -> D : M")
    facts, end = km.analyze(model).to_dict(), km.simulate(model, stop=500).final
    sizes = [x["final_size"] for x in (facts["outbreak"], *facts["other_outbreaks"])]
    assert sizes == approx([999 - end["S"], 5000 - end["U"]], rel=1e-6)


def test_a_scenario_counts_the_baseline_s_population():
    model = parse("r = 0.02; x(0) = 0.01; dx/dt = y * (1 - x) - r * x; dy/dt = x * (1 - y) - y / 8")
    result = km.scenarios(model, {"cure": {"r": 0.5}}, stop=200)
    assert result.outcomes["cure"].peak.value == approx((1 - 0.5 / 8) / (1 + 0.5))
