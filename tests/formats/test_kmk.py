import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import kermack as km
from kermack import catalog
from kermack.formats.kmk.writer import text
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Call, Number, Symbol
from kermack.model.expressions.notation import show

CLEAN = (
    "# Грипп\nбета = 0.5  # заражение\nI(0) = 1\nS(0) = 9 - I(0)\nS -> I : if I <= 5 then бета * S else 0\n"
)


def value(formula):
    return km.parse(f"a = {formula}\ndx/dt = 0").values["a"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8 / 4 / 2", 1),
        ("1 - 2 - 3", -4),
        ("1 < 2 <= 2", 1),
        ("not 1 > 2 and 0", 0),
        ("max(1, 3, 2)", 3),
        ("ln(exp(2))", 2),
        ("mod(-1, 7)", 6),
        ("if 0 then 1 else if 1 then 2 else 3", 2),
        ("(1 +\n 2)\n * .5e1", 15),
    ],
)
def test_formulas_mean_what_a_textbook_means(formula, expected):
    assert value(formula) == approx(expected)


def test_the_usual_letters_are_ordinary_names_and_order_does_not_matter():
    model = km.parse("dI/dt = lambda\nlambda = beta * I\nbeta = E * N\nE = gamma\ngamma = 2\nN = 3\nI(0) = N")
    assert dict(model.values) == {"beta": 6, "E": 2, "gamma": 2, "N": 3, "I": 3}
    assert [d.name for d in model.derived] == ["lambda"]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251")),
        CLEAN.replace("\n", "\r\n").encode("cp1251"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" - ", "\u00a0− ").replace("*", "×").replace("<=", "≤").replace("->", "→").encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(content, tmp_path):
    (tmp_path / "model.kmk").write_bytes(content)
    assert km.load(tmp_path / "model.kmk") == km.parse(CLEAN)


@pytest.mark.parametrize(
    ("source", "line", "words"),
    [
        ("gamma = 1\nI -> R : gama * I", 2, "Did you mean 'gamma'"),
        ("a = 1\ndx/dt = a\na = 2", 3, "defined twice"),
        ("a = b\nb = a\ndx/dt = a", 1, "circular"),
        ("dx/dt = 0,3", 1, "with a point"),
        ("dx/dt = 2x", 1, r"\* missing"),
        ("dx/dt = (x + 1\ny = 2", 1, "never closed"),
        ("dx/dt = x +\ny = 2", 1, "ends too early"),
        ("S -> I beta", 1, "colon"),
        ("S = 9\nS -> I : 1", 1, r"S\(0\) ="),
        ("S -> I : 1\ndS/dt = 1", 2, "both an equation and flows"),
        ("t = 1\ndx/dt = 1", 1, "is time"),
        ("C = 1\ndx/dt = С", 2, "non-Latin"),
        ("dx/dt = 1e999", 1, "too large"),
        ("dx/dt = exp(1, 2)", 1, "takes 1 argument"),
    ],
)
def test_a_slip_is_shown_at_its_line_with_a_way_out(source, line, words):
    with pytest.raises(km.InputError, match=words) as caught:
        km.parse(source)
    assert caught.value.place.line == line


@pytest.mark.parametrize("name", catalog.names())
def test_the_catalogue_is_written_and_read_back_whole(name, tmp_path):
    km.save(km.load(name), tmp_path / f"{name}.kmk")
    assert km.load(tmp_path / f"{name}.kmk") == km.load(name)


def test_events_odd_names_and_settings_survive_writing():
    model = km.parse("""
        'my rate' = 2  # speed [1/day]
        level(t) = 3
        der('t') = 'my rate'
        at start or when 't' > level : 'my rate' = pre('t'); warn "say ""no"" # twice"
        else when t > 4 : stop
        t = 1 to ... step 0.5
        show 't'
    """)
    assert replace(km.parse(text(model)), name=model.name) == model
    assert model.parameters[0].unit == "1/day"


FORMULAS = st.recursive(
    st.sampled_from([Symbol("x"), Number(2), Number(-3), Number(0.1)]),
    lambda parts: st.one_of(
        st.builds(Call, st.sampled_from(["neg", "not", "abs"]), parts),
        st.builds(Call, st.sampled_from([*"+-*/^<", "and", "or", "=="]), parts, parts),
        st.builds(Call, st.just("if"), parts, parts, parts),
    ),
    max_leaves=8,
)


@given(FORMULAS)
@settings(derandomize=True, deadline=None, max_examples=200, database=None)
def test_a_written_formula_keeps_its_value(formula):
    before, after = (
        evaluate(f, {"x": 1.7}) for f in (formula, km.parse(f"dx/dt = {show(formula)}").rates["x"])
    )
    assert before == after or not (math.isfinite(before) or math.isfinite(after))


PIECES = "x y t 0 1 = -> : ( ) , ; / dx dt when if then else to + ^ < ' \" #"
PIECES += " root unknown pre der show stop while every from steps"


@given(st.lists(st.sampled_from([*PIECES.split(), "\n", "\nx = ", "\ndy/dt = "]), max_size=14))
@settings(derandomize=True, deadline=None, max_examples=500, database=None)
@pytest.mark.filterwarnings("ignore::kermack.KermackWarning")
def test_any_text_gives_a_model_or_our_own_error(pieces):
    try:
        assert km.parse(" ".join(pieces)).variables
    except km.InputError as error:
        assert error.place.file == "model"


@pytest.mark.parametrize(
    ("source", "words"),
    [("I0 = 1\nI -> R : I", r"I\(0\) ="), ("S(0) = 1\nS -> I : S\ni -> R : I", "Did you mean 'I'")],
)
def test_a_slip_that_would_leave_a_state_empty_is_warned_of(source, words):
    with pytest.warns(km.KermackWarning, match=words):
        km.parse(source)


def test_deep_and_long_formulas_need_no_deep_recursion():
    assert value("(" * 3000 + "1" + ")" * 3000) == 1
    assert value(" + ".join(["1"] * 5000)) == 5000
