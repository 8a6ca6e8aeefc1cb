"""Stochastic runs that stop and go on, against the closed forms of their distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from kermack.engine.stochastic import sampler
from kermack.engine.stochastic.process import as_process

RUNS = 4000
TOLERANCES = pytest.mark.parametrize("tolerance", [0.0, 0.02], ids=["exact", "leap"])
DEATH = "X(0) = 400 | X -> : 0.3 * X"
# Rates that follow time, and events on the stops: at 1 and 2 the arrivals change, and each day is counted.
SEASON = "a = 300 | days = 0 | -> X : a * (1 + sin(t)) | when t >= 1 : a = 600 | when t > 2 : a = 100"
SEASON += " | every 1 from 1 : days = days + 1"


@pytest.fixture
def make(parse):
    return lambda text, tolerance: sampler.Sampler(as_process(parse(text)), 1, 0.0, tolerance)


@TOLERANCES
def test_survivors_are_binomial_at_every_stop(tolerance, make, follows):
    drawer = make(DEATH, tolerance)
    state = drawer.begin(0, RUNS, 4.0)
    for time in (0.01, 0.5, 0.5, 1, 2, 4):
        state, batch = drawer.advance(state, time)
        assert follows(batch.final[0], stats.binom.pmf(range(401), 400, math.exp(-0.3 * time)))
    assert (batch.peak_values[0] == 400).all() and (batch.peak_times[0] == 0).all()


@TOLERANCES
def test_arrivals_between_stops_are_poisson_and_independent(tolerance, make, follows):
    drawer = make(SEASON, tolerance)
    state, counts = drawer.begin(0, RUNS, 3.0), [np.zeros(RUNS)]
    for day in (1, 2, 3):
        state, batch = drawer.advance(state, day)
        counts.append(batch.final[0])
        assert (batch.final[drawer.process.outputs.index("days")] == day).all()
    new = np.diff(counts, axis=0)
    for day, a in enumerate([300, 600, 100]):
        assert follows(new[day], stats.poisson.pmf(range(2000), a * (1 + math.cos(day) - math.cos(day + 1))))
    assert abs(np.corrcoef(new) - np.eye(3)).max() < 4 / math.sqrt(RUNS)


@TOLERANCES
@pytest.mark.parametrize("before", [RUNS, 3])
def test_copies_of_one_run_have_futures_of_their_own(before, tolerance, make, follows):
    drawer = make(DEATH, tolerance)
    state, batch = drawer.advance(drawer.begin(0, before, 4.0), 1)
    _, later = drawer.advance(state.reorder(np.full(RUNS, 2)), 3)
    assert follows(later.final[0], stats.binom.pmf(range(401), batch.final[0, 2], math.exp(-0.6)))


def test_a_place_that_is_dropped_and_made_again_repeats_no_numbers(make):
    drawer = make(DEATH, 0.0)
    first = drawer.begin(0, 2, 4.0).reorder([0] * 50)
    state, _ = drawer.advance(first, 1)
    again = state.reorder([0, 1]).reorder([0] * 50)
    assert len(np.unique(np.vstack([first.streams, again.streams]), axis=0)) == 100


@TOLERANCES
def test_a_seed_gives_one_filter_on_any_threads_and_lanes(tolerance, make, monkeypatch):
    def filtered(threads):
        drawer, choice = make(SEASON, tolerance), np.random.default_rng(0)
        state = drawer.begin(0, 70, 3.0)
        for time, runs in [(0.4, 70), (1, 90), (2, 40), (3, 40)]:
            state, batch = drawer.advance(state, time, threads)
            state = state.reorder(choice.integers(state.runs, size=runs))
        return batch.final[0]

    one = filtered(1)
    assert len(np.unique(one)) > 20 and np.array_equal(filtered(3), one)
    monkeypatch.setattr(sampler, "width_for", lambda program, runs: 1)
    assert np.array_equal(filtered(2), one)
