"""Limits of an expression, from arithmetic on leading terms.

This is much faster than ``sympy.limit``, copes with oscillation, and says when parameters leave
the answer open. Gruntz's algorithm is kept for small expressions whose leading terms cancel.
"""

from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symsturm import _compat
from symsturm._balls.functions import FUNCTIONS
from symsturm._balls.pieces import without_deltas
from symsturm._exact.chosen_pieces import with_pieces_chosen
from symsturm._exact.delicate import protected, substituted
from symsturm._exact.signs import sign_of

_t = sp.Dummy("t", positive=True)  # Every limit is turned into one as t -> +oo.
_LOG, _LOGLOG = sp.S.Zero, sp.S.NegativeOne
# Gruntz's algorithm has no bound on its time, so it gets only expressions this small.
_GRUNTZ_OPERATIONS = 40
# A deeper cancellation is left to it too, since each derivative is longer than the last.
_TAYLOR_TERMS = 6

_Rates = dict[sp.Expr, sp.Expr]  # see _LeadingTerm; the largest key decides how a term grows


class _LeadingTerm(NamedTuple):
    """The leading term ``coefficient * exp(sum of rates[k] t^k)`` of a function.

    The keys 0 and -1 stand for log t and log log t. The coefficient is bounded, and depends on t
    only if it oscillates. ``_balls/growth.py`` has the same scale, but bounds numbers; here the
    coefficients are exact and may hold parameters.
    """

    coefficient: sp.Expr
    rates: _Rates


class _UndecidedLimit(Exception):
    """The answer depends on the parameters, or on the phase of an oscillation."""


class _NeedsMoreTerms(Exception):
    """Leading terms are not enough."""


def lower_limit(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int = 1) -> sp.Expr | None:
    """The limit of ``f`` as ``x`` goes to ``point`` (from ``side`` if finite), or None.

    An oscillation that reaches ever lower values gives ``-oo``; any other gives None.
    """
    if f.has(AppliedUndef):
        return None
    path = sp.sign(point) * _t if point.is_infinite else point + side / _t
    plain = with_pieces_chosen(without_deltas(f), lambda u: _final_sign(substituted(u, {x: path})))
    if plain is None:
        return None
    g = substituted(plain, {x: path})
    try:
        coefficient, rates = _leading(g)
        trend = _trend(rates)
        if coefficient == 0 or trend < 0:
            return sp.S.Zero
        if trend == 0:
            return None if coefficient.has(_t) else coefficient
        return -sp.oo if _dips_below_zero(coefficient) else _sign(coefficient) * sp.oo
    except _UndecidedLimit:
        return None
    except _NeedsMoreTerms:
        return _by_terms(g)


def _final_sign(g: sp.Expr) -> int | None:
    """The sign that ``g`` keeps for all large t, or None if none is seen."""
    try:
        # Without its abs, a switch such as abs(1 - 1/t) - 1 shows what is left of a cancellation.
        plain = g.replace(sp.Abs, lambda u: _sign(_leading(u).coefficient) * u)
        return _sign(_leading(plain).coefficient)
    except (_UndecidedLimit, _NeedsMoreTerms):
        return None


def _by_terms(g: sp.Expr) -> sp.Expr | None:
    """The limit of a sum from those of its terms, if all are finite; else that of the whole."""
    terms = sp.Add.make_args(sp.expand_mul(g, deep=False))
    if len(terms) > 1:
        limits = [lower_limit(term, _t, sp.oo) for term in terms]
        if all(limit is not None and limit.is_finite for limit in limits):
            return sp.Add(*limits)
    return _by_gruntz(g)


def _by_gruntz(g: sp.Expr) -> sp.Expr | None:
    """The limit by SymPy's algorithm, which cannot handle oscillation."""
    if g.has(TrigonometricFunction) or sp.count_ops(g) > _GRUNTZ_OPERATIONS:
        return None
    if (value := _compat.gruntz_limit(g, _t)) is None:
        return None
    is_real_constant = value.is_real and not value.has(_t)
    return value if is_real_constant or value in (sp.oo, -sp.oo) else None


