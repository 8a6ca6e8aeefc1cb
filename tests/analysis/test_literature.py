"""Classic models against closed forms for R0.

The forms are worked out here from each model's F and V, not quoted from a paper, and simulation confirms each
threshold. Treatment, groups, stages, strains and vectors are the kinds of example that van den Driessche and
Watmough (2002) treat.
"""

import math
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import odeint

import kermack as km
from kermack.analysis.equilibria.newton import EquilibriumProblem
from kermack.analysis.equilibria.search import find_equilibria
from kermack.analysis.reproduction.formulas import r0_formula
from kermack.analysis.reproduction.next_generation import reproduction_number
from kermack.analysis.reproduction.thresholds import thresholds
from kermack.analysis.symbolic.algebra import SymbolicBudget
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Substitution, Symbol
from kermack.model.expressions.notation import show


def staged(p):
    stay1, stay2, stay3 = 1 / (p.nu1 + p.d1), 1 / (p.nu2 + p.d2), 1 / (p.nu3 + p.d3)
    return stay1 * (p.beta1 + p.nu1 * stay2 * (p.beta2 + p.nu2 * stay3 * p.beta3))


def two_groups(p):
    first, second = p.gamma1 + p.mu, p.gamma2 + p.mu
    a, b, c, d = p.b11 / first, p.b12 / second, p.b21 / first, p.b22 / second
    return (a + d) / 2 + math.sqrt(((a - d) / 2) ** 2 + b * c)


