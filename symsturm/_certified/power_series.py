"""One power series across a whole box, when G = y^2 (W - lam) is a polynomial in y.

With y = L t and G = sum of g_j t^j, the solution t^s sum(c_k t^k) has c_0 = 1 and

    k (k + 2 s - 1) c_k = g_1 c_(k-1) + g_2 c_(k-2) + ...
"""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly

from symsturm._balls.dyadic import size
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ONE, ZERO, Undefined
from symsturm._certified.polynomial_equation import common_denominator
from symsturm._certified.progress import ReportFraction
from symsturm._precision import precision

_CHUNK = 64  # This many terms share one precision, and are summed by one call into FLINT.


class AtWall(NamedTuple):
    """A solution and its outward derivative in t at one end of the box."""

    value: arb
    slope: arb


class PowerSeries:
    """The solution of exponent ``s``, for every complex lam within 1/L^2 of ``center``.

    ``G`` maps j >= 1 to the coefficient of y^j in y^2 W. The series is summed until what is left is
    below ``accuracy / bound^cofactors``, where ``bound`` exceeds both |value| and |slope|.
    ``cofactors`` is the number of like series by which a determinant multiplies this one.
    It raises ``Undefined`` if the terms have no finite bound.
    """

    def __init__(
        self, G: dict[int, sp.Expr], s: sp.Expr, L: arb, center: arb, accuracy: arb, cofactors: int
    ) -> None:
        self._s, self._L = s, L
        self._stride = math.gcd(2, *G)  # 2 if G is even, when every odd term vanishes
        self._denominator = common_denominator([s, *G.values()])
        self._G = {j: a * self._denominator for j, a in ({2: sp.S.Zero} | G).items()}
        self._scaled_shift = (2 * s - 1) * self._denominator  # of the divisor k (k + 2 s - 1)
        self._sum_majorant(center, accuracy, cofactors)

    def _factors(self, lam: arb) -> dict[int, arb]:
        """The g_j times the common denominator, by how many strides back each one reaches."""
        g = {j: to_ball(a) * self._L**j for j, a in self._G.items()}
        g[2] -= lam * self._L**2 * self._denominator
        return {j // self._stride: a for j, a in g.items()}

    def _extend(
        self, c: list[arb], start: int, g: dict[int, arb], source: Iterable[arb] | None = None
    ) -> list[arb]:
        """Append the chunk of terms from number ``start`` on to the last few of those before.

        ``source`` adds a term to each right side, as the derivative in lam needs.
        """
        stride, denominator, shift = self._stride, self._denominator, self._shift()
        lags = [(-lag, a) for lag, a in g.items()]
        c = c[-max(g) :]
        numbers = range(start * stride, (start + _CHUNK) * stride, stride)
        (first, leading), *rest = lags
        for k, extra in zip(numbers, source or itertools.repeat(None), strict=False):
            total = leading * c[first]
            for lag, a in rest:
                total += a * c[lag]
            if extra is not None:
                total += extra
            # The divisor vanishes only for s = 0 and k = 1, where g_1 = 0 too. ``==`` is true
            # only of an exact zero, and a ball that merely holds 0 gives NaN.
            divisor = k * (k * denominator + shift)
            c.append(ZERO if divisor == 0 else total / divisor)
        return c

    def _shift(self) -> arb | int:
        """The shift in the divisor, as an integer if it is one, which divides much faster."""
        return (
            int(self._scaled_shift)
            if self._scaled_shift.is_Integer
            else to_ball(self._scaled_shift)
        )

    def _sum_majorant(self, center: arb, accuracy: arb, cofactors: int) -> None:
        """Sum the majorant series, which gives the bounds and the precision of each chunk."""
        g = self._factors(center)
        with precision(53):
            g = {lag: a.abs_upper() for lag, a in g.items()}
            g[2 // self._stride] += self._denominator  # covers every lam within 1/L^2
            s, span = to_ball(self._s), max(g)
            g_sum = sum(g.values()) / self._denominator
            c, sums, total = [ZERO] * span + [ONE], [], ONE
            for start in itertools.count(1, _CHUNK):
                c = self._extend(c, start, g)
                sums.append(sum(c[-_CHUNK:]))
                total += sums[-1]
                k = (start + _CHUNK - 1) * self._stride
                weight = k + s + 1  # covers the factor k + s of a term in the slope
                negligible = accuracy / (total * weight) ** cofactors
                # From here on each run of `span` terms is below half the largest of the run before.
                rest = span * sum(c[-span:]) * (weight + 2 * span * self._stride)
                if not (rest.is_finite() and negligible > 0):
                    raise Undefined  # No number of terms would pass the next test.
                if k * (k - 1) > 2 * g_sum and rest < negligible:
                    break
            # What the terms from each chunk on, and those after the last, add to value or slope.
            last_first = (part * weight for part in reversed(sums))
            rest_from = itertools.accumulate(last_first, initial=rest)
            self._rest_from = [part.upper() for part in rest_from][::-1]
            self.bound = (weight + self._rest_from[0]).upper()
            # The rounding errors of k terms must add up to well below what is negligible.
            self._guard_bits = k.bit_length() + 8 - size(negligible)

    @property
    def bits(self) -> int:
        """The precision of the largest terms."""
        return max(size(self.bound) + self._guard_bits, 64)

    def at_walls(
        self,
        lam: arb,
        sides: tuple[int, ...],
        spared_bits: int | None,
        report: ReportFraction | None = None,
    ) -> tuple[list[AtWall], list[AtWall]]:
        """The solution |t|^s sum(c_k t^k) at t = 1 and -1, and its derivative in lam.

        The derivative has ``spared_bits`` fewer bits, or is left out if that is None. lam must be
        within 1/(2 L^2) of the centre.
        """
        signs = [side**self._stride for side in sides]
        with precision(self.bits):
            g = self._factors(lam)
            # Only g_2 depends on lam. Its derivative drives the terms d of the solution's.
            g2_rate, lag = -(self._L**2) * self._denominator, 2 // self._stride
            solution, derivative = _Sums(signs, ONE), _Sums(signs, ZERO)
            c, d = [ZERO] * max(g) + [ONE], [ZERO] * max(g)
            for number, rest_from in enumerate(self._rest_from[:-1]):
                start = 1 + number * _CHUNK
                bits = size(rest_from) + self._guard_bits  # Smaller terms need fewer bits.
                with precision(max(bits, 32)):
                    g = _rounded(g)
                    c = self._extend(c, start, g)
                solution.add(c[-_CHUNK:], start)
                if spared_bits is not None and bits > spared_bits:
                    with precision(max(bits - spared_bits, 32)):
                        source = [g2_rate * a for a in c[-_CHUNK - lag : -lag]]
                        d = self._extend(d, start, _rounded(g), source)
                    derivative.add(d[-_CHUNK:], start)
                else:
                    spared_bits = None  # The derivative's further terms are negligible.
                if report is not None:
                    report((number + 1) / len(self._rest_from))
            # Cauchy's bound, from a circle of radius 1/(2 L^2), covers the derivative's rest.
            s, rest = to_ball(self._s), 2 * self._L**2 * self._rest_from[derivative.chunks]
            return (
                solution.at_walls(s, self._stride, self._rest_from[-1]),
                derivative.at_walls(s, self._stride, rest),
            )


def _rounded(g: dict[int, arb]) -> dict[int, arb]:
    """The factors cut to the working precision, which makes their products cheaper."""
    return {lag: +a for lag, a in g.items()}


class _Sums:
    """The sums of sign^m c_m and of m sign^m c_m so far, for each sign."""

    def __init__(self, signs: list[int], first: arb) -> None:
        self._totals = [(sign, first, ZERO) for sign in signs]
        self.chunks = 0

    def add(self, terms: list[arb], start: int) -> None:
        """Add a chunk whose first term has the odd number ``start``."""
        chunk = arb_poly(terms)
        slope, totals = chunk.derivative(), []
        for sign, value, moment in self._totals:
            part = sign * chunk(sign)
            totals.append((sign, value + part, moment + start * part + slope(sign)))
        self._totals, self.chunks = totals, self.chunks + 1

    def at_walls(self, s: arb, stride: int, rest: arb) -> list[AtWall]:
        """The value and slope at each wall, widened by a bound on the terms left out."""
        error = arb(0, rest.upper())
        return [
            AtWall(value + error, stride * moment + s * value + error)
            for _, value, moment in self._totals
        ]
