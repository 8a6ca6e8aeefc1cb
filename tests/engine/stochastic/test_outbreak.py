import pytest
from pytest import approx

import kermack as km


def test_the_user_can_name_the_infected(parse):
    model = parse("S(0) = 5 | S -> E : S | E -> H : E")
    outbreak = km.sample(model, runs=10, seed=1, times=[100], infected="E,H").outbreak
    assert (outbreak.size == 5).all() and (outbreak.peak.value == 5).all() and outbreak.ongoing.all()
    with pytest.raises(km.InputError, match="no state 'h'"):
        km.sample(model, infected=["h"])


def test_an_outbreak_goes_on_while_the_water_is_infectious(parse):
    model = parse("S(0) = 50 | I(0) = 1 | S -> I : S * W / 500 | -> W : I | I -> R : I | W -> : W / 20")
    runs = km.sample(model, runs=300, seed=1, times=[4])
    assert ((runs.final["I"] == 0) & (runs.final["W"] > 0)).any()
    assert (runs.outbreak.ongoing == (runs.final["I"] + runs.final["W"] > 0)).all()
    assert (runs.outbreak.size == 51 - runs.final["S"]).all()


@pytest.mark.parametrize("gain", ["2 * (216 - I) * I / 216", "2 * I * (1 - I / 216)"])
def test_the_susceptible_may_be_only_a_remainder(parse, gain):
    """At rest half are infected and each recovers once a day, so there are 108 cases a day."""
    model = parse(f"I(0) = 108 | dI/dt = {gain} - I")
    assert km.sample(model, runs=200, seed=1, times=[20]).outbreak.size.mean() == approx(21 * 108, rel=0.02)
    outbreak = km.sample(model.set(I=1), runs=2000, seed=1, times=[20]).outbreak
    assert outbreak.cutoff == 1 + int(215 ** (2 / 3))
    assert outbreak.extinction == approx(1 / 2, abs=0.04)


def test_an_outbreak_in_a_core_group_is_no_early_extinction():
    """Among the 500 of the core, one case dies out with the chance 1 / R0 = 0.4."""
    core = "S(0) = 499\nI(0) = 1\nS -> I : S * (0.5 * I / 500 + 1e-7 * J)\nI -> R : 0.2 * I\n"
    others = "U(0) = 100000\nU -> J : 1e-7 * U * (I + J)\nJ -> Q : 0.2 * J"
    low, high = km.sample(km.parse(core + others), runs=1000, seed=1, stop=300).outbreak.interval
    assert low < 0.4 < high < 0.5
