import math
import re
import shlex
from pathlib import Path

import pytest
from scipy.stats import gamma

import kermack as km
from kermack.base.words import translate
from kermack.cli import main
from kermack.report import folder, sections
from kermack.report.live import tables
from kermack.report.live.formatting import as_message, as_text
from kermack.study.results import Study

DECAY = "k = 0.5\nx(0) = 8\ndx/dt = -k * x\nt = 0 to 2"


def test_a_report_has_its_sections_and_true_numbers(tmp_path, built):
    km.save(km.load("sis"), tmp_path / "sis.mo")
    asked = {"cases": "college_flu", "observe": "new(I)", "noise": "poisson", "vary": {"beta": [0.32, 0.48]}}
    made = built(km.write_report, ["sis", tmp_path / "sis.mo"], tmp_path / "out", lang="ru", **asked)
    assert all(translate(title, "ru") in made.text for title in sections.SECTIONS)
    assert "[" not in re.sub(r"\$.*?\$", "", made.text.partition("Сопоставление с данными")[0])
    for beta in (0.32, 0.48):  # SIS is logistic
        level, growth = 418 * (1 - 0.16 / beta), beta - 0.16
        final = level / (1 + (level - 1) * math.exp(-growth * 62))
        assert re.search(rf"β = {beta} {beta / 0.16:g} (≥ )?\S+ (≥ )?\S+ {final:.4g}", made.text)
    text = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    named = re.findall(r"(?:figures|data)/[\w.]+", text)
    assert len(named) == 9
    assert all((tmp_path / "out" / name).stat().st_size > 100 for name in named)


def test_edits_survive_and_the_printed_command_gives_the_report_again(tmp_path, built):
    out, model = tmp_path / "my report", km.parse(DECAY)
    km.write_report(model, out, vary={"k": [1]}, stop=1)
    first = (out / "report.md").read_text()
    (out / "report.md").write_text(edited := f"{first}\nMy conclusion.\n")
    km.render(out / "report.md")

    assert "My conclusion." in built(km.write_report, model, out, vary={"k": [1]}, stop=1).text

    figure = (out / "figures" / "curves.png").read_bytes()
    changed = built(km.write_report, model.set(k=2), out, vary={"k": [1]}, stop=1)
    assert changed.path == out / "new" / "report.pdf"
    assert "report.md" in changed.warnings[0]
    assert f"{8 * math.exp(-2):.4g}" in changed.text
    assert (out / "report.md").read_text() == edited
    assert (out / "figures" / "curves.png").read_bytes() == figure

    command = shlex.split(re.search(r"(?s)```sh\n(.*?)```", first)[1].replace("\\\n", ""))
    with pytest.raises(SystemExit, match="0"):
        main([*command[1:-1], str(tmp_path / "again")])
    assert (tmp_path / "again" / "data" / "run.csv").read_text() == (out / "data" / "run.csv").read_text()


def test_a_file_that_was_there_first_is_the_users(tmp_path):
    (tmp_path / "report.md").write_text("mine")
    files = {"report.md": b"ours", "data/run.csv": b"1"}
    assert folder.in_the_way(tmp_path, files) == ["report.md"]
    folder.update(tmp_path, files)
    folder.update(tmp_path, {"data/run.csv": b"2"})
    assert [(tmp_path / name).read_text() for name in files] == ["mine", "2"]


