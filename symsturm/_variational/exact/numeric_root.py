"""Write exactly a root that is known in digits, of a polynomial whose coefficients are numbers."""

import math

import sympy as sp
from flint import arb, fmpq_mpoly, fmpq_poly

from symsturm import _limits
from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._exact.nested_number import is_small
from symsturm._exact.radicals import RADICAL_DEGREE, Abbreviations, real_root
from symsturm._exact.real_root import RealRoot
from symsturm._exact.zeros import exact_root, located_roots
from symsturm._precision import precision
from symsturm._variational.exact.cross_check import CHECKED_DIGITS, agree
from symsturm._variational.exact.stationary import StationarityCondition, monic

_MOST_RADICAL_NODES = 100  # with more surds in its coefficients, a root would fill many pages
_SIGN_BITS = 2048  # ample, since the terms cancel so near to a root and two values cost little
_LOCATING_BITS = 256  # well beyond the width of the interval in which a root is sought

# The interval about a root has short rational ends, and is a hundred times wider than the rounding.
_KEPT_DIGITS = CHECKED_DIGITS - 10
_RELATIVE_WIDTH = sp.Rational(10) ** (2 - _KEPT_DIGITS)


def root_at(
    condition: StationarityCondition,
    coefficients: list[fmpq_mpoly],
    z: sp.Float,
    names: Abbreviations,
) -> sp.Expr | None:
    """The exact root whose digits are ``z``, or None if the polynomial has none there.

    It is in radicals if those are short, else a ``CRootOf``, else a ``RealRoot``. The
    coefficients are by rising power.
    """
    ring, unknown = condition.ring, sp.Dummy("u", real=True)
    polynomial = sp.Add(*(ring.expr(c) * unknown**power for power, c in enumerate(coefficients)))
    rounded = sp.Rational(str(z.evalf(_KEPT_DIGITS)))
    low, high = rounded * (1 - _RELATIVE_WIDTH), rounded * (1 + _RELATIVE_WIDTH)
    with precision(_SIGN_BITS):
        value = ball_function(polynomial, unknown)
        changes_sign = value(to_ball(low)) * value(to_ball(high)) < 0
    if not changes_sign:
        return None

    degree = len(coefficients) - 1
    if degree <= 2 or (degree <= RADICAL_DEGREE and is_small(polynomial, _MOST_RADICAL_NODES)):
        *lower, _ = monic(ring, coefficients)
        unit, descending = _without_common_surd([_rationalised(c) for c in reversed(lower)])
        for which in range(degree):
            scratch = Abbreviations()  # so that only the right root leaves definitions in names
            if agree(scratch.number(unit * real_root(descending, scratch, which), {}), z, z):
                return unit * real_root(descending, names, which)
    found = _root_over_rationals(condition, coefficients, low, high)
    return found or RealRoot.of(polynomial, unknown, low, high)


def _without_common_surd(coefficients: list[sp.Expr]) -> tuple[sp.Expr, list[sp.Expr]]:
    """A unit for the roots in which the coefficients are rational, if a square root is one."""
    for surd in (c.as_coeff_Mul()[1] for c in coefficients):
        if surd.is_Pow and surd.exp == sp.S.Half:
            scaled = [c * surd**power for power, c in enumerate(coefficients, 1)]
            if all(c.is_Rational for c in scaled):
                return 1 / surd, scaled
    return sp.S.One, coefficients


def _rationalised(number: sp.Expr) -> sp.Expr:
    """The number with a rational denominator if it holds a single surd, as that costs little."""
    surds = {power for power in number.atoms(sp.Pow) if not power.exp.is_Integer}
    return sp.expand(sp.radsimp(number)) if len(surds) == 1 and not number.is_Pow else number


def _root_over_rationals(
    condition: StationarityCondition, coefficients: list[fmpq_mpoly], low: sp.Expr, high: sp.Expr
) -> sp.Expr | None:
    """The root as one of a polynomial with rational coefficients, if that is of modest degree."""
    ring, variable = condition.ring, condition.abs_calE_index
    terms = (c * ring.generators[variable] ** power for power, c in enumerate(coefficients))
    f = sum(terms, ring.zero)
    surds = [i for i, degree in enumerate(f.degrees()) if degree and i != variable]
    # Eliminating a surd multiplies the degree by the order of its root.
    final_degree = (len(coefficients) - 1) * math.prod(ring.root_degree(f, i) for i in surds)
    if not set(surds) <= set(ring.primes) or final_degree > _limits.ROOT_DEGREE:
        return None

    ring.renew_budget()
    for i in surds:
        if f.degrees()[i]:
            f = ring.eliminate(f, i, ring.atoms[i])
    constants = ring.coefficients(f, variable)
    rational = fmpq_poly([c.leading_coefficient() if c != 0 else 0 for c in constants])
    with precision(_LOCATING_BITS):
        interval = arb.union(to_ball(low), to_ball(high))
        roots = located_roots(rational)
        found = [(factor, rank) for root, factor, rank in roots if root.overlaps(interval)]
        return exact_root(*found[0]) if len(found) == 1 else None
