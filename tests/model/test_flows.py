import itertools
import random

import pytest
from pytest import approx

from kermack.model.epidemiology.flows import with_flows
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME, Number, Symbol, apply, choose, total
from kermack.model.model import Derived, Flow, Model, Parameter, State

VALUES = {"beta": 0.9, "gamma": 0.3, "mu": 0.05, "sigma": 0.4, "p": 0.25, "K": 50.0, "minus": -0.7}
beta, gamma, mu, sigma, p, K, minus = map(Symbol, VALUES)
S, E, I, A, R, C, N, force = map(Symbol, ["S", "E", "I", "A", "R", "C", "N", "force"])


def model_of(rates, derived=None):
    return Model(
        "test",
        tuple(Parameter(name, Number(value)) for name, value in VALUES.items()),
        tuple(State(x.name, Number(2), rate) for x, rate in rates.items()),
        tuple(Derived(x.name, value) for x, value in (derived or {}).items()),
    )


def samples(model):
    """Values of every name at seeded points, with parameters other than the model's own."""
    chance = random.Random(1)
    for _ in range(8):
        values = {v.name: chance.uniform(0.1, 3) for v in (*model.parameters, *model.states)}
        values["time"] = chance.uniform(0, 3)
        expand = model.expansion()
        yield values | {d.name: evaluate(expand(d.value), values) for d in model.derived}


