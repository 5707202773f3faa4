"""Blocks as LaTeX to paste between two paragraphs: numbered equations, or a table."""

import itertools
from collections.abc import Iterable

from symsturm._errors import InputError
from symsturm._typeset.blocks import Block, Caveat, Formula, Grid
from symsturm._typeset.equations import NUMBER_ROOM, NumberedFormula, displays
from symsturm._typeset.fitting import fitted_without_prose
from symsturm._typeset.inline import inline
from symsturm._typeset.layout import COLUMN
from symsturm._typeset.medium import LATEX, Medium
from symsturm._typeset.names import Names
from symsturm._typeset.page import definitions, for_fragment
from symsturm._typeset.tabular import tables

_WIDEST_COLUMN = COLUMN * 1.15  # points. A wider table has to span both columns of a journal.


def as_fragment(blocks: Iterable[Block], names: Names, width: float, label: str | None) -> str:
    """The formulas and tables among the blocks, for a text of this width.

    A fragment has no prose, so comments tell the author what is still to be said or defined.
    """
    medium, blocks = LATEX.with_names(names), list(blocks)
    items = list(fitted_without_prose(for_fragment(blocks, names), medium, width, NUMBER_ROOM))
    if not items:
        raise InputError("This result has no equation and no table, so a fragment would be empty.")
    environment = "table" if width <= _WIDEST_COLUMN else "table*"
    defined: set[str] = set()
    pieces = [_comment(block, medium) for block in blocks if isinstance(block, Caveat)]
    labelled = zip(items, _labels(items, label), strict=True)
    for is_table, run in itertools.groupby(labelled, lambda pair: isinstance(pair[0], Grid)):
        equations = []
        for item, name in run:
            if isinstance(item, Grid):
                pieces += tables(item, medium, width, environment, name)
                continue
            clauses = [clause for clause in definitions(item, names) if clause not in defined]
            defined.update(clauses)
            equations.append(NumberedFormula(item, name, "; ".join(clauses)))
        if not is_table:
            pieces += displays(equations, medium, width)
    return "\n".join(pieces) + "\n"


def _comment(caveat: Caveat, medium: Medium) -> str:
    parts = (p if isinstance(p, str) else f"${inline(p, medium)}$" for p in caveat.parts)
    return "% " + " ".join("".join(parts).split())


def _labels(items: list[Formula | Grid], label: str | None) -> list[str | None]:
    """The label itself for the last item, which is the result, and label:1, ... for the others."""
    if label is None:
        return [None] * len(items)
    return [*(f"{label}:{number}" for number in range(1, len(items))), label]
