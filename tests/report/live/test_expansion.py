import math
import re

import pytest
from pytest import approx

import kermack as km


def block(*lines):
    return "```kermack\n{}\n```\n\n".format("\n".join(lines))


def test_numbers_in_the_pdf_follow_the_parameters(render):
    for beta in (0.6, 1.5):
        made = render(
            block("model: sir", f"set: beta = {beta}, gamma = 3/10")
            + "Number `R0`{.kermack} peak `peaks.I.value`{.kermack digits=7} "
            + "limit `thresholds.beta`{.kermack}"
        )
        number, peak, limit = map(float, re.match(r"Number (\S+) peak (\S+) limit (\S+)", made.text).groups())
        assert number == approx(beta / 0.3)
        assert peak == approx(1 - (1 + math.log(0.999 * number)) / number, rel=1e-6)
        assert limit == approx(0.3)


def test_a_block_changes_what_follows_only_if_it_names_a_model_or_shows_nothing(render, tmp_path):
    (tmp_path / "decay.kmk").write_text("k = 1\nx(0) = 1\ndx/dt = -k * x\nt = 0 to 1")
    made = render(
        block("model: decay.kmk", "name: slow")
        + block("show: summary", "set: k = 2", "caption: With `k`{.kermack}")
        + "A `k`{.kermack}\n\n"
        + block("set: k = 3")
        + "B `k`{.kermack} `x(2)`{.kermack} C `final.x`{.kermack model=slow}"
    )
    assert f"With 2 Variable Maximum Time of maximum At t = 1 x 1 0 {math.exp(-2):.4g}" in made.text
    assert f"A 1 B 3 {math.exp(-6):.4g} C {math.exp(-1):.4g}" in made.text


@pytest.mark.parametrize("suffix", [".pdf", ".docx"])
def test_a_models_own_words_stay_text(render, tmp_path, suffix):
    words = r"*a* $b$ <i>c</i> \input{d} @fig:e ![f](g) `h`{.kermack} | #panic()"
    (tmp_path / "m.kmk").write_text(f"k = 1 # {words}\nx(0) = 1\ndx/dt = -k * x")
    made = render(block("model: m.kmk", "show: parameters"), suffix)
    assert words.replace(" ", "") in made.text.replace(" ", "")
    assert made.warnings == []


@pytest.mark.parametrize(
    ("markdown", "line", "message"),
    [
        (block("model: sir", "show: curve"), 5, "Did you mean 'curves'"),
        (block("model: sir", "sett: beta = 1"), 5, "Did you mean 'set'"),
        (block("model: sir", "stop: 5", "set: beta = 0,5"), 6, "with a point"),
        (block("model: sir", "vary: beta = 0,3, 1,5"), 5, "with a point"),
        (block("model: sir", "set: beta = __import__('os')"), 5, "is not a number"),
        (block("model: sir", "set: betta = 1"), 5, "Did you mean 'beta'"),
        (block("stop: 5", "model: gone.mo"), 5, "no such file"),
        (block("model: sir", "", "curves"), 6, "key: value"),
        (block("model: sir", "vary: beta = 0:1:1e9"), 5, "limit of 200"),
        (block("model: sir", "show: sweep", "vary: beta = 0:1"), 6, "no values"),
        (block("model: sir", "show: bifurcation", "vary: beta = 0, 1"), 6, "no range"),
        (block("model: sir", "scenario: beta = 1"), 5, "a colon and a line"),
        (block("show: curves"), 3, "no model is named"),
        ("\n`peaks.I`{.kermack model=sirr}", 4, "Did you mean 'sir'"),
        ("\n`final.X`{.kermack model=sir}", 4, "there are: time, S, I, R"),
        ("\n`R0`{.kermack model=predator_prey}", 4, "does not apply"),
    ],
    ids=range(16),
)
def test_a_faulty_declaration_stops_the_build_at_its_line(render, markdown, line, message):
    with pytest.raises(km.InputError, match=rf"(?s)doc\.md:{line}: .*{message}"):
        render(f"Text\n\n{markdown}")


def test_a_parameter_called_r0_is_not_taken_for_the_reproduction_number(render, tmp_path):
    (tmp_path / "m.kmk").write_text("R0 = 45\nR(0) = R0\ndR/dt = -R")
    with pytest.raises(km.InputError, match=r"values\.R0"):
        render("`R0`{.kermack model=m.kmk}")
    assert render("Is `values.R0`{.kermack model=m.kmk}").text.startswith("Is 45")


