"""The results of an analysis, as data. `prose`, `facts` and the figures each present them."""

from __future__ import annotations

from dataclasses import dataclass

from kermack.analysis.bifurcation import Bifurcation
from kermack.analysis.dynamics import Dynamics
from kermack.analysis.effective import Effective, Strain
from kermack.analysis.equilibria import Equilibrium
from kermack.analysis.formulas import R0Formula
from kermack.analysis.orbits import Orbit
from kermack.analysis.outbreak import Outbreak
from kermack.analysis.phrases import Phrase
from kermack.analysis.regimes import Switching
from kermack.analysis.reproduction import Reproduction
from kermack.analysis.request import Ranges
from kermack.analysis.runs import Runs
from kermack.analysis.thresholds import Threshold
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
class Findings:
    dynamics: Dynamics
    runs: Runs
    ranges: Ranges
    reproduction: Reproduction | Phrase  # or the reason why there is none
    epidemic: bool  # whether the words of disease fit the model
    spread: Spread | None
    formula: R0Formula | None
    thresholds: dict[str, Threshold]
    elasticities: dict[str, float]
    effective: Effective | None
    strains: tuple[Strain, ...]  # if there are several
    outbreaks: tuple[Outbreak, ...]  # among the people, and then in each other population
    conserved: tuple[tuple[Expr, float], ...]
    invariant: Expr | None  # the one among them that is not a sum of states
    equilibria: tuple[Equilibrium, ...]
    complete: bool  # the equilibria are proved to be all
    restless: bool  # time itself moves or shakes some state that rests at the start
    orbit: Orbit | None
    switching: Switching | None
    bifurcation: Bifurcation | None
    caveats: tuple[Phrase, ...]
