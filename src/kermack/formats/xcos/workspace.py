"""Names that lived in Scilab's workspace, found again from the values that the blocks last had.

Each field that uses such a name is an equation, text = saved value. The names that these give go in the
context. A field that they do not explain becomes a parameter of its own, so every block keeps its value.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from kermack.base.messages import Message, say, verbatim
from kermack.formats.xcos.diagram import Diagram, Saved, XcosBlock
from kermack.formats.xcos.language.context import Context, SymbolTable, UndefinedError
from kermack.formats.xcos.language.matrices import Matrix
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.formats.xcos.names import Names, entry_names
from kermack.formats.xcos.translation.network import Network, Node
from kermack.formats.xcos.translation.reachability import reachability
from kermack.model.equations.solving import INVERSES
from kermack.model.expressions.calculus import derivative
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import (
    ZERO,
    Expr,
    Number,
    Substitution,
    Symbol,
    names_in,
    substitute,
    walk,
)
from kermack.model.expressions.notation import numeral

NAME = re.compile(r"(?<![\w.%])[^\W\d]\w*")
# Scilab 5 saves 16 digits.
SAME = 1e-12
# These keep their dialog in a block inside them.
COMPOUND = ("CLOCK_c", "CLOCK_f", "STEP_FUNCTION", "ENDBLK")


@dataclass(frozen=True)
class RecoveredWorkspace:
    """`literal` are the names that some block would not follow, and which so must not be set."""

    diagram: Diagram
    literal: frozenset[str] = frozenset()
    notes: tuple[Message, ...] = ()


@dataclass(frozen=True)
class DialogField:
    """`entries` are in terms of the workspace alone. There are none if the text cannot be followed."""

    node: Node
    block: XcosBlock  # the node's own, or the one inside it that has its dialog
    saved: Saved
    entries: tuple[Expr, ...]
    names: frozenset[str]  # of all the variables on which it depends

    @property
    def text(self) -> str:
        return _text(self.block, self.saved)


def recovered(diagram: Diagram) -> RecoveredWorkspace:
    """The diagram, with all that its blocks need from the workspace written into its context."""
    symbols = SymbolTable(Names(), workspace=_matrices(diagram))
    network = Network.of(diagram, Context(symbols).extended(diagram.context))
    fields = list(_fields(network, symbols))
    values = _solved(fields)
    known = {
        name: replace(x, entries=tuple(Number(values[entry]) for entry in names_in(*x.entries)))
        for name, x in (symbols.workspace or {}).items()
        if all(entry in values for entry in names_in(*x.entries))
    }
    lines = [f"{name} = {_literal([evaluate(e) for e in x.entries], x.rows)}" for name, x in known.items()]
    unexplained = [f for f in fields if not f.entries or not values.keys() >= set(names_in(*f.entries))]
    literal = frozenset(name for f in unexplained for name in f.names)
    notes = list(map(verbatim, lines))
    symbols.names.taken.update(symbols.workspace or ())
    changes: dict[int, dict[Saved, str]] = defaultdict(dict)
    for f in unexplained:
        name = changes[id(f.block)][f.saved] = symbols.names.numbered("setting")
        lines.append(f"{name} = {_literal(f.saved.numbers, f.saved.rows)}")
        text = " ".join(f.text.split())[:60]
        notes.append(say("{line}, for {text!r} in {block}", line=lines[-1], text=text, block=f.node.title))
    settable = {*symbols.parameters, *(entry for name, x in known.items() for entry in entry_names(name, x))}
    if fixed := sorted(literal & settable):
        note = say("Not every block would follow {names}, which therefore cannot be set.")
        notes.append(note.given(names=", ".join(fixed)))
    # One line, so that those of the context keep their numbers.
    context = "".join(f"{line}; " for line in lines) + diagram.context
    return RecoveredWorkspace(replace(_changed(diagram, changes), context=context), literal, tuple(notes))


def _texts(block: XcosBlock) -> list[str]:
    return [text for _, text, _ in block.code.parameters] if block.code else list(block.settings)


def _text(block: XcosBlock, saved: Saved) -> str:
    return _texts(block)[saved.field][saved.start : saved.end]


def _blocks(diagram: Diagram | None) -> Iterator[XcosBlock]:
    for block in diagram.blocks if diagram else ():
        yield block
        yield from _blocks(block.inner)


def _matrices(diagram: Diagram) -> dict[str, Matrix]:
    """A name is one number, unless a field that holds nothing else has saved several."""
    found = {}
    for block in _blocks(diagram):
        for saved in block.saved:
            if (size := len(saved.numbers)) > 1 and NAME.fullmatch(name := _text(block, saved).strip()):
                like = Matrix(saved.rows, size // saved.rows, tuple(map(Number, saved.numbers)))
                found[name] = replace(like, entries=tuple(map(Symbol, entry_names(f"?{name}", like))))
    return found


def _fields(network: Network, symbols: SymbolTable) -> Iterator[DialogField]:
    """Those that need the workspace, in the blocks that run."""
    strays = reachability(network).strays
    for node in (node for node in network.nodes if node not in strays):
        for block in _blocks(node.block.inner) if node.block.kind in COMPOUND else [node.block]:
            for saved in block.saved:
                with suppress(ScilabError):  # it is reported when the block is run
                    if field := _field(node, block, saved, symbols):
                        yield field


def _field(node: Node, block: XcosBlock, saved: Saved, symbols: SymbolTable) -> DialogField | None:
    def definition(x: Expr) -> Sequence[Expr]:
        return (
            [symbols.parameters[x.name]] if isinstance(x, Symbol) and x.name in symbols.parameters else x.args
        )

    text, context = _text(block, saved), node.context
    try:
        used = entries = context.value(text).entries
    except UndefinedError:  # such as p(1), where p is a vector or a function of the workspace
        variables = (context.variables.get(name) for name in NAME.findall(text))
        used, entries = tuple(x for v in variables if isinstance(v, Matrix) for x in v.entries), ()
    reached = [x.name for x in walk(used, below=definition) if isinstance(x, Symbol)]
    if entries and not any(name.startswith("?") for name in reached):
        return None
    written_out = Substitution({})
    for name in (name for name in reached if name in symbols.parameters):
        written_out.done[Symbol(name)] = written_out(symbols.parameters[name])
    entries = tuple(map(written_out, entries)) if len(entries) == len(saved.numbers) else ()
    outside = (name for name in NAME.findall(text) if name not in context.variables)
    return DialogField(node, block, saved, entries, frozenset([*(x.lstrip("?") for x in reached), *outside]))


def _solved(fields: Sequence[DialogField]) -> dict[str, float]:
    """One name at a time, from the shortest texts first. A name on which blocks disagree gets no value."""
    ordered = sorted(fields, key=lambda f: len(f.text))
    equations = [pair for f in ordered for pair in zip(f.entries, f.saved.numbers, strict=False)]
    disputed: set[str] = set()
    while True:
        values: dict[str, float] = {}
        clash = _solve(equations, values, disputed)
        if not clash:
            return values
        disputed |= clash


def _solve(equations: Sequence[tuple[Expr, float]], values: dict[str, float], skipped: set[str]) -> set[str]:
    """Adds to `values`, and gives the names of the first equation that they do not satisfy."""
    count = -1
    while count < (count := len(values)):
        for expr, number in equations:
            match [name for name in names_in(expr) if name not in values]:
                case [] if not math.isclose(evaluate(expr, values), number, rel_tol=SAME):
                    return set(names_in(expr))
                case [name] if name not in skipped:
                    if math.isfinite(x := _root(expr, number, Symbol(name), values)):
                        values[name] = float(f"{x:.15g}")
    return set()


def _root(expr: Expr, number: float, x: Symbol, values: Mapping[str, float]) -> float:
    """NaN unless `expr`, once the arithmetic around it is undone, is linear in x."""
    expr = substitute(expr, {Symbol(name): Number(values[name]) for name in names_in(expr) if name in values})
    goal: Expr = Number(number)
    while (holders := [k for k, arg in enumerate(expr.args) if names_in(arg)]) in ([0], [1]):
        if expr.op not in ("+", "-", "*", "/", "neg"):
            return math.nan
        expr, goal = expr.args[holders[0]], INVERSES[expr.op, holders[0]](goal, *expr.args)
    slope = derivative(expr, x)
    return math.nan if names_in(slope) or slope is ZERO else evaluate((goal - expr) / slope, {x.name: 0})


def _literal(numbers: Sequence[float], rows: int) -> str:
    text = "; ".join(", ".join(map(numeral, numbers[i::rows])) for i in range(rows))
    return f"[{text}]" if len(numbers) > 1 else text


def _changed(diagram: Diagram, changes: Mapping[int, Mapping[Saved, str]]) -> Diagram:
    """`changes` goes by the identity of a block, since two may be alike."""
    blocks = []
    for block in diagram.blocks:
        texts = _texts(block)
        for saved, name in sorted(changes.get(id(block), {}).items(), reverse=True):
            texts[saved.field] = texts[saved.field][: saved.start] + name + texts[saved.field][saved.end :]
        if code := block.code:
            given = tuple(
                (x, text, start) for (x, _, start), text in zip(code.parameters, texts, strict=True)
            )
            new = replace(block, code=replace(code, parameters=given))
        else:
            new = replace(block, settings=tuple(texts))
        blocks.append(replace(new, inner=block.inner and _changed(block.inner, changes)))
    return replace(diagram, blocks=tuple(blocks))
