import math

import pytest
from pytest import approx

import kermack as km
from kermack.formats.modelica.reader import read

CASES = {
    "a bouncing ball keeps a share of its speed": (
        """Real h(start = 5), v(start = 0); equation der(h) = v; der(v) = -10;
        when h < 0 then reinit(v, -0.5 * pre(v)); end when;""",
        1.5,
        {"h": 1.25},
    ),
    "a sample fires at the start too": (
        "Integer n; equation when sample(0, 0.1) then n = pre(n) + 1; end when;",
        0.95,
        {"n": 10},
    ),
    "a sample can pass through a variable": (
        "Boolean tick = sample(0, 1); Integer n; equation when tick then n = pre(n) + 1; end when;",
        2.5,
        {"n": 3},
    ),
    "a condition that holds from the start does not fire": (
        "Real y(start = 1); equation when time < 5 then y = 2; end when;",
        1,
        {"y": 1},
    ),
    "initial() gives the start value": (
        """Real k, x(start = 0); equation der(x) = k;
        when initial() then k = 2; elsewhen time > 1 then k = pre(k) + 1; end when;""",
        2,
        {"x": 5},
    ),
    "only the first branch acts": (
        "Real y; equation when time >= 1 then y = 1; elsewhen time >= 1 then y = 2; end when;",
        2,
        {"y": 1},
    ),
    "new values are equations, in any order": (
        """Real a, b, c, d = 2 * a, x(start = 0); equation der(x) = 0;
        when time > 1 then reinit(x, c); c = b + 1; end when; when time > 1 then b = d; a = 5; end when;""",
        2,
        {"c": 11, "x": 11},
    ),
    "a thermostat remembers its side": (
        """Real x(start = 0); Boolean on(start = true); equation der(x) = if on then 1 else -1;
        on = x < -1 or pre(on) and x < 1;""",
        3.5,
        {"x": -0.5},
    ),
    "one event sets off another": (
        """Integer a, b, old; equation when sample(1, 1) then a = pre(a) + 1; end when;
        when change(a) then b = pre(b) + 10; old = pre(a); end when;""",
        3.5,
        {"b": 30, "old": 2},
    ),
    "a function may give the condition": (
        """function above input Real x; output Boolean b = x > 2; end above;
        Real x(start = 1), t1, t2; Boolean high = above(x); equation der(x) = x;
        when above(x) then t1 = time; end when; when high then t2 = time; end when;""",
        1,
        {"t1": math.log(2), "t2": math.log(2)},
    ),
    "a pulse within a function is not stepped over": (
        """function pulse input Real t; output Real y = if t > 50 and t < 50.001 then 1000 else 0; end pulse;
        Real x(start = 0), t = time; equation der(x) = pulse(t);""",
        100,
        {"x": 1},
    ),
    "an algorithm may hold a when": (
        """Integer n; Real y;
        algorithm when sample(1, 1) then n := n + 1; n := 2 * n; end when; y := n + 1;""",
        2.5,
        {"y": 7},
    ),
    "terminate may be under an if": (
        """Real x = time;
        equation when sample(0, 1) then if x > 2.5 then terminate("enough"); end if; end when;""",
        9,
        {"time": 3},
    ),
    "an assertion is judged after the events of its instant": (
        """Real x(start = 1); equation der(x) = -1; assert(x >= 0, "negative");
        when x < 0 then reinit(x, 1); end when;""",
        1.5,
        {"x": 0.5},
    ),
    "terminate needs no when": (
        'Real x(start = 1); equation der(x) = -2; if x <= 0 then terminate("gone"); end if;',
        9,
        {"time": 0.5},
    ),
    "a when that another sets off acts in the same step": (
        """Real x(start = 10); Boolean shut; Real beta(start = 0.5), logged; Integer once, first;
        equation der(x) = x; when x > 20 then logged = beta; end when; when shut then beta = 0.1; end when;
        when x > 20 then shut = true; end when; when {x > 20, shut} then once = pre(once) + 1; end when;
        when shut then first = 1; elsewhen x > 20 then first = 2; end when;""",
        1,
        {"logged": 0.1, "once": 1, "first": 1},
    ),
    "pre in a condition waits a step, and sees the state that was reset": (
        """Real x(start = 0), early, late; Boolean b; equation der(x) = 1;
        when time > 1 then b = true; reinit(x, 5); end when;
        when b then early = x; end when; when pre(b) then late = x; end when;""",
        2,
        {"early": 1, "late": 5},
    ),
    "a variable may change in every step of one event": (
        "Integer n; equation n = if time > 1 and pre(n) < 5 then pre(n) + 1 else pre(n);",
        2,
        {"n": 5},
    ),
    "a timer that is wound again does not ring": (
        """Real due(start = 1), rung; equation when time >= 1 then due = time + 0.5; end when;
        when time >= due then rung = pre(rung) + time; end when;""",
        2,
        {"rung": 1.5},
    ),
    "a condition may read what its own clause assigns": (
        "Real next(start = 1); equation when time >= next then next = pre(next) + 1; end when;",
        3.5,
        {"next": 4},
    ),
    "initial() in a formula does not act at the start": (
        "Integer n; Real x(start = 0); equation der(x) = n; when initial() or time > 2 then n = 7; end when;",
        3,
        {"x": 7},
    ),
    "initial() or a sample acts at the first sample": (
        "Integer n; equation when initial() or sample(0, 1) then n = pre(n) + 1; end when;",
        1.5,
        {"n": 2},
    ),
    "a change that the start makes can be seen": (
        """Boolean b, seen; equation when initial() then b = true; end when; seen = edge(b) or pre(seen);""",
        1,
        {"seen": 1},
    ),
    "a when that another sets off may end the run": (
        """Boolean b; equation when time > 1 then b = true; end when;
        when edge(b) then terminate("over"); end when;""",
        2,
        {"time": 1},
    ),
    "each element of a vector fires": (
        "Integer n; equation when {time > 1, time > 2} then n = pre(n) + 1; end when;",
        3,
        {"n": 2},
    ),
}


