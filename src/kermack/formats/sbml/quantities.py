"""SBML's compartments, species and parameters as variables.

A species is always kept as an amount, since that is what reactions conserve and chance counts.
Where SBML means its concentration, the formula says amount / size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from typing import Any

from kermack.base.errors import suggest
from kermack.base.messages import say
from kermack.formats.sbml.document import Document, Element
from kermack.formats.sbml.formulas import MathReader, time_derivative
from kermack.model.expressions.nodes import ONE, TIME, Expr, Number, Symbol
from kermack.model.model import Derived, Parameter, State, Variable


class Quantities:
    """By identifier: the `elements`, the rules that leave each `assigned` or `driven`, and its `meanings`."""

    def __init__(self, document: Document) -> None:
        self.document, model = document, document.model
        self.species = {s.getId(): s for s in model.getListOfSpecies()}
        self.elements = self._declared()
        rules, variable = model.getListOfRules(), lambda element: element.getVariable()
        self.assigned = self._by_target((r for r in rules if r.isAssignment()), variable)
        self.driven = self._by_target((r for r in rules if r.isRate()), variable)
        self.initial = self._by_target(model.getListOfInitialAssignments(), lambda a: a.getSymbol())
        reset = (a.getVariable() for e in model.getListOfEvents() for a in e.getListOfEventAssignments())
        self.given = {*self.assigned, *self.driven, *self.initial, *reset}
        for name in self.assigned.keys() & {*self.driven, *self.initial}:
            message = say("'{name}' has an assignment rule and is set again", name=name)
            raise document.error(message, self.assigned[name])
        self.meanings = {key: self._plain(key) for key in self.elements}
        self.meanings |= {key: self.meanings[key] / self.scale(key) for key in self.species}
        self.formula = MathReader(document, self.meanings)

    def name(self, key: str) -> str:
        """The name of an identifier. `time` is ours."""
        while key == TIME.name or (key.rstrip("_") == TIME.name and key in self.elements):
            key += "_"
        return key

    def size(self, key: str) -> Expr:
        """Of the compartment that a species is in."""
        species = self.species[key]
        compartment = self.elements.get(name := species.getCompartment())
        if compartment is None or compartment.getElementName() != "compartment":
            message = say("unknown compartment '{name}'", name=name)
            raise self.document.error(message, species, suggest(name, self.elements))
        return ONE if _is_point(compartment) else self.meanings[name]

    def scale(self, key: str) -> Expr:
        """What turns a value that SBML gives to this identifier into ours."""
        counted = key not in self.species or self.species[key].getHasOnlySubstanceUnits()
        return ONE if counted else self.size(key)

    def variables(self, reacting: Collection[str]) -> Iterator[Variable]:
        """All but the reactions. `reacting` are the species that reactions change."""
        for key, element in self.elements.items():
            if element.getElementName() != "reaction" and not isinstance(self._plain(key), Number):
                yield self._variable(key, key in reacting)
        for key in self.species:
            if self.scale(key) is not ONE:
                yield Derived(
                    f"[{key}]", self.meanings[key], description=say("concentration of {name}", name=key)
                )

    def labels(self, element: Element) -> dict[str, Any]:
        title = element.getName()
        return {
            "description": "" if title == element.getId() else title,
            "place": self.document.place(element),
        }

    def _variable(self, key: str, reacting: bool) -> Variable:
        name, scale, element = self.name(key), self.scale(key), self.elements[key]
        labels = self.labels(element)
        if key in self.assigned:
            return Derived(name, scale * self.formula(self.assigned[key]), **labels)
        value = scale * self.formula(self.initial[key]) if key in self.initial else self._value(key)
        if key in self.driven:
            rate = scale * self.formula(self.driven[key]) + self.meanings[key] * time_derivative(scale)
            return State(name, value, rate, **labels)
        free = key in self.species and not (element.getBoundaryCondition() or element.getConstant())
        return State(name, value, **labels) if reacting or free else Parameter(name, value, **labels)

    def _value(self, key: str) -> Expr:
        """NaN where the file gives none."""
        element = self.elements[key]
        if key in self.species:
            if element.isSetInitialConcentration():
                return Number(element.getInitialConcentration()) * self.size(key)
            return Number(element.getInitialAmount() if element.isSetInitialAmount() else math.nan)
        if element.getElementName() == "compartment":
            return Number(element.getSize() if element.isSetSize() else math.nan)
        if element.getElementName() == "speciesReference":
            return Number(element.getStoichiometry())
        return Number(element.getValue() if element.isSetValue() else math.nan)

    def _plain(self, key: str) -> Expr:
        """A fixed stoichiometry is a number, and so is a compartment of size 1, which is only clutter."""
        kind = self.elements[key].getElementName()
        if key not in self.given:
            if kind == "speciesReference":
                return self._value(key)
            if kind == "compartment" and (self._value(key) is ONE or not self.elements[key].isSetSize()):
                return ONE
        return Symbol(self.name(key))

    def _declared(self) -> dict[str, Element]:
        model, found = self.document.model, dict[str, Element]()
        reactions = list(model.getListOfReactions())
        references = [x for r in reactions for x in (*r.getListOfReactants(), *r.getListOfProducts())]
        listed = (*model.getListOfParameters(), *model.getListOfCompartments(), *model.getListOfSpecies())
        for x in (*listed, *(x for x in (*reactions, *references) if x.isSetId())):
            if found.setdefault(x.getId(), x) is not x:
                message = say("'{name}' is defined twice", name=x.getId())
                raise self.document.error(message, x, say("Rename one."))
        return found

    def _by_target(self, elements: Iterator[Element], target: Callable[[Element], str]) -> dict[str, Element]:
        found: dict[str, Element] = {}
        for element in elements:
            if element.isSetMath():
                key = self.known(target(element), element)
                if found.setdefault(key, element) is not element:
                    message = say("'{name}' is set twice", name=key)
                    raise self.document.error(message, element, say("Keep one of the two."))
        return found

    def known(self, key: str, element: Element) -> str:
        """An identifier that `element` sets."""
        if key not in self.elements or self.elements[key].getElementName() == "reaction":
            message = say("'{name}' is not a species, a compartment or a parameter", name=key)
            raise self.document.error(message, element, suggest(key, self.elements))
        return key


def _is_point(compartment: Element) -> bool:
    return bool(compartment.getSpatialDimensionsAsDouble() == 0 and not compartment.isSetSize())
