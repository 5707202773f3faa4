"""Raise the precision until a number that depends on true states has its digits."""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from symsturm._balls.dyadic import size, two_to
from symsturm._balls.intervals import Undefined
from symsturm._certified.cell_solution import Inconclusive
from symsturm._certified.ends import Unresolved
from symsturm._errors import InputError, LimitError
from symsturm._limits import CANCELLED_DIGITS, SPLITTING_DIGITS, STEPPED_DIGITS
from symsturm._precision import bits_for, precision
from symsturm._states.wave import GUARD_BITS, MaybeDouble, NotALevel, TooFewBits

_SPARE_BITS = 40  # about what the bounds lose in an ordinary problem
_SURE_BITS = 10  # beyond the digits, so that most of the last place is left for rounding


class DegenerateLevel(InputError):
    """The level has two states, and nothing says which is meant."""


class SummedBall(NamedTuple):
    """A ball that holds the number, and about the size of the terms that it is the sum of."""

    ball: arb
    scale: arb
    is_proved: bool


def refined(
    attempt: Callable[[int], SummedBall], digits: int, what: str, slack: int = 0
) -> SummedBall:
    """The first estimate that has the digits, is exact, or cannot be told from zero.

    ``attempt`` is given the bits to aim at. ``slack`` bits more than usual may cancel.
    """
    if digits > STEPPED_DIGITS:
        raise LimitError(
            f"The state has {digits:,} digits, which is over the limit of {STEPPED_DIGITS:,} for "
            "its values and means. Compute it with fewer."
        )
    wanted = bits_for(digits) + _SURE_BITS
    first = wanted + _SPARE_BITS + wanted // 16  # More digits need more cells, which lose more.
    cancelled = bits_for(CANCELLED_DIGITS) + slack  # A number that loses these is taken for zero.
    most = bits_for(SPLITTING_DIGITS) + slack  # A narrow doublet may lose up to these.
    extra = 0
    while True:
        found = _attempted(attempt, first + extra, what, is_last=extra >= most)
        # Unless the ball shows what is missing, the extra bits grow fast, up to the next limit.
        goal = cancelled if extra < cancelled else most
        more = min(3 * extra + 128, goal) - extra
        if found is not None and found.ball.is_finite():
            ball = found.ball
            if ball.is_exact() or ball.rel_accuracy_bits() >= wanted:
                return found
            if not ball.contains(0):
                missing = wanted + size(ball.rad()) - size(ball)
                more = max(missing + 16, extra // 4)  # so that one more attempt mostly does
            elif extra >= cancelled and ball.rad() < found.scale * two_to(-cancelled):
                return found
        if more <= 0 or extra > 2 * most:
            raise LimitError(
                f"{what} could not be resolved to {digits} digits with {SPLITTING_DIGITS} more. "
                "The level may be all but degenerate with another, or the state all but zero "
                "where it counts. Compute the state with more digits."
            )
        extra += more


def _attempted(
    attempt: Callable[[int], SummedBall], bits: int, what: str, is_last: bool
) -> SummedBall | None:
    """One attempt. It gives None if more bits may help, and raises the refusal if they cannot."""
    try:
        with precision(bits + GUARD_BITS):
            return attempt(bits)
    except MaybeDouble:
        if is_last:
            raise DegenerateLevel(
                "This level of the ring is degenerate, or too nearly so to tell, and any mixture "
                "of its two states would do. Split it with a small term in the potential. If that "
                "is even, you may instead take half the ring between Neumann or Dirichlet walls."
            ) from None
    except TooFewBits:
        pass
    except (Unresolved, Undefined, Inconclusive, NotALevel):
        raise LimitError(
            f"{what} could not be resolved: the state or the operator varies too fast, or is "
            "needed too far under a barrier, for a mesh within the limits."
        ) from None
    return None
