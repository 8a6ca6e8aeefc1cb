"""Which compartments are infected and which flows are new infections, from structure and never from names.

The infected are the compartments on a loop through contagion, such as I ⇒ E → I. R0, scenarios, sensitivity
and stochastic runs all count by this one rule.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from kermack.base.errors import InputError, listing, suggest
from kermack.base.graphs import Edge, Graph
from kermack.base.messages import say
from kermack.base.typed import listed
from kermack.model.epidemiology.flows import Recovery
from kermack.model.epidemiology.hosts import Ecology
from kermack.model.epidemiology.processes import (
    Process,
    feeding,
    find_processes,
    rate_constants,
    start_values,
)
from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import ZERO, Expr, Symbol, names_in, summands, total, walk
from kermack.model.model import Model

NO_CONTAGION = say("no compartment grows by recruiting from another one")
PREDATION = say("one population feeds on another, and nobody passes from the one to the other")

Names = str | Sequence[str] | None


class NoInfection(InputError):
    """The model is sound, but it is not an epidemic. The message says why."""


class HiddenInfection(NoInfection):
    """The model may well be an epidemic, but its infected are no state."""


@dataclass(frozen=True)
class Infection:
    model: Model
    recovery: Recovery  # the model with the flows that the processes are of
    infected: tuple[str, ...]
    new: tuple[Process, ...]
    other: tuple[Process, ...]
    counted: tuple[str, ...] = ()  # some of the people, if it is not left to the rules of `hosts`

    @cached_property
    def susceptible(self) -> list[str]:
        return list(dict.fromkeys(p.source for p in self.new if p.source))

    @cached_property
    def entrances(self) -> list[str]:
        """Where new cases appear."""
        return list(dict.fromkeys(p.target for p in self.new if p.target))

    @cached_property
    def ecology(self) -> Ecology:
        return Ecology(self.model, self.infected, self.new, self.other)

    @property
    def hosts(self) -> list[str]:
        """The infected that are cases, and not what cases shed, such as virus."""
        return self.ecology.hosts

    @cached_property
    def people(self) -> list[str]:
        """The hosts whose cases are counted: mosquitoes must not be added to people."""
        chosen = [x for x in self.ecology.populations if not set(self.counted).isdisjoint(x)]
        names = {name for population in chosen or self.ecology.people[0] for name in population}
        return [name for name in self.hosts if name in names] or list(self.infected)

    @cached_property
    def vectors(self) -> list[str]:
        people = set(self.people)
        return [name for name in self.hosts if name not in people]

    @cached_property
    def infectious(self) -> list[str]:
        """The people who infect others, directly or through what they shed."""
        return [name for name in self.people if name in self.ecology.infectious] or self.people

    @cached_property
    def alternatives(self) -> list[Infection]:
        """Where populations infect only each other: the same infection, counted in each of the others."""
        if not self.ecology.alternating:
            return []
        others = (x for x in self.ecology.populations if set(x) != set(self.people))
        return [replace(self, counted=population) for population in others]

    @cached_property
    def strains(self) -> list[tuple[str, ...]]:
        """The sets of infected compartments that each keep an infection going without the others."""
        causes = [(x, p.target) for p in (*self.new, *self.other) for x in (p.source, *p.drivers)]
        infected = set(self.infected)
        graph = Graph(edge for edge in causes if infected.issuperset(edge))
        spreading = {x for p in self.new for x in p.drivers if p.target in graph.component(x)}
        return [group for group in graph.grouped(self.infected) if not spreading.isdisjoint(group)]

    @cached_property
    def cases(self) -> list[Process]:
        """The new infections among `people`, with those that infect nobody, as when traced at once.

        Those share a rate constant with an infection of the same susceptible, and are not just let go again.
        """
        people = set(self.people)
        own = [p for p in self.new if p.target in people]
        constants = {p.source: p.constants for p in own if p.source}
        released = {(p.target, p.source) for p in self.other}
        akin = (p for p in self.asides if constants.get(p.source or "", frozenset()) & p.constants)
        return own + [p for p in akin if (p.source, p.target) not in released]

    @cached_property
    def asides(self) -> list[Process]:
        """Moves that only the infected bring about, but that lead to no further infection."""
        infected = set(self.infected)
        moves = (p for p in self.other if p.source and p.target and not p.spontaneous)
        return [p for p in moves if p.drivers & infected and not {p.source, p.target} & infected]

    @property
    def uncounted(self) -> list[str]:
        """Where the `asides` lead that are not taken for cases."""
        return stems(p.target for p in self.asides if p.target and p not in self.cases)

    @property
    def kinds(self) -> list[str]:
        """Where the cases enter, with the groups of a compartment as one. Two strains are two."""
        return stems(p.target for p in self.cases if p.target)

    @property
    def between_compartments(self) -> bool:
        """False for an equation that only grows by itself: SIS, but just as well fish with a harvest."""
        return any(p.source or p.drivers - {p.target} for p in self.new)

    @property
    def recruited(self) -> bool:
        """Whether the susceptible have an inflow that needs no parents."""
        return any(not p.source and p.target in self.susceptible and p.spontaneous for p in self.other)

    def gains(self) -> list[Expr]:
        """For each infected compartment, the rate of new infections."""
        return [total(p.rate for p in self.new if p.target == name) for name in self.infected]

    def losses(self) -> list[Expr]:
        """For each infected compartment, the net rate of everything else, outwards."""
        rates: dict[str, Expr] = dict.fromkeys(self.infected, ZERO)
        for p in self.other:
            if p.source in rates:
                rates[p.source] += p.rate
            if p.target in rates:
                rates[p.target] -= p.rate
        return list(rates.values())


def find_infection(model: Model, infected: Names = None, generic: bool = True) -> Infection:
    """Raises `NoInfection`, unless the `infected` are named. See `find_processes` for `generic`."""
    recovery, processes = find_processes(model, generic)
    chosen = _infected(model, processes) if infected is None else _named(model, infected)
    entering = [p for p in processes if p.target in chosen and p.source not in chosen]
    # What the infected shed, such as virus, only carries an infection on. Infected births are new cases.
    contacts = [p for p in entering if p.source or p.crowded or p.drivers - chosen] or entering
    entrances = {p.target for p in contacts}
    caught = {p.target for p in contacts if p.source or p.drivers != {p.target}}
    # In equations, such a term from another compartment is a move whose two ends were spelt differently.
    # Into what otherwise only multiplies by itself, as bacteria do, it is shedding.
    gains = (p for p in entering if p not in contacts and p.drivers - {p.target})
    onward = {p for p in gains if p.flow not in model.flows or p.target not in caught}
    stages = {p.target for p in processes if p.source}
    born = {
        p for p in entering if p.target in stages and p.drivers == {p.target}
    }  # as of carriers to carriers
    new = dict.fromkeys(p for p in entering if (p.target in entrances and p not in onward) or p in born)
    other = tuple(p for p in processes if p not in new)
    return Infection(
        model, recovery, tuple(name for name in model.rates if name in chosen), tuple(new), other
    )


def stems(names: Iterable[str]) -> list[str]:
    """I for all of I[young] and I[old]."""
    return list(dict.fromkeys(name.partition("[")[0] for name in names))


def _named(model: Model, names: str | Sequence[str]) -> set[str]:
    """The states that the user means: a name also stands for all of its groups."""
    if isinstance(names, str):
        names = listed(names)
    if not isinstance(names, Collection) or len(names) == 0:
        raise InputError(say("no infected compartment is named"), hint=say("Name them like this: E,I."))
    chosen: set[str] = set()
    for name in map(str, names):
        meant = {state for state in model.rates if name in (state, state.partition("[")[0])}
        if not meant:
            hint = suggest(name, model.rates, say("Its states are: {names}.", names=listing(model.rates)))
            raise InputError(say("the model has no state '{name}'", name=name), model.place, hint)
        chosen |= meant
    return chosen


def _infected(model: Model, processes: Sequence[Process]) -> set[str]:
    driven = [p for p in processes if p.target and p.drivers]
    contagion = (
        [p for p in driven if p.source and not p.spontaneous]
        or [p for p in driven if p.crowded]
        or [p for p in driven if p.source]
    )
    susceptible = {p.source for p in contagion} - {p.target for p in contagion}
    # Births to the susceptible are no way on for an infection.
    edges: list[Edge] = [
        (cause, p.target) for p in processes for cause in p.drivers if p.source or cause not in susceptible
    ]
    edges += [(p.source, p.target) for p in processes if p.spontaneous]
    loops, infected = _on_loops(edges, contagion)
    if exposed := _importing(processes, loops, infected) & susceptible:
        loops, infected = _on_loops([edge for edge in edges if edge[0] not in exposed], contagion)
    # What spreads only among the infected, as stiflers do among the spreaders of a rumour, is no infection.
    if first := [p for p in loops if p.source not in infected]:
        infected &= Graph(edges).ancestors(name for p in first for name in p.drivers)
    _check_kind(model, processes, first, infected)
    return infected


def _on_loops(edges: Sequence[Edge], contagion: Sequence[Process]) -> tuple[list[Process], set[str]]:
    """The contagion that leads back to its own drivers, and the compartments on the way."""
    graph = Graph(edges)
    loops = [p for p in contagion if not p.drivers.isdisjoint(graph.component(p.target or ""))]
    cases = graph.descendants(p.target for p in loops)
    return loops, cases & graph.ancestors(name for p in loops for name in p.drivers & cases)


def _importing(processes: Sequence[Process], loops: Sequence[Process], infected: set[str]) -> set[str]:
    """The populations in which nobody seems healthy, because cases also come without contact."""
    joined = Graph.undirected((p.source, p.target) for p in processes)
    sources = {p.source for p in loops}
    return joined.descendants(sources) - joined.descendants(sources - infected)


def _check_kind(
    model: Model, processes: Sequence[Process], loops: Sequence[Process], infected: set[str]
) -> None:
    """Refuse what only looks like an epidemic."""
    if not loops and (remainder := _remainder(model)):
        words = say(
            "{name} is only what is left of a total; if it is the infected, give it an equation of its own"
        )
        raise HiddenInfection(words.given(name=remainder))
    if not loops:
        raise NoInfection(PREDATION if feeding(processes) else NO_CONTAGION)
    logistic = not any(p.source for p in loops) and not any(p.source in infected for p in processes)
    if logistic or _binding(processes, loops):
        raise NoInfection(NO_CONTAGION)
    if len(loops) == len(infected) == 1 and _is_hunt(model, processes, loops[0]):
        raise NoInfection(PREDATION)


def _remainder(model: Model) -> str | None:
    """A derived variable such as I = N - S - R, which multiplies a state that it is the rest of."""
    for variable in model.derived:
        taken = [x.name for x, plus in summands(variable.value) if not plus and isinstance(x, Symbol)]
        if taken[1:] and all(name in model.rates for name in taken):
            products = (set(names_in(x)) for x in walk(model.rates.values()) if x.op == "*")
            if any(variable.name in names and not names.isdisjoint(taken) for names in products):
                return variable.name
    return None


def _is_hunt(model: Model, processes: Sequence[Process], catch: Process) -> bool:
    """Whether the source is prey. It breeds, and those who take from it never recover.

    So far hosts are no different. But part of what is taken from prey is lost; or a hunter can take only so
    much, however many there are (Holling); or nothing else holds prey in check (Lotka and Volterra).
    """
    prey, hunter = catch.source, catch.target
    births = [p for p in processes if not p.source and p.target == prey and prey in p.drivers]
    if not prey or not hunter or not births or any(p.source == hunter and p.target for p in processes):
        return False
    deaths = [p for p in processes if p.source == prey and not p.target]
    divisors = names_in(*(node.args[1] for node in walk([catch.rate]) if node.op == "/"))
    if prey in divisors and hunter not in divisors:
        return True
    if any(hunter in p.drivers and _is_eaten(model, p, catch) for p in deaths):
        return True
    return not deaths and all(p.drivers == {prey} and _is_proportional(p, prey) for p in births)


def _is_eaten(model: Model, death: Process, catch: Process) -> bool:
    """Whether a loss is the rest of the catch. In equations, it may be crowding such as (S + I) / K."""
    if death.flow in model.flows:
        return True
    prey, hunter = Symbol(catch.source or ""), Symbol(catch.target or "")
    slopes = [derivative(death.rate / prey, x) for x in (prey, hunter)]
    values = start_values(model, generic=True) | {prey.name: 1.0, hunter.name: 1.0}
    alike = math.isclose(evaluate(slopes[0], values), evaluate(slopes[1], values), rel_tol=1e-6)
    return not alike and not catch.constants.isdisjoint(rate_constants(slopes[1], model))


def _is_proportional(births: Process, parent: str) -> bool:
    return parent not in names_in(derivative(births.rate, Symbol(parent)))


def _binding(processes: Sequence[Process], loops: Sequence[Process]) -> bool:
    """Whether every driver is used up, and only ever given back one for one, as in A + B ⇄ C."""
    drivers = {name for p in loops for name in p.drivers}
    used_up = {(p.source, p.rate) for p in processes if not p.target}
    leaving = {p.rate for p in processes if p.source}
    returns = [p for p in processes if p.target in drivers and (p.source or p.drivers)]
    return all((name, p.rate) in used_up for p in loops for name in p.drivers) and all(
        p.rate in leaving and p.flow.batch == 1 for p in returns
    )
