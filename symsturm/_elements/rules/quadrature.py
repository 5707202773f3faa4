"""Any other factor: a bra-ket in formulas, and numerical integration for numbers."""

import copy
import functools
import math
from collections import deque
from collections.abc import Sequence
from typing import Self

import sympy as sp
from flint import arb, arb_mat, ctx

from symsturm._balls.node_sums import EnvelopeProducts, MomentPowers
from symsturm._balls.quadrature import ROUNDING_BITS, moments
from symsturm._bases.family import Shape
from symsturm._elements.cut_range import CutRange
from symsturm._elements.density import Density, Envelope
from symsturm._elements.ladder import Ladder, rung_of
from symsturm._elements.moments import TAYLOR_ORDER, FactoredShapes, LengthAndCenter, MomentSeries
from symsturm._elements.rules.rule import Integrals, IntegralsAt, Rule
from symsturm._precision import precision
from symsturm._problem.domain import Domain
from symsturm._problem.symmetry import is_even
from symsturm._problem.terms import Factor

_ORIGIN = arb(0)
# Bits of arithmetic are nearly free, and those of a quadrature are not. So a rule's integrals stop
# this far short of the precision in force, which their radii show.
_SPARED_BITS = 48
_CLOSE = 2**-9  # two recent places that are this close show that a search is closing in
_KEPT_SERIES, _KEPT_PLACES = 8, 32
_FEWEST_ENVELOPES = 6  # for a ladder; with fewer, a quadrature of moments is as quick


class QuadratureRule(Rule):
    @classmethod
    def match(cls, factor: Factor, envelope: Envelope) -> Self:
        return cls(Factor(rest=factor.expr(envelope.axis.x)), envelope.axis)

    @property
    def needs_quadrature(self) -> bool:
        return True

    def exact(self, density: Density, L: sp.Expr) -> None:
        return None

    def balls(self, shapes: Sequence[Shape]) -> IntegralsAt:
        return Quadrature(shapes, self.expr, self.axis, spared_bits=_SPARED_BITS)


class Quadrature:
    """The ``Integrals`` of V between shapes. ``stretches`` make shape i a function of s_i xi.

    With ``moves``, the shapes may be centred at any point of the line.
    """

    def __init__(
        self,
        shapes: Sequence[Shape],
        V: sp.Expr,
        axis: Domain,
        stretches: Sequence[sp.Expr] | None = None,
        *,
        moves: bool = False,
        spared_bits: int = 0,
    ) -> None:
        self._axis, self._spared_bits = axis, spared_bits
        self._stretches = stretches or [sp.S.One] * len(shapes)
        # An even integrand is integrated over x > 0, and doubled.
        same_parity = len({f._parity for f in shapes}) == 1
        is_folded = axis.is_whole_line and same_parity and not moves and is_even(V, axis.x)
        self._moves = moves
        self._range = CutRange(V, axis, is_folded=is_folded, moves=moves)
        self._set_shapes(shapes)

    def with_shapes(self, shapes: Sequence[Shape]) -> "Quadrature":
        """The same for as many other shapes, without a second search for the landmarks of V."""
        changed = copy.copy(self)
        changed._set_shapes(shapes)
        return changed

    def _set_shapes(self, shapes: Sequence[Shape]) -> None:
        self._factored = functools.lru_cache(maxsize=4)(
            lambda bits: FactoredShapes(shapes, self._stretches, self._axis, self._moves)
        )
        # A sum over moments cancels, by a factor of about 9 for each power of xi^decay in a shape.
        degree = max(f._polynomial.degree() for f in shapes)
        self._cancelled_bits = math.ceil(math.log2(9) * degree / shapes[0]._decay)
        self._ladder = functools.lru_cache(maxsize=2)(self._new_ladder)
        self._latest: deque[LengthAndCenter] = deque(maxlen=_KEPT_PLACES)
        self._series: deque[MomentSeries] = deque(maxlen=_KEPT_SERIES)

    def _moments(
        self, shapes: FactoredShapes, place: LengthAndCenter, bits: int
    ) -> list[list[arb]]:
        """The moments of each kind of product, from a Taylor series if one covers the place."""
        is_closing_in = any(earlier.distance(place) < _CLOSE for earlier in self._latest)
        self._latest.append(place)
        for series in self._series:
            if series.covers(place, bits):
                return series.at(place)

        # Further moments make this quadrature a series, which then serves the next places.
        further = TAYLOR_ORDER * shapes.decay // shapes.step if is_closing_in else 0
        powers = MomentPowers(place.center, shapes.step, shapes.count + further, shapes.decay)
        envelopes = EnvelopeProducts(place.L, shapes.factors, shapes.products.kinds)
        panels = self._range.panels(place, place.L * shapes.reach(max(bits, 128)))
        found = moments(
            panels,
            envelopes,
            powers,
            bits=bits,
            settled=shapes.count,
            log_finest=self._range.log_finest,
        )
        rows = found.tolist()
        if is_closing_in:
            self._series.appendleft(MomentSeries(shapes, place, bits, rows))
        return rows

    def _bits(self) -> tuple[int, int]:
        """The bits to seek in a quadrature, and the precision at which to work for them."""
        bits = max(ctx.prec - self._spared_bits, ctx.prec // 2) + self._cancelled_bits
        working = bits + ROUNDING_BITS
        return bits, working + -working % 128  # Nearby precisions share their nodes.

    def _new_ladder(self, working: int) -> Ladder | None:
        shapes = self._factored(working)
        if len(shapes.envelopes) < _FEWEST_ENVELOPES or not shapes.share_power:
            return None
        return Ladder(shapes, self._range.even_panel)

    def values(self, L: arb, center: arb = _ORIGIN) -> arb_mat:
        """The integrals without their dilations."""
        bits, working = self._bits()
        with precision(working):
            shapes = self._factored(working)
            found = self._moments(shapes, LengthAndCenter(L.mid(), center.mid()), bits)
            return shapes.products.summed(found)

    def __call__(self, L: arb) -> Integrals:
        """The integrals about the origin: from the ladder if it serves, or else from moments."""
        bits, working = self._bits()
        rung = rung_of(L) if self._range.is_one_panel(L) else None
        with precision(working):
            if rung is not None and (ladder := self._ladder(working)):
                integrals = ladder.at(rung, bits)
                if integrals is not None:
                    return integrals
            shapes = self._factored(working)
            found = self._moments(shapes, LengthAndCenter(L.mid(), _ORIGIN), bits)
            return Integrals(shapes.products.summed(found), shapes.dilations(found))
