"""Paragraphs in LaTeX's text mode."""

import re

from symsturm._typeset.blocks import Formula, Part, Text
from symsturm._typeset.characters import escape_latex
from symsturm._typeset.inline import formula_lines
from symsturm._typeset.lines import Lines
from symsturm._typeset.medium import Medium

_UNBROKEN = 25  # characters of prose that stay together: more than a word, far less than a line
MATHS_SHARE = 0.9  # of a line: the widest piece of maths in a paragraph, which punctuation follows


def prose(text: str) -> str:
    """Escaped text, in which even a very long word can be broken."""
    pieces = re.split(rf"(?<=\S{{{_UNBROKEN}}})(?=\S)", text)
    return r"\allowbreak{}".join(map(escape_latex, pieces))


def maths_pieces(part: Part, medium: Medium, width: float) -> list[str]:
    """Maths within a paragraph, in pieces of at most this width."""
    if isinstance(part, Formula):
        return formula_lines(part, medium.in_line(), width)
    lines = Lines(medium.in_line(), width)
    lines.add(part)
    return lines.lines


def paragraph(text: Text, medium: Medium, width: float) -> str:
    """A paragraph, in which no piece of maths is wider than ``width``."""

    def maths(part: Part) -> str:
        first, *rest = maths_pieces(part, medium, width)
        return "\n".join([f"${first}$", *(f"${{}}{piece}$" for piece in rest)])

    return "".join(prose(part) if isinstance(part, str) else maths(part) for part in text.parts)
