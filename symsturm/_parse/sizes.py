"""Estimate how large an expression would be once multiplied out, and refuse it past a limit."""

import functools
import math
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symsturm import _limits
from symsturm._balls.evaluate import to_ball
from symsturm._errors import InputError, LimitError
from symsturm._exact.nested_number import Sealed
from symsturm._exact.real_root import RealRoot
from symsturm._limits import too_large
from symsturm._precision import precision

EXACT_ROOTS = (RealRoot, sp.CRootOf)  # exact numbers, such as the centre of a well
_CONSTANT_DIGITS = 0.5  # what an irrational constant counts as: log10(pi)


class Size(NamedTuple):
    """Upper estimates for an expression once it is multiplied out."""

    degree: float
    terms: float
    digits: float
    functions: int  # how deeply functions and roots are nested


def number_too_long() -> LimitError:
    return too_large("The size of a number", _limits.NUMBER_DIGITS, " digits")


def nested_too_deeply() -> LimitError:
    return too_large("The nesting of the formula", _limits.NESTING, " levels")


def check_radicand(digits: float) -> None:
    """Refuse a number of so many digits under a root, where SymPy would factor it."""
    if digits > _limits.RADICAND_DIGITS:
        raise too_large("A number under a root", _limits.RADICAND_DIGITS, " digits")


def check_digits(digits: float) -> None:
    """Refuse a number of so many digits, before it is formed."""
    if digits > _limits.NUMBER_DIGITS:
        raise number_too_long()


def within_limits(size: Size) -> Size:
    """``size`` itself, unless it is past a limit."""
    if size.degree > _limits.DEGREE:
        raise too_large("The degree, or an exponent,", _limits.DEGREE)
    check_digits(size.digits)
    if size.terms > _limits.EXPANDED_TERMS:
        raise too_large("Multiplied out, the formula", _limits.EXPANDED_TERMS, " terms")
    if size.functions > _limits.FUNCTION_NESTING:
        raise too_large("The nesting of functions and roots", _limits.FUNCTION_NESTING)
    return size


def _monomials(degree: float, parts: tuple[sp.Expr, ...]) -> float:
    """How many terms a polynomial of this degree can have in the generators of ``parts``."""
    generators: set[sp.Expr] = set()
    pending = list(parts)
    while pending:
        part = pending.pop()
        if part.is_Add or part.is_Mul:
            pending += part.args
        elif part.is_Pow and part.exp.is_Integer and part.exp > 0:
            pending.append(part.base)
        elif not part.is_Rational:
            generators.add(part)
    if any(size.degree < 1 or size.terms > 1 for size in map(size_of, generators)):
        return math.inf  # The degree does not bound the powers of such a generator.
    return math.comb(math.ceil(degree) + len(generators), len(generators))


def product_size(factors: tuple[sp.Expr, ...]) -> Size:
    """The size of a product that has not been formed yet."""
    sizes = [size_of(factor) for factor in factors]
    degree = sum(size.degree for size in sizes)
    terms = math.prod(size.terms for size in sizes)
    if terms > _limits.EXPANDED_TERMS and degree <= _limits.DEGREE:
        terms = min(terms, _monomials(degree, factors))
    digits = sum(size.digits for size in sizes)
    return within_limits(Size(degree, terms, digits, max(size.functions for size in sizes)))


def power_size(base: sp.Expr, exponent: sp.Expr) -> Size:
    """The size of a power that has not been formed yet."""
    size = size_of(base)
    functions = max(size.functions, size_of(exponent).functions) + (not exponent.is_Integer)
    constant = exponent  # the part of the exponent that is multiplied out
    if not exponent.is_number:
        constant, _ = exponent.as_independent(*exponent.free_symbols, as_Add=True)
    # The cap is far past every limit, and keeps the count within a float.
    times = min(abs(constant) if constant.is_Rational else magnitude(constant), 10**9)
    times = float(times) if exponent.is_Rational else max(float(times), 1.0)
    degree = max(size.degree * times, 0 if exponent.is_number else 1)
    within_limits(Size(degree, 1, size.digits * times, functions))
    if constant.is_Rational and not constant.is_Integer and not base.is_Add:
        # SymPy factors the number under a root, and raises its primes to the numerator.
        radicand = size_of(base.as_coeff_Mul()[0]).digits
        check_radicand(radicand)
        if radicand and min(abs(constant.p), constant.q) > 10 * _limits.NUMBER_DIGITS / radicand:
            raise too_large("The exact form of a root", _limits.NUMBER_DIGITS, " digits")
    whole = max(int(times), 1)
    terms: float = math.comb(whole + int(size.terms) - 1, min(whole, int(size.terms) - 1))
    if terms > _limits.EXPANDED_TERMS:
        terms = min(terms, _monomials(degree, (base,)))
    return within_limits(Size(degree, terms, size.digits * max(times, 1), functions))


def magnitude(number: sp.Expr) -> float:
    """The absolute value of a real constant, which must be of a size that can be worked with."""
    if number.has(sp.I, AppliedUndef):
        raise InputError(f"The potential is not real: it holds {number}.")
    # Long numbers may cancel in all their digits, and a digit is under four bits.
    with precision(4 * _limits.NUMBER_DIGITS if size_of(number).digits > 15 else 200):
        ball = abs(to_ball(number))
        if not ball.is_finite():
            raise InputError(f"The potential is not real and finite: it holds {number}.")
        if not ball.contains(0) and abs(ball.log()) > _limits.NUMBER_DIGITS * math.log(10):
            raise number_too_long()
        return min(float(ball.mid()), 1e300)


@functools.lru_cache(maxsize=4096)
def size_of(expr: sp.Expr) -> Size:
    """The size of ``expr``. It raises an error if that is past a limit."""
    if expr.is_Rational:
        return within_limits(Size(0, 1, math.log10(max(abs(expr.p), expr.q)), 0))
    if expr.is_Atom:
        if expr in (sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise InputError("The formula divides by zero, or is infinite. Check the values in it.")
        if expr.is_Symbol:
            return Size(1, 1, 0, 0)
        return Size(0, 1, 0 if expr is sp.I else _CONSTANT_DIGITS, 0)
    if isinstance(expr, Sealed):
        return size_of(expr.formula)
    if isinstance(expr, EXACT_ROOTS):
        return Size(0, 1, _CONSTANT_DIGITS, 0)
    if expr.is_Mul:
        return product_size(expr.args)
    if expr.is_Pow:
        return power_size(*expr.args)
    degrees, terms, digits, functions = zip(*map(size_of, expr.args), strict=True)
    if expr.is_Add:
        digits = max(digits) + math.log10(len(digits))
        return within_limits(Size(max(degrees), sum(terms), digits, max(functions)))
    if not isinstance(expr, sp.Expr):  # a condition, or a piece with its condition
        return Size(max(degrees), 1, 0, max(functions))
    degree = int(max(degrees) > 0)
    return within_limits(Size(degree, 1, 0 if degree else _CONSTANT_DIGITS, max(functions) + 1))


def count_parts(expr: sp.Basic) -> int:
    """The size of the tree, which is walked without recursion and only as far as the limits."""
    pending, count = [(expr, 0)], 0
    while pending:
        part, depth = pending.pop()
        pending += [(argument, depth + 1) for argument in part.args]
        count += 1
        if depth > 3 * _limits.NESTING + 3:  # a bracket holds a sum of products of powers
            raise nested_too_deeply()
        if count > _limits.FORMULA_PARTS:
            raise too_large("The formula", _limits.FORMULA_PARTS, " numbers, names and operations")
    return count
