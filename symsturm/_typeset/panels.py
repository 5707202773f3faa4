"""Fit a table to a width: in panels of columns, or else row by row as formulas."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from symsturm._typeset.blocks import Block, Cell, Formula, Grid, Math, Part, Text, prose_label
from symsturm._typeset.characters import escape_latex, to_ascii
from symsturm._typeset.inline import inline, is_prose
from symsturm._typeset.lines import Lines
from symsturm._typeset.medium import TEXT, Medium
from symsturm._typeset.widths import prose_width

_CELL_LINES = 6  # a number that needs more is no longer read as the cell of a table
_WHOLE_PART = re.compile(r"(?P<sign>-?)(?P<digits>\d+)(?=$|\.| \\times|\\, )")


def column_latex(cells: Sequence[Cell], medium: Medium) -> list[str]:
    """The cells of a column, with blanks before its numbers that align their decimal points."""
    texts, wholes = [], []  # the second holds the sign and the digits before each number's point
    for cell in cells:
        text = inline(cell, medium.in_line())
        texts.append(escape_latex(text) if is_prose(cell) else text)
        wholes.append(None if is_prose(cell) else _WHOLE_PART.match(text))
    digits = max((len(whole["digits"]) for whole in wholes if whole), default=0)
    has_signs = any(whole["sign"] for whole in wholes if whole)
    for row, whole in enumerate(wholes):
        if whole:
            blank = "-" * (has_signs and not whole["sign"]) + "0" * (digits - len(whole["digits"]))
            # After a blank, a bare minus would be spaced as a binary one.
            signed = "{-}" + texts[row][1:] if whole["sign"] and blank else texts[row]
            texts[row] = rf"\phantom{{{blank}}}{signed}" if blank else signed
    return texts


def _column_width(column: Sequence[Cell], medium: Medium) -> float:
    if not medium.is_latex:
        return max(len(to_ascii(inline(cell, medium))) for cell in column)
    texts = [*column_latex(column[:1], medium), *column_latex(column[1:], medium)]
    pairs = zip(column, texts, strict=True)
    return max(prose_width(t) if is_prose(cell) else medium.measure(t) for cell, t in pairs)


def _broken(cell: Cell, medium: Medium, width: float) -> Cell:
    """A cell of maths on as many lines as it takes."""
    if is_prose(cell) or isinstance(cell, int):
        return cell
    lines = Lines(medium.in_line(), width)
    lines.add(cell)
    if len(lines.lines) == 1:
        return cell
    rows = r" \\ {}".join(lines.lines)
    return Math(inline(cell, TEXT), rf"\begin{{array}}[t]{{@{{}}l@{{}}}}{rows}\end{{array}}")


def cell_height(cell: Cell) -> int:
    """How many lines a cell takes on a page."""
    return 1 + cell.latex.count("\\\\") if isinstance(cell, Math) else 1


def panels(grid: Grid, medium: Medium, width: float) -> list[Grid]:
    """A table in panels of as many columns as fit, or none if some column never does."""
    gap = medium.table_gap
    columns = list(zip(grid.header, *grid.rows, strict=True))
    widths = [gap + _column_width(column, medium) for column in columns]
    # In a terminal the last column needs no gap. On a page the rules overhang by as much.
    room = width + (0 if medium.is_latex else gap) - sum(widths[: grid.keys])
    if room < 0:
        return []
    for c in range(grid.keys, len(columns)):
        if widths[c] > room:
            # Cells are broken only on a page, and only if the keys leave them most of it.
            may_break = medium.is_latex and room > width / 2
            narrowed = _narrowed(columns[c], medium, room - gap) if may_break else None
            if narrowed is None:
                return []
            columns[c], widths[c] = narrowed, room
    found = []
    for group in _side_by_side(widths, room, grid.keys, grid.attached if medium.is_latex else ()):
        header, *rows = zip(*columns[: grid.keys], *(columns[c] for c in group), strict=True)
        found.append(replace(grid, header=header, rows=tuple(rows)))
    return found


def _narrowed(column: Sequence[Cell], medium: Medium, width: float) -> tuple[Cell, ...] | None:
    """A column with its maths broken to a width, or None if it would then be no table's."""
    words = [cell for cell in column if is_prose(cell)]
    if words and _column_width(words, medium) >= width:
        return None
    cells = tuple(_broken(cell, medium, width) for cell in column)
    return cells if max(map(cell_height, cells)) <= _CELL_LINES else None


def _side_by_side(
    widths: list[float], room: float, keys: int, attached: tuple[int, ...]
) -> list[list[int]]:
    """The indices of the columns after the keys, in groups that each fit the room."""
    groups: list[list[int]] = [[]]
    for c in range(keys, len(widths)):
        group = groups[-1]
        if sum(widths[other] for other in group) + widths[c] > room:
            # A column that belongs to the one before it takes that along, if they fit together.
            is_pair = c in attached and len(group) > 1 and widths[c - 1] + widths[c] <= room
            groups.append([group.pop()] if is_pair else [])
        groups[-1].append(c)
    return groups


def grid_as_formulas(grid: Grid) -> Iterator[Block]:
    """A table with very long cells, row by row, between its caption and its notes."""
    if grid.caption:
        yield grid.caption
    for row in grid.rows:
        yield from _row_as_formulas(grid.header, row, grid.keys)
    yield from grid.notes


def _row_as_formulas(header: Sequence[Cell], row: Sequence[Cell], keys: int) -> Iterator[Block]:
    """One row of a table with very long cells, as a line of text and formulas under it."""
    parts: list[Part] = []
    formulas = []
    for column, (name, cell) in enumerate(zip(header, row, strict=True)):
        label = name if isinstance(name, Math | sp.Basic) else inline(name, TEXT)
        value = cell if isinstance(cell, Math | sp.Basic) else inline(cell, TEXT)
        if column < keys or isinstance(value, str):
            parts += [", " if parts else "", label, " = " if column < keys else ": ", value]
        elif isinstance(label, str):
            formulas.append(Formula(prose_label(label), value))
        else:
            formulas.append(Formula(label, value))
    yield Text(*parts)
    yield from formulas


def row_with_clauses(grid: Grid, row: Sequence[Cell], medium: Medium) -> Iterator[Formula]:
    """One row of a table with very long cells, as formulas that name the row in their clauses."""

    def side(cell: Cell) -> Math | sp.Basic:
        if is_prose(cell):
            return prose_label(inline(cell, TEXT))
        return sp.Integer(cell) if isinstance(cell, int) else cell

    def clause(name: Cell, cell: Cell) -> Math:
        text, latex = (" = ".join(inline(side(s), m) for s in (name, cell)) for m in (TEXT, medium))
        return Math(text, latex)

    pairs = list(zip(grid.header, row, strict=True))
    clauses = tuple(clause(*pair) for pair in pairs[: grid.keys])
    for name, cell in pairs[grid.keys :]:
        if not is_prose(cell):
            yield Formula(side(name), side(cell), where=clauses)
