"""R0 and every export, on random models whose right values come from NumPy and SciPy alone.

A few seeds run by default. All 150 take about a quarter of an hour, and print the counts for each format:

    KERMACK_RANDOM_MODELS=150 pytest tests/test_random_models.py -s
"""

import os
import runpy
from contextlib import nullcontext
from functools import cache

import numpy as np
import pytest
from pytest import approx

import kermack as km
from kermack.analysis.reproduction.next_generation import reproduction_number

# Sliding along a threshold; stiff rates and events at a size of 1e-6; a repeating event; a size of 1e9.
QUICK = (0, 9, 23, 33)
SEEDS = range(int(count)) if (count := os.environ.get("KERMACK_RANDOM_MODELS")) else QUICK

# Of each curve's largest value.
TOLERANCE = 1e-6

# What a format's page says that it cannot hold: the feature, and the words of the refusal.
NO_EVENTS = ("events", "wired blocks cannot have a `when` event")
# It is written, but docs/sbml.md says that another tool's solver may stall at a threshold that holds a state.
NO_SLIDING = ("sliding", None)


@pytest.fixture(scope="module")
def solved(random_models):
    @cache
    def solved(seed):
        drawn = random_models.draw(seed)
        return drawn, drawn.curves()

    return solved


def read_back(path, drawn):
    return km.simulate(km.load(path), times=drawn.times, tolerance=1e-10)


def run_script(path, drawn):
    script = runpy.run_path(str(path))
    return dict(zip(["time", *script["NAMES"]], script["simulate"]().T, strict=True))


def run_in_libroadrunner(path, drawn):
    runner = pytest.importorskip("roadrunner").RoadRunner(path.read_text(encoding="utf-8"))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-20 * drawn.size
    # It does not look for switches, and may step over a short period.
    runner.integrator.maximum_time_step = 0.02
    names = list(drawn.start)
    rows = runner.simulate(times=list(drawn.times), selections=names)
    return dict(zip(names, np.array(rows).T, strict=True))


EXPORTS = {
    "kmk": ("model.kmk", False, read_back, None),
    "Modelica": ("model.mo", False, read_back, None),
    "SBML": ("model.xml", False, read_back, None),
    "SBML in libroadrunner": ("model.xml", False, run_in_libroadrunner, NO_SLIDING),
    "xcos blocks": ("model.xcos", False, read_back, NO_EVENTS),
    "zcos blocks": ("model.zcos", False, read_back, NO_EVENTS),
    "xcos mblock": ("model.xcos", True, read_back, None),
    "zcos mblock": ("model.zcos", True, read_back, None),
    "Python": ("model.py", False, run_script, None),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_the_curves_of_the_model(export, solved, tmp_path):
    file, mblock, run, limit = EXPORTS[export]
    if export.startswith("SBML"):
        pytest.importorskip("libsbml")
    errors, past_limit, failed = {}, [], {}
    for seed in SEEDS:
        drawn, curves = solved(seed)
        model, path = km.parse(drawn.text), tmp_path / file
        if limit and limit[0] in drawn.features:
            with pytest.raises(km.InputError, match=limit[1]) if limit[1] else nullcontext():
                km.save(model, path, mblock=mblock)
            past_limit.append(seed)
            continue
        try:
            km.save(model, path, mblock=mblock)
            result = run(path, drawn)
            errors[seed] = np.max([abs(result[name] - y).max() / abs(y).max() for name, y in curves.items()])
        except (km.KermackError, RuntimeError) as error:
            failed[seed] = str(error)
    failed |= {seed: f"off by {error:.2g}" for seed, error in errors.items() if not error < TOLERANCE}
    right = [error for seed, error in errors.items() if seed not in failed]
    worst = max(right, default=0)
    print(f"\n{export}: {len(right)} right, within {worst:.1e}; {len(past_limit)} past its limit")
    assert not failed, "\n".join(f"seed {seed}: {why}" for seed, why in sorted(failed.items()))
    assert len(right) >= len(past_limit)


@pytest.mark.parametrize("seed", SEEDS)
def test_R0_is_that_of_the_next_generation_matrix_however_N_is_written(seed, random_models):
    drawn = {way: random_models.draw(seed, way) for way in random_models.WAYS_TO_WRITE_N}
    found = {way: reproduction_number(km.parse(x.text)).value for way, x in drawn.items()}
    assert found == approx({way: x.R0 for way, x in drawn.items()}, rel=1e-7)
