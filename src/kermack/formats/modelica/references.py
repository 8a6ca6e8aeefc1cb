"""The values of names, with their subscripts, and the ranges of loops."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kermack.base.errors import InputError, suggest
from kermack.base.messages import joined, say
from kermack.formats.modelica import arrays, library
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.arrays import BadValue, Value, numbers, scalar, stacked
from kermack.formats.modelica.components import range_of_type, variable
from kermack.formats.modelica.frames import Frame, located
from kermack.formats.modelica.scopes import Builtin, Component, Definition, Scope
from kermack.model.expressions.nodes import TIME, Expr, Number
from kermack.model.model import Event


def value_of(reference: s.DottedName, frame: Frame) -> Value:
    first = reference.parts[0]
    if first.name in frame.indices and len(reference.parts) == 1:
        value = frame.indices[first.name]
        return subscripted(value, _axes(value), first.subscripts, frame)
    match frame.scope.resolve(reference):
        case Component() as component, parts:
            return _of_component(component, parts, frame)
        case Builtin("time"), _:
            return scalar(TIME)
        case Builtin(path), _ if path in library.CONSTANTS:
            return scalar(Number(library.CONSTANTS[path]))
        case Builtin(path), _:
            message = say("{path} as a value", path=path)
            raise s.unsupported(message, reference.place, suggest(path, library.CONSTANTS))
        case Definition(syntax), [_, literal] if literal.name in syntax.literals:
            return scalar(Number(syntax.literals.index(literal.name) + 1))
        case Definition(syntax), _ if syntax.kind == "function":
            message = say("a function as a value")
            raise s.unsupported(message, reference.place, say("To call it, write {name}(…).", name=reference))
    message = say("'{name}' is a class, where a value is needed", name=reference)
    raise InputError(message, reference.place)


def contents(component: Component, frame: Frame) -> tuple[Value, Sequence[range]]:
    """What a component holds at this spot, and the subscripts that it takes."""
    if component in frame.assigned and component.scope.syntax.kind == "function":
        return frame.assigned[component], _axes(frame.assigned[component])
    declared = variable(component, frame)
    return frame.assigned.get(component, declared.elements), declared.axes


def _of_component(component: Component, parts: Sequence[s.NamePart], frame: Frame) -> Value:
    value = subscripted(*contents(component, frame), parts[0].subscripts, frame)
    if len(parts) > 1:
        return _of_members(value, parts[1:], frame)
    if value.size and isinstance(value.flat[0], Scope):
        raise BadValue(
            say("not supported yet: '{name}' as one value; name one of its variables", name=component.name)
        )
    return value


def _of_members(instances: Value, parts: Sequence[s.NamePart], frame: Frame) -> Value:
    if instances.ndim:
        frame.work.spend(len(instances), frame.scope.syntax.place)
        return stacked([_of_members(instances[k, ...], parts, frame) for k in range(len(instances))])
    instance = instances[()]
    member = instance.member(parts[0].name) if isinstance(instance, Scope) else None
    if not isinstance(member, Component):
        hint = suggest(parts[0].name, instance.members if isinstance(instance, Scope) else ())
        raise BadValue(joined(". ", [say("there is no variable '{name}' in it", name=parts[0].name), hint]))
    return _of_component(member, parts, frame)


def _axes(value: Value) -> list[range]:
    return [range(1, size + 1) for size in value.shape]


def subscripted(
    value: Value, axes: Sequence[range], subscripts: Sequence[s.Expression], frame: Frame
) -> Value:
    if len(subscripts) > len(axes):
        raise BadValue(say("too many subscripts") if axes else say("this is not an array"))
    position = 0
    for subscript, axis in zip(subscripts, axes, strict=False):
        if s.is_colon(subscript):
            position += 1
            continue
        chosen = replace(frame, last=axis.stop - 1).value(subscript)
        rows = np.moveaxis(value, position, 0)
        with located(subscript.place):
            if chosen.ndim > 1:
                raise BadValue(say("a subscript cannot be {shape}", shape=arrays.describe(chosen.shape)))
            if chosen.ndim:
                arrays.checked([len(chosen), *rows.shape[1:]])
                picked = [_row(rows, axis, index, frame, subscript) for index in chosen.flat]
                value = np.moveaxis(stacked(picked) if picked else rows[:0], 0, position)
                position += 1
            else:
                value = _row(rows, axis, chosen.item(), frame, subscript)
    return value


def _row(rows: Value, axis: range, index: Expr, frame: Frame, subscript: s.Expression) -> Value:
    structure = frame.work.structure
    if isinstance(index, Number) or structure.is_constant(index) or not axis:
        if (number := structure.whole(index)) not in axis:
            span = f"{axis.start}:{axis.stop - 1}"
            raise BadValue(say("the subscript {number} is outside {span}", number=number, span=span))
        return rows[number - axis.start, ...]
    if rows.size and not isinstance(rows.flat[0], Expr):
        raise BadValue(say("not supported yet: a subscript that varies during the run, here"))
    outside = frame.apply("<", index, Number(axis[0] - 0.5)) | frame.apply(">", index, Number(axis[-1] + 0.5))
    message = say("a subscript is out of range")
    frame.cause(Event(outside, at_start=True, outcome="fail", message=message, place=subscript.place))
    frame.work.spend(rows.size, subscript.place)
    value = rows[-1, ...]
    for k in reversed(range(len(axis) - 1)):
        value = arrays.chosen(frame.apply("<", index, Number(axis[k] + 0.5)), rows[k, ...], value)
    return value


def iterations(indices: Sequence[s.LoopIndex], body: object, frame: Frame) -> Iterator[Frame]:
    """A frame for each round of a loop; the first index changes slowest."""
    if not indices:
        yield frame
        return
    values = range_values(indices[0], body, frame)
    for k in range(len(values)):
        inner = replace(frame, indices={**frame.indices, indices[0].name: values[k, ...]})
        yield from iterations(indices[1:], body, inner)


def range_values(index: s.LoopIndex, body: object, frame: Frame) -> Value:
    if index.range is None:
        return numbers(list(_implied_range(index.name, body, frame)))
    named = range_of_type(index.range, frame)
    values = frame.value(index.range) if named is None else numbers(list(named))
    if not values.ndim:
        raise InputError(say("a loop needs a range, such as 1:n"), index.range.place)
    frame.work.spend(len(values), index.range.place)
    return values


def _implied_range(name: str, body: object, frame: Frame) -> range:
    """In `for i loop`, i takes the subscripts of the first array that it indexes."""
    for node in s.descendants(body):
        if isinstance(node, s.DottedName) and node.parts[0].name not in frame.indices:
            for k, subscript in enumerate(node.parts[0].subscripts):
                component = frame.scope.lookup(node.parts[0].name)
                if str(subscript) == name and isinstance(component, Component):
                    for axis in contents(component, frame)[1][k : k + 1]:
                        return axis
    raise BadValue(say("the loop over '{name}' needs a range, such as 1:n", name=name))
