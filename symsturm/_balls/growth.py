"""Rigorous bounds on a function over a whole half-line t >= T, for any T >= 2.

The function is written as m(t) c(t). The monomial m = exp(a t^p + ...) t^b log(t)^d is known
exactly, and c is enclosed in an interval. A sum takes the monomial of its fastest term, which
settles forms such as t^4 - 25 t^2 and t^2 exp(-t) that plain interval arithmetic cannot.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from flint import arb

from symsturm._balls import intervals as iv
from symsturm._balls import ranges
from symsturm._balls.constants import is_delicate, multiplied_out, proved_sign
from symsturm._balls.functions import FUNCTIONS
from symsturm._balls.intervals import INFINITY, ZERO, Interval
from symsturm._balls.monomials import (
    LOGARITHM,
    POWER,
    Monomial,
    RangeBeyond,
    logarithm_of,
    monomial_range,
    t,
    times,
    trend_of,
)
from symsturm._balls.pieces import SignRange, own_switches, possible_pieces, sign_range

# Each derivative uncovers one more order of a cancellation, and makes the expression longer.
_DERIVATIVES = 6
# A finite T that stands in where the limit is not known. Any would be valid; a large one is sharp.
_FAR = arb(2**64)


@dataclass(frozen=True)
class Growth:
    """A function of t whose ratio to ``monomial`` lies in ``coefficient(T)`` for t >= T."""

    monomial: Monomial
    coefficient: RangeBeyond

    def relative_to(self, monomial: Monomial) -> RangeBeyond:
        """The range on t >= T of the function divided by ``monomial``."""
        ratio = times(self.monomial, monomial, sp.S.NegativeOne)
        if not ratio:
            return self.coefficient
        span, trend = monomial_range(ratio), trend_of(ratio)

        def bound(T: arb) -> Interval:
            coefficient = self.coefficient(T)
            if trend == 1:
                may_offset_ratio = coefficient.lo <= 0 <= coefficient.hi
            else:
                may_offset_ratio = not coefficient.is_bounded()
            if may_offset_ratio and not T.is_finite():
                return bound(_FAR)  # Zero times infinity: the limit is not known.
            return iv.multiply(coefficient, span(T))

        return bound

    @functools.cached_property
    def _range(self) -> RangeBeyond:
        return self.relative_to({})

    def beyond(self, T: arb) -> Interval:
        """An interval that holds the function's values on t >= T; as T grows, if T is infinite."""
        return _range_or_everything(self._range, T)

    def is_at_least(self, power: sp.Expr) -> bool:
        """Whether |f| / t^power is proved to stay away from 0 as t grows."""
        ratio = self.relative_to({POWER: power})
        # The second point is for logarithms, which take very long to outgrow a constant.
        return any(iv.absolute(_range_or_everything(ratio, T)).lo > 0 for T in (_FAR, _FAR**256))

    def power_bound(self, limit: sp.Expr) -> tuple[sp.Expr, Callable[[arb], arb]] | None:
        """An exponent b < limit, and the function of T that bounds |f| / t^b on t >= T."""
        m = self.monomial
        if m and max(m) > 0:
            # A decaying exponential is below every power, so any b will do; a growing one has none.
            b = limit - 2 if trend_of(m) == -1 else limit
        else:
            b = sp.S(m.get(POWER, 0))
            if LOGARITHM in m:  # Any slightly larger power absorbs a logarithm.
                b = (b + limit) / 2
        if proved_sign(limit - b) != 1:
            return None
        ratio = self.relative_to({POWER: b})
        if not _range_or_everything(ratio, INFINITY).is_bounded():
            return None
        return b, lambda T: iv.absolute(_range_or_everything(ratio, T)).hi


def _range_or_everything(bound: RangeBeyond, T: arb) -> Interval:
    """The range on t >= T. Where the function may be undefined, nothing is known."""
    try:
        return bound(T)
    except iv.Undefined:
        return iv.EVERYTHING


