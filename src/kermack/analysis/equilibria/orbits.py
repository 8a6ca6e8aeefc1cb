"""Closed orbits, and their true period: the time of first return to a section across the flow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kermack.analysis.dynamics.arrays import rounded
from kermack.analysis.dynamics.runs import trajectory
from kermack.analysis.dynamics.system import Dynamics, Subsystem
from kermack.analysis.dynamics.variants import started_at
from kermack.analysis.equilibria.search import Equilibrium
from kermack.model.expressions.nodes import TIME, ZERO, Number, Symbol, total
from kermack.model.model import Event, Model, Parameter

# In periods of the nearest small oscillation: how long a run may take to come round, and to settle.
RETURN, SETTLING = 40, 400
# An orbit is closed if it returns to within this share of its extent.
CLOSED = 1e-6
TOLERANCE, ROUGH = 1e-12, 1e-8
# A run ends after so many passages: one at rest on the plane would cross it at every rounding error.
MOST_PASSAGES = 10
SAMPLES = 4001


@dataclass(frozen=True)
class Orbit:
    period: float
    attracting: bool  # a limit cycle that the run approaches; otherwise the start lies on the orbit
    ranges: dict[str, tuple[float, float]]


def closed_orbit(dynamics: Dynamics, equilibria: Sequence[Equilibrium]) -> Orbit | None:
    """The periodic orbit that the model's run follows or approaches, if the equilibria suggest one."""
    spectrum = [z for e in equilibria if not e.dimension for z in e.eigenvalues]
    frequencies = [abs(z) for z in spectrum if z.imag and z.real >= 0]
    if (
        not frequencies
        and len(dynamics.core) > 1
        and all(e.stability == "unstable" and not e.dimension for e in equilibria)
    ):
        frequencies = [z.real for z in spectrum if z.real > 0]
    if not frequencies:
        return None
    period, model = 2 * math.pi / min(frequencies), _sectioned(dynamics)
    if orbit := _through_start(dynamics, model, period):
        return orbit
    # A run that comes to rest is seen to at a loose tolerance, where a stiff model takes far fewer steps.
    ends = model.experiment.start + SETTLING * period * np.linspace(0.9, 1, 11) ** math.pi
    _, values = trajectory(dynamics, model, times=ends, tolerance=ROUGH)
    path = Dynamics.vector(values, dynamics.core, np.shape(values[TIME.name]))
    if not len(path) or (np.ptp(path, axis=0) <= CLOSED * np.abs(path).max(axis=0)).all():
        return None
    _, values = trajectory(dynamics, model, stop=ends[-1], points=2, tolerance=TOLERANCE)
    later = {name: np.asarray(values[name])[-1] for name in dynamics.states}
    orbit = _through_start(dynamics, _sectioned(Dynamics(started_at(dynamics, later))), period)
    return orbit and replace(orbit, period=rounded(orbit.period, 7), attracting=True)


def _sectioned(dynamics: Dynamics) -> Model:
    """With an event at each passage through a plane at the start. Its normal is left to be set."""
    model = dynamics.model
    normal = [Parameter(f"normal {name}", ZERO) for name in dynamics.core]
    origin = [Parameter(f"origin {name}", Number(model.values[name])) for name in dynamics.core]
    ahead = total(
        Symbol(w.name) * (Symbol(name) - Symbol(x.name))
        for name, w, x in zip(dynamics.core, normal, origin, strict=True)
    )
    passages = Parameter("passages so far", ZERO)
    count = Symbol(passages.name)
    events = Event(ahead > 0, ((passages.name, count + 1),)), Event(count >= MOST_PASSAGES, outcome="stop")
    return replace(model, parameters=(*model.parameters, *normal, *origin, passages), events=events)


def _through_start(dynamics: Dynamics, model: Model, rough_period: float) -> Orbit | None:
    names, start = dynamics.core, model.experiment.start
    x = np.array([model.values[name] for name in names])
    size = np.maximum(np.abs(x), 1e-3 * np.abs(x).max())
    velocity = Subsystem(dynamics, names).slope(x, dynamics.nominal)
    if not (np.abs(velocity) * rough_period > CLOSED * size).any():
        return None
    normal = velocity / size**2 if size.any() else velocity
    model = model.set({f"normal {name}": w for name, w in zip(names, normal.tolist(), strict=True)})
    run, _ = trajectory(dynamics, model, stop=start + RETURN * rough_period, points=2, tolerance=TOLERANCE)
    for time in [event.time for event in run.events if event.time > start + 1e-6 * rough_period][:8]:
        _, values = trajectory(dynamics, model, times=np.linspace(start, time, SAMPLES), tolerance=TOLERANCE)
        path = Dynamics.vector(values, names, (SAMPLES,))
        if (np.abs(path[-1] - x) <= CLOSED * np.ptp(path, axis=0) + 1e-10 * size).all():
            extents = zip(names, path.min(axis=0).tolist(), path.max(axis=0).tolist(), strict=True)
            return Orbit(rounded(time - start, 10), False, {name: (low, high) for name, low, high in extents})
    return None
