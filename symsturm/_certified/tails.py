"""The solution that decays toward infinity, bounded where the mesh ends.

If lam < lo <= W <= hi beyond a point, then sqrt(lo - lam) <= |u'/u| <= sqrt(hi - lam) there.
"""

import sympy as sp
from flint import arb, ctx

from symsturm._balls import intervals as iv
from symsturm._balls.dyadic import dyadic, two_to
from symsturm._balls.growth import growth
from symsturm._balls.intervals import INFINITY, ZERO, Interval
from symsturm._balls.monomials import t
from symsturm._certified.ends import (
    DIRICHLET,
    LAST_STOP,
    Boundary,
    ExactBoundary,
    StartingCondition,
    Unresolved,
    first_stop_where,
)
from symsturm._exact.delicate import substituted
from symsturm._precision import precision


class Tail(Boundary):
    """The end at +oo (``side`` 1) or -oo (-1). Stop k is at the distance 2^k from the origin."""

    def __init__(self, W: sp.Expr, x: sp.Symbol, side: int) -> None:
        self.W, self.x, self.side = W, x, side
        self.W_of_t = substituted(W, {x: side * t})  # at the distance t from the origin
        self._growth = growth(self.W_of_t)
        self._ranges: dict[tuple[int, int], Interval] = {}

    def beyond(self, distance: arb) -> Interval:
        """The range of W from a distance of at least 2 on."""
        return self._growth.beyond(distance)

    def limit(self) -> Interval:
        """The range of W far out."""
        return self.beyond(INFINITY)

    def magnitude(self) -> arb:
        """About the size of the constants that W is made of far out, even if they cancel.

        The precision must reach from this down to a level's distance from the threshold. It is
        read off the rounding error, which is that size times 2^-precision.
        """
        with precision(64):
            lo, hi = self._range_beyond(LAST_STOP)
            magnitude = (hi - lo) * two_to(64)
        with precision(128):
            lo, hi = self._range_beyond(LAST_STOP)
            # A width due to rounding has shrunk by 64 bits, of which half are asked for.
            is_rounding = magnitude.is_finite() and hi - lo < magnitude * two_to(-96)
        return magnitude.mid() if is_rounding else ZERO

    def _range_beyond(self, stop: int) -> Interval:
        key = stop, ctx.prec
        if key not in self._ranges:
            self._ranges[key] = self._growth.beyond(two_to(stop))
        return self._ranges[key]

    def first_stop(self, lam: arb) -> int:
        return first_stop_where(lambda stop: self._range_beyond(stop).lo > lam)

    def position(self, stop: int) -> arb:
        return dyadic(self.side, stop)

    def hard_wall(self, stop: int) -> ExactBoundary:
        """The end with u = 0 at a stop, which can only raise the levels."""
        return ExactBoundary(self.position(stop), DIRICHLET)

    def end(self, lam: arb, stop: int, bits: int) -> StartingCondition | None:
        if stop > LAST_STOP:
            raise Unresolved
        lo, hi = self._range_beyond(stop)
        if not lo - lam > 0:
            return None
        slope = Interval((lo - lam).sqrt().lower(), iv.above((hi - lam).sqrt()))
        # Near a threshold the slope tends to 0, and its error is measured against 1/distance.
        typical_slope = slope.lo + two_to(-stop)
        slope_error = iv.above(slope.hi - slope.lo)
        if bits > 0 and not slope_error < typical_slope * two_to(-bits):
            return None
        norm = 1 / (2 * slope.lo)  # that of a plain exponential
        return StartingCondition(slope, norm, min(slope_error, typical_slope.mid()))
