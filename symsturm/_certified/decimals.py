"""From an interval of binary numbers to the decimals that a result shows."""

import sympy as sp
from flint import arb

from symsturm import _compat
from symsturm._balls.dyadic import dyadic, size, two_to
from symsturm._balls.intervals import Interval, around
from symsturm._precision import bits_for, precision, to_float, to_rational
from symsturm._typeset.long_numbers import printable

_GUARD_BITS = 64  # beyond those that tell the two ends apart


#: A number as a result shows it, and two decimals that hold both it and the true number.
Decimals = tuple[sp.Float, tuple[sp.Rational, sp.Rational]]


def in_decimals(ends: Interval, digits: int) -> Decimals:
    """The middle of an interval to ``digits``, or 0 if it holds 0, and its ends rounded outward."""
    lo, hi = ends
    width = hi - lo
    places = 1 - _decimal_exponent(width)  # One more than it has, so that rounding adds little.
    with precision(max(bits_for(digits), max(map(size, ends)) - size(width)) + _GUARD_BITS):
        if lo <= 0 <= hi:
            shown = sp.Float(0)
        else:
            shown = to_float(_clear_of_ties((lo + hi) / 2, digits), digits)
            value = dyadic(*_compat.binary_parts(shown))
            lo, hi = min(lo, value), max(hi, value)
        shift = arb(10) ** places
        lowest, highest = (lo * shift).lower().floor(), (hi * shift).upper().ceil()
    return shown, (_decimal(lowest, places), _decimal(highest, places))


def ball_in_decimals(ball: arb, digits: int) -> Decimals:
    """The same for a sharp ball, or for one around 0. An exact one is kept if a Float holds it."""
    if ball.is_zero():
        return sp.Float(0), (sp.S.Zero, sp.S.Zero)
    if ball.is_exact():
        exact, value = printable(to_rational(ball)), to_float(ball, digits)
        if sp.Rational(value) == exact:
            return value, (exact, exact)
        ball += arb(0, abs(ball) / 10 ** (digits + 3))
    with precision(bits_for(digits) + max(size(ball) - size(ball.rad()), 0) + _GUARD_BITS):
        return in_decimals(around(ball), digits)


def shown_width(lo: sp.Rational, hi: sp.Rational) -> sp.Float:
    """A bound on the width of an interval, in two digits. Their rounding takes off less than 5%."""
    return sp.Float((hi - lo) * sp.Rational(21, 20), 2)


def _decimal(whole: arb, places: int) -> sp.Rational:
    """A whole number times 10^-places."""
    numerator, denominator = int(whole.unique_fmpz()), 10 ** max(places, 0)
    return printable(sp.Rational(numerator * 10 ** max(-places, 0), denominator))


def _decimal_exponent(number: arb) -> int:
    """About the power of ten of a number's leading digit."""
    with precision(53):
        return int(float(abs(number).log_base(10).mid().floor()))


def _clear_of_ties(value: arb, digits: int) -> arb:
    """``value``, kept clear of a tie so that rounding it to binary does not change its digits."""
    last_place = arb(10) ** (_decimal_exponent(value) + 1 - digits)
    nearest = (value / last_place + 0.5).mid().floor() * last_place
    # A Float holds the bits of one more digit, and is rounded by half of the last of them.
    half_bit = two_to(size(value) - bits_for(digits + 1))
    room = (last_place / 2 - 1.25 * half_bit).max(arb(0))
    return nearest + (value - nearest).min(room).max(-room)
