"""Finding the table in a grid: below titles, under its header, above totals and notes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from kermack.base.errors import InputError, Place, listing, warn
from kermack.base.messages import plural, say
from kermack.cases.grid import SAMPLE, UNSAVED, Grid, Row, unsaved_formula
from kermack.cases.numerals import is_missing, is_number
from kermack.cases.table import Table, cell_kind, kind_of
from kermack.cases.wide import date_header, filled_right, has_column_per_year, with_years

HEADER_ROWS = 4

TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|sum|gesamt|summe|итого?|всего|сумма|общий итог)\b.*"
    r"|mean|average|median|(max|min)(imum)?|среднее|(over)?all|alle|tod[oa]s|все",
    re.I,
)
FOOTNOTE = re.compile(r"[*#†]|(sources?|notes?|источник|примечани[ея])\b", re.I)
UNIT = re.compile(
    r"[(\[].*[)\]]|#.*|%|n|units?|counts?|number|people|persons|чел\.?|ед\.?|[yгdд]{2,4}\W.*", re.I
)
# A number with a remark on it is a fault to report, never a heading to pass over.
REMARKED = re.compile(
    r"(?:[~≈<>≤≥=]+|(?:approx\w*|about|ca|c\b|est|around|over|около|примерно|более|менее)\.?) ?\d[\d., ]*"
    r"|\d[\d., ]*(?:[*?+]+|\(.*\)|\^\d| cases?)|#[\w/]+[!?]|[-+]?(inf|infinity|∞)",
    re.I,
)


def find_table(grid: Grid) -> Table:
    rows = [row for row in grid.rows if any(row.cells) or len(row.cells) == 1]
    rows = with_years(_upright(rows))
    if (k := date_header(rows)) is not None:
        return _assemble(grid, rows[:k], rows[k : k + 1], rows[k + 1 :], _kinds(rows[k + 1 :]))
    kinds = _kinds(rows)
    first = _first_data_row(rows, kinds)
    if first is None:
        for row in (row for row in rows if UNSAVED in row.cells):
            raise unsaved_formula(Place(grid.name, row.line))
        hint = say("A case file needs a column of counts, or of dates with their years.")
        raise InputError(
            say("holds no numbers or dates") if rows else say("is empty"), Place(grid.name), hint
        )
    # The header is the rows just above the data, up to a title or an empty line.
    needed = min(2, len(kinds))
    top = first
    while top > max(0, first - HEADER_ROWS) and _filled(rows[top - 1]) >= (1 if top == first else needed):
        if top < first and (len(kinds) == 1 or rows[top - 1].line < rows[top].line - 1):
            break
        top -= 1
    return _assemble(grid, rows[:top], rows[top:first], rows[first:], kinds)


def _upright(rows: list[Row]) -> list[Row]:
    """A single line of numbers is a bare column lying down."""
    if len(rows) == 1 and len(cells := rows[0].cells) > 2 and kind_of(cells) == "number":
        return [Row(rows[0].line, [cell]) for cell in (cells if cells[-1] else cells[:-1])]
    return rows


def _kinds(rows: Sequence[Row]) -> dict[int, str]:
    """What each column that is not empty holds, judged from the rows that have a number or a date."""
    sample = (row.cells for row in rows[:: len(rows) // SAMPLE + 1])
    data = [cells for cells in sample if any(cell_kind(cell) in ("number", "date") for cell in cells)]
    data = data[len(data) // 3 :]  # titles and headings may hold numbers too
    columns = range(max(map(len, data), default=0))
    kinds = {j: kind_of([cells[j] for cells in data if j < len(cells)]) for j in columns}
    return {j: kind for j, kind in kinds.items() if kind != "empty"}


def _agreement(row: Row, kinds: dict[int, str]) -> tuple[int, int]:
    """How many of a row's cells are the number or date that their column holds, and how many are not."""
    typed = [(cell, kinds[j]) for j, cell in enumerate(row.cells) if kinds.get(j) in ("number", "date")]
    fits = [cell_kind(c) == kind or bool(REMARKED.fullmatch(c)) for c, kind in typed if not is_missing(c)]
    return sum(fits), len(fits) - sum(fits)


