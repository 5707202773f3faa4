"""The two media in which formulas are set, and how each spells what can span lines."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp

from symsturm import abc
from symsturm._typeset.blocks import Math
from symsturm._typeset.latex_printer import ResultLatex
from symsturm._typeset.names import NO_NAMES, Names, symbol_latex
from symsturm._typeset.printers import ArrangingPrinter, ScreenPrinter
from symsturm._typeset.widths import latex_width


@dataclass(frozen=True)
class Medium:
    """Plain text or LaTeX. Widths are in characters in the one, and in points in the other."""

    name: str  # the attribute of Math and Sum that is meant for this medium
    printer_class: type[ArrangingPrinter]
    measure: Callable[[str], float]
    opening: str  # brackets that may stand on different lines
    closing: str
    times: str  # starts a line in the middle of a product
    over: str  # divides, where a fraction bar would be too long
    gap: str  # sets a clause apart
    word: str  # a format for a word in a formula
    raised: str  # a format for an exponent
    matrix_gap: int  # the width between the columns of a matrix
    table_gap: int  # and between those of a table
    names: Names = NO_NAMES
    is_in_line: bool = False  # within a line of prose, where a small fraction takes a slash

    @property
    def is_latex(self) -> bool:
        return self.name == "latex"

    def with_names(self, names: Names) -> "Medium":
        """The same medium, in which our symbols give way to a user's."""
        return replace(self, names=names)

    def in_line(self) -> "Medium":
        """The same medium, for maths within a line of prose."""
        return replace(self, is_in_line=True)

    def printer(self, descending: tuple[sp.Symbol, ...] = ()) -> ArrangingPrinter:
        """A printer of expressions."""
        return self.adopted(self.printer_class(descending))

    def adopted(self, printer: ArrangingPrinter) -> ArrangingPrinter:
        """A copy of a caller's own printer that follows this medium."""
        return printer.following(self.names, self.is_in_line)

    def notation(self, math: Math) -> str:
        """Ready-made notation. If it is a single name, it gives way like a symbol."""
        text: str = getattr(math, self.name)
        may_clash = math.is_ours and self.names.parameters
        if not may_clash or not re.fullmatch(r"[A-Za-z]+(_\w+)?", math.text):
            return text
        stem, _, subscript = math.text.partition("_")
        if re.sub("[{}]", "", math.latex) != re.sub("[{}]", "", symbol_latex(math.text)):
            return text  # a word, or a heading that a page sets otherwise
        if subscript == "n" and abc.n in self.names.displaced:
            level = self.names.displaced[abc.n].name
            latex = f"{symbol_latex(stem)}_{{{symbol_latex(level)}}}"
            return latex if self.is_latex else f"{stem}_{level}"
        if not self.names.is_taken(math.text):
            return text
        return self.printer().doprint(self.names.free(math.text))


TEXT = Medium(
    name="text",
    printer_class=ScreenPrinter,
    measure=len,
    opening="(",
    closing=")",
    times="*",
    over="/",
    gap=" ",
    word="{}",
    raised="^({})",
    matrix_gap=2,
    table_gap=2,
)
LATEX = Medium(
    name="latex",
    printer_class=ResultLatex,
    measure=latex_width,
    opening=r"\Bigl(",
    closing=r"\Bigr)",
    times=r"\times ",
    over=r" \Big/ ",
    gap=r"\quad ",
    word=r"\text{{{}}}",
    raised="^{{{}}}",
    matrix_gap=10,  # twice \arraycolsep
    table_gap=12,  # twice \tabcolsep
)