def growth(expr: sp.Expr, derivatives: int = _DERIVATIVES) -> Growth:
    """The bounds on an expression in ``t``, whose functions should have interval versions.

    ``derivatives`` limits how many orders of a cancellation are resolved.
    """
    result = _by_structure(expr, derivatives)
    if not derivatives or expr.is_Mul or not _vanishes_at_infinity(expr):
        return result
    leading = _range_or_everything(result.coefficient, INFINITY)
    if not leading.lo <= 0 <= leading.hi:
        return result
    # A cancellation such as 1 - exp(-1/t): integrate the derivative in s = 1/t from 0.
    # If that derivative is c s^(a-1) with c in an interval, then the function is c s^a / a.
    slope = growth(multiplied_out(-(t**2) * expr.diff(t), sp.expand_mul), derivatives - 1)
    a = 1 - slope.monomial.get(POWER, sp.S.Zero)
    if set(slope.monomial) <= {POWER} and proved_sign(a) == 1:
        return _product([growth(t**-a / a), Growth({}, _if_continuous(expr, slope))])
    return result


def _if_continuous(expr: sp.Expr, slope: Growth) -> RangeBeyond:
    """The coefficient of ``slope``, for those T beyond which no part of ``expr`` has a pole."""
    inverted = expr.xreplace({t: 1 / t})
    parts = [ranges.interval_function(part, t) for part in inverted.atoms(sp.Pow, sp.Function)]

    def bound(T: arb) -> Interval:
        where = Interval(ZERO, iv.reciprocal(Interval(T, T)).hi)
        if not all(part(where).is_bounded() for part in parts):
            raise iv.Undefined
        return slope.coefficient(T)

    return bound


def _vanishes_at_infinity(expr: sp.Expr) -> bool:
    """Whether ``expr`` is built continuously from negative powers of t, and tends to 0."""

    def limit(part: sp.Expr) -> sp.Expr:
        base, exponent = part.as_base_exp()
        if base == t and exponent.is_number:
            return sp.S.Zero if proved_sign(exponent) == -1 else sp.nan
        if not part.has(t):
            return part
        if isinstance(part, sp.Piecewise):
            return sp.nan
        arguments = [limit(argument) for argument in part.args]
        # The caller differentiates. Two of these are not smooth, and Gamma' is not in the table.
        if sp.nan in arguments or part.func in (sp.sign, sp.Abs, sp.gamma):
            return sp.nan
        value = part.func(*arguments)
        # SymPy builds on the value next, and must not guess its sign.
        return value if not is_delicate(value) and value.is_real else sp.nan

    return bool(expr.has(t) and limit(expr) == 0)


def _by_structure(expr: sp.Expr, derivatives: int) -> Growth:
    """The growth of an expression, from that of the arguments of its outermost operation."""
    if not expr.has(t):
        value = ranges.interval_function(expr, t)
        return Growth({}, lambda T: value(iv.EVERYTHING))
    if expr in (t, sp.log(t)):
        return Growth({POWER if expr == t else LOGARITHM: sp.S.One}, monomial_range({}))
    if isinstance(expr, sp.Piecewise):
        return _in_pieces(expr, derivatives)
    if expr.func == sp.exp:
        return _exponential(expr.args[0], derivatives)
    if expr.is_Pow and expr.exp.has(t):
        return _exponential(expr.exp * sp.log(expr.base), derivatives)
    if expr.is_Add or expr.is_Mul:
        parts = [growth(argument, derivatives) for argument in expr.args]
        return sum_of(parts) if expr.is_Add else _product(parts)
    u, inner = expr.args[0], growth(expr.args[0], derivatives)
    if expr.is_Pow:
        monomial = times({}, inner.monomial, expr.exp)
        return _mapped(ranges.power(expr.exp), inner.coefficient, monomial)
    if (function := ranges.range_of(expr.func)) is None:
        return Growth({}, lambda T: iv.EVERYTHING)
    far_form = FUNCTIONS[expr.func].growth
    if far_form is not None and trend_of(inner.monomial) == 1:
        return growth(far_form(u), derivatives)
    # A monomial m is positive, so |m c| = m |c|, sign(m c) = sign(c) and log(m c) = log m + log c.
    if expr.func == sp.Abs:
        return _mapped(function, inner.coefficient, inner.monomial)
    if expr.func == sp.sign:
        return _mapped(function, inner.coefficient, {})
    if expr.func == sp.log and inner.monomial and u != sp.log(t):
        rest = _mapped(function, inner.coefficient, {})
        return sum_of([growth(logarithm_of(inner.monomial), derivatives), rest])
    return _mapped(function, inner.relative_to({}), {})  # plain interval arithmetic