def _first_data_row(rows: Sequence[Row], kinds: dict[int, str]) -> int | None:
    """The first row that plainly fits the columns, or an earlier one that may be data with a slip in it."""

    def is_heading(k: int) -> bool:
        hits, misses = _agreement(rows[k], kinds)
        if has_column_per_year(rows[k].cells):
            return True
        return not hits and (misses > 0 or not all(map(is_missing, rows[k].cells)))

    hopeful = (k for k in range(min(len(rows), SAMPLE)) if not has_column_per_year(rows[k].cells))
    sound = (k for k in hopeful if (found := _agreement(rows[k], kinds))[0] > 2 * found[1])
    # A year or a date may stand alone above the header.
    first = next((k for k in sound if not _is_title(rows[k : k + HEADER_ROWS], kinds)), None)
    if first is None:
        return next((k for k in range(len(rows)) if _agreement(rows[k], kinds)[0]), None)
    while first > 0 and not is_heading(first - 1):
        cells = rows[first - 1].cells
        # Years or ages may head columns; the word over the times gives such a header away.
        worded = len(kinds) > 1 and kinds.get(0) != "text" and cells[0].isalpha() and not is_missing(cells[0])
        if worded and not (first > 1 and _filled(rows[first - 2]) == _filled(rows[first - 1])):
            break
        first -= 1
    return first


def _is_title(rows: Sequence[Row], kinds: dict[int, str]) -> bool:
    headed = any((found := _agreement(row, kinds))[1] > 1 and not found[0] for row in rows[1:])
    return headed and _filled(rows[0]) < len(kinds)


def _assemble(
    grid: Grid, titles: list[Row], header: list[Row], body: list[Row], kinds: dict[int, str]
) -> Table:
    if len(header) == 1 and _filled(header[0]) == 1 and len(kinds) > 1 and header[0].cells[0]:
        titles, header = titles + header, []
    width = max(_width(row) for row in header or body)
    width = max(width, max(kinds, default=0) + 1 if _is_rectangle(header + body) else 0)
    names, aliases = _names([_padded(row, width).cells for row in header], width)
    notes = [say("Read as {kind}.", kind=grid.kind)]
    table = Table(grid.name, names, [], grid.separator, aliases, notes, epoch=grid.epoch)
    end = len(body)
    while end > 1 and _is_footnote(body[end - 1], body[end - 2], kinds):
        end -= 1
    passed = titles + body[end:]
    headings = [row.cells for row in header]
    for row in body[:end]:
        if row.cells in headings or _is_comment(row, kinds) or _is_total(row, kinds):
            passed.append(row)
        elif len(row.cells) > width and _width(row) > width:
            hint = say("A number or a name that holds the separator needs quotation marks around it.")
            message = plural(
                "this row has {count} cell, and the header has {width}",
                "this row has {count} cells, and the header has {width}",
                _width(row),
                width=width,
            )
            raise InputError(message, table.place(row), hint)
        else:
            table.rows.append(_padded(row, width))
    if passed:
        lines = listing(map(str, sorted(row.line for row in passed)), 8)
        table.notes.append(say("Lines passed over as titles, totals or notes: {lines}.", lines=lines))
    if len(kinds) == 1 and "number" in kinds.values():
        if header and table.rows and not table.rows[0].cells[0] and width == 1:
            message = say("the empty cell under the heading counts as a missing value at t = 1")
            warn(message, Place(grid.name, table.rows[0].line))
        _warn_of_empty_lines(grid, table.rows)
    return table


