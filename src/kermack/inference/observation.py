"""What the data measure, as expressions of the model: `I`, `new(I)`, `total(I)`, `rho * new(I)`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kermack.base.errors import InputError, Place, listing
from kermack.base.messages import Message, say
from kermack.cases.series import Floats
from kermack.engine.solver import Solver
from kermack.formats.kmk.reader import parse_expression
from kermack.inference.resets import Reset, remembering
from kermack.inference.timeline import Timeline
from kermack.model.epidemiology.processes import find_processes
from kermack.model.expressions.nodes import ZERO, Expr, Number, Substitution, Symbol, names_in, total, walk
from kermack.model.expressions.notation import show
from kermack.model.expressions.vectorised import Vector
from kermack.model.model import Derived, Model, Parameter, State

# The first guess for a name that only the observation has, which is most often a share.
FIRST_GUESS = 0.5
COUNTERS = ("new", "total")
# A reset that a state sets off may fall near a row by chance, so it gets only this share of the slack.
UNSCHEDULED = 1e-3


@dataclass(frozen=True, eq=False)
class Observer:
    """Predicts every series for many sets of values at once.

    The solver gives the parts that are states of one moment, `instants`, and the running totals behind
    each `new`, `tallies`. `formulas` put them together. Of the instants, `resets` has those that are read
    just before an event resets them.
    """

    model: Model
    estimated: tuple[str, ...]
    expressions: tuple[Expr, ...]
    instants: tuple[str, ...]
    tallies: tuple[str, ...]
    formulas: Vector
    solver: Solver
    assumptions: tuple[Message, ...]
    resets: Mapping[str, Reset]

    def predict(self, values: Floats, timeline: Timeline, tolerance: float, most_steps: int) -> Floats:
        """From values of shape (runs, estimated) to (runs, series, times); NaN where a run fails."""
        at, samples = timeline.samples, self._solve(values, timeline, tolerance, most_steps)
        parts = {name: samples[name][:, at.ends] for name in self.instants}
        for name, reset in self.resets.items():
            apart = np.abs(samples[reset.time][:, at.after] - timeline.times)
            together = apart <= timeline.slack * (1 if reset.scheduled else UNSCHEDULED)
            parts[name] = np.where(together, samples[reset.before][:, at.after], parts[name])
        predictions = []
        for openings in at.openings:
            parts |= {name: samples[name][:, at.ends] - samples[name][:, openings] for name in self.tallies}
            predictions.append(self.formulas(parts, (len(values), len(at.ends))).transpose(0, 2, 1))
        if len(predictions) == 1:
            return predictions[0]
        return np.stack([mu[:, s] for s, mu in enumerate(predictions)], axis=1)

    def last_resets(self, values: Floats, timeline: Timeline, tolerance: float, most_steps: int) -> Floats:
        """For each of `resets`, the time of the latest by each row, in the first run."""
        samples = self._solve(values, timeline, tolerance, most_steps)
        return np.array([samples[reset.time][0, timeline.samples.after] for reset in self.resets.values()])

    def _solve(
        self, values: Floats, timeline: Timeline, tolerance: float, most_steps: int
    ) -> dict[str, Floats]:
        batch = self.solver.solve(
            values.T, timeline.samples.times, start=timeline.start, tolerance=tolerance, most_steps=most_steps
        )
        return dict(zip(self.solver.outputs, batch.samples, strict=True))

    @property
    def factors(self) -> set[str]:
        """The names that only scale an observation, as a reported share does."""
        products = (node for node in walk(self.expressions) if node.op == "*")
        scales = {arg.name for node in products for arg in node.args if isinstance(arg, Symbol)}
        return scales - set(self.model.rates) - set(names_in(*self.model.expressions()))

    @property
    def reset_parts(self) -> list[str]:
        """What is read just before its reset, as the user wrote it."""
        pieces = dict(zip(self.instants, _instant_pieces(self.expressions), strict=True))
        return [show(pieces[name]) for name in self.resets]

    def uses(self, function: str) -> list[bool]:
        """For each series, whether `new` or `total` is in its expression."""
        return [any(node.op == function for node in walk([expr])) for expr in self.expressions]


@lru_cache(maxsize=32)
def observer_of(model: Model, texts: tuple[str, ...], estimate: tuple[str, ...]) -> Observer:
    model = with_observation_parameters(model, texts, estimate)
    estimated = tuple(dict.fromkeys(map(model.settable, estimate)))
    expressions = tuple(parse_expression(text, model, "--observe", COUNTERS) for text in texts)
    calls = [node for node in walk(expressions) if node.op in COUNTERS]
    recovery = find_processes(model)[0] if calls else None
    counters = {
        name: State(f"_entered {name}", ZERO, rate=_inflow(recovery.model, name))
        for name in names_in(*calls)
        if recovery
    }
    counted = {call: Symbol(counters[names_in(call)[0]].name) for call in calls}
    tallies = {call: symbol for call, symbol in counted.items() if call.op == "new"}
    pieces = _instant_pieces(expressions)
    derived = [Derived(f"_observed {k}", Substitution(counted)(piece)) for k, piece in enumerate(pieces)]
    outer = Substitution(
        {**tallies, **{piece: Symbol(d.name) for piece, d in zip(pieces, derived, strict=True)}}
    )
    instants, tallied = tuple(d.name for d in derived), tuple(symbol.name for symbol in tallies.values())
    counting = replace(model, states=(*model.states, *counters.values()), derived=(*model.derived, *derived))
    counting, resets = remembering(counting, instants)
    memory = [name for reset in resets.values() for name in (reset.before, reset.time)]
    solver = Solver(counting, varied=list(estimated), outputs=[*instants, *tallied, *memory])
    formulas = Vector([outer(expr) for expr in expressions])
    assumptions = (*recovery.assumptions, *_doubts(model, recovery.model, counters)) if recovery else ()
    return Observer(model, estimated, expressions, instants, tallied, formulas, solver, assumptions, resets)


def _doubts(model: Model, flowing: Model, counted: Iterable[str]) -> Iterator[Message]:
    """In p * (M - A), nothing but its meaning says whether p * A leaves or never enters."""
    recovered = [flow for flow in flowing.flows if flow not in model.flows]
    for name in counted:
        gains = [flow.rate for flow in recovered if (flow.source, flow.target) == (None, name)]
        losses = [flow.rate for flow in recovered if (flow.source, flow.target) == (name, None)]
        if set(names_in(*gains)).intersection(names_in(*losses)).difference(model.rates):
            message = say("{gain} is taken to enter {name}, and {loss} to leave it.")
            yield message.given(gain=show(gains[0]), name=name, loss=show(losses[0]))


def with_observation_parameters(model: Model, texts: Iterable[str], names: Iterable[str]) -> Model:
    """Those of the names that the observations use, but that are not the model's, become parameters."""
    words = {word for text in texts for word in re.findall(r"[^\W\d]\w*", text)} - {"t", "time", *COUNTERS}
    added = [name for name in dict.fromkeys(names) if name in words and name not in model.variables]
    parameters = [
        Parameter(name, Number(FIRST_GUESS), description=say("used by the observation")) for name in added
    ]
    return replace(model, parameters=(*model.parameters, *parameters)) if added else model


