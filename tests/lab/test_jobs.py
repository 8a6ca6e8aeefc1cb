import base64
import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack.cli import commands
from kermack.lab import limits
from kermack.lab.startup import LabArguments, startup
from kermack.lab.uploads import plain_name
from kermack.lab.worker import answer
from kermack.study.results import Study

DECAY = "k = 0.5\nx(0) = 100\nx -> : k * x\nt = 0 to 4"
FLU = {"name": "college_flu", "observe": "new(I)", "estimate": ["beta"], "noise": "poisson"}


def test_curves_follow_the_sliders_and_the_span(ask, unpack):
    found = ask("curves", DECAY, changes={"k": 2, "x": 3}, settings={"start": 1, "stop": 2})
    time = unpack(found["time"])
    assert (time[0], time[-1]) == (1, 2)
    assert unpack(found["curves"]["x"]) == approx(3 * np.exp(-2 * (time - 1)), rel=1e-6)


def test_a_fixed_step_method_keeps_the_step_that_the_command_would_take(ask, unpack):
    found = ask("curves", f"{DECAY} step 1", settings={"method": "euler"})
    assert unpack(found["curves"]["x"]) == approx([100, 50, 25, 12.5, 6.25])


def test_a_value_that_is_defined_by_others_follows_them(ask):
    assert ask("curves", changes={"N": 1000, "I": 10})["values"]["S"] == 990


@pytest.mark.parametrize("value", [0, 1, 0.3, -7, 2e-12, 15089, 1e300])
def test_a_slider_s_range_holds_its_value(ask, value):
    for slider in ask("outline", f"k = {value}\nx(0) = {value}\ndx/dt = k")["sliders"]:
        assert slider["low"] < slider["high"]
        assert slider["low"] <= value <= slider["high"]


def test_the_slider_of_a_share_ends_at_one(ask):
    text = (
        "a = 0.5\nb = 0.5\nc = 0.5 # the share at home\nk = 0.5\nN = 9\nx(0) = a * N\nx -> : (1 - b) * c * k"
    )
    ends = {slider["name"]: slider["high"] for slider in ask("outline", text)["sliders"]}
    assert [ends[name] for name in "abck"] == [1, 1, 1, 2]


def test_the_arrows_of_a_phase_plane_are_the_derivatives(ask, unpack):
    text = "w = 2 * x(0)\nx(0) = 1\ndx/dt = y\ndy/dt = -w * x\nt = 0 to 9"
    field = {name: unpack(x) for name, x in ask("phase", text, plane=["x", "y"])["field"].items()}
    assert field["dx"] == approx(field["y"], abs=1e-12)
    assert field["dy"] == approx(-2 * field["x"], abs=1e-12)


def test_a_plane_whose_motion_depends_on_more_has_no_arrows(ask):
    assert ask("phase", source={"name": "seir"}, plane=["S", "I"])["field"] is None
    assert ask("phase", "dx/dt = y\ndy/dt = t\nt = 0 to 1", plane=["x", "y"])["field"] is None


def test_the_facts_of_sis_are_the_textbook_s(ask):
    found = ask("facts", source={"name": "sis"}, changes={"beta": 0.4})
    assert found["R0"] == approx(0.4 / 0.16)
    rests = {e["stability"]: e["state"]["I"] for e in found["equilibria"]}
    assert rests == approx({"unstable": 0, "stable": 418 * (1 - 0.16 / 0.4)})


def test_the_facts_say_when_the_rates_change_later(ask):
    texts = [DECAY, f"{DECAY}\nwhen t > 1 : k = 2", DECAY.replace("k = 0.5", "k = 1 + sin(t)")]
    assert [ask("facts", text)["changing"] for text in texts] == [False, True, True]


def test_a_sweep_has_a_run_for_each_level(ask):
    found = ask("sweep", DECAY, sweep={"name": "k", "low": 0.1, "high": 0.3, "count": 3, "of": "x"})
    assert found["levels"] == [0.1, 0.2, 0.3]
    assert found["finals"] == approx([100 * math.exp(-4 * k) for k in (0.1, 0.2, 0.3)], rel=1e-6)


def test_the_bands_of_decay_are_binomial_and_progress_reaches_its_end(uploads, unpack):
    from scipy.stats import binom

    work, shares = {"source": {"name": "a.kmk", "text": DECAY}, "bands": {"runs": 4000, "seed": 1}}, []
    found = json.loads(answer("bands", json.dumps(work).encode(), uploads, shares.append))
    ends = [unpack(row)[-1] for row in found["bands"]["x"]]
    assert ends == approx(binom.ppf([0.025, 0.25, 0.5, 0.75, 0.975], 100, math.exp(-2)), abs=1)
    assert shares[-1] == 1


