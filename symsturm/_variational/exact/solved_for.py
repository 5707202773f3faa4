"""Solve an equation for one of its parameters, where that gives one formula for all the others."""

import functools
from collections.abc import Callable

import sympy as sp

from symsturm._exact.forms.simplify import simplified
from symsturm._exact.lambert import LambertW, exponential_equation
from symsturm._exact.power_sums import Powers, powers_of
from symsturm._exact.radicals import Abbreviations, known_sign, real_root

_HIGHEST_DEGREE = 3  # a quartic's root would fill pages


def solver(expr: sp.Expr, unknown: sp.Symbol) -> Callable[[], sp.Expr] | None:
    """A function that gives the one root of ``expr`` in ``unknown``, or None if there is no such.

    To learn that there is a formula is quick, and to write it may not be.
    """
    if unknown.is_integer:
        return None
    powers = powers_of(expr, unknown)
    if powers is None:
        powers = powers_of(sp.numer(sp.together(expr)), unknown)
    if powers is None:
        return _by_lambert(expr, unknown)
    if len(powers) == 2:
        return _binomial(powers, unknown)
    return _by_rule_of_signs(powers) if len(powers) > 2 and unknown.is_positive else None


def _binomial(powers: Powers, unknown: sp.Symbol) -> Callable[[], sp.Expr] | None:
    """The root of a u^e + b u^f. Unless that is linear, only a positive u has a single one."""
    (e, a), (f, b) = powers.items()
    if (e - f).could_extract_minus_sign():
        (e, a), (f, b) = (f, b), (e, a)
    if e - f != 1 and (not unknown.is_positive or known_sign(b / a) == 1):
        return None
    return lambda: simplified(-b / a) ** (1 / (e - f))


def _by_rule_of_signs(powers: Powers) -> Callable[[], sp.Expr] | None:
    """The positive root of a polynomial in a power of the unknown, if its signs change once."""
    if not all(exponent.is_Rational for exponent in powers):
        return None
    exponents = sorted(powers, reverse=True)
    step = functools.reduce(sp.gcd, (e - exponents[-1] for e in exponents))
    degree = (exponents[0] - exponents[-1]) / step
    if degree > _HIGHEST_DEGREE:
        return None
    first, *between, last = (known_sign(powers[e]) for e in exponents)
    # One term between two of opposite signs makes one change, whichever its own sign is.
    is_ordered = len(between) == 1 or between[0] == first or between[-1] == last
    if first is None or last is None or first == last or not is_ordered:
        return None

    def root() -> sp.Expr:
        leading, names = powers[exponents[0]], Abbreviations()
        lower = (powers.get(exponents[0] - k * step, sp.S.Zero) for k in range(1, degree + 1))
        monic = [simplified(c / leading) for c in lower]
        return names.value(real_root(monic, names, positive=True)) ** (1 / step)

    return root


def _by_lambert(expr: sp.Expr, unknown: sp.Symbol) -> Callable[[], sp.Expr] | None:
    """The root of an exponential against a power, if W has a single real value there."""
    equation = exponential_equation(expr, unknown) if unknown.is_positive else None
    if equation is None or not known_sign(equation.slope) == known_sign(equation.value) == 1:
        return None
    return lambda: equation.root(LambertW(equation.argument))
