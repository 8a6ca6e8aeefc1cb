"""One class, with all that it inherits and contains, as flat unsorted equations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from kermack.base.errors import InputError, warn
from kermack.base.messages import say
from kermack.formats.modelica.components import DeclaredVariable, variable
from kermack.formats.modelica.discrete import with_whens
from kermack.formats.modelica.frames import Flattening, Frame, located
from kermack.formats.modelica.scopes import Component, Scope
from kermack.formats.modelica.sections import Body, body_of
from kermack.formats.modelica.structure import INITIAL, StructuralParameters
from kermack.formats.modelica.values import evaluate
from kermack.model.equations.unsorted import Equation, Equations, Unknown
from kermack.model.expressions.nodes import TIME, Expr, Number, Substitution, Symbol, walk
from kermack.model.model import Experiment, Parameter

SETTINGS = {"StartTime": "start", "StopTime": "stop", "Interval": "interval", "Tolerance": "tolerance"}


class Scalar(NamedTuple):
    """One element of a declared variable."""

    unknown: Unknown
    binding: Expr | None
    base: str
    prefixes: frozenset[str]  # with `parameter` for a constant too


@dataclass
class Flat:
    scalars: list[Scalar] = field(default_factory=list)
    body: Body = field(default_factory=Body)
    initial: list[Equation] = field(default_factory=list)


def flatten(scope: Scope, rename: Callable[[str], str], inputs: Mapping[str, Expr]) -> Equations:
    work, flat = Flattening(evaluate, rename, inputs), Flat()
    _gather(scope, work, flat)
    _count_shared_terms(flat, work, scope)
    syntax = scope.syntax
    system = Equations(
        syntax.name,
        equations=tuple(flat.body.equations),
        initial=tuple(flat.initial),
        experiment=_experiment(scope, work),
        events=tuple(work.effects),
        description=syntax.description,
        file=syntax.place.file,
    )
    for event in work.effects:
        if event.assignments:
            raise InputError(say("reinit can stand only inside a 'when'"), event.place)
    assigned = _assigned_by_whens(flat)
    system += _declared(flat, assigned, work.structure)
    discrete = {x.unknown.name for x in flat.scalars if "discrete" in x.prefixes or x.base != "Real"}
    booleans = {x.unknown.name for x in flat.scalars if x.base == "Boolean"}
    system = with_whens(system, flat.body.whens, discrete | assigned, booleans, rename)
    return system.rewritten(Substitution(work.structure.numbers))


def _gather(instance: Scope, work: Flattening, flat: Flat) -> None:
    for member in instance.members.values():
        if isinstance(member, Component) and _present(member, work.frame(member.scope)):
            declared = variable(member, work.frame(member.scope))
            if not isinstance(declared.type.base, str):
                for part in declared.elements.flat:
                    _gather(part, work, flat)
            elif declared.type.base != "String":  # refused where it is used
                flat.scalars += _scalars(declared)
    for scope in instance.lineage():
        for section in scope.syntax.sections:
            frame = work.frame(scope)
            body = body_of(section, frame.under(INITIAL) if section.initial else frame)
            if not section.initial:
                flat.body.extend(body)
            elif body.whens:
                message = say("a 'when' cannot be among the initial equations")
                raise InputError(message, body.whens[0][0].place)
            else:
                flat.initial += body.equations


def _count_shared_terms(flat: Flat, work: Flattening, scope: Scope) -> None:
    """Sorting reads each equation by itself, so a long sum counts again in every one that holds it."""
    hint = say("Give a long sum that many equations use a name of its own, or make the model smaller.")
    for equation in flat.body.equations:
        size = sum(1 for _ in walk([equation.left, equation.right]))
        work.spend(size // 2, equation.place or scope.syntax.place, hint)


def _present(component: Component, frame: Frame) -> bool:
    condition = component.declaration.condition
    with located(component.declaration.place):
        return condition is None or bool(frame.work.structure.number(frame.single(condition)))


def _scalars(declared: DeclaredVariable) -> Iterator[Scalar]:
    declaration, prefixes = declared.component.declaration, set(declared.type.prefixes)
    prefixes |= {"parameter"} if declared.is_parameter else set()
    prefixes -= {"input"} if declared.component.scope.owner.prefix else set()
    labels = {"description": declaration.description, "unit": declared.unit}
    for index, name in declared.names.items():
        if name not in declared.frame.work.inputs:
            start, binding = (None if v is None else v[index] for v in (declared.start, declared.binding))
            if start is None and declared.type.lowest:
                start = Number(declared.type.lowest)
            symbol, fixed = declared.elements[index], declared.is_fixed(index)
            unknown = Unknown(symbol.name, start, fixed, place=declaration.place, **labels)
            yield Scalar(unknown, binding, str(declared.type.base), frozenset(prefixes))


def _assigned_by_whens(flat: Flat) -> set[str]:
    owners: dict[Expr, int] = {}
    for k, cases in enumerate(flat.body.whens):
        for case in cases:
            seen: set[Expr] = set()
            for equation in case.equations:
                if owners.setdefault(equation.left, k) != k or equation.left in seen:
                    message = say("'{name}' is assigned by more than one 'when' equation", name=equation.left)
                    raise InputError(message, equation.place, say("Join them with 'elsewhen'."))
                seen.add(equation.left)
    for equation in flat.body.equations:
        if equation.left.op == "der" and equation.left.args[0] in owners:
            message = say(
                "'{name}' has a derivative, and a 'when' also assigns it", name=equation.left.args[0]
            )
            raise InputError(message, equation.place, say("In the 'when', write reinit(x, value)."))
    return set(map(repr, owners))


def _declared(flat: Flat, assigned: set[str], structure: StructuralParameters) -> Equations:
    """Sorts the declared names by kind. `Real alpha = 0.59` is meant as a parameter, and becomes one."""
    parameters, unknowns, held, equations, initial = [], [], [], [], []
    lefts = [e.left for e in flat.body.equations]
    given_again = {left.args[0] if left.op == "der" else left for left in lefts}
    given_at_start = {e.left for e in flat.initial}
    for scalar in flat.scalars:
        u, binding, symbol = scalar.unknown, scalar.binding, Symbol(scalar.unknown.name)
        bound = [] if binding is None else [Equation(symbol, binding, u.place)]
        is_parameter = "parameter" in scalar.prefixes
        if symbol in structure.numbers:
            continue
        if is_parameter and (not u.fixed or (binding is None and symbol in given_at_start)):
            held.append(replace(u, fixed=False))
            initial += bound
        elif is_parameter or (binding is None and "input" in scalar.prefixes and symbol not in given_again):
            parameters.append(_parameter(u, _assumed(u) if binding is None else binding))
        elif u.name in assigned:
            held.append(u)
            equations += bound
        elif (
            binding is not None
            and "output" not in scalar.prefixes
            and symbol not in given_again
            and structure.is_constant(binding)
        ):
            parameters.append(_parameter(u, binding))
        else:
            unknowns.append(u)
            equations += bound
    _check_steady(parameters, {u.name for u in unknowns} | assigned, structure)
    return Equations(
        "", tuple(parameters), tuple(unknowns), tuple(equations), tuple(initial), held=tuple(held)
    )


def _parameter(u: Unknown, value: Expr) -> Parameter:
    return Parameter(u.name, value, description=u.description, unit=u.unit, place=u.place)


def _assumed(u: Unknown) -> Expr:
    if u.start is None:
        warn(say("'{name}' has no value: taken as 0", name=u.name), u.place)
        return Number(0)
    warn(say("'{name}' has no value: taken as its start", name=u.name), u.place)
    return u.start


def _check_steady(parameters: list[Parameter], varying: set[str], structure: StructuralParameters) -> None:
    for parameter in parameters:
        for node in walk([parameter.value]):
            if (
                node is TIME
                or node.op in ("der", "sample")
                or (isinstance(node, Symbol) and node.name in varying and not structure.is_constant(node))
            ):
                message = say(
                    "the parameter '{name}' depends on what changes during the run", name=parameter.name
                )
                raise InputError(message, parameter.place, say("Remove the word 'parameter' or 'constant'."))


def _experiment(scope: Scope, work: Flattening) -> Experiment:
    """The class's own settings, or else its bases'."""
    settings: dict[str, Any] = {}
    for home in scope.lineage():
        for argument in home.syntax.experiment:
            if (name := str(argument.name)) in SETTINGS and argument.modification.value:
                with located(argument.name.place):
                    value = work.frame(home).single(argument.modification.value)
                    settings[SETTINGS[name]] = work.structure.peek(value)
    return Experiment(**{key: x for key, x in settings.items() if x > 0 or key in ("start", "stop")})
