"""Solve the conditions exactly, one unknown at a time.

The numerical optimum, at several values of the Hamiltonian's parameters, says which factor of an
equation matters and which of its roots is meant. No formula is kept that they do not bear out.

``_variational/free/elimination.py`` lists every family of solutions instead, and so needs an
explicit root at each step. A list of trial functions seldom has that, since E is an unknown too.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function
from symsturm._errors import InputError
from symsturm._exact.lambert import LambertW, exponential_equation
from symsturm._exact.power_sums import Powers, collected, powers_of
from symsturm._exact.radicals import RADICAL_DEGREE, Abbreviations, real_root
from symsturm._exact.zeros import rational_polynomial, real_zeros

Guide = Mapping[sp.Symbol, arb]  # the values of all symbols at one numerical optimum
AGREED_BITS = 48  # to which a formula must give a numerical optimum: far beyond an accident


def value_at(expr: sp.Expr, guide: Guide) -> arb:
    """An expression at an optimum; not finite if it has no real value there."""
    try:
        return ball_function(expr, *guide)(*(value.mid() for value in guide.values()))
    except InputError:
        return arb.nan()


def agrees(expr: sp.Expr, symbol: sp.Symbol, guides: Sequence[Guide]) -> bool:
    """Whether an expression has the value of a symbol at every optimum."""
    return all(
        abs(value_at(expr, guide) - guide[symbol].mid())
        <= abs(guide[symbol]) * 2**-AGREED_BITS + 4 * guide[symbol].rad()
        or (guide[symbol] == 0 and value_at(expr, guide).contains(0))
        for guide in guides
    )


def solved(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], guides: Sequence[Guide]
) -> dict[sp.Symbol, sp.Expr] | None:
    """A formula for each unknown, in the other symbols, or None if none is found."""
    if not unknowns:
        return {}
    factors = [f for equation in equations if (f := _vanishing(equation, unknowns, guides))]
    for symbol, root in _steps(factors, unknowns, guides):
        others = [other for other in unknowns if other != symbol]
        remaining = [f.xreplace({symbol: root}) for f in factors] if others else []
        if (rest := solved(remaining, others, guides)) is not None:
            return rest | {symbol: root.xreplace(rest)}
    return _by_resultants(factors, unknowns, guides)


def _steps(
    factors: list[sp.Expr], unknowns: Sequence[sp.Symbol], guides: Sequence[Guide]
) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Each way to solve for one unknown. While others remain, long radicals are of no use."""
    for symbol in unknowns:
        is_zero = all(guide[symbol].contains(0) for guide in guides)  # as an even well's centre
        if is_zero and any(sp.expand(f.xreplace({symbol: sp.S.Zero})) == 0 for f in factors):
            yield symbol, sp.S.Zero
            return
    pairs = [(f, symbol) for f in factors for symbol in unknowns if f.has(symbol)]
    pairs.sort(key=lambda pair: (sum(map(pair[0].has, unknowns)), pair[0].count(pair[1])))
    for f, symbol in pairs:
        is_alone = sum(map(f.has, unknowns)) == 1
        for root in _roots(f, symbol, is_alone):
            if agrees(root, symbol, guides):
                yield symbol, root
                break


def _by_resultants(
    factors: list[sp.Expr], unknowns: Sequence[sp.Symbol], guides: Sequence[Guide]
) -> dict[sp.Symbol, sp.Expr] | None:
    """For polynomials: each unknown from an equation from which the others are eliminated."""
    if len(unknowns) < 2 or not all(f.is_polynomial(*unknowns) for f in factors):
        return None
    found: dict[sp.Symbol, sp.Expr] = {}
    for symbol in unknowns:
        left = list(factors)
        for other in (other for other in unknowns if other != symbol):
            holding, left = sp.sift(left, lambda f, other=other: f.has(other), binary=True)
            resultants = (sp.resultant(holding[0], f, other) for f in holding[1:])
            left += [g for f in resultants if (g := _vanishing(f, unknowns, guides))]
        if (one := solved(left, [symbol], guides)) is None:
            return None
        found |= one
    return found


