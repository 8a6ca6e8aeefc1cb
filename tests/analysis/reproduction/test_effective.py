import math

import pytest
from pytest import approx

import kermack as km

TWO = """
N = 1e6
I1(0) = 100
S(0) = N - I1(0)
S -> I1 : 0.4 * S * I1 / N
S -> I2 : 0.6 * S * (I2 + J2) / N
R1 -> J2 : 0.3 * R1 * (I2 + J2) / N
I1 -> R1 : 0.2 * I1
I2 -> R : 0.2 * I2
J2 -> R : 0.2 * J2
when t >= 150 : I2 = I2 + 10; S = S - 10
t = 0 to 300
"""


@pytest.fixture(scope="module")
def two():
    return km.analyze(km.parse(TWO))


def test_the_effective_number_follows_the_strains_that_circulate(two):
    run = km.simulate(two.model, times=[0, 140, 160])
    first, second = 2 * run["S"] / 1e6, (3 * run["S"] + 1.5 * run["R1"]) / 1e6
    assert two.effective_R(run) == approx([first[0], first[1], second[2]])
    assert two.effective_R(run, strain="I1") == approx(first)
    assert two.effective_R(run, strain="J2") == approx(second)


def test_each_strain_has_its_own_r0(two):
    first, second = two.to_dict()["R0"]["strains"]
    assert [(x["infected"], x["R0"]) for x in (first, second)] == [(["I1"], 2), (["I2", "J2"], 3)]
    run = km.simulate(two.model, times=[first["effective"]["falls_at"]])
    assert math.isclose(run["S"][-1], 5e5, rel_tol=1e-5)


def test_a_strain_is_named_by_one_of_its_compartments(two):
    with pytest.raises(km.InputError, match="Name one of: I1, I2"):
        two.effective_R(km.simulate(two.model), strain="S")


def test_the_figure_draws_each_strain(two):
    legend = km.plot(two).axes[1].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["I1", "I2, J2", "while it has no cases"]


def test_a_town_that_no_route_reaches_does_not_set_the_effective_number():
    lines = "e = 0; S(0) = 990; I(0) = 10; U(0) = 1000; I -> R : I; J -> Q : J; "
    lines += "S -> I : S * (2 * I + e * J) / 1000; U -> J : U * (4 * J + e * I) / 1000"
    model = km.parse(lines.replace("; ", "\n"))
    run = km.simulate(model, stop=50)
    assert km.analyze(model).effective_R(run) == approx(2 * run["S"] / 1000)
