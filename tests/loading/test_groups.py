import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import kermack as km
from kermack.analysis.reproduction.next_generation import reproduction_number

SIZES = {"child": 1000, "adult": 3000}
N = np.array([1000.0, 3000.0])
C = np.array([[10.0, 6.0], [2.0, 5.0]])
HEAD = "beta = 0.02\ngamma = 0.1\nN = 4000\nI(0) = 4\nS(0) = 4000 - I(0)\n"
SIR = HEAD + "S -> I : beta * S * I / N\nI -> R : gamma * I\n"


def by_scipy(slopes, start, stop):
    start = np.array(start, float)
    found = solve_ivp(
        lambda t, y: np.ravel(slopes(t, *y.reshape(start.shape))),
        (0, stop),
        start.ravel(),
        rtol=1e-11,
        atol=1e-11,
    )
    return found.y[:, -1].reshape(start.shape)


def final(model, name, stop):
    run = km.simulate(model, stop=stop)
    return [run.final[f"{name}[{group}]"] for group in SIZES]


@pytest.fixture(scope="module")
def grouped():
    return km.stratify(km.parse(SIR), SIZES, C)


@pytest.mark.parametrize("name", ["sir", "seir", "sis", "mseir", "sir_demography"])
def test_one_group_is_the_plain_model(name):
    plain = km.load(name)
    people = sum(plain.values[x] for x in plain.rates)
    one, run = km.simulate(km.stratify(plain, {"all": people}, [[1]])), km.simulate(plain)
    for state in plain.rates:
        assert one[state] == approx(run[state], rel=1e-9, abs=1e-12)


def test_final_sizes_satisfy_the_equation_for_several_groups(grouped):
    escaped = np.array(final(grouped, "S", 1000))
    assert np.log(escaped / (0.999 * N)) == approx(-0.02 / 0.1 * C @ (1 - escaped / N), rel=1e-7)


def test_sixteen_ages_satisfy_the_final_size_equation(shared):
    sizes, contacts = (shared / "data/contacts" / f"prem_{x}.csv" for x in ("wuhanpop", "china_all"))
    with pytest.warns(km.KermackWarning, match="not reciprocal"):
        run = km.simulate(km.stratify(km.load("seir").set(beta=0.05), sizes, contacts), stop=1500)
    people, matrix = np.loadtxt(sizes, delimiter=",", skiprows=1)[:, 1], np.loadtxt(contacts, delimiter=",")
    escaped = np.array([run.final[f"S[{k}]"] for k in range(1, 17)]) / people
    assert np.log(escaped / 0.999) == approx(-0.05 / 0.3 * matrix @ (1 - escaped), rel=1e-7)


WAYS = {
    "a named force": "force = beta * I / N\nS -> I : force * S\nI -> R : gamma * I",
    "a named share": "share = I / N\nS -> I : share * S * beta\nI -> R : gamma * I",
    "a named incidence": "new = beta * I * S / N\nS -> I : new\nI -> R : gamma * I",
    "mass action": "S -> I : beta / 4000 * S * I\nI -> R : gamma * I",
    "a rate per pair": "b = beta / N\nS -> I : b * S * I\nI -> R : gamma * I",
    "a live population": "S -> I : beta * S * I / (S + I + R)\nI -> R : gamma * I",
    "a reaction": "S + I -> 2 I : S / N * beta * I\nI -> R : gamma * I",
    "a condition": "S -> I : if t >= 0 then beta * S * I / N else 0\nI -> R : gamma * I",
    "a limit": "S -> I : min(beta * S * I / N, S)\nI -> R : gamma * I",
    "equations": "dS/dt = -beta * S * I / N\ndI/dt = I * (beta * S / N - gamma)\ndR/dt = gamma * I",
    "a remainder": "dS/dt = 0\ndI/dt = beta * (N - I - R) * I / N - gamma * I\ndR/dt = gamma * I",
    "a remaining share": "dS/dt = 0\ndI/dt = beta * I * (1 - (I + R) / N) - gamma * I\ndR/dt = gamma * I",
}


