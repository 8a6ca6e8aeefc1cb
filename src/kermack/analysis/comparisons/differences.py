"""How far several models or results differ, on one time grid."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from kermack import formats
from kermack.analysis.comparisons.pairing import (
    NEAR,
    Curves,
    Way,
    pair,
    start_alike,
    states_left_out,
    unquoted,
)
from kermack.analysis.comparisons.recordings import READERS, Recording, read_recording
from kermack.base.errors import InputError, gathered, listing, warn
from kermack.base.files import PathLike
from kermack.base.messages import Message, say
from kermack.engine.inputs import Array
from kermack.engine.run import Run, simulate
from kermack.engine.settings import Options, resolve
from kermack.model.model import Model

# So fine that the difference is the models', not the solver's.
TOLERANCE = 1e-10
# As shares of the largest time: a row so near an event is at it (Dymola stores times in single precision),
# and the two sides of the event are taken so far from it.
SIMULTANEOUS, ASIDE = 2e-7, 1e-12


@dataclass(frozen=True)
class CurvesWithEvents(Curves):
    """`rows` are those at its events, and `sides` its values just before and just after each."""

    rows: NDArray[np.intp]
    sides: Sequence[Mapping[str, Array]]


@dataclass(frozen=True)
class Difference:
    """The largest gap between `name` in the first source and `other` in `source`, and when it occurs."""

    name: str
    source: str
    other: str
    matched_by: Way
    value: float
    relative: float  # to the largest size that either curve reaches
    time: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Every source against the first. `curves[source][name]` is a variable at each of `time`."""

    time: Array
    curves: dict[str, Mapping[str, Array]]
    differences: tuple[Difference, ...]
    unmatched: dict[str, tuple[str, ...]]
    main: Sequence[str] = field(kw_only=True)
    gaps: Mapping[Difference, Array] = field(kw_only=True)
    left_out: Mapping[str, tuple[str, ...]] = field(kw_only=True)  # states that some source has no match for

    @property
    def max_difference(self) -> float:
        return max(difference.value for difference in self.differences)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.curves)}. {self.headline()}>"

    def headline(self) -> Message:
        """The largest difference is never given without the states that it leaves out."""
        value = f"{self.max_difference:.3g}"
        if names := dict.fromkeys(name for names in self.left_out.values() for name in names):
            return say("Largest difference: {value}, without {names}", value=value, names=listing(names, 4))
        return say("Largest difference: {value}", value=value)

    def summary(self) -> dict[str, Any]:
        differences = [vars(difference) for difference in self.differences]
        return {
            "max_difference": self.max_difference,
            "differences": differences,
            "unmatched": self.unmatched,
            "states_left_out": self.left_out,
        }


def compare(*sources: Model | Run | PathLike, **options: Unpack[Options]) -> Comparison:
    """Compare models, runs, model files or result files (.mat, .csv) with the first of them.

    The settings are those of `simulate`. Variables are matched by name, or by curve where names differ.
    """
    if len(sources) < 2:
        raise InputError(say("a comparison needs at least two models or results"))
    opened = dict(zip(_labels(sources), map(_opened, sources), strict=True))
    start, times = _grid(opened, options)
    control: Any = {"tolerance": TOLERANCE} | {
        name: x
        for name, x in options.items()
        if name in ("tolerance", "max_step", "method") and x is not None
    }
    runs = {
        label: simulate(x, start=start, times=times, **control)
        for label, x in opened.items()
        if isinstance(x, Model)
    }
    for label, run in runs.items():
        if run.final["time"] < times[-1]:
            message = say(
                "an event ends {label} at t = {time:g}, so the comparison ends there",
                label=label,
                time=run.final["time"],
            )
            warn(message)
            times = times[times <= run.final["time"]]
    if not times.size:
        raise InputError(say("a model ends before the first of the times"))
    shown = {name for run in runs.values() for name in run.names}
    found = {
        label: _of_run(runs[label], start, times, partial(_quietly, x, start, control))
        if isinstance(x, Model)
        else _of_recording(x, times, shown)
        for label, x in opened.items()
    }
    comparison = _against_first(times, found)
    for label, names in comparison.left_out.items():
        message = say(
            "the largest difference leaves out {names} of {label}, with no counterpart to compare",
            names=listing(names),
            label=label,
        )
        warn(message)
    return comparison


