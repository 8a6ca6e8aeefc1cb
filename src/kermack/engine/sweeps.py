"""Many runs of one model with different parameters or start values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kermack.base.errors import InputError, SolverError, listing, warn
from kermack.base.files import PathLike
from kermack.base.messages import say
from kermack.engine import failures, tables
from kermack.engine.batch import Batch, Contents
from kermack.engine.derivatives import with_derivatives
from kermack.engine.designs import SweepDesign
from kermack.engine.diagnostics import diagnose
from kermack.engine.inputs import Array, Inputs
from kermack.engine.launch import Progress
from kermack.engine.run import Peak, check_size, check_threads, column, not_an_array, require_model
from kermack.engine.settings import Options, Settings
from kermack.engine.solver import Solver
from kermack.model.expressions.nodes import Symbol
from kermack.model.model import Model, with_common_values

if TYPE_CHECKING:
    import pandas

MOST_RUNS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """`runs["I"]` has a row for each run, and `runs.values["beta"]` an entry. A failed run is NaN."""

    model: Model
    time: Array
    names: tuple[str, ...]
    design: SweepDesign = field(kw_only=True)
    settings: Settings = field(kw_only=True)
    _batch: Batch = field(kw_only=True)
    _threads: int | None = field(kw_only=True)
    _client: Any = field(kw_only=True)

    def __getitem__(self, name: str) -> Array:
        runs, (name,) = including(self, [name])
        column(runs.model, runs.names, name)
        return runs._batch.samples[runs.model.outputs.index(name), :, : len(self.time)]

    def __array__(self, *args: Any, **options: Any) -> NoReturn:
        raise not_an_array(self.names)

    def __len__(self) -> int:
        return self.design.runs

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def keys(self) -> tuple[str, ...]:
        return self.names

    def __repr__(self) -> str:
        return f"<Sweep of {self.model.name}: {len(self)} runs over {listing(self.design.given)}>"

    @cached_property
    def values(self) -> dict[str, Array]:
        return self._values_of(list(self.design.given))

    @cached_property
    def final(self) -> dict[str, Array]:
        return {"time": self._batch.end, **self._by_name(self._batch.final)}

    @cached_property
    def peaks(self) -> dict[str, Peak[Array]]:
        """Finding them means a second, slower pass, so it waits until they are asked for."""
        batch = self._batch
        if not batch.detailed:
            ends = replace(self.settings, rows=np.array([self.settings.stop]))
            batch = self._again(self.model, ends, detailed=True)._batch
        times, values = self._by_name(batch.peak_times), self._by_name(batch.peak_values)
        return {name: Peak(times[name], values[name]) for name in self.names}

    @cached_property
    def failures(self) -> Mapping[int, SolverError]:
        return Failures(self._failed, self._failure)

    def _repr_html_(self) -> str:
        from kermack.base import display

        columns = self.values | {
            f"final {name}": self.final[name] for name in self.names[: display.MOST_CURVES]
        }
        rows = [[float(x[k]) for x in columns.values()] for k in range(min(len(self), display.MOST_ROWS))]
        failed = f", {len(self.failures):,} failed" if self.failures else ""
        title = f"Sweep of {self.model.name}, {len(self):,} runs{failed}"
        return display.card(title, display.table(list(columns), rows, len(self)))

    def to_pandas(self) -> pandas.DataFrame:
        """A long table: a row for each run and time."""
        return tables.frame(self._columns())

    def save(self, path: PathLike) -> None:
        """Write the long table as .csv, .tsv or .json."""
        tables.save(self, path)

    def _again(self, model: Model, settings: Settings, detailed: bool = False) -> Sweep:
        client = self._client if getattr(self._client, "status", "") == "running" else None
        return solved(model, self.design, settings, self._threads, None, client, detailed)

    @cached_property
    def _failed(self) -> NDArray[np.bool_]:
        failed = self._batch.failed
        for name in set(self.model.outputs) - self.model.rates.keys() - self.model.totals.keys():
            failed |= self._undefined(name, slice(None)).any(axis=-1)
        return failed

    def _undefined(self, name: str, runs: int | slice) -> NDArray[np.bool_]:
        times = self.settings.times
        reached = (times > self.settings.start) & (times <= self._batch.end[runs, None])
        undefined: NDArray[np.bool_] = ~np.isfinite(self._batch.samples[self.model.outputs.index(name), runs])
        return undefined & reached

    def _failure(self, run: int) -> SolverError:
        model = self.model.set(self.design.changes(run))
        if self._batch.failed[run]:
            return failures.failure(model, self._batch, run, self.settings.start)
        name = next(name for name in model.outputs if self._undefined(name, run).any())
        return failures.undefined_output(model, name, self.settings.times[self._undefined(name, run)][0])

    def _by_name(self, rows: Array) -> dict[str, Array]:
        return {x: np.where(self._failed, math.nan, rows[self.model.outputs.index(x)]) for x in self.names}

    def _values_of(self, names: Sequence[str]) -> dict[str, Array]:
        """Those that a run does not set are the model's own, or follow from the ones that it does."""
        symbols = [Symbol(name) for name in names]
        parts = [
            Inputs(self.model, symbols, list(x), self.settings.start).table(x) for x in self.design.parts()
        ]
        return dict(zip(names, np.hstack(parts), strict=True))

    def _labels(self, values: dict[str, Array] | None, first: int) -> dict[str, Any]:
        labels = {f"{x}(0)" if x in self.model.outputs else x: v for x, v in (values or self.values).items()}
        return labels if "run" in self.model.variables else {"run": first + np.arange(len(self)), **labels}

    def _columns(self, values: dict[str, Array] | None = None, first: int = 0) -> dict[str, Any]:
        return {
            **{name: np.repeat(x, len(self.time)) for name, x in self._labels(values, first).items()},
            "time": np.tile(self.time, len(self)),
            **{name: self[name].ravel() for name in self.names},
        }

    def _summaries(self, values: dict[str, Array], first: int) -> dict[str, Any]:
        return {
            **self._labels(values, first),
            **{f"final.{name}": x for name, x in self.final.items()},
            **{
                f"peaks.{name}.{key}": x for name, peak in self.peaks.items() for key, x in vars(peak).items()
            },
        }

    def summary(self) -> dict[str, Any]:
        runs = [
            {
                "values": {name: float(x[k]) for name, x in self.values.items()},
                "final": {name: float(x[k]) for name, x in self.final.items()},
                "peaks": {
                    x: {"time": float(p.time[k]), "value": float(p.value[k])} for x, p in self.peaks.items()
                },
                **({"error": self.failures[k].message} if self._failed[k] else {}),
            }
            for k in range(len(self))
        ]
        return {"model": self.model.name, "runs": runs}