# The infected compartments, a parameter of transmission, and R0.
CLOSED_FORMS = {
    "seir": ("E I", "beta", lambda p: p.kappa * p.beta * p.Pi / p.mu / ((p.mu + p.kappa) * (p.mu + p.alpha))),
    "treatment": (
        "E I",
        "beta1",
        lambda p: p.beta1 * p.nu / ((p.d + p.nu + p.r1) * (p.d + p.r2) - p.nu * p.p * p.r2),
    ),
    "staged_progression": ("I1 I2 I3", "d2", staged),
    "two_strains": ("I1 I2", "b", lambda p: max(p.beta1 / (p.b + p.gamma1), p.beta2 / (p.b + p.gamma2))),
    "host_vector": ("I V", "beta_s", lambda p: math.sqrt(p.beta_s * p.beta_m / (p.c * (p.b + p.gamma)))),
    "two_groups": ("I1 I2", "b11", two_groups),
    "vaccination": (
        "I",
        "beta",
        lambda p: p.beta / (p.mu + p.c) * (p.mu + p.theta + p.sigma * p.phi) / (p.mu + p.theta + p.phi),
    ),
    "waning_stages": ("I", "beta", lambda p: p.beta / p.gamma),
    "mseir": ("E I", "beta", lambda p: p.beta * p.epsilon / ((p.gamma + p.mu) * (p.epsilon + p.mu))),
    "cholera": ("I W", "gamma", lambda p: (p.b_I * p.N + p.b_W * p.N * p.alpha / p.xi) / (p.gamma + p.mu)),
    "virus": ("y v", "beta", lambda p: p.beta * getattr(p, "lambda") * p.k / (p.a * p.d * p.u)),
    # A round trip from host to host, the usual number for malaria, is two generations here.
    "malaria": ("x y", "m", lambda p: math.sqrt(p.m * p.a**2 * p.b * p.c / (p.r * p.mu))),
    "relapse": ("I R", "beta", lambda p: p.beta * (p.mu + p.delta) / (p.mu * (p.mu + p.gamma + p.delta))),
    "rabies": ("I Y", "beta", lambda p: p.sigma * p.beta * p.K / ((p.sigma + p.a) * (p.alpha + p.a))),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_r0_is_the_closed_form_at_any_parameters(published, name):
    model, (infected, _, expected) = published(name), CLOSED_FORMS[name]
    r0 = reproduction_number(model)
    formula = r0_formula(r0).expr
    assert set(r0.infection.infected) == set(infected.split())
    assert r0.value == approx(expected(SimpleNamespace(**model.values)), rel=1e-10)
    rng = random.Random(name)
    for _ in range(3):
        changes = {p.name: model.values[p.name] * rng.uniform(0.75, 1.3) for p in model.parameters}
        values = model.set(changes).values
        assert evaluate(formula, values) == approx(expected(SimpleNamespace(**values)), rel=1e-10)
        assert r0.at(changes) == approx(expected(SimpleNamespace(**values)), rel=1e-10)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_a_simulated_outbreak_turns_at_the_threshold(published, name):
    model, (infected, parameter, _) = published(name), CLOSED_FORMS[name]
    threshold = thresholds(reproduction_number(model))[parameter]
    for factor in (0.95, 1.05):
        r0 = reproduction_number(model.set({parameter: threshold.value * factor}))
        start = r0.disease_free | dict.fromkeys(infected.split(), 1e-12)
        span = 5 / abs(r0.growth_rate)
        run = km.simulate(r0.dynamics.model.set(start), times=[span / 2, span])
        before, after = sum(run[x] for x in infected.split())
        assert (after < before) == ((factor > 1) == threshold.above) == (r0.value < 1)


def disguised(model, rng):
    """With the states under each other's names, and every list shuffled."""
    names = [state.name for state in model.states]
    new = dict(zip(names, names[1:] + names[:1], strict=True))
    swap = Substitution({Symbol(old): Symbol(name) for old, name in new.items()})
    states = [
        replace(s, name=new[s.name], value=swap(s.value), rate=s.rate if s.rate is None else swap(s.rate))
        for s in model.states
    ]
    flows = [
        replace(f, source=new.get(f.source), target=new.get(f.target), rate=swap(f.rate)) for f in model.flows
    ]
    derived = [replace(d, value=swap(d.value)) for d in model.derived]
    parts = {"states": states, "flows": flows, "derived": derived, "parameters": model.parameters}
    return replace(model, **{key: tuple(rng.sample(list(x), len(x))) for key, x in parts.items()}), new


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_names_and_order_change_nothing(published, name):
    model = published(name)
    other, new = disguised(model, random.Random(name))
    first, second = reproduction_number(model), reproduction_number(other)
    assert second.value == approx(first.value, rel=1e-12)
    assert set(second.infection.infected) == {new[x] for x in first.infection.infected}
    ours, theirs = r0_formula(first).expr, r0_formula(second).expr
    if name == "two_groups":  # (a - d)^2 may come out as (d - a)^2
        assert evaluate(theirs, model.values) == approx(evaluate(ours, model.values))
    else:
        assert show(theirs) == show(ours)
    (here, _), (there, _) = (
        find_equilibria(EquilibriumProblem(r.dynamics), SymbolicBudget()) for r in (first, second)
    )
    assert [e.stability for e in there] == [e.stability for e in here]
    for a, b in zip(here, there, strict=True):
        assert b.state == approx({new[x]: value for x, value in a.state.items()})


def random_flows(rng):
    """Groups with stages, contacts, vaccination and relapse, as (source, target, rate, factors)."""
    groups = [[f"x{g}_{k}" for k in range(rng.randint(1, 3))] for g in range(rng.randint(1, 3))]
    stages = [x for chain in groups for x in chain]
    flows = []
    for g, chain in enumerate(groups):
        S, V, death = f"s{g}", f"v{g}", rng.uniform(0.02, 0.1)
        flows += [(None, S, death * rng.uniform(0.2, 1), []), (S, V, rng.uniform(0, 0.05), [S])]
        for x in dict.fromkeys([groups[g - 1][-1], *rng.sample(stages, rng.randint(0, len(stages)))]):
            flows += [
                (S, chain[0], rng.uniform(0.1, 1.5), [S, x]),
                (V, chain[0], rng.uniform(0, 0.1), [V, x]),
            ]
        onward = [*chain[1:], rng.choice([S, V, None])]
        flows += [(x, y, rng.uniform(0.2, 1), [x]) for x, y in zip(chain, onward, strict=True)]
        if len(chain) > 1 and rng.random() < 0.5:
            flows.append((chain[-1], chain[0], rng.uniform(0, 0.3), [chain[-1]]))
        flows += [(x, None, death, [x]) for x in (S, V, *chain)]
    return flows, stages


def test_on_random_models_r0_exceeds_one_exactly_when_a_small_outbreak_grows():
    grew = []
    for seed in range(40):
        flows, stages = random_flows(random.Random(seed))
        names = sorted({x for flow in flows for x in flow[:2] if x})
        # Kermack gets bare equations, and SciPy the flows that they were made from.
        signs = np.array([[(x == target) - (x == source) for source, target, _, _ in flows] for x in names])
        terms = [" * ".join([repr(rate), *factors]) for _, _, rate, factors in flows]
        sums = [
            " ".join(
                f"{'-+'[sign > 0]} {term}" for sign, term in zip(row.tolist(), terms, strict=True) if sign
            )
            for row in signs
        ]
        r0 = reproduction_number(
            km.parse("\n".join(f"d{x}/dt = 0 {rate}" for x, rate in zip(names, sums, strict=True)))
        )

        def slope(x, _, flows=flows, names=names, signs=signs):
            now = dict(zip(names, x.tolist(), strict=True))
            return signs @ [rate * math.prod(map(now.get, factors)) for _, _, rate, factors in flows]

        cases = np.isin(names, stages)
        healthy = odeint(slope, np.zeros(len(names)), [0, 2000])[-1]
        path = odeint(
            slope, np.where(cases, 1e-100, healthy), [0, 30, 50], rtol=1e-6, atol=1e-140, mxstep=10**4
        )
        _, before, after = path[:, cases].sum(axis=1)
        assert (r0.value > 1) == (after > before), seed
        assert r0.growth_rate == approx(np.log(after / before) / 20, abs=5e-3), seed
        grew.append(after > before)
    assert 10 <= sum(grew) <= 30
