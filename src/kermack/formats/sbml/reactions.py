"""Reactions as flows."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

from kermack.base.errors import listing, suggest, warn
from kermack.base.messages import say
from kermack.formats.sbml.document import Element
from kermack.formats.sbml.quantities import Quantities
from kermack.model.expressions.nodes import ONE, ZERO, Expr, Number, Symbol
from kermack.model.model import Derived, Flow, Jump, Parameter, reaction


class Reactions:
    def __init__(self, quantities: Quantities) -> None:
        self.quantities, self.document = quantities, quantities.document
        self.flows: list[Flow] = []
        self.parameters: list[Parameter] = []
        self.rates: list[Derived] = []
        self.reacting: set[str] = set()
        # What a state gains from reactions whose stoichiometry is a formula, and so no flow.
        self.terms: dict[str, Expr] = defaultdict(lambda: ZERO)
        every = list(self.document.model.getListOfReactions())
        self.uses = Counter(p.getId() for element in every for p in _local_parameters(element))
        for element in every:
            self._add(element)
        if self.terms:
            message = say(
                "a stoichiometry or conversion factor of {names} is a formula, "
                "so its reactions are read as equations",
                names=listing(self.terms),
            )
            warn(message, self.document.place(every[0]))

    def _add(self, element: Element) -> None:
        law, labels = element.getKineticLaw(), self.quantities.labels(element)
        if law is None or not law.isSetMath():
            hint = say("Give it one: without its rate the model cannot be run.")
            message = say("the reaction '{name}' has no kinetic law", name=element.getId())
            raise self.document.error(message, element, hint)
        local = {p.getId(): self._local(p, element) for p in _local_parameters(element)}
        rate, changes = self.quantities.formula(law, local), self._changes(element)
        self.rates.append(Derived(self.quantities.name(element.getId()), rate, **labels))
        numbers = {name: x.value for name, x in changes.items() if isinstance(x, Number)}
        if not all(map(math.isfinite, numbers.values())):
            message = say("a stoichiometry has no value")
            raise self.document.error(message, element, say('Add stoichiometry="1".'))
        if len(numbers) < len(changes):
            for name, change in changes.items():
                self.terms[name] += change * rate
            return
        forward, backward = _directions(rate) if element.getReversible() else (rate, ZERO)
        self.flows += reaction(Jump(forward, numbers), **labels)
        if backward is not ZERO:
            self.flows += reaction(Jump(backward, {name: -x for name, x in numbers.items()}), **labels)

    def _local(self, parameter: Element, owner: Element) -> Expr:
        """It keeps its own name if nothing else has it, and is otherwise REACTION.NAME."""
        key = parameter.getId()
        alone = self.uses[key] == 1 and key not in self.quantities.elements and key.rstrip("_") != "time"
        name = key if alone else f"{owner.getId()}.{key}"
        value = Number(parameter.getValue() if parameter.isSetValue() else math.nan)
        self.parameters.append(Parameter(name, value, **self.quantities.labels(parameter)))
        return Symbol(name)

    def _changes(self, element: Element) -> dict[str, Expr]:
        quantities, changes = self.quantities, dict[str, Expr]()
        for sign, references in ((-1, element.getListOfReactants()), (1, element.getListOfProducts())):
            for reference in references:
                species = quantities.species.get(key := reference.getSpecies())
                if species is None:
                    hint = suggest(key, quantities.species)
                    raise self.document.error(say("unknown species '{name}'", name=key), reference, hint)
                if species.getBoundaryCondition():
                    continue
                if species.getConstant() or key in quantities.assigned or key in quantities.driven:
                    message = say("a reaction changes '{name}', which is constant or has a rule", name=key)
                    raise self.document.error(message, reference, say('Give it boundaryCondition="true".'))
                self.reacting.add(key)
                change = sign * self._stoichiometry(reference) * self._conversion(species)
                changes[quantities.name(key)] = changes.get(quantities.name(key), ZERO) + change
        return changes

    def _stoichiometry(self, reference: Element) -> Expr:
        if reference.isSetStoichiometryMath() and reference.getStoichiometryMath().isSetMath():
            return self.quantities.formula(reference.getStoichiometryMath())
        if reference.isSetId():
            return self.quantities.meanings[reference.getId()]
        return Number(reference.getStoichiometry() / reference.getDenominator())

    def _conversion(self, species: Element) -> Expr:
        key = species.getConversionFactor() or self.document.model.getConversionFactor()
        return self.quantities.meanings[self.quantities.known(key, species)] if key else ONE


def _local_parameters(element: Element) -> list[Element]:
    law = element.getKineticLaw()
    return [] if law is None else [law.getParameter(k) for k in range(law.getNumParameters())]


def _directions(rate: Expr) -> tuple[Expr, Expr]:
    """A reversible law, size * (on * A - off * B), as the rates forward and backward."""
    if rate.op == "-":
        return rate.args[0], rate.args[1]
    if rate.op == "*" and rate.args[1].op == "-":
        factor, (forward, backward) = rate.args[0], rate.args[1].args
        # Not so beta * I * (N - I): that difference is one factor of a single rate.
        if all(part.op in ("*", "/") for part in (forward, backward)):
            return factor * forward, factor * backward
    return rate, ZERO