def _quietly(model: Model, start: float, control: Any, times: Array) -> Run:
    """A second run of the same model has nothing new to warn of."""
    with gathered():
        return simulate(model, start=start, times=times, **control)


def _labels(sources: Sequence[Model | Run | PathLike]) -> list[str]:
    """File names; whole paths where those are alike; and else numbered."""
    models = [x.model if isinstance(x, Run) else x for x in sources]
    if wrong := [x for x in models if not isinstance(x, Model | str) and not hasattr(x, "__fspath__")]:
        message = say("a {kind} cannot be compared", kind=type(wrong[0]).__name__)
        raise InputError(message, hint=say("Give models, runs or files."))
    paths = [Path(x.file or x.name) if isinstance(x, Model) else Path(x) for x in models]
    for labels in ([path.name for path in paths], list(map(str, paths))):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{path.name} ({k})" for k, path in enumerate(paths, 1)]


def _opened(source: Model | Run | PathLike) -> Model | Recording:
    if isinstance(source, Run):
        return Recording(source.time, {x: source[x] for x in source.names}, states=list(source.model.rates))
    if isinstance(source, Model):
        return source
    return read_recording(Path(source)) if is_result(source) else formats.read(Path(source))


def is_result(path: PathLike) -> bool:
    return Path(path).suffix.lower() in READERS


def _grid(opened: Mapping[str, Model | Recording], options: Options) -> tuple[float, Array]:
    """When the models start, and the rows."""
    models = {label: x for label, x in opened.items() if isinstance(x, Model)}
    if recordings := [x for x in opened.values() if isinstance(x, Recording)]:
        start, rows = _recorded_grid(recordings, [m.experiment.start for m in models.values()], options)
    else:
        settings = resolve(min(models.values(), key=lambda model: model.experiment.stop is None), options)
        start, rows = settings.start, settings.rows
    for label, model in models.items():
        if options.get("start") is None and (own := model.experiment.start) != start:
            message = say(
                "{label} is run from t = {start:g} like the rest, not from its own start, {own:g}",
                label=label,
                start=start,
                own=own,
            )
            warn(message)
    return start, rows


def _recorded_grid(
    recordings: Sequence[Recording], starts: Sequence[float], options: Options
) -> tuple[float, Array]:
    """The coarsest result gives the rows, since it would suffer most from interpolation.

    A result may begin after its run did, so a model keeps its own start if that is no later.
    """
    first, last = max(r.time[0] for r in recordings), min(r.time[-1] for r in recordings)
    if not first < last:
        raise InputError(say("the results have no span of time in common"))
    given: Any = {name: x for name, x in options.items() if x is not None}
    span = {"start": min([first, *starts[:1]])} | ({} if "times" in given else {"stop": last})
    settings = resolve(Model(""), span | given)
    grids = (
        [settings.rows]
        if given.keys() & {"interval", "points", "times"}
        else [r.plain_times() for r in recordings]
    )
    rows = min(
        (t[(max(first, settings.start) <= t) & (t <= min(last, settings.stop))] for t in grids), key=len
    )
    if not rows.size:
        message = say(
            "none of the times is within {first:g} to {last:g}, which the results cover",
            first=first,
            last=last,
        )
        raise InputError(message)
    return settings.start, rows


def _of_run(run: Run, start: float, times: Array, rerun: Callable[[Array], Run]) -> CurvesWithEvents:
    values = _without_clocks({name: run[name][: len(times)] for name in run.names}, times)
    rows, moments = _rows_at(np.array([event.time for event in run.events]), times)
    sides = []
    for shift in (-ASIDE, ASIDE) if rows.size else ():
        beside = np.clip(moments + shift * _scale(times), start, run.final["time"])
        grid = np.union1d(beside, times[-1])
        again, at = rerun(grid), np.searchsorted(grid, beside)
        sides.append({name: again[name][np.minimum(at, len(again.time) - 1)] for name in values})
    return CurvesWithEvents(values, [name for name in run.model.rates if name in values], True, rows, sides)


