"""One run of a model, and its result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar, Unpack

import numpy as np

from kermack.base.errors import InputError, gathered, listing, warn
from kermack.base.files import PathLike
from kermack.base.messages import plural, say
from kermack.engine import failures, matfile, tables
from kermack.engine.batch import Batch
from kermack.engine.derivatives import not_an_output, with_derivatives
from kermack.engine.diagnostics import diagnose
from kermack.engine.inputs import Array
from kermack.engine.kernel.job import Status
from kermack.engine.kernels import plan_for
from kermack.engine.lowering.ceilings import with_gaps
from kermack.engine.methods import has_fixed_step
from kermack.engine.settings import Options, Settings, resolve
from kermack.engine.solver import Solver
from kermack.model.epidemiology.interventions import as_written
from kermack.model.model import Model

if TYPE_CHECKING:
    import pandas

T = TypeVar("T")

MOST_VALUES = 2**28
FIRST_CAPACITY = 256


@dataclass(frozen=True)
class Peak(Generic[T]):
    time: T
    value: T


@dataclass(frozen=True)
class Occurrence:
    """A `when` fired or an `if` switched."""

    time: float
    condition: str


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`run["I"]` is a variable at each of `run.time`. Peaks and events are found between those times too."""

    model: Model
    time: Array
    names: tuple[str, ...]
    final: dict[str, float]
    peaks: dict[str, Peak[float]]
    events: tuple[Occurrence, ...]
    _samples: Array = field(kw_only=True)
    settings: Settings = field(kw_only=True)

    def __getitem__(self, name: str) -> Array:
        if isinstance(name, str) and name == "time":
            return self.time
        run, (name,) = including(self, [name])
        return run._samples[column(run.model, run.names, name), :]

    def __array__(self, *args: Any, **options: Any) -> NoReturn:
        raise not_an_array(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def keys(self) -> tuple[str, ...]:
        return self.names

    def __repr__(self) -> str:
        span = f"t = {self.settings.start:g} to {self.final['time']:g} {self.settings.chosen}".strip()
        return f"<Run of {self.model.name}: {listing(self.names)}; {len(self.time)} rows, {span}>"

    def _repr_html_(self) -> str:
        from kermack.base import display

        usual = [name for name in self.model.experiment.shown or self.model.rates if name in self.names]
        labels = display.legend(usual or self.names)
        lines = [display.Polyline(self.time, self[name], label.colour) for name, label in labels.items()]
        rows = [
            [labels.get(x, x), self.final[x], self.peaks[x].value, self.peaks[x].time] for x in self.names
        ]
        title = f"Run of {self.model.name}, {len(self.time):,} rows to t = {self.final['time']:g}"
        return display.card(title, display.chart(lines), display.table(["", "final", "peak", "at t"], rows))

    def to_pandas(self) -> pandas.DataFrame:
        return tables.frame(self._columns()).set_index("time")

    def save(self, path: PathLike) -> None:
        """Write the rows as .csv, .tsv, .json or OpenModelica's .mat."""
        tables.save(self, path)

    def _trajectory(self) -> matfile.Trajectory:
        return matfile.Trajectory(
            self.model, self.settings.start, self.time, {x: self[x] for x in self.names}
        )

    def _columns(self) -> dict[str, Array]:
        return {"time": self.time, **{name: self[name] for name in self.names}}

    def summary(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "final": self.final,
            "peaks": {name: vars(peak) for name, peak in self.peaks.items()},
            "events": [vars(event) for event in self.events],
        }


def simulate(model: Model, **options: Unpack[Options]) -> Run:
    """Solve a model.

    The settings are `start`, `stop`, one of `interval`, `points` and `times`, `tolerance` (1e-8), `max_step`
    and `method`. Where neither they nor the model give a stop, one is chosen that shows the behaviour.
    """
    require_model(model)
    return _simulate(model, resolve(model, options))


def _simulate(model: Model, settings: Settings) -> Run:
    batch = _solve(model, settings)
    run = _result(model, settings, batch)
    defined = np.isfinite(run._samples)
    for k in np.flatnonzero(~defined.all(axis=1)):
        if (later := run.time[~defined[k] & (run.time > settings.start)]).size:
            raise failures.undefined_output(model, run.names[k], later[0])
        place = model.variables[run.names[k]].place or model.place
        warn(say("{name} has no value at the start", name=run.names[k]), place)
    diagnose(model, batch, settings.start, run.time, run._samples[:, None], lambda _: model)
    return run


def including(run: Run, names: Iterable[str]) -> tuple[Run, list[str]]:
    """The same run with the derivatives that are among these names, and the names as it has them."""
    model, found = with_derivatives(run.model, names)
    if model is run.model:
        return run, found
    with gathered():  # the run has given its warnings
        wider = _simulate(model, run.settings)
    return only(wider, [*run.names, *(x for x in model.outputs if x not in run.model.outputs)]), found


def finely(run: Run, points: int) -> Run:
    """The same run with this many rows, more where it is steep, and one on either side of each event."""
    settings, events = run.settings, np.array([event.time for event in run.events[:points]])
    if has_fixed_step(settings.method) or settings.start == run.final["time"]:
        return run
    blink = 1e-9 * (settings.stop - settings.start)
    rows = [np.linspace(settings.start, run.final["time"], points), run.time, events - blink, events + blink]
    rows.append(np.array([peak.time for peak in run.peaks.values() if not np.isnan(peak.time)][:points]))
    for _ in range(3):  # an epidemic may take up a thousandth of the span
        finer = replace(settings, rows=np.unique(np.concatenate(rows).clip(settings.start, settings.stop)))
        fine = only(_result(run.model, finer, _solve(run.model, finer)), run.names)
        with np.errstate(invalid="ignore"):
            steep = abs(np.diff(fine._samples)) > 0.05 * np.ptp(fine._samples, axis=1, keepdims=True)
        gaps = np.flatnonzero(steep.any(axis=0) & (np.diff(fine.time) > 3 * blink))
        if not 0 < len(gaps) < points // 20:
            break
        rows.append(np.linspace(fine.time[gaps], fine.time[gaps + 1], 20).ravel())
    return fine


def only(run: Run, names: Sequence[str]) -> Run:
    """The run with these variables alone."""
    columns = [column(run.model, run.names, name) for name in names]
    final = {name: run.final[name] for name in ("time", *names)}
    peaks = {name: run.peaks[name] for name in names}
    return replace(run, names=tuple(names), final=final, peaks=peaks, _samples=run._samples[columns])


def column(model: Model, names: Sequence[str], name: str) -> int:
    if not isinstance(name, str):
        raise not_an_array(names)
    if name not in names:
        hint = not_an_output(model, names, name)
        raise InputError(say("the result has no variable '{name}'", name=name), model.place, hint)
    return names.index(name)


def not_an_array(names: Sequence[str]) -> InputError:
    """Without this, NumPy and pandas would take a result for the list of its names."""
    hint = say(
        "Write result['{name}'] for one, or result.to_pandas() for a table of all.",
        name=names[0] if names else "time",
    )
    return InputError(say("a result gives one variable at a time, by its name"), hint=hint)


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        hint = say(
            "Make one with km.load(name or file), km.parse(text) or km.from_function(f, start, parameters)."
        )
        raise InputError(say("a model was expected, not a {kind}", kind=type(model).__name__), hint=hint)


def check_threads(threads: int | None) -> None:
    if threads is not None and not (isinstance(threads, int) and 1 <= threads <= 1024):
        raise InputError(say("threads must be a whole number from 1 to 1024, not {value!r}", value=threads))


def check_size(variables: int, runs: int, rows: int) -> None:
    if (values := max(variables, 1) * runs * rows) > MOST_VALUES:
        message = plural(
            "the result would hold {count:,} number, past the limit of {limit:,}",
            "the result would hold {count:,} numbers, past the limit of {limit:,}",
            values,
            limit=MOST_VALUES,
        )
        raise InputError(message, hint=say("Ask for fewer rows with --points, --interval or --times."))


def _solve(model: Model, settings: Settings) -> Batch:
    check_size(len(model.outputs), 1, len(settings.rows))
    solver, capacity = Solver(model, method=settings.method), FIRST_CAPACITY
    while True:
        batch = solver.solve(
            np.empty((0, 1)), settings.times, detailed=True, capacity=capacity, **settings.control
        )
        if batch.failed[0]:
            raise failures.failure(model, batch, 0, settings.start)
        if batch.events[0] <= capacity:
            return batch
        capacity = int(batch.events[0])


def _result(model: Model, settings: Settings, batch: Batch) -> Run:
    names, end = model.outputs, float(batch.end[0])
    time, samples = settings.rows, batch.samples[:, 0, : len(settings.rows)]
    if batch.status[0] == Status.ENDED and end < time[-1]:
        reached = int(np.searchsorted(time, end - 1e-12 * abs(end)))
        time, samples = np.append(time[:reached], end), np.hstack([samples[:, :reached], batch.final])
    peaks = map(Peak, batch.peak_times[:, 0].tolist(), batch.peak_values[:, 0].tolist())
    return Run(
        model,
        time,
        names,
        dict(zip(("time", *names), [end, *batch.final[:, 0].tolist()], strict=True)),
        dict(zip(names, peaks, strict=True)),
        _occurrences(model, batch, settings.start),
        _samples=samples,
        settings=settings,
    )


def _occurrences(model: Model, batch: Batch, start: float) -> tuple[Occurrence, ...]:
    """One for each moment. Leaving a level that the run starts on is part of the start."""
    times, causes = batch.log[:, 0, : int(batch.events[0])].tolist()
    conditions = batch.plan.causes
    if max(causes, default=-1) >= len(conditions):
        conditions = plan_for(with_gaps(model), model.outputs, sliding=True).causes
    texts = {cause: as_written(conditions[int(cause)]) for cause in set(causes)}
    found: list[Occurrence] = []
    for time, cause in zip(times, causes, strict=True):
        last = found[-1].time if found else start
        if time - last > 1e-11 * (abs(time) if found else abs(start) + batch.end[0] - start):
            found.append(Occurrence(time, texts[cause]))
    return tuple(found)
