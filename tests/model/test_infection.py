import pytest

import kermack as km
from kermack.model.epidemiology.infection import NoInfection, find_infection

SIR = "S -> I : S * I / (S + I + R) | I -> R : I"
SIRS = "S -> E : S * I | E -> I : E | I -> R : I | R -> S : R"


def parse(text):
    return km.parse(text.replace(" | ", "\n"))


@pytest.mark.parametrize(
    "name", ["sir", "sirs", "sis", "sird", "sir_demography", "threshold", "seir", "mseir"]
)
def test_the_catalogue(name):
    assert find_infection(km.load(name)).infected == (("E", "I") if "seir" in name else ("I",))


# The text, the cases, and what they shed.
INFECTED = {
    "other letters": ("x -> y : x * y | y -> z : y", "y", ""),
    "a threshold": ("x(0) = 99 | x -> y : if y > 5 then x else 0 | y -> z : y", "y", ""),
    "a brief season": ("x -> y : x * y while 10 < t < 11 | y -> z : y", "y", ""),
    "a zero rate": ("b = 0 | x -> y : b * x * y | y -> z : y", "y", ""),
    "a harmless stage": (
        "S -> E : S * (A + Y) | E -> A : E | E -> Y : E | Y -> H : Y | A -> S : A | H -> S : H",
        "EAY",
        "",
    ),
    "a vector": ("S -> H : S * M | U -> M : U * H | H -> S : H | M -> : M | -> U : U + M", "HM", ""),
    "water": ("S -> C : S * W | -> W : C | W -> : W | C -> R : C | -> S : S + C + R", "C", "W"),
    "a burst of virus": ("T + V -> Y : T * V | Y -> 100 V : Y | V -> : V", "Y", "V"),
    "vaccination on alarm": (
        f"S(0) = 99 | {SIR} | S -> V : S while I > 9 | V -> S : V | V -> I : V * I | S -> I : S / 99",
        "I",
        "",
    ),
    "tracing": ("S(0) = 99 | S -> E : S * I | E -> I : E | E -> Q : E * I | I -> R : I", "EI", ""),
    "imports and waning": (f"{SIRS} | S -> E : S / 99", "EI", ""),
    "imports in one town": (f"{SIRS} | S -> E : S / 99 | s -> i : s * (i + I) | i -> s : i", "EIi", ""),
    "reinfection of the latent": ("S -> E : S * I | E -> L : E | L -> I : L + L * I | I -> S : I", "ELI", ""),
    "a rumour": ("X -> Y : X * Y | Y -> Z : Y * (Y + Z)", "Y", ""),
    "a reaction": ("x + y -> 2 y : x * y | y -> : y", "y", ""),
    "two sexes": ("dm/dt = (9 - m) * f - m | df/dt = (9 - f) * m - f", "mf", ""),
    "the loss first": ("dI/dt = -0.2 * I + I * (1 - I / 99)", "I", ""),
}


@pytest.mark.parametrize(("text", "hosts", "shed"), INFECTED.values(), ids=INFECTED)
def test_the_infected_are_found_from_the_flows(text, hosts, shed):
    infection = find_infection(parse(text))
    assert set(infection.infected) == set(hosts + shed)
    assert set(infection.hosts) == set(hosts)


@pytest.mark.parametrize(
    "text",
    [
        "dx/dt = x - x * y | dy/dt = x * y / 2 - y | x(0) = 1",
        "A + B -> C : A * B | C -> A + B : C",
        "S + E -> C : S * E | C -> S + E : C | C -> P + E : 2 * C",
        "-> I : 2 * I | I -> : I",
        "dx/dt = x * (1 - x / 9)",
    ],
)
def test_predators_chemicals_and_plain_growth_are_no_epidemics(text):
    with pytest.raises(NoInfection):
        find_infection(parse(text))


def test_a_rate_that_reads_too_many_compartments_is_refused():
    names = [f"x{k}" for k in range(1001)]
    with pytest.raises(km.InputError, match="reads 1,002 compartments"):
        find_infection(
            parse(" | ".join([f"S -> I : S * ({' + '.join(names)})", *(f"-> {x} : 1" for x in names)]))
        )
