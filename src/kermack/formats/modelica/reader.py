"""Modelica files as models."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.base.source import Source
from kermack.formats.modelica.choice import choose_class, classes_of
from kermack.formats.modelica.flatten import flatten
from kermack.formats.modelica.scopes import UNMODIFIED, Binding, Modifier, Owner
from kermack.formats.modelica.syntax import Literal
from kermack.model.equations.assembly import assemble
from kermack.model.equations.unsorted import Equations
from kermack.model.expressions.nodes import Expr
from kermack.model.model import Model

NONE: Mapping[str, Expr] = MappingProxyType({})


def read(content: bytes, file: str, name: str | None = None) -> Model:
    """The model that a Modelica file defines. `name` picks among several."""
    with _bounded_nesting(file):
        classes = classes_of(Source.of(file, content), Path(file))
        instance = choose_class(classes, name, Place(file)).instance(Owner(simulated=True), UNMODIFIED)
        system = flatten(instance, str, NONE)
    return assemble(system, expect_fixed=True)


def read_block(
    source: Source,
    name: str | None,
    *,
    rename: Callable[[str], str],
    inputs: Mapping[str, Expr],
    values: Mapping[str, Expr] = NONE,
    starts: Mapping[str, Expr] = NONE,
) -> Equations:
    """A class as one part of a larger system, which binds its inputs and overrides values and starts."""
    place = Place(source.name)
    with _bounded_nesting(source.name):
        chosen = choose_class(classes_of(source, None), name, place)

        def giving(value: Expr) -> Modifier:
            return Modifier(Binding(Literal(place, value), chosen.enclosing), place=place)

        modifier = Modifier(parts={x.partition("[")[0]: Modifier(place=place) for x in inputs})
        modifier = modifier.over(Modifier(parts={x: giving(value) for x, value in values.items()}))
        modifier = modifier.over(
            Modifier(parts={x: Modifier(parts={"start": giving(v)}, place=place) for x, v in starts.items()})
        )
        return flatten(chosen.instance(Owner(simulated=True), modifier), rename, inputs)


@contextmanager
def _bounded_nesting(file: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        hint = say("Check for a size or a constant that is defined by itself, or name the inner parts.")
        raise InputError(say("expressions or definitions are nested too deeply"), Place(file), hint) from None