def test_a_report_has_the_posterior_and_the_forecast_and_its_command_gives_them_again(tmp_path, monkeypatch):
    """With a flat prior, the rate behind 100 births in 10 days is Gamma(101, 10)."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("kermack.report.writing.build", lambda *_: b"")
    monkeypatch.setattr(sections, "SECTIONS", dict([*sections.SECTIONS.items()][-1:]))
    Path("births.kmk").write_text("r = 5\n-> x : r")
    Path("x.csv").write_text("9\n11\n6\n14\n10\n" * 2)
    asked = {"cases": "x.csv", "observe": "new(x)", "estimate": "r", "noise": "poisson", "forecast": 2}
    km.write_report(
        "births.kmk", "out", **asked, bounds={"r": (1, None)}, posterior=True, prior={"r": "uniform(1, 50)"}
    )
    text = Path("out/report.md").read_text(encoding="utf-8")
    found = re.search(r"\| \$r\$ +\| (\S+) +\| (\S+) +\| (\S+)", text).groups()
    assert list(map(float, found)) == pytest.approx(gamma.ppf([0.5, 0.025, 0.975], 101, scale=0.1), rel=0.03)
    assert "{#tbl:forecast}" in text
    command = shlex.split(re.search(r"(?s)```sh\n(.*?)```", text)[1].replace("\\\n", ""))
    with pytest.raises(SystemExit, match="0"):
        main([*command[1:-1], "again"])
    for name in ("fit.csv", "draws.csv"):
        assert Path("again/data", name).read_text() == Path("out/data", name).read_text()


def test_the_command_s_tables_reach_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("kermack.report.writing.build", lambda *_: b"")
    monkeypatch.setattr(sections, "SECTIONS", {})
    Path("decay.kmk").write_text(DECAY)
    Path("k.csv").write_text("time,k\n0,1\n1,3\n")
    with pytest.raises(SystemExit, match="0"):
        main(["report", "decay.kmk", "--table", "k.csv", "--set", "x=2", "-o", "out"])
    assert km.simulate(km.load("out/data/model-1.kmk")).final["x"] == pytest.approx(2 * math.exp(-4))


def test_a_bare_function_is_told_how_to_become_a_model(tmp_path):
    with pytest.raises(km.InputError, match="from_function"):
        km.write_report(lambda t, y: -y, tmp_path)


def text_of(*sources, **study):
    return sections.text(Study(sources, study), sections.ReportDraft("en"), iter(()))


def test_a_document_s_name_is_not_made_a_folder(tmp_path):
    with pytest.raises(km.InputError, match=r"(?s)is a folder.*kermack render"):
        km.write_report("sir", tmp_path / "mine.docx")
    assert list(tmp_path.iterdir()) == []


def test_a_report_s_folder_is_rendered_and_named_in_its_language(tmp_path, capsys):
    with pytest.raises(km.InputError, match=r"folder with no report\.md"):
        km.render(tmp_path)
    (tmp_path / "report.md").write_text("---\nlang: ru\n---\n\nСлова", encoding="utf-8")
    with pytest.raises(SystemExit, match="0"):
        main(["render", str(tmp_path)])
    assert translate("Wrote {path}", "ru", path=tmp_path / "report.pdf") in capsys.readouterr().err


def test_dates_and_a_curve_that_is_still_rising_are_explained(tmp_path):
    (tmp_path / "a.csv").write_text("date,x\n2020-03-02,2\n2020-03-03,4\n2020-03-04,9\n")
    model = km.parse("k = 1\nx(0) = 1\ndx/dt = k * x\nt = 0 to 3")
    text = text_of(model, data=str(tmp_path / "a.csv"), observe="1*x")
    assert "in days, and $t = 0$ is 2020-03-01" in text
    assert re.search(rf"k = 2\$ +\| ≥ {math.exp(6):.4g} +\| ≥ 3 ", text)
    assert "`1*x`" in text
    assert "<!--" not in text


def test_an_oscillator_from_xcos_has_blocks_and_no_compartments(tmp_path):
    km.save(km.parse("x(0) = 1\ndx/dt = y\ndy/dt = -x\nt = 0 to 7"), tmp_path / "a.zcos")
    text = text_of(str(tmp_path / "a.zcos"))
    assert "figures/blocks.png" in text
    assert "figures/diagram.png" not in text


def test_words_are_spelt_for_an_editor():
    assert as_text("new_cases *a*") == r"new_cases \*a\*"
    assert as_message("fit 'a_b' with --observe 'new(I)'") == "fit `a_b` with `--observe 'new(I)'`"


def test_a_steady_value_is_rounded_one_way():
    study = Study([km.parse("x(0) = 16.875\ndx/dt = -1e-9\nt = 0 to 1")])
    assert tables.summary(study, "en", None, 4).rows == [["$x$", "16.88", "0", "16.88"]]


def test_the_largest_difference_comes_with_the_states_that_it_leaves_out(monkeypatch):
    monkeypatch.setattr(sections, "SECTIONS", {"Comparison": sections.SECTIONS["Comparison of the sources"]})
    with pytest.warns(km.KermackWarning, match="leaves out y"):
        text = text_of(km.parse(DECAY), km.parse(f"{DECAY}\ndy/dt = 1"))
    assert "That difference leaves out these states: $y$." in text