def test_dated_counts_lie_where_a_fit_puts_them(ask, uploads, unpack):
    file = uploads.add(b"date,x\n2020-03-07,60\n2020-03-14,40\n2020-03-28,10\n")
    work = {"data": {"name": "weeks.csv", "file": file, "observe": "x"}, "changes": {"k": 0.1}}
    counts = ask("cases", DECAY, **work)
    assert (list(unpack(counts["time"])), counts["origin"]) == ([7, 14, 28], "2020-02-29")
    expected = 100 * np.exp(-0.1 * unpack(counts["time"]))
    assert unpack(ask("prediction", DECAY, **work)["predicted"]) == approx(expected, rel=1e-5)


def test_counts_that_dwarf_the_population_get_a_warning(ask):
    assert any("set N" in warning for warning in ask("prediction", data=FLU)["warnings"])


@pytest.mark.parametrize(
    ("view", "what", "extension", "more"),
    [
        ("curves", "numbers", ".csv", {"settings": {"stop": 9, "interval": 0.5, "tolerance": 1e-6}}),
        ("phase", "figure", ".png", {"plane": ["S", "I"], "lang": "ru"}),
        ("sweep", "numbers", ".csv", {"sweep": {"name": "I", "low": 1, "high": 2, "count": 4, "of": "I"}}),
        ("bands", "numbers", ".csv", {"bands": {"runs": 20, "seed": 7}, "settings": {"method": "rk4"}}),
        ("diagram", "figure", ".svg", {"blocks": True}),
        ("equations", "model", ".tex", {}),
    ],
)
def test_the_command_writes_the_file_that_is_downloaded(
    ask, tmp_path, monkeypatch, view, what, extension, more
):
    work = {"source": {"name": "sis"}, "changes": {"beta": 1 / 3}, "view": view, **more}
    monkeypatch.chdir(tmp_path)
    commands.main(shlex.split(ask("command", **work)["command"].splitlines()[-1])[1:], standalone_mode=False)
    file = ask("download", what=what, extension=extension, **work)
    assert base64.b64decode(file["content"]) == Path(file["name"]).read_bytes()


def test_the_command_of_a_fit_names_all_that_was_chosen(ask):
    data = FLU | {"name": "my flu; ls.csv", "reading": {"since": "5", "where": "town=New York"}}
    words = shlex.split(ask("command", view="data", data=data, settings={"start": 0, "stop": 5})["command"])
    assert words[:-2] == [
        *(
            "kermack",
            "fit",
            "sir",
            "my flu; ls.csv",
            "--where",
            "town=New York",
            "--from",
            "5",
            "--start",
            "0",
        ),
        *("--observe", "new(I)", "--estimate", "beta", "--noise", "poisson"),
    ]


def test_a_downloaded_model_keeps_the_sliders_and_the_span(ask):
    file = ask("download", what="model", extension=".kmk", changes={"beta": 2}, settings={"stop": 7})
    model = km.parse(base64.b64decode(file["content"]).decode())
    assert (model.values["beta"], model.experiment.stop) == (2, 7)


def test_an_error_has_its_place(ask):
    error = ask("outline", "k = 1\nx -> : kk * x")["error"]
    assert [error["place"][part] for part in ("file", "line", "column")] == ["mine.kmk", 2, 8]


def test_a_file_from_windows_is_shown_as_it_was_typed(ask, uploads):
    text = "# Распад вещества\nx(0) = 1\nx -> : x\n"
    source = {"name": "Распад.KMK", "file": uploads.add(text.replace("\n", "\r\n").encode("cp1251"))}
    assert ask("text", source=source)["text"] == text


def test_no_request_can_name_a_path(ask, uploads, tmp_path):
    (secret := tmp_path / "secret.kmk").write_text("x(0) = 41\ndx/dt = 1")
    (counts := tmp_path / "secret.csv").write_text("1\n2\n3\n")
    (uploads.folder / "sir").write_text("not the catalogue's")
    answers = [
        *(ask("text", source={"name": name}) for name in (str(secret), "../secret.kmk", "secret.kmk", ".")),
        *(ask("text", source={"name": "a.kmk", "file": file}) for file in (str(secret), "../secret.kmk")),
        ask("outline", source={"name": str(secret), "file": uploads.add(b"dx/dt = 1")}),
        ask("cases", data={"name": str(counts)}),
        ask("cases", data={"name": "a.csv", "file": str(counts)}),
        ask("download", what="model", extension=f"/../../../../{secret.name}"),
    ]
    assert all(list(found) == ["error"] for found in answers)
    assert secret.read_text() == "x(0) = 41\ndx/dt = 1"


