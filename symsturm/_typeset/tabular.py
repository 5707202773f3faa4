"""Tables in LaTeX: booktabs rules, aligned decimals, a caption, and panels that fit the width."""

from collections.abc import Iterator
from dataclasses import replace

from symsturm._typeset.blocks import Cell, Grid, Text
from symsturm._typeset.inline import is_prose
from symsturm._typeset.medium import Medium
from symsturm._typeset.panels import cell_height, column_latex, panels
from symsturm._typeset.prose import MATHS_SHARE, paragraph

_ROWS_PER_TABLE = 36  # a table cannot span pages
_PANEL_ROWS = 3  # the height of the heading and the rules of a panel, in rows
_CAPTION_PIECE = 140  # points. Wider maths could leave a line of a caption too empty to justify.


def tables(
    grid: Grid, medium: Medium, width: float, environment: str, label: str | None = None
) -> list[str]:
    """A table in as many environments as its length takes. They share one number."""
    pages: list[list[str]] = [[]]
    used = 0
    for tabular, height in _tabulars(grid, medium, width):
        if used and used + height > _ROWS_PER_TABLE + _PANEL_ROWS:
            pages.append([])
            used = 0
        pages[-1].append(tabular)
        used += height
    piece = min(_CAPTION_PIECE, 0.6 * width)  # less in a column that is narrower than usual
    environments = []
    for number, page in enumerate(pages):
        lines = [rf"\begin{{{environment}}}"]
        caption = grid.caption or (Text() if label else None)  # a label refers to a caption
        if caption and number:
            lines.append(r"\addtocounter{table}{-1}\caption{Continued.}")
        elif caption:
            lines.append(rf"\caption{{{paragraph(caption, medium, piece)}}}")
            lines += [rf"\label{{{label}}}"] if label else []
        lines += [r"\smallskip\centering", "\\par\\medskip\n".join(page)]
        if grid.notes and page is pages[-1]:
            notes = "\\par\n".join(
                paragraph(note, medium, MATHS_SHARE * width) for note in grid.notes
            )
            lines.append(rf"\par\smallskip{{\footnotesize\raggedright {notes}\par}}")
        environments.append("\n".join([*lines, rf"\end{{{environment}}}"]))
    return environments


def _tabulars(grid: Grid, medium: Medium, width: float) -> Iterator[tuple[str, int]]:
    """Each ``tabular`` of a table, with its height in rows."""
    for panel in panels(grid, medium, width):
        tallest = max((cell_height(cell) for row in panel.rows for cell in row), default=1)
        step = max(_ROWS_PER_TABLE // tallest, 1)
        for start in range(0, max(len(panel.rows), 1), step):
            part = replace(panel, rows=panel.rows[start : start + step])
            yield _tabular(part, medium), tallest * len(part.rows) + _PANEL_ROWS


def _tabular(grid: Grid, medium: Medium) -> str:
    columns = []
    for name, *cells in zip(grid.header, *grid.rows, strict=True):
        (heading,), texts = column_latex([name], medium), column_latex(cells, medium)
        centred = rf"\multicolumn{{1}}{{c}}{{{_in_cell(name, heading)}}}"
        columns.append([centred, *map(_in_cell, cells, texts)])
    header, *rows = (" & ".join(row) + r" \\" for row in zip(*columns, strict=True))
    are_words = (all(is_prose(row[c]) for row in grid.rows) for c in range(len(columns)))
    alignment = "".join("c" if is_words else "l" for is_words in are_words)
    opening = rf"\begin{{tabular}}{{{alignment}}}"
    lines = [opening, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines)


def _in_cell(cell: Cell, latex: str) -> str:
    return latex if is_prose(cell) else f"${latex}$"
