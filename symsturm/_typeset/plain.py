"""Blocks as ASCII text for a terminal."""

import textwrap
from collections.abc import Iterable

import sympy as sp

from symsturm._typeset.blocks import Block, Formula, Grid, Heading, Part, Text
from symsturm._typeset.characters import to_ascii
from symsturm._typeset.fitting import fitted
from symsturm._typeset.inline import formula_lines, inline, is_prose, matrix_cells
from symsturm._typeset.medium import TEXT, Medium
from symsturm._typeset.names import NO_NAMES, Names
from symsturm._typeset.page import for_terminal

_LINE = 79  # characters
_NO_BREAK = "\0"  # stands for a space while lines are wrapped
_UNBROKEN_MATHS = 30  # characters; to keep more together would leave the line before half empty


def as_text(title: str, blocks: Iterable[Block], names: Names = NO_NAMES) -> str:
    """A result as lines of at most 79 characters. Only a long number is left longer, and whole."""
    lines = _wrapped(to_ascii(title))
    indent = "  " if title else ""
    medium = TEXT.with_names(names)
    for block in fitted(for_terminal(blocks, names), medium, _LINE - len(indent)):
        if isinstance(block, Heading):
            heading = _wrapped(to_ascii(block.text))
            lines += ["", *heading, "-" * max(map(len, heading), default=0)]
        elif isinstance(block, Text):
            lines += _wrapped("".join(_in_prose(part, medium) for part in block.parts))
        elif isinstance(block, Grid):
            if lines[-1:] != [""]:
                lines.append("")
            lines += [indent + line for line in _grid(block, medium)]
            lines.append("")
        else:
            lines += [indent + line for line in _formula(block, medium, _LINE - len(indent))]
    return "\n".join(lines).strip("\n")


def _in_prose(part: Part, medium: Medium) -> str:
    """A part of a paragraph. Short maths is kept on one line."""
    text = to_ascii(inline(part, medium))
    may_break = isinstance(part, str) or len(text) > _UNBROKEN_MATHS
    return text if may_break else text.replace(" ", _NO_BREAK)


def _wrapped(text: str) -> list[str]:
    lines = textwrap.wrap(text, _LINE, break_long_words=False, break_on_hyphens=False)
    return [line.replace(_NO_BREAK, " ") for line in lines]


def _formula(formula: Formula, medium: Medium, width: int) -> list[str]:
    if not isinstance(formula.right, sp.MatrixBase):
        first, *rest = formula_lines(formula, medium, width - 2)  # later lines are indented
        if len(rest) == 1 and len(rest[0]) > width:  # a long number gains nothing by a new line
            return [to_ascii(f"{first} {rest[0]}")]
        return [to_ascii(line) for line in (first, *(f"  {line}" for line in rest))]
    rows = matrix_cells(formula, medium)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = to_ascii(inline(formula.left, medium)) + " = "
    return [
        (left if i == 0 else " " * len(left)) + f"[{'  '.join(map(str.rjust, row, widths))}]"
        for i, row in enumerate(rows)
    ]


def _grid(grid: Grid, medium: Medium) -> list[str]:
    columns = []
    for name, *cells in zip(grid.header, *grid.rows, strict=True):
        texts = [to_ascii(inline(cell, medium)) for cell in (name, *cells)]
        width = max(map(len, texts))
        are_counts = all(isinstance(c, int | sp.Integer) and not is_prose(c) for c in cells)
        texts = [text.rjust(width) if are_counts else text.ljust(width) for text in texts]
        columns.append([texts[0], "-" * width, *texts[1:]])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