@pytest.mark.parametrize(
    ("name", "plain"),
    [("<b>.mo", "_b_.mo"), ("NUL.kmk", "_NUL.kmk"), ("-o.kmk", "_-o.kmk"), ("a\0.mo", "a_.mo")],
)
def test_a_name_that_a_system_would_act_on_is_made_plain(name, plain):
    assert plain_name(name) == plain


def test_uploads_stop_at_their_limit(uploads, monkeypatch):
    monkeypatch.setattr(limits, "ALL_UPLOADS", 10)
    assert uploads.add(b"12345678") == uploads.add(b"12345678")
    with pytest.raises(km.InputError, match="limit"):
        uploads.add(b"abc")


@pytest.mark.parametrize(
    ("job", "work", "words"),
    [
        ("curves", {"settings": {"points": 30_000}}, "limit of 20,001"),
        ("curves", {"text": "#" * (limits.LONGEST_TEXT + 1)}, "limit of 500,000"),
        ("sweep", {"sweep": {"name": "beta", "low": 1, "high": 2, "count": 51}}, "from 2 to 50"),
        ("bands", {"bands": {"runs": 1e9, "seed": 1}}, "from 2 to 10,000"),
        ("download", {"what": "numbers", "extension": ".csv", "settings": {"points": 1e6}}, "2,000,000"),
        ("curves", {"changes": {"beta": "1"}}, "wrong kind"),
        ("curves", {"changes": {"beta": math.nan}}, "wrong kind"),
        ("curves", {"changes": {"beta": 10**400}}, "wrong kind"),
        ("curves", {"changes": []}, "wrong kind"),
        ("curves", {"source": None}, "no 'name'"),
        ("curves", {"text": ""}, "nothing in the model changes"),
        ("phase", {"plane": ["S", "S"]}, "two different"),
    ],
)
def test_too_much_or_nonsense_is_refused_in_words(ask, job, work, words):
    assert words in ask(job, **work)["error"]["message"]


@pytest.mark.parametrize("body", [b"", b"\xff", b"[]", b"null", b"[" * 100_000])
def test_a_body_that_is_no_request_is_refused(uploads, body):
    assert "request" in json.loads(answer("curves", body, uploads, print))["error"]["message"]


def test_a_model_that_needs_its_package_opens_as_text(ask, uploads, tmp_path):
    (package := tmp_path / "P").mkdir()
    (package / "package.mo").write_text("package P constant Real k = 3; end P;")
    file = package / "M.mo"
    file.write_text("within P; model M Real x(start=0, fixed=true); equation der(x) = k; end M;")
    opening = startup(LabArguments(Study([str(file)])), uploads)["opening"]
    assert ask("curves", **opening | {"settings": {"stop": 2}})["peaks"]["x"] == approx([2, 6])


def test_the_bands_of_an_outbreak_leave_out_the_runs_that_die_out_early(ask, unpack):
    from scipy.optimize import brentq

    text = "S(0) = 999\nI(0) = 1\nS -> I : 0.3 * S * I / 1000\nI -> R : 0.2 * I\nt = 0 to 400"
    found = ask("bands", text, bands={"runs": 600, "seed": 1}, shown=["R"])
    size = brentq(lambda z: 1 - z - math.exp(-1.5 * z), 0.1, 1)
    assert not found["all"]
    assert found["extinction"] == approx(1 / 1.5, abs=0.06)
    assert unpack(found["bands"]["R"][2])[-1] == approx(1000 * size, rel=0.05)


def test_a_fit_keeps_to_its_bounds_and_its_command_has_them(ask, uploads):
    counts = {"name": "a.csv", "file": uploads.add(b"t,n\n1,9\n2,18\n3,27\n"), "observe": "x"}
    data = counts | {"estimate": ["k"], "noise": "normal", "bounds": ["k=0:4"]}
    assert ask("fit", "k = 1\ndx/dt = k", data=data)["estimates"]["k"][0] == approx(4, rel=1e-3)
    assert "--bounds k=0:4" in ask("command", view="data", data=data)["command"]


def test_errors_and_warnings_come_with_their_russian(ask):
    error, found = ask("phase", plane=["S", "S"])["error"], ask("prediction", data=FLU)
    assert "фазов" in error["russian"][error["message"]]
    assert any("задайте N" in found["russian"][warning] for warning in found["warnings"])
