"""A diagram's context, evaluated without executing it. Its variables become the model's parameters.

A statement that cannot be followed leaves the names it assigns without a value. Only their users fail.
"""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field, replace

from kermack.base.errors import suggest
from kermack.base.messages import Message, plural, say, verbatim
from kermack.formats.xcos.language.indexing import Subscript, changed, picked
from kermack.formats.xcos.language.library import CONSTANTS, FILLS, FUNCTIONS, OPERATORS, cost, operate
from kermack.formats.xcos.language.matrices import Matrix, beside, column, scalar, series, stacked
from kermack.formats.xcos.language.syntax import ScilabError, SyntaxNode, parse_expression, parse_script
from kermack.formats.xcos.names import Names, entry_names
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import Expr, Number, Substitution, Symbol, names_in

# Entries computed, over all the contexts and dialogs of one file.
MOST_WORK = 150_000

STATEMENT = 10  # counts as this many
# For an unknown, so that what is computed from it is finite and stays a formula.
ANY_NUMBER = 0.371

# Commands that change no variable.
HARMLESS = {"clc", "clf", "disp", "printf", "mprintf", "format", "mode", "funcprot", "plot", "error"}


class LimitError(Exception):
    """The file asks for more work than `MOST_WORK`."""


class UndefinedError(ScilabError):
    """Neither the context nor Kermack knows a name."""

    def __init__(self, name: str, message: Message) -> None:
        super().__init__(message)
        self.name = name


class _NoValueError(ScilabError):
    """A name has no value. `cause` is the first fault, however many lines have handed it on."""

    def __init__(self, name: str, cause: Message) -> None:
        super().__init__(say("'{name}' has no value, from {cause}", name=name, cause=cause))
        self.cause = cause


@dataclass
class SymbolTable:
    """What all the contexts of one file share."""

    names: Names
    literal: frozenset[str] = frozenset()  # names to be replaced by their numbers
    # While the workspace is being worked out: unknowns, spelt ?NAME, for the names that no context has.
    workspace: dict[str, Matrix] | None = None
    parameters: dict[str, Expr] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    temporaries: dict[str, Expr] = field(default_factory=dict)  # each assignment, until its script ends
    structural: set[str] = field(default_factory=set)  # what decided a size, a flag or a branch
    warnings: list[Message] = field(default_factory=list)
    work: int = 0

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MOST_WORK:
            raise LimitError


