"""Fit blocks to a width: matrices and tables that are too wide become smaller blocks."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from symsturm._typeset.blocks import Block, Formula, Grid, Math, Text
from symsturm._typeset.inline import inline, matrix_cells
from symsturm._typeset.medium import LATEX, TEXT, Medium
from symsturm._typeset.panels import grid_as_formulas, panels, row_with_clauses

_MATRIX_ROWS = 12  # with more, a matrix of fractions is taller than a page


def fitted(
    blocks: Iterable[Block], medium: Medium, width: float, number_room: float = 0
) -> Iterator[Block]:
    """The same content, in which every matrix fits the width and every table can be made to.

    A terminal gets the panels of a table as tables of their own. A page asks for ``panels``.
    """
    for block in blocks:
        if not isinstance(block, Grid):
            yield from with_matrices_fitted([block], medium, width - number_room)
        elif parts := panels(block, medium, width):
            yield from [block] if medium.is_latex else parts
        else:
            yield from grid_as_formulas(block)


def with_matrices_fitted(blocks: Iterable[Block], medium: Medium, width: float) -> Iterator[Block]:
    """As ``fitted``, for a place where a table may have any width."""
    for block in blocks:
        if isinstance(block, Formula) and _is_wide_matrix(block, medium, width):
            yield from _entries_with_prose(_named(block, medium), block.right, medium)
        else:
            yield block


def fitted_without_prose(
    blocks: Iterable[Formula | Grid], medium: Medium, width: float, number_room: float
) -> Iterator[Formula | Grid]:
    """As ``fitted``, with formulas to say what prose would."""
    for block in blocks:
        if isinstance(block, Grid) and not panels(block, medium, width):
            for row in block.rows:
                yield from row_with_clauses(block, row, medium)
        elif isinstance(block, Formula) and _is_wide_matrix(block, medium, width - number_room):
            yield from _entries_alone(_named(block, medium), block.right, medium)
        else:
            yield block


def _named(formula: Formula, medium: Medium) -> Formula:
    """The formula of a matrix, with a name by which to list its entries."""
    return replace(formula, left=medium.names.free("M")) if formula.left is None else formula


def _is_wide_matrix(formula: Formula, medium: Medium, width: float) -> bool:
    if not isinstance(formula.right, sp.MatrixBase):
        return False
    if max(formula.right.shape) > _MATRIX_ROWS:
        return True
    columns = zip(*matrix_cells(formula, medium), strict=True)
    entries = sum(max(map(medium.measure, column)) + medium.matrix_gap for column in columns)
    name = medium.measure(inline(formula.left, medium))
    sign_and_brackets = 3 * medium.matrix_gap
    return entries + name + sign_and_brackets > width


def _entries_with_prose(formula: Formula, matrix: sp.MatrixBase, medium: Medium) -> Iterator[Block]:
    """A matrix as one formula for each entry, apart from zeros and mirror images."""
    symmetric = matrix.is_square and matrix == matrix.T
    notes = []
    if not formula.labels:
        notes.append("rows and columns count from 1")
    if symmetric and matrix.rows > 1:
        notes.append("it is symmetric")
    if 0 in matrix.flat():
        notes.append("the others are 0")
    yield Text("The entries of ", formula.left, f" ({'; '.join(notes)}):" if notes else ":")
    for (i, j), entry in sorted(matrix.todok().items()):
        if j >= i or not symmetric:
            yield Formula(_entry_name(formula, medium, i, j), entry, formula.descending)


def _entries_alone(formula: Formula, matrix: sp.MatrixBase, medium: Medium) -> Iterator[Formula]:
    """A matrix as one formula for each entry that is not 0, with its mirror image beside it."""
    symmetric = matrix.is_square and matrix == matrix.T
    if 0 in matrix.flat():
        unlisted = Math("(unless listed)", r"\text{(unless listed)}")
        yield Formula(_entry_name(formula, medium, None, None), sp.S.Zero, where=(unlisted,))
    for (i, j), entry in sorted(matrix.todok().items()):
        name = _entry_name(formula, medium, i, j)
        if i == j or not symmetric:
            yield Formula(name, entry, formula.descending)
        elif j > i:
            mirror = _entry_name(formula, medium, j, i)
            same = Math(f"{mirror.text} = {name.text}", f"{mirror.latex} = {name.latex}")
            yield Formula(name, entry, formula.descending, where=(same,))


def _entry_name(formula: Formula, medium: Medium, row: int | None, column: int | None) -> Math:
    """The name of an entry of a formula's matrix, or without a place, of any entry."""
    if row is None or column is None:
        place = f"{medium.names.latex('i')},{medium.names.latex('j')}"
    else:
        labels = formula.labels or range(1, max(row, column) + 2)
        place = f"{labels[row]},{labels[column]}"
    text, latex = (inline(formula.left, m.with_names(medium.names)) for m in (TEXT, LATEX))
    is_letter = re.fullmatch(r"[A-Za-z]+|\\[a-z]+\{[A-Za-z]\}", latex)
    latex = latex if is_letter else rf"\left({latex}\right)"
    return Math(f"{text}[{place}]", f"{latex}_{{{place}}}")
