import pytest

from kermack import catalog
from kermack.figures.explanation.document import Heading, Items, Tabular, Title
from kermack.formats.latex import as_text
from kermack.lab.typesetting import formula, from_blocks
from kermack.model.expressions.nodes import Call, Symbol

TAGS = """div section h3 p ul li table tr th td figure
math mrow mi mn mo mtext mspace mfrac msqrt msub msup msubsup mover mtable mtr mtd mstyle"""


def nodes(tree):
    yield tree
    for child in () if isinstance(tree, str) else tree[2:]:
        yield from nodes(child)


def words(tree):
    return "".join(node for node in nodes(tree) if isinstance(node, str)).replace("\xa0", " ")


def test_a_fraction_has_its_two_parts():
    (fraction,) = (node for node in nodes(formula(r"\frac{\beta \, S}{N}", "en")) if node[0] == "mfrac")
    assert list(map(words, fraction[2:])) == ["βS", "N"]


@pytest.mark.parametrize("text", ["<b>&amp;</b>", r"}{ \frac $x$ 50% a_b ^~|#0", "β и Λ", r"\text{a}"])
def test_a_user_s_words_come_through_whole(text):
    assert words(formula(as_text(text), "en")) == text


def test_an_explanation_s_blocks_become_the_page_s():
    x = Symbol("x")
    blocks = [Title("sir"), Heading("A"), Items([x, " $5", "b"]), Tabular(["a", "b"], [[Call("abs", x), 2]])]
    tree = from_blocks(blocks, "en")
    assert [(block[0], words(block)) for block in tree[2:]] == [
        ("h3", "A"),
        ("ul", "x $5b"),
        ("table", "ab|x|2"),
    ]


@pytest.mark.parametrize("name", catalog.names())
def test_the_catalogue_is_set_with_no_latex_left(ask, name):
    tree = ask("equations", source={"name": name}, lang="ru")["tree"]
    assert {node[0] for node in nodes(tree) if not isinstance(node, str)} <= set(TAGS.split())
    assert "\\" not in words(tree)
    assert "Уравнения" in words(tree)


def test_events_and_choices_are_set(ask):
    text = "k = 1 # a &= b && c\nx(0) = 1\ndx/dt = if x > 2 then 0 else k\nwhen t > 1 : k = 2"
    said = words(ask("equations", text)["tree"])
    assert all(part in said for part in ("if x>2", "when t>1", "k←2", "a &= b && c"))