class Context:
    def __init__(
        self, symbols: SymbolTable, variables: MutableMapping[str, Matrix | Message] | None = None
    ) -> None:
        self.symbols = symbols
        self.variables = {} if variables is None else variables  # a message says why the name has no value

    def extended(self, script: str, given: Mapping[str, Matrix] | None = None) -> Context:
        """This context with more variables on top, as a superblock sees it."""
        inner = Context(self.symbols, dict(self.variables))
        for name, value in (given or {}).items():
            inner._assign(name, value)
        for statement in parse_script(script):
            inner._attempt(statement)
        inner._publish()
        return inner

    def value(self, text: str) -> Matrix:
        """A dialog's field, which Scilab reads as if it stood in square brackets."""
        return self._value(parse_expression(f"[{text}\n]"))

    def formula(self, text: str, inputs: Mapping[str, Matrix]) -> Matrix:
        return Context(self.symbols, ChainMap(dict(inputs), self.variables))._value(
            parse_expression(text.strip("; \n"))
        )

    def present(self, expr: Expr) -> float:
        """The value with the file's own parameters."""
        if unsteady := [name for name in names_in(expr) if name not in self.symbols.numbers]:
            raise ScilabError(say("a constant is needed, and this depends on {name}", name=unsteady[0]))
        return evaluate(expr, self.symbols.numbers)

    def fixed(self, expr: Expr) -> float:
        """The value of something that shapes the model, and so cannot follow a parameter."""
        number, waiting = self.present(expr), names_in(expr)
        while waiting:
            if (name := waiting.pop()) not in self.symbols.structural:
                self.symbols.structural.add(name)
                waiting += names_in(
                    self.symbols.temporaries.get(name, self.symbols.parameters.get(name, expr))
                )
        return number

    def whole(self, expr: Expr) -> int:
        if not abs(number := self.fixed(expr)) < 2**31:
            raise ScilabError(say("a whole number is needed, not {number:g}", number=number))
        return int(number)

    def _attempt(self, statement: SyntaxNode) -> None:
        try:
            self._run(statement)
        except ScilabError as error:
            targets = list(_targets(statement))
            fields = {"line": statement.text, "error": error.message}
            cause = say("line {line} of the context: {error}", **fields)
            self.variables.update(
                dict.fromkeys(targets, error.cause if isinstance(error, _NoValueError) else cause)
            )
            if not targets:
                message = say("line {line} of the context is passed over: {error}", **fields)
                self.symbols.warnings.append(message)

    def _run(self, statement: SyntaxNode) -> None:
        self.symbols.spend(STATEMENT)
        match statement.op, statement.args:
            case "block", parts:
                for part in parts:
                    self._run(part)
            case "=", [SyntaxNode("name", _, name), value]:
                self._assign(name, self._value(value))
            case "=", [SyntaxNode("call", indices, name), value]:
                old = self._variable(name) if name in self.variables else Matrix(0, 0, ())
                where = self._indices(old, indices)
                self.symbols.spend(math.prod(len(index.positions) for index in where))
                self._assign(name, changed(name, old, where, self._value(value)))
            case "if", [test, yes, no]:
                truths = [self.fixed(entry) for entry in self._value(test).entries]
                if not truths or any(map(math.isnan, truths)):
                    raise ScilabError(say("the condition is empty, or is not a real number"))
                self._run(yes if all(truths) else no)
            case "for", [target, values, body]:
                matrix = self._value(values)
                for j in range(matrix.columns):
                    turn = column(self.fixed(matrix[i, j]) for i in range(matrix.rows))
                    self.variables[target.text] = turn.as_logical(matrix.logical)
                    self._run(body)
            case "skipped", [SyntaxNode(text="clear"), _]:
                self.variables.clear()
            case "skipped", [first, reason, *assigned] if assigned or first.text not in HARMLESS:
                raise ScilabError(verbatim(reason.text))

    def _assign(self, name: str, value: Matrix) -> None:
        """A later line may assign the name again, so each value gets a name of its own for now."""
        symbols, entries = self.symbols, []
        symbols.spend(len(value))
        for entry in value.entries:
            temporary = f"#{len(symbols.temporaries)}"
            symbols.temporaries[temporary], symbols.numbers[temporary] = (
                entry,
                evaluate(entry, symbols.numbers),
            )
            entries.append(Symbol(temporary))
        self.variables[name] = replace(value, entries=tuple(entries))

    def _publish(self) -> None:
        """Give each variable's last value its name, and write out the earlier values where they are used."""
        symbols, final = self.symbols, dict[str, str]()
        for name, value in self.variables.items():
            if isinstance(value, Matrix) and any(
                x in symbols.temporaries for x in names_in(*value.entries[:1])
            ):
                wanted = entry_names(symbols.names.claim(name.lstrip("%")), value)
                final |= {
                    x.name: new for x, new in zip(value.entries, wanted, strict=True) if isinstance(x, Symbol)
                }
        settle = Substitution({})
        for temporary, definition in symbols.temporaries.items():
            known = final.get(temporary)
            if known is None:
                settle.done[Symbol(temporary)] = settle(definition)
            elif (
                known in symbols.literal
                or temporary in symbols.structural
                or not math.isfinite(symbols.numbers[temporary])
            ):
                settle.done[Symbol(temporary)] = Number(symbols.numbers[temporary])
            else:
                symbols.parameters[known], symbols.numbers[known] = (
                    settle(definition),
                    symbols.numbers[temporary],
                )
                settle.done[Symbol(temporary)] = Symbol(known)
        for name, value in self.variables.items():
            if isinstance(value, Matrix):
                symbols.spend(1 + len(value) // 10)
                self.variables[name] = replace(value, entries=tuple(map(settle, value.entries)))
        symbols.structural -= symbols.temporaries.keys()
        symbols.temporaries.clear()

    def _value(self, node: SyntaxNode) -> Matrix:
        chain = []  # a long sum is a deep tree, but only to the left
        while node.op in OPERATORS:
            chain.append(node)
            node = node.args[0]
        value = self._operand(node)
        for link in reversed(chain):
            others = [self._value(arg) for arg in link.args[1:]]
            self.symbols.spend(cost(link.op, value, *others))
            value = operate(link.op, value, *others)
        self.symbols.spend(1 + len(value))
        return value

    def _operand(self, node: SyntaxNode) -> Matrix:
        match node:
            case SyntaxNode("number", _, text):
                return scalar(float(text.lower().replace("d", "e")))
            case SyntaxNode("name", _, name):
                return self._variable(name)
            case SyntaxNode("rows" | "row" as op, parts):
                values = [self._value(part) for part in parts]
                joined = stacked(values) if op == "rows" else beside(values)
                return joined.as_logical(all(value.logical for value in values if value.entries))
            case SyntaxNode(":", [first, *step, last]) if len(step) < 2:
                return series(*(self.fixed(self._value(x).only) for x in (first, last, *step)))
            case SyntaxNode("call", indices, name) if name in self.variables:
                matrix = self._variable(name)
                return picked(name, matrix, self._indices(matrix, indices)).as_logical(matrix.logical)
            case SyntaxNode("call", args, name):
                return self._call(name, args)
        raise ScilabError(
            say("a number is needed, not a text") if node.op == "string" else say("':' is not expected there")
        )

    def _variable(self, name: str) -> Matrix:
        value = self.variables.get(name, CONSTANTS.get(name))
        if value is None and self.symbols.workspace is not None and not name.startswith("%"):
            value = self.symbols.workspace.setdefault(name, scalar(Symbol(f"?{name}")))
            self.symbols.numbers |= dict.fromkeys(names_in(*value.entries), ANY_NUMBER)
        if value is None:
            self.symbols.spend(len(self.variables))  # on looking for a like name
            hint = suggest(name, self.variables, say("Define it under Simulation > Set Context."))
            message = say("'{name}' is not in the context. {hint}", name=name, hint=hint)
            raise ScilabError(message) if name.startswith("%") else UndefinedError(name, message)
        if isinstance(value, Message):
            raise _NoValueError(name, value)
        return value

    def _call(self, name: str, args: tuple[SyntaxNode, ...]) -> Matrix:
        match name, args:
            case "exists" | "isdef", [SyntaxNode("string", _, quoted), *_]:
                return scalar(quoted[1:-1] in self.variables).as_logical(name == "isdef")
            case "size", [
                matrix,
                SyntaxNode(_, _, "1" | "2" | "'r'" | "'c'" | "'*'" | '"r"' | '"c"' | '"*"' as way),
            ]:
                a = self._value(matrix)
                return scalar(len(a) if "*" in way else a.rows if way.strip("'\"") in "1r" else a.columns)
        if name not in FILLS and (name, len(args)) not in FUNCTIONS:
            message = plural(
                "Kermack does not know the function '{name}' of {count} argument",
                "Kermack does not know the function '{name}' of {count} arguments",
                len(args),
                name=name,
            )
            raise UndefinedError(name, message)
        match [self._value(arg) for arg in args]:
            case values if name not in FILLS:
                self.symbols.spend(cost(name, *values))
                return FUNCTIONS[name, len(args)](*values).as_logical(False)
            case [like]:
                return Matrix.of(like.rows, like.columns, FILLS[name])
            case [rows, columns]:
                return Matrix.of(self.whole(rows.only), self.whole(columns.only), FILLS[name])
        raise ScilabError(say("'{name}' needs a number of rows and of columns", name=name))

    def _indices(self, matrix: Matrix, nodes: tuple[SyntaxNode, ...]) -> list[Subscript]:
        """A row's and a column's; or one alone, which counts all the entries. `$` is the last."""
        if len(nodes) not in (1, 2):
            raise ScilabError(say("a matrix takes one or two indices"))
        found = []
        for node, last in zip(
            nodes, [matrix.rows, matrix.columns] if nodes[1:] else [len(matrix)], strict=True
        ):
            inner = Context(self.symbols, ChainMap({"$": scalar(last)}, self.variables))
            picks = column(range(1, last + 1)) if node.op == "all" else inner._value(node)
            self.symbols.spend(len(picks))
            found.append(Subscript.of(picks, list(map(self.whole, picks.entries)), colon=node.op == "all"))
        return found


def _targets(statement: SyntaxNode) -> Iterator[str]:
    """The names that a statement may assign."""
    inner: Iterable[SyntaxNode] = statement.args if statement.op in ("block", "if", "for") else ()
    if statement.op in ("=", "for"):
        yield statement.args[0].text
    elif statement.op == "skipped":
        yield from (word.text for word in statement.args[2:])
    for part in inner:
        yield from _targets(part)