def test_start_values_are_those_of_the_block_s_own_start(render, tmp_path):
    (tmp_path / "m.kmk").write_text("x(0) = 2 * t(0)\ndx/dt = 1\nt = 0 to 9")
    made = render(block("model: m.kmk", "start: 3", "show: parameters") + "Is `x(0)`{.kermack}")
    assert re.search(r"x\(3\) = .* 6 Is 6", made.text)


def test_a_block_s_own_vary_takes_the_place_of_an_earlier_one(render):
    text = render(block("model: sir", "vary: beta = 7") + block("vary: gamma = 5", "show: runs")).text
    assert "γ = 5" in text
    assert "β = 7" not in text


def test_an_estimated_value_cannot_be_set_afterwards(render):
    with pytest.raises(km.InputError, match="'beta' is estimated"):
        render(block("model: sis", "data: college_flu", "estimate: beta") + '`R0`{.kermack set="beta=1"}')


def test_a_range_reaches_the_analysis_and_its_diagram(render):
    made = render(
        block("model: sis", "set: gamma = 0.37", "vary: beta = 0:2")
        + block("show: bifurcation")
        + block("show: analysis")
        + block("show: summary", "vary: beta = 1, 2")
    )
    assert "transcritical, 0.37" in made.text
    assert re.search(r"0\.37 two branches cross", made.text)
    assert [re.search(r"md:(\d+): 'vary' has no effect", x)[1] for x in made.warnings] == ["17"]


def test_stochastic_runs_are_the_same_in_each_build(render):
    asked = block("model: sir", "set: N = 1000, I = 1, beta = 1, gamma = 1/4", "tolerance: 1e-9")
    first, second = (render(asked + block("show: stochastic", "view: extinction")).text for _ in range(2))
    assert first == second
    assert float(re.search(r"early: ([\d.]+)%", first)[1]) == approx(100 / 4, abs=5)


def test_a_scenario_has_all_its_lines(render):
    lines = ["scenario: shut: beta = 0", "scenario: shut: gamma = 1"]
    assert "shut: cases −100%" in render(block("model: sir", "show: scenarios", *lines)).text


def test_a_block_keeps_every_observe_and_where_and_shows_derivatives(render, tmp_path):
    (tmp_path / "m.kmk").write_text(
        "a = 1\nb = 1\ndx/dt = a\ndy/dt = b\nz(0) = 1 - x\ndz/dt = -z\nt = 0 to 4"
    )
    rows = [
        f"{t},{town},{t + 0.01 * (-1) ** t},{3.5 * t - 0.01 * (-1) ** t}"
        for t in range(1, 9)
        for town in "pqr"
    ]
    (tmp_path / "d.csv").write_text("\n".join(["time,town,u,v", *rows]))
    made = render(
        block("model: m.kmk", "show: parameters")
        + block(
            "data: d.csv",
            "where: town = p",
            "where: town = q",
            "sum: yes",
            "observe: u = x",
            "observe: v = y",
            "estimate: a, b",
        )
        + "Got `a, b`{.kermack digits=2}\n\n"
        + block("show: summary", "vars: dy/dt", "digits: 2")
    )
    assert "z(0)=1−x(0)" in (text := made.text.replace(" ", ""))
    assert "a=2,b=7" in text
    assert "707" in text  # the highest der(y), its time, and the last


def test_bounds_hold_an_estimate_and_a_later_block_adds_to_them(render, tmp_path):
    (tmp_path / "m.kmk").write_text("a = 1\nb = 1\ndx/dt = a\ndy/dt = b")
    (tmp_path / "d.csv").write_text("time,u,v\n1,9,9\n2,18,18\n3,27,27")
    asked = ["data: d.csv", "observe: u = x", "observe: v = y", "estimate: a, b", "noise: normal"]
    made = render(
        block("model: m.kmk", *asked, "bounds: a = 0:4")
        + block("bounds: b = :7")
        + "`a, b`{.kermack digits=2}"
    )
    assert "a=4,b=7" in made.text.replace(" ", "")


@pytest.mark.parametrize("key", ["groups:", "contacts:", "contacts: home =", "by-group:", "table:"])
def test_tables_come_only_from_the_document_s_folder(render, key):
    with pytest.raises(km.InputError, match=r"doc\.md:3: .*outside the document's folder"):
        render(block("model: sir", f"{key} ../a.csv"))
