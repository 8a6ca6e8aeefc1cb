import math
from collections import namedtuple
from dataclasses import dataclass
from functools import partial
from math import cos

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import interp1d

import kermack as km
from kermack.model.expressions.evaluation import evaluate


def sir(t, y, beta, gamma=0.3):
    S, I, _ = y
    return [-beta * S * I, beta * S * I - gamma * I, gamma * I]


def towns(t, y, beta, C):
    S, I = y.reshape(2, 2)
    force = beta * (1 + np.cos(t) / 2) * (C @ I) / y.sum()
    rates = np.zeros(4)
    rates[:2] = -force * S
    rates[2:] = force * S - np.where(I > 3.5, 0.2, np.clip(np.max(I) / 50, 0.05, 1)) * I
    rates[0] += np.interp(t, [0, 1, 2], [0, 3, 1])
    return rates


def contact(t):
    if t < 1:
        rate = 2
    elif 1 <= t < 2:
        rate = math.exp(-t) + math.log(8, 2)
    elif t >= 2:
        rate = 1 + cos(t) / 2
    return rate


def plain_python(t, y, p):
    S, I = y
    treated = min(I, 0.2) if S < 0.9 and t > 0.5 else 0
    return -contact(t) * S * I, contact(t) * S * I - p["gamma"] * I - treated


def indexed(t, y):
    y = np.asarray(y, dtype=float)
    others = y[np.array([1, 0])]
    share = np.divide(y, others, out=np.zeros_like(y), where=others > 2)
    return np.max(y, initial=2.5) - share - np.full(2, t) * np.cumsum(y)


def flagged(t, y, k, halved, kind, end, season):
    return -(k / 2 if halved is True and kind == "mild" and end is None else k) * season(t) * y


def scheduled(t, y):
    assert (y > 0).all()
    for day in np.arange(0, 5, 0.25):
        if t >= day:
            k = 1 / (1 + day)
    return -k * y


def piecewise(t, y):
    y = np.array(y)
    y[y < 0.5] = 0.5
    k = np.select([t < 1, t < 2], [0.1, 0.2], 0.3) + np.piecewise(
        t, [t > 1, t > 3], [1, lambda t: t / 9, 0.5]
    )
    return -(k + np.isclose(t, 2, atol=0.3) + round(t / 2)) * y + y[y > 1.5].sum() / 9


@pytest.mark.parametrize(
    ("f", "start", "parameters"),
    [
        (flagged, {"x": 1}, {"k": 1, "halved": True, "kind": "mild", "end": None, "season": np.cos}),
        (scheduled, {"x": 1}, {}),
        (piecewise, {"y": [1, 2]}, {}),
        (sir, {"S": 0.99, "I": 0.01, "R": 0}, {"beta": 1.5}),
        (towns, {"S": [10, 20], "I": [3, 4]}, {"beta": 2, "C": np.array([[1, 0.5], [0.2, 1]])}),
        (plain_python, {"S": 0.99, "I": 0.01}, {"p": {"gamma": 0.3}}),
        (indexed, {"y": [1, 3]}, {}),
    ],
)
def test_a_traced_function_gives_what_scipy_gives_for_it(f, start, parameters):
    run = km.simulate(km.from_function(f, start, parameters), stop=5, points=6)
    first = np.hstack(list(start.values()))
    expected = solve_ivp(
        f, (0, 5), first, t_eval=run.time, args=tuple(parameters.values()), rtol=1e-11, atol=1e-12
    )
    np.testing.assert_allclose([run[name] for name in run], expected.y, rtol=1e-6, atol=1e-7)


def test_a_default_argument_is_a_parameter_too():
    assert km.from_function(sir, {"S": 1, "I": 0, "R": 0}, {"beta": 1}).set(gamma=2).values["gamma"] == 2


