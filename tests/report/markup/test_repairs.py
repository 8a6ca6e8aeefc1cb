import pytest

from kermack.report.markup.repairs import repair
from kermack.report.markup.tex import reword


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("$$\na =\n\nb\n$$", "$$\na =\nb\n$$"),
        (r"so $ \alpha = 1 $.", r"so $\alpha = 1$."),
        ("of $x(t)$, $y(t). Then $z$", "of $x(t)$, $y(t)$. Then $z$"),
        (r"\(a_1\)", "$a_1$"),
        ("---\ntitle: Lab: it's one\n---", "---\ntitle: 'Lab: it''s one'\n---"),
    ],
)
def test_a_slip_is_put_right(typed, meant):
    assert repair(typed) == f"{meant}\n"


@pytest.mark.parametrize(
    "sound",
    [
        "```\n$$\n\n$ a $ x.@fig:a\n$$\n```",
        "`$ a $` costs $5 or $6, and \\$ b \\$",
        "$a$ b $c$",
        "$$ never closed\n\nThese are plain words.\n\n$$",
    ],
)
def test_code_prices_and_prose_are_left_alone(sound):
    assert repair(sound) == f"{sound}\n"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"{a\over b}+c", r"{\frac{a}{ b}}+c"),
        (r"\left(a\over b\right)", r"\left(\frac{a}{ b}\right)"),
        (r"a&=b\\c&=d\\", r"\begin{aligned}a&=b\\c&=d\end{aligned}"),
        (r"x_{кр}+\text{1,5 раза}+0,5", r"x_{\text{кр}}+\text{1,5 раза}+0\text{,}5"),
        (r"5\% % a remark", r"5\%"),
        ("p = 95% + q", r"p = 95\% + q"),
    ],
)
def test_a_formula_keeps_its_meaning(typed, meant):
    assert reword(typed, decimal_comma=True) == meant


def test_a_setting_needs_no_space_after_its_colon(render):
    assert render("---\ntitle:Лаба\nauthor:Иванова\nlang: ru\n---\n\nСлова").text.startswith("Лаба Иванова")
