"""Blocks as LaTeX: a whole document, or one piece of maths."""

import re
import textwrap
from collections.abc import Iterable

import sympy as sp

from symsturm._typeset.blocks import Block, Cell, Figure, Formula, Grid, Heading, Math, Text
from symsturm._typeset.characters import escape_latex
from symsturm._typeset.fitting import fitted, formula_lines, inline, is_prose, matrix_cells
from symsturm._typeset.lines import LATEX, Lines
from symsturm._typeset.widths import latex_width, prose_width

# The text block is 483 pt wide. The rest is for the indent and for errors of estimation.
WIDTH = 450
_LINES_PER_DISPLAY = 40  # TeX holds a whole display in memory
_ROWS_PER_TABLE = 40  # a table cannot span pages
_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[a4paper,margin=20mm]{geometry}
\usepackage{amsmath,amssymb,booktabs,graphicx}
\allowdisplaybreaks
\setlength{\jot}{6pt}
\renewcommand{\arraystretch}{1.25}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5\baselineskip}
\begin{document}
\raggedright
"""


def as_document(sections: Iterable[tuple[str, Iterable[Block]]]) -> str:
    """A document for pdflatex, with a titled section for each result."""
    body = []
    for title, blocks in sections:
        body += [rf"\section*{{{_prose(title)}}}"] * bool(title)
        displays: list[str] = []
        for block in fitted(blocks, LATEX, WIDTH):
            if isinstance(block, Formula):
                displays += formula_rows(block)
                continue
            body += _displayed(displays)
            displays = []
            if isinstance(block, Figure):
                picture = rf"\includegraphics[width=0.75\linewidth]{{\detokenize{{{block.path}}}}}"
                body.append("\n" + rf"\begin{{center}}{picture}\end{{center}}")
            elif isinstance(block, Heading):
                body.append("\n" + rf"\subsection*{{{_prose(block.text)}}}")
            else:
                body.append(
                    "\n" + (_table(block) if isinstance(block, Grid) else _paragraph(block))
                )
        body += _displayed(displays)
    return _PREAMBLE + "\n".join(body) + "\n\\end{document}\n"


def as_maths(title: str, blocks: Iterable[Block]) -> str:
    """A result as one piece of maths, as ``sympy.latex`` gives for an expression."""
    rows = _text_rows(Text(title))
    for block in fitted(blocks, LATEX, WIDTH):
        if isinstance(block, Formula):
            rows += formula_rows(block)
        elif isinstance(block, Grid):
            header, *body = ([_maths_cell(c) for c in row] for row in (block.header, *block.rows))
            rows.append("&" + _array([header, *body], "l", rule=True))
        else:
            rows += _text_rows(Text(block.text) if isinstance(block, Heading) else block)
    return aligned(rows)


def aligned(rows: list[str]) -> str:
    """The rows of a display as one piece of maths."""
    if len(rows) == 1:
        return rows[0].removeprefix("&")
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def formula_rows(formula: Formula) -> list[str]:
    """A formula as the rows of an ``align`` environment."""
    if isinstance(formula.right, sp.MatrixBase):
        cells = [[rf"\displaystyle {c}" for c in row] for row in matrix_cells(formula, LATEX)]
        return [rf"&{inline(formula.left, LATEX)} = \left({_array(cells, 'c')}\right)"]
    first, *rest = formula_lines(formula, LATEX, WIDTH)
    return [f"&{first}", *(rf"&\quad {{}}{line}" for line in rest)]


def _displayed(rows: list[str]) -> list[str]:
    groups = (rows[i : i + _LINES_PER_DISPLAY] for i in range(0, len(rows), _LINES_PER_DISPLAY))
    return ["\\begin{align*}\n" + " \\\\\n".join(group) + "\n\\end{align*}" for group in groups]


def _array(rows: list[list[str]], alignment: str, rule: bool = False) -> str:
    lines = ["{}" + " & ".join(row) for row in rows]
    if rule and lines[1:]:
        lines[1] = r"\hline " + lines[1]
    body = (" \\\\\n" if rule else " \\\\[2ex]\n").join(lines)
    return rf"\begin{{array}}{{{alignment * len(rows[0]) if rows else 'c'}}}{body}\end{{array}}"


def _maths_cell(cell: Cell) -> str:
    text = inline(cell, LATEX)
    return rf"\text{{{escape_latex(text)}}}" if is_prose(cell) else text


def _prose(text: str) -> str:
    """Escaped text, in which even a very long word can be broken."""
    return r"\allowbreak{}".join(map(escape_latex, re.split(r"(?<=\S{25})(?=\S)", text)))


def _pieces(part: Math | sp.Basic) -> list[str]:
    lines = Lines(LATEX, WIDTH)
    lines.add(part)
    return lines.lines


def _paragraph(text: Text) -> str:
    return "".join(
        _prose(part) if isinstance(part, str) else "\n".join(f"${p}$" for p in _pieces(part))
        for part in text.parts
    )


def _text_rows(text: Text) -> list[str]:
    """A paragraph as rows of maths, which does not wrap by itself."""
    rows, used = [""], 0.0
    for part in text.parts:
        if isinstance(part, str):
            words = textwrap.wrap(part, 25, drop_whitespace=False, break_on_hyphens=False)
            pieces = [(escape_latex(word), prose_width(word)) for word in words]
        else:
            pieces = [(piece, latex_width(piece)) for piece in _pieces(part)]
        open_text = False
        for piece, width in pieces:
            if used and used + width > WIDTH:
                rows.append("")
                used, open_text = 0, False
            if isinstance(part, str):
                rows[-1] = (rows[-1][:-1] if open_text else rows[-1] + r"\text{") + piece + "}"
                open_text = True
            else:
                rows[-1] += piece
            used += width
    return [f"&{row}" for row in rows if row]


def _table(grid: Grid) -> str:
    def cell_latex(cell: Cell) -> str:
        text = inline(cell, LATEX)
        return "--" if cell is None else escape_latex(text) if is_prose(cell) else f"${text}$"

    header, *rows = (" & ".join(map(cell_latex, row)) + r" \\" for row in (grid.header, *grid.rows))
    opening = rf"\begin{{center}}\begin{{tabular}}{{@{{}}{'l' * len(grid.header)}@{{}}}}"
    lines = []
    for start in range(0, max(len(rows), 1), _ROWS_PER_TABLE):
        lines += [opening, r"\toprule", header, r"\midrule", *rows[start : start + _ROWS_PER_TABLE]]
        lines += [r"\bottomrule", r"\end{tabular}\end{center}"]
    return "\n".join(lines)
