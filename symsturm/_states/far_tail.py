"""The integral of f u_a u_b from the last cell of a tail to infinity."""

import sympy as sp
from flint import arb

from symsturm._balls import intervals as iv
from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._balls.growth import Growth, growth
from symsturm._balls.intervals import INFINITY, ZERO, Interval, within
from symsturm._balls.monomials import POWER, logarithm_of, t
from symsturm._certified.tails import Tail
from symsturm._states.patches import UNKNOWN

Decaying = tuple[Tail, arb]  # a tail, and the lam of the solution in it


class FarTail:
    """A function f = m c of t, whose monomial m may grow as fast as exp(g t^(p + 1))."""

    def __init__(self, f: Growth, states: list[Decaying]) -> None:
        self._f, self._states = f, states
        log_m = logarithm_of(f.monomial)
        self._log_m = ball_function(log_m, t)
        fastest = max(f.monomial, default=POWER)
        is_fast = fastest > 1 and not to_ball(f.monomial[fastest]) < 0
        self._p = p = fastest - 1 if is_fast else sp.S.Zero
        self._rise = growth(sp.expand_mul(log_m.diff(t) / t**p))
        self._heights = [growth(tail.W_of_t / t ** (2 * p)) if p else None for tail, _ in states]

    def _rates(self, T: arb) -> Interval:
        """The range on t >= T of the sum over the states of sqrt(W - lam) / t^p."""
        total = Interval(ZERO, ZERO)
        for (tail, lam), heights in zip(self._states, self._heights, strict=True):
            if heights is None:
                square = iv.add(tail.beyond(T), iv.around(-lam))
            else:
                shift = within(lam / T ** to_ball(2 * self._p)) if T.is_finite() else ZERO
                square = iv.add(heights.beyond(T), iv.around(shift))
            roots = (max(end, ZERO).sqrt() if end.is_finite() else max(end, ZERO) for end in square)
            total = iv.add(total, Interval(*roots))
        return total

    def integral(self, T: arb, amplitude: arb) -> arb:
        """The integral from T >= 2 on, where ``amplitude`` bounds the product of the states."""
        try:
            coefficient = iv.absolute(self._f.coefficient(T)).hi
        except iv.Undefined:
            return UNKNOWN
        rate, rise = self._rates(T).lo, max(self._rise.beyond(T).hi, ZERO)
        if not (rate.is_finite() and rate > rise):
            return UNKNOWN
        first = coefficient * self._log_m(T).exp() * amplitude
        return within(first / ((rate - rise) * T ** to_ball(self._p)))

    @property
    def converges(self) -> bool | None:
        """Whether the integral converges, by the limits far out. None if they do not tell."""
        try:
            coefficient = iv.absolute(self._f.coefficient(INFINITY))
        except iv.Undefined:
            return None
        rates, rise = self._rates(INFINITY), self._rise.beyond(INFINITY)
        if coefficient.hi.is_finite() and rates.lo > rise.hi:
            return True
        return False if coefficient.lo > 0 and rise.lo > rates.hi else None
