"""Estimates, whose intervals are worked out on first use."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from kermack.analysis.messages import NotApplicable
from kermack.analysis.reproduction.next_generation import ReproductionNumber, reproduction_number
from kermack.base.errors import warn
from kermack.base.messages import Message, say
from kermack.cases.series import Floats
from kermack.inference.likelihood import Likelihood
from kermack.inference.optimiser import IMPROVEMENT, Points
from kermack.inference.profiles import Limits, Measure, curves, limits, local_maxima
from kermack.model.model import Model


@dataclass(frozen=True, eq=False)
class Estimate:
    """A `value` with its 95% interval, from `low` to `high`. `float(estimate)` is the value."""

    value: float
    _ends: Callable[[], tuple[float, float]]

    @property
    def low(self) -> float:
        """The lower end. Where the data set none, it is the bound, which is usually 0."""
        return self._ends()[0]

    @property
    def high(self) -> float:
        """The upper end. Where the data set none, it is the bound, which is usually infinity."""
        return self._ends()[1]

    def __reduce__(self) -> tuple[object, ...]:
        """A copy holds the ends themselves, and not the compiled model that finds them."""
        return Estimate, (self.value, partial(tuple, (self.low, self.high)))

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else repr(self)

    def __repr__(self) -> str:
        return f"{self.value:.6g} ({self.low:.4g} to {self.high:.4g})"


@dataclass(frozen=True, eq=False)
class Intervals:
    """The profiles of one fit. It has `failed` if its curve is no fit at all.

    `warnings` gathers the fit's warnings, and `doubts` those of them that a prior may put to rest.
    """

    likelihood: Likelihood
    found: Points
    warnings: list[Message] = field(default_factory=list)
    doubts: list[Message] = field(default_factory=list)
    failed: bool = False

    def __getstate__(self) -> dict[str, object]:
        """A copy, since pickling an estimate finds its ends, and so adds to what is remembered here."""
        return dict(vars(self))

    @cached_property
    def model(self) -> Model:
        return self.model_at(self.likelihood.unknowns.values(self.found.x[0]))

    def model_at(self, values: Floats) -> Model:
        model, timeline = self.likelihood.observer.model, self.likelihood.timeline
        stop = float(timeline.times[-1])
        span = replace(model.experiment, start=timeline.start, stop=stop if stop > timeline.start else None)
        return replace(model, experiment=span).set(
            dict(zip(self.likelihood.unknowns.names, values.tolist(), strict=True))
        )

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        names = self.likelihood.unknowns.names
        values = self.likelihood.unknowns.values(self.found.x[0]).tolist()
        return {name: Estimate(values[j], partial(self._ends, j)) for j, name in enumerate(names)}

    @property
    def converged(self) -> bool:
        """Whether the search converged, and no profile has found a better point."""
        if self.failed or not self.found.converged[0]:
            return False
        return not (self.estimates and self._improves(self._limits))

    @cached_property
    def reproduction(self) -> ReproductionNumber | None:
        try:
            return reproduction_number(self.model)
        except NotApplicable:
            return None

    @cached_property
    def R0(self) -> Estimate | None:
        return Estimate(self.reproduction.value, lambda: self._R0_ends) if self.reproduction else None

    def R0_at(self, x: Floats) -> Floats:
        assert self.reproduction
        unknowns = self.likelihood.unknowns
        changes = dict(zip(unknowns.names, np.moveaxis(unknowns.values(x), -1, 0), strict=True))
        return self.reproduction.at(changes)

    @cached_property
    def curves(self) -> dict[str, tuple[Floats, Floats]]:
        """For each estimate, and for R0 if it varies: values, and how far the log-likelihood falls."""
        unknowns, best = self.likelihood.unknowns, self.found[:1]
        with np.errstate(all="ignore"):
            x, falls = curves(self.likelihood, best, _itself, self._limits.ends).transpose(1, 0, 2)
            found = dict(zip(unknowns.names, zip(unknowns.values(x.T).T, falls, strict=True), strict=True))
            if self._R0_limits:
                ((logs, fall),) = curves(self.likelihood, best, self._log_R0, self._R0_limits.ends)
                found.setdefault("R0", (np.exp(logs), fall))
        return found

    @property
    def higher(self) -> Points | None:
        """A better point than the fit's, if the profiles of the estimates pass one. It warns of nothing."""
        return self._quiet_limits.best if self._improves(self._quiet_limits) else None

    @cached_property
    def _quiet_limits(self) -> Limits:
        return self._profile(_itself)

    @cached_property
    def _limits(self) -> Limits:
        observer, unknowns = self.likelihood.observer, self.likelihood.unknowns
        found = self._checked(self._quiet_limits, unknowns.names)
        with np.errstate(all="ignore"):
            lows, highs = unknowns.values(found.ends.T)
        for name, low, high, bound in zip(unknowns.names, lows, highs, unknowns.high, strict=True):
            if name in observer.factors and low < 1 < high and bound == math.inf:
                message = say("the interval of {name} passes 1; if it is a share, give --bounds {name}=0:1")
                self._warn(message.given(name=name))
        return found

    def _ends(self, j: int) -> tuple[float, float]:
        unknowns, ends = self.likelihood.unknowns, self._limits.ends.T
        low, high = unknowns.values(ends)
        low = np.where(ends[0] <= unknowns.floor + 1e-6, unknowns.low, low)
        high = np.where(ends[1] >= unknowns.ceiling - 1e-6, unknowns.high, high)
        return float(low[j]), float(high[j])

    @cached_property
    def _R0_limits(self) -> Limits | None:
        """None if R0 does not depend on what was estimated."""
        x = self.found.x[0]
        if not (len(x) and self.reproduction and self.reproduction.value > 0):
            return None
        moved = self.R0_at(x + 0.1 * np.eye(len(x))) / self.reproduction.value
        if np.all(np.abs(moved - 1) < 1e-9):
            return None
        return self._checked(self._profile(self._log_R0), ("R0",))

    @cached_property
    def _R0_ends(self) -> tuple[float, float]:
        assert self.reproduction
        low, high = np.exp(self._R0_limits.ends[0]) if self._R0_limits else [self.reproduction.value] * 2
        return float(low), float(high)

    def _log_R0(self, x: Floats) -> Floats:
        return np.log(self.R0_at(x))[..., None]

    def _profile(self, measure: Measure) -> Limits:
        with np.errstate(all="ignore"):
            return limits(self.likelihood, local_maxima(self.likelihood, self.found), measure)

    def _checked(self, found: Limits, names: tuple[str, ...]) -> Limits:
        messages = [
            say("an end of the interval of {name} was not found, and is left open", name=names[j])
            for j in np.flatnonzero(found.lost)
        ]
        if unlimited := [name for name, (_, high) in zip(names, found.ends, strict=True) if high == math.inf]:
            messages.append(say("the data set no upper limit to {names}", names=", ".join(unlimited)))
        if self._improves(found):
            unknowns = self.likelihood.unknowns
            values = zip(unknowns.names, unknowns.values(found.best.x[0]), strict=True)
            settings = " ".join(f"--set {name}={value:.6g}" for name, value in values)
            message = say("the fit did not converge to the best point; fit again with {settings}")
            messages.append(message.given(settings=settings))
        for message in messages:
            self._warn(message)
        return found

    def _improves(self, found: Limits) -> bool:
        return bool(found.best.objective[0] > self.found.objective[0] + IMPROVEMENT)

    def _warn(self, message: Message) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.doubts.append(message)
            warn(message)


def _itself(x: Floats) -> Floats:
    return x
