"""Diagrams whose names lived in Scilab's workspace, and so are not in the file."""

import math
import re
import zipfile

import pytest
from pytest import approx

import kermack as km


def saved(*numbers, role="realParameters", **more):
    return {"saved": {role: numbers}, **more}


def gain(text, value, source="x"):
    return ("GAINBLK_f", [text], source, saved(value))


@pytest.fixture
def decay(wired):
    """dx/dt is the sum of these blocks. Gives the model and its warning."""

    def read(context="", **terms):
        with pytest.warns(km.KermackWarning, match="workspace") as caught:
            model = wired(
                context,
                x=("INTEGRAL_f", ["x0"], "sum", saved(2, role="state")),
                sum=("SUM_f", [], " ".join(terms)),
                scope=("CSCOPE", [], "x"),
                **terms,
            )
        return model, str(caught[0].message)

    return read


def end(model, **values):
    return km.simulate(model.set(values), stop=1).final["x"]


def test_a_diagram_runs_on_its_saved_values_and_lists_them(decay):
    model, warning = decay(a=gain("-k", -0.5))
    assert end(model) == approx(2 * math.exp(-0.5))
    assert {"k = 0.5", "x0 = 2"} <= set(map(str.strip, warning.splitlines()))
    assert end(model, k=3, x0=5) == approx(5 * math.exp(-3))


def test_names_are_found_one_from_another_and_through_the_context(decay):
    model, _ = decay("beta = R0 / D; N = 10", a=gain("beta / N", 0.05), b=gain("-1 / D", -0.25))
    assert [model.values[name] for name in ("D", "R0", "beta")] == approx([4, 2, 0.5])
    assert end(model, D=2) == approx(2 * math.exp(0.1 - 0.5))


def test_the_context_wins_over_a_stale_value(decay):
    model, warning = decay("k = 0.3", a=gain("-k", -3))
    assert end(model) == approx(2 * math.exp(-0.3))
    assert "k =" not in warning


def test_a_formula_keeps_the_value_of_each_of_its_names(decay):
    model, _ = decay(a=("EXPRESSION", ["1", "-k*u1^2 + 0*exp(m)", "1"], "x", saved(0.5, 2, 0, 7)))
    assert (model.values["k"], model.values["m"]) == (0.5, 7)
    assert end(model, k=2) == approx(2 / (1 + 2 * 2))


def test_a_step_keeps_its_time_in_its_event_port(decay):
    step = ("STEP", ["T", "0", "dose"], "", saved(0, 8, firing=0.75))
    assert end(decay(a=step)[0]) == approx(2 + 8 * 0.25)


@pytest.mark.parametrize(
    ("context", "first", "second"),
    [("", "k", "-k"), ("", "k", "-k * a * b"), ("k = 1", "k", "-k * p(2)"), ("", "k", "-k * a^2")],
    ids=["blocks disagree", "two unknowns", "a vector", "two roots"],
)
def test_a_name_that_some_block_would_not_follow_cannot_be_set(decay, context, first, second):
    model, warning = decay(context, a=gain(first, 1), b=gain(second, -3))
    assert end(model) == approx(2 * math.exp(1 - 3))
    with pytest.raises(km.InputError, match="no parameter or state 'k'"):
        model.set(k=2)
    (name,) = re.findall(rf"(\w+) = -3, for '{re.escape(second)}' in GAINBLK_f", warning)
    assert end(model, **{name: -1}) == approx(2)


def test_a_vector_and_a_matrix_keep_their_shapes(wired):
    with pytest.warns(km.KermackWarning, match=re.escape("A = [0, 1; 0, 0]")):
        model = wired(
            x=("INTEGRAL_f", ["x0"], "a", saved(1, 3, role="state")),
            a=("GAINBLK_f", ["A"], "x", saved(0, 0, 1, 0, port='dataLines="2"')),
            scope=("CSCOPE", [], "x"),
        )
    assert km.simulate(model.set({"x0[2]": 4}), stop=2).final["x[1]"] == approx(1 + 4 * 2)


def test_a_name_with_no_saved_value_is_still_refused(wired):
    with pytest.raises(km.InputError, match="'k' is not in the context"):
        wired(
            x=("INTEGRAL_f", ["x0"], "a", saved(2, role="state")),
            a=("GAINBLK_f", ["k"], "x"),
            s=("CSCOPE", [], "x"),
        )


@pytest.mark.parametrize("name", ["predator_prey.zcos", "sir_mblock.zcos"])
def test_a_real_diagram_without_its_context_has_the_values_of_that_context(shared, name, tmp_path):
    with zipfile.ZipFile(shared / "data/xcos" / name) as old, zipfile.ZipFile(tmp_path / name, "w") as new:
        for member in old.namelist():
            content = old.read(member)
            new.writestr(
                member, re.sub(rb"<add [^>]*>", b"", content) if member == "content.xml" else content
            )
    with pytest.warns(km.KermackWarning, match="workspace"):
        model = km.load(tmp_path / name)
    assert dict(model.values) == dict(km.load(shared / "data/xcos" / name).values)
