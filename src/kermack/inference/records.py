"""All that was found about a fit, as JSON, tables, a model file or ArviZ's data."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from kermack import formats
from kermack.base.errors import InputError, Place
from kermack.base.extras import require
from kermack.base.files import PathLike, by_extension, replacing
from kermack.base.messages import say
from kermack.cases import writing
from kermack.cases.series import Floats
from kermack.cases.writing import Columns, for_json
from kermack.engine.tables import as_json, frame
from kermack.inference.estimates import Estimate
from kermack.inference.forecast import Prediction
from kermack.inference.maximum import MaximumLikelihood
from kermack.inference.posterior import Chains
from kermack.inference.ranking import Ranked
from kermack.model.model import Model

KINDS = {
    **dict.fromkeys(formats.WRITERS, "model"),
    **dict.fromkeys(writing.FORMATS, "table"),
    ".json": "json",
    ".nc": "draws",
}


@dataclass(frozen=True)
class Record:
    """A fit, with whatever else was asked of it. `ranking` holds its rivals too, if it had any."""

    fit: MaximumLikelihood
    posterior: Chains | None = None
    forecast: Prediction | None = None
    ranking: Sequence[Ranked[MaximumLikelihood]] = ()

    def save(self, path: PathLike) -> None:
        match by_extension(path, KINDS, say("a fit")):
            case "model":
                formats.save(self._model(), path)
            case "table" if Path(path).suffix.lower() != ".xlsx":
                writing.write_tables(path, {"": self.table()})
            case "table":
                writing.write_tables(path, self._sheets())
            case "json":
                draws = {"draws": self._draws()} if self.posterior else {}
                text = as_json({**self.as_data(), **draws}, indent=None)
                with replacing(path) as file:
                    file.write(f"{text}\n".encode(errors="replace"))
            case "draws":
                self._save_netcdf(path)

    def as_data(self) -> dict[str, Any]:
        """What `--json` prints: all but the draws."""
        fit, data = self.fit, self._summary()
        series = {
            name: {"data": values, "fitted": fit.fitted[name], "residual": fit.residuals[name]}
            for name, values in fit.cases.series.items()
        }
        data["curve"] = {"times": for_json(fit.cases.times), "series": series}
        if self.forecast:
            bands = {name: vars(band) for name, band in self.forecast.bands.items()}
            data["forecast"] |= {"times": for_json(self.forecast.times), "bands": bands}
        return data

    def table(self) -> Columns:
        """The one table of a text file: the curve, or the draws if there is a posterior and no forecast."""
        return self._draws_table() if self.posterior and not self.forecast else self._curve_table()

    def to_pandas(self) -> Any:
        columns = self.table()
        keys = [name for name, _ in columns[: 2 if self.posterior and not self.forecast else 1]]
        return frame(dict(columns)).set_index(keys)

    def to_arviz(self) -> Any:
        require("arviz", "arviz")
        import arviz

        cases, draws = self.fit.cases, self._draws()
        log_densities = draws.pop("log density")
        observed = _for_netcdf(cases.series)
        sampled: Any = {"posterior": _for_netcdf(draws), "sample_stats": {"lp": log_densities}}
        # The data are added apart: a series may share its name with an estimate, and `dims` would fit both.
        axes: Any = {"coords": {"time": cases.times}, "dims": {name: ["time"] for name in observed}}
        if arviz.__version__.startswith("0."):
            data = arviz.from_dict(**sampled)
            data.extend(arviz.from_dict(observed_data=observed, **axes))
        else:
            data, seen = arviz.from_dict(sampled), {"observed_data": observed}
            data["observed_data"] = arviz.from_dict(seen, **axes)["observed_data"]
        data["posterior"].attrs["kermack"] = as_json(self.as_data(), indent=None)
        return data

    def _save_netcdf(self, path: PathLike) -> None:
        if not self.posterior:
            hint = say("Save fit.posterior() instead, or add --posterior.")
            raise InputError(say("a .nc file holds the draws of a posterior"), Place(str(path)), hint)
        require("arviz", "arviz", "h5netcdf", "h5py")
        data = self.to_arviz()
        with replacing(path) as file, tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "draws.nc")  # ArviZ writes only to a name
            data.to_netcdf(str(draft))
            file.write(draft.read_bytes())

    def _model(self) -> Model:
        """It runs to the end of the forecast. A model has no calendar, so its heading gives the date of 0."""
        model, origin = (self.posterior or self.fit).model, self.fit.origin
        if self.forecast and len(self.forecast.times) > len(self.fit.cases):
            stop = float(self.forecast.timeline.times[-1])
            model = replace(model, experiment=replace(model.experiment, stop=stop))
        title = re.sub(
            r"(, at [\w ]+ of the posterior)? \(fitted to .*\)$", "", model.description or model.name
        )
        if self.posterior:
            title += (
                f", at {'the medians' if self.posterior.typical[1] else 'a central draw'} of the posterior"
            )
        calendar = "" if origin is None else f"; t = 0 is {origin}"
        source = "".join(filter(str.isprintable, Path(self.fit.cases.name).name))
        return replace(model, description=f"{title} (fitted to {source}{calendar})")

    def _summary(self) -> dict[str, Any]:
        """All but the long tables."""
        fit, posterior = self.fit, self.posterior
        data = {
            **_scores(fit),
            "estimates": {name: _interval(estimate) for name, estimate in fit.estimates.items()},
            "R0": fit.R0 and _interval(fit.R0),
            "converged": fit.converged and not (posterior and posterior.failed),
            "noise_levels": fit.noise_levels,
            "data": fit.cases.name,
            "notes": fit.cases.notes,
            "observe": fit.observe,
            "origin": None if fit.origin is None else str(fit.origin),
            "start": fit.model.experiment.start,
            "values": _values(fit.model),
        }
        if len(self.ranking) > 1:
            data["ranking"] = [{**_scores(r.fit), "delta": r.delta, "weight": r.weight} for r in self.ranking]
        if posterior:
            checks = {"r_hat": posterior.r_hat, "ess": posterior.ess, "prior": posterior.priors}
            estimates = {
                name: {**_interval(estimate), **{key: table[name] for key, table in checks.items()}}
                for name, estimate in posterior.estimates.items()
            }
            data["posterior"] = {
                "estimates": estimates,
                "R0": posterior.R0 and _interval(posterior.R0),
                "converged": posterior.converged,
                "seed": posterior.seed,
                "values": _values(posterior.model),
            }
        if self.forecast:
            posterior = self.forecast.posterior
            data["forecast"] = {"priors": posterior.priors if posterior else {}}
        doubts = fit.intervals.doubts if self.posterior else []
        warnings = [say("without the priors, {doubt}", doubt=x) if x in doubts else x for x in fit.warnings]
        return {**data, "warnings": [*warnings, *(posterior.warnings if posterior else ())]}

    def _sheets(self) -> dict[str, Columns]:
        fit = self.fit
        estimates = {**fit.estimates, **({"R0": fit.R0} if fit.R0 and "R0" not in fit.estimates else {})}
        rows = [(name, e.value, e.low, e.high) for name, e in estimates.items()]
        return {
            "curve": self._curve_table(),
            "estimates": _columns(["name", "value", "low", "high"], rows),
            "summary": _columns(["key", "value"], list(_leaves("", self._summary()))),
            **({"draws": self._draws_table()} if self.posterior else {}),
        }

    def _curve_table(self) -> Columns:
        fit, forecast = self.fit, self.forecast
        times = forecast.times if forecast else fit.cases.times
        columns: Columns = [(fit.cases.columns()[0][0], times)]
        for name, values in fit.cases.series.items():
            own = {name: values, f"{name} fitted": fit.fitted[name], f"{name} residual": fit.residuals[name]}
            ahead = np.full(len(times) - len(values), np.nan)
            columns += [(title, np.append(x, ahead)) for title, x in own.items()]
            if forecast:
                columns += [
                    (f"{name} {part.replace('_', ' ')}", x) for part, x in vars(forecast[name]).items()
                ]
        return columns

    def _draws(self) -> dict[str, Floats]:
        """Of each estimate and noise level, then of R0, and last the log density."""
        assert self.posterior
        draws = dict(self.posterior.samples)
        if self.fit.R0 and "R0" not in draws:
            draws["R0"] = self.posterior.R0_draws()
        return {**draws, "log density": self.posterior.log_densities}

    def _draws_table(self) -> Columns:
        draws = self._draws()
        walker, step = np.indices(draws["log density"].shape)
        columns: dict[str, Any] = {"chain": walker, "draw": step, **draws}
        return [(name, x.ravel()) for name, x in columns.items()]


def _scores(fit: MaximumLikelihood) -> dict[str, Any]:
    scores = {"rmse": fit.rmse, "log_likelihood": fit.log_likelihood, "aic": fit.aic}
    return {"model": fit.model.name, "noise": fit.noise, **scores}


def _values(model: Model) -> dict[str, float]:
    return {name: x for name, x in model.values.items() if not name.startswith("_")}


def _interval(estimate: Estimate) -> dict[str, float]:
    return {"value": estimate.value, "low": estimate.low, "high": estimate.high}


def _columns(header: Sequence[str], rows: Sequence[Sequence[object]]) -> Columns:
    return [(name, np.array([row[j] for row in rows], object)) for j, name in enumerate(header)]


def _leaves(path: str, data: Any) -> Iterator[tuple[str, Any]]:
    """Each plain value under its dotted key, such as `estimates.beta.low`."""
    if not isinstance(data, Mapping | list | tuple):
        yield path, data
        return
    for key, value in data.items() if isinstance(data, Mapping) else enumerate(data):
        yield from _leaves(f"{path}.{key}" if path else str(key), value)


def _for_netcdf(arrays: Mapping[str, Floats]) -> dict[str, Floats]:
    """A name has no slash there, and is not that of an axis or of another array."""
    named: dict[str, Floats] = {}
    for name, values in arrays.items():
        name = name.replace("/", "_")
        while name in ("chain", "draw", "time", *named):
            name += "_"
        named[name] = values
    return named
