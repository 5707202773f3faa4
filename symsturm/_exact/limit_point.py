"""A limit in one symbol, and numerical values near it against which a series is held."""

import math
from collections.abc import Callable

import sympy as sp
from flint import arb, ctx, fmpq_poly, fmpz_poly

from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._errors import NoClosedFormError
from symsturm._exact.digits import to_digits
from symsturm._exact.factoring import product
from symsturm._exact.lattice import integer_relation
from symsturm._exact.tower import Sample
from symsturm._exact.zeros import exact_root, located_roots
from symsturm._precision import bits_for, precision, with_more_bits

Term = tuple[sp.Expr, sp.Rational]  # a coefficient, and the power of the small quantity

# How closely a coefficient must fit the numbers. It is loose, since the next term is in them too.
TOLERANCE = 1e-3
# Each term that is checked needs more digits of the function, so only a few are.
_CHECKED_TERMS = 2
# The digits that a remainder keeps. Values are asked for in multiples of it, to be used again.
_REMAINDER_DIGITS = 60
_COMPARED_DIGITS = 8  # of the term that an O stands for
_SIZE_BITS = 128  # leave room for cancellation within a coefficient
_ZERO_BITS = (64, 256, 1024)  # What the last cannot tell from zero is taken for zero.
_LONGEST_FORMULA = 2000  # characters, which is about a page
# The bits from which a minimal polynomial is sought. Larger coefficients need more.
_LATTICE_BITS = (512, 2048, 8192, 32768)

#: After this many zero terms a series may have ended, which only an exact solution can tell.
LONGEST_GAP = 6
TERMS_END = "Its terms end, and no power describes what may be left."
DEGENERATE_LIMIT = "The minimum of the limit problem is degenerate."
NO_FITTING_LIMIT = "No minimum of the limit problem fits the numerical solution."