def _in_pieces(expr: sp.Piecewise, derivatives: int) -> Growth:
    """The growth of the pieces that apply far out. Nearer in, others may widen the coefficient."""
    switches = {u: growth(u, derivatives) for u in own_switches(expr)}
    piece = functools.cache(lambda index: growth(expr.args[index].expr, derivatives))

    def possible(T: arb) -> list[int]:
        def signs_of(u: sp.Expr) -> SignRange:
            # A monomial is positive. In the limit, a coefficient of 0 may be neared from any side.
            least, greatest = sign_range(*_range_or_everything(switches[u].coefficient, T))
            return (least, greatest) if T.is_finite() else (least or -1, greatest or 1)

        return possible_pieces(expr, signs_of)

    monomial = _fastest([piece(index) for index in possible(INFINITY)])
    ratio = functools.cache(lambda index: piece(index).relative_to(monomial))
    return Growth(
        monomial, lambda T: functools.reduce(iv.hull, [ratio(index)(T) for index in possible(T)])
    )


def _mapped(function: iv.IntervalFunction, bound: RangeBeyond, monomial: Monomial) -> Growth:
    """The growth with this monomial, whose coefficient is ``function`` of ``bound``."""
    return Growth(monomial, lambda T: function(bound(T)))


def _fastest(parts: list[Growth]) -> Monomial:
    """The monomial that none of the others is seen to outgrow."""
    fastest = parts[0].monomial
    for part in parts[1:]:
        if trend_of(times(part.monomial, fastest, sp.S.NegativeOne)) == 1:
            fastest = part.monomial
    return fastest


def sum_of(parts: list[Growth]) -> Growth:
    """The growth of a sum, with every term measured against the fastest."""
    fastest = _fastest(parts)
    bounds = [part.relative_to(fastest) for part in parts]
    return Growth(fastest, lambda T: functools.reduce(iv.add, [bound(T) for bound in bounds]))


def _product(parts: list[Growth]) -> Growth:
    """The growth of a product, whose monomials and coefficients multiply."""
    return Growth(
        functools.reduce(times, [part.monomial for part in parts]),
        lambda T: functools.reduce(iv.multiply, [part.coefficient(T) for part in parts]),
    )


def _exponential(u: sp.Expr, derivatives: int) -> Growth:
    """The growth of exp(u). Terms a t^p of u go into the monomial."""
    monomial: Monomial = {}
    rest = sp.S.Zero
    expand = functools.partial(sp.expand, power_exp=False, power_base=False, log=False)
    for term in sp.Add.make_args(multiplied_out(u, expand)):
        a, p = term.as_coeff_exponent(t)
        if not a.has(t) and p.is_Rational and p > 0:
            monomial = times(monomial, {p: a})
        else:
            rest += term
    remainder = growth(rest, derivatives)
    m = remainder.monomial
    if trend_of(m) == 1 and max(m) >= 0:
        # Such as exp(-cosh t): take out a slower exponential, which still beats every power.
        sign = _range_or_everything(remainder.coefficient, INFINITY)
        p = m[POWER] / 2 if max(m) == POWER else sp.S.One
        if p.is_Rational and (sign.lo > 0 or sign.hi < 0):
            a = sp.S.One if sign.lo > 0 else sp.S.NegativeOne
            monomial = times(monomial, {p: a})
            remainder = sum_of([remainder, growth(-a * t**p)])
    return _mapped(iv.exp, remainder.relative_to({}), monomial)
