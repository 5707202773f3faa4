"""Formulas as numbered displays in LaTeX, broken to a width and aligned at their equals signs."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symsturm._typeset.blocks import Formula, Math, prose_label
from symsturm._typeset.inline import formula_lines, inline, matrix_cells, right_lines
from symsturm._typeset.medium import LATEX, Medium

NUMBER_ROOM = 26  # points for a number such as (12), and the space before it
_SPARE = 4  # points, for errors in the widths of a line that is full
_SIGN = 14  # points for an equals sign
_INDENT = 12  # points for the \quad, and the space before an operator, that start a later line
_ALIGNED_SHARE = 0.25  # of the width. A longer left side would leave too little for later lines.
_UNBROKEN_ROWS = 6  # a display with more may be split between pages
_ROWS_PER_DISPLAY = 60  # TeX holds a whole display in memory


class NumberedFormula(NamedTuple):
    """A formula with the label of its number, if any, and a comment for the author."""

    formula: Formula
    label: str | None = None
    comment: str = ""


def _left_width(formula: Formula, medium: Medium, width: float) -> float | None:
    """The width of a left side that is short enough to have a column of its own."""
    left = formula.left
    if left is None or (isinstance(left, sp.Basic) and not left.is_Atom):
        return None
    size = medium.measure(inline(left, medium))
    return size if size <= _ALIGNED_SHARE * width else None


def formula_rows(
    formula: Formula, width: float = 450, medium: Medium = LATEX, left_width: float | None = None
) -> list[str]:
    """A formula as the rows of an ``align``. Others in it may make ``left_width`` larger."""
    own_width = _left_width(formula, medium, width)
    if isinstance(formula.right, sp.MatrixBase):
        cells = [[rf"\displaystyle {c}" for c in row] for row in matrix_cells(formula, medium)]
        matrix = rf"\left({array(cells, 'c')}\right)"
        left = "&" if formula.left is None else f"{inline(formula.left, medium)} &= "
        return [f"{left}{matrix}{formula.ending}"]
    is_cases = isinstance(formula.right, sp.Piecewise) and formula.left is not None
    if is_cases and medium.measure(inline(formula, medium)) > width:
        cases = _one_by_one(formula, medium)
        return [row for case in cases for row in formula_rows(case, width, medium, left_width)]
    if own_width is None:
        first, *rest = formula_lines(formula, medium, width - _INDENT)
        first = f"&{first}"
    else:
        first, *rest = right_lines(formula, medium, width - (left_width or own_width) - _SIGN)
        first = f"{inline(formula.left, medium)} &= {first}"
    rows = [first, *(rf"&\quad {{}}{line}" for line in rest)]
    if any(r"\frac" in row for row in rows):  # brackets that span lines must be as tall as these
        rows = [row.replace(r"\Bigl", r"\biggl").replace(r"\Bigr", r"\biggr") for row in rows]
    return rows


def _cases(expr: sp.Basic) -> Iterator[tuple[sp.Basic, tuple[sp.Basic, ...]]]:
    """The values of nested cases with their conditions. The first that applies is meant."""
    if not isinstance(expr, sp.Piecewise):
        yield expr, ()
        return
    for inner, condition in expr.args:
        own = () if condition is sp.true else sp.And.make_args(condition)
        yield from ((value, (*own, *further)) for value, further in _cases(inner))


def _one_by_one(formula: Formula, medium: Medium) -> Iterator[Formula]:
    """A formula with cases that no brace can hold, as one statement for each."""
    cases = list(_cases(formula.right))
    for number, (value, conditions) in enumerate(cases, 1):
        words = itertools.chain(["if" if number == 1 else "else if"], itertools.repeat("and"))
        clauses = [
            Math(word, rf"\text{{{word} }}{inline(condition, medium.in_line())}")
            for word, condition in zip(words, conditions, strict=False)
        ]
        where = tuple(clauses or [prose_label("otherwise")])
        if number < len(cases):
            yield replace(formula, right=value, where=where, ending=";")
        else:
            yield replace(formula, right=value, where=where + formula.where)


def aligned(rows: list[str]) -> str:
    """The rows of a display as one piece of maths."""
    if len(rows) == 1:
        return rows[0].removeprefix("&").replace(" &= ", " = ", 1)
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def array(rows: list[list[str]], alignment: str, rule: bool = False) -> str:
    """An ``array`` of cells. With ``rule`` it is a table with a header, and else a matrix."""
    lines = [" & ".join(row) for row in rows]
    # {} keeps a leading [ apart from the \\, but would make a leading minus a binary one.
    lines = [line if line.startswith(r"\displaystyle") else "{}" + line for line in lines]
    if rule and len(lines) > 1:
        lines[1] = r"\hline " + lines[1]
    row_break = " \\\\\n" if rule else " \\\\[2ex]\n"  # a matrix needs room for fractions
    columns = alignment * len(rows[0]) if rows else "c"
    return rf"\begin{{array}}{{{columns}}}{row_break.join(lines)}\end{{array}}"


def displays(equations: Sequence[NumberedFormula], medium: Medium, width: float) -> list[str]:
    """Environments for consecutive equations, each of which has one number."""
    room = width - NUMBER_ROOM
    environments = []
    run: list[NumberedFormula] = []  # these can share the column of their equals signs
    for equation in equations:
        is_matrix = isinstance(equation.formula.right, sp.MatrixBase)
        if is_matrix or _left_width(equation.formula, medium, room) is None:
            environments += _display(run, medium, room) + _display([equation], medium, room)
            run = []
        else:
            run.append(equation)
    return environments + _display(run, medium, room)


def _numbered_rows(formula: Formula, medium: Medium, room: float, left_width: float) -> list[str]:
    """The rows of a formula. All but the last may reach into the room of the number."""
    narrow = formula_rows(formula, room, medium, left_width)
    # The wider rows must align as the others do: the left side has its column in both or neither.
    has_column = {_left_width(formula, medium, w) is not None for w in (room, room + NUMBER_ROOM)}
    if len(narrow) == 1 or len(has_column) > 1:
        return narrow
    wide = formula_rows(formula, room + NUMBER_ROOM - _SPARE, medium, left_width)
    leaves_room = left_width + medium.measure(wide[-1].partition("&")[2]) <= room
    return wide if leaves_room and len(wide) <= len(narrow) else narrow


def _display(run: Sequence[NumberedFormula], medium: Medium, room: float) -> list[str]:
    """One ``equation``, or an ``align`` for formulas that share the column of their signs."""
    if not run:
        return []
    left_width = max(_left_width(equation.formula, medium, room) or 0 for equation in run)
    broken = [_numbered_rows(equation.formula, medium, room, left_width) for equation in run]
    comments = "".join(f"% {equation.comment}\n" for equation in run if equation.comment)
    labels = [rf" \label{{{equation.label}}}" if equation.label else "" for equation in run]
    count = sum(map(len, broken))
    if count == 1:
        body = comments + aligned(broken[0]) + labels[0]
        return [f"\\begin{{equation}}\n{body}\n\\end{{equation}}"]
    rows = []
    for own_rows, label in zip(broken, labels, strict=True):
        rows += [*(rf"{row} \nonumber" for row in own_rows[:-1]), own_rows[-1] + label]
    row_break = " \\displaybreak[1] \\\\\n" if count > _UNBROKEN_ROWS else " \\\\\n"
    groups = (rows[i : i + _ROWS_PER_DISPLAY] for i in range(0, count, _ROWS_PER_DISPLAY))
    bodies = [row_break.join(group) for group in groups]
    bodies[0] = comments + bodies[0]
    return [f"\\begin{{align}}\n{body}\n\\end{{align}}" for body in bodies]
