"""Many stochastic runs of one model."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from kermack.base.errors import InputError, suggest
from kermack.base.messages import say
from kermack.engine import workers
from kermack.engine.launch import Progress
from kermack.engine.methods import STOCHASTIC_CHOICES
from kermack.engine.run import check_size, require_model
from kermack.engine.settings import Options, Settings, resolve
from kermack.engine.stochastic.blocks import MOST_VALUES, SampleRequest
from kermack.engine.stochastic.cost import exact_runs
from kermack.engine.stochastic.failures import check_runs
from kermack.engine.stochastic.process import as_process
from kermack.engine.stochastic.result import Sample
from kermack.engine.stochastic.sampler import Sampler
from kermack.model.model import Model

__all__ = ["Sample", "sample"]

RUNS, MOST_RUNS = 1000, 10_000_000
TOLERANCE, MOST_LEAPS = 0.05, 20_000_000
POINTS = 501


def sample(
    model: Model,
    *,
    runs: int = RUNS,
    seed: int | None = None,
    infected: str | Sequence[str] | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Sample:
    """Run a model many times, with whole individuals and each flow happening by chance.

    The span and rows are set as for `simulate`. Runs are exact, and refused if they would take very long;
    `method="exact"` waits for them. `method="leap"` is for large populations, and `tolerance` (0.05) is then
    the share of a compartment that one leap may move. Without a `seed` one is chosen, and the result has it.
    `infected` names the compartments of the outbreak, if those found from the flows are not the ones meant.
    `client` is a Dask client to run it on, and `progress` is called with the number of runs newly done.
    """
    return sampled(model, options, runs, seed, infected, threads, client, progress, keep_rows=True)


def sampled(
    model: Model,
    options: Options,
    runs: int,
    seed: int | None = None,
    infected: str | Sequence[str] | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    *,
    keep_rows: bool | None,
) -> Sample:
    """The runs are the same whether or not their rows are kept. None keeps them if they are few."""
    require_model(model)
    runs = _whole("runs", runs, 1, MOST_RUNS)
    seed = int.from_bytes(os.urandom(4)) if seed is None else _whole("seed", seed, 0, 2**64 - 1)
    threads = workers.available() if threads is None else _whole("threads", threads, 1, 1024)
    process, settings = as_process(model, infected), _settings(model, options)
    sampler = Sampler(process, seed, settings.start, settings.tolerance)
    if keep_rows is None:
        keep_rows = len(process.outputs) * runs * len(settings.rows) <= MOST_VALUES
    rows = settings.rows if keep_rows else np.array([settings.stop])
    check_size(len(process.outputs), runs, len(rows))
    # An exact run is the same whatever its rows, but leaps end on them.
    request = SampleRequest(
        sampler, runs, settings.times if keep_rows or settings.tolerance else rows, keep_rows, threads, client
    )
    if settings.tolerance:
        batch = request.draw(MOST_LEAPS, progress)
    else:
        batch = exact_runs(request, options.get("method") == "exact" or client is not None, progress)
    check_runs(sampler, batch)
    return Sample(model, rows, model.outputs, seed, settings=settings, sampler=sampler, _batch=batch)


def finely(runs: Sample) -> Sample:
    """With rows enough for a figure. If it has too few, its first runs are drawn again."""
    if len(runs.time) > POINTS // 3:
        return runs
    settings = replace(runs.settings, rows=np.linspace(runs.settings.start, runs.settings.stop, POINTS))
    some = min(len(runs), max(MOST_VALUES // (POINTS * len(runs.sampler.process.outputs)), 200))
    batch = runs.sampler.draw(0, some, settings.times, workers.available())
    return replace(runs, time=settings.rows, settings=settings, _batch=batch)


def _whole(name: str, value: Any, least: int, most: int) -> int:
    if not (isinstance(value, int | float | np.integer) and least <= value <= most and value % 1 == 0):
        message = say("{name} must be a whole number from {least} to {most:,}, not {value!r}")
        raise InputError(message.given(name=name, least=least, most=most, value=value))
    return int(value)


def _settings(model: Model, options: Options) -> Settings:
    """Their tolerance is 0 for exact runs."""
    method, leaping = options.get("method") or "auto", options.get("method") == "leap"
    if method not in STOCHASTIC_CHOICES:
        hint = suggest(str(method), STOCHASTIC_CHOICES, say("Choose exact or leap."))
        raise InputError(say("'{method}' is not a method for stochastic runs", method=method), hint=hint)
    if options.get("max_step") is not None:
        hint = say("Exact runs have no steps. Leaps are shortened by --tolerance, and end on every row.")
        raise InputError(say("a stochastic run takes no largest step"), hint=hint)
    given = options.get("tolerance")
    if given is not None and not leaping:
        message = say("exact runs have no error, so they take no tolerance")
        raise InputError(message, hint=say("It is for --method leap."))
    settings = resolve(model, options | {"method": None, "tolerance": TOLERANCE if given is None else given})
    return replace(settings, method="leap" if leaping else "exact", tolerance=settings.tolerance * leaping)
