"""Nested radicals that are simple numbers: a rational, a root of one, or a + b sqrt(d)."""

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import to_ball
from symsturm._errors import InputError
from symsturm._exact.forms.measure import length, same_value
from symsturm._exact.lattice import integer_relation
from symsturm._exact.nested_number import is_small
from symsturm._precision import precision

_MOST_NODES = 600  # a longer formula takes long to evaluate to so many bits
# A relation is sought in few bits and confirmed in many, so that it cannot hold by accident.
_SOUGHT_BITS = 160
_CONFIRMED_BITS = 2000
_LARGEST_COEFFICIENT = 10**9  # with larger ones the result would be no simpler
_RELATIONS = ((0, 1), (0, 1, 2), (0, 3), (0, 4), (0, 6))  # the powers of the number in each


def denested(expr: sp.Expr) -> sp.Expr:
    """``expr``, with its numeric factor in a simple form if it is a nested radical that has one."""
    if not is_small(expr, _MOST_NODES) or not _is_nested(expr):
        return expr
    pulled = expr if expr.is_number else sp.factor_terms(expr, clear=True)
    number, rest = pulled.as_independent(*expr.free_symbols, as_Add=False)
    if expr.is_number:
        number, rest = expr, sp.S.One
    simple = _simple_number(number) if _is_nested(number) else None
    if simple is None or length(simple) >= length(number) or not same_value(pulled, expr):
        return expr
    return simple * rest


def _is_nested(expr: sp.Expr) -> bool:
    """Whether a root or a denominator holds a sum with a root in it."""
    sums = (p.base for p in expr.atoms(sp.Pow) if p.base.is_Add)
    return any(not p.exp.is_Integer for total in sums for p in total.atoms(sp.Pow))


def _simple_number(number: sp.Expr) -> sp.Expr | None:
    with precision(2 * _CONFIRMED_BITS):
        try:
            value = to_ball(number)
        except InputError:  # a function that has no ball version
            return None
        if not value.rel_accuracy_bits() > _CONFIRMED_BITS:
            return None
        for powers in _RELATIONS:
            relation = integer_relation([value**k for k in powers], arb(2) ** _SOUGHT_BITS)
            for root in _real_roots(powers, relation):
                if abs(to_ball(root) / value - 1) * 2**_CONFIRMED_BITS < 1:
                    return root
    return None


def _real_roots(powers: tuple[int, ...], coefficients: list[int]) -> list[sp.Expr]:
    if not coefficients[-1] or max(map(abs, coefficients)) > _LARGEST_COEFFICIENT:
        return []
    if len(powers) == 2:
        middle, root = 0, abs(sp.Rational(*coefficients)) ** sp.Rational(1, powers[1])
    else:
        c, b, a = coefficients
        middle, root = sp.Rational(-b, 2 * a), sp.sqrt(abs(b * b - 4 * a * c)) / (2 * a)
    return [middle + root, middle - root]
