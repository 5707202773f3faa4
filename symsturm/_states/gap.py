"""The difference of two true levels, to digits of its own."""

from dataclasses import dataclass

import sympy as sp

from symsturm._balls.evaluate import to_ball
from symsturm._certified.decimals import ball_in_decimals
from symsturm._certified.eigenvalue import Eigenvalue, proof_status, solve_levels
from symsturm._errors import InputError, LimitError
from symsturm._limits import CANCELLED_DIGITS, STEPPED_DIGITS, checked_digits, checked_level
from symsturm._precision import bits_for, guarded, precision
from symsturm._problem.hamiltonian import as_hamiltonian
from symsturm._problem.levels import energy_label
from symsturm._states.value import Value
from symsturm._typeset.blocks import Block, Formula, Math, Prose, Text
from symsturm._typeset.long_numbers import printable

_SURE_DIGITS = 2  # so that most of the last place is left for rounding
_SPARE_DIGITS = 5  # They cover what cancels between ordinary neighbours.
_FIRST_EXTRA_DIGITS = 40  # for a doublet whose gap is not seen at all; fewer would save little


@dataclass(frozen=True, repr=False)
class Gap(Value):
    """The energy of the second of two ``states`` less that of the first. ``operator`` is H."""

    def _title(self) -> str:
        lower, upper = self.states
        return (
            f"Gap between levels {lower.level} and {upper.level} ({proof_status(self.certified)})"
        )

    @guarded
    def _blocks(self) -> list[Block]:
        lower, upper = (energy_label(state.level) for state in self.states)
        label = Math(f"{upper.text} - {lower.text}", f"{upper.latex} - {lower.latex}")
        may_be_double = self.value.is_zero
        return [
            *self.hamiltonian._formula_blocks(),
            Prose("Counted from 0, its levels differ by"),
            Formula(label, self.value),
            self._claim(),
            *([Text("On a ring the two levels may be degenerate.")] if may_be_double else []),
        ]


@guarded
def gap(H: object, lower: int, upper: int, *, digits: int = 30) -> Value:
    """The energy of level ``upper`` less that of level ``lower``, with a proof of its digits.

    The levels are computed to as many more digits as cancel between them.

    Parameters
    ----------
    H : Hamiltonian, str or sympy.Expr
    lower, upper : int
    digits : int, default 30
        Significant digits of the difference.

    Returns
    -------
    Value
        Its ``states`` are the two levels. For a degenerate pair on a ring the ``value`` is 0, and
        the ``interval`` says how small the gap is proved to be.

    Examples
    --------
    >>> gap("p^2 + x^4 - 36 x^2", 0, 1, digits=10).value
    2.815577529e-42
    """
    H, digits = as_hamiltonian(H), checked_digits(digits)
    levels = checked_level(lower), checked_level(upper)
    if levels[0] >= levels[1]:
        raise InputError(f"lower must be a lower level than upper, but they are {lower}, {upper}.")
    # Only on a ring can two levels coincide. Elsewhere enough digits always part them.
    is_ring = H._problem.domain.is_ring
    most = CANCELLED_DIGITS if is_ring else max(STEPPED_DIGITS - digits, digits)
    extra = 0  # the digits that are allowed for what cancels, up to ``most``
    while True:
        states = tuple(solve_levels(H, levels, digits + _SPARE_DIGITS + extra))
        least, greatest = _difference(*states)
        missing = _missing_digits(least, greatest, digits)
        if missing is not None and missing <= 0:
            with precision(bits_for(digits + _SURE_DIGITS) + 64):
                value, interval = ball_in_decimals(to_ball(least).union(to_ball(greatest)), digits)
            break
        if missing is not None:
            extra += missing + 1
        elif extra < most:
            extra = min(2 * extra + _FIRST_EXTRA_DIGITS, most)
        elif is_ring:
            value, interval = sp.Float(0), (sp.S.Zero, printable(greatest))
            break
        else:
            raise LimitError(
                f"The gap is less than {sp.Float(2 * greatest, 2)}, and {most:,} more digits of "
                "the levels do not resolve it. Lower the barrier."
            )
    is_proved = all(state.certified for state in states)
    unit = H.units[0] if H.units else None
    return Gap(value, interval, is_proved, digits, states, H.expr, unit)


def _difference(lower: Eigenvalue, upper: Eigenvalue) -> tuple[sp.Rational, sp.Rational]:
    """Bounds on the difference of two levels."""
    return upper.interval[0] - lower.interval[1], upper.interval[1] - lower.interval[0]


def _missing_digits(least: sp.Rational, greatest: sp.Rational, digits: int) -> int | None:
    """How many digits an interval is short of those wanted. None if it reaches down to 0."""
    if least <= 0:
        return None
    known = to_ball(least / (greatest - least)).log_base(10).lower().floor()
    return digits + _SURE_DIGITS - int(float(known))
