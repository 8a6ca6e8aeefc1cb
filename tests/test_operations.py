"""Each operation is declared once, and every back end either agrees with its value or refuses it."""

import math
import re
import runpy
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import kermack as km
from kermack.engine.stochastic.bounds import Unbounded, bounds_until
from kermack.formats.kmk.formulas import ARITIES
from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME, ZERO, Call, Marker, Number, Symbol
from kermack.model.expressions.numbers import number
from kermack.model.expressions.operations import ELEMENTARY, JUMPING, KINKED, NAMED, OPERATIONS
from kermack.model.expressions.vectorised import Vector
from kermack.model.model import Experiment, Model, State

TIMES = np.linspace(0.013, 0.987, 40)


def sample(op, t=TIME):
    """The operation along a path inside its domain, which passes its corners and jumps."""
    operation = OPERATIONS[op]
    low, high = operation.domain
    low, high = (max(low, -1.3) + 0.1, min(high, 1.3) - 0.1) if op != "^" else (0.2, 1.4)
    first = low + (high - low) * t
    if op in ("if", "not", "and", "or"):
        first = first > 0.3
    return Call(op, *[first, 0.9 - 0.4 * t, 2 * t][: operation.arity])


def value(op, t):
    return evaluate(sample(op), {TIME.name: t})


def test_an_operation_that_is_not_declared_cannot_be_written():
    for op, args in (("delay", (Symbol("x"), Number(2))), ("exp", (ZERO, ZERO)), ("start", (Symbol("x"),))):
        with pytest.raises(ValueError, match="there is no operation"):
            Call(op, *args)


def test_a_marker_has_no_value_and_no_derivative():
    x = Symbol("x")
    with pytest.raises(ValueError, match="no derivative"):
        derivative(Marker("delay", x, Number(2)), x)
    with pytest.raises(ValueError, match="no value"):
        evaluate(Marker("delay", x, Number(2)), {"x": 1})


@pytest.mark.parametrize("op", OPERATIONS)
def test_the_record_is_true_to_the_value(op):
    operation, h = OPERATIONS[op], 1e-6
    values = [value(op, t) for t in TIMES]
    assert Vector([sample(op)])({TIME.name: TIMES}, TIMES.shape)[:, 0] == approx(values)
    slopes = [evaluate(derivative(sample(op), TIME), {TIME.name: t}) for t in TIMES]
    assert slopes == approx(
        [(value(op, t + h) - value(op, t - h)) / (2 * h) for t in TIMES], rel=1e-5, abs=1e-8
    )
    fine = Vector([sample(op)])({TIME.name: np.linspace(0, 1, 100_001)}, (100_001,))[:, 0]
    if operation.smoothness is not JUMPING:
        assert np.abs(np.diff(fine)).max() < 1e-3
    if operation.smoothness not in (JUMPING, KINKED):
        assert np.abs(np.diff(fine, 2)).max() < 1e-6
    if operation.arity == 1:
        assert (operation.trend * np.diff(values) >= 0).all()
        assert all(
            math.isnan(operation(x)) for x in np.add(operation.domain, (-0.1, 0.1)) if math.isfinite(x)
        )


@pytest.mark.parametrize("op", NAMED)
def test_a_function_is_read_in_a_model_and_in_an_option(op):
    args = [0.7 + (OPERATIONS[op].domain[0] >= 1), 0.3][: OPERATIONS[op].arity]
    text = f"{op}({', '.join(map(str, args))})"
    assert km.parse(f"a = {text}\ndx/dt = a").values["a"] == number(text) == OPERATIONS[op](*args)


@pytest.mark.parametrize("op", OPERATIONS)
def test_the_bounds_of_a_stochastic_run_hold_or_are_refused(op):
    try:
        low, high = (evaluate(x, {TIME.name: 0.0}) for x in bounds_until(Number(1))(sample(op)))
    except Unbounded:
        assert not OPERATIONS[op].trend
    else:
        assert all(low <= value(op, t) <= high for t in TIMES)