def _range_of_waves(coefficient: sp.Expr) -> sp.Expr:
    """The range of an oscillating coefficient, apart from a constant factor."""
    waves = [wave for wave in coefficient.atoms(sp.sin, sp.cos) if wave.has(_t)]
    return coefficient.xreplace(dict.fromkeys(waves, sp.AccumBounds(-1, 1)))


def _dips_below_zero(coefficient: sp.Expr) -> bool:
    """Whether a coefficient surely oscillates, and is negative again and again."""
    if coefficient.count(_t) != 1:  # with more, the range found may be too wide
        return False
    scale, wave = sp.factor_terms(coefficient).as_independent(_t, as_Add=False)
    values = _range_of_waves((sign_of(scale) or 0) * wave)
    return isinstance(values, sp.AccumBounds) and sign_of(values.min) == -1


def _sign(coefficient: sp.Expr) -> int:
    """The sign that a coefficient keeps for all large t. It raises if there may be none."""
    if coefficient.has(_t):
        scale, wave = sp.factor_terms(coefficient).as_independent(_t, as_Add=False)
        values = _range_of_waves(wave)
        if isinstance(values, sp.AccumBounds) and sign_of(values.min * values.max) == 1:
            return _sign(scale * values.min)
    elif (sign := sign_of(coefficient)) is not None:
        return sign
    raise _UndecidedLimit


def _trend(rates: _Rates) -> int:
    """1 if the term grows, -1 if it decays, 0 if neither."""
    for order in sorted(rates, reverse=True):
        if sign := _sign(rates[order]):
            return sign
    return 0


def _combined(first: _Rates, second: _Rates, factor: sp.Expr | int = 1) -> _Rates:
    """The rates of the first term times the second to the power ``factor``."""
    zero = sp.S.Zero
    return {k: first.get(k, zero) + factor * second.get(k, zero) for k in {*first, *second}}


def _leading(f: sp.Expr) -> _LeadingTerm:
    """The leading term of ``f`` as t -> +oo."""
    if not f.has(_t):
        return _LeadingTerm(f, {})
    if f == _t:
        return _LeadingTerm(sp.S.One, {_LOG: sp.S.One})
    if f.is_Add:
        return _leading_of_sum(f)
    if f.is_Mul:
        product = _LeadingTerm(sp.S.One, {})
        for coefficient, rates in map(_leading, f.args):
            product = _LeadingTerm(
                product.coefficient * coefficient, _combined(product.rates, rates)
            )
        return product
    if f.is_Pow and f.exp.has(_t):
        return _leading_of_exp(f.exp * sp.log(f.base))
    if f.is_Pow:
        coefficient, rates = _leading(f.base)
        if not f.exp.is_Integer:
            if _sign(coefficient) != 1:  # The power may not be real.
                raise _UndecidedLimit
        elif f.exp <= 0 and _sign(coefficient) == 0:
            raise _UndecidedLimit
        return _LeadingTerm(coefficient**f.exp, _combined({}, rates, f.exp))
    if f.func is sp.exp:
        return _leading_of_exp(f.args[0])
    if len(f.args) == 1:
        return _leading_of_function(f)
    raise _NeedsMoreTerms


def _leading_of_sum(f: sp.Expr) -> _LeadingTerm:
    """The leading term of a sum: its fastest terms together, unless they cancel."""
    terms = [term for term in map(_leading, f.args) if term.coefficient != 0]
    # Terms that plainly decay go first: their order among themselves may be undecided.
    if any(not term.rates or _trend_if_known(term.rates) == 1 for term in terms):
        terms = [term for term in terms if _trend_if_known(term.rates) != -1]
    top, *others = terms or [_LeadingTerm(sp.S.Zero, {})]
    for term in others:
        trend = _trend(_combined(term.rates, top.rates, -1))
        if trend > 0:
            top = term
        elif trend == 0:
            top = _LeadingTerm(protected(top.coefficient + term.coefficient), top.rates)
    if not _is_zero(top.coefficient):
        return top
    # The leading terms cancel. Multiplying out may remove them exactly.
    if (expanded := sp.expand_multinomial(sp.expand_mul(f))) != f:
        return _leading(expanded)
    return _leading_by_taylor(f)


