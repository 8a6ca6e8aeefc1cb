"""The effective reproduction number along a run, of the whole infection and of each strain."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kermack.analysis.dynamics.arrays import Array, Jacobian, Mask, Values, Vector, rounded
from kermack.analysis.dynamics.runs import Runs
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.reproduction.next_generation import ReproductionNumber, residence_times, spectral_radius
from kermack.model.expressions.nodes import Expr, Number, Symbol, names_in, rebuilt, walk

# Matrix entries to spend on following R_eff along a run.
SAMPLE_WORK = 500_000
# A strain circulates while it has this share of the cases. Below it are the remains of one that died out.
CIRCULATING = 1e-6
# Each strain takes runs of its own to find its crossings. More are towns, rather than strains.
MOST_STRAINS = 6

Compartments = tuple[str, ...]


@dataclass(frozen=True)
class EffectiveNumber:
    """The effective reproduction number at the ends of a run, when it first falls to 1, and rises again."""

    first: float
    last: float
    stop: float
    falls_at: float | None
    rises_at: float | None


@dataclass(frozen=True)
class Strain:
    infected: list[str]
    R0: float
    effective: EffectiveNumber | None  # while the strain is absent, that of a first case of it


def reported_strains(r0: ReproductionNumber) -> list[Compartments]:
    """The strains that are told apart in results."""
    return found if 1 < len(found := r0.strains) <= MOST_STRAINS else []


def strains(r0: ReproductionNumber, effective: Mapping[Compartments, EffectiveNumber]) -> tuple[Strain, ...]:
    F, V = r0.nominal.F, r0.nominal.V
    return tuple(
        Strain(list(x), rounded(float(_radius(r0, F, V, x))), effective.get(x)) for x in reported_strains(r0)
    )


def along_run(
    r0: ReproductionNumber, runs: Runs
) -> tuple[EffectiveNumber | None, dict[Compartments, EffectiveNumber]]:
    count = int(np.clip(SAMPLE_WORK // len(r0.infection.infected) ** 2, 8, 400))
    times, values = runs.evenly(count)

    def followed(strain: Compartments | None) -> EffectiveNumber | None:
        R = effective_number(r0, values, len(times), strain)
        return _summary(times, R, lambda at: effective_number(r0, runs.at(at)[1], len(at), strain), count)

    return followed(None), {x: found for x in reported_strains(r0) if (found := followed(x))}


def _summary(whole: Array, R: Array, at: Callable[[Array], Array], count: int) -> EffectiveNumber | None:
    if not np.isfinite(R).all():
        return None

    def crossing(times: Array, R: Array, falling: bool) -> float | None:
        found = None
        # At an endemic state R_eff is 1 but for the solver's error, and that is no crossing.
        for _ in range(math.ceil(8 / math.log10(count - 1)) if R.max(initial=0) > 1 + 1e-6 else 0):
            (steps,) = np.nonzero(np.diff(R > 1) & ((R[:-1] > 1) == falling))
            if not steps.size:
                break
            times = np.linspace(times[steps[0]], times[steps[0] + 1], count)
            found, R = rounded(times.mean(), 7), at(times)
        return found

    falls_at = crossing(whole, R, falling=True)
    later = whole >= (whole[0] if falls_at is None else falls_at)
    rises_at = crossing(whole[later], R[later], falling=False)
    return EffectiveNumber(rounded(R[0]), rounded(R[-1], 8), float(whole[-1]), falls_at, rises_at)


def circulating(r0: ReproductionNumber, values: Values, count: int) -> dict[Compartments, Mask]:
    """When each strain has cases. While none has, any could come, so all count."""
    every = r0.strains
    cases = np.array([Dynamics.vector(values, x, (count,)).clip(0).sum(axis=-1) for x in every])
    return dict(zip(every, cases >= CIRCULATING * cases.sum(axis=0), strict=True))


@np.errstate(all="ignore")
def effective_number(
    r0: ReproductionNumber, values: Values, count: int, strain: Compartments | None = None
) -> Array:
    """R_eff at `count` states: the next-generation radius with the rates per case as they are there.

    Of several strains it is the largest among those that circulate, unless one is named.

    A derivative would not do. For beta S I / N it counts the growth of N, and for beta S I / (1 + a I) it
    can be below the rate of recovery while I still grows.
    """
    infection, shape = r0.infection, (count,)
    index = {name: k for k, name in enumerate(infection.infected)}
    processes = [p for p in (*infection.new, *infection.other) if p.source in index or p.target in index]
    per_case = _per_case([p.rate for p in processes], infection.infected, values, shape)
    F, V = np.zeros((2, count, len(index), len(index)))
    for k, p in enumerate(processes):
        if p.source in index:
            V[:, index[p.source]] += per_case[:, k]
        if k < len(infection.new):
            F[:, index[p.target or ""]] += per_case[:, k]
        elif p.target in index:
            V[:, index[p.target]] -= per_case[:, k]
    if strain or len(r0.strains) < 2:
        return _radius(r0, F, V, strain or infection.infected)
    present = circulating(r0, values, count)
    return np.asarray(np.max([_radius(r0, F, V, x) * when for x, when in present.items()], axis=0))


def _radius(r0: ReproductionNumber, F: Array, V: Array, compartments: Sequence[str]) -> Array:
    own = np.flatnonzero(np.isin(r0.infection.infected, compartments))
    F, V = (matrix[..., own[:, None], own] for matrix in (F, V))
    return spectral_radius(F, residence_times(F, V))


def _per_case(rates: list[Expr], infected: tuple[str, ...], values: Values, shape: tuple[int]) -> Array:
    """For each rate, a row whose product with the infected is that rate."""
    held: dict[Expr, Expr] = {}
    divisors: dict[Expr, Symbol] = {}
    for node in walk(rates):
        args = [held[arg] for arg in node.args]
        if (
            node.op == "/"
            and not isinstance(args[1], Number)
            and not set(infected).isdisjoint(names_in(node.args[1]))
        ):
            args[1] = divisors.setdefault(node.args[1], Symbol(f"divisor {len(divisors)}"))
        held[node] = rebuilt(node, args)
    present = Vector(list(divisors))(values, shape)
    fixed = {symbol.name: present[:, k] for k, symbol in enumerate(divisors.values())}
    rows = Jacobian([held[rate] for rate in rates], infected)(
        {**values, **fixed, **dict.fromkeys(infected, 0.0)}, shape
    )
    linear = (rows @ Dynamics.vector(values, infected, shape)[..., None])[..., 0]
    scale = np.divide(Vector(rates)(values, shape), linear, out=np.ones_like(linear), where=linear > 1e-290)
    return rows * scale[..., None]
