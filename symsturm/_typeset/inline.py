"""The parts of a block in one medium: on a single line, or broken into lines."""

from symsturm._typeset.blocks import Cell, Formula, Math, Part
from symsturm._typeset.lines import Lines
from symsturm._typeset.medium import Medium


def inline(part: Cell | Part, medium: Medium) -> str:
    """A cell or a piece of maths on one line, however long. Prose is not yet escaped."""
    if isinstance(part, Math):
        return medium.notation(part)
    if isinstance(part, Formula):
        return " ".join(formula_lines(part, medium, float("inf")))
    if part is None or isinstance(part, bool):
        return {None: "-", True: "yes", False: "no"}[part]
    return part if isinstance(part, str) else medium.printer().doprint(part)


def is_prose(cell: Cell | Part) -> bool:
    """Whether a cell is set as text and not as maths."""
    return cell is None or isinstance(cell, str | bool)


def matrix_cells(formula: Formula, medium: Medium) -> list[list[str]]:
    """The printed entries of a formula's matrix."""
    printer = medium.printer(formula.descending)
    return [[printer.doprint(entry) for entry in row] for row in formula.right.tolist()]  # type: ignore[union-attr]


def formula_lines(formula: Formula, medium: Medium, width: float) -> list[str]:
    """A formula that is no matrix, broken into lines."""
    lines = Lines(medium, width, formula.descending)
    if medium.is_latex and formula.left is not None and formula.right == 0 and not formula.where:
        lines.add(formula.left, f" = 0{formula.ending}")  # "= 0" is too little for its own line
        return lines.lines
    if formula.left is not None:
        lines.add(formula.left)
        lines.separate(" = ", "= ")
    return _with_right_side(lines, formula)


def right_lines(formula: Formula, medium: Medium, width: float) -> list[str]:
    """What follows the equals sign of a formula that is no matrix, broken into lines."""
    return _with_right_side(Lines(medium, width, formula.descending), formula)


def _with_right_side(lines: Lines, formula: Formula) -> list[str]:
    # A comma precedes each clause, but not a remark in brackets. It stays with what it follows.
    commas = ["" if clause.text.startswith("(") else "," for clause in formula.where]
    commas.append(formula.ending)
    lines.add(formula.right, commas[0])
    for clause, comma in zip(formula.where, commas[1:], strict=True):
        lines.separate(" " + lines.medium.gap)
        lines.add(clause, comma)
    return lines.lines
