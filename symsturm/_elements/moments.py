"""What a quadrature needs of a set of shapes, and how its moments follow a small move of theirs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_mat, arb_poly

from symsturm._balls.evaluate import to_ball
from symsturm._balls.node_sums import WITH_ITSELF_AS_ERROR
from symsturm._bases.family import Shape
from symsturm._elements.products import Products, dilated_moments
from symsturm._problem.domain import Domain

#: The order of the Taylor series. Each one costs a quadrature one or two further moments.
TAYLOR_ORDER = 8


class FactoredShapes:
    """Shapes f(stretch xi) at the precision in force, as envelopes times polynomials in xi^step.

    Each envelope includes the root of the measure.
    """

    def __init__(
        self, shapes: Sequence[Shape], stretches: Sequence[sp.Expr], axis: Domain, moves: bool
    ) -> None:
        self.decay = decay = shapes[0]._decay
        has_one_parity = {f._parity for f in shapes} in ({0}, {1})
        self.step = 2 if has_one_parity and decay == 2 and not moves else 1
        # A power that all share joins the envelopes, since lower moments may diverge.
        shared = 0 if moves else min(int((f._lowest_power - f._power).p) for f in shapes)
        half_measure = arb(int(axis.measure_power)) / 2

        names = [(f._rate, f._power, s) for f, s in zip(shapes, stretches, strict=True)]
        distinct = list(dict.fromkeys(names))
        #: The rate and the power of each distinct envelope of a shape.
        self.factors = [
            (rate * to_ball(stretch) ** decay, power + shared + half_measure)
            for rate, power, stretch in distinct
        ]
        self.share_power = len({power for _, power, _ in distinct}) == 1
        self.polynomials = []
        for f, stretch in zip(shapes, map(to_ball, stretches), strict=True):
            stretched = arb_poly(f._polynomial)(arb_poly([0, stretch]))
            stretched *= stretch ** (f._power + half_measure)
            self.polynomials.append(arb_poly(stretched.coeffs()[shared :: self.step]))
        self._own = own = list(map(distinct.index, names))
        self.products = Products(self.polynomials, lambda i, j: (own[i], own[j]))
        #: The rate and the power of each kind of product.
        self.envelopes = [
            (self.factors[a][0] + self.factors[b][0], self.factors[a][1] + self.factors[b][1])
            for a, b in self.products.kinds
        ]
        #: How many moments give the integrals and their dilations.
        self.count = max(self.products.counts) + decay // self.step

    def factor_of(self, shape: int) -> tuple[arb, arb]:
        """The rate and the power of one shape's envelope."""
        return self.factors[self._own[shape]]

    def dilations(self, moments: list[list[arb]]) -> arb_mat:
        """L d/dL of the matrix that has these moments."""
        kinds = zip(moments, self.products.counts, self.envelopes, strict=True)
        return self.products.summed(
            [dilated_moments(m, n, *envelope, self.decay, self.step) for m, n, envelope in kinds]
        )

    def reach(self, bits: int) -> float:
        """A distance in xi beyond which every product lies 3/2 ``bits`` bits below its peak.

        The extra half is for a wall of V, which may matter where the shapes are long negligible.
        """
        rate = min(float(rate) for rate, _ in self.envelopes)
        power = max(float(power) for _, power in self.envelopes) + self.count * self.step

        def log_size(xi: float) -> float:
            return power * math.log(xi) - rate * xi**self.decay

        xi = peak = (max(power, 1) / (self.decay * rate)) ** (1 / self.decay)
        while log_size(xi) > log_size(peak) - 3 * bits // 2 * math.log(2):
            xi *= 9 / 8
        return xi


class LengthAndCenter(NamedTuple):
    """A length and a centre, as exact numbers."""

    L: arb
    center: arb

    def distance(self, other: "LengthAndCenter") -> arb:
        """How far the other is moved and stretched, in units of this length."""
        return (abs(other.L - self.L) + abs(other.center - self.center)) / self.L


class MomentSeries(NamedTuple):
    """Moments at one place, with the higher ones that make them a Taylor series about it."""

    shapes: FactoredShapes
    origin: LengthAndCenter
    bits: int
    moments: list[list[arb]]

    def covers(self, place: LengthAndCenter, bits: int) -> bool:
        """Whether the series gives ``bits`` bits at another place."""
        highest = self.shapes.count * self.shapes.step + self.shapes.decay * TAYLOR_ORDER
        last_term = (self.origin.distance(place) * highest).upper() ** TAYLOR_ORDER
        return bits <= self.bits and last_term < arb(2) ** -bits * math.factorial(TAYLOR_ORDER)

    def at(self, place: LengthAndCenter) -> list[list[arb]]:
        """The moments at another place. The last term of the series counts as its error."""
        count, decay, step = self.shapes.count, self.shapes.decay, self.shapes.step
        ratio, shift = self.origin.L / place.L, (self.origin.center - place.center) / place.L
        # These are polynomials in xi^step at the origin. Only a step of 1 allows a shift.
        moved, unmoved = arb_poly([shift, ratio**step]), arb_poly([0, 1])
        exponent = unmoved ** (decay // step) - moved ** (decay // step)
        terms = [exponent**j * (arb(1) / math.factorial(j)) for j in range(TAYLOR_ORDER + 1)]
        terms[-1] *= WITH_ITSELF_AS_ERROR

        found = []
        for (rate, power), moments in zip(self.shapes.envelopes, self.moments, strict=True):
            change = arb_poly()  # the factor by which the envelope changes
            for term in reversed(terms):
                change = change * rate + term
            # With the moments in reverse, a product of polynomials forms all the sums at once.
            sums = arb_poly(moments[::-1]) * (change * ratio ** (power + 1))
            found.append([sums[len(moments) - 1 - k] for k in range(count)])
        powers = [moved**k for k in range(count)]
        to_moved = arb_mat([[power[i] for power in powers] for i in range(count)])
        return (arb_mat(found) * to_moved).tolist()
