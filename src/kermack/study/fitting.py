"""A study's fits, and the posterior and the forecast of the best."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kermack.base.errors import InputError, gathered, warn
from kermack.base.messages import about, say
from kermack.base.typed import listed
from kermack.inference.fitting import fit
from kermack.inference.forecast import extended
from kermack.inference.problem import names_from
from kermack.inference.ranking import Ranked, rank
from kermack.inference.records import Record
from kermack.inference.results import Fit, Forecast, Posterior
from kermack.model.model import Model
from kermack.study.description import Description
from kermack.study.options import Topic


@dataclass(frozen=True)
class Estimation(Record):
    """A failure leaves the later stages undone."""

    fit: Fit
    posterior: Posterior | None = None
    forecast: Forecast | None = None
    failed: bool = False

    def pictured(self, view: str | None) -> Fit | Posterior | Forecast:
        """What this view is drawn from."""
        return (self.forecast if view in (None, "curve") else None) or self.posterior or self.fit


def ranked(study: Description, models: Sequence[Model]) -> list[Ranked[Fit]]:
    """A fit of each of these prepared models with each noise, best first."""
    if study.get("posterior") is None and (unused := study.given("prior", "draws")):
        message = say("{option} needs {other}", option=f"--{next(iter(unused))}", other="--posterior")
        raise InputError(message, hint=say("Add {option}.", option="--posterior"))
    return rank(_fits(study, models))


def _fits(study: Description, models: Sequence[Model]) -> Iterator[Fit]:
    noises: list[Any] = listed(study.get("noise") or "") or [None]
    guided = study.get("posterior") and study.get("prior")
    for model, written in zip(models, study.written, strict=False):
        for noise in noises:
            with gathered() as said:
                found = fit(
                    model, study.cases, **_question(study, written, len(models) > 1) | {"noise": noise}
                )
            # Among several fits, a warning says which one it is about.
            label = ", ".join([model.name] * (len(models) > 1) + [noise] * (len(noises) > 1))
            for message in said:
                if label or not (guided and message in found.intervals.doubts):
                    warn(about(label, message))
            yield found


def _question(study: Description, written: Model, rivals: bool) -> dict[str, Any]:
    """The keywords of `fit` for one of the models."""
    asked = study.given(Topic.FITTING, "start", "tolerance")
    if isinstance(asked.get("start"), str):
        asked |= {"start": study.settings.get("start", asked["start"])}
    if isinstance(observed := asked.get("observe"), Mapping) and study.cases is not study.get("data"):
        # By the names as the file spells them.
        asked["observe"] = dict(zip(study.cases.names, observed.values(), strict=True))
    if rivals:
        names, bounds = names_from(asked.get("estimate", ()), written), asked.get("bounds", {})
        foreign = study.foreign(written, [*names, *bounds])
        asked["estimate"] = [name for name in names if name not in foreign]
        asked["bounds"] = {name: ends for name, ends in bounds.items() if name not in foreign}
    return asked


def completed(study: Description, ranking: Sequence[Ranked[Fit]]) -> Estimation:
    """The best fit with its posterior and forecast."""
    best, ahead = ranking[0].fit, study.get("forecast")
    priors = study.get("prior") if study.get("posterior") else None
    # Priors guide a search of their own, which may come to rest where the fit's did not.
    if best.intervals.failed or not (priors or best.converged):
        return Estimation(best, ranking=ranking, failed=True)
    if ahead is not None:  # refused before the sampler's work
        extended(best.intervals.likelihood.timeline, ahead)
    posterior = best.posterior(priors, **study.given("draws", "seed")) if study.get("posterior") else None
    if posterior and posterior.failed:
        return Estimation(best, posterior, ranking=ranking, failed=True)
    if posterior:
        with gathered():  # what the fit's own intervals would warn of is for the posterior to tell
            _ = best.converged, best.R0 and best.R0.low
    forecast = None if ahead is None else (posterior or best).forecast(ahead)
    return Estimation(best, posterior, forecast, ranking)
