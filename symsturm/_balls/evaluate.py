"""Evaluate a SymPy expression on Arb balls."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq_poly

from symsturm._balls.functions import FUNCTIONS
from symsturm._balls.pieces import SignRange, own_switches, possible_pieces, sign_range
from symsturm._balls.roots import refine
from symsturm._balls.special import SPECIAL_FUNCTIONS
from symsturm._errors import InputError
from symsturm._precision import precision, to_fmpq

BallFunction = Callable[..., Any]

# Up to this precision, finding all complex roots is cheap. Beyond it the wanted one is refined.
_ALL_ROOTS_BITS = 256

_CONSTANTS: dict[sp.Expr, BallFunction] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
}


def real_roots(polynomial: fmpq_poly) -> list[arb]:
    """The distinct real roots, ascending, at the precision in force."""
    # FLINT gives the real roots of an integer polynomial an imaginary part of exactly 0.
    roots = [root.real for root, _ in polynomial.numer().complex_roots() if root.imag == 0]
    return sorted(roots, key=arb.mid)


@functools.lru_cache(maxsize=256)
def _root(coefficients: tuple[Any, ...], rank: int, bits: int) -> arb:
    """One real root of a square-free polynomial. Only at low precision are all roots found."""
    f = fmpq_poly(list(coefficients))
    with precision(bits):
        if bits <= _ALL_ROOTS_BITS:
            return real_roots(f)[rank]
        rough, whole = _root(coefficients, rank, bits // 2), f.numer()
        return refine(whole, rough.lower(), rough.upper()) if rough.rad() > 0 else rough


def _constant(compute: Callable[[], arb]) -> BallFunction:
    """A costly constant, computed once for each precision."""
    at_precision = functools.cache(lambda bits: compute())
    return lambda *at: at_precision(ctx.prec)


def _power(base: Any, exponent: Any) -> Any:
    """A power. Arb's own is NaN for a ball centred on 0, even if the exponent is whole."""
    value = base**exponent
    if isinstance(value, arb) and not value.is_finite() and base.is_finite():
        k = arb(exponent)
        if k.is_integer() and k > 0:
            return arb(0, (base.abs_upper() ** k).upper())
    return value


def _combined(
    combine: Callable[[Any, Any], Any], first: BallFunction, *others: BallFunction
) -> BallFunction:
    """A sum or a product. This loop takes half the time of ``functools.reduce`` on a list."""

    def function(*at: Any) -> Any:
        value = first(*at)
        for part in others:
            value = combine(value, part(*at))
        return value

    return function


def ball_function(expr: sp.Expr, *variables: sp.Symbol) -> BallFunction:
    """Compile ``expr`` to a function of balls, which works at the precision in force at each call.

    The value is a ball that holds the true one; it is not finite where ``expr`` is not real.
    """
    if expr in variables:
        position = variables.index(expr)
        return lambda *at: at[position]
    if expr.is_Rational:
        value = to_fmpq(expr)
        return lambda *at: arb(value)
    if expr in _CONSTANTS:
        return lambda *at: _CONSTANTS[expr]()
    if isinstance(expr, sp.CRootOf) and expr.is_real:
        c = tuple(to_fmpq(c) for c in reversed(expr.poly.all_coeffs()))
        # Roots are cached at powers of two. The unary plus rounds to the precision in force.
        return lambda *at: +_root(c, expr.index, 1 << (ctx.prec - 1).bit_length())
    if hasattr(expr, "_ball"):  # a number of this package that encloses itself, as ``RealRoot``
        return _constant(expr._ball)
    if isinstance(expr, sp.Piecewise):
        return _in_pieces(expr, variables)
    if variables and isinstance(expr, sp.Expr) and not expr.has(*variables):
        return _constant(ball_function(expr))
    parts = [ball_function(argument, *variables) for argument in expr.args]
    if expr.is_Add or expr.is_Mul:
        return _combined(operator.add if expr.is_Add else operator.mul, *parts)
    if expr.is_Pow and expr.exp.is_Integer:
        power = int(expr.exp)
        return lambda *at: _power(parts[0](*at), power)
    if expr.is_Pow:
        return lambda *at: _power(parts[0](*at), parts[1](*at))
    if expr.func in FUNCTIONS and len(parts) == 1:  # An unevaluated log may have a base too.
        function = FUNCTIONS[expr.func].ball
        return lambda *at: function(parts[0](*at))
    if expr.func in SPECIAL_FUNCTIONS:
        special = SPECIAL_FUNCTIONS[expr.func]
        return lambda *at: special(*(part(*at) for part in parts))
    if hasattr(expr, "_of_balls"):  # a function of this package, as ``Laguerre``
        return lambda *at: expr._of_balls(*(part(*at) for part in parts))
    if isinstance(expr, sp.Tuple):  # the parameters of a hypergeometric function
        return lambda *at: [part(*at) for part in parts]
    raise InputError(f"{expr} cannot be evaluated as a real number.")


def _in_pieces(expr: sp.Piecewise, variables: tuple[sp.Symbol, ...]) -> BallFunction:
    """Compile a function in pieces. Its ball holds those of all the pieces that may apply."""
    pieces = [ball_function(piece, *variables) for piece, _ in expr.args]
    switches = {u: ball_function(u, *variables) for u in own_switches(expr)}

    def function(*at: arb) -> arb:
        def signs_of(u: sp.Expr) -> SignRange:
            value = switches[u](*at)
            return sign_range(value, value)

        values = [pieces[index](*at) for index in possible_pieces(expr, signs_of)]
        return functools.reduce(arb.union, values)

    return function


def to_ball(number: sp.Expr) -> arb:
    """An exact number as a ball at the precision in force."""
    return ball_function(number)()
