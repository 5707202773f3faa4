"""What the article needs beyond ``symsturm.Document``: remarks, captions, labels and floats.

This is the one file here that uses the package's internals, which may change in any release, so do
not take it as an example. For a text of your own, use ``Document``, ``latex`` and ``export``.
"""

import itertools
import math
import re
from dataclasses import dataclass

import sympy as sp

import symsturm as st
from symsturm._typeset import blocks, fitting, latex, page, prose, tabular
from symsturm._typeset.display import Displayable
from symsturm._typeset.equations import NUMBER_ROOM
from symsturm._typeset.medium import LATEX, TEXT
from symsturm._typeset.names import NO_NAMES

WIDTH = 440  # points: the width of the text in article.tex


class Passage(Displayable):
    """Sentences, formulas and tables that stand in a document without a title of their own."""

    def __init__(self, *contents):
        self.contents = contents

    def _title(self):
        return ""

    def _blocks(self):
        return list(self.contents)


@dataclass(frozen=True)
class LabelledGrid(blocks.Grid):
    """A table to which the text can refer."""

    label: str | None = None


class LabelledFigure(blocks.Figure):
    """A picture with a caption, to which the text can refer."""

    def __init__(self, path, caption, label):
        super().__init__(path)
        self.caption, self.label = caption, label


def _maths(notation):
    """LaTeX that stands for no SymPy expression."""
    return blocks.Math(notation, notation, is_ours=False)


def display(notation):
    """A displayed formula that is LaTeX throughout."""
    return Passage(blocks.Formula(None, _maths(notation)))


def latex_equation(left, right, remark=""):
    """A displayed equation whose left side is LaTeX."""
    where = (blocks.prose_label(f"({remark})"),) if remark else ()
    return Passage(blocks.Formula(_maths(left), right, where=where))


def expansion(left, series, small):
    """The terms of a series in rising powers of ``small``, with dots for the rest."""
    (symbol,) = small.free_symbols

    def power(term):
        return term.as_coeff_exponent(symbol)[1] / small.as_coeff_exponent(symbol)[1]

    def spelled(medium, dots):
        first, *rest = sorted(sp.Add.make_args(series.removeO()), key=power)
        printed = medium.printer().doprint
        later = (
            f"- {printed(-term)}" if term.could_extract_minus_sign() else f"+ {printed(term)}"
            for term in rest
        )
        return " ".join([printed(first), *later, "+", dots])

    right = blocks.Math(spelled(TEXT, "..."), spelled(LATEX, r"\cdots"), is_ours=False)
    return latex_equation(left, right)


def beside_printed(left, derived, printed, number):
    """A result, and under it the different form that the paper has in equation ``number``."""
    ours = latex_equation(left, derived, remark="derived")
    theirs = latex_equation(left, printed, remark=f"printed in P{number}")
    return Passage(*ours.contents, *theirs.contents)


def account(derivation, sections=None):
    """The engine's own account of a derivation, or its first sections, up to the last formula."""
    told = derivation._blocks()
    starts = [k for k, block in enumerate(told) if isinstance(block, blocks.Heading)]
    told = told[starts[0] : sections and starts[sections]]
    last = max(k for k, block in enumerate(told) if isinstance(block, blocks.Formula))
    return Passage(*(block for block in told[: last + 1] if not isinstance(block, blocks.Heading)))


def scientific(number):
    """A small number for a table, to the three digits that ``symsturm.compare`` gives an error."""
    mantissa, exponent = f"{float(number):.2e}".split("e")
    power = int(exponent)
    return blocks.Math(f"{mantissa}e{power}", rf"{mantissa} \times 10^{{{power}}}")


def _cell(value):
    """A cell of a table. A string is words, with LaTeX between $ signs."""
    if not isinstance(value, str):
        return value
    pieces = enumerate(value.split("$"))
    on_page = "".join(p if k % 2 else blocks.prose_label(p).latex for k, p in pieces if p)
    text = re.sub(r"\\mathrm\{(.*?)\}", r"\1", value)  # for a terminal
    return blocks.Math(re.sub(r"[$\\]", "", text), on_page or "{}", is_ours=False)


def table(name, caption, header, rows):
    """A table that the text calls ``#table:name``."""
    header, *rows = (tuple(map(_cell, row)) for row in (header, *rows))
    caption = blocks.with_maths(caption)
    grid = LabelledGrid(header, tuple(rows), caption=caption, label=f"table:{name}")
    return Passage(blocks.Hint(*caption.parts), grid)  # a terminal shows no caption by itself


def figure(name, path, caption):
    """A picture that the text calls ``#figure:name``."""
    return Passage(LabelledFigure(path.as_posix(), blocks.with_maths(caption), f"figure:{name}"))


def section_heading(name, title):
    """The LaTeX that opens a section, which the text calls ``#section:name``."""
    return rf"\section{{{prose.prose(title)}}}\label{{section:{name}}}"


def as_latex(parts):
    """The parts of a ``Document`` as ``symsturm.export`` sets them, but with floats."""
    text = page.for_document(st.Document("", parts)._blocks(), NO_NAMES)
    text = fitting.with_matrices_fitted(text, LATEX, WIDTH - NUMBER_ROOM)
    pieces = latex.with_displays(text, LATEX, WIDTH)
    body = ""
    for are_displays, run in itertools.groupby(pieces, lambda piece: isinstance(piece, str)):
        # No blank line stands beside a display, so that its paragraph goes on.
        separator, as_text = ("\n", str) if are_displays else ("\n\n", _outside_displays)
        body += separator.join(map(as_text, run))
        body += "\n"
    return body


def _outside_displays(block):
    if isinstance(block, LabelledFigure):
        caption = prose.paragraph(block.caption, LATEX, WIDTH)
        return rf"\plot{{{block.path}}}{{{caption}}}{{{block.label}}}"
    if isinstance(block, LabelledGrid):  # these are made to fit, and stay in one piece
        return "\n".join(tabular.tables(block, LATEX, math.inf, "table", block.label))
    if isinstance(block, blocks.Heading):
        return rf"\subsection{{{prose.prose(block.text)}}}"
    return prose.paragraph(block, LATEX, WIDTH)
