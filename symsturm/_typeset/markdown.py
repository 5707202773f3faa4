"""Blocks as Markdown, for a file or a notebook."""

import re
from collections.abc import Iterable

import sympy as sp

from symsturm._typeset.blocks import Block, Cell, Figure, Formula, Grid, Heading
from symsturm._typeset.fitting import fitted, inline, is_prose
from symsturm._typeset.latex import WIDTH, aligned, formula_rows
from symsturm._typeset.lines import LATEX, TEXT


def as_markdown(title: str, blocks: Iterable[Block]) -> str:
    """A result as Markdown with ``$`` maths. Tables keep all their columns and digits."""
    paragraphs = [f"**{_escaped(title)}**"] * bool(title)
    for whole in blocks:
        for block in [whole] if isinstance(whole, Grid) else fitted([whole], LATEX, WIDTH):
            if isinstance(block, Figure):
                paragraphs.append(f"![{_escaped(block.path)}](<{block.path}>)")
            elif isinstance(block, Heading):
                paragraphs.append(f"#### {_escaped(block.text)}")
            elif isinstance(block, Formula):
                paragraphs.append(f"$$\n{aligned(formula_rows(block))}\n$$")
            elif isinstance(block, Grid):
                header, *rows = ([*map(_cell, row)] for row in (block.header, *block.rows))
                lines = (header, ["---"] * len(header), *rows)
                paragraphs.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
            else:
                paragraphs.append("".join(map(_part, block.parts)))
    return "\n\n".join(paragraphs) + "\n"


def _escaped(text: str) -> str:
    text = re.sub(r"[][\\`*_|$#~]", r"\\\g<0>", re.sub(r"\s+", " ", text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _part(part: Cell) -> str:
    if is_prose(part):
        return _escaped(inline(part, TEXT))
    return "$" + inline(part, LATEX).strip().replace("|", r"\vert ") + "$"


def _cell(cell: Cell) -> str:
    """Numbers stay plain, so that they can be copied."""
    text = "" if cell is None else inline(cell, TEXT)
    plain = isinstance(cell, int | sp.Number) or re.fullmatch(r"[][\d.e+, -]*", text)
    return text if plain else _part(cell)
