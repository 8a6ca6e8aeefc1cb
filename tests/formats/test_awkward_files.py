"""Files that are damaged, oversized or saved by a spreadsheet."""

import struct
import tracemalloc

import pytest
from pytest import approx

import kermack as km
from kermack.engine import matfile
from kermack.formats.modelica.reader import read as read_modelica
from kermack.formats.xcos.reader import read as read_diagram

RISE = "k = 1\nj = 0\ndx/dt = k + j\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?", "#ЗНАЧ!", "#####"])
def test_a_failed_formula_is_no_comment(cell, saved):
    with pytest.raises(km.InputError, match=r"table\.csv:3"):
        km.with_table(km.parse(RISE), saved(f"time,k\n0,1\n{cell},5\n2,3\n"))


@pytest.mark.parametrize(
    "head",
    ["time,k,j\n-,-,-", "time,k,j\n(days),[1/day],", "When,Rates,\ntime,k,j", "####\ntime,k,j\n#0,7,7"],
)
def test_units_comments_and_upper_headers_are_passed_over(head, saved):
    model = km.with_table(km.parse(RISE), saved(f"{head}\n0,1,0\n2,3,1\n"))
    assert km.simulate(model, stop=3).final["x"] == approx(2 * 1 + 4)


@pytest.mark.parametrize("row", ["[0-4],", "child,many,guessed"])
def test_a_group_with_a_slip_is_not_passed_over(row, saved):
    with pytest.raises(km.InputError, match=r"table\.csv:2"):
        km.stratify(km.load("sir"), saved(f"group,size\n{row}\nadult,30\nold,20\n"))


@pytest.mark.filterwarnings("error")
def test_contacts_that_overflow_are_refused():
    with pytest.raises(km.InputError, match="too large"):
        km.stratify(km.load("sir"), [10, 30], [[1, 1e308], [1, 1]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("field", "value"), [(0, 2000), (1, -1), (2, 2**31 - 1), (3, 1), (4, -20)])
def test_a_mat_file_with_a_damaged_header_is_refused(field, value):
    content = bytearray(matfile.write(km.simulate(km.parse(RISE), times=[0, 1])._trajectory()))
    struct.pack_into("<i", content, content.index(b"data_2") - 20 + 4 * field, value)
    with pytest.raises(km.InputError, match="damaged"):
        matfile.read(bytes(content), "r.mat")


def test_too_many_scenarios_are_refused_in_little_memory(saved):
    model, scenarios = km.parse(RISE), km.scenarios
    file = saved("".join(f"[plan {k}]\nk = 2\n" for k in range(20_000)), "plans.txt")
    tracemalloc.start()
    try:
        with pytest.raises(km.InputError, match="200"):
            scenarios(model, file)
        assert tracemalloc.get_traced_memory()[1] < 100 * 2**20
    finally:
        tracemalloc.stop()


def test_a_slip_in_a_later_scenario_shows_its_own_line(saved):
    with pytest.raises(km.InputError) as caught:
        km.scenarios(km.parse(RISE), saved("[a]\nk = 2\n\n[b]\nk = 3 * z\n", "plans.txt"), stop=1)
    assert (caught.value.place.line, caught.value.place.text) == (5, "k = 3 * z")


def test_a_model_that_stops_at_its_start_takes_scenarios():
    text = b"""model M parameter Real k = 1; Real x(start = 0, fixed = true);
        equation der(x) = k; annotation(experiment(StopTime = 0)); end M;"""
    found = km.scenarios(read_modelica(text, "m.mo"), {"fast": "k = 2"}, stop=3)
    assert found.runs["fast"].final["x"] == approx(6)


def test_one_slip_on_many_lines_gives_few_warnings():
    with pytest.warns(km.KermackWarning, match="never changes") as warnings:
        km.parse(RISE + "".join(f"y{k}(0) = 1\n" for k in range(100)))
    assert len(warnings) == 30


def test_a_script_of_endless_rows_is_refused(tmp_path):
    with pytest.raises(km.InputError, match="too many rows"):
        km.save(km.parse(RISE + "t = 0 to 1e308 step 0.5"), tmp_path / "model.py")


def test_a_plain_diagram_has_the_limit_of_a_zipped_one():
    with pytest.raises(km.InputError, match="limit of 32 MB"):
        read_diagram(b"<XcosDiagram/>".ljust(32 * 2**20 + 1), "big.xcos")


def sbml(rate):
    return f"""<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
        <listOfParameters><parameter id="x" value="0" constant="false"/></listOfParameters>
        <listOfRules><rateRule variable="x"><math xmlns="http://www.w3.org/1998/Math/MathML">{rate}</math>
        </rateRule></listOfRules></model></sbml>"""


def test_sbml_takes_5000_operands_and_no_more_pieces(saved):
    pytest.importorskip("libsbml")
    model = km.load(saved(sbml(f"<apply><plus/>{'<cn>1</cn>' * 5000}</apply>"), "m.xml"))
    assert km.simulate(model, stop=1).final["x"] == approx(5000)
    with pytest.raises(km.InputError, match="limit of 5,000 operands"):
        km.load(saved(sbml(f"<piecewise>{'<piece><cn>1</cn><true/></piece>' * 5001}</piecewise>"), "m.xml"))


@pytest.mark.parametrize("suffix", [".kmk", ".mo"])
def test_the_infinity_of_sbml_reads_back_from_other_formats(suffix, saved, tmp_path):
    pytest.importorskip("libsbml")
    model = km.load(saved(sbml("<apply><min/><ci>x</ci><infinity/><cn>2</cn></apply>"), "m.xml"))
    km.save(model.set(x=3), file := tmp_path / f"m{suffix}")
    assert km.simulate(km.load(file), stop=1).final["x"] == approx(5)


@pytest.mark.filterwarnings("error")
def test_a_result_whose_slope_overflows_is_refused(saved):
    steep = saved("time,x\n0,0\n1e-310,1\n1,2\n2,3\n", "a.csv")
    with pytest.raises(km.InputError, match=r"a\.csv.*too steeply"):
        km.compare(saved("time,x\n0,0\n0.5,1\n2,3\n", "b.csv"), steep)
