"""The page in Chromium. After every test it must have logged no error and asked no one but the lab."""

import io
import shlex
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import kermack as km
from kermack.lab import limits

PATIENCE = 45_000

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=PATIENCE)

MARKUP = "<img src=x onerror=alert(1)><a href='/x'>a</a>"

PLOTTED = """() => Object.fromEntries(document.getElementById("plot").data
    .map((trace) => [trace.meta ?? trace.name, [Array.from(trace.x), Array.from(trace.y)]]).reverse())"""

# Where the first line ends on the screen, in the units of the axis.
DRAWN_END = """() => {
    const path = document.querySelector("#plot .js-line");
    return document.getElementById("plot")._fullLayout.yaxis.p2d(path.getPointAtLength(1e9).y);
}"""

DROP = """([name, content]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(content)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def tab(browser):
    page = browser.new_page(
        viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
    )
    page.set_default_timeout(PATIENCE)
    page.faults, page.asked = [], []
    page.on("console", lambda line: line.type == "error" and page.faults.append(line.text))
    page.on("pageerror", lambda error: page.faults.append(error.stack))
    page.on("request", lambda request: page.asked.append(request.url))
    page.on("dialog", lambda box: box.accept() if box.type == "confirm" else page.faults.append(box.message))
    return page


@pytest.fixture
def page(tab, lab):
    """The lab as it first opens: the last test's work is cleared, and kept from being saved again."""
    origin = f"http://127.0.0.1:{lab.port}"
    if tab.url.startswith(origin):
        tab.evaluate("sessionStorage.clear(); localStorage.clear(); Storage.prototype.setItem = () => {}; 0")
    tab.faults.clear()
    tab.goto(lab.address)
    yield settled(tab)
    assert tab.faults == []
    assert [url for url in tab.asked if not url.startswith((f"{origin}/", f"blob:{origin}/", "data:"))] == []


def settled(page):
    page.locator("#view[aria-busy=false]").wait_for()
    return page


def plotted(page):
    return {name: np.array(xy, float) for name, xy in settled(page).evaluate(PLOTTED).items()}


def check_plot(page, model, **settings):
    curves, run = plotted(page), km.simulate(model, points=1001, **settings)
    for name in model.rates:
        np.testing.assert_array_equal(curves[name], [run.time, run[name]])
    first = run[run.names[0]]
    assert page.evaluate(DRAWN_END) == approx(first[-1], abs=1e-3 * first.max())


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def type_in(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def drop(page, name, content):
    page.evaluate(DROP, [name, list(content)])


def downloaded(page, group, extension):
    with page.expect_download() as download:
        page.get_by_role("group", name=group).get_by_role("button", name=extension).click()
    return Path(download.value.path()).read_bytes()


def test_sliders_and_fields_move_the_curves_and_r0_and_a_reload_keeps_them(page):
    sir = km.load("sir")
    page.get_by_role("slider", name="β").fill("2")
    page.keyboard.press("ArrowRight")
    check_plot(page, sir.set(beta=2.01))
    press(page, "Pin this run")
    for label, text in {
        "Value of γ": "1/4",
        "Value of N": "10 000",
        "Value of I(0)": "2,5",
        "To": "40",
    }.items():
        type_in(page, label, text)
    type_in(page, "Value of R(0)", "1,250")
    expect(page.get_by_label("Value of R(0)")).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_label("Value of S(0)")).to_have_value("9997.5")
    expect(page.locator("#R0")).to_have_text("8.04")
    page.reload()
    check_plot(page, sir.set(beta=2.01, gamma=0.25, N=10_000, I=2.5), stop=40)
    pinned = km.simulate(sir.set(beta=2.01), points=1001)["I"]
    np.testing.assert_array_equal(plotted(page)["I (γ = 0.3, N = 1, I(0) = 0.001)"][1], pinned)
    press(page, "Reset all values")
    check_plot(page, sir, stop=40)


def test_a_late_answer_never_overwrites_a_newer_one(page):
    held = []
    page.route("**/api/curves", lambda route: held.append(route), times=1)
    for value in ("0.5", "1.5", "2.5"):
        page.get_by_role("slider", name="β").fill(value)
    held[0].continue_()
    check_plot(page, km.load("sir").set(beta=2.5))


