"""The peak and the final size of an outbreak that burns out."""

from __future__ import annotations

from dataclasses import dataclass

from kermack.analysis.dynamics.arrays import rounded
from kermack.analysis.dynamics.runs import STOP_SHARE, TOLERANCE, Runs, trajectory
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.dynamics.variants import CASES, INFECTIOUS
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.model.epidemiology.infection import Infection

# An outbreak is over when its cases are this share of all that it has had.
OVER = 1e-12
# In lifetimes of a case. An outbreak with R0 within 0.01% of 1 takes longer.
LONGEST = 1e6
# Each takes a run of its own.
MOST_POPULATIONS = 3


@dataclass(frozen=True)
class OutbreakSize:
    final_size: float  # all new infections, without the cases at the start
    share: float | None  # of the susceptible at the start
    peak: float
    peak_time: float
    infectious: list[str]  # the compartments whose sum the peak is of


def outbreaks(r0: ReproductionNumber, runs: Runs) -> tuple[OutbreakSize, ...]:
    """Among the people; and where populations infect only each other, in each of the others."""
    if not (own := _outbreak(r0, r0.infection, runs)):
        return ()
    others = r0.infection.alternatives[: MOST_POPULATIONS - 1]
    found = (_outbreak(r0, other, Runs(r0.dynamics, other, runs.settings)) for other in others)
    return own, *filter(None, found)


def _outbreak(r0: ReproductionNumber, infection: Infection, runs: Runs) -> OutbreakSize | None:
    """The model's own outbreak, run to its end; None if it has no cases or no end."""
    values = r0.dynamics.model.values
    first = sum(values[name] for name in infection.infected)
    if first <= 0:
        return None
    stop = runs.start + LONGEST * float(r0.nominal.residence_times.max())
    run, along = trajectory(
        r0.dynamics, runs.model.set({STOP_SHARE: OVER}), stop=stop, points=2, tolerance=TOLERANCE
    )
    size, peak = run.final[CASES], run.peaks[INFECTIOUS]
    if Dynamics.vector(along, infection.infected, run.time.shape)[-1].sum() > 2 * OVER * (size + first):
        return None
    exposed = sum(values[name] for name in {p.source for p in infection.cases} if name)
    # More cases than susceptible are reinfections or newcomers, and no share of anything.
    share = size / exposed if exposed and size <= exposed * (1 + 1e-6) else None
    return OutbreakSize(rounded(size, 9), share, peak.value, peak.time, infection.infectious)
