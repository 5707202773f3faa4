"""Formulas for Matplotlib, whose mathtext reads a part of LaTeX."""

import re

import sympy as sp

from symsturm._typeset.blocks import Formula, Math
from symsturm._typeset.display import Displayable
from symsturm._typeset.inline import inline
from symsturm._typeset.medium import LATEX
from symsturm._typeset.names import NO_NAMES, Names
from symsturm._typeset.page import for_fragment


def mathtext(item: Math | Formula | sp.Basic | Displayable, names: Names = NO_NAMES) -> str:
    """A formula, or a Hamiltonian with its settings, on one line between $ signs.

    mathtext has no environments, so it cannot draw a formula with cases or a matrix.
    """
    if isinstance(item, Displayable):
        blocks = for_fragment(item._blocks(), names)
        item = next(block for block in blocks if isinstance(block, Formula))
    latex = inline(item, LATEX.with_names(names).in_line())
    latex = re.sub(r"\\([Bb]igg?[lr]?|middle|displaystyle)(?![A-Za-z])", "", latex)
    return "$" + re.sub(r"\\([lg])e(?![A-Za-z])", r"\\\1eq", latex) + "$"