def test_broken_text_is_marked_at_its_line_and_the_plot_stays_until_it_is_mended(page):
    press(page, "Edit the text")
    good = page.locator("#text").input_value()
    page.locator("#text").fill(good.replace("gamma * I", "gama * I"))
    expect(page.locator("#fault")).to_contain_text("Line 12: unknown name 'gama'Did you mean 'gamma'?")
    expect(page.locator("#lines > :nth-child(12) mark")).to_have_text("gama")
    page.get_by_role("slider", name="γ").fill("0.5")
    page.get_by_role("slider", name="β").fill("3")
    page.reload()
    expect(page.locator("#fault")).to_contain_text("Line 12")
    check_plot(page, km.load("sir").set(beta=3, gamma=0.5))
    mended = good.replace("gamma * I", "2 * gamma * I").replace("beta = 1 ", "beta = 2 ")
    page.locator("#text").fill(mended)
    expect(page.locator("#fault")).to_be_empty()
    check_plot(page, km.parse(mended).set(gamma=0.5))


def test_a_dropped_diagram_and_a_chosen_modelica_file_are_run(page, tmp_path):
    km.save(km.load("sir").set(N=418, I=1), diagram := tmp_path / "campus.zcos")
    drop(page, diagram.name, diagram.read_bytes())
    expect(page.get_by_label("Value of N")).to_have_value("418")
    check_plot(page, km.load(diagram))
    (file := tmp_path / "two.mo").write_text(
        "model A Real x(start=1, fixed=true); equation der(x) = 0; end A;\n"
        "model B parameter Real k = 2; Real y(start=3, fixed=true); equation der(y) = -k * y;\n"
        "annotation(experiment(StopTime=1)); end B;"
    )
    page.locator("#chooser").set_input_files(file)
    expect(page.locator("#fault")).to_contain_text("several models")
    type_in(page, "Class", "B")
    expect(page.get_by_label("Value of k")).to_have_value("2")
    time, y = plotted(page)["y"]
    assert y == approx(3 * np.exp(-2 * time), rel=1e-6)


def test_the_college_data_are_fitted_with_one_button(page):
    from scipy.optimize import least_squares

    counts = km.read_cases("college_flu").values
    page.get_by_label("Model", exact=True).select_option("sis")
    expect(page.get_by_label("Value of N")).to_have_value("418")
    type_in(page, "From", "0")
    drop(
        page,
        "campus.csv",
        "\n".join(["day;new cases", *(f"{k + 1};{n:g}" for k, n in enumerate(counts))]).encode(),
    )
    expect(page.get_by_label("The data measure")).to_have_value("new(I)")
    page.get_by_label("Noise").select_option("normal")
    press(page, "Fit")
    expect(page.locator("#estimates")).to_contain_text("R₀")

    def new_cases(p):
        def slope(_, y):
            return [(flow := p[0] * (418 - y[0]) * y[0] / 418) - p[1] * y[0], flow]

        return np.diff(solve_ivp(slope, (0, 63), [1, 0], t_eval=range(64), rtol=1e-9, atol=1e-9).y[1])

    found = [float(page.get_by_label(f"Value of {name}").input_value()) for name in "βγ"]
    best = least_squares(lambda p: new_cases(p) - counts, [1, 0.9], bounds=(0, np.inf))
    assert found == approx(best.x, rel=1e-2)
    assert np.sum((new_cases(found) - counts) ** 2) / 2 == approx(best.cost, rel=1e-4)
    curves = plotted(page)
    assert curves["new(I)"][1] == approx(new_cases(found), rel=1e-3)
    np.testing.assert_array_equal(curves["new cases"], [np.arange(1, 64), counts])


def test_downloads_and_the_command_have_what_is_on_the_page(page):
    page.get_by_role("slider", name="β").fill("2")
    press(page, "Download")
    table = np.loadtxt(io.BytesIO(downloaded(page, "Numbers", ".csv")), delimiter=",", skiprows=1)
    assert table[:, 2] == approx(km.simulate(km.load("sir").set(beta=2))["I"], rel=1e-9)
    assert km.parse(downloaded(page, "Model", ".kmk").decode()).values["beta"] == 2
    assert downloaded(page, "Picture", ".pdf").startswith(b"%PDF")
    assert downloaded(page, "Picture", "As on the screen").startswith(b"\x89PNG")
    press(page, "Copy")
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert shlex.split(copied)[:5] == ["kermack", "run", "sir", "--set", "beta=2"]


def test_every_view_is_reached_by_keyboard_in_russian_with_labelled_controls(page):
    press(page, "Русский")
    press(page, "Тёмная тема")
    page.reload()
    expect(page.locator("h1")).to_have_text("SIR: эпидемия со стойким иммунитетом")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.get_by_label("Модель", exact=True).select_option("sis")
    expect(page.get_by_label("Значение N")).to_have_value("418")
    page.get_by_role("tab", name="Кривые").focus()
    signs = ["#legend .stable", "img.diagram", ".equations mfrac", ".prose table", "#plot .x2title"]
    for sign in [*signs, "#legend .band", ".invitation"]:
        page.keyboard.press("ArrowRight")
        settled(page).locator(sign).first.wait_for(state="attached")
        expect(page.locator("#notices .error")).to_have_count(0)
        nameless = "(all) => all.filter((e) => !(e.ariaLabel || e.labels?.length || e.textContent)).length"
        assert page.locator("input, select, textarea, button").evaluate_all(nameless) == 0


