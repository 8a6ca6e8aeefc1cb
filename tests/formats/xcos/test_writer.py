import itertools
import random
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest
from pytest import approx

import kermack as km
from kermack.formats.xcos.diagram import SPLITS
from kermack.formats.xcos.generation.design import design
from kermack.formats.xcos.reader import read
from kermack.formats.xcos.writer import write_plain, write_zipped
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME, Number, Symbol, apply, choose
from kermack.model.model import Derived, Model, Parameter, State

LAB = ["sir", "sir_demography", "threshold", "predator_prey"]

EVERY_FUNCTION = """
β = 0.4; size = 2
k = if β > 0.3 and not size == 3 then mod(7, size) + max(β, 1) else 5
x(0) = 0.5; y(0) = 2 * x(0)
wave = 1 + 0.5 * sin(2 * pi * t / 7) + tanh(x) * atan(y) / cosh(x)
dx/dt = β * wave - k * x^2 + exp(-t) * sqrt(1 + y^2) - log(2 + x) / size + log10(3 + y) + 1 / (1 + x) - x(0)
dy/dt = (if t > 2.05 and x < 9 or y > 50 then min(x, 0.9) else abs(x - 1)) - max(y, 0.2) + push
push = sign(t - 3.05) / 9 + (if t < 1.05 then 1 else 2) / 9 + (x - 9)^2 / 99 + pull
pull = floor(t / 2.1) / 9 + (1 + x)^y / 9
dz/dt = (t < 1.05) + floor(t / 2.1) + mod(t, 3.1) - (if 4.05 <= t then z else 0) + ceil(t / 4.1) + atan2(y, x)
t = 0 to 8 step 0.16
""".replace("; ", "\n")

CAMPAIGN = """
beta = 0.6
S(0) = 0.99
I(0) = 0.01
S -> I : beta * S * I
I -> R : 0.2 * I
when t >= 10.05 and S > 0.01 : beta = beta / 2; S = S / 2; R = R + pre(S) / 2
t = 0 to 30 step 0.1
"""


def same_curves(model, copy, times=(0.7, 3.3, 7.9, 12.5)):
    ours, theirs = km.simulate(model, times=times), km.simulate(copy, times=times)
    shown = model.experiment.shown or [state.name for state in model.states]
    return all(
        theirs[b] == approx(ours[a], rel=1e-5) for a, b in zip(shown, copy.experiment.shown, strict=True)
    )


@pytest.mark.parametrize("mblock", [False, True])
@pytest.mark.parametrize("name", LAB)
def test_a_written_diagram_reads_back_with_its_names_values_and_curves(name, mblock):
    model = km.load(name)
    copy = read(write_zipped(model, mblock), "copy.zcos")
    assert copy.values == approx(dict(model.values))
    assert copy.experiment.stop == model.experiment.stop
    assert same_curves(model, copy)


@pytest.mark.parametrize("mblock", [False, True])
def test_every_function_and_awkward_name_reads_back(mblock):
    model = km.parse(EVERY_FUNCTION)
    assert same_curves(model, read(write_plain(model, mblock), "copy.xcos"))


def random_models(count):
    chance = random.Random(3)
    x, y, a, b, d = map(Symbol, "xyabd")

    def grown(depth, leaves):
        if depth == 0:
            return chance.choice(leaves)
        p, q, r, s = (grown(chance.randrange(depth), leaves) for _ in range(4))
        tests = [r < s, r >= s, (r > s) & (p <= q), ~(r > 1) | (s > 1), r]
        forms = [p + q, p - q, -p - q, p * q, p * -q, p / (2 + q**2), -p, apply("max", p, q), apply("sin", p)]
        return chance.choice([*forms, choose(chance.choice(tests), p, q), tests[0] * p])

    for _ in range(count):
        leaves = [x, y, x, a, b, TIME, Number(2), Number(-1)]
        yield Model(
            "random",
            (Parameter("a", Number(0.7)), Parameter("b", 2 * a)),
            (State("x", a + 0.21, grown(4, [*leaves, d])), State("y", Number(1.37), grown(3, [*leaves, d]))),
            (Derived("d", grown(2, leaves)),),
        )


@pytest.mark.parametrize("mblock", [False, True])
def test_any_equations_read_back_as_the_same_functions(mblock, monkeypatch):
    monkeypatch.setattr("kermack.formats.xcos.generation.preview.MOST_STEPS", 1)
    for model in random_models(60):
        copy = read(write_plain(model, mblock), "copy.xcos")
        for t, name in itertools.product((0.43, 1.9), "xy"):
            expected = evaluate(model.rates[name], model.values_at(t))
            assert evaluate(copy.rates[name], copy.values_at(t)) == approx(expected)


