"""A model's start without its first cases, which go back to the compartments that they came from."""

from __future__ import annotations

from collections.abc import Sequence

from kermack.model.epidemiology.infection import Infection
from kermack.model.epidemiology.processes import at_start
from kermack.model.expressions.nodes import Expr, choose, names_in, total
from kermack.model.model import Model


def uninfected_start(infection: Infection, states: Sequence[str]) -> list[Expr]:
    """The start value of each of these uninfected states."""
    values: dict[str, Expr] = {name: at_start(name) for name in states}
    feeders = _feeders(infection)
    for name in infection.infected:
        uninfected = [x for x in _origins(infection, feeders, name) if x in values]
        origins = _donors(infection.recovery.model, name, uninfected)
        whole = total(map(at_start, origins))
        for origin in origins:
            share = choose(whole > 0, at_start(origin) / whole, 1 / len(origins)) if origins[1:] else 1
            values[origin] += share * at_start(name)
    return [values[name] for name in states]


def _origins(infection: Infection, feeders: dict[str, set[str]], name: str) -> list[str]:
    stages = {name}
    while stages.isdisjoint(infection.entrances):
        earlier = {x for stage in stages for x in feeders[stage]}
        if earlier <= stages:
            break
        stages |= earlier
    return list(dict.fromkeys(p.source for p in infection.new if p.target in stages and p.source))


def _feeders(infection: Infection) -> dict[str, set[str]]:
    """For each infected compartment, those of the others that its cases come from."""
    feeders = {name: set[str]() for name in infection.infected}
    for source, target in infection.ecology.moves:
        feeders[target].add(source)
    return feeders


def _donors(model: Model, name: str, origins: list[str]) -> list[str]:
    """Those whose start values make room for the cases, as S(0) = N - I(0) does; or else the largest."""
    cases = {name, *names_in(model.variables[name].value)}
    largest = max((model.values[x] for x in origins), default=0)
    donors = [x for x in origins if not cases.isdisjoint(names_in(model.variables[x].value))]
    return donors or [x for x in origins if model.values[x] == largest]
