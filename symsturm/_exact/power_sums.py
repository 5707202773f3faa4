"""A formula as a sum of powers of one symbol, whose exponents may be fractions or symbols."""

import functools

import sympy as sp

Powers = dict[sp.Expr, sp.Expr]  # from each exponent of the unknown to its coefficient


def powers_of(expr: sp.Expr, unknown: sp.Symbol) -> Powers | None:
    """``expr`` as a sum of powers of ``unknown``, if it is one. Nothing else is expanded."""
    if unknown not in expr.free_symbols:
        return {sp.S.Zero: expr}
    if expr == unknown:
        return {sp.S.One: sp.S.One}
    if expr.is_Pow and not expr.exp.has(unknown):
        base = powers_of(sp.factor_terms(expr.base), unknown)
        if base and len(base) == 1 and (unknown.is_positive or expr.exp.is_Integer):
            return {e * expr.exp: c**expr.exp for e, c in base.items()}
        if base and expr.exp.is_Integer and expr.exp > 0:
            return functools.reduce(_product, [base] * int(expr.exp))
    if not (expr.is_Add or expr.is_Mul):
        return None
    parts = []
    for argument in expr.args:
        if (part := powers_of(argument, unknown)) is None:
            return None
        parts.append(part)
    if expr.is_Mul:
        return functools.reduce(_product, parts)
    return collected([term for part in parts for term in part.items()])


def _product(first: Powers, second: Powers) -> Powers:
    return collected([(e + f, c * d) for e, c in first.items() for f, d in second.items()])


def collected(terms: list[tuple[sp.Expr, sp.Expr]]) -> Powers:
    """The sum of pairs of an exponent and a coefficient."""
    found: Powers = {}
    for exponent, coefficient in terms:
        found[exponent] = found.get(exponent, sp.S.Zero) + coefficient
    return {exponent: c for exponent, c in found.items() if c != 0}