def test_a_broken_model_s_error_follows_the_page_s_language(page):
    drop(page, "flu.kmk", b"gamma = 1\nI(0) = 1\nI -> R : gama * I")
    expect(page.locator("#fault")).to_contain_text("Line 3: unknown name 'gama'")
    press(page, "Русский")
    expect(page.locator("#fault")).to_contain_text("Строка 3: неизвестное имя 'gama'")
    expect(page.locator("#fault")).to_contain_text("Может быть, 'gamma'?")


def test_names_descriptions_and_cells_stay_text(page):
    text = f"# {MARKUP}\n\nk = 1 # {MARKUP}\n'<b>'(0) = 9 # {MARKUP}\n'<b>' -> : k * '<b>'\nt = 0 to 3"
    drop(page, "<i>.kmk", text.encode())
    expect(page.locator("h1")).to_have_text(MARKUP)
    press(page, "Edit the text")
    press(settled(page), "Pin this run")
    drop(page, "<i>.csv", f"time,{MARKUP}\n1,3\n2,1\n".encode())
    expect(page.locator("#legend")).to_contain_text(MARKUP)
    for view, place in {"Equations": "#sheet", "Sweep": "#plot", "Curves": "#legend"}.items():
        press(page, view, "tab")
        expect(page.locator(place)).to_contain_text(MARKUP)
        expect(page.locator("main :is(a, i, img)")).to_have_count(0)
    drop(page, "cells.csv", f"time,n\n1,3\n2,4\n3,{MARKUP[:20]}\n4,5\n".encode())
    expect(page.locator("#notices")).to_contain_text(MARKUP[:20])


def test_an_endless_run_shows_progress_and_is_cancelled_and_the_lab_goes_on(page, endless):
    drop(page, "endless.kmk", endless.encode())
    solving = page.locator("#activity div", has_text="Solving")
    expect(page.get_by_label("Value of x(0)")).to_have_value("1")
    expect(solving.get_by_role("progressbar")).to_be_visible()
    solving.get_by_role("button", name="Cancel").click()
    expect(page.locator("#notices")).to_contain_text("Cancelled.")
    page.get_by_label("Model", exact=True).select_option("seir")
    expect(page.get_by_label("Value of E(0)")).to_be_visible()
    check_plot(page, km.load("seir"))


def test_a_file_past_the_limit_or_a_wrong_token_gets_a_message(page, lab, tmp_path):
    (large := tmp_path / "large.csv").write_bytes(bytes(limits.LARGEST_UPLOAD + 1))
    page.locator("#chooser").set_input_files(large)
    expect(page.get_by_role("alert")).to_contain_text("limit of 16 MB")
    check_plot(page, km.load("sir"))
    page.goto(f"{lab.address}x")
    expect(page.get_by_role("alert")).to_contain_text("needs the token")
    assert "403" in page.faults.pop()


def test_on_a_small_projector_the_sliders_stay_beside_the_plot(page):
    page.set_viewport_size({"width": 800, "height": 600})
    try:
        sliders, plot, header = (page.locator(x).bounding_box() for x in ("#sliders", "#canvas", "header"))
    finally:
        page.set_viewport_size({"width": 1366, "height": 768})
    assert sliders["x"] + sliders["width"] <= plot["x"]
    assert plot["y"] + plot["height"] <= 600
    assert header["height"] < 60


def test_in_a_low_window_the_phase_plane_is_whole_and_has_its_line_of_equilibria(page):
    press(page, "Phase plane", "tab")
    expect(page.locator("#legend")).to_contain_text("line of equilibria")
    sir = km.load("sir").values
    attracting = plotted(page)["line of equilibria"]
    assert attracting == approx(np.array([[0, sir["N"] * sir["gamma"] / sir["beta"]], [0, 0]]))
    page.set_viewport_size({"width": 720, "height": 450})
    try:
        plot = page.locator("#canvas").bounding_box()
    finally:
        page.set_viewport_size({"width": 1366, "height": 768})
    assert 180 < plot["height"] <= 450 - plot["y"]


def test_a_model_that_fails_does_not_keep_the_last_one_s_picture(page):
    press(page, "Stochastic", "tab")
    expect(page.locator("#sheet")).to_contain_text("Count 5000 people")
    drop(page, "half.kmk", b"x(0) = 0.5\nx -> y : x\nt = 0 to 1")
    expect(page.locator("#notices")).to_contain_text("whole individuals")
    expect(page.locator("#sheet")).to_be_empty()
