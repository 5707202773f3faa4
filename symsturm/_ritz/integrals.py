"""Exact integrals of formulas that are smooth between two ends.

A formula is multiplied out, and each product is tried against Euler's integrals, the element rules
and elementary antiderivatives. Trial functions need the first and the last beside the rules, since
their powers may be symbols and their ranges may be finite.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from symsturm._elements.density import Density, Envelope
from symsturm._elements.rules import exact_rule
from symsturm._exact.signs import sign_of, vanishes
from symsturm._problem.domain import Domain
from symsturm._problem.symmetry import centroid, polynomial_parts
from symsturm._problem.terms import Factor, terms
from symsturm._ritz.products import products

_t = sp.Dummy("t", positive=True)  # the distance from an end
_u = sp.Dummy("u", real=True)
_ZERO, _ONE = sp.S.Zero, sp.S.One


class ExactIntegral(NamedTuple):
    """The value of an integral, which is true where every one of ``margins`` is positive."""

    value: sp.Expr
    margins: frozenset[sp.Expr] = frozenset()


def _valid_if(value: sp.Expr, *margins: sp.Expr) -> ExactIntegral | None:
    signs = {margin: sign_of(margin) for margin in map(sp.factor, margins)}
    if any(sign in (-1, 0) for sign in signs.values()) or value.has(sp.zoo, sp.nan):
        return None
    return ExactIntegral(value, frozenset(margin for margin, sign in signs.items() if sign is None))


def weighted_sum(parts: Sequence[tuple[sp.Expr, ExactIntegral | None]]) -> ExactIntegral | None:
    """The sum of integrals with coefficients, if every one is known."""
    known = [(c, part) for c, part in parts if part is not None]
    if len(known) < len(parts):
        return None
    value = sp.Add(*(c * part.value for c, part in known))
    return ExactIntegral(value, frozenset().union(*(part.margins for _, part in known)))


def integral(f: sp.Expr, x: sp.Symbol, left: sp.Expr, right: sp.Expr) -> ExactIntegral | None:
    """The integral of ``f`` from ``left`` to ``right``, or None if no formula here gives it."""
    parts = []
    for shape, coefficient in products(f, x).items():
        if (part := _of_product(shape, x, left, right)) is None:
            return None
        parts.append((coefficient, part))
    return weighted_sum(parts)


@functools.lru_cache(maxsize=4096)  # the entries of a matrix share most of their products
def _of_product(f: sp.Expr, x: sp.Symbol, left: sp.Expr, right: sp.Expr) -> ExactIntegral | None:
    if left == -sp.oo and right == sp.oo:
        if found := _by_rule(f.xreplace({x: _u}), Domain.line(_u)):
            return found
        middle = _middle(f, x)
        halves = (integral(f, x, left, middle), integral(f, x, middle, right))
        return weighted_sum([(_ONE, half) for half in halves])
    if right == sp.oo or left == -sp.oo:
        g = _from_end(f, x, left + _t if right == sp.oo else right - _t)
        return weighted_sum([(c, _to_infinity(shape)) for shape, c in products(g, _t).items()])
    if found := _by_antiderivative(f.xreplace({x: _u}), left, right):
        return found
    length = right - left
    for position in (left + length * _t, right - length * _t):
        parts = products(_from_end(f, x, position), _t).items()
        if found := weighted_sum([(c * length, _to_one(shape)) for shape, c in parts]):
            return found
    return None


def _middle(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The point about which the part of ``f`` that is no polynomial is likeliest to be simple."""
    inner = (factor for factor in sp.Mul.make_args(f) if not factor.is_polynomial(x))
    return next((centroid(p, x) for g in inner for p in polynomial_parts(g, x)), _ZERO)


def _from_end(f: sp.Expr, x: sp.Symbol, position: sp.Expr) -> sp.Expr:
    """``f`` at a position in t, with every base and argument multiplied out."""
    factors = []
    for factor in sp.Mul.make_args(f.xreplace({x: position})):
        base, exponent = (factor, _ONE) if factor.is_Function else factor.as_base_exp()
        if base.is_Function and len(base.args) == 1:
            base = base.func(sp.expand(base.args[0]))
        elif base.has(_t):
            base = sp.factor_terms(sp.expand(base))
        factors.append(sp.expand_power_base(base**exponent, deep=False))
    return sp.Mul(*factors).replace(sp.tanh, lambda u: sp.sinh(u) / sp.cosh(u))


