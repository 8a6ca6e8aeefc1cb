import math

import pytest

import kermack as km
from kermack import InputError
from kermack.base.typed import listed
from kermack.formats.kmk.formulas import SYNONYMS
from kermack.model.expressions.numbers import number, numbers
from kermack.model.expressions.operations import NAMED


def test_a_range_has_both_ends_and_round_values():
    assert numbers("-0.3:0.3:7", 7) == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert numbers("1e308:-1e308:3", 7) == [1e308, 0, -1e308]
    assert numbers("1/4; −2, 3", 7) == [0.25, -2, 3]


@pytest.mark.parametrize("text", ["0:1", "0:1:0.1", "0:1:1", "0:1:2:3", "0:1:1e300", "1,2,3,4", ",", "a:b:3"])
def test_anything_else_is_refused_under_the_options_name(text):
    with pytest.raises(InputError, match=r"^--vary k: "):
        numbers(text, 3, "--vary k")


@pytest.mark.parametrize("text", ["0,3, 1,5", "0,3;1,5", "0,3 1,5", "0,05"])
def test_decimal_commas_are_refused_where_the_text_shows_them(text):
    with pytest.raises(InputError, match="commas inside"):
        numbers(text, 9)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("pi/4", math.atan(1)),
        ("2 × π", math.tau),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("10**-3", 0.001),
        ("1/07", 1 / 7),
        ("1/70/365", 1 / 25550),
        ("1000-1", 999),
        ("(1 - 5)", -4),
        ("ln(2)/5", math.log(2) / 5),
    ],
)
def test_a_number_may_be_a_formula(text, value):
    assert number(text) == pytest.approx(value)


@pytest.mark.parametrize("name", [*NAMED, *SYNONYMS])
def test_each_function_means_what_it_does_in_a_model(name):
    formula = (
        f"{name}({'-7, 3' if name in NAMED and NAMED[name].arity == 2 else 1.5 if name == 'acosh' else 0.3})"
    )
    assert number(formula) == km.parse(f"a = {formula}\ndx/dt = a").values["a"]


@pytest.mark.parametrize(
    "text",
    [
        "2020-10-01",
        "2020-10",
        "1/2/2020",
        "1-5",
        "1/0",
        "9^9^9",
        "sqrt(-1)",
        "2pi",
        "0x10",
        "2j",
        "log(2,5)",
        "2*beta",
        "(1).real",
        "print(1)",
        "True",
        "1#2",
        "(" * 250,
        "-" * 290 + "x",
        "",
    ],
)
def test_dates_ranges_names_and_code_are_no_numbers(text):
    with pytest.raises(InputError, match="is not a number"):
        number(text)


def test_commas_in_brackets_do_not_part_a_list():
    assert numbers("max(1,min(2,3)), 5 - 1", 9) == [2, 4]
    assert listed("I[(0,5]],I[5,9)],der(x)") == ["I[(0,5]]", "I[5,9)]", "der(x)"]