def _instant_pieces(expressions: tuple[Expr, ...]) -> list[Expr]:
    """The largest parts with no `new` in them."""
    spanning: set[Expr] = set()
    pieces = list(expressions)
    for node in walk(expressions):
        if node.op == "new":
            spanning.add(node)
        elif not spanning.isdisjoint(node.args):
            spanning.add(node)
            pieces.extend(arg for arg in node.args if not isinstance(arg, Number))
    return [piece for piece in dict.fromkeys(pieces) if piece not in spanning]


def _inflow(model: Model, name: str) -> Expr:
    """The rate of entry to a compartment, or to a sum of compartments from outside it."""
    whole = model.expansion()(Symbol(name))
    inside = set(names_in(whole))
    states = [state.name for state in model.states]
    is_sum = all(isinstance(node, Symbol) or node.op == "+" for node in walk([whole]))
    if not (is_sum and inside <= set(states)):
        hint = say("new and total count those who enter a compartment: {names}.", names=listing(states))
        raise InputError(say("'{name}' is not a compartment", name=name), Place("--observe"), hint)
    entering = [flow.rate for flow in model.flows if flow.target in inside and flow.source not in inside]
    if not entering:
        entered = dict.fromkeys(flow.target for flow in model.flows if flow.target)
        hint = say("Flows enter: {names}." if entered else "Flows enter: nothing.", names=listing(entered))
        raise InputError(say("no flow enters '{name}'", name=name), Place("--observe"), hint)
    return total(entering)
