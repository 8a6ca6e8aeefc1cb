import math

import pytest
from pytest import approx

import kermack as km


def test_the_ishigami_function_has_its_known_indices():
    model = km.parse("a = 1\nb = 1\nc = 1\ndy/dt = sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)")
    found = km.sensitivity(model, dict.fromkeys("abc", (-math.pi, math.pi)), of="y", stop=1, samples=2**14)
    Va, Vb, Vac = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    V = Va + Vb + Vac
    for name, first, total in [("a", Va, Va + Vac), ("b", Vb, Vb), ("c", 0, Vac)]:
        effect = found.indices["final"][name]
        for index, exact in [(effect.first, first / V), (effect.total, total / V)]:
            assert index.value == approx(exact, abs=0.005)
            assert index.low < exact < index.high < index.low + 0.07


def test_latency_moves_the_peak_but_not_the_final_size():
    model = km.load("seir")
    found = km.sensitivity(model, samples=512, stop=400)
    (latency,) = set(found.ranges) - {"beta", "gamma"}
    assert found.ranges["beta"] == (0.8, 1.2)
    assert found.runs == 512 * 5
    assert found.indices["final"][latency].total.high < 1e-6
    assert found.indices["peak_time"][latency].total.low > 0.02
    assert (found.elasticities["beta"], found.elasticities["gamma"]) == (1, -1)


def test_a_seed_repeats_the_result():
    first, second, other = (
        km.sensitivity(km.load("sir"), samples=64, seed=seed, stop=99) for seed in (0, 0, 1)
    )
    assert first.indices == second.indices != other.indices


def test_a_share_is_not_varied_beyond_one():
    model = km.parse("p = 0.9\nS(0) = 99\nI(0) = 1\nS -> I : (1 - p) * S * I\nI -> : I")
    assert km.sensitivity(model, samples=64, stop=99).ranges == {"p": (0.72, 1.0)}


def test_peaks_cut_short_are_warned_of():
    with pytest.warns(km.KermackWarning, match="still rising"):
        km.sensitivity(km.load("sir"), samples=64, stop=11)


def test_a_failed_run_is_not_averaged_away():
    with pytest.warns(km.KermackWarning), pytest.raises(km.SolverError, match="runs failed; with k = "):
        km.sensitivity(km.parse("k = 1\nx(0) = 1\ndx/dt = k * x^2"), of="x", stop=0.95, samples=64)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("predator_prey", {}, "--of x"),
        ("sir", {"of": "i"}, "Did you mean 'I'"),
        ("sir", {"samples": 3}, "from 64 up"),
        ("sir", {"samples": 10**9}, "the limit is"),
        ("sir", {"seed": -1}, "seed"),
    ],
)
def test_a_bad_request_is_refused(name, options, message):
    with pytest.raises(km.InputError, match=message):
        km.sensitivity(km.load(name), **options)
