import pickle
import warnings

import numpy as np
import pytest

import kermack as km


def said(model, cases, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = km.fit(model, cases, **options)
    assert [str(warning.message) for warning in caught] == list(fit.warnings)
    return "\n".join(fit.warnings)


def test_a_sound_fit_draws_no_remark(school_fit):
    assert school_fit.warnings == ()


def test_a_running_total_against_the_number_infected_now():
    totals = km.read_cases("college_flu", transform="cumulative")
    text = said(km.load("sis").set(N=418, I=1), totals, observe="I", estimate="beta,gamma", noise="normal")
    assert all(words in text for words in ("far too narrow", "--observe 'new(I)'", "total(I)"))


def test_a_running_total_is_known_by_its_look(school):
    totals = km.read_cases("college_flu").values.cumsum()
    assert "new(R)" in said(school, totals, observe="R")
    assert "--transform new" in said(school, totals, observe="new(I)")


@pytest.mark.parametrize(
    ("cases", "options", "words"),
    [
        ("college_flu", {"observe": "I"}, "did you mean --observe 'new(I)'"),
        ("boarding_school", {"estimate": "beta,gamma", "noise": "poisson"}, "--noise negbin"),
        ("boarding_school", {"observe": "I + 0 * c", "estimate": "beta,c"}, "say nothing about c"),
        (
            "boarding_school",
            {"observe": "r * I", "estimate": "beta,gamma,r,N,I"},
            "cannot tell r, N and I apart",
        ),
        (([1, 2, 3, 6], [1, 2, 4, 9]), {"observe": "new(I)"}, "rows are absent before 6"),
        (([0, 1, 2], [1, 2, 4]), {"observe": "R"}, "predicts none of 'cases' at 0"),
        (50.5 + 40 * np.sin(np.arange(60) / 4), {"estimate": "beta"}, "come in runs"),
    ],
)
def test_a_doubtful_fit_says_why(school, cases, options, words):
    assert words in said(school, cases, **{"observe": "I", **options})


def test_a_model_in_shares_against_counts():
    assert "--set N=" in said(km.load("sir"), "boarding_school", observe="I")


def test_a_search_that_is_cut_short_says_so(school, monkeypatch):
    monkeypatch.setitem(km.inference.optimiser.maximise.__kwdefaults__, "rounds", 1)
    assert "did not converge" in said(school, "boarding_school", observe="I", estimate="beta,gamma")


def test_a_share_whose_interval_passes_one_is_pointed_out():
    fit = km.fit(km.parse("-> x : 4"), [3, 4, 4], observe="rho * new(x)", estimate="rho", noise="poisson")
    with pytest.warns(km.KermackWarning, match="--bounds rho=0:1"):
        assert fit.estimates["rho"].high > 1


def test_a_population_without_first_cases():
    model = km.load("seir").set(N=250_000)
    assert "--set I=1" in said(model, "college_flu", observe="new(I)", estimate="beta")
    assert "first cases" not in said(model, "college_flu", observe="new(I)", estimate="beta,I")
    assert "first cases" not in said(model.set(E=5), "college_flu", observe="new(I)")


def test_months_dated_by_their_first_days():
    model, months = km.parse("r = 1\n-> x : r"), (["2024-01-01", "2024-02-01", "2024-03-01"], [62, 58, 62])
    with pytest.warns(km.KermackWarning, match="count the month from that day on"):
        fit = km.fit(model, months, observe="new(x)", estimate="r", noise="poisson")
    assert len(fit.warnings) == 1
    assert fit.estimates["r"].value == pytest.approx(2, rel=1e-4)
    assert "The first row covers 2024-01-01 to 2024-01-31." in fit.cases.notes
    assert "measured on the first" in said(model, {"month": months[0], "n": months[1]}, observe="x")


@pytest.mark.parametrize(
    ("heading", "observe", "values"),
    [("date", "x", [62, 120, 182]), ("period end", "new(x)", [62, 58, 62])],
)
def test_a_survey_on_the_first_of_each_month_stays_there(heading, observe, values):
    data = {heading: ["2024-02-01", "2024-03-01", "2024-04-01"], "n": values}
    fit = km.fit(km.parse("r = 1\n-> x : r"), data, observe=observe, estimate="r", noise="poisson")
    assert fit.estimates["r"].value == pytest.approx(2, rel=1e-4)
    assert (str(fit.origin), fit.warnings) == ("2024-01-01", ())
    assert fit.forecast(40).times[3:].astype(str).tolist() == ["2024-05-01", "2024-06-01"]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"estimate": {"beta": (0.1, 1)}}, "bounds="), ({"column": "in_bed"}, "read_cases")],
)
def test_what_belongs_elsewhere_is_pointed_there(school, options, words):
    with pytest.raises(km.InputError, match=words):
        km.fit(school, "boarding_school", observe="I", **options)


def test_a_fit_s_warnings_are_in_russian_too_after_it_has_gone_to_another_process(school):
    with pytest.warns(km.KermackWarning, match="upper bound"):
        fit = km.fit(school, "boarding_school", observe="I", estimate="beta,gamma", bounds={"beta": (0, 1.6)})
    warnings = [x.render("ru") for x in pickle.loads(pickle.dumps(fit)).warnings]
    assert "оценка beta упёрлась в верхнюю границу, 1.6; см. --bounds" in warnings
