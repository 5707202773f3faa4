"""Decide signs and identities, or say that they are undecided. Never guess."""

import sympy as sp
from flint import fmpq_mpoly_ctx
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symsturm._balls.constants import from_the_leaves, is_lost_on_sympy, replace_delicate
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ball_sign
from symsturm._errors import InputError
from symsturm._precision import to_expr, to_fmpq, with_more_bits

# Factoring and cancelling are tried only on expressions of at most this many operations.
SMALL = 200
# exp(k u) with a larger k is hidden from SymPy, which would factor it as a polynomial of degree k.
_STEEP = 50
# Nearly every sign shows at the first precision. What the second leaves open is probably zero.
_SIGN_BITS = (64, 1024)


def sign_of(value: sp.Expr) -> int | None:
    """-1, 0 or 1 if ``value`` has that sign for all values of its symbols, else None."""
    if value.is_Rational:
        return (value.p > 0) - (value.p < 0)
    if value.is_infinite:
        return {sp.oo: 1, -sp.oo: -1}.get(value)
    if value.is_number:
        return _sign_of_number(value)
    sign = assumed_sign(value)
    if sign is None and value.has(sp.Add) and sp.count_ops(value) <= SMALL:
        steep = (e for e in value.atoms(sp.exp) if e.is_positive and _is_steep(e.args[0]))
        masked = value.xreplace({e: sp.Dummy(positive=True) for e in steep})
        return assumed_sign(in_factors(masked))
    return sign


def in_factors(value: sp.Expr) -> sp.Expr:
    """What ``sympy.factor`` gives, but by FLINT for a polynomial in several quantities.

    For those SymPy tries random points, and an unlucky one costs it many minutes.
    """
    return sp.Mul(*map(_power_in_factors, sp.Mul.make_args(sp.together(value))))


def _power_in_factors(power: sp.Expr) -> sp.Expr:
    base, exponent = power.as_base_exp()
    if base.is_number:
        return power
    polynomial = base.as_poly()
    if polynomial is None or polynomial.is_univariate or polynomial.domain not in (sp.ZZ, sp.QQ):
        return sp.factor(power)
    ring = fmpq_mpoly_ctx.get(("g", len(polynomial.gens)))
    content, factors = ring.from_dict({k: to_fmpq(c) for k, c in polynomial.terms()}).factor()
    parts = [to_expr(content)]
    for factor, multiplicity in factors:
        terms = {tuple(map(int, k)): to_expr(c) for k, c in factor.terms()}
        parts.append(sp.Poly.from_dict(terms, polynomial.gens).as_expr() ** int(multiplicity))
    return sp.Mul(*parts) ** exponent


def _sign_of_number(number: sp.Expr) -> int | None:
    """The sign of a constant, from balls. SymPy's ``is_positive`` guesses it, at times wrongly."""
    try:
        sign = with_more_bits(lambda: ball_sign(to_ball(number)), _SIGN_BITS)
    except InputError:  # a function that has no ball version
        sign = None
    if sign is None and vanishes(number):
        return 0
    return sign


def _is_steep(exponent: sp.Expr) -> bool:
    """Whether a term of the exponent has a large rational factor."""
    rates = (term.as_coeff_Mul(rational=True)[0] for term in sp.Add.make_args(exponent))
    return any(abs(rate.p) > _STEEP for rate in rates)


def assumed_sign(value: sp.Expr) -> int | None:
    """The sign that follows from the assumptions on the symbols, and proved signs of constants."""
    if _claimed_sign(value) is None:
        return None
    return _claimed_sign(_with_proved_signs(value))


def is_never_negative(value: sp.Expr) -> bool:
    """True only if ``value`` >= 0 throughout, which ``sign_of`` leaves open if it may vanish."""
    return bool(_with_proved_signs(value).is_nonnegative)


def _with_proved_signs(value: sp.Expr) -> sp.Expr:
    """``value`` with a stand-in for each constant whose sign SymPy could misjudge."""
    return from_the_leaves(value, lambda part: replace_delicate(part, _stand_in), {})


def _stand_in(number: sp.Expr) -> sp.Expr:
    """A symbol of which SymPy knows only what is proved of a constant's sign."""
    sign = _sign_of_number(number)
    return sp.Dummy(real=True) if sign is None else sign * sp.Dummy(positive=True)


def _claimed_sign(value: sp.Expr) -> int | None:
    """The sign according to SymPy."""
    if value.is_positive:
        return 1
    if value.is_negative:
        return -1
    return 0 if value.is_zero else None


def _opened(expr: sp.Expr) -> sp.Expr:
    """``expr`` with the formulas of its sealed numbers, where only algebra is done with them."""
    if hasattr(expr, "formula") and sp.count_ops(expr) <= SMALL:
        return expr if is_lost_on_sympy(expr.formula) else _opened(expr.formula)
    if not (expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)):
        return expr
    parts = tuple(map(_opened, expr.args))
    return expr if parts == expr.args else expr.func(*parts)


def vanishes(expr: sp.Expr) -> bool:
    """True only if ``expr`` is identically zero."""
    if expr == 0 or (expanded := sp.expand(_opened(expr))) == 0:
        return True
    if sp.count_ops(expanded) > SMALL:
        return False
    # In exponentials, identities such as cosh^2 - sinh^2 = 1 are plain algebra.
    exponentials = sp.expand(expanded.rewrite([HyperbolicFunction, TrigonometricFunction], sp.exp))
    if sp.count_ops(exponentials) > 3 * SMALL:  # Rewriting alone makes it a few times longer.
        return False
    numerator, _ = exponentials.as_numer_denom()
    return sp.expand(numerator) == 0
