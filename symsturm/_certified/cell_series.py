"""A polynomial that follows W on one cell, with a proved bound on the difference."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from symsturm._balls import intervals as iv
from symsturm._balls.analytic import Analytic, Signs
from symsturm._balls.dyadic import dyadic, fixed_point, size, two_to
from symsturm._balls.intervals import ZERO, Interval
from symsturm._precision import precision, with_more_bits

# A series is used only if h^2 W stays below 2^this * K^2 near the cell, where K^2 bounds q on it.
# Beyond that its terms grow before they fall, and two half cells are cheaper.
_NEARBY_GROWTH_BITS = 10
_FEW_TERMS = 64  # A series that is no longer does not repay the search for a wider disc.
# To bound the memory, polynomials of few places are all kept, of more only the finest, and of
# many none.
_FEW_PLACES, _MANY_PLACES = 512, 5_000
USUAL_PLACES = 90  # those of a proof of 15 digits, which then has its polynomials ready
_LEAST_FLOAT = 2.0**-34  # Smaller coefficients do not matter to a search in floats.
_GUARD_BITS = 48  # for the rounding in the arithmetic of series
_ATTEMPTS = 6  # Each adds the bits that were missing, or doubles them.


class Scale(NamedTuple):
    """The map r = start + factor * y of a piece without binary ends, with 0 < factor <= 1."""

    start: arb
    factor: Callable[[], arb]  # at the precision in force


class Extent(NamedTuple):
    """The points index * h <= y <= (index + 1) * h, with h = 2^exponent. Unless scaled, r is y."""

    # The name hides tuple.index, which is never wanted here.
    index: int  # type: ignore[assignment]
    exponent: int
    scale: Scale | None

    def _point(self, y: arb) -> arb:
        return y if self.scale is None else self.scale.start + self.scale.factor() * y

    @property
    def where(self) -> Interval:
        """An interval that holds every r of the cell."""
        ends = dyadic(self.index, self.exponent), dyadic(self.index + 1, self.exponent)
        return Interval(*map(self._point, ends))

    @property
    def middle(self) -> arb:
        return self._point(dyadic(2 * self.index + 1, self.exponent - 1))

    def entry(self, heading: int) -> tuple[arb, arb]:
        """The end at which a sweep up (1) or down (-1) in r enters, and the signed width."""
        start = self._point(dyadic(self.index + (heading < 0), self.exponent))
        width = dyadic(heading, self.exponent)
        return start, width if self.scale is None else width * self.scale.factor()


class CellPolynomial(NamedTuple):
    """A polynomial in 0 <= t <= 1 within ``slack`` of width^2 W, both in units of 2^-places."""

    coefficients: list[int]
    slack: int


def shortened(q: CellPolynomial, bits: int) -> CellPolynomial:
    """The polynomial with its last coefficients of at most ``bits`` bits moved into the slack."""
    kept = leading_terms(q.coefficients, bits)
    return CellPolynomial(kept, q.slack + sum(map(abs, q.coefficients[len(kept) :])))


def leading_terms(c: list[int], bits: int) -> list[int]:
    """The coefficients up to the last that has more than ``bits`` bits."""
    end = len(c)
    while end > 1 and c[end - 1].bit_length() <= bits:
        end -= 1
    return c[:end]


def _coarsened(q: CellPolynomial, bits: int) -> CellPolynomial:
    """The polynomial in a unit 2^bits times as large. Each number is rounded by less than one."""
    slack = (q.slack >> bits) + 1 + len(q.coefficients)
    return shortened(CellPolynomial([a >> bits for a in q.coefficients], slack), 1)


class _Disc(NamedTuple):
    """A term is analytic and below ``bound`` within ``ratio`` widths of either end of a cell."""

    ratio: int
    bound: arb
    signs: Signs


class CellSeries:
    """The Taylor series of W = polynomial + sum(terms) on one cell.

    ``term_ranges`` and ``values`` bound each term and W there. ``polynomial_change`` is the most
    that the polynomial changes within two widths.
    """

    def __init__(
        self,
        extent: Extent,
        polynomial: Analytic,
        terms: list[Analytic],
        term_ranges: list[Interval],
        values: Interval,
        polynomial_change: arb,
    ) -> None:
        self._extent, self._polynomial, self._terms = extent, polynomial, terms
        self._term_ranges, self._values = term_ranges, values
        self._polynomial_change = polynomial_change
        self._bits = ctx.prec
        self._square_bits = 2 * extent.exponent  # h^2 is 2 to this power
        self._spreads = [iv.above(hi - lo) for lo, hi in term_ranges]
        self._discs: dict[int, _Disc | None] = {}
        self._kept: dict[tuple[int, int], CellPolynomial] = {}
        self._floats: dict[int, list[float]] = {}

    def converges_fast(self, places: int, K: int) -> bool:
        """Whether every term is flat or has a short series."""
        largest = K * K * two_to(_NEARBY_GROWTH_BITS - self._square_bits)
        if not self._polynomial_change < largest:
            return False
        for k in range(len(self._terms)):
            if self._is_flat(k, places):
                continue
            if (disc := self._first_disc(k)) is None or not disc.bound < largest:
                return False
        return True

    def polynomial(self, heading: int, places: int) -> CellPolynomial:
        """The polynomial for a sweep that goes up (1) or down (-1) in r."""
        if (found := self._kept.get((heading, places))) is None:
            if places < USUAL_PLACES:  # One series then serves all the early shots.
                found = _coarsened(self.polynomial(heading, USUAL_PLACES), USUAL_PLACES - places)
            else:
                found = self._in_fixed_point(heading, places)
            if places > _FEW_PLACES:
                self._kept = {key: old for key, old in self._kept.items() if key[1] >= places}
            if places <= _MANY_PLACES:
                self._kept[heading, places] = found
        return found

    def in_floats(self, heading: int) -> list[float]:
        """The polynomial's leading coefficients, for a search."""
        if heading not in self._floats:
            coefficients = self.polynomial(heading, USUAL_PLACES).coefficients
            floats = [math.ldexp(a, -USUAL_PLACES) for a in coefficients]
            while len(floats) > 1 and abs(floats[-1]) < _LEAST_FLOAT:
                floats.pop()
            self._floats[heading] = floats
        return self._floats[heading]

    def _is_flat(self, k: int, places: int) -> bool:
        """Whether h^2 times term k varies by less than the last place."""
        return bool(self._spreads[k] < two_to(-places - self._square_bits))

    def _first_disc(self, k: int) -> _Disc | None:
        if k not in self._discs:
            with precision(self._bits):  # so that it is the same whoever asks first
                self._discs[k] = self._disc(k)
        return self._discs[k]

    def _disc(self, k: int, ratio: int = 3) -> _Disc | None:
        """A disc in which term k is analytic. The bound in ``_term_series`` needs ratio >= 2."""
        term, extent = self._terms[k], self._extent
        if (signs := term.signs(extent.where)) is None:
            return None
        radius = dyadic(2 * ratio + 1, extent.exponent - 1)  # ratio + 1/2 widths
        bound = term.bound(extent.middle, radius, signs)
        return None if bound is None else _Disc(ratio, bound, signs)

    def _in_fixed_point(self, heading: int, places: int) -> CellPolynomial:
        """The series rounded to whole numbers, with every error added to the slack."""
        scale = places + self._square_bits
        balls, rounding, remainder = self._in_balls(heading, places)
        coefficients = [fixed_point(ball, scale) for ball in balls] or [0]
        # The error itself and each coefficient are rounded by less than one unit.
        slack = fixed_point((rounding + remainder).upper(), scale) + 1 + len(coefficients)
        return shortened(CellPolynomial(coefficients, slack), 1)

    def _in_balls(self, heading: int, places: int) -> tuple[list[arb], arb, arb]:
        """The coefficients of W, the sum of their radii, and a bound on the terms left out.

        The radii are below the last place if more bits can bring that about.
        """
        scale = places + self._square_bits
        balls: list[arb] = []
        rounding = remainder = ZERO

        def attempt() -> bool | None:
            nonlocal balls, rounding, remainder
            total, remainder = self._polynomial.polynomial(*self._extent.entry(heading)), ZERO
            for k in range(len(self._terms)):
                series, rest = self._term_series(k, heading, places)
                total, remainder = total + series, remainder + rest
            if self._extent.scale is not None:  # The remainder can only shrink by this.
                total *= self._extent.scale.factor() ** 2
            balls = total.coeffs()
            rounding = sum(map(arb.rad, balls), ZERO)
            return True if rounding.is_finite() and size(rounding) + scale <= 0 else None

        def precisions() -> Iterator[int]:
            largest = max(map(size, self._values))
            bits = max(scale + largest, places, self._extent.index.bit_length()) + _GUARD_BITS
            for _ in range(_ATTEMPTS):
                yield bits
                if rounding.is_finite():
                    missing = size(rounding) + scale
                    bits += missing + 32
                else:
                    bits *= 2

        with_more_bits(attempt, precisions())
        if not rounding.is_finite():
            raise iv.Undefined
        return balls, rounding, remainder

    def _term_series(self, k: int, heading: int, places: int) -> tuple[arb_poly, arb]:
        """The Taylor polynomial of term k in t, and Cauchy's bound on the rest for |t| <= 1."""
        if self._is_flat(k, places) or (disc := self._first_disc(k)) is None:
            return arb_poly([self._term_ranges[k].lo]), self._spreads[k]
        length = self._terms_needed(disc, places)
        # Squaring the ratio halves the length, unless the term is much larger on the wider disc.
        while length > _FEW_TERMS:
            with precision(64 + self._extent.index.bit_length()):
                wider = self._disc(k, disc.ratio**2)
            if wider is None or self._terms_needed(wider, places) >= length:
                break
            disc, length = wider, self._terms_needed(wider, places)
        series = self._terms[k].series(*self._extent.entry(heading), length, disc.signs)
        return series, 2 * disc.bound / arb(disc.ratio) ** length

    def _terms_needed(self, disc: _Disc, places: int) -> int:
        """The length at which Cauchy's bound on the rest falls below the last place."""
        bits = size(disc.bound) + self._square_bits + places + 1
        return max(2, math.ceil(bits / math.log2(disc.ratio)))