def _names(header: list[list[str]], width: int) -> tuple[list[str], dict[str, int]]:
    """Column names from the fullest row of the header; the other rows give groups and units."""
    if not header:
        return [f"column {j + 1}" for j in range(width)], {}
    header = _with_index_names(header)
    main = max(reversed(header), key=lambda cells: len({c for c in cells if c and not UNIT.fullmatch(c)}))
    # Names that repeat under merged headings, as in North: cases, deaths; South: cases, deaths.
    lowest = [cell for cell in header[-1] if cell]
    if len(set(lowest)) < len(lowest) and not all(header[0]) and not all(map(UNIT.fullmatch, lowest)):
        main = header[-1]
    names = [name or next((cells[j] for cells in header if cells[j]), "") for j, name in enumerate(main)]
    for cells in reversed(header[: header.index(main)]):
        groups, count = filled_right(cells), Counter(names)
        names = [f"{g} {x}".strip() if count[x] > 1 else x for g, x in zip(groups, names, strict=True)]
    names[0] = names[0].lstrip("# ") or names[0]
    count = Counter(names)
    names = [
        name if name and count[name] == 1 else f"{name or 'column'} {j + 1}" for j, name in enumerate(names)
    ]
    aliases = Counter(cell for cells in header for cell in cells)
    return names, {cell: j for cells in header for j, cell in enumerate(cells) if cell and aliases[cell] == 1}


def _with_index_names(header: list[list[str]]) -> list[list[str]]:
    """Under several rows of names, pandas writes those of the index on a row of their own."""
    *upper, last = header
    count = sum(map(bool, last))
    if len(upper) < 2 or not all(last[:count]) or not all(upper[-1][count:]) or count == len(last):
        return header
    if any(map(UNIT.fullmatch, last[:count])):
        return header
    *groups, names = upper
    return [*([""] * count + cells[count:] for cells in groups), last[:count] + names[count:]]


def _is_total(row: Row, kinds: dict[int, str]) -> bool:
    """Whether a word like Total stands where a time belongs, or before a row with no date."""
    j = next((j for j, cell in enumerate(row.cells) if cell), 0)
    if not TOTAL.fullmatch(row.cells[j]):
        return False
    dated, numeric = ([k for k in kinds if kinds[k] == kind] for kind in ("date", "number"))
    typed = dated or numeric[:1]
    return j in typed or not any(cell_kind(c) == kinds[k] for k in typed for c in row.cells[k : k + 1])


def _is_comment(row: Row, kinds: dict[int, str]) -> bool:
    return row.cells[0].startswith("# ") and not _agreement(row, kinds)[0]


def _is_footnote(row: Row, before: Row, kinds: dict[int, str]) -> bool:
    first = next((cell for cell in row.cells if cell), "")
    if FOOTNOTE.match(first) and not is_missing(first) and not REMARKED.fullmatch(first):
        return _filled(row) <= 2 or not _agreement(row, kinds)[0]
    if _agreement(row, kinds)[0] or all(map(is_missing, row.cells)):
        return False
    return len(kinds) > 1 or row.line > before.line + 1 or not is_number(before.cells[0])


def _warn_of_empty_lines(grid: Grid, rows: Sequence[Row]) -> None:
    inside = [
        r.line for r in grid.rows if rows and rows[0].line < r.line < rows[-1].line and not any(r.cells)
    ]
    if skipped := sorted(set(inside) - {row.line for row in rows}):
        message = say(
            "an empty line is passed over, so later rows move up one time; write a dash for a missing value"
        )
        warn(message, Place(grid.name, skipped[0]))


def _is_rectangle(rows: Sequence[Row]) -> bool:
    return len({len(row.cells) for row in rows[:SAMPLE]}) == 1


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _width(row: Row) -> int:
    return max((j + 1 for j, cell in enumerate(row.cells) if cell), default=1)


def _padded(row: Row, width: int) -> Row:
    return row if len(row.cells) == width else Row(row.line, (row.cells + [""] * width)[:width])
