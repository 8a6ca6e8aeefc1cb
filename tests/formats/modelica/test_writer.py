import math

import pytest
from pytest import approx

import kermack as km
from kermack import catalog
from kermack.formats.modelica.writer import write


@pytest.mark.parametrize("name", catalog.names())
def test_a_catalogue_model_reads_back_with_its_curves_and_labels(name, tmp_path):
    model = km.load(name)
    km.save(model, tmp_path / "m.mo")
    again = km.load(tmp_path / "m.mo")
    assert all(difference.relative < 1e-8 for difference in km.compare(model, again).differences)
    assert (again.description, again.experiment.stop) == (model.description, model.experiment.stop)
    assert {x: v.description for x, v in again.variables.items()} == {
        x: v.description for x, v in model.variables.items()
    }


@pytest.mark.parametrize("name", catalog.names())
def test_a_catalogue_model_gives_the_same_curves_in_rumoca(name):
    rumoca = pytest.importorskip("rumoca")
    model = km.load(name)
    span, config = (model.experiment.start, model.experiment.stop), rumoca.SimConfig(rtol=1e-10, atol=1e-12)
    theirs = rumoca.Session().loads(write(model).decode()).simulate(span, dt=span[1] / 20, config=config)
    ours = km.simulate(model, times=theirs.time)
    for state in model.rates:
        assert ours[state] == approx(theirs[state], abs=1e-6 * abs(ours[state]).max())


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x(0) = 1\ndx/dt = 0\nwhen t >= 1 : x = x + 1\nwhen t >= 1 : x = 10 * x", 20),
        ("k = 1\ndx/dt = k\nwhen t >= 1 : k = 5\nwhen t >= 0.5 : k = 3\nwhen t >= 1 : k = 7", 9),
        ("k = 1\nd = 2 * k + 0 * t + x - x\ndx/dt = k\nwhen t >= 1 : k = d + k", 4),
        ("x(0) = 3\ndx/dt = x(0) * ((t > 1) + (t > 1.5))", 7.5),
        (
            "a = 2\nend = 1\nβ = 2\nbeta = 3\nЖ = 4\ndx/dt = if a and end == 1 then β * beta - -Ж else 0",
            20,
        ),
        (
            "a = 0.5\ndx/dt = log2(8 * a) + asinh(-a) + atanh(a) + acosh(a + 1)",
            2 * (2 - math.asinh(0.5) + math.atanh(0.5) + math.acosh(1.5)),
        ),
    ],
)
def test_what_modelica_says_otherwise_keeps_its_meaning(modelica, text, value):
    written = write(km.parse(text))
    assert written.isascii()
    assert km.simulate(modelica(written.decode()), stop=2).final["x"] == approx(value, rel=1e-7)


def test_equations_without_a_formula_are_written_as_equations(modelica):
    model = modelica("""Real x(start = 1), a(start = 1), b(start = 1);
      initial equation x^3 + x = 10; equation der(x) = a; a^3 + b = 2; b^3 - a = 0;""")
    assert km.simulate(modelica(write(model).decode()), stop=1).final["x"] == approx(3)


def test_a_second_derivative_reads_back(modelica):
    model = modelica("Real x(start = 1); equation der(der(x)) = -x;")
    assert km.simulate(modelica(write(model).decode()), stop=1).final["x"] == approx(math.cos(1))


def test_a_loop_that_was_written_out_stays_short(modelica):
    model = modelica("""function heron input Real a; output Real r = a;
      algorithm for i in 1:40 loop r := (r + a / r) / 2; end for; end heron; Real y = heron(time);""")
    assert len(write(model)) < 5000
    assert modelica(write(model).decode()).values_at(2)["y"] == approx(math.sqrt(2))


def test_a_description_stays_a_description(modelica):
    text = 'a "quoted" \\ word"; Real z; //'
    assert modelica(write(km.parse(f"k = 1 # {text}\ndx/dt = k")).decode()).variables["k"].description == text


def test_many_events_on_one_variable_stay_short(modelica):
    written = write(
        km.parse("dx/dt = 0\n" + "\n".join(f"when t >= {k} : x = 2 * x + 1" for k in range(1, 41)))
    )
    assert len(written) < 30_000
    assert km.simulate(modelica(written.decode()), stop=50).final["x"] == 2**40 - 1
