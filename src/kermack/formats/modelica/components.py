"""A declared component: its type, its size, and the symbols or instances that are its elements."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from kermack.base.errors import InputError, Place, suggest
from kermack.base.messages import say, verbatim
from kermack.formats.modelica import library
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.arrays import BadValue, Value, checked, describe, filled, scalar
from kermack.formats.modelica.frames import Frame, located
from kermack.formats.modelica.scopes import (
    DEEPEST,
    PASSED_DOWN,
    Binding,
    Builtin,
    Component,
    Definition,
    Modifier,
    Owner,
    Scope,
    modifier_of,
)
from kermack.model.expressions.nodes import TIME, ZERO, Expr, Symbol

ATTRIBUTES = (
    *("start", "fixed", "unit"),
    *("displayUnit", "quantity", "min", "max", "nominal", "stateSelect", "unbounded"),  # passed over
)
STEPS_FOR_AN_INSTANCE = 20


class Type(NamedTuple):
    """What a declaration comes to, once every `type A = B(…)` is followed."""

    base: str | Definition  # Real, Integer, Boolean or String, or a class with members
    modifier: Modifier
    prefixes: frozenset[str]
    dimensions: tuple[Binding, ...]
    unit: str = ""
    lowest: int = 0


def type_of(component: Component) -> Type:
    declaration, scope = component.declaration, component.scope
    found = scope.find_class(declaration.type)
    modifier, prefixes = component.modifier, declaration.prefixes | scope.owner.prefixes
    dimensions = tuple(Binding(size, scope) for size in declaration.dimensions)
    for _ in range(DEEPEST):
        if isinstance(found, Builtin):
            unit = "" if found.path in library.PREDEFINED_TYPES else library.unit_of(found.path)
            if unit is None:
                hint = say("Components of the standard library need connectors. Write the equations instead.")
                raise s.unsupported(verbatim(found.path), declaration.type.place, hint)
            base = found.path if found.path in library.PREDEFINED_TYPES else "Real"
            return Type(base, modifier, prefixes, dimensions, unit)
        if found.syntax.literals:
            return Type("Integer", modifier, prefixes, dimensions, lowest=1)
        if found.syntax.kind == "connector":
            message = say("connectors")
            raise s.unsupported(message, declaration.type.place, say("Join the parts by equations instead."))
        match found.syntax.elements:
            case [s.Extends() as extends] if not found.syntax.sections:
                scope = Scope(found.syntax, found.enclosing)
                modifier = modifier.over(found.modifier).over(modifier_of(extends.modification, scope))
                prefixes |= extends.prefixes
                dimensions += tuple(Binding(size, scope) for size in extends.dimensions)
                found = scope.find_class(extends.base)
            case _:
                return Type(found, modifier, prefixes, dimensions)
    message = say("the type of '{name}' is defined by itself", name=declaration.name)
    raise InputError(message, declaration.type.place)


def variable(component: Component, frame: Frame) -> DeclaredVariable:
    """A function's variables are made anew each time, since their sizes follow the arguments."""
    if component.scope.syntax.kind == "function":
        return DeclaredVariable(component, frame)
    return frame.work.once(component, lambda: DeclaredVariable(component, frame.work.frame(component.scope)))


def range_of_type(expression: s.Expression, frame: Frame) -> range | None:
    """The values of Boolean or of an enumeration, where its name stands for a size or a range."""
    if isinstance(expression, s.DottedName) and expression.parts[0].name not in frame.indices:
        meaning, parts = frame.scope.resolve(expression)
        if meaning == Builtin("Boolean"):
            return range(2)
        if isinstance(meaning, Definition) and meaning.syntax.literals and len(parts) == 1:
            return range(1, len(meaning.syntax.literals) + 1)
    return None


def _counting(size: Expr, frame: Frame) -> range:
    (count,) = checked([frame.work.structure.whole(size)])
    return range(1, count + 1)


