"""The solution that decays toward infinity, bounded where the mesh ends."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import sympy as sp
from flint import arb, ctx

from symsturm._algebra import intervals as iv
from symsturm._algebra.balls import ball_function
from symsturm._algebra.dyadic import dyadic
from symsturm._algebra.growth import growth, t
from symsturm._algebra.intervals import INFINITY, ZERO, Interval
from symsturm._precision import precision

_FARTHEST = 2**14  # The mesh stays between 2^-_FARTHEST and 2^_FARTHEST.
_SAMPLES = 160


class Unresolved(Exception):
    """No mesh of a reasonable size describes the problem at this trial value."""


class End(NamedTuple):
    """Where a sweep starts: u has no zero behind it, and u'/u along the sweep lies in ``slope``.

    ``mass`` and ``doubt`` steer the search only. They estimate the integral of u^2 behind the
    point, for u = 1 there, and the uncertainty of the slope.
    """

    slope: Interval
    mass: arb = ZERO
    doubt: arb = ZERO


class FarRange(Protocol):
    def beyond(self, T: arb) -> Interval:
        """The range of a function of t on t >= T."""


class Sampled:
    """The range of a function on t >= T as samples suggest it. It proves nothing."""

    def __init__(self, expr: sp.Expr) -> None:
        self._function = ball_function(expr, t)

    def beyond(self, T: arb) -> Interval:
        if not T.is_finite():
            near, far = self.beyond(dyadic(1, 16)), self.beyond(dyadic(1, 48))
            return Interval(INFINITY, INFINITY) if far.lo > near.lo + abs(near.lo) / 2 else far
        with precision(2 * ctx.prec + 512):
            balls = [self._function(T * arb(1.3125) ** k) for k in range(_SAMPLES)]
        values = [ball.mid() for ball in balls if ball.is_finite() and ball.rad() <= abs(ball) + 1]
        if not values:
            return iv.EVERYTHING
        return Interval(min(values), max(values) if len(values) == _SAMPLES else INFINITY)


def first_exponent(works: Callable[[int], bool]) -> int:
    """A small k >= 1 for which a test holds, if it holds for all large k."""
    fails, k = 0, 1
    while not works(k):
        if k >= _FARTHEST:
            raise Unresolved
        fails, k = k, 2 * k
    while k - fails > 1:
        middle = (k + fails) // 2
        fails, k = (fails, middle) if works(middle) else (middle, k)
    return k


class Tail:
    """One infinite end, given W as a function of the distance t from the origin."""

    def __init__(self, W: sp.Expr, *, trusting: bool) -> None:
        self._far: FarRange = Sampled(W) if trusting else growth(W)
        self._known: dict[tuple[int, int], Interval] = {}

    def limit(self) -> Interval:
        """The range of W far out."""
        return self._far.beyond(INFINITY)

    def _beyond(self, exponent: int) -> Interval:
        key = exponent, ctx.prec
        if key not in self._known:
            self._known[key] = self._far.beyond(dyadic(1, exponent))
        return self._known[key]

    def clear_from(self, lam: arb) -> int:
        """A k such that W > lam beyond 2^k."""
        return first_exponent(lambda k: self._beyond(k).lo > lam)

    def end(self, lam: arb, exponent: int, bits: int) -> End | None:
        """The start at 2^exponent, if W > lam beyond it and the slope is known to ``bits``."""
        if exponent > _FARTHEST:
            raise Unresolved
        lo, hi = self._beyond(exponent)
        if not lo - lam > 0:
            return None
        slope = Interval((lo - lam).sqrt().lower(), iv.above((hi - lam).sqrt()))
        natural = slope.lo + dyadic(1, -exponent)
        doubt = iv.above(slope.hi - slope.lo)
        if bits > 0 and not doubt < natural * dyadic(1, -bits):
            return None
        return End(slope, 1 / (2 * slope.lo), min(doubt, natural.mid()))
