"""An expression multiplied out into products, with denominators and arguments left whole."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable

import sympy as sp

from symsturm import _limits
from symsturm._errors import InputError, LimitError

SumOfProducts = dict[sp.Expr, sp.Expr]  # from the part that varies to its constant coefficient


def products(f: sp.Expr, *coordinates: sp.Symbol) -> SumOfProducts:
    """``f`` as a sum of products, in each of which powers of one base are joined."""
    coefficient, shape = f.as_independent(*coordinates, as_Add=False)
    if shape.is_Add:
        parts = (products(term, *coordinates).items() for term in shape.args)
        return _collected((g, coefficient * c) for g, c in itertools.chain(*parts))
    if shape.is_Mul:
        factors = [products(factor, *coordinates) for factor in shape.args]
    elif shape.is_Pow and shape.base.is_Add and shape.exp.is_Integer and shape.exp > 1:
        factors = [products(shape.base, *coordinates)] * int(shape.exp)
    else:
        factors = [{shape: sp.S.One}]
    return functools.reduce(_times, factors, {sp.S.One: coefficient})


def _times(first: SumOfProducts, second: SumOfProducts) -> SumOfProducts:
    if len(first) * len(second) > _limits.EXPANDED_TERMS:
        raise LimitError(
            f"The trial multiplies out to over {_limits.EXPANDED_TERMS:,} terms, which is over "
            "the limit. Lower its powers."
        )
    pairs = itertools.product(first.items(), second.items())
    return _collected((sp.powsimp(f * g, combine="exp"), a * b) for (f, a), (g, b) in pairs)


def _collected(terms: Iterable[tuple[sp.Expr, sp.Expr]]) -> SumOfProducts:
    groups = defaultdict(list)
    for shape, coefficient in terms:
        groups[shape].append(coefficient)
    sums = {shape: sp.Add(*coefficients) for shape, coefficients in groups.items()}
    return {shape: coefficient for shape, coefficient in sums.items() if coefficient != 0}


def separated(shape: sp.Expr, coordinates: tuple[sp.Symbol, ...], what: str) -> list[sp.Expr]:
    """A product as one factor for each coordinate. ``what`` names it in a refusal."""
    along = dict.fromkeys(coordinates, sp.S.One)
    for factor in sp.Mul.make_args(shape):
        parts = [factor]
        if factor.func is sp.exp and sum(map(factor.has, coordinates)) > 1:
            parts = list(map(sp.exp, sp.Add.make_args(sp.expand(factor.args[0]))))
        for part in parts:
            x, *others = [q for q in coordinates if part.has(q)] or coordinates[:1]
            if others:
                raise InputError(
                    f"{what} holds {factor}, which is no product of functions of one coordinate, "
                    "so the integrals do not factorise. Use sums of such products, or write the "
                    "problem in r if it depends on the distance alone."
                )
            along[x] *= part
    return [sp.powsimp(factor, combine="exp") for factor in along.values()]
