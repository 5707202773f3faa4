"""A function on one cell, scaled to 0 <= t <= 1, as a polynomial and a bound on the rest."""

import math
from dataclasses import dataclass, replace

from flint import arb, arb_poly

from symsturm._balls.dyadic import dyadic, two_to
from symsturm._balls.intervals import ONE, ZERO, within

UNKNOWN = arb.nan()


@dataclass(frozen=True)
class Patch:
    """The function t^power (polynomial + rest), where t rises with the r of the cell's piece.

    ``error`` bounds |rest|, and for a state also its total variation. ``largest`` bounds
    |polynomial| + |rest|. Only a cell that begins at r = 0 may have a ``power``.
    """

    polynomial: arb_poly
    error: arb
    largest: arb
    power: arb = ZERO
    #: Whether ``error`` bounds the slope of the rest too. With a power, it is then O(t^2).
    is_smooth: bool = False
    #: The value and its derivative in t at t = 0, if a sweep entered there.
    entry: tuple[arb, arb] | None = None

    @classmethod
    def below(cls, bound: arb) -> "Patch":
        """A monotonic function of one sign, of which only a bound is known."""
        return cls(arb_poly([]), bound, bound)

    @classmethod
    def of(cls, polynomial: arb_poly, error: arb, power: arb = ZERO) -> "Patch":
        return cls(polynomial, error, sum(map(abs, polynomial.coeffs()), error), power)

    @property
    def is_only_bound(self) -> bool:
        return self.polynomial.length() == 0

    @property
    def starts_at_zero(self) -> bool:
        return self.entry is not None and self.entry[0].is_zero()

    def times(self, factor: arb) -> "Patch":
        size = factor.abs_upper()
        return replace(
            self,
            polynomial=self.polynomial * factor,
            error=self.error * size,
            largest=self.largest * size,
            entry=self.entry and (self.entry[0] * factor, self.entry[1] * factor),
        )

    def part(self, index: int, halvings: int) -> "Patch":
        """The patch on part ``index`` of 2^halvings. There must be no power."""
        if not halvings:
            return self
        width = two_to(-halvings)
        polynomial = self.polynomial(arb_poly([dyadic(index, -halvings), width]))
        if index or self.entry is None:
            return Patch(polynomial, self.error, self.largest, is_smooth=self.is_smooth)
        shrink = width if self.starts_at_zero else ONE  # Both bounds hold for the slope too.
        entry = self.entry[0], self.entry[1] * width
        return replace(
            self,
            polynomial=polynomial,
            error=self.error * shrink,
            largest=self.largest * shrink,
            entry=entry,
        )

    def with_zero_shown(self) -> "Patch":
        """The same with a simple zero at t = 0 as its power. The variation is then not bounded."""
        if not self.starts_at_zero:
            return self
        return Patch(self.polynomial.right_shift(1), self.error, self.largest, ONE)


def moment(polynomial: arb_poly, power: arb, logs: int = 0) -> arb:
    """The integral of t^power log(t)^logs times a polynomial over [0, 1], if it converges."""
    if power.is_zero() and not logs:
        return polynomial.integral()(ONE)
    if not power > -1:
        return UNKNOWN
    terms = (c / (power + (j + 1)) ** (logs + 1) for j, c in enumerate(polynomial.coeffs()))
    return (-1) ** logs * math.factorial(logs) * sum(terms, ZERO)


def product(a: Patch, b: Patch) -> Patch:
    error = a.error * b.largest + a.largest * b.error
    return Patch(a.polynomial * b.polynomial, error, a.largest * b.largest, a.power + b.power)


def integral(patch: Patch, logs: int = 0) -> arb:
    """The integral of log(t)^logs times a patch over its cell."""
    weight = moment(arb_poly([1]), patch.power, logs)
    return moment(patch.polynomial, patch.power, logs) + within(patch.error * weight)


def integral_with_slope(a: Patch, b: Patch) -> arb:
    """The integral of a db/dt, for patches of two states."""
    slope = b.polynomial.derivative()
    # The part with the slope of b's rest is at most the largest |a| times its variation.
    total = within(a.largest * b.error + a.error * sum(map(abs, slope.coeffs()), ZERO))
    total += moment(a.polynomial * slope, a.power + b.power)
    if b.power.is_zero():
        return total
    both = product(a, b)
    return total + b.power * integral(replace(both, power=both.power - 1))
