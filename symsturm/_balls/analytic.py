"""Taylor series of an expression, and the bounds on discs that control their remainders.

If f is analytic in a disc of radius R and |f| <= M there, its k-th Taylor coefficient is at most
M / R^k (Cauchy). One compiled function serves for both: on a power series it gives the
coefficients, and on complex boxes that cover the disc it gives M.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, arb_poly, arb_series, ctx

from symsturm._balls import intervals as iv
from symsturm._balls import ranges
from symsturm._balls.evaluate import ball_function
from symsturm._balls.functions import FUNCTIONS, Function
from symsturm._precision import precision

# What makes the expression one analytic branch: the sign of the argument of each abs and sign, and
# the index of the piece of each Piecewise.
Signs = tuple[int, ...]
_Compiled = Callable[[Any, Signs], Any]
# How often a box that may hold a singularity is quartered. After that a smaller disc is cheaper.
_BOX_HALVINGS = 2
# A square root is a power to SymPy, and so has no row in the table.
_SQRT = Function(sp.sqrt, "", "", acb.sqrt, series=arb_series.sqrt, cut=lambda u: u)


class _NotAnalytic(Exception):
    """The box may hold a pole, or a point of a branch cut."""


class _Fork(NamedTuple):
    """An abs, a sign or a Piecewise."""

    #: Its entry of ``Signs`` on an interval, or None if it may have several there.
    choice: Callable[[iv.Interval], int | None]
    #: For each Piecewise around it, the position in ``Signs`` and the piece that it stands in.
    within: tuple[tuple[int, int], ...]


def _sign_on(argument: iv.IntervalFunction, jumps: bool, where: iv.Interval) -> int | None:
    """The branch of an abs, or of a sign if it ``jumps``, on an interval."""
    lo, hi = ranges.enclose(argument, where)
    avoids_zero = lo > 0 or hi < 0
    keeps_its_sign = lo >= 0 or hi <= 0  # enough for abs, whose branches agree at 0
    if not (avoids_zero or (keeps_its_sign and not jumps)):
        return None
    return 1 if lo >= 0 else -1


def _finite(value: acb) -> acb:
    """The box itself. Arb's value is not finite where there may be a pole."""
    if not value.is_finite():
        raise _NotAnalytic
    return value


def _is_off_cut(w: acb) -> bool:
    """Whether a box holds no real number that is negative or zero."""
    return bool(w.real > 0 or w.imag > 0 or w.imag < 0)


def _is_off_zero(w: acb) -> bool:
    """Whether a box does not hold 0."""
    return not w.contains(0)


def _is_single_valued(expr: sp.Expr, x: sp.Symbol) -> bool:
    """Whether the expression has no branches, so that its derivative's formula holds everywhere."""
    return not expr.has(sp.Piecewise) and all(
        part.exp.is_Integer if part.is_Pow else FUNCTIONS[part.func].is_single_valued
        for part in expr.atoms(sp.Pow, sp.Function)
        if part.has(x)
    )


def _apply(function: Function, u: Any) -> Any:
    """A function of a power series, or of a complex box that must be clear of its singularities."""
    if not isinstance(u, acb):
        assert function.series is not None
        return function.series(u)
    _finite(u)
    if function.cut is not None and not _is_off_cut(function.cut(u)):
        raise _NotAnalytic
    return _finite(function.ball(u))


def _whole_power(u: Any, k: int) -> Any:
    """The k-th power of a box, a series or a polynomial."""
    if k < 0:
        # The reciprocal comes first: a power of a box can hold 0 when the box does not.
        u = _finite(1 / u) if isinstance(u, acb) else 1 / u
    return u if abs(k) == 1 else u ** abs(k)


def taylor_polynomial(compute: Callable[[], arb_series], terms: int) -> arb_poly:
    """The first terms of a series. They are NaN if a divisor cannot be told from zero."""
    with precision(ctx.prec, terms=terms):
        try:
            return arb_poly(compute().coeffs())
        except (ValueError, ZeroDivisionError):  # Series raise where balls give NaN.
            return arb_poly([arb.nan()] * terms)