@dataclass
class DeclaredVariable:
    """Each part is worked out on first use, since declarations may refer to each other in any order."""

    component: Component
    frame: Frame

    @cached_property
    def type(self) -> Type:
        found = type_of(self.component)
        for name, part in found.modifier.parts.items() if isinstance(found.base, str) else ():
            if name not in ATTRIBUTES and part.value:  # with no value, as in `Real x(t)`, it does no harm
                hint = suggest(name, ATTRIBUTES, say("A start value is written as in x(start = 1)."))
                message = say("{base} has no attribute '{name}'", base=found.base, name=name)
                raise InputError(message, part.place, hint)
        return found

    @property
    def place(self) -> Place:
        return self.component.declaration.place

    @property
    def is_parameter(self) -> bool:
        return not self.type.prefixes.isdisjoint(["parameter", "constant"])

    @cached_property
    def axes(self) -> tuple[range, ...]:
        """The subscripts that each dimension takes."""
        axes = []
        for k, dimension in enumerate(self.type.dimensions):
            size, frame = dimension.expression, self._frame_of(dimension)
            with located(size.place):
                if s.is_colon(size):
                    axes.append(range(1, self._given_size(k) + 1))
                else:
                    axes.append(range_of_type(size, frame) or _counting(frame.single(size), frame))
        return tuple(axes)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        with located(self.place):
            return checked([len(axis) for axis in self.axes])

    @cached_property
    def names(self) -> dict[tuple[int, ...], str]:
        name = self.component.name
        if name == TIME.name:
            raise InputError(say("'time' is built in"), self.place, say("Remove this declaration."))
        suffixes = {index: ",".join(str(i + 1) for i in index) for index in np.ndindex(self.shape)}
        return {index: f"{name}[{suffix}]" if suffix else name for index, suffix in suffixes.items()}

    @cached_property
    def elements(self) -> Value:
        """Its symbols; its value, if it is not the simulated model's; or the scopes of its instances."""
        if self.type.base == "String":
            raise s.unsupported(say("String variables"), self.place)
        if isinstance(self.type.base, str) and not self.component.scope.owner.simulated:
            return self._local_value()
        self.frame.work.spend(len(self.names), self.place)
        elements = np.empty(self.shape, object)
        for index, name in self.names.items():
            base = self.type.base
            elements[index] = (
                self._symbol(index, name) if isinstance(base, str) else self._instance(base, index)
            )
        return elements

    @cached_property
    def binding(self) -> Value | None:
        return self._shaped(self.type.modifier.value, spread=False)

    @cached_property
    def start(self) -> Value | None:
        return self._shaped(self.type.modifier["start"].value, spread=True)

    @cached_property
    def fixed(self) -> Value | None:
        return self._shaped(self.type.modifier["fixed"].value, spread=True)

    def is_fixed(self, index: tuple[int, ...]) -> bool:
        if self.fixed is None:
            return self.is_parameter
        with located(self.place):
            return bool(self.frame.work.structure.number(self.fixed[index]))

    @property
    def unit(self) -> str:
        match self.type.modifier["unit"].value:
            case Binding(s.Literal(_, str(unit))):
                return unit
        return self.type.unit

    def _symbol(self, index: tuple[int, ...], name: str) -> Expr:
        work = self.frame.work
        if name in work.inputs:
            return work.inputs[name]
        symbol = Symbol(work.rename(name))
        work.structure.definitions[symbol] = partial(self._definition, index)
        if self.is_parameter:
            work.structure.parameters.add(symbol.name)
        return symbol

    def _definition(self, index: tuple[int, ...]) -> Expr | None:
        if self.is_parameter and not self.is_fixed(index):
            return None
        values = self.start if self.binding is None and self.is_parameter else self.binding
        return None if values is None else values[index]

    def _instance(self, definition: Definition, index: tuple[int, ...]) -> Scope:
        place, outer = self.place, self.component.scope.owner
        if self.type.modifier.value or self.component.scope.syntax.kind == "function":
            raise s.unsupported(say("a record as one value"), place, say("Give its fields one by one."))
        if definition.syntax.kind in ("function", "package"):
            message = say("a {kind} cannot be the type of a component", kind=definition.syntax.kind)
            raise InputError(message, place)
        self.frame.work.spend(STEPS_FOR_AN_INSTANCE + len(definition.syntax.elements), place)
        owner = Owner(
            f"{self.names[index]}.", outer.simulated, self.type.prefixes & PASSED_DOWN, outer.depth + 1
        )
        return definition.instance(owner, self.type.modifier.element(index))

    def _local_value(self) -> Value:
        if self.binding is not None:
            return self.binding
        if self.component.scope.syntax.kind != "function":
            raise InputError(say("'{name}' has no value", name=self.component.name), self.place)
        return filled(self.shape, scalar(ZERO))

    def _frame_of(self, binding: Binding) -> Frame:
        return replace(self.frame, scope=binding.scope, indices={})

    def _evaluated(self, binding: Binding) -> Value:
        if not binding.picks:
            return self._frame_of(binding).value(binding.expression)
        key = id(binding.expression), binding.scope  # one array is shared out among many components
        whole = self.frame.work.once(key, lambda: self._frame_of(binding).value(binding.expression))
        try:
            return np.asarray(whole[binding.picks], object) if whole.ndim else whole
        except IndexError:
            message = say("this array has too few elements for its components")
            raise InputError(message, binding.expression.place) from None

    def _given_size(self, axis: int) -> int:
        binding = self.type.modifier.value or self.type.modifier["start"].value
        if binding is None and self.component.scope.syntax.kind == "function":
            return 0
        shape = self._evaluated(binding).shape if binding else ()
        if axis >= len(shape):
            raise BadValue(say("a size of ':' needs a value to take it from"))
        return int(shape[axis])

    def _shaped(self, binding: Binding | None, spread: bool) -> Value | None:
        """`spread`: a smaller value is repeated, as with `each`, which OpenModelica lets one leave out."""
        if binding is None:
            return None
        value = self._evaluated(binding)
        if value.shape != self.shape[len(self.shape) - value.ndim if spread else 0 :]:
            message = say(
                "'{name}' is {shape}, but is given {given}",
                name=self.component.name,
                shape=describe(self.shape),
                given=describe(value.shape),
            )
            raise InputError(message, binding.expression.place)
        return np.broadcast_to(value, self.shape)
