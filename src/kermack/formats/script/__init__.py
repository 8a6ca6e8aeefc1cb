"""A model as a Python script that needs only NumPy and SciPy.

A script is the model's own functions, followed by those parts of `driver.txt` that the model needs.
"""

from __future__ import annotations

import builtins
import keyword
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from string import Template

from kermack.base.errors import InputError
from kermack.base.files import as_cell
from kermack.base.messages import say
from kermack.formats.operations import check_operations
from kermack.formats.script.notation import FUNCTIONS, Python
from kermack.formats.script.switches import REPEATING, Switches
from kermack.formats.spelling import distinct, in_latin
from kermack.model.equations.unsorted import Rewrite
from kermack.model.expressions.nodes import (
    TIME,
    ZERO,
    Expr,
    Pre,
    Reference,
    Root,
    Start,
    Symbol,
    names_in,
    walk,
)
from kermack.model.model import Event, Model, Variable, present_names
from kermack.model.sharing import with_named_terms

# For a model that gives no span of its own.
SPAN, INTERVALS = 100, 500
# A condition that comes true and false again within one step is missed, so steps are bounded.
FEWEST_STEPS = 2000

# The names that a script uses for itself.
RESERVED = (
    *keyword.kwlist,
    *dir(builtins),
    *("np", "sys", "csv", "LSODA", "t", "state", "held", "before"),
    *("rates", "outputs", "switches", "drifts", "conditions", "remembered"),
    *(
        "side",
        "whole",
        "absolute_error",
        "steps",
        "settle",
        "Piece",
        "Slide",
        "slide_at",
        "follow",
        "simulate",
    ),
    *("TIMES", "NAMES", "INITIAL", "EVENTS", "MAX_STEP"),
)


def write(model: Model) -> bytes:
    model = with_named_terms(model, REPEATING)
    _check(model)
    script = Script(model)
    header = ["time", *map(as_cell, model.outputs)]
    return (
        Template("".join(_driver(script.needs())))
        .substitute(
            model="\n".join(script.lines()),
            header='["time", *NAMES]' if tuple(header[1:]) == model.outputs else repr(header),
        )
        .encode()
    )


def _driver(needs: Mapping[str, bool]) -> Iterator[str]:
    """Its lines, as chosen by those that say `#if PART`, `#else` and `#end`."""
    wanted: list[bool] = []
    for line in Path(__file__).with_name("driver.txt").read_text(encoding="utf-8").splitlines(keepends=True):
        if line.startswith("#if "):
            wanted.append(needs[line.split()[1]])
        elif line.startswith("#else"):
            wanted[-1] = not wanted[-1]
        elif line.startswith("#end"):
            wanted.pop()
        elif all(wanted):
            yield line


def _check(model: Model) -> None:
    check_operations(model, "NumPy", FUNCTIONS)
    running = [(v, v.value) for v in model.variables.values()]
    running += [(s, model.rates[s.name]) for s in model.states]
    hint = say("Solve it by hand, or write a .mo file.")
    for v, value in running:
        if any(isinstance(node, Root) for node in walk([value])):
            message = say("a script cannot hold the nonlinear equation that gives '{name}'", name=v.name)
            raise InputError(message, v.place or model.place, hint)
    if any(isinstance(node, Root) for node in walk(model.expressions())):
        raise InputError(say("a script cannot hold the nonlinear equation of an event"), model.place, hint)
    formulas = [
        *model.rates.values(),
        *(d.value for d in model.derived),
        *(e.condition for e in model.events),
    ]
    if any(isinstance(node, Pre) for node in walk(formulas)):
        message = say("a script cannot hold pre(…) outside the assignments of an event")
        raise InputError(message, model.place, say("Save it as .kmk or .mo instead."))


def _identifier(name: str) -> str:
    spelling = re.sub(r"\W+", "_", in_latin(name).rstrip(")]")).replace("__", "_")
    return spelling if spelling.isidentifier() else f"x{spelling}"