def _of_recording(recording: Recording, times: Array, names: Collection[str]) -> CurvesWithEvents:
    """A tool's derivatives and a model's hidden variables count only under a name that a model shows."""
    values = _without_clocks(recording.at(times), times)
    values = {
        x: y
        for x, y in values.items()
        if unquoted(x) in names or not unquoted(x).startswith(("der(", "$", "_"))
    }
    states = [x for x in values if x in recording.states or f"der({x})" in recording.curves]
    events, *sides = recording.jumps()
    rows, moments = _rows_at(events, times)
    at = np.searchsorted(events, moments)
    return CurvesWithEvents(
        values, states, recording.named, rows, [{x: side[x][at] for x in values} for side in sides]
    )


def _rows_at(events: Array, times: Array) -> tuple[NDArray[np.intp], Array]:
    """The rows that are at an event, and for each the time of that event."""
    reach = SIMULTANEOUS * _scale(times)
    following = np.append(events, np.inf)[np.searchsorted(events, times - reach)]
    rows = np.flatnonzero(following <= times + reach)
    return rows, following[rows]


def _scale(times: Array) -> float:
    return float(abs(times[[0, -1]]).max())


def _without_clocks(curves: Mapping[str, Array], times: Array) -> dict[str, Array]:
    """Leaves out `Real t = time`, which would agree in any two models."""
    return {x: y for x, y in curves.items() if x.casefold() != "t" or not np.allclose(y, times)}


def _gaps(first: CurvesWithEvents, name: str, second: CurvesWithEvents, other: str) -> Array:
    """The second less the first. At its own event, either has the value of the side that is nearer."""
    a, b = first.values[name], second.values[other]
    gaps = np.where(np.isnan(a) & np.isnan(b), 0, np.where(np.isnan(b - a), np.inf, b - a))
    options = [(first.rows, b[first.rows] - side[name]) for side in first.sides]
    options += [(second.rows, side[other] - a[second.rows]) for side in second.sides]
    for rows, option in options:
        gaps[rows] = np.where(abs(option) < abs(gaps[rows]), option, gaps[rows])
    return gaps


def _against_first(times: Array, found: Mapping[str, CurvesWithEvents]) -> Comparison:
    (first_label, first), *others = found.items()
    gaps: dict[Difference, Array] = {}
    left_out: dict[str, dict[str, None]] = {label: {} for label in found}
    for label, curves in others:
        if not (pairs := pair(first, curves)):
            message = say("{first} and {label} have no variables to compare", first=first_label, label=label)
            raise InputError(message)
        guesses = []
        for name, (other, way) in pairs.items():
            a, b, gap = first.values[name], curves.values[other], _gaps(first, name, curves, other)
            size, k = np.nanmax(abs(np.append(a, b)), initial=0) or 1, abs(gap).argmax()
            value = float(abs(gap[k]))
            gaps[Difference(name, label, other, way, value, float(value / size), float(times[k]))] = gap
            if way == "curve" and value > NEAR * size and not start_alike(a, b):
                guesses.append(say("{name} with {other}", name=name, other=other))
        if guesses:
            message = say(
                "{first} and {label} may be unrelated: pairing {names} is a guess, as neither "
                "names, start values nor curves agree. Give the same variables the same names",
                first=first_label,
                label=label,
                names=listing(guesses, 4),
            )
            warn(message)
        for owner, names in zip((first_label, label), states_left_out(first, curves, pairs), strict=True):
            left_out[owner] |= dict.fromkeys(names)
    matched = {(first_label, d.name) for d in gaps} | {(d.source, d.other) for d in gaps}
    alone = {label: tuple(x for x in c.values if (label, x) not in matched) for label, c in found.items()}
    return Comparison(
        times,
        {label: curves.values for label, curves in found.items()},
        tuple(sorted(gaps, key=lambda difference: -difference.value)),
        {label: names for label, names in alone.items() if names},
        main=first.main,
        gaps=gaps,
        left_out={label: tuple(names) for label, names in left_out.items() if names},
    )