CASES = {
    "sir": (
        {S: -beta * S * I, I: I * S * beta - gamma * I, R: gamma * I},
        {"S>I": beta * S * I, "I>R": gamma * I},
    ),
    "factored": (
        {S: mu * (K - S) - beta * S * I, I: (beta * S - (gamma + mu)) * I, R: gamma * I - mu * R},
        {">S": mu * K, "S>": mu * S, "S>I": beta * S * I, "I>R": gamma * I, "I>": mu * I, "R>": mu * R},
    ),
    "births that replace deaths": (
        {S: -beta * S * I + mu * (I + R), I: beta * S * I - gamma * I - mu * I, R: gamma * I - mu * R},
        {"S>I": beta * S * I, "I>R": gamma * I, "I>S": mu * I, "R>S": mu * R},
    ),
    "a changing population": (
        {S: mu * N - force * S - mu * S, I: beta * S * I / (I + S) - mu * I},
        {">S": mu * N, "S>": mu * S, "S>I": force * S, "I>": mu * I},
        {N: S + I, force: beta * I / N},
    ),
    "births less deaths in a changing population": (
        {S: mu * (N - S), I: -mu * I, R: -mu * R},
        {">S": mu * N, "S>": mu * S, "I>": mu * I, "R>": mu * R},
        {N: S + I + R},
    ),
    "the children of immune mothers are immune": (  # Hethcote's MSEIR, with A for M
        {A: mu * (N - S) - (sigma + mu) * A, S: mu * S + sigma * A - mu * S, R: -mu * R},
        {">A": mu * (A + R), "A>S": sigma * A, "A>": mu * A, ">S": mu * S, "S>": mu * S, "R>": mu * R},
        {N: A + S + R},
    ),
    "all who are not susceptible infect": (
        {S: -beta * S * (N - S), I: beta * S * (I + R) - gamma * I, R: gamma * I},
        {"S>I": beta * S * (I + R), "I>R": gamma * I},
        {N: S + I + R},
    ),
    "shares": (
        {E: -(sigma + mu) * E, I: (1 - p) * sigma * E, A: p * sigma * E},
        {"E>I": (1 - p) * sigma * E, "E>A": p * sigma * E, "E>": mu * E},
    ),
    "shares of a period": (
        {E: -E / K, I: (1 - p) * E / K, A: p * E / K},
        {"E>I": (1 - p) * E / K, "E>A": p * E / K},
    ),
    "shares that meet again": ({E: -p * sigma * E - (1 - p) * sigma * E, I: sigma * E}, {"E>I": sigma * E}),
    "a share is lost": ({I: -gamma * I, R: p * gamma * I}, {"I>R": p * gamma * I, "I>": (1 - p) * gamma * I}),
    "numbers": ({I: -0.4 * I, R: 0.3 * I, A: 0.1 * I}, {"I>R": 0.3 * I, "I>A": 0.1 * I}),
    "two sources of infection": (
        {S: -beta * S * (I + p * A), I: beta * S * I + beta * p * A * S, A: -mu * A},
        {"S>I": beta * S * (I + p * A), "A>": mu * A},
    ),
    "a tally": (
        {S: -beta * S * I, I: beta * S * I, C: beta * S * I},
        {"S>I": beta * S * I, ">C": beta * S * I},
    ),
    "threshold": (
        {S: choose(I > 1, -beta * S, 0), I: choose(I <= 1, -gamma * I, beta * S - gamma * I), R: gamma * I},
        {"S>I": choose(I > 1, beta * S, 0), "I>R": gamma * I},
    ),
    "seasons": (
        {S: -force * S * I, I: force * S * I},
        {"S>I": force * S * I},
        {force: beta * (1 + p * apply("cos", TIME))},
    ),
    "the rest of the population": (
        {I: beta * (K - I - R) * I - gamma * I, R: gamma * I},
        {">I": beta * (K - I - R) * I, "I>R": gamma * I},
    ),
    "predators": (
        {S: mu * S - beta * S * I, I: sigma * S * I - gamma * I},
        {">S": mu * S, "S>": beta * S * I, ">I": sigma * S * I, "I>": gamma * I},
    ),
    "net growth": ({S: (beta - mu) * S}, {">S": beta * S, "S>": mu * S}),
    "logistic": ({S: beta * S * (1 - S / K)}, {">S": beta * S, "S>": beta * S * S / K}),
    "a negative parameter": ({S: minus * S * I, I: -minus * S * I}, {"S>I": -minus * S * I}),
    "shedding": (
        {I: -gamma * I, R: gamma * I, A: sigma * I - mu * A},
        {"I>R": gamma * I, ">A": sigma * I, "A>": mu * A},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_flows_are_the_textbook_ones_in_any_order_of_equations(case):
    rates, expected, *derived = CASES[case]
    for order in itertools.permutations(rates):
        model = with_flows(model_of({x: rates[x] for x in order}, *derived)).model
        found = {f"{flow.source or ''}>{flow.target or ''}": flow.rate for flow in model.flows}
        assert found.keys() == expected.keys()
        for values in samples(model):
            for pair, rate in found.items():
                assert evaluate(rate, values) == approx(evaluate(expected[pair], values))


def test_flows_add_up_to_any_equations():
    chance = random.Random(2)

    def grown(depth):
        if depth == 0:
            return chance.choice([S, I, R, S, I, S + I + R - S, beta, p, mu, TIME, Number(1), Number(0.5)])
        a, b, c = (grown(chance.randrange(depth)) for _ in range(3))
        return chance.choice([a + b, a - b, a * b, a * b, a / (1 + b**2), choose(c > 1, a, b), -a, abs(a)])

    for _ in range(150):
        shared, other = grown(4), grown(3)
        model = model_of({S: grown(3) - shared, I: p * shared - other, R: other + grown(2)})
        recovered = with_flows(model).model
        for values in samples(model):
            for name, rate in model.rates.items():
                assert evaluate(recovered.rates[name], values) == approx(evaluate(rate, values), abs=1e-9)


def test_a_forced_split_assumes_nothing_and_a_free_one_says_so():
    assert with_flows(model_of(CASES["factored"][0])).assumptions == ()
    (assumption,) = with_flows(model_of({I: -gamma * I, R: gamma * I, A: gamma * I})).assumptions
    assert "from I to A" in assumption and "also enters R" in assumption


def test_rates_keep_the_names_that_the_author_gave_them():
    model = model_of({S: -force, I: force}, {force: beta * S * I})
    assert with_flows(model).model.flows == (Flow("S", "I", force),)


def test_a_model_of_flows_comes_back_as_it_is():
    model = Model("decay", states=(State("I", Number(1)),), flows=(Flow("I", None, I),))
    assert with_flows(model).model is model


def test_a_product_of_many_sums_is_not_multiplied_out():
    rate = S
    for k in range(2, 60):
        rate *= total([k * I, p * R, S**2])
    model = with_flows(model_of({S: -rate, I: rate, R: Number(0)})).model
    assert [(flow.source, flow.target) for flow in model.flows] == [("S", "I")]


def test_a_divisor_may_be_a_product_of_any_length():
    divisor = K
    for _ in range(3000):
        divisor *= Symbol("one")
    model = model_of({S: -S / divisor, I: S / divisor}, {Symbol("one"): p / p})
    assert [(flow.source, flow.target) for flow in with_flows(model).model.flows] == [("S", "I")]
