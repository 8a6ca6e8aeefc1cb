"""The places where a model's formulas are not smooth, in the two forms that a script watches.

`side(a, b)` is the sign of a - b, and `whole(x)` is the floor of x. A script holds these fixed until one
changes, so its solver only ever sees smooth rates.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.model.expressions.calculus import derivative, rate_of_change
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    COMPARISONS,
    ONE,
    TIME,
    ZERO,
    Call,
    Expr,
    Marker,
    Number,
    Substitution,
    Symbol,
    choose,
    names_in,
    rebuilt,
    values_below,
    walk,
)
from kermack.model.expressions.notation import brief
from kermack.model.model import Derived, Model, present_names

SWITCHES = ("side", "whole")
LONGEST_NAME = 20
# In radians. A wave then stays above 99.8% of its height for longer than a step.
WAVE_STEP = 0.1


def side(a: Expr, b: Expr = ZERO) -> Expr:
    """Of a difference, its two terms are kept, since their size says what is only rounding."""
    return Marker("side", *a.args) if b is ZERO and a.op == "-" else Marker("side", a, b)


FORMS: dict[str, Callable[..., Expr]] = {
    **{op: lambda a, b, op=op: Call(op, side(a, b), ZERO) for op in COMPARISONS},
    "sign": side,
    "floor": lambda x: Marker("whole", x),
    "ceil": lambda x: -Marker("whole", -x),
    "mod": lambda a, b: a - b * Marker("whole", a / b),
    "min": lambda a, b: choose(side(a, b) < 0, a, b),
    "max": lambda a, b: choose(side(a, b) > 0, a, b),
    "abs": lambda x: choose(side(x) < 0, -x, x),
}
REPEATING = ("mod", "min", "max", "abs")  # these write an operand more than once


class Switches:
    """`live` writes an expression with its switches, and `held` with names for those that are `watched`."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.names: list[str] = []  # that are made here
        self.derived = {
            x: v.value for x, _ in model.start_order if isinstance(v := model.variables[x], Derived)
        }
        self.slopes = {name: self._fresh(f"d{name}_dt") for name in model.rates}
        # What changes between one switch or event and the next.
        self.moving: set[Expr] = {TIME, *(Symbol(x) for x, rate in model.rates.items() if rate is not ZERO)}
        # The switches at which a value jumps. At the others it only has a corner.
        self.jumping: set[Expr] = set()
        self.done: dict[Expr, Expr] = {}
        for name, value in self.derived.items():
            if self.live(value) in self.moving:
                self.moving.add(Symbol(name))
        self.watched: dict[Expr, Symbol] = {}
        for node in self._reached([*model.rates.values(), *(event.condition for event in model.events)]):
            if node.op in SWITCHES:
                self.watched[node] = self._fresh(self._title(node))
        self._named = Substitution(self.watched)
        self._check_equalities()

    def live(self, expr: Expr) -> Expr:
        for node in walk([expr], self.done, values_below):
            args = [self.done[arg] for arg in values_below(node)]
            if node.op == "noEvent":
                new = args[0]
            elif self.moving.isdisjoint(args) or node.op in SWITCHES:
                new = rebuilt(node, args) if args else node
            else:
                new = FORMS[node.op](*args) if node.op in FORMS else rebuilt(node, args)
                if node.op in (*COMPARISONS, "sign"):
                    self.jumping.add(side(*args))
                elif node.op not in ("floor", "ceil") and not isinstance(new, Number):
                    self.moving.add(new)
            self.done[node] = self.done[new] = new
        return self.done[expr]

    def held(self, expr: Expr) -> Expr:
        return self._named(self.live(expr))

    @cached_property
    def drifts(self) -> list[Expr]:
        """How fast each switch's a - b changes, if that jumps with the switch itself; or else zero."""
        slopes: dict[Expr, Expr] = {TIME: ONE, **{Symbol(name): x for name, x in self.slopes.items()}}
        for name, value in self.derived.items():
            slopes[Symbol(name)] = rate_of_change(self.held(value), slopes)
        acting = {x.name: set(self._reached([self.model.rates[name]])) for name, x in self.slopes.items()}
        drifts = []
        for switch in self.watched:
            drift: Expr = ZERO
            if switch in self.jumping:
                drift = rate_of_change(self._named(switch.args[0] - switch.args[1]), slopes)
            drifts.append(drift if any(switch in acting.get(x, ()) for x in names_in(drift)) else ZERO)
        return drifts

    def time_scale(self) -> float:
        """The longest step that passes over no wave, and no bell curve such as exp(-(t - 50)^2)."""
        expand, values = self.model.expansion(), self.model.values_at(self.model.experiment.start)
        frequencies = [0.0]
        for node in walk(self.model.expressions()):
            if node.op in ("sin", "cos", "exp") and TIME.name in present_names(x := expand(node.args[0])):
                slope = derivative(x, TIME)
                if node.op == "exp":
                    frequencies.append(math.sqrt(abs(evaluate(derivative(slope, TIME), values))))
                else:
                    frequencies.append(abs(evaluate(slope, values)) / WAVE_STEP)
        fastest = max(filter(math.isfinite, frequencies))
        return 1 / fastest if fastest else math.inf

    def _reached(self, exprs: Iterable[Expr]) -> Iterator[Expr]:
        """The nodes that the live expressions need, through any derived variables."""

        def below(node: Expr) -> Sequence[Expr]:
            if isinstance(node, Symbol) and node.name in self.derived:
                return [self.live(self.derived[node.name])]
            return values_below(node)

        return walk(map(self.live, exprs), below=below)

    def _title(self, switch: Expr) -> str:
        title = (
            " vs ".join(map(brief, switch.args)) if switch.op == "side" else f"floor {brief(switch.args[0])}"
        )
        plain = len(title) <= LONGEST_NAME and not any(arg.args for arg in switch.args)
        return title if plain else f"switch {len(self.watched) + 1}"

    def _fresh(self, name: str) -> Symbol:
        while name in self.model.variables or name in self.names:
            name += "_"
        self.names.append(name)
        return Symbol(name)

    def _check_equalities(self) -> None:
        """A state may pass a level between two neighbouring times, and so never equal it."""
        for event in self.model.events:
            for node in self._reached([event.condition]):
                if node.op == "==" and node.args[0].op == "side":
                    on_states = (x for x in self._reached(node.args[:1]) if x in self.moving)
                    if any(isinstance(x, Symbol) and x.name in self.model.rates for x in on_states):
                        message = say("a script cannot find the moment at which a state equals a value")
                        hint = say("Write >= or <= for ==.")
                        raise InputError(message, event.place or self.model.place, hint)