class Script:
    """The model's part of a script. Parameters that events change ride in the state, with a rate of zero."""

    def __init__(self, model: Model) -> None:
        self.model, self.switches = model, Switches(model)
        self.nodes, self.carried = list(walk(model.expressions())), [*model.rates, *model.stepped]
        references = [f"{node.op}({node.args[0]})" for node in self.nodes if isinstance(node, Reference)]
        actions = [f"action_{k + 1}" for k in range(len(model.events))]
        names = [*model.variables, *references, *self.switches.names]
        self.spelt = distinct(names, _identifier, (*RESERVED, *actions))
        self.show = Python(self.spelt)
        self.switching = bool(model.events or self.switches.watched)

    def needs(self) -> dict[str, bool]:
        """Which parts of the driver."""
        calls = {node.op for node in walk(map(self.switches.live, self.model.expressions()))}
        return {
            "side": not calls.isdisjoint(("side", "whole")),
            "whole": "whole" in calls,
            "smooth": not self.switching,
            "switching": self.switching,
            "sliding": any(drift is not ZERO for drift in self.switches.drifts),
            "events": bool(self.model.events),
            "unicode": not "".join(self.model.outputs).isascii(),
        }

    def lines(self) -> Iterator[str]:
        model, switches = self.model, self.switches
        yield f"# {_comment(model.description or model.name)}"
        yield from self._times()
        yield f"NAMES = {list(model.outputs)!r}\n"
        yield from self._start_values()
        yield f"INITIAL = {self._list(map(self.show.name, self.carried)) if self.carried else '[0.0]'}"
        yield from self._held("rates", [*model.rates.values(), *(ZERO for _ in model.stepped)] or [ZERO])
        yield from self._held("outputs", [Symbol(name) for name in model.outputs])
        if self.switching:
            about = '"""The run begins a new piece wherever one of these changes."""'
            yield from self._live("switches(t, state)", list(switches.watched), [about])
        if self.needs()["sliding"]:
            about = '"""How fast a - b changes, for each side(a, b) of `switches` that can hold a state."""'
            slopes = f"{self._list(map(self.show, switches.slopes.values()), '    ')} = rates(t, state, held)"
            slopes += f"[:{len(model.rates)}]" * bool(model.stepped)
            yield from self._held("drifts", switches.drifts, [about, slopes])
        if model.events:
            yield from self._events()

    def _times(self) -> Iterator[str]:
        e = self.model.experiment
        stop = e.start + SPAN if e.stop is None or e.stop <= e.start else e.stop
        intervals = (stop - e.start) / e.interval if e.interval else INTERVALS
        if not math.isfinite(intervals):
            message = say("the time span has too many rows")
            raise InputError(message, self.model.place, say("Give it a longer step."))
        remark = "" if stop == e.stop else "  # the model gives no stop time"
        rows = max(1, round(intervals)) + 1
        yield f"TIMES = np.linspace({float(e.start)!r}, {float(stop)!r}, {rows}){remark}"
        step = f"np.ptp(TIMES) / {FEWEST_STEPS}"
        if (shortest := self.switches.time_scale()) < (stop - e.start) / FEWEST_STEPS:
            step = f"min({step}, {shortest:.2g})"
        yield f"MAX_STEP = {step}  # a shorter pulse can be missed"

    def _start_values(self) -> Iterator[str]:
        opening, starts = Python(self.spelt, at_start=True), [x for x in self.nodes if isinstance(x, Start)]
        if TIME.name in names_in(*(x for _, x in self.model.start_order), *starts):
            yield "t = TIMES[0]"
        derived = self.switches.derived
        fixed = [value for name, value in self.model.start_order if name not in derived]
        needed = set(names_in(*fixed, *starts))
        for name, value in reversed(self.model.start_order):
            if name in needed:
                needed.update(names_in(value))
        for name, value in self.model.start_order:
            if name in needed or name not in derived:
                yield f"{self.spelt[name]} = {opening.real(value)}{_label(self.model.variables[name])}"
        for node in starts:
            yield f"{self.show(node)} = {opening(node)}"

    def _held(self, name: str, values: Sequence[Expr], opening: Sequence[str] = ()) -> Iterator[str]:
        """A function that may be told how the switches stand."""
        switches = self.switches
        if switches.watched:
            names = self._list(map(self.show, switches.watched.values()), "    ")
            opening = [*opening, f"{names} = held or switches(t, state)"]
        head = f"{name}(t, state, held=None)" if self.switching else f"{name}(t, state)"
        return self._function(head, values, opening, switches.held)

    def _live(self, head: str, values: Sequence[Expr], opening: Sequence[str] = ()) -> Iterator[str]:
        return self._function(head, values, opening, self.switches.live)

    def _function(
        self, head: str, values: Sequence[Expr], opening: Sequence[str], form: Rewrite
    ) -> Iterator[str]:
        values = [form(value) for value in values]
        needed, definitions = set(present_names(*values)), []
        for name, value in reversed(self.switches.derived.items()):
            if name in needed:
                needed.update(present_names(form(value)))
                label = _label(self.model.variables[name]) if head.startswith("outputs") else ""
                definitions.append(f"{self.spelt[name]} = {self.show.real(form(value))}{label}")
        body = [
            *opening,
            *([f"[{', '.join(map(self.show.name, self.carried))}] = state"] if self.carried else []),
            *reversed(definitions),
            f"return {self._list(map(self.show.real, values), '    ')}",
        ]
        yield f"\n\ndef {head}:"
        yield from (f"    {line}" for line in body)

    def _events(self) -> Iterator[str]:
        yield from self._held("conditions", [event.condition for event in self.model.events])
        earlier = [node for node in self.nodes if isinstance(node, Pre)]
        yield from self._live("remembered(t, state)", [node.args[0] for node in earlier])
        recall = [f"{self._list(map(self.show, earlier), '    ')} = before"] if earlier else []
        for k, event in enumerate(self.model.events, 1):
            values = [dict(event.assignments).get(name, Symbol(name)) for name in self.carried]
            yield from self._live(f"action_{k}(t, state, before)", values or [ZERO], recall)
        yield "\n\n# Action, fires at the start too, gives way to the one before, outcome, message."
        yield f"EVENTS = {self._list(_row(k, event) for k, event in enumerate(self.model.events, 1))}"

    def _list(self, items: Iterable[str], indent: str = "") -> str:
        texts = list(items)
        if sum(len(text) + 2 for text in texts) < 80:
            return f"[{', '.join(texts)}]"
        return "[\n" + "".join(f"{indent}    {text},\n" for text in texts) + f"{indent}]"


def _row(k: int, event: Event) -> str:
    return f"(action_{k}, {event.at_start}, {event.otherwise}, {event.outcome!r}, {event.message!r})"


def _comment(text: str) -> str:
    return "".join(c for c in " ".join(text.split()) if c.isprintable())


def _label(v: Variable) -> str:
    label = _comment(", ".join(filter(None, [v.description, v.unit])))
    return f"  # {label}" if label else ""
