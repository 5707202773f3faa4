"""Blocks as Markdown, for a file or a notebook."""

import re
from collections.abc import Iterable

import sympy as sp

from symsturm._typeset.blocks import Block, Cell, Figure, Formula, Grid, Heading, Part, Text
from symsturm._typeset.equations import aligned, formula_rows
from symsturm._typeset.fitting import with_matrices_fitted
from symsturm._typeset.inline import inline, is_prose
from symsturm._typeset.latex import WIDTH
from symsturm._typeset.medium import LATEX, TEXT, Medium
from symsturm._typeset.names import NO_NAMES, Names
from symsturm._typeset.page import for_document, page_title, punctuated


def as_markdown(
    title: str, blocks: Iterable[Block], names: Names = NO_NAMES, width: float = WIDTH
) -> str:
    """A result as Markdown with ``$`` maths. Tables keep all their columns and digits."""
    medium = LATEX.with_names(names)
    blocks = list(blocks)
    title = page_title(title, blocks)
    pieces = with_matrices_fitted(for_document(blocks, names), medium, width)
    paragraphs = [f"### {_escaped(title)}"] if title else []
    paragraphs += (_paragraph(block, medium, width) for block in punctuated(pieces))
    return "\n\n".join(paragraphs) + "\n"


def _paragraph(block: Block, medium: Medium, width: float) -> str:
    if isinstance(block, Figure):
        return f"![{_escaped(block.path)}](<{block.path}>)"
    if isinstance(block, Heading):
        return f"#### {_escaped(block.text)}"
    if isinstance(block, Formula):
        return f"$$\n{aligned(formula_rows(block, width, medium))}\n$$"
    if isinstance(block, Grid):
        header, *rows = ([_cell(c, medium) for c in row] for row in (block.header, *block.rows))
        rule = ["---"] * len(header)
        table = "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *rows))
        caption = [_text(block.caption, medium)] if block.caption else []
        return "\n\n".join([*caption, table, *(_text(note, medium) for note in block.notes)])
    return _text(block, medium)


def _escaped(text: str) -> str:
    text = re.sub(r"[][\\`*_|$#~]", r"\\\g<0>", re.sub(r"\s+", " ", text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _text(text: Text, medium: Medium) -> str:
    return "".join(_part(part, medium.in_line()) for part in text.parts)


def _part(part: Cell | Part, medium: Medium) -> str:
    if is_prose(part):
        return _escaped(inline(part, TEXT))
    latex = inline(part, medium)
    return "$" + latex.strip().replace("|", r"\vert ") + "$"  # a bare | would end a table's cell


def _cell(cell: Cell, medium: Medium) -> str:
    """A cell of a table. Numbers stay plain, so that they can be copied."""
    text = "" if cell is None else inline(cell, TEXT)
    plain = isinstance(cell, int | sp.Number) or re.fullmatch(r"[][\d.e+, -]*", text)
    return text if plain else _part(cell, medium)
