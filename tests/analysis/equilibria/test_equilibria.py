import math

import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import lambertw

import kermack as km
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.equilibria.newton import EquilibriumProblem
from kermack.analysis.equilibria.search import at_equilibrium, find_equilibria
from kermack.analysis.symbolic.algebra import SymbolicBudget
from kermack.model.expressions.notation import show


def analyze(text):
    return km.analyze(km.parse(text.replace("; ", "\n")), stop=1).to_dict()


def points(facts):
    return [(e["state"], e["stability"]) for e in facts["equilibria"]]


def test_sir_with_demography_has_the_textbook_s_two():
    free, endemic = km.analyze(km.load("sir_demography")).equilibria
    assert (free.state, free.stability) == ({"S": 1, "I": 0, "R": 0}, "unstable")
    assert (endemic.state, endemic.stability) == ({"S": 0.4, "I": 0.15, "R": 0.45}, "stable")
    # The roots of z^2 + mu R0 z + mu (mu + nu) (R0 - 1), and -mu.
    swing = math.sqrt(0.06 - 0.125**2) * 1j
    assert endemic.eigenvalues == approx((-0.1, -0.125 + swing, -0.125 - swing))
    assert show(endemic.formulas["I"]) == "N * mu * (R0 - 1) / beta"


def test_at_the_threshold_the_two_are_one():
    (only,) = km.analyze(km.load("sir_demography").set(mu=0.7)).equilibria
    assert (only.state["I"], only.stability) == (0, "neutral")


def test_a_conserved_total_does_not_make_everything_neutral():
    facts = km.analyze(km.load("sis")).to_dict()
    assert facts["conserved"] == [{"formula": "S + I", "value": 418}]
    assert points(facts) == [
        ({"S": 418, "I": 0}, "unstable"),
        (approx({"S": 418 / 1.875, "I": 418 - 418 / 1.875}), "stable"),
    ]


@pytest.mark.parametrize("name", ["sir", "seir", "sird"])
def test_a_closed_epidemic_has_one_line_that_turns_at_n_over_r0(name):
    analysis = km.analyze(km.load(name))
    (line,) = analysis.equilibria
    assert (line.dimension, line.state["I"], line.turn.name, line.turn.attracts_below) == (1, 0, "S", True)
    assert line.turn.value == approx(1 / analysis.R0.value)


def test_a_tally_that_keeps_growing_does_not_hide_the_endemic_state():
    facts = analyze("S(0) = 9; I(0) = 1; S -> I : 0.2 * S * I; I -> S : I; dC/dt = 0.2 * S * I")
    assert points(facts)[1] == ({"S": 5, "I": 5}, "stable")


def test_a_slow_leak_is_not_taken_for_conservation():
    facts = analyze("S(0) = 9; I(0) = 1; S -> I : 20 * S * I; I -> S : 100 * I; I -> : 1e-7 * I")
    assert not any(law["formula"] == "S + I" for law in facts["conserved"])
    assert all(state["I"] == 0 for state, _ in points(facts))


def test_states_that_are_not_amounts_may_rest_below_zero():
    facts = analyze("x(0) = 2; dx/dt = v; dv/dt = x - x^3 - v")
    assert sorted((state["x"], kind) for state, kind in points(facts)) == [
        (-1, "stable"),
        (0, "unstable"),
        (1, "stable"),
    ]
    assert facts["equilibria_complete"]


def test_irrational_equilibria_are_all_found():
    facts = analyze("x(0) = -1; dx/dt = x^2 + y^2 - 4; dy/dt = x^2 - y^2 - 1")
    expected = [(a * math.sqrt(2.5), b * math.sqrt(1.5)) for a in (-1, 1) for b in (-1, 1)]
    assert sorted((state["x"], state["y"]) for state, _ in points(facts)) == [approx(x) for x in expected]


def test_a_numerical_search_says_that_it_may_be_incomplete():
    analysis = km.analyze(km.parse("x(0) = 1\ndx/dt = exp(-x) - x"))
    assert analysis.equilibria[0].state["x"] == approx(lambertw(1).real)
    assert not analysis.to_dict()["equilibria_complete"]
    assert "there may be others" in analysis.text()


def test_a_model_without_equilibria_says_so():
    facts = analyze("dx/dt = 1 + x^2")
    assert (facts["equilibria"], facts["equilibria_complete"]) == ([], True)


