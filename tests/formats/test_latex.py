import shutil
import subprocess

import pytest

import kermack as km
from kermack.formats.latex import Latex, sections
from kermack.formats.tex import write


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("-beta * S * I_1 / N0", r"\frac{-\beta \, S \, I_{1}}{N_{0}}"),
        ("(S + 1) * 2 * β", r"\left(S + 1\right) \cdot 2 \, \beta"),
        ("(S / N0)^(1 + t)", r"\left(\frac{S}{N_{0}}\right)^{1 + t}"),
        ("1e-7 * sqrt(S) - (S - log(S))", r"10^{-7} \, \sqrt{S} - \left(S - \ln\left(S\right)\right)"),
        ("not S < 1", r"\lnot \left(S < 1\right)"),
        ("1e-7^S", r"\left(10^{-7}\right)^{S}"),
        (
            "if S >= 1 then t else 0",
            r"\begin{cases} t & \text{if } S \ge 1 \\ 0 & \text{otherwise} \end{cases}",
        ),
    ],
)
def test_an_expression_is_set_as_in_a_textbook(text, latex):
    model = km.parse(f"beta = 1\nβ = 1\nI_1 = 1\nN0 = 1\ndS/dt = {text}")
    assert Latex()(model.rates["S"]) == latex


def test_users_words_stay_words():
    text = write(km.parse("'a}$b' = 1 # 100% \\input{x} & more\ndx/dt = 'a}$b'")).decode()
    assert r"\text{a\}\$b} &= 1 && \text{100\% \textbackslash{}input\{x\} \& more}" in text


def test_names_that_would_look_alike_are_kept_apart(tmp_path):
    (tmp_path / "m.mo").write_text("model M Real t = 2 * time, I1 = t, I_1 = I1; end M;", encoding="utf-8")
    rows = sections(km.load(tmp_path / "m.mo"))["Equations"]
    assert [f"{row.left} {row.right}" for row in rows] == [
        r"t = 2 \, \text{time}",
        r"\text{I1} = t",
        r"\text{I\_1} = \text{I1}",
    ]


AWKWARD = f"""
β = 0.5  # скорость: R₀ ≈ 2, m⁻¹ ≥ 0, {"and so on " * 12}
dБ/dt = {" + ".join(f"sin({k} * β * Б) / (1 + t)" for k in range(2, 150))}
"""


def test_a_long_sum_is_broken_between_its_terms():
    lines = [line for line in write(km.parse(AWKWARD)).decode().splitlines() if "sin" in line]
    assert sum(line.count("sin") for line in lines) == 148
    assert all(line.startswith(r"  &\quad + \frac") and line.count("sin") < 6 for line in lines[1:])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_file_compiles_and_fits_the_page(tmp_path):
    km.save(km.parse(AWKWARD), tmp_path / "model.tex")
    packages = (tmp_path / "model.tex").read_text(encoding="utf-8").splitlines()[0].removeprefix("% Needs ")
    document = rf"\documentclass{{article}}{packages}\begin{{document}}\input{{model}}\end{{document}}"
    (tmp_path / "page.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "page"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    if b"t2aenc.def' not found" in done.stdout:
        pytest.skip("needs LaTeX's Cyrillic fonts")
    assert done.returncode == 0
    assert b"Overfull" not in done.stdout


@pytest.mark.parametrize(("span", "start"), [("", 0), ("t = 5 to 9", 5)])
def test_a_start_value_speaks_of_other_start_values(span, start):
    model = km.parse(f"N = 9\nI(0) = 1\nS(0) = N - I - R(0)\nS -> I : S\nI -> R : I\n{span}")
    row = sections(model)["Start values"][0]
    assert f"{row.left} {row.right}" == f"S({start}) = N - I({start}) - R({start})"
