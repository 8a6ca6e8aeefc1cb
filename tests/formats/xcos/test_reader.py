import math
import tomllib

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack.model.epidemiology.flows import with_flows

DECAY = {
    "x": ("INTEGRAL_m", ["1"], "gain"),
    "gain": ("GAINBLK_f", ["-k"], "x"),
    "scope": ("CSCOPE", [], "x !clock"),
    "clock": ("CLOCK_c", [], "", {"inner": ("", {"delay": ("EVTDLY_c", ["0.25", "0"])})}),
}


def test_the_context_gives_parameters_and_the_clock_gives_the_rows(wired):
    run = km.simulate(wired("k=1", **DECAY).set(k=0.5))
    assert run.time == approx(np.linspace(0, 10, 41))
    assert run["x1"] == approx(np.exp(-run.time / 2), rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*miswired.*negative")
def test_public_diagrams_give_scilabs_curves(shared):
    cases = tomllib.loads((shared / "cases/xcos.toml").read_text())
    for case in (case for case in cases.values() if "misses" in case):
        _, file, _, times, *_ = case["args"].split()
        model = km.load(shared / "cases" / file)
        run = km.simulate(model, times=[float(t) for t in times.split(",")])
        for curve in case["curves"]:
            slack = 1e-4 * max(map(abs, curve))
            assert min(sum(abs(run[x] - curve) > slack) for x in model.experiment.shown) <= case["misses"], (
                file
            )


def test_the_course_diagram_has_the_flows_of_sir(shared):
    flows = with_flows(km.load(shared / "data/xcos/sir_demography.zcos")).model.flows
    assert {(f.source, f.target) for f in flows} == {("x1", "x2"), ("x2", "x3"), ("x2", "x1"), ("x3", "x1")}


def test_notes_name_the_states_and_cscopxy_gives_the_portrait(shared):
    assert km.load(shared / "data/xcos/predator_prey.zcos").experiment.phase == ("x", "y")


def test_states_are_named_by_label_note_or_start_value_and_else_in_the_scopes_order(wired):
    model = wired(
        "R0=2",
        one=("CONST_m", ["1"]),
        e=("INTEGRAL_f", ["5"], "one"),
        d=("INTEGRAL_f", ["4"], "one"),
        c=("INTEGRAL_f", ["R0"], "one"),
        b=("INTEGRAL_f", ["1"], "one", {"at": (900, 0)}),
        note=("TEXT_f", ["$I(t)$"], "", {"at": (930, -30)}),
        a=("INTEGRAL_f", ["0"], "one", {"label": "<html><body><p>Здоровые</p></body></html>"}),
        mux=("MUX", ["5"], "a b c d e"),
        scope=("CSCOPE", [], "mux"),
    )
    assert [(x, model.values[x]) for x in model.experiment.shown] == [
        ("Здоровые", 0),
        ("I", 1),
        ("R", 2),
        ("x1", 4),
        ("x2", 5),
    ]


def test_a_superblock_has_its_own_context_on_top_of_its_parents(wired):
    inner = {"door": ("IN_f", ["1"]), "gain": ("GAINBLK", ["-k"], "door"), "out": ("OUT_f", ["1"], "gain")}
    model = wired("k=1", **DECAY | {"gain": ("SUPER_f", [], "x", {"inner": ("k=3*k", inner)})})
    assert km.simulate(model.set(k=0.1), times=[2])["x1"] == approx([math.exp(-0.6)])


def test_a_signal_jumps_from_goto_to_from(wired):
    jump = {"to": ("GOTO", ["A", "1"], "x"), "back": ("FROM", ["A"]), "gain": ("GAINBLK", ["-k"], "back")}
    assert wired("k=1", **DECAY | jump).rates == wired("k=1", **DECAY).rates


def test_an_mblock_takes_its_parameters_from_its_dialog(wired):
    def strings(*texts):
        return (
            "<ScilabString>"
            + "".join(f'<data line="{k}" value="{x}"/>' for k, x in enumerate(texts))
            + "</ScilabString>"
        )

    header = strings(
        "MBLOCK", "in", "intype", "out", "outtype", "param", "paramv", "pprop", "nameF", "funtxt"
    )
    text = strings("class c", "parameter Real k=9; Real u, y(start=9);", "equation der(y)=u-k*y;", "end c;")
    fields = [
        *map(strings, ["'u'", "'E'", "'y'", "'E'", "['k';'y']"]),
        f"<Array>{strings('2*k')}{strings('3')}</Array>",
    ]
    exprs = f'<Array as="exprs">{header}{"".join(fields)}{strings("[0;2]")}{strings("c")}{text}</Array>'
    model = wired("k=1", one=("CONST_m", ["2"]), block=("MBLOCK", [], "one", {"exprs": exprs}))
    assert km.simulate(model, times=[1])["y"] == approx([1 + 2 * math.exp(-2)])


def test_an_algebraic_loop_is_solved(wired):
    loop = {
        "t": ("TIME_f", []),
        "sum": ("SUMMATION", ["[1;-1]"], "t gain"),
        "gain": ("GAINBLK", ["3"], "sum"),
    }
    model = wired(**loop, x=("INTEGRAL_f", ["0"], "sum"))
    assert km.simulate(model, times=[4])["x1"] == approx([2])


@pytest.mark.parametrize("formula", ["u1+1", "u1", "u1^2+1"])
def test_a_loop_with_no_single_solution_is_named(wired, formula):
    with pytest.raises(km.InputError, match=r"EXPRESSION at \(100, 0\): the algebraic loop"):
        wired(f=("EXPRESSION", ["1", formula, "1"], "f"), x=("INTEGRAL_f", ["0"], "f"))


def test_all_faults_are_reported_at_once_with_type_label_and_position(wired):
    with pytest.raises(km.InputError) as caught:
        wired(
            "gamma=1",
            sum=("SUMMATION", ["[1;1]"], "x -"),
            delay=("TIME_DELAY", ["1", "0", "99"], "sum", {"label": "incubation"}),
            gain=("GAINBLK", ["gama"], "delay"),
            x=("INTEGRAL_m", ["x0"], "gain"),
            loop=("EXPRESSION", ["1", "u1+1", "1"], "loop"),
            f=("EXPRESSION", ["1", "u1*q", "1"], "x"),
            mux=("MUX", ["2"], "f loop"),
            scope=("CSCOPE", [], "mux"),
        )
    for expected in (
        "SUMMATION at (100, 0): nothing is connected to input 2",
        "TIME_DELAY 'incubation' at (100, 200): this kind of block is not supported. Delays",
        "GAINBLK at (100, 400): in 'gama', 'gama' is not in the context. Did you mean 'gamma'?",
        "INTEGRAL_m at (100, 600): in 'x0'",
        "EXPRESSION at (100, 800): the algebraic loop",
        "EXPRESSION at (100, 1000): in 'u1*q'",
    ):
        assert expected in str(caught.value)


def test_stray_blocks_get_a_warning_and_change_nothing(wired):
    with pytest.warns(km.KermackWarning, match=r"(?s)2 stray blocks.*INTEGRAL_f at \(100, 800\).*CLR"):
        model = wired("k=1", **DECAY, spare=("INTEGRAL_f", ["0"], "-"), other=("CLR", ["1", "s"], "x"))
    assert model.rates == wired("k=1", **DECAY).rates


def test_sizes_that_do_not_agree_are_refused(wired):
    with pytest.raises(km.InputError, match="its input is 2×1, but its start value is 1×1"):
        wired(c=("CONST_m", ["[1;2]"]), x=("INTEGRAL_m", ["0"], "c"))


def test_a_long_chain_of_blocks_needs_no_recursion(wired):
    chain = {f"g{k + 1}": ("GAINBLK", ["-1"], f"g{k}") for k in range(1500)}
    model = wired(g0=("CONST_m", ["7"]), **chain, scope=("CSCOPE", [], "g1500"))
    assert model.values_at(0)["y1"] == 7


def test_each_of_a_chain_of_loops_is_solved(wired):
    blocks = {"half0": ("TIME_f", [])}
    for k in range(1, 4):  # s = u + s / 2 doubles u, and half of s is passed on
        blocks[f"sum{k}"] = ("SUMMATION", ["[1;1]"], f"half{k - 1} half{k}")
        blocks[f"half{k}"] = ("GAINBLK", ["0.5"], f"sum{k}")
    assert km.simulate(wired(**blocks, x=("INTEGRAL_f", ["0"], "sum3")), times=[3])["x1"] == approx([9])


def test_a_block_that_puts_out_nothing_is_named(wired):
    with pytest.raises(km.InputError, match=r"MUX at .* puts out nothing"):
        wired(mux=("MUX", ["2"]), scope=("CSCOPXY", [], "mux mux"))


def test_the_faults_of_a_diagram_are_listed_in_russian(wired):
    with pytest.raises(km.InputError) as caught:
        wired(
            "k = rand(1)",
            delay=("TIME_DELAY", ["1", "0", "99"], "gain"),
            gain=("GAINBLK", ["k"], "x"),
            x=("INTEGRAL_m", ["x0"], "delay"),
            scope=("CSCOPE", [], "x"),
        )
    told = caught.value.render("ru")
    assert "невозможно выполнить 3 блока" in told
    assert "TIME_DELAY в точке (100, 0): блоки этого типа не поддерживаются. Запаздывания" in told
    assert "строка 1 контекста: Kermack не знает функции 'rand' с 1 аргументом" in told
    assert "имени 'x0' нет в контексте. Задайте его" in told


def test_a_wire_too_short_for_a_formula_is_no_fault_after_a_faulty_block(wired):
    with pytest.raises(km.InputError, match="a block cannot be run") as caught:
        wired(c=("CONST", ["q"]), f=("EXPRESSION", ["1", "u1+u2", "1"], "c"), scope=("CSCOPE", [], "f"))
    assert "EXPRESSION" not in str(caught.value)
