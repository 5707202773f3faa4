"""Interval arithmetic on exact endpoints, which may be infinite.

A ball is a poor container for a wide range: that of cosh on [100, 200] holds 0. Here each end is
rounded outward on its own, at the precision in force.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from flint import arb

INFINITY, MINUS_INFINITY, ZERO, ONE = arb.pos_inf(), arb.neg_inf(), arb(0), arb(1)
# Arb still has a finite ball for exp and its kin at this argument, even at a low precision.
_HUGE = arb(2**60)


class Undefined(Exception):
    """The interval may reach outside the real domain of a function."""


def ball_sign(ball: arb) -> int | None:
    """The sign that all of a ball has, or None. Arb's own ``<`` and ``!=`` are false if unsure."""
    if ball > 0:
        return 1
    if ball < 0:
        return -1
    return 0 if ball.is_zero() else None


def below(ball: arb) -> arb:
    """An exact lower bound of a ball."""
    if ball.is_finite():
        return ball.lower()
    return INFINITY if ball == INFINITY else MINUS_INFINITY


def above(ball: arb) -> arb:
    """An exact upper bound of a ball."""
    if ball.is_finite():
        return ball.upper()
    return MINUS_INFINITY if ball == MINUS_INFINITY else INFINITY


def within(bound: arb) -> arb:
    """The ball of the numbers whose modulus is at most that of ``bound``. It is NaN without one."""
    return arb(0, bound.abs_upper()) if bound.is_finite() else arb.nan()


class _Ends(NamedTuple):
    lo: arb
    hi: arb


class Interval(_Ends):
    """The reals from ``lo`` to ``hi``. An infinite end stands for the lack of a bound.

    The ends are exact and in order, so every comparison between ends is decided. A ball given as
    an end is rounded outward, and NaN becomes the lack of a bound.
    """

    __slots__ = ()

    def __new__(cls, lo: arb, hi: arb) -> "Interval":
        if not (lo.is_exact() and hi.is_exact() and lo <= hi):
            lo = lo if lo.is_exact() and lo.is_finite() else below(lo)
            hi = hi if hi.is_exact() and hi.is_finite() else above(hi)
            if not lo <= hi:
                raise ValueError(f"An interval cannot run from {lo} down to {hi}.")
        return tuple.__new__(cls, (lo, hi))

    @classmethod
    def _make(cls, ends: Iterable[arb]) -> "Interval":  # type: ignore[override]
        """Send ``_replace`` through the checks too."""
        return cls(*ends)

    def is_bounded(self) -> bool:
        """Whether both ends are finite."""
        return bool(self.lo.is_finite() and self.hi.is_finite())

    def ball(self) -> arb:
        """A ball that holds the interval."""
        return self.lo.union(self.hi)


IntervalFunction = Callable[[Interval], Interval]
EVERYTHING = Interval(MINUS_INFINITY, INFINITY)
UNIT = Interval(-ONE, ONE)
POSITIVE = Interval(ZERO, INFINITY)  # with 0
FROM_ONE = Interval(ONE, INFINITY)


def around(ball: arb) -> Interval:
    """An interval that holds a ball. NaN gives the whole line."""
    return Interval(below(ball), above(ball))


def centred(middle: arb, half_width: arb) -> Interval:
    """An interval of about this middle and half-width. It is a choice, and encloses nothing."""
    return Interval((middle - half_width).mid(), (middle + half_width).mid())


def add(a: Interval, b: Interval) -> Interval:
    """The range of u + v, for u in ``a`` and v in ``b``."""
    return Interval(below(a.lo + b.lo), above(a.hi + b.hi))


def hull(a: Interval, b: Interval) -> Interval:
    """The least interval that holds both."""
    return Interval(min(a.lo, b.lo), max(a.hi, b.hi))


def negate(a: Interval) -> Interval:
    """The range of -u."""
    return Interval(below(-a.hi), above(-a.lo))


def multiply(a: Interval, b: Interval) -> Interval:
    """The range of u v, whose extremes are products of ends."""
    if a.is_bounded() and b.is_bounded():
        products = a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi
        return Interval(min(map(arb.lower, products)), max(map(arb.upper, products)))
    ends = [_product(u, v) for u in a for v in b]
    return Interval(min(end.lo for end in ends), max(end.hi for end in ends))


def _product(u: arb, v: arb) -> Interval:
    """The product of two ends. An infinite end is never reached, so zero times it is zero."""
    if u.is_zero() or v.is_zero():
        return Interval(ZERO, ZERO)
    if u.is_finite() and v.is_finite():
        return around(u * v)
    end = INFINITY if (u > 0) == (v > 0) else MINUS_INFINITY
    return Interval(end, end)


def reciprocal(a: Interval) -> Interval:
    """The range of 1/u, leaving out u = 0."""
    if a.lo.is_zero() and a.hi.is_zero():
        raise Undefined
    if a.lo >= 0:
        lo = below(1 / a.hi) if a.hi.is_finite() else ZERO
        return Interval(lo, above(1 / a.lo))
    if a.hi <= 0:
        return negate(reciprocal(negate(a)))
    return EVERYTHING  # The pole is inside.


def absolute(a: Interval) -> Interval:
    """The range of |u|."""
    if a.lo >= 0:
        return a
    if a.hi <= 0:
        return negate(a)
    return Interval(ZERO, max(above(-a.lo), a.hi))


def increasing(
    f: Callable[[arb], arb], domain: Interval = EVERYTHING, image: Interval = EVERYTHING
) -> IntervalFunction:
    """The interval version of an increasing function, whose values lie in ``image``."""

    def function(a: Interval) -> Interval:
        if a.lo < domain.lo or a.hi > domain.hi:
            raise Undefined
        # An end that overflows is moved outward, to where the function still has a value.
        lo, hi = f(a.lo), f(a.hi)
        if not lo.is_finite() and a.lo > _HUGE:
            lo = f(_HUGE) if a.lo.is_finite() else image.hi
        if not hi.is_finite() and a.hi < -_HUGE:
            hi = f(-_HUGE) if a.hi.is_finite() else image.lo
        return Interval(max(below(lo), image.lo), min(above(hi), image.hi))

    return function


def decreasing(
    f: Callable[[arb], arb], domain: Interval = EVERYTHING, image: Interval = EVERYTHING
) -> IntervalFunction:
    """The interval version of a decreasing function, whose values lie in ``image``."""
    mirrored = increasing(lambda u: f(-u), negate(domain), image)
    return lambda a: mirrored(negate(a))


def wave(f: Callable[[arb], arb], maximum_at: float) -> IntervalFunction:
    """The interval version of sin or cos, which has a maximum at ``maximum_at`` times pi."""

    def function(a: Interval) -> Interval:
        if not a.is_bounded():
            return UNIT
        first, last = f(a.lo), f(a.hi)
        lo, hi = min(below(first), below(last)), max(above(first), above(last))
        # In periods from a maximum, the maxima are at whole numbers and the minima halfway
        # between. Each counts unless it is proved to lie outside: an undecided ``>`` is false.
        start, stop = ((end / arb.pi() - maximum_at) / 2 for end in a)
        if not start.lower().ceil() > stop.upper():
            hi = ONE
        if not (start - 0.5).lower().ceil() > (stop - 0.5).upper():
            lo = -ONE
        return Interval(max(lo, -ONE), min(hi, ONE))

    return function


exp = increasing(arb.exp, image=POSITIVE)
log = increasing(arb.log, POSITIVE)
