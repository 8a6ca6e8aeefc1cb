"""A model as SBML Level 3 Version 1: flows are reactions among species, and equations are rate rules."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import escape, quoteattr

from kermack.formats.sbml import ANNOTATION
from kermack.formats.sbml.lowering import lowered
from kermack.formats.sbml.mathml import mathml
from kermack.formats.spelling import in_latin
from kermack.model.expressions.nodes import Expr, Number, names_in
from kermack.model.expressions.notation import numeral
from kermack.model.model import Derived, Model, Parameter, Variable

HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">"""

Lines = list[str]


def write(model: Model) -> bytes:
    return "\n".join([HEAD, *SbmlWriter(model).lines(), "</sbml>\n"]).encode()


def element(tag: str, children: Iterable[str] = (), /, **attributes: str | float | bool | None) -> Lines:
    given = "".join(f" {key}={_attribute(x)}" for key, x in attributes.items() if x is not None and x != "")
    inner = [f"  {line}" for line in children]
    return [f"<{tag}{given}>", *inner, f"</{tag}>"] if inner else [f"<{tag}{given}/>"]


def list_of(what: str, elements: Iterable[Lines]) -> Lines:
    lines = [line for lines in elements for line in lines]
    return element(f"listOf{what}", lines) if lines else []


def _attribute(value: str | float | bool) -> str:
    if isinstance(value, str):
        return quoteattr(_printable(value))
    return f'"{str(value).lower() if isinstance(value, bool) else numeral(value)}"'


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _spelt(name: str) -> str:
    """In the letters that an identifier may have: β is beta, and S[child] is S_child."""
    return re.sub(r"^(?=\d|$)", "x", re.sub(r"\W+", "_", in_latin(name)).strip("_"))


class SbmlWriter:
    def __init__(self, model: Model) -> None:
        self.lowered = lowered(model)
        self.model = model = self.lowered.model
        self.ids = {x: x for x in model.variables if x.isascii() and x.isidentifier()}
        self.taken, self.repeats = set(self.ids), Counter[str]()
        self.ids |= {x: self.fresh(x) for x in model.variables if x not in self.ids}
        self.compartment = self.fresh("population")
        self.species = {s.name: s for s in model.states if s.rate is None}

    def fresh(self, name: str) -> str:
        key = stem = _spelt(name)
        while key in self.taken:
            self.repeats[stem] += 1
            key = f"{stem}_{1 + self.repeats[stem]}"
        self.taken.add(key)
        return key

    def math(self, expr: Expr, truth: bool = False) -> Lines:
        return [mathml(expr, self.ids.__getitem__, truth)]

    def lines(self) -> Lines:
        model, span = self.model, self.model.experiment
        note = element(
            "experiment", xmlns=ANNOTATION, start=span.start, stop=span.stop, interval=span.interval
        )
        place = element("compartment", id=self.compartment, spatialDimensions=3, size=1, constant=True)
        others = (v for name, v in model.variables.items() if name not in self.species)
        parts = [
            *element("annotation", note),
            *list_of("Compartments", [place] if self.species else []),
            *list_of("Species", map(self.one_species, self.species.values())),
            *list_of("Parameters", map(self.parameter, others)),
            *list_of("InitialAssignments", self.initial_assignments()),
            *list_of("Rules", self.rules()),
            *list_of("Constraints", self.constraints()),
            *list_of("Reactions", self.reactions()),
            *list_of("Events", self.events()),
        ]
        return element("model", parts, id=self.fresh(model.name), name=model.description)

    def labels(self, v: Variable) -> dict[str, str]:
        key = self.ids[v.name]
        return {"id": key, "name": v.description or (v.name if key != v.name else "")}

    def one_species(self, v: Variable) -> Lines:
        flags = {"hasOnlySubstanceUnits": True, "boundaryCondition": False, "constant": False}
        return element(
            "species", **self.labels(v), compartment=self.compartment, initialAmount=_given(v), **flags
        )

    def parameter(self, v: Variable) -> Lines:
        constant = isinstance(v, Parameter) and v.name not in self.model.stepped
        value = None if isinstance(v, Derived) else _given(v)
        return element("parameter", **self.labels(v), value=value, constant=constant)

    def initial_assignments(self) -> Iterator[Lines]:
        for v in (*self.model.parameters, *self.model.states):
            if _given(v) is None:
                yield element("initialAssignment", self.math(v.value), symbol=self.ids[v.name])

    def rules(self) -> Iterator[Lines]:
        derived = {d.name for d in self.model.derived}
        for name, value in self.model.start_order:
            if name in derived:
                yield element("assignmentRule", self.math(value), variable=self.ids[name])
        for name, rate in self.model.rates.items():
            if name not in self.species:
                yield element("rateRule", self.math(rate), variable=self.ids[name])

    def constraints(self) -> Iterator[Lines]:
        for event in self.model.events:
            if event.outcome != "continue":
                words = f'<p xmlns="http://www.w3.org/1999/xhtml">{escape(_printable(event.message))}</p>'
                yield element(
                    "constraint", [*self.math(~event.condition, True), *element("message", [words])]
                )

    def reactions(self) -> Iterator[Lines]:
        expand = self.model.expansion()
        first = (flow for flow in self.model.flows if not flow.joined)
        for flow, (rate, every) in zip(first, self.model.jumps, strict=True):
            if changes := {name: x for name, x in every.items() if name in self.species and x}:
                watched = [x for x in names_in(expand(rate)) if x in self.species and x not in changes]
                modifiers = (element("modifierSpeciesReference", species=self.ids[x]) for x in watched)
                parts = [
                    *list_of("Reactants", (self.reference(name, -x) for name, x in changes.items() if x < 0)),
                    *list_of("Products", (self.reference(name, x) for name, x in changes.items() if x > 0)),
                    *list_of("Modifiers", modifiers),
                    *element("kineticLaw", self.math(rate)),
                ]
                key = self.fresh(f"{flow.source or 'source'} to {flow.target or 'sink'}")
                yield element("reaction", parts, id=key, name=flow.description, reversible=False, fast=False)

    def reference(self, name: str, count: float) -> Lines:
        return element("speciesReference", species=self.ids[name], stoichiometry=count, constant=True)

    def events(self) -> Iterator[Lines]:
        for k, event in enumerate(self.model.events):
            if event.assignments:
                trigger, rank = self.math(event.condition, True), self.lowered.priorities.get(k)
                changes = (
                    element("eventAssignment", self.math(x), variable=self.ids[n])
                    for n, x in event.assignments
                )
                parts = [
                    *element("trigger", trigger, initialValue=not event.at_start, persistent=True),
                    *(element("priority", self.math(Number(rank))) if rank else []),
                    *list_of("EventAssignments", changes),
                ]
                key = self.fresh(f"event {k + 1}")
                yield element("event", parts, id=key, useValuesFromTriggerTime=k not in self.lowered.late)


def _given(v: Variable) -> float | None:
    return v.value.value if isinstance(v.value, Number) and math.isfinite(v.value.value) else None
