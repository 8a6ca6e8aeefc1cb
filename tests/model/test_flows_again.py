"""Seeded epidemic models are written as bare equations. The flows that come back must be the ones written."""

import random
from collections import Counter

import pytest
from pytest import approx

import kermack as km
from kermack.model.epidemiology.flows import with_flows
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME

VALUES = {"b": 0.5, "g": 0.2, "s": 0.3, "w": 0.01, "mu": 0.002, "p": 0.4, "k": 0.5, "v": 0.02, "e": 0.3}
FACTORS = [
    *["1", "1", "(1 - e)", "(1 + e * cos(t))", "(1 - e * t / 100)", "max(0, 1 - e * t / 100)"],
    *[
        "(1 - e * (t > 20))",
        "(if t > 20 then 1 - e else 1)",
        "(1 - lines(10: 0, 30: e))",
        "steps(0: 1, 20: e)",
    ],
    *["(1 - e / (1 + exp(20 - t)))", "(e + (1 - e) * exp(-t / 9))"],
    *["(1 - e * I / N)", "1 / (1 + e * I / N)", "exp(-e * I / N)", "(1 - e * (I > 50))", "(1 - exp(-I / N))"],
]


def any_model(chance):
    latent, vaccine, waning, births = (chance.random() < 0.5 for _ in range(4))
    states, first = ["S", "I", "R", *["E", "A"] * latent, *["V"] * vaccine], "E" if latent else "I"
    force = f"b * {chance.choice(FACTORS)} * {'(I + k * A)' if latent else 'I'} / N"
    lines = [f"{name} = {x}" for name, x in VALUES.items()]
    lines += ["S(0) = 999", "I(0) = 1", "R(0) = 0", f"N = {chance.choice(['1000', ' + '.join(states)])}"]
    lines += [
        f"S -> {first} : {force} * S",
        f"I -> {chance.choice('RRS')} : g * {chance.choice(FACTORS)} * I",
    ]
    lines += ["E -> A : p * s * E", "E -> I : (1 - p) * s * E", "A -> R : g * A"] * latent
    lines += ["S -> V : v * S while t > 5", f"V -> {first} : (1 - k) * {force} * V"] * vaccine
    lines += ["R -> S : w * R"] * waning + ["-> S : mu * N", *(f"{x} -> : mu * {x}" for x in states)] * births
    return km.parse("\n".join([*lines, "t = 0 to 10"]))


def amounts(model, values):
    expand, moved = model.expansion(), Counter()
    for flow in model.flows:
        moved[flow.source, flow.target] += evaluate(expand(flow.rate), model.values | values)
    return moved


@pytest.mark.filterwarnings("ignore:.*never changes:kermack.KermackWarning")
@pytest.mark.parametrize("seed", range(60))
def test_the_flows_of_an_exported_model_are_recovered(seed, tmp_path):
    chance = random.Random(seed)
    km.save(model := any_model(chance), tmp_path / "model.mo")
    recovered = with_flows(km.load(tmp_path / "model.mo")).model
    for time in (3, 25, 45):
        values = {TIME.name: time, **{name: chance.uniform(20, 150) for name in model.rates}}
        assert amounts(recovered, values) == approx(amounts(model, values))