@pytest.mark.parametrize("fact", CASES)
def test_events_follow_the_specification_and_survive_being_written(modelica, tmp_path, fact):
    text, stop, expected = CASES[fact]
    km.save(modelica(text), tmp_path / "again.mo")
    for model in (modelica(text), modelica((tmp_path / "again.mo").read_text())):
        final = km.simulate(model, stop=stop).final
        assert {name: final[name] for name in expected} == approx(expected, rel=1e-7)


def test_initial_in_a_formula_gets_a_warning():
    text = "model M Integer n; equation when initial() or time > 2 then n = 7; end when; end M;"
    with pytest.warns(km.KermackWarning, match="does not act at the start"):
        read(text.encode(), "m.mo")


def test_a_change_that_needs_itself_is_refused(modelica):
    with pytest.raises(km.InputError, match="depends on itself"):
        modelica("""Boolean a, b; equation when edge(a) then b = true; end when;
          when edge(b) or time > 1 then a = true; end when;""")


def test_chained_clauses_are_listed_by_the_condition_that_set_them_off(modelica):
    model = modelica("""Boolean b; Integer n; Real x(start = 0); equation der(x) = 1;
      when sin(x) > 0.5 then b = true; end when; when b then n = 1; end when;""")
    (event,) = km.simulate(model, stop=4).events
    assert (event.time, event.condition) == (approx(math.pi / 6), "sin(x) > 0.5")


def test_a_broken_assertion_ends_the_run_with_its_message(modelica):
    model = modelica('Real x = time; equation assert(x < 2, "too " + "late: " + String(x));')
    with pytest.raises(km.SolverError, match=r"t = 2.*too late"):
        km.simulate(model, stop=3)


def test_an_assertion_may_only_warn(modelica):
    model = modelica('Real x = time; equation assert(x < 2, "late", AssertionLevel.warning);')
    with pytest.warns(km.KermackWarning, match="late"):
        assert km.simulate(model, stop=3).final["x"] == 3


def test_a_loop_that_needs_more_rounds_than_were_written_out_fails(modelica):
    model = modelica("""function count input Real x; output Real n = 0;
      algorithm while n < x loop n := n + 1; end while; end count;
      Real x(start = 0), y = count(x); equation der(x) = 1;""")
    assert km.simulate(model, stop=20.5).final["y"] == 21
    with pytest.raises(km.SolverError, match="limit of 60 rounds"):
        km.simulate(model, stop=100)
