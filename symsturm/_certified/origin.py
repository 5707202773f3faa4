"""The more regular solution at a singular end, bounded where the mesh begins.

Here r is the distance from that end, which is the origin of a radial problem or a wall.

With G = r^2 (W - lam) and G(0) = c, that solution behaves as r^s, s = 1/2 + sqrt(c + 1/4). Each
class here encloses z = r u'/u at r0 = 2^-k, and shows that u has no zero before r0.
"""

import functools
from abc import abstractmethod
from collections.abc import Callable
from operator import mul
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly, ctx

from symsturm._balls import intervals as iv
from symsturm._balls.dyadic import dyadic, two_to
from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._balls.growth import Growth, growth, sum_of
from symsturm._balls.intervals import ZERO, Interval
from symsturm._balls.monomials import t
from symsturm._certified.ends import Boundary, StartingCondition, first_stop_where
from symsturm._certified.equation import PieceEquation
from symsturm._certified.quotients import Quotient
from symsturm._exact.delicate import protected, substituted, without_hidden_zeros
from symsturm._precision import precision

# Samples of G, each nearer to the origin by a factor that no simple period repeats with.
_SAMPLES, _SAMPLE_RATIO = 32, 2.625
# The discs that are tried have 2^m times the radius r0. A wider one gives a better bound, until
# it meets a pole or G grows too fast.
_DISC_DOUBLINGS = (3, 6, 12, 24, 96)
_KEPT_SERIES = 16  # The shots and counts of neighbouring levels ask for the same few.


def regular_exponent(c: sp.Expr) -> sp.Expr:
    """The s of the more regular solution r^s of r^2 u'' = c u."""
    return sp.S.Half + sp.sqrt(without_hidden_zeros(protected(c + sp.Rational(1, 4))))


class Profile(NamedTuple):
    """On (0, r0], u / u(r0) = t^power (polynomial + rest) with t = r/r0, and r0 u'/u is in ``z``.

    ``error`` bounds the rest and its total variation. If it ``is_series``, the rest is below
    error * t^2, and its slope below error * t.
    """

    z: Interval
    power: arb
    polynomial: arb_poly
    error: arb
    is_series: bool = False
    is_flat: bool = False  # whether polynomial + rest is known to have the slope 0 at t = 0


class Origin(Boundary):
    """The end at r = 0. Stop k is at r0 = 2^-k."""

    _reach = iv.INFINITY

    def within(self, reach: arb) -> "Origin":
        """This end, with its stops kept inside a piece that ends at r = ``reach``."""
        self._reach = reach
        return self

    def first_stop(self, lam: arb) -> int:
        return first_stop_where(
            lambda k: two_to(-k) < self._reach and self._slope(lam, k, 0) is not None
        )

    def position(self, stop: int) -> arb:
        return two_to(-stop)

    def end(self, lam: arb, stop: int, bits: int) -> StartingCondition | None:
        if (found := self._slope(lam, stop, bits)) is None:
            return None
        z, mean_square = found
        if not z.lo.is_finite():
            return None  # A sweep would take the missing bound for u = 0.
        typical_z, z_error = (abs(z.lo) + 1).mid(), iv.above(z.hi - z.lo)
        if bits > 0 and not z_error < typical_z * two_to(-bits):
            return None
        over_r0 = two_to(stop)
        slope = iv.multiply(z, Interval(over_r0, over_r0))
        return StartingCondition(slope, mean_square / over_r0, min(z_error, typical_z) * over_r0)

    @abstractmethod
    def _slope(self, lam: arb, k: int, bits: int) -> tuple[Interval, arb] | None:
        """The range of z at r0, and about the mean of (u / u(r0))^2 before r0.

        It is None if r0 is too large for the bound to apply.
        """

    def profile(self, lam: arb, k: int, bits: int) -> Profile | None:
        """The solution before r0. Here z.lo bounds r u'/u all the way, so u / t^z.lo only rises."""
        if (found := self._slope(lam, k, bits)) is None or not found[0].lo.is_finite():
            return None
        return Profile(found[0], found[0].lo, arb_poly([]), iv.ONE)


class _Frobenius(Origin):
    """G is analytic at 0. The series for u / r^s has terms below 4^-j at r0."""

    def __init__(self, c: sp.Expr, terms: list[Quotient]) -> None:
        self._terms = terms
        self._s = regular_exponent(c)
        self._bounds: dict[int, arb] = {}
        self._series = functools.lru_cache(_KEPT_SERIES)(self._series_at)

    def _series_at(self, k: int, terms: int, bits: int) -> arb_poly:
        """The Taylor polynomial of r^2 W in r/r0, apart from the term c/r^2."""
        with precision(bits):
            return sum((term.series(two_to(-k), terms) for term in self._terms), arb_poly([]))

    def _bound(self, exponent: int) -> arb:
        """A bound on |r^2 W|, apart from the term c/r^2, in the disc |r| <= 2^exponent."""
        if exponent not in self._bounds:
            with precision(128):
                radius = two_to(exponent)
                self._bounds[exponent] = sum((term.bound(radius) for term in self._terms), ZERO)
        return self._bounds[exponent]

    def _slope(self, lam: arb, k: int, bits: int) -> tuple[Interval, arb] | None:
        if (found := self.profile(lam, k, bits)) is None:
            return None
        f, s = found.polynomial, found.power
        square = (f * f).coeffs()[: f.length()]
        return found.z, sum((a / (j + 2 * s + 1) for j, a in enumerate(square)), ZERO)

    def profile(self, lam: arb, k: int, bits: int) -> Profile | None:
        s, energy_term = to_ball(self._s), lam * two_to(-2 * k)
        # Cauchy's bound on the sum of |g_j| 4^j over j >= 1, from a disc of radius 2^m r0.
        sums = (self._bound(m - k) / (2 ** (m - 2) - 1) for m in _DISC_DOUBLINGS)
        if not any(total + 16 * abs(energy_term) < 2 * s for total in sums):
            return None
        # Each term gains two bits, and the derivative of the rest loses a factor n.
        n = max(bits, 0) // 2 + bits.bit_length() + 4
        G = self._series(k, n, ctx.prec)
        g = (G - arb_poly([0, 0, energy_term])).coeffs()[1:]
        c = [arb(1)]
        with precision(2 * n + 32):  # More would be lost in the rest of the series.
            g, shift = [+a for a in g], 2 * s - 1
            for j in range(1, n):
                convolution = sum(map(mul, g, reversed(c)), ZERO)
                c.append(convolution / (j * (j + shift)))
        f, rest = arb_poly(c), arb(0, dyadic(2, -2 * n))
        value = f(1) + rest
        derivative = f.derivative()(1) + (n + 1) * rest
        z = s + derivative / value
        error = ((n + 1) * rest / value).abs_upper()
        return Profile(iv.around(z), s, f * (1 / value), error, is_series=True)


