import math
import random

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack.model.equations.assembly import assemble
from kermack.model.equations.unsorted import Equation, Equations, Unknown, der
from kermack.model.expressions.nodes import TIME, Number, Symbol, apply, choose, expression, total

x, y, u, v = map(Symbol, "xyuv")


def solved(equations, initial=(), guesses=None, **starts):
    """Unknowns are found from the equations' names; a keyword is a fixed start."""
    equations, initial = ([Equation(*map(expression, sides)) for sides in e] for e in (equations, initial))
    given = {**(guesses or {}), **starts}
    names = sorted({name for equation in equations for name in equation.names} - {"time"})
    unknowns = [Unknown(n, Number(given[n]) if n in given else None, n in starts) for n in names]
    return assemble(
        Equations("m", unknowns=tuple(unknowns), equations=tuple(equations), initial=tuple(initial))
    )


def final(model, name):
    return km.simulate(model, stop=1).final[name]


@pytest.mark.parametrize(
    "equations",
    [
        [(-x, der(x))],
        [(2 * der(x) + 2 * x, 0)],
        [(x / der(x), -1)],
        [(der(apply("log", x)), -1)],
        [(der(x) + der(x) ** 3, -x - x**3)],
        [(u + v, x), (u - v, 3 * x), (der(x), v)],
        [(der(y), -2 * y), (y, x * x)],
        [(der(x) / der(u), -4 * x), (u, TIME / 4)],
        [(der(x) + der(y), -3 * x), (y, u), (u, 2 * x)],
        [(choose(TIME < 0.5, der(x), u), -x), (choose(TIME < 0.5, u, der(x)), -x)],
    ],
)
def test_decay_is_the_same_in_every_form(equations):
    assert final(solved(equations, x=1), "x") == approx(math.exp(-1), rel=1e-7)


def test_a_second_derivative_gets_a_state_of_its_own():
    model = solved([(der(der(x)), -x)], [(der(x), 1)], x=0)
    assert final(model, "x") == approx(math.sin(1), rel=1e-7)


def test_a_given_motion_is_differentiated_twice():
    model = solved([(der(x), v), (der(v), u), (x, apply("sin", TIME))])
    assert not model.states
    assert model.values_at(1)["u"] == approx(-math.sin(1))


def test_a_pendulum_in_cartesian_coordinates_is_refused_by_name():
    equations = [(der(der(x)), -u * x), (der(der(y)), -u * y - 9.81), (x**2 + y**2, 1)]
    with pytest.raises(km.InputError, match=r"higher-index.*x, y"):
        solved(equations)


@pytest.mark.parametrize("seed", range(20))
def test_shuffled_sparse_linear_systems_agree_with_numpy(seed):
    chance, n = random.Random(seed), 8
    matrix = np.array(
        [[chance.uniform(-1, 1) * (chance.random() < 0.25) for _ in range(n)] for _ in range(n)]
    )
    matrix = (matrix + 4 * np.eye(n))[chance.sample(range(n), n)]
    names = [Symbol(f"z{j}") for j in range(n)]
    values = solved(
        [
            (total(a * z for a, z in zip(row, names, strict=True)), TIME + i)
            for i, row in enumerate(matrix.tolist())
        ]
    ).values_at(1)
    assert [values[z.name] for z in names] == approx(np.linalg.solve(matrix, np.arange(1, n + 1)))


def test_a_long_chain_is_sorted_without_recursion():
    names = [Symbol(f"z{j}") for j in range(3000)]
    model = solved([(names[j], names[j + 1] + 1) for j in range(2999)] + [(names[-1], TIME)])
    assert model.values_at(1)["z0"] == 3000


@pytest.mark.parametrize("guess", [-1, 1])
def test_the_guess_chooses_among_roots(guess):
    assert solved([(x * x, 4 + TIME)], guesses={"x": guess}).values_at(0)["x"] == approx(2 * guess)


def test_a_run_can_start_at_rest():
    assert solved([(der(x), 8 - x**3)], [(der(x), 0)], {"x": 1}).values["x"] == approx(2)


def test_a_start_gives_way_only_where_an_initial_equation_needs_it():
    model = solved([(der(x), y), (der(y), x)], [(x + y, 10)], {"x": 3})
    assert dict(model.values) == {"x": 3, "y": 7}


def test_a_copy_lends_its_start():
    assert solved([(der(x), 1), (y, -x)], guesses={"y": 3}).values["x"] == -3


@pytest.mark.parametrize(
    ("equations", "initial", "words"),
    [
        ([(x + y, TIME)], [], "too few equations.*\n.*all of (x, y|y, x)"),
        ([(x, TIME), (x, 2)], [], "too many equations.*\n.*determine x more than once"),
        ([(x, TIME), (x, 2), (u + v, 1)], [], "do not fit"),
        ([(x + y, TIME), (2 * x + 2 * y, 0)], [], "no single solution"),
        ([(choose(TIME > 1, der(x), x), 1)], [], "one branch here does not determine der"),
        ([(der(x), 1)], [(x, 1), (2 * x, 3)], "contradict"),
    ],
)
def test_equations_that_do_not_determine_the_unknowns_are_refused(equations, initial, words):
    with pytest.raises(km.InputError, match=words):
        solved(equations, initial)
