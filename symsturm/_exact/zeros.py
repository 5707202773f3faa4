"""The real zeros of an expression, exactly, where its form allows that."""

import math

import sympy as sp
from flint import arb, fmpq_poly
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symsturm._balls.evaluate import real_roots
from symsturm._balls.functions import FUNCTIONS
from symsturm._exact.delicate import protected, substituted
from symsturm._exact.signs import SMALL, assumed_sign, in_factors, sign_of
from symsturm._precision import to_fmpq

Zeros = list[sp.Expr] | None  # None means "not known", and never "there are none"

# Beyond this degree, factoring and isolating the roots would take too long.
_ROOT_DEGREE = 200


def rational_polynomial(f: sp.Expr, x: sp.Symbol) -> fmpq_poly | None:
    """``f`` as a FLINT polynomial in ``x``, if it is one with rational coefficients."""
    if f == x:
        return fmpq_poly([0, 1])
    if f.is_Rational:
        return fmpq_poly([to_fmpq(f)])
    if f.is_Pow and f.exp.is_Integer and f.exp > 0:
        base = rational_polynomial(f.base, x)
        return None if base is None else base ** int(f.exp)
    if not (f.is_Add or f.is_Mul):
        return None
    total = fmpq_poly([0 if f.is_Add else 1])
    for argument in f.args:
        if (part := rational_polynomial(argument, x)) is None:
            return None
        total = total + part if f.is_Add else total * part
    return total


def located_roots(f: fmpq_poly) -> list[tuple[arb, fmpq_poly, int]]:
    """Each real root as a ball, with its irreducible factor and its rank in that factor."""
    return [
        (root, factor, rank)
        for factor, _ in f.factor()[1]
        for rank, root in enumerate(real_roots(factor))
    ]


def exact_root(factor: fmpq_poly, rank: int) -> sp.Expr:
    """A real root of an irreducible polynomial: in radicals if simple, else a ``CRootOf``."""
    c = [sp.Integer(int(coefficient)) for coefficient in factor.numer().coeffs()]
    roots = radical_roots(c)
    if roots is None:
        return sp.CRootOf(sp.Poly(c[::-1], sp.Symbol("u")), rank)
    if len(roots) == 1:
        return roots[0]
    signs = [[sign_of(root - other) for other in roots] for root in roots]
    for root, row in zip(roots, signs, strict=True):
        if None not in row and row.count(1) == rank:
            return root
    return sp.CRootOf(sp.Poly(c[::-1], sp.Symbol("u")), rank)  # They are too close to be ranked.


def radical_roots(c: list[sp.Expr]) -> Zeros:
    """The real roots of c[0] + c[1] x + ..., if it is linear or quadratic in a power of x."""
    step = math.gcd(*(k for k, coefficient in enumerate(c) if coefficient != 0))
    # This is a polynomial in x^step, whose roots are the ``powers``.
    c = [protected(coefficient) for coefficient in c[::step]]
    if len(c) == 2:
        powers = [-c[0] / c[1]]
    elif len(c) == 3:
        discriminant = protected(sp.factor(c[1] ** 2 - 4 * c[0] * c[2]))
        if (sign := sign_of(discriminant)) is None:
            return None
        sides = {-1: (), 0: (0,), 1: (-1, 1)}[sign]
        powers = [(side * sp.sqrt(discriminant) - c[1]) / (2 * c[2]) for side in sides]
    else:
        return None
    if sign_of(c[-1]) is None:  # The leading coefficient may vanish.
        return None
    if step == 1:
        return powers
    roots = []
    for power in powers:
        if (sign := sign_of(power)) is None:
            return None
        size = sp.Mul(*(sp.root(f, step) for f in _positive_factors(sign * power)))
        if step % 2:
            roots.append(sign * size)
        elif sign >= 0:
            roots += [-size, size]
    return roots


def _positive_factors(value: sp.Expr) -> tuple[sp.Expr, ...]:
    """The factors of ``value`` if a root may be taken of each, or else ``value`` whole."""
    value = protected(value)
    factors = sp.Mul.make_args(value)
    return factors if all(assumed_sign(factor) == 1 for factor in factors) else (value,)


