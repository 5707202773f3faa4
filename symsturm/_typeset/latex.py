"""Blocks as LaTeX: a whole document, or one piece of maths."""

import re
import textwrap
from collections.abc import Iterable, Iterator

from symsturm._typeset.blocks import Block, Cell, Figure, Formula, Grid, Heading, Text
from symsturm._typeset.characters import escape_latex
from symsturm._typeset.equations import (
    NUMBER_ROOM,
    NumberedFormula,
    aligned,
    array,
    displays,
    formula_rows,
)
from symsturm._typeset.fitting import fitted
from symsturm._typeset.inline import inline, is_prose
from symsturm._typeset.layout import COLUMN
from symsturm._typeset.medium import LATEX, Medium
from symsturm._typeset.names import NO_NAMES, Names
from symsturm._typeset.page import continues, for_document, is_hamiltonian, page_title, punctuated
from symsturm._typeset.panels import panels
from symsturm._typeset.prose import MATHS_SHARE, maths_pieces, paragraph, prose
from symsturm._typeset.tabular import tables
from symsturm._typeset.widths import latex_width, prose_width

WIDTH = 483.0  # points: A4 less margins of 20 mm
_MARGINS = 114  # points, both together
_LONGEST_WORD = 16  # characters, of which even the widest fit a column
_PREAMBLE = r"""\usepackage{amsmath,amssymb,booktabs,graphicx}
\allowdisplaybreaks
\raggedbottom
\sloppy
\setlength{\emergencystretch}{0.3\columnwidth}
\setlength{\jot}{6pt}
\renewcommand{\arraystretch}{1.25}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.3\baselineskip}
% A table that stays where the text speaks of it.
\makeatletter
\newenvironment{fixedtable}
  {\par\medskip\begin{minipage}{\linewidth}\def\@captype{table}\belowcaptionskip=4pt}
  {\end{minipage}\par\medskip}
\makeatother
\begin{document}
"""


def _class_and_paper(width: float) -> str:
    """The first lines of a document whose text has this width. A column gets a second one."""
    options, paper = "10pt", "a4paper,margin=20mm"
    if width == COLUMN:
        options, paper = "10pt,twocolumn", f"a4paper,columnsep=20pt,textwidth={2 * width + 20:g}pt"
    elif width != WIDTH:
        paper = f"paperheight=297mm,paperwidth={width + _MARGINS:g}pt,textwidth={width:g}pt"
    margins = "" if width == WIDTH else ",vmargin=20mm"
    return f"\\documentclass[{options}]{{article}}\n\\usepackage[{paper}{margins}]{{geometry}}\n"


def as_document(
    sections: Iterable[tuple[str, Iterable[Block]]], names: Names = NO_NAMES, width: float = WIDTH
) -> str:
    """A document for pdflatex, with a titled section for each result."""
    medium = LATEX.with_names(names)
    body = []
    for title, blocks in sections:
        blocks = list(blocks)
        if title := page_title(title, blocks):
            body.append("\n" + rf"\section*{{\raggedright {prose(title)}}}")
        text = fitted(for_document(blocks, names), medium, width, NUMBER_ROOM)
        for part in with_displays(text, medium, width):
            body.append(part if isinstance(part, str) else _outside_displays(part, medium, width))
    return _class_and_paper(width) + _PREAMBLE + "\n".join(body) + "\n\\end{document}\n"


def with_displays(
    blocks: Iterable[Block], medium: Medium, width: float
) -> Iterator[str | Heading | Text | Grid]:
    """The blocks of a text, with the LaTeX of numbered displays in the place of its formulas."""
    run: list[NumberedFormula] = []
    for block in punctuated(blocks):
        if isinstance(block, Formula):
            run.append(NumberedFormula(block))
        else:
            yield from displays(run, medium, width)
            yield block
            run = []
    yield from displays(run, medium, width)


def _outside_displays(block: Heading | Text | Grid, medium: Medium, width: float) -> str:
    """The LaTeX of a block that is no formula."""
    if isinstance(block, Figure):
        picture = rf"\includegraphics[width=0.75\linewidth]{{\detokenize{{{block.path}}}}}"
        return "\n" + rf"\begin{{center}}{picture}\end{{center}}"
    if isinstance(block, Heading):
        return "\n" + rf"\subsection*{{{prose(block.text)}}}"
    if isinstance(block, Grid):
        return "\n" + "\n".join(tables(block, medium, width, "fixedtable"))
    return ("" if continues(block) else "\n") + paragraph(block, medium, MATHS_SHARE * width)


def as_maths(title: str, blocks: Iterable[Block], names: Names = NO_NAMES) -> str:
    """A result as one piece of maths, as ``sympy.latex`` gives, which fits a journal's column."""
    medium, width = LATEX.with_names(names), COLUMN - NUMBER_ROOM
    blocks = list(blocks)
    if not title and all(map(is_hamiltonian, blocks)):  # alone, it must read back as it is
        return aligned([row for H in blocks for row in formula_rows(H, width, medium)])  # type: ignore[arg-type]
    rows = _text_rows(Text(page_title(title, blocks)), medium, width)
    for block in punctuated(fitted(for_document(blocks, names), medium, width)):
        if isinstance(block, Formula):
            rows += ("&" + aligned([row]) for row in formula_rows(block, width, medium))
        elif isinstance(block, Grid):
            rows += _table_rows(block, medium, width)
        else:
            text = Text(block.text) if isinstance(block, Heading) else block
            rows += _text_rows(text, medium, width)
    return aligned(rows)


def _table_rows(grid: Grid, medium: Medium, width: float) -> list[str]:
    """A table with its caption and its notes, as rows of maths."""

    def maths(cell: Cell) -> str:
        text = inline(cell, medium)
        return rf"\text{{{escape_latex(text)}}}" if is_prose(cell) else text

    rows = _text_rows(grid.caption, medium, width) if grid.caption else []
    for panel in panels(grid, medium, width):
        cells = [list(map(maths, row)) for row in (panel.header, *panel.rows)]
        rows.append("&" + array(cells, "l", rule=True))
    return rows + [row for note in grid.notes for row in _text_rows(note, medium, width)]


def _text_rows(text: Text, medium: Medium, width: float) -> list[str]:
    """A paragraph as rows of maths, which does not wrap by itself."""
    rows, used = [""], 0.0
    for part in text.parts:
        if isinstance(part, str):
            pieces = [(escape_latex(word), prose_width(word)) for word in _words(part)]
        else:
            pieces = [(piece, latex_width(piece)) for piece in maths_pieces(part, medium, width)]
        ends_in_text = False
        for piece, size in pieces:
            if used and used + size > width and piece.strip(" .,"):
                rows.append("")
                used, ends_in_text = 0, False
            if not isinstance(part, str):
                rows[-1] += piece
            elif ends_in_text:
                rows[-1] = rows[-1].removesuffix("}") + piece + "}"
            else:
                rows[-1] += rf"\text{{{piece}}}"
                ends_in_text = True
            used += size
    return [f"&{row}" for row in rows if row]


def _words(text: str) -> Iterator[str]:
    """The words of a text, each with the space after it. A very long one comes in pieces."""
    for word in re.split("(?<= )", text):
        yield from textwrap.wrap(word, _LONGEST_WORD, drop_whitespace=False)