class _Riccati(Origin):
    """|G - c| <= K r^-b with b < 0, as for logarithms and fractional powers.

    The letters eta and beta are those of docs/certified.md.
    """

    def __init__(self, c: sp.Expr, b: sp.Expr, K: Callable[[arb], arb], is_flat: bool) -> None:
        self._s, self._b, self._K = regular_exponent(c), b, K
        self._is_flat = is_flat  # whether some b < -1 would do as well

    def _slope(self, lam: arb, k: int, bits: int) -> tuple[Interval, arb] | None:
        b, K = self._b, self._K
        s, T = to_ball(self._s), two_to(k)
        alpha = to_ball(-b).min(arb(2))  # The term lam r^2 vanishes no faster than this.
        beta = alpha + 2 * s - 1
        eta = K(T) * T ** to_ball(b) + abs(lam) / (T * T)
        if not 4 * eta < beta * beta:
            return None
        error = 2 * eta / beta
        return Interval(iv.below(s - error), iv.above(s + error)), 1 / (2 * s + 1)

    def profile(self, lam: arb, k: int, bits: int) -> Profile | None:
        if (found := self._slope(lam, k, bits)) is None:
            return None
        z, alpha = found[0], to_ball(-self._b).min(arb(2))
        drift = (z.hi - z.lo) / (2 * alpha)  # It bounds the integral of |w|/r.
        error = (drift * drift.exp()).upper()
        return Profile(z, to_ball(self._s), arb_poly([1]), error, is_flat=self._is_flat)


class _Sampled:
    """The range of a function on t >= T as samples suggest it."""

    def __init__(self, expr: sp.Expr) -> None:
        self._function = ball_function(expr, t)

    def beyond(self, T: arb) -> Interval:
        with precision(2 * ctx.prec + 512):  # Terms may cancel heavily this near the origin.
            balls = [self._function(T * arb(_SAMPLE_RATIO) ** k) for k in range(_SAMPLES)]
        values = [ball.mid() for ball in balls if ball.is_finite()]
        if not values:
            return iv.EVERYTHING
        return Interval(min(values), max(values) if len(values) == _SAMPLES else iv.INFINITY)


class _EulerComparison(Origin):
    """G lies between two constants above -1/4, of which the upper may be infinite: a spike."""

    def __init__(self, G: sp.Expr) -> None:
        self._G: Growth | _Sampled = growth(G)
        if not self._G.beyond(iv.INFINITY).lo + 0.25 > 0:
            self._G, self.is_proved = _Sampled(G), False

    def _slope(self, lam: arb, k: int, bits: int) -> tuple[Interval, arb] | None:
        shift = -lam * two_to(-2 * k)
        energy_term = Interval(min(iv.below(shift), ZERO), max(iv.above(shift), ZERO))
        lo, hi = iv.add(self._G.beyond(two_to(k)), energy_term)
        if not lo + 0.25 > 0:
            return None
        least, most = (0.5 + (c + 0.25).sqrt() for c in (lo, hi))
        return Interval(iv.below(least), iv.above(most)), 1 / (2 * least + 1)


def origin_of(equation: PieceEquation) -> Origin:
    """The sharpest treatment of the origin that applies."""
    r = equation.x
    terms = [r**2 * term for term in (equation.polynomial, *equation.others)]
    quotients = [Quotient.of(term, r) for term in terms]
    limits = [sp.S.Zero if part is None else part.at_origin for part in quotients]
    c = equation.inverse_square + sum(limits)
    if None not in quotients:
        return _Frobenius(c, [part for part in quotients if part is not None])
    # What is left of each term without its limit, as a function of t = 1/r.
    rests = [
        substituted(term if limit == 0 else sp.together(term - limit), {r: 1 / t})
        for term, limit in zip(terms, limits, strict=True)
    ]
    rest = sum_of([growth(term) for term in rests if term != 0])
    if (falling_power := rest.power_bound(sp.S.Zero)) is not None:
        return _Riccati(c, *falling_power, rest.power_bound(-sp.S.One) is not None)
    return _EulerComparison(substituted(equation.W, {r: 1 / t}) / t**2)