def _polynomial_zeros(f: sp.Expr, x: sp.Symbol) -> Zeros:
    """The real zeros of a polynomial, whose coefficients may hold parameters."""
    if (numeric := rational_polynomial(f, x)) is not None:
        if not 0 <= numeric.degree() <= _ROOT_DEGREE:
            return None
        found = located_roots(numeric)
        return [exact_root(g, k) for root, g, k in found if root > 0 or not x.is_positive]
    factors = sp.Mul.make_args(in_factors(f))
    zeros = []
    for factor in (factor.as_base_exp()[0] for factor in factors if factor.has(x)):
        if rational_polynomial(factor, x) is not None:
            roots = _polynomial_zeros(factor, x)
        elif sign_of(factor):
            continue  # It keeps one sign, and so has no zeros.
        else:
            roots = radical_roots(sp.Poly(factor, x).all_coeffs()[::-1])
        if roots is None:
            return None
        zeros += roots
    return _in_domain(zeros, x)


def _in_domain(zeros: list[sp.Expr], x: sp.Symbol) -> Zeros:
    """Those zeros that ``x`` can reach, or None if that is open for any of them."""
    if not x.is_positive:
        return zeros
    signs = [sign_of(zero) for zero in zeros]
    return None if None in signs else [z for z, s in zip(zeros, signs, strict=True) if s == 1]


def real_zeros(f: sp.Expr, x: sp.Symbol) -> Zeros:
    """All zeros of ``f`` among the values that ``x`` may take, or None if they are not known.

    The list may also hold points at which one factor vanishes and another is infinite.
    """
    if not f.has(x):
        return None if f.is_number and not sign_of(f) else []
    if assumed_sign(f):
        return []
    if f.is_Mul:
        parts = [real_zeros(factor, x) for factor in f.args]
        if any(part is None for part in parts):
            return None
        return list(dict.fromkeys(zero for part in parts for zero in part or ()))
    if f.is_Pow and not f.exp.has(x):
        return [] if sign_of(f.exp) == -1 else real_zeros(f.base, x)
    if f.func in FUNCTIONS and (simpler := FUNCTIONS[f.func].zeros_like) is not None:
        return real_zeros(simpler(f.args[0]), x)
    if f.has(sp.Piecewise, sp.DiracDelta):  # It may vanish on a whole interval.
        return None
    if f.is_polynomial(x):
        return _polynomial_zeros(f, x)
    if not f.is_Add or sp.count_ops(f) > SMALL:
        return None
    numerator = sp.factor_terms(f.as_numer_denom()[0])
    varying_factors = sum(factor.has(x) for factor in sp.Mul.make_args(numerator))
    if varying_factors > 1 or numerator.is_polynomial(x):
        return real_zeros(numerator, x)
    return _by_substitution(f, x)


def _by_substitution(f: sp.Expr, x: sp.Symbol) -> Zeros:
    """The zeros of a rational function of one exponential, one root of x, or log x."""
    w = sp.Dummy("w", positive=True)
    f = f.rewrite(HyperbolicFunction, sp.exp)
    rates = [e.args[0].diff(x) for e in f.atoms(sp.exp) if e.has(x)]
    powers = [e.exp for e in f.atoms(sp.Pow) if e.base == x and e.exp.is_Rational]
    # ``inverse`` is x in terms of w, chosen to make f rational in w.
    if rates:
        ratios = [rate / rates[0] for rate in rates]
        if rates[0].has(x) or not all(ratio.is_Rational for ratio in ratios):
            return None
        # Every exponential is a whole power of exp(unit * x).
        unit = sp.gcd(ratios) * rates[0] if ratios[1:] else rates[0]
        inverse = sp.log(w) / (-unit if unit.could_extract_minus_sign() else unit)
    elif x.is_positive and f.has(sp.log):
        w = sp.Dummy("w", real=True)
        inverse = sp.exp(w)
    elif x.is_positive and powers:
        inverse = w ** math.lcm(*(power.q for power in powers))
    else:
        return None
    # Expanding turns exp(k log w + c) into w^k exp(c).
    g = f.xreplace({x: inverse}).replace(sp.exp, lambda u: sp.expand(sp.exp(sp.expand(u))))
    g = g.as_numer_denom()[0]
    if not g.is_polynomial(w) or (roots := _polynomial_zeros(g, w)) is None:
        return None
    return _in_domain([substituted(inverse, {w: root}) for root in roots], x)
