"""The monomials exp(a t^p + ...) t^b log(t)^d, against which growth on t >= T >= 2 is measured."""

from collections.abc import Callable

import sympy as sp
from flint import arb

from symsturm._balls import intervals as iv
from symsturm._balls.constants import proved_sign
from symsturm._balls.evaluate import ball_function
from symsturm._balls.intervals import INFINITY, ONE, ZERO, Interval

# A monomial maps p > 0 to the coefficient of t^p in its logarithm, POWER to that of log t and
# LOGARITHM to that of log log t. So the largest key decides how it grows.
Monomial = dict[sp.Expr, sp.Expr]
POWER, LOGARITHM = sp.S.Zero, sp.S.NegativeOne
t = sp.Dummy("t", positive=True)

RangeBeyond = Callable[[arb], Interval]  # from T to an interval that holds all values on t >= T


def times(a: Monomial, b: Monomial, exponent: sp.Expr = sp.S.One) -> Monomial:
    """The monomial a b^exponent."""
    product = {key: a.get(key, 0) + exponent * b.get(key, 0) for key in a | b}
    return {key: value for key, value in product.items() if proved_sign(value) != 0}


def trend_of(m: Monomial) -> int | None:
    """1 if the monomial tends to infinity, -1 if it tends to 0, 0 if it is 1, None if undecided."""
    if not m:
        return 0
    return proved_sign(m[max(m)]) or None


def logarithm_of(m: Monomial) -> sp.Expr:
    """The logarithm of a monomial, as an expression in t."""
    return sp.Add(*(value * _logarithm_of_factor(key) for key, value in m.items()))


def _logarithm_of_factor(key: sp.Expr) -> sp.Expr:
    if key == POWER:
        return sp.log(t)
    return sp.log(sp.log(t)) if key == LOGARITHM else t**key


def monomial_range(m: Monomial) -> RangeBeyond:
    """The range of a monomial on t >= T."""
    if not m:
        return lambda T: Interval(ONE, ONE)
    trend, logarithm = trend_of(m), ball_function(logarithm_of(m), t)
    if trend is None:
        return lambda T: iv.POSITIVE
    # The terms of t m'/m. The first outgrows the others, so if it outweighs those of the opposite
    # sign at T, then m is monotonic from T on.
    slopes = [
        ball_function(trend * t * logarithm_of({key: m[key]}).diff(t), t)
        for key in sorted(m, reverse=True)
    ]

    def bound(T: arb) -> Interval:
        if not T.is_finite():
            return Interval(INFINITY, INFINITY) if trend > 0 else Interval(ZERO, ZERO)
        opposing = sum(slope(T).min(ZERO) for slope in slopes[1:])
        if not slopes[0](T) + opposing > 0:
            return Interval(ZERO, INFINITY)
        first = iv.exp(iv.around(logarithm(T)))
        return Interval(first.lo, INFINITY) if trend > 0 else Interval(ZERO, first.hi)

    return bound
