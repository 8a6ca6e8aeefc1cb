"""Lines that change a plain name, such as beta, written out for the groups that have a beta[label]."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lark import Token, Tree

from kermack.base.errors import Place
from kermack.formats.kmk.formulas import Formulas, name_of
from kermack.formats.kmk.statements import Statement
from kermack.model.epidemiology.entries import check_change, is_summary, scales_with_size, warn_of_own_values
from kermack.model.epidemiology.interventions import NOW
from kermack.model.epidemiology.scaling import member
from kermack.model.expressions.nodes import Expr, Start, Substitution, Symbol, names_in
from kermack.model.model import Derived, Model, Parameter, entries

ACTIONS = ("event", "schedule", "measure")


def for_each_group(model: Model, lines: Sequence[Statement]) -> tuple[Model, list[Statement]]:
    """The lines, and the model with no group still following a common value that they change.

    Otherwise beta = 0.5 * beta would halve beta[adult] = beta twice.
    """
    definitions = [line.tree for line in lines if _defines(line.tree)]
    defined = [name_of(_left(tree)) for tree in definitions]
    assigned = [name_of(_left(x)) for line in lines if line.tree.data in ACTIONS for x in _assignments(line)]
    warn_of_own_values(model, dict.fromkeys(defined + assigned), Place(lines[0].place().file))
    if not model.totals:
        return model, list(lines)
    written: list[Statement] = []
    common: dict[str, Expr] = {}
    for line in lines:
        if _defines(line.tree):
            written += (replace(line, tree=x) for x in _changes(model, line, line.tree, defined))
        elif line.tree.data in ACTIONS:
            actions = _assignments(line)
            named = [name_of(_left(action)) for action in actions]
            common |= {name: Start(Symbol(name)) for name in named}
            parts = [_changes(model, line, x, named) if x in actions else [x] for x in line.tree.children]  # type: ignore[arg-type]
            written.append(replace(line, tree=Tree(line.tree.data, [x for part in parts for x in part])))
        else:
            written.append(line)
    common |= {name: model.variables[name].value for name in defined if name in model.variables}
    return _detached(model, common), written


def in_group(model: Model, line: Statement, label: str) -> Statement:
    """A flow at one group's own rates. Numbers of people stay those of all groups together."""
    names = {
        x: own for x, own in _own(model, line.tree, label, True).items() if not scales_with_size(model, x)
    }
    return replace(line, tree=_renamed(line.tree, names))


def _defines(tree: Tree[Token]) -> bool:
    of_time = tree.data == "call_definition" and tree.children[1] == Tree("reference", ["t"])
    return tree.data == "definition" or (of_time and _left(tree) not in ("der", "pre"))


def _assignments(line: Statement) -> list[Tree[Token]]:
    return [x for x in line.tree.children if isinstance(x, Tree) and x.data == "assignment"]


def _left(tree: Any) -> Token:
    token: Token = tree.children[0]
    return token


def _changes(
    model: Model, line: Statement, change: Tree[Token], named: Sequence[str]
) -> Iterator[Tree[Token]]:
    """`NAME = FORMULA` for each group that is not `named` beside it, and for the common value."""
    name, in_force = name_of(_left(change)), line.tree.data == "measure"
    plain, bracket, rest = name.partition("[")
    if bracket and in_force and (home := f"{plain}{NOW}[{rest}") in model.variables:
        yield _renamed(change, {name: home})
        return
    # The model's own measures were split with it, and a scenario's act on what those leave.
    home = name + NOW if in_force and entries(model, name + NOW) else name
    if name in model.totals or not (parts := entries(model, home)):
        yield change
        return
    used = {name_of(token) for token in _names(change)}
    formula: Any = change.children[-1]
    check_change(model, name, Formulas(line, used - {"pi"})(formula), line.place(_left(change)))
    follows = {name, name + NOW}.intersection
    for label, part in parts.items():
        v = model.variables[part]
        if member(name, label) not in named and not (isinstance(v, Derived) and follows(names_in(v.value))):
            yield _renamed(change, _own(model, change, label, in_force) | {name: part})
    readable = all(x in model.variables or not entries(model, x) for x in used)
    if home in model.variables and not is_summary(model, home) and readable:
        yield change


def _own(model: Model, tree: Tree[Token], label: str, in_force: bool) -> dict[str, str]:
    """One group's names for the parameters in a formula. A total such as I stays the total."""
    found = {}
    for name in {name_of(token) for token in _names(tree)}:
        if label in entries(model, name) and not is_summary(model, name):
            now = entries(model, name + NOW) if in_force else {}
            found[name] = now.get(label, member(name, label))
    return found


def _names(tree: Tree[Token]) -> Iterator[Token]:
    return tree.scan_values(lambda x: isinstance(x, Token) and x.type in ("NAME", "QUOTED"))


def _renamed(tree: Tree[Token], names: Mapping[str, str]) -> Tree[Token]:
    def renamed(part: Any) -> Any:
        if isinstance(part, Tree):
            return done[id(part)]
        if isinstance(part, Token) and part.type in ("NAME", "QUOTED") and name_of(part) in names:
            return part.update("QUOTED", "'" + names[name_of(part)].replace("'", "''") + "'")
        return part

    done: dict[int, Tree[Token]] = {}
    for node in tree.iter_subtrees():
        done[id(node)] = Tree(node.data, list(map(renamed, node.children)))
    return done[id(tree)]


def _detached(model: Model, common: Mapping[str, Expr]) -> Model:
    """With these formulas in the place of the common values, in the groups' own parameters."""
    values: dict[str, Expr] = {}
    for name, value in common.items():
        if isinstance(model.variables.get(name), Parameter):
            fixed = Substitution({Symbol(name): value, Start(Symbol(name)): value})
            values |= {part: fixed(model.variables[part].value) for part in entries(model, name).values()}
    return replace(
        model, parameters=tuple(replace(p, value=values.get(p.name, p.value)) for p in model.parameters)
    )
