"""R0 as the spectral radius of the next-generation matrix F V⁻¹ (van den Driessche and Watmough, 2002).

Only numbers are found here, for any count of parameter sets at once; `formulas` finds the formula.
"""

from __future__ import annotations

import math
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kermack.analysis.dynamics.arrays import (
    Array,
    Jacobian,
    Mask,
    Values,
    Vector,
    eigenvalues,
    finite,
    from_above,
    solve,
)
from kermack.analysis.dynamics.system import Dynamics, Subsystem
from kermack.analysis.equilibria.pseudo_transient import steady_state
from kermack.analysis.messages import NotApplicable, named, say
from kermack.analysis.reproduction.disease_free import uninfected_start
from kermack.base.messages import Message
from kermack.model.epidemiology.infection import NO_CONTAGION, Infection, Names, NoInfection, find_infection
from kermack.model.expressions.nodes import ZERO, Expr, Symbol, names_in, substitute, walk
from kermack.model.model import Model

# Matrix entries held at once, however many parameter sets are asked for.
BATCH = 2_000_000
# The first cases, as a share of the population.
FEW = 1e-12
SIGNED = say("its states can be negative, so they are not compartments")
NO_DERIVATIVE = say("the rates have no derivative where nobody is infected")
NEGATIVE = say("a rate of infection or of progression is negative")
ENDLESS = say("a case never ends, so it causes others without limit")


@dataclass(frozen=True)
class NextGeneration:
    """F and V at the disease-free state, for a stack of parameter sets."""

    values: Values  # the constants and the disease-free state
    settled: Mask  # False where the uninfected never come to rest, and are taken as they start
    F: Array
    V: Array

    @cached_property
    def residence_times(self) -> Array:
        return residence_times(self.F, self.V)

    @property
    def violations(self) -> list[tuple[Mask, Message]]:
        """Where each condition of the method fails."""
        between = self.V * (1 - np.eye(self.V.shape[-1]))
        rounding = 1e-14 * np.abs(self.V).max(axis=(-2, -1), keepdims=True)
        negative = np.maximum(-self.F, between) > rounding
        times = self.residence_times
        endless = ~(times >= -1e-9 * np.abs(times).max(axis=(-2, -1), keepdims=True))
        return [
            (~finite(self.F + self.V), NO_DERIVATIVE),
            (negative.any(axis=(-2, -1)), NEGATIVE),
            (endless.any(axis=(-2, -1)), ENDLESS),
        ]

    @property
    def R0(self) -> Array:
        return np.where(
            np.any([where for where, _ in self.violations], axis=0),
            np.nan,
            spectral_radius(self.F, self.residence_times),
        )


def absorbing(F: Array, V: Array) -> Mask:
    """The compartments that infect nobody and that nobody leaves. What they hold does not matter."""
    return np.asarray(~(F.any(axis=-2) | V.any(axis=-2)))


def residence_times(F: Array, V: Array) -> Array:
    """V⁻¹: the time that a case which starts in each compartment spends in each."""
    identity = np.eye(V.shape[-1])
    return solve(V + identity * absorbing(F, V)[..., None, :], np.broadcast_to(identity, V.shape))


def spectral_radius(F: Array, residence_times: Array) -> Array:
    """The spectral radius of F V⁻¹, from just the compartments where infections begin."""
    entered = np.flatnonzero(F.any(axis=-1).reshape(-1, F.shape[-1]).any(axis=0))
    K = F[..., entered, :] @ residence_times[..., :, entered]
    return np.asarray(np.abs(eigenvalues(K)).max(axis=-1, initial=0.0))


