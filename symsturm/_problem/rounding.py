"""The formulas of a problem with measured values, with decimals in place of long fractions."""

from dataclasses import replace

import sympy as sp

from symsturm._exact.forms.decimals import DIGITS, equation_with_decimals, with_decimals
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._typeset.blocks import Block, Formula, Text

# A fraction whose two integers multiply to more, such as 0.52 = 13/25, is a measured value.
_LARGEST_SIMPLE_FRACTION = 200


def _is_measured(H: Hamiltonian) -> bool:
    """Whether a Hamiltonian has units, or numbers that were typed as decimals of several digits."""
    numbers = sp.Tuple(H.potential, H._problem.kinetic).atoms(sp.Rational)
    decimals = (r for r in numbers if r.q > 1 and 10**20 % r.q == 0)  # of up to 20 places
    fractions = (r for r in decimals if abs(r.p) > 1)  # 0.001 is a round number, however small
    return bool(H.units) or any(abs(r.p) * r.q > _LARGEST_SIMPLE_FRACTION for r in fractions)


def rounded(blocks: list[Block], H: Hamiltonian) -> list[Block]:
    """The blocks with decimals and a sentence that says so, if H has measured values."""
    if not _is_measured(H):
        return blocks
    shown = [_rounded(block) if isinstance(block, Formula) else block for block in blocks]
    if shown == blocks:
        return blocks
    return [*shown, Text(f"Coefficients are rounded to {DIGITS} digits.")]


def _rounded(formula: Formula) -> Formula:
    left, right = formula.left, formula.right
    if not isinstance(right, sp.Basic):
        return formula
    if isinstance(left, sp.Expr) and not left.is_Atom:
        left, right = equation_with_decimals(left, right, formula.descending)
        return replace(formula, left=left, right=right)
    if isinstance(right, sp.Eq) and right.rhs.is_Float and with_decimals(right.lhs) != right.lhs:
        return replace(formula, right=right.rhs)  # Rounded coefficients do not give all its digits.
    return replace(formula, right=with_decimals(right))
