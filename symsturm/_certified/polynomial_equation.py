"""The equation as y^2 u'' = (G - lam y^2) u with a polynomial G, and a box that holds a level."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly

from symsturm._balls.dyadic import rounded, size, two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ZERO, Interval
from symsturm._certified.equation import PieceEquation
from symsturm._certified.origin import regular_exponent
from symsturm._precision import to_rational

_MOST_STRIDES = 400  # Strides double, so only a polynomial that nearly vanishes uses them up.
_MIDDLE_BITS = 5  # A short middle keeps the coefficients of the shifted polynomial short.


def is_polynomial(equation: PieceEquation) -> bool:
    """Whether W is a polynomial, in a radial problem with 1/r and 1/r^2 terms allowed."""
    x = equation.x
    is_coulomb = all(not (term * x).has(x) for term in equation.others)
    return not equation.others or (is_coulomb and equation.domain.is_radial)


def common_denominator(numbers: Iterable[sp.Expr]) -> int:
    """A factor that keeps the numbers short as balls, so that only lam costs a full product."""
    return math.lcm(*(int(a.as_content_primitive()[0].q) for a in numbers))


class Wall(NamedTuple):
    """The half-width of a box, and the WKB action under the barriers up to its walls."""

    distance: arb
    action: arb


class PolynomialEquation(NamedTuple):
    """G = y^2 W as a polynomial in the distance y from the middle of the box, or from r = 0."""

    G: dict[int, sp.Expr]  # the coefficient of each power
    exponents: tuple[sp.Expr, ...]  # The solutions needed start as y to these powers.
    sides: tuple[int, ...]  # The box has a wall on the right (1), and perhaps on the left (-1).
    allowed_within: arb  # The allowed regions lie within this distance.

    @classmethod
    def of(cls, equation: PieceEquation, parity: int, allowed: Interval) -> "PolynomialEquation":
        x, domain, middle = equation.x, equation.domain, ZERO
        exponents: tuple[sp.Expr, ...]
        if domain.is_whole_line:
            last_place = size(allowed.hi - allowed.lo) - _MIDDLE_BITS
            middle = rounded((allowed.lo + allowed.hi) / 2, last_place)
            exponents = sp.S.Zero, sp.S.One
        elif domain.is_radial:
            exponents = (regular_exponent(equation.inverse_square),)
        else:
            exponents = (sp.Integer(parity),)
        polynomial = equation.polynomial.xreplace({x: x + to_rational(middle)})
        G = {j + 2: a for (j,), a in sp.Poly(polynomial, x).terms()}
        if equation.others:
            G[1] = sp.Add(*(term * x for term in equation.others))
        if equation.inverse_square != 0:
            G[0] = equation.inverse_square
        return cls(G, exponents, domain.open_sides, (allowed.hi - middle).mid())

    def barrier(self, lam: arb) -> arb_poly:
        """The polynomial y^2 (W - lam)."""
        G = arb_poly([to_ball(self.G.get(j, sp.S.Zero)) for j in range(max(self.G) + 1)])
        return G - arb_poly([0, 0, lam])

    def is_forbidden_beyond(self, L: arb, lam: arb) -> bool:
        """Whether it is proved that W > lam for |y| >= L."""
        G = self.barrier(lam)
        return all(_is_positive_from(G(arb_poly([0, side])), L) for side in self.sides)

    def has_walls(self, lam: arb) -> bool:
        """Whether W - lam is seen to be positive far out, without which ``wall`` would not end."""
        coefficients = self.barrier(lam).coeffs()
        return all(a.is_finite() for a in coefficients) and bool(coefficients[-1] > 0)

    def wall(self, lam: arb, bits: int) -> Wall:
        """A near wall at which u^2 has fallen below 2^-bits. The choice enters no proof."""
        G = self.barrier(lam)
        needed = bits * math.log(2) / 2  # u^2 falls as exp(-2 action)
        enough = 1.01 * needed + 2  # A wall further out only lengthens the series.

        def decay_rate(y: arb, side: int) -> arb:
            return abs(G(side * y).max(ZERO)).mid().sqrt() / y

        def action_across(y: arb, h: arb, side: int) -> float:
            start, middle, end = (decay_rate(at, side) for at in (y, y + h / 2, y + h))
            return float(h * (start + 4 * middle + end) / 6)  # Simpson's rule

        y, actions = self.allowed_within, [0.0] * len(self.sides)
        while min(actions) < needed:
            h = two_to(size(y / G.degree()) - 1)  # Over this, y^degree grows by e at most.
            while True:
                further = [
                    action + action_across(y, h, side)
                    for action, side in zip(actions, self.sides, strict=True)
                ]
                if min(further) < enough:
                    break
                h /= 2
            y, actions = y + h, further
        return Wall(y.mid(), arb(sum(actions)))


def _is_positive_from(f: arb_poly, start: arb) -> bool:
    """Whether f is proved positive from ``start`` on.

    It walks right, in strides over which the falling Taylor terms cannot outweigh the constant
    one, until no term falls.
    """
    h = start
    for _ in range(_MOST_STRIDES):
        value, *slopes = f(arb_poly([start, 1])).coeffs()
        if all(slope >= 0 for slope in slopes):
            return bool(value > 0)
        falling = arb_poly([0, *(slope.min(ZERO) for slope in slopes)])
        if value + falling(h) > 0:
            start, h = start + h, 2 * h
        else:
            h /= 2
    return False
