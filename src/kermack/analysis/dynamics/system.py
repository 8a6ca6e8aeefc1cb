"""A model as dx/dt = f(x): time is held at the start, and events are left out."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from kermack.analysis.dynamics.arrays import Array, Jacobian, Values, Vector
from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.model.epidemiology.processes import SMALL, at_start, plainly
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    COMPARISONS,
    TIME,
    Expr,
    Number,
    Pre,
    Start,
    Substitution,
    Symbol,
    names_in,
    rebuilt,
    walk,
)
from kermack.model.model import Model, Parameter

# Matrices are dense, and their eigenvalues cost the cube of this.
MOST_STATES = 600


class Dynamics:
    """The rates of a model's states, in its parameters, its states and their start values alone."""

    def __init__(self, model: Model) -> None:
        if not model.states:
            raise InputError(say("the model has no states, so nothing to analyse"), model.place)
        if len(model.states) > MOST_STATES:
            message = say(
                "analysis takes up to {limit} states, and the model has {count}",
                limit=MOST_STATES,
                count=len(model.states),
            )
            raise InputError(message, model.place, say("Analyse it with fewer groups or stages."))
        self.model = model
        self.states = [state.name for state in model.states]
        self.plain = plainly(model)
        self.rates = {name: self.plain(rate) for name, rate in model.rates.items()}
        self.needs = {name: set(names_in(rate)) for name, rate in self.rates.items()}
        self.nominal = self.constants({})
        self.start = self.vector(self.nominal, self.states)
        self._check_start()
        self.scale = float(np.abs(self.start).max()) or 1.0

    def _check_start(self) -> None:
        for name, value in self.model.values.items():
            if not np.isfinite(value):
                place = self.model.variables[name].place or self.model.place
                message = say("'{name}' is {value} at the start", name=name, value=value)
                raise InputError(message, place, say("Check what it is computed from."))

    def written(self, expr: Expr, opened: Collection[str] = ()) -> Expr:
        """With each start value, and each of the `opened` parameters, written out as it is defined."""
        if not opened:
            return self._in_parameters(expr)
        return self._writing(opened)(expr)

    @cached_property
    def _in_parameters(self) -> Substitution:
        return self._writing(())

    def _writing(self, opened: Collection[str]) -> Substitution:
        opening, replacements = Substitution({}), dict[Expr, Expr]()
        for name, value in self.model.start_order:
            fixed = isinstance(self.model.variables[name], Parameter)
            meaning = Symbol(name) if fixed and name not in opened else opening(value)
            opening.done |= dict.fromkeys((Symbol(name), Start(Symbol(name)), Pre(Symbol(name))), meaning)
            replacements |= {at_start(name): meaning} | ({Symbol(name): meaning} if fixed else {})
        return Substitution(replacements)

    def branch(self, expr: Expr, values: Mapping[str, float]) -> Expr:
        """With every choice by the time, the states or their start values made as at these values."""
        made: dict[Expr, Expr] = {}
        moving: set[Expr] = {TIME, *(x for name in self.states for x in (Symbol(name), at_start(name)))}
        for node in walk([expr]):
            made[node] = rebuilt(node, [made[arg] for arg in node.args])
            if not moving.isdisjoint(node.args):
                moving.add(node)
                if node.op in COMPARISONS:
                    made[node] = Number(evaluate(node, values))
                elif node.op in ("min", "max"):
                    first = evaluate(node, values) == evaluate(node.args[0], values)
                    made[node] = made[node.args[not first]]
        return made[expr]

    def constants(self, changes: Values) -> dict[str, Array]:
        """Every value at the start, as after `Model.set`. The changes may be arrays."""
        known = {name: np.asarray(value, float) for name, value in changes.items()}
        shape = np.broadcast_shapes(*(value.shape for value in known.values()))
        values = {name: np.asarray(value) for name, value in self._start_values.items()} | known
        for name, needs, value in self._computed:
            if name not in changes and not needs.isdisjoint(known):
                values[name] = known[name] = value(values, shape)[..., 0]
        return values | {f"{name}(0)": value for name, value in values.items()}

    @cached_property
    def _start_values(self) -> dict[str, float]:
        return self.model.values_at(self.model.experiment.start)

    @cached_property
    def _computed(self) -> list[tuple[str, set[str], Vector]]:
        return [(name, set(names_in(x)), Vector([x])) for name, x in self.model.start_order if names_in(x)]

    def sources(self, names: Iterable[str]) -> set[str]:
        """These constants, and all that they are computed from."""
        found = {name.removesuffix("(0)") for name in names}
        for name, needs, _ in reversed(self._computed):
            if name in found:
                found |= needs
        return found

    def generic(self, shape: tuple[int, ...] = ()) -> dict[str, Array]:
        """Constants near the model's own, but with no zero and no coincidence among the parameters."""
        random = np.random.default_rng(0)
        free = sorted((p.value.value, p.name) for p in self.model.parameters if isinstance(p.value, Number))
        return self.constants({name: (x or SMALL) * random.uniform(0.9, 1, shape) for x, name in free})

    @staticmethod
    def vector(values: Values, names: Sequence[str], shape: tuple[int, ...] = ()) -> Array:
        return Vector([Symbol(name) for name in names])(values, shape)

    @cached_property
    def time_dependent(self) -> bool:
        return any(TIME.name in needs for needs in self.needs.values())

    @property
    def autonomous(self) -> bool:
        """Whether f(x) is the whole model: neither time nor an event changes anything."""
        return not self.time_dependent and not any(event.assignments for event in self.model.events)

    @cached_property
    def core(self) -> list[str]:
        """The states that act on some rate. The others, such as the deaths so far, are accumulators."""
        read = set().union(*self.needs.values())
        return [name for name in self.states if name in read] or self.states

    @cached_property
    def nonnegative(self) -> bool:
        """Whether the states are amounts, which cannot be negative."""
        if (self.start < 0).any():
            return False
        if all(state.rate is None for state in self.model.states):
            return True
        n = len(self.states)
        spread = 10 ** np.random.default_rng(0).uniform(-3, 0, (8, n, n)) * (1 - np.eye(n)) * self.scale / n
        system = Subsystem(self, self.states)
        near, far = (
            (
                system.slope(size * spread, self.nominal).diagonal(axis1=1, axis2=2)
                < -1e-12 * size * self.scale
            ).any(axis=0)
            for size in (1, 1e4)
        )
        return not near.any() and all(map(self._has_ceiling, np.compress(far, self.states)))

    def _has_ceiling(self, name: str) -> bool:
        """Whether its rate has a factor like (N - E - I), which means nothing for states beyond N."""
        factors = (arg for node in walk([self.rates[name]]) if node.op in ("*", "/") for arg in node.args)
        return any(factor.op == "-" and name in names_in(factor) for factor in factors)


class Subsystem:
    """The equations of some of the states. The other states count among the constants."""

    def __init__(self, dynamics: Dynamics, names: Sequence[str]) -> None:
        self.dynamics, self.names = dynamics, list(names)
        self.rates = Vector([dynamics.rates[name] for name in names])

    def values(self, x: Array, constants: Values) -> Values:
        return {**constants, **{name: x[..., k] for k, name in enumerate(self.names)}}

    def start(self, constants: Values, shape: tuple[int, ...] = ()) -> Array:
        return Dynamics.vector(constants, self.names, shape)

    def slope(self, x: Array, constants: Values) -> Array:
        return self.rates(self.values(x, constants), x.shape[:-1])

    def jacobian(self, x: Array, constants: Values) -> Array:
        return self._jacobian(self.values(x, constants), x.shape[:-1])

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.rates.exprs, self.names)