def test_predator_and_prey_have_a_centre_an_invariant_and_the_period_of_this_orbit():
    a, b, c, d, x0, y0 = 0.81, 0.048, 0.76, 0.038, 7, 29
    analysis = km.analyze(km.load("predator_prey").set(a=a, b=b, c=c, d=d, x=x0, y=y0))
    assert [(e.state, e.stability) for e in analysis.equilibria] == [
        ({"x": 0, "y": 0}, "unstable"),
        ({"x": c / d, "y": approx(a / b)}, "neutral"),
    ]
    (law,) = analysis.to_dict()["conserved"]
    assert law["formula"] == "b * y + d * x - a * log(y) - c * log(x)"
    H = b * y0 + d * x0 - a * math.log(y0) - c * math.log(x0)

    def level(rate, weight, height, branch):  # the z with weight z - rate log z = height
        return -rate / weight * lambertw(-weight / rate * math.exp(-height / rate), branch).real

    low, high = (level(c, d, H - a + a * math.log(a / b), branch) for branch in (0, -1))

    def slowness(angle):  # dt along both halves of the orbit, in a variable that is smooth at the ends
        x = (low + high) / 2 - (high - low) / 2 * math.cos(angle)
        ys = [level(a, b, H - d * x + c * math.log(x), branch) for branch in (0, -1)]
        return sum(1 / abs(x * (b * y - a)) for y in ys) * (high - low) / 2 * math.sin(angle)

    assert analysis.period == approx(quad(slowness, 0, math.pi)[0], rel=1e-7)


def test_van_der_pol_s_limit_cycle_has_its_known_period():
    assert analyze("x(0) = 0.1; dx/dt = v; dv/dt = (1 - x^2) * v - x")["period"] == approx(
        6.6632868593, rel=1e-6
    )


def test_a_spiral_is_no_orbit():
    assert analyze("x(0) = 1; dx/dt = v; dv/dt = -x - v^3")["period"] is None


@pytest.mark.parametrize(
    ("name", "expected"),
    [("predator_prey", {"x": 20, "y": 16.875}), ("sir_demography", {"S": 0.4, "I": 0.15})],
)
def test_a_run_from_the_equilibrium_stays_there(name, expected):
    model = at_equilibrium(km.load(name))
    final = km.simulate(model, stop=50).final
    assert {name: final[name] for name in expected} == approx(expected, rel=1e-6)
    assert km.analyze(model).period is None


def test_what_follows_the_start_values_keeps_its_value_at_the_equilibrium():
    text = "S(0) = 9; I(0) = 1; N = S(0) + I(0); -> S : N; S -> : S; S -> I : S * I; I -> : 5 * I"
    final = km.simulate(at_equilibrium(km.parse(text.replace("; ", "\n"))), stop=20).final
    assert (final["S"], final["I"]) == approx((5, 1))


def test_starting_on_a_line_of_equilibria_warns():
    with pytest.warns(km.KermackWarning, match="other equilibria"):
        assert at_equilibrium(km.load("sir")).values["I"] == 0


def test_a_closed_epidemic_in_towns_rests_on_one_plane_with_a_dimension_for_each():
    town = "S{k}(0) = 99\nI{k}(0) = 1\nS{k} -> I{k} : S{k} * (I{k} + I{j}) / (S{k} + I{k} + R{k})"
    town += "\nI{k} -> R{k} : I{k}"
    model = km.parse("\n".join(town.format(k=k, j=(k + 1) % 30) for k in range(30)))
    found, _ = find_equilibria(EquilibriumProblem(Dynamics(model)), SymbolicBudget())
    assert [e.dimension for e in found] == [30]


def test_a_line_of_equilibria_turns_where_a_rumour_meets_as_many_stiflers_as_ignorants():
    rumour = km.parse("X(0) = 999\nY(0) = 1\nX -> Y : X * Y\nY -> Z : Y * (Y + Z)")
    ((line,), _) = find_equilibria(EquilibriumProblem(Dynamics(rumour)), SymbolicBudget())
    assert (line.turn.name, line.turn.value, line.turn.attracts_below) == ("X", approx(500, rel=1e-4), True)


