"""The order in which the terms of a sum and the factors of a product are shown."""

import functools
import itertools
from typing import Any, NamedTuple

import sympy as sp


class Product(NamedTuple):
    """A term as a sign, a fraction, and the powers of the unknowns that come after it."""

    negative: bool
    above: tuple[sp.Expr, ...]
    below: tuple[sp.Expr, ...]
    unknowns: tuple[sp.Expr, ...]


def _left_as_given(expr: sp.Expr) -> bool:
    """Whether a sum or product was built unevaluated, in an order of its author's choosing."""
    parts = expr.args[1:] if expr.args[0].is_Number else expr.args
    return any(a.compare(b) > 0 for a, b in itertools.pairwise(parts))


@functools.lru_cache(maxsize=4096)
def _factor_key(factor: sp.Expr) -> tuple[Any, ...]:
    """Numbers, then constants, parameters, coordinates, brackets and functions."""
    base = factor.base if factor.is_Pow else factor
    if base.is_Number:
        return (0 if factor.is_Number else 1 if factor.exp.is_Number else 6,)
    if base.is_Symbol:
        return (4 if base.name in ("x", "y", "z", "r", "p") else 3, base.name)
    return (2 if base.is_Atom else 5 if base.is_Add else 6,)


def as_product(term: sp.Expr, descending: tuple[sp.Symbol, ...] = ()) -> Product:
    """Arrange a term for printing."""
    negative, above, below, unknowns = False, [], [], []
    pending = list(reversed(sp.Mul.make_args(term)))
    while pending:
        factor = pending.pop()
        if factor.is_Mul:
            pending += reversed(factor.args)
        elif factor.is_Rational:
            negative ^= factor.p < 0
            above += [sp.Integer(abs(factor.p))] if abs(factor.p) != 1 else []
            below += [sp.Integer(factor.q)] if factor.q != 1 else []
        elif factor.is_Float:
            negative ^= bool(factor.is_negative)
            above.append(abs(factor))
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0:
            inverse = sp.Pow(factor.base, -factor.exp, evaluate=False)
            if factor.exp != -1:
                below.append(inverse)
            elif factor.base.is_Mul or (factor.base.is_Rational and factor.base.q != 1):
                below.append(sp.UnevaluatedExpr(factor.base))
            else:
                below.append(factor.base)
        elif (factor.base if factor.is_Pow else factor) in descending:
            unknowns.append(factor)
        else:
            above.append(factor)
    if term.is_commutative:
        above.sort(key=_factor_key)
        below.sort(key=_factor_key)
    unknowns.sort(key=lambda factor: descending.index(factor.as_base_exp()[0]))
    return Product(negative, tuple(above), tuple(below), tuple(unknowns))


def _powers(term: sp.Expr) -> dict[sp.Symbol, float]:
    powers: dict[sp.Symbol, float] = {}
    for factor in sp.Mul.make_args(term):
        if factor.is_Mul:
            powers |= _powers(factor)
        elif factor.is_Symbol:
            powers[factor] = 1
        elif factor.is_Pow and factor.base.is_Symbol and factor.exp.is_Rational:
            powers[factor.base] = factor.exp.p / factor.exp.q
    return powers


def _series_terms(series: sp.Expr, tail: sp.Order) -> list[sp.Expr]:
    """From the leading term to the O."""
    variable, point = tail.variables[0], tail.point[0]

    def smallness(term: sp.Expr) -> float:
        if term.is_Order:
            return float("inf")
        factors = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
        power = sp.Add(*(e for base, e in factors if base.has(variable) and e.is_Rational))
        return float(-power if point.is_infinite else power)

    return sorted(series.args, key=smallness)


def ordered_terms(expr: sp.Expr, descending: tuple[sp.Symbol, ...] = ()) -> list[sp.Expr]:
    """The terms of a sum: by falling powers of ``descending``, then of the other symbols."""
    if tails := [term for term in expr.args if term.is_Order]:
        return _series_terms(expr, tails[0])
    powers = [_powers(term) for term in expr.args]
    others = sorted({symbol for found in powers for symbol in found}, key=lambda s: s.name)
    given = _left_as_given(expr)
    symbols = descending if given else (*descending, *others)

    def key(position: int) -> tuple[Any, ...]:
        degrees = [-powers[position].get(symbol, 0) for symbol in symbols]
        return (*degrees, not given and expr.args[position].is_Number)

    terms = [expr.args[position] for position in sorted(range(len(powers)), key=key)]
    if (
        len(terms) == 2
        and not given
        and not any(s in found for s in descending for found in powers)
    ):
        terms.sort(key=lambda term: as_product(term).negative)  # 1 - x, not -x + 1
    return terms