class Analytic:
    """A real expression in one variable, continued off the axis piece by piece."""

    def __init__(self, expr: sp.Expr, x: sp.Symbol) -> None:
        self._x = x
        self._forks: list[_Fork] = []
        self._within: tuple[tuple[int, int], ...] = ()  # of the part that is being compiled
        self._function = self._compile(expr)

    def _compile(self, expr: sp.Expr) -> _Compiled:
        """Turn an expression into a function of a box or series z, and of the branch."""
        x = self._x
        if expr == x:
            return lambda z, signs: z
        if not expr.has(x):
            value = ball_function(expr)
            return lambda z, signs: value()
        if expr.is_Add or expr.is_Mul:
            parts = [self._compile(argument) for argument in expr.args]
            combine = operator.add if expr.is_Add else operator.mul
            return lambda z, signs: functools.reduce(combine, [part(z, signs) for part in parts])
        if expr.is_Pow:
            return self._compile_power(*expr.args)
        if isinstance(expr, sp.Piecewise):
            return self._compile_pieces(expr)
        return self._compile_call(expr)

    def _fork(self, choice: Callable[[iv.Interval], int | None]) -> int:
        """Record a fork, and give its position in ``Signs``."""
        self._forks.append(_Fork(choice, self._within))
        return len(self._forks) - 1

    def _compile_pieces(self, expr: sp.Piecewise) -> _Compiled:
        """Compile a Piecewise. On one branch it is one of its pieces, continued past its region."""
        possible = ranges.pieces_on(expr, self._x)

        def only_piece(where: iv.Interval) -> int | None:
            first, *others = possible(where)
            return None if others else first

        position, outer, pieces = self._fork(only_piece), self._within, []
        for index, (piece, _) in enumerate(expr.args):
            self._within = (*outer, (position, index))
            pieces.append(self._compile(piece))
        self._within = outer
        return lambda z, signs: pieces[signs[position]](z, signs) + 0 * z  # of the same type as z

    def _compile_call(self, expr: sp.Expr) -> _Compiled:
        """Compile a function of the table. On one branch, abs(u) is +-u and sign(u) is +-1."""
        (argument,) = expr.args
        if expr.func == sp.log:
            inner = self._sharpened(argument, _is_off_cut)
        else:
            inner = self._compile(argument)
        function = FUNCTIONS[expr.func]
        if not function.is_kinked:
            return lambda z, signs: _apply(function, inner(z, signs))
        values = ranges.interval_function(argument, self._x)
        position = self._fork(functools.partial(_sign_on, values, expr.func == sp.sign))
        if expr.func == sp.Abs:
            return lambda z, signs: signs[position] * inner(z, signs)
        return lambda z, signs: signs[position] + 0 * z  # a constant of the same type as z

    def _compile_power(self, base: sp.Expr, exponent: sp.Expr) -> _Compiled:
        """Compile a power: whole ones by products, halves by a root, all others by exp and log."""
        if not (2 * exponent).is_Integer:
            logarithm, factor = self._compile(sp.log(base, evaluate=False)), self._compile(exponent)
            return lambda z, signs: _apply(
                FUNCTIONS[sp.exp], factor(z, signs) * logarithm(z, signs)
            )
        k = int(exponent.p)
        if exponent.is_Integer and k < 0 and base.func in (sp.cosh, sp.sinh):
            # Far out, a box of cosh holds 0, while Arb bounds sech well.
            inner = self._compile(base.args[0])
            reciprocal = FUNCTIONS[sp.sech if base.func == sp.cosh else sp.csch]
            return lambda z, signs: _apply(reciprocal, inner(z, signs)) ** -k
        if exponent.is_Integer:
            inner = self._compile(base) if k > 0 else self._sharpened(base, _is_off_zero)
            return lambda z, signs: _whole_power(inner(z, signs), k)
        # What remains is k/2 with k odd.
        inner = self._sharpened(base, _is_off_cut)
        return lambda z, signs: _whole_power(_apply(_SQRT, inner(z, signs)), k)

    def _sharpened(self, expr: sp.Expr, is_clear: Callable[[acb], bool]) -> _Compiled:
        """Compile ``expr``, to be enclosed by its derivative where a plain box is not clear.

        Near a double zero, as that of 1 - cos(x), plain boxes are far wider than the values.
        """
        f, x = self._compile(expr), self._x
        if not expr.is_Add or not _is_single_valued(expr, x):
            return f
        slope = functools.cache(lambda: self._compile(expr.diff(x)))

        def function(z: Any, signs: Signs) -> Any:
            w = f(z, signs)
            if not isinstance(w, acb) or is_clear(_finite(w)):
                return w
            # f is analytic in the box, which is convex, so its mean slope lies in the box of f'.
            middle = acb(z.real.mid(), z.imag.mid())
            return f(middle, signs) + slope()(z, signs) * (z - middle)

        return function

    def signs(self, where: iv.Interval) -> Signs | None:
        """The branch that equals the expression on an interval, or None if it may hold a kink."""
        signs: list[int] = []
        for fork in self._forks:
            is_reached = all(signs[position] == index for position, index in fork.within)
            if (choice := fork.choice(where) if is_reached else 0) is None:
                return None
            signs.append(choice)
        return tuple(signs)

    def bound(self, center: arb, radius: arb, signs: Signs) -> arb | None:
        """A bound on the branch's modulus in a closed disc, if it is proved analytic there."""
        # The upper half of the disc is covered by squares; the lower half is its mirror image.
        # A square is its centre and half its side, in units of the radius. All are exact.
        squares = [(-0.5, 0.5, 0.5), (0.5, 0.5, 0.5)]
        largest = arb(0)
        while squares:
            re, im, half = squares.pop()
            if (abs(re) - half) ** 2 + (im - half) ** 2 > 1:
                continue  # Even its nearest corner is outside the disc.
            box = acb(center + radius * arb(re, half), radius * arb(im, half))
            try:
                values = _finite(acb(self._function(box, signs)))
                largest = max(largest, values.abs_upper())
            except _NotAnalytic:
                if half <= 0.5 ** (_BOX_HALVINGS + 1):
                    return None
                half /= 2
                squares += [(re + i, im + j, half) for i in (-half, half) for j in (half, -half)]
        return largest

    def series(self, center: arb, step: arb, terms: int, signs: Signs) -> arb_poly:
        """The first terms of the branch at ``center + step * t``, in powers of t."""
        z = arb_series([center, step], prec=terms)
        # A constant comes back as a bare ball, which 0 * z turns into a series.
        return taylor_polynomial(lambda: 0 * z + self._function(z, signs), terms)

    def polynomial(self, center: arb, step: arb) -> arb_poly:
        """A polynomial expression at ``center + step * t``, in powers of t."""
        return arb_poly([]) + self._function(arb_poly([center, step]), ())
