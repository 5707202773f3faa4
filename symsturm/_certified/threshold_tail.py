"""What a tail can add to the number of levels below the threshold. See docs/counting.md.

Let w = W - threshold, and let phi > 0 obey phi'' <= w phi beyond T. Then for every u

    the integral of u'^2 + w u^2 beyond T  >=  -u(T)^2 phi'(T) / phi(T),

so a wall at T with the condition u'/u = phi'/phi leaves at least as many levels as the tail does.
Hardy's inequality and its first refinement give two such phi, with s (1 - s) = c <= 1/4:

    w >= -c / t^2                                phi = t^s
    w >= -1 / (4 t^2) - c / (t log t)^2          phi = sqrt(t) log(t)^s
"""

import sympy as sp
from flint import arb

from symsturm._balls import intervals as iv
from symsturm._balls.dyadic import two_to
from symsturm._balls.growth import Growth, growth
from symsturm._balls.intervals import INFINITY, Interval
from symsturm._balls.monomials import t
from symsturm._certified.cuts import CHOICES
from symsturm._certified.ends import ExactBoundary, StartingCondition
from symsturm._certified.tails import Tail
from symsturm._exact.delicate import expanded
from symsturm._exact.limits import lower_limit
from symsturm._exact.signs import sign_of

_QUARTER = sp.Rational(1, 4)
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)


class ThresholdTail:
    """A tail along which W tends to the exact number ``threshold``."""

    def __init__(self, tail: Tail, threshold: sp.Expr) -> None:
        self._tail = tail
        self._w = w = tail.W_of_t - threshold
        scaled = [_times(form, t**2) for form in _forms(w)]
        self._plain = [growth(form) for form in scaled] + _from_slope(w)
        self._refined = [growth(_times(form + _QUARTER, sp.log(t) ** 2)) for form in scaled]

    def binds_infinitely_many(self) -> bool:
        """Whether t^2 w is proved to stay below -1/4 far out, as in a Coulomb tail."""
        if any(bound.beyond(INFINITY).hi < -0.25 for bound in self._plain):
            return True
        if any(bound.beyond(INFINITY).lo > -0.25 for bound in self._plain):
            return False
        attraction = lower_limit(-(t**2) * self._w, t, sp.oo)
        if attraction is None or not attraction.is_finite:
            return bool(attraction == sp.oo)
        return sign_of(attraction - _QUARTER) == 1

    def generous_wall(self, stop: int) -> ExactBoundary | None:
        """A wall at T = 2^stop that takes no level away, or None if w is too low beyond T."""
        T = two_to(stop)
        if (s := _exponent(self._plain, T)) is not None:
            rate = s
        elif (s := _exponent(self._refined, T)) is not None:
            rate = 0.5 + s / T.log()
        else:
            return None
        slope = iv.below(-rate / T)  # A sweep starts inward, and a lower slope counts more zeros.
        return ExactBoundary(self._tail.position(stop), StartingCondition(Interval(slope, slope)))


def _exponent(bounds: list[Growth], T: arb) -> arb | None:
    """The smaller s with s (1 - s) = c, if a function stays above -c >= -1/4 beyond T."""
    floors = [floor for bound in bounds if (floor := bound.beyond(T).lo).is_finite()]
    if not floors or not (room := max(floors) + 0.25) >= 0:
        return None
    return 0.5 - room.sqrt()


def _from_slope(w: sp.Expr) -> list[Growth]:
    """Bounds on t^2 w from w', in which no threshold is left to cancel.

    If w is smooth and tends to 0, then t^2 w is a mean of -t^3 w'/2 over the points beyond t.
    """
    if w.has(*CHOICES, sp.gamma) or lower_limit(w, t, sp.oo) != 0:
        return []

    def where_smooth(bound: Growth) -> Growth:
        def beyond(T: arb) -> Interval:
            values = bound.beyond(T)
            return values if values.is_bounded() else iv.EVERYTHING

        return Growth({}, beyond)

    return [where_smooth(growth(form)) for form in _forms(_times(w.diff(t), -(t**3) / 2))]


def _times(f: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """The product, term by term, so that like terms can cancel."""
    return sp.Add(*(term * factor for term in sp.Add.make_args(f)))


def _forms(w: sp.Expr) -> list[sp.Expr]:
    """Equal ways to write w. A bound is of use only in one in which the threshold has cancelled."""
    plain = w.rewrite(_HYPERBOLIC, sp.exp)
    # Only the terms that remain far out go over one denominator, which keeps it short.
    lasting, fading = sp.sift(sp.Add.make_args(expanded(plain)), _lasts, binary=True)
    numerator, denominator = sp.Add(*lasting).as_numer_denom()
    joined = expanded(numerator) / denominator + sp.Add(*fading)
    return list(dict.fromkeys([w, joined]))


def _lasts(term: sp.Expr) -> bool:
    """Whether a term is not seen to tend to 0."""
    lo, hi = growth(term).beyond(INFINITY)
    return not (lo.is_zero() and hi.is_zero())
