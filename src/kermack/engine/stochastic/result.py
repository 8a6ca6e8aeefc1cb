"""The result of many stochastic runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kermack.base.errors import InputError, listing
from kermack.base.files import PathLike
from kermack.base.messages import say
from kermack.engine import tables
from kermack.engine.batch import Batch
from kermack.engine.inputs import Array
from kermack.engine.run import Peak, column
from kermack.engine.settings import Settings
from kermack.engine.stochastic import statistics
from kermack.engine.stochastic.outbreak import Outbreak, outbreak_of, peak_of
from kermack.engine.stochastic.sampler import Sampler
from kermack.model.model import Model

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """The result of `sample`. `runs["I"]` has a row for each run and a column for each of `runs.time`.

    `names` are its variables, `seed` repeats it, and `len(runs)` is the number of runs.
    """

    model: Model
    time: Array
    names: tuple[str, ...]
    seed: int
    settings: Settings = field(kw_only=True)
    sampler: Sampler = field(kw_only=True)
    _batch: Batch = field(kw_only=True)
    every_run: bool = field(default=False, kw_only=True)

    def __getitem__(self, name: str) -> Array:
        column(self.model, self.names, name)
        return self._batch.samples[self.model.outputs.index(name), :, : len(self.time)]

    def __len__(self) -> int:
        return len(self._batch.end)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def keys(self) -> tuple[str, ...]:
        return self.names

    def __repr__(self) -> str:
        runs = f"{len(self)} runs ({self.settings.method}), seed {self.seed}"
        return f"<Sample of {self.model.name}: {listing(self.names)}; {runs}>"

    def _repr_html_(self) -> str:
        """The median of each variable over the runs, and how its last values are spread."""
        from kermack.base import display

        labels = display.legend(self.names)
        lines = [display.Polyline(self.time, self.quantiles(x, [0.5])[0], labels[x].colour) for x in labels]
        rows = [
            [labels.get(x, x), *map(float, self.quantiles(x, [0.025, 0.5, 0.975])[:, -1])]
            for x in self.names[: display.MOST_ROWS]
        ]
        title = f"Medians of {len(self):,} stochastic runs of {self.model.name}, seed {self.seed}"
        ends = display.table(["at the end", "2.5%", "median", "97.5%"], rows, len(self.names))
        return display.card(title, display.chart(lines), ends)

    @cached_property
    def final(self) -> dict[str, Array]:
        """Each variable's last value in each run, and under "time" when that run ended."""
        values = {name: self._batch.final[self.model.outputs.index(name)] for name in self.names}
        return {"time": self._batch.end, **values}

    @cached_property
    def peaks(self) -> dict[str, Peak[Array]]:
        """Over every jump, not only the rows. A variable that changes between jumps has none."""
        known = {self.sampler.process.outputs[k]: k for k in self.sampler.scheme.peaked}
        return {name: peak_of(self.sampler, self._batch, known[name]) for name in self.names if name in known}

    @cached_property
    def outbreak(self) -> Outbreak | None:
        """Final sizes, peaks and early extinction; None if nothing in the model is infected."""
        return outbreak_of(self.sampler, self._batch)

    def quantiles(self, name: str, levels: ArrayLike = statistics.LEVELS) -> Array:
        """A row for each level, from 0 to 1, and a column for each time."""
        values = self[name]
        try:
            return statistics.quantiles(values, np.asarray(levels, float))
        except (TypeError, ValueError):
            raise InputError(say("the levels of quantiles must be numbers from 0 to 1")) from None

    def to_pandas(self, *, every_run: bool = False) -> pandas.DataFrame:
        """Means, deviations and quantiles by time; or a long table with a row for each run and time."""
        frame = tables.frame(replace(self, every_run=every_run)._columns())
        return frame if every_run else frame.set_index("time")

    def save(self, path: PathLike, *, every_run: bool = False) -> None:
        """Write the table of `to_pandas` as .csv, .tsv or .json."""
        tables.save(replace(self, every_run=every_run), path)

    def _columns(self) -> dict[str, Any]:
        if self.every_run:
            label = "run number" if "run" in self.names else "run"
            keys = {
                label: np.repeat(np.arange(len(self)), len(self.time)),
                "time": np.tile(self.time, len(self)),
            }
            return keys | {name: self[name].ravel() for name in self.names}
        columns = {"time": self.time, **{name: statistics.mean(self[name]) for name in self.names}}
        for name in self.names if len(self) > 1 else ():
            columns |= {f"{name} {measure}": x for measure, x in statistics.spread(self[name]).items()}
        return columns

    def summary(self) -> dict[str, Any]:
        mean, spreads = statistics.mean, {name: statistics.spread(x) for name, x in self.final.items()}
        return {
            "model": self.model.name,
            "runs": len(self),
            "seed": self.seed,
            "method": self.settings.method,
            "final": {name: mean(x) for name, x in self.final.items()},
            "final_sd": {name: spread.pop("sd") for name, spread in spreads.items()},
            "final_quantiles": spreads,
            "peaks": {name: {"time": mean(x.time), "value": mean(x.value)} for name, x in self.peaks.items()},
            "outbreak": self.outbreak and self.outbreak.summary(),
        }
