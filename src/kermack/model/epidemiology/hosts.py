"""Which of the infected are people: not bacteria in the water, and not mosquitoes.

Every rule reads the flows. Neither names nor the order of the lines play a part.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

from kermack.base.graphs import Graph
from kermack.base.messages import NOTHING, Message, say
from kermack.model.epidemiology.processes import Process, start_values
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import walk
from kermack.model.model import Model

Population = tuple[str, ...]  # its infected compartments

# The size of a population is often rounded where it divides, or given without the first cases.
SAME_SIZE = 0.02


class Fate(IntEnum):
    """How a case ends, from what is most like a mosquito to what is most like a person."""

    DEATH = auto()
    RECOVERY = auto()  # to be susceptible again
    IMMUNITY = auto()


@dataclass(frozen=True)
class Ecology:
    """The `infected` of a model, its `new` infections and its `other` processes."""

    model: Model  # as its author wrote it
    infected: tuple[str, ...]
    new: tuple[Process, ...]
    other: tuple[Process, ...]

    @cached_property
    def moves(self) -> list[tuple[str, str]]:
        """From one infected compartment to the next, also where equations spell the two ends differently."""
        gains = [p for p in self._gains if p.flow not in self.model.flows and len(p.drivers) == 1]
        spelt = [(x, p.target) for p in gains for x in p.drivers if self._uses_up(x, p, gains)]
        moves = [*((p.source, p.target) for p in self.other), *spelt]
        return [(a, b) for a, b in moves if a in self._infected and b in self._infected and a and b]

    @cached_property
    def reservoirs(self) -> list[str]:
        """What cases shed, such as virus or bacteria: no case ever moves there."""
        moves = set(self.moves)
        shed = {p.target for p in self._gains if moves.isdisjoint((x, p.target) for x in p.drivers)}
        burst = {p.target for p in self.other if not p.source and p.flow.joined}  # as in Y -> 100 V
        onward = Graph(move for move in moves if move[1] not in burst)
        # A reservoir may also multiply by itself, and that is no new case.
        entrances = (
            p.target for p in self.new if p.source or p.target not in shed or p.drivers != {p.target}
        )
        found = onward.descendants(shed | burst) - onward.descendants(entrances)
        return [name for name in self.infected if name in found]

    @cached_property
    def hosts(self) -> list[str]:
        return [name for name in self.infected if name not in self.reservoirs]

    @cached_property
    def infectious(self) -> set[str]:
        """The hosts that infect others, directly or through a reservoir."""
        return self._shedding.ancestors(x for p in self.new for x in p.drivers).intersection(self.hosts)

    @cached_property
    def populations(self) -> list[Population]:
        """The hosts that flows join. The groups of one compartment are of one population."""
        return self._joined.grouped(self.hosts)

    @cached_property
    def alternating(self) -> bool:
        """Whether some population catches it only from others, as mosquitoes do, or one sex."""
        return len(self.populations) > 1 and not all(map(self._infects_itself, self.populations))

    @cached_property
    def people(self) -> tuple[list[Population], Message]:
        """The populations whose cases are counted, and why the others are taken for vectors."""
        everyone = self.populations
        if not self.alternating:
            return everyone, NOTHING
        fates = {x: self._fate(x) for x in everyone}
        best, worst = max(fates.values()), min(fates.values())
        never = say("they never recover") if worst is Fate.DEATH else say("they gain no immunity")
        if sustaining := [x for x in everyone if self._infects_itself(x)]:
            return [x for x in everyone if fates[x] >= min(map(fates.__getitem__, sustaining))], never
        recovering, bitten, longest = (
            _foremost(everyone, merit)
            for merit in (fates.__getitem__, self._shares_the_bites, self._duration)
        )
        shorter = say("their infection is the shorter")
        if best > worst:
            doubtful = best is Fate.RECOVERY and set(bitten).isdisjoint(recovering)
            return (longest, shorter) if doubtful else (recovering, never)
        if bitten != everyone and (best is not Fate.RECOVERY or bitten == longest):
            return bitten, say("both infections are divided by the number of the others")
        return (longest, shorter) if best is Fate.DEATH else (everyone, NOTHING)

    def _infects_itself(self, population: Population) -> bool:
        own = self._shedding.descendants(population)
        entering = (p for p in self.new if p.target in population and (p.source or p.crowded))
        return any(not own.isdisjoint(p.drivers) for p in entering)

    def _fate(self, population: Population) -> Fate:
        """The best way out that its cases have. A death that the healthy die as well is none."""
        moves = [p for p in self.other if p.source and p.target and p.target not in self._infected]
        deaths = [p for p in moves if p.source not in self._infected]
        ends = {
            p.target
            for p in moves
            if p.source in population
            and not any(x.target == p.target and x.constants & p.constants for x in deaths)
        }
        return Fate.IMMUNITY if ends - {p.source for p in self.new} else Fate.RECOVERY if ends else Fate.DEATH

    def _shares_the_bites(self, population: Population) -> bool:
        """A vector bites so often, and the bites are shared among the hosts."""
        members = self._joined.component(population[0])
        size = sum(self._start[name] for name in self.model.rates if name in members)
        return all(
            any(
                math.isclose(evaluate(node.args[1], self._start), size, rel_tol=SAME_SIZE)
                for node in walk([p.rate])
                if node.op == "/"
            )
            for p in self.new
            if p.source
        ) and any(p.source for p in self.new)

    def _duration(self, population: Population) -> float:
        """The longest stay in one of its infectious compartments."""
        rates = [self._per_head(self._exits[x]) for x in population if x in self.infectious]
        return max((1 / rate if rate > 0 else math.inf for rate in rates), default=0)

    def _uses_up(self, driver: str, gain: Process, gains: Sequence[Process]) -> bool:
        """Whether the driver loses all that it gives; or at least that much, and the gainers then recover."""
        lost = self._per_head([p for p in self._exits[driver] if not p.target])
        given = self._per_head([p for p in gains if driver in p.drivers])
        recover = any(p.target and p.target not in self._infected for p in self._exits[gain.target or ""])
        return math.isclose(given, lost) or (recover and self._per_head([gain]) <= lost)

    def _per_head(self, processes: Collection[Process]) -> float:
        return sum(evaluate(p.rate, self._one_of_each) for p in processes)

    @cached_property
    def _gains(self) -> list[Process]:
        """What one infected compartment adds to another, with no source."""
        gains = (p for p in self.other if not p.source and p.target in self._infected)
        return [p for p in gains if (p.drivers - {p.target}) & self._infected]

    @cached_property
    def _exits(self) -> dict[str, list[Process]]:
        exits = defaultdict[str, list[Process]](list)
        for p in self.other:
            exits[p.source or ""].append(p)
        return exits

    @cached_property
    def _shedding(self) -> Graph:
        filling = (p for p in self.other if p.target in self.reservoirs)
        return Graph((x, p.target) for p in filling for x in (p.source, *p.drivers))

    @cached_property
    def _joined(self) -> Graph:
        moves = [(p.source, p.target) for p in (*self.new, *self.other) if p.target not in self.reservoirs]
        groups = ((name, name.partition("[")[0]) for name in self.hosts)
        return Graph.undirected([*moves, *self.moves, *groups])

    @cached_property
    def _infected(self) -> set[str]:
        return set(self.infected)

    @cached_property
    def _start(self) -> dict[str, float]:
        return start_values(self.model)

    @cached_property
    def _one_of_each(self) -> dict[str, float]:
        return self._start | dict.fromkeys(self.model.rates, 1.0)


def _foremost(populations: list[Population], merit: Callable[[Population], float]) -> list[Population]:
    merits = list(map(merit, populations))
    return [x for x, m in zip(populations, merits, strict=True) if math.isclose(m, max(merits))]