@pytest.mark.parametrize(
    ("f", "start", "parameters"),
    [
        (sir, pd.Series({"y[0]": 0.9, "y[1]": 0.1, "y[2]": 0}), pd.Series({"beta": 2, "gamma": 0.5})),
        (sir, [0.9, 0.1, 0], (2, 0.5)),
        (partial(sir, gamma=0.5), np.array([0.9, 0.1, 0]), np.int64(2)),
        (lambda y, t, beta, gamma: sir(t, y, beta, gamma), (0.9, 0.1, 0), [2, 0.5]),
        (lambda y, _, beta, gamma: sir(0, y, beta, gamma), (0.9, 0.1, 0), [2, 0.5]),
        (
            lambda y, tt, p: sir(tt, y, p.beta, p.gamma),
            (0.9, 0.1, 0),
            [namedtuple("P", "beta gamma")(2, 0.5)],
        ),
    ],
)
def test_arguments_may_come_as_scipy_takes_them(f, start, parameters):
    model = km.from_function(f, start, parameters)
    assert model.values == {"y[0]": 0.9, "y[1]": 0.1, "y[2]": 0, "beta": 2, "gamma": 0.5}
    assert evaluate(model.rates["y[1]"], model.values) == pytest.approx(2 * 0.9 * 0.1 - 0.5 * 0.1)


@dataclass
class Rates:
    half_life: float

    def __post_init__(self):
        self.k = math.log(2) / self.half_life


def test_what_a_dataclass_works_out_follows_its_fields():
    model = km.from_function(lambda t, y, p: -p.k * y, {"x": 1}, Rates(1))
    assert km.simulate(model.set(half_life=2), stop=4).final["x"] == pytest.approx(0.25)


def test_a_half_is_rounded_as_python_rounds_it():
    model = km.from_function(lambda t, y, k=0: round(k), {"x": 0})
    for k in (-1.5, -0.5, 0.5, 0.6, 1.4, 1.5, 2.5):
        assert evaluate(model.rates["x"], {"k": k}) == round(k)


def test_a_run_fails_where_the_function_would_raise():
    def draining(t, y):
        if y[0] < 0:
            raise ValueError("empty")
        return [-1]

    model = km.from_function(draining, {"x": 2})
    assert km.simulate(model, stop=1).final["x"] == pytest.approx(1)
    with pytest.raises(km.SolverError, match="ValueError: empty"):
        km.simulate(model, stop=3)


def forgiving(attempt):
    def f(t, y):
        try:
            return attempt(t) if 40 < t < 41 else 1
        except Exception:
            return 1

    return f


def endless(t, y):
    x = y[0]
    while x > 1:
        x = x / 2
    return [x]


def add_decay(rates, y):
    rates -= y


def writing_through_a_helper(t, y):
    rates = np.linspace(1, 1, 1)
    add_decay(rates, y)
    return rates


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (endless, r"(?s)256 ways.*np\.where"),
        (forgiving(interp1d([0, 100], [2, 3])), r"(?s)otherwise on stand-ins.*except"),
        (forgiving(float), "t can change"),
        (lambda t, y: interp1d([0, 100], [2, 3])(t) if t > 1 else 0, r"(?s)ValueError.*np\.interp"),
        (lambda t, y: {1: 2}.get(t, 0), "a dict or a set"),
        (writing_through_a_helper, "otherwise on stand-ins"),
        (lambda t, y: [[1, 2][int(t)]], r"(?s)t can change.*\[int\(t\)\].*np\.interp"),
        (lambda t, y, n=1: [sum(range(n))], "n can change"),
        (lambda t, y: [y[1]], r"(?s)IndexError.*y = \(x\)"),
        (lambda t, y: [1, 2], "2 rates for 1 states"),
        (lambda t, y: [1] if t > 1 else [1, 2], "different numbers"),
        (lambda t, y: None, "not None"),
        (lambda t, y, k: [k], "'k' has no value"),
        (lambda t, y: [np.random.rand()], "other rates each time"),
        ("sir", "not a str"),
    ],
)
def test_what_cannot_be_traced_says_what_to_write(f, words):
    with pytest.raises(km.InputError, match=words):
        km.from_function(f, {"x": 1})