def _vanishing(
    equation: sp.Expr, unknowns: Sequence[sp.Symbol], guides: Sequence[Guide]
) -> sp.Expr | None:
    """The factor of an equation that is zero at the optima."""
    numerator = sp.factor(sp.together(equation).as_numer_denom()[0])
    for factor in sp.Mul.make_args(numerator):
        base = factor.base if factor.is_Pow else factor
        if base.has(*unknowns) and all(_is_zero(base, guide) for guide in guides):
            return base
    return None


def _is_zero(f: sp.Expr, guide: Guide) -> bool:
    """Whether a sum cancels. A value that cannot be told from 0 counts as that."""
    guide = {symbol: arb(0) if value.contains(0) else value for symbol, value in guide.items()}
    terms = [value_at(term, guide) for term in sp.Add.make_args(f)]
    return bool(abs(sum(terms)) <= sum(map(abs, terms)) * 2**-AGREED_BITS)


def _roots(f: sp.Expr, symbol: sp.Symbol, is_alone: bool) -> Iterator[sp.Expr]:
    """Candidates for the zeros of ``f``, which need not all be real."""
    if is_alone and rational_polynomial(f, symbol) is not None:
        yield from real_zeros(f, symbol) or ()
        return
    if symbol.is_positive and (equation := exponential_equation(f, symbol)):
        yield from (equation.root(LambertW(equation.argument, k)) for k in (0, -1))
        return
    if (powers := _powers(f, symbol)) is None:
        yield from real_zeros(f, symbol) or ()
        return
    lowest, *higher = sorted(powers, key=lambda k: (k if k.is_number else 0, str(k)))
    if len(higher) == 1:
        step, degrees = sp.factor(higher[0] - lowest), {lowest: 0, higher[0]: 1}
    elif higher and all(k.is_Rational for k in powers):
        gaps = [k - lowest for k in higher]
        step = sp.Rational(math.gcd(*(k.p for k in gaps)), math.lcm(*(k.q for k in gaps)))
        degrees = {k: int((k - lowest) / step) for k in powers}
    else:
        return
    c = [sp.S.Zero] * (max(degrees.values()) + 1)
    for k, degree in degrees.items():
        c[degree] = powers[k]
    for w, side in itertools.product(_polynomial_roots(c, is_alone), (1, -1)):
        root = sp.expand_power_base(sp.factor(w) ** (1 / step)) if len(c) == 2 else w ** (1 / step)
        yield side * root
        if step.is_odd and step != 1:
            yield -((-w) ** (1 / step))


def _powers(f: sp.Expr, symbol: sp.Symbol) -> Powers | None:
    """``powers_of``, with symbolic exponents multiplied out so that equal ones meet."""
    if (powers := powers_of(f, symbol)) is None:
        return None
    return collected([(sp.expand(exponent), c) for exponent, c in powers.items()]) or None


def _polynomial_roots(c: list[sp.Expr], is_alone: bool) -> Iterator[sp.Expr]:
    """Roots of c[0] + c[1] w + ... ."""
    monic = [sp.factor(coefficient / c[-1]) for coefficient in reversed(c[:-1])]
    if len(monic) > 2 and is_alone and all(coefficient.is_Rational for coefficient in monic):
        w = sp.Dummy(real=True)
        yield from real_zeros(sp.Poly([1, *monic], w).as_expr(), w) or ()
    elif len(monic) <= 2 or (is_alone and len(monic) <= RADICAL_DEGREE):
        for below in range(2 if len(monic) == 2 else 1):
            names = Abbreviations("0", (symbol.name for symbol in sp.Tuple(*c).free_symbols))
            yield names.value(real_root(monic, names, below))
