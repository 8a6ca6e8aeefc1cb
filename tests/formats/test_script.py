import csv
import math
import runpy

import pytest
from pytest import approx

import kermack as km
from kermack.formats.modelica.reader import read


def last_row(model, tmp_path):
    km.save(model, tmp_path / "model.py")
    assert "kermack" not in (tmp_path / "model.py").read_text(encoding="utf-8")
    script = runpy.run_path(str(tmp_path / "model.py"))
    return dict(zip(["time", *script["NAMES"]], script["simulate"]()[-1], strict=True))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("lambda = 0.5\nnp = 2\nx(0) = np\nhalf = x / 2\ndx/dt = -2 * lambda * half", 2 / math.e),
        ("x(0) = 3\ndx/dt = x(0) * ((t > 1) + (t > 1.5))", 7.5),
        ("x(0) = 1\ndx/dt = x\nwhen x >= 2 : x = 1", math.exp(2) / 4),
        ("k = 1\ndx/dt = k\nwhen t >= 1 : k = 2\nwhen t >= 1 : k = k + pre(k); x = 0", 3),
        ("dx/dt = 1\nwhen x > 1.5 : stop", 1.5),
        ("dx/dt = 1\nevery 0.7 from 0.3 to 1.2 : x = x + 1", 4),
        # A period, an instant and a bell curve, all far shorter than a step.
        ("dx/dt = 1e6 * (1 < t < 1.000001)", 1),
        ("dx/dt = 0\nwhen t == 0.3 : x = x + 1\nwhen mod(t, 0.7) == 0 : x = x + 10", 21),
        ("dx/dt = exp(-((t - 1.2345) / 1e-4)^2)", 1e-4 * math.sqrt(math.pi)),
        # A state that is zero, or next to it, when its rate jumps or turns a corner.
        ("dx/dt = 1e-12 * (t > 1) + 1e-12 * max(0, t - 1)", 1.5e-12),
        ("x(0) = 1e-200\ny(0) = 1e-200\ndx/dt = y\ndy/dt = t > 1", 0.5),
        # A trough of 1e-130, and stiff rates.
        ("x(0) = 1\ndx/dt = 300 * x * sign(t - 1)", 1),
        ("x(0) = 1\ndx/dt = 600 * x * (t - 1)", 1),
        ("y(0) = 1e9\ny -> x : 1e7 * y\nx -> y : 1e7 * x\nx -> : x\ny -> : y", 5e8 * math.exp(-2)),
        # A speed that dies away to the rounding of the forces.
        ("dx/dt = v\ndv/dt = 981 - 4000 * x - 100 * v", 981 / 4000),
        # A formula that has no value past its switch.
        ("h(0) = 0.25\nh -> x : if h > 0 then sqrt(h) else 0", 0.25),
        # Held at a threshold, for good or until the push gives out.
        ("y(0) = 1\n-> y : 1\ny -> x : 3 while y > 0", 3),
        ("dx/dt = if x > 0.1 then -1 else 1 - t", -0.4),
        ("k = 1 # '''\"\"\" \\\ndx/dt = -k^2 + atan(k)", 2 * (math.pi / 4 - 1)),
    ],
)
def test_the_script_reaches_the_closed_form(text, value, tmp_path):
    assert last_row(km.parse(f"{text}\nt = 0 to 2"), tmp_path)["x"] == approx(value, rel=1e-6, abs=0)


def test_the_sir_script_keeps_the_invariant_of_kermack_and_mckendrick(tmp_path):
    row = last_row(km.load("sir"), tmp_path)
    assert math.log(row["S"] / 0.999) == approx(-row["R"] / 0.3, rel=1e-7)


def test_a_nonlinear_equation_is_refused_by_name(tmp_path):
    model = read(b"model M Real y; equation y^3 + y = time; end M;", "m.mo")
    with pytest.raises(km.InputError, match="nonlinear equation that gives 'y'"):
        km.save(model, tmp_path / "model.py")


def test_measles_comes_back_from_its_troughs(tmp_path):
    """The value is from SciPy, on the logarithms of the states."""
    term = "beta * (1 + 0.3 * (if mod(t, 1) < 0.5 then 1 else -1))"
    text = f"beta = 500\nS(0) = 0.07\nI(0) = 1e-4\n-> S : 0.02\nS -> : 0.02 * S\nS -> I : {term} * S * I"
    row = last_row(km.parse(f"{text}\nI -> : 50 * I\nt = 0 to 30"), tmp_path)
    assert row["S"] == approx(0.151424, abs=1e-6)


def test_a_row_at_the_time_of_an_event_holds_the_values_after_it(tmp_path):
    km.save(km.parse("dx/dt = 0\nevery 0.1 : x = x + 1\nt = 0 to 3 step 0.1"), tmp_path / "model.py")
    assert list(runpy.run_path(str(tmp_path / "model.py"))["simulate"]()[:, 1]) == list(range(31))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x(0) = 1\ndx/dt = x^2", "cannot go on"),
        ("x(0) = 1\ndx/dt = -1\ny = log(x)", "infs or NaNs"),
        ("h(0) = 1\ndh/dt = v\ndv/dt = -9.81\nwhen h < 0 : v = -0.5 * v", "ever faster"),
        ("n = 0\ndx/dt = if x > 1 then -1 else 1\nwhen x > 1 : n = n + 1", "without end"),
        ("dx/dt = 0.3 - sign(x)\ndy/dt = 0.4 - sign(y)", "chatters"),
    ],
)
def test_what_a_script_cannot_solve_stops_it(text, words, tmp_path):
    with pytest.raises((RuntimeError, ValueError), match=words):
        last_row(km.parse(f"{text}\nt = 0 to 2"), tmp_path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("when x == 1 : x = 0", "a state equals a value"),
        ("when pre(x) > 1 : x = 0", "outside the assignments"),
    ],
)
def test_an_event_that_a_script_would_miss_is_refused_by_name(text, words, tmp_path):
    with pytest.raises(km.InputError, match=words):
        km.save(km.parse(f"dx/dt = 1\n{text}"), tmp_path / "model.py")


def test_the_header_of_a_script_is_that_of_our_own_table(tmp_path, capsys):
    model = km.parse("'=A1'(0) = 1\n'=A1' -> '@b, \"c\"' : '=A1'\n'-β $x' = 2 * '=A1'\nt = 0 to 1")
    km.save(model, tmp_path / "model.py")
    runpy.run_path(str(tmp_path / "model.py"), run_name="__main__")
    printed = capsys.readouterr().out.splitlines()
    assert next(csv.reader(printed)) == ["time", "'=A1", '\'@b, "c"', "'-β $x"]
    km.simulate(model).save(tmp_path / "run.csv")
    assert printed[0] == (tmp_path / "run.csv").read_text(encoding="utf-8-sig").splitlines()[0]


def test_a_name_that_the_script_uses_for_itself_can_be_a_parameter(tmp_path):
    text = "dx/dt = if x > 1 then -1 else 1 + 0.1 * floor(t)\nwhen t > 1.9 : warn\nt = 0 to 2"
    km.save(km.parse(text), tmp_path / "model.py")
    own = [x for x in runpy.run_path(str(tmp_path / "model.py")) if x not in ("x", "t") and x[0] != "_"]
    own += ["held", "state", "dx_dt", "x_vs_1", "switch_1"]
    text += "".join(f"\n{name} = 1" for name in own) + f"\ndy/dt = {' + '.join(own)}"
    assert last_row(km.parse(text), tmp_path) == approx({"time": 2, "x": 1, "y": 2 * len(own)})