@pytest.mark.parametrize(("name", "rate"), [("sirs", "omega"), ("sir_demography", "mu")])
def test_a_rate_of_zero_leaves_the_turn_of_plain_sir(name, rate):
    (line,) = km.analyze(km.load(name).set({rate: 0})).equilibria
    assert (line.turn.name, line.turn.value) == ("S", approx(0.3, rel=1e-7))


@pytest.mark.parametrize("name", ["sir", "seir", "sird"])
def test_without_transmission_the_whole_line_of_equilibria_stays(name):
    (line,) = km.analyze(km.load(name).set(beta=0)).equilibria
    assert (line.dimension, line.stability, "S" in line.free) == (1, "neutral", True)
    assert (line.turn.value, line.turn.attracts_below) == (None, True)


@pytest.mark.parametrize("force", ["cos(2 * t)", "sin(2 * t)", "sin(2 * pi * t)", "t", "exp(-t)"])
def test_a_forced_oscillator_has_no_equilibrium(force):
    assert analyze(f"x(0) = 1; dx/dt = v; dv/dt = -x - 0.2 * v + {force}")["equilibria"] == []


def test_a_force_of_zero_is_no_force():
    facts = analyze("F = 0; x(0) = 1; dx/dt = v; dv/dt = -x - 0.2 * v + F * cos(t)")
    assert points(facts) == [({"x": 0, "v": 0}, "stable")]


def test_eigenvalues_at_one_time_do_not_judge_a_swing():
    """This is Mathieu's equation in its first resonance: it grows, though it is damped at every moment."""
    facts = analyze("x(0) = 1; dx/dt = v; dv/dt = -(1 + 0.5 * cos(2 * t)) * x - 0.01 * v")
    assert points(facts) == [({"x": 0, "v": 0}, "unknown")]


@pytest.mark.parametrize(
    "text",
    [
        "-> q : 2; q -> : 3 while q > 0",
        "dq/dt = if q > 0 then 2 - 3 else 0",
        "a = 2; b = 3; dq/dt = if q > 0 or a > b then a - b else 0",
        "dq/dt = if q <= 0 then 2 else -1",
        "dq/dt = 2 - 3 * sign(q)",
        "-> q : 2; q -> p : 3 while q > 0; p -> : 4 while 0 < p",
    ],
)
def test_a_queue_that_is_served_fast_enough_rests_at_zero(text):
    ((state, kind),) = points(analyze(f"q(0) = 10; {text}"))
    assert (set(state.values()), kind) == ({0}, "stable")


def test_a_queue_that_is_served_too_slowly_never_rests():
    assert analyze("q(0) = 10; -> q : 3; q -> : 2 while q > 0")["equilibria"] == []


def test_a_trigger_holds_the_cases_at_its_level():
    facts = analyze(
        "S(0) = 999; I(0) = 1; S -> I : (if I > 100 then 0.1 else 0.5) * S * I / 1000; I -> S : I / 5"
    )
    assert points(facts)[1] == ({"S": 900, "I": 100}, "stable")


def test_a_switch_that_drives_away_on_both_sides_is_unstable():
    assert points(analyze("x(0) = 1; dx/dt = if x > 2 then 1 else -1")) == [({"x": 2}, "unstable")]


def test_a_fast_exchange_beside_a_switch_leaves_the_totals_whole_and_no_run_endless():
    text = "S(0) = 1e6; I(0) = 1; kf = 2e9; S -> I : (if R > 5e4 then 0.6 else 1) * 130 * S * I / 1e6; "
    facts = analyze(text + "I -> Q : kf * I; Q -> I : 1e9 * Q; I -> R : 100 * I; R -> S : 14 * R")
    assert [law["formula"] for law in facts["conserved"]] == ["S + I + Q + R"]
    assert facts["equilibria"][1]["state"] == approx({"S": 929001, "I": 7000, "R": 5e4, "Q": 14000})
    assert (facts["elasticities"]["kf"], facts["notes"]) == (0, [])


def test_those_served_by_an_emptied_queue_go_on_growing():
    queue = km.parse("Q(0) = 10\n-> Q : 0.8\nQ -> Done : 1 while Q > 0\nt = 0 to 100")
    facts = km.analyze(queue).to_dict()
    assert (facts["conserved"], points(facts)) == ([], [({"Q": 0}, "stable")])
    assert facts["regimes"][facts["stages"][-1]["regime"]]["conditions"] == ["Q == 0"]