def _power_of_t(f: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The p and the rest of f = t^p rest."""
    own, others = sp.sift(sp.Mul.make_args(f), lambda g: g.as_base_exp()[0] == _t, binary=True)
    return sp.Add(*(g.as_base_exp()[1] for g in own)), sp.Mul(*others)


def _binomial(f: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """The a, b and s of f = a + b t^s."""
    a, varying = sp.expand(f).as_independent(_t, as_Add=True)
    b, shape = sp.factor_terms(varying).as_independent(_t, as_Add=False)
    s, rest = _power_of_t(shape)
    return (a, b, s) if rest == 1 and s != 0 and not s.has(_t) else None


def _beta(p: sp.Expr, q: sp.Expr) -> sp.Expr:
    return sp.gamma(p) * sp.gamma(q) / sp.gamma(sp.expand(p + q))


def _to_one(f: sp.Expr) -> ExactIntegral | None:
    """The integral of t^p (a - a t^s)^q from 0 to 1."""
    p, rest = _power_of_t(f)
    if p.has(_t):
        return None
    if rest == 1:
        return _valid_if(1 / (p + 1), p + 1)
    base, q = rest.as_base_exp()
    if q.has(_t) or (parts := _binomial(base)) is None or not vanishes(parts[0] + parts[1]):
        return None
    a, _, s = parts
    sign = [] if q.is_integer else [a]
    return _valid_if(a**q * _beta(sp.expand((p + 1) / s), q + 1) / s, p + 1, q + 1, s, *sign)


def _to_infinity(f: sp.Expr) -> ExactIntegral | None:
    """The integral of a product in t from 0 to infinity."""
    p, rest = _power_of_t(f)
    if p.has(_t):
        return None
    by_euler = _gamma_integral(p, rest) or _beta_integral(p, rest) or _hyperbolic(p, rest)
    return by_euler or _by_rule(f, Domain.radial(1, _t))


def _gamma_integral(p: sp.Expr, rest: sp.Expr) -> ExactIntegral | None:
    """t^p exp(a + b t^s) log(t)^k, where each logarithm is a derivative in p."""
    logs = rest.as_powers_dict().get(sp.log(_t), _ZERO)
    exponential = rest / sp.log(_t) ** logs
    if exponential.func is not sp.exp or not (logs == 0 or (logs.is_Integer and logs > 0)):
        return None
    if (parts := _binomial(exponential.args[0])) is None:
        return None
    a, b, s = parts
    h = sp.Dummy("h")
    value = (sp.gamma(h) * sp.factor(-b) ** -h).diff(h, logs) * sp.exp(a) / s ** (logs + 1)
    return _valid_if(value.xreplace({h: sp.expand((p + 1) / s)}), p + 1, s, -b)


def _beta_integral(p: sp.Expr, rest: sp.Expr) -> ExactIntegral | None:
    """t^p (a + b t^s)^q."""
    base, q = rest.as_base_exp()
    if q.has(_t) or (parts := _binomial(base)) is None:
        return None
    a, b, s = parts
    if q.is_integer and sign_of(b) == -1:
        flipped = _beta_integral(p, (-a - b * _t**s) ** q)
        return weighted_sum([((-1) ** q, flipped)])
    if a == 0:
        return None
    h = sp.expand((p + 1) / s)
    return _valid_if(a ** (q + h) * b**-h * _beta(h, -q - h) / s, p + 1, -q - h, s, a, b)


def _hyperbolic(p: sp.Expr, rest: sp.Expr) -> ExactIntegral | None:
    """t^p sinh(a t)^m cosh(a t)^q, if p is 0 or else the powers of both functions are even."""
    if len(calls := rest.atoms(sp.cosh)) != 1:
        return None
    argument = next(iter(calls)).args[0]
    powers, a = dict(rest.as_powers_dict()), argument / _t
    m, q = (sp.S(powers.pop(g(argument), 0)) for g in (sp.sinh, sp.cosh))
    if powers or sp.Tuple(a, m, q).has(_t):
        return None
    if p == 0:
        return _valid_if(_beta((m + 1) / 2, -(m + q) / 2) / (2 * a), m + 1, -m - q, a)
    if not all(k.is_Integer for k in (p, m / 2, q / 2)) or min(p, m, -m - q - 1) < 0:
        return None
    half = int(m) // 2  # sinh^2 = cosh^2 - 1 leaves powers of sech
    value = sum(
        (-1) ** (half - k) * math.comb(half, k) * _sech_moment(int(p), -int(q) - 2 * k)
        for k in range(half + 1)
    )
    return _valid_if(value / a ** (p + 1), a)


@functools.cache
def _sech_moment(p: int, n: int) -> sp.Expr:
    """The integral of t^p sech(t)^n, for even n, by (sech^k)'' = k^2 sech^k - k (k + 1) sech^n."""
    if n == 2:
        return sp.dirichlet_eta(p) * math.factorial(p) * sp.Integer(2) ** (1 - p)
    k = n - 2
    by_parts = p * (p - 1) * _sech_moment(p - 2, k) if p > 1 else p
    return (k * k * _sech_moment(p, k) - by_parts) / (k * (k + 1))


def _by_rule(f: sp.Expr, axis: Domain) -> ExactIntegral | None:
    """An integral over a whole axis by the element rules, with the exponential as the density."""
    x = axis.x
    exponentials, others = sp.sift(sp.Mul.make_args(f), lambda g: g.func is sp.exp, binary=True)
    exponent = sp.expand(sp.Add(*(g.args[0] for g in exponentials)))
    decay = 2 if exponent.coeff(x, 2) != 0 else 1
    rate = -exponent.coeff(x, decay)
    if rate == 0 or rate.has(x) or (decay == 1 and axis.is_whole_line):
        return None
    rest = sp.Mul(*others) * sp.exp(sp.expand(exponent + rate * x**decay))
    B = sp.Dummy("B", positive=True)  # The rules need its sign, which is a margin.
    envelope, density = Envelope(_ZERO, B, decay, axis), Density([_ONE], _ZERO, B, decay, axis)
    parts = []
    for coefficient, (factor,) in terms(rest, (x,)):
        rule = exact_rule(factor, envelope)
        if rule is None or rule.converges_at_origin(envelope) is not sp.true:
            return None
        if rule.converges_far_out(envelope) is not sp.true:
            return None
        if (value := rule.exact(density, _ONE)) is None:
            return None
        parts.append(coefficient * value)
    return _valid_if(sp.Add(*parts).xreplace({B: sp.factor(rate)}), rate)


def _by_antiderivative(f: sp.Expr, left: sp.Expr, right: sp.Expr) -> ExactIntegral | None:
    """Polynomials in u times exponentials and waves, or times Gaussians, on a finite range."""
    parts: list[tuple[sp.Expr, ExactIntegral | None]] = []
    for coefficient, (factor,) in terms(f, (_u,)):
        if factor.rest != 1 or not factor.is_analytic or 0 not in (factor.a, factor.frequency):
            return None
        F = _of_wave(factor) if factor.a == 0 else _of_gaussian(factor)
        value = F.xreplace({_u: right}) - F.xreplace({_u: left})
        parts.append((coefficient, _valid_if(value, _ONE if factor.a == 0 else factor.a)))
    return weighted_sum(parts)


def _of_wave(factor: Factor) -> sp.Expr:
    """An antiderivative of u^k exp(b u) cos(w u + phase), by parts."""
    k, b, w = int(factor.power), factor.b, factor.frequency
    if b == 0 and w == 0:
        return sp.cos(factor.phase) * _u ** (k + 1) / (k + 1)
    angle, total = w * _u + factor.phase, _ZERO
    real, imaginary = _ONE, _ZERO  # of (b + i w)^-(j + 1)
    for j in range(k + 1):
        real, imaginary = (
            sp.factor((real * b + imaginary * w) / (b**2 + w**2)),
            sp.factor((imaginary * b - real * w) / (b**2 + w**2)),
        )
        wave = real * sp.cos(angle) - imaginary * sp.sin(angle)
        total += (-1) ** j * math.perm(k, j) * _u ** (k - j) * wave
    return sp.exp(b * _u) * total


def _of_gaussian(factor: Factor) -> sp.Expr:
    """An antiderivative of u^k exp(-a u^2 + b u), by the recurrence in k."""
    a, b = factor.a, factor.b
    gaussian, root = sp.exp(-a * _u**2 + b * _u), sp.sqrt(a)
    scale = sp.exp(b**2 / (4 * a)) * sp.sqrt(sp.pi) / (2 * root)
    previous, F = _ZERO, scale * sp.erf(root * _u - b / (2 * root))
    for k in range(int(factor.power)):
        previous, F = F, (b * F + k * previous - _u**k * gaussian) / (2 * a)
    return sp.cos(factor.phase) * F