def _is_zero(value: sp.Expr) -> bool:
    """Whether a coefficient is seen to vanish."""
    return sign_of(value) == 0 if value.is_number else sp.expand(value) == 0


def _trend_if_known(rates: _Rates) -> int | None:
    """The trend, or None if it depends on the parameters."""
    try:
        return _trend(rates)
    except _UndecidedLimit:
        return None


def _leading_by_taylor(f: sp.Expr) -> _LeadingTerm:
    """The first term of a function that is smooth in 1/t and vanishes at t = oo."""
    g = f.xreplace({_t: 1 / _t})
    may_have_pole = any(p.has(_t) and sign_of(p.exp) != 1 for p in g.atoms(sp.Pow))
    if may_have_pole or g.has(sp.Abs, sp.log):
        raise _NeedsMoreTerms
    for k in range(_TAYLOR_TERMS):
        value = protected(sp.expand(substituted(g, {_t: sp.S.Zero})))
        if not value.is_finite:
            break
        if not _is_zero(value):
            return _LeadingTerm(value, {_LOG: sp.Integer(-k)})
        g = g.diff(_t) / (k + 1)
    raise _NeedsMoreTerms


def _leading_of_exp(u: sp.Expr) -> _LeadingTerm:
    """The leading term of exp(u). Every term of u that does not decay matters."""
    constant = sp.S.Zero
    rates: _Rates = {}
    for term in sp.Add.make_args(sp.expand(u, power_exp=False)):
        coefficient, size = _leading(term)
        trend = _trend(size)
        rate, shape = term.as_independent(_t, as_Add=False)
        base, power = shape.as_base_exp()
        if trend < 0:
            continue  # Its exponential tends to 1.
        if trend == 0:
            constant += coefficient
        elif shape == sp.log(_t):
            rates = _combined(rates, {_LOG: rate})
        elif base == _t and power.is_Rational:
            rates = _combined(rates, {power: rate})
        else:
            raise _NeedsMoreTerms
    return _LeadingTerm(sp.exp(protected(constant)), rates)


def _leading_of_function(f: sp.Expr) -> _LeadingTerm:
    """The leading term of a function of one argument, from that of the argument."""
    u = f.args[0]
    coefficient, rates = _leading(u)
    if f.func is sp.Abs:
        return _LeadingTerm(abs(coefficient), rates)
    if f.func is sp.sign:
        return _LeadingTerm(sp.Integer(_sign(coefficient)), {})
    trend = _trend(rates)
    if f.func is sp.log and trend and _sign(coefficient) == 1:
        # The logarithm is the sum in the exponent, whose fastest part leads.
        order = max(k for k in rates if rates[k] != 0)
        if order == _LOGLOG:
            raise _NeedsMoreTerms
        return _LeadingTerm(rates[order], {_LOGLOG: sp.S.One} if order == _LOG else {_LOG: order})
    if trend > 0 and f.func in (sp.sin, sp.cos):
        return _LeadingTerm(f, {})
    if trend > 0 and isinstance(f, HyperbolicFunction):
        return _leading(f.rewrite(sp.exp, deep=False))
    row = FUNCTIONS.get(f.func)
    if row and row.near_zero and trend < 0:
        return _leading(row.near_zero(u))
    if row and row.near_infinity and trend > 0 and _sign(coefficient) == 1:
        return _leading(row.near_infinity(u))
    if coefficient.has(_t) and trend >= 0:
        raise _UndecidedLimit
    # What remains is a function that tends to its value at the limit of its argument.
    if trend > 0:
        value = f.func(_sign(coefficient) * sp.oo)
    else:
        value = protected(f.func(coefficient if trend == 0 else 0))
    if value == 0 and trend == 0:
        return _leading_by_taylor(f)
    if value == 0 or not value.is_real or value.has(sp.AccumBounds):
        raise _NeedsMoreTerms
    return _LeadingTerm(value, {})
