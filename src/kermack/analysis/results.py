"""The results of an analysis, as data. `figures` puts them into words and pictures."""

from __future__ import annotations

from dataclasses import dataclass

from kermack.analysis.dynamics.runs import Runs
from kermack.analysis.dynamics.settings import Ranges
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.equilibria.bifurcation import BifurcationDiagram
from kermack.analysis.equilibria.orbits import Orbit
from kermack.analysis.equilibria.search import Equilibrium
from kermack.analysis.regimes import Switching
from kermack.analysis.reproduction.effective import EffectiveNumber, Strain
from kermack.analysis.reproduction.final_size import OutbreakSize
from kermack.analysis.reproduction.formulas import R0Formula
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.analysis.reproduction.thresholds import Threshold
from kermack.base.messages import Message
from kermack.model.expressions.nodes import Expr


@dataclass(frozen=True)
class Spread:
    """R0, and what follows from it at once. `float()` gives its value. None stands for what does not apply.

    `formula` is in the notation of .kmk, `infected` names the infected compartments, and `disease_free` is
    the state at which R0 is taken. `growth_rate` and `doubling_time` are those of a small outbreak, and
    `herd_immunity` is the share of the susceptible that must be immune to prevent one.
    """

    value: float
    formula: str | None
    infected: tuple[str, ...]
    disease_free: dict[str, float]
    growth_rate: float
    doubling_time: float | None
    herd_immunity: float | None

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else repr(self)


@dataclass(frozen=True)
class AnalysisData:
    dynamics: Dynamics
    runs: Runs
    ranges: Ranges
    reproduction: ReproductionNumber | Message  # or the reason why there is none
    epidemic: bool  # whether the words of disease fit the model
    spread: Spread | None
    formula: R0Formula | None
    thresholds: dict[str, Threshold]
    elasticities: dict[str, float]
    effective: EffectiveNumber | None
    strains: tuple[Strain, ...]  # if there are several
    outbreaks: tuple[OutbreakSize, ...]  # among the people, and then in each other population
    conserved: tuple[tuple[Expr, float], ...]
    invariant: Expr | None  # the one among them that is not a sum of states
    equilibria: tuple[Equilibrium, ...]
    complete: bool  # the equilibria are proved to be all
    time_varying: bool  # time itself moves or shakes some state that rests at the start
    orbit: Orbit | None
    switching: Switching | None
    bifurcation: BifurcationDiagram | None
    timed_out: bool  # some symbolic work was stopped
    failures: tuple[Message, ...]  # why the runs that failed did so
