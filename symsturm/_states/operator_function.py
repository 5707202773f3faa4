"""An operator's function f on one piece, as a patch on each cell."""

import functools
import math
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly

from symsturm._balls import ranges
from symsturm._balls.analytic import Analytic
from symsturm._balls.dyadic import size, two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.growth import Growth, growth
from symsturm._balls.intervals import ZERO
from symsturm._balls.monomials import POWER, t
from symsturm._certified.cell_series import Extent
from symsturm._certified.equation import DISTANCE
from symsturm._certified.quotients import Quotient
from symsturm._exact.delicate import expanded, substituted
from symsturm._states.patches import Patch

_LOG = sp.log(DISTANCE)
_RATIO = 4  # of the radius of a disc to the width of its cell; each term gains two bits
_TINY = two_to(-1024)  # a radius that stands for "at r = 0"


class _TermAtStart(NamedTuple):
    """The term r^power log(r)^logs times a function that is analytic at r = 0."""

    power: sp.Expr
    logs: int
    analytic: Quotient


class OperatorFunction:
    """A function of the ``DISTANCE`` r from the anchor of a piece."""

    def __init__(self, f: sp.Expr) -> None:
        self.f, self.is_polynomial = f, is_plain_polynomial(f, DISTANCE)
        self._analytic = Analytic(f, DISTANCE)

    @functools.cached_property
    def _range(self) -> ranges.IntervalFunction:
        return ranges.interval_function(self.f, DISTANCE)

    @functools.cached_property
    def far(self) -> Growth:
        return growth(substituted(self.f, {DISTANCE: t}))

    @property
    def grows_fast(self) -> bool:
        """Whether it seems to grow faster than any power far out."""
        fastest = max(self.far.monomial, default=POWER)
        return bool(fastest > 0 and to_ball(self.far.monomial[fastest]) > 0)

    @functools.cached_property
    def near(self) -> Growth:
        """The function at r = 1/t."""
        return growth(substituted(sp.together(self.f), {DISTANCE: 1 / t}))

    def series(self, cell: Extent, bits: int) -> Patch | None:
        """The Taylor polynomial, if the function is analytic and not far larger around the cell."""
        start, width = cell.entry(1)
        if self.is_polynomial:
            return Patch.of(self._analytic.polynomial(start, width), ZERO)
        if (signs := self._analytic.signs(cell.where)) is None:
            return None
        if (bound := self._analytic.bound(start, _RATIO * width, signs)) is None:
            return None
        largest = self.rough(cell).largest.min(bound)
        if (terms := _terms_for(bound, largest, bits)) is None:
            return None
        polynomial = self._analytic.series(start, width, terms, signs)
        patch = Patch.of(polynomial, 2 * bound * two_to(-2 * terms))
        return patch if patch.largest.is_finite() else None

    def rough(self, cell: Extent) -> Patch:
        """The range alone."""
        values = ranges.enclose(self._range, cell.where)
        if not values.is_bounded():
            return Patch.below(arb.pos_inf())
        return Patch.of(arb_poly([values.ball().mid()]), values.ball().rad())

    def series_at_start(self, exponent: int, bits: int) -> list[tuple[Patch, int]] | None:
        """The function on (0, 2^exponent], as patches that are each times a power of log t."""
        if self._terms is None:
            return None
        width, found = two_to(exponent), []
        for power, logs, analytic in self._terms:
            bound = analytic.bound(_RATIO * width)
            if (terms := _terms_for(bound, analytic.bound(_TINY * width), bits)) is None:
                return None
            rest, b = 2 * bound * two_to(-2 * terms), to_ball(power)
            patch = Patch.of(analytic.series(width, terms), rest, b).times(width**b)
            for k in range(logs + 1):  # log r = log(width) + log t
                found.append((patch.times(math.comb(logs, k) * width.log() ** (logs - k)), k))
        return found

    def rough_at_start(self, exponent: int, limit: sp.Expr) -> Patch | None:
        """A bound K t^-b on (0, 2^exponent] with b < limit, if one is found."""
        if exponent >= 0 or (found := self.near.power_bound(limit)) is None:
            return None
        b, T = to_ball(found[0]), two_to(-exponent)
        return Patch.of(arb_poly([]), found[1](T) * T**b, -b)

    @property
    def least_power(self) -> sp.Expr | None:
        """The lowest power of r in ``series_at_start``, or None if there is no such series."""
        return None if self._terms is None else min(term.power for term in self._terms)

    @functools.cached_property
    def _terms(self) -> list[_TermAtStart] | None:
        """The function as one term, whose poles may cancel, or else as a sum of them."""
        if (whole := _term(self.f)) is not None:
            return [whole]
        found = [_term(part) for part in sp.Add.make_args(expanded(sp.expand_log(self.f)))]
        return None if None in found else [term for term in found if term is not None]


def is_plain_polynomial(f: sp.Expr, x: sp.Symbol) -> bool:
    """Whether f is one polynomial in x. SymPy's own test also passes some functions of x."""
    return bool(f.is_polynomial(x)) and not any(call.has(x) for call in f.atoms(sp.Function))


def _term(f: sp.Expr) -> _TermAtStart | None:
    """``f`` as one term, or None if it is not seen to have that form."""
    rest, logs = f.as_coeff_exponent(_LOG) if f.has(_LOG) else (f, sp.S.Zero)
    if rest.has(_LOG) or not (logs.is_Integer and logs >= 0):
        return None
    monomial = growth(substituted(sp.together(rest), {DISTANCE: 1 / t})).monomial
    if set(monomial) - {POWER}:
        return None
    power = -monomial.get(POWER, sp.S.Zero)
    analytic = Quotient.of(sp.powsimp(sp.together(rest) / DISTANCE**power), DISTANCE)
    return None if analytic is None else _TermAtStart(power, int(logs), analytic)


def _terms_for(bound: arb, typical: arb, bits: int) -> int | None:
    """The length at which Cauchy's bound is ``bits`` below ``typical``. None if it is too long."""
    if not bound.is_finite():
        return None
    growth_bits = 0 if typical.is_zero() else max(size(bound) - size(typical), 0)
    return (bits + growth_bits) // 2 + 2 if growth_bits <= bits // 2 else None