def integrating(ops):
    """A state for each operation: its integral along a clock, so that it is not simplified away."""
    states = [State(f"y{k}", ZERO, sample(op, Symbol("clock"))) for k, op in enumerate(ops)]
    return Model("all", states=(State("clock", ZERO, Number(1)), *states), experiment=Experiment(stop=1))


@pytest.fixture(scope="module")
def integrals():
    return {op: quad(lambda t, op=op: value(op, t), 0, 1, limit=400, epsabs=1e-9)[0] for op in OPERATIONS}


def test_the_engine_computes_every_operation(integrals):
    final = km.simulate(integrating(OPERATIONS)).final
    assert {op: final[f"y{k}"] for k, op in enumerate(OPERATIONS)} == approx(integrals, abs=1e-6)


def read_back(path):
    if path.suffix != ".py":
        return km.simulate(km.load(path)).final
    script = runpy.run_path(str(path))
    return dict(zip(script["NAMES"], script["simulate"]()[-1][1:], strict=True))


OTHER_LANGUAGES = ["a.mo", "a.xml", "a.xcos", "mblock.xcos", "a.py"]


@pytest.mark.parametrize("name", ["a.kmk", *OTHER_LANGUAGES])
def test_each_format_writes_an_operation_rightly_or_refuses_it(name, integrals, tmp_path):
    path, written = tmp_path / name, []
    for op in OPERATIONS:
        try:
            km.save(integrating([op]), path, mblock="mblock" in name)
            written.append(op)
        except km.InputError as refusal:
            assert op in refusal.message
    km.save(integrating(written), path, mblock="mblock" in name)
    final = read_back(path)
    assert [final[f"y{k}"] for k in range(len(written))] == approx(
        [integrals[op] for op in written], abs=1e-6
    )
    assert len(written) >= 40


def test_latex_shows_every_operation_and_no_two_alike(tmp_path):
    km.save(integrating(OPERATIONS), tmp_path / "a.tex")
    text = (tmp_path / "a.tex").read_text(encoding="utf-8")
    rates = re.findall(r"\\frac\{d y_\{\d+\}\}\{d t\} &(.+?)(?=\\frac\{d |\\end\{align)", text, re.DOTALL)
    assert len(set(rates)) == len(OPERATIONS)
    assert text.count("{") == text.count("}")


@pytest.fixture
def with_new_function(monkeypatch):
    for table in (ELEMENTARY, NAMED, OPERATIONS, ARITIES):
        monkeypatch.setitem(table, "new_f", 1 if table is ARITIES else OPERATIONS["tanh"])
    return km.parse("x(0) = 1\ndx/dt = -new_f(x)")


@pytest.mark.parametrize("name", OTHER_LANGUAGES)
def test_a_new_function_is_refused_by_name_in_other_languages(name, with_new_function, tmp_path):
    with pytest.raises(km.InputError, match="'new_f' cannot be written in") as refusal:
        km.save(with_new_function, tmp_path / name, mblock="mblock" in name)
    assert refusal.value.place.line == 2 and ".kmk" in refusal.value.hint
    assert not (tmp_path / name).exists()


def test_a_new_function_is_written_as_kmk_and_as_latex(with_new_function, tmp_path):
    km.save(with_new_function, tmp_path / "a.kmk")
    km.save(with_new_function, tmp_path / "a.tex")
    assert km.load(tmp_path / "a.kmk").rates == with_new_function.rates
    assert r"\operatorname{new\_f}\left(x\right)" in (tmp_path / "a.tex").read_text(encoding="utf-8")


def test_a_new_function_is_no_built_in_of_other_languages():
    """In a process of its own, since the readers make their tables as they are imported."""
    code = """if True:
        from kermack.model.expressions import operations as o
        o.ELEMENTARY["new_f"] = o.NAMED["new_f"] = o.OPERATIONS["new_f"] = o.NAMED["tanh"]
        from kermack.formats.modelica import builtins, library
        from kermack.formats.python.tracer import UFUNCS
        from kermack.formats.xcos.language.library import FUNCTIONS
        for names in (builtins.BUILTINS, library.FUNCTIONS.values(), UFUNCS, dict(list(FUNCTIONS))):
            assert "tanh" in names and "new_f" not in names
    """
    subprocess.run([sys.executable, "-c", code], check=True)
