"""Which class of a file or a package folder is to be run."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from kermack.base.errors import InputError, Place, listing, suggest
from kermack.base.messages import say
from kermack.base.source import Source, read_bytes
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.parsing import parse
from kermack.formats.modelica.scopes import DEEPEST, Definition, Scope

RUNNABLE = ("model", "class", "block")


def classes_of(source: Source, path: Path | None) -> list[Definition]:
    """The file's own classes, standing within the package folders that hold the file."""
    file = parse(source)
    top = s.Class(Place(source.name), "", "package")
    if path is None:
        return Scope(top).adopt(file, Path())
    folder = path.absolute().parent.parent if path.name == "package.mo" else path.absolute().parent
    packages: list[Path] = []
    while len(packages) < len(file.within) and os.path.isfile(folder / "package.mo"):
        packages.append(folder / "package.mo")
        folder = folder.parent
    scope = Scope(top, folder=folder)
    for package in reversed(packages):
        for definition in scope.adopt(parse(Source.of(str(package), read_bytes(package))), package)[:1]:
            scope = definition.inside
    if file.within[:1] == ("Modelica",):  # it claims a place in the standard library, to use the names there
        home = s.DottedName(top.place, tuple(map(s.NamePart, file.within)))
        scope = Scope(top._replace(imports=(s.Import("", home),)), scope)
    return scope.adopt(file, path)


def choose_class(classes: list[Definition], name: str | None, place: Place) -> Definition:
    """The one that is named; or else the only complete model that is no part of another."""
    if name is not None and (found := _at_path(classes, name.split("."))):
        return found
    every = dict(_models(classes, "", 0))
    if name is None:
        choices = [path for path in _outermost(every) if "partial" not in every[path].syntax.prefixes]
        choices = choices or _outermost(every)
    else:
        choices = [path for path in every if f".{path}".endswith(f".{name}") or name.endswith(f".{path}")]
    if len(choices) == 1:
        return every[choices[0]]
    if not every:
        message = say("holds no model to run")
        raise InputError(message, place, say("A model begins with 'model' and its name."))
    if not choices and name is not None:
        hint = suggest(name, every, say("Give --class one of: {names}.", names=listing(every, 30)))
        raise InputError(say("holds no model '{name}'", name=name), place, hint)
    message = say("holds several models: {names}", names=listing(choices, 30))
    raise InputError(message, place, say("Pick one, as in --class {choice}.", choice=choices[0]))


def _at_path(classes: list[Definition], path: list[str]) -> Definition | None:
    """Spares a large package folder from being read whole."""
    found = next((c for c in classes if c.syntax.name == path[0]), None)
    for name in path[1:]:
        member = found and found.inside.member(name)
        found = member if isinstance(member, Definition) else None
    return found if found and found.syntax.kind in RUNNABLE else None


def _models(classes: Iterable[Definition], prefix: str, depth: int) -> Iterator[tuple[str, Definition]]:
    for definition in classes:
        syntax, path = definition.syntax, prefix + definition.syntax.name
        nested = [
            e.name for e in syntax.elements if isinstance(e, s.Class) and e.kind in (*RUNNABLE, "package")
        ]
        if definition.folder:
            nested += sorted(p.stem for p in definition.folder.glob("*") if p.name != "package.mo")
        if syntax.kind in RUNNABLE and not (nested and all(isinstance(e, s.Class) for e in syntax.elements)):
            yield path, definition
        if nested and depth < DEEPEST:
            members = map(definition.inside.member, dict.fromkeys(nested))
            yield from _models((m for m in members if isinstance(m, Definition)), f"{path}.", depth + 1)


def _outermost(models: dict[str, Definition]) -> list[str]:
    """Leaves out models that are parts of others. A complete base is a case of its own, so it stays."""
    elements = [element for model in models.values() for element in model.syntax.elements]
    parts = {e.type.parts[-1].name for e in elements if isinstance(e, s.Declaration)}
    inner = {path for path in models if path.rpartition(".")[0] in models}
    outermost = [path for path, d in models.items() if d.syntax.name not in parts and path not in inner]
    return outermost or list(models)