class Failures(Mapping[int, SolverError]):
    """Each failed run's error, worked out when it is asked for."""

    def __init__(self, failed: NDArray[np.bool_], explain: Callable[[int], SolverError]) -> None:
        self.runs, self.explain = dict.fromkeys(np.flatnonzero(failed).tolist()), explain

    def __getitem__(self, run: int) -> SolverError:
        if run not in self.runs:
            raise KeyError(run)
        return self.explain(run)

    def __iter__(self) -> Iterator[int]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def __repr__(self) -> str:
        return f"<failed runs: {listing(map(str, self.runs)) or 'none'}>"


def sweep(
    model: Model,
    values: Mapping[str, ArrayLike],
    *,
    grid: bool = False,
    one_at_a_time: bool = False,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Sweep:
    """Run a model once for each index of `values`, with the settings of `simulate`.

    `grid` runs every combination instead, the last name changing fastest; `one_at_a_time` changes one name
    while the rest keep the model's values. `client` is a Dask client to run it on, and `progress` is called
    with the number of runs newly done.
    """
    require_model(model)
    check_threads(threads)
    model = with_common_values(model, values if hasattr(values, "items") else ())
    design = SweepDesign.of(model, values, grid, one_at_a_time)
    if design.runs > MOST_RUNS:
        hint = say("Write them to a folder as they are done: -o study.parquet, or km.stream.")
        message = say(
            "{runs:,} runs are past the limit of {limit:,} in memory", runs=design.runs, limit=MOST_RUNS
        )
        raise InputError(message, hint=hint)
    settings = design.settings(model, options)
    result = solved(model, design, settings, threads, progress, client)
    stop, ends = np.array([settings.stop]), result._batch.final[:, :, None]
    diagnose(model, result._batch, settings.start, stop, ends, lambda run: model.set(design.changes(run)))
    if result._failed.any():
        first = int(result._failed.argmax())
        which = listing(f"{name} = {x:g}" for name, x in design.changes(first).items())
        why = result._failure(first).message
        message = say("{failed} of {runs} runs failed. With {values}, {reason}")
        warn(message.given(failed=result._failed.sum(), runs=len(result), values=which, reason=why))
    return result


def including(runs: Sweep, names: Iterable[str]) -> tuple[Sweep, list[str]]:
    """The same runs with the derivatives that are among these names, and the names as they have them."""
    model, found = with_derivatives(runs.model, names)
    if model is runs.model:
        return runs, found
    added = [x for x in model.outputs if x not in runs.model.outputs]
    return replace(runs._again(model, runs.settings), names=(*runs.names, *added)), found


def solved(
    model: Model,
    design: SweepDesign,
    settings: Settings,
    threads: int | None,
    progress: Progress | None = None,
    client: Any = None,
    detailed: bool = False,
) -> Sweep:
    check_size(len(model.outputs), design.runs, len(settings.rows))
    if client is None:
        batches = [_solve(model, part, settings, detailed, threads, progress) for part in design.parts()]
    else:
        from kermack.engine import cluster

        size, plan, batches = cluster.block_size(client, design.runs), Solver(model).plan, []
        parts = (part for first in range(0, design.runs, size) for part in design.parts(first, first + size))
        for contents in cluster.spread(
            client, _contents, model, ((part, settings, detailed) for part in parts)
        ):
            batches.append(Batch(plan, *contents))
            if progress:
                progress(len(batches[-1].end))
    batch = Batch.joined(batches)
    return Sweep(
        model,
        settings.rows,
        model.outputs,
        design=design,
        settings=settings,
        _batch=batch,
        _threads=threads,
        _client=client,
    )


def _solve(
    model: Model,
    part: dict[str, Array],
    settings: Settings,
    detailed: bool,
    threads: int | None = 1,
    progress: Progress | None = None,
) -> Batch:
    solver, values = Solver(model, list(part), method=settings.method), list(part.values())
    return solver.solve(
        values, settings.times, threads=threads, detailed=detailed, progress=progress, **settings.control
    )


def _contents(model: Model, part: dict[str, Array], settings: Settings, detailed: bool) -> Contents:
    return _solve(model, part, settings, detailed).contents