@pytest.mark.parametrize("way", WAYS)
def test_an_infection_is_found_however_it_is_written(way):
    def slopes(t, S, I, R):
        new = 0.02 * S * (C @ (I / N))
        return -new, new - 0.1 * I, 0.1 * I

    expected = by_scipy(slopes, [0.999 * N, 0.001 * N, 0 * N], 60)[2]
    assert final(km.stratify(km.parse(HEAD + WAYS[way]), SIZES, C), "R", 60) == approx(expected, rel=1e-6)


def test_only_the_infectious_share_is_mixed():
    text = """
        force = beta * (I + 0.5 * A) / N + 0.001
        share = I / N
        V(0) = 0
        S -> I : 0.7 * force * S
        S -> A : 0.3 * force * S
        V -> A : 0.2 * beta * V * share
        S -> V : 8
          -> S : 2
        S ->   : 1e-7 * S * (S + I + A + V)
        I ->   : gamma * I
        A ->   : gamma * A
    """

    def slopes(t, S, I, A, V):
        force, leak = 0.02 * C @ ((I + 0.5 * A) / N) + 0.001, 0.004 * V * (C @ (I / N))
        crowding, part = 1e-7 * S * (S + I + A + V) * 4000 / N, N / 4000
        return (
            -force * S - 6 * part - crowding,
            0.7 * force * S - 0.1 * I,
            0.3 * force * S + leak - 0.1 * A,
            8 * part - leak,
        )

    S, I, A, V = by_scipy(slopes, [0.999 * N, 0.001 * N, 0 * N, 0 * N], 40)
    model = km.stratify(km.parse(HEAD + text), SIZES, C)
    assert final(model, "V", 40) == approx(V, rel=1e-6)
    assert final(model, "S", 40) == approx(S, rel=1e-6)
    assert final(model, "force", 40) == approx(0.02 * C @ ((I + 0.5 * A) / N) + 0.001, rel=1e-6)
    assert final(model, "share", 40) == approx(I / N, rel=1e-6)
    assert km.simulate(model, stop=40).final["share"] == approx(I.sum() / 4000, rel=1e-6)


def test_a_population_that_is_a_state_divides_in_the_group_that_is_met():
    text = "N(0) = 4000\nS(0) = 3996\nI(0) = 4\ndN/dt = -0.1 * I\nS -> I : 0.02 * S * I / N\nI -> : 0.1 * I"

    def slopes(t, S, I, alive):
        new = 0.02 * S * (C @ (I / alive))
        return -new, new - 0.1 * I, -0.1 * I

    expected = by_scipy(slopes, [0.999 * N, 0.001 * N, N], 60)[0]
    assert final(km.stratify(km.parse(text), SIZES, C), "S", 60) == approx(expected, rel=1e-6)


def test_stochastic_runs_centre_on_the_final_size_equation(grouped):
    runs = km.sample(grouped.set({"I.start": 200}), runs=400, seed=1, stop=400, points=2)
    escaped = np.array([runs.final[f"S[{group}]"].mean() for group in SIZES])
    assert np.log(escaped / (0.95 * N)) == approx(-0.2 * C @ (1 - escaped / N), rel=0.01)


def test_even_mixing_keeps_the_plain_models_shares_at_any_size():
    plain = km.parse(SIR + "-> S : 3\nwhile I > 200 : beta = 0.25\nevery 10 : S = S - 20").set(beta=0.4)
    with pytest.warns(km.KermackWarning, match="multiplied by 10"):
        large = km.stratify(plain, [15_000, 25_000])
    assert km.simulate(large, stop=55)["I"] == approx(10 * km.simulate(plain, stop=55)["I"], rel=1e-6)