def test_no_wire_slants_crosses_a_block_or_runs_along_another(monkeypatch):
    monkeypatch.setattr("kermack.formats.xcos.generation.preview.MOST_STEPS", 1)
    for model in [*map(km.load, [*LAB, "mseir"]), km.parse(EVERY_FUNCTION), *random_models(40)]:
        diagram = design(model)
        pieces = [sorted(p) for link in diagram.links for p in itertools.pairwise(diagram.route(link))]
        boxes = [(b.x, b.y, b.x + b.width, b.y + b.height) for b in diagram.blocks if b.kind not in SPLITS]
        assert all(a[0] == b[0] or a[1] == b[1] for a, b in pieces)
        spans = [(*a, *b) for a, b in pieces if a != b]
        for box, other in itertools.product(boxes, boxes + spans):
            assert other is box or not all(box[k] < other[k + 2] and other[k] < box[k + 2] for k in (0, 1))
        for p, q in itertools.combinations(spans, 2):
            for k in (0, 1):
                in_line = p[1 - k] == p[3 - k] == q[1 - k] == q[3 - k]
                assert not (in_line and p[k] < q[k + 2] and q[k] < p[k + 2])


def test_events_need_the_mblock_form():
    model = km.parse(CAMPAIGN)
    with pytest.raises(km.InputError, match="--mblock"):
        write_plain(model)
    assert same_curves(model, read(write_plain(model, mblock=True), "copy.xcos"))


def test_a_late_start_is_moved_to_zero():
    with pytest.warns(km.KermackWarning, match="less 5"):
        copy = read(write_plain(km.parse("x(0) = t\ndx/dt = t\nt = 5 to 7")), "copy.xcos")
    assert km.simulate(copy).final["x"] == approx(5 + (49 - 25) / 2)


def test_the_scope_is_scaled_to_the_curves():
    scope = design(km.parse("dx/dt = 40 * cos(t)\nt = 0 to 10")).blocks[0]
    assert scope.settings[4:7] == ("-40", "40", "10")


def test_a_description_stays_a_comment_in_the_context():
    model = Model(
        "a", (Parameter("k", Number(1), description="rate\nk = 2\u2028k = 3\0"),), (State("x", Symbol("k")),)
    )
    assert read(write_plain(model), "copy.xcos").values["x"] == 1


@pytest.mark.skipif(
    "not config.getoption('-k')", reason="takes a minute or two; ask for it with -k real_scilab"
)
@pytest.mark.skipif(not (shutil.which("scilab") and shutil.which("xvfb-run")), reason="needs Scilab and xvfb")
def test_real_scilab_runs_our_diagrams_to_our_curves(tmp_path):
    """Our curves are those of the file read back, which the tests above hold to the model's."""
    models = {name: km.load(name) for name in LAB} | {"functions": km.parse(EVERY_FUNCTION)}
    for name, model in models.items():
        km.save(model, tmp_path / f"{name}.zcos")
        km.save(model, tmp_path / f"{name}_mblock.zcos", mblock=True)
    km.save(km.parse(CAMPAIGN), tmp_path / "campaign.xcos", mblock=True)
    script = Path(__file__).parents[3] / "benchmarks/xcos.py"
    command = [sys.executable, script, "agree", *sorted(tmp_path.iterdir()), "--as-saved"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    print(done.stdout)
    assert done.stdout.endswith("\n11 agrees\n"), done.stderr


def test_a_tighter_tolerance_is_written():
    model = km.load("sir")
    model = replace(model, experiment=replace(model.experiment, tolerance=1e-11))
    assert float(fromstring(write_plain(model)).get("integratorRelativeTolerance")) == 1e-11


def test_a_repeating_event_with_a_first_time_is_read_back_from_an_mblock(tmp_path):
    km.save(km.parse("dx/dt = 0\nevery 2 from 3 to 7 : x = x + 1"), tmp_path / "a.xcos", mblock=True)
    assert km.simulate(km.load(tmp_path / "a.xcos")).final["x"] == 3


def test_an_mblock_warns_only_of_events_that_may_fire_together():
    write_plain(km.parse("dx/dt = 1\nwhen t >= 1 : x = x / 2\nwhen t >= 2 : x = x + 1"), mblock=True)
    with pytest.warns(km.KermackWarning, match="order of events"):
        write_plain(km.parse("dx/dt = 1\nevery 1 : x = x / 2\nwhen t >= 2 : x = x + 1"), mblock=True)


def test_a_constant_under_no_event_is_written_without_it():
    model = km.parse("a = 3\nb = noEvent(2 * a)\ndx/dt = b")
    assert read(write_plain(model), "a.xcos").values["b"] == 6
