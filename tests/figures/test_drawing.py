import itertools

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import kermack as km
from kermack.model.expressions.nodes import Number, Symbol
from kermack.model.model import Model, State

BRANCHED = """
k = 1
S -> E : k * S * (I + A / 2)
S -> V : k * S
V -> S : 2 * V
E -> I : (1 - k) * E
E -> A : k * E
I -> R : k * I
A -> R : k * A
I -> D : if I > 100 then 0.1 * I + 0.002 * I^2 else 0.05 * I
R -> S : k * R
 -> S : 10
I -> : 0.01 * I
when t > 3 : k = 0.5
"""


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts if text.get_text()]


def test_compartments_run_left_to_right_with_their_rates():
    figure = km.draw("seir")
    x = {text.get_text(): text.get_position()[0] for text in figure.axes[0].texts if text.get_text()}
    assert sorted(x, key=x.get) == ["S", "β S I / N", "E", "σ E", "I", "γ I", "R"]


def test_equations_are_drawn_as_flows():
    assert set(texts(km.draw(km.parse("a = 1\ndx/dt = -a * x\ndy/dt = a * x")))) == {"x", "y", "a x"}


@pytest.mark.parametrize("model", ["sir_demography", "mseir", "sis", "sirs", BRANCHED])
def test_no_text_covers_another_or_leaves_the_sheet(model):
    figure = km.draw(km.parse(model) if "\n" in model else model)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts if text.get_text()]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_long_rate_and_the_events_are_noted_underneath_in_either_language():
    (key,) = (text for text in texts(km.draw(km.parse(BRANCHED), lang="ru")) if "\n" in text)
    assert key == "(1)  0.1 I + 0.002 I² при I > 100, иначе 0.05 I\nСобытия не показаны."


def test_a_block_diagram_has_an_integrator_for_each_state():
    assert texts(km.draw("sir", blocks=True)).count("∫") == 3


def test_an_xcos_file_keeps_its_layout_unless_compartments_are_asked_for(shared):
    path = shared / "data/xcos/predator_prey.zcos"
    assert {"bxy", "a=2;b=1;c=0.3;d=1"} < set(texts(km.draw(path)))
    assert "∫" not in texts(km.draw(path, blocks=False))


def test_unnamed_integrators_get_the_names_of_their_states(shared):
    path = shared / "data/xcos/sir_demography.zcos"
    height = {text.get_text(): text.get_position()[1] for text in km.draw(path).axes[0].texts}
    assert [km.load(path).values[x] for x in ("x1", "x2", "x3")] == [0.999, 0.001, 0]
    assert height["x1"] < height["x2"] < height["x3"]  # its author put S at the top and R at the bottom


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_name_stays_text_in_every_format(tmp_path, suffix, start):
    name = r"$\oops{<b>$"
    km.draw(Model("a", states=(State(name, Number(1), -Symbol(name)),)), tmp_path / f"a.{suffix}")
    content = (tmp_path / f"a.{suffix}").read_bytes()
    assert content.startswith(start) and b"<b>" not in content


def test_too_many_states_are_refused():
    with pytest.raises(km.InputError, match="1 to 60 states"):
        km.draw(km.parse("\n".join(f"x{k} -> x{k + 1} : x{k}" for k in range(70))))
