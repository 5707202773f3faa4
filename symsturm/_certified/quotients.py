"""A term such as r/(1 - exp(-r)), which is analytic at r = 0 although its formula is 0/0."""

import sympy as sp
from flint import arb, arb_poly, arb_series

from symsturm._balls import intervals as iv
from symsturm._balls.analytic import Analytic, taylor_polynomial
from symsturm._balls.dyadic import two_to
from symsturm._balls.intervals import ZERO, Interval
from symsturm._exact.delicate import substituted
from symsturm._exact.signs import sign_of

_HIGHEST_ZERO = 12  # of a denominator; each order costs a symbolic derivative
_TINY_EXPONENT = -(2**15)  # of a radius far inside any mesh, which stands for "at the origin"
_LEADING_TERMS = 16  # of a denominator, summed to bound it from below; Cauchy bounds the rest


class Quotient:
    """A term N/D, where N and D are analytic and both vanish to order ``zeros`` at 0."""

    def __init__(self, N: Analytic, D: Analytic, zeros: int, at_origin: sp.Expr) -> None:
        self._N, self._D, self._zeros, self.at_origin = N, D, zeros, at_origin

    @classmethod
    def of(cls, term: sp.Expr, r: sp.Symbol) -> "Quotient | None":
        """The term as a quotient, or None unless it is seen to be analytic at 0."""
        N, D = term.as_numer_denom()
        parts = Analytic(N, r), Analytic(D, r)
        if not all(map(is_analytic_at_origin, parts)):
            return None
        # L'Hôpital's rule finds the order of the common zero.
        for zeros in range(_HIGHEST_ZERO + 1):
            top, bottom = (substituted(part, {r: sp.S.Zero}) for part in (N, D))
            if sign := sign_of(bottom):
                return cls(*parts, zeros, top / bottom)
            if sign is None or sign_of(top) != 0 or term.has(sp.Abs, sp.sign):
                break
            N, D = N.diff(r), D.diff(r)
        return None

    def _series(self, part: Analytic, step: arb, terms: int) -> list[arb]:
        """The Taylor coefficients of N or D in r/step, with the common zero divided out."""
        signs = part.signs(Interval(ZERO, two_to(_TINY_EXPONENT)))
        assert signs is not None
        series = part.series(ZERO, step, terms + self._zeros, signs)
        return [series[j + self._zeros] for j in range(terms)]

    def bound(self, radius: arb) -> arb:
        """A bound on the term in a disc about the origin, infinite if it may have a pole there."""
        top, bottom = _disc_bound(self._N, radius), _disc_bound(self._D, 2 * radius)
        if top is None or bottom is None:
            return iv.INFINITY
        first, *rest = self._series(self._D, radius, _LEADING_TERMS)
        beyond = bottom * two_to(1 - _LEADING_TERMS - self._zeros)
        least = abs(first) - sum(map(abs, rest)) - beyond
        return iv.above(top / least) if least > 0 else iv.INFINITY

    def series(self, step: arb, terms: int) -> arb_poly:
        """The Taylor polynomial of the term in r/step."""
        N, D = (arb_series(self._series(f, step, terms), prec=terms) for f in (self._N, self._D))
        return taylor_polynomial(lambda: N / D, terms)


def is_analytic_at_origin(f: Analytic) -> bool:
    """Whether f, as it is just right of 0, is seen to be analytic at 0."""
    return _disc_bound(f, two_to(_TINY_EXPONENT)) is not None


def _disc_bound(f: Analytic, radius: arb) -> arb | None:
    """A bound on |f| in a disc about the origin, or None unless f is seen to be analytic there."""
    signs = f.signs(Interval(ZERO, radius.upper()))
    if signs is None or signs != f.signs(Interval(ZERO, two_to(_TINY_EXPONENT))):
        return None
    return f.bound(ZERO, radius, signs)
