import math

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack.analysis.reproduction.next_generation import reproduction_number
from kermack.formats.sbml.reader import read
from kermack.formats.sbml.writer import write

libsbml = pytest.importorskip("libsbml")


def math_of(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def document(**lists):
    body = "\n".join(f"<listOf{name}>{content}</listOf{name}>" for name, content in lists.items())
    head = '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">'
    return f"{head}\n<model>\n{body}\n</model></sbml>".encode()


def parameters(**values):
    return "".join(f'<parameter id="{name}" value="{x}" constant="false"/>' for name, x in values.items())


def rule(kind, name, formula):
    return f'<{kind}Rule variable="{name}">{math_of(formula)}</{kind}Rule>'


def event(trigger, more="", early="true", persistent="true", **values):
    changes = "".join(
        f'<eventAssignment variable="{x}">{math_of(v)}</eventAssignment>' for x, v in values.items()
    )
    return (
        f'<event useValuesFromTriggerTime="{early}"><trigger initialValue="true" persistent="{persistent}">'
        f"{math_of(trigger)}</trigger>{more}<listOfEventAssignments>{changes}</listOfEventAssignments></event>"
    )


def final(content, stop=1):
    return km.simulate(read(content, "model.xml"), stop=stop).final


CELL = {
    "Compartments": '<compartment id="V" size="2" constant="false"/>',
    "Species": '<species id="X" compartment="V" initialConcentration="3" hasOnlySubstanceUnits="false"'
    ' boundaryCondition="false" constant="false"/>',
}
DECAY = (
    '<reaction id="decay" reversible="false"><listOfReactants><speciesReference species="X" stoichiometry="2"'
    f' constant="true"/></listOfReactants><kineticLaw>{math_of("k * X")}<listOfLocalParameters>'
    '<localParameter id="k" value="0.5"/></listOfLocalParameters></kineticLaw></reaction>'
)


def test_a_law_uses_concentrations_and_changes_amounts():
    end = final(document(**CELL, Parameters=parameters(k=100), Reactions=DECAY))
    assert [end["X"], end["[X]"]] == approx([6 * math.exp(-0.5), 3 * math.exp(-0.5)])


def test_a_rate_rule_on_a_concentration_allows_for_a_growing_compartment():
    end = final(document(**CELL, Rules=rule("rate", "X", "1") + rule("rate", "V", "V")))
    assert end["X"] == approx(4 * 2 * math.e)


@pytest.mark.parametrize(
    "formula, value",
    [
        ("f(time, 3)", 8),
        ("factorial(5 * time)", 3628800),
        ("rem(-5 - time, 2) + quotient(-5 - time, 2)", -4),
        ("log(time, 8) + root(3, 4 * time) + arcsec(time)", 5 + math.pi / 3),
        ("piecewise(1, xor(time > 0, time > 1, time > 3), 2, 1 < time < 3, 3)", 2),
        ("rateOf(x) + rateOf(square)", 2 + 2 * 2 * 2),
    ],
)
def test_formulas_have_their_values(formula, value):
    content = document(
        FunctionDefinitions=f'<functionDefinition id="f">{math_of("lambda(a, b, a^b)")}</functionDefinition>',
        Parameters=parameters(x=0, y=0, square=0),
        Rules=rule("rate", "x", "time")
        + rule("assignment", "square", "x^2")
        + rule("assignment", "y", formula),
    )
    assert km.simulate(read(content, "model.xml"), start=0, times=[2]).final["y"] == approx(value)


@pytest.mark.parametrize("early, expected", [("true", [2, 1]), ("false", [2, 2])])
def test_simultaneous_events_read_the_values_that_they_ask_for(early, expected):
    first, second = (f"<priority>{math_of(rank)}</priority>" for rank in "21")
    events = event("time > 0.5", second, early, b="a") + event("time > 0.5", first, early, a="b")
    end = final(document(Parameters=parameters(a=1, b=2), Events=events))
    assert [end["a"], end["b"]] == expected


def test_an_event_that_is_not_persistent_can_be_called_off():
    events = "".join(
        event("time > 0.5 && a == 1", persistent="false", early="false", a="a + 1") for _ in "12"
    )
    assert final(document(Parameters=parameters(a=1), Events=events))["a"] == 2


def test_a_trigger_on_time_is_asked_again_after_another_event():
    events = 2 * event("time - last >= 0.3", persistent="false", early="false", last="time", n="n + 1")
    assert final(document(Parameters=parameters(last=0, n=0), Events=events))["n"] == 3


def test_a_published_sir_model_has_the_R0_of_the_closed_form(shared):
    model = km.load(shared / "data/sbml/BIOMD0000001045.xml")
    assert reproduction_number(model).value == approx(0.5 / 0.33, rel=1e-5)


@pytest.mark.parametrize(
    "content, words",
    [
        (
            document(Parameters=parameters(a=1), Rules=f"<algebraicRule>{math_of('a')}</algebraicRule>"),
            "algebraic",
        ),
        (document(Parameters=parameters(a=1), Rules=rule("rate", "a", "delay(a, 1)")), "delay function"),
        (
            document(
                Parameters=parameters(a=1), Events=event("a > 1", f"<delay>{math_of('1')}</delay>", a="0")
            ),
            "with a delay",
        ),
        (
            document(
                Parameters=parameters(a=1),
                Events=2 * event("a > 1", f"<priority>{math_of('1')}</priority>", a="0"),
            ),
            "priorities",
        ),
        (document(Parameters=parameters(a=1), Rules=rule("rate", "a", "b")), "unknown name 'b'"),
        (document(Parameters=parameters(a=1), Rules=rule("rate", "a", "rateOf(a)")), "depends on itself"),
        (
            document(Parameters='<parameter id="a" constant="false"/>', Rules=rule("rate", "a", "1")),
            "'a' has no value",
        ),
        (document(Parameters=parameters(a="0,5")), "not valid SBML"),
        (
            document(Parameters=parameters(a=1), Rules=rule("rate", "a", "exp(" * 450 + "a" + ")" * 450)),
            "nested deeper",
        ),
        (document(Parameters=parameters(a=1))[:-9], "not well-formed"),
        (b"<!DOCTYPE sbml>" + document(), "DOCTYPE"),
        (b"<html/>", "not an SBML file"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_we_lack_is_refused_by_name(content, words):
    with pytest.raises(km.InputError, match=words):
        read(content, "model.xml")


def test_any_encoding_gives_the_same_model():
    content = document(**CELL, Reactions=DECAY)
    declared = '\n<?xml version="1.0" encoding="UTF-16"?>\r\n' + content.decode()
    assert read(declared.encode("utf-16"), "model.xml") == read(content, "model.xml")


EXPORTS = {
    "seir": lambda: km.load("seir"),
    "threshold": lambda: km.load("threshold"),
    "equations": lambda: km.load("predator_prey"),
    "groups": lambda: km.stratify(km.load("sir").set(beta=0.1), {"0-17": 1, "18+": 3}, [[10, 6], [2, 5]]),
    "interventions": lambda: km.parse(
        """
        β = 0.1 / 3   # <rate> & "more"
        P(0) = 10
        дети(0) = P(0) / 7
        2 P -> D : β * P^2 / P(0)
        -> 3 P : lines(0: 1, 5: 0.2) + mod(t, 20) * (t > 4)
        dдети/dt = sign(P) * atan2(P, -D - 1) + log2(P) + log10(P) + max(D, 1e-7)
        while 2 < t < 6 : β = 3 * β
        every 3 : P = P / 2
        when t >= 6 : P = P + 1; D = 0
        t = 0 to 10.5
        """
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_valid_and_gives_our_curves_here_and_in_libroadrunner(name):
    model = EXPORTS[name]()
    content = write(model)
    checked = libsbml.readSBMLFromString(content.decode())
    checked.checkConsistency()
    assert checked.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0, checked.getErrorLog().toString()
    again = read(content, "model.xml")
    assert again.experiment.stop == model.experiment.stop
    times = np.linspace(0, 10.5, 12)
    ours = km.simulate(model, times=times, tolerance=1e-11)
    keys = list(again.rates)
    order = sorted(model.states, key=lambda s: s.rate is None)
    expected = np.array([ours[s.name] for s in order])
    assert np.array([km.simulate(again, times=times, tolerance=1e-11)[x] for x in keys]) == approx(
        expected, rel=1e-8
    )
    runner = pytest.importorskip("roadrunner").RoadRunner(content.decode())
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-12, 1e-14
    assert approx(expected, rel=1e-7) == np.array(runner.simulate(times=list(times), selections=keys)).T


def test_an_export_keeps_every_digit_and_every_jump():
    model = km.parse("k = 0.1 / 3\nc = 0.033333333333333333\n2 P -> D : 1.2345678901234567e-7 * c * k * P")
    again = read(write(model), "model.xml")
    assert (again.values, again.jumps) == (model.values, model.jumps)


def test_what_sbml_lacks_is_refused_by_name():
    with pytest.raises(km.InputError, match="stops the run"):
        write(km.parse("dx/dt = 1\nwhen x > 1 : stop"))


def test_a_package_is_refused_under_any_prefix():
    package = 'xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1" c:required="true" level='
    parts = '<c:listOfSubmodels><c:submodel c:id="a" c:modelRef="b"/></c:listOfSubmodels></model>'
    text = document(Parameters=parameters(k=1)).decode().replace("level=", package).replace("</model>", parts)
    with pytest.raises(km.InputError, match="the package 'comp'"):
        read(text.encode(), "model.xml")


def decaying(rules, **more):
    """dx/dt = -k x from 1, where these rules may give k, D and R."""
    lists = {"Parameters": parameters(x=1, k=0, D=4, R=0), "Rules": rule("rate", "x", "-k * x") + rules}
    return read(document(**lists, **more), "model.xml")


@pytest.mark.parametrize(
    "rules, more",
    [
        (rule("assignment", "k", "1 / 4"), {}),
        (rule("assignment", "k", "1 / D") + rule("assignment", "D", "2 * 2"), {}),
        ("", {"InitialAssignments": f'<initialAssignment symbol="k">{math_of("1 / D")}</initialAssignment>'}),
    ],
    ids=["a rule", "two rules", "an initial assignment"],
)
def test_a_constant_given_by_a_formula_can_be_set_swept_and_fitted(rules, more, tmp_path):
    model = decaying(rules, **more)
    assert km.simulate(model, stop=1).final["x"] == approx(math.exp(-0.25))
    assert km.simulate(model.set(k=2), stop=1).final["x"] == approx(math.exp(-2))
    assert list(km.sweep(model, {"k": [1, 3]}, stop=1).final["x"]) == approx(np.exp([-1, -3]))
    rows = "".join(f"{t},{math.exp(-0.4 * t) * (1 + 1e-4 * (-1) ** t)}\n" for t in range(10))
    (tmp_path / "x.csv").write_text(f"time,x\n{rows}")
    fit = km.fit(model, km.read_cases(tmp_path / "x.csv"), observe="x", estimate=["k"], noise="normal")
    assert fit.estimates["k"].value == approx(0.4, rel=1e-3)


def test_a_constant_follows_what_it_is_computed_from_and_one_that_nothing_uses_is_a_column():
    model = decaying(rule("assignment", "k", "1 / D") + rule("assignment", "R", "3 * k"))
    end = km.simulate(model.set(D=2), stop=1).final
    assert (end["x"], end["R"]) == approx((math.exp(-0.5), 1.5))


def test_a_rule_on_a_parameter_that_an_event_changes_is_no_constant():
    model = decaying(rule("assignment", "k", "1 / D"), Events=event("time > 1", D="1"))
    assert km.simulate(model, stop=2).final["x"] == approx(math.exp(-0.25 - 1))


@pytest.mark.parametrize(
    "events, k",
    [
        # On and off, after cases are brought in.
        ("when t >= 1 : x = x + 5\nwhen x > 3 : k = k + 1\nwhen x < 2 : k = 10 * k\nwhen t >= 2 : x = 0", 20),
        # Both events of t = 1 act before the one that they set off.
        ("when t >= 1 : x = 5\nwhen x > 3 : k = k + 1\nevery 1 from 1 to 1 : k = 10 * k", 11),
    ],
)
def test_events_that_set_each_other_off_keep_their_order_here_and_in_libroadrunner(events, k):
    content = write(km.parse(f"k = 1\ndx/dt = 0.1\n{events}"))
    assert final(content, stop=3)["k"] == k
    runner = pytest.importorskip("roadrunner").RoadRunner(content.decode())
    assert runner.simulate(0, 3, 2, selections=["k"])[-1, 0] == k


def test_an_order_that_priorities_cannot_say_gets_a_warning_and_is_read_back():
    model = km.parse("k = 1\ndx/dt = 0.1\nwhen t >= 1 : x = 5\nwhen x > 3 : k = 2\nwhen t >= 1 : x = 0")
    with pytest.warns(km.KermackWarning, match="another order"):
        content = write(model)
    assert final(content, stop=3)["k"] == 1


def test_priorities_that_were_edited_in_a_file_of_ours_are_obeyed():
    content = write(km.parse("dx/dt = 0\nwhen t >= 0.5 : x = 5\nwhen t >= 0.5 : x = 7"))
    assert final(content)["x"] == 7
    assert final(content.replace(b"<cn>1</cn>", b"<cn>3</cn>"))["x"] == 5


def test_faulty_notes_are_passed_over_but_a_misspelt_element_is_not():
    sound = document(Parameters=parameters(x=0), Rules=rule("rate", "x", "2"))
    assert final(sound.replace(b"<model>", b"<model><notes><p>no XHTML</p></notes>"))["x"] == approx(2)
    with pytest.raises(km.InputError, match="not valid SBML"):
        read(sound.replace(b"rateRule", b"raterule"), "model.xml")