class Approach:
    """``t`` tends to ``at`` as a positive ``s`` tends to 0: from above, unless it is negative.

    ``value_at(point, digits)`` gives the function as a number. It is asked at s = 10^-decades, and
    at each of ``samples``, which are generic values for the other symbols.
    """

    def __init__(
        self,
        t: sp.Symbol,
        at: sp.Expr,
        value_at: Callable[[Sample, int], sp.Expr],
        samples: list[Sample],
        decades: int = 24,
    ) -> None:
        self.t, self.at, self.samples = t, at, samples
        self.s = sp.Dummy("s", positive=True)
        side = -1 if at == -sp.oo or t.is_nonpositive else 1
        self.path = side / self.s if at.is_infinite else at + side * self.s
        # s as the user sees it, in terms of t.
        self._small = side / t if at.is_infinite else side * (t - at)
        self._value_at, self._decades = value_at, decades
        self._values: dict[tuple[int, int], sp.Rational] = {}

    def on_path(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` in s, in place of t."""
        return expr.xreplace({self.t: self.path})

    def without_small_quantity(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` at s = 1, for a formula whose power of s has been counted apart."""
        return expr.xreplace({self.t: self.path.xreplace({self.s: sp.S.One})})

    def point(self, sample: int, s: sp.Rational) -> Sample:
        """Values for all the symbols, at the distance ``s`` from the limit."""
        return {**self.samples[sample], self.t: self.path.xreplace({self.s: s})}

    def distance(self, nearness: int) -> sp.Rational:
        """An s for checking a series term by term. A greater ``nearness`` costs more digits."""
        return sp.Integer(4) ** -(nearness * self._decades)

    def vanishes(self, coefficient: sp.Expr) -> bool:
        """Whether a coefficient is zero. "No" is proved; "yes" is numerical."""
        # A factor such as Mod(n, 2) may vanish at every sample, but not one further on as well.
        shifted = {k: v + 1 if k.is_integer else v for k, v in self.samples[0].items()}
        numbers = (coefficient.xreplace(sample) for sample in (*self.samples, shifted))
        return all(map(_seems_zero, numbers))

    def remainder(self, sample: int, known: list[Term], power: sp.Rational) -> arb:
        """(function - known terms) / s^power, to some sixty digits."""
        leading_power = known[0][1] if known else power
        cancelled_digits = int(max(0, power - leading_power) * self._decades)
        digits = _REMAINDER_DIGITS * (cancelled_digits // _REMAINDER_DIGITS + 2)
        near = sp.Integer(10) ** -self._decades
        if (sample, digits) not in self._values:
            point = self.point(sample, near)
            self._values[sample, digits] = sp.Rational(self._value_at(point, digits))
        with precision(2 * bits_for(digits)):
            total = sum(self._number(c, sample, digits) * to_ball(near**k) for c, k in known)
            return (to_ball(self._values[sample, digits]) - total) / to_ball(near**power)

    def _number(self, coefficient: sp.Expr, sample: int, digits: int) -> arb:
        return to_ball(sp.Rational(to_digits(coefficient.xreplace(self.samples[sample]), digits)))

    def series(self, found: list[Term], terms: int, chosen: int) -> sp.Expr:
        """The sum of ``terms`` terms, with the next as an ``O``, if it fits the numbers.

        Only the first ``chosen`` involved a choice of branch, so the check stops soon after them.
        """
        last = min(len(found), chosen + _CHECKED_TERMS) - 1
        for sample in range(len(self.samples) if found else 0):
            coefficient, power = found[last]
            exact = self._number(coefficient, sample, 15)
            measured = self.remainder(sample, found[:last], power)
            if not abs(measured - exact) < abs(exact) * TOLERANCE:
                raise NoClosedFormError(
                    "No one series fits the numerical solution. Give any other symbols values."
                )
        shortened = [(_one_root(c), power) for c, power in found[:terms]]
        return self._written(shortened, *(self._small**power for _, power in found[terms:]))

    def checked_to_the_end(self, found: list[Term]) -> sp.Expr:
        """The sum of all terms but the last, which is the ``O``, if even that fits the numbers."""
        *shown, (last, power) = found

        def fits(sample: int, s: sp.Rational) -> bool:
            exact = last.xreplace(self.samples[sample])
            if _seems_zero(exact):  # as a factor n makes it at the lowest level
                return abs(self._left_over(sample, shown, s, s**power)) < TOLERANCE
            return abs(self._left_over(sample, shown, s, exact * s**power) - 1) < TOLERANCE

        for sample in range(len(self.samples)):
            # Powers that lie close, or coefficients that grow fast, need a nearer point.
            if not any(fits(sample, self.distance(nearness)) for nearness in (1, 3, 8)):
                raise NoClosedFormError(
                    "The numerical solution has a term that the expansion lacks. Ask for fewer "
                    "terms, or give any other symbols values."
                )
        return self._written(shown, self._small**power)

    def up_to_a_logarithm(self, found: list[Term], power: sp.Rational) -> sp.Expr:
        """The sum of the terms, if the numbers show that the rest is O(s^power log s)."""
        distances = [self.distance(nearness) for nearness in (1, 3)]
        for sample in range(len(self.samples)):
            near, nearer = (
                self._left_over(sample, found, s, s**power * sp.log(s)) for s in distances
            )
            # Any lower power would have grown by far more than a factor of 2.
            if not abs(nearer) < 2 * abs(near) + TOLERANCE:
                raise NoClosedFormError(
                    "The mean of a term of the expanded potential diverges, and the series does "
                    "not go on in those powers. Ask for fewer terms."
                )
        return self._written(found, self._small**power * sp.log(self._small))

    def _left_over(self, sample: int, known: list[Term], s: sp.Rational, unit: sp.Expr) -> float:
        """(function - known terms) / unit at one ``s``, to a few decimal places."""
        terms = [c.xreplace(self.samples[sample]) * s**power for c, power in known]
        with precision(_SIZE_BITS):
            unit_size, *sizes = _balls(unit, *terms)
            ratio = sum((abs(size / unit_size) for size in sizes), arb(1))
            digits = math.ceil(float(ratio.upper().log()) / math.log(10)) + _COMPARED_DIGITS
        value = sp.Rational(self._value_at(self.point(sample, s), digits))
        with precision(bits_for(digits) + _SIZE_BITS):
            left = (to_ball(value) - sum(_balls(*terms))) / unit_size
            return float(left) if left.rad() < TOLERANCE else math.nan

    def _written(self, terms: list[Term], *error: sp.Expr) -> sp.Expr:
        """The terms in t, and the ``O`` of any error."""
        tail = (sp.Order(size, (self.t, self.at)) for size in error)
        return sp.Add(*(product(c, self._small**power) for c, power in terms), *tail)


def _balls(*numbers: sp.Expr) -> list[arb]:
    """The numbers as balls. A bra-ket costs a quadrature, so each is found only once."""
    costly = list({part for part in sp.preorder_traversal(numbers) if hasattr(part, "_ball")})
    values = [to_ball(part) for part in costly]
    return [ball_function(number, *costly)(*values) for number in numbers]


def _seems_zero(number: sp.Expr) -> bool:
    # Balls compare as unequal only if they are disjoint.
    return number == 0 or not with_more_bits(lambda: _balls(number)[0] != 0 or None, _ZERO_BITS)


def _one_root(coefficient: sp.Expr) -> sp.Expr:
    """Turn a long formula in a root object, in which many digits cancel, into one root object."""
    number, rest = coefficient.as_independent(*coefficient.free_symbols, sp.pi, as_Add=False)
    if not number.has(sp.CRootOf) or not number.has(sp.Add):
        return coefficient
    root = max(number.atoms(sp.CRootOf), key=lambda root: root.poly.degree()).poly
    # If that polynomial is one in u^step, the number's is sought in that form, at a lower degree.
    step = math.gcd(*(power for (power,) in root.monoms()))

    def attempt() -> sp.Expr | None:
        bits = ctx.prec // 3  # one third to find the polynomial, one to check it, and one to spare
        value = to_ball(sp.Rational(to_digits(number, bits)))
        f = _vanishing_polynomial(value**step, root.degree() // step, bits)
        if f is None:
            return None
        with precision(256):  # enough to tell which root it is
            roots = located_roots(fmpq_poly(f.inflate(step)))
        _, factor, rank = min(roots, key=lambda root: abs(root[0] - value).mid())
        return exact_root(factor, rank) * rest

    shorter = with_more_bits(attempt, (3 * bits for bits in _LATTICE_BITS))
    if shorter is not None:
        return shorter
    if len(str(number)) > _LONGEST_FORMULA:
        raise NoClosedFormError("A coefficient is too long to be of use. Ask for fewer terms.")
    return coefficient


def _vanishing_polynomial(value: arb, degree: int, bits: int) -> fmpz_poly | None:
    """An integer polynomial with this root, found by lattice reduction from ``bits`` bits of it.

    It is accepted only if it still vanishes at twice as many.
    """
    powers = [value**k for k in range(degree + 1)]
    scale = arb(2) ** bits / min(abs(power).mid() for power in powers)
    c = integer_relation(powers, scale)
    terms = [a * power for a, power in zip(c, powers, strict=True)]
    cancels = abs(sum(terms)) < sum(map(abs, terms)) * arb(4) ** -bits
    return fmpz_poly(c) if cancels else None
