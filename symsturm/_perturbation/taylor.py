"""A potential as a series in a parameter t, with coefficients that depend on the coordinate.

SymPy's ``series`` is slow at high orders, and does not notice when an expansion fails at some x, as
that of t^2/(x^2 + t^2) does at 0, where it hides a term of lower order in the energy.
Nor does ``_exact/truncated.py``, whose series are held against numbers afterwards. These are not,
so each step here checks that it holds at every x.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import sympy as sp

from symsturm._balls.pieces import own_switches
from symsturm._errors import NoClosedFormError
from symsturm._exact.delicate import substituted
from symsturm._exact.signs import sign_of, vanishes

# Functions with poles, as quotients of functions without.
_QUOTIENTS = {
    sp.tan: lambda u: sp.sin(u) / sp.cos(u),
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.sec: lambda u: 1 / sp.cos(u),
    sp.csc: lambda u: 1 / sp.sin(u),
    sp.tanh: lambda u: sp.sinh(u) / sp.cosh(u),
    sp.coth: lambda u: sp.cosh(u) / sp.sinh(u),
    sp.sech: lambda u: 1 / sp.cosh(u),
    sp.csch: lambda u: 1 / sp.sinh(u),
}
_MULTIPLIED_OUT = 8  # A higher power is cut off like any function, since it may be very long.
_MOST_EXTRA_TERMS = 100  # that poles and cancellation may use up


class NotAnalyticError(NoClosedFormError):
    """The part of a formula in ``args[0]`` has no series that holds for every x."""


class _DivisorCancelled(Exception):
    """Every known term of a divisor is zero."""


class _Series(NamedTuple):
    """The non-zero coefficients of the powers of t below ``end``, which is infinite if exact."""

    terms: dict[int, sp.Expr]
    end: float

    @property
    def start(self) -> float:
        return min(self.terms, default=self.end)


def _tidied(parts: dict[int, list[sp.Expr]], end: float) -> _Series:
    sums = {k: sp.expand(sp.Add(*each)) for k, each in parts.items() if k < end}
    return _Series({k: total for k, total in sums.items() if total != 0}, end)


def _sum(summands: list[_Series]) -> _Series:
    parts: dict[int, list[sp.Expr]] = {}
    for series in summands:
        for k, coefficient in series.terms.items():
            parts.setdefault(k, []).append(coefficient)
    return _tidied(parts, min(series.end for series in summands))


def _product(a: _Series, b: _Series) -> _Series:
    end = min(a.end + b.start, b.end + a.start)
    parts: dict[int, list[sp.Expr]] = {}
    for i, left in a.terms.items():
        for j, right in b.terms.items():
            if i + j < end:
                parts.setdefault(i + j, []).append(left * right)
    return _tidied(parts, end)


def _constant(value: sp.Expr) -> _Series:
    return _tidied({0: [value]}, math.inf)


@dataclass(frozen=True)
class _UniformExpander:
    """Expands in ``t``, and cuts each infinite series after ``length`` terms."""

    t: sp.Symbol
    x: sp.Symbol
    length: int

    def of(self, f: sp.Expr) -> _Series:
        if not f.has(self.t):
            return _constant(f)
        if f == self.t:
            return _Series({1: sp.S.One}, math.inf)
        if f.is_Add:
            return _sum([self.of(term) for term in f.args])
        if f.is_Mul:
            return reduce(_product, map(self.of, f.args))
        if f.is_Pow and f.exp.has(self.t):
            return self._function(f, sp.exp, f.exp * sp.log(f.base))
        if f.is_Pow:
            return self._power(f)
        if f.func in _QUOTIENTS:
            return self.of(_QUOTIENTS[f.func](*f.args))
        if f.func in (sp.Abs, sp.sign):
            sign = self._sign(f)
            return self.of(sign * f.args[0] if f.func is sp.Abs else sp.Integer(sign))
        if isinstance(f, sp.Piecewise) and not any(u.has(self.t) for u in own_switches(f)):
            return self._pieces(f)
        if f.is_Function and len(f.args) == 1 and not isinstance(f, sp.DiracDelta):
            return self._function(f, f.func, f.args[0])
        raise NotAnalyticError(f)

    def _pieces(self, f: sp.Piecewise) -> _Series:
        """The series of each piece, on regions that do not move with t."""
        series = [self.of(piece) for piece, _ in f.args]
        end = min(each.end for each in series)
        conditions = [condition for _, condition in f.args]
        terms = {}
        for k in {k for each in series for k in each.terms if k < end}:
            values = (each.terms.get(k, 0) for each in series)
            terms[k] = sp.Piecewise(*zip(values, conditions, strict=True))
        return _Series(terms, end)

    def _factored(self, f: sp.Expr, inner: sp.Expr) -> tuple[int, sp.Expr, _Series]:
        """The k, a and h of inner = a t^k (1 + h), where h is small at every x."""
        series = self.of(inner)
        k = next((k for k in sorted(series.terms) if not vanishes(series.terms[k])), None)
        if k is None:
            raise _DivisorCancelled
        a = series.terms[k]
        h = {j - k: b / a for j, b in series.terms.items() if j > k}
        h = {j: sp.cancel(b) if a.is_Add and a.has(self.x) else sp.expand(b) for j, b in h.items()}
        return k, a, self._without_poles(f, _Series(h, series.end - k))

    def _without_poles(self, f: sp.Expr, series: _Series) -> _Series:
        """``series``, once its coefficients are known to be finite for every real x."""
        anywhere = sp.Dummy(real=True)
        for coefficient in series.terms.values():
            for power in coefficient.atoms(sp.Pow):
                may_diverge = power.base.has(self.x) and not power.exp.is_nonnegative
                if may_diverge and not sign_of(power.base.xreplace({self.x: anywhere})):
                    raise NotAnalyticError(f)
        return series

    def _sign(self, f: sp.Expr) -> int:
        """The one sign that the argument of ``f`` has for small t."""
        k, a, _ = self._factored(f, f.args[0])
        if not (sign := sign_of(a * self.t**k)):
            raise NotAnalyticError(f)
        return sign

    def _power(self, f: sp.Pow) -> _Series:
        base, exponent = f.args
        if exponent.is_Integer and 0 < exponent <= _MULTIPLIED_OUT:
            return reduce(_product, [self.of(base)] * int(exponent))
        if exponent.is_Integer and exponent > 0 and base.has(self.x):
            cut = _sum([self.of(base), _Series({}, self.length)])
            return reduce(_product, [cut] * int(exponent))
        k, a, h = self._factored(f, base)
        is_real = exponent.is_Integer or (sign_of(a) != -1 and (k == 0 or self.t.is_positive))
        if not (is_real and (k * exponent).is_Integer):
            raise NotAnalyticError(f)
        shift = int(k * exponent)
        if not h.terms:
            return _Series({shift: a**exponent}, shift + h.end)
        # The coefficients of y = (1 + h)^exponent follow from (1 + h) y' = exponent h' y.
        count = int(min(h.end, self.length))
        y = [sp.S.One]
        for n in range(1, count):
            parts = (((exponent + 1) * j - n) * b * y[n - j] for j, b in h.terms.items() if j <= n)
            y.append(sp.expand(sp.Add(*parts) / n))
        return _tidied({shift + n: [a**exponent * b] for n, b in enumerate(y)}, shift + count)

    def _function(self, f: sp.Expr, function: sp.FunctionClass, argument: sp.Expr) -> _Series:
        """Taylor's formula about the value that the argument has at t = 0."""
        inner = self.of(argument)
        if inner.end <= 0:
            raise _DivisorCancelled
        if any(k < 0 and not vanishes(b) for k, b in inner.terms.items()):
            raise NotAnalyticError(f)
        point, end = inner.terms.get(0, sp.S.Zero), min(inner.end, self.length)
        step = self._without_poles(f, _Series({k: b for k, b in inner.terms.items() if k > 0}, end))
        u = sp.Dummy(real=True)
        derivative, power, summands = function(u), _constant(sp.S.One), [_Series({}, end)]
        for n in range(self.length):
            value = substituted(derivative, {u: point})
            if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I, sp.Derivative):
                raise NotAnalyticError(f)
            summands.append(self._without_poles(f, _product(_constant(value), power)))
            power = _product(power, step)
            if power.start >= end:
                break
            # Term by term, since ``expand`` would multiply out the 1/(1 + u^2)^n of atan.
            derivative = sp.Add(*(part / (n + 1) for part in sp.Add.make_args(derivative.diff(u))))
        return _sum(summands)


def coefficients(f: sp.Expr, t: sp.Symbol, x: sp.Symbol, order: int) -> dict[int, sp.Expr]:
    """The coefficient of each power of t up to ``order`` that ``f`` has, negative ones included."""
    extra = 2
    while extra <= _MOST_EXTRA_TERMS:
        try:
            series = _UniformExpander(t, x, order + 1 + extra).of(f)
        except _DivisorCancelled:
            extra *= 2
            continue
        if series.end > order:
            return {k: series.terms[k] for k in sorted(series.terms) if k <= order}
        extra += int(order + 1 - series.end)
    raise NotAnalyticError(f)