def test_a_threshold_looks_at_the_total_and_a_guard_at_each_group():
    model = km.parse(SIR + "S -> V : 40 while S > 0\nwhen I > 20 : beta = 0")
    run = km.simulate(km.stratify(model, SIZES, C), stop=150)
    assert run.peaks["I"].value == approx(20)
    assert [run.final["S[child]"], run.final["S[adult]"]] == approx([0, 0], abs=1e-9)


def test_values_differ_by_group_and_numbers_of_people_are_taken_as_given():
    def slopes(t, S, I):
        new = 0.02 * S * (C @ (I / N))
        return -new - [1, 5], new - [0.2, 0.15] * I

    values = {"gamma": {"child": 0.2}, "I": [0, 10], "doses": [1, 5]}
    model = km.stratify(km.parse(SIR + "doses = 0\nS -> R : doses"), SIZES, C, values=values).set(gamma=0.15)
    assert final(model, "I", 50) == approx(by_scipy(slopes, [N - [0, 10], [0, 10]], 50)[1], rel=1e-6)


def test_settings_are_scaled_apart():
    school = np.array([[8.0, 0], [0, 0]])
    model = km.stratify(km.parse(SIR), SIZES, {"home": C - school, "school": school})
    for scale in (1, 0.25):
        radius = max(np.linalg.eigvals(C - (1 - scale) * school))
        assert reproduction_number(model.set(school=scale)).value == approx(0.2 * radius)
    closed = km.parse(SIR + "school = 1\nwhile t >= 0 : school = 0")
    found = final(km.stratify(closed, SIZES, {"home": C - school, "school": school}), "S", 50)
    assert found == approx(final(km.stratify(km.parse(SIR), SIZES, C - school), "S", 50))


def test_a_sweep_and_a_fit_recover_what_scipy_computed(grouped):
    def slopes(t, S, I):
        new = 0.03 * S * (C @ (I / N))
        return -new, new - 0.1 * I

    days = np.arange(5, 50, 5)
    ill = [by_scipy(slopes, [0.998 * N, 0.002 * N], day)[1].sum() for day in days]
    runs = km.sweep(grouped, {"beta": [0.02, 0.03], "I.start": [4, 8]}, times=days)
    assert runs["I"][1] == approx(ill, rel=1e-6)
    cases = km.read_cases({"time": days, "I": np.round(ill, 1)})
    best = km.fit(grouped, cases, observe="I", estimate=["beta", "I.start"], noise="normal")
    assert [best.estimates[x].value for x in ("beta", "I.start")] == approx([0.03, 8], rel=1e-3)


def test_a_plain_name_is_fitted_for_all_where_every_group_has_its_own():
    def slopes(t, S, I):
        new = 0.03 * S * (C @ (I / N))
        return -new, new - 0.1 * I

    days = np.arange(5, 50, 5)
    ill = [by_scipy(slopes, [0.999 * N, 0.001 * N], day)[1].sum() for day in days]
    model = km.stratify(km.parse(SIR), SIZES, C, values={"beta": [0.01, 0.04]})
    best = km.fit(model, {"time": days, "I": np.round(ill, 1)}, estimate="beta", noise="normal")
    assert [best.model.values[f"beta[{x}]"] for x in SIZES] == approx([0.03, 0.03], rel=1e-3)


def test_a_grouped_model_reads_back_from_its_text(grouped, tmp_path):
    odd = km.stratify(km.parse(SIR), {"[0,5)": 1000, "5+ #it's": 3000}, C)
    for model in (grouped, odd):
        km.save(model, tmp_path / "model.kmk")
        again = km.load(tmp_path / "model.kmk")
        assert (again.rates, again.values) == (model.rates, model.values)


def test_a_transposed_matrix_is_noticed():
    with pytest.warns(km.KermackWarning, match="looks transposed"):
        km.stratify(km.parse(SIR), SIZES, C.T)


