import math
import tomllib
import warnings

import pytest
from pytest import approx

import kermack as km
from kermack.base.source import Source
from kermack.formats.modelica.reader import read, read_block
from kermack.model.equations.assembly import assemble
from kermack.model.expressions.nodes import TIME, Number

DECLINE = """model Спад "Выздоровление"
  parameter Real b = 0.25 "скорость"; // в сутки
  Real I(start = 80, fixed = true);
equation
  der(I) = -b * I;
  annotation(Icon(graphics = {Text(textString = "%name ) \\" ;")}), odd($ ? end), experiment(StopTime = 4));
end Спад;
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(encoding, ending):
    model = read(DECLINE.replace("\n", ending).encode(encoding), "m.mo")
    assert model == read(DECLINE.encode(), "m.mo")
    assert (model.description, model.experiment.stop) == ("Выздоровление", 4)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("Real x\nReal y;", 2, "';' is missing"),
        ("Real x;\nequation\nder(x) = 1\nder(y) = 2;", 4, "';' is missing"),
        ("model A Real x;\nend B;", 2, "end A;"),
        ("Real x;\nequation x = 0,5;", 3, "decimal comma"),
        ("parameter Real a = 0,5;", 2, "decimal comma"),
        ("Real x(start = 0,5);", 2, "decimal comma"),
        ("Real x;\nequation x = 2 * sin(0,5);", 3, "takes 1 argument"),
        ("Real c = 1;\nReal x = с * time;", 3, "non-Latin"),
        ("раrameter Real a = 1;", 2, "Cyrillic"),
        ("Real x;\nequatoin\nder(x) = 1;", 3, "'equation'"),
        ("Real x;\nder(x) = 1;", 3, "after the word 'equation'"),
        ("Real x = 2 − time;", 2, "Write -"),
        ("Real x = time ** 2;", 2, "Write ^"),
        ("Real x = 2 time;", 2, "'*'"),
        ("Real x = (1 + time;", 2, "'(' is never closed"),
        ("Real x;\n/* note", 3, "comment is never closed"),
        ('Real x "note;', 2, "string is never closed"),
        ("Real x;\nequation\nif time > 1 then x = 1; else x = 2;", 4, "end if;"),
        ("Real x;\nequation x := 1;", 3, "Write '='"),
        ("Real x;\nequation x == 1;", 3, "not an equation"),
        ("Real x;\nequation der(x) = x(time);", 3, "is a variable"),
        ("Real x = sin(t);", 2, "'time'"),
        ("Real x = ln(time);", 2, "log"),
        ("real x;", 2, "'Real'"),
        ("Real x(strat = 1);", 2, "'start'"),
        ("Real x;\nReal x;", 3, "line 2"),
        ("Real time;", 2, "built in"),
        ("Real x[2] = {1, 2, 3};", 2, "size [3]"),
        ("Real x[2] = {time, 1};\nReal y = x[3];", 3, "outside 1:2"),
        ("Real x = 5;\nequation der(x) = -x;", 2, "fixes x, which a derivative"),
        ("parameter Real a = time;", 2, "changes during the run"),
        ("Real x;\nequation\nif time > 1 then x = 1; end if;", 4, "1 and 0"),
        ("Real x;\nequation der(x) = 1;\nwhen x > 1 then x = 0; end when;", 3, "reinit"),
        ("Real x = time;\nequation when x > 1 then reinit(x, 0); end when;", 3, "only a state"),
        ("Integer n;\nequation when time > 1 then n = n + 1; end when;", 3, "pre(n)"),
        ("Real x = delay(time, 1);", 2, "not supported yet: delay"),
        ("connector Pin Real v; end Pin;\nPin p;", 3, "not supported yet: connectors"),
        ("equation\nconnect(a, b);", 3, "not supported yet: connectors"),
        ("Modelica.Blocks.Sources.Step s;", 2, "not supported yet: Modelica.Blocks.Sources.Step"),
        ('function f output Real y;\nexternal "C"; end f; Real x = f();', 3, "not supported yet: external"),
        ("Real x[1000, 1000];", 2, "limit of 100,000"),
        ("Real x = sum(zeros(99, 99) * zeros(99, 99));", 1, "limit of 500,000 steps"),
        ("parameter Real a = b, b = a;", 2, "circular"),
        ("model A\nextends A; end A;", 1, "extends itself"),
        ("function f output Real y = f(); end f; Real x = f();", 2, "25 deep"),
        (f"Real x = {'-(' * 2000}time{')' * 2000};", 2, "nested too deeply"),
        ("Boolean b = 0 < time < 1;", 2, "a < x and x < b"),
        ("Real x = 2^time^2;", 2, "(a^b)^c"),
        ("Real x = 2 * if time > 1 then 1 else 0;", 2, "in brackets"),
        ("Real x;\nequation x = 1;\nparameter Real a = 1;", 4, "Declarations come before"),
        ("Real x;\nequation x = 1;\nReal y;", 4, "Declarations come before"),
        ("Real in = 1;", 2, "cannot be a name"),
        ("Real x annotation(Icon(;", 2, "'(' is never closed"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_fault_is_named_with_its_line(modelica, text, line, words):
    with pytest.raises(km.InputError) as caught:
        modelica(text)
    assert words in caught.value.message + caught.value.hint
    assert caught.value.place.line == line


def test_a_loop_without_end_is_refused(modelica, monkeypatch):
    monkeypatch.setattr("kermack.formats.modelica.frames.MOST_STEPS", 2000)
    with pytest.raises(km.InputError, match="Check that the loop ends"):
        modelica("Real x; algorithm while true loop x := 1; end while;")


@pytest.mark.parametrize(
    ("text", "words", "value"),
    [
        ("parameter Real a(start = 3); Real x(start = a, fixed = true);", "'a' has no value", 3),
        ("Real x(start = 3);", "without fixed", 3),
        ("Real x;", "no start value", 0),
        ("Real x(start = 3, fixed = true); initial equation x = 3;", "redundant", 3),
    ],
)
def test_what_openmodelica_forgives_gets_a_warning(text, words, value):
    with pytest.warns(km.KermackWarning, match=words):
        model = read(f"model M {text} equation der(x) = 1; end M;".encode(), "m.mo")
    assert model.values["x"] == value


def test_a_block_takes_inputs_and_values_from_outside():
    text = (
        "class generic Real u; parameter Real k = 1; Real x(start = 1); equation der(x) = k * u; end generic;"
    )
    block = read_block(
        Source.of("block", text),
        None,
        rename=lambda name: f"b_{name}",
        inputs={"u": TIME},
        values={"k": Number(4)},
        starts={"x": Number(10)},
    )
    assert km.simulate(assemble(block), stop=1).final["b_x"] == approx(12)


def test_the_lab_file_follows_the_logistic_curve(shared):
    run = km.simulate(km.load(shared / "cases/labs/sis.mo"))
    level = 418 * (1 - 0.16 / 0.3)
    assert run.final["I"] == approx(level / (1 + (level - 1) * math.exp(-0.14 * 62)), rel=1e-7)


def test_the_shared_cases_end_where_they_should(shared):
    cases = tomllib.loads((shared / "cases/modelica.toml").read_text(encoding="utf-8"))
    for case in (case for case in cases.values() if "expect" in case):
        _, path, *flags = case["args"].split()
        given = dict(zip(flags[::2], flags[1::2], strict=False))
        with warnings.catch_warnings(action="ignore"):
            run = km.simulate(
                km.load(shared / "cases" / path, given.get("--class")), stop=given.get("--stop")
            )
        expected = {key[6:]: value for key, value in case["expect"].items() if key.startswith("final.")}
        assert {name: run.final[name] for name in expected} == approx(expected, rel=1e-6), path