class ReproductionNumber:
    """R0 of a model: `value` at its own parameters, and `at` for others."""

    def __init__(self, dynamics: Dynamics, infection: Infection) -> None:
        self.dynamics, self.infection = dynamics, infection
        self.held = _rates_among_states(dynamics, infection)
        apart = {*infection.infected, *self.held}
        self.uninfected = Subsystem(dynamics, [name for name in dynamics.core if name not in apart])
        self.uninfected_start = Vector(uninfected_start(infection, self.uninfected.names))
        self.F = Jacobian(infection.gains(), infection.infected)
        self.V = Jacobian(infection.losses(), infection.infected)
        self._cases = Subsystem(dynamics, infection.infected)
        self.nominal = self.linearised(dynamics.nominal)
        self._check()
        self.value = float(self.nominal.R0)

    @np.errstate(all="ignore")
    def at(self, changes: Values) -> Array:
        """R0 with these parameters or start values, which may be arrays; NaN where it does not apply."""
        names = [self.dynamics.model.settable(name) for name in changes]
        columns = np.broadcast_arrays(*(np.asarray(value, float) for value in changes.values()))
        if not names:
            return np.asarray(self.value)
        result = np.empty(columns[0].size)
        step = max(1, BATCH // len(self.dynamics.states) ** 2)
        for first in range(0, len(result), step):
            part = {name: x.ravel()[first : first + step] for name, x in zip(names, columns, strict=True)}
            matrices = self.linearised(self.dynamics.constants(part), part[names[0]].shape)
            result[first : first + step] = np.where(self._imports(matrices).any(axis=-1), np.nan, matrices.R0)
        return result.reshape(columns[0].shape)

    def possible(self, name: str, value: float) -> bool:
        """Whether this value leaves every start value and every flow as free of negatives as it is now."""
        dynamics = self.dynamics
        # With few in each compartment: births such as r * S * (1 - S / K) may turn round in a crowd.
        states = dict.fromkeys(dynamics.states, np.asarray(FEW * dynamics.scale))
        now, then = (
            self._amounts(x | states) < 0 for x in (dynamics.nominal, dynamics.constants({name: value}))
        )
        return not (then & ~now).any()

    @cached_property
    def _amounts(self) -> Vector:
        """Every flow, and the start values without the first cases."""
        return Vector(
            [*(p.rate for p in (*self.infection.new, *self.infection.other)), *self.uninfected_start.exprs]
        )

    def linearised(self, constants: Values, shape: tuple[int, ...] = ()) -> NextGeneration:
        start = self.uninfected_start(constants, shape)
        constants = {**constants, **dict.fromkeys(self.infection.infected, 0.0)}
        rest = steady_state(self.uninfected, start, constants)
        settled = np.asarray(np.isfinite(rest).all(axis=-1))
        # A population that dies out, or is all vaccinated in the end, still meets the disease as it starts.
        susceptible = np.isin(self.uninfected.names, self.infection.susceptible)
        if susceptible.any() and not self.infection.recruited:
            first, last = start[..., susceptible] != 0, rest[..., susceptible] != 0
            born = any(not p.source and p.target in self.infection.susceptible for p in self.infection.other)
            settled &= (last.any(axis=-1) | ~first.any(axis=-1)) if born else (last | ~first).all(axis=-1)
        values = self.uninfected.values(np.where(settled[..., None], rest, start), constants)
        return NextGeneration(values, settled, self.F(values, shape), self.V(values, shape))

    def _imports(self, matrices: NextGeneration) -> Mask:
        return np.asarray(np.abs(self._cases.rates(matrices.values, matrices.settled.shape)) > 0)

    def _check(self) -> None:
        infected, values = self.infection.infected, self.nominal.values
        feeding = (np.abs(Jacobian(self._cases.rates.exprs, self.uninfected.names)(values)) > 0).any(axis=0)
        susceptible = [p.source for p in self.infection.new if p.source and p.drivers]
        carriers = feeding & ~np.isin(self.uninfected.names, susceptible)
        if carriers.any():
            names = named(np.compress(carriers, self.uninfected.names).tolist())
            raise NotApplicable(say("cases also come from {names}, not counted as infected", names=names))
        if (imports := self._imports(self.nominal)).any():
            reason = say("cases enter {names} even when nobody is infected, so no state is free of disease")
            raise NotApplicable(reason.given(names=named(np.compress(imports, infected).tolist())))
        rates = self._cases.rates.exprs
        if Vector(list(map(from_above(rates, infected), rates)))(values).any():
            raise NotApplicable(NO_DERIVATIVE)  # as where a fixed number is treated while any are ill
        if not self.nominal.F.any() and not self._spreads_in_proportion():
            raise NotApplicable(say("new cases do not grow in proportion to the first few infected"))
        for where, reason in self.nominal.violations:
            if where:
                crowding = not self.infection.susceptible and not self.nominal.V.any()
                raise NotApplicable(NO_CONTAGION if crowding else reason)

    def _spreads_in_proportion(self) -> bool:
        """Whether F is zero only by the present values, as with beta = 0, and not by its form."""
        values = self.dynamics.generic() | dict.fromkeys(
            self.uninfected.names, np.asarray(self.dynamics.scale)
        )
        return (
            bool(self.F({**values, **dict.fromkeys(self.infection.infected, 0.0)}).any())
            or self.dynamics.time_dependent
        )

    @cached_property
    def strains(self) -> list[tuple[str, ...]]:
        """A route that a zero parameter closes joins no strains, unless time or an event may open it."""
        infection, model = self.infection, self.dynamics.model
        if (
            self.dynamics.autonomous
            and infection.infected[1:]
            and 0 in (model.values[p.name] for p in model.parameters)
        ):
            infection = find_infection(model, infection.infected, generic=False)
        return infection.strains

    @property
    def disease_free(self) -> dict[str, float]:
        known = {*self.uninfected.names, *self.infection.infected}
        names = [name for name in self.dynamics.states if name in known]
        return dict(zip(names, Dynamics.vector(self.nominal.values, names).tolist(), strict=True))

    @property
    def growth_rate(self) -> float:
        """The exponential rate of a small outbreak, per unit of time."""
        F, V = self.nominal.F, self.nominal.V
        active = ~absorbing(F, V)
        return float(eigenvalues((F - V)[np.ix_(active, active)]).real.max()) if active.any() else 0.0

    @property
    def herd_immunity(self) -> float | None:
        """1 - 1/R0, which holds only if every new case needs a susceptible, in proportion to their number."""
        uninfected, few = self.nominal.values, FEW * self.dynamics.scale
        values = {**uninfected, **dict.fromkeys(self.infection.infected, few)}
        for p in self.infection.new:
            if p.source:
                whole, half = Vector([p.rate, _half_immune(p.rate, p.source, self.dynamics.rates)])(values)
                if not math.isclose(2 * half, whole, rel_tol=1e-9):
                    return None
            elif not p.crowded:
                return None
        return 1 - 1 / self.value if self.value > 1 else None

    @cached_property
    def parameters(self) -> list[str]:
        """Those that R0 may depend on."""
        entries: list[Expr] = [
            x for matrix in (self.F, self.V) for row in matrix.table() for x in row if x is not ZERO
        ]
        used = self.dynamics.sources(
            names_in(*entries, *self.uninfected.rates.exprs, *self.uninfected_start.exprs)
        )
        return [
            p.name for p in self.dynamics.model.parameters if p.name in used and not p.name.startswith("_")
        ]


def _rates_among_states(dynamics: Dynamics, infection: Infection) -> list[str]:
    """Such as a beta that decays by its own equation. A number of people would be in a sum or a divisor."""
    joined = {
        x for p in (*infection.new, *infection.other) if p.source and p.target for x in (p.source, p.target)
    }
    nodes = list(walk(p.rate for p in infection.new))
    sums = (x for node in nodes if node.op in ("+", "-") for x in node.args if isinstance(x, Symbol))
    people = {*joined, *infection.infected, *names_in(*sums, *(x.args[1] for x in nodes if x.op == "/"))}
    acting = set(names_in(*nodes)) - people
    return [
        x for x in dynamics.core if x in acting and dynamics.needs[x].intersection(dynamics.states) <= {x}
    ]


def _half_immune(rate: Expr, source: str, states: Container[str]) -> Expr:
    """The rate with half of its source immune. They still count in a sum such as S + I + R."""
    counts: set[Expr] = set()
    for node in walk([rate]):
        is_state = isinstance(node, Symbol) and node.name in states
        if is_state or (node.op == "+" and counts.issuperset(node.args)):
            counts.add(node)
    return substitute(rate, {node: node for node in counts} | {Symbol(source): Symbol(source) / 2})


def reproduction_number(model: Model, infected: Names = None) -> ReproductionNumber:
    """R0 of a model. Raises `NotApplicable`, an `InputError` that says why, if the model has none."""
    return reproduction_in(Dynamics(model), infected)


@np.errstate(all="ignore")
def reproduction_in(dynamics: Dynamics, infected: Names = None) -> ReproductionNumber:
    # A route of infection that a zero parameter closes is still a route, unless R0 needs it closed.
    with suppress(NotApplicable, NoInfection):
        return ReproductionNumber(dynamics, find_infection(dynamics.model, infected))
    try:
        return ReproductionNumber(dynamics, find_infection(dynamics.model, infected, generic=False))
    except NoInfection as refusal:
        raise NotApplicable(refusal.message if dynamics.nonnegative else SIGNED) from None
