"""How long a formula is to read, and whether two formulas have the same value."""

import functools
import math
import random

import sympy as sp
from flint import acb
from sympy.core.function import AppliedUndef

from symsturm._precision import precision, to_fmpq

_OPAQUE_LENGTH = 6  # a sum over an index, or an empty bra-ket, takes the room of six letters
_STACKED_FRACTION = 4  # and a fraction within a denominator costs the reader as much as four
_CHECK_BITS = 256
_AGREEING_BITS = 100  # the rest may be lost where terms cancel
_CHECKS = 3  # enough for a symbol of either sign to take both


def is_plain_function(expr: sp.Basic) -> bool:
    """Whether ``expr`` is a function of numbers, whose arguments may be rewritten."""
    if not isinstance(expr, sp.Function) or isinstance(expr, sp.Piecewise | AppliedUndef):
        return False
    return not expr.has(sp.Lambda)


@functools.lru_cache(maxsize=8192)
def length(expr: sp.Basic) -> float:
    """The room that a formula takes on the page, in letters."""
    if expr.is_Rational:
        digits = math.log10(abs(expr.p) or 1) + math.log10(expr.q)
        return 0.6 * (1 + (expr.q > 1) + digits)
    if expr.is_Atom:
        return 1
    if expr.is_Add:
        return sum(map(length, expr.args)) + len(expr.args) - 1
    if expr.is_Mul:
        factors = (factor for factor in expr.args if factor is not sp.S.NegativeOne)
        return sum(length(factor) + factor.is_Add for factor in factors)
    if expr.is_Pow:
        is_stacked = expr.base.is_Add and expr.exp.is_negative and _has_fraction(expr.base)
        brackets = _STACKED_FRACTION if is_stacked else expr.base.is_Add
        return length(expr.base) + brackets + _exponent_length(expr.exp)
    if is_plain_function(expr) or isinstance(expr, sp.Tuple | sp.Piecewise | sp.Rel):
        return 2 + sum(map(length, expr.args))
    if expr.args and isinstance(expr.args[0], sp.Lambda):  # a bra-ket
        return _OPAQUE_LENGTH + length(expr.args[0].expr)
    return _OPAQUE_LENGTH


def _has_fraction(total: sp.Add) -> bool:
    factors = (factor for term in total.args for factor in sp.Mul.make_args(term))
    return any(factor.is_Pow and factor.exp.is_negative for factor in factors)


def _exponent_length(exponent: sp.Expr) -> float:
    if not exponent.is_Rational:
        return length(exponent)
    if exponent.is_Integer:
        return 0.1 if exponent == -1 else 0.5
    return 1.5 if abs(exponent) == sp.S.Half else 2


def shortest(*forms: sp.Expr) -> sp.Expr:
    """The shortest of some formulas, and of equally short ones the first."""
    return min(forms, key=lambda form: round(length(form), 6))


def same_value(first: sp.Expr, second: sp.Expr, *, positive_bases: bool = False) -> bool:
    """Whether two formulas agree at a few generic values that their symbols may take.

    With ``positive_bases``, whatever stands under a root is taken to be positive.
    """
    if first == second:
        return True
    with precision(_CHECK_BITS):
        for attempt in range(_CHECKS):
            point = _GenericValues(attempt, positive_bases)
            a, b = point.value(first), point.value(second)
            if not abs(a - b) * 2**_AGREEING_BITS <= abs(a):
                return False
    return True


class _GenericValues:
    """Generic values for symbols, and for functions other than exp, log and the gammas.

    No rewriting uses a property of those functions. So an arbitrary function of the same
    arguments tests it as well as the true one, and costs nothing even for a bra-ket.
    """

    def __init__(self, attempt: int, positive_bases: bool) -> None:
        self.attempt, self.positive_bases = attempt, positive_bases
        self.random = random.Random(attempt)
        self.known: dict[object, acb] = {}

    def value(self, expr: sp.Basic) -> acb:
        if expr not in self.known:
            self.known[expr] = self._computed(expr)
        return self.known[expr]

    def _computed(self, expr: sp.Basic) -> acb:
        if expr.is_Rational:
            return acb(to_fmpq(expr))
        if expr is sp.E:
            return acb(1).exp()
        if expr.is_Add:
            return sum(map(self.value, expr.args), acb(0))
        if expr.is_Mul:
            return math.prod(map(self.value, expr.args), start=acb(1))
        if expr.is_Pow:
            base = self.value(expr.base)
            if self.positive_bases and not expr.exp.is_Integer:
                base = acb(abs(base))
            return base ** self.value(expr.exp)
        if isinstance(expr, sp.exp):
            return self.value(expr.exp).exp()
        if isinstance(expr, sp.log):
            return self.value(expr.args[0]).log()
        if isinstance(expr, sp.gamma | sp.polygamma) and expr.args[-1].is_positive:
            *order, x = map(self.value, expr.args)
            return x.polygamma(*order) if order else x.gamma()
        if is_plain_function(expr) or isinstance(expr, sp.Tuple):
            if expr.func not in self.known:
                self.known[expr.func] = self._generic()
            weighted = (self.value(argument) / k for k, argument in enumerate(expr.args, 2))
            return 2 + sum(weighted, self.known[expr.func]).sin()
        return self._of_symbol(expr) if expr.is_Symbol else self._generic()

    def _of_symbol(self, symbol: sp.Symbol) -> acb:
        size = acb(self.random.randrange(2, 12)) if symbol.is_integer else self._generic()
        # The first point has positive values, the second negative ones, and the third a mixture.
        is_negative = self.attempt == 1 or (self.attempt == 2 and self.random.random() < 0.5)
        if symbol.is_nonpositive or (is_negative and not symbol.is_nonnegative):
            return -3 * size  # so that it also outweighs a positive one
        return size

    def _generic(self) -> acb:
        return acb(self.random.uniform(0.5, 1.5))