@pytest.mark.parametrize(
    "sizes, contacts",
    [
        ("child,1000\nadult,3000", "10,6\n2,5"),
        (
            "Census\n\ngroup;size;share\nchild;1 000;0,25\nadult;3 000;0,75\nTotal;4 000;1\n",
            "10,0;6,0\n2,0;5,0",
        ),
        ('group,size\nchild,"1,000"\nadult,"3,000"', ",adult,child\nadult,5,2\nchild,6,10"),
        (
            '"","group","size"\n"1","child",1000\n"2","adult",3000',
            '"child" "adult"\n"child" 10 6\n"adult" 2 5',
        ),
        ("child\t1000\nadult\t3e3", "Adult,Child\n5,2\n6,10\n\nSource: a survey"),
        ("age 2020\nchild 1000\nadult 3000", "V1,V2\n10,6\n2,5"),
        ("child,1000\nadult,3000", ",0,1\n0,10,6\n1,2,5"),
        ("child,1000\nadult,3000", "adult,5,2\nchild,6,10"),
    ],
)
def test_files_are_read_as_people_save_them(grouped, sizes, contacts, tmp_path):
    (tmp_path / "sizes.csv").write_text(sizes, encoding="utf-16")
    (tmp_path / "contacts.csv").write_text(contacts, encoding="utf-8-sig")
    assert km.stratify(km.parse(SIR), tmp_path / "sizes.csv", tmp_path / "contacts.csv") == grouped


@pytest.mark.parametrize(
    "sizes, contacts, words",
    [
        ("a,1000\nb,3000", "1,2,3\n4,5,6\n7,8,9", "3 by 3, but there are 2 groups"),
        ("a,1000\nb,3000", "10,6\n2,5\n1,1", "3 by 2"),
        ("a,1000\nb,3000", ",a,c\na,10,6\nc,2,5", "no group 'b', and the sizes have no 'c'"),
        ("a,1000\nb,3000", "10,-6\n2,5", "'a' with 'b' are -6"),
        ("a,1000\nb,3000", "10.5,6\n2,NA", "'b' with 'b' are missing"),
        ("a,1000\na,3000", "10,6\n2,5", "label of its own"),
        ("a,1000\nb,0", "10,6\n2,5", "'b' has a size of 0"),
        ("a,1000\nb,many", "10,6\n2,5", "'many' is not a number"),
        ("a;1.000\nb;3.000", "10,6\n2,5", "whole number or a fraction"),
        ("group,size\na,about 1000\nb,3000\nc,5", "10,6\n2,5", "'about 1000' is not a number"),
        ("group,size\na,\nb,3000\nc,5", "10,6\n2,5", "'a' has no size"),
        ("a,1000\nb,3000\nc,", "10,6\n2,5", "'c' has no size"),
        ("1000\n3000", "10,6\n2,5", "a label and a size"),
    ],
)
def test_a_mismatch_is_named(sizes, contacts, words, tmp_path):
    (tmp_path / "sizes.csv").write_text(sizes)
    (tmp_path / "contacts.csv").write_text(contacts)
    with pytest.raises(km.InputError, match=words):
        km.stratify(km.parse(SIR), tmp_path / "sizes.csv", tmp_path / "contacts.csv")


def test_what_cannot_be_split_is_refused(grouped):
    with pytest.raises(km.InputError, match="no infection"):
        km.stratify(km.load("threshold"), SIZES, C)
    with pytest.raises(km.InputError, match="population is not known"):
        km.stratify(km.parse("I(0) = 0.01\ndI/dt = (1 - I) * I - 0.5 * I"), SIZES, C)
    with pytest.raises(km.InputError, match="has groups already"):
        km.stratify(grouped, SIZES, C)
    with pytest.raises(km.InputError, match="not a group"):
        km.stratify(km.parse(SIR), SIZES, C, values={"gamma": {"teen": 1}})
    with pytest.raises(km.InputError, match="would start at"):
        km.stratify(km.load("sir").set(I=10), SIZES, C)
