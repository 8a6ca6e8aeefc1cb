"""A table with named columns, whose errors show the user's own row."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from kermack.base.errors import InputError, Place, listing, suggest, warn
from kermack.base.messages import Message, joined, say
from kermack.cases import numerals
from kermack.cases.dates import is_date
from kermack.cases.grid import SAMPLE, UNSAVED, Row, clean, unsaved_formula
from kermack.cases.headings import words
from kermack.cases.series import Floats


@dataclass(frozen=True)
class Table:
    """`aliases` are a column's names in other rows of the header. `notes` gathers what was understood.

    `unfiltered` are the rows before any were left out, which may still show how dates are written.
    `index` is a pandas frame's unnamed index of whole numbers, by line, unless it only counts the rows.
    """

    name: str
    columns: list[str]
    rows: list[Row]
    separator: str = ""
    aliases: Mapping[str, int] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    unfiltered: Sequence[Row] = ()
    index: Sequence[int] = ()
    epoch: int = 1900

    def cells(self, j: int) -> list[str]:
        return [row.cells[j] for row in self.rows]

    @cached_property
    def kinds(self) -> list[str]:
        return [kind_of(self.cells(j)) for j in range(len(self.columns))]

    def is_called(self, j: int, pattern: str) -> bool:
        """Whether one of the column's names, as lower-case words, matches the pattern."""
        return any(re.fullmatch(pattern, name) for name in self._spellings[j])

    @cached_property
    def _spellings(self) -> list[list[str]]:
        spellings = [[words(name)] for name in self.columns]
        for alias, j in self.aliases.items():
            spellings[j].append(words(alias))
        return spellings

    def find(self, name: str, option: str) -> int:
        """The column that a user means, whatever its letter case, or by its number."""
        names = {**self.aliases, **{column: j for j, column in enumerate(self.columns)}}
        for fold in (clean, lambda text: clean(text).casefold(), words):
            found = {j for other, j in names.items() if fold(other) == fold(name)}
            if len(found) == 1:
                return found.pop()
        if name.isdecimal() and len(name) < 6 and 0 < int(name) <= len(self.columns):
            return int(name) - 1
        hint = _choices(option, suggest(name, names), listing(self.columns, 30))
        raise InputError(say("no column '{name}'", name=name), Place(self.name), hint)

    def filtered(self, where: Mapping[str, Sequence[str]]) -> Table:
        rows = self.rows
        for column, values in where.items():
            j = self.find(column, "--where")
            present = list(dict.fromkeys(row.cells[j] for row in rows))
            wanted = set()
            for value in values:
                sought = _label(value)
                same = {cell for cell in present if _label(cell) == sought}
                if not same:
                    hint = _choices("--where", suggest(value, present[:5000]), listing(present))
                    hint = hint if any(present) else say("That column is empty.")
                    message = say("no row has {name}={value}", name=self.columns[j], value=value)
                    raise InputError(message, Place(self.name), hint)
                wanted |= same
            self._warn_of_blanks(j, rows, wanted)
            rows = [row for row in rows if row.cells[j] in wanted]
            kept = ", ".join(f"'{value}'" for value in values)
            self.notes.append(say("Rows kept by {column}: {values}.", column=self.columns[j], values=kept))
        return replace(self, rows=rows, unfiltered=self.rows)

    def _warn_of_blanks(self, j: int, rows: list[Row], wanted: set[str]) -> None:
        """Merged cells that are saved as text keep their label in the first row alone."""
        labelled = [i for i, row in enumerate(rows) if row.cells[j]]
        if labelled[:1] == [0] and all(b - a > 1 for a, b in pairwise([*labelled, len(rows)])):
            for i in [i for i in labelled if rows[i].cells[j] in wanted][:1]:
                message = say(
                    "the rows below '{cell}' have no '{name}', and are left out; "
                    "if they belong to it, fill the label down",
                    cell=rows[i].cells[j],
                    name=self.columns[j],
                )
                warn(message, self.place(rows[i], j))

    def numbers(self, j: int, decimal: str | None) -> Floats:
        """A column's values, NaN where they are missing."""
        cells = self.cells(j)
        distinct = set(cells)
        mark = decimal or self._decimal_mark(j, distinct)
        values = {cell: numerals.number(cell, mark) for cell in distinct}
        for row, cell in zip(self.rows, cells, strict=True):
            if cell == UNSAVED:
                raise unsaved_formula(self.place(row, j))
            if values[cell] is None:
                hint = say("Correct it, write a dash if the value is unknown, or choose another --column.")
                if numerals.is_number(cell):
                    hint = say(
                        "The decimal mark here is '{mark}'. Correct the cell, or give --decimal.", mark=mark
                    )
                message = say(
                    "'{cell}' in column '{name}' is not a number", cell=cell[:40], name=self.columns[j]
                )
                raise InputError(message, self.place(row, j), hint)
        if example := next((cell for cell in cells if "," in cell or numerals.two_way(cell)), None):
            self.notes.append(say("'{cell}' is read as {value:.12g}.", cell=example, value=values[example]))
        return np.array([values[cell] for cell in cells], dtype=float)

    def place(self, row: Row, j: int | None = None) -> Place:
        joint = self.separator if self.separator.strip() else " | "
        text = joint.join(row.cells)
        if j is None:
            return Place(self.name, row.line, text=text)
        column = len(joint.join([*row.cells[:j], ""])) + 1
        return Place(self.name, row.line, column, len(row.cells[j]), text)

    def _decimal_mark(self, j: int, cells: set[str]) -> str:
        if not any(map(numerals.two_way, cells)):
            return numerals.proven_mark(cells) or "."
        likely = numerals.likely_mark(cells, self.separator)
        others = (cell for row in self.rows[:SAMPLE] for cell in row.cells)
        if mark := numerals.proven_mark(cells) or likely or numerals.proven_mark(others):
            return mark
        row = next(row for row in self.rows if numerals.two_way(row.cells[j]))
        point, comma = (numerals.number(row.cells[j], mark) for mark in ".,")
        hint = say("Give --decimal . for {point:g}, or --decimal , for {comma:g}.", point=point, comma=comma)
        raise InputError(say("'{cell}' can be read in two ways", cell=row.cells[j]), self.place(row, j), hint)


def _choices(option: str, guess: Message, names: Message) -> Message:
    return joined(" ", [guess, say("Give {option} one of: {names}.", option=option, names=names)])


def kind_of(cells: Sequence[str]) -> str:
    """What most of the known cells hold: `number`, `date` or `text`; `empty` if none is known."""
    known = [cell for cell in cells if cell and not numerals.is_missing(cell)]
    kinds = [cell_kind(cell) for cell in known[:: len(known) // SAMPLE + 1]]
    return max(("number", "date", "text"), key=kinds.count) if kinds else "empty"


def cell_kind(cell: str) -> str:
    if numerals.is_missing(cell):
        return "empty"
    return "number" if numerals.is_number(cell) else "date" if is_date(cell) else "text"


def _label(cell: str) -> str:
    return re.sub(r"(?<=\d)\.0+$", "", clean(cell).casefold().replace("ё", "е"))
