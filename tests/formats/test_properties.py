"""Seeded generators for the Modelica and SBML readers and for the writers. `rounds` can be raised by hand."""

import math
import random
import re
import warnings
from contextlib import suppress

import pytest

import kermack as km
from kermack.formats import script
from kermack.formats.modelica import reader as modelica_reader
from kermack.formats.modelica import writer as modelica_writer
from kermack.formats.sbml import reader as sbml_reader
from kermack.formats.sbml import writer as sbml_writer
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME, Call, Number, Symbol, walk
from kermack.model.expressions.operations import OPERATIONS
from kermack.model.model import Model, Parameter, State

MODELICA = [
    """package P constant Real c[2] = {1, 2}; type E = enumeration(a, b); type V = Real[2](each start = 1);
    function f input Real u[:]; input Real k = 2; output Real y; output Real z; protected Integer i;
    algorithm i := 1; while i <= size(u, 1) loop if u[i] < 0 then break; end if; y := y + k * u[i];
    i := i + 1; end while; z := max(u); return; end f;
    model T parameter Real k = 1; Real x(start = k, fixed = true); equation der(x) = -k * x; end T;
    model M import P.*; extends T(k = 2); T t[2](k = c); V v; E e = E.b; Real p, q; T off if false;
    equation (p, q) = f(t.x, k = 3); der(v) = [0, 1; -1, 0] * v + {v[end] * i for i in 1:2};
    annotation(experiment(StopTime = 2)); end M; end P;""",
    """model M Real h(start = 1), v, w, u; Boolean up = v > 0; Integer n(start = 0, fixed = true);
    discrete Real last; parameter Real g(fixed = false); Real a[3]; initial equation g = 9.81; v = 0;
    equation der(h) = v; der(v) = if noEvent(h > -1) then -g else 0; w ^ 3 + u = h; u - w = der(h + v);
    when {h < 0, initial()} then reinit(v, -pre(v)); last = time; elsewhen edge(up) then last = 0; end when;
    assert(h < 2, "high", AssertionLevel.warning); if h > 5 then terminate("out"); end if;
    algorithm when sample(0, 0.5) then n := pre(n) + 1; end when;
    for i in 1:3 loop a[i] := mod(time, i) + sum(fill(h, 2) .* linspace(0, 1, 2)); end for; end M;""",
]
MORE_MODELICA = """0 -1 0.5 1e308 "s" 'q' : end der pre zeros cat identity vector matrix transpose cross skew
diagonal symmetric scalar ndims product div smooth change terminal Boolean String record input
not and .^ {}"""
EVENTFUL = """k = 2\nS(0) = 5\nf = min(k * S, 3) / (1 + t)\nS -> I : f\n -> S : 1
dx/dt = if S > 1 then -x else 1
when S < 2 : k = k / 2; x = 1\nwhen t > 1 : k = 3\nwhen x > 9 : warn\nt = 0 to 4"""
MORE_SBML = """"0" "-1" "INF" "NaN" "" "time" "true" "false" <rem/> <max/> <factorial/> <root/> <xor/> <true/>
<apply> </apply> <ci>population</ci> <ci>S_to_I</ci> <cn>0</cn> <piecewise/> <delay/> <lambda/> <apply/>"""


def mutated(tokens, spare, rng):
    """Mostly one token for another of its kind, which gets past the parser to what lies behind it."""
    tokens = list(tokens)
    for _ in range(rng.choice([1, 1, 2, 3])):
        k, other = rng.randrange(len(tokens)), rng.choice([*tokens, *spare])
        alike = [x for x in (*tokens, *spare) if x[0].isalnum() == tokens[k][0].isalnum()]
        tokens[k : k + 1] = rng.choice([[], [other, tokens[k]], *[[rng.choice(alike)]] * 6])
    return tokens


def survives(read, text):
    with warnings.catch_warnings(action="ignore", category=km.KermackWarning), suppress(km.InputError):
        return isinstance(read(text.encode(), "model"), Model)
    return False


def test_damaged_modelica_raises_only_our_error(rounds=250, seed=0):
    rng = random.Random(seed)
    assert all(survives(modelica_reader.read, text) for text in MODELICA)
    samples = [re.findall(r'"[^"]*"|[\d.]*\d|\w+|[<>:]=|\S', text.replace(".*", "*")) for text in MODELICA]
    texts = (" ".join(mutated(rng.choice(samples), MORE_MODELICA.split(), rng)) for _ in range(rounds))
    assert {survives(modelica_reader.read, text) for text in texts} == {True, False}


def test_damaged_sbml_raises_only_our_error(rounds=150, seed=0):
    pytest.importorskip("libsbml")
    rng, text = random.Random(seed), sbml_writer.write(km.parse(EVENTFUL)).decode()
    pieces = list(re.finditer(r'"[^"]*"|<\w+/>|<c[in]>\w+</c[in]>| \w+="[^"]*"(?=/>)|<math.*</math>', text))
    spare = [*(piece[0] for piece in pieces), *MORE_SBML.split()]

    def damaged():
        piece = rng.choice(pieces)
        new = rng.choice(["", *(x for x in spare if x[0] == piece[0][0])])
        return text[: piece.start()] + new + text[piece.end() :]

    assert {survives(sbml_reader.read, damaged()) for _ in range(rounds)} == {True, False}


def formula(rng, depth):
    if not depth or rng.random() < 0.1:
        return rng.choice([Symbol("x"), Symbol("β"), TIME, Number(rng.choice([-2, 0.3, 1, 2.5e-7, 3e10]))])
    op = rng.choice([*OPERATIONS, *["+", "-", "*", "/", "^", "neg", "if"] * 3])
    return Call(op, *(formula(rng, depth - 1) for _ in range(OPERATIONS[op].arity)))


def rate_at_start(model):
    return evaluate(model.rates["x"], model.values_at(0.4))


def through_modelica(model):
    return rate_at_start(modelica_reader.read(modelica_writer.write(model), "m.mo"))


def through_sbml(model):
    pytest.importorskip("libsbml")
    return rate_at_start(sbml_reader.read(sbml_writer.write(model), "m.xml"))


def through_a_script(model):
    names = {}
    exec(script.write(model), names)
    return names["rates"](0.4, names["INITIAL"])[0]


@pytest.mark.parametrize("through", [through_modelica, through_sbml, through_a_script])
def test_any_formula_keeps_its_value_when_written(through, rounds=100, seed=0):
    rng, values = random.Random(seed), {"x": 0.7, "β": -1.3, "time": 0.4}
    for _ in range(rounds):
        rate = formula(rng, 3)
        if all(abs(evaluate(node, values)) < 1e12 for node in walk([rate])):
            model = Model("m", (Parameter("β", Number(-1.3)),), (State("x", Number(0.7), rate),))
            assert math.isclose(through(model), evaluate(rate, values), rel_tol=1e-7, abs_tol=1e-12), rate


@pytest.mark.parametrize("through", [through_modelica, through_sbml])
def test_operands_that_are_written_twice_do_not_double_the_text_at_each_level(through):
    rate, value = Symbol("x"), 0.7
    for k in range(60):
        rate, value = Call("asinh", Call("max", rate, Number(k / 100))), math.asinh(max(value, k / 100))
    assert through(Model("m", states=(State("x", Number(0.7), rate),))) == pytest.approx(value)
