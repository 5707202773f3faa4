"""An equation as it is written by hand: no factor that cannot vanish, and terms on both sides."""

import math
from collections.abc import Iterator

import sympy as sp
from flint import fmpq_mpoly

from symsturm._exact.forms.fractions import Fractions, TooLarge
from symsturm._exact.forms.measure import length, same_value, shortest
from symsturm._exact.forms.products import with_tidy_products
from symsturm._exact.forms.simplify import with_simple_parts
from symsturm._exact.signs import assumed_sign

Sides = tuple[sp.Expr, sp.Expr]

_HIGHEST_CLEARED_ROOT = 4  # a higher power of both sides makes their numbers long
# How many letters it is worth that the right side is free of the unknown.
_COUPLING_APART = 8
_NUMBER_APART = 2


def two_sides(expr: sp.Expr, unknown: sp.Symbol) -> Sides:
    """The shortest equation that has the zeros of ``expr`` at positive values of ``unknown``."""
    try:
        prepared = with_simple_parts(expr)
        field = Fractions(prepared)
        top, bottom = field.fraction(prepared)
        live = _live_part(field, top, unknown)
        cofactor = field.expanded(top / live) / field.expanded(bottom)
        forms = list(_forms(field, live, unknown))
    except (TooLarge, ZeroDivisionError):
        return expr, sp.S.Zero

    def cost(form: tuple[Sides, Sides]) -> float:
        left, right = form[1]
        gain = _COUPLING_APART if right.free_symbols else _NUMBER_APART
        return length(left) + length(right) - (0 if right.has(unknown) else gain)

    for (left, right), sides in sorted(forms, key=cost):
        if same_value((left - right) * cofactor, expr):
            left, right = (_by_powers(side, unknown) for side in sides)
            return _tidied((left, right))
    return expr, sp.S.Zero


def _by_powers(side: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """A sum with one term for each function of the unknown: (n + 1) u^2 for n u^2 + u^2."""
    coefficients: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(side):
        coefficient, part = term.as_independent(unknown, as_Add=False)
        coefficients.setdefault(part, []).append(coefficient)
    return sp.Add(*(sp.Add(*terms) * part for part, terms in coefficients.items()))


def _tidied(sides: Sides) -> Sides:
    """The sides with tidy products, and with a minus sign in front of the left one taken across."""
    for sign in (1, -1):
        left, right = (with_tidy_products(sign * side) for side in sides)
        if not left.could_extract_minus_sign() or left.is_Add:
            break
    return (left, right) if same_value(left / right, sides[0] / sides[1]) else sides


def _live_part(field: Fractions, f: fmpq_mpoly, unknown: sp.Symbol) -> fmpq_mpoly:
    """The product of the factors that hold the unknown and may vanish."""
    live = field.one
    for factor, multiplicity in f.factor()[1]:
        written = field.expanded(factor)
        if written.has(unknown) and assumed_sign(written) is None:
            live *= factor**multiplicity
    return live


def _forms(field: Fractions, f: fmpq_mpoly, unknown: sp.Symbol) -> Iterator[tuple[Sides, Sides]]:
    """Each split of f = 0 into two sides, with each equation that follows from that split."""
    varying = [i for i, base in enumerate(field.bases) if base.has(unknown)]
    positive = field.context.from_dict({m: c for m, c in f.terms() if c > 0})
    parts = [positive]
    for positions in (varying, *field.groupings(f)):
        parts.append(field.grouped(f, positions).get((0,) * len(positions), f))
    for position, part in enumerate(parts):
        if part == 0 or part == f or part in parts[:position]:
            continue
        split = field.factored(part), field.factored(part - f)
        left, right = sorted(split, key=lambda side: -_degree(side, unknown))
        if not right.has(unknown):
            yield split, _monic(left, right, unknown)
        for sides in _rearranged(left, right, unknown):
            if same_value(sides[0] / sides[1], (left / right) ** sides[2]):
                yield split, sides[:2]


def _degree(side: sp.Expr, unknown: sp.Symbol) -> float:
    """How fast a side grows with the unknown, counting only its powers."""
    if side.is_Add:
        return max(_degree(term, unknown) for term in side.args)
    if side.is_Mul:
        return sum(_degree(factor, unknown) for factor in side.args)
    if side.is_Pow and side.exp.is_Rational:
        return _degree(side.base, unknown) * float(side.exp)
    if side == unknown:
        return 1
    return 0.01 if side.has(unknown) else 0  # Any other function of it outranks only a constant.


def _monic(left: sp.Expr, right: sp.Expr, unknown: sp.Symbol) -> Sides:
    """An equation whose right side is constant, with 1 in front of the highest power."""
    constant, left = left.as_independent(unknown, as_Add=False)
    factors = []
    for factor in sp.Mul.make_args(left):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer and not base.has(sp.Function):
            highest = max(base.args, key=lambda term: _degree(term, unknown))
            leading = highest.as_independent(unknown, as_Add=False)[0]
            if leading.is_number or assumed_sign(leading):
                base = sp.Add(*(term / leading for term in base.args))
                constant *= leading**exponent
        factors.append(base**exponent)
    product = sp.Mul(*factors)
    sums = [factor for factor in factors if factor.is_Add]
    if len(sums) == 1:
        product = shortest(sp.Add(*(product / sums[0] * term for term in sums[0].args)), product)
    return product, right / constant


def _rearranged(
    left: sp.Expr, right: sp.Expr, unknown: sp.Symbol
) -> Iterator[tuple[sp.Expr, sp.Expr, int]]:
    """Equations for a power of left/right = 1, and that power. Positive sides may lose roots."""
    ratio = left / right
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(ratio)]
    roots = (e.q for base, e in factors if e.is_Rational and base.has(unknown))
    power = math.lcm(*roots)
    if power > _HIGHEST_CLEARED_ROOT or assumed_sign(ratio) != 1:
        power = 1
    constant, varying = (ratio**power).as_independent(unknown, as_Add=False)
    top, bottom = sp.fraction(varying)
    if bottom == 1 or not varying.has(sp.Add):
        yield *_monic(sp.powsimp(varying, combine="exp"), 1 / constant, unknown), power
    if bottom != 1:
        above, below = sp.fraction(constant)
        if above.could_extract_minus_sign():
            above, below = -above, -below
        yield above * top, below * bottom, power
