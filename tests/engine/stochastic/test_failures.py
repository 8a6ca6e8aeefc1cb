import re

import pytest

import kermack as km
from kermack.engine.stochastic import cost


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = 1 | y = a * t", "no flows"),
        ("k = -1 | A(0) = 5 | A -> B : k * A", r"(?s):3.*A -> B is negative, -5, at t = 0.*k = -1, A = 5"),
        ("-> X : 2.5 - X", "-> X is negative, -0.5"),
        ("-> X : if t > 2 then -1 else 1", "negative, -1, at t = 2"),
        ("-> X : 50 * cos(t)", "is negative"),
        ("A(0) = 2.5 | B(0) = 7 | A -> B : A", "(?s)A starts at 2.5.*--set A=2"),
        ("A(0) = -2 | A -> B : A", "A starts at -2"),
        ("A(0) = 1e300 | A -> B : A", "A starts at 1e"),
        ("S(0) = 0.99 | I(0) = 0.01 | S -> I : S * I", "(?s)--set S=990 --set I=10.*divided by 1,000"),
        ("A(0) = 5 | A -> B : A | when t > 1 : A = A - 9", "an event sets A to -"),
    ],
)
def test_a_model_that_cannot_be_counted_is_told_why(parse, text, words):
    with pytest.raises(km.InputError, match=words):
        km.sample(parse(text), runs=16, seed=1, stop=10)


@pytest.mark.parametrize("name", ["sir", "seir", "sir_demography", "mseir"])
def test_the_hint_for_shares_of_a_population_works(name):
    with pytest.raises(km.InputError, match="shares of a population") as caught:
        km.sample(km.load(name))
    changes = {x: float(value) for x, value in re.findall(r"--set (\w+)=(\d+)", caught.value.hint)}
    scaled, shares = km.load(name).set(changes), km.load(name)
    assert km.simulate(scaled)["I"] / changes["N"] == pytest.approx(km.simulate(shares)["I"], rel=1e-5)
    assert len(km.sample(scaled, runs=2, stop=1)) == 2


@pytest.mark.parametrize(
    ("text", "method", "words"),
    [
        ("-> X : sqrt(2.5 - X)", "exact", "-> X is not a finite number"),
        ("-> X : 1 / X", "exact", "-> X is not a finite number"),
        ("-> X : 1 / sqrt(t)", "exact", "-> X is not a finite number at t = 0"),
        ("X(0) = 1 | -> X : X^2", "leap", "a rate grows without bound"),
        ("X(0) = 1 | -> X : 9 * X", "leap", "X grows past"),
    ],
)
def test_a_failed_run_fails_the_sample(parse, text, method, words):
    with pytest.raises(km.SolverError, match=words):
        km.sample(parse(text), runs=16, seed=1, stop=10, method=method)


def test_a_very_long_exact_sample_is_refused_and_leaping_suggested():
    with pytest.raises(km.InputError, match=r"(?s)1\.9e\+09 jumps each.*--method leap"):
        km.sample(km.load("sir").set(N=1e9, I=1000), stop=100)


def test_asking_for_exact_runs_turns_the_refusal_into_a_warning(monkeypatch):
    model = km.load("sir").set(N=1000, I=10)
    usual = km.sample(model, runs=20, seed=1)
    for limit in ("BRIEF", "LONG", "TOO_LONG"):
        monkeypatch.setattr(cost, limit, 1e-6)
    with pytest.warns(km.KermackWarning, match="--method leap"):
        assert (km.sample(model, runs=20, seed=1, method="exact")["I"] == usual["I"]).all()


def test_a_run_that_explodes_by_chance_is_given_up(monkeypatch):
    monkeypatch.setattr(cost, "UNFORESEEN", 1e-3)
    with pytest.raises(km.SolverError, match="If y grows without bound"):
        km.sample(km.load("predator_prey"), runs=16, seed=1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        *(({"runs": x}, "runs must be a whole number") for x in (0, 2.5, "9", 1e30, float("nan"))),
        ({"seed": -1}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"method": "rk4"}, "not a method for stochastic runs"),
        ({"tolerance": 1e-3}, "take no tolerance"),
        ({"method": "leap", "tolerance": 0}, "above 0"),
        ({"max_step": 1}, "no largest step"),
        ({"beta": 1}, "unknown setting"),
        ({"runs": 10**6}, "past the limit"),
    ],
)
def test_bad_settings(settings, words):
    with pytest.raises(km.InputError, match=words):
        km.sample(km.load("sir").set(N=100, I=1), **settings)


def test_a_negative_coefficient_is_met_even_if_its_flow_is_open_for_one_jump_only(parse):
    model = parse("k = -0.001 | A(0) = 1 | A -> B : 1000 * A | B -> C : 1000 * B | B -> : k * B | -> D : 1")
    with pytest.raises(km.InputError, match="B -> is negative"):
        km.sample(model, runs=20, seed=1, times=[500])
